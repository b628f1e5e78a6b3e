//! The [gaps](crate::keys::Gap) that an aligned walk shows.

use crate::automaton::{Automaton, ContentId, ModelId, PairId, Pairing, Workspace};
use crate::grammar::{ElementId, Grammar, NameClass, TypeId};
use crate::keys::{self, Meeting, Sides};
pub(crate) use crate::keys::{GapKind, by_cause, has_constraints, role_name};

pub(crate) type Gap<'g> = keys::Gap<'g, PairId>;

/// `pairing` must be [aligned](crate::automaton::Mode::Aligned).
pub(crate) fn find<'g>(pairing: &Pairing<'g>, space: &mut Workspace) -> Vec<Gap<'g>> {
    keys::find_gaps(pairing, &mut space.solver, &space.limits)
}

impl<'g> Meeting<'g> for Pairing<'g> {
    type Place = PairId;
    type Content = ModelId;

    fn grammars(&self) -> Sides<&'g Grammar> {
        Sides { narrow: self.narrow.grammar, wide: self.wide.grammar }
    }

    fn places(&self) -> impl Iterator<Item = PairId> {
        self.pairs.indices()
    }

    fn rules(&self, place: PairId) -> Option<Sides<ElementId>> {
        Some(Sides { narrow: self.pairs[place].narrow, wide: *self.pairs[place].wides.first()? })
    }

    fn cases(&self, place: PairId) -> impl Iterator<Item = (usize, Sides<(TypeId, bool)>, ModelId)> {
        let typing = |side: &Automaton, content: ContentId| (side[content].ty, side[content].is_nil);
        self.pairs[place].cases.iter().enumerate().filter_map(move |(position, case)| {
            let (narrow, wide) = (typing(&self.narrow, case.content), typing(&self.wide, case.wides.first()?.content));
            Some((position, Sides { narrow, wide }, case.model))
        })
    }

    fn children(&self, model: ModelId) -> impl Iterator<Item = (&NameClass, PairId)> {
        self.models[model].slots.iter().map(|slot| (&slot.names, slot.pair))
    }
}
