//! Whether each `unique`, `key` and `keyref` of the wide grammar holds in all documents of the narrow one.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::meeting::{Meeting, Sides, Walk};
use super::readings::{Readings, finds_no_less, finds_no_more, is_valueless};
use super::selection::{Label, Selection, Sights};
use super::{Gap, GapKind, Lead};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Key, KeyKind, KeyPath};
use crate::keys::paths::Paths;
use crate::keys::view::Sight;
use crate::limits::Limits;
use crate::values::Solver;
use crate::xml::Name;

const MOST_LEADS: usize = 4;

/// Either the constraint holds, or it may not, perhaps at these nodes.
type Finding<P> = std::result::Result<(), Vec<Lead<P>>>;

pub(super) fn gaps<'g, M: Meeting<'g>>(meeting: &M, solver: &mut Solver, limits: &Limits) -> Vec<Gap<'g, M::Place>> {
    let (selections, scopes_below, tables) = Default::default();
    let mut test = Test { meeting, solver, limits, selections, scopes_below, tables };
    let mut gaps = Vec::new();
    for (scope, rules) in meeting.places().filter_map(|place| Some((place, meeting.rules(place)?))) {
        let Some((case, ..)) = meeting.cases(scope).next() else { continue };
        for (position, key) in meeting.grammars().wide[rules.wide].keys.iter().enumerate() {
            // Paths that pass a limit guarantee nothing.
            if let Err(mut leads) = test.constraint(scope, position).unwrap_or(Err(Vec::new())) {
                leads.sort_by_key(|lead| lead.is_through_wildcard);
                let (kind, location) = (GapKind::Key(key), key.origin.location.clone());
                gaps.push(Gap { pair: scope, case, element: rules.wide, kind, location, leads });
            }
        }
    }
    gaps
}

/// How the fields of a narrow key are read wherever it stands in a scope, if the wide key has all of its rows.
type Table<'g, P> = std::result::Result<Vec<Readings<'g>>, Vec<Lead<P>>>;
/// A scope, and the keys that a keyref refers to on each side.
type Target<'g, P> = (P, Sides<&'g Name>);
type Known<K, V> = FxHashMap<K, Rc<V>>;
type Selected<'g, P> = Result<Rc<Selection<'g, P>>>;

struct Test<'a, 'g, M: Meeting<'g>> {
    meeting: &'a M,
    solver: &'a mut Solver,
    limits: &'a Limits,
    selections: FxHashMap<M::Place, Selected<'g, M::Place>>,
    scopes_below: Known<M::Place, [M::Place]>,
    tables: Known<Target<'g, M::Place>, Table<'g, M::Place>>,
}

impl<'g, M: Meeting<'g>> Test<'_, 'g, M> {
    fn keys(&self, place: M::Place) -> Sides<&'g [Key]> {
        let keys = |rules: Sides<ElementId>| {
            self.meeting.grammars().zip(rules).map(|(grammar, rule)| &grammar.elements[rule].keys[..])
        };
        self.meeting.rules(place).map_or(Sides { narrow: &[], wide: &[] }, keys)
    }

    fn selection(&mut self, scope: M::Place) -> Selected<'g, M::Place> {
        let (keys, meeting, limits) = (self.keys(scope), self.meeting, self.limits);
        self.selections
            .entry(scope)
            .or_insert_with(|| Selection::new(meeting, scope, keys, limits).map(Rc::new))
            .clone()
    }

    fn constraint(&mut self, scope: M::Place, position: usize) -> Result<Finding<M::Place>> {
        let (selection, meeting) = (self.selection(scope)?, self.meeting);
        let key = &selection.constraints.wide.keys[position];
        let mut selected = selection.matched.wide[position].clone();
        selected.retain(|&visit| !selection.skips(meeting, visit).wide);
        let fields = selection.constraints.wide.fields(position);
        let sights = selection.sights(meeting, &selected, (fields, key.fields.len()), self.limits)?;
        let finds_nothing = sights.iter().flat_map(|field| field.keys()).all(|(seen, _)| is_valueless(seen.wide));
        if selected.is_empty() || (finds_nothing && key.kind != KeyKind::Key) {
            return Ok(Ok(()));
        }
        let newly_selected = selected.iter().filter(|&&visit| selection.skips(meeting, visit).narrow);
        if let Some(&visit) = newly_selected.into_iter().next().filter(|_| key.kind == KeyKind::Key) {
            return Ok(Err(vec![selection.lead_to(meeting, visit)]));
        }
        let mut leads = Vec::new();
        for own in counterparts(&selection, key, &selected) {
            let differs = |seen| !finds_no_more(seen, key, &own.kind);
            let finding = match self.leads(&selection, (position, true), &sights, differs)? {
                leads if leads.is_empty() => self.values(scope, Sides { narrow: own, wide: key }, &sights)?,
                leads => Err(leads),
            };
            match finding {
                Ok(()) => return Ok(Ok(())),
                Err(found) => leads = found,
            }
        }
        if leads.is_empty() {
            // Without a counterpart the nodes themselves are the lead, and no wildcard is to blame.
            let lead = |visit| Lead { is_through_wildcard: false, ..selection.lead_to(meeting, visit) };
            leads.extend(unselected(&selection, key, &selected).map(lead));
        }
        Ok(Err(leads))
    }

    /// The ways to the first few sights that differ, among those of a constraint and whether that is the wide side's.
    fn leads(
        &self,
        selection: &Selection<'g, M::Place>,
        (position, is_wide): (usize, bool),
        sights: &Sights<'g>,
        differs: impl Fn(Sides<Sight<'g>>) -> bool,
    ) -> Result<Vec<Lead<M::Place>>> {
        let fields = if is_wide { &selection.constraints.wide } else { &selection.constraints.narrow }.fields(position);
        let all = sights.iter().enumerate().flat_map(|(field, seen)| seen.iter().map(move |seen| (field, seen)));
        let differing =
            all.filter(|(_, ((seen, _), _))| differs(*seen)).sorted_by_key(|(_, ((_, is_wild), _))| *is_wild);
        differing
            .take(MOST_LEADS)
            .map(|(field, (_, at))| selection.lead_to_field(self.meeting, (fields, field), at.clone(), self.limits))
            .collect()
    }

    /// Whether two constraints that find the same nodes compare their values alike.
    fn values(&mut self, scope: M::Place, keys: Sides<&'g Key>, sights: &Sights<'g>) -> Result<Finding<M::Place>> {
        let readings = sights.iter().map(|field| field.keys().map(|&(seen, _)| seen).collect::<Readings>());
        let holds = match (&keys.narrow.kind, &keys.wide.kind) {
            (KeyKind::Reference(narrow), KeyKind::Reference(wide)) => {
                match &*self.table(scope, Sides { narrow, wide })? {
                    Ok(columns) => columns.iter().zip(readings).all(|(keys, own)| keys.keep_equal(&own, self.solver)),
                    Err(leads) => return Ok(Err(leads.clone())),
                }
            }
            _ => readings.into_iter().all(|field| field.keep_distinct(self.solver)),
        };
        Ok(if holds { Ok(()) } else { Err(Vec::new()) })
    }

    fn table(&mut self, scope: M::Place, names: Sides<&'g Name>) -> Result<Rc<Table<'g, M::Place>>> {
        if let Some(known) = self.tables.get(&(scope, names)) {
            return Ok(known.clone());
        }
        let table = Rc::new(self.read_table(scope, names)?);
        Ok(self.tables.entry((scope, names)).or_insert(table).clone())
    }

    fn read_table(&mut self, scope: M::Place, names: Sides<&'g Name>) -> Result<Table<'g, M::Place>> {
        let mut columns: Vec<Vec<Sides<Sight>>> = Vec::new();
        for &place in self.scopes_below(scope)?.iter() {
            let (selection, meeting) = (self.selection(place)?, self.meeting);
            let Sides { narrow, wide } = &selection.constraints;
            let (own, other) = match (narrow.table_named(names.narrow), wide.table_named(names.wide)) {
                (None, None) => continue,
                (Some(own), Some(other)) if narrow.keys[own].fields == wide.keys[other].fields => (own, other),
                _ => return Ok(Err(Vec::new())),
            };
            let referred_to = |leads: Vec<Lead<M::Place>>| {
                let leads = leads.into_iter().filter(|_| place == scope);
                Ok(Err(leads.map(|lead| Lead { is_referred_to: true, ..lead }).collect()))
            };
            let mut selected = selection.matched.narrow[own].clone();
            selected.retain(|&visit| !selection.skips(meeting, visit).narrow);
            if let Some(&lost) = selected.iter().find(|&&visit| !selection.labels(visit).contains(&Label::Wide(other)))
            {
                return referred_to(vec![selection.lead_to(meeting, lost)]);
            }
            let width = narrow.keys[own].fields.len();
            let sights = selection.sights(meeting, &selected, (narrow.fields(own), width), self.limits)?;
            let leads = self.leads(&selection, (own, false), &sights, |seen| !finds_no_less(seen))?;
            if !leads.is_empty() {
                return referred_to(leads);
            }
            columns.resize_with(columns.len().max(width), Vec::new);
            columns.iter_mut().zip(&sights).for_each(|(column, field)| column.extend(field.keys().map(|key| key.0)));
        }
        Ok(Ok(columns.into_iter().map(Readings::from_iter).collect()))
    }

    /// The places with keys that can stand in `scope`, and that place itself.
    fn scopes_below(&mut self, scope: M::Place) -> Result<Rc<[M::Place]>> {
        if let Some(known) = self.scopes_below.get(&scope) {
            return Ok(known.clone());
        }
        let anywhere = KeyPath::ANYWHERE;
        let walk = Walk::new(self.meeting, scope, &Paths::new([(&anywhere, ())]), self.limits)?;
        let has_keys = |&place: &M::Place| !(self.keys(place).narrow.is_empty() && self.keys(place).wide.is_empty());
        let scopes: Rc<[_]> = walk.visits.iter().map(|visit| visit.place).filter(has_keys).unique().collect();
        Ok(self.scopes_below.entry(scope).or_insert(scopes).clone())
    }
}

/// The narrow constraints that select all the `selected` visits, and ask of the same fields at least what `key` does.
fn counterparts<'g, P: Copy + Eq + std::hash::Hash>(
    selection: &Selection<'g, P>,
    key: &Key,
    selected: &[usize],
) -> Vec<&'g Key> {
    let keys = selection.constraints.narrow.keys;
    let has_fields_of = |a: &Key, b: &Key| b.fields.iter().all(|field| a.fields.contains(field));
    let asks_as_much = |own: &Key| match (&own.kind, &key.kind) {
        (KeyKind::Reference(_), KeyKind::Reference(_)) => own.fields == key.fields,
        (KeyKind::Key, KeyKind::Key) | (KeyKind::Key | KeyKind::Unique, KeyKind::Unique) => {
            has_fields_of(own, key) && has_fields_of(key, own)
        }
        _ => false,
    };
    let selects_all = |own: usize| {
        let matched = &selection.matched.narrow[own];
        selected.iter().all(|visit| matched.binary_search(visit).is_ok())
    };
    let at_first = selected.first().into_iter().flat_map(|&visit| selection.labels(visit));
    let candidates = at_first.filter_map(|label| if let Label::Narrow(own) = label { Some(own) } else { None });
    let mut found = candidates.unique().filter(|&own| asks_as_much(&keys[own]) && selects_all(own)).collect_vec();
    // A namesake is the likeliest, and the last one tried says where a gap lies.
    found.sort_by_key(|&own| keys[own].name.local() == key.name.local());
    found.into_iter().map(|own| &keys[own]).collect()
}

/// The first few of the `selected` visits that the narrow constraint of the same name does not select.
fn unselected<P: Copy + Eq + std::hash::Hash>(
    selection: &Selection<'_, P>,
    key: &Key,
    selected: &[usize],
) -> impl Iterator<Item = usize> {
    let namesake = selection.constraints.narrow.keys.iter().position(|own| own.name == key.name);
    let matched = namesake.map_or(&[][..], |own| &selection.matched.narrow[own]);
    selected.iter().copied().filter(|visit| matched.binary_search(visit).is_err()).take(MOST_LEADS)
}
