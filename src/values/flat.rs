//! A datatype without its history: for formats that have no derivation, and for mending an illegal one.

use itertools::Itertools;

use super::rules::Rules;
use super::span::Span;
use super::{Datatype, Definition, Facet, FacetKind};
use crate::diagnostic::Result;

/// A datatype without its chain of restrictions, for formats that have no derivation.
#[derive(Clone, Debug)]
pub(crate) struct Flat {
    pub variety: Variety,
    /// The tightest facet of each kind that the restrictions add, but for patterns and enumerations.
    pub facets: Vec<Facet>,
    /// A value matches some pattern of every step.
    pub patterns: Vec<Vec<Facet>>,
    /// The values of the last enumeration that the type really has.
    pub enumeration: Option<Vec<Facet>>,
}

/// What a chain of restrictions starts from.
#[derive(Clone, Debug)]
pub(crate) enum Variety {
    /// The nearest built-in type, by its local name. It may be a list, such as `NMTOKENS`. The types of
    /// [`Definition::Dtd`] appear as the built-in types of their names.
    Builtin(&'static str),
    List(Datatype),
    /// The members, with those of a nested union in its place.
    Union(Vec<Datatype>),
}

impl Datatype {
    pub fn flatten(&self) -> Flat {
        let root = self.root();
        let variety = match root.definition() {
            Definition::List(item) => Variety::List(item.clone()),
            Definition::Union(_) => Variety::Union(root.rules().parts().to_vec()),
            _ => Variety::Builtin(root.keyword().unwrap_or_default()),
        };
        self.rules().flatten_over(root, variety)
    }

    /// The same strings and the same name, defined so that neither it nor a type that it uses has warnings.
    /// A legal type comes back unchanged. Where XSD has no way to say it, as with two bounds that do not compare, the
    /// result has more strings.
    pub fn legalized(&self) -> Datatype {
        if self.is_legal() {
            return self.clone();
        }
        let mended = match self.definition() {
            Definition::Restriction { base, .. } => {
                let base = base.legalized();
                let over_base = base.restrict(self.facets().to_vec()).ok().filter(Datatype::is_legal);
                let mended = over_base.or_else(|| self.rules().over(&base).ok().filter(Datatype::is_legal));
                Ok(mended.unwrap_or_else(|| self.rules().over_loosely(base.root())))
            }
            _ => self.with_parts(Datatype::legalized),
        };
        match (mended, self.name()) {
            (Ok(mended), Some(name)) if mended.name().is_none() => mended.named(name.clone(), self.origin().clone()),
            (Ok(base), Some(name)) => {
                base.restrict(Vec::new()).unwrap_or(base).named(name.clone(), self.origin().clone())
            }
            (mended, _) => mended.unwrap_or_else(|_| self.clone()),
        }
    }

    /// The same definition, without its name, over other types.
    pub(super) fn with_parts(&self, mut change: impl FnMut(&Datatype) -> Datatype) -> Result<Datatype> {
        match self.definition() {
            Definition::Builtin(_) | Definition::Dtd(_) => Ok(self.clone()),
            Definition::Restriction { base, facets } => change(base).restrict(facets.clone()),
            Definition::List(item) => Datatype::list(change(item)),
            Definition::Union(members) => Datatype::union(members.iter().map(change).collect()),
        }
    }

    /// A type without members, since an enumeration cannot be empty.
    pub(super) fn impossible() -> Datatype {
        let facets = vec![Facet::new(FacetKind::Pattern, r"[^\s\S]")];
        Datatype::xs("string").restrict(facets).expect("a well-formed pattern")
    }
}

impl Rules {
    /// What these rules add to those of `base`.
    fn flatten_over(&self, base: &Datatype, variety: Variety) -> Flat {
        let old = base.rules();
        let number = |kind, count: u64| Facet::new(kind, &count.to_string());
        let mut facets = Vec::new();
        if self.white_space != old.white_space && base.takes(FacetKind::WhiteSpace) {
            facets.push(Facet::new(FacetKind::WhiteSpace, self.white_space.name()));
        }
        let Span { min, max } = self.length;
        if min == max && self.length != old.length {
            facets.push(number(FacetKind::Length, min));
        } else {
            facets.extend((min != old.length.min).then(|| number(FacetKind::MinLength, min)));
            facets.extend((max != old.length.max).then(|| number(FacetKind::MaxLength, max)));
        }
        let bounds = self.bounds.iter().filter(|bound| !old.bounds.iter().any(|old| old.implies(bound)));
        facets.extend(
            bounds.map(|bound| Facet { fixed: false, ..bound.facet.clone() }).sorted_by_key(|facet| facet.kind),
        );
        let total = self.total_digits.filter(|_| self.total_digits != old.total_digits);
        facets.extend(total.map(|most| number(FacetKind::TotalDigits, most)));
        let fraction = self.fraction_digits.filter(|_| self.fraction_digits != old.fraction_digits);
        let fraction = fraction.filter(|&most| self.total_digits.is_none_or(|total| most <= total));
        facets.extend(fraction.map(|most| number(FacetKind::FractionDigits, most)));

        let patterns = self.patterns.iter().filter(|step| !old.patterns.iter().any(|old| old.facets == step.facets));
        let enumeration = self.live_enumeration().map(|values| values.map(|(_, facet)| facet.clone()).collect());
        Flat { variety, facets, patterns: patterns.map(|step| step.facets.clone()).collect(), enumeration }
    }

    /// A restriction of `base` that has these rules, which are of its kind and at least as tight.
    pub(super) fn over(&self, base: &Datatype) -> Result<Datatype> {
        let Flat { mut facets, patterns, enumeration, .. } = self.flatten_over(base, Variety::Builtin(""));
        if let Some(values) = enumeration {
            let root = base.root();
            // Only values that pass the other facets are left, so those have no more to say.
            facets.retain(|facet| facet.kind == FacetKind::WhiteSpace);
            let own = facets.len();
            facets.extend(values.into_iter().filter(|facet| root.contains(facet.value.text(), &facet.value)));
            if facets.len() == own {
                return Ok(Datatype::impossible());
            }
        }
        let mut patterns = patterns.into_iter();
        facets.extend(patterns.next().into_iter().flatten());
        let first = if facets.is_empty() { base.clone() } else { base.restrict(facets)? };
        patterns.try_fold(first, |base, step| base.restrict(step))
    }

    /// As [`Rules::over`], but legal at the price of the bounds that stand in the way.
    fn over_loosely(&self, root: &Datatype) -> Datatype {
        let mut rules = self.clone();
        loop {
            match rules.over(root) {
                Ok(datatype) if datatype.is_legal() => return datatype,
                _ if rules.bounds.iter().array_combinations().any(|[a, b]| a.excludes(b)) => {
                    return Datatype::impossible();
                }
                _ if rules.bounds.is_empty() => return root.clone(),
                _ => rules.bounds.remove(0),
            };
        }
    }
}
