//! Choices of forms, in as few forms as can be.
//!
//! A choice among attributes, such as `href | (linkend, endterm?)`, becomes one form: the *hull*, in which each is
//! optional, less `unless` heads for what the hull has too much: `href` with `linkend`, `href` with `endterm`, and
//! neither `href` nor `linkend`. Forty such choices in a row then add up, where forms would multiply.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::forms::{Attributes, Form, UseId};
use super::{Lowering, exception, values};
use crate::formats::rng::read::pattern::PatternId;
use crate::formats::rng::read::syntax::Operator;
use crate::formats::xsi::is_for_validator;
use crate::grammar::{Attribute, NameClass};
use crate::values::{Roles, Solver, ValueSet};
use crate::xml::Name;

/// A choice that needs more exceptions than this stays several forms.
const MOST_EXCEPTIONS: usize = 400;

/// What one attribute may be: a bit for its absence, and one for each cell of its values.
type Mask = u64;
const ABSENT: Mask = 1;

/// A set of attribute lists that is a product: a mask for each name.
type Cube = Vec<Mask>;

type Groups<K, V> = IndexMap<K, Vec<V>, FxBuildHasher>;
type Coordinates<'a> = IndexMap<&'a Name, Coordinate, FxBuildHasher>;

impl Lowering<'_> {
    pub(super) fn choice(&mut self, forms: Vec<Form>) -> Vec<Form> {
        let mut by_attributes: Groups<Attributes, PatternId> = IndexMap::default();
        forms.into_iter().for_each(|form| by_attributes.entry(form.attributes).or_default().push(form.content));
        let mut by_content: Groups<PatternId, Attributes> = IndexMap::default();
        for (attributes, contents) in by_attributes {
            by_content.entry(self.patterns.join(Operator::Choice, contents)).or_default().push(attributes);
        }
        let mut forms = Vec::new();
        for (content, mut alternatives) in by_content {
            self.make_optional(&mut alternatives);
            forms.extend(self.merged(alternatives).into_iter().map(|attributes| Form { attributes, content }));
        }
        forms
    }

    /// Lets an alternative that asks for any one attribute take the place of the one that has none.
    fn make_optional(&mut self, alternatives: &mut Vec<Attributes>) {
        let Some(bare) = alternatives.iter().position(|it| *it == Attributes::default()) else { return };
        for alternative in alternatives.iter_mut().filter(|it| it.unless.is_empty()) {
            let covers = |names: &NameClass, it: &Attributes| {
                let is_free = |attribute: &Attribute| !attribute.required && names.contains(&attribute.name);
                names.includes(&it.others) && it.uses.iter().all(|&id| is_free(&self.uses[id]))
            };
            match (&alternative.uses[..], &alternative.needs[..]) {
                (_, [names]) if covers(names, alternative) => alternative.needs.clear(),
                (&[only], []) if alternative.others.is_empty() => {
                    alternative.uses = vec![self.uses.push(Attribute { required: false, ..self.uses[only].clone() })];
                }
                _ => continue,
            }
            alternatives.remove(bare);
            return;
        }
    }

    /// Merges the alternatives that agree on what an exception cannot test: wildcards and the `xsi:` attributes.
    fn merged(&mut self, alternatives: Vec<Attributes>) -> Vec<Attributes> {
        if alternatives.len() < 2 {
            return alternatives;
        }
        let mut alike: Groups<Attributes, Attributes> = IndexMap::default();
        for alternative in alternatives {
            let uses = alternative.uses.iter().copied().filter(|&id| is_for_validator(&self.uses[id].name)).collect();
            alike.entry(Attributes { uses, unless: Vec::new(), ..alternative.clone() }).or_default().push(alternative);
        }
        let merge = |group: Vec<Attributes>| match group.len() {
            1 => group,
            _ => self.hull(&group).map_or(group, |hull| vec![hull]),
        };
        alike.into_values().flat_map(merge).collect()
    }

    /// One set that is the union of the `alternatives`, which have the same wildcards.
    fn hull(&mut self, alternatives: &[Attributes]) -> Option<Attributes> {
        let mut uses: Groups<Name, UseId> = IndexMap::default();
        for &id in alternatives.iter().flat_map(|alternative| &alternative.uses) {
            uses.entry(self.uses[id].name.clone()).or_default().push(id);
        }
        let coordinates = self.coordinates(&uses, alternatives)?;
        let mut hull = Attributes { uses: Vec::new(), unless: Vec::new(), ..alternatives[0].clone() };
        for cube in self.excess(&coordinates, alternatives)? {
            let tests = coordinates.iter().zip(cube).filter(|((_, coordinate), mask)| *mask != coordinate.all());
            let tests = tests.map(|((&name, coordinate), mask)| coordinate.test(name, mask));
            hull.unless.push(self.exceptions.push(exception(tests.collect::<Option<Vec<_>>>()?)));
        }
        for (ids, &Coordinate { is_required: required, .. }) in uses.values().zip(coordinates.values()) {
            let values = values::union(ids.iter().map(|&id| self.uses[id].values.clone()).unique().collect()).ok()?;
            let first = &self.uses[ids[0]];
            hull.uses.push(match (&values, required) == (&first.values, first.required) {
                true => ids[0],
                false => self.uses.push(Attribute { values, required, group: None, ..first.clone() }),
            });
        }
        Some(hull)
    }

    fn coordinates<'a>(
        &mut self,
        uses: &'a Groups<Name, UseId>,
        alternatives: &[Attributes],
    ) -> Option<Coordinates<'a>> {
        let mut coordinates = Coordinates::default();
        for (name, ids) in uses {
            let is_required = ids.len() == alternatives.len() && ids.iter().all(|&id| self.uses[id].required);
            let coordinate = coordinates.entry(name).or_insert(Coordinate { is_required, ..Coordinate::default() });
            ids.iter().try_for_each(|&id| coordinate.add(&self.uses[id].values, true, &mut self.solver))?;
        }
        for &id in alternatives.iter().flat_map(|alternative| &alternative.unless) {
            for attribute in &self.exceptions[id].attributes {
                coordinates.get_mut(&attribute.name)?.add(&attribute.values, false, &mut self.solver)?;
            }
        }
        Some(coordinates)
    }

    /// What the hull has and none of the `alternatives` does.
    fn excess(&self, coordinates: &Coordinates, alternatives: &[Attributes]) -> Option<Vec<Cube>> {
        let cube = |attributes: &mut dyn Iterator<Item = &Attribute>, unlisted: fn(&Coordinate) -> Mask| {
            let mut cube: Cube = coordinates.values().map(unlisted).collect();
            for attribute in attributes {
                let (position, _, coordinate) = coordinates.get_full(&attribute.name)?;
                cube[position] = coordinate.mask(attribute);
            }
            Some(cube)
        };
        alternatives.iter().try_fold(
            vec![coordinates.values().map(Coordinate::all).collect()],
            |excess, alternative| {
                let allowed = cube(&mut alternative.uses.iter().map(|&id| &self.uses[id]), |_| ABSENT)?;
                let unless = alternative
                    .unless
                    .iter()
                    .map(|&id| cube(&mut self.exceptions[id].attributes.iter(), Coordinate::all));
                subtract(excess, &allowed, &unless.collect::<Option<Vec<_>>>()?)
            },
        )
    }
}

/// The values of one attribute, in cells that no alternative tells apart.
#[derive(Default)]
struct Coordinate {
    is_required: bool,
    /// Disjoint. A cell may be empty where the solver cannot tell, which does no harm.
    cells: Vec<ValueSet>,
    /// Each set that was added, with its cells.
    sets: IndexMap<ValueSet, Mask, FxBuildHasher>,
}

impl Coordinate {
    fn bit(cell: usize) -> Option<Mask> {
        ABSENT.checked_shl(u32::try_from(cell + 1).ok()?)
    }

    fn present(&self) -> Mask {
        (0..self.cells.len()).filter_map(Coordinate::bit).sum()
    }

    /// What the hull allows.
    fn all(&self) -> Mask {
        self.present() | if self.is_required { 0 } else { ABSENT }
    }

    /// Splits the cells by `set`. If it `extends` them, its other members become a cell. `None` if they are too many.
    fn add(&mut self, set: &ValueSet, extends: bool, solver: &mut Solver) -> Option<()> {
        if self.sets.contains_key(set) {
            return Some(());
        }
        let mut is_empty = |set: &ValueSet| matches!(solver.example(set), Ok(None));
        let (mut mask, mut rest) = (0, set.clone());
        for position in 0..self.cells.len() {
            let (cell, bit) = (self.cells[position].clone(), Coordinate::bit(position)?);
            let (inside, outside) = (cell.intersection(set), cell.difference(set));
            if is_empty(&inside) {
                continue;
            }
            (mask, rest) = (mask | bit, rest.difference(&cell));
            if !is_empty(&outside) {
                let new = Coordinate::bit(self.cells.len())?;
                self.sets.values_mut().filter(|mask| **mask & bit != 0).for_each(|mask| *mask |= new);
                self.cells[position] = if is_empty(&set.difference(&cell)) { set.clone() } else { inside };
                self.cells.push(outside);
            }
        }
        if extends && (mask == 0 || !is_empty(&rest)) {
            mask |= Coordinate::bit(self.cells.len())?;
            self.cells.push(rest);
        }
        self.sets.insert(set.clone(), mask);
        Some(())
    }

    /// Its values have been added.
    fn mask(&self, attribute: &Attribute) -> Mask {
        self.sets[&attribute.values] | if attribute.required { 0 } else { ABSENT }
    }

    /// The attribute of an exception that means `mask` inside the hull.
    fn test(&self, name: &Name, mask: Mask) -> Option<Attribute> {
        let cells =
            self.cells.iter().enumerate().filter(|&(cell, _)| Coordinate::bit(cell).is_some_and(|bit| mask & bit != 0));
        let values = match mask & !ABSENT == self.present() {
            true => ValueSet::any(),
            false => values::union(cells.map(|(_, cell)| cell.without_roles(Roles::all())).collect()).ok()?,
        };
        Some(Attribute::new(name.clone(), values, mask & ABSENT == 0))
    }
}

/// What is left of the `cubes` without the alternative that is `allowed` less `unless`. No cube lies within another.
fn subtract(cubes: Vec<Cube>, allowed: &Cube, unless: &[Cube]) -> Option<Vec<Cube>> {
    let meet =
        |a: &Cube, b: &Cube| Some(a.iter().zip(b).map(|(a, b)| a & b).collect_vec()).filter(|it| !it.contains(&0));
    let includes = |wide: &Cube, narrow: &Cube| wide.iter().zip(narrow).all(|(wide, narrow)| narrow & !wide == 0);
    let mut rest: Vec<Cube> = Vec::new();
    for cube in cubes {
        let pieces = match meet(&cube, allowed) {
            None => vec![cube],
            Some(shared) => {
                let outside = (0..cube.len()).filter(|&name| cube[name] != shared[name]).map(|name| {
                    let mut piece = cube.clone();
                    piece[name] &= !allowed[name];
                    piece
                });
                outside.chain(unless.iter().filter_map(|excepted| meet(&cube, excepted))).collect()
            }
        };
        for piece in pieces {
            if !rest.iter().any(|other| includes(other, &piece)) {
                rest.retain(|other| !includes(&piece, other));
                rest.push(piece);
            }
            (rest.len() <= MOST_EXCEPTIONS).then_some(())?;
        }
    }
    Some(rest)
}
