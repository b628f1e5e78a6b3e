//! `unique`, `key` and `keyref`, checked as the document streams by.
//!
//! An element whose rule has a constraint opens a *scope*. The selector picks *targets* in it, and the fields fill each
//! target's row. A scope keeps its faults until its element ends: they rule out the rules that have the constraint,
//! and are problems only if no other rule fits. Memory follows the rows of the open scopes.

use std::collections::hash_map::Entry;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::explain::declared_at;
use super::field::{FieldValue, Row, leads_along};
use super::machine::{Edge, Machine, Rules, StateId};
use super::report::{MOST_PROBLEMS, Report};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::{ElementId, Grammar, Key, KeyKind, KeyPath, NameClass};
use crate::limits::Limits;

use crate::xml::{Context, Name, Position, Tag, excerpt};

#[derive(Default)]
struct Table {
    /// Each row, with where it first stood.
    rows: FxHashMap<Row, Position>,
    /// Whether some row has no known value, so that any reference might be to it.
    is_partial: bool,
}

struct Scope<'g> {
    key: &'g Key,
    /// The length of [`Keys::names`] at its element.
    depth: usize,
    table: Table,
    /// For a keyref, its rows, each with where it first stood and how it was written.
    references: FxHashMap<Row, (Position, String)>,
    faults: Vec<Diagnostic>,
}

type Fields = SmallVec<[Option<FieldValue>; 1]>;

struct Target {
    scope: usize,
    depth: usize,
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
    /// The open elements, from the outermost scope on.
    names: Vec<Name>,
    scopes: Vec<Scope<'g>>,
    targets: Vec<Target>,
    wanted: Vec<Wanted>,
    /// The tables that closed scopes pass up to the open element at some depth, for the keyrefs there and above.
    inherited: Vec<(usize, &'g Name, Table)>,
    /// The work beyond what scopes need unless they nest very deeply, where it grows with the square of the depth.
    excess: usize,
    limits: Limits,
    /// Whether some element was passed over, so that a row may have gone unseen.
    pub has_gaps: bool,
    pub was_active: bool,
}

fn title(key: &Key) -> String {
    format!("the {} `{}`", key.kind.describe(), key.name.local())
}

/// A field as XPath, with local names.
fn written(field: &[KeyPath]) -> String {
    let name = |names: &NameClass| names.as_single().map_or("*", Name::local).to_owned();
    let path = |path: &KeyPath| {
        let steps =
            path.steps.iter().map(name).chain(path.attribute.iter().map(|it| format!("@{}", name(it)))).join("/");
        format!("{}{}", if path.descendants { ".//" } else { "" }, if steps.is_empty() { "." } else { &steps })
    };
    format!("`{}`", field.iter().map(path).join(" | "))
}

impl<'g> Keys<'g> {
    pub fn new(limits: Limits) -> Self {
        let (names, scopes, targets, wanted, inherited) = Default::default();
        Keys { names, scopes, targets, wanted, inherited, excess: 0, limits, has_gaps: false, was_active: false }
    }

    /// Whether an element with a constraint is open. Only then do the other methods need each element.
    #[inline]
    pub fn is_active(&self) -> bool {
        !self.names.is_empty()
    }

    /// Tells whether the element's text is wanted.
    pub fn start(
        &mut self,
        machine: &Machine<'g>,
        edge: &Edge,
        state: StateId,
        tag: &Tag<'_>,
        report: &mut Report,
        context: &Context<'_>,
    ) -> Result<bool> {
        self.was_active = true;
        self.names.push(edge.name.clone());
        let (depth, outer_scopes, outer_targets) = (self.names.len(), self.scopes.len(), self.targets.len());
        for key in edge.candidates.iter().filter(|_| edge.has_keys).flat_map(|&(rule, _)| &machine.grammar[rule].keys) {
            if !self.scopes[outer_scopes..].iter().any(|scope| key.is_same_as(scope.key)) {
                let (table, references, faults) = Default::default();
                self.scopes.push(Scope { key, depth, table, references, faults });
            }
        }
        let skipped = edge.candidates.iter().filter(|&&(rule, _)| machine.is_skipped(rule)).count();
        if skipped == edge.candidates.len() {
            return Ok(false);
        }
        for (scope, &Scope { key, depth: from, .. }) in self.scopes.iter().enumerate() {
            if key.selector.iter().any(|path| leads_along(path, &self.names[from..])) {
                let unfilled = (skipped > 0).then_some(FieldValue::Unknown);
                self.targets.push(Target { scope, depth, fields: SmallVec::from_elem(unfilled, key.fields.len()) });
            }
        }
        let (watchers, selections) = (self.scopes.len() + self.targets.len(), self.targets.len() - outer_targets);
        self.excess += watchers.saturating_sub(4096) + 64 * selections.saturating_sub(64);
        self.limits.check_states("checking keys in deeply nested scopes", self.excess / 256)?;

        let outer_wanted = self.wanted.len();
        for target in 0..self.targets.len() {
            let Target { scope, depth: from, .. } = self.targets[target];
            for (field, paths) in self.scopes[scope].key.fields.iter().enumerate() {
                let paths = paths.iter().filter(|path| leads_along(path, &self.names[from..]));
                if paths.clone().any(|path| path.attribute.is_none()) {
                    self.wanted.push(Wanted { depth, target, field });
                }
                let names = paths.filter_map(|path| path.attribute.as_ref());
                if names.clone().next().is_some() {
                    let is_selected =
                        |namespace: &str, local: &str| names.clone().any(|it| it.contains_parts(namespace, local));
                    for value in FieldValue::of_attributes(machine, state, is_selected, tag, context) {
                        self.set(target, field, value, report, context);
                    }
                }
            }
        }
        Ok(self.wanted.len() > outer_wanted)
    }

    /// Gives the `value` of the element that is ending to the fields that want it.
    pub fn fill(&mut self, value: impl Fn() -> FieldValue, report: &mut Report, context: &Context<'_>) {
        while let Some(wanted) = self.wanted.pop_if(|wanted| wanted.depth == self.names.len()) {
            self.set(wanted.target, wanted.field, value(), report, context);
        }
    }

    fn set(&mut self, target: usize, field: usize, value: FieldValue, report: &mut Report, context: &Context<'_>) {
        let Target { scope, fields, .. } = &mut self.targets[target];
        let (scope, slot) = (&mut self.scopes[*scope], &mut fields[field]);
        let fault = match (&*slot, &value) {
            (Some(FieldValue::Unknown), _) => return,
            (_, FieldValue::Unknown) => None,
            (Some(_), _) => Some("matches more than one node"),
            (_, FieldValue::Complex) => Some("matches an element that has no simple value"),
            (_, FieldValue::Nil | FieldValue::Value { is_nillable: true, .. }) if scope.key.kind == KeyKind::Key => {
                Some("matches an element that is nillable")
            }
            _ => None,
        };
        *slot = Some(if fault.is_some() { FieldValue::Unknown } else { value });
        if let Some(fault) = fault {
            let message = format!("the field {} of {} {fault}", written(&scope.key.fields[field]), title(scope.key));
            scope.fault(Diagnostic::new(message), report, context);
        }
    }

    /// Ends the element, which fits `rules` but for their constraints. Gives the rules whose constraints hold, or
    /// reports the faults and gives all.
    pub fn end(
        &mut self,
        grammar: &Grammar,
        rules: Rules,
        report: &mut Report,
        context: &Context<'_>,
    ) -> Result<Rules> {
        let depth = self.names.len();
        self.names.pop();
        while let Some(target) = self.targets.pop_if(|target| target.depth == depth) {
            let Some((row, texts)) = self.scopes[target.scope].row(target.fields, report, context) else { continue };
            if !self.is_resolved(&self.scopes[target.scope], &row) {
                self.scopes[target.scope].add(row, &texts, report, context);
            }
        }
        let own_scopes = self.scopes.iter().rev().take_while(|scope| scope.depth == depth).count();
        let own_tables = self.inherited.iter().rev().take_while(|&&(at, ..)| at == depth).count();
        if own_scopes + own_tables == 0 {
            return Ok(rules);
        }
        let mut scopes = self.scopes.split_off(self.scopes.len() - own_scopes);
        let has = |rule: &ElementId, scope: &Scope<'_>| grammar[*rule].keys.iter().any(|key| key.is_same_as(scope.key));
        scopes.retain(|scope| rules.iter().any(|rule| has(rule, scope)));
        for scope in scopes.iter_mut().filter(|scope| !matches!(scope.key.kind, KeyKind::Reference(_))) {
            self.inherit(depth, &scope.key.name, std::mem::take(&mut scope.table));
        }
        let tables = self.inherited.split_off(self.inherited.partition_point(|&(at, ..)| at < depth));
        for scope in &mut scopes {
            if let KeyKind::Reference(name) = &scope.key.kind
                && !self.has_gaps
            {
                scope.resolve(name, tables.iter().find(|(_, of, _)| *of == name).map(|(.., table)| table), report);
            }
        }
        for (_, name, table) in tables {
            if self.scopes.iter().rev().any(|scope| matches!(&scope.key.kind, KeyKind::Reference(to) if to == name)) {
                self.inherit(depth - 1, name, table);
            }
        }
        scopes.retain(|scope| !scope.faults.is_empty());
        let holding: Rules =
            rules.iter().copied().filter(|rule| !scopes.iter().any(|scope| has(rule, scope))).collect();
        if !holding.is_empty() {
            return Ok(holding);
        }
        scopes.into_iter().flat_map(|scope| scope.faults).try_for_each(|fault| report.add(fault))?;
        Ok(rules)
    }

    /// Whether `row` is a reference to a row that a key of the same element has already, and so need not be kept.
    fn is_resolved(&self, scope: &Scope<'_>, row: &Row) -> bool {
        let KeyKind::Reference(name) = &scope.key.kind else { return false };
        let beside = &self.scopes[self.scopes.partition_point(|other| other.depth < scope.depth)..];
        let mut beside = beside.iter().take_while(|other| other.depth == scope.depth);
        beside.any(|other| other.key.name == *name && other.table.rows.contains_key(row))
    }

    /// Moves the smaller table into the larger, so that passing rows up a document costs O(n log n).
    fn inherit(&mut self, depth: usize, name: &'g Name, mut table: Table) {
        let mut at_depth = self.inherited.iter_mut().rev().take_while(|(at, ..)| *at == depth);
        let Some((.., known)) = at_depth.find(|(_, of, _)| *of == name) else {
            return self.inherited.push((depth, name, table));
        };
        if known.rows.len() < table.rows.len() {
            std::mem::swap(known, &mut table);
        }
        known.rows.extend(table.rows);
        known.is_partial |= table.is_partial;
    }
}

impl Scope<'_> {
    fn fault(&mut self, fault: Diagnostic, report: &Report, context: &Context<'_>) {
        if self.faults.len() <= MOST_PROBLEMS {
            self.faults.push(report.place_in(
                declared_at(fault, &self.key.origin),
                context.element_position(),
                context,
            ));
        }
    }

    /// The row of the target that is ending and how its values are written, if it has one.
    fn row(&mut self, fields: Fields, report: &mut Report, context: &Context<'_>) -> Option<(Row, Vec<Box<str>>)> {
        let (key, mut values, mut texts) = (self.key, Vec::with_capacity(fields.len()), Vec::new());
        for (field, paths) in fields.into_iter().zip(&key.fields) {
            match field {
                Some(FieldValue::Value { value, shown, .. }) => {
                    values.push(value);
                    texts.push(shown);
                    continue;
                }
                Some(FieldValue::Unknown) => {
                    self.table.is_partial = true;
                    report.doubt(|| title(key), context.element_position());
                }
                Some(FieldValue::Undeclared) => {}
                _ if key.kind == KeyKind::Key => {
                    let message = format!("{} requires {} here", title(key), written(paths));
                    self.fault(Diagnostic::new(message), report, context);
                }
                _ => {}
            }
            return None;
        }
        Some((Row::new(values), texts))
    }

    fn add(&mut self, row: Row, texts: &[Box<str>], report: &Report, context: &Context<'_>) {
        let (key, position) = (self.key, context.element_position());
        let shown = || texts.iter().map(|text| excerpt(text)).join(", ");
        if matches!(key.kind, KeyKind::Reference(_)) {
            self.references.entry(row).or_insert_with(|| (position, shown()));
            return;
        }
        let first = match self.table.rows.entry(row) {
            Entry::Vacant(entry) => {
                entry.insert(position);
                return;
            }
            Entry::Occupied(entry) => entry.get().line,
        };
        let fault = Diagnostic::new(format!("{} has the value {} twice", title(key), shown()));
        self.fault(fault.note(format!("it is also on line {first}")), report, context);
    }

    /// Looks a keyref's rows up in the `table` of the key `name`.
    fn resolve(&mut self, name: &Name, table: Option<&Table>, report: &Report) {
        let is_missing = |row: &Row| table.is_none_or(|table| !table.is_partial && !table.rows.contains_key(row));
        let missing = self.references.iter().filter(|(row, _)| is_missing(row)).map(|(_, mention)| mention);
        for (position, shown) in missing.k_smallest(MOST_PROBLEMS + 1) {
            let message = format!("{} refers to {shown}, which is no value of `{}`", title(self.key), name.local());
            self.faults.push(report.place(declared_at(Diagnostic::new(message), &self.key.origin), *position));
        }
    }
}
