//! An intersection or a difference as a simple type. It starts from one operand, and tightens that by the facets of the
//! others, then by filtering its enumeration, and at last by a pattern made from the automaton.

use std::cmp::Ordering;
use std::sync::Arc;

use itertools::Itertools;

use super::Solver;
use super::atoms::{alternatives, rules_of, words_of};
use super::formula::Side;
use super::translate::{self, Domain};
use crate::values::automata::{Term, Terms};
use crate::values::rules::{Bound, Enumeration, Kind, Rules};
use crate::values::space::{Decimal, Form, Primitive, Value, WhiteSpace};
use crate::values::span::Span;
use crate::values::{Datatype, Facet, FacetKind, ValueSet};

/// The most members of a union that an intersection is spread over, and the most gaps that are cut into a range.
const MAX_BRANCHES: usize = 64;
const MAX_GAPS: usize = 8;
/// Arithmetic on decimals is quadratic.
const MAX_ROUNDED_DIGITS: usize = 1_000;

impl Solver {
    /// A legal type that holds `set`, which is the intersection of `kept` without any of `removed`.
    pub(super) fn narrow(&mut self, set: &ValueSet, kept: &[ValueSet], removed: &[ValueSet]) -> Datatype {
        if self.is_empty(set) {
            return Datatype::impossible();
        }
        let roles = set.roles();
        let is_union = |part: &ValueSet| part.as_datatype().is_some_and(Datatype::is_union);
        let may_stand = |part: &ValueSet| part.roles() == roles && (!is_union(part) || kept.iter().all(is_union));
        if let Some(only) = kept.iter().find(|part| may_stand(part) && self.includes(set, part)) {
            return self.superset(only);
        }
        let branches = kept.iter().map(alternatives).collect_vec();
        let count = branches.iter().fold(1, |count, parts| parts.len().saturating_mul(count));
        if (2..=MAX_BRANCHES).contains(&count) {
            let removed = ValueSet::union_of(removed.iter().cloned());
            let branches = branches.into_iter().multi_cartesian_product();
            let members =
                branches.map(|parts| self.superset(&ValueSet::intersection_of(parts).difference(&removed))).collect();
            return self.unite(members);
        }

        let mut operands = kept.iter().map(|part| self.superset(part)).collect_vec();
        operands.sort_by_key(|operand| {
            let rules = operand.rules();
            (
                operand.is_union(),
                rules.roles.is_empty(),
                rules.enumeration.is_none(),
                rules.primitive() == Some(Primitive::String),
            )
        });
        let mut start = operands.remove(0);
        for operand in &operands {
            start = self.meet(&start, operand).filter(|both| self.holds(both, set)).unwrap_or(start);
        }
        let mut pieces = vec![start];
        for part in removed.iter().flat_map(alternatives) {
            pieces = pieces.into_iter().flat_map(|piece| self.cut(piece, &part, set)).collect();
        }
        let pieces = pieces.iter().map(|piece| self.tighten(piece, set, kept, removed)).collect();
        let best = self.unite(pieces);
        if !roles.is_empty() || self.includes(set, &best.clone().into()) {
            return best;
        }
        let on_strings = self.patterned(&Datatype::xs("string"), set, true);
        on_strings.filter(|exact| self.includes(set, &exact.clone().into())).unwrap_or(best)
    }

    fn holds(&mut self, datatype: &Datatype, set: &ValueSet) -> bool {
        datatype.is_legal() && self.includes(&datatype.clone().into(), set)
    }

    /// `a` with those facets of `b` that apply to it.
    fn meet(&mut self, a: &Datatype, b: &Datatype) -> Option<Datatype> {
        let (mut rules, other) = (a.rules().clone(), b.rules());
        let mut base = a.clone();
        match (&rules.kind, &other.kind) {
            (Kind::Atomic(p, own), Kind::Atomic(q, form)) if p == q => {
                if own != form
                    && own.includes(*form)
                    && rules.enumeration.is_none()
                    && other.roles.contains(rules.roles)
                {
                    return self.meet(b, a);
                }
                other.bounds.iter().for_each(|bound| rules.add_bound(rounded(bound, a.rules())));
                rules.total_digits = rules.total_digits.into_iter().chain(other.total_digits).min();
                rules.fraction_digits = rules.fraction_digits.into_iter().chain(other.fraction_digits).min();
            }
            (Kind::List(own), Kind::List(item)) if !self.includes(&item.clone().into(), &words_of(own)) => {
                let items = ValueSet::from(own.clone()).intersection(&item.clone().into());
                base = Datatype::list(self.superset(&items)).ok()?;
            }
            (Kind::Atomic(..), Kind::Union(_)) if rules.enumeration.is_none() => {
                let own = |(value, _): &(Value, Facet)| value.primitive() == a.rules().primitive();
                rules.enumeration = other
                    .enumeration
                    .as_deref()
                    .map(|values| Arc::new(values.clone().into_iter().filter(own).collect()));
            }
            _ => {}
        }
        if rules.primitive() == other.primitive() {
            rules.length = rules.length.intersection(other.length);
        }
        rules.patterns.extend(
            other
                .patterns
                .iter()
                .filter(|step| !a.rules().patterns.iter().any(|own| own.facets == step.facets))
                .cloned(),
        );
        legal(&rules, &base)
    }

    /// Types that together hold what `set` has of `piece`, and avoid the ranges or lengths of `removed`.
    fn cut(&mut self, piece: Datatype, removed: &ValueSet, set: &ValueSet) -> Vec<Datatype> {
        let own = piece.rules();
        let whole = ValueSet::from(piece.clone());
        let Some(other) =
            rules_of(removed).filter(|other| other.primitive() == own.primitive() && own.enumeration.is_none())
        else {
            return vec![piece];
        };
        if self.is_empty(&whole.intersection(removed)) {
            return vec![piece];
        }
        let mut pieces = outside(own, &other).iter().filter_map(|rules| legal(rules, &piece)).collect_vec();
        // NaN is outside every range, on neither side.
        pieces.extend(
            piece
                .restrict(vec![Facet::new(FacetKind::Enumeration, "NaN")])
                .ok()
                .filter(|nan| matches!(own.primitive(), Some(Primitive::Float(_))) && nan.is_legal()),
        );
        let wanted = whole.intersection(set);
        pieces.retain(|piece| !self.is_empty(&wanted.intersection(&piece.clone().into())));
        if self.includes(&ValueSet::union_of(pieces.iter().cloned().map(ValueSet::from)), &wanted) {
            pieces
        } else {
            vec![piece]
        }
    }

    /// A restriction of `piece` that still holds what `set` has of it.
    fn tighten(&mut self, piece: &Datatype, set: &ValueSet, kept: &[ValueSet], removed: &[ValueSet]) -> Datatype {
        let piece = &self.filtered(piece, set).unwrap_or_else(|| piece.clone());
        let whole = ValueSet::from(piece.clone());
        if self.includes(set, &whole) {
            return piece.clone();
        }
        // A pattern need not repeat what the piece says already.
        let wanted = set.intersection(&whole);
        let open =
            ValueSet::intersection_of(kept.iter().filter(|part| !self.includes(part, &whole)).cloned().collect_vec());
        let removed = removed.iter().filter(|part| !self.is_empty(&whole.intersection(part))).cloned().collect_vec();
        let by_patterns = open.difference(&ValueSet::union_of(removed.iter().map(only_patterns)));
        let rest = open.difference(&ValueSet::union_of(removed));
        let bases = std::iter::successors(Some(piece.root()), |base| base.base());
        let syntax = bases.into_iter().find(|base| base.rules().bounds.is_empty()).unwrap_or(piece);
        let languages = [by_patterns, rest.clone(), rest.intersection(&syntax.clone().into()), wanted.clone()];
        let options = languages.iter().unique().cartesian_product([false, true]);
        let mut options =
            options.filter_map(|(language, processed)| self.patterned(piece, language, processed)).collect_vec();
        options.sort_by_key(|option| option.facets()[0].value.text().len());
        options.retain(|option| self.holds(option, &wanted));
        let exact = options.iter().find(|&option| self.includes(set, &option.clone().into()));
        // A pattern that is not exact must at least take something away.
        let tighter = || options.iter().find(|&option| !self.includes(&option.clone().into(), &whole));
        exact.or_else(tighter).unwrap_or(piece).clone()
    }

    /// `piece` without the enumerated values that `set` has in no spelling.
    fn filtered(&mut self, piece: &Datatype, set: &ValueSet) -> Option<Datatype> {
        let whole = ValueSet::from(piece.clone());
        let mut values: Enumeration =
            piece.rules().live_enumeration()?.map(|(value, facet)| (value.clone(), facet.clone())).collect();
        values.retain(|_, facet| {
            let spellings = whole.equal_to(&facet.value);
            spellings.is_nothing()
                || set.contains(facet.value.text(), &facet.value)
                || !self.is_empty(&spellings.intersection(set))
        });
        let rules = Rules { enumeration: Some(Arc::new(values)), ..piece.rules().clone() };
        legal(&rules, piece.steps().find(|step| step.rules().enumeration.is_none())?)
    }

    /// `base` with a pattern for the strings of `language`, or only for those that `base` leaves `processed`.
    fn patterned(&mut self, base: &Datatype, language: &ValueSet, processed: bool) -> Option<Datatype> {
        let base = &if base.base().is_none() { Datatype::xs("string") } else { base.clone() };
        let mode = if base.is_union() { WhiteSpace::Collapse } else { base.rules().white_space };
        let domain = if mode == WhiteSpace::Collapse { Domain::Collapsed } else { Domain::All };
        let mut terms = Terms::new(self.limits);
        let strings = translate::formula(language, domain, &mut terms).ok()?.approximate(Side::Superset, &mut terms);
        let strings = [strings, if processed { terms.unchanged_by(mode) } else { Term::ANY }];
        let strings = terms.and(strings);
        base.restrict(vec![Facet::new(FacetKind::Pattern, &terms.pattern_for(strings)?)])
            .ok()
            .filter(Datatype::is_legal)
    }
}

/// The tokens that match the patterns of `set`, if it has any.
fn only_patterns(set: &ValueSet) -> ValueSet {
    let steps = set.as_datatype().map_or(&[][..], |datatype| &datatype.rules().patterns);
    let tokens = steps.iter().try_fold(Datatype::xs("token"), |base, step| base.restrict(step.facets.clone()));
    tokens.ok().filter(|_| !steps.is_empty()).map_or_else(|| set.clone(), ValueSet::from)
}

/// A legal type with these rules, derived from `base` if that has a name worth keeping, and else from its root.
fn legal(rules: &Rules, base: &Datatype) -> Option<Datatype> {
    let named = base.steps().find(|step| step.name().is_some()).filter(|_| rules.enumeration.is_none());
    let mut bases = named.into_iter().chain([base.root()]).filter(|_| !rules.length.is_empty());
    bases.find_map(|base| rules.over(base).ok().filter(Datatype::is_legal))
}

/// Narrowings of `own`, one for each range or length that lies outside `other`.
fn outside(own: &Rules, other: &Rules) -> Vec<Rules> {
    let within = |bounds: &[Bound]| {
        let mut rules = own.clone();
        bounds.iter().for_each(|bound| rules.add_bound(rounded(bound, own)));
        rules
    };
    let bound = |kind, value: &Value<'static>, facet: &Facet| Bound {
        facet: Facet::of(kind, facet.value.clone()),
        value: value.clone(),
    };
    let mut length = other.length;
    let mut values = other.enumeration.iter().flat_map(|values| values.iter()).collect_vec();
    if let [(value, _)] = values[..] {
        length = value.length().map_or(length, Span::exactly);
    }
    let shorter = length.min.checked_sub(1).map(|max| Span::new(0, max));
    let lengths = shorter.into_iter().chain((!length.is_endless()).then(|| Span::at_least(length.max + 1)));
    let mut pieces = lengths.map(|span| Rules { length: own.length.intersection(span), ..own.clone() }).collect_vec();

    let is_ordered =
        |(a, _): &(&Value, _)| values.iter().all(|(b, _)| a.compare(b).is_some() && !matches!(a, Value::Duration(_)));
    if (1..=MAX_GAPS).contains(&values.len()) && values.iter().all(is_ordered) {
        values.sort_by(|a, b| a.0.compare(b.0).unwrap_or(Ordering::Equal));
        for (low, high) in [None].into_iter().chain(values.iter().map(Some)).chain([None]).tuple_windows() {
            let low = low.map(|(value, facet)| bound(FacetKind::MinExclusive, value, facet));
            let high = high.map(|(value, facet)| bound(FacetKind::MaxExclusive, value, facet));
            pieces.push(within(&low.into_iter().chain(high).collect_vec()));
        }
        return pieces;
    }
    for limit in other.bounds.iter().sorted_by_key(|limit| limit.facet.kind) {
        let opposite = match limit.facet.kind {
            FacetKind::MinInclusive => FacetKind::MaxExclusive,
            FacetKind::MinExclusive => FacetKind::MaxInclusive,
            FacetKind::MaxInclusive => FacetKind::MinExclusive,
            _ => FacetKind::MinInclusive,
        };
        pieces.push(within(&[bound(opposite, &limit.value, &limit.facet)]));
    }
    pieces
}

/// For a type of integers, the inclusive bound that says the same.
fn rounded(bound: &Bound, rules: &Rules) -> Bound {
    let (Kind::Atomic(_, Form::Integer), Value::Decimal(number)) = (&rules.kind, &bound.value) else {
        return bound.clone();
    };
    if number.whole.len() > MAX_ROUNDED_DIGITS {
        return bound.clone();
    }
    let toward_zero = Value::Decimal(Decimal::from_units(&number.units(0), 0));
    let step = if bound.admits(&toward_zero) { 0 } else { bound.side() as i32 };
    let number = Decimal::from_units(&(number.units(0) + step), 0);
    let kind = if bound.side().is_gt() { FacetKind::MinInclusive } else { FacetKind::MaxInclusive };
    Bound { facet: Facet::new(kind, &number.to_string()), value: Value::Decimal(number) }
}
