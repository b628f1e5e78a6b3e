//! Durations. A case is a profile: how a duration compares to each constant.
//!
//! For a fixed number of months the profile changes only at four numbers of seconds for each constant, and months
//! matter only by how their length differs between the four reference dates. So all profiles can be listed.
//!
//! Whether a pattern spells a duration of some profile is a question of integer arithmetic. It is answered by
//! refinement: a duration grows with each field, so one that is too short rules out a whole box of spellings.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::LazyLock;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::decide::Search;
use super::formula::{Formula, Leaf, Side};
use super::numerals::{compared, compared_or_equal, integers};
use crate::values::Literal;
use crate::values::automata::{Lengths, Term, Terms};
use crate::values::space::duration::{
    CYCLE, DESIGNATORS, Fields, MAX_FIELD, MAX_SECOND_DIGITS, complement, month_spans,
};
use crate::values::space::{Decimal, Duration};

/// How many boxes are ruled out for one profile, and the most places of a constant's seconds that boxes can follow.
const MAX_BOXES: usize = 150;
const MAX_PLACES: usize = 9;
const SECONDS: &str = r"[0-9]+(\.[0-9]+)?|\.[0-9]+";
const SECONDS_LIMIT: i128 = 10i128.pow(MAX_SECOND_DIGITS as u32);

type Profile = Vec<Option<Ordering>>;

/// For each sign, the fewest months that differ between the four dates in each possible way.
static MONTHS: LazyLock<Vec<(i128, i128)>> = LazyLock::new(|| {
    let differences = |months: i128| month_spans(months).map(|span| span - month_spans(months)[0]);
    let of_sign = |sign: i128| {
        (0..CYCLE).map(move |months| (sign, sign * months)).unique_by(move |&(_, months)| differences(months))
    };
    of_sign(1).chain(of_sign(-1)).sorted_by_key(|(_, months)| months.abs()).collect()
});

pub(super) fn syntax(terms: &mut Terms) -> Term {
    let mut counts = [integers(terms, "[0-9]+", None, Some(MAX_FIELD)); 6];
    let seconds = [terms.pattern(SECONDS), compared(terms, Ordering::Less, &Decimal::integer(SECONDS_LIMIT))];
    counts[5] = terms.and(seconds);
    let (fields, unfinished) = (with_counts(terms, counts, [true; 6]), terms.pattern(".*[PT]"));
    terms.minus(fields, unfinished)
}

fn with_counts(terms: &mut Terms, counts: [Term; 6], optional: [bool; 6]) -> Term {
    let fields: [Term; 6] = std::array::from_fn(|index| {
        let designator = terms.range(DESIGNATORS[index], DESIGNATORS[index]);
        let field = terms.concat(counts[index], designator);
        if optional[index] { terms.optional(field) } else { field }
    });
    let time = terms.sequence(&fields[3..]);
    let with_time = terms.prefixed("T", time);
    let time = if terms.is_nullable(time) { terms.optional(with_time) } else { with_time };
    let start = terms.pattern("-?P");
    terms.sequence(&[start, fields[0], fields[1], fields[2], time])
}

/// A natural spelling of so many months, and seconds rounded down, if both have the sign.
fn spell(sign: i128, months: i128, seconds: i128, fraction: &str) -> Option<Fields> {
    let borrows = sign < 0 && !fraction.is_empty();
    let (months, seconds) = (months.abs(), Some(sign * seconds - i128::from(borrows)).filter(|&seconds| seconds >= 0)?);
    let days = (seconds / 86_400).min(MAX_FIELD);
    let rest = seconds - days * 86_400;
    let [hours, minutes] = if rest < 86_400 { [rest / 3600, rest / 60 % 60] } else { [0, 0] };
    let counts = [months / 12, months % 12, days, hours, minutes, rest - hours * 3600 - minutes * 60];
    Some(Fields { negative: sign < 0, counts, fraction: if borrows { complement(fraction) } else { fraction.into() } })
}

/// The constants of a formula, zero first.
struct Constants {
    all: IndexSet<Rc<Duration>>,
    /// The most places after the point.
    places: usize,
}

impl Constants {
    fn profile(&self, fields: &Fields) -> Profile {
        let value = fields.value();
        self.all.iter().map(|constant| value.compare(constant)).collect()
    }

    /// A duration at each point where the profile can change, and one on either side.
    fn probes(&self) -> impl Iterator<Item = Fields> {
        MONTHS.iter().cartesian_product(&self.all).flat_map(move |(&(sign, months), constant)| {
            let just_above = format!("{}{}5", constant.fraction, "0".repeat(self.places - constant.fraction.len()));
            let points = constant.spans.into_iter().zip(month_spans(months)).map(|(span, of_months)| span - of_months);
            let probes = points.chain([0]).unique().flat_map(|at| {
                let near = [(at, &*constant.fraction), (at + 1, ""), (at - 1, ""), (at, &just_above)];
                near.map(|(seconds, fraction)| spell(sign, months, seconds, fraction))
            });
            probes.flatten().collect_vec()
        })
    }
}

/// Six counts. The seconds are in halves of the constants' last place, so that an odd count stands for all that lies
/// between two neighbouring decimals.
type Corner = [i128; 6];

struct Refinement<'a> {
    constants: &'a Constants,
    profile: &'a Profile,
    negative: bool,
}

impl Refinement<'_> {
    fn units(&self) -> i128 {
        10i128.pow(self.constants.places as u32)
    }

    fn corner(&self, fields: &Fields) -> Corner {
        let places = self.constants.places;
        let decimals: i128 = format!("0{:0<places$.places$}", fields.fraction).parse().unwrap_or(0);
        let mut corner = fields.counts;
        corner[5] = (corner[5] * self.units() + decimals) * 2 + i128::from(fields.fraction.len() > places);
        corner
    }

    /// Whether no duration has the profile whose counts are all on the given `side` of `corner`, or equal to it.
    fn rules_out(&self, corner: Corner, side: Ordering) -> bool {
        let seconds = Decimal::from_units(&(corner[5] * 5).into(), self.constants.places + 1);
        let mut fields = Fields { negative: self.negative, counts: corner, fraction: seconds.fraction.into_owned() };
        fields.counts[5] = corner[5] / 2 / self.units();
        let side = if self.negative { side.reverse() } else { side };
        self.constants.profile(&fields).into_iter().zip(self.profile).any(|(actual, &wanted)| match actual {
            Some(Ordering::Equal) => wanted != actual && wanted != Some(side),
            Some(order) => order == side && wanted != actual,
            None => wanted.is_some_and(|order| order != side),
        })
    }

    /// The spellings of a largest box that holds `miss`, and no duration of the profile.
    fn box_around(&self, miss: &Fields, terms: &mut Terms) -> Option<Term> {
        let mut corner = self.corner(miss);
        let side = [Ordering::Less, Ordering::Greater].into_iter().find(|&side| self.rules_out(corner, side))?;
        let is_below = side == Ordering::Less;
        // The fields that the pattern is seen to use get the most room.
        let order = (0..6).sorted_by_key(|&index| (corner[index] == 0, if is_below { index } else { 5 - index }));
        for index in order {
            let most = if index == 5 { SECONDS_LIMIT * self.units() * 2 } else { MAX_FIELD };
            let mut beyond = if is_below { most + 1 } else { -1 };
            while (beyond - corner[index]).abs() > 1 {
                let mut middle = corner;
                middle[index] = (corner[index] + beyond) / 2;
                if self.rules_out(middle, side) { corner = middle } else { beyond = middle[index] }
            }
        }
        let counts = std::array::from_fn(|index| {
            let end = Some(corner[index]);
            if index < 5 {
                return integers(terms, "[0-9]+", end.filter(|_| !is_below), end.filter(|_| is_below));
            }
            let is_between = corner[5] % 2 == 1;
            let end = Decimal::from_units(
                &(corner[5] / 2 + i128::from(is_between && is_below)).into(),
                self.constants.places,
            );
            let seconds =
                [terms.pattern(SECONDS), if is_between { compared } else { compared_or_equal }(terms, side, &end)];
            terms.and(seconds)
        });
        Some(with_counts(terms, counts, corner.map(|count| is_below || count == 0)))
    }
}

impl Search<'_> {
    pub(super) fn by_duration(&mut self, formula: &Formula, lengths: Lengths) -> Option<Literal> {
        let mentioned =
            formula.leaves(|leaf| if let Leaf::Lasts(_, constant) = leaf { Some(constant.clone()) } else { None });
        if mentioned.is_empty() {
            return self.settle(formula, lengths);
        }
        let all: IndexSet<_> = [Rc::new(Fields::default().value())].into_iter().chain(mentioned).collect();
        let constants =
            Constants { places: all.iter().map(|constant| constant.fraction.len()).max().unwrap_or(0), all };
        let durations = syntax(&mut self.terms);
        let durations = self.spaced(durations);

        let others = formula.assign(&mut self.terms, &|leaf, _| matches!(leaf, Leaf::Lasts(..)).then(|| false.into()));
        let others = others.within(self.terms.not(durations), &mut self.terms);
        if let Some(member) = self.settle(&others, lengths) {
            return Some(member);
        }

        let mut profiles: IndexMap<Profile, Fields> = IndexMap::new();
        for probe in constants.probes() {
            self.terms.spend(constants.all.len() / 8);
            self.may_go_on().then_some(())?;
            profiles.entry(constants.profile(&probe)).or_insert(probe);
        }
        let mut open = Vec::new();
        for (profile, probe) in &profiles {
            let case = formula.assign(&mut self.terms, &|leaf, _| match leaf {
                Leaf::Lasts(order, constant) => {
                    Some((profile[constants.all.get_index_of(constant)?] == Some(*order)).into())
                }
                _ => None,
            });
            let signed = self.terms.pattern(match profile[0] {
                Some(Ordering::Less) => "-.*[1-9].*",
                Some(Ordering::Greater) => "P.*[1-9].*",
                _ => "[^1-9]*",
            });
            let case = [case.approximate(Side::Superset, &mut self.terms), durations, self.spaced(signed)];
            let case = self.terms.and(case);
            let text = probe.to_string();
            if let Some(member) = self.confirm(&text).filter(|_| self.terms.accepts(case, &text)) {
                return Some(member);
            }
            self.may_go_on().then_some(())?;
            open.push((
                case,
                Refinement { constants: &constants, profile, negative: profile[0] == Some(Ordering::Less) },
            ));
        }
        self.refine(open, lengths)
    }

    /// Takes the cases in turn, so that a hard one does not use up the budget before an easy one is tried.
    fn refine(&mut self, mut open: Vec<(Term, Refinement<'_>)>, lengths: Lengths) -> Option<Literal> {
        const REASON: &str = "it depends on how a pattern spells durations near a bound";
        for _ in 0..MAX_BOXES {
            for (term, refinement) in std::mem::take(&mut open) {
                let Some(text) = self.find(term, lengths) else { continue };
                if let Some(member) = self.confirm(&text) {
                    return Some(member);
                }
                let miss = Fields::parse(text.trim_ascii()).filter(|_| refinement.constants.places <= MAX_PLACES);
                match miss.and_then(|miss| refinement.box_around(&miss, &mut self.terms)) {
                    Some(misses) => {
                        let misses = self.spaced(misses);
                        open.push((self.terms.minus(term, misses), refinement));
                    }
                    None => drop(self.give_up(REASON)),
                }
            }
        }
        if open.is_empty() { None } else { self.give_up(REASON) }
    }
}
