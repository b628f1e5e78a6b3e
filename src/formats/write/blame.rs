//! Saying which operand each part of a let-in document comes from, and why none of them accepts it.

use indexmap::IndexMap;
use itertools::Itertools;

use super::lineup::Offers;
use super::{Combination, Job, Part};
use crate::compare::{Operand, Witness};
use crate::diagnostic::Diagnostic;
use crate::grammar::TypeId;
use crate::validate::Validator;
use crate::witness::Draft;
use crate::wording::listed;
use crate::xml::{Input, Name};

const MOST_OPERANDS_NAMED: usize = 3;
/// A validator may list every child that it expected.
const LONGEST_REASON: usize = 160;

struct Suspect<'a> {
    part: &'a Part<'a>,
    offers: Offers<'a>,
    validator: Validator<'a>,
}

impl Suspect<'_> {
    fn accepts(&mut self, witness: &Witness) -> bool {
        let validation = self.validator.validate(Input::text("witness.xml", witness.document().as_str()));
        validation.is_ok_and(|validation| validation.is_valid())
    }
}

/// Knows the operands of a union, an intersection or a difference, and else says nothing.
pub(super) struct Blame<'a> {
    suspects: Vec<Suspect<'a>>,
    combination: Combination,
}

impl<'a> Blame<'a> {
    pub fn new(job: &Job<'a>) -> Self {
        let is_merge =
            matches!(job.combination, Combination::Union | Combination::Intersection | Combination::Difference)
                && job.operands.len() > 1;
        let suspect = |part: &'a Part<'a>| Suspect {
            part,
            offers: Offers::new(part.grammar),
            validator: Operand::of(part.grammar).validator(job.settings).ignore_keys(true),
        };
        Blame {
            suspects: job.operands.iter().filter(|_| is_merge).map(suspect).collect(),
            combination: job.combination,
        }
    }

    /// Whether this is an intersection, and every operand accepts the witness.
    pub fn all_accept(&mut self, witness: &Witness) -> bool {
        self.combination == Combination::Intersection
            && !self.suspects.is_empty()
            && self.suspects.iter_mut().all(|suspect| suspect.accepts(witness))
    }

    /// For the marked element of `draft`: two of its attributes or children that no operand has together.
    pub fn strangers(&mut self, draft: &Draft) -> Option<String> {
        let types = self.types_at_mark(draft);
        let node = &draft.nodes[draft.marked.filter(|_| self.combination == Combination::Union)?];
        let attributes = node.attributes.iter().map(|(name, _)| (name, true));
        let parts = attributes.chain(node.children.iter().map(|&child| (&draft.nodes[child].name, false))).unique();
        let owned = parts.map(|(name, is_attribute)| {
            let has = |suspect: &mut Suspect, types: &[TypeId]| {
                types.iter().any(|&ty| match is_attribute {
                    true => !suspect.part.grammar[ty].head.use_of(name).values.is_nothing(),
                    false => suspect.offers.of(ty).contains_key(name),
                })
            };
            (name, self.suspects.iter_mut().zip(&types).positions(|(suspect, types)| has(suspect, types)).collect_vec())
        });
        let owned: Vec<(&Name, Vec<usize>)> =
            owned.filter(|(_, owners)| !owners.is_empty()).unique_by(|(_, owners)| owners.clone()).collect();
        let mut pairs =
            owned.iter().enumerate().flat_map(|(position, a)| owned[position + 1..].iter().map(move |b| (a, b)));
        let (a, b) = pairs.find(|(a, b)| a.1.iter().all(|owner| !b.1.contains(owner)))?;
        let whose = |(name, owners): &(&Name, Vec<usize>)| {
            let names = owners.iter().map(|&owner| format!("{}'s", self.suspects[owner].part.name)).collect_vec();
            format!("`{}` is {}", name.local(), listed(&names, MOST_OPERANDS_NAMED))
        };
        let nobody = if a.1.len() + b.1.len() == 2 { "neither" } else { "none" };
        Some(format!("{} and {}; {nobody} allows both", whose(a), whose(b)))
    }

    /// Why each operand that has the marked place rejects the witness, preferably at that place.
    pub fn objections(&mut self, draft: &Draft, witness: &Witness) -> Vec<String> {
        let mut types = self.types_at_mark(draft);
        if let (Combination::Difference, [_, subtracted]) = (self.combination, &mut self.suspects[..]) {
            if subtracted.accepts(witness) {
                return vec![format!("{} accepts it, so it should have been taken out", subtracted.part.name)];
            }
            types.truncate(1);
        }
        let present =
            self.suspects.iter_mut().zip(&types).filter(|(_, types)| !types.is_empty()).map(|(suspect, _)| suspect);
        let objections = present.filter_map(|suspect| {
            let validation =
                suspect.validator.validate(Input::text("witness.xml", witness.document().as_str())).ok()?;
            let is_there = |problem: &&Diagnostic| {
                problem
                    .location()
                    .and_then(|at| at.line())
                    .is_some_and(|line| witness.lines().contains(&(line as usize)))
            };
            let problem = validation.problems().iter().find(is_there).or(validation.problems().first())?;
            Some((problem.message().to_owned(), &*suspect.part.name))
        });
        let mut by_reason: IndexMap<String, Vec<&str>> = IndexMap::new();
        objections.for_each(|(reason, name)| by_reason.entry(reason).or_default().push(name));
        let told = by_reason.into_iter().take(MOST_OPERANDS_NAMED).map(|(reason, names)| {
            let end = reason.char_indices().nth(LONGEST_REASON).map(|(end, _)| end);
            format!(
                "in {}, {}{}",
                listed(&names, MOST_OPERANDS_NAMED),
                &reason[..end.unwrap_or(reason.len())],
                end.map_or("", |_| "...")
            )
        });
        told.collect()
    }

    /// For each operand.
    fn types_at_mark(&mut self, draft: &Draft) -> Vec<Vec<TypeId>> {
        let ancestors = draft.ancestry(draft.marked.unwrap_or(Draft::ROOT)).map(|node| &draft.nodes[node]);
        let mut path = ancestors.map(|node| (&node.name, node.tag.as_ref())).collect_vec();
        path.reverse();
        self.suspects.iter_mut().map(|suspect| suspect.offers.types_at(&path)).collect()
    }
}
