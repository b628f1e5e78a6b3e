//! Where text may stand among children.
//!
//! Most patterns with `text` allow it everywhere, which is mixed content. For the others, such as `title?, text`, the
//! grammar has [marks](TextPlace). A child that no `text` directly precedes becomes a *quiet* copy of its rule, which
//! forbids text before it. Whether one precedes is a [`State`] of a small transducer, and [`Lowering::paths`] runs that
//! over a pattern: once for each part and state, so the result is linear in the pattern but for interleaves.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::content::{Content, Words};
use super::{Lowering, unsupported};
use crate::diagnostic::Result;
use crate::formats::rng::read::pattern::{Pattern, PatternId, Traits};
use crate::formats::rng::read::syntax::Operator;
use crate::grammar::{Element, ElementId, Grammar, GroupId, Role, Term, TextPlace, TypeId, Typing};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::regular::{Count, Dfa, Regex};
use crate::values::ValueSet;

/// A larger expression becomes a group, since it may be needed several times.
const LARGEST_IN_PLACE: usize = 24;
/// Bounds on spelling out an interleave through its automaton.
const MOST_STATES: usize = 2_000;
const MOST_NODES: usize = 3_000;

/// What a run through a pattern has met so far.
type State = usize;
/// No `text` at all.
const UNSEEN: State = 0;
/// A `text` since the last child.
const OPEN: State = 1;
/// A `text`, and a child after it.
const SHUT: State = 2;
const STATES: [State; 3] = [UNSEEN, OPEN, SHUT];

/// The children that lead from one state into each.
type Paths = [Words; 3];
const NO_PATHS: Paths = [Regex::NOTHING, Regex::NOTHING, Regex::NOTHING];

#[derive(Default)]
pub(super) struct Placing {
    is_mixed: FxHashMap<PatternId, bool>,
    is_loose: FxHashMap<PatternId, bool>,
    paths: FxHashMap<(PatternId, State), Rc<Paths>>,
    quiet_rules: IndexMap<ElementId, ElementId, FxBuildHasher>,
    quiet_groups: FxHashMap<GroupId, Words>,
}

impl Lowering<'_> {
    /// Whether it is plain that a pattern allows text before, between and after any children that it allows.
    pub(super) fn is_mixed(&mut self, id: PatternId) -> bool {
        if !self.patterns.has(id, Traits::TEXT) {
            return false;
        }
        if let Some(&known) = self.placing.is_mixed.get(&id) {
            return known;
        }
        let mut parts = self.patterns.parts(id).to_vec().into_iter();
        let is_mixed = match self.patterns[id] {
            Pattern::Joined(Operator::Interleave, _) => parts.any(|part| self.is_mixed(part)),
            Pattern::Joined(Operator::Choice, _) => {
                let takes_text = parts.clone().any(|part| self.takes_text(part));
                parts.all(|part| self.is_mixed(part) || (part == PatternId::EMPTY && takes_text))
            }
            Pattern::OneOrMore(body) => {
                let alternatives = self.alternatives(body, |this, id| this.patterns.has(id, Traits::TEXT));
                self.is_mixed(body) || (alternatives.into_iter().any(|it| self.takes_text(it)) && self.is_loose(body))
            }
            _ => parts.all(|part| self.is_mixed(part)),
        };
        *self.placing.is_mixed.entry(id).or_insert(is_mixed)
    }

    /// Whether it is plain that a pattern matches text alone.
    fn takes_text(&mut self, id: PatternId) -> bool {
        self.is_mixed(id) && self.patterns.facts(id).is_nullable
    }

    /// Whether all that a pattern matches can be cut into single children and mixed content, each of which it matches.
    fn is_loose(&mut self, id: PatternId) -> bool {
        if let Some(&known) = self.placing.is_loose.get(&id) {
            return known;
        }
        let is_bound = matches!(self.patterns[id], Pattern::Joined(Operator::Group | Operator::Interleave, _))
            && !self.patterns.facts(id).is_nullable;
        let mut parts = self.patterns.parts(id).to_vec().into_iter();
        let is_loose = self.is_mixed(id) || (!is_bound && parts.all(|part| self.is_loose(part)));
        *self.placing.is_loose.entry(id).or_insert(is_loose)
    }

    /// The contents that have text in some of the places where a pattern allows it.
    pub(super) fn with_placed_text(&mut self, id: PatternId) -> Result<Vec<Content>> {
        if !self.patterns.has(id, Traits::TEXT) {
            return Ok(Vec::new());
        }
        let paths = self.paths(id, UNSEEN)?;
        let content =
            |end: State| Content { text: ValueSet::any(), children: paths[end].clone(), forbids_last: end == SHUT };
        Ok([OPEN, SHUT].into_iter().filter(|&end| !paths[end].is_nothing()).map(content).collect())
    }

    /// Leaves out some paths that allow less text than another with the same children.
    fn paths(&mut self, id: PatternId, from: State) -> Result<Rc<Paths>> {
        if let Some(known) = self.placing.paths.get(&(id, from)) {
            return Ok(known.clone());
        }
        let mut paths = NO_PATHS;
        match self.patterns[id].clone() {
            _ if self.is_mixed(id) => paths[OPEN] = self.words(id)?,
            _ if from != OPEN && !self.patterns.has(id, Traits::TEXT) => {
                let words = self.words(id)?;
                paths[from] = self.quiet(&words)?;
            }
            Pattern::Element(_) => paths[SHUT] = self.words(id)?,
            Pattern::Named(_, inner) => paths = (*self.paths(inner, from)?).clone(),
            Pattern::Joined(Operator::Choice, parts) => {
                let each = parts.iter().map(|&part| self.paths(part, from)).collect::<Result<Vec<_>>>()?;
                paths = STATES.map(|to| Regex::choice(each.iter().map(|paths| paths[to].clone())));
            }
            Pattern::Joined(Operator::Group, parts) => {
                paths[from] = Regex::EMPTY;
                paths = parts.iter().try_fold(paths, |paths, &part| self.followed_by(paths, part))?;
            }
            Pattern::Joined(Operator::Interleave, _) => {
                let orders = self.without_interleave(id)?;
                paths = (*self.paths(orders, from)?).clone();
            }
            Pattern::OneOrMore(body) => paths = self.laps(body, from)?,
            _ => paths[from] = Regex::EMPTY,
        }
        let paths = Rc::new(self.abridged(paths)?);
        Ok(self.placing.paths.entry((id, from)).or_insert(paths).clone())
    }

    fn abridged(&mut self, mut paths: Paths) -> Result<Paths> {
        for words in paths.iter_mut().filter(|words| words.size() > LARGEST_IN_PLACE) {
            *words = self.group(Role::Labelled("children".into()), words.clone(), Origin::default())?;
        }
        Ok(paths)
    }

    fn followed_by(&mut self, before: Paths, part: PatternId) -> Result<Paths> {
        let mut after = NO_PATHS;
        for (via, first) in self.abridged(before)?.iter().enumerate().filter(|(_, words)| !words.is_nothing()) {
            for (all, second) in after.iter_mut().zip(self.paths(part, via)?.iter()) {
                *all = Regex::choice([all.clone(), Regex::sequence([first.clone(), second.clone()])]);
            }
        }
        Ok(after)
    }

    /// The paths through one or more of `body`, by Kleene's elimination of the three states.
    fn laps(&mut self, body: PatternId, from: State) -> Result<Paths> {
        let (mut steps, mut pending) = ([NO_PATHS; 3], vec![from]);
        let mut is_reached = STATES.map(|state| state == from);
        while let Some(state) = pending.pop() {
            steps[state] = (*self.paths(body, state)?).clone();
            let targets = steps[state].iter().positions(|words| !words.is_nothing());
            pending.extend(targets.filter(|&to| !std::mem::replace(&mut is_reached[to], true)));
        }
        for via in STATES {
            let old = steps.clone();
            let lap = old[via][via].clone();
            for (start, end) in STATES.into_iter().cartesian_product(STATES) {
                let (enter, leave) = (old[start][via].clone(), old[via][end].clone());
                steps[start][end] = match (start == via, end == via) {
                    (true, true) => lap.clone().repeat(Count::PLUS),
                    (true, false) => Regex::sequence([lap.clone().star(), leave]),
                    (false, true) => Regex::sequence([enter, lap.clone().star()]),
                    _ => Regex::choice([old[start][end].clone(), Regex::sequence([enter, lap.clone().star(), leave])]),
                };
            }
        }
        Ok(steps[from].clone())
    }

    /// The same as an interleave, with its orders spelled out.
    fn without_interleave(&mut self, id: PatternId) -> Result<PatternId> {
        let orders = (self.patterns.facts(id).size <= MOST_NODES).then(|| {
            let automaton = Dfa::of(&self.leaves(id), &Limits { states: MOST_STATES, ..self.limits });
            automaton.ok()?.to_regex(MOST_NODES)
        });
        let Some(orders) = orders.flatten() else {
            let what = "so large an interleave beside text at a fixed position";
            let error = unsupported(what, "allow text everywhere in the element with `mixed`, or fix the order");
            return Err(error.at(self.patterns.facts(id).location.clone()));
        };
        Ok(self.pattern_of(&orders))
    }

    /// A pattern as an expression over its elements and `text`.
    fn leaves(&self, id: PatternId) -> Regex<PatternId> {
        let parts = self.patterns.parts(id).iter().map(|&part| self.leaves(part));
        match self.patterns[id] {
            Pattern::Element(_) => Regex::Symbol(id),
            Pattern::Text => Regex::Symbol(id).star(),
            Pattern::Joined(Operator::Choice, _) => Regex::choice(parts),
            Pattern::Joined(Operator::Interleave, _) => Regex::all(parts),
            Pattern::OneOrMore(_) => Regex::sequence(parts).repeat(Count::PLUS),
            _ => Regex::sequence(parts),
        }
    }

    /// The way back, for an expression without `All`, `Both` and `Except`.
    fn pattern_of(&mut self, leaves: &Regex<PatternId>) -> PatternId {
        let parts = leaves.parts().map(|part| self.pattern_of(part)).collect_vec();
        match *leaves {
            Regex::Symbol(leaf) => leaf,
            Regex::Choice(_) => self.patterns.join(Operator::Choice, parts),
            Regex::Repeat(_, Count { min, max }) => {
                let further = if max.is_none() { self.patterns.add(Pattern::OneOrMore(parts[0])) } else { parts[0] };
                let further = self.patterns.optional(further);
                let copies = (0..max.unwrap_or(min + 1)).map(|n| if n < min { parts[0] } else { further });
                self.patterns.join(Operator::Group, copies)
            }
            _ => self.patterns.join(Operator::Group, parts),
        }
    }

    /// The same children, with no text before any.
    fn quiet(&mut self, words: &Words) -> Result<Words> {
        Ok(match *words {
            Regex::Symbol(Term::Element(rule)) => {
                let elements = &mut self.grammar.elements;
                let copy = || elements.push(Element { global: false, ..elements[rule].clone() });
                Regex::Symbol(Term::Element(*self.placing.quiet_rules.entry(rule).or_insert_with(copy)))
            }
            Regex::Symbol(Term::Group(id)) => {
                if !self.placing.quiet_groups.contains_key(&id) {
                    let group = self.grammar[id].clone();
                    let words = self.quiet(&group.model.map(&mut |particle| particle.term))?;
                    let copy = self.group(group.role, words, group.origin)?;
                    self.placing.quiet_groups.insert(id, copy);
                }
                self.placing.quiet_groups[&id].clone()
            }
            _ => words.with_parts(words.parts().map(|part| self.quiet(part)).collect::<Result<Vec<_>>>()?.into_iter()),
        })
    }

    /// Gives the quiet rules their types, now that the others have theirs, and drops what no path has used.
    pub(super) fn with_quiet_rules(self) -> Grammar {
        let mut grammar = self.grammar;
        for (&rule, &copy) in &self.placing.quiet_rules {
            let mut typing = grammar[rule].typing.clone();
            let mut make_quiet = |id: &mut TypeId| {
                let mut ty = grammar[*id].clone();
                ty.head.attributes.push(TextPlace::Before.forbidden());
                *id = grammar.types.push(ty);
            };
            match &mut typing {
                Typing::Declared(declaration) => make_quiet(&mut declaration.ty),
                Typing::Cases(cases) => cases.iter_mut().for_each(|case| make_quiet(&mut case.ty)),
                Typing::Undeclared { .. } => {}
            }
            grammar.elements[copy].typing = typing;
        }
        if self.placing.paths.is_empty() { grammar } else { grammar.pruned(|_| false) }
    }
}
