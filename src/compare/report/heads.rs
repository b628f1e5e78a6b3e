//! Differences in attributes and text.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::finding::{Cause, Example, Finding, MOST_NAMED, OWNER, listed};
use super::{DifferenceKind, Side};
use crate::automaton::{Assignment, HeadView, Value};
use crate::diagnostic::{Error, Location};
use crate::grammar::{Attribute, NameClass, Scope};
use crate::values::{Datatype, Definition, Literal, Shape, Solver, ValueSet, describe_change};
use crate::xml::{Name, is_blank};

/// The plainest attributes and text of `narrow`, chosen so that `wide` allows them too if it can, and whether it does.
pub(super) fn common(narrow: HeadView, wide: HeadView, solver: &mut Solver) -> Option<(Assignment, bool)> {
    let mut is_common = true;
    let mut pick = |own: ValueSet, theirs: ValueSet, is_text: bool| {
        let shared = Value::of(own.intersection(&theirs), is_text, solver).ok().flatten();
        is_common &= shared.is_some();
        shared.or_else(|| Value::of(own, is_text, solver).ok().flatten())
    };
    let required = narrow.head.attributes.iter().chain(&wide.head.attributes).filter(|attribute| attribute.required);
    let mut attributes = Vec::new();
    for name in required.map(|attribute| &attribute.name).unique() {
        attributes.extend(
            pick(narrow.head.use_of(name).allowed(), wide.head.use_of(name).allowed(), false)
                .map(|value| (name.clone(), value)),
        );
    }
    let text = pick(narrow.text.clone(), wide.text.clone(), true)?;
    let cost = attributes.iter().map(|(_, value)| 1 + value.cost()).sum::<u64>() + text.cost();
    Some((Assignment { attributes, text, cost }, is_common))
}

pub(super) struct Heads<'a> {
    pub narrow: HeadView<'a>,
    pub wide: HeadView<'a>,
    /// What the examples start from.
    pub plainest: &'a Assignment,
    pub accepted_by: Side,
    /// Whether both come from DTDs, which have their own names for datatypes.
    pub are_dtds: bool,
}

impl Heads<'_> {
    pub fn attributes(&self, solver: &mut Solver, doubts: &mut Vec<Error>) -> Vec<Finding> {
        let (narrow, wide) = (self.narrow.head, self.wide.head);
        let names: IndexSet<&Name> =
            narrow.attributes.iter().chain(&wide.attributes).map(|attribute| &attribute.name).collect();
        let mut findings = Vec::new();
        for &name in &names {
            let (own, theirs) = (narrow.use_of(name), wide.use_of(name));
            let is_named =
                |attribute: Option<&Attribute>| attribute.is_some_and(|attribute| attribute.scope != Scope::Wildcard);
            let is_through_wildcard =
                !is_named(narrow.attribute(name)) || (!is_named(wide.attribute(name)) && !theirs.values.is_nothing());
            let locations = [own.origin.location.as_ref(), theirs.origin.location.as_ref()];
            let complete = |finding: Finding| Finding { attribute: Some(name.clone()), ..finding.at(locations) };
            findings.extend(self.presence(&own, &theirs).map(complete));
            // A wildcard that is gone takes the global attributes with it, and that is one cause.
            let went_with_wildcard =
                own.scope == Scope::Wildcard && theirs.values.is_nothing() && !wide.others.includes(&narrow.others);
            if !went_with_wildcard {
                findings.extend(
                    self.values(&own, &theirs, solver, doubts)
                        .map(|finding| Finding { is_through_wildcard, ..complete(finding) }),
                );
            }
        }
        let unmatched =
            narrow.others.difference(&wide.others).difference(&NameClass::names(names.into_iter().cloned()));
        if let Some(name) = unmatched.example("other") {
            let message = format!(
                "{OWNER} {} attributes of {unmatched}",
                self.accepted_by.says("no longer accepts", "now accepts")
            );
            let example = self.with(Some(&name), Some(Value { literal: Literal::plain("x"), cell: ValueSet::any() }));
            let cause = Cause::Declarations([None, None], unmatched.to_string());
            findings.push(Finding {
                attribute: Some(name),
                ..Finding::new(DifferenceKind::Wildcard, cause, message, example)
            });
        }
        findings
    }

    fn presence(&self, own: &Attribute, theirs: &Attribute) -> Option<Finding> {
        let name = own.name.local();
        let message = match (self.accepted_by, own.values.is_nothing()) {
            _ if own.required || !theirs.required => return None,
            (Side::Old, true) => format!("{OWNER} now requires the new attribute `{name}`"),
            (Side::Old, false) => format!("the attribute `{name}` is now required on {OWNER}"),
            (Side::New, _) => format!("the attribute `{name}` is no longer required on {OWNER}"),
        };
        let cause = Cause::Declarations([None, theirs.origin.location.clone()], own.name.to_string());
        Some(Finding::new(DifferenceKind::RequiredAttribute, cause, message, self.with(Some(&own.name), None)))
    }

    fn values(
        &self,
        own: &Attribute,
        theirs: &Attribute,
        solver: &mut Solver,
        doubts: &mut Vec<Error>,
    ) -> Option<Finding> {
        let (name, sets) = (own.name.local(), [own.allowed(), theirs.allowed()]);
        let value = missing(&sets, own.origin.location.as_ref(), solver, doubts)?;
        let locations = [own.origin.location.clone(), theirs.origin.location.clone()];
        let example = self.with(Some(&own.name), Some(value.clone()));
        if theirs.values.is_nothing() {
            let message =
                format!("the attribute `{name}` is {} allowed on {OWNER}", self.accepted_by.says("no longer", "now"));
            return Some(Finding::new(
                DifferenceKind::Attribute,
                Cause::Declarations(locations, own.name.to_string()),
                message,
                example,
            ));
        }
        let subject = format!("the attribute `{name}` of {OWNER}");
        Some(self.value_finding(&subject, &sets, &value, Cause::Declarations(locations, own.name.to_string()), example))
    }

    /// `declarations` are where each side gives the element its text.
    pub fn text(
        &self,
        declarations: [Option<&Location>; 2],
        children_differ: bool,
        solver: &mut Solver,
        doubts: &mut Vec<Error>,
    ) -> Option<Finding> {
        let sets = [self.narrow.text.clone(), self.wide.text.clone()];
        let value = missing(&sets, declarations[0], solver, doubts)?;
        let cause = Cause::Declarations(declarations.map(Option::<&Location>::cloned), String::new());
        let example = self.with(None, Some(value.clone()));
        let is_textless = |set: &ValueSet| matches!(set.shape(), Shape::Blank) || *set == ValueSet::empty_string();
        let message = match (is_textless(&sets[0]), is_textless(&sets[1])) {
            // White space comes and goes with the children.
            (true, true) if children_differ => return None,
            (true, true) => format!(
                "{OWNER} {} white space",
                self.accepted_by.says("must now be empty, without even", "may now hold")
            ),
            (false, true) => format!("{OWNER} {} text", self.accepted_by.says("no longer accepts", "now accepts")),
            (true, false) => format!(
                "{OWNER} {} a value: {}",
                self.accepted_by.says("now needs", "no longer needs"),
                sets[1].describe()
            ),
            (false, false) => return Some(self.value_finding(OWNER, &sets, &value, cause, example).at(declarations)),
        };
        Some(Finding::new(DifferenceKind::Text, cause, message, example).at(declarations))
    }

    fn value_finding(
        &self,
        subject: &str,
        sets: &[ValueSet; 2],
        value: &Value,
        cause: Cause,
        example: Example,
    ) -> Finding {
        let lost = sets[0]
            .enumerated()
            .unwrap_or_default()
            .into_iter()
            .filter(|literal| !sets[1].contains(literal.text(), literal))
            .collect_vec();
        let values = if lost.is_empty() {
            shown(&value.literal)
        } else {
            listed(&lost.iter().map(shown).collect_vec(), MOST_NAMED)
        };
        let changed =
            sets[0].as_datatype().zip(sets[1].as_datatype()).and_then(|(own, theirs)| changed_datatype(own, theirs));
        let described = changed.map_or(sets.clone(), |datatypes| datatypes.map(|datatype| datatype.clone().into()));
        let [old, new] = self.accepted_by.in_order(described.each_ref());
        let change = match (changed.and_then(|[own, _]| own.name()), !lost.is_empty() && sets[1].enumerated().is_some())
        {
            (Some(name), true) => format!(" (the type `{}`)", name.local()),
            (None, true) => String::new(),
            (_, false) if self.are_dtds => {
                format!(": {}", describe_change(old, new).replace("`xs:string`", "`CDATA`").replace("`xs:", "`"))
            }
            (_, false) => format!(": {}", describe_change(old, new)),
        };
        let message =
            format!("{subject} {} {values}{change}", self.accepted_by.says("no longer accepts", "now accepts"));
        let cause = if changed.is_some() { Cause::Values(described[0].clone(), described[1].clone()) } else { cause };
        Finding::new(DifferenceKind::Value, cause, message, example)
            .at(changed.map_or([None, None], |both| both.map(|own| own.origin().location.as_ref())))
    }

    /// The plainest assignment with one attribute, or the text, set or left out.
    fn with(&self, attribute: Option<&Name>, value: Option<Value>) -> Example {
        let mut assignment = self.plainest.clone();
        assignment.attributes.retain(|(name, _)| Some(name) != attribute);
        match (attribute, value) {
            (Some(name), value) => assignment.attributes.extend(value.map(|value| (name.clone(), value))),
            (None, value) => assignment.text = value.unwrap_or(assignment.text),
        }
        Example::Head(Arc::new(assignment))
    }
}

/// A value of the first set that the second lacks.
fn missing(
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
fn shown(literal: &Literal) -> String {
    let text = literal.text();
    match text {
        "" => "an empty value".to_owned(),
        _ if is_blank(text) => "white space alone".to_owned(),
        _ if text.chars().count() > 60 => format!("a value of {} characters", text.chars().count()),
        _ if text.ends_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok() => text.to_owned(),
        _ => format!("\"{}\"", text.replace('\n', "\\n").replace('\t', "\\t").replace('\r', "\\r")),
    }
}
