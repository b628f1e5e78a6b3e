//! Whether keys that hold under one type still hold under another. `1` and `01` differ as strings and not as integers,
//! so a wider type can break a `unique` that a narrower one satisfies, and the other way round for a `keyref`.

use itertools::Itertools;

use super::Solver;
use super::atoms::{matching, rules_of};
use crate::values::rules::{Kind, Rules};
use crate::values::space::{Calendar, Precision, Primitive, WhiteSpace};
use crate::values::{Datatype, Shape, ValueSet};

/// How the members of a set get their values.
#[derive(Clone)]
enum Reading {
    Atom(Primitive, WhiteSpace),
    List(Box<Reading>),
    /// By the first of these types that accepts them.
    First(Vec<Datatype>),
    Unknown,
}

impl Reading {
    fn of(set: &ValueSet) -> Reading {
        match (set.shape(), rules_of(set)) {
            (Shape::Blank, _) => Reading::Atom(Primitive::String, WhiteSpace::Preserve),
            (_, Some(rules)) => Reading::of_rules(&rules),
            (Shape::Difference(kept, _), _) => Reading::of(kept),
            (Shape::Union(parts) | Shape::Intersection(parts), _) => {
                Reading::shared(parts.iter().map(Reading::of)).unwrap_or(Reading::Unknown)
            }
            _ => Reading::Unknown,
        }
    }

    fn of_rules(rules: &Rules) -> Reading {
        match &rules.kind {
            Kind::Atomic(primitive, _) => Reading::Atom(*primitive, rules.white_space),
            Kind::List(item) => Reading::List(Box::new(Reading::of_rules(item.rules()).of_words())),
            Kind::Union(members) => {
                match Reading::shared(members.iter().map(|member| Reading::of_rules(member.rules()))) {
                    Some(atom @ Reading::Atom(..)) => atom,
                    _ => Reading::First(members.to_vec()),
                }
            }
        }
    }

    fn of_words(self) -> Reading {
        if let Reading::Atom(primitive, _) = self { Reading::Atom(primitive, WhiteSpace::Collapse) } else { self }
    }

    fn shared(mut readings: impl Iterator<Item = Reading>) -> Option<Reading> {
        readings.next().filter(|first| readings.all(|other| first.is(&other)))
    }

    /// Whether both are known to give every string the same value.
    fn is(&self, other: &Reading) -> bool {
        match (self, other) {
            (Reading::Atom(p, m), Reading::Atom(q, n)) => (p, m) == (q, n),
            (Reading::List(a), Reading::List(b)) => a.is(b),
            (Reading::First(a), Reading::First(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.same_rules(b))
            }
            _ => false,
        }
    }

    /// Whether the value under `other` follows from the value under this reading.
    fn determines(&self, other: &Reading) -> bool {
        match (self, other) {
            _ if self.is(other) => true,
            (Reading::Atom(literal, mode), _) if literal.is_literal() => other.is_blind_to(*mode),
            (Reading::Atom(Primitive::Decimal, _), Reading::Atom(Primitive::Float(_), _)) => true,
            (Reading::List(a), Reading::List(b)) => a.determines(b),
            _ => false,
        }
    }

    /// Whether values depend on nothing but the string as `mode` leaves it.
    fn is_blind_to(&self, mode: WhiteSpace) -> bool {
        match self {
            Reading::Atom(primitive, own) => !primitive.is_name() && *own >= mode,
            Reading::List(item) => item.is_blind_to(WhiteSpace::Preserve),
            Reading::First(members) => {
                members.iter().all(|member| !member.rules().reads_prefixes && member.rules().white_space >= mode)
            }
            Reading::Unknown => false,
        }
    }

    /// A pattern for strings, of which no two have the same value under this reading.
    fn one_spelling_each(&self) -> Option<&'static str> {
        Some(match self {
            Reading::Atom(Primitive::String, WhiteSpace::Replace) => r"[^\t\n\r]*",
            Reading::Atom(Primitive::String | Primitive::AnyUri, _) => r"(\S+( \S+)*)?",
            Reading::Atom(Primitive::Decimal, _) => r"0|-?([1-9][0-9]*|(0|[1-9][0-9]*)\.[0-9]*[1-9])",
            Reading::Atom(Primitive::Float(_), _) => r"0|-?[1-9][0-9]{0,5}",
            Reading::Atom(Primitive::Boolean, _) => "true|false",
            Reading::Atom(Primitive::Moment(Calendar::Date), _) => "[0-9]{4}-[0-9]{2}-[0-9]{2}",
            Reading::Atom(Primitive::HexBinary, _) => "[0-9A-F]*",
            _ => return None,
        })
    }
}

impl ValueSet {
    /// Whether both are known to give every common member the same value.
    pub fn reads_like(&self, other: &ValueSet) -> bool {
        self == other
            || Reading::of(self).is(&Reading::of(other)) && self.has_untyped_values() == other.has_untyped_values()
    }
}

impl Solver {
    /// True only if members of `narrow` that differ as key values also differ under `wide`, as `unique` and `key` need.
    pub fn keeps_distinct(&mut self, narrow: &ValueSet, wide: &ValueSet) -> bool {
        narrow == wide || self.determines_on(narrow, &Reading::of(wide), &Reading::of(narrow))
    }

    /// True only if a key and a reference that are equal under their narrow sets are also equal under their wide sets,
    /// as `keyref` needs. Each argument is (narrow, wide).
    pub fn keeps_equal(&mut self, key: (&ValueSet, &ValueSet), reference: (&ValueSet, &ValueSet)) -> bool {
        if key.0.reads_like(key.1) && reference.0.reads_like(reference.1) {
            return true;
        }
        if key.1.has_untyped_values() != reference.1.has_untyped_values() {
            return false;
        }
        let members = key.0.union(reference.0);
        let [narrow, wide] = [[key.0, reference.0], [key.1, reference.1]].map(|sets| sets.map(Reading::of));
        if matches!(&narrow, [Reading::Atom(p, _), Reading::Atom(q, _)] if p != q) {
            return true;
        }
        let [narrow, wide] = [narrow, wide].map(|pair| self.shared_on(&members, pair));
        narrow.zip(wide).is_some_and(|(narrow, wide)| self.determines_on(&members, &narrow, &wide))
    }

    /// One reading that agrees with both on `members`.
    fn shared_on(&mut self, members: &ValueSet, [a, b]: [Reading; 2]) -> Option<Reading> {
        let are_strings =
            matches!((&a, &b), (Reading::Atom(Primitive::String, _), Reading::Atom(Primitive::String, _)));
        (a.is(&b) || (are_strings && self.includes(&matching(r"(\S+( \S+)*)?"), members))).then_some(a)
    }

    /// Whether members that are equal under `first` are equal under `second`.
    fn determines_on(&mut self, members: &ValueSet, first: &Reading, second: &Reading) -> bool {
        if first.determines(second) {
            return true;
        }
        if let (Reading::Atom(Primitive::Float(precision), _), Reading::Atom(Primitive::Decimal, _)) = (first, second) {
            let exact = Datatype::xs(if *precision == Precision::Double { "int" } else { "short" });
            return self.includes(&exact.into(), members);
        }
        let is_within = |solver: &mut Solver, pattern: &str, padding: &str| {
            solver.includes(&matching(&[padding, "(", pattern, ")", padding].iter().join("")), members)
        };
        first.one_spelling_each().is_some_and(|pattern| {
            (second.is_blind_to(WhiteSpace::Preserve) && is_within(self, pattern, ""))
                || (second.is_blind_to(WhiteSpace::Collapse) && is_within(self, pattern, r"\s*"))
        })
    }
}
