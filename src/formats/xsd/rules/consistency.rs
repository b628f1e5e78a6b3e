//! "Element Declarations Consistent": in one content model, elements of one name have one type.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Part, Shape};
use super::{Check, Rules};
use crate::grammar::Model;

impl Rules<'_> {
    /// Whether a child's name alone gives its type. Two types are the same only if their ids are.
    pub fn consistent_declarations(&self, model: &Model) -> Check {
        self.bounded(|| {
            let (mut types, mut check) = (FxHashMap::default(), Ok(()));
            Part::of(self.grammar, model).for_each_leaf(self.grammar, &mut |leaf| {
                for element in self.elements(leaf).into_iter().map(|element| &self.grammar[element]) {
                    let Some(declaration) = element.declaration() else { continue };
                    if *types.entry(&element.names).or_insert(declaration.ty) != declaration.ty && check.is_ok() {
                        check = Err(format!("{} is declared with two different types", element.names));
                    }
                }
            });
            check
        })
    }

    /// A quick test that most models pass, and that makes a model both consistent and unambiguous.
    pub fn has_distinct_names(&self, model: &Model) -> bool {
        let (mut seen, mut distinct) = (FxHashSet::default(), true);
        Part::of(self.grammar, model).for_each_leaf(self.grammar, &mut |leaf| {
            self.spend(1);
            let name = if let Shape::Element(element) = leaf { self.grammar[element].names.as_single() } else { None };
            distinct = distinct && name.is_some_and(|name| seen.insert(name.local()));
        });
        distinct
    }
}
