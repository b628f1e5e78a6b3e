//! The causes that concern several labels: their order, and which go together.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::compare::report::DifferenceKind;
use crate::compare::report::finding::OWNER;
use crate::diagnostic::Result;
use crate::regular::{Count, Expr, Goal, Question, Regex, Word};

use super::{Children, Claim, Label};
use crate::wording::listed;

/// A model that differs in more ways than this, counts and names aside, was rewritten rather than edited.
const MOST_REARRANGEMENTS: usize = 20;
/// If more pairs than this lose one of their two orders, the cause is that the order was free.
const MOST_FIXED_PAIRS: usize = 2;
/// A longer list of children of which one is required says less than an example.
const MOST_ALTERNATIVES: usize = 8;

impl Children<'_, '_> {
    pub(super) fn rearrangements(&mut self) -> Result<()> {
        let mut explained: BTreeSet<Label> = BTreeSet::new();
        let mut fixed_pairs: Vec<usize> = Vec::new();
        for round in 0..=MOST_REARRANGEMENTS {
            let question =
                Question { narrow: self.narrow, wides: &[self.lenient], letters: &self.letters, goal: Goal::Minimal };
            let profiles = self.space.arena.profiles(&question, &self.space.limits)?;
            let Some(found) = profiles.into_iter().find(|profile| profile.accepted_by.is_empty()) else { break };
            if round == MOST_REARRANGEMENTS {
                self.found.is_cut_short = true;
                break;
            }
            let word = found.word.map(&mut |&letter| self.letters[letter].narrow);
            let present: Vec<Label> = word
                .mentions()
                .into_iter()
                .copied()
                .filter(|label| self.rules[1].contains_key(label))
                .dedup()
                .take(30)
                .collect();
            let Rearrangement { kind, message, labels, showing, relax } =
                self.explain(&word, &present, fixed_pairs.len())?;
            let is_any_order = kind == DifferenceKind::Order && matches!(relax, Relax::Everything);
            if is_any_order && fixed_pairs.len() == MOST_FIXED_PAIRS {
                fixed_pairs.drain(..).rev().for_each(|position| _ = self.found.findings.remove(position));
                explained.clear();
            }
            let (relaxed, lenient) = (relax.apply(self, self.wide), relax.apply(self, self.lenient));
            self.lenient = lenient;
            // That one of several children is required says nothing of how they combine.
            let stands_alone = matches!(&relax, Relax::Optional(needed) if needed.len() > 1);
            let is_new = stands_alone || labels.iter().all(|label| !explained.contains(label));
            if is_new || kind == DifferenceKind::Order && !is_any_order {
                if let (DifferenceKind::Order, false, &[a, b]) = (kind, is_any_order, &labels[..]) {
                    let backward = self.in_order(b, a);
                    fixed_pairs.extend(self.meets(self.narrow, backward)?.then_some(self.found.findings.len()));
                }
                let cause = self.cause(&labels, &message);
                let word = match showing {
                    Some(showing) => self.word(showing, &[relaxed]).unwrap_or(None).unwrap_or(word),
                    None => word,
                };
                let extent = format!("{} {}", self.extent_of(&labels), self.extent_of_models());
                self.push(Claim { kind, cause, message, extent }, &labels, showing, &word, None);
            }
            explained.extend(labels.into_iter().filter(|_| !stands_alone));
        }
        Ok(())
    }

    /// Why the wide model lacks `word`, of which it knows the labels `present`.
    fn explain(&mut self, word: &Word<Label>, present: &[Label], fixed_pairs: usize) -> Result<Rearrangement> {
        let can = self.accepted_by.says("can no longer", "can now");
        let rearrangement = |kind, message: String, labels: &[Label], showing, relax| Rearrangement {
            kind,
            message,
            labels: labels.to_vec(),
            showing,
            relax,
        };
        for [&a, &b] in present.iter().array_combinations().filter(|[a, b]| a != b) {
            let (forward, backward) = (self.in_order(a, b), self.in_order(b, a));
            if self.meets(self.wide, forward)? {
                continue;
            }
            let (first, second) = (&self.named(&[a]), &self.named(&[b]));
            if !self.meets(self.wide, backward)? {
                let message = format!("{first} and {second} {can} occur together in {OWNER}");
                return Ok(rearrangement(DifferenceKind::Content, message, &[a, b], Some(forward), Relax::Free(b)));
            }
            let is_unordered =
                fixed_pairs == MOST_FIXED_PAIRS || self.regexes[0].has(&|part| matches!(part, Regex::All(_)));
            if is_unordered && self.meets(self.narrow, backward)? {
                let message = format!("the children of {OWNER} {can} come in any order");
                return Ok(rearrangement(DifferenceKind::Order, message, &[a, b], Some(forward), Relax::Everything));
            }
            let moved = if self.displacement(a) >= self.displacement(b) { a } else { b };
            let message = if moved == a {
                format!("{first} {can} come before {second} in {OWNER}")
            } else {
                format!("{second} {can} come after {first} in {OWNER}")
            };
            return Ok(rearrangement(DifferenceKind::Order, message, &[a, b], Some(forward), Relax::Free(moved)));
        }
        let is_absent = |label: &Label| !present.contains(label) && !self.left_out.contains(label);
        let absent = self.rules[1].keys().copied().filter(is_absent).take(60).collect_vec();
        for (&a, b) in present.iter().unique().take(6).cartesian_product(absent.iter().copied()) {
            let parts = [self.counting(&[a], Count::PLUS), self.counting(&[b], Count::NEVER)];
            let alone = self.space.arena.both(parts[0], parts[1]);
            if !self.meets(self.lenient, alone)? {
                let message = format!("{} {can} occur without {} in {OWNER}", self.named(&[a]), self.named(&[b]));
                return Ok(rearrangement(
                    DifferenceKind::Content,
                    message,
                    &[a, b],
                    Some(alone),
                    Relax::Optional(vec![b]),
                ));
            }
        }
        if let Some(needed) = self.alternatives_among(absent) {
            let requires = self.accepted_by.says("now requires", "no longer requires");
            let names = needed.iter().map(|&label| self.named(&[label])).unique().collect_vec();
            let message = format!("{OWNER} {requires} one of {}", listed(&names, MOST_ALTERNATIVES));
            let showing = Some(self.counting(&needed, Count::NEVER));
            return Ok(rearrangement(
                DifferenceKind::Content,
                message,
                &needed,
                showing,
                Relax::Optional(needed.clone()),
            ));
        }
        let accepts = self.accepted_by.says("no longer accepts", "now accepts");
        let word = self.left_out.restore(word, self.space.limits.witness_size);
        let names = word.letters().take(9).map(|label| self.named(&[*label])).join(", ");
        Ok(match word.len() {
            0 => rearrangement(
                DifferenceKind::Content,
                format!("{OWNER} {can} be without children"),
                &[],
                None,
                Relax::Empty,
            ),
            1 => rearrangement(
                DifferenceKind::Content,
                format!("{OWNER} {accepts} {names} as its only child"),
                present,
                None,
                Relax::Everything,
            ),
            length => {
                let message =
                    format!("{OWNER} {accepts} the children {names}{}", if length > 9 { ", ..." } else { "" });
                rearrangement(DifferenceKind::Content, message, present, None, Relax::Everything)
            }
        })
    }

    /// A few of `labels` such that every wide word has one of them, and none can be left out.
    fn alternatives_among(&mut self, mut labels: Vec<Label>) -> Option<Vec<Label>> {
        let mut is_needed = |labels: &[Label]| {
            self.space.arena.restrict(self.lenient, |label| !labels.contains(&label)) == Expr::NOTHING
        };
        if !is_needed(&labels) {
            return None;
        }
        for position in (0..labels.len()).rev() {
            let label = labels.remove(position);
            if !is_needed(&labels) {
                labels.insert(position, label);
            }
        }
        // The labels that were left out may be further alternatives.
        let mut avoiding = |label: &Label| if labels.contains(label) { Regex::NOTHING } else { Regex::Symbol(*label) };
        let is_whole = !self.rules[1].keys().any(|label| self.left_out.contains(label))
            || self.regexes[1].substitute(&mut avoiding).is_nothing();
        (is_whole && (2..=MOST_ALTERNATIVES).contains(&labels.len())).then_some(labels)
    }

    /// How many labels are on the other side of this one in the other model.
    fn displacement(&self, label: Label) -> usize {
        let before = |side: usize| {
            self.regexes[side]
                .symbols()
                .into_iter()
                .copied()
                .take_while(|&other| other != label)
                .filter(|other| self.rules[1 - side].contains_key(other))
                .collect::<BTreeSet<_>>()
        };
        before(0).symmetric_difference(&before(1)).count()
    }
}

struct Rearrangement {
    kind: DifferenceKind,
    message: String,
    labels: Vec<Label>,
    /// All words that show it.
    showing: Option<Expr>,
    relax: Relax,
}

/// How to take a cause away.
enum Relax {
    Free(Label),
    Optional(Vec<Label>),
    Empty,
    Everything,
}

impl Relax {
    fn apply(&self, children: &mut Children, model: Expr) -> Expr {
        match self {
            Relax::Free(label) => children.freed(model, &[*label]),
            Relax::Optional(labels) => children.with_count(model, labels, Count::OPTIONAL),
            Relax::Empty => children.space.arena.repeat(model, Count::OPTIONAL),
            Relax::Everything => children.anything(),
        }
    }
}
