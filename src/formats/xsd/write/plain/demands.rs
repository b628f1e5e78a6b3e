//! What earlier rounds have found that the merged grammar needs.

use std::collections::BTreeSet;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::operands::Operands;
use crate::grammar::{ElementId, TypeId};
use crate::xml::Name;

/// What one output type is made from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Family {
    /// All source types of this name.
    Named(Name),
    /// The types that one element has in the operands, where they are anonymous or differ in their names.
    Mixed(BTreeSet<TypeId>),
}

/// Content that a type must accept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Piece {
    Whole(TypeId),
    /// What an heir needs its base to take: the first `factors` of this type's model, those of its attributes that the
    /// base has, and perhaps its text.
    Beginning {
        ty: TypeId,
        factors: usize,
        with_text: bool,
    },
}

impl Piece {
    pub fn ty(self) -> TypeId {
        let (Piece::Whole(ty) | Piece::Beginning { ty, .. }) = self;
        ty
    }
}

/// What a type gives up to be legal, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Concession {
    /// It extends the base that it restricted.
    Restriction,
    Base,
    /// Its children come in any order and number.
    Order,
}

#[derive(Default)]
pub(super) struct Demands {
    pieces: FxHashMap<Name, IndexSet<Piece>>,
    concessions: FxHashSet<(Family, Concession)>,
    /// The source elements that must become one declaration with each.
    joined: FxHashMap<ElementId, Rc<BTreeSet<ElementId>>>,
    /// The global elements that leave their substitution group.
    expelled: FxHashSet<Name>,
    has_changed: bool,
}

impl Demands {
    /// At first, only that a name has one global declaration.
    pub fn of(operands: &Operands) -> Demands {
        let mut demands = Demands::default();
        operands.elements.values().for_each(|rules| demands.join(rules));
        Demands { has_changed: false, ..demands }
    }

    /// Whether any was added since this was last asked.
    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }

    pub fn pieces(&self, family: &Name) -> impl Iterator<Item = Piece> {
        self.pieces.get(family).into_iter().flatten().copied()
    }

    pub fn add_piece(&mut self, family: &Name, piece: Piece) {
        self.has_changed |= self.pieces.entry(family.clone()).or_default().insert(piece);
    }

    pub fn concedes(&self, family: &Family, concession: Concession) -> bool {
        self.concessions.contains(&(family.clone(), concession))
    }

    /// Makes the first of `concessions` that it has not made yet.
    pub fn concede(&mut self, family: &Family, concessions: &[Concession]) {
        self.has_changed |= concessions.iter().any(|&concession| self.concessions.insert((family.clone(), concession)));
    }

    /// `rules`, and all that are joined to them.
    pub fn with_joined(&self, rules: &BTreeSet<ElementId>) -> BTreeSet<ElementId> {
        rules
            .iter()
            .filter_map(|rule| self.joined.get(rule))
            .flat_map(|joined| joined.iter())
            .chain(rules)
            .copied()
            .collect()
    }

    pub fn join(&mut self, rules: &BTreeSet<ElementId>) {
        let all = Rc::new(self.with_joined(rules));
        for &rule in all.iter() {
            self.has_changed |= self.joined.insert(rule, all.clone()).is_none_or(|before| before.len() < all.len());
        }
    }

    pub fn is_expelled(&self, element: &Name) -> bool {
        self.expelled.contains(element)
    }

    pub fn expel(&mut self, element: &Name) {
        self.has_changed |= self.expelled.insert(element.clone());
    }
}
