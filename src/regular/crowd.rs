//! Many wide expressions, read side by side as one nondeterministic automaton.
//!
//! Where hundreds of rules share a name, stepping each of their models for each letter of each question is too slow. A
//! crowd splits the models into *threads* once, so that a step is a pass over the edges of the letter's symbols, and it
//! remembers each step for all later questions about the same models.

use std::sync::Arc;

use bit_set::BitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Profile;
use super::arena::{Arena, Expr, Node, Symbol};

/// With more models than this, it does not pay to look at each by itself first.
pub(crate) const CROWD: usize = 16;
/// With fewer than this left after that look, stepping each is quicker.
pub(super) const SMALLEST_CROWD: usize = 4;
const MOST_EDGES: usize = 2_000_000;

index_vec::define_index_type! {
    /// The threads that are alive after some letters.
    pub(super) struct Threads = u32;
}

impl Threads {
    pub const NONE: Threads = Threads::from_raw_unchecked(0);
    pub const START: Threads = Threads::from_raw_unchecked(1);
}

/// The distinct letters of a question, each a narrow symbol and a letter of the crowd, and the profiles over those.
type Answer<S> = (Vec<(S, usize)>, Vec<Profile>);

#[derive(Clone)]
pub(super) struct Crowd<S> {
    /// The positions of the expressions that stay out, because they have counts or Boolean operators.
    pub outsiders: Vec<usize>,
    /// The number of expressions, those included.
    width: usize,
    /// From thread to thread, for each class of symbols that have the same ones.
    edges: IndexSet<Vec<(u32, u32)>, FxBuildHasher>,
    classes: FxHashMap<S, usize>,
    /// The threads that may end, each with the position of its expression.
    finals: Vec<(u32, usize)>,
    /// By [`Threads`], as bits.
    sets: IndexSet<Box<[u64]>, FxBuildHasher>,
    /// For each of those, the expressions that accept, once that is asked.
    profiles: Vec<Option<BitSet>>,
    /// Each is a sorted list of classes.
    letters: IndexSet<Vec<usize>, FxBuildHasher>,
    letter_ids: FxHashMap<Box<[S]>, usize>,
    /// For each narrow expression, that to the latest question for every profile.
    pub answers: FxHashMap<Expr, Answer<S>>,
    /// By [`Threads`], and then by letter. A walk reads one row at a time, which so stays in the processor's cache.
    steps: Vec<Vec<Option<Threads>>>,
    step_count: usize,
}

fn has(set: &[u64], thread: u32) -> bool {
    set[thread as usize / 64] >> (thread % 64) & 1 == 1
}

fn add(set: &mut [u64], thread: u32) {
    set[thread as usize / 64] |= 1 << (thread % 64);
}

impl<S: Symbol> Crowd<S> {
    /// `None` if the automaton would be large. A thread is one alternative of a derivative of one expression.
    fn of(arena: &mut Arena<S>, wides: &[Expr]) -> Option<Self> {
        // An `All` needs the sorted words that only single expressions get.
        if wides.iter().any(|&wide| arena.is_unordered(wide)) {
            return None;
        }
        let is_plain = |&position: &usize| !arena.has_counts(wides[position]) && !arena.is_boolean(wides[position]);
        let (members, outsiders): (Vec<usize>, Vec<usize>) = (0..wides.len()).partition(is_plain);
        let mut threads: IndexSet<_, FxBuildHasher> = members.iter().map(|&owner| (owner, wides[owner])).collect();
        let (mut edges, mut finals, mut count) = (FxHashMap::<S, Vec<_>>::default(), Vec::new(), 0);
        let mut from = 0;
        while let Some(&(owner, expr)) = threads.get_index(from as usize) {
            finals.extend(arena.is_nullable(expr).then_some((from, owner)));
            for &(symbol, next) in arena.steps(expr).iter() {
                let alternatives = match arena.node(next) {
                    Node::Choice(parts) => parts,
                    _ => std::slice::from_ref(&next),
                };
                let targets = alternatives.iter().map(|&part| (from, threads.insert_full((owner, part)).0 as u32));
                edges.entry(symbol).or_default().extend(targets);
                count += alternatives.len();
            }
            if count > MOST_EDGES {
                return None;
            }
            from += 1;
        }
        arena.weight += count;
        let none: Box<[u64]> = vec![0; threads.len() / 64 + 1].into();
        let mut start = none.clone();
        (0..members.len() as u32).for_each(|thread| add(&mut start, thread));
        let (by_symbol, mut edges) = (edges, IndexSet::default());
        let classes = by_symbol.into_iter().map(|(symbol, own)| (symbol, edges.insert_full(own).0)).collect();
        let (profiles, letters, letter_ids, answers, steps, step_count) = Default::default();
        let (width, sets) = (wides.len(), [none, start].into_iter().collect());
        let crowd = Crowd {
            outsiders,
            width,
            edges,
            classes,
            finals,
            sets,
            profiles,
            letters,
            letter_ids,
            answers,
            steps,
            step_count,
        };
        (members.len() >= SMALLEST_CROWD).then_some(crowd)
    }

    /// The number by which [`Crowd::step`] knows a letter that can be read as any of `symbols`. Letters that
    /// act alike have one.
    pub fn letter(&mut self, symbols: &[S]) -> usize {
        if let Some(&known) = self.letter_ids.get(symbols) {
            return known;
        }
        let classes = symbols.iter().filter_map(|symbol| self.classes.get(symbol).copied()).sorted_unstable().dedup();
        let id = self.letters.insert_full(classes.collect()).0;
        self.letter_ids.insert(symbols.into(), id);
        id
    }

    pub fn step(&mut self, from: Threads, letter: usize, work: &mut usize) -> Threads {
        if self.steps.len() <= from.index() {
            self.steps.resize_with(self.sets.len(), Vec::new);
        }
        let row = &mut self.steps[from.index()];
        if row.len() <= letter {
            self.step_count += letter + 1 - row.len();
            row.resize(letter + 1, None);
        }
        *row[letter].get_or_insert_with(|| {
            let alive = &self.sets[from.index()];
            let mut next: Box<[u64]> = vec![0; alive.len()].into();
            for edges in self.letters[letter].iter().map(|&class| &self.edges[class]) {
                *work += edges.len() / 16;
                edges.iter().filter(|edge| has(alive, edge.0)).for_each(|edge| add(&mut next, edge.1));
            }
            Threads::from_usize(self.sets.insert_full(next).0)
        })
    }

    /// The positions of the expressions that accept here.
    pub fn accepting(&mut self, threads: Threads) -> &BitSet {
        self.profiles.resize(self.sets.len(), None);
        self.profiles[threads.index()].get_or_insert_with(|| {
            let (alive, mut owners) = (&self.sets[threads.index()], BitSet::with_capacity(self.width));
            owners.extend(self.finals.iter().filter(|(thread, _)| has(alive, *thread)).map(|&(_, owner)| owner));
            owners
        })
    }

    /// In the units of [`Arena::weight`].
    pub fn weight(&self) -> usize {
        self.sets.len() * (4 + self.sets[0].len()) + self.step_count
    }
}

impl<S: Symbol> Arena<S> {
    /// Whether an earlier question has built the crowd of `wides`.
    pub(super) fn has_crowd(&self, wides: &[Expr]) -> bool {
        wides.len() >= SMALLEST_CROWD && self.crowds.get(wides).is_some_and(Option::is_some)
    }

    /// Lends the crowd of `wides` to one question, if there can be one.
    pub(super) fn take_crowd(&mut self, wides: &[Expr]) -> Option<(Arc<[Expr]>, Crowd<S>)> {
        let (key, crowd) = self.crowds.remove_entry(wides).unwrap_or_else(|| (wides.into(), Crowd::of(self, wides)));
        self.crowds.extend(crowd.is_none().then(|| (key.clone(), None)));
        Some((key, crowd?))
    }
}
