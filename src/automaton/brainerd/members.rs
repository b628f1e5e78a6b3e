//! States that an `All` plainly tells apart, so that no exchange need be tried.
//!
//! In `a? & b?`, the children `a b` are valid and `b b` are not. In general: if two states stand in different members of
//! a narrow `All`, some word has both, and if no wide model takes one of them twice, that word dies by the exchange.

use rustc_hash::FxHashMap;

use crate::automaton::Workspace;
use crate::automaton::pairing::ModelPair;
use crate::grammar::{ElementId, Matches};

/// For each kind that the narrow model has in one member, and each wide model at most once: the position of that member.
pub(super) fn lone_members(
    model: &ModelPair,
    kinds: &[Matches<ElementId>],
    space: &mut Workspace,
) -> Vec<Option<usize>> {
    let own = space.arena.lone_members(model.narrow);
    if own.is_empty() {
        return Vec::new();
    }
    let wides = model.wides.iter().map(|&wide| (space.arena.symbols(wide), space.arena.lone_members(wide)));
    let wides = Vec::from_iter(wides);
    let member = |kind: &Matches<ElementId>| {
        let is_at_most_once = |mentioned: &[ElementId], members: &FxHashMap<ElementId, usize>| {
            let mut symbols = kind.iter().filter(|symbol| mentioned.binary_search(symbol).is_ok());
            symbols.next().is_none_or(|only| members.contains_key(only) && symbols.next().is_none())
        };
        let is_lone = wides.iter().all(|(mentioned, members)| is_at_most_once(mentioned, members));
        kind.iter().find_map(|symbol| own.get(symbol).copied()).filter(|_| is_lone)
    };
    kinds.iter().map(member).collect()
}
