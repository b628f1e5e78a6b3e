//! Large narrow models beside small wide ones.
//!
//! A *stranger* is a child whose name none of the wide states has. Strangers that can stand in for each other fail alike,
//! so a model needs only the cheapest of each such kind. Without this, a choice of n beside each of n types has n² slots.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::automaton::{Smallest, Workspace};
use crate::grammar::{ElementId, Grammar, NameClass};
use crate::regular::{Arena, Expr};
use crate::xml::Name;

/// Symbols that are [interchangeable](Arena::interchangeable), known by the least of them.
type Kind = ElementId;

/// The children of one narrow model, sorted out once for all the wide models that it meets.
pub(super) struct Children<'g> {
    /// The model with one symbol of each kind.
    outline: Expr,
    /// Those that have several names or no tree.
    never_strangers: Vec<(Kind, ElementId)>,
    /// The others.
    by_name: FxHashMap<&'g Name, Vec<(Kind, ElementId)>>,
    /// The same, the cheapest first.
    by_kind: FxHashMap<Kind, Vec<ElementId>>,
}

impl<'g> Children<'g> {
    pub fn of(model: Expr, grammar: &'g Grammar, smallest: &Smallest, space: &mut Workspace) -> Self {
        let (mut never_strangers, mut others) = (Vec::new(), Vec::new());
        let kinds = space.arena.interchangeable(model);
        for &(symbol, kind) in kinds.iter() {
            match grammar[symbol].names.as_single().zip(smallest.tree(symbol)) {
                Some((name, tree)) => others.push((space.trees[tree].cost, symbol, kind, name)),
                None => never_strangers.push((kind, symbol)),
            }
        }
        others.sort_unstable_by_key(|&(cost, symbol, ..)| (cost, symbol));
        let (mut by_name, mut by_kind) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
        for (_, symbol, kind, name) in others {
            by_name.entry(name).or_default().push((kind, symbol));
            by_kind.entry(kind).or_default().push(symbol);
        }
        let outline = space.arena.restrict(model, |symbol| kinds.binary_search(&(symbol, symbol)).is_ok());
        Children { outline, never_strangers, by_name, by_kind }
    }

    /// The model with one stranger of each kind, beside wide states that have `names`. It costs what the result is long,
    /// unless one of them is a wildcard.
    pub fn with_few_strangers<'a>(
        &self,
        names: impl Iterator<Item = &'a NameClass>,
        arena: &mut Arena<ElementId>,
    ) -> Expr {
        let mut known = BTreeSet::from_iter(self.never_strangers.iter().copied());
        for class in names {
            match class.as_finite() {
                Some(names) => known.extend(names.iter().filter_map(|name| self.by_name.get(name)).flatten()),
                None => {
                    known.extend(self.by_name.iter().filter(|(name, _)| class.contains(name)).flat_map(|(_, own)| own))
                }
            }
        }
        let known_by_kind = known.iter().copied().into_group_map();
        arena.substitute(self.outline, &mut |arena, kind| {
            let stranger = self.by_kind.get(&kind).into_iter().flatten().find(|&&own| !known.contains(&(kind, own)));
            arena.one_of(known_by_kind.get(&kind).into_iter().flatten().chain(stranger).copied())
        })
    }
}
