//! `unique`, `key` and `keyref`, checked as the document streams by.
//!
//! An element opens a [`Scope`] for each of its rules that has constraints. The selectors pick *targets* in it, and the
//! fields fill each target's row. A scope keeps its faults until its element ends: they rule out its rule, and are
//! problems only if no other rule fits. Memory follows the rows of the open scopes.

use std::sync::Arc;

use smallvec::SmallVec;

use super::field::FieldValue;
use super::machine::{Edge, Machine, Rules, StateId};
use super::report::Report;
use super::scope::{Fields, Scope, Tables};
use crate::diagnostic::Result;
use crate::grammar::ElementId;
use crate::keys::{Constraints, Dialect, FieldEnd, Follower, is_skipped};
use crate::limits::Limits;
use crate::xml::{Context, Name, Tag};

struct Target {
    scope: usize,
    key: usize,
    depth: usize,
    paths: Follower,
    fields: Fields,
}

/// An open element that is a field of a target.
struct Wanted {
    depth: usize,
    target: usize,
    field: usize,
}

/// All lists are stacks, in the order of depth.
pub(super) struct Keys<'g> {
    /// The number of open elements, from the outermost scope on.
    depth: usize,
    scopes: Vec<Scope<'g>>,
    targets: Vec<Target>,
    wanted: Vec<Wanted>,
    /// The tables that closed scopes pass up to the open element at some depth, for the keyrefs there and above.
    inherited: Vec<(usize, Tables<'g>)>,
    /// The work beyond what scopes need unless they nest very deeply, where it grows with the square of the depth.
    excess: usize,
    limits: Limits,
    dialect: Dialect,
    /// Whether some element was passed over, so that a row may have gone unseen.
    pub has_gaps: bool,
}

impl<'g> Keys<'g> {
    pub fn new(limits: Limits, dialect: Dialect) -> Self {
        let (scopes, targets, wanted, inherited) = Default::default();
        Keys { depth: 0, scopes, targets, wanted, inherited, excess: 0, limits, dialect, has_gaps: false }
    }

    /// Whether an element with a constraint is open. Only then do the other methods need each element.
    #[inline]
    pub fn is_active(&self) -> bool {
        self.depth > 0
    }

    /// Enters an element, whose rules have these constraints.
    pub fn open(&mut self, own: impl IntoIterator<Item = (ElementId, Arc<Constraints<'g>>)>) {
        self.depth += 1;
        let scope = |(rule, constraints)| Scope::new(rule, constraints, self.depth, self.dialect);
        self.scopes.extend(own.into_iter().map(scope));
    }

    /// Reads the start tag of the element just [entered](Keys::open). Tells whether its text is wanted.
    pub fn start(
        &mut self,
        machine: &Machine<'g>,
        edge: &Edge,
        state: StateId,
        tag: &Tag<'_>,
        report: &Report,
        context: &Context<'_>,
    ) -> Result<bool> {
        let skipping = edge.candidates.iter().filter(|&&(rule, _)| is_skipped(&machine.grammar[rule])).count();
        // Where only some rules skip it, nobody knows whether it is selected.
        let unfilled = (skipping < edge.candidates.len()).then_some((skipping > 0).then_some(FieldValue::Unknown));
        self.select(&edge.name, unfilled)?;
        let outer_wanted = self.wanted.len();
        for (position, target) in self.targets.iter_mut().enumerate() {
            let scope = &mut self.scopes[target.scope];
            let paths = scope.constraints.fields(target.key);
            let mut ends: SmallVec<[FieldEnd; 2]> =
                target.paths.enter(paths, self.depth - target.depth, &edge.name).copied().collect();
            ends.sort_by_key(|end| end.field);
            for ends in ends.chunk_by(|a, b| a.field == b.field) {
                let field = ends[0].field;
                if ends.iter().any(|end| end.attribute.is_none()) {
                    self.wanted.push(Wanted { depth: self.depth, target: position, field });
                }
                let names = || ends.iter().filter_map(|end| end.attribute);
                if names().next().is_some() {
                    let is_selected =
                        |namespace: &str, local: &str| names().any(|it| it.contains_parts(namespace, local));
                    for value in FieldValue::of_attributes(machine, &edge.candidates, state, is_selected, tag, context)
                    {
                        scope.set((target.key, field), &mut target.fields[field], value, report, context);
                    }
                }
            }
        }
        Ok(self.wanted.len() > outer_wanted)
    }

    /// Moves the selectors on. If the element can be selected, its fields begin as `unfilled`.
    fn select(&mut self, name: &Name, unfilled: Option<Option<FieldValue>>) -> Result<()> {
        let (depth, outer_targets) = (self.depth, self.targets.len());
        for (scope, Scope { constraints, selectors, depth: from, .. }) in self.scopes.iter_mut().enumerate() {
            let mut keys: SmallVec<[usize; 4]> =
                selectors.enter(&constraints.selectors, depth - *from, name).copied().collect();
            keys.sort_unstable();
            keys.dedup();
            for (key, unfilled) in keys.into_iter().zip(unfilled.iter().cycle()) {
                let fields = SmallVec::from_elem(unfilled.clone(), constraints.keys[key].fields.len());
                self.targets.push(Target { scope, key, depth, paths: Follower::new(self.dialect), fields });
            }
        }
        let (watchers, selections) = (self.scopes.len() + self.targets.len(), self.targets.len() - outer_targets);
        self.excess += watchers.saturating_sub(4096) + 64 * selections.saturating_sub(64);
        self.limits.check_states("checking keys in deeply nested scopes", self.excess / 256)
    }

    /// Gives the `value` of the element that is ending to the fields that want it.
    pub fn fill(&mut self, value: impl Fn() -> Option<FieldValue>, report: &Report, context: &Context<'_>) {
        while let Some(Wanted { target, field, .. }) = self.wanted.pop_if(|wanted| wanted.depth == self.depth) {
            let target = &mut self.targets[target];
            if let Some(value) = value() {
                self.scopes[target.scope].set((target.key, field), &mut target.fields[field], value, report, context);
            }
        }
    }

    /// Ends the element, which fits `rules` but for their constraints. Gives the rules whose constraints hold, or
    /// reports the faults and gives all.
    pub fn end(&mut self, rules: Rules, report: &mut Report, context: &Context<'_>) -> Result<Rules> {
        let depth = self.depth;
        self.depth -= 1;
        while let Some(target) = self.targets.pop_if(|target| target.depth == depth) {
            self.scopes[target.scope].close(target.key, target.fields, report, context);
        }
        let own_scopes = self.scopes.iter().rev().take_while(|scope| scope.depth == depth).count();
        let inherited = self.inherited.pop_if(|(at, _)| *at == depth).map(|(_, tables)| tables);
        if own_scopes == 0 && inherited.is_none() {
            return Ok(rules);
        }
        let (mut scopes, inherited) =
            (self.scopes.split_off(self.scopes.len() - own_scopes), inherited.unwrap_or_default());
        scopes.retain(|scope| rules.contains(&scope.rule));
        for scope in scopes.iter_mut().filter(|_| !self.has_gaps) {
            scope.resolve(&inherited, report);
        }
        self.pass_up(inherited);
        scopes.iter_mut().for_each(|scope| self.pass_up(std::mem::take(&mut scope.tables)));
        scopes.retain(|scope| !scope.faults.is_empty());
        let holding: Rules =
            rules.iter().copied().filter(|&rule| scopes.iter().all(|scope| scope.rule != rule)).collect();
        if !holding.is_empty() {
            return Ok(holding);
        }
        scopes.into_iter().take(1).flat_map(|scope| scope.faults).try_for_each(|fault| report.add(fault))?;
        Ok(rules)
    }

    /// Hands the tables that an open keyref can want to the innermost open element.
    fn pass_up(&mut self, tables: Tables<'g>) {
        for (name, table) in tables {
            if !self.scopes.iter().rev().any(|scope| scope.constraints.refers_to(name)) {
                continue;
            }
            if self.inherited.last().is_none_or(|&(at, _)| at != self.depth) {
                self.inherited.push((self.depth, Tables::default()));
            }
            if let Some((_, known)) = self.inherited.last_mut() {
                known.entry(name).or_default().absorb(table);
            }
        }
    }
}
