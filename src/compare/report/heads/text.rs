//! Differences in the text of an element. Its type is one cause, and its default or fixed value another.

use super::Heads;
use super::values::{missing, shown};
use crate::automaton::{Automaton, ContentId, Value};
use crate::compare::report::DifferenceKind;
use crate::compare::report::finding::{Cause, Finding, OWNER};
use crate::diagnostic::{Error, Location};
use crate::grammar::{ElementId, Preset, TypeId, TypeKind};
use crate::values::{Literal, Shape, Solver, ValueSet};
use crate::xml::NoPrefixes;

/// Where an element gets its text on one side.
#[derive(Clone, Copy)]
pub struct TextSource<'g> {
    element: Option<&'g Location>,
    /// The element's own declaration for a simple type, and else the type that introduced the text.
    declaration: Option<&'g Location>,
    preset: Option<&'g Preset>,
    /// The values of the type, without regard to the preset.
    values: &'g ValueSet,
}

impl<'g> TextSource<'g> {
    pub fn of(automaton: &Automaton<'g>, element: ElementId, content: ContentId) -> Self {
        let (grammar, ty) = (automaton.grammar, automaton[content].ty);
        let (values, rule) = (&grammar[ty].head.text, &grammar[element]);
        let has_same_text =
            |&ancestor: &TypeId| grammar[ancestor].kind == TypeKind::Complex && grammar[ancestor].head.text == *values;
        let inheriting = grammar.ancestry(ty).take(if values.as_datatype().is_some() { usize::MAX } else { 1 });
        let source = inheriting.take_while(has_same_text).last().and_then(|ty| grammar[ty].origin.location.as_ref());
        let preset = rule.declaration().and_then(|own| own.preset.as_ref()).filter(|_| !automaton[content].is_nil);
        TextSource {
            element: rule.origin.location.as_ref(),
            declaration: source.or(rule.origin.location.as_ref()),
            preset,
            values,
        }
    }

    fn is_fixed(&self) -> bool {
        self.preset.is_some_and(|preset| preset.fixed)
    }
}

fn has_empty(values: &ValueSet) -> bool {
    values.contains("", &NoPrefixes)
}

impl Heads<'_> {
    pub fn text(
        &self,
        sources: [TextSource; 2],
        children_differ: bool,
        solver: &mut Solver,
        doubts: &mut Vec<Error>,
    ) -> Vec<Finding> {
        let mut sets = [self.narrow.text.clone(), self.wide.text.clone()];
        let of_default = self.lost_default(&sources);
        if of_default.is_some() {
            sets[0] = sets[0].difference(&ValueSet::empty_string());
        }
        let value = missing(&sets, sources[0].declaration, solver, doubts);
        let of_values = value.and_then(|value| self.lost_text(&sources, sets, value, children_differ));
        of_values.into_iter().chain(of_default).collect()
    }

    /// An empty element was valid only because of its default. That is one cause, whichever type `xsi:type` chooses.
    fn lost_default(&self, [own, theirs]: &[TextSource; 2]) -> Option<Finding> {
        if own.preset == theirs.preset || !has_empty(self.narrow.text) || has_empty(self.wide.text) {
            return None;
        }
        let is_of_type = theirs.preset.is_none() && has_empty(own.values) || own.is_fixed() || theirs.is_fixed();
        let value = |source: &TextSource| source.preset.map(|preset| shown(&preset.value));
        let change = match self.inquiry.accepted_by.in_order([value(own), value(theirs)]) {
            _ if is_of_type => return None,
            [Some(old), Some(new)] => format!("its default {old} became {new}"),
            [Some(old), None] => format!("its default {old} was removed"),
            [None, new] => format!("the default {} was added", new?),
        };
        let message = format!("{OWNER} {} an empty value: {change}", self.says("no longer accepts", "now accepts"));
        let cause = Cause::Declarations([own.element.cloned(), theirs.element.cloned()], "default".to_owned());
        let example = self.with(None, Some(Value { literal: Literal::plain(""), cell: ValueSet::empty_string() }));
        Some(Finding::new(DifferenceKind::Value, cause, message, "default", example).at([own.element, theirs.element]))
    }

    fn lost_text(
        &self,
        sources: &[TextSource; 2],
        sets: [ValueSet; 2],
        value: Value,
        children_differ: bool,
    ) -> Option<Finding> {
        let is_fixed = sources.iter().any(TextSource::is_fixed);
        let is_of_element = is_fixed && sources[0].preset != sources[1].preset;
        let locations = sources.map(|source| if is_of_element { source.element } else { source.declaration });
        let cause = Cause::Declarations(locations.map(Option::<&Location>::cloned), String::new());
        // A default only adds the empty text, which says nothing about the change.
        let has_default = !is_fixed && sources.iter().any(|source| source.preset.is_some());
        let sets = if has_default { sources.map(|source| source.values.clone()) } else { sets };
        let is_textless = |set: &ValueSet| matches!(set.shape(), Shape::Blank) || *set == ValueSet::empty_string();
        let message = match (is_textless(&sets[0]), is_textless(&sets[1])) {
            // White space comes and goes with the children.
            (true, true) if children_differ => return None,
            (true, true) => {
                format!("{OWNER} {} white space", self.says("must now be empty, without even", "may now hold"))
            }
            (false, true) => format!("{OWNER} {} text", self.says("no longer accepts", "now accepts")),
            (true, false) => {
                format!("{OWNER} {} a value: {}", self.says("now needs", "no longer needs"), sets[1].describe())
            }
            (false, false) => return Some(self.lost_values(OWNER, None, &sets, value, cause).at(locations)),
        };
        let lost = if is_textless(&sets[0]) { "white space" } else { "text" };
        Some(Finding::new(DifferenceKind::Text, cause, message, lost, self.with(None, Some(value))).at(locations))
    }
}
