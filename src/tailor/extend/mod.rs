//! Loosening a grammar just where documents break it.
//!
//! It goes in rounds. [`walk`] reads the documents and collects their [`needs`], and the [`Editor`] then makes room for
//! them. Edits only ever add documents, so what fits once need not be read again. A new element is placed in one round,
//! gets its type in the next ([`graft`]), and has the declared elements within it read in the third, so a few rounds
//! are enough. Keys come last ([`constraints`]), because only a document that fits otherwise can be asked about them.

mod attributes;
mod children;
mod constraints;
mod datatypes;
mod declarations;
mod graft;
mod needs;
mod reading;
mod types;
mod values;
mod walk;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Location, Result};
use crate::grammar::{Declaration, ElementId, Grammar, TypeId};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::xml::Name;
use needs::{Needs, Site};
use walk::Walker;

/// One change that [`Schema::extend`](crate::Schema::extend) made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loosening {
    /// What is allowed now, in one sentence.
    pub message: String,
    /// The declaration that changed, where the source has one.
    pub declaration: Option<Location>,
    /// The place in the first document that needed it.
    pub document: Location,
}

impl fmt::Display for Loosening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let diagnostic = Diagnostic::new(&self.message).at(self.declaration.clone());
        diagnostic.note(format!("first needed by {}", self.document)).fmt(f)
    }
}

/// How the source's language has things said.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// Whether it has counts other than `?`, `*` and `+`.
    pub has_counts: bool,
    /// Whether an element that is declared once may be used anywhere, although it is not global.
    pub shares_elements: bool,
}

/// A grammar that is being loosened.
pub(crate) struct Editor {
    grammar: Grammar,
    style: Style,
    limits: Limits,
    /// The rules that a model may refer to, by name.
    shared: BTreeMap<Name, ElementId>,
    /// New rules that are waiting for their type.
    untyped: BTreeSet<ElementId>,
    /// The simple types that a rule had and that became complex ones there.
    retyped: BTreeMap<(ElementId, TypeId), TypeId>,
    /// What those rules were declared as in the source.
    declared_as: BTreeMap<ElementId, Declaration>,
    /// By what they are about, so that a count that is raised twice is listed once.
    loosenings: IndexMap<String, Loosening>,
    /// The edits so far, listed or not.
    edits: usize,
}

impl Editor {
    pub fn new(grammar: Grammar, style: Style, limits: Limits) -> Self {
        let shared = declarations::shared_rules(&grammar, style);
        let (untyped, retyped, declared_as, loosenings, edits) = Default::default();
        Editor { grammar, style, limits, shared, untyped, retyped, declared_as, loosenings, edits }
    }

    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub fn walker(&self) -> Walker<'_> {
        Walker::new(self)
    }

    /// Makes room for what one round found, and tells whether that changed anything.
    pub fn apply(&mut self, needs: Needs) -> Result<bool> {
        let before = self.edits;
        self.untyped.clear();
        for (rule, sketch) in needs.sketches {
            self.graft(rule, sketch.infer()?, &needs.tagged);
        }
        let misfits = needs.misfits;
        misfits.lacks.iter().for_each(|(lack, place)| self.supply(lack, place));
        // Children first: white space is at home between them, and then needs no change of its own.
        self.admit_children(&misfits.words)?;
        for ((site, attribute), examples) in &misfits.values {
            match attribute {
                Some(name) => self.admit_attribute(*site, name, examples)?,
                None => self.admit_text(*site, examples)?,
            }
        }
        Ok(self.edits > before)
    }

    /// The grammar, and the changes in the order of the places that needed them.
    pub fn finish(self) -> (Grammar, Vec<Loosening>) {
        (self.grammar, self.loosenings.into_values().collect())
    }

    fn shared_rule(&self, name: &Name) -> Option<ElementId> {
        self.shared.get(name).copied()
    }

    fn type_named(&self, namespace: &str, local: &str) -> Option<TypeId> {
        let is_it = |name: &Name| name.local() == local && name.namespace() == namespace;
        self.grammar.types.position(|ty| ty.name.as_ref().is_some_and(is_it))
    }

    fn record(&mut self, message: String, origin: &Origin, document: &Location) {
        self.record_about(message.clone(), message, origin, document);
    }

    /// A later message about the same `subject` takes the place of an earlier one.
    fn record_about(&mut self, subject: String, message: String, origin: &Origin, document: &Location) {
        self.edits += 1;
        let (declaration, document) = (origin.location.clone(), document.clone());
        let subject = format!("{subject} {declaration:?}");
        if self.loosenings.get(&subject).is_none_or(|earlier| earlier.message != message) {
            self.loosenings.insert(subject, Loosening { message, declaration, document });
        }
    }

    /// What messages call a rule.
    fn rule_title(&self, rule: ElementId) -> String {
        let names = &self.grammar[rule].names;
        names.as_single().map_or_else(|| names.to_string(), |name| format!("`{}`", name.local()))
    }

    /// What they call a type: by its name, or else by its element.
    fn type_title(&self, ty: TypeId) -> String {
        let user = || self.grammar.elements.position(|rule| rule.types().any(|own| own == ty));
        match (&self.grammar[ty].name, user()) {
            (Some(name), _) if !self.grammar[ty].is_builtin() => format!("`{}`", name.local()),
            (_, Some(rule)) => self.rule_title(rule),
            (_, None) => "a type".to_owned(),
        }
    }

    /// The type that the elements of a site have now.
    fn current_type(&self, site: Site) -> TypeId {
        self.retyped.get(&(site.rule, site.ty)).copied().unwrap_or(site.ty)
    }
}
