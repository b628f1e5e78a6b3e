//! One way to read an open element, with what it has needed so far.

use smallvec::SmallVec;

use super::needs::{Lack, Misfits, Site, Word};
use crate::automaton::Content;
use crate::diagnostic::Location;
use crate::grammar::{ElementId, Grammar, Head, TextPlace};
use crate::regular::{Arena, Expr};
use crate::validate::is_for_validator;
use crate::values::{Literal, ValueSet};
use crate::xml::{Context, Name, Tag, TagAttribute};

/// What a fault adds to the cost of a reading. A wrong value counts more than a wrong presence, because it is values
/// that tell the alternatives of RELAX NG apart.
const FAULT: u64 = 2;
const WRONG_VALUE: u64 = 3;
/// For an element that cannot be looked into.
pub(super) const SERIOUS: u64 = 6;

/// From this many runs of children on, a stretch that led back to the same state is forgotten.
const LONG_WORD: usize = 64;
/// The runs that are kept after the first that does not fit.
const MOST_RUNS_AFTER_A_FAULT: usize = 128;

pub(super) struct Reading {
    pub rule: ElementId,
    /// `None` if the rule offers no type.
    pub typed: Option<Typed>,
    /// Of its own faults and those below it.
    pub cost: u64,
    is_untyped: bool,
    pub misfits: Misfits,
}

pub(super) struct Typed {
    site: Site,
    content: Content,
    word: Word,
    /// What may follow the children so far.
    rest: Expr,
    /// The same after each run of `word`, up to the first that does not fit.
    states: Vec<Expr>,
    /// The places in `unless` of the heads that its attributes fit.
    exceptions: SmallVec<[usize; 1]>,
}

impl Reading {
    pub fn new(site: Site, content: Content) -> Self {
        let (word, states, exceptions) = Default::default();
        let typed = Typed { site, rest: content.children, content, word, states, exceptions };
        Reading { rule: site.rule, typed: Some(typed), cost: 0, is_untyped: false, misfits: Misfits::default() }
    }

    pub fn untyped(rule: ElementId, lack: Lack, place: Location) -> Self {
        let mut misfits = Misfits::default();
        misfits.lacks.insert(lack, place);
        Reading { rule, typed: None, cost: SERIOUS, is_untyped: true, misfits }
    }

    /// The lower, the better. One that has a type is better than any that is yet to get one.
    pub fn rank(&self) -> (bool, u64) {
        (self.is_untyped, self.cost)
    }

    pub fn wants_text(&self, grammar: &Grammar) -> bool {
        let is_plain =
            |text: &ValueSet| text.is_any() || *text == ValueSet::blank() || *text == ValueSet::empty_string();
        let typed = self.typed.as_ref();
        typed.is_some_and(|typed| !is_plain(&typed.content.text) || !grammar[typed.site.ty].unless.is_empty())
    }

    /// Those of `named` that may come next, or else those that the model has elsewhere, a declaration before a wildcard.
    pub fn offer(
        &self,
        named: &[ElementId],
        grammar: &Grammar,
        arena: &mut Arena<ElementId>,
    ) -> SmallVec<[ElementId; 2]> {
        let Some(typed) = &self.typed else { return SmallVec::new() };
        let mut rules: SmallVec<_> =
            named.iter().copied().filter(|&rule| arena.step(typed.rest, rule) != Expr::NOTHING).collect();
        if rules.is_empty() {
            let mentioned = arena.symbols(typed.content.children);
            rules.extend(named.iter().copied().filter(|rule| mentioned.binary_search(rule).is_ok()));
            let is_declared = |rule: &ElementId| grammar[*rule].names.as_finite().is_some();
            if rules.iter().any(is_declared) {
                rules.retain(|rule| is_declared(rule));
            }
        }
        rules.sort_unstable();
        rules
    }

    /// `rules` are sorted.
    pub fn add_child(&mut self, name: &Name, rules: &[ElementId], arena: &mut Arena<ElementId>) {
        let Some(Typed { word, rest, states, .. }) = &mut self.typed else { return };
        *rest = arena.step_any(*rest, rules);
        let has_room = word.runs.len() < states.len() + MOST_RUNS_AFTER_A_FAULT;
        match word.runs.last_mut() {
            _ if word.is_cut => {}
            Some((last, times)) if last == name => *times += 1,
            _ if has_room => word.runs.push((name.clone(), 1)),
            _ => word.is_cut = true,
        }
        if *rest == Expr::NOTHING {
            return;
        }
        states.truncate(word.runs.len() - 1);
        let recent = states.len().checked_sub(LONG_WORD).map_or(&[][..], |start| &states[start..]);
        match recent.iter().rposition(|state| state == rest) {
            Some(place) => {
                states.truncate(states.len() - LONG_WORD + place + 1);
                word.runs.truncate(states.len());
            }
            None => states.push(*rest),
        }
    }

    pub fn test_attributes(&mut self, grammar: &Grammar, tag: &Tag<'_>, context: &Context<'_>) {
        let Some(Typed { site, exceptions, .. }) = &mut self.typed else { return };
        let ty = &grammar[site.ty];
        let fits = |head: &Head| wrong(head, tag, context).next().is_none() && absent(head, tag).next().is_none();
        exceptions.extend((0..ty.unless.len()).filter(|&place| fits(&ty.unless[place])));
        for (name, value) in wrong(&ty.head, tag, context) {
            self.cost += if ty.head.attribute(&name).is_some() { WRONG_VALUE } else { FAULT };
            let examples = self.misfits.values.entry((*site, Some(name))).or_default();
            examples.add(Literal::new(value, context), context.location());
        }
        for name in absent(&ty.head, tag) {
            self.cost += FAULT;
            self.misfits.lacks.insert(Lack::Attribute(site.ty, name.clone()), context.location());
        }
    }

    /// For when the element ends. Its own faults are placed at its start tag.
    pub fn test_content(&mut self, grammar: &Grammar, text: &str, arena: &Arena<ElementId>, context: &Context<'_>) {
        let Some(Typed { site, content, word, rest, exceptions, .. }) = self.typed.take() else { return };
        let (has_text, has_children) = (content.text.contains(text, context), arena.is_nullable(rest));
        if content.is_nil {
            // No schema allows content in a nil element, so there is nothing to ask for.
            self.cost += SERIOUS * u64::from(!has_text || !has_children);
            return;
        }
        if !has_text {
            self.cost += WRONG_VALUE;
            self.misfits
                .values
                .entry((site, None))
                .or_default()
                .add(Literal::new(text, context), context.element_location());
        }
        if !has_children {
            self.cost += FAULT;
            self.misfits.words.entry(site).or_default().add(word, context.element_location());
        }
        if exceptions.iter().any(|&place| grammar[site.ty].unless[place].text.contains(text, context)) {
            self.cost += FAULT;
            self.misfits.lacks.entry(Lack::Exception(site.ty)).or_insert_with(|| context.element_location());
        }
    }
}

/// The attributes of the tag that `head` does not allow, with their values.
fn wrong<'a>(head: &Head, tag: &Tag<'a>, context: &Context<'_>) -> impl Iterator<Item = (Name, &'a str)> {
    let given = tag.attributes().filter(|attribute| !is_for_validator(attribute.name));
    let named = given.map(|TagAttribute { name, value }| (Name::new(name.namespace, name.local), value));
    named.filter(|(name, value)| !head.use_of(name).allowed().contains(value, context))
}

/// The attributes that `head` requires and the tag lacks.
fn absent<'a>(head: &'a Head, tag: &Tag<'_>) -> impl Iterator<Item = &'a Name> {
    let required = head.attributes.iter().filter(|attribute| attribute.required).map(|attribute| &attribute.name);
    required.filter(|name| TextPlace::of(name).is_none() && tag.attribute(name.namespace(), name.local()).is_none())
}
