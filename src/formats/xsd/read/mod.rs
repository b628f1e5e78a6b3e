//! Reads XSD 1.0 into a grammar.
//!
//! [`documents`] finds the files, and [`syntax`] checks each alone. [`index`] numbers what they define. The passes of
//! [`Reader`] then fill in one kind of component each, in [`order`] of dependence. What has no clear meaning is an
//! error; what is illegal but clear is left to [`warnings`].

mod attributes;
mod complex;
mod documentation;
mod documents;
mod elements;
mod forms;
mod index;
mod item;
mod keys;
mod order;
mod particles;
mod simple;
mod syntax;
mod tag;
#[cfg(test)]
mod tests;
mod warnings;
mod wildcards;
mod xpath;

use std::cell::Cell;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::attributes::Uses;
use self::documents::{Documents, LaterImports};
use self::index::{Index, Space};
use self::item::Item;
use self::particles::Extent;
use self::tag::Tag;
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::{Attribute, ElementId, Grammar, GroupId, TypeId, Wildcard};
use crate::limits::Limits;
use crate::xml::{ReadContext, Source};

const ANY_TYPE: TypeId = TypeId::from_raw_unchecked(0);
const ANY_SIMPLE_TYPE: TypeId = TypeId::from_raw_unchecked(1);

/// Reads the schema whose entry file is `source`. Its warnings go to `context`.
///
/// A namespace is read from its first import only, as validators do. If that leaves a reference unresolved, they would
/// refuse the schema, and its author must have meant all imports to be read.
pub(crate) fn read(source: &Source, context: &mut ReadContext) -> Result<Grammar> {
    let (needs_later_imports, earlier_warnings) = (Cell::new(false), context.warnings.len());
    match read_with(source, LaterImports::Skip, &needs_later_imports, context) {
        Err(_) if needs_later_imports.get() => {
            context.warnings.truncate(earlier_warnings);
            read_with(source, LaterImports::Read, &needs_later_imports, context)
        }
        result => result,
    }
}

fn read_with(source: &Source, later: LaterImports, needs: &Cell<bool>, context: &mut ReadContext) -> Result<Grammar> {
    let documents = Documents::load(source, later, context)?;
    context.warnings.extend(documents.later_imports.iter().map(|import| import.warning(later)));
    let index = Index::new(&documents, needs)?;
    let mut reader = Reader::new(&index, context.limits);
    reader.grammar.prefixes = documents.prefixes();
    reader.grammar.documentation = documents.list.first().and_then(|entry| Item::root(entry).documentation());
    reader.run()?;
    context.warnings.append(&mut reader.warnings);
    Ok(reader.grammar)
}

/// Inheritance, attribute groups, wildcards, substitution groups and chameleons are spelled out, so a small schema can
/// ask for many `copies` of particles and attributes. A state of an automaton takes about as much memory as four.
fn check_copies(limits: &Limits, copies: usize) -> Result<()> {
    limits.check_states("the schema, with all that it inherits spelled out,", copies / 4)
}

/// The ids of elements, types and named groups are their numbers in `index`.
struct Reader<'a> {
    index: &'a Index<'a>,
    limits: Limits,
    grammar: Grammar,
    warnings: Vec<Diagnostic>,
    copies: usize,
    /// The global attributes, by number.
    attributes: Vec<Attribute>,
    /// By number.
    attribute_groups: Vec<Uses>,
    /// Those of the named groups, by number.
    extents: Vec<Extent>,
    /// The types whose models are not emptiable.
    needs_children: FxHashSet<TypeId>,
    /// The elements that are abstract or that others substitute, with their groups once a model mentions them.
    heads: IndexMap<ElementId, Option<GroupId>, FxBuildHasher>,
    /// The elements with `block="substitution"`.
    sealed: FxHashSet<ElementId>,
    wildcards: FxHashMap<Wildcard, GroupId>,
    /// The type of all that a skip wildcard matches.
    skipped: Option<TypeId>,
}

impl<'a> Reader<'a> {
    fn new(index: &'a Index<'a>, limits: Limits) -> Self {
        Reader {
            index,
            limits,
            grammar: Grammar::default(),
            warnings: Vec::new(),
            copies: 0,
            attributes: Vec::new(),
            attribute_groups: Vec::new(),
            extents: Vec::new(),
            needs_children: FxHashSet::default(),
            heads: IndexMap::default(),
            sealed: FxHashSet::default(),
            wildcards: FxHashMap::default(),
            skipped: None,
        }
    }

    fn run(&mut self) -> Result<()> {
        let types = order::in_dependency_order(self.index, Space::Type, |_, item| self.ingredients(item))?;
        let of_kind =
            |tag| types.iter().filter(move |(_, item)| item.tag == tag).map(|&(n, item)| (TypeId::new(n), item));
        self.reserve_types();
        self.declare_elements()?;
        self.read_simple_types(of_kind(Tag::SimpleType))?;
        self.read_attributes()?;
        self.read_groups()?;
        self.define_any_type()?;
        of_kind(Tag::ComplexType).try_for_each(|(id, item)| self.read_complex_type(id, item))?;
        self.finish_elements()?;
        self.check_notations()?;
        self.find_warnings();
        Ok(())
    }

    fn charge(&mut self, copies: usize) -> Result<()> {
        self.copies = self.copies.saturating_add(copies);
        check_copies(&self.limits, self.copies)
    }
}
