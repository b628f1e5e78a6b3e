//! One direction of a report: the verdict, the differences in structure, and those in keys.

use itertools::Itertools;

use super::defaults::{self, DefaultChange};
use super::extent::{self, Extent};
use super::identity::{Identity, Place};
use super::inquiry::Inquiry;
use super::survey::causes;
use super::ways::{Reach, Ways};
use super::{Difference, DifferenceKind, Side, keys};
use crate::automaton::{Class, Mode, Pairing, Workspace, class};
use crate::compare::{Confirmer, Operand, Verdict, Witness, pairing, subsumes};
use crate::diagnostic::{Diagnostic, Location, Result};

const MOST_UNEXPLAINED: usize = 2_000;

/// The documents of one side that the other rejects.
#[derive(Default)]
pub(super) struct OneWay {
    pub differences: Vec<Difference>,
    pub doubts: Vec<Diagnostic>,
    /// Where there are more differences than are listed.
    pub unlisted: Vec<Diagnostic>,
    /// Only the direction from old to new looks for these.
    pub defaults: Vec<DefaultChange>,
}

pub(super) fn one_way(inquiry: Inquiry) -> Result<OneWay> {
    let Inquiry { narrow, wide, settings, .. } = inquiry;
    let verdict = subsumes(wide, narrow, settings)?;
    let seeks_defaults = inquiry.accepted_by == Side::Old && defaults::may_differ(&inquiry);
    if verdict.is_yes() && !seeks_defaults {
        return Ok(OneWay::default());
    }
    let mut found = walk(&inquiry, !verdict.is_yes(), seeks_defaults)?;
    if !found.doubts.is_empty()
        && let Some(grammar) = narrow.with_declaring_roots()
    {
        let again = walk(&Inquiry { narrow: Operand { grammar: &grammar, ..narrow }, ..inquiry }, true, false)?;
        found.differences.retain(|known| again.differences.iter().all(|new| new.message != known.message));
        found.differences.splice(..0, again.differences);
        found.doubts = again.doubts;
    }
    match verdict {
        Verdict::No(witness) if found.differences.is_empty() => {
            found
                .unlisted
                .push(Diagnostic::new(format!("the cause of the difference at {} was not found", witness.path)));
            let place = Place { name: witness.path.as_str().into(), location: None };
            found.differences.push(unexplained(witness, [None, None], (place, Extent::default()), &inquiry));
        }
        Verdict::Undecided(reason) if found.doubts.is_empty() => found.doubts.push(reason),
        _ => {}
    }
    inquiry.additions.name_extra_schemas(&mut found.differences);
    Ok(found)
}

fn walk(inquiry: &Inquiry, seeks_differences: bool, seeks_defaults: bool) -> Result<OneWay> {
    let &Inquiry { narrow, wide, settings, .. } = inquiry;
    let mut space = Workspace::new(settings.limits);
    let has_exceptions =
        |operand: Operand| operand.grammar.types.iter().any(|ty| !ty.unless.is_empty() || ty.children.is_boolean());
    let rules_compete = class(wide.grammar, settings.xsi_type, &mut space) == Class::Regular;
    // Among rules that compete, an element has no one declaration whose default could change.
    let seeks_defaults = seeks_defaults && !rules_compete;
    if !seeks_differences && !seeks_defaults {
        return Ok(OneWay::default());
    }
    let mut pairing = pairing(narrow.grammar, wide.grammar, Mode::Aligned, settings, &mut space)?;
    let reach = Reach::new(&pairing, inquiry.additions);
    let mut found = OneWay::default();
    if seeks_differences {
        let is_plain = !rules_compete && !has_exceptions(narrow) && !has_exceptions(wide);
        found = differences(inquiry, is_plain, &mut pairing, &reach, &mut space)?;
    }
    if seeks_defaults {
        found.defaults = defaults::changes(inquiry, &pairing, &reach);
    }
    Ok(found)
}

fn differences<'g>(
    inquiry: &Inquiry<'g>,
    is_plain: bool,
    pairing: &mut Pairing<'g>,
    reach: &Reach,
    space: &mut Workspace,
) -> Result<OneWay> {
    let mut confirmer = Confirmer::new(inquiry.narrow, inquiry.wide, inquiry.settings);
    let mut found = match is_plain {
        true => causes(inquiry, pairing, reach, &mut confirmer, space)?,
        false => failures(inquiry, &mut confirmer)?,
    };
    if !inquiry.settings.ignore_keys {
        keys::add(inquiry, pairing, reach, &mut confirmer, space, &mut found)?;
    }
    let first_root = |operand: Operand| operand.grammar.declared_roots().find_map(|root| root.origin.location.clone());
    let [old, new] = inquiry.accepted_by.in_order([inquiry.narrow, inquiry.wide].map(first_root));
    for difference in &mut found.differences {
        (difference.old, difference.new) =
            (difference.old.take().or(old.clone()), difference.new.take().or(new.clone()));
    }
    found.doubts = found.doubts.into_iter().unique().collect();
    Ok(found)
}

/// An entry in the validator's words. `locations` are on the narrow side and on the wide.
fn unexplained(
    witness: Witness,
    locations: [Option<Location>; 2],
    fact: (Place, Extent),
    inquiry: &Inquiry,
) -> Difference {
    let side = inquiry.accepted_by;
    let message =
        format!("{}: {}", side.says("this is no longer accepted", "this was not accepted before"), witness.reason);
    let identity = Identity { facts: [fact].into(), ways: Ways::DIRECT, cause: (locations.clone(), message.clone()) };
    let mut difference = Difference::of(side, DifferenceKind::Content, message, witness, identity);
    difference.declaration = inquiry.edited([locations.each_ref().map(Option::as_ref)]);
    [difference.old, difference.new] = side.in_order(locations);
    difference
}

/// Where several rules compete, a difference is a place at which all of them fail together, and has no one cause.
fn failures<'g>(inquiry: &Inquiry<'g>, confirmer: &mut Confirmer<'g>) -> Result<OneWay> {
    let (narrow, wide) = (inquiry.narrow.grammar, inquiry.wide.grammar);
    let mut space = Workspace::new(inquiry.settings.limits);
    let mut walk = pairing(narrow, wide, Mode::Failures, inquiry.settings, &mut space)?;
    let mut found = OneWay { doubts: walk.doubts.iter().cloned().map(Diagnostic::from).collect(), ..OneWay::default() };
    let documents = walk.failing_documents(MOST_UNEXPLAINED, &mut space)?;
    if documents.iter().filter(|(pair, _)| pair.is_some()).count() == MOST_UNEXPLAINED {
        found
            .unlisted
            .push(Diagnostic::new(format!("only the first {MOST_UNEXPLAINED} places that differ are listed")));
    }
    for (pair, document) in documents {
        let pair = pair.map(|pair| &walk.pairs[pair]);
        let own = pair.map_or(space.trees[document.tree].element, |pair| pair.narrow);
        let wides = || pair.into_iter().flat_map(|pair| &pair.wides);
        let locations =
            [narrow[own].origin.location.clone(), wides().find_map(|&rule| wide[rule].origin.location.clone())];
        // Any edit to these rules may be a larger break, which the one witness would hide.
        let rules =
            [extent::rule(narrow, own)].into_iter().chain(wides().map(|&rule| extent::rule(wide, rule)).sorted());
        let fact = (inquiry.narrow_outline().place(narrow, own), Extent::of(&rules.collect_vec().join(" ")));
        match confirmer.witness(&document, &mut walk, &mut space) {
            Ok(witness) => found.differences.push(unexplained(witness, locations, fact, inquiry)),
            Err(error) => found.doubts.push(error.into()),
        }
    }
    Ok(found)
}
