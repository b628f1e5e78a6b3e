//! The causes that concern one label: it is missing, or its count changed.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::compare::report::additions::Additions;
use crate::compare::report::finding::{Cause, ITEMS, OWNER, Series};
use crate::compare::report::{DifferenceKind, Side, extent};
use crate::diagnostic::Result;
use crate::grammar::NameClass;
use crate::regular::{Count, Expr, Regex};

use super::{Children, Claim, Label, Rule};
use crate::wording::listed;

impl Children<'_, '_> {
    pub(super) fn missing_labels(&mut self) -> Result<()> {
        let missing = self.rules[0].iter().filter(|(label, _)| !self.rules[1].contains_key(label));
        let groups = missing.map(|(&label, rule)| (rule.mention.is_wildcard, label)).into_group_map();
        let (named, wildcard) =
            (groups.get(&false).cloned().unwrap_or_default(), groups.get(&true).cloned().unwrap_or_default());
        self.lenient = self.freed(self.wide, &[&named[..], &wildcard].concat());
        named.into_iter().try_for_each(|label| self.missing_child(label))?;
        self.missing_from_wildcard(&wildcard)
    }

    fn missing_child(&mut self, label: Label) -> Result<()> {
        let Rule { element, mention } = self.rules[0][&label];
        let (own, outline) = (&self.grammars[0][element], self.inquiry.wide_outline());
        let is_gone = own.global && own.names.as_single().is_some_and(|name| !outline.has_element(name));
        let cause = match mention.location.filter(|_| !is_gone) {
            Some(location) => Cause::Declarations([Some(location.clone()), None], String::new()),
            None => Cause::Element(element),
        };
        let (item, now) = (self.homonyms.class(&self.names[label.index()]), self.accepted_by.says("no longer", "now"));
        let message = format!("{item} is {now} allowed in {OWNER}");
        let claim = Claim { kind: DifferenceKind::Element, cause, message, extent: self.extent_of(&[label]) };
        let (showing, relaxed) = (self.counting(&[label], Count::PLUS), self.freed(self.wide, &[label]));
        let before = self.found.findings.len();
        self.report(claim, &[label], showing, relaxed)?;
        if let Some(finding) = self.found.findings.get_mut(before) {
            finding.series = Some(Series { item, message: format!("{ITEMS} are {now} allowed in {OWNER}") });
        }
        Ok(())
    }

    /// All that a wildcard no longer offers is one cause.
    fn missing_from_wildcard(&mut self, labels: &[Label]) -> Result<()> {
        let class = |label: &Label| &self.names[label.index()];
        // The best example is one that needs no declaration, and the worst one that needs a partner's.
        let awkwardness = |label: &&Label| (class(label).as_finite().is_some(), self.additions().has(class(label)));
        let Some(&first) = labels.iter().min_by_key(awkwardness) else { return Ok(()) };
        let finite = labels.iter().filter_map(|label| class(label).as_finite()).flatten();
        let (extensions, declared): (Vec<_>, Vec<_>) = finite.partition(|name| self.additions().is_extension(name));
        let declared = NameClass::names(declared.into_iter().cloned());
        let names = labels
            .iter()
            .map(class)
            .filter(|class| class.as_finite().is_none())
            .fold(declared, |all, class| all.union(class));
        let what = match names.as_finite() {
            Some(names) => {
                let declared = listed(names.iter().map(|name| self.homonyms.quoted(name)), 4);
                let partners =
                    format!("children that {} declares", Additions::partner_phrase(extensions.iter().copied()));
                [(!names.is_empty()).then_some(declared), (!extensions.is_empty()).then_some(partners)]
                    .iter()
                    .flatten()
                    .join(", or ")
            }
            None => format!("children of {}", names.whole_namespaces()),
        };
        let lost = if names.as_finite().is_some() { self.extent_of(labels) } else { extent::names(&names) };
        let claim = Claim {
            kind: DifferenceKind::Wildcard,
            cause: Cause::Declarations([self.rules[0][&first].mention.location.cloned(), None], what.clone()),
            message: format!("{OWNER} {} accepts {what}", self.accepted_by.says("no longer", "now")),
            extent: format!("children {lost}"),
        };
        let (showing, relaxed) = (self.counting(&[first], Count::PLUS), self.freed(self.wide, labels));
        self.report(claim, &[first], showing, relaxed)
    }

    /// What happens only in words with a missing label is that label's doing, unless no word can do without it.
    pub(super) fn leave_out_missing(&mut self) {
        let counts = self.regexes[0].totals();
        let stays =
            |label: &Label| self.rules[1].contains_key(label) || counts.get(label).is_some_and(|count| count.min > 0);
        let core =
            self.regexes[0].substitute(&mut |label| if stays(label) { Regex::Symbol(*label) } else { Regex::NOTHING });
        if !core.is_nothing() {
            self.narrow = self.space.arena.add_plain(&self.left_out.shorten(&core));
            self.regexes[0] = core;
        }
    }

    pub(super) fn changed_counts(&mut self) -> Result<()> {
        let [own, theirs] = self.regexes.each_ref().map(Regex::totals);
        let mut as_written = [BTreeMap::new(), BTreeMap::new()];
        self.regexes.iter().zip(&mut as_written).for_each(|(regex, counts)| written(regex, counts));
        // Labels whose own counts are unchanged owe the change to a group around them, and so share a cause.
        let mut changes: IndexMap<(bool, Count, Count, Option<Label>), Vec<Label>> = IndexMap::new();
        for (label, allowed) in theirs.sorted_unstable_by(|a, _, b, _| a.cmp(b)) {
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
            let shown = labels.iter().copied().find(|label| !self.left_out.contains(label)).unwrap_or(labels[0]);
            let (showing, relaxed) = (self.counting(&[shown], beyond), relax(self, self.wide, is_min, &labels));
            let (bound, [from, to]) = (if is_min { "min" } else { "max" }, [possible, allowed].map(extent::count));
            // Freeing several labels also hides their order.
            let models = if labels.len() > 1 && !is_min { self.extent_of_models() } else { String::new() };
            let claim = Claim {
                kind: DifferenceKind::Occurrence,
                cause: self.cause(&labels[..1], bound),
                message: self.count_message(&labels, is_min, [possible, allowed]),
                extent: format!("{bound} {from} {to} {} {models}", self.extent_of(&labels)),
            };
            self.report(claim, &labels, showing, relaxed)?;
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

/// For each symbol, the count written directly on its first occurrence.
fn written<S: Copy + Ord>(regex: &Regex<S>, counts: &mut BTreeMap<S, Count>) {
    match regex.as_repeat() {
        (Regex::Symbol(symbol), count) => _ = counts.entry(*symbol).or_insert(count),
        _ => regex.parts().for_each(|part| written(part, counts)),
    }
}

/// "once", "20 times" or "any number of times".
fn times(count: Option<u64>) -> String {
    match count {
        None => "any number of times".to_owned(),
        Some(1) => "once".to_owned(),
        Some(2) => "twice".to_owned(),
        Some(count) => format!("{count} times"),
    }
}
