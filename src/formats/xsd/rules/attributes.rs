//! Whether the attributes of one type restrict or extend those of another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Check;
use crate::grammar::{Attribute, Head, Preset, Scope};
use crate::values::{Datatype, ValueSet};
use crate::xml::Name;

/// Those that a schema lists, rather than lets in by a wildcard or forbids.
fn declared(head: &Head) -> impl Iterator<Item = &Attribute> {
    let forbidden = |attribute: &Attribute| !attribute.required && attribute.values.is_nothing();
    head.attributes.iter().filter(move |attribute| attribute.scope != Scope::Wildcard && !forbidden(attribute))
}

fn by_name(head: &Head) -> FxHashMap<&Name, &Attribute> {
    declared(head).map(|attribute| (&attribute.name, attribute)).collect()
}

/// "Type Derivation OK (Simple)". Anonymous types with equal definitions count as one type, but for the members of a union:
/// nothing can refer to an anonymous one, and validators do not take a copy for it.
fn derives_from(derived: &Datatype, base: &Datatype) -> bool {
    let ancestors: Vec<&Datatype> = std::iter::successors(Some(derived), |ty| ty.base()).collect();
    let (mut pending, mut seen) = (vec![base], FxHashSet::default());
    while let Some(candidate) = pending.pop() {
        if (candidate == base || candidate.name().is_some()) && ancestors.contains(&candidate) {
            return true;
        }
        pending.extend(candidate.members().iter().filter(|&member| seen.insert(member)));
    }
    false
}

/// Whether the two are one value of the type `values`.
pub(in crate::formats::xsd) fn same_value(values: &ValueSet, a: &Preset, b: &Preset) -> bool {
    a.value == b.value || values.equal_to(&a.value).contains(b.value.text(), &b.value)
}

/// Whether `derived` is fixed to the same value wherever `base` is fixed. `values` is the base's type.
pub(super) fn keeps_fixed(values: &ValueSet, derived: Option<&Preset>, base: Option<&Preset>) -> bool {
    let fixed = |preset: &&Preset| preset.fixed;
    base.filter(fixed).is_none_or(|base| derived.filter(fixed).is_some_and(|own| same_value(values, base, own)))
}

pub(super) fn restricts_values(derived: &ValueSet, base: &ValueSet) -> bool {
    derived == base || derived.as_datatype().zip(base.as_datatype()).is_some_and(|(own, base)| derives_from(own, base))
}

pub(in crate::formats::xsd) fn restricts_attributes(derived: &Head, base: &Head) -> Check {
    let mut inherited = by_name(base);
    for own in declared(derived) {
        let fault = match inherited.remove(&own.name) {
            None if base.wildcard.as_ref().is_some_and(|wildcard| wildcard.names.contains(&own.name)) => continue,
            None => "is not allowed by the base",
            Some(base) if base.required && !own.required => "is required in the base",
            Some(base) if !restricts_values(&own.values, &base.values) => {
                "has a type that does not derive from its type in the base"
            }
            Some(base) if !keeps_fixed(&base.values, own.preset.as_ref(), base.preset.as_ref()) => {
                "lacks the fixed value that it has in the base"
            }
            Some(_) => continue,
        };
        return Err(format!("the attribute `{}` {fault}", own.name.local()));
    }
    if let Some(lost) = declared(base).find(|base| base.required && inherited.contains_key(&base.name)) {
        return Err(format!("the attribute `{}` is required in the base", lost.name.local()));
    }
    let fault = match (&derived.wildcard, &base.wildcard) {
        (Some(_), None) => "has no counterpart in the base",
        (Some(own), Some(base)) if !base.names.includes(&own.names) => "allows namespaces that the base's does not",
        (Some(own), Some(base)) if own.process < base.process => "checks less strictly than the base's",
        _ => return Ok(()),
    };
    Err(format!("the attribute wildcard {fault}"))
}

pub(super) fn extends_attributes(derived: &Head, base: &Head) -> Check {
    let own = by_name(derived);
    for base in declared(base) {
        let same =
            |own: &&Attribute| own.required == base.required && own.values == base.values && own.preset == base.preset;
        if !own.get(&base.name).is_some_and(same) {
            return Err(format!("the attribute `{}` is not as in the base", base.name.local()));
        }
    }
    match &base.wildcard {
        Some(base) if !derived.wildcard.as_ref().is_some_and(|own| own.names.includes(&base.names)) => {
            Err("the base's attribute wildcard allows more namespaces".into())
        }
        _ => Ok(()),
    }
}
