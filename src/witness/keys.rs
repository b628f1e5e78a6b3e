//! Making the `unique`, `key` and `keyref` constraints of a draft hold.
//!
//! This is a search by local repairs, and it can fail. The validator has the last word.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Editor, NodeId, Place};
use crate::diagnostic::Result;
use crate::grammar::{Key, KeyKind, KeyPath};
use crate::values::{KeyValue, Literal};

const MOST_ROUNDS: usize = 16;

/// The places of the fields of one selected element, under their values.
type Table = IndexMap<Vec<KeyValue>, Vec<Place>>;

impl<'g> Editor<'_, 'g> {
    /// Changes values, and adds what is missing, until IDs and keys hold or nothing more helps.
    pub fn repair(&mut self) -> Result<()> {
        for _ in 0..MOST_ROUNDS {
            let grammar = self.automaton.grammar;
            let mut changed = self.repair_identities()?;
            for scope in self.draft.nodes.indices().rev() {
                for key in grammar[self.draft.nodes[scope].element]
                    .keys
                    .iter()
                    .sorted_by_key(|key| matches!(key.kind, KeyKind::Reference(_)))
                {
                    changed |= match &key.kind {
                        KeyKind::Reference(_) => self.resolve_references(scope, key)?,
                        KeyKind::Key | KeyKind::Unique => self.make_distinct(scope, key)?,
                    };
                }
            }
            if !changed {
                break;
            }
        }
        Ok(())
    }

    fn selected(&self, scope: NodeId, key: &Key) -> Vec<NodeId> {
        key.selector.iter().flat_map(|path| self.draft.select(scope, path)).unique().collect()
    }

    /// The place of a field's value, if it has one.
    fn field(&self, selected: NodeId, field: &[KeyPath]) -> Option<Place> {
        let mut ends =
            field.iter().flat_map(|path| self.draft.select(selected, path).into_iter().map(move |node| (node, path)));
        ends.find_map(|(node, path)| {
            let listed = self.automaton.head(self.draft.nodes[node].content).head.attributes.iter();
            let mut places = self
                .draft
                .places(node)
                .chain(listed.map(|attribute| Place { node, attribute: Some(attribute.name.clone()) }));
            places.find(|place| match (&place.attribute, &path.attribute) {
                (Some(name), Some(names)) => names.contains(name) && self.effective(place).is_some(),
                (name, names) => name.is_none() && names.is_none() && self.effective(place).is_some(),
            })
        })
    }

    fn row(&self, selected: NodeId, key: &Key) -> Option<(Vec<KeyValue>, Vec<Place>)> {
        let cell = |field: &Vec<KeyPath>| {
            let place = self.field(selected, field)?;
            let literal = self.effective(&place)?;
            Some((self.declared(&place)?.0.key_value(literal.text(), &literal), place))
        };
        key.fields.iter().map(cell).collect()
    }

    /// Gives a field a value if it has none, and returns its place.
    pub fn fill_field(&mut self, selected: NodeId, field: &[KeyPath]) -> Result<Option<Place>> {
        if let Some(place) = self.field(selected, field) {
            return Ok(Some(place));
        }
        for path in field {
            let way = self.route(selected, path, |automaton, content| match &path.attribute {
                Some(names) => Self::attribute_among(automaton, content, names).is_some(),
                None => !automaton[content].is_nil,
            })?;
            let Some(node) = way.map_or(Ok(None), |way| self.follow(selected, &way, None))? else { continue };
            let content = self.draft.nodes[node].content;
            let place = Place {
                node,
                attribute: path
                    .attribute
                    .as_ref()
                    .and_then(|names| Self::attribute_among(self.automaton, content, names)),
            };
            if self.put_fresh(&place)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// An element that `key` selects: a new one if `anew`, and else one that is there if possible.
    pub fn add_selected(&mut self, scope: NodeId, key: &Key, anew: bool) -> Result<Option<NodeId>> {
        let Some(path) = self.rng.choice(&key.selector) else { return Ok(None) };
        let own_attributes = key.fields.iter().filter_map(|field| match &field[..] {
            [KeyPath { descendants: false, steps, attribute }] if steps.is_empty() => attribute.as_ref(),
            _ => None,
        });
        let own_attributes: Vec<_> = own_attributes.collect();
        let mut way = self.route(scope, path, |automaton, content| {
            own_attributes.iter().all(|names| Self::attribute_among(automaton, content, names).is_some())
        })?;
        if way.is_none() || (!anew && key.kind == KeyKind::Key && self.rng.u8(..4) == 0) {
            way = self.route(scope, path, |_, _| true)?;
        }
        way.map_or(Ok(None), |way| if anew { self.follow_anew(scope, &way) } else { self.follow(scope, &way, None) })
    }

    fn make_distinct(&mut self, scope: NodeId, key: &Key) -> Result<bool> {
        let (mut table, mut changed) = (Table::new(), false);
        for selected in self.selected(scope, key) {
            for field in key.fields.iter().filter(|_| key.kind == KeyKind::Key) {
                changed |= self.field(selected, field).is_none() && self.fill_field(selected, field)?.is_some();
            }
            let Some((values, places)) = self.row(selected, key) else { continue };
            let Some(mut rivals) = table.insert(values, places.clone()) else { continue };
            self.rng.shuffle(&mut rivals);
            let mut mended = false;
            for place in rivals.iter().chain(&places) {
                mended = mended || self.put_fresh(place)?;
            }
            changed |= mended || (key.kind == KeyKind::Unique && rivals.iter().any(|place| self.remove(place)));
        }
        Ok(changed)
    }

    fn resolve_references(&mut self, scope: NodeId, key: &Key) -> Result<bool> {
        let rows: Vec<_> =
            self.selected(scope, key).into_iter().filter_map(|selected| self.row(selected, key)).collect();
        let (grammar, KeyKind::Reference(name), false) = (self.automaton.grammar, &key.kind, rows.is_empty()) else {
            return Ok(false);
        };
        let target_at = |node: NodeId| {
            Some((node, grammar[self.draft.nodes[node].element].keys.iter().find(|key| key.name == *name)?))
        };
        let targets: Vec<(NodeId, &'g Key)> = self.draft.subtree(scope).into_iter().filter_map(target_at).collect();
        let rows_of = |&(scope, target): &(NodeId, &Key)| {
            self.selected(scope, target).into_iter().filter_map(|node| self.row(node, target)).collect_vec()
        };
        let table: Table = targets.iter().flat_map(rows_of).collect();
        let mut changed = false;
        for (_, places) in rows.into_iter().filter(|(values, _)| !table.contains_key(values)) {
            if table.values().take(50).any(|row| self.copy_row(row, &places))
                || places.iter().any(|place| self.remove(place))
            {
                changed = true;
            } else if let Some(&(scope, target)) = targets.first()
                && let Some(selected) = self.add_selected(scope, target, !table.is_empty())?
            {
                let row = target
                    .fields
                    .iter()
                    .map(|field| self.fill_field(selected, field))
                    .collect::<Result<Option<Vec<_>>>>()?;
                return Ok(row.is_some_and(|row| self.copy_row(&places, &row) || self.copy_row(&row, &places)));
            }
        }
        Ok(changed)
    }

    /// Gives the places `to` the values at `from`, if all fit.
    pub fn copy_row(&mut self, from: &[Place], to: &[Place]) -> bool {
        let Some(values) = from.iter().map(|place| self.effective(place)).collect::<Option<Vec<Literal>>>() else {
            return false;
        };
        to.iter().zip(&values).all(|(place, value)| self.cell(place).contains(value.text(), value))
            && to.iter().zip(&values).all(|(place, value)| self.put(place, value))
    }
}
