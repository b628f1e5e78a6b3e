//! The rows and faults of all the constraints of one open element.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::explain::declared_at;
use super::field::{FieldValue, Row};
use super::report::{MOST_PROBLEMS, Report};
use crate::diagnostic::Diagnostic;
use crate::grammar::{ElementId, Key, KeyKind, KeyPath, NameClass};
use crate::keys::{Constraints, Dialect, Follower};
use crate::xml::{Context, Name, Position, excerpt};

#[derive(Default)]
pub(super) struct Table {
    /// Each row, with where it first stood.
    rows: FxHashMap<Row, Position>,
    /// Whether some row has no known value, so that any reference might be to it.
    is_partial: bool,
}

impl Table {
    /// Moves the smaller table into the larger, so that passing rows up a document costs O(n log n).
    pub fn absorb(&mut self, mut other: Table) {
        if self.rows.len() < other.rows.len() {
            std::mem::swap(self, &mut other);
        }
        self.rows.extend(other.rows);
        self.is_partial |= other.is_partial;
    }
}

/// By the name of their key.
pub(super) type Tables<'g> = FxHashMap<&'g Name, Table>;

/// What each field of a selected element has found so far.
pub(super) type Fields = SmallVec<[Option<FieldValue>; 1]>;

/// One of the rules that an open element may have. A constraint is known by its position in the rule.
pub(super) struct Scope<'g> {
    pub rule: ElementId,
    pub constraints: Arc<Constraints<'g>>,
    pub depth: usize,
    dialect: Dialect,
    pub selectors: Follower,
    pub tables: Tables<'g>,
    /// For each keyref, the rows that no table had yet, each with where it first stood and how it was written.
    references: IndexMap<usize, FxHashMap<Row, (Position, String)>, FxBuildHasher>,
    pub faults: Vec<Diagnostic>,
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

impl<'g> Scope<'g> {
    pub fn new(rule: ElementId, constraints: Arc<Constraints<'g>>, depth: usize, dialect: Dialect) -> Self {
        let (tables, references, faults) = Default::default();
        Scope { rule, constraints, depth, dialect, selectors: Follower::new(dialect), tables, references, faults }
    }

    fn fault(&mut self, key: &Key, fault: Diagnostic, report: &Report, context: &Context<'_>) {
        if self.faults.len() <= MOST_PROBLEMS {
            self.faults.push(report.place_in(declared_at(fault, &key.origin), context.element_position(), context));
        }
    }

    /// Gives a field the node that it has found.
    pub fn set(
        &mut self,
        (key, field): (usize, usize),
        slot: &mut Option<FieldValue>,
        value: FieldValue,
        report: &Report,
        context: &Context<'_>,
    ) {
        let key = &self.constraints.keys[key];
        let fault = match (&*slot, &value) {
            (Some(FieldValue::Unknown), _) | (Some(_), FieldValue::Untyped) => return,
            (_, FieldValue::Unknown) => None,
            (Some(FieldValue::Value { .. } | FieldValue::Nil), _) => Some("matches more than one node"),
            (_, FieldValue::Complex) => Some("matches an element that has no simple value"),
            (_, FieldValue::Nil | FieldValue::Value { is_nillable: true, .. }) if key.kind == KeyKind::Key => {
                Some("matches an element that is nillable")
            }
            _ => None,
        };
        *slot = Some(if fault.is_some() { FieldValue::Unknown } else { value });
        if let Some(fault) = fault {
            let message = format!("the field {} of {} {fault}", written(&key.fields[field]), title(key));
            self.fault(key, Diagnostic::new(message), report, context);
        }
    }

    /// Takes the fields of a selected element that is ending.
    pub fn close(&mut self, position: usize, fields: Fields, report: &mut Report, context: &Context<'_>) {
        let key = &self.constraints.keys[position];
        let find = |wanted: Option<FieldValue>| fields.iter().position(|field| *field == wanted);
        if find(Some(FieldValue::Unknown)).is_some() {
            self.tables.entry(&key.name).or_default().is_partial = true;
            return report.doubt(|| title(key), context.element_position());
        }
        let absent = find(None).or(find(Some(FieldValue::Untyped)).filter(|_| !self.dialect.counts_untyped_fields()));
        let fault = match (&key.kind, absent, find(Some(FieldValue::Nil))) {
            (KeyKind::Key, Some(absent), _) => format!("{} requires {} here", title(key), written(&key.fields[absent])),
            (KeyKind::Reference(_), None, Some(nil)) => {
                format!("the field {} of {} is nil, and so refers to nothing", written(&key.fields[nil]), title(key))
            }
            _ => {
                let value = |field| {
                    if let Some(FieldValue::Value { value, shown, .. }) = field { Some((value, shown)) } else { None }
                };
                let row = fields.into_iter().map(value).collect::<Option<(Vec<_>, Vec<_>)>>();
                return row
                    .into_iter()
                    .for_each(|(row, texts)| self.add(position, Row::new(row), &texts, report, context));
            }
        };
        self.fault(key, Diagnostic::new(fault), report, context);
    }

    fn add(&mut self, position: usize, row: Row, texts: &[Box<str>], report: &Report, context: &Context<'_>) {
        let (key, here) = (&self.constraints.keys[position], context.element_position());
        let shown = || texts.iter().map(|text| excerpt(text)).join(", ");
        if let KeyKind::Reference(target) = &key.kind {
            if !self.tables.get(target).is_some_and(|table| table.rows.contains_key(&row)) {
                self.references.entry(position).or_default().entry(row).or_insert_with(|| (here, shown()));
            }
            return;
        }
        let first = match self.tables.entry(&key.name).or_default().rows.entry(row) {
            Entry::Vacant(entry) => {
                entry.insert(here);
                return;
            }
            Entry::Occupied(entry) => entry.get().line,
        };
        let fault = Diagnostic::new(format!("{} has the value {} twice", title(key), shown()));
        self.fault(key, fault.note(format!("it is also on line {first}")), report, context);
    }

    /// Looks the rows of the keyrefs up in its own tables, and in those that closed scopes have passed up.
    pub fn resolve(&mut self, inherited: &Tables<'g>, report: &Report) {
        for (position, rows) in std::mem::take(&mut self.references) {
            let key = &self.constraints.keys[position];
            let KeyKind::Reference(name) = &key.kind else { continue };
            let tables = || self.tables.get(name).into_iter().chain(inherited.get(name));
            let is_missing = |row: &Row| !tables().any(|table| table.is_partial || table.rows.contains_key(row));
            let missing = rows.iter().filter(|(row, _)| is_missing(row)).map(|(_, mention)| mention);
            for (position, shown) in missing.k_smallest(MOST_PROBLEMS + 1) {
                let message = format!("{} refers to {shown}, which is no value of `{}`", title(key), name.local());
                self.faults.push(report.place(declared_at(Diagnostic::new(message), &key.origin), *position));
            }
        }
    }
}
