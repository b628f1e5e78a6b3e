//! Putting a tree into a whole document, at the place of its pair.

use itertools::Itertools;
use smallvec::SmallVec;

use super::{Child, ModelId, PairId, Pairing, Tree, TreeId, Workspace};
use crate::diagnostic::Result;
use crate::grammar::ElementId;
use crate::regular::{Expr, Goal, Letter, Question, Word};

/// A child that may fill a place in a word.
#[derive(Clone)]
pub(crate) struct Filler {
    pub letter: Letter<ElementId>,
    pub child: Child,
}

/// Children with a hole, which any tree of one slot can fill.
pub(crate) struct Frame(Word<Child>);

impl Frame {
    const HOLE: TreeId = TreeId::from_raw_unchecked(u32::MAX - 1);

    /// As [`word_through`], with the hole for the tree of `wanted`.
    pub fn around(
        narrow: Expr,
        wides: &[Expr],
        wanted: &Filler,
        fillers: &[Filler],
        space: &mut Workspace,
    ) -> Result<Option<Frame>> {
        let mut hole = wanted.clone();
        (hole.child.tree, hole.letter.cost) = (Self::HOLE, 1);
        Ok(word_through(narrow, wides, &hole, fillers, space)?.map(Frame))
    }

    pub fn filled(&self, tree: TreeId) -> Word<Child> {
        self.0.map(&mut |child| if child.tree == Self::HOLE { Child { tree, ..child.clone() } } else { child.clone() })
    }
}

/// The cheapest word of `narrow` that has `wanted` exactly once, and otherwise `fillers`, and that all of `wides` accept.
pub(super) fn word_through(
    narrow: Expr,
    wides: &[Expr],
    wanted: &Filler,
    fillers: &[Filler],
    space: &mut Workspace,
) -> Result<Option<Word<Child>>> {
    // Two symbols that no grammar uses let one more wide expression count the wanted letter.
    let (ordinary, special) = (ElementId::from_raw(u32::MAX - 2), ElementId::from_raw(u32::MAX - 1));
    let mut all: Vec<(Letter<ElementId>, &Child)> = Vec::with_capacity(fillers.len() + 1);
    for (filler, mark) in fillers.iter().map(|filler| (filler, ordinary)).chain([(wanted, special)]) {
        let wide: SmallVec<_> = filler.letter.wide.iter().copied().chain([mark]).collect();
        all.push((Letter { wide, ..filler.letter }, &filler.child));
    }
    all.sort_by_key(|(letter, _)| letter.narrow);
    let (letters, children): (Vec<_>, Vec<_>) = all.into_iter().unzip();
    let parts = [space.arena.any_of([ordinary]), space.arena.symbol(special)];
    let once = space.arena.all(&parts);
    let wides: Vec<Expr> = wides.iter().copied().chain([once]).collect();
    let found = space
        .arena
        .profiles(&Question { narrow, wides: &wides, letters: &letters, goal: Goal::Full }, &space.limits)?;
    Ok(found.first().map(|profile| profile.word.map(&mut |&letter| children[letter].clone())))
}

impl Pairing<'_> {
    /// A filler for each slot: its smallest tree, read as if all the wide states beside it accepted it.
    fn smallest_fillers(&self, model: ModelId, space: &Workspace) -> Vec<Filler> {
        let filler = |slot: usize| {
            Some(self.filler(model, slot, self.smallest.tree(self.models[model].slots[slot].symbol)?, space))
        };
        (0..self.models[model].slots.len()).filter_map(filler).collect()
    }

    pub fn filler(&self, model: ModelId, slot: usize, tree: TreeId, space: &Workspace) -> Filler {
        let slot = &self.models[model].slots[slot];
        let letter =
            Letter { narrow: slot.symbol, wide: self.pairs[slot.pair].wides.clone(), cost: space.trees[tree].cost };
        Filler { letter, child: Child::of(&slot.names, tree) }
    }

    /// After a walk for [failures](super::Mode::Failures): a document for each of the first `most`, from the roots down,
    /// with its pair. Before them, without a pair, comes one for each root that no wide rule matches.
    pub fn failing_documents(&mut self, most: usize, space: &mut Workspace) -> Result<Vec<(Option<PairId>, Child)>> {
        let unmatched = self.models[Self::START].slots.iter().filter(|slot| self.pairs[slot.pair].wides.is_empty());
        let unmatched =
            unmatched.filter_map(|slot| Some((None, Child::of(&slot.names, self.smallest.tree(slot.symbol)?))));
        let mut documents: Vec<_> = unmatched.collect();
        // Elements that have the same types on both sides fail for one cause.
        let cause = |&(pair, tree): &(PairId, TreeId)| {
            let content = space.trees[tree].content;
            let cases = self.pairs[pair].cases.iter().filter(|case| case.content == content);
            let cases = cases.filter(|_| self.narrow.grammar[self.pairs[pair].narrow].names.as_finite().is_some());
            (content, cases.map(|case| case.wides.iter().map(|wide| wide.content).collect_vec()).collect_vec())
        };
        let failures = self.pairs.iter_enumerated().filter_map(|(id, pair)| Some((id, pair.failure?)));
        let failures = failures.unique_by(cause).collect_vec().into_iter();
        for (pair, tree) in failures.take(most) {
            documents.extend(self.document_around(pair, tree, space)?.map(|document| (Some(pair), document)));
        }
        Ok(documents)
    }

    /// A small document of the narrow automaton that has `tree` where `pair` was first found.
    pub fn document_around(
        &mut self,
        mut pair: PairId,
        mut tree: TreeId,
        space: &mut Workspace,
    ) -> Result<Option<Child>> {
        loop {
            let Some(&(model, slot)) = self.pairs[pair].parents.first() else { return Ok(None) };
            let wanted = self.filler(model, slot, tree, space);
            let Some(&(parent, case)) = self.models[model].users.first().filter(|_| model != Self::START) else {
                return Ok(Some(wanted.child));
            };
            let case = &self.pairs[parent].cases[case];
            if !self.frames.contains_key(&(model, slot)) {
                let fillers = self.smallest_fillers(model, space);
                let frame = Frame::around(self.models[model].narrow, &[], &wanted, &fillers, space)?;
                self.frames.insert((model, slot), frame);
            }
            let children = self.frames[&(model, slot)].as_ref().map(|frame| frame.filled(tree));
            let (Some(children), Some(head)) = (children, self.smallest.head(case.content)) else { return Ok(None) };
            tree = space.trees.push(Tree::new(case.opening(self.pairs[parent].narrow), head, children, &space.trees));
            pair = parent;
        }
    }
}
