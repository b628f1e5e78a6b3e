//! Floats. Rounding is settled by exact cuts between decimals, so numerals without an exponent are regular. Those with
//! one are not, since zeros may make up for any exponent. They are searched by halving the range of the exponent.

use std::cmp::Ordering;
use std::rc::Rc;

use itertools::Itertools;

use super::decide::Search;
use super::formula::{Formula, Leaf, Side};
use super::numerals::{above, compared, decimal, integers, with_exponent};
use crate::values::Literal;
use crate::values::automata::{Lengths, Term, Terms};
use crate::values::space::Decimal;
use crate::values::space::float::Cut;

/// How many ranges of exponents are searched for one interval of numbers, and how far out.
const MAX_BANDS: usize = 200;
const MAX_EXPONENT: isize = 2_000;
/// A longer numeral is worth a look for one with an exponent.
const READABLE: usize = 24;

/// The exponents from the first to the second, which are of one sign. `None` is no limit.
type Band = (Option<isize>, Option<isize>);

impl Search<'_> {
    pub(super) fn by_number(&mut self, formula: &Formula, lengths: Lengths) -> Option<Literal> {
        let cuts = formula.leaves(|leaf| if let Leaf::Above(cut) = leaf { Some(cut.clone()) } else { None });
        if cuts.is_empty() {
            return self.by_duration(formula, lengths);
        }
        let domain = self.domain;
        let scientific = with_exponent(&mut self.terms);
        let scientific = self.spaced(scientific);
        let others = self.terms.not(scientific);
        let plain = formula.assign(&mut self.terms, &|leaf, terms| {
            let Leaf::Above(cut) = leaf else { return None };
            let numerals = above(terms, cut);
            Some(Formula::Term(domain.before(crate::values::space::WhiteSpace::Collapse, numerals, terms)))
        });
        let plain = plain.within(others, &mut self.terms);
        let plain = self.by_duration(&plain, lengths);
        if plain.as_ref().is_some_and(|member| member.text().len() <= READABLE) {
            return plain;
        }

        let cuts = cuts.iter().sorted().dedup().map(Some);
        let ends: Vec<Option<&Rc<Cut>>> = [None].into_iter().chain(cuts).chain([None]).collect();
        let found = ends.into_iter().tuple_windows().find_map(|(low, high)| {
            self.may_go_on().then_some(())?;
            let case = formula.assign(&mut self.terms, &|leaf, _| match leaf {
                Leaf::Above(cut) => Some((Some(cut) <= low).into()),
                _ => None,
            });
            let case = case.within(scientific, &mut self.terms).approximate(Side::Superset, &mut self.terms);
            self.find(case, lengths)?;
            self.by_exponent(case, lengths, low.map(|cut| &**cut), high.map(|cut| &**cut))
        });
        found.or(plain)
    }

    /// A member among the numerals of `term` that lie between the two cuts.
    fn by_exponent(&mut self, term: Term, lengths: Lengths, low: Option<&Cut>, high: Option<&Cut>) -> Option<Literal> {
        const REASON: &str = "it depends on how a pattern spells floats with an exponent";
        let mut bands: Vec<Band> = vec![(None, Some(-1)), (Some(1), None), (Some(0), Some(0))];
        for _ in 0..MAX_BANDS {
            let band = bands.pop()?;
            let numerals = may_lie_between(&mut self.terms, band, low, high);
            let numerals = [term, self.spaced(numerals)];
            let numerals = self.terms.and(numerals);
            let Some(text) = self.find(numerals, lengths) else { continue };
            if let Some(member) = self.confirm(&text) {
                return Some(member);
            }
            // The half nearer to zero is searched first.
            match band {
                (Some(min), None) if min < MAX_EXPONENT => {
                    bands.extend([(Some(min * 4 + 1), None), (Some(min), Some(min * 4))])
                }
                (None, Some(max)) if max > -MAX_EXPONENT => {
                    bands.extend([(None, Some(max * 4 - 1)), (Some(max * 4), Some(max))])
                }
                (Some(min), Some(max)) if min < max => {
                    let middle = (min + max).div_euclid(2);
                    let (lower, upper) = ((Some(min), Some(middle)), (Some(middle + 1), Some(max)));
                    bands.extend(if min > 0 { [upper, lower] } else { [lower, upper] });
                }
                _ => drop(self.give_up(REASON)),
            }
        }
        self.give_up(REASON)
    }
}

/// The numerals with an exponent in `band` whose digits some exponent in `band` would bring between the cuts.
/// No cut is at zero.
fn may_lie_between(terms: &mut Terms, (min, max): Band, low: Option<&Cut>, high: Option<&Cut>) -> Term {
    let scaled = |cut: &Cut, exponent: isize| Cut { at: cut.at.shifted(-exponent), after: cut.after };
    let mut digits = vec![decimal(terms)];
    if let Some(cut) = low {
        digits.push(match if cut.at.negative { min } else { max } {
            Some(exponent) => above(terms, &scaled(cut, exponent)),
            None if cut.at.negative => Term::ANY,
            None => compared(terms, Ordering::Greater, &Decimal::default()),
        });
    }
    if let Some(cut) = high {
        digits.push(match if cut.at.negative { max } else { min } {
            Some(exponent) => {
                let too_large = above(terms, &scaled(cut, exponent));
                terms.not(too_large)
            }
            None if cut.at.negative => compared(terms, Ordering::Less, &Decimal::default()),
            None => Term::ANY,
        });
    }
    let [min, max] = [min, max].map(|end| end.map(|exponent| exponent as i128));
    let parts = [terms.and(digits), terms.pattern("[eE]"), integers(terms, r"[+\-]?[0-9]+", min, max)];
    terms.sequence(&parts)
}
