//! The independent causes for which one content model has words that another lacks.
//!
//! Both are read over *labels*: the classes of names that neither tells apart. First come the causes that concern one
//! label: it is missing, or its count changed. The wide model is then relaxed by all of those, and a word that it still
//! lacks shows a change of order or of which children go together; that is relaxed in turn. The example for a cause is,
//! where there is one, a word that the wide model accepts once it is relaxed for that cause alone.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::counts::{times, totals, written};
use super::finding::{Cause, Example, Finding, OWNER, listed};
use super::{DifferenceKind, Side};
use crate::automaton::{Child, ModelId, Pairing, TreeId, Workspace};
use crate::diagnostic::{Location, Result};
use crate::grammar::{ElementId, Grammar, Model, NameClass, NameIndex, Role, Term, TypeId};
use crate::limits::Limits;
use crate::regular::{Count, Expr, Goal, Letter, Question, Regex, Word};

/// A model that differs in more ways than this, counts and names aside, was rewritten rather than edited.
const MOST_REARRANGEMENTS: usize = 6;

/// An example that fails for one reason alone is worth only this much search.
const MOST_STATES_FOR_A_NICETY: usize = 3_000;

/// A position among the labels. The arena of the walk serves for these too.
type Label = ElementId;

/// How a model mentions an element.
#[derive(Clone, Copy)]
pub(super) struct Mention<'g> {
    pub location: Option<&'g Location>,
    pub is_wildcard: bool,
}

/// The first mention of each element in a model, one by name if there is any.
pub(super) fn mentions<'g>(grammar: &'g Grammar, model: &'g Model) -> FxHashMap<ElementId, Mention<'g>> {
    let (mut found, mut pending) = (FxHashMap::<ElementId, Mention>::default(), vec![(model, None)]);
    while let Some((model, wildcard)) = pending.pop() {
        for particle in model.symbols() {
            let own = Mention { location: particle.origin.location.as_ref(), is_wildcard: false };
            match particle.term {
                Term::Element(element) if found.get(&element).is_some_and(|known| !known.is_wildcard) => {}
                Term::Element(element) => {
                    let is_wildcard = grammar[element].names.as_finite().is_none();
                    found.insert(element, wildcard.unwrap_or(Mention { is_wildcard, ..own }));
                }
                Term::Group(group) => {
                    let opens = matches!(grammar[group].role, Role::Wildcard(_))
                        .then_some(Mention { is_wildcard: true, ..own });
                    pending.push((&grammar[group].model, wildcard.or(opens)));
                }
            }
        }
    }
    found
}

/// What one side has under a label.
#[derive(Clone, Copy)]
struct Rule<'g> {
    element: ElementId,
    mention: Mention<'g>,
}

pub(super) struct Children<'a, 'g> {
    grammars: [&'g Grammar; 2],
    types: [TypeId; 2],
    accepted_by: Side,
    space: &'a mut Workspace,
    names: IndexSet<NameClass, FxBuildHasher>,
    rules: [BTreeMap<Label, Rule<'g>>; 2],
    regexes: [Regex<Label>; 2],
    narrow: Expr,
    wide: Expr,
    letters: Vec<Letter<Label>>,
    trees: BTreeMap<Label, TreeId>,
    /// The wide model, relaxed for every cause found so far.
    lenient: Expr,
    findings: Vec<Finding>,
}

/// `plainest` gives a tree for a slot, and its cost.
pub(super) fn findings(
    pairing: &Pairing,
    (model, types): (ModelId, [TypeId; 2]),
    plainest: impl Fn(usize) -> Option<(u64, TreeId)>,
    accepted_by: Side,
    space: &mut Workspace,
) -> Result<Vec<Finding>> {
    let (pair, grammars) = (&pairing.models[model], [pairing.narrow.grammar, pairing.wide.grammar]);
    let exprs = [pair.narrow, pair.wides.first().copied().unwrap_or(Expr::NOTHING)];
    let symbols = exprs.map(|expr| space.arena.symbols(expr));
    let index = NameIndex::new(
        (0..2)
            .flat_map(|side| symbols[side].iter().map(move |&symbol| (&grammars[side][symbol].names, (side, symbol)))),
    );
    let (mut names, mut rules) = (IndexSet::default(), [BTreeMap::new(), BTreeMap::new()]);
    let regexes = [0, 1].map(|side| {
        let (grammar, model) = (grammars[side], &grammars[side][types[side]].children);
        let mentions = mentions(grammar, model);
        let mut labels = |element: ElementId| {
            let classes =
                symbols[side].binary_search(&element).map_or(Vec::new(), |_| index.split(&grammar[element].names));
            Regex::choice(classes.into_iter().map(|(class, _)| {
                let label = Label::from_usize(names.insert_full(class).0);
                mentions
                    .get(&element)
                    .into_iter()
                    .for_each(|&mention| _ = rules[side].entry(label).or_insert(Rule { element, mention }));
                Regex::Symbol(label)
            }))
        };
        if exprs[side] == Expr::EMPTY { Regex::EMPTY } else { grammar.expand(model, &mut labels) }
    });
    let [narrow, wide] = regexes.each_ref().map(|regex| space.arena.add_plain(regex));
    if space.arena.includes(wide, narrow, &space.limits)? {
        return Ok(Vec::new());
    }

    let (mut letters, mut trees) = (Vec::new(), BTreeMap::new());
    for (&label, rule) in &rules[0] {
        let own = pair.slots.partition_point(|slot| slot.symbol < rule.element)
            ..pair.slots.partition_point(|slot| slot.symbol <= rule.element);
        if let Some((cost, tree)) =
            own.filter(|&slot| pair.slots[slot].names.includes(&names[label.index()])).filter_map(&plainest).min()
        {
            letters.push(Letter { cost, ..Letter::same(label) });
            trees.insert(label, tree);
        }
    }
    let mut children = Children {
        grammars,
        types,
        accepted_by,
        space,
        names,
        rules,
        regexes,
        narrow,
        wide,
        letters,
        trees,
        lenient: wide,
        findings: Vec::new(),
    };
    children.missing_labels()?;
    children.leave_out_missing();
    children.changed_counts()?;
    children.rearrangements()?;
    Ok(children.findings)
}

impl<'g> Children<'_, 'g> {
    fn missing_labels(&mut self) -> Result<()> {
        let missing = self.rules[0].iter().filter(|(label, _)| !self.rules[1].contains_key(label));
        let groups = missing.map(|(&label, rule)| (rule.mention.is_wildcard, label)).into_group_map();
        let (named, wildcard) =
            (groups.get(&false).cloned().unwrap_or_default(), groups.get(&true).cloned().unwrap_or_default());
        self.lenient = self.freed(self.wide, &[&named[..], &wildcard].concat());
        let now = self.accepted_by.says("no longer", "now");
        for label in named {
            let Rule { element, mention } = self.rules[0][&label];
            let (own, relaxed) = (&self.grammars[0][element], self.freed(self.wide, &[label]));
            let is_gone = own.global && !self.grammars[1].elements.iter().any(|other| other.names == own.names);
            let cause = match mention.location.filter(|_| !is_gone) {
                Some(location) => Cause::Declarations([Some(location.clone()), None], String::new()),
                None => Cause::Element(element),
            };
            let message = format!("{} is {now} allowed in {OWNER}", self.names[label.index()]);
            let showing = self.counting(&[label], Count::PLUS);
            self.report((DifferenceKind::Element, cause, message), &[label], showing, relaxed)?;
        }
        if let Some(&first) =
            wildcard.iter().find(|label| self.names[label.index()].as_finite().is_none()).or(wildcard.first())
        {
            let classes = || wildcard.iter().map(|label| &self.names[label.index()]);
            let finite = NameClass::names(classes().filter_map(NameClass::as_finite).flatten().cloned());
            let names =
                classes().filter(|class| class.as_finite().is_none()).fold(finite, |all, class| all.union(class));
            let what = match names.as_finite() {
                Some(names) => listed(&names.iter().map(|name| format!("`{}`", name.local())).collect_vec(), 4),
                None => format!("children of {}", names.whole_namespaces()),
            };
            let cause = Cause::Declarations([self.rules[0][&first].mention.location.cloned(), None], what.clone());
            let (showing, relaxed) = (self.counting(&[first], Count::PLUS), self.freed(self.wide, &wildcard));
            self.report(
                (DifferenceKind::Wildcard, cause, format!("{OWNER} {now} accepts {what}")),
                &[first],
                showing,
                relaxed,
            )?;
        }
        Ok(())
    }

    /// What happens only in words with a missing label is that label's doing, unless no word can do without it.
    fn leave_out_missing(&mut self) {
        let counts = totals(&self.regexes[0]);
        let stays =
            |label: &Label| self.rules[1].contains_key(label) || counts.get(label).is_some_and(|count| count.min > 0);
        let core =
            self.regexes[0].substitute(&mut |label| if stays(label) { Regex::Symbol(*label) } else { Regex::NOTHING });
        if !core.is_nothing() {
            self.narrow = self.space.arena.add_plain(&core);
            self.regexes[0] = core;
        }
    }

    fn changed_counts(&mut self) -> Result<()> {
        let [own, theirs] = self.regexes.each_ref().map(totals);
        let mut as_written = [BTreeMap::new(), BTreeMap::new()];
        self.regexes.iter().zip(&mut as_written).for_each(|(regex, counts)| written(regex, counts));
        // Labels whose own counts are unchanged owe the change to a group around them, and so share a cause.
        let mut changes: IndexMap<(bool, Count, Count, Option<Label>), Vec<Label>> = IndexMap::new();
        for (&label, &allowed) in &theirs {
            let possible = own.get(&label).copied().unwrap_or(Count::NEVER);
            let [a, b] = as_written.each_ref().map(|counts| counts.get(&label).copied());
            let mut note = |is_min: bool, is_own: bool| {
                let bound = |count: Count| if is_min { Count::at_least(count.min) } else { Count { min: 0, ..count } };
                changes
                    .entry((is_min, bound(possible), bound(allowed), is_own.then_some(label)))
                    .or_default()
                    .push(label);
            };
            if possible.min < allowed.min {
                note(true, a.map(|count| count.min) != b.map(|count| count.min));
            }
            if !(Count { min: 0, ..allowed }).includes(possible) {
                note(false, a.map(|count| count.max) != b.map(|count| count.max));
            }
        }
        let relax = |children: &mut Self, model: Expr, is_min: bool, labels: &[Label]| match (is_min, labels) {
            (true, _) => children.with_count(model, labels, Count::OPTIONAL),
            (false, [_]) => children.with_count(model, labels, Count::PLUS),
            (false, _) => children.freed(model, labels),
        };
        for ((is_min, ..), labels) in &changes {
            self.lenient = relax(self, self.lenient, *is_min, labels);
        }
        for ((is_min, possible, allowed, _), labels) in changes {
            let beyond = if is_min {
                Count { min: 0, max: Some(allowed.min - 1) }
            } else {
                Count::at_least(allowed.max.unwrap_or(0).saturating_add(1))
            };
            let (showing, relaxed) = (self.counting(&labels[..1], beyond), relax(self, self.wide, is_min, &labels));
            let message = self.count_message(&labels, is_min, [possible, allowed]);
            self.report(
                (DifferenceKind::Occurrence, self.cause(&labels[..1], if is_min { "min" } else { "max" }), message),
                &labels,
                showing,
                relaxed,
            )?;
        }
        Ok(())
    }

    fn count_message(&self, labels: &[Label], is_min: bool, counts: [Count; 2]) -> String {
        let subject = self.named(labels);
        let (is, each) = if labels.len() == 1 { ("is", "") } else { ("are", "each ") };
        let [old, new] = self.accepted_by.in_order(counts);
        match (is_min, self.accepted_by) {
            (true, Side::Old) if !self.rules[0].contains_key(&labels[0]) => {
                format!("{OWNER} now requires the new child {subject}")
            }
            (true, Side::Old) if new.min == 1 => format!("{subject} {is} now required in {OWNER}"),
            (true, Side::New) if new.min == 0 => format!("{subject} {is} no longer required in {OWNER}"),
            (true, Side::Old) => {
                format!("{subject} must now {each}occur at least {} in {OWNER} (was {})", times(Some(new.min)), old.min)
            }
            (true, Side::New) => {
                format!("{subject} need now {each}occur only {} in {OWNER} (was {})", times(Some(new.min)), old.min)
            }
            (false, side) => {
                let limit = if new.max.is_some() { side.says("at most ", "up to ") } else { "" };
                format!("{subject} may now {each}occur {limit}{} in {OWNER} (was {})", times(new.max), times(old.max))
            }
        }
    }

    fn rearrangements(&mut self) -> Result<()> {
        let mut explained: BTreeSet<Label> = BTreeSet::new();
        for _ in 0..MOST_REARRANGEMENTS {
            let question =
                Question { narrow: self.narrow, wides: &[self.lenient], letters: &self.letters, goal: Goal::Minimal };
            let profiles = self.space.arena.profiles(&question, &self.space.limits)?;
            let Some(found) = profiles.into_iter().find(|profile| profile.accepted_by.is_empty()) else { break };
            let word = found.word.map(&mut |&letter| self.letters[letter].narrow);
            let present: Vec<Label> = word
                .mentions()
                .into_iter()
                .copied()
                .filter(|label| self.rules[1].contains_key(label))
                .dedup()
                .take(30)
                .collect();
            let Rearrangement { kind, message, labels, showing, relax } = self.explain(&word, &present)?;
            let (relaxed, lenient) = (relax.apply(self, self.wide), relax.apply(self, self.lenient));
            self.lenient = lenient;
            if labels.iter().all(|label| !explained.contains(label))
                || kind == DifferenceKind::Order && !matches!(relax, Relax::Everything)
            {
                let cause = self.cause(&labels, &message);
                let word = match showing {
                    Some(showing) => self.word(showing, &[relaxed]).unwrap_or(None).unwrap_or(word),
                    None => word,
                };
                self.push((kind, cause, message), &labels, &word, None);
            }
            explained.extend(labels);
        }
        Ok(())
    }

    /// Why the wide model lacks `word`, of which it knows the labels `present`.
    fn explain(&mut self, word: &Word<Label>, present: &[Label]) -> Result<Rearrangement> {
        let can = self.accepted_by.says("can no longer", "can now");
        let rearrangement = |kind, message: String, labels: &[Label], showing, relax| Rearrangement {
            kind,
            message,
            labels: labels.to_vec(),
            showing,
            relax,
        };
        for [&a, &b] in present.iter().array_combinations().filter(|[a, b]| a != b) {
            let (forward, backward) = (self.in_order(a, b), self.in_order(b, a));
            if self.meets(self.wide, forward)? {
                continue;
            }
            let (first, second) = (&self.named(&[a]), &self.named(&[b]));
            if !self.meets(self.wide, backward)? {
                let message = format!("{first} and {second} {can} occur together in {OWNER}");
                return Ok(rearrangement(DifferenceKind::Content, message, &[a, b], Some(forward), Relax::Free(b)));
            }
            if self.meets(self.narrow, backward)? && self.regexes[0].has(&|part| matches!(part, Regex::All(_))) {
                let message = format!("the children of {OWNER} {can} come in any order");
                return Ok(rearrangement(DifferenceKind::Order, message, &[a, b], Some(forward), Relax::Everything));
            }
            let moved = if self.displacement(a) >= self.displacement(b) { a } else { b };
            let message = if moved == a {
                format!("{first} {can} come before {second} in {OWNER}")
            } else {
                format!("{second} {can} come after {first} in {OWNER}")
            };
            return Ok(rearrangement(DifferenceKind::Order, message, &[a, b], Some(forward), Relax::Free(moved)));
        }
        let absent = self.rules[1].keys().copied().filter(|label| !present.contains(label)).take(60).collect_vec();
        for (&a, b) in present.iter().unique().take(6).cartesian_product(absent) {
            let parts = [self.counting(&[a], Count::PLUS), self.counting(&[b], Count::NEVER)];
            let alone = self.space.arena.both(parts[0], parts[1]);
            if !self.meets(self.lenient, alone)? {
                let message = format!("{} {can} occur without {} in {OWNER}", self.named(&[a]), self.named(&[b]));
                return Ok(rearrangement(DifferenceKind::Content, message, &[a, b], Some(alone), Relax::Optional(b)));
            }
        }
        let accepts = self.accepted_by.says("no longer accepts", "now accepts");
        let names = word.letters().take(9).map(|label| self.named(&[*label])).join(", ");
        Ok(match word.len() {
            0 => rearrangement(
                DifferenceKind::Content,
                format!("{OWNER} {can} be without children"),
                &[],
                None,
                Relax::Empty,
            ),
            1 => rearrangement(
                DifferenceKind::Content,
                format!("{OWNER} {accepts} {names} as its only child"),
                present,
                None,
                Relax::Everything,
            ),
            length => {
                let message =
                    format!("{OWNER} {accepts} the children {names}{}", if length > 9 { ", ..." } else { "" });
                rearrangement(DifferenceKind::Content, message, present, None, Relax::Everything)
            }
        })
    }

    /// How many labels are on the other side of this one in the other model.
    fn displacement(&self, label: Label) -> usize {
        let before = |side: usize| {
            self.regexes[side]
                .symbols()
                .into_iter()
                .copied()
                .take_while(|&other| other != label)
                .filter(|other| self.rules[1 - side].contains_key(other))
                .collect::<BTreeSet<_>>()
        };
        before(0).symmetric_difference(&before(1)).count()
    }

    fn anything(&mut self) -> Expr {
        self.space.arena.any_of((0..self.names.len()).map(Label::from_usize))
    }

    /// All words in which the number of these labels lies in `count`.
    fn counting(&mut self, labels: &[Label], count: Count) -> Expr {
        let arena = &mut self.space.arena;
        let others = arena.any_of((0..self.names.len()).map(Label::from_usize).filter(|label| !labels.contains(label)));
        let counted = arena.add_plain(&Regex::choice(labels.iter().copied().map(Regex::Symbol)).repeat(count));
        arena.all(&[others, counted])
    }

    /// All words with `a` somewhere before `b`.
    fn in_order(&mut self, a: Label, b: Label) -> Expr {
        let (gap, a, b) = (self.anything(), self.space.arena.symbol(a), self.space.arena.symbol(b));
        self.space.arena.sequence(&[gap, a, gap, b, gap])
    }

    /// `model` with any number of these labels at any place.
    fn freed(&mut self, model: Expr, labels: &[Label]) -> Expr {
        // Taking them out of the model first keeps the interleaving deterministic.
        let parts = [self.with_count(model, labels, Count::NEVER), self.space.arena.any_of(labels.iter().copied())];
        self.space.arena.all(&parts)
    }

    fn with_count(&mut self, model: Expr, labels: &[Label], count: Count) -> Expr {
        let labels: BTreeSet<Label> = labels.iter().copied().collect();
        if !self.space.arena.symbols(model).iter().any(|label| labels.contains(label)) {
            return model;
        }
        self.space.arena.substitute(model, &mut |arena, label| {
            let symbol = arena.symbol(label);
            if labels.contains(&label) { arena.repeat(symbol, count) } else { symbol }
        })
    }

    fn meets(&mut self, model: Expr, other: Expr) -> Result<bool> {
        let letters: Vec<_> = self.space.arena.symbols(model).iter().copied().map(Letter::same).collect();
        let question = Question { narrow: model, wides: &[other], letters: &letters, goal: Goal::Full };
        Ok(!self.space.arena.profiles(&question, &self.space.limits)?.is_empty())
    }

    /// The cheapest narrow word that is in `showing` and in all of `also`.
    fn word(&mut self, showing: Expr, also: &[Expr]) -> Result<Option<Word<Label>>> {
        let question = Question {
            narrow: self.narrow,
            wides: &[&[showing], also].concat(),
            letters: &self.letters,
            goal: Goal::Full,
        };
        let states = if also.is_empty() { self.space.limits.states } else { MOST_STATES_FOR_A_NICETY };
        Ok(self
            .space
            .arena
            .profiles(&question, &Limits { states, ..self.space.limits })?
            .pop()
            .map(|found| found.word.map(&mut |&letter| self.letters[letter].narrow)))
    }

    /// Adds a finding if some narrow word is in `showing`.
    fn report(
        &mut self,
        entry: (DifferenceKind, Cause, String),
        labels: &[Label],
        showing: Expr,
        relaxed: Expr,
    ) -> Result<()> {
        for also in [&[relaxed][..], &[self.lenient], &[]] {
            // A search among more constraints may pass the limit where a plainer one does not.
            let found =
                if also.is_empty() { self.word(showing, also)? } else { self.word(showing, also).unwrap_or(None) };
            if let Some(word) = found {
                let marked = labels.first().copied().filter(|_| entry.0 != DifferenceKind::Occurrence);
                self.push(entry, labels, &word, marked);
                break;
            }
        }
        Ok(())
    }

    fn push(
        &mut self,
        (kind, cause, message): (DifferenceKind, Cause, String),
        labels: &[Label],
        word: &Word<Label>,
        marked: Option<Label>,
    ) {
        let mut child = |label: &Label| {
            let tree = self.trees[label];
            let tree = if marked == Some(*label) {
                self.space.trees.push(self.space.trees[tree].clone().marked())
            } else {
                tree
            };
            Child::of(&self.names[label.index()], tree)
        };
        let example = Example::Children(word.map(&mut child));
        let is_wildcard = |label: &Label| self.rules[0].get(label).is_some_and(|rule| rule.mention.is_wildcard);
        let is_through_wildcard =
            kind != DifferenceKind::Wildcard && !labels.is_empty() && labels.iter().all(is_wildcard);
        self.findings.push(Finding {
            is_through_wildcard,
            ..Finding::new(kind, cause, message, example).at(self.locations(labels))
        });
    }

    fn locations(&self, labels: &[Label]) -> [Option<&'g Location>; 2] {
        self.rules.each_ref().map(|rules| labels.iter().find_map(|label| rules.get(label)?.mention.location))
    }

    fn cause(&self, labels: &[Label], what: &str) -> Cause {
        let what = format!("{what} {}", self.named(labels));
        match self.locations(labels) {
            [None, None] => Cause::Types(self.types[0], self.types[1], what),
            locations => Cause::Declarations(locations.map(Option::<&Location>::cloned), what),
        }
    }

    fn named(&self, labels: &[Label]) -> String {
        let name = |label: &Label| match &self.names[label.index()] {
            names if names.as_single().is_some() => names.to_string(),
            _ => "another element".to_owned(),
        };
        listed(&labels.iter().map(name).unique().collect_vec(), 4)
    }
}

struct Rearrangement {
    kind: DifferenceKind,
    message: String,
    labels: Vec<Label>,
    /// All words that show it.
    showing: Option<Expr>,
    relax: Relax,
}

/// How to take a cause away.
#[derive(Clone, Copy)]
enum Relax {
    Free(Label),
    Optional(Label),
    Empty,
    Everything,
}

impl Relax {
    fn apply(self, children: &mut Children, model: Expr) -> Expr {
        match self {
            Relax::Free(label) => children.freed(model, &[label]),
            Relax::Optional(label) => children.with_count(model, &[label], Count::OPTIONAL),
            Relax::Empty => children.space.arena.repeat(model, Count::OPTIONAL),
            Relax::Everything => children.anything(),
        }
    }
}
