//! The differences where several rules compete for one element, as they do in a union or in RELAX NG.
//!
//! A difference is then a place at which all the rules fail together, and need not have one cause. Each place has one
//! example. If that has a name which no rule knows, the name is the cause, and places that share it are one entry.

use indexmap::IndexMap;
use itertools::Itertools;

use super::entries::MOST_CANDIDATES;
use super::extent::{self, Extent};
use super::identity::{Identity, Place};
use super::inquiry::Inquiry;
use super::one_way::OneWay;
use super::ways::Ways;
use super::{Difference, DifferenceKind, Side};
use crate::automaton::{Child, Mode, Pair, PairId, Pairing, Tree, Workspace};
use crate::compare::{Confirmer, Witness, pairing};
use crate::diagnostic::{Diagnostic, Location, Result};
use crate::grammar::{ElementId, NilSet, TextPlace};
use crate::wording::listed;
use crate::xml::Name;

const MOST_PLACES: usize = 2_000;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Cause {
    Root(Name),
    Attribute(Name),
    Child(Name),
    Nil,
    /// By its position, because two such places need have nothing in common.
    Unknown(usize),
}

/// A narrow rule, the wide ones that compete for its element, and a document in which all of those fail.
struct Failure {
    narrow: ElementId,
    wides: Vec<ElementId>,
    document: Child,
}

pub(super) fn failures<'g>(inquiry: &Inquiry<'g>, confirmer: &mut Confirmer<'g>) -> Result<OneWay> {
    let mut space = Workspace::new(inquiry.settings.limits);
    let mut walk = pairing(inquiry.narrow.grammar, inquiry.wide.grammar, Mode::Failures, inquiry.settings, &mut space)?;
    let mut found = OneWay { doubts: walk.doubts.iter().cloned().map(Diagnostic::from).collect(), ..OneWay::default() };
    let documents = walk.failing_documents(MOST_PLACES, &mut space)?;
    if documents.iter().filter(|(pair, _)| pair.is_some()).count() == MOST_PLACES {
        found.unlisted.push(Diagnostic::new(format!("only the first {MOST_PLACES} places that differ are listed")));
    }
    for (cause, places) in by_cause(documents, &walk, &space) {
        let attempts = places
            .iter()
            .take(MOST_CANDIDATES)
            .map(|place| confirmer.witness(&place.document, &mut walk, &mut space).map(|witness| (place, witness)));
        match attempts.find_or_first(Result::is_ok) {
            Some(Ok((shown, witness))) => found.differences.push(difference(inquiry, &cause, &places, shown, witness)),
            failed => found.doubts.extend(failed.and_then(Result::err).map(Diagnostic::from)),
        }
    }
    Ok(found)
}

fn by_cause(
    documents: Vec<(Option<PairId>, Child)>,
    walk: &Pairing,
    space: &Workspace,
) -> IndexMap<Cause, Vec<Failure>> {
    let mut causes: IndexMap<Cause, Vec<Failure>> = IndexMap::new();
    for (position, (pair, document)) in documents.into_iter().enumerate() {
        let (cause, narrow, wides) = match pair.map(|pair| &walk.pairs[pair]) {
            Some(pair) => (
                pair.failure.and_then(|tree| unknown_name(walk, pair, &space.trees[tree])),
                pair.narrow,
                pair.wides.to_vec(),
            ),
            None => (Some(Cause::Root(document.name.clone())), space.trees[document.tree].element, Vec::new()),
        };
        causes.entry(cause.unwrap_or(Cause::Unknown(position))).or_default().push(Failure { narrow, wides, document });
    }
    causes
}

/// What the element `tree` has that none of the wide rules of its pair knows.
fn unknown_name(walk: &Pairing, pair: &Pair, tree: &Tree) -> Option<Cause> {
    let is_plain = tree.tag.is_none() && walk.narrow.grammar[pair.narrow].names.as_single().is_some();
    let mut cases = pair.cases.iter().filter(|case| is_plain && case.tags.absent);
    let case = cases.clone().find(|case| case.content == tree.content && case.nil.contains(tree.nil))?;
    if case.wides.is_empty() {
        return (tree.nil != NilSet::ABSENT && cases.any(|case| !case.wides.is_empty())).then_some(Cause::Nil);
    }
    let is_refused =
        |name: &&Name| case.wides.iter().all(|wide| walk.wide.head(wide.content).head.use_of(name).values.is_nothing());
    let mut attributes = tree.head.attributes.iter().map(|(name, _)| name).filter(|name| TextPlace::of(name).is_none());
    let unmatched = walk.models[case.model].slots.iter().filter(|slot| walk.pairs[slot.pair].wides.is_empty());
    let mut children = unmatched.filter_map(|slot| slot.names.as_single());
    let own = tree.children.mentions();
    let child = || children.find(|&name| own.iter().any(|child| child.name == *name)).cloned().map(Cause::Child);
    attributes.find(is_refused).cloned().map(Cause::Attribute).or_else(child)
}

fn difference(inquiry: &Inquiry, cause: &Cause, places: &[Failure], shown: &Failure, witness: Witness) -> Difference {
    let (narrow, wide, side) = (inquiry.narrow.grammar, inquiry.wide.grammar, inquiry.accepted_by);
    let owners = listed(places.iter().map(|place| narrow[place.narrow].names.to_string()).unique(), 3);
    let now = side.says("no longer", "now");
    let (kind, message) = match cause {
        Cause::Root(_) => (DifferenceKind::Root, format!("{owners} is {now} allowed as the root")),
        Cause::Attribute(name) => {
            (DifferenceKind::Attribute, format!("the attribute `{}` is {now} allowed on {owners}", name.local()))
        }
        Cause::Child(name) => (DifferenceKind::Element, format!("`{}` is {now} allowed in {owners}", name.local())),
        Cause::Nil => (DifferenceKind::Nil, format!("{owners} can {now} have xsi:nil")),
        Cause::Unknown(_) => (DifferenceKind::Content, in_validators_words(&witness, side)),
    };
    let theirs = shown.wides.iter().find_map(|&rule| wide[rule].origin.location.as_ref());
    let locations: [Option<&Location>; 2] = [narrow[shown.narrow].origin.location.as_ref(), theirs];
    let facts = places.iter().map(|place| fact(inquiry, place)).collect();
    let identity =
        Identity { facts, ways: Ways::DIRECT, cause: (locations.map(Option::<&Location>::cloned), message.clone()) };
    let mut difference = Difference::of(side, kind, message, witness, identity);
    difference.declaration = inquiry.edited([locations]);
    difference.places = places.len();
    [difference.old, difference.new] = side.in_order(locations.map(Option::<&Location>::cloned));
    difference
}

/// Any edit to the rules at a place may be a larger break, which its one example would hide.
fn fact(inquiry: &Inquiry, place: &Failure) -> (Place, Extent) {
    let (narrow, wide) = (inquiry.narrow.grammar, inquiry.wide.grammar);
    let rules = match &place.wides[..] {
        [] => extent::names(&narrow[place.narrow].names),
        wides => {
            let wides = wides.iter().map(|&rule| extent::rule(wide, rule)).sorted().join(" ");
            format!("{} {wides}", extent::rule(narrow, place.narrow))
        }
    };
    (inquiry.narrow_outline().place(narrow, place.narrow), Extent::of(&rules))
}

fn in_validators_words(witness: &Witness, side: Side) -> String {
    format!("{}: {}", side.says("this is no longer accepted", "this was not accepted before"), witness.reason)
}

/// The entry for a witness whose cause was not found.
pub(super) fn unexplained(witness: Witness, side: Side) -> Difference {
    let (path, message) = (witness.path.clone(), in_validators_words(&witness, side));
    Difference::about((&path, ""), side, DifferenceKind::Content, message, witness)
}
