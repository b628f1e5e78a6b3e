//! The two constraints that let a validator give each child a type without looking ahead.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::shape::{Compositor, Part, Shape};
use super::{Check, Rules};
use crate::grammar::{ElementId, Model, NameClass};
use crate::regular::{Count, Regex};

impl<'g> Rules<'g> {
    /// "Unique Particle Attribution": no child can match two particles, whatever comes after it.
    pub fn unique_attribution(&self, model: &Model) -> Check {
        self.bounded(|| self.find_ambiguity(model))
    }

    fn find_ambiguity(&self, model: &Model) -> Check {
        let expanded = self.expanded(Part::of(self.grammar, model))?;
        let symbols = expanded.symbols();
        // A wildcard may be compared with every other particle.
        let comparisons =
            symbols.iter().filter(|names| names.as_single().is_none()).count().saturating_mul(symbols.len());
        self.spend(symbols.len().saturating_add(comparisons));
        if self.is_exhausted() {
            return Ok(());
        }
        match expanded.ambiguity_by(|names| names.as_single(), |a, b| a.overlaps(b)) {
            None => Ok(()),
            Some((a, b)) => Err(match (a.as_single(), b.as_single()) {
                (Some(_), Some(_)) => format!("{a} can match two particles"),
                (None, None) => "one child can match two wildcards".into(),
                _ => format!("{} can match both its own particle and a wildcard", a.intersection(b)),
            }),
        }
    }

    /// "Element Declarations Consistent": elements of one name have one type.
    pub fn consistent_declarations(&self, model: &Model) -> Check {
        self.bounded(|| self.find_inconsistency(model))
    }

    fn find_inconsistency(&self, model: &Model) -> Check {
        let (mut types, mut check) = (FxHashMap::default(), Ok(()));
        Part::of(self.grammar, model).for_each_leaf(self.grammar, &mut |leaf| {
            for element in self.elements(leaf).into_iter().map(|element| &self.grammar[element]) {
                let Some(declaration) = element.declaration() else { continue };
                if *types.entry(&element.names).or_insert(declaration.ty) != declaration.ty && check.is_ok() {
                    check = Err(format!("{} is declared with two different types", element.names));
                }
            }
        });
        check
    }

    /// A quick test that implies both constraints, and that most models pass.
    pub fn has_distinct_names(&self, model: &Model) -> bool {
        let (mut seen, mut distinct) = (FxHashSet::default(), true);
        Part::of(self.grammar, model).for_each_leaf(self.grammar, &mut |leaf| {
            self.spend(1);
            let name = if let Shape::Element(element) = leaf { self.grammar[element].names.as_single() } else { None };
            distinct = distinct && name.is_some_and(|name| seen.insert(name.local()));
        });
        distinct
    }

    fn elements(&self, leaf: Shape<'_>) -> SmallVec<[ElementId; 1]> {
        self.spend(1);
        match leaf {
            Shape::Element(element) => smallvec![element],
            Shape::Head(head, group) if !self.is_exhausted() => self.family(head, group).into(),
            _ => SmallVec::new(),
        }
    }

    fn expanded<'m>(&self, part: Part<'m>) -> Result<Regex<&'m NameClass>, String>
    where
        'g: 'm,
    {
        let names = |element: ElementId| Regex::Symbol(&self.grammar[element].names);
        let body = match part.shape {
            Shape::Element(element) => names(element),
            Shape::Head(..) => Regex::Choice(self.elements(part.shape).into_iter().map(names).collect()),
            Shape::Wildcard(wildcard) => Regex::Symbol(&wildcard.names),
            Shape::Boolean => return Err(format!("XSD cannot express {}", part.shape.describe(self.grammar))),
            Shape::Group(compositor, parts) => {
                let parts = parts.iter().map(|part| self.expanded(Part::of(self.grammar, part)));
                let parts = parts.collect::<Result<_, _>>()?;
                match compositor {
                    Compositor::Sequence => Regex::Sequence(parts),
                    Compositor::Choice => Regex::Choice(parts),
                    Compositor::All => Regex::All(parts),
                }
            }
        };
        Ok(if part.count == Count::ONCE { body } else { Regex::Repeat(Box::new(body), part.count) })
    }
}
