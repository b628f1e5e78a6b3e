//! Emptiness and inclusion of sets of values, with examples.
//!
//! Every question becomes "find a member". Three methods are tried, the cheapest first:
//!
//! 1. [`structure`]: the definitions alone show that a difference is empty.
//! 2. [`candidates`]: a natural value, or a neighbour of a bound, is a member.
//! 3. [`decide`]: the set becomes a [`formula`] over automata, lengths and comparisons, which is searched case by case.
//!
//! Where that leaves a list in doubt, [`lists`] tries once more. No example is returned before
//! [`ValueSet::contains`], which shares no logic with the formulas, has confirmed it.

mod atoms;
mod candidates;
mod decide;
mod disputes;
mod durations;
mod examples;
mod exponents;
mod express;
mod formula;
mod keys;
mod lists;
mod moments;
mod narrow;
mod numerals;
mod plain;
mod sample;
mod spellings;
mod structure;
mod translate;
mod unite;
mod words;

use rustc_hash::FxHashMap;

use super::automata::{Lengths, Measure};
use super::span::Span;
use super::{Datatype, Literal, ValueSet};
use crate::diagnostic::Result;
use crate::limits::Limits;
use plain::{Blemish, Taste};

/// The empty string is a better example than one that is longer than this.
const SHORT: u64 = 40;

/// Decides questions about sets, and remembers the answers. Make one for each operation.
pub(crate) struct Solver {
    limits: Limits,
    examples: FxHashMap<ValueSet, Result<Option<Literal>>>,
    series: FxHashMap<ValueSet, examples::Series>,
    datatypes: FxHashMap<ValueSet, (Datatype, bool)>,
}

impl Solver {
    pub fn new(limits: Limits) -> Self {
        Solver { limits, examples: FxHashMap::default(), series: FxHashMap::default(), datatypes: FxHashMap::default() }
    }

    /// A short and plain member, or `None` if there is none. It fails, as undecided or past a limit, rather than guess.
    pub fn example(&mut self, set: &ValueSet) -> Result<Option<Literal>> {
        if set.is_nothing() {
            return Ok(None);
        }
        if let Some(known) = self.examples.get(set) {
            return known.clone();
        }
        let pruned = self.prune(set);
        let example = if pruned.is_nothing() { Ok(None) } else { self.plainest_member(&pruned) };
        let example = example.map_err(|error| error.at(atoms::location(set)));
        self.examples.insert(set.clone(), example.clone());
        example
    }

    /// A member of `narrow` that `wide` lacks, or `None` if `wide` includes `narrow`.
    pub fn counterexample(&mut self, narrow: &ValueSet, wide: &ValueSet) -> Result<Option<Literal>> {
        self.example(&narrow.difference(wide))
    }

    /// False also where it cannot be decided.
    fn is_empty(&mut self, set: &ValueSet) -> bool {
        matches!(self.example(set), Ok(None))
    }

    /// False also where it cannot be decided.
    fn includes(&mut self, wide: &ValueSet, narrow: &ValueSet) -> bool {
        self.is_empty(&narrow.difference(wide))
    }

    fn plainest_member(&mut self, set: &ValueSet) -> Result<Option<Literal>> {
        let taste = Taste::for_set(set);
        let found = match self.best_candidate(set, &taste) {
            None => decide::member(set, self.limits, Lengths::ANY, None)
                .or_else(|doubt| self.member_by_classes(set).ok_or(doubt))?,
            candidate => candidate,
        };
        let Some(mut best) = found else { return Ok(None) };
        if taste.blemish(&best) == Blemish::Refuted {
            let members = taste.disputes.alternatives().filter(|other| set.contains(other.text(), other));
            best = members.chain([best.clone()]).min_by_key(|member| taste.blemish(member)).unwrap_or(best);
        }
        for goal in [Blemish::None, Blemish::Foreign, Blemish::Spacing] {
            let blemish = taste.blemish(&best);
            let mut lengths = Lengths::ANY;
            if blemish == Blemish::Empty {
                lengths[Measure::Raw] = Span::new(0, SHORT);
            }
            // Only guesses look for a moment that is ordered.
            if blemish > goal.max(Blemish::Unordered)
                && let Ok(Some(better)) = decide::member(set, self.limits, lengths, Some((&taste, goal)))
                && taste.blemish(&better) < blemish
            {
                best = better;
            }
        }
        Ok(Some(best))
    }
}

#[cfg(test)]
impl Solver {
    /// The third method alone.
    pub(super) fn search(set: &ValueSet) -> Result<Option<Literal>> {
        decide::member(set, Limits::default(), Lengths::ANY, None)
    }

    /// What the formula of `set` says of each string, where its approximations agree.
    pub(super) fn verdicts(set: &ValueSet, texts: &[String]) -> Vec<Option<bool>> {
        let terms = &mut super::automata::Terms::new(Limits::default());
        let formula = translate::formula(set, translate::Domain::All, terms).unwrap();
        let sides = [formula::Side::Subset, formula::Side::Superset].map(|side| formula.approximate(side, terms));
        let verdict = |text: &String| match sides.map(|side| terms.accepts(side, text)) {
            [subset, superset] if subset == superset => Some(subset),
            _ => None,
        };
        texts.iter().map(verdict).collect()
    }
}
