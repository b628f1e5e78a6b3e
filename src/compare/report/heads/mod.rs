//! Differences in attributes and text.

mod text;
mod values;

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::additions::Additions;
use super::finding::{Cause, Example, Finding, Homonyms, OWNER};
use super::inquiry::Inquiry;
use super::{DifferenceKind, Side, extent};
use crate::automaton::{Assignment, HeadView, Value};
use crate::diagnostic::Error;
use crate::grammar::{Attribute, Head, NameClass, Scope, TextPlace};
use crate::values::{Literal, Solver, ValueSet};
use crate::xml::Name;
pub(super) use text::TextSource;
use values::missing;
pub(super) use values::shown;

/// Each name that one of two heads lists, with what both list for it. Costs their sizes.
pub(super) fn side_by_side(heads: [&Head; 2]) -> IndexMap<&Name, [Option<&Attribute>; 2], FxBuildHasher> {
    let mut all: IndexMap<_, [_; 2], _> = IndexMap::default();
    for (side, head) in heads.into_iter().enumerate() {
        head.attributes.iter().for_each(|attribute| all.entry(&attribute.name).or_default()[side] = Some(attribute));
    }
    all
}

/// What a head says of a name, given what it lists for it.
fn use_of<'a>(head: &Head, name: &Name, listed: Option<&'a Attribute>) -> Cow<'a, Attribute> {
    let unlisted = || if head.allows_unlisted(name) { ValueSet::any() } else { ValueSet::nothing() };
    listed.map_or_else(|| Cow::Owned(Attribute::new(name.clone(), unlisted(), false)), Cow::Borrowed)
}

/// The plainest attributes and text of `narrow`, chosen so that `wide` allows them too if it can, and whether it does.
pub(super) fn common(narrow: HeadView, wide: HeadView, solver: &mut Solver) -> Option<(Assignment, bool)> {
    let mut is_common = true;
    let mut pick = |own: ValueSet, theirs: ValueSet, is_text: bool| {
        let shared = Value::of(own.intersection(&theirs), is_text, solver).ok().flatten();
        is_common &= shared.is_some();
        shared.or_else(|| Value::of(own, is_text, solver).ok().flatten())
    };
    let mut attributes = Vec::new();
    for (name, [own, theirs]) in side_by_side([narrow.head, wide.head]) {
        if own.into_iter().chain(theirs).any(|attribute| attribute.required) {
            let (own, theirs) = (use_of(narrow.head, name, own), use_of(wide.head, name, theirs));
            attributes.extend(pick(own.allowed(), theirs.allowed(), false).map(|value| (name.clone(), value)));
        }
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
    pub inquiry: &'a Inquiry<'a>,
}

impl Heads<'_> {
    pub fn attributes(&self, solver: &mut Solver, doubts: &mut Vec<Error>) -> Vec<Finding> {
        let (narrow, wide) = (self.narrow.head, self.wide.head);
        let listed = side_by_side([narrow, wide]);
        let (homonyms, mut findings, mut extensions) =
            (Homonyms::among(listed.keys().copied()), Vec::new(), Vec::new());
        let keeps_wildcard = wide.others.includes(&narrow.others);
        for (&name, &[listed, theirs]) in &listed {
            let (own, theirs) = (use_of(narrow, name, listed), use_of(wide, name, theirs));
            let is_lost = theirs.values.is_nothing() && !own.values.is_nothing();
            if self.inquiry.additions.is_extension(name) {
                extensions.extend(is_lost.then_some(name));
                continue;
            }
            if let Some(place) = TextPlace::of(name) {
                findings.extend(is_lost.then(|| self.lost_text_place(place)));
                continue;
            }
            let locations = [own.origin.location.as_ref(), theirs.origin.location.as_ref()];
            let complete = |finding: Finding| Finding { attribute: Some(name.clone()), ..finding.at(locations) };
            findings.extend(self.presence(&own, &theirs, &homonyms).map(complete));
            // A wildcard that is gone takes the global attributes with it, and that is one cause.
            if own.scope != Scope::Wildcard || !is_lost || keeps_wildcard {
                let is_through_wildcard = listed.is_none_or(|own| own.scope == Scope::Wildcard);
                let found = self.values(&own, &theirs, &homonyms, solver, doubts);
                findings.extend(found.map(|finding| Finding { is_through_wildcard, ..complete(finding) }));
            }
        }
        let unmatched =
            narrow.others.difference(&wide.others).difference(&NameClass::names(listed.into_keys().cloned()));
        findings.extend(match (unmatched.example("other"), extensions.first()) {
            (Some(name), _) => Some(self.lost_wildcard(name, &unmatched, format!("of {unmatched}"))),
            (None, Some(&name)) => {
                let what = format!("that {} declares", Additions::partner_phrase(extensions.iter().copied()));
                Some(self.lost_wildcard(name.clone(), &NameClass::names(extensions.into_iter().cloned()), what))
            }
            (None, None) => None,
        });
        findings
    }

    fn says(&self, when_lost: &'static str, when_gained: &'static str) -> &'static str {
        self.inquiry.accepted_by.says(when_lost, when_gained)
    }

    fn lost_wildcard(&self, example: Name, names: &NameClass, what: String) -> Finding {
        let message = format!("{OWNER} {} accepts attributes {what}", self.says("no longer", "now"));
        let (cause, lost) = (Cause::Declarations([None, None], what), format!("attributes {}", extent::names(names)));
        let finding = Finding::new(DifferenceKind::Wildcard, cause, message, &lost, self.with_any(&example));
        Finding { attribute: Some(example), ..finding }
    }

    fn lost_text_place(&self, place: TextPlace) -> Finding {
        let position = if place == TextPlace::Before { "before" } else { "at the end of" };
        let message = format!("text is {} allowed {position} {OWNER}", self.says("no longer", "now"));
        let locations = [self.narrow.location.cloned(), self.wide.location.cloned()];
        let cause = Cause::Declarations(locations, place.keyword().to_owned());
        Finding::new(DifferenceKind::Text, cause, message, place.keyword(), self.with_any(&place.name()))
    }

    fn presence(&self, own: &Attribute, theirs: &Attribute, homonyms: &Homonyms) -> Option<Finding> {
        if own.required || !theirs.required {
            return None;
        }
        let name = homonyms.quoted(&own.name);
        let message = match (self.inquiry.accepted_by, own.values.is_nothing()) {
            (Side::Old, true) => format!("{OWNER} now requires the new attribute {name}"),
            (Side::Old, false) => format!("the attribute {name} is now required on {OWNER}"),
            (Side::New, _) => format!("the attribute {name} is no longer required on {OWNER}"),
        };
        let (full_name, example) = (own.name.to_string(), self.with(Some(&own.name), None));
        let cause = Cause::Declarations([None, theirs.origin.location.clone()], full_name.clone());
        Some(Finding::new(DifferenceKind::RequiredAttribute, cause, message, &full_name, example))
    }

    fn values(
        &self,
        own: &Attribute,
        theirs: &Attribute,
        homonyms: &Homonyms,
        solver: &mut Solver,
        doubts: &mut Vec<Error>,
    ) -> Option<Finding> {
        let sets = [own.allowed(), theirs.allowed()];
        let value = missing(&sets, own.origin.location.as_ref(), solver, doubts)?;
        let (name, full_name) = (homonyms.quoted(&own.name), own.name.to_string());
        let cause =
            Cause::Declarations([own.origin.location.clone(), theirs.origin.location.clone()], full_name.clone());
        if theirs.values.is_nothing() {
            let message = format!("the attribute {name} is {} allowed on {OWNER}", self.says("no longer", "now"));
            let example = self.with(Some(&own.name), Some(value));
            return Some(Finding::new(DifferenceKind::Attribute, cause, message, &full_name, example));
        }
        Some(self.lost_values(&format!("the attribute {name} of {OWNER}"), Some(&own.name), &sets, value, cause))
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

    fn with_any(&self, attribute: &Name) -> Example {
        self.with(Some(attribute), Some(Value { literal: Literal::plain("x"), cell: ValueSet::any() }))
    }
}
