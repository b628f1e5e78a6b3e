//! Text at fixed positions, from the [marks](TextPlace) that forbid it. A child whose rule forbids text before it is
//! *quiet*. Every other child gets a `text` before it.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Builder;
use super::models::Weighed;
use super::pattern::{Pattern, Tag};
use crate::grammar::{Attribute, Element, ElementId, Grammar, Head, Model, Term, TextPlace, Type, TypeId};
use crate::regular::Regex;

pub(super) fn is_mark(attribute: &Attribute) -> bool {
    TextPlace::of(&attribute.name).is_some()
}

/// For each quiet rule, the rule to write in its place: one that differs only by the mark, or else itself.
pub(super) fn quiet_rules(grammar: &Grammar) -> IndexVec<ElementId, Option<ElementId>> {
    let forbids = |ty: TypeId| !grammar[ty].head.allows_text(TextPlace::Before, true);
    let is_quiet = |rule: &Element| rule.types().next().is_some() && rule.types().all(forbids);
    let mut others: FxHashMap<_, Vec<ElementId>> = FxHashMap::default();
    if grammar.places_text() {
        let plain = grammar.elements.iter_enumerated().filter(|(_, rule)| !is_quiet(rule));
        plain.for_each(|(id, rule)| others.entry(&rule.names).or_default().push(id));
    }
    let twin = |(id, rule): (ElementId, &Element)| {
        let mut namesakes = others.get(&rule.names).into_iter().flatten().copied();
        is_quiet(rule).then(|| namesakes.find(|&other| are_twins(grammar, rule, &grammar[other])).unwrap_or(id))
    };
    grammar.elements.iter_enumerated().map(twin).collect()
}

fn are_twins(grammar: &Grammar, a: &Element, b: &Element) -> bool {
    let head = |head: &Head| {
        let listed = head.attributes.iter().filter(|it| TextPlace::of(&it.name) != Some(TextPlace::Before));
        let listed = listed.map(|it| (it.name.clone(), it.required, it.allowed())).collect_vec();
        (listed, head.others.clone(), head.text.clone())
    };
    let ty = |ty: &Type| (head(&ty.head), ty.unless.iter().map(head).collect_vec(), ty.children.map(&mut |it| it.term));
    let choice = |rule: &Element| {
        let declared = rule.declaration().map(|it| (it.nillable, it.preset.clone(), grammar[it.ty].name.clone()));
        (declared, rule.cases().iter().map(|case| (case.tags.clone(), case.nil)).collect_vec())
    };
    choice(a) == choice(b) && a.types().map(|id| ty(&grammar[id])).eq(b.types().map(|id| ty(&grammar[id])))
}

impl Builder<'_> {
    /// Says so if the marks of a type ask for more than RELAX NG can: that there be text, or none in some combination.
    pub fn check_marks(&mut self, ty: &Type) {
        let is_required = TextPlace::ALL.into_iter().any(|place| !ty.head.allows_text(place, false));
        if is_required || ty.unless.iter().any(Head::places_text) {
            self.widened(format!("RELAX NG cannot require text in a certain place in or before `{}`", self.owner));
        }
    }

    /// The same for a rule that is quiet in only some of its cases.
    pub fn check_quiet(&mut self, id: ElementId) {
        let mut heads = self.grammar[id].types().map(|ty| &self.grammar[ty].head);
        if self.quiet[id].is_none() && heads.any(|head| !head.allows_text(TextPlace::Before, true)) {
            self.widened(format!("RELAX NG cannot tie the text before `{}` to its content", self.owner));
        }
    }

    /// Whether `model` has a child that is quiet, or for `false` one that is not.
    pub fn has_children(&mut self, model: &Model, are_quiet: bool) -> bool {
        model.symbols().into_iter().any(|particle| match particle.term {
            Term::Element(id) => self.quiet[id].is_some() == are_quiet,
            Term::Group(id) => self.quiet_groups.get(&(id, are_quiet)).copied().unwrap_or_else(|| {
                let found = self.has_children(&self.grammar[id].model, are_quiet);
                *self.quiet_groups.entry((id, are_quiet)).or_insert(found)
            }),
        })
    }

    /// Children with any text between them, but before the quiet ones, and unless it `allows_last` at the end.
    pub fn with_placed_text(&mut self, model: &Model, allows_last: bool) -> Pattern {
        let factors = match model {
            Regex::Choice(parts) if self.has_children(model, true) => {
                return Pattern::choice(
                    parts.iter().map(|part| self.with_placed_text(part, allows_last)).collect_vec(),
                );
            }
            _ => model.as_factors(),
        };
        let fixed =
            factors.iter().rposition(|part| !allows_last || self.has_children(part, true)).map_or(0, |last| last + 1);
        let parts: Option<Vec<_>> = factors[..fixed].iter().map(|part| Some(self.with_leading_text(part)?.0)).collect();
        let Some(mut parts) = parts else {
            self.widened(format!(
                "the places of text in `{}` have no expression of moderate size in RELAX NG",
                self.owner
            ));
            return self.model(model).0.inside(Tag::Mixed);
        };
        if allows_last {
            parts.push(self.model(&Regex::Sequence(factors[fixed..].to_vec())).0.inside(Tag::Mixed));
        }
        Pattern::group(parts)
    }

    /// With a `text` before each child that is not quiet.
    fn with_leading_text(&mut self, model: &Model) -> Option<Weighed> {
        if !self.has_children(model, false) {
            return Some(self.model(model));
        }
        let mut joined = |parts: &[Model], join: fn(Vec<Pattern>) -> Pattern| {
            let parts = parts.iter().map(|part| self.with_leading_text(part)).collect::<Option<Vec<_>>>()?;
            let weight = parts.iter().fold(0, |sum, part| part.1.saturating_add(sum));
            Some((join(parts.into_iter().map(|part| part.0).collect()), weight))
        };
        match model {
            Regex::Sequence(parts) => joined(parts, Pattern::group),
            Regex::Choice(parts) => joined(parts, Pattern::choice),
            Regex::Repeat(body, count) => self.with_leading_text(body).map(|body| self.repeated(body, *count)),
            Regex::Symbol(particle) => match particle.term {
                Term::Element(_) => Some((Pattern::group([Pattern::Text, self.model(model).0]), 1)),
                Term::Group(id) => {
                    let (pattern, weight) = self.with_leading_text(&self.grammar[id].model)?;
                    Some((self.definitions.share(&format!("{}.children", self.owner), pattern), weight))
                }
            },
            // Only one part of an interleave may have text.
            Regex::All(_) | Regex::Both(..) | Regex::Except(..) => {
                self.spelled_out(model).and_then(|orders| self.with_leading_text(&orders))
            }
        }
    }
}
