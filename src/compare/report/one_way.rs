//! One direction of a report: the verdict, the differences in structure, and those in keys.

use itertools::Itertools;

use super::entries::MOST_CANDIDATES;
use super::survey::causes;
use super::{Difference, DifferenceKind, Side};
use crate::automaton::{Class, Mode, Pairing, Workspace, class};
use crate::compare::gaps::{self, GapKind};
use crate::compare::subsumes::unguaranteed;
use crate::compare::{Confirmer, Operand, Settings, Verdict, Witness, pairing, subsumes};
use crate::diagnostic::{Diagnostic, Location, Result};

const MOST_UNEXPLAINED: usize = 2_000;

/// The documents of one side that the other rejects.
#[derive(Default)]
pub(super) struct OneWay {
    pub differences: Vec<Difference>,
    pub doubts: Vec<Diagnostic>,
}

impl OneWay {
    pub fn is_included(&self) -> Option<bool> {
        (!self.differences.is_empty() || self.doubts.is_empty()).then_some(self.differences.is_empty())
    }
}

pub(super) fn one_way(narrow: Operand, wide: Operand, accepted_by: Side, settings: Settings) -> Result<OneWay> {
    let verdict = subsumes(wide, narrow, settings)?;
    if verdict.is_yes() {
        return Ok(OneWay::default());
    }
    let mut found = differences(narrow, wide, accepted_by, settings)?;
    if !found.doubts.is_empty()
        && let Some(grammar) = narrow.with_declaring_roots()
    {
        let again = differences(Operand { grammar: &grammar, ..narrow }, wide, accepted_by, settings)?;
        found.differences.retain(|known| again.differences.iter().all(|new| new.message != known.message));
        found = OneWay { differences: [again.differences, found.differences].concat(), doubts: again.doubts };
    }
    match verdict {
        Verdict::No(witness) if found.differences.is_empty() => {
            found.differences.push(unexplained(witness, [None, None], accepted_by))
        }
        Verdict::Undecided(reason) if found.doubts.is_empty() => found.doubts.push(reason),
        _ => {}
    }
    Ok(found)
}

fn differences(narrow: Operand, wide: Operand, accepted_by: Side, settings: Settings) -> Result<OneWay> {
    let mut space = Workspace::new(settings.limits);
    let mut confirmer = Confirmer::new(narrow, wide, settings);
    let has_exceptions =
        |operand: Operand| operand.grammar.types.iter().any(|ty| !ty.unless.is_empty() || ty.children.is_boolean());
    let is_plain = !has_exceptions(narrow)
        && !has_exceptions(wide)
        && class(wide.grammar, settings.xsi_type, &mut space) != Class::Regular;
    let mut pairing = pairing(narrow.grammar, wide.grammar, Mode::Aligned, settings, &mut space)?;
    let mut found = match is_plain {
        true => causes(&mut pairing, &mut confirmer, accepted_by, &mut space)?,
        false => failures(narrow, wide, accepted_by, settings, &mut confirmer)?,
    };
    if !settings.ignore_keys {
        keys(&mut pairing, &mut confirmer, accepted_by, &mut space, &mut found)?;
    }
    let roots =
        [narrow, wide].map(|operand| operand.grammar.declared_roots().find_map(|root| root.origin.location.clone()));
    let [old, new] = accepted_by.in_order(roots);
    for difference in &mut found.differences {
        (difference.old, difference.new) =
            (difference.old.take().or(old.clone()), difference.new.take().or(new.clone()));
    }
    found.doubts = found.doubts.into_iter().unique().collect();
    Ok(found)
}

/// An entry in the validator's words. `locations` are on the narrow side and on the wide.
fn unexplained(witness: Witness, locations: [Option<Location>; 2], accepted_by: Side) -> Difference {
    let message = format!(
        "{}: {}",
        accepted_by.says("this is no longer accepted", "this was not accepted before"),
        witness.reason
    );
    let ([old, new], path) = (accepted_by.in_order(locations), witness.path.clone());
    Difference {
        accepted_by,
        kind: DifferenceKind::Content,
        path,
        message,
        old,
        new,
        places: 1,
        is_through_wildcard: false,
        witness,
    }
}

/// Where several rules compete, a difference is a place at which all of them fail together, and has no one cause.
fn failures<'g>(
    narrow: Operand<'g>,
    wide: Operand<'g>,
    accepted_by: Side,
    settings: Settings,
    confirmer: &mut Confirmer<'g>,
) -> Result<OneWay> {
    let mut space = Workspace::new(settings.limits);
    let mut walk = pairing(narrow.grammar, wide.grammar, Mode::Failures, settings, &mut space)?;
    let mut found =
        OneWay { differences: Vec::new(), doubts: walk.doubts.iter().cloned().map(Diagnostic::from).collect() };
    for (pair, document) in walk.failing_documents(MOST_UNEXPLAINED, &mut space)? {
        let own = narrow.grammar[space.trees[document.tree].element].origin.location.clone();
        let locations = pair.map(|pair| &walk.pairs[pair]).map_or([own, None], |pair| {
            [
                narrow.grammar[pair.narrow].origin.location.clone(),
                pair.wides.iter().find_map(|&rule| wide.grammar[rule].origin.location.clone()),
            ]
        });
        match confirmer.witness(&document, &mut walk, &mut space) {
            Ok(witness) => found.differences.push(unexplained(witness, locations, accepted_by)),
            Err(error) => found.doubts.push(error.into()),
        }
    }
    Ok(found)
}

fn keys<'g>(
    pairing: &mut Pairing<'g>,
    confirmer: &mut Confirmer<'g>,
    accepted_by: Side,
    space: &mut Workspace,
    found: &mut OneWay,
) -> Result<()> {
    let (narrow, wide) = (pairing.narrow.grammar, pairing.wide.grammar);
    let mut all = if gaps::has_constraints(wide) { gaps::find(pairing, space) } else { Vec::new() };
    // That a wildcard does not check an element is one cause, however many keys the element has.
    if found.differences.iter().any(|difference| difference.kind == DifferenceKind::Wildcard) {
        all.retain(|gap| {
            narrow[pairing.pairs[gap.pair].narrow].names.as_finite().is_some()
                || wide[gap.element].names.as_finite().is_none()
        });
    }
    for group in gaps::by_cause(&all) {
        let mut attempts = group
            .iter()
            .take(MOST_CANDIDATES)
            .map(|&gap| Ok(confirmer.breach(gap, pairing, space)?.map(|witness| (gap, witness))));
        let Some((gap, witness)) = attempts.find_map(Result::transpose).transpose()? else {
            // Where a value or a wildcard differs anyway, a doubt about its role adds nothing.
            let is_listed = |difference: &Difference| {
                difference.is_through_wildcard
                    || matches!(difference.kind, DifferenceKind::Value | DifferenceKind::Wildcard)
            };
            if matches!(group[0].kind, GapKind::Key(_)) || !found.differences.iter().any(is_listed) {
                found.doubts.push(unguaranteed(group[0], wide).into());
            }
            continue;
        };
        let (place, now) = (gap.place(wide), accepted_by.says("now", "no longer"));
        let message = match &gap.kind {
            GapKind::Key(_) => {
                format!("{} {now} rejects documents that the {} version accepts", gap.subject(wide), accepted_by)
            }
            GapKind::Role(role, ..) => format!("{place} is {now} an {}", gaps::role_name(*role)),
            GapKind::LostId(_) => {
                format!("{place} is {} an ID that references can point to", accepted_by.says("no longer", "now"))
            }
        };
        let own = narrow[pairing.pairs[gap.pair].narrow].origin.location.clone();
        let is_through_wildcard = [&narrow[pairing.pairs[gap.pair].narrow], &wide[gap.element]]
            .iter()
            .any(|element| element.names.as_finite().is_none());
        let places = group.iter().map(|gap| gap.element).unique().count();
        let entry = unexplained(witness, [own, gap.location.clone()], accepted_by);
        found.differences.push(Difference { kind: DifferenceKind::Key, message, places, is_through_wildcard, ..entry });
    }
    Ok(())
}
