//! The smallest tree of every state that the roots lead to. A state without one can never be finished.
//!
//! A least fixed point over distinct content models. A model is priced again only when one of its symbols gets cheaper,
//! and a nullable model only once.

use std::collections::VecDeque;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::heads::head_profiles;
use super::tree::{COST_OF_A_TAG, Opening};
use super::{Assignment, Automaton, Branch, Child, ContentId, Tree, TreeId, Workspace};
use crate::diagnostic::{Error, Result};
use crate::grammar::ElementId;
use crate::regular::{Expr, Goal, Word};

#[derive(Clone)]
pub(crate) struct Smallest {
    trees: IndexVec<ElementId, Option<TreeId>>,
    reached: FxHashSet<ElementId>,
    heads: FxHashMap<ContentId, Option<Arc<Assignment>>>,
    /// Why some states may have a tree although none was found.
    pub doubts: Vec<Error>,
}

impl Smallest {
    pub fn find(automaton: &mut Automaton, space: &mut Workspace) -> Result<Smallest> {
        let grammar = automaton.grammar;
        let mut smallest = Smallest {
            trees: index_vec![None; grammar.elements.len()],
            reached: FxHashSet::default(),
            heads: FxHashMap::default(),
            doubts: Vec::new(),
        };
        let users = smallest.explore(automaton, space);
        let mut containing: IndexVec<ElementId, Vec<usize>> = index_vec![Vec::new(); grammar.elements.len()];
        for (index, &model) in users.keys().enumerate() {
            if !space.arena.is_nullable(model) {
                space.arena.symbols(model).iter().for_each(|&symbol| containing[symbol].push(index));
            }
        }
        let mut queue: VecDeque<usize> = (0..users.len()).rev().collect();
        let mut queued = vec![true; users.len()];
        while let Some((index, (&model, users))) =
            queue.pop_front().and_then(|index| Some((index, users.get_index(index)?)))
        {
            queued[index] = false;
            let Some(children) = smallest.children(automaton, model, space)? else { continue };
            for (element, branch) in users {
                let Some(head) = smallest.head(branch.content) else { continue };
                let opening =
                    Opening { element: *element, content: branch.content, tags: &branch.tags, nil: branch.nil };
                let tree = Tree::new(opening, head, children.clone(), &space.trees);
                if smallest.trees[*element].is_none_or(|known| tree.cost < space.trees[known].cost) {
                    smallest.trees[*element] = Some(space.trees.push(tree));
                    queue.extend(
                        containing[*element].iter().filter(|&&index| !std::mem::replace(&mut queued[index], true)),
                    );
                }
            }
        }
        Ok(smallest)
    }

    /// Finds the reachable branches whose heads can be filled, grouped by their model, from the roots down.
    fn explore(
        &mut self,
        automaton: &mut Automaton,
        space: &mut Workspace,
    ) -> IndexMap<Expr, Vec<(ElementId, Branch)>, FxBuildHasher> {
        let mut users: IndexMap<Expr, Vec<_>, _> = IndexMap::default();
        let (seen, mut explored) = (&mut self.reached, FxHashSet::default());
        let mut pending: VecDeque<ElementId> =
            automaton.grammar.roots.iter().copied().filter(|&root| seen.insert(root)).collect();
        while let Some(element) = pending.pop_front() {
            if automaton.grammar[element].names.is_empty() {
                continue;
            }
            // Once an element can do without children and `xsi:type`, its other branches give it no smaller tree.
            let (is_first, mut is_settled) = (explored.insert(automaton.peer(element)), false);
            for branch in automaton.branches(&mut space.arena, element).iter() {
                if is_settled && !is_first {
                    break;
                }
                let head = self.heads.entry(branch.content).or_insert_with(|| {
                    let profiles = head_profiles(
                        automaton.head(branch.content),
                        &[],
                        Goal::Minimal,
                        &mut space.solver,
                        &mut self.doubts,
                    );
                    profiles.into_iter().next().map(|profile| profile.assignment)
                });
                if head.is_some() {
                    let model = automaton[branch.content].children;
                    let model_users = users.entry(model).or_insert_with(|| {
                        pending.extend(space.arena.symbols(model).iter().filter(|&&symbol| seen.insert(symbol)));
                        Vec::new()
                    });
                    model_users.extend((!is_settled).then(|| (element, branch.clone())));
                    is_settled |= head.as_ref().is_some_and(|head| head.cost <= COST_OF_A_TAG)
                        && branch.tags.absent
                        && automaton.grammar[element].cases().is_empty()
                        && space.arena.is_nullable(model);
                }
            }
        }
        users
    }

    pub fn tree(&self, element: ElementId) -> Option<TreeId> {
        self.trees[element]
    }

    /// Whether the roots lead to this state, and it can never be finished.
    pub fn is_dead(&self, element: ElementId) -> bool {
        self.trees[element].is_none() && self.reached.contains(&element)
    }

    /// The plainest attributes and text of a reachable content, if there are any.
    pub fn head(&self, content: ContentId) -> Option<Arc<Assignment>> {
        self.heads.get(&content)?.clone()
    }

    /// The cheapest children that `model` allows, if there are any.
    pub fn children(&self, automaton: &Automaton, model: Expr, space: &mut Workspace) -> Result<Option<Word<Child>>> {
        let price = |symbol: ElementId| Some(space.trees[self.trees[symbol]?].cost);
        let word = space.arena.cheapest_word(model, price, &space.limits)?;
        let mut child = |&symbol: &ElementId| {
            Child::of(&automaton.grammar[symbol].names, self.trees[symbol].unwrap_or(TreeId::from_raw(0)))
        };
        Ok(word.map(|word| word.map(&mut child)))
    }

    /// `model` without the states that can never be finished.
    pub fn trim(&self, model: Expr, space: &mut Workspace) -> Expr {
        space.arena.restrict(model, |symbol| self.trees[symbol].is_some())
    }

    /// Whether some element has this content.
    pub fn is_inhabited(&self, automaton: &Automaton, content: ContentId, space: &mut Workspace) -> Result<bool> {
        let model = self.trim(automaton[content].children, space);
        let has_word = model != Expr::NOTHING
            && (!space.arena.is_boolean(model) || self.children(automaton, model, space)?.is_some());
        Ok(has_word && self.head(content).is_some())
    }

    /// Fails if a state may have been taken for empty.
    pub fn certain(self) -> Result<Self> {
        self.doubts.first().cloned().map_or(Ok(self), Err)
    }
}
