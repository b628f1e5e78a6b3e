//! Sets of words over the labels, and the search for a word in them.

use std::collections::BTreeSet;

use super::{Children, Label};
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::regular::{Count, Expr, Goal, Letter, Question, Regex, Word};

/// An example that fails for one reason alone is worth only this much search.
const MOST_STATES_FOR_A_NICETY: usize = 3_000;
/// A search among more letters than this first tries only a few.
const MANY_LETTERS: usize = 64;

impl Children<'_, '_> {
    fn labels(&self) -> Vec<Label> {
        (0..self.names.len()).map(Label::from_usize).filter(|label| !self.left_out.contains(label)).collect()
    }

    pub(super) fn anything(&mut self) -> Expr {
        self.space.arena.any_of(self.labels())
    }

    /// All words in which the number of these labels lies in `count`.
    pub(super) fn counting(&mut self, labels: &[Label], count: Count) -> Expr {
        let (all, arena) = (self.labels(), &mut self.space.arena);
        let others = arena.any_of(all.into_iter().filter(|label| !labels.contains(label)));
        let counted = arena.add_plain(&Regex::choice(labels.iter().copied().map(Regex::Symbol)).repeat(count));
        arena.all(&[others, counted])
    }

    /// All words with `a` somewhere before `b`.
    pub(super) fn in_order(&mut self, a: Label, b: Label) -> Expr {
        let (gap, a, b) = (self.anything(), self.space.arena.symbol(a), self.space.arena.symbol(b));
        self.space.arena.sequence(&[gap, a, gap, b, gap])
    }

    /// `model` with any number of these labels at any place.
    pub(super) fn freed(&mut self, model: Expr, labels: &[Label]) -> Expr {
        // Taking them out of the model first keeps the interleaving deterministic.
        let parts = [self.with_count(model, labels, Count::NEVER), self.space.arena.any_of(labels.iter().copied())];
        self.space.arena.all(&parts)
    }

    pub(super) fn with_count(&mut self, model: Expr, labels: &[Label], count: Count) -> Expr {
        let labels: BTreeSet<Label> = labels.iter().copied().collect();
        if !self.space.arena.symbols(model).iter().any(|label| labels.contains(label)) {
            return model;
        }
        self.space.arena.substitute(model, &mut |arena, label| {
            let symbol = arena.symbol(label);
            if labels.contains(&label) { arena.repeat(symbol, count) } else { symbol }
        })
    }

    pub(super) fn meets(&mut self, model: Expr, other: Expr) -> Result<bool> {
        let letters: Vec<_> = self.space.arena.symbols(model).iter().copied().map(Letter::same).collect();
        let question = Question { narrow: model, wides: &[other], letters: &letters, goal: Goal::Full };
        Ok(!self.space.arena.profiles(&question, &self.space.limits)?.is_empty())
    }

    /// The cheapest narrow word that is in `showing` and in all of `also`.
    pub(super) fn word(&mut self, showing: Expr, also: &[Expr]) -> Result<Option<Word<Label>>> {
        let question = Question {
            narrow: self.narrow,
            wides: &[&[showing], also].concat(),
            letters: &self.letters,
            goal: Goal::Full,
        };
        let states = if also.is_empty() { self.space.limits.states } else { MOST_STATES_FOR_A_NICETY };
        Ok(self
            .space
            .arena
            .profiles(&question, &Limits { states, ..self.space.limits })?
            .pop()
            .map(|found| found.word.map(&mut |&letter| self.letters[letter].narrow)))
    }

    /// In a large model: a narrow word in both `wides` that has only `labels` and those of the cheapest word. That mostly
    /// exists, and is found in linear time, so a model with many edits does not pay for a full search with each.
    pub(super) fn word_of_few(&mut self, labels: &[Label], wides: [Expr; 2]) -> Option<Word<Label>> {
        if self.letters.len() <= MANY_LETTERS {
            return None;
        }
        if self.plainest_labels.is_none() {
            let anything = self.anything();
            self.plainest_labels = Some(self.word(anything, &[]).ok()??.mentions().into_iter().copied().collect());
        }
        let few: BTreeSet<Label> =
            self.plainest_labels.iter().flatten().chain(labels.iter().take(MANY_LETTERS)).copied().collect();
        let letters: Vec<_> = self.letters.iter().filter(|letter| few.contains(&letter.narrow)).cloned().collect();
        let mut restricted = |expr| self.space.arena.restrict(expr, |label| few.contains(&label));
        let question = Question {
            narrow: restricted(self.narrow),
            wides: &wides.map(restricted),
            letters: &letters,
            goal: Goal::Full,
        };
        let limits = Limits { states: MOST_STATES_FOR_A_NICETY, ..self.space.limits };
        let found = self.space.arena.profiles(&question, &limits).ok()?.pop()?;
        Some(found.word.map(&mut |&letter| letters[letter].narrow))
    }
}
