//! The choices for a document that holds as much of a schema as it can.
//!
//! One element cannot show all alternatives of a choice, nor all types that `xsi:type` offers. Each type therefore has
//! a few *rounds*: sequences of children that together have every child. Its elements take these in turn, and a parent
//! that may repeat such an element does so until all have had theirs.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Sampler;
use crate::automaton::{Branch, ContentId};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Grammar, Model, Role, Term};
use crate::regular::{Arena, Expr};

/// An element is repeated for the alternatives that lie up to this many levels below it.
const LEVELS: usize = 3;
const MOST_COPIES: usize = 40;
/// The states that are searched for a way to a child that is still wanted.
const MOST_STATES: usize = 2_000;
/// The children that are compared for one step. In a sequence, the later ones only skip more.
const MOST_COMPARED: usize = 64;

/// How many more of each child are wanted.
type Wants = FxHashMap<ElementId, usize>;

/// What is worked out once for a schema, and what one document has shown so far.
#[derive(Default)]
pub(super) struct Fullness {
    rounds: FxHashMap<ContentId, Vec<Round>>,
    copies: FxHashMap<(ElementId, usize), usize>,
    /// The elements so far of each rule and of each content.
    elements: FxHashMap<ElementId, usize>,
    contents: FxHashMap<ContentId, usize>,
}

impl Fullness {
    pub fn begin_document(&mut self) {
        self.elements.clear();
        self.contents.clear();
    }
}

/// The beginning of a sequence of children, and what must still follow it.
#[derive(Clone)]
pub(super) struct Round {
    pub children: Vec<ElementId>,
    pub rest: Expr,
}

impl Sampler<'_> {
    /// The type for the next element of this rule. Each gets as many elements in a row as it has to show.
    pub(super) fn full_branch(&mut self, element: ElementId) -> Result<Option<Branch>> {
        let mut turns = Vec::new();
        for branch in self.filled_branches(element)? {
            turns.extend(std::iter::repeat_n(branch.clone(), self.turns(branch.content, LEVELS - 1)?));
        }
        let turn = next_turn(self.fullness.elements.entry(element).or_default());
        Ok(turns.get(turn % turns.len().max(1)).cloned())
    }

    /// The children for the next element of this content, or `None` if the required ones will do. A content that has
    /// shown all it has is filled again only while the budget lasts, and never within itself.
    pub(super) fn full_children(&mut self, content: ContentId, is_recursive: bool) -> Result<Option<Round>> {
        let turn = next_turn(self.fullness.contents.entry(content).or_default());
        let is_news = turn < self.turns(content, LEVELS - 1)?;
        let rounds = self.rounds(content)?;
        let Some(round) = rounds.get(turn % rounds.len().max(1)).cloned() else { return Ok(None) };
        if !is_news && (is_recursive || self.budget < round.children.len() as u64) {
            return Ok(None);
        }
        self.budget = self.budget.saturating_sub(round.children.len() as u64);
        if turn >= rounds.len() {
            return Ok(Some(round));
        }
        let mut wants = Wants::default();
        for &child in &round.children {
            wants.insert(child, self.copies(child, LEVELS)?);
        }
        let model = self.model(content);
        let repeated = self.round(model, &mut wants)?;
        let shown: FxHashSet<_> = repeated.children.iter().collect();
        let has_all = round.children.iter().all(|child| shown.contains(child));
        Ok(Some(if has_all { repeated } else { round }))
    }

    fn model(&mut self, content: ContentId) -> Expr {
        self.smallest.trim(self.automaton[content].children, &mut self.space)
    }

    fn filled_branches(&mut self, element: ElementId) -> Result<Vec<Branch>> {
        let mut filled = Vec::new();
        for branch in self.automaton.branches(&mut self.space.arena, element).iter() {
            // A type with simple content shows its attributes elsewhere, and would only stand in for a plain value here.
            let is_plain_value = !filled.is_empty() && self.automaton[branch.content].text.as_datatype().is_some();
            if !self.automaton[branch.content].is_nil
                && !is_plain_value
                && self.smallest.is_inhabited(&self.automaton, branch.content, &mut self.space)?
            {
                filled.push(branch.clone());
            }
        }
        Ok(filled)
    }

    /// The elements of this rule that it takes to show the alternatives down to `levels` below it.
    fn copies(&mut self, element: ElementId, levels: usize) -> Result<usize> {
        if let Some(&copies) = self.fullness.copies.get(&(element, levels)) {
            return Ok(copies);
        }
        let mut copies = 0;
        for branch in self.filled_branches(element)? {
            copies += self.turns(branch.content, levels - 1)?;
        }
        Ok(*self.fullness.copies.entry((element, levels)).or_insert(copies.clamp(1, MOST_COPIES)))
    }

    /// The same for a content: its rounds, or more if a child that cannot repeat needs more.
    fn turns(&mut self, content: ContentId, levels: usize) -> Result<usize> {
        let (rounds, model) = (self.rounds(content)?, self.model(content));
        let mut turns = 1;
        for round in rounds.iter().filter(|_| levels > 0) {
            let mut state = model;
            for &child in &round.children {
                state = self.space.arena.step(state, child);
                if self.space.arena.symbols(state).binary_search(&child).is_err() {
                    turns = turns.max(self.copies(child, levels)?);
                }
            }
        }
        Ok(turns.max(rounds.len()).min(MOST_COPIES))
    }

    fn rounds(&mut self, content: ContentId) -> Result<Vec<Round>> {
        if let Some(rounds) = self.fullness.rounds.get(&content) {
            return Ok(rounds.clone());
        }
        let (grammar, model) = (self.automaton.grammar, self.model(content));
        let mut wants = Wants::default();
        want_declared(grammar, &grammar[self.automaton[content].ty].children, &mut wants);
        let mut rounds = Vec::new();
        while rounds.len() < MOST_COPIES {
            let round = self.round(model, &mut wants)?;
            if round.children.is_empty() {
                break;
            }
            rounds.push(round);
        }
        Ok(self.fullness.rounds.entry(content).or_insert(rounds).clone())
    }

    /// Takes wanted children for as long as it can, each time the one that leaves the most of the others possible.
    fn round(&mut self, model: Expr, wants: &mut Wants) -> Result<Round> {
        let mut round = Round { children: Vec::new(), rest: model };
        while let Some(way) = self.way_to_wanted(round.rest, wants) {
            let rest = way.iter().fold(round.rest, |state, &child| self.space.arena.step(state, child));
            // Only a Boolean model can lead into a dead end.
            if self.space.arena.is_boolean(rest)
                && self.smallest.children(&self.automaton, rest, &mut self.space)?.is_none()
            {
                break;
            }
            if let Some(&child) = way.last()
                && *wants.entry(child).and_modify(|more| *more -= 1).or_default() == 0
            {
                wants.remove(&child);
            }
            round.children.extend(way);
            round.rest = rest;
        }
        Ok(round)
    }

    /// The fewest children that end in a wanted one.
    fn way_to_wanted(&mut self, from: Expr, wants: &Wants) -> Option<Vec<ElementId>> {
        let arena = &mut self.space.arena;
        if prospects(arena, from, wants) == 0 {
            return None;
        }
        let (mut pending, mut met) = (VecDeque::from([(from, Vec::new())]), FxHashSet::from_iter([from]));
        while let Some((state, mut way)) = pending.pop_front() {
            let firsts = arena.first_symbols(state);
            if let Some(child) = least_harmful(arena, state, &firsts, wants) {
                way.push(child);
                return Some(way);
            }
            for child in firsts {
                if met.len() >= MOST_STATES {
                    break;
                }
                let next = arena.step(state, child);
                if met.insert(next) && prospects(arena, next, wants) > 0 {
                    pending.push_back((next, [&way[..], &[child]].concat()));
                }
            }
        }
        None
    }
}

/// The wanted child among `firsts` that leaves the most of the others possible.
fn least_harmful(arena: &mut Arena<ElementId>, state: Expr, firsts: &[ElementId], wants: &Wants) -> Option<ElementId> {
    let (others, mut best) = (prospects(arena, state, wants).checked_sub(1)?, None);
    for &child in firsts.iter().filter(|&child| wants.contains_key(child)).take(MOST_COMPARED) {
        let next = arena.step(state, child);
        let left = prospects(arena, next, wants) - usize::from(arena.symbols(next).binary_search(&child).is_ok());
        if left >= others {
            return Some(child);
        }
        best = best.filter(|&(most, _)| most >= left).or(Some((left, child)));
    }
    best.map(|(_, child)| child)
}

/// How many of the wanted children can still come.
fn prospects(arena: &mut Arena<ElementId>, state: Expr, wants: &Wants) -> usize {
    arena.symbols(state).iter().filter(|&child| wants.contains_key(child)).count()
}

fn next_turn(count: &mut usize) -> usize {
    std::mem::replace(count, *count + 1)
}

/// Wants one of each child that `model` names. What only a wildcard lets in is no part of the type.
fn want_declared(grammar: &Grammar, model: &Model, wants: &mut Wants) {
    for particle in model.symbols() {
        match particle.term {
            Term::Element(child) if grammar[child].names.as_finite().is_some() => _ = wants.insert(child, 1),
            Term::Group(group) if !matches!(grammar[group].role, Role::Wildcard(_)) => {
                want_declared(grammar, &grammar[group].model, wants);
            }
            _ => {}
        }
    }
}
