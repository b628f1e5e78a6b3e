//! The constraints of one element rule, compiled so that opening a scope costs the same for one as for a thousand.

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Paths;
use crate::grammar::{Key, KeyKind, NameClass};
use crate::xml::Name;

/// A constraint is known by its position in `keys`.
pub(crate) struct Constraints<'g> {
    pub keys: &'g [Key],
    pub selectors: Paths<'g, usize>,
    fields: Vec<OnceLock<Paths<'g, FieldEnd<'g>>>>,
    tables: FxHashMap<&'g Name, usize>,
    referred_to: FxHashSet<&'g Name>,
}

/// Where a path of a field ends: at an element, or at those of its attributes that have these names.
#[derive(Clone, Copy)]
pub(crate) struct FieldEnd<'g> {
    pub field: usize,
    pub attribute: Option<&'g NameClass>,
}

impl<'g> Constraints<'g> {
    pub fn new(keys: &'g [Key]) -> Self {
        let (mut tables, mut referred_to) = (FxHashMap::default(), FxHashSet::default());
        for (position, key) in keys.iter().enumerate() {
            match &key.kind {
                KeyKind::Reference(target) => _ = referred_to.insert(target),
                KeyKind::Key | KeyKind::Unique => _ = tables.entry(&key.name).or_insert(position),
            }
        }
        let selectors = keys.iter().enumerate().flat_map(|(i, key)| key.selector.iter().map(move |path| (path, i)));
        let fields = keys.iter().map(|_| OnceLock::new()).collect();
        Constraints { keys, selectors: Paths::new(selectors), fields, tables, referred_to }
    }

    /// The paths of all the fields of one constraint.
    pub fn fields(&self, key: usize) -> &Paths<'g, FieldEnd<'g>> {
        self.fields[key].get_or_init(|| {
            let fields = self.keys[key].fields.iter().enumerate();
            let paths = fields.flat_map(|(field, paths)| paths.iter().map(move |path| (field, path)));
            Paths::new(paths.map(|(field, path)| (path, FieldEnd { field, attribute: path.attribute.as_ref() })))
        })
    }

    /// The key or unique constraint of this name.
    pub fn table_named(&self, name: &Name) -> Option<usize> {
        self.tables.get(name).copied()
    }

    pub fn refers_to(&self, name: &Name) -> bool {
        self.referred_to.contains(name)
    }
}
