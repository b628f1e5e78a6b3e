//! What a value stands for beyond its spelling: IDs, references to them, entity names, and the values of keys.

use super::rules::Kind;
use super::space::{Primitive, Value};
use super::{Datatype, Definition, Facet, FacetKind, Shape, ValueSet};
use crate::xml::Prefixes;

bitflags::bitflags! {
    /// What a name in a value stands for, beyond being a string.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Roles: u8 {
        const ID = 1;
        const IDREF = 2;
        const ENTITY = 4;
    }
}

/// A typed value, as `unique`, `key` and `keyref` compare it. Values of different primitive types differ, and so
/// do those of `xs:anySimpleType` from all others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct KeyValue {
    value: Value<'static>,
    is_untyped: bool,
}

impl ValueSet {
    /// The roles that a name in some member may have.
    pub fn roles(&self) -> Roles {
        match self.shape() {
            Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => Roles::empty(),
            Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => datatype.rules().roles,
            Shape::Union(parts) | Shape::Intersection(parts) => parts.iter().map(ValueSet::roles).collect(),
            Shape::Difference(kept, _) => kept.roles(),
        }
    }

    /// Calls `found` with each ID, IDREF and ENTITY name in the member `text`, and its one role.
    pub fn for_each_role(&self, text: &str, prefixes: &dyn Prefixes, found: &mut dyn FnMut(Roles, &str)) {
        match self.shape() {
            Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => {}
            Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => datatype.for_each_role(text, prefixes, found),
            Shape::Union(parts) => {
                if let Some(part) = parts.iter().find(|part| part.contains(text, prefixes)) {
                    part.for_each_role(text, prefixes, found);
                }
            }
            Shape::Intersection(parts) => {
                // Two parts that both call a name an ID do not declare it twice.
                let mut reported = Roles::empty();
                for part in parts {
                    let earlier = reported;
                    part.for_each_role(text, prefixes, &mut |role, name| {
                        reported |= role;
                        if !earlier.contains(role) {
                            found(role, name);
                        }
                    });
                }
            }
            Shape::Difference(kept, _) => kept.for_each_role(text, prefixes, found),
        }
    }

    /// The same strings, with the types that have one of `roles` turned into plain names.
    pub fn without_roles(&self, roles: Roles) -> ValueSet {
        self.replace_builtins(&|builtin| match &builtin.rules().kind {
            _ if !builtin.rules().roles.intersects(roles) => None,
            Kind::List(item) => {
                let list = Datatype::list(item.base()?.clone()).ok()?;
                list.restrict(vec![Facet::new(FacetKind::MinLength, "1")]).ok()
            }
            _ => builtin.base().cloned(),
        })
    }

    /// The set with the types of [`Definition::Dtd`] turned into the built-in types of their names, which are all that
    /// XSD and RELAX NG have. Where namespaces are in force, an ID cannot hold a colon anyway.
    pub fn with_namespaces(&self) -> ValueSet {
        self.replace_builtins(&|builtin| match builtin.definition() {
            Definition::Dtd(name) => Datatype::builtin(name),
            _ => None,
        })
    }

    /// The set with `xs:NMTOKEN`, `xs:NMTOKENS` and `xs:Name` turned into a DTD's.
    pub fn with_dtd_tokens(&self) -> ValueSet {
        self.replace_builtins(&|builtin| match builtin.definition() {
            Definition::Builtin(name @ ("NMTOKEN" | "NMTOKENS" | "Name")) => Datatype::dtd(name),
            _ => None,
        })
    }

    /// Changes the built-in types for which `change` gives another.
    fn replace_builtins(&self, change: &dyn Fn(&Datatype) -> Option<Datatype>) -> ValueSet {
        let replace = |set: &ValueSet| set.replace_builtins(change);
        match self.shape() {
            Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) if !datatype.is_changed_by(change) => self.clone(),
            Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => self.clone(),
            Shape::Datatype(datatype) => datatype.replace_builtins(change).into(),
            Shape::EqualTo(datatype, literal) => ValueSet::from(datatype.replace_builtins(change)).equal_to(literal),
            Shape::Union(parts) => ValueSet::union_of(parts.iter().map(replace)),
            Shape::Intersection(parts) => ValueSet::intersection_of(parts.iter().map(replace)),
            Shape::Difference(kept, removed) => replace(kept).difference(&replace(removed)),
        }
    }

    /// The value of the member `text`. A string that is no member counts as an `xs:string`.
    pub fn key_value(&self, text: &str, prefixes: &dyn Prefixes) -> KeyValue {
        let datatype = self.datatype_for(text, prefixes);
        let value = datatype.and_then(|datatype| datatype.rules().value(text, prefixes));
        let value = value.unwrap_or_else(|| Value::Text(Primitive::String, text.into())).into_owned();
        KeyValue { value, is_untyped: datatype.is_some_and(Datatype::is_untyped) }
    }

    /// Whether `xs:anySimpleType` gives some members their value.
    pub(super) fn has_untyped_values(&self) -> bool {
        match self.shape() {
            Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => false,
            Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => datatype.is_untyped(),
            Shape::Union(parts) | Shape::Intersection(parts) => parts.iter().any(ValueSet::has_untyped_values),
            Shape::Difference(kept, _) => kept.has_untyped_values(),
        }
    }

    /// The datatype that gives the member `text` its value.
    pub(super) fn datatype_for(&self, text: &str, prefixes: &dyn Prefixes) -> Option<&Datatype> {
        match self.shape() {
            Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => None,
            Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => Some(datatype),
            Shape::Union(parts) => {
                parts.iter().find(|part| part.contains(text, prefixes))?.datatype_for(text, prefixes)
            }
            Shape::Intersection(parts) => parts.iter().find_map(|part| part.datatype_for(text, prefixes)),
            Shape::Difference(kept, _) => kept.datatype_for(text, prefixes),
        }
    }
}

impl Datatype {
    fn is_untyped(&self) -> bool {
        self.keyword() == Some("anySimpleType")
    }

    fn for_each_role(&self, text: &str, prefixes: &dyn Prefixes, found: &mut dyn FnMut(Roles, &str)) {
        let rules = self.rules();
        match &rules.kind {
            _ if rules.roles.is_empty() => {}
            Kind::Atomic(..) => found(rules.roles, text.trim_ascii()),
            Kind::List(item) => {
                text.split_ascii_whitespace().for_each(|word| item.for_each_role(word, prefixes, found))
            }
            Kind::Union(_) => {
                if let Some(member) = rules.member_for(text, prefixes) {
                    member.for_each_role(text, prefixes, found);
                }
            }
        }
    }

    fn is_changed_by(&self, change: &dyn Fn(&Datatype) -> Option<Datatype>) -> bool {
        (self.keyword().is_some() && change(self).is_some())
            || self.definition().parts().iter().any(|part| part.is_changed_by(change))
    }

    fn replace_builtins(&self, change: &dyn Fn(&Datatype) -> Option<Datatype>) -> Datatype {
        let replaced = if !self.is_changed_by(change) {
            None
        } else if self.keyword().is_some() {
            change(self)
        } else {
            let rebuilt = self.with_parts(|part| part.replace_builtins(change)).ok();
            rebuilt.map(|datatype| datatype.relabeled(self.name().cloned(), self.origin().clone()))
        };
        replaced.unwrap_or_else(|| self.clone())
    }
}
