//! The search for a member of a formula.
//!
//! Each kind of leaf splits the strings into finitely many cases, in each of which all leaves of that kind are true or
//! false: the namespace of the prefix, an interval for each length, an interval of numbers, a way of comparing to the
//! durations mentioned. In each case a regular term remains. The set is empty only if every case is shown to be.

use std::rc::Rc;

use itertools::Itertools;

use super::atoms::{blind_to, for_each_rules};
use super::candidates::Uniform;
use super::formula::{Formula, Leaf, Side};
use super::plain::{Blemish, Taste};
use super::translate::{self, Domain};
use crate::diagnostic::{Error, Result};
use crate::limits::Limits;
use crate::values::automata::{Lengths, Measure, Term, Terms};
use crate::values::space::{Value, WhiteSpace};
use crate::values::span::Span;
use crate::values::{Literal, ValueSet};
use crate::xml::XML_NAMESPACE;

/// How many members of a superset are tested before giving up.
const MAX_TRIES: usize = 20;

pub(super) struct Search<'a> {
    set: &'a ValueSet,
    pub terms: Terms,
    pub domain: Domain,
    /// None, those that the set mentions, and one that it does not.
    namespaces: Vec<Rc<str>>,
    /// Why some case is neither shown to be empty nor has yielded a member.
    doubt: Option<Error>,
}

/// A member of `set` that fits `lengths`, and if there is a goal, is no less plain than that.
pub(super) fn member(
    set: &ValueSet,
    limits: Limits,
    lengths: Lengths,
    goal: Option<(&Taste, Blemish)>,
) -> Result<Option<Literal>> {
    let mut search =
        Search { set, terms: Terms::new(limits), domain: Domain::Collapsed, namespaces: namespaces(set), doubt: None };
    let collapsed = search.terms.unchanged_by(WhiteSpace::Collapse);
    let plain = goal.map_or(Term::ANY, |(taste, goal)| taste.no_worse_than(goal, &mut search.terms));
    let needs_spacing = blind_to(set) < WhiteSpace::Collapse && goal.is_none_or(|(_, goal)| goal >= Blemish::Spacing);
    let domains = [(Domain::Collapsed, collapsed), (Domain::All, search.terms.not(collapsed))];
    for (domain, strings) in domains.into_iter().take(1 + usize::from(needs_spacing)) {
        search.domain = domain;
        let strings = search.terms.and([strings, plain]);
        let formula = translate::formula(set, domain, &mut search.terms)?.within(strings, &mut search.terms);
        if let Some(member) = search.by_namespace(&formula, lengths) {
            return Ok(Some(member));
        }
    }
    search.doubt.map_or(Ok(None), Err)
}

fn namespaces(set: &ValueSet) -> Vec<Rc<str>> {
    fn collect(value: &Value<'_>, found: &mut Vec<Rc<str>>) {
        match value {
            Value::Name(_, namespace, _) if namespace != XML_NAMESPACE => found.push(Rc::from(&**namespace)),
            Value::List(items) => items.iter().for_each(|item| collect(item, found)),
            _ => {}
        }
    }
    let mut found = vec![Rc::from("")];
    if set.reads_prefixes() {
        for_each_rules(set, &mut |rules, _| {
            rules.enumeration.iter().flat_map(|values| values.keys()).for_each(|value| collect(value, &mut found))
        });
        let fresh = (1..).map(|number| Rc::from(format!("urn:example:{number}"))).find(|fresh| !found.contains(fresh));
        found.extend(fresh);
    }
    found.into_iter().unique().collect()
}

impl Search<'_> {
    /// Tests `text` against the set itself.
    pub fn confirm(&self, text: &str) -> Option<Literal> {
        let literal = |namespace: &Rc<str>| {
            if namespace.is_empty() { Literal::plain(text) } else { Literal::new(text, &Uniform(namespace)) }
        };
        self.namespaces.iter().map(literal).find(|literal| self.set.contains(text, literal))
    }

    /// `None` also if a limit stopped the search, which is then noted.
    pub fn find(&mut self, term: Term, lengths: Lengths) -> Option<String> {
        if term == Term::NOTHING {
            return None;
        }
        let found = self.terms.find(term, lengths);
        self.note(found)?
    }

    pub fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.doubt.get_or_insert(error)).ok()
    }

    /// Whether the limit leaves room for another case.
    pub fn may_go_on(&mut self) -> bool {
        self.note(self.terms.check(0)).is_some()
    }

    pub fn give_up(&mut self, reason: &str) -> Option<Literal> {
        let question = format!("cannot decide whether there is a value of {}", self.set.describe());
        self.note(Err(Error::undecided(question).note(reason)))
    }

    /// The strings of the domain that collapse to a member of `term`.
    pub fn spaced(&mut self, term: Term) -> Term {
        self.domain.before(WhiteSpace::Collapse, term, &mut self.terms)
    }

    fn by_namespace(&mut self, formula: &Formula, lengths: Lengths) -> Option<Literal> {
        if formula.leaves(|leaf| matches!(leaf, Leaf::Namespace(_)).then_some(())).is_empty() {
            return self.by_length(formula, lengths, &Measure::ALL);
        }
        // A name without a prefix comes last, because it needs a default namespace.
        let prefixed = self.terms.pattern(r"[^:]*:[\s\S]*");
        let cases = [prefixed, Term::ANY].into_iter().cartesian_product(self.namespaces[1..].to_vec());
        [(Term::ANY, Rc::from(""))].into_iter().chain(cases).find_map(|(strings, namespace)| {
            let case = formula.assign(&mut self.terms, &|leaf, _| match leaf {
                Leaf::Namespace(own) => Some((*own == namespace).into()),
                _ => None,
            });
            let case = case.within(strings, &mut self.terms);
            self.by_length(&case, lengths, &Measure::ALL)
        })
    }

    fn by_length(&mut self, formula: &Formula, lengths: Lengths, measures: &[Measure]) -> Option<Literal> {
        if formula.is_false() || lengths.tightened().is_none() || !self.may_go_on() {
            return None;
        }
        let Some((&measure, others)) = measures.split_first() else { return self.by_number(formula, lengths) };
        let span_of =
            |leaf: &Leaf| if let Leaf::Length(own, span) = *leaf { (own == measure).then_some(span) } else { None };
        let starts = formula.leaves(span_of).into_iter().flat_map(|span| [span.min, span.max.saturating_add(1)]);
        let starts = starts.chain([0, Span::ENDLESS]).sorted().dedup();
        starts.tuple_windows().find_map(|(min, next)| {
            let interval = Span::new(min, if next == Span::ENDLESS { next } else { next - 1 });
            let mut lengths = lengths;
            lengths[measure] = lengths[measure].intersection(interval);
            let case = formula.assign(&mut self.terms, &|leaf, _| Some(span_of(leaf)?.includes(interval).into()));
            self.by_length(&case, lengths, others)
        })
    }

    /// The last step, where only lists of values that are not regular can be in doubt.
    pub fn settle(&mut self, formula: &Formula, lengths: Lengths) -> Option<Literal> {
        let [subset, mut superset] =
            [Side::Subset, Side::Superset].map(|side| formula.approximate(side, &mut self.terms));
        for attempt in 0..MAX_TRIES {
            let text = self.find(superset, lengths)?;
            let mut member = self.confirm(&text);
            if member.is_none() && attempt == 0 {
                member = self.find(subset, lengths).and_then(|text| self.confirm(&text));
            }
            if member.is_some() {
                return member;
            }
            // Prefixes bound in some other way might still make it a member.
            if self.set.reads_prefixes() {
                self.give_up(LISTS);
            }
            self.note(self.terms.check(text.len()))?;
            let tried = self.terms.literal(&text);
            superset = self.terms.minus(superset, tried);
        }
        self.give_up(LISTS)
    }
}

const LISTS: &str = "it depends on the values of floats, durations or QNames inside a list";
