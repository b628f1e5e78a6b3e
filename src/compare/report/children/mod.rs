//! The independent causes for which one content model has words that another lacks.
//!
//! Both are read over *labels*: the classes of names that neither tells apart. First come the causes that concern one
//! label: it is missing, or its count changed. The wide model is then relaxed by all of those, and a word that it still
//! lacks shows a change of order or of which children go together; that is relaxed in turn. The example for a cause is,
//! where there is one, a word that the wide model accepts once it is relaxed for that cause alone.

mod labels;
mod order;
mod runs;
mod search;

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::additions::Additions;
use super::finding::{Cause, Example, Finding, Homonyms};
use super::inquiry::Inquiry;
use super::mentions::{Mention, mentions};
use super::{DifferenceKind, Side, extent};
use crate::automaton::{Child, ModelId, Pairing, TreeId, Workspace};
use crate::diagnostic::{Location, Result};
use crate::grammar::{ElementId, Grammar, NameClass, NameIndex, TypeId};

use crate::regular::{Expr, Letter, Regex, Word};
use crate::wording::listed;
use runs::LeftOut;

/// A position among the labels. The arena of the walk serves for these too.
type Label = ElementId;

/// What one side has under a label.
#[derive(Clone, Copy)]
struct Rule<'g> {
    element: ElementId,
    mention: Mention<'g>,
}

pub(super) struct Children<'a, 'g> {
    grammars: [&'g Grammar; 2],
    types: [TypeId; 2],
    inquiry: &'a Inquiry<'g>,
    accepted_by: Side,
    space: &'a mut Workspace,
    names: IndexSet<NameClass, FxBuildHasher>,
    homonyms: Homonyms,
    rules: [BTreeMap<Label, Rule<'g>>; 2],
    regexes: [Regex<Label>; 2],
    /// The labels that `narrow`, `wide` and `letters` leave out, because their neighbours stand for them.
    left_out: LeftOut,
    narrow: Expr,
    wide: Expr,
    letters: Vec<Letter<Label>>,
    /// The labels of the cheapest narrow word, once they are needed.
    plainest_labels: Option<BTreeSet<Label>>,
    trees: BTreeMap<Label, TreeId>,
    /// The wide model, relaxed for every cause found so far.
    lenient: Expr,
    found: Found,
}

#[derive(Default)]
pub(super) struct Found {
    pub findings: Vec<Finding>,
    /// Whether the models differ in further ways.
    pub is_cut_short: bool,
}

/// A finding that still lacks its example.
struct Claim {
    kind: DifferenceKind,
    cause: Cause,
    message: String,
    extent: String,
}

/// `plainest` gives a tree for a slot, and its cost.
pub(super) fn findings<'g>(
    pairing: &Pairing<'g>,
    (model, types): (ModelId, [TypeId; 2]),
    plainest: impl Fn(usize) -> Option<(u64, TreeId)>,
    inquiry: &Inquiry<'g>,
    space: &mut Workspace,
) -> Result<Found> {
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
    if regexes[0] == regexes[1] {
        return Ok(Found::default());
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
    let left_out = LeftOut::of(&regexes, &letters);
    letters.retain(|letter| !left_out.contains(&letter.narrow));
    let [narrow, wide] = regexes.each_ref().map(|regex| space.arena.add_plain(&left_out.shorten(regex)));
    if space.arena.includes(wide, narrow, &space.limits)? {
        return Ok(Found::default());
    }

    let mut children = Children {
        grammars,
        types,
        inquiry,
        accepted_by: inquiry.accepted_by,
        space,
        homonyms: Homonyms::among(names.iter().filter_map(NameClass::as_single)),
        names,
        rules,
        regexes,
        left_out,
        narrow,
        wide,
        letters,
        plainest_labels: None,
        trees,
        lenient: wide,
        found: Found::default(),
    };
    children.missing_labels()?;
    children.leave_out_missing();
    children.changed_counts()?;
    children.rearrangements()?;
    Ok(children.found)
}

impl<'g> Children<'_, 'g> {
    /// Adds a finding if some narrow word is in `showing`.
    fn report(&mut self, claim: Claim, labels: &[Label], showing: Expr, relaxed: Expr) -> Result<()> {
        let mut word = [relaxed, self.lenient].into_iter().find_map(|also| self.word_of_few(labels, [showing, also]));
        for also in [relaxed, self.lenient] {
            // A search among more constraints may pass the limit where a plainer one does not.
            word = word.or_else(|| self.word(showing, &[also]).unwrap_or(None));
        }
        if let Some(word) = word.map_or_else(|| self.word(showing, &[]), |word| Ok(Some(word)))? {
            let marked = labels.first().copied().filter(|_| claim.kind != DifferenceKind::Occurrence);
            self.push(claim, labels, Some(showing), &word, marked);
        }
        Ok(())
    }

    fn push(
        &mut self,
        Claim { kind, cause, message, extent }: Claim,
        labels: &[Label],
        showing: Option<Expr>,
        word: &Word<Label>,
        marked: Option<Label>,
    ) {
        let whole = self.left_out.restore(word, self.space.limits.witness_size);
        let mut child = |label: &Label| {
            let tree = self.trees[label];
            let tree = if marked == Some(*label) {
                self.space.trees.push(self.space.trees[tree].clone().marked())
            } else {
                tree
            };
            Child::of(&self.names[label.index()], tree)
        };
        let example = Example::Children(whole.map(&mut child));
        let is_through_wildcard =
            kind != DifferenceKind::Wildcard && showing.is_some_and(|own| self.needs_wildcard(labels, own));
        self.found.findings.push(Finding {
            is_through_wildcard,
            ..Finding::new(kind, cause, message, &extent, example).at(self.locations(labels))
        });
    }

    /// Whether a cause concerns a wildcard's label, and no word shows it that does without those.
    fn needs_wildcard(&mut self, labels: &[Label], showing: Expr) -> bool {
        let is_wildcard = |label: Label| self.rules[0].get(&label).is_some_and(|rule| rule.mention.is_wildcard);
        labels.iter().copied().any(is_wildcard) && {
            let named = self.space.arena.restrict(self.narrow, |label| !is_wildcard(label));
            self.meets(named, showing).is_ok_and(|meets| !meets)
        }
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
            names if names.as_single().is_some() && !self.additions().has(names) => self.homonyms.class(names),
            _ => "another element".to_owned(),
        };
        listed(labels.iter().map(name).unique(), 4)
    }

    fn additions(&self) -> &'g Additions {
        self.inquiry.additions
    }

    fn extent_of(&self, labels: &[Label]) -> String {
        labels.iter().map(|label| extent::names(&self.names[label.index()])).sorted().join(" ")
    }

    /// For a cause that can hide others of its kind: both models, as far as they have the same labels.
    fn extent_of_models(&self) -> String {
        let shared = |side: usize| {
            let is_shared = |label: &Label| self.rules[1 - side].contains_key(label);
            let with = |absent: Regex<Label>| {
                self.regexes[side]
                    .substitute(&mut |label| if is_shared(label) { Regex::Symbol(*label) } else { absent.clone() })
            };
            let projected =
                Some(with(Regex::NOTHING)).filter(|regex| !regex.is_nothing()).unwrap_or_else(|| with(Regex::EMPTY));
            extent::model(&projected, &|label| extent::names(&self.names[label.index()]))
        };
        format!("{} {}", shared(0), shared(1))
    }
}
