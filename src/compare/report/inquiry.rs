//! What every step needs to know about the direction that it works on.

use std::sync::OnceLock;

use super::additions::Additions;
use super::identity::Place;
use super::outline::Outline;
use super::{Declaration, Side};
use crate::automaton::{Pair, Pairing};
use crate::compare::{Operand, Settings};
use crate::diagnostic::Location;
use crate::grammar::Grammar;

/// Both versions, the old one first.
pub(super) struct Versions<'g> {
    grammars: [&'g Grammar; 2],
    /// Versions that do not differ never need them.
    outlines: [OnceLock<Outline>; 2],
}

impl<'g> Versions<'g> {
    pub fn new(grammars: [&'g Grammar; 2]) -> Self {
        Versions { grammars, outlines: Default::default() }
    }

    pub fn outline(&self, side: Side) -> &Outline {
        self.outlines[side as usize].get_or_init(|| Outline::of(self.grammars[side as usize]))
    }
}

/// The search for documents that `narrow` has and `wide` rejects.
#[derive(Clone, Copy)]
pub(super) struct Inquiry<'g> {
    /// Which version `narrow` is.
    pub accepted_by: Side,
    pub narrow: Operand<'g>,
    pub wide: Operand<'g>,
    pub settings: Settings,
    pub additions: &'g Additions,
    pub versions: &'g Versions<'g>,
}

impl<'g> Inquiry<'g> {
    pub fn narrow_outline(&self) -> &'g Outline {
        self.versions.outline(self.accepted_by)
    }

    pub fn wide_outline(&self) -> &'g Outline {
        self.versions.outline(self.accepted_by.says(Side::New, Side::Old))
    }

    /// The element of a pair as the old version declares it, if it does, because later edits leave that version alone.
    pub fn place(&self, pairing: &Pairing, pair: &Pair) -> Place {
        let wide = pair.wides.first().filter(|&&wide| pairing.wide.grammar[wide].declaration().is_some());
        match wide.filter(|_| self.accepted_by == Side::New) {
            Some(&wide) => self.wide_outline().place(pairing.wide.grammar, wide),
            None => self.narrow_outline().place(pairing.narrow.grammar, pair.narrow),
        }
    }

    /// The declaration that was edited: the first around `suspects` that the versions do not write alike. Each suspect
    /// is a place on the narrow side and one on the wide.
    pub fn edited<'a>(&self, suspects: impl IntoIterator<Item = [Option<&'a Location>; 2]>) -> Option<Declaration> {
        let [old, new] = [Side::Old, Side::New].map(|side| self.versions.outline(side));
        let around = |suspect| {
            let [in_old, in_new]: [Option<&Location>; 2] = self.accepted_by.in_order(suspect);
            [in_new.and_then(|at| new.around(at)), in_old.and_then(|at| old.around(at))]
        };
        let found: Vec<&Declaration> = suspects.into_iter().flat_map(around).flatten().collect();
        let edited = *found.iter().find(|declaration| !old.agrees_on(new, declaration)).or(found.first())?;
        let is_new = edited.location.as_ref().is_some_and(|at| new.around(at) == Some(edited));
        Some(new.namesake(edited.kind, &edited.name).filter(|_| !is_new).unwrap_or(edited).clone())
    }
}
