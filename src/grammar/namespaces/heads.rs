//! Attributes under namespaces: declarations and location hints go, and `xsi:type` and `xsi:nil` become a case.

use super::Converter;
use super::bindings::{Scope, declared_prefix, listed};
use crate::diagnostic::{Error, Result};
use crate::grammar::{Attribute, Head, Model, NameClass, NilSet, Tags, Type};
use crate::xml::{Name, NoPrefixes, XSI_NAMESPACE};

/// A head, split.
struct Parts<'a> {
    head: Head,
    tags: Tags,
    nil: NilSet,
    /// Declarations of namespaces, and location hints.
    dropped: Vec<&'a Attribute>,
    /// Whether it requires an attribute that no document can have.
    is_dead: bool,
    /// Whether it allows some values of `xsi:type` or `xsi:nil` and not others. One meaning has many spellings.
    tests_spelling: bool,
}

/// Some values of `xsi:type` and `xsi:nil`, and the exceptions that hold for them.
#[derive(Clone)]
struct Region {
    tags: Tags,
    nil: NilSet,
    unless: Vec<Head>,
}

impl Region {
    fn lies_within(&self, other: &Parts) -> bool {
        (other.tags.absent || !self.tags.absent)
            && other.tags.names.includes(&self.tags.names)
            && other.nil.contains(self.nil)
    }

    /// The part for which `exception` holds, and the parts that escape it by either attribute.
    fn divided_by(self, exception: &Parts) -> Vec<Region> {
        let (own, other) = (&self.tags, &exception.tags);
        let shared = Tags { absent: own.absent && other.absent, names: own.names.intersection(&other.names) };
        let rest = Tags { absent: own.absent && !other.absent, names: own.names.difference(&other.names) };
        let unless = self.unless.iter().chain([&exception.head]).cloned().collect();
        let mut parts = vec![
            Region { tags: shared.clone(), nil: self.nil & exception.nil, unless },
            Region { tags: shared, nil: self.nil - exception.nil, unless: self.unless.clone() },
            Region { tags: rest, ..self },
        ];
        parts.retain(|part| !part.tags.is_empty() && !part.nil.is_empty());
        parts
    }
}

impl Converter<'_> {
    /// The types that `ty` becomes, without their children or with none possible if they are dead, each with its `xsi:`
    /// values. There are several where an exception holds for only some of those.
    pub(super) fn attributes(&mut self, ty: &Type, scope: &Scope) -> Result<Vec<(Type, Tags, NilSet)>> {
        let own = self.split(&ty.head, ty, scope);
        let mut regions = vec![Region { tags: own.tags, nil: own.nil, unless: Vec::new() }];
        for head in &ty.unless {
            let other = self.split(head, ty, scope);
            if other.is_dead || self.is_escaped(ty, head, own.dropped.iter().chain(&other.dropped).copied())? {
                continue;
            }
            if other.tests_spelling && !regions.iter().all(|region| region.lies_within(&other)) {
                let message = "an exception depends on the values of `xsi:type` or `xsi:nil` as attributes of a DTD";
                let error = Error::undecided(format!("{message}, which has no exact form beside namespaces"));
                return Err(error
                    .at(ty.origin.location.clone())
                    .note("convert the DTDs to XSD before subtracting them"));
            }
            regions = regions.into_iter().flat_map(|region| region.divided_by(&other)).collect();
        }
        // Without a name, no `xsi:type` can choose it.
        let label = ty.label.clone().or_else(|| ty.name.as_ref().map(|name| name.local().into()));
        let children = if own.is_dead { Model::NOTHING } else { Model::EMPTY };
        let plain = Type { label, origin: ty.origin.clone(), ..Type::new(own.head, children) };
        Ok(regions
            .into_iter()
            .map(|Region { tags, nil, unless }| (Type { unless, ..plain.clone() }, tags, nil))
            .collect())
    }

    /// Whether an element of `ty` can escape the exception by how it writes the `dropped` attributes. They are no part of
    /// a document, so it is then accepted whatever else it has.
    fn is_escaped<'a>(
        &mut self,
        ty: &Type,
        exception: &Head,
        dropped: impl Iterator<Item = &'a Attribute>,
    ) -> Result<bool> {
        for name in dropped.map(|attribute| &attribute.name) {
            let (own, other) = (ty.head.use_of(name), exception.use_of(name));
            if (other.required && !own.required)
                || self.solver.counterexample(&own.allowed(), &other.allowed())?.is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn split<'a>(&mut self, head: &'a Head, ty: &Type, scope: &Scope) -> Parts<'a> {
        let is_open_to = |name| head.others.contains_parts("", name);
        let mut parts = Parts {
            head: Head {
                others: self.names(&head.others, None, scope, &ty.origin),
                ..Head::with_text(head.text.clone())
            },
            tags: Tags {
                absent: true,
                names: if is_open_to("xsi:type") { NameClass::any() } else { NameClass::none() },
            },
            nil: if is_open_to("xsi:nil") { NilSet::ANY } else { NilSet::ABSENT },
            dropped: Vec::new(),
            is_dead: false,
            tests_spelling: false,
        };
        for attribute in &head.attributes {
            if declared_prefix(&attribute.name).is_none() {
                let Some(name) = self.name(attribute.name.local(), false, scope, &attribute.origin) else {
                    parts.is_dead |= attribute.required;
                    continue;
                };
                let allowed = attribute.allowed();
                parts.tests_spelling |= name.namespace() == XSI_NAMESPACE
                    && matches!(name.local(), "type" | "nil")
                    && !allowed.is_any()
                    && !allowed.is_nothing();
                match (name.namespace() == XSI_NAMESPACE, name.local()) {
                    (true, "type") => parts.tags = self.tags(attribute, scope),
                    (true, "nil") => parts.nil = nil_values(attribute),
                    (true, "schemaLocation" | "noNamespaceSchemaLocation") => parts.dropped.push(attribute),
                    _ => add(&mut parts.head, name, attribute),
                }
            } else {
                parts.dropped.push(attribute);
            }
            parts.is_dead |= attribute.required && attribute.allowed().is_nothing();
        }
        parts
    }

    fn tags(&mut self, attribute: &Attribute, scope: &Scope) -> Tags {
        let names = listed(&attribute.allowed()).map_or_else(NameClass::any, |values| {
            NameClass::names(values.iter().filter_map(|value| self.name(value, true, scope, &attribute.origin)))
        });
        Tags { absent: !attribute.required, names }
    }
}

/// Two prefixes may stand for one namespace, and then two attributes are one.
fn add(head: &mut Head, name: Name, attribute: &Attribute) {
    let added = Attribute { name, values: attribute.values.with_namespaces(), ..attribute.clone() };
    let may_repeat = !added.name.namespace().is_empty();
    match may_repeat.then(|| head.attributes.iter_mut().find(|earlier| earlier.name == added.name)).flatten() {
        None => head.attributes.push(added),
        Some(earlier) if earlier.required => {}
        Some(earlier) if added.required => *earlier = added,
        Some(earlier) => (earlier.values, earlier.preset) = (earlier.allowed().union(&added.allowed()), None),
    }
}

fn nil_values(attribute: &Attribute) -> NilSet {
    let allowed = attribute.allowed();
    let allows = |values: [&str; 2]| values.iter().any(|value| allowed.contains(value, &NoPrefixes));
    let is_boolean = |value: &str| matches!(value.trim(), "true" | "1" | "false" | "0");
    let mut nil = NilSet::empty();
    nil.set(NilSet::ABSENT, !attribute.required);
    nil.set(NilSet::TRUE, allows(["true", "1"]));
    nil.set(NilSet::FALSE, allows(["false", "0"]));
    nil.set(NilSet::INVALID, listed(&allowed).is_none_or(|values| !values.iter().all(|value| is_boolean(value))));
    nil
}
