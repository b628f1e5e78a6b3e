//! `xsi:type`, `xsi:nil` and the location hints. To RELAX NG they are ordinary attributes. To the grammar the first two
//! choose a case, and the hints are no part of a document.

use std::sync::{Arc, LazyLock};

use super::forms::{Attributes, UseId};
use super::{Lowering, unsupported};
use crate::diagnostic::Result;
use crate::formats::xsi::{HINTS, is_for_validator, ordinary, xsi};
use crate::grammar::{Attribute, NameClass, NilSet, Tags};
use crate::values::{Datatype, Definition, FacetKind, Literal, Shape, ValueSet};
use crate::xml::{self, Name, NoPrefixes, Prefixes, XSI_NAMESPACE};

/// What most elements say of the four.
static FORBIDDEN: LazyLock<Arc<[Attribute]>> = LazyLock::new(|| {
    ["type", "nil"]
        .into_iter()
        .chain(HINTS)
        .map(|local| Attribute::new(xsi(local), ValueSet::nothing(), false))
        .collect()
});

/// The `xsi:` attributes of one case.
#[derive(Clone)]
pub(super) struct XsiChoice {
    pub tags: Tags,
    pub nil: NilSet,
    /// The classes of names that some ordinary attribute must have.
    pub needs: Vec<NameClass>,
    /// For [`Type::xsi_attributes`](crate::grammar::Type::xsi_attributes).
    pub tests: Option<Arc<[Attribute]>>,
}

impl XsiChoice {
    /// The ways to have some attribute of `names`.
    fn needing(mut self, names: &NameClass) -> Vec<XsiChoice> {
        let mut ways = Vec::new();
        if names.contains(&xsi("type")) {
            ways.push(XsiChoice { tags: Tags { absent: false, ..self.tags.clone() }, ..self.clone() });
            self.tags.names = NameClass::none();
        }
        if names.contains(&xsi("nil")) {
            ways.push(XsiChoice { nil: self.nil - NilSet::ABSENT, ..self.clone() });
            self.nil &= NilSet::ABSENT;
        }
        self.needs.push(ordinary(names));
        ways.insert(0, self);
        ways.retain(|way| !way.tags.is_empty() && !way.nil.is_empty());
        ways
    }
}

impl Lowering<'_> {
    /// The choices of `xsi:` attributes, and the other attributes as a head has them.
    pub(super) fn take_xsi(&mut self, attributes: &Attributes) -> Result<(Vec<XsiChoice>, Attributes)> {
        let (own, mut uses): (Vec<UseId>, Vec<UseId>) =
            attributes.uses.iter().partition(|&&id| is_for_validator(&self.uses[id].name));
        for id in &mut uses {
            if self.uses[*id].required && self.uses[*id].preset.is_some() {
                *id = self.uses.push(Attribute { preset: None, ..self.uses[*id].clone() });
            }
        }
        let test = |forbidden: &Attribute| match own.iter().find(|&&id| self.uses[id].name == forbidden.name) {
            Some(&id) => self.uses[id].clone(),
            None if attributes.others.contains(&forbidden.name) => {
                Attribute { values: ValueSet::any(), ..forbidden.clone() }
            }
            None => forbidden.clone(),
        };
        let is_plain = own.is_empty() && attributes.others.is_empty();
        let tests: Arc<[Attribute]> = if is_plain { FORBIDDEN.clone() } else { FORBIDDEN.iter().map(test).collect() };
        let (tags, nil) = (tags(&tests[0])?, self.nil(&tests[1])?);
        // The exception that stands for such a class would count the wrong attributes if it saw all four.
        let singles_out =
            |names: &NameClass| names.mentioned_names().iter().any(|name| name.namespace() == XSI_NAMESPACE);
        let tests = Some(tests).filter(|_| !attributes.needs.iter().any(singles_out));
        let choices =
            attributes.needs.iter().fold(vec![XsiChoice { tags, nil, needs: Vec::new(), tests }], |choices, names| {
                choices.into_iter().flat_map(|choice| choice.needing(names)).collect()
            });
        let others = if is_plain { NameClass::none() } else { ordinary(&attributes.others) };
        Ok((choices, Attributes { uses, others, needs: Vec::new(), unless: attributes.unless.clone() }))
    }

    /// As with a DTD, a truth value counts if some spelling of it does.
    fn nil(&mut self, attribute: &Attribute) -> Result<NilSet> {
        let values = &attribute.values;
        let booleans = Datatype::builtin("boolean").map_or_else(ValueSet::nothing, ValueSet::from);
        let mut nil = NilSet::empty();
        nil.set(NilSet::ABSENT, !attribute.required);
        nil.set(NilSet::FALSE, ["false", "0"].iter().any(|text| values.contains(text, &NoPrefixes)));
        nil.set(NilSet::TRUE, ["true", "1"].iter().any(|text| values.contains(text, &NoPrefixes)));
        nil.set(NilSet::INVALID, self.solver.counterexample(values, &booleans)?.is_some());
        Ok(nil)
    }
}

fn tags(attribute: &Attribute) -> Result<Tags> {
    let names = type_names(&attribute.values).ok_or_else(|| {
        let error = unsupported("this test of `xsi:type`", "give it values of the type QName, or `text`");
        error.at(attribute.origin.location.clone())
    });
    Ok(Tags { absent: !attribute.required, names: names? })
}

/// The names that a set of QNames holds.
fn type_names(set: &ValueSet) -> Option<NameClass> {
    match set.shape() {
        _ if set.is_any() => Some(NameClass::any()),
        Shape::Nothing => Some(NameClass::none()),
        Shape::Datatype(datatype) => names_of(datatype),
        Shape::Union(parts) => {
            parts.iter().try_fold(NameClass::none(), |all, part| Some(all.union(&type_names(part)?)))
        }
        Shape::Difference(kept, removed) => Some(type_names(kept)?.difference(&type_names(removed)?)),
        _ => None,
    }
}

fn names_of(datatype: &Datatype) -> Option<NameClass> {
    let name = |literal: &Literal| {
        let (prefix, local) = xml::split_qname(xml::trim(literal.text()))?;
        Some(Name::new(literal.namespace_of(prefix).unwrap_or_default(), local))
    };
    match datatype.definition() {
        Definition::Builtin("QName") => Some(NameClass::any()),
        Definition::Restriction { base, facets } if facets.is_empty() => names_of(base),
        Definition::Restriction { base, facets } if *base.definition() == Definition::Builtin("QName") => {
            let names = facets.iter().map(|facet| name(&facet.value).filter(|_| facet.kind == FacetKind::Enumeration));
            Some(NameClass::names(names.collect::<Option<Vec<_>>>()?))
        }
        _ => None,
    }
}
