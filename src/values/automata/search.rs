//! A shortest member of a term whose lengths lie in given intervals.
//!
//! The states that strings of each length reach form a sequence of layers, and each layer determines the next. So the
//! sequence repeats, and a least length of a hundred million is reached by arithmetic. From there on the search is
//! breadth-first, and the greatest length only stops it. The cost is that of the states met, whatever the lengths.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::alphabet::Chars;
use super::measure::{Lengths, Measure, Moves, Phase};
use super::term::{Term, Terms};
use crate::diagnostic::Result;
use crate::limits::Limit;
use crate::values::span::Span;

/// How many entries of layers cost as much as one state.
const ENTRIES_PER_STATE: usize = 8;

type State = (Term, Phase);

/// A state in a layer, with the last step of a string that reaches it.
#[derive(Clone, Copy)]
struct Entry {
    state: State,
    /// The index of the entry before: in the previous layer if `counts`, and else in the same layer.
    parent: usize,
    last: char,
    counts: bool,
    /// The sum of the ranks of the string's characters: the lower, the plainer.
    cost: u32,
}

struct Search<'a> {
    terms: &'a mut Terms,
    moves: [Moves; 4],
    entries: usize,
}

impl Terms {
    /// A short member that fits `lengths`, or `None` if there is none.
    pub fn find(&mut self, term: Term, lengths: Lengths) -> Result<Option<String>> {
        let mut bounded: Vec<Measure> =
            Measure::ALL.into_iter().filter(|&measure| lengths[measure] != Span::ALL).collect();
        let Some(tight) = lengths.tightened() else { return Ok(None) };
        if bounded.len() > 1 {
            // One measure alone often settles it, either way.
            for &measure in &bounded {
                let Some(text) = self.find_by(term, measure, tight[measure])? else { return Ok(None) };
                let missing = tight[Measure::Raw].min.saturating_sub(Measure::Raw.of(&text));
                let padded = text + &" ".repeat(self.check_size(missing)?);
                if lengths.admit(&padded) && (missing == 0 || self.accepts(term, &padded)) {
                    return Ok(Some(padded));
                }
            }
        }
        // The largest interval stays symbolic, and the others unfold.
        bounded.sort_by_key(
            |&measure| if lengths[measure].is_endless() { lengths[measure].min } else { lengths[measure].max },
        );
        let symbolic = bounded.pop().unwrap_or(Measure::Raw);
        let unfolded: Vec<Term> = bounded.into_iter().map(|measure| self.measured(measure, lengths[measure])).collect();
        let term = self.and(unfolded.into_iter().chain([term]));
        self.find_by(term, symbolic, tight[symbolic])
    }

    fn find_by(&mut self, term: Term, measure: Measure, span: Span) -> Result<Option<String>> {
        Search { moves: measure.moves(self), terms: self, entries: 0 }.run(term, span)
    }

    fn check_size(&self, length: u64) -> Result<usize> {
        let most = self.limits.token_size;
        let length = usize::try_from(length).ok().filter(|&length| length <= most);
        length.ok_or_else(|| Limit::TokenSize.passed("the shortest example of a set of values", most))
    }
}

impl Search<'_> {
    fn run(&mut self, term: Term, span: Span) -> Result<Option<String>> {
        let start = Entry { state: (term, Phase::Start), parent: 0, last: ' ', counts: true, cost: 0 };
        let mut layers = vec![self.close(vec![start], &mut FxHashSet::default())?];
        let mut known: FxHashMap<Vec<State>, usize> = FxHashMap::default();
        // The first layer that came again, as the last of `layers`.
        let mut repeated = None;
        while repeated.is_none() && (layers.len() as u64) <= span.min {
            let mut seeds = self.advance(&layers[layers.len() - 1], &FxHashSet::default())?;
            seeds.sort_unstable_by_key(|entry| entry.state);
            repeated = known.insert(seeds.iter().map(|entry| entry.state).collect(), layers.len());
            layers.push(self.close(seeds, &mut FxHashSet::default())?);
        }
        let layer_of = |length: u64| match repeated.map(|first| first as u64) {
            Some(first) if length > first => {
                &layers[(first + 1 + (length - first - 1) % (layers.len() as u64 - 1 - first)) as usize]
            }
            _ => &layers[length as usize],
        };

        let mut later = vec![layer_of(span.min).clone()];
        let mut seen: FxHashSet<State> = later[0].iter().map(|entry| entry.state).collect();
        let end = loop {
            let layer = &later[later.len() - 1];
            if let Some(end) =
                (0..layer.len()).filter(|&at| self.accepts(layer[at].state)).min_by_key(|&at| layer[at].cost)
            {
                break end;
            }
            if layer.is_empty() || later.len() as u64 > span.max - span.min {
                return Ok(None);
            }
            let seeds = self.advance(layer, &seen)?;
            later.push(self.close(seeds, &mut seen)?);
            self.terms.check(seen.len())?;
        };

        let length = span.min.saturating_add(later.len() as u64 - 1);
        self.terms.check_size(length)?;
        let (mut length, mut index, mut backwards) = (length, end, String::new());
        while (length, index) != (0, 0) {
            let entry =
                length.checked_sub(span.min).map_or_else(|| layer_of(length), |past| &later[past as usize])[index];
            backwards.push(entry.last);
            self.terms.check_size(backwards.len() as u64)?;
            (length, index) = (length - u64::from(entry.counts), entry.parent);
        }
        Ok(Some(backwards.chars().rev().collect()))
    }

    fn accepts(&self, (term, phase): State) -> bool {
        phase != Phase::Gap && self.terms.is_nullable(term)
    }

    /// The steps from `from` that count, or those that do not, the plainest first.
    fn steps(&mut self, from: Entry, parent: usize, counts: bool) -> Vec<Entry> {
        let (term, phase) = from.state;
        let mut steps = Vec::new();
        for &(kind, phase, _) in self.moves[phase as usize].iter().filter(|step| step.2 == counts) {
            for &(chars, target) in self.terms.edges(term).iter() {
                let chars = self.terms.alphabet.intersection(chars, kind);
                if chars != Chars::NONE {
                    let (rank, last) = self.terms.alphabet.best(chars);
                    let cost = from.cost.saturating_add(rank as u32);
                    steps.push(Entry { state: (target, phase), parent, last, counts, cost });
                }
            }
        }
        steps.sort_by_key(|entry| (entry.cost, entry.last));
        steps
    }

    /// The states one counted character after `layer`, each by its plainest string.
    fn advance(&mut self, layer: &[Entry], seen: &FxHashSet<State>) -> Result<Vec<Entry>> {
        let mut next: IndexMap<State, Entry, FxBuildHasher> = IndexMap::default();
        for (parent, &entry) in layer.iter().enumerate() {
            for step in self.steps(entry, parent, true).into_iter().filter(|step| !seen.contains(&step.state)) {
                let best = next.entry(step.state).or_insert(step);
                if step.cost < best.cost {
                    *best = step;
                }
            }
            self.terms.check(next.len())?;
        }
        Ok(next.into_values().collect())
    }

    /// Adds the states that characters which do not count lead to.
    fn close(&mut self, mut layer: Vec<Entry>, seen: &mut FxHashSet<State>) -> Result<Vec<Entry>> {
        seen.extend(layer.iter().map(|entry| entry.state));
        let mut parent = 0;
        while let Some(&entry) = layer.get(parent) {
            let steps = self.steps(entry, parent, false);
            layer.extend(steps.into_iter().filter(|entry| seen.insert(entry.state)));
            parent += 1;
            self.entries += 1;
            self.terms.check(layer.len().max(self.entries / ENTRIES_PER_STATE))?;
        }
        Ok(layer)
    }
}
