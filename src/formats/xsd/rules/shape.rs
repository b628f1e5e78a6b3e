//! A content model seen as XSD sees it: particles with counts, over elements, wildcards and model groups.

use std::slice;

use super::Rules;
use crate::grammar::{ElementId, Grammar, GroupId, Model, Role, Term, Wildcard};
use crate::regular::{Count, Regex};

#[derive(Clone, Copy)]
pub(super) struct Part<'g> {
    pub shape: Shape<'g>,
    pub count: Count,
}

#[derive(Clone, Copy)]
pub(super) enum Shape<'g> {
    Element(ElementId),
    /// The head of a substitution group, and the group that lists its members.
    Head(ElementId, GroupId),
    Wildcard(&'g Wildcard),
    Group(Compositor, &'g [Model]),
    /// An intersection or a difference, which XSD cannot write.
    Boolean,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Compositor {
    Sequence,
    Choice,
    All,
}

impl Shape<'_> {
    pub fn describe(self, grammar: &Grammar) -> String {
        match self {
            Shape::Element(element) | Shape::Head(element, _) => grammar[element].names.to_string(),
            Shape::Wildcard(_) => "the wildcard".into(),
            Shape::Group(Compositor::Sequence, _) => "a sequence".into(),
            Shape::Group(Compositor::Choice, _) => "a choice".into(),
            Shape::Group(Compositor::All, _) => "an `xs:all`".into(),
            Shape::Boolean => "an intersection or difference of content models".into(),
        }
    }
}

impl<'g> Part<'g> {
    pub fn once(shape: Shape<'g>) -> Self {
        Part { shape, count: Count::ONCE }
    }

    /// A count on a count, and a group that is a lone particle, get the `xs:sequence` that XSD needs there.
    pub fn of(grammar: &'g Grammar, model: &'g Model) -> Self {
        let wrapped = |model| Shape::Group(Compositor::Sequence, slice::from_ref(model));
        Part::once(match model {
            Regex::Sequence(parts) => Shape::Group(Compositor::Sequence, parts),
            Regex::Choice(parts) => Shape::Group(Compositor::Choice, parts),
            Regex::All(parts) => Shape::Group(Compositor::All, parts),
            Regex::Both(..) | Regex::Except(..) => Shape::Boolean,
            Regex::Repeat(body, count) => {
                let nested = matches!(**body, Regex::Repeat(..));
                let shape = if nested { wrapped(&**body) } else { Part::of(grammar, body).shape };
                return Part { shape, count: *count };
            }
            Regex::Symbol(particle) => match particle.term {
                Term::Element(element) => Shape::Element(element),
                Term::Group(id) => match (&grammar[id].role, &grammar[id].model) {
                    (Role::Substitution(head), _) => Shape::Head(*head, id),
                    (Role::Wildcard(wildcard), _) => Shape::Wildcard(wildcard),
                    (_, model @ (Regex::Symbol(_) | Regex::Repeat(..))) => wrapped(model),
                    (_, model) => Part::of(grammar, model).shape,
                },
            },
        })
    }

    /// Whether it mentions no element and no wildcard.
    pub fn is_blank(self, rules: &Rules<'g>) -> bool {
        rules.spend(1);
        let Shape::Group(_, parts) = self.shape else { return false };
        parts.iter().all(|part| Part::of(rules.grammar, part).is_blank(rules))
    }

    /// The standard's "effective total range": how many children it matches. An empty choice counts as none.
    pub fn range(self, rules: &Rules<'g>) -> Count {
        rules.spend(1);
        let Shape::Group(compositor, parts) = self.shape else { return self.count };
        let ranges = parts.iter().map(|part| Part::of(rules.grammar, part).range(rules));
        let combine = if compositor == Compositor::Choice { Count::hull } else { Count::plus };
        ranges.reduce(combine).unwrap_or(Count::NEVER).times(self.count)
    }

    pub fn is_emptiable(self, rules: &Rules<'g>) -> bool {
        self.count.min == 0 || self.range(rules).min == 0
    }

    /// The same without the groups that only wrap one particle.
    pub fn unwrapped(mut self, grammar: &'g Grammar) -> Self {
        while let (Shape::Group(_, [only]), Count::ONCE) = (self.shape, self.count) {
            self = Part::of(grammar, only);
        }
        self
    }

    /// The particles of a group, with its pointless subgroups dissolved.
    pub fn children(self, rules: &Rules<'g>) -> Vec<Self> {
        let mut children = Vec::new();
        self.gather(rules, &mut children);
        children
    }

    fn gather(self, rules: &Rules<'g>, children: &mut Vec<Self>) {
        let Shape::Group(compositor, parts) = self.shape else { return };
        for part in parts.iter().map(|part| Part::of(rules.grammar, part)) {
            match (part.shape, part.count) {
                (Shape::Group(inner, _), Count::ONCE) if inner == compositor => part.gather(rules, children),
                (_, Count::ONCE) if part.is_blank(rules) => {}
                _ => children.push(part),
            }
        }
    }

    /// Calls `visit` on all but the model groups, from left to right.
    pub fn for_each_leaf(self, grammar: &'g Grammar, visit: &mut impl FnMut(Shape<'g>)) {
        match self.shape {
            Shape::Group(_, parts) => {
                parts.iter().for_each(|part| Part::of(grammar, part).for_each_leaf(grammar, visit))
            }
            leaf => visit(leaf),
        }
    }
}
