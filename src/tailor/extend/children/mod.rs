//! More room in content models.
//!
//! Each word is [aligned](align) with the model. A child that is left over gets a particle, at the [placement] that
//! suits all words with such a child best and keeps the model deterministic. Then the [counts] are widened.

mod align;
mod counts;
mod messages;
mod placement;
mod tree;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::Editor;
use super::needs::{Examples, Site, Word};
use crate::diagnostic::{Location, Result};
use crate::grammar::{ElementId, Method, Model, Naming, Term, TypeId};
use crate::regular::Regex;
use crate::tailor::lineage::{self, Owner, complex_base, with_descendants};
use crate::values::ValueSet;
use crate::xml::Name;
use align::{Aligner, Letter, SKIP};
use placement::{Placement, placements};
use tree::{Kind, Tree};

/// The words that have a say in where a child goes.
const MOST_WITNESSES: usize = 24;

/// A word, with its long runs shortened to three letters.
struct Example<'a> {
    letters: Vec<Letter>,
    is_cut: bool,
    place: &'a Location,
}

impl<'a> Example<'a> {
    fn new((word, place): (&Word, &'a Location)) -> Self {
        let spelled = |&(ref name, times): &(Name, u64)| {
            let (name, singles) = (name.clone(), times.min(3) - 1);
            (0..=singles).map(move |place| (name.clone(), if place < singles { 1 } else { times - singles }))
        };
        Example { letters: word.runs.iter().flat_map(spelled).collect(), is_cut: word.is_cut, place }
    }

    fn with_only(&self, keeps: impl Fn(&Name) -> bool) -> Self {
        Example { letters: self.letters.iter().filter(|(name, _)| keeps(name)).cloned().collect(), ..*self }
    }
}

/// A placement that was tried.
struct Trial {
    placement: Placement,
    edited: Tree,
    /// What the word that needed it still costs.
    left: u64,
    is_deterministic: bool,
}

impl Editor {
    pub(super) fn admit_children(&mut self, words: &IndexMap<Site, Examples<Word>, FxBuildHasher>) -> Result<()> {
        let mut by_type: IndexMap<TypeId, Examples<Word>> = IndexMap::new();
        for (&site, examples) in words {
            match self.complex_type(site) {
                Some(ty) => by_type.entry(ty).or_default().absorb(examples),
                // Only an abstract element has no place in `xs:anyType`.
                None => examples.first.iter().for_each(|(word, place)| _ = self.revive(word, place)),
            }
        }
        for (ty, words) in by_type {
            if words.first.iter().filter(|(word, place)| self.revive(word, place)).count() > 0 {
                continue;
            }
            let examples = words.first.iter().map(Example::new).collect_vec();
            // A restriction can allow no more than its base, and has the same new rules.
            let restricted =
                std::iter::successors(Some(ty), |&ty| complex_base(&self.grammar, ty, Method::Restriction));
            let mut rules = BTreeMap::new();
            restricted.collect_vec().into_iter().try_for_each(|ty| self.fit(ty, &examples, &mut rules))?;
        }
        Ok(())
    }

    /// Makes the abstract elements of a word concrete, which may be all that it needs. Tells whether it had any.
    fn revive(&mut self, word: &Word, place: &Location) -> bool {
        let rules = word.runs.iter().filter_map(|(name, _)| self.shared_rule(name)).collect_vec();
        let is_mentioned = |editor: &Editor, rule| editor.mention(rule) != Term::Element(rule);
        rules.into_iter().filter(|&rule| is_mentioned(self, rule) && self.make_concrete(rule, place)).count() > 0
    }

    fn fit(&mut self, ty: TypeId, examples: &[Example<'_>], rules: &mut BTreeMap<Name, ElementId>) -> Result<()> {
        let whole = self.grammar.expand(&self.grammar[ty].children, &mut Regex::Symbol);
        if whole.is_boolean() {
            self.grammar.types[ty].children = whole.without_boolean(&self.limits)?.substitute(&mut |&rule| rule.into());
        }
        let mut tree = Tree::of(&self.grammar, ty);
        for example in examples {
            if self.place_strays(&mut tree, example, examples, rules) {
                self.widen_counts(&mut tree, example);
            }
        }
        let family = with_descendants(&self.grammar, lineage::inheritance(&self.grammar, ty).last().unwrap_or(ty));
        let mut models: BTreeMap<_, _> = family.iter().map(|&ty| (ty, lineage::written(&self.grammar, ty))).collect();
        for (owner, model) in tree.edited() {
            match owner {
                Owner::Type(ty) => _ = models.entry(ty).and_modify(|written| written.own = model),
                Owner::Group(group) => self.grammar.groups[group].model = model,
            }
        }
        lineage::spell_out(&mut self.grammar, models);
        family.into_iter().for_each(|ty| self.make_room_around_children(ty));
        Ok(())
    }

    /// Tells whether every child of the example has a particle now.
    fn place_strays<'e>(
        &mut self,
        tree: &mut Tree,
        example: &Example<'e>,
        all: &[Example<'e>],
        rules: &mut BTreeMap<Name, ElementId>,
    ) -> bool {
        for _ in 0..=2 * example.letters.len() {
            // New names first, because a known child may only seem out of place beside them. They take turns, and are
            // left out of all words until theirs has come.
            let aligner = Aligner::new(tree);
            let new = example.letters.iter().map(|(name, _)| name).find(|name| !aligner.knows(name));
            let shown = |example: &Example<'e>| example.with_only(|name| aligner.knows(name) || Some(name) == new);
            let own = shown(example);
            // The places for a child lie on the way to the next, or to the end.
            let ends_in_new = own.letters.last().map(|(name, _)| name) == new;
            let alignment = aligner.align(Tree::ROOT, &own.letters, own.is_cut && !ends_in_new);
            let stray = alignment.strays().find(|&place| new.is_none_or(|new| own.letters[place].0 == *new));
            let Some(stray) = stray else { return true };
            let name = &own.letters[stray].0;
            let has_it = |other: &&Example<'_>| other.letters.iter().any(|(own, _)| own == name);
            let others = all.iter().filter(has_it).take(MOST_WITNESSES).map(shown).collect_vec();
            let known = tree
                .leaves(Tree::ROOT)
                .into_iter()
                .find(|(_, names)| names.as_finite().is_some() && names.contains(name));
            let particle = match known.map(|(leaf, _)| &tree[leaf].kind) {
                Some(Kind::Leaf(particle, _)) => Regex::Symbol(particle.clone()),
                _ => {
                    let rule = *rules.entry(name.clone()).or_insert_with(|| self.declare(name, example.place));
                    self.mention(rule).into()
                }
            };
            let candidates = placements(tree, &alignment.events, stray, name);
            match self.best(tree, candidates, &particle, (&own, alignment.cost), &others) {
                Some((placement, edited)) => {
                    self.record_placement(tree, placement, name, example.place);
                    *tree = edited;
                }
                // It stands between the laps of a part that is yet to repeat.
                None if self.widen_counts(tree, example) => {}
                None => break,
            }
        }
        false
    }

    /// Tells whether any count changed.
    fn widen_counts(&mut self, tree: &mut Tree, example: &Example<'_>) -> bool {
        let counts = counts::needed(tree, &example.letters, example.is_cut, self.style.has_counts);
        counts.iter().for_each(|(&node, &count)| self.recount(tree, node, count, example.place));
        !counts.is_empty()
    }

    /// Of those that lower the cost of the `own` word nearly as much as any, the one that suits the `others` best.
    fn best(
        &self,
        tree: &Tree,
        candidates: Vec<Placement>,
        particle: &Model,
        (own, cost): (&Example<'_>, u64),
        others: &[Example<'_>],
    ) -> Option<(Placement, Tree)> {
        let cost_of =
            |aligner: &Aligner<'_>, word: &Example<'_>| aligner.align(Tree::ROOT, &word.letters, word.is_cut).cost;
        let mut trials = Vec::new();
        for placement in candidates.into_iter().sorted_by_cached_key(|placement| placement.rank(tree)) {
            let mut edited = tree.clone();
            placement.apply(&mut edited, &self.grammar, particle, self.style.has_counts);
            let aligner = Aligner::new(&edited);
            let Some(left) = Some(cost_of(&aligner, own)).filter(|&left| left < cost) else { continue };
            let (left, is_deterministic) = (left + placement.price(), edited.is_deterministic());
            // Nothing can do better, and the rest have a worse rank.
            if left == 0 && is_deterministic && others.iter().all(|word| cost_of(&aligner, word) == 0) {
                return Some((placement, edited));
            }
            trials.push(Trial { placement, edited, left, is_deterministic });
        }
        let mut trials = trials.into_iter().min_set_by_key(|trial| !trial.is_deterministic);
        let least = trials.iter().map(|trial| trial.left).min()?;
        trials.retain(|trial| trial.left <= least + 2 * SKIP);
        let others = if trials.len() > 1 { others } else { &[] };
        let score = |trial: &Trial| {
            let aligner = Aligner::new(&trial.edited);
            others.iter().map(|word| cost_of(&aligner, word)).fold(trial.left, u64::saturating_add)
        };
        trials.into_iter().min_by_key(score).map(|trial| (trial.placement, trial.edited))
    }

    /// A type that has got its first children also needs white space between them, or else mixed content.
    fn make_room_around_children(&mut self, ty: TypeId) {
        let text = &self.grammar[ty].head.text;
        if self.grammar[ty].children.is_empty() {
            return;
        }
        if *text == ValueSet::empty_string() {
            self.set_text(ty, ValueSet::blank());
        } else if text.as_datatype().is_some() {
            self.family_in_text(ty).into_iter().for_each(|ty| self.set_text(ty, ValueSet::any()));
        }
        self.loosen_mixed_content(ty);
    }

    /// A DTD has no order and no counts beside text.
    pub(super) fn loosen_mixed_content(&mut self, ty: TypeId) {
        let ty = &mut self.grammar.types[ty];
        if self.grammar.naming == Naming::AsWritten && ty.head.text.is_any() {
            let particles = ty.children.symbols().into_iter().unique_by(|particle| particle.term);
            ty.children = Regex::choice(particles.cloned().map(Regex::Symbol)).star();
        }
    }
}
