//! Making the `unique`, `key` and `keyref` constraints of a draft hold.
//!
//! This is a search by local repairs, and it can fail. The validator has the last word.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Draft, Editor, NodeId, Place};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Key, KeyKind, KeyPath};
use crate::keys::{Constraints, Dialect, Sight, is_skipped};
use crate::values::{KeyValue, Literal, ValueSet};
use crate::xml::Name;

const MOST_ROUNDS: usize = 16;

/// The places of the fields of one selected element, under their values.
type Table = IndexMap<Vec<KeyValue>, Vec<Place>>;

/// One constraint at one element of the draft.
#[derive(Clone)]
struct Instance<'g> {
    scope: NodeId,
    constraints: Arc<Constraints<'g>>,
    position: usize,
}

impl<'g> Instance<'g> {
    fn key(&self) -> &'g Key {
        &self.constraints.keys[self.position]
    }
}

impl<'g> Editor<'_, 'g> {
    /// Changes values, and adds what is missing, until IDs and keys hold or nothing more helps.
    pub fn repair(&mut self) -> Result<()> {
        for _ in 0..MOST_ROUNDS {
            let mut changed = self.repair_identities()?;
            for scope in self.draft.subtree(Draft::ROOT).into_iter().rev() {
                // Xerces selects the most, so what holds there holds for all.
                for (instance, selected) in self.selections(scope, Dialect::Xerces) {
                    changed |= self.simplify_fields(&instance, &selected);
                    changed |= match &instance.key().kind {
                        KeyKind::Reference(target) => self.resolve_references(&instance, &selected, target)?,
                        KeyKind::Key | KeyKind::Unique => self.make_distinct(&instance, &selected)?,
                    };
                }
            }
            if !changed {
                break;
            }
        }
        Ok(())
    }

    /// The constraints of an element that select something, each with that. Keyrefs come last.
    fn selections(&mut self, scope: NodeId, dialect: Dialect) -> Vec<(Instance<'g>, Vec<NodeId>)> {
        let Some(constraints) = self.automaton.constraints(self.draft.nodes[scope].element) else { return Vec::new() };
        let is_seen =
            |&(node, _): &(NodeId, usize)| !is_skipped(&self.automaton.grammar[self.draft.nodes[node].element]);
        let matches = self.draft.matches(scope, &constraints.selectors, dialect).into_iter().filter(is_seen).unique();
        let by_key = matches.map(|(node, position)| (position, node)).into_group_map().into_iter();
        let in_order =
            |&(position, _): &(usize, _)| (matches!(constraints.keys[position].kind, KeyKind::Reference(_)), position);
        let instance = |position| Instance { scope, constraints: constraints.clone(), position };
        by_key.sorted_by_key(in_order).map(|(position, selected)| (instance(position), selected)).collect()
    }

    /// The first node with a value that each field finds, with that value.
    fn fields(&self, instance: &Instance<'g>, selected: NodeId) -> Vec<Option<(KeyValue, Place)>> {
        let mut fields = vec![None; instance.key().fields.len()];
        for (node, end) in self.draft.matches(selected, instance.constraints.fields(instance.position), Dialect::Own) {
            let view = self.view(node);
            let value = |place: Place| {
                let sight = match (&place.attribute, end.attribute) {
                    (Some(name), Some(names)) if names.contains(name) => {
                        view.sight_of_attribute(view.head().attribute(name))
                    }
                    (None, None) => view.sight_of_text(),
                    _ => Sight::Nothing,
                };
                let (Sight::Value(typed), Some(literal)) = (sight, self.effective(&place)) else { return None };
                Some((typed.key_value(literal.text(), &literal)?, place))
            };
            fields[end.field] = fields[end.field].take().or_else(|| self.seen_places(node).find_map(value));
        }
        fields
    }

    fn row(&self, instance: &Instance<'g>, selected: NodeId) -> Option<(Vec<KeyValue>, Vec<Place>)> {
        self.fields(instance, selected).into_iter().collect()
    }

    /// No field may find an element with complex content, but `xsi:type` may be able to change that.
    fn simplify_fields(&mut self, instance: &Instance<'g>, selected: &[NodeId]) -> bool {
        let paths = instance.constraints.fields(instance.position);
        let ends = selected.iter().flat_map(|&selected| self.draft.matches(selected, paths, Dialect::Own));
        let complex =
            ends.filter(|(node, end)| end.attribute.is_none() && self.view(*node).sight_of_text() == Sight::Complex);
        complex.collect_vec().into_iter().filter(|&(node, _)| self.make_simple(node)).count() > 0
    }

    /// Gives a value to each field that has none. Returns whether it did so to any.
    fn fill_fields(&mut self, instance: &Instance<'g>, selected: NodeId) -> Result<bool> {
        let mut changed = false;
        for (found, paths) in self.fields(instance, selected).iter().zip(&instance.key().fields) {
            changed |= found.is_none() && self.fill_field(selected, paths)?;
        }
        Ok(changed)
    }

    fn fill_field(&mut self, selected: NodeId, field: &[KeyPath]) -> Result<bool> {
        for path in field {
            let way = self.route(selected, path, |automaton, content| match &path.attribute {
                Some(names) => Self::attribute_among(automaton, content, names).is_some(),
                None => !automaton[content].is_nil,
            })?;
            let Some(node) = way.map_or(Ok(None), |way| self.follow(selected, &way, None))? else { continue };
            let content = self.draft.nodes[node].content;
            let attribute =
                path.attribute.as_ref().and_then(|names| Self::attribute_among(self.automaton, content, names));
            if self.put_fresh(&Place { node, attribute })? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn make_distinct(&mut self, instance: &Instance<'g>, selected: &[NodeId]) -> Result<bool> {
        let (mut table, mut changed, kind) = (Table::new(), false, &instance.key().kind);
        for &selected in selected {
            changed |= *kind == KeyKind::Key && self.fill_fields(instance, selected)?;
            let Some((values, places)) = self.row(instance, selected) else { continue };
            let Some(mut rivals) = table.insert(values, places.clone()) else { continue };
            self.rng.shuffle(&mut rivals);
            let mut mended = false;
            for place in rivals.iter().chain(&places) {
                mended = mended || self.put_fresh(place)?;
            }
            changed |= mended || (*kind == KeyKind::Unique && rivals.iter().any(|place| self.remove(place)));
        }
        Ok(changed)
    }

    fn resolve_references(&mut self, instance: &Instance<'g>, selected: &[NodeId], target: &Name) -> Result<bool> {
        let rows = selected.iter().filter_map(|&selected| self.row(instance, selected)).collect_vec();
        if rows.is_empty() {
            return Ok(false);
        }
        let mut table = Table::new();
        for scope in self.draft.subtree(instance.scope) {
            for (own, selected) in
                self.selections(scope, Dialect::Own).iter().filter(|(own, _)| own.key().name == *target)
            {
                table.extend(selected.iter().filter_map(|&selected| self.row(own, selected)));
            }
        }
        let mut changed = false;
        for (_, places) in rows.into_iter().filter(|(values, _)| !table.contains_key(values)) {
            if table.values().take(50).any(|row| self.make_equal(row, &places))
                || places.iter().any(|place| self.remove(place))
            {
                changed = true;
            } else if let Some(row) = self.add_row(instance.scope, target, !table.is_empty())? {
                return Ok(self.make_equal(&places, &row)
                    || self.make_equal(&row, &places)
                    || self.meet(&row, &places)?);
            }
        }
        Ok(changed)
    }

    /// The places of a row of the key `name` within `scope`. It is a new element if `anew` and there can be one.
    fn add_row(&mut self, scope: NodeId, name: &Name, anew: bool) -> Result<Option<Vec<Place>>> {
        let Some(instance) = self.instance_within(scope, name)? else { return Ok(None) };
        let key = instance.key();
        let own_attributes = key.fields.iter().filter_map(|field| match &field[..] {
            [KeyPath { descendants: false, steps, attribute }] if steps.is_empty() => attribute.as_ref(),
            _ => None,
        });
        let own_attributes = own_attributes.collect_vec();
        let mut paths = key.selector.iter().collect_vec();
        self.rng.shuffle(&mut paths);
        for path in paths {
            let way = self.route(instance.scope, path, |automaton, content| {
                own_attributes.iter().all(|names| Self::attribute_among(automaton, content, names).is_some())
            })?;
            let Some(way) = way else { continue };
            let new = if anew { self.follow_anew(instance.scope, &way)? } else { None };
            if let Some(selected) = new.map_or_else(|| self.follow(instance.scope, &way, None), |new| Ok(Some(new)))? {
                self.fill_fields(&instance, selected)?;
                return Ok(self.row(&instance, selected).map(|(_, places)| places));
            }
        }
        Ok(None)
    }

    /// The key `name` at `scope` or below it. An element that has it is added if there is none.
    fn instance_within(&mut self, scope: NodeId, name: &Name) -> Result<Option<Instance<'g>>> {
        let grammar = self.automaton.grammar;
        let has_it = |rule: ElementId| grammar[rule].keys.iter().any(|key| key.name == *name);
        let mut holder = self.draft.subtree(scope).into_iter().find(|&node| has_it(self.draft.nodes[node].element));
        if holder.is_none() {
            let types = grammar.elements.indices().filter(|&rule| has_it(rule)).flat_map(|rule| grammar[rule].types());
            let types = types.collect_vec();
            let ways =
                self.routes(scope, &KeyPath::ANYWHERE, 8, |automaton, own| types.contains(&automaton[own].ty))?;
            let way = ways.iter().find(|way| way.last().is_some_and(|step| has_it(step.element)));
            holder = way.map_or(Ok(None), |way| self.follow(scope, way, None))?;
        }
        Ok(holder.and_then(|scope| {
            let constraints = self.automaton.constraints(self.draft.nodes[scope].element)?;
            Some(Instance { scope, position: constraints.table_named(name)?, constraints })
        }))
    }

    /// Gives the places `to` the values at `from`, if all fit.
    fn make_equal(&mut self, from: &[Place], to: &[Place]) -> bool {
        let Some(values) = from.iter().map(|place| self.effective(place)).collect::<Option<Vec<Literal>>>() else {
            return false;
        };
        to.iter().zip(&values).all(|(place, value)| self.cell(place).contains(value.text(), value))
            && to.iter().zip(&values).all(|(place, value)| self.put(place, value))
    }

    /// Gives two rows values that fit both, where neither takes those of the other.
    fn meet(&mut self, a: &[Place], b: &[Place]) -> Result<bool> {
        for (a, b) in a.iter().zip(b) {
            let shared = ValueSet::intersection_of([self.cell(a), self.cell(b)]);
            let Some(value) = self.space.solver.example(&shared)? else { return Ok(false) };
            self.put(a, &value);
            self.put(b, &value);
        }
        Ok(true)
    }
}
