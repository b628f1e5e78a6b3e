//! Random documents of modest size.
//!
//! A document grows breadth first from a budget of elements. Each choice favours the rules that earlier choices, in this
//! document or an earlier one, took least, so a few documents reach many optional branches. [`full`] makes the
//! choices for a document that is to hold everything.

mod full;

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::draft::Node;
use super::{Draft, Editor, NodeId};
use itertools::Itertools;

use crate::automaton::{Automaton, Branch, Child, Reading, Smallest, Value, Workspace, XsiType};
use crate::diagnostic::Result;
use crate::grammar::{Attribute, ElementId, Grammar, Naming, NilSet, Role, Scope};
use crate::limits::{Limit, Limits};
use crate::regular::Expr;
use crate::values::{Literal, Roles, ValueSet};
use crate::xml::Name;
use full::{Fullness, Round};

/// The optional elements of a random document, and those of a full one that show nothing new.
const RANDOM_BUDGET: u64 = 90;
const FULL_BUDGET: u64 = 2_000;
/// After so many attempts, a document has only what is required.
const ATTEMPTS: u64 = 60;
/// No element of a random document gets more optional children than this.
const MOST_CHILDREN: usize = 12;

/// How much of what is optional a sample has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fill {
    /// Some of it, chosen at random.
    #[default]
    Random,
    /// None of it.
    Required,
    /// As much as one document can hold: every attribute and child, and where an element may repeat, every alternative.
    All,
}

pub(crate) struct Sampler<'g> {
    fill: Fill,
    /// The elements beyond which a full document gets only what is required.
    room: usize,
    fullness: Fullness,
    automaton: Automaton<'g>,
    smallest: Smallest,
    space: Workspace,
    rng: fastrand::Rng,
    uses: IndexVec<ElementId, u32>,
    /// Elements that may still be added beyond those that are required.
    budget: u64,
}

impl<'g> Sampler<'g> {
    pub const ATTEMPTS: u64 = ATTEMPTS;

    pub fn new(grammar: &'g Grammar, xsi_type: XsiType, limits: Limits, seed: u64) -> Result<Self> {
        let (mut automaton, mut space) = (Automaton::new(grammar, Reading::Drawn(xsi_type)), Workspace::new(limits));
        let smallest = Smallest::find(&mut automaton, &mut space)?;
        let (rng, uses) = (fastrand::Rng::with_seed(seed), index_vec![0; grammar.elements.len()]);
        let (fill, room, fullness) = Default::default();
        Ok(Sampler { fill, room, fullness, automaton, smallest, space, rng, uses, budget: 0 })
    }

    /// A document whose keys are not yet repaired, or `None` if there is none. Keys are easier to satisfy in a smaller
    /// document, so each further `attempt` gives one.
    pub fn draw(&mut self, fill: Fill, attempt: u64) -> Result<Option<Editor<'_, 'g>>> {
        self.fill = fill;
        self.budget = match fill {
            Fill::Random => {
                let most = RANDOM_BUDGET * ATTEMPTS.saturating_sub(attempt) / ATTEMPTS / (1 + attempt / 10);
                self.rng.u64(most / 3..=most)
            }
            Fill::Required => 0,
            Fill::All => FULL_BUDGET,
        };
        self.room = (self.space.limits.witness_size / 2) >> (attempt / 2).min(30);
        self.fullness.begin_document();
        let roots = self.roots();
        let Some(&root) = self.pick(&roots, |sampler, &root| sampler.novelty(root)) else {
            return self.smallest.doubts.first().cloned().map_or(Ok(None), Err);
        };
        let mut draft = Draft::default();
        let mut pending = VecDeque::from_iter(self.add(root, None, &mut draft)?);
        while let Some(node) = pending.pop_front() {
            for element in self.children(node, &draft)? {
                let child = self.add(element, Some(node), &mut draft)?;
                draft.nodes[node].children.extend(child);
                pending.extend(child);
            }
            if draft.nodes.len() > self.space.limits.witness_size {
                return Err(Limit::WitnessSize.passed("a sample", self.space.limits.witness_size));
            }
        }
        let seed = self.rng.u64(..);
        Ok(Some(Editor::new(draft, &mut self.automaton, &self.smallest, &mut self.space, seed)))
    }

    /// The roots that are no other element's child, if there are any: those are what the schema is for.
    fn roots(&self) -> Vec<ElementId> {
        let grammar = self.automaton.grammar;
        let named = grammar.groups.iter().filter(|group| !matches!(group.role, Role::Wildcard(_)));
        let models = grammar.types.iter().map(|ty| &ty.children).chain(named.map(|group| &group.model));
        let children: FxHashSet<ElementId> =
            models.flat_map(|model| model.symbols()).filter_map(|particle| particle.term.as_element()).collect();
        let alive: Vec<ElementId> =
            grammar.roots.iter().copied().filter(|&root| self.smallest.tree(root).is_some()).collect();
        let tops: Vec<ElementId> = alive.iter().copied().filter(|root| !children.contains(root)).collect();
        let own_namespace = |root: &ElementId| grammar[*root].names.as_single().map(|name| name.namespace.clone());
        let main = tops.first().and_then(own_namespace);
        if tops.is_empty() { alive } else { tops.iter().copied().filter(|root| own_namespace(root) == main).collect() }
    }

    fn novelty(&self, element: ElementId) -> f64 {
        let is_made_up = self.automaton.grammar[element].names.as_finite().is_none();
        (if is_made_up { 0.2 } else { 1.0 }) / f64::from(1 + self.uses[element])
    }

    fn pick<'a, T>(&mut self, items: &'a [T], weight: impl Fn(&Self, &T) -> f64) -> Option<&'a T> {
        let weights: Vec<f64> = items.iter().map(|item| weight(self, item)).collect();
        let mut left = self.rng.f64() * weights.iter().sum::<f64>();
        let mut candidates = items.iter().zip(weights).filter(|(_, weight)| *weight > 0.0);
        candidates.find_map(|(item, weight)| {
            left -= weight;
            (left <= 0.0).then_some(item)
        })
    }

    fn size(&self, element: ElementId) -> Option<u64> {
        Some(self.space.trees[self.smallest.tree(element)?].size)
    }

    fn children(&mut self, node: NodeId, draft: &Draft) -> Result<Vec<ElementId>> {
        let content = draft.nodes[node].content;
        let model = self.smallest.trim(self.automaton[content].children, &mut self.space);
        let chosen = match self.fill {
            Fill::Random => Some(self.random_children(model, draft.ancestry(node).take(20).count())?),
            Fill::All if draft.nodes.len() < self.room => {
                let is_recursive = draft.ancestry(node).skip(1).any(|above| draft.nodes[above].content == content);
                self.full_children(content, is_recursive)?
            }
            _ => None,
        };
        let Round { mut children, rest } = chosen.unwrap_or(Round { children: Vec::new(), rest: model });
        let rest = self.smallest.children(&self.automaton, rest, &mut self.space)?.unwrap_or_default();
        children.extend(
            rest.letters().take(self.space.limits.witness_size).map(|child| self.space.trees[child.tree].element),
        );
        Ok(children)
    }

    fn random_children(&mut self, mut model: Expr, depth: usize) -> Result<Round> {
        let mut children = Vec::new();
        while self.budget > 0 && children.len() < MOST_CHILDREN {
            let goes_on = if depth == 1 { 0.95 } else { 0.9 - 0.06 * depth as f64 };
            if self.space.arena.is_nullable(model) && self.rng.f64() > goes_on {
                break;
            }
            let options = self.options(model);
            let weight = |sampler: &Self, &(symbol, choices): &(ElementId, usize)| {
                let affordable = sampler.size(symbol).is_some_and(|size| size <= sampler.budget + 3);
                (if affordable { 1.0 } else { 1e-6 }) * sampler.novelty(symbol) * (1.0 + choices as f64).powi(2)
            };
            let Some(&(symbol, _)) = self.pick(&options, weight) else { break };
            let next = self.space.arena.step(model, symbol);
            if self.size(symbol).is_none_or(|size| size > 50 * self.budget)
                || self.smallest.children(&self.automaton, next, &mut self.space)?.is_none()
            {
                break;
            }
            self.budget = self.budget.saturating_sub(self.size(symbol).unwrap_or(1));
            self.uses[symbol] += 1;
            children.push(symbol);
            model = next;
        }
        Ok(Round { children, rest: model })
    }

    /// The children that may come next, each with the number that may follow it: one that leaves more skips less of a
    /// sequence. In a large `All` none skips any, and counting would cost the cube of its size.
    fn options(&mut self, model: Expr) -> Vec<(ElementId, usize)> {
        const FEW: usize = 16;
        let arena = &mut self.space.arena;
        let firsts = arena.first_symbols(model).into_iter().sorted_unstable().dedup().collect_vec();
        let is_large_all = arena.is_unordered(model) && firsts.len() > FEW;
        let mut followers = |symbol| {
            let next = arena.step(model, symbol);
            arena.steps(next).len()
        };
        firsts.into_iter().map(|symbol| (symbol, if is_large_all { 0 } else { followers(symbol) })).collect()
    }

    fn random_branch(&mut self, element: ElementId) -> Result<Option<Branch>> {
        let branches = self.automaton.branches(&mut self.space.arena, element);
        let weight =
            |sampler: &Self, branch: &Branch| match (branch.tags.absent, sampler.automaton[branch.content].is_nil) {
                (true, false) => 1.0,
                (true, true) => 0.1,
                (false, is_nil) => (if is_nil { 0.03 } else { 0.3 }) / branches.len() as f64,
            };
        let Some(branch) = self.pick(&branches, weight).filter(|_| self.budget > 0) else { return Ok(None) };
        Ok(self.smallest.is_inhabited(&self.automaton, branch.content, &mut self.space)?.then(|| branch.clone()))
    }

    fn add(&mut self, element: ElementId, parent: Option<NodeId>, draft: &mut Draft) -> Result<Option<NodeId>> {
        let Some(tree) = self.smallest.tree(element) else { return Ok(None) };
        let name = Child::of(&self.automaton.grammar[element].names, tree).name;
        let (mut content, mut tag, mut nil) = {
            let tree = &self.space.trees[tree];
            (tree.content, tree.tag.clone(), tree.nil)
        };
        let branch = match self.fill {
            Fill::Random => self.random_branch(element)?,
            Fill::All if draft.nodes.len() < self.room => self.full_branch(element)?,
            _ => None,
        };
        if let Some(branch) = branch {
            content = branch.content;
            tag = if branch.tags.absent { None } else { branch.tags.names.example("Other") };
            nil = branch.nil.iter().next().unwrap_or(NilSet::ABSENT);
        }
        let Some(plainest) = self.smallest.head(content) else { return Ok(None) };
        let (mut attributes, mut text) = (plainest.attributes.clone(), plainest.text.clone());
        let ty = &self.automaton.grammar[self.automaton[content].ty];
        if ty.unless.is_empty() {
            attributes = self.attributes(&ty.head.attributes)?;
            let is_mixed = self.automaton[content].children != Expr::EMPTY;
            let omits_text =
                is_mixed && if self.fill == Fill::Random { self.rng.bool() } else { self.fill != Fill::All };
            if text.cell != ValueSet::blank() && !omits_text {
                text = self.value(text.cell.clone(), name.local())?.unwrap_or(text);
            }
        }
        Ok(Some(draft.nodes.push(Node {
            name,
            element,
            content,
            tag,
            nil,
            attributes,
            text,
            parent,
            children: Vec::new(),
        })))
    }

    fn attributes(&mut self, listed: &[Attribute]) -> Result<Vec<(Name, Value)>> {
        let chance = match self.fill {
            Fill::Random if self.budget > 0 || !self.rng.bool() => (1.5 / listed.len() as f64).min(0.5),
            Fill::All if self.room > 0 => 1.0,
            _ => 0.0,
        };
        let mut attributes = Vec::new();
        for attribute in listed {
            let local = attribute.name.local();
            let is_markup = self.automaton.grammar.naming == Naming::AsWritten
                && (local.starts_with("xmlns") || local.starts_with("xsi:"));
            let is_awkward =
                is_markup || attribute.scope == Scope::Wildcard || attribute.values.roles().contains(Roles::ENTITY);
            if attribute.required || (!is_awkward && self.rng.f64() < chance) {
                let value = match attribute.preset.as_ref().filter(|preset| preset.fixed) {
                    Some(preset) => Some(Value { literal: preset.value.clone(), cell: attribute.allowed() }),
                    None => self.value(attribute.allowed(), local)?,
                };
                attributes.extend(value.map(|value| (attribute.name.clone(), value)));
            }
        }
        Ok(attributes)
    }

    fn value(&mut self, cell: ValueSet, hint: &str) -> Result<Option<Value>> {
        let literal: Option<Literal> = self.space.solver.sample(&cell, &mut self.rng, hint).unwrap_or(None);
        let literal = literal.map_or_else(|| self.space.solver.example(&cell), |literal| Ok(Some(literal)))?;
        Ok(literal.map(|literal| Value { literal, cell }))
    }
}
