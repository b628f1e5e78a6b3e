//! Following a route back up to the root, with plain siblings at each level.

use rustc_hash::FxHashSet;

use super::{Routes, Step};
use crate::automaton::{Child, Filler, Frame, ModelId, PairId, Pairing, Tree, TreeId, Workspace};
use crate::diagnostic::Result;
use crate::grammar::ElementId;

/// A search among more children than this first tries only a few.
const MANY_FILLERS: usize = 64;

impl Routes<'_> {
    /// A document with `tree` at the end of the best route to `pair`.
    pub fn document(
        &mut self,
        pairing: &Pairing,
        mut pair: PairId,
        mut tree: TreeId,
        space: &mut Workspace,
    ) -> Result<Option<Child>> {
        loop {
            let Some(Step { parent, model, slot, .. }) = self.steps[pair] else { return Ok(None) };
            let Some((parent, case)) = parent else { return Ok(Some(pairing.filler(model, slot, tree, space).child)) };
            if !self.around.contains_key(&(model, slot)) {
                let frame = self.frame(pairing, model, &pairing.filler(model, slot, tree, space), space)?;
                self.around.insert((model, slot), frame);
            }
            let case = &pairing.pairs[parent].cases[case];
            let (Some((_, head)), Some(frame)) = (self.head(pairing, case, space), &self.around[&(model, slot)]) else {
                return Ok(None);
            };
            let children = frame.filled(tree);
            tree =
                space.trees.push(Tree::new(case.opening(pairing.pairs[parent].narrow), head, children, &space.trees));
            pair = parent;
        }
    }

    /// Siblings for `wanted`: such that both sides accept them, or else such that the narrow side does.
    fn frame(
        &self,
        pairing: &Pairing,
        model: ModelId,
        wanted: &Filler,
        space: &mut Workspace,
    ) -> Result<Option<Frame>> {
        let (own, fillers) = (&pairing.models[model], self.fillers(pairing, model, space));
        if fillers.len() > MANY_FILLERS
            && let Some(frame) = self.frame_of_few(pairing, model, wanted, &fillers, space)
        {
            return Ok(Some(frame));
        }
        match Frame::around(own.narrow, &own.wides, wanted, &fillers, space).unwrap_or(None) {
            None => Frame::around(own.narrow, &[], wanted, &fillers, space),
            common => Ok(common),
        }
    }

    /// The children of the model's plainest word mostly suffice, and a search among those alone is linear.
    fn frame_of_few(
        &self,
        pairing: &Pairing,
        model: ModelId,
        wanted: &Filler,
        fillers: &[Filler],
        space: &mut Workspace,
    ) -> Option<Frame> {
        let names: FxHashSet<_> =
            self.words[model].as_ref()?.1.mentions().into_iter().map(|child| &child.name).collect();
        let few: Vec<Filler> = fillers.iter().filter(|filler| names.contains(&filler.child.name)).cloned().collect();
        let letters = || few.iter().chain([wanted]).map(|filler| &filler.letter);
        let own: FxHashSet<ElementId> = letters().map(|letter| letter.narrow).collect();
        let theirs: FxHashSet<ElementId> = letters().flat_map(|letter| letter.wide.iter().copied()).collect();
        let narrow = space.arena.restrict(pairing.models[model].narrow, |symbol| own.contains(&symbol));
        let wides = pairing.models[model]
            .wides
            .iter()
            .map(|&wide| space.arena.restrict(wide, |symbol| theirs.contains(&symbol)));
        Frame::around(narrow, &wides.collect::<Vec<_>>(), wanted, &few, space).ok()?
    }
}
