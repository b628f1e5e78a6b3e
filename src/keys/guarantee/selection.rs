//! What the constraints of one scope select on both sides, and what their fields can find there.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Lead;
use super::meeting::{Meeting, Sides, Walk};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Key, NameClass};
use crate::keys::constraints::{Constraints, FieldEnd};
use crate::keys::paths::Paths;
use crate::keys::view::{Sight, View, is_skipped};
use crate::limits::Limits;
use crate::xml::Name;

/// A constraint of the scope, by its position on its side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Label {
    Narrow(usize),
    Wide(usize),
}

/// All selectors of both rules of a scope, run together.
pub(super) struct Selection<'g, P> {
    pub constraints: Sides<Constraints<'g>>,
    selectors: Paths<'g, Label>,
    walk: Walk<P>,
    /// For each constraint, the visits that its selector matches.
    pub matched: Sides<Vec<Vec<usize>>>,
}

/// Where a pair of sights first stood: the selected visit, and the visit, case and attribute of the field below it.
#[derive(Clone)]
pub(super) struct Sighting {
    selected: usize,
    end: (usize, usize, Option<Name>),
}

/// For each field, how the two sides can see it. A pair is listed once plainly and once through a wildcard.
pub(super) type Sights<'g> = Vec<IndexMap<(Sides<Sight<'g>>, bool), Sighting, FxBuildHasher>>;

impl<'g, P: Copy + Eq + std::hash::Hash> Selection<'g, P> {
    pub fn new(
        meeting: &impl Meeting<'g, Place = P>,
        scope: P,
        keys: Sides<&'g [Key]>,
        limits: &Limits,
    ) -> Result<Self> {
        let labelled = |keys: &'g [Key], label: fn(usize) -> Label| {
            keys.iter().enumerate().flat_map(move |(i, key)| key.selector.iter().map(move |path| (path, label(i))))
        };
        let selectors = Paths::new(labelled(keys.narrow, Label::Narrow).chain(labelled(keys.wide, Label::Wide)));
        let walk = Walk::new(meeting, scope, &selectors, limits)?;
        let mut matched = keys.map(|keys| vec![Vec::new(); keys.len()]);
        for (position, visit) in walk.visits.iter().enumerate() {
            for label in selectors.matches(&visit.state) {
                let visits = match *label {
                    Label::Narrow(key) => &mut matched.narrow[key],
                    Label::Wide(key) => &mut matched.wide[key],
                };
                visits.extend((visits.last() != Some(&position)).then_some(position));
            }
        }
        Ok(Selection { constraints: keys.map(Constraints::new), selectors, walk, matched })
    }

    /// Whether each side skips the element of a visit.
    pub fn skips(&self, meeting: &impl Meeting<'g, Place = P>, visit: usize) -> Sides<bool> {
        let rules = meeting.rules(self.walk.visits[visit].place);
        let skips = rules.map(|rules| meeting.grammars().zip(rules).map(|(grammar, rule)| is_skipped(&grammar[rule])));
        skips.unwrap_or(Sides { narrow: true, wide: true })
    }

    pub fn labels(&self, visit: usize) -> impl Iterator<Item = Label> {
        self.selectors.matches(&self.walk.visits[visit].state).copied()
    }

    /// What `fields` can find below the `selected` visits. A side that skips a selected element finds nothing in it.
    pub fn sights(
        &self,
        meeting: &impl Meeting<'g, Place = P>,
        selected: &[usize],
        (fields, count): (&Paths<'g, FieldEnd<'g>>, usize),
        limits: &Limits,
    ) -> Result<Sights<'g>> {
        let (mut sights, mut done) = (vec![IndexMap::default(); count], FxHashSet::default());
        for &selected in selected.iter().filter(|&&visit| done.insert(self.walk.visits[visit].place)) {
            let skips = self.skips(meeting, selected);
            let below = Walk::new(meeting, self.walk.visits[selected].place, fields, limits)?;
            for (position, visit) in below.visits.iter().enumerate() {
                let is_wild =
                    [self.walk.visits[selected].place, visit.place].iter().any(|&at| is_wildcard(meeting, at));
                for end in fields.matches(&visit.state) {
                    for (case, views) in meeting.views(visit.place) {
                        for (attribute, seen) in sights_at(views, end.attribute) {
                            let seen = seen.zip(skips).map(|(sight, skips)| if skips { Sight::Nothing } else { sight });
                            let sighting = || Sighting { selected, end: (position, case, attribute) };
                            sights[end.field].entry((seen, is_wild)).or_insert_with(sighting);
                        }
                    }
                }
            }
        }
        Ok(sights)
    }

    /// The way to a selected element.
    pub fn lead_to(&self, meeting: &impl Meeting<'g, Place = P>, selected: usize) -> Lead<P> {
        let place = self.walk.visits[selected].place;
        let case = meeting.cases(place).next().map_or(0, |(case, ..)| case);
        let (selected, is_through_wildcard) = (self.walk.way_to(selected, case).1, is_wildcard(meeting, place));
        Lead { is_referred_to: false, selected, field: None, is_through_wildcard }
    }

    /// The way to where [`Selection::sights`] saw a field.
    pub fn lead_to_field(
        &self,
        meeting: &impl Meeting<'g, Place = P>,
        (fields, field): (&Paths<'g, FieldEnd<'g>>, usize),
        Sighting { selected, end: (end, case, attribute) }: Sighting,
        limits: &Limits,
    ) -> Result<Lead<P>> {
        let below = Walk::new(meeting, self.walk.visits[selected].place, fields, limits)?;
        let (case, way) = below.way_to(end, case);
        let ends = [self.walk.visits[selected].place, below.visits[end].place];
        Ok(Lead {
            is_referred_to: false,
            selected: self.walk.way_to(selected, case).1,
            field: Some((field, way, attribute)),
            is_through_wildcard: ends.iter().any(|&place| is_wildcard(meeting, place)),
        })
    }
}

fn is_wildcard<'g, M: Meeting<'g>>(meeting: &M, place: M::Place) -> bool {
    let is_open = |rules: Sides<ElementId>| {
        meeting.grammars().zip(rules).map(|(grammar, rule)| grammar[rule].names.as_finite().is_none())
    };
    meeting.rules(place).map(is_open).is_some_and(|open| open.narrow || open.wide)
}

/// How both sides see the text of an element, or each of its attributes among `names` that can matter.
fn sights_at<'g>(views: Sides<View<'g>>, names: Option<&NameClass>) -> Vec<(Option<Name>, Sides<Sight<'g>>)> {
    let Some(names) = names else { return vec![(None, views.map(|view| view.sight_of_text()))] };
    let heads = views.map(|view| view.head());
    let candidates = match names.as_finite() {
        Some(names) => names.to_vec(),
        None => {
            let listed = heads.narrow.attributes.iter().chain(&heads.wide.attributes).map(|own| own.name.clone());
            let listed = listed.filter(|name| names.contains(name)).unique().collect_vec();
            let unlisted = heads.narrow.others.intersection(names).difference(&NameClass::names(listed.clone()));
            listed.into_iter().chain(unlisted.example("other")).collect()
        }
    };
    let seen = |name: Name| {
        let listed = heads.map(|head| head.attribute(&name));
        let can_stand = heads.zip(listed).map(|(head, listed)| match listed {
            Some(attribute) => !attribute.values.is_nothing(),
            None => head.others.contains(&name),
        });
        let mut sights = views.zip(listed).map(|(view, listed)| view.sight_of_attribute(listed));
        if !(can_stand.narrow && can_stand.wide) {
            // No document of both has it, so only a default is seen.
            let is_filled = |sight: &Sight| matches!(sight, Sight::Value(typed) if typed.filler.is_some());
            sights = sights.map(|sight| if is_filled(&sight) { sight } else { Sight::Nothing });
        }
        (Some(name), sights)
    };
    candidates.into_iter().map(seen).collect()
}
