//! The restrictions of section 7 of the standard. They hold of the simplified schema, so of what the start leads to.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pattern::{DeclarationId, Pattern, PatternId, Patterns, Traits};
use super::syntax::Operator;
use crate::diagnostic::{Error, Result};
use crate::grammar::NameClass;

const KEYWORDS: [(Traits, &str); 9] = [
    (Traits::ELEMENT, "an `element`"),
    (Traits::ATTRIBUTE, "an `attribute`"),
    (Traits::LIST, "a `list`"),
    (Traits::TEXT, "`text`"),
    (Traits::DATA, "`data` or a `value`"),
    (Traits::INTERLEAVE, "an `interleave`"),
    (Traits::GROUP, "a sequence"),
    (Traits::REPETITION, "a repetition"),
    (Traits::EMPTY, "`empty` or an optional part"),
];

/// Gives the elements that the start leads to.
pub(super) fn check(patterns: &Patterns, start: PatternId) -> Result<Vec<DeclarationId>> {
    let (checked, elements, names) = Default::default();
    let mut checker = Checker { patterns, checked, elements, names };
    let error = |error: Error| error.at(patterns.facts(start).location.clone());
    checker
        .only(Traits::ELEMENT, start, "the start", "it must be an element, or a choice of elements")
        .map_err(error)?;
    checker.pattern(start, false)?;
    for next in 0.. {
        let Some(&id) = checker.elements.get(next) else { break };
        let element = &patterns.declarations[id];
        checker.content(element.content).map_err(|error| error.at(element.origin.location.clone()))?;
    }
    Ok(checker.elements)
}

fn broken(section: &str, problem: String, remedy: &str) -> Error {
    Error::schema(problem).note(format!("section {section} of RELAX NG forbids that: {remedy}"))
}

struct Checker<'p> {
    patterns: &'p Patterns,
    /// Each with whether it was in a list.
    checked: FxHashSet<(PatternId, bool)>,
    elements: Vec<DeclarationId>,
    /// The names of the attributes in a pattern, or for `true` of the elements.
    names: FxHashMap<(PatternId, bool), NameClass>,
}

impl Checker<'_> {
    fn content(&mut self, content: PatternId) -> Result<()> {
        if self.patterns.has(content, Traits::LONE_WILDCARD) {
            let problem = "an attribute with a wildcard for its name is not repeated".to_owned();
            return Err(broken("7.3", problem, "put it in `zeroOrMore` (`*`) or `oneOrMore` (`+`)"));
        }
        self.pattern(content, false)
    }

    /// Fails if `inner` has anything but what is `allowed`.
    fn only(&self, allowed: Traits, inner: PatternId, place: &str, remedy: &str) -> Result<()> {
        match KEYWORDS.iter().find(|&&(found, _)| !allowed.contains(found) && self.patterns.has(inner, found)) {
            Some((_, keyword)) => Err(broken("7.1", format!("{place} holds {keyword}"), remedy)),
            None => Ok(()),
        }
    }

    fn pattern(&mut self, id: PatternId, is_in_list: bool) -> Result<()> {
        if !self.checked.insert((id, is_in_list)) {
            return Ok(());
        }
        let patterns = self.patterns;
        let here = |error: Error| error.at(patterns.facts(id).location.clone());
        self.alone(id, is_in_list).map_err(here)?;
        let is_in_list = is_in_list || matches!(patterns[id], Pattern::List(_));
        patterns.parts(id).iter().try_for_each(|&part| self.pattern(part, is_in_list))
    }

    /// What the outermost operator asks of its parts.
    fn alone(&mut self, id: PatternId, is_in_list: bool) -> Result<()> {
        let patterns = self.patterns;
        match patterns[id] {
            Pattern::Element(element) => self.elements.push(element),
            Pattern::Attribute(attribute) => {
                let value = patterns.declarations[attribute].content;
                self.only(!(Traits::ELEMENT | Traits::ATTRIBUTE), value, "an attribute", "its value is a string")?;
                self.pattern(value, false)?;
            }
            Pattern::List(items) => {
                let allowed = Traits::DATA | Traits::GROUP | Traits::REPETITION | Traits::EMPTY;
                self.only(allowed, items, "a list", "its items are `data` and `value`, in order")?;
            }
            Pattern::Data(_, Some(except)) => {
                self.only(Traits::DATA, except, "an exception to `data`", "it is a choice of `data` and `value`")?;
            }
            Pattern::OneOrMore(part) if patterns.has(part, Traits::GROUPED_ATTRIBUTE) => {
                let problem = "a repetition holds an attribute in a sequence or an interleave".to_owned();
                return Err(broken("7.1", problem, "move the attribute out of the repetition"));
            }
            Pattern::OneOrMore(part) if !is_in_list => self.strings_stand_alone(&[part, part])?,
            Pattern::Joined(operator @ (Operator::Group | Operator::Interleave), ref parts) if !is_in_list => {
                self.strings_stand_alone(parts)?;
                if let Some(names) = self.shared_names(parts, false) {
                    let problem = format!("an element could get two attributes of one name: {names}");
                    return Err(broken("7.3", problem, "remove one, or leave the name out of the wildcard"));
                }
                if operator == Operator::Interleave {
                    self.interleave(parts)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn strings_stand_alone(&self, parts: &[PatternId]) -> Result<()> {
        let count = |traits| parts.iter().filter(|&&part| self.patterns.has(part, traits)).count();
        if count(Traits::STRING) > 0 && count(Traits::STRING | Traits::TEXT | Traits::ELEMENT) > 1 {
            let problem = "`data`, a `value` or a `list` is repeated, or stands beside other content".to_owned();
            return Err(broken("7.2", problem, "use `list` for several values, and `text` beside elements"));
        }
        Ok(())
    }

    fn interleave(&mut self, parts: &[PatternId]) -> Result<()> {
        if parts.iter().filter(|&&part| self.patterns.has(part, Traits::TEXT)).count() > 1 {
            return Err(broken("7.4", "two parts of an interleave hold `text`".to_owned(), "keep it in one"));
        }
        match self.shared_names(parts, true) {
            Some(names) => {
                let problem = format!("two parts of an interleave hold elements of one name: {names}");
                Err(broken("7.4", problem, "keep it in one"))
            }
            None => Ok(()),
        }
    }

    /// Some names that two of the `parts` have.
    fn shared_names(&mut self, parts: &[PatternId], of_elements: bool) -> Option<NameClass> {
        let kind = if of_elements { Traits::ELEMENT } else { Traits::ATTRIBUTE };
        let parts = parts.iter().filter(|&&part| self.patterns.has(part, kind)).collect_vec();
        if parts.len() < 2 {
            return None;
        }
        let mut shared = None;
        parts.into_iter().map(|&part| self.names(part, of_elements)).tree_reduce(|a, b| {
            if a.overlaps(&b) {
                shared = Some(a.intersection(&b));
            }
            a.union(&b)
        });
        shared
    }

    fn names(&mut self, id: PatternId, of_elements: bool) -> NameClass {
        let patterns = self.patterns;
        if !patterns.has(id, if of_elements { Traits::ELEMENT } else { Traits::ATTRIBUTE }) {
            return NameClass::none();
        }
        if let Pattern::Element(own) | Pattern::Attribute(own) = patterns[id] {
            return patterns.declarations[own].names.clone();
        }
        if let Some(known) = self.names.get(&(id, of_elements)) {
            return known.clone();
        }
        let parts = patterns.parts(id).iter().map(|&part| self.names(part, of_elements));
        let names = parts.filter(|names| !names.is_empty()).tree_reduce(|a, b| a.union(&b)).unwrap_or_default();
        self.names.entry((id, of_elements)).or_insert(names).clone()
    }
}
