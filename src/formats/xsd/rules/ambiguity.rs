//! "Unique Particle Attribution": no child can match two particles, whatever comes after it.
//!
//! Xerces takes shortcuts with counts, and so refuses a few models that the standard allows. So a model is tested
//! twice where that can matter: as it is, and as Xerces sees it.

use super::shape::{Compositor, Part, Shape};
use super::{Check, Rules};
use crate::grammar::{ElementId, Model, NameClass};
use crate::regular::{Count, Regex};

type Names<'g> = Regex<&'g NameClass>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Counting {
    Exact,
    /// Xerces, where no group of several particles has a count. Only an empty choice is special: it is left out.
    Leaves,
    /// Xerces otherwise. The count of a wildcard becomes a loop, and so does that of an element if `elements_loop`,
    /// which holds while only sequences without counts lie around it.
    Loops {
        elements_loop: bool,
    },
}

impl Rules<'_> {
    /// Whether the particle that a child matches is always clear from the children before it.
    pub fn unique_attribution(&self, model: &Model) -> Check {
        let whole = Part::of(self.grammar, model);
        self.bounded(|| {
            let exact = self.expanded(whole, Counting::Exact)?;
            self.find_rivals(&exact)?;
            if !exact.has(&|part| part.is_nothing() || matches!(part, Regex::Repeat(_, count) if count.min > 1)) {
                return Ok(());
            }
            let counting =
                if self.counts_only_leaves(whole) { Counting::Leaves } else { Counting::Loops { elements_loop: true } };
            self.find_rivals(&self.expanded(whole, counting)?).map_err(|why| format!("as Xerces reads it, {why}"))
        })
    }

    fn find_rivals(&self, model: &Names<'_>) -> Check {
        let symbols = model.symbols();
        // A wildcard may be compared with every other particle.
        let wildcards = symbols.iter().filter(|names| names.as_single().is_none()).count();
        self.spend(symbols.len().saturating_mul(1 + wildcards));
        if self.is_exhausted() {
            return Ok(());
        }
        let Some((a, b)) = model.ambiguity_by(|names| names.as_single(), |a, b| a.overlaps(b)) else { return Ok(()) };
        Err(match (a.as_single(), b.as_single()) {
            (Some(_), Some(_)) => format!("{a} can match two particles"),
            (None, None) => "one child can match two wildcards".into(),
            _ => format!("{} can match both its own particle and a wildcard", a.intersection(b)),
        })
    }

    fn counts_only_leaves(&self, part: Part<'_>) -> bool {
        let Shape::Group(_, parts) = part.shape else { return true };
        let mut parts = parts.iter().map(|part| Part::of(self.grammar, part));
        match part.count {
            Count::ONCE => parts.all(|part| self.counts_only_leaves(part)),
            _ => {
                parts.len() <= 1
                    && parts.all(|only| only.count == Count::ONCE && !matches!(only.shape, Shape::Group(..)))
            }
        }
    }

    fn expanded<'g>(&'g self, Part { shape, mut count }: Part<'g>, counting: Counting) -> Result<Names<'g>, String> {
        let names = |element: ElementId| Regex::Symbol(&self.grammar[element].names);
        let body = match shape {
            Shape::Element(element) => names(element),
            Shape::Head(..) => Regex::Choice(self.elements(shape).into_iter().map(names).collect()),
            Shape::Wildcard(wildcard) => Regex::Symbol(&wildcard.names),
            Shape::Boolean => return Err(format!("XSD cannot express {}", shape.describe(self.grammar))),
            Shape::Group(_, []) if counting != Counting::Exact => Regex::EMPTY,
            Shape::Group(compositor, parts) => {
                let in_line = count == Count::ONCE && (compositor == Compositor::Sequence || parts.len() == 1);
                let inner = match counting {
                    Counting::Loops { elements_loop } => Counting::Loops { elements_loop: elements_loop && in_line },
                    other => other,
                };
                let parts = parts.iter().map(|part| self.expanded(Part::of(self.grammar, part), inner));
                let parts = parts.collect::<Result<_, _>>()?;
                match compositor {
                    Compositor::Sequence => Regex::Sequence(parts),
                    Compositor::Choice => Regex::Choice(parts),
                    Compositor::All => Regex::All(parts),
                }
            }
        };
        if let Counting::Loops { elements_loop } = counting
            && count.min > 1
            && match shape {
                Shape::Group(..) => stretches(&body) || self.is_lone_wildcard(shape),
                _ => elements_loop || self.is_lone_wildcard(shape),
            }
        {
            count = Count::PLUS;
        }
        Ok(if count == Count::ONCE { body } else { Regex::Repeat(Box::new(body), count) })
    }

    fn is_lone_wildcard(&self, shape: Shape<'_>) -> bool {
        let inner = Part::once(shape).unwrapped(self.grammar);
        inner.count == Count::ONCE && matches!(inner.shape, Shape::Wildcard(_))
    }
}

/// Whether some word may be one lap of `body` as well as two, so that even an exact count leaves open when it is met.
fn stretches(body: &Names<'_>) -> bool {
    match body {
        Regex::Repeat(inner, count) => count.max.is_none_or(|max| max > count.min.max(1)) || stretches(inner),
        Regex::Sequence(parts) => {
            let mut required = parts.iter().filter(|part| !part.is_nullable());
            match (required.next(), required.next()) {
                (None, _) => parts.iter().any(stretches),
                (Some(only), None) => stretches(only),
                _ => false,
            }
        }
        _ => body.parts().any(stretches),
    }
}
