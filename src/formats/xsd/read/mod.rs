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
use self::documents::{Documents, Leniency};
pub(crate) use self::documents::{Link, Part, Start};
use self::index::{Index, Space};
use self::item::Item;
use self::particles::Extent;
use self::tag::Tag;
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::{Attribute, ElementId, Grammar, GroupId, TypeId, Wildcard};
use crate::limits::Limits;
use crate::xml::{Name, ReadContext, Source, Tree};

const ANY_TYPE: TypeId = TypeId::from_raw_unchecked(0);
const ANY_SIMPLE_TYPE: TypeId = TypeId::from_raw_unchecked(1);

/// The name and the text of the schema for the `xml:` attributes.
pub(crate) const BUILT_IN_XML_XSD: (&str, &str) = ("<built-in xml.xsd>", include_str!("xml.xsd"));

/// Reads the schema whose entry file is `source`. Its warnings go to `context`.
pub(crate) fn read(source: &Source, context: &mut ReadContext) -> Result<Grammar> {
    let start = Start::whole(Tree::parse(source, context.limits)?);
    Ok(read_leniently(&[start], &[], context)?.0)
}

/// Reads the schemas of a WSDL as one. Its messages are going to ask for the `needed` elements.
pub(crate) fn read_embedded(
    starts: &[Start],
    needed: &[Name],
    context: &mut ReadContext,
) -> Result<(Grammar, Vec<Part>)> {
    let (grammar, documents) = read_leniently(starts, needed, context)?;
    Ok((grammar, documents.list.iter().map(|document| document.to_part()).collect()))
}

/// Validators read a namespace from its first import only, and no file that is marked for another version. If that
/// leaves a reference unresolved, they would refuse the schema, and its author must have meant those files to be read.
fn read_leniently(starts: &[Start], needed: &[Name], context: &mut ReadContext) -> Result<(Grammar, Documents)> {
    let (mut leniency, earlier_warnings) = (Leniency::default(), context.warnings.len());
    // The files for another version may well fail too, and then that is not the fault to report.
    let mut without_other_versions = None;
    loop {
        let documents = Documents::load(starts, leniency, context);
        let documents = documents.map_err(|error| without_other_versions.clone().unwrap_or(error))?;
        context.warnings.extend(documents.later_imports.iter().map(|it| it.warning(leniency.reads_later_imports)));
        let needs_later_imports = Cell::new(false);
        let grammar = build(&documents, &needs_later_imports, context).map_err(|error| documents.explain(error));
        let lacks = |name: &Name| {
            documents.later_imports.iter().any(|import| import.namespace == name.namespace())
                && grammar.as_ref().is_ok_and(|it| it.declared_roots().all(|root| !root.names.contains(name)))
        };
        let wants_later_imports = grammar.is_err() && needs_later_imports.get() || needed.iter().any(lacks);
        match grammar {
            _ if wants_later_imports && !leniency.reads_later_imports => leniency.reads_later_imports = true,
            Ok(grammar) => return Ok((grammar, documents)),
            Err(error) if documents.has_emptied_files => {
                (leniency.reads_other_versions, without_other_versions) = (true, Some(error));
            }
            Err(error) => return Err(without_other_versions.unwrap_or(error)),
        }
        context.warnings.truncate(earlier_warnings);
    }
}

fn build(documents: &Documents, needs_later_imports: &Cell<bool>, context: &mut ReadContext) -> Result<Grammar> {
    let index = Index::new(documents, needs_later_imports)?;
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
