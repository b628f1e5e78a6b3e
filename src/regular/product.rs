//! The product of a narrow expression's automaton with those of some wide ones, built on demand.

use bit_set::BitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arena::{Arena, Expr, Symbol, Traits};
use super::crowd::{Crowd, Threads};
use super::profiles::{Letter, letters_of};

/// Passing the symbols of a narrow choice one by one is quadratic, so a larger one is walked in any order.
const MOST_SYMBOLS_SORTED: usize = 400;

/// Wide expressions that have failed are left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub narrow: Expr,
    pub wides: SmallVec<[(u32, Expr); 2]>,
    /// Those that are read as a [`Crowd`].
    pub crowd: Threads,
    /// In a sorted word, the letters before this one cannot come any more. It is 0 where `narrow` alone says so, which is
    /// everywhere but among the letters of one symbol.
    pub first_letter: usize,
}

impl State {
    /// How many wide expressions have not failed. A crowd counts as one.
    pub fn live(&self) -> usize {
        self.wides.len() + usize::from(self.crowd != Threads::NONE)
    }

    pub fn exprs(&self) -> impl Iterator<Item = Expr> {
        std::iter::once(self.narrow).chain(self.wides.iter().map(|&(_, expr)| expr))
    }
}

pub(super) struct Product<'a, S> {
    pub arena: &'a mut Arena<S>,
    pub letters: &'a [Letter<S>],
    pub crowd: Option<&'a mut Crowd<S>>,
    /// The crowd's number for each letter, once it is read.
    crowd_letters: Vec<Option<usize>>,
    /// For each wide symbol, the letters that have it. Filled when first needed.
    suppliers: FxHashMap<S, SmallVec<[usize; 2]>>,
    /// What is left of an unordered wide expression, beside a narrow one and its first letter.
    forgotten: FxHashMap<(Expr, Expr, usize), Expr>,
}

impl<'a, S: Symbol> Product<'a, S> {
    pub fn new(arena: &'a mut Arena<S>, letters: &'a [Letter<S>], crowd: Option<&'a mut Crowd<S>>) -> Self {
        let crowd_letters = vec![None; if crowd.is_some() { letters.len() } else { 0 }];
        Product {
            arena,
            letters,
            crowd,
            crowd_letters,
            suppliers: FxHashMap::default(),
            forgotten: FxHashMap::default(),
        }
    }

    /// In the units of [`Arena::weight`].
    pub fn weight(&self) -> usize {
        self.arena.weight() + self.crowd.as_ref().map_or(0, |crowd| crowd.weight())
    }

    /// The wide expressions that accept here, if the narrow one does.
    pub fn accepting(&mut self, state: &State) -> Option<BitSet> {
        self.arena.is_nullable(state.narrow).then(|| {
            let mut accepting =
                self.crowd.as_mut().map_or_else(BitSet::new, |crowd| crowd.accepting(state.crowd).clone());
            let wides = state.wides.iter().filter(|&&(_, expr)| self.arena.is_nullable(expr));
            accepting.extend(wides.map(|&(i, _)| i as usize));
            accepting
        })
    }

    /// The moves out of `state`, each with the letter that it reads, if any.
    pub fn moves(&mut self, state: &State) -> Vec<(Option<usize>, State)> {
        let mut moves = Vec::new();
        if !self.needs_sorted_words_only(state) {
            for &(symbol, narrow) in self.arena.steps(state.narrow).iter() {
                moves.extend(letters_of(self.letters, symbol).map(|letter| self.read(state, letter, narrow, 0)));
            }
        } else if let Some((symbol, after)) = self.least_step(state.narrow) {
            let mut letters = letters_of(self.letters, symbol).filter(|&letter| letter >= state.first_letter);
            let (letter, next) = (letters.next(), letters.next());
            let narrow = next.map_or_else(|| self.arena.restrict(state.narrow, |own| own != symbol), |_| state.narrow);
            if narrow != Expr::NOTHING {
                let passed = State { narrow, first_letter: next.unwrap_or(0), ..state.clone() };
                moves.push((None, self.forgetful(passed)));
            }
            let may_recur = self.arena.symbols(after).binary_search(&symbol).is_ok();
            moves.extend(
                letter.map(|letter| self.read(state, letter, after, if may_recur { state.first_letter } else { 0 })),
            );
        }
        moves
    }

    /// The least symbol that can come first in a commutative expression, and what may follow. Without a Boolean operator
    /// any symbol can, so the steps of the others need not be built.
    fn least_step(&mut self, expr: Expr) -> Option<(S, Expr)> {
        if self.arena.is_boolean(expr) {
            return self.arena.steps(expr).first().copied();
        }
        let least = *self.arena.symbols(expr).first()?;
        Some((least, self.arena.step(expr, least)))
    }

    /// Whether no expression minds the order, and one would have a state for each subset of its members.
    fn needs_sorted_words_only(&mut self, state: &State) -> bool {
        let arena = &mut *self.arena;
        state.first_letter > 0
            || state.exprs().all(|expr| arena.is(expr, Traits::COMMUTATIVE))
                && (arena.is_unordered(state.narrow)
                    || state.exprs().any(|expr| arena.is_unordered(expr))
                        && !arena.has_counts(state.narrow)
                        && arena.symbols(state.narrow).len() <= MOST_SYMBOLS_SORTED)
    }

    fn read(&mut self, state: &State, letter: usize, narrow: Expr, first_letter: usize) -> (Option<usize>, State) {
        let symbols = &self.letters[letter].wide;
        self.arena.work += 3 + state.wides.len() * (1 + symbols.len() / 2);
        let mut wides = SmallVec::new();
        for &(i, expr) in &state.wides {
            match self.arena.step_any(expr, symbols) {
                Expr::NOTHING => {}
                next => wides.push((i, next)),
            }
        }
        let crowd = self.crowd.as_mut().map_or(Threads::NONE, |crowd| {
            let letter = *self.crowd_letters[letter].get_or_insert_with(|| crowd.letter(symbols));
            crowd.step(state.crowd, letter, &mut self.arena.work)
        });
        (Some(letter), self.forgetful(State { narrow, wides, crowd, first_letter }))
    }

    /// Drops from unordered wide expressions the symbols that the narrow one cannot supply any more.
    fn forgetful(&mut self, mut state: State) -> State {
        state.wides.retain(|(_, wide)| {
            if self.arena.is_unordered(*wide) {
                *wide = self.supplied_part(*wide, state.narrow, state.first_letter);
            }
            *wide != Expr::NOTHING
        });
        state
    }

    fn supplied_part(&mut self, wide: Expr, narrow: Expr, first_letter: usize) -> Expr {
        if self.suppliers.is_empty() {
            for (position, letter) in self.letters.iter().enumerate() {
                letter.wide.iter().for_each(|&symbol| self.suppliers.entry(symbol).or_default().push(position));
            }
        }
        *self.forgotten.entry((wide, narrow, first_letter)).or_insert_with(|| {
            let coming = self.arena.symbols(narrow);
            let can_come = |&i: &usize| i >= first_letter && coming.binary_search(&self.letters[i].narrow).is_ok();
            self.arena.restrict(wide, |symbol| self.suppliers.get(&symbol).into_iter().flatten().any(can_come))
        })
    }
}
