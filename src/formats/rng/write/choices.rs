//! Choices among attributes, from the `unless` heads that look at a few attributes and at nothing else.
//!
//! Attributes that no exception ties together are spelled out apart, so forty independent choices stay forty. Those
//! that are tied are split on the attribute that most exceptions test, as in a decision tree.

use itertools::Itertools;

use super::Builder;
use super::pattern::Pattern;
use crate::grammar::{Attribute, Head, NameClass};
use crate::values::{Roles, ValueSet};
use crate::xml::Name;

/// The branches that the choices of one type may have.
const MOST_BRANCHES: usize = 2_000;

/// An element may not pass all of these tests.
type Exception<'a> = Vec<&'a Attribute>;

/// Whether an `unless` head is one of these.
pub(super) fn is_choice(head: &Head) -> bool {
    head.others == NameClass::any() && head.text.is_any()
}

impl Builder<'_> {
    /// Patterns for `attributes`, which include all that the `exceptions` list.
    pub fn attributes_unless(&mut self, attributes: &[Attribute], exceptions: &[&Head]) -> Vec<Pattern> {
        let exceptions = exceptions.iter().map(|head| head.attributes.iter().collect()).collect();
        self.constrained(attributes, exceptions, &mut { MOST_BRANCHES })
    }

    fn constrained(
        &mut self,
        attributes: &[Attribute],
        exceptions: Vec<Exception>,
        budget: &mut usize,
    ) -> Vec<Pattern> {
        let mut exceptions =
            exceptions.into_iter().filter_map(|tests| self.open_tests(attributes, tests)).collect_vec();
        if exceptions.iter().any(Vec::is_empty) {
            return vec![Pattern::NotAllowed];
        }
        let (mut patterns, mut loose, mut done) = (Vec::new(), Vec::new(), Vec::new());
        for attribute in attributes {
            let (names, tied) = take_tied(&attribute.name, &mut exceptions);
            if tied.is_empty() {
                loose.extend((!done.contains(&&attribute.name)).then_some(attribute));
                continue;
            }
            let own = attributes.iter().filter(|attribute| names.contains(&&attribute.name)).cloned().collect_vec();
            patterns.extend(self.attribute_run(&std::mem::take(&mut loose)));
            patterns.push(self.decision(own, &tied, budget));
            done.extend(names);
        }
        patterns.extend(self.attribute_run(&loose));
        patterns
    }

    /// The tests that the attributes can fail, unless there is one that they cannot pass.
    fn open_tests<'a>(&mut self, attributes: &[Attribute], tests: Exception<'a>) -> Option<Exception<'a>> {
        let mut open = Vec::new();
        for test in tests {
            let own = attributes.iter().find(|own| own.name == test.name)?;
            self.passing(own, test)?;
            open.extend(self.failing(own, test).map(|_| test));
        }
        Some(open)
    }

    /// The attributes are tied together, and each test is open.
    fn decision(&mut self, mut attributes: Vec<Attribute>, exceptions: &[Exception], budget: &mut usize) -> Pattern {
        let tests = || exceptions.iter().flatten().copied();
        let is_settling =
            |own: &Attribute| exceptions.iter().any(|tests| matches!(tests[..], [only] if only.name == own.name));
        let weight = |own: &Attribute| (is_settling(own), tests().filter(|test| test.name == own.name).count());
        let position = attributes.iter().rev().map(weight).position_max().map_or(0, |it| attributes.len() - 1 - it);
        let own = attributes[position].clone();
        let Some(test) = tests().find(|test| test.name == own.name).filter(|_| *budget > 0) else {
            self.widened(format!("the attributes that `{}` may not have together are too many to list", self.owner));
            return Pattern::group(self.attribute_run(&attributes.iter().collect_vec()));
        };
        *budget -= 1;
        let is_it = |other: &&Attribute| {
            (&other.name, other.required, other.allowed()) == (&test.name, test.required, test.allowed())
        };
        let after_passing = exceptions.iter().map(|tests| tests.iter().copied().filter(|it| !is_it(it)).collect());
        let after_failing = exceptions.iter().filter(|tests| !tests.iter().any(is_it)).cloned();
        let mut sides =
            [(self.passing(&own, test), after_passing.collect()), (self.failing(&own, test), after_failing.collect())];
        // The branch that has the attribute reads best first.
        sides.sort_by_key(|(side, _)| !side.as_ref().is_some_and(|side| side.required));
        let branches = sides.into_iter().filter_map(|(side, exceptions)| {
            attributes[position] = side?;
            Some(Pattern::group(self.constrained(&attributes, exceptions, budget)))
        });
        Pattern::choice(branches.collect_vec())
    }

    /// What `own` may be if it passes `test`. `None` if it plainly cannot.
    fn passing(&mut self, own: &Attribute, test: &Attribute) -> Option<Attribute> {
        let (allowed, tested) = (own.allowed(), test.allowed().without_roles(Roles::all()));
        let values = match self.rest(&allowed, &tested) {
            rest if rest.is_nothing() => allowed,
            rest if rest == allowed => ValueSet::nothing(),
            _ if self.includes(&allowed, &tested) => tested,
            _ => allowed.intersection(&tested),
        };
        narrowed(own, values, test.required)
    }

    /// The same if it fails.
    fn failing(&mut self, own: &Attribute, test: &Attribute) -> Option<Attribute> {
        narrowed(own, self.rest(&own.allowed(), &test.allowed()), !test.required)
    }
}

fn narrowed(own: &Attribute, values: ValueSet, is_required: bool) -> Option<Attribute> {
    let required = own.required || is_required;
    let preset =
        own.preset.clone().filter(|preset| !preset.fixed && values.contains(preset.value.text(), &preset.value));
    (!required || !values.is_nothing()).then(|| Attribute { values, required, preset, group: None, ..own.clone() })
}

/// Takes out the exceptions that lead from `name` to other names, and on from those. Gives all these names too.
fn take_tied<'a: 'n, 'n>(name: &'n Name, exceptions: &mut Vec<Exception<'a>>) -> (Vec<&'n Name>, Vec<Exception<'a>>) {
    let (mut names, mut tied) = (vec![name], Vec::new());
    for next in 0.. {
        let Some(&name) = names.get(next) else { break };
        for tests in exceptions.extract_if(.., |tests| tests.iter().any(|test| test.name == *name)) {
            names.extend(tests.iter().map(|test| &test.name).filter(|name| !names.contains(name)).collect_vec());
            tied.push(tests);
        }
    }
    (names, tied)
}
