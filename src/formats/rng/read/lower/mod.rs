//! From patterns to a T-grammar.
//!
//! A type tests attributes, text and children independently, and a pattern can tie them together. So the content of an
//! element is taken apart twice: into [`forms`], each with attributes that go with some content, and that content into
//! [`content`]s, each with a text that goes with some children. Every combination is one case of the element's rule.
//! What would need more than the grammar has is refused.

mod choices;
mod content;
mod forms;
mod lists;
mod text;
mod values;
mod xsi;

use std::rc::Rc;
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use self::content::{Content, Extent, Words};
use self::forms::{Attributes, ExceptionId, Form, UseId};
use self::text::Placing;
use super::link::Definitions;
use super::pattern::{DeclarationId, Pattern, PatternId, Patterns, Traits};
use super::syntax::DefinitionId;
use crate::diagnostic::{Error, Result};
use crate::grammar::{
    Attribute, Case, Declaration, Element, ElementId, Grammar, GroupId, Head, Model, NameClass, TextPlace, Type, Typing,
};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::values::{Solver, ValueSet};
use crate::xml::Name;

/// `elements` are those that `start` leads to.
pub(super) fn grammar(
    patterns: Patterns,
    start: PatternId,
    elements: &[DeclarationId],
    definitions: &Definitions,
    limits: Limits,
) -> Result<Grammar> {
    let first_name = elements.iter().find_map(|&id| patterns.declarations[id].names.as_single());
    let mut lowering = Lowering {
        namespace: first_name.map(|name| name.namespace.clone()).unwrap_or_default(),
        patterns,
        definitions,
        grammar: Grammar::default(),
        solver: Solver::new(limits),
        limits,
        rules: FxHashMap::default(),
        uses: IndexVec::new(),
        exceptions: IndexVec::new(),
        extents: IndexVec::new(),
        known: Known::default(),
        placing: Placing::default(),
    };
    elements.iter().for_each(|&id| lowering.declare(id));
    for &id in elements {
        let location = lowering.patterns.declarations[id].origin.location.clone();
        lowering.define(id).map_err(|error| error.at(location))?;
    }
    lowering.add_roots(start);
    if !lowering.namespace.is_empty() {
        lowering.grammar.prefixes.push((Arc::default(), lowering.namespace.clone()));
    }
    Ok(lowering.with_quiet_rules())
}

/// The error for what is correct RELAX NG, and beyond the grammar.
fn unsupported(what: &str, remedy: &str) -> Error {
    Error::schema(format!("hedgerow cannot hold {what}")).note(remedy)
}

struct Lowering<'d> {
    patterns: Patterns,
    definitions: &'d Definitions,
    /// That of the first root. Groups and datatypes are named in it, since definitions have none.
    namespace: Arc<str>,
    grammar: Grammar,
    solver: Solver,
    limits: Limits,
    rules: FxHashMap<DeclarationId, ElementId>,
    uses: IndexVec<UseId, Attribute>,
    exceptions: IndexVec<ExceptionId, Head>,
    extents: IndexVec<GroupId, Extent>,
    known: Known,
    placing: Placing,
}

/// What each pattern has been found to mean.
#[derive(Default)]
struct Known {
    forms: FxHashMap<PatternId, Rc<[Form]>>,
    contents: FxHashMap<PatternId, Rc<[Content]>>,
    words: FxHashMap<PatternId, Words>,
    values: FxHashMap<PatternId, ValueSet>,
    /// The cases of the elements whose whole content is a reference.
    cases: FxHashMap<PatternId, Vec<Case>>,
    /// The cases that an `xsi:type` chooses, of which many elements may have the same thousands.
    tagged: FxHashMap<Form, Vec<Case>>,
}

impl Lowering<'_> {
    fn name_of(&self, id: DefinitionId) -> Name {
        Name::new(self.namespace.clone(), self.definitions[id].name.clone().unwrap_or_default())
    }

    fn declare(&mut self, id: DeclarationId) {
        let declaration = &self.patterns.declarations[id];
        let element = Element::new(declaration.names.clone(), Typing::Cases(Vec::new()));
        let element = Element { label: declaration.label.clone(), origin: declaration.origin.clone(), ..element };
        self.rules.insert(id, self.grammar.elements.push(element));
    }

    fn add_roots(&mut self, start: PatternId) {
        for root in self.alternatives(start, |_, _| true) {
            if let Pattern::Element(id) = self.patterns[root] {
                let element = &mut self.grammar.elements[self.rules[&id]];
                element.global = element.names.as_single().is_some();
                self.grammar.roots.push(self.rules[&id]);
            }
        }
    }

    fn define(&mut self, id: DeclarationId) -> Result<()> {
        let declaration = &self.patterns.declarations[id];
        let (content, origin) = (declaration.content, Origin::new(declaration.origin.location.clone(), None));
        let cases = match (self.known.cases.get(&content), &self.patterns[content]) {
            (Some(known), _) => known.clone(),
            (None, &Pattern::Named(definition, inner)) if !self.patterns.has(inner, Traits::STRING) => {
                let definition = &self.definitions[definition];
                let cases = self.cases(inner, definition.name.as_ref(), &definition.origin)?;
                self.known.cases.entry(content).or_insert(cases).clone()
            }
            (None, _) => self.cases(content, None, &origin)?,
        };
        self.grammar.elements[self.rules[&id]].typing = match &cases[..] {
            [only] if *only == Case::plain(only.ty) => Typing::Declared(Declaration::new(only.ty)),
            _ => Typing::Cases(cases),
        };
        Ok(())
    }

    fn cases(&mut self, content: PatternId, label: Option<&Arc<str>>, origin: &Origin) -> Result<Vec<Case>> {
        let mut cases = Vec::new();
        for form in self.forms(content)?.iter() {
            if let Some(known) = self.known.tagged.get(form) {
                cases.extend_from_slice(known);
                continue;
            }
            let (first, (choices, rest)) = (cases.len(), self.take_xsi(&form.attributes)?);
            for content in self.contents(form.content)?.iter() {
                for choice in &choices {
                    let ty = self.ty(&rest, &choice.needs, content)?;
                    let ty = Type {
                        label: label.cloned(),
                        origin: origin.clone(),
                        xsi_attributes: choice.tests.clone(),
                        ..ty
                    };
                    cases.push(Case { tags: choice.tags.clone(), nil: choice.nil, ty: self.grammar.types.push(ty) });
                }
            }
            if choices.iter().all(|choice| choice.tags.names.as_single().is_some()) {
                self.known.tagged.insert(form.clone(), cases[first..].to_vec());
            }
        }
        Ok(cases)
    }

    /// Its elements have some attribute of each class in `needs`.
    fn ty(&self, attributes: &Attributes, needs: &[NameClass], content: &Content) -> Result<Type> {
        let listed = attributes.uses.iter().map(|&id| self.uses[id].clone());
        let head = Head {
            attributes: listed.chain(content.forbids_last.then(|| TextPlace::Last.forbidden())).collect(),
            others: attributes.others.clone(),
            ..Head::with_text(content.text.clone())
        };
        let lacking = |names: &NameClass| match names.as_finite() {
            Some(names) => exception(names.iter().map(|name| Attribute::new(name.clone(), ValueSet::nothing(), false))),
            None => Head { others: names.clone().complement(), ..exception([]) },
        };
        let unless = attributes.unless.iter().map(|&id| self.exceptions[id].clone()).chain(needs.iter().map(lacking));
        self.extent(&content.children)?;
        Ok(Type { unless: unless.collect(), ..Type::new(head, model(&content.children)) })
    }
}

/// An `unless` head that looks at these attributes alone.
fn exception(attributes: impl IntoIterator<Item = Attribute>) -> Head {
    Head { attributes: attributes.into_iter().collect(), others: NameClass::any(), ..Head::with_text(ValueSet::any()) }
}

fn model(words: &Words) -> Model {
    words.substitute(&mut |&term| Model::from(term))
}
