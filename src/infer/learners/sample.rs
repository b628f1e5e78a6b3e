//! What a learner learns from: the child sequences of one type, over symbols that count from 0.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Symbol;
use crate::infer::summary::{LONG_RUN, NameId, Seen, Sequences};
use crate::regular::Count;

/// A sequence of children. A run of [`LONG_RUN`] equal symbols stands for that many or more.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub symbols: Vec<Symbol>,
    pub seen: Seen,
}

impl Word {
    /// Each run's symbol and length.
    pub fn runs(&self) -> impl Iterator<Item = (Symbol, usize)> {
        self.symbols.chunk_by(PartialEq::eq).map(|run| (run[0], run.len()))
    }

    pub fn has_long_run(&self) -> bool {
        self.runs().any(|(_, length)| length == LONG_RUN)
    }
}

/// How often one symbol occurs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Usage {
    /// In a word.
    pub total: Count,
    /// In a row.
    pub run: Count,
}

#[derive(Clone, Debug)]
pub(crate) struct Sample {
    /// By symbol. Symbols are numbered in the order in which they tend to appear.
    pub usage: Vec<Usage>,
    /// Distinct, and sorted by length and then by symbols.
    pub words: Vec<Word>,
    /// Whether `words` are all that was seen. If not, a model must accept every path through `pairs`.
    pub complete: bool,
    /// All neighbours that were seen. `None` is the start or the end of a word.
    pub pairs: BTreeMap<(Option<Symbol>, Option<Symbol>), Seen>,
}

impl Sample {
    /// Also returns the name that each symbol stands for.
    pub fn new(sequences: &Sequences) -> (Sample, Vec<NameId>) {
        let digest = sequences.digest();
        let place = |name: &NameId| (digest.names[name].places / digest.names[name].sequences.times, *name);
        let names: Vec<NameId> = digest.names.keys().copied().sorted_by_key(place).collect();
        (Sample::over(sequences, &names), names)
    }

    pub(super) fn over(sequences: &Sequences, names: &[NameId]) -> Sample {
        let digest = sequences.digest();
        let symbols: FxHashMap<NameId, Symbol> = names.iter().copied().zip(0..).collect();
        let symbol = |name: NameId| symbols[&name];
        let usage = |name: &NameId| {
            let Some(seen) = digest.names.get(name) else { return Usage { total: Count::NEVER, run: Count::NEVER } };
            let (mut total, mut run) = (seen.total, seen.run);
            if let Some(long) = sequences.long_runs(*name) {
                total.max = None;
                run = if run.min < LONG_RUN as u64 { run.hull(long) } else { long };
            }
            if seen.sequences.times < digest.sequences.times {
                total.min = 0;
            }
            Usage { total, run }
        };
        let word = |(word, seen): (&[NameId], Seen)| Word { symbols: word.iter().copied().map(symbol).collect(), seen };
        let mut words: Vec<Word> = sequences.kept().map(word).collect();
        words.sort_by(|a, b| (a.symbols.len(), &a.symbols).cmp(&(b.symbols.len(), &b.symbols)));
        Sample {
            usage: names.iter().map(usage).collect(),
            words,
            complete: sequences.is_complete(),
            pairs: digest.pairs.iter().map(|(&(a, b), &seen)| ((a.map(symbol), b.map(symbol)), seen)).collect(),
        }
    }

    /// The sample of these words, over the same symbols.
    pub fn of_words<'a>(&self, words: impl IntoIterator<Item = (&'a [Symbol], Seen)>) -> Sample {
        let mut sample =
            Sample { usage: self.usage.clone(), words: Vec::new(), complete: true, pairs: BTreeMap::new() };
        for (symbols, seen) in words {
            for pair in neighbours(symbols) {
                *sample.pairs.entry(pair).or_default() += seen;
            }
            sample.words.push(Word { symbols: symbols.to_vec(), seen });
        }
        sample
    }

    /// The number of symbols.
    pub fn size(&self) -> usize {
        self.usage.len()
    }

    /// Adds a shortest word through each pair that only dropped words had, so that a learner meets every pair.
    pub fn with_all_pairs(&self) -> Sample {
        let mut missing = self.pairs.clone();
        for pair in self.words.iter().flat_map(|word| neighbours(&word.symbols)) {
            missing.remove(&pair);
        }
        let before = self.steps_to_edge(|first, second| (first, second));
        let after = self.steps_to_edge(|first, second| (second, first));
        let walk = |steps: &[Option<Symbol>], from| std::iter::successors(from, |&at: &Symbol| steps[at]).collect_vec();
        let mut sample = self.clone();
        while let Some(((first, second), seen)) = missing.pop_first() {
            let symbols = walk(&before, first).into_iter().rev().chain(walk(&after, second)).collect_vec();
            for pair in neighbours(&symbols) {
                missing.remove(&pair);
            }
            sample.words.push(Word { symbols, seen });
        }
        sample
    }

    /// For each symbol, its neighbour on a shortest way to the start of a word, or to the end if `orient` swaps.
    fn steps_to_edge(&self, orient: fn(End, End) -> (End, End)) -> Vec<End> {
        let next = self.pairs.keys().map(|&(first, second)| orient(first, second)).into_group_map();
        let mut steps = vec![None; self.size()];
        let mut queue = VecDeque::from([None]);
        while let Some(near) = queue.pop_front() {
            for &far in next.get(&near).into_iter().flatten().flatten() {
                if steps[far].is_none() {
                    steps[far] = Some(near);
                    queue.push_back(Some(far));
                }
            }
        }
        steps.into_iter().map(Option::flatten).collect()
    }
}

/// One side of a pair.
type End = Option<Symbol>;

fn neighbours(word: &[Symbol]) -> impl Iterator<Item = (End, End)> {
    [None].into_iter().chain(word.iter().copied().map(Some)).chain([None]).tuple_windows()
}
