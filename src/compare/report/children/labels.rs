//! The causes that concern one label: it is missing, or its count changed.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;

use super::totals::{times, totals, written};
use crate::compare::report::finding::{Cause, ITEMS, OWNER, Series, listed};
use crate::compare::report::{DifferenceKind, Side};
use crate::diagnostic::Result;
use crate::grammar::NameClass;
use crate::regular::{Count, Expr, Regex};

use super::{Children, Label, Rule};

impl Children<'_, '_> {
    pub(super) fn missing_labels(&mut self) -> Result<()> {
        let missing = self.rules[0].iter().filter(|(label, _)| !self.rules[1].contains_key(label));
        let groups = missing.map(|(&label, rule)| (rule.mention.is_wildcard, label)).into_group_map();
        let (named, wildcard) =
            (groups.get(&false).cloned().unwrap_or_default(), groups.get(&true).cloned().unwrap_or_default());
        self.lenient = self.freed(self.wide, &[&named[..], &wildcard].concat());
        let now = self.accepted_by.says("no longer", "now");
        for label in named {
            let Rule { element, mention } = self.rules[0][&label];
            let (own, relaxed) = (&self.grammars[0][element], self.freed(self.wide, &[label]));
            let is_gone = own.global && !self.grammars[1].elements.iter().any(|other| other.names == own.names);
            let cause = match mention.location.filter(|_| !is_gone) {
                Some(location) => Cause::Declarations([Some(location.clone()), None], String::new()),
                None => Cause::Element(element),
            };
            let message = format!("{} is {now} allowed in {OWNER}", self.names[label.index()]);
            let showing = self.counting(&[label], Count::PLUS);
            let before = self.findings.len();
            self.report((DifferenceKind::Element, cause, message), &[label], showing, relaxed)?;
            if let Some(finding) = self.findings.get_mut(before) {
                let (item, message) =
                    (self.names[label.index()].to_string(), format!("{ITEMS} are {now} allowed in {OWNER}"));
                finding.series = Some(Series { item, message });
            }
        }
        if let Some(&first) =
            wildcard.iter().find(|label| self.names[label.index()].as_finite().is_none()).or(wildcard.first())
        {
            let classes = || wildcard.iter().map(|label| &self.names[label.index()]);
            let finite = NameClass::names(classes().filter_map(NameClass::as_finite).flatten().cloned());
            let names =
                classes().filter(|class| class.as_finite().is_none()).fold(finite, |all, class| all.union(class));
            let what = match names.as_finite() {
                Some(names) => listed(&names.iter().map(|name| format!("`{}`", name.local())).collect_vec(), 4),
                None => format!("children of {}", names.whole_namespaces()),
            };
            let cause = Cause::Declarations([self.rules[0][&first].mention.location.cloned(), None], what.clone());
            let (showing, relaxed) = (self.counting(&[first], Count::PLUS), self.freed(self.wide, &wildcard));
            self.report(
                (DifferenceKind::Wildcard, cause, format!("{OWNER} {now} accepts {what}")),
                &[first],
                showing,
                relaxed,
            )?;
        }
        Ok(())
    }

    /// What happens only in words with a missing label is that label's doing, unless no word can do without it.
    pub(super) fn leave_out_missing(&mut self) {
        let counts = totals(&self.regexes[0]);
        let stays =
            |label: &Label| self.rules[1].contains_key(label) || counts.get(label).is_some_and(|count| count.min > 0);
        let core =
            self.regexes[0].substitute(&mut |label| if stays(label) { Regex::Symbol(*label) } else { Regex::NOTHING });
        if !core.is_nothing() {
            self.narrow = self.space.arena.add_plain(&core);
            self.regexes[0] = core;
        }
    }

    pub(super) fn changed_counts(&mut self) -> Result<()> {
        let [own, theirs] = self.regexes.each_ref().map(totals);
        let mut as_written = [BTreeMap::new(), BTreeMap::new()];
        self.regexes.iter().zip(&mut as_written).for_each(|(regex, counts)| written(regex, counts));
        // Labels whose own counts are unchanged owe the change to a group around them, and so share a cause.
        let mut changes: IndexMap<(bool, Count, Count, Option<Label>), Vec<Label>> = IndexMap::new();
        for (&label, &allowed) in &theirs {
            let possible = own.get(&label).copied().unwrap_or(Count::NEVER);
            let [a, b] = as_written.each_ref().map(|counts| counts.get(&label).copied());
            let mut note = |is_min: bool, is_own: bool| {
                let bound = |count: Count| if is_min { Count::at_least(count.min) } else { Count { min: 0, ..count } };
                changes
                    .entry((is_min, bound(possible), bound(allowed), is_own.then_some(label)))
                    .or_default()
                    .push(label);
            };
            if possible.min < allowed.min {
                note(true, a.map(|count| count.min) != b.map(|count| count.min));
            }
            if !(Count { min: 0, ..allowed }).includes(possible) {
                note(false, a.map(|count| count.max) != b.map(|count| count.max));
            }
        }
        let relax = |children: &mut Self, model: Expr, is_min: bool, labels: &[Label]| match (is_min, labels) {
            (true, _) => children.with_count(model, labels, Count::OPTIONAL),
            (false, [_]) => children.with_count(model, labels, Count::PLUS),
            (false, _) => children.freed(model, labels),
        };
        for ((is_min, ..), labels) in &changes {
            self.lenient = relax(self, self.lenient, *is_min, labels);
        }
        for ((is_min, possible, allowed, _), labels) in changes {
            let beyond = if is_min {
                Count { min: 0, max: Some(allowed.min - 1) }
            } else {
                Count::at_least(allowed.max.unwrap_or(0).saturating_add(1))
            };
            let (showing, relaxed) = (self.counting(&labels[..1], beyond), relax(self, self.wide, is_min, &labels));
            let message = self.count_message(&labels, is_min, [possible, allowed]);
            self.report(
                (DifferenceKind::Occurrence, self.cause(&labels[..1], if is_min { "min" } else { "max" }), message),
                &labels,
                showing,
                relaxed,
            )?;
        }
        Ok(())
    }

    fn count_message(&self, labels: &[Label], is_min: bool, counts: [Count; 2]) -> String {
        let subject = self.named(labels);
        let (is, each) = if labels.len() == 1 { ("is", "") } else { ("are", "each ") };
        let [old, new] = self.accepted_by.in_order(counts);
        match (is_min, self.accepted_by) {
            (true, Side::Old) if !self.rules[0].contains_key(&labels[0]) => {
                format!("{OWNER} now requires the new child {subject}")
            }
            (true, Side::Old) if new.min == 1 => format!("{subject} {is} now required in {OWNER}"),
            (true, Side::New) if new.min == 0 => format!("{subject} {is} no longer required in {OWNER}"),
            (true, Side::Old) => {
                format!("{subject} must now {each}occur at least {} in {OWNER} (was {})", times(Some(new.min)), old.min)
            }
            (true, Side::New) => {
                format!("{subject} need now {each}occur only {} in {OWNER} (was {})", times(Some(new.min)), old.min)
            }
            (false, side) => {
                let limit = if new.max.is_some() { side.says("at most ", "up to ") } else { "" };
                format!("{subject} may now {each}occur {limit}{} in {OWNER} (was {})", times(new.max), times(old.max))
            }
        }
    }
}
