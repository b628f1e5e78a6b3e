//! Inclusion that the definitions alone show. Two versions of a large schema share nearly all their types, and these
//! tests keep them away from automata. Each test may miss an inclusion, and never claims a false one.

use super::Solver;
use super::atoms::{alternatives, blind_to, rules_of, words_of};
use crate::values::rules::{Kind, Rules};
use crate::values::space::{Primitive, Value};
use crate::values::{Shape, ValueSet};
use crate::xml::NoPrefixes;

impl Solver {
    /// The same set, without the parts of a difference that are plainly taken away.
    pub(super) fn prune(&mut self, set: &ValueSet) -> ValueSet {
        let Shape::Difference(kept, removed) = set.shape() else { return set.clone() };
        let mut parts = alternatives(kept);
        let before = parts.len();
        parts.retain(|part| !self.is_plainly_within(part, removed));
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
        if rules.primitive().is_some_and(Primitive::is_literal)
            && let Some(mut values) = rules.live_enumeration()
            && blind_to(wide) >= rules.white_space
            && !wide.reads_prefixes()
        {
            return values.all(|(value, _)| matches!(value, Value::Text(_, text) if wide.contains(text, &NoPrefixes)));
        }
        match wide.shape() {
            Shape::Intersection(parts) => parts.iter().all(|part| self.is_plainly_within(narrow, part)),
            _ => {
                let parts = alternatives(wide);
                let wides: Vec<_> = parts.iter().filter_map(rules_of).collect();
                let wides: Vec<&Rules> = wides.iter().map(|rules| &**rules).collect();
                wides.iter().any(|wide| self.rules_within(&rules, wide))
                    || values_within(&rules, &wides)
                    || (matches!(rules.kind, Kind::Union(_))
                        && (rules.patterns.is_empty() || blind_to(wide) >= rules.white_space)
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

/// Whether `narrow` is an enumeration, each of whose values one of `wides` allows in every spelling.
fn values_within(narrow: &Rules, wides: &[&Rules]) -> bool {
    let (Kind::Atomic(primitive, form), Some(mut values)) = (&narrow.kind, narrow.live_enumeration()) else {
        return false;
    };
    let reads_alike = |wide: &&&Rules| {
        matches!(&wide.kind, Kind::Atomic(other, outer) if other == primitive && outer.includes(*form))
            && wide.white_space == narrow.white_space
            && narrow.implies_patterns(wide)
    };
    let wides: Vec<_> = wides.iter().filter(reads_alike).collect();
    values.all(|(value, _)| wides.iter().any(|wide| wide.check_value(value).is_ok()))
}
