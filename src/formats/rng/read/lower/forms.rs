//! Taking the attributes out of a pattern.
//!
//! A pattern is a union of forms. A sequence multiplies them, so every choice that can be one form is made one: see
//! [`super::choices`]. Only a choice between attributes and content has several.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Lowering, unsupported, values};
use crate::diagnostic::Result;
use crate::formats::rng::read::pattern::{DeclarationId, Pattern, PatternId, Traits};
use crate::formats::rng::read::syntax::{DefinitionId, Operator};
use crate::grammar::{Attribute, AttributeGroup, NameClass, Preset};
use crate::limits::Limit;
use crate::values::{Literal, ValueSet};
use crate::xml::Name;

/// The states that one form counts as. Each becomes a type, and comparing an element costs their square.
const WEIGHT_OF_A_FORM: usize = 500;

index_vec::define_index_type! { pub(super) struct UseId = u32; }
index_vec::define_index_type! { pub(super) struct ExceptionId = u32; }

/// A set of attribute lists.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Attributes {
    /// With distinct names.
    pub uses: Vec<UseId>,
    /// Any number of further attributes may have these names, and any value.
    pub others: NameClass,
    /// There must be some attribute of each of these classes.
    pub needs: Vec<NameClass>,
    /// What the `uses` may not be together.
    pub unless: Vec<ExceptionId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Form {
    pub attributes: Attributes,
    /// It has no attributes.
    pub content: PatternId,
}

impl Attributes {
    fn append(&mut self, other: &Attributes) {
        self.uses.extend(&other.uses);
        self.needs.extend_from_slice(&other.needs);
        self.unless.extend(&other.unless);
        if !other.others.is_empty() {
            self.others = self.others.union(&other.others);
        }
    }
}

impl Lowering<'_> {
    pub(super) fn forms(&mut self, id: PatternId) -> Result<Rc<[Form]>> {
        if !self.patterns.has(id, Traits::ATTRIBUTE) {
            let only = Form { attributes: Attributes::default(), content: id };
            return Ok(Some(only).filter(|_| id != PatternId::NOT_ALLOWED).into_iter().collect());
        }
        if let Some(known) = self.known.forms.get(&id) {
            return Ok(known.clone());
        }
        let forms = match self.patterns[id].clone() {
            Pattern::Attribute(attribute) => self.single_attribute(attribute),
            Pattern::Joined(Operator::Choice, parts) => {
                let forms = parts.iter().map(|&part| self.forms(part)).collect::<Result<Vec<_>>>()?;
                Ok(self.choice(forms.concat()))
            }
            Pattern::Joined(operator, parts) => self.product(operator, &parts),
            Pattern::Named(definition, inner) => self.named(definition, inner),
            _ => self.repeated(id),
        };
        let forms = forms.map_err(|error| error.at(self.patterns.facts(id).location.clone()))?;
        Ok(self.known.forms.entry(id).or_insert(forms.into()).clone())
    }

    /// An attribute that is not repeated, and so has finitely many names.
    fn single_attribute(&mut self, id: DeclarationId) -> Result<Vec<Form>> {
        let names = self.patterns.declarations[id].names.clone();
        let mut forms = Vec::new();
        for name in names.listed_members() {
            let attribute = Attribute { required: true, ..self.attribute(id, name)? };
            let attributes = Attributes { uses: vec![self.uses.push(attribute)], ..Attributes::default() };
            forms.push(Form { attributes, content: PatternId::EMPTY });
        }
        Ok(if forms.len() > 1 { self.choice(forms) } else { forms })
    }

    /// As an optional one. It keeps its default until [`Lowering::take_xsi`] finds it required.
    fn attribute(&mut self, id: DeclarationId, name: &Name) -> Result<Attribute> {
        let values = self.values(self.patterns.declarations[id].content)?;
        let declaration = &self.patterns.declarations[id];
        let default = declaration.default.clone().map(Literal::plain);
        let is_usable =
            |it: &Literal| values.roles().is_empty() && !values.reads_prefixes() && values.contains(it.text(), it);
        let preset = default.filter(is_usable).map(|value| Preset { value, fixed: false });
        Ok(Attribute { preset, origin: declaration.origin.clone(), ..Attribute::new(name.clone(), values, false) })
    }

    fn product(&mut self, operator: Operator, parts: &[PatternId]) -> Result<Vec<Form>> {
        let mut partials = vec![(Attributes::default(), Vec::new())];
        for &part in parts {
            let next = self.forms(part)?;
            if partials.len().min(next.len()) > 1 && partials.len() * next.len() > self.limits.states / WEIGHT_OF_A_FORM
            {
                let error =
                    Limit::States.passed("combining the choices between attributes and content", self.limits.states);
                return Err(
                    error.note("each such choice doubles the types of the element; choices among attributes do not")
                );
            }
            if next.len() != 1 {
                partials = partials.into_iter().flat_map(|partial| std::iter::repeat_n(partial, next.len())).collect();
            }
            for ((attributes, contents), form) in partials.iter_mut().zip(next.iter().cycle()) {
                attributes.append(&form.attributes);
                contents.push(form.content);
            }
        }
        let form = |(attributes, contents)| Form { attributes, content: self.patterns.join(operator, contents) };
        Ok(partials.into_iter().map(form).collect())
    }

    /// The content keeps the name of the definition, and several attributes become an attribute group of that name.
    fn named(&mut self, definition: DefinitionId, inner: PatternId) -> Result<Vec<Form>> {
        let mut forms = self.forms(inner)?.to_vec();
        let [Form { attributes, content }] = &mut forms[..] else { return Ok(forms) };
        let loose = attributes.uses.iter_mut().filter(|id| self.uses[**id].group.is_none()).collect_vec();
        if loose.len() > 1 && *content == PatternId::EMPTY {
            let (name, origin) = (self.name_of(definition), self.definitions[definition].origin.clone());
            let group = Some(Arc::new(AttributeGroup { name, origin }));
            for id in loose {
                *id = self.uses.push(Attribute { group: group.clone(), ..self.uses[*id].clone() });
            }
        }
        *content = self.patterns.add(Pattern::Named(definition, *content));
        Ok(forms)
    }

    /// Under a repetition an attribute stands only in choices. So `(a | b | c)+` with the attributes `a` and `b` is
    /// either `c+` with any of them, or nothing with at least one.
    fn repeated(&mut self, id: PatternId) -> Result<Vec<Form>> {
        let mut declarations = Vec::new();
        let content = self.without_attributes(id, &mut declarations, &mut FxHashMap::default());
        let (any, names) = self.any_of(&declarations)?;
        let mut forms = Vec::new();
        if content != PatternId::NOT_ALLOWED {
            forms.push(Form { attributes: any.clone(), content });
        }
        if !self.patterns.facts(content).is_nullable {
            let attributes = match any.uses[..] {
                [only] if any.others.is_empty() => Attributes {
                    uses: vec![self.uses.push(Attribute { required: true, ..self.uses[only].clone() })],
                    ..any
                },
                _ => Attributes { needs: vec![names], ..any },
            };
            forms.push(Form { attributes, content: PatternId::EMPTY });
        }
        Ok(forms)
    }

    /// The other alternatives of a repeated choice. Its attributes go into `found`.
    fn without_attributes(
        &mut self,
        id: PatternId,
        found: &mut Vec<DeclarationId>,
        known: &mut FxHashMap<PatternId, PatternId>,
    ) -> PatternId {
        if let Some(&rest) = known.get(&id).or((!self.patterns.has(id, Traits::ATTRIBUTE)).then_some(&id)) {
            return rest;
        }
        let parts = self.patterns.parts(id).to_vec();
        let parts = parts.into_iter().map(|part| self.without_attributes(part, found, known)).collect_vec();
        let rest = match self.patterns[id] {
            Pattern::Attribute(attribute) => {
                found.push(attribute);
                PatternId::NOT_ALLOWED
            }
            Pattern::OneOrMore(_) => self.patterns.add(Pattern::OneOrMore(parts[0])),
            _ => self.patterns.join(Operator::Choice, parts),
        };
        *known.entry(id).or_insert(rest)
    }

    /// Any of these attributes or none, and all their names.
    fn any_of(&mut self, declarations: &[DeclarationId]) -> Result<(Attributes, NameClass)> {
        let mut listed: IndexMap<Name, Attribute, FxBuildHasher> = IndexMap::default();
        let (mut others, mut typed) = (NameClass::none(), Vec::new());
        for &id in declarations {
            let names = self.patterns.declarations[id].names.clone();
            for name in names.listed_members() {
                let mut attribute = self.attribute(id, name)?;
                if let Some(earlier) = listed.get(name) {
                    attribute.values = values::union(vec![earlier.values.clone(), attribute.values])?;
                }
                listed.insert(name.clone(), attribute);
            }
            let values = self.values(self.patterns.declarations[id].content)?;
            let wildcard = names.difference(&NameClass::names(names.listed_members().cloned()));
            if wildcard.is_empty() || matches!(self.solver.counterexample(&ValueSet::any(), &values), Ok(None)) {
                others = others.union(&wildcard);
            } else {
                typed.push((wildcard, id));
            }
        }
        if let Some((names, id)) = typed.into_iter().find(|(names, _)| !others.includes(names)) {
            let error = unsupported(
                &format!("a test of the values of attributes of {names}"),
                "list the names, or allow `text`",
            );
            return Err(error.at(self.patterns.declarations[id].origin.location.clone()));
        }
        listed.retain(|name, _| !others.contains(name));
        let names = others.union(&NameClass::names(listed.keys().cloned()));
        let uses = listed.into_values().map(|attribute| self.uses.push(attribute)).collect();
        Ok((Attributes { uses, others, ..Attributes::default() }, names))
    }
}
