//! Values that one side has and the other lacks, and the datatype in which the change lies.

use itertools::Itertools;

use super::Heads;
use crate::automaton::Value;
use crate::compare::report::finding::{Cause, Finding, MOST_NAMED};
use crate::compare::report::{DifferenceKind, Side, extent};
use crate::diagnostic::{Error, Location};
use crate::grammar::Naming;
use crate::values::{Datatype, Definition, Literal, Solver, ValueSet, describe_change};
use crate::wording::listed;
use crate::xml::{Name, is_blank};

impl Heads<'_> {
    /// `value` is in the first of `sets` only. `cause` holds unless a named datatype is to blame.
    pub(super) fn lost_values(
        &self,
        subject: &str,
        attribute: Option<&Name>,
        sets: &[ValueSet; 2],
        value: Value,
        cause: Cause,
    ) -> Finding {
        let enumerated = sets[0].enumerated().unwrap_or_default();
        let lost =
            enumerated.iter().filter(|literal| !sets[1].contains(literal.text(), *literal)).map(shown).collect_vec();
        let values = if lost.is_empty() { shown(&value.literal) } else { listed(&lost, MOST_NAMED) };
        let changed =
            sets[0].as_datatype().zip(sets[1].as_datatype()).and_then(|(own, theirs)| changed_datatype(own, theirs));
        let described = changed.map_or(sets.clone(), |datatypes| datatypes.map(|datatype| datatype.clone().into()));
        let is_told_by_values = !lost.is_empty() && sets[1].enumerated().is_some();
        let mut change = match changed.and_then(|[own, _]| own.name()) {
            Some(name) if is_told_by_values => format!(" (the type `{}`)", name.local()),
            None if is_told_by_values => String::new(),
            _ => format!(": {}", self.describe_change(&described)),
        };
        let location = |datatype: &Datatype| datatype.origin().location.clone();
        let (cause, locations) = match (changed, self.new_datatype(sets)) {
            (Some(both), _) => (Cause::Values(described[0].clone(), described[1].clone()), both.map(location)),
            (None, Some((name, datatype))) => {
                if !change.contains(&format!("`{}`", name.local())) {
                    change += &format!(" (the new type `{}`)", name.local());
                }
                let locations = self.inquiry.accepted_by.in_order([None, location(datatype)]);
                (Cause::Declarations(locations.clone(), format!("{values}{change}")), locations)
            }
            (None, None) => (cause, [None, None]),
        };
        let message = format!("{subject} {} {values}{change}", self.says("no longer accepts", "now accepts"));
        let lost =
            format!("{} {}", attribute.map(Name::to_string).unwrap_or_default(), extent::lost_values(&described));
        let example = self.with(attribute, Some(value));
        Finding { locations, ..Finding::new(DifferenceKind::Value, cause, message, &lost, example) }
    }

    fn describe_change(&self, sets: &[ValueSet; 2]) -> String {
        let [old, new] = self.inquiry.accepted_by.in_order(sets.each_ref());
        match self.inquiry.narrow.grammar.naming {
            // DTDs have their own names for datatypes.
            Naming::AsWritten => describe_change(old, new).replace("`xs:string`", "`CDATA`").replace("`xs:", "`"),
            Naming::Expanded => describe_change(old, new),
        }
    }

    /// The new version's datatype, if the old version has no type of its name. Bringing it in is one edit, however many
    /// declarations now use it.
    fn new_datatype<'s>(&self, sets: &'s [ValueSet; 2]) -> Option<(&'s Name, &'s Datatype)> {
        let [_, new] = self.inquiry.accepted_by.in_order(sets.each_ref());
        let datatype = new.as_datatype().filter(|datatype| datatype.origin().location.is_some())?;
        let is_unknown =
            |name: &&Name| self.inquiry.versions.outline(Side::Old).type_namespaces(name.local()).is_empty();
        Some((datatype.name().filter(is_unknown)?, datatype))
    }
}

/// A value of the first set that the second lacks.
pub(super) fn missing(
    [own, theirs]: &[ValueSet; 2],
    at: Option<&Location>,
    solver: &mut Solver,
    doubts: &mut Vec<Error>,
) -> Option<Value> {
    let found = if own == theirs { Ok(None) } else { solver.counterexample(own, theirs) };
    let literal = found.map_err(|error| doubts.push(error.at(at.cloned()))).ok()??;
    Some(Value { literal, cell: own.difference(theirs) })
}

/// The two versions of the named datatype in which the change lies, if it lies in one.
fn changed_datatype<'a>(own: &'a Datatype, theirs: &'a Datatype) -> Option<[&'a Datatype; 2]> {
    let inner = match (own.definition(), theirs.definition()) {
        (Definition::Restriction { base: a, facets: x }, Definition::Restriction { base: b, facets: y }) if x == y => {
            Some((a, b))
        }
        (Definition::List(a), Definition::List(b)) => Some((a, b)),
        (Definition::Union(a), Definition::Union(b)) if a.len() == b.len() => {
            a.iter().zip(b).filter(|(a, b)| a != b).exactly_one().ok()
        }
        _ => None,
    };
    let local = |datatype: &'a Datatype| {
        datatype.name().map(Name::local).filter(|_| !matches!(datatype.definition(), Definition::Builtin(_)))
    };
    let own_pair = (local(own).is_some() && local(own) == local(theirs)).then_some([own, theirs]);
    inner.and_then(|(a, b)| changed_datatype(a, b)).or(own_pair)
}

/// A number as it is, and anything else in quotes.
pub fn shown(literal: &Literal) -> String {
    let text = literal.text();
    match text {
        "" => "an empty value".to_owned(),
        _ if is_blank(text) => "white space alone".to_owned(),
        _ if text.chars().count() > 60 => format!("a value of {} characters", text.chars().count()),
        _ if text.ends_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok() => text.to_owned(),
        _ => format!("\"{}\"", text.replace('\n', "\\n").replace('\t', "\\t").replace('\r', "\\r")),
    }
}
