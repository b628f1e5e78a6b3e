//! Inclusion that the definitions alone show. Two versions of a large schema share nearly all their types, and these
//! tests keep them away from automata. Each test may miss an inclusion, and never claims a false one.

use super::Solver;
use super::atoms::{alternatives, blind_to, plain_members, rules_of, words_of};
use crate::values::rules::{Kind, Rules};
use crate::values::space::{Primitive, Value};
use crate::values::{Shape, ValueSet};
use crate::xml::NoPrefixes;

impl Solver {
    /// The same set, without the parts that are plainly taken away.
    pub(super) fn prune(&mut self, set: &ValueSet) -> ValueSet {
        let nothing = ValueSet::nothing();
        let (kept, removed) =
            if let Shape::Difference(kept, removed) = set.shape() { (kept, removed) } else { (set, &nothing) };
        let mut parts = alternatives(kept);
        let before = parts.len();
        parts.retain(|part| !self.is_plainly_within(part, removed) && !loses_every_value(part, removed));
        if parts.len() == before { set.clone() } else { ValueSet::union_of(parts).difference(removed) }
    }

    fn is_plainly_within(&mut self, narrow: &ValueSet, wide: &ValueSet) -> bool {
        if wide.is_any() || narrow == wide {
            return true;
        }
        let Some(rules) = rules_of(narrow) else {
            return match narrow.shape() {
                Shape::Intersection(parts) => parts.iter().any(|part| self.is_plainly_within(part, wide)),
                Shape::Difference(kept, _) => self.is_plainly_within(kept, wide),
                _ => narrow.alternatives().iter().all(|part| self.is_plainly_within(part, wide)),
            };
        };
        match wide.shape() {
            Shape::Intersection(parts) => parts.iter().all(|part| self.is_plainly_within(narrow, part)),
            _ => {
                let parts = alternatives(wide);
                parts.iter().filter_map(rules_of).any(|wide| self.rules_within(&rules, &wide))
                    || (matches!(rules.kind, Kind::Union(_))
                        && rules.parts().iter().all(|member| self.is_plainly_within(&member.clone().into(), wide)))
            }
        }
    }

    fn rules_within(&mut self, narrow: &Rules, wide: &Rules) -> bool {
        if narrow.white_space != wide.white_space || !narrow.implies_facets(wide) {
            return wide.is_any();
        }
        let same_parts = || {
            narrow.parts().len() == wide.parts().len()
                && narrow.parts().iter().zip(wide.parts()).all(|(a, b)| a.same_rules(b))
        };
        match (&narrow.kind, &wide.kind) {
            (Kind::Atomic(p, inner), Kind::Atomic(q, outer)) if p == q => outer.includes(*inner),
            (Kind::List(inner), Kind::List(outer)) => {
                same_parts() || (wide.enumeration.is_none() && self.includes(&outer.clone().into(), &words_of(inner)))
            }
            (Kind::Union(_), Kind::Union(_)) => same_parts(),
            _ => wide.is_any(),
        }
    }
}

/// Whether `kept` is limited to an enumeration, each of whose values it lacks or `removed` has.
fn loses_every_value(kept: &ValueSet, removed: &ValueSet) -> bool {
    let sized = |rules: &Rules| rules.primitive().and(rules.enumeration.as_ref()).map(|values| values.len());
    let enumerations = kept.conditions().iter().filter_map(rules_of).filter(|rules| sized(rules).is_some());
    let Some(rules) = enumerations.min_by_key(|rules| sized(rules)) else { return false };
    let values: Vec<&Value> = rules.live_enumeration().into_iter().flatten().map(|(value, _)| value).collect();
    verdicts(&kept.difference(removed), &rules, &values).iter().all(|&verdict| verdict == Some(false))
}

/// For each value, whether `set` has all the spellings that `narrow` allows for it, or none of them.
fn verdicts(set: &ValueSet, narrow: &Rules, values: &[&Value<'_>]) -> Vec<Option<bool>> {
    let negated = |set| verdicts(set, narrow, values).into_iter().map(|verdict| verdict.map(|truth| !truth)).collect();
    let of_each = |parts: &[ValueSet]| parts.iter().map(|part| verdicts(part, narrow, values)).collect();
    // One part that gives the `decisive` answer settles it.
    let join = |parts: Vec<Vec<Option<bool>>>, decisive: bool| {
        let at = |index: usize| {
            let mut answers = parts.iter().map(|part| part[index]);
            if answers.clone().any(|answer| answer == Some(decisive)) {
                Some(decisive)
            } else {
                answers.all(|answer| answer.is_some()).then_some(!decisive)
            }
        };
        (0..values.len()).map(at).collect()
    };
    let Some(rules) = rules_of(set) else {
        return match set.shape() {
            Shape::Intersection(parts) => join(of_each(parts), false),
            Shape::Difference(kept, removed) => join(vec![verdicts(kept, narrow, values), negated(removed)], false),
            _ => join(of_each(set.alternatives()), true),
        };
    };
    if plain_members(&rules).is_some() {
        return join(of_each(&alternatives(set)), true);
    }
    let by_text = narrow.primitive().is_some_and(Primitive::is_literal)
        && blind_to(set) >= narrow.white_space
        && !rules.reads_prefixes;
    let by_value = rules.primitive() == narrow.primitive() && rules.white_space == narrow.white_space;
    let has_spellings = match (&narrow.kind, &rules.kind) {
        (Kind::Atomic(_, inner), Kind::Atomic(_, outer)) => outer.includes(*inner) && narrow.implies_patterns(&rules),
        _ => false,
    };
    let verdict = |value: &&Value| match value {
        Value::Text(_, text) if by_text => Some(set.contains(text, &NoPrefixes)),
        _ if by_value => Some(rules.check_value(value).is_ok()).filter(|&has_value| has_spellings || !has_value),
        _ => None,
    };
    values.iter().map(verdict).collect()
}
