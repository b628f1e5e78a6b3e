//! "Particle Valid (Restriction)": whether one content model restricts another by XSD 1.0's rules.
//!
//! The rules compare shapes, so they reject many models whose words are a subset of the base's. Children are matched
//! greedily, without backtracking. The cost is at most the product of the two models' sizes, and is capped.

use super::attributes::keeps_fixed;
use super::shape::{Compositor, Part, Shape};
use super::{Check, Rules};
use crate::grammar::{ElementId, Methods, Model, Wildcard};
use crate::regular::Count;

/// Why a particle does not restrict another. Most are dropped while a match is sought, so the words come later.
enum Fault<'g> {
    /// The two have nothing to do with each other.
    Unmatched(Part<'g>),
    Kind(Part<'g>, Part<'g>),
    Count(Part<'g>, Count, Count),
    /// A required particle of the base has no counterpart.
    Lost(Part<'g>),
    Other(Part<'g>, &'static str),
}

type Outcome<'g> = Result<(), Fault<'g>>;

/// A particle, with a substitution group spelled out as a choice.
struct Opened<'g> {
    part: Part<'g>,
    compositor: Option<Compositor>,
    children: Vec<Part<'g>>,
}

impl Rules<'_> {
    /// Whether the model `derived` is a legal restriction of the model `base`.
    pub fn model_restriction(&self, derived: &Model, base: &Model) -> Check {
        let (derived, base) = (Part::of(self.grammar, derived), Part::of(self.grammar, base));
        self.bounded(|| self.restricts(derived, base).map_err(|fault| self.explain(fault)))
    }

    fn open<'g>(&'g self, part: Part<'g>) -> Opened<'g> {
        let grammar = self.grammar;
        let mut part = part.unwrapped(grammar);
        let (compositor, children) = match part.shape {
            Shape::Group(compositor, _) => (Some(compositor), part.children(self)),
            Shape::Head(head, group) => {
                let mut family = self.family(head, group);
                if family.len() == 1 {
                    part.shape = Shape::Element(head);
                    (None, Vec::new())
                } else {
                    family.sort_by_key(|&member| &grammar[member].names);
                    let members = family.into_iter().map(|member| Part::once(Shape::Element(member)));
                    (Some(Compositor::Choice), members.collect())
                }
            }
            _ => (None, Vec::new()),
        };
        self.spend(1 + children.len());
        Opened { part, compositor, children }
    }

    fn restricts<'g>(&'g self, derived: Part<'g>, base: Part<'g>) -> Outcome<'g> {
        if self.is_exhausted() {
            // Any outcome will do, and this one ends the search.
            return Ok(());
        }
        match (derived.is_blank(self), base.is_blank(self)) {
            (true, _) if !base.is_emptiable(self) => return Err(Fault::Lost(base)),
            (false, true) => return Err(Fault::Unmatched(derived)),
            _ => {}
        }
        let (derived, base) = (self.open(derived), self.open(base));
        let (own, count) = (derived.part, derived.part.count);
        if let Shape::Wildcard(wildcard) = base.part.shape {
            self.fits_wildcard(own, wildcard, base.part.count)?;
            return within(own, own.range(self), base.part.count);
        }
        let Some(outer) = base.compositor else {
            return match (own.shape, base.part.shape) {
                (Shape::Element(a), Shape::Element(b)) => self.element(own, a, b, base.part.count),
                _ => Err(Fault::Kind(own, base.part)),
            };
        };
        // An element is compared as if it were a group of the base's kind around it.
        let (inner, children, count) = match (derived.compositor, own.shape) {
            (Some(inner), _) => (inner, derived.children, count),
            (None, Shape::Element(_)) => (outer, vec![own], Count::ONCE),
            (None, _) => return Err(Fault::Kind(own, base.part)),
        };
        let count = match (inner, outer) {
            (Compositor::Sequence, Compositor::Choice) => count.times(Count::exactly(children.len() as u64)),
            _ => count,
        };
        match (inner, outer) {
            (Compositor::Choice, Compositor::Choice) => self.choose_in_order(&children, &base.children),
            (Compositor::Sequence, Compositor::Choice) => self.choose_each(&children, &base.children),
            (Compositor::Sequence, Compositor::All) => self.match_in_any_order(&children, &base.children),
            _ if inner == outer => self.match_in_order(&children, &base.children),
            _ => Err(Fault::Kind(own, base.part)),
        }?;
        within(own, count, base.part.count)
    }

    fn element<'g>(&'g self, part: Part<'g>, derived: ElementId, base: ElementId, allowed: Count) -> Outcome<'g> {
        let grammar = self.grammar;
        if derived != base && grammar[derived].names != grammar[base].names {
            return Err(Fault::Unmatched(part));
        }
        within(part, part.count, allowed)?;
        let unsealed = self.is_sealed(base) && !self.is_sealed(derived);
        let fault = match grammar[derived].declaration().zip(grammar[base].declaration()) {
            _ if derived == base => return Ok(()),
            None => "has no declaration to compare",
            Some((own, base)) if own.nillable && !base.nillable => "is nillable, and is not in the base",
            Some((own, base)) if unsealed || !own.blocked.contains(base.blocked) => "blocks less than in the base",
            Some((own, base))
                if grammar.derivation(own.ty, base.ty).is_none_or(|methods| methods.contains(Methods::EXTENSION)) =>
            {
                "has a type that is no restriction of its type in the base"
            }
            Some((own, base))
                if !keeps_fixed(&grammar[base.ty].head.text, own.preset.as_ref(), base.preset.as_ref()) =>
            {
                "lacks the fixed value that it has in the base"
            }
            Some(_) => return Ok(()),
        };
        Err(Fault::Other(part, fault))
    }

    /// Whether the wildcard allows all that the particle mentions. Xerces also holds each inner wildcard to its count.
    fn fits_wildcard<'g>(&'g self, part: Part<'g>, wildcard: &Wildcard, allowed: Count) -> Outcome<'g> {
        if self.is_exhausted() {
            return Ok(());
        }
        let opened = self.open(part);
        let part = opened.part;
        match part.shape {
            Shape::Element(element) if !wildcard.names.includes(&self.grammar[element].names) => {
                Err(Fault::Unmatched(part))
            }
            Shape::Wildcard(own) if !wildcard.names.includes(&own.names) => {
                Err(Fault::Other(part, "allows namespaces that the base's does not"))
            }
            Shape::Wildcard(own) if own.process < wildcard.process => {
                Err(Fault::Other(part, "checks less strictly than the base's"))
            }
            Shape::Wildcard(_) => within(part, part.count, allowed),
            Shape::Boolean => Err(Fault::Unmatched(part)),
            _ => opened.children.into_iter().try_for_each(|child| self.fits_wildcard(child, wildcard, allowed)),
        }
    }

    /// The index of the first candidate that `child` restricts, or else the most telling fault.
    fn find<'g>(
        &'g self,
        child: Part<'g>,
        candidates: impl Iterator<Item = (usize, Part<'g>)>,
    ) -> Result<usize, Fault<'g>> {
        let mut telling = Fault::Unmatched(child);
        for (index, candidate) in candidates {
            match self.restricts(child, candidate) {
                Ok(()) => return Ok(index),
                Err(Fault::Unmatched(_) | Fault::Kind(..) | Fault::Lost(_)) => {}
                Err(fault) => telling = fault,
            }
        }
        Err(telling)
    }

    /// "Recurse": the base's particles that are passed over must be emptiable.
    fn match_in_order<'g>(&'g self, derived: &[Part<'g>], mut base: &[Part<'g>]) -> Outcome<'g> {
        for &child in derived {
            let mut open = true;
            let reachable = base.iter().copied().enumerate().take_while(|&(_, candidate)| {
                let reached = open;
                open = reached && candidate.is_emptiable(self);
                reached
            });
            base = &base[self.find(child, reachable)? + 1..];
        }
        self.all_emptiable(base.iter().copied())
    }

    /// "RecurseLax". Several particles in a row may restrict one substitution group.
    fn choose_in_order<'g>(&'g self, derived: &[Part<'g>], mut base: &[Part<'g>]) -> Outcome<'g> {
        for &child in derived {
            let index = self.find(child, base.iter().copied().enumerate())?;
            let matched = self.open(base[index]);
            let reusable = matches!(matched.part.shape, Shape::Head(..));
            base = &base[index + usize::from(!reusable)..];
        }
        Ok(())
    }

    /// "MapAndSum".
    fn choose_each<'g>(&'g self, derived: &[Part<'g>], base: &[Part<'g>]) -> Outcome<'g> {
        derived.iter().try_for_each(|&child| self.find(child, base.iter().copied().enumerate()).map(drop))
    }

    /// "RecurseUnordered".
    fn match_in_any_order<'g>(&'g self, derived: &[Part<'g>], base: &[Part<'g>]) -> Outcome<'g> {
        let mut unused = base.to_vec();
        for &child in derived {
            let index = self.find(child, unused.iter().copied().enumerate())?;
            unused.remove(index);
        }
        self.all_emptiable(unused.into_iter())
    }

    fn all_emptiable<'g>(&'g self, mut parts: impl Iterator<Item = Part<'g>>) -> Outcome<'g> {
        parts.find(|&part| !part.is_emptiable(self)).map_or(Ok(()), |part| Err(Fault::Lost(part)))
    }

    fn explain(&self, fault: Fault<'_>) -> String {
        let name = |part: Part<'_>| part.unwrapped(self.grammar).shape.describe(self.grammar);
        match fault {
            Fault::Unmatched(part) => format!("{} matches nothing at its place in the base", name(part)),
            Fault::Kind(own, base) => format!("{} cannot restrict {}", name(own), name(base)),
            Fault::Count(part, own, base) => {
                format!("{} may occur {}, and in the base {}", name(part), times(own), times(base))
            }
            Fault::Lost(part) => format!("{} is required in the base", name(part)),
            Fault::Other(part, fault) => format!("{} {fault}", name(part)),
        }
    }
}

fn within(part: Part<'_>, count: Count, allowed: Count) -> Outcome<'_> {
    if allowed.includes(count) { Ok(()) } else { Err(Fault::Count(part, count, allowed)) }
}

fn times(count: Count) -> String {
    match count.max {
        _ if count == Count::ONCE => "once".into(),
        Some(max) if max == count.min => format!("{max} times"),
        Some(max) => format!("{} to {max} times", count.min),
        None => format!("{} or more times", count.min),
    }
}
