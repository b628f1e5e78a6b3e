//! Profiles of heads: given attributes and text that a narrow type allows, which of some wide types allow them too?
//!
//! A head is a product of independent *coordinates*: each attribute name, each class of other attribute names, and the
//! text. Every coordinate is split into cells on which the wide heads agree. Then the coordinates are folded in one at
//! a time, keeping one assignment for each set of wide heads that still accept. The cost is coordinates times profiles.
//!
//! An `unless` head takes part like a wide one until it is [settled](Exceptions::settle).

mod exceptions;

use std::sync::Arc;

use bit_set::BitSet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use self::exceptions::Exceptions;
use super::{Automaton, ContentId};
use crate::diagnostic::{Error, Location};
use crate::grammar::{Attribute, Head, NameClass, NameIndex};
use crate::regular::Goal;
use crate::values::{Literal, Roles, Solver, ValueSet};
use crate::xml::Name;

/// A string, and the cell of all strings that would serve as well.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub literal: Literal,
    pub cell: ValueSet,
}

impl Value {
    /// A plain member of `cell`. Text is left empty where it may be, which reads better than a made-up word.
    pub fn of(cell: ValueSet, is_text: bool, solver: &mut Solver) -> Result<Option<Value>, Error> {
        let empty = Literal::plain("");
        let literal = if is_text && cell.contains("", &empty) { Some(empty) } else { solver.example(&cell)? };
        Ok(literal.map(|literal| Value { literal, cell }))
    }

    /// High for strings that look like tricks, and for those that need something elsewhere in the document.
    pub fn cost(&self) -> u64 {
        let text = self.literal.text();
        let is_plain = text.trim() == text && text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        let roles = if text.is_empty() { Roles::empty() } else { self.cell.roles() };
        let needs = [
            (!text.is_empty(), 1),
            (!is_plain, 40),
            (roles.contains(Roles::IDREF), 20),
            (roles.contains(Roles::ENTITY), 200),
        ];
        needs.into_iter().filter(|need| need.0).map(|need| need.1).sum()
    }
}

/// The attributes and text of one element.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub attributes: Vec<(Name, Value)>,
    pub text: Value,
    pub cost: u64,
}

/// The heads of a [`Content`](super::Content).
#[derive(Clone, Copy)]
pub(crate) struct HeadView<'a> {
    pub head: &'a Head,
    pub text: &'a ValueSet,
    pub unless: &'a [Head],
    pub location: Option<&'a Location>,
}

impl<'a> HeadView<'a> {
    pub fn of(head: &'a Head) -> Self {
        HeadView { head, text: &head.text, unless: &[], location: None }
    }
}

impl Automaton<'_> {
    pub fn head(&self, content: ContentId) -> HeadView<'_> {
        let ty = &self.grammar[self[content].ty];
        HeadView {
            head: &ty.head,
            text: &self[content].text,
            unless: &ty.unless,
            location: ty.origin.location.as_ref(),
        }
    }
}

pub(crate) struct HeadProfile {
    /// Positions among the wide heads.
    pub accepted_by: BitSet,
    pub assignment: Arc<Assignment>,
}

/// One way to fill a coordinate.
#[derive(Clone)]
struct Pick {
    accepted_by: BitSet,
    /// `None` leaves the attribute out.
    value: Option<Value>,
}

/// A partial assignment. Its values are a chain in [`Fold::values`], so that extending it copies nothing.
#[derive(Clone, Copy, Default)]
struct Partial {
    last: Option<usize>,
    cost: u64,
}

/// A value, and the position of the one before it. The one without a name is the text.
type Link = (Option<Name>, Value, Option<usize>);

/// The profiles of the assignments that `narrow` allows, for [`Goal::Every`] or [`Goal::Minimal`].
/// A cell whose emptiness cannot be decided is left out, and the reason is added to `doubts`.
pub(crate) fn head_profiles(
    narrow: HeadView,
    wides: &[HeadView],
    goal: Goal,
    solver: &mut Solver,
    doubts: &mut Vec<Error>,
) -> Vec<HeadProfile> {
    let exceptions = Exceptions::of(narrow, wides);
    let heads: Vec<HeadView> = wides.iter().copied().chain(exceptions.heads().map(HeadView::of)).collect();
    let mut fold = Fold {
        minimal: goal == Goal::Minimal && heads.len() == wides.len(),
        partials: IndexMap::from_iter([((0..heads.len()).collect(), Partial::default())]),
        values: Vec::new(),
        heads: &heads,
        solver,
        doubts,
    };
    fold.attributes(narrow, &exceptions);
    let picks =
        fold.cells(narrow.text, heads.iter().map(|wide| Some(wide.text.clone())).collect(), true, narrow.location);
    fold.apply(None, &picks);
    fold.settle(&exceptions, &Vec::from_iter(wides.len()..heads.len()));

    let profile = |(mut accepted_by, partial): (BitSet, Partial)| {
        accepted_by.truncate(wides.len());
        let mut chain = std::iter::successors(partial.last, |&link| fold.values[link].2).map(|link| &fold.values[link]);
        let text = chain.next()?.1.clone();
        let mut attributes: Vec<_> =
            chain.filter_map(|(name, value, _)| Some((name.clone()?, value.clone()))).collect();
        attributes.reverse();
        Some(HeadProfile { accepted_by, assignment: Arc::new(Assignment { attributes, text, cost: partial.cost }) })
    };
    fold.partials.into_iter().filter_map(profile).collect()
}

fn keep_cheaper(
    found: &mut IndexMap<BitSet, Partial, FxBuildHasher>,
    key: BitSet,
    cost: u64,
    make: impl FnOnce() -> Partial,
) {
    if found.get(&key).is_none_or(|known| cost < known.cost) {
        found.insert(key, make());
    }
}

/// Whether `head`, which lists `other` under the name of `own`, plainly allows its absence and all of its values.
fn agrees(own: &Attribute, other: Option<&Attribute>, head: &Head) -> bool {
    match other {
        Some(other) => !other.required && own.values == other.values && own.preset == other.preset,
        None => head.allows_unlisted(&own.name),
    }
}

/// What the narrow head lists under one name, and what each wide one does.
type Uses<'a> = (Option<&'a Attribute>, Vec<Option<&'a Attribute>>);

struct Fold<'a> {
    heads: &'a [HeadView<'a>],
    minimal: bool,
    partials: IndexMap<BitSet, Partial, FxBuildHasher>,
    values: Vec<Link>,
    solver: &'a mut Solver,
    doubts: &'a mut Vec<Error>,
}

/// More profiles than this are a blow-up, not a schema.
const MOST_PROFILES: usize = 20_000;

impl Fold<'_> {
    fn attributes(&mut self, narrow: HeadView, exceptions: &Exceptions) {
        let heads = self.heads;
        let mut named: IndexMap<&Name, Uses, FxBuildHasher> = IndexMap::default();
        let unknown = || vec![None; heads.len()];
        named.extend(narrow.head.attributes.iter().map(|own| (&own.name, (Some(own), unknown()))));
        for (i, wide) in heads.iter().enumerate() {
            for attribute in &wide.head.attributes {
                named.entry(&attribute.name).or_insert_with(|| (None, unknown())).1[i] = Some(attribute);
            }
        }
        let due = exceptions.arrange(&mut named);
        for (position, (&name, uses)) in named.iter().enumerate() {
            self.attribute(narrow, name, uses);
            self.settle(exceptions, due.get(position).map_or(&[], Vec::as_slice));
        }
        if !narrow.head.others.is_empty() {
            self.others(&narrow.head.others.difference(&NameClass::names(named.into_keys().cloned())));
        }
    }

    fn attribute(&mut self, narrow: HeadView, name: &Name, (own, theirs): &Uses) {
        let heads = self.heads;
        if own
            .is_some_and(|own| !own.required && theirs.iter().zip(heads).all(|(&it, wide)| agrees(own, it, wide.head)))
        {
            return;
        }
        let allowed = |listed: Option<&Attribute>, head: &Head| match listed {
            Some(attribute) => Some(attribute.allowed()),
            None => head.allows_unlisted(name).then(ValueSet::any),
        };
        let mut picks = Vec::new();
        if !own.is_some_and(|own| own.required) {
            let accepted_by = (0..heads.len()).filter(|&i| !theirs[i].is_some_and(|other| other.required)).collect();
            picks.push(Pick { accepted_by, value: None });
        }
        if let Some(values) = allowed(*own, narrow.head) {
            let sets = theirs.iter().zip(heads).map(|(&other, wide)| allowed(other, wide.head)).collect();
            let at = own.and_then(|own| own.origin.location.as_ref()).or(narrow.location);
            picks.extend(self.cells(&values, sets, false, at));
        }
        self.apply(Some(name), &picks);
    }

    fn settle(&mut self, exceptions: &Exceptions, due: &[usize]) {
        if !due.is_empty() {
            for (accepted_by, partial) in std::mem::take(&mut self.partials) {
                if let Some(accepted_by) = exceptions.settle(accepted_by, due) {
                    keep_cheaper(&mut self.partials, accepted_by, partial.cost, || partial);
                }
            }
        }
    }

    fn others(&mut self, names: &NameClass) {
        let index = NameIndex::new(self.heads.iter().enumerate().map(|(i, wide)| (&wide.head.others, i)));
        for (class, allowed_by) in index.split(names) {
            let value = Value { literal: Literal::plain("x"), cell: ValueSet::any() };
            let absent = Pick { accepted_by: (0..self.heads.len()).collect(), value: None };
            let present = Pick { accepted_by: allowed_by.into_iter().collect(), value: Some(value) };
            self.apply(class.example("other").as_ref(), &[absent, present]);
        }
    }

    /// Splits `values` by the sets of the wide heads, of which `None` is empty.
    fn cells(
        &mut self,
        values: &ValueSet,
        sets: Vec<Option<ValueSet>>,
        is_text: bool,
        at: Option<&Location>,
    ) -> Vec<Pick> {
        let mut distinct: IndexMap<ValueSet, BitSet, FxBuildHasher> = IndexMap::default();
        for (i, set) in sets.into_iter().enumerate() {
            set.into_iter().for_each(|set| _ = distinct.entry(set).or_default().insert(i));
        }
        let mut decided = |answer: Result<Option<Value>, Error>| {
            answer.unwrap_or_else(|error| {
                self.doubts.push(error.at(at.cloned()));
                None
            })
        };
        let first = decided(Value::of(values.clone(), is_text, self.solver));
        let mut cells: Vec<(BitSet, Value)> = first.into_iter().map(|value| (BitSet::new(), value)).collect();
        for (position, (set, members)) in distinct.iter().enumerate() {
            // Where hundreds of enumerations share a name, most have nothing in common. Cells stay short without them.
            if distinct.len() > 2 && matches!(self.solver.example(&values.intersection(set)), Ok(None)) {
                continue;
            }
            // A cell inside the last set has a larger profile than its neighbour outside.
            let wants_inside = !(self.minimal && position + 1 == distinct.len());
            for (mut accepted_by, value) in std::mem::take(&mut cells) {
                let is_inside = set.contains(value.literal.text(), &value.literal);
                let outside = if value.cell == *set {
                    Ok(None)
                } else if is_inside || value.literal.text().is_empty() {
                    self.solver.counterexample(&value.cell, set)
                } else {
                    Ok(Some(value.literal.clone()))
                };
                let outside = decided(
                    outside.map(|found| found.map(|literal| Value { literal, cell: value.cell.difference(set) })),
                );
                let inside = match &outside {
                    None => Some(value),
                    Some(_) if !wants_inside => None,
                    Some(_) if is_inside => Some(Value { cell: value.cell.intersection(set), ..value }),
                    Some(_) => decided(Value::of(value.cell.intersection(set), is_text, self.solver)),
                };
                cells.extend(outside.map(|value| (accepted_by.clone(), value)));
                accepted_by.union_with(members);
                cells.extend(inside.map(|value| (accepted_by, value)));
            }
        }
        cells.into_iter().map(|(accepted_by, value)| Pick { accepted_by, value: Some(value) }).collect()
    }

    fn apply(&mut self, name: Option<&Name>, picks: &[Pick]) {
        let mut next = IndexMap::default();
        for pick in picks {
            let extra = pick.value.as_ref().map_or(0, Value::cost) + u64::from(name.is_some() && pick.value.is_some());
            for (accepted_by, partial) in &self.partials {
                let cost = partial.cost + extra;
                keep_cheaper(&mut next, accepted_by.intersection(&pick.accepted_by).collect(), cost, || {
                    let Some(value) = &pick.value else { return *partial };
                    self.values.push((name.cloned(), value.clone(), partial.last));
                    Partial { last: Some(self.values.len() - 1), cost }
                });
            }
        }
        if next.len() > MOST_PROFILES {
            self.doubts.push(Error::undecided("the attributes of one element combine in too many ways"));
            next.truncate(1);
        }
        // Larger profiles stay while they are cheaper: a later coordinate may shrink them and give the plainer example.
        if self.minimal && next.len() > 8 {
            let keys: Vec<BitSet> = next.keys().cloned().collect();
            next.retain(|key, _| !keys.iter().any(|other| other != key && other.is_subset(key)));
        }
        self.partials = next;
    }
}
