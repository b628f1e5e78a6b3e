//! What a document needs in order to get to a place: nothing special, `xsi:type`, a wildcard, or both.

use std::collections::VecDeque;
use std::rc::Rc;

use index_vec::{IndexVec, index_vec};

use super::additions::Additions;
use super::mentions::named_in;
use crate::automaton::{ModelId, PairCase, PairId, Pairing};

bitflags::bitflags! {
    /// What one way to a place uses.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub(super) struct Detours: u8 {
        const XSI_TYPE = 1;
        const WILDCARD = 2;
    }
}

/// All the ways to a place, as a bit for each value of [`Detours`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Ways(u8);

impl Ways {
    pub const DIRECT: Ways = Ways(1);

    fn iter(self) -> impl Iterator<Item = Detours> {
        (0..4).filter(move |way| self.0 & (1 << way) != 0).map(Detours::from_bits_truncate)
    }

    pub fn or(self, other: Ways) -> Ways {
        Ways(self.0 | other.0)
    }

    /// Each way, continued by a step that uses `detours`.
    pub fn through(self, detours: Detours) -> Ways {
        self.iter().map(|way| Ways(1 << (way | detours).bits())).fold(Ways::default(), Ways::or)
    }

    /// Whether there is a way, and each uses one of `detours`.
    pub fn needs(self, detours: Detours) -> bool {
        self != Ways::default() && self.iter().all(|way| way.intersects(detours))
    }

    /// The detours of the most ordinary way.
    pub fn plainest(self) -> Detours {
        self.iter().next().unwrap_or_default()
    }
}

/// The ways of the narrow side's documents to each pair. A fixed point that passes each slot at most four times.
pub(super) struct Reach<'a> {
    additions: &'a Additions,
    ways: IndexVec<PairId, Ways>,
    /// For each slot of a model, whether only a wildcard offers it.
    wildcards: IndexVec<ModelId, Option<Rc<[bool]>>>,
}

impl<'a> Reach<'a> {
    pub fn new(pairing: &Pairing, additions: &'a Additions) -> Self {
        let (ways, wildcards) =
            (index_vec![Ways::default(); pairing.pairs.len()], index_vec![None; pairing.models.len()]);
        let mut reach = Reach { additions, ways, wildcards };
        let mut of_models: IndexVec<ModelId, Ways> = index_vec![Ways::default(); pairing.models.len()];
        let mut pending = VecDeque::from([(Pairing::START, Ways::DIRECT)]);
        while let Some((model, ways)) = pending.pop_front() {
            if of_models[model].or(ways) == of_models[model] {
                continue;
            }
            of_models[model] = of_models[model].or(ways);
            let wildcards = reach.wildcards[model].get_or_insert_with(|| wildcard_slots(pairing, model)).clone();
            let by_wildcard = ways.through(Detours::WILDCARD);
            for (slot, &is_wildcard) in pairing.models[model].slots.iter().zip(&*wildcards) {
                let known = reach.ways[slot.pair];
                reach.ways[slot.pair] = known.or(if is_wildcard { by_wildcard } else { ways });
                if reach.ways[slot.pair] != known {
                    let cases = pairing.pairs[slot.pair].cases.iter();
                    pending.extend(cases.map(|case| (case.model, reach.of_case(pairing, slot.pair, case))));
                }
            }
        }
        reach
    }

    pub fn of_pair(&self, pair: PairId) -> Ways {
        self.ways[pair]
    }

    pub fn of_case(&self, pairing: &Pairing, pair: PairId, case: &PairCase) -> Ways {
        self.ways[pair].through(self.case_detours(pairing, pair, case))
    }

    /// The `xsi:type` of an added element is our own device, and no choice that a document makes.
    pub fn case_detours(&self, pairing: &Pairing, pair: PairId, case: &PairCase) -> Detours {
        let is_added = || self.additions.has(&pairing.narrow.grammar[pairing.pairs[pair].narrow].names);
        if case.tags.absent || is_added() { Detours::empty() } else { Detours::XSI_TYPE }
    }

    pub fn is_wildcard(&self, model: ModelId, slot: usize) -> bool {
        self.wildcards[model].as_ref().is_some_and(|slots| slots[slot])
    }
}

fn wildcard_slots(pairing: &Pairing, model: ModelId) -> Rc<[bool]> {
    let (grammar, slots) = (pairing.narrow.grammar, pairing.models[model].slots.iter());
    let user = pairing.models[model].users.first().filter(|_| model != Pairing::START);
    let ty = user.map(|&(pair, case)| pairing.narrow[pairing.pairs[pair].cases[case].content].ty);
    let named = ty.map(|ty| named_in(grammar, &grammar[ty].children));
    slots.map(|slot| named.as_ref().is_some_and(|named| !named.contains(&slot.symbol))).collect()
}
