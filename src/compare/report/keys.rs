//! The entries for keys, IDs and IDREFs that bind on one side only.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::entries::MOST_CANDIDATES;
use super::extent::{self, Extent};
use super::identity::Identity;
use super::inquiry::Inquiry;
use super::one_way::OneWay;
use super::ways::{Detours, Reach, Ways};
use super::{Difference, DifferenceKind};
use crate::automaton::{Pairing, Workspace};
use crate::compare::gaps::{self, Gap, GapKind};
use crate::compare::subsumes::unguaranteed;
use crate::compare::{Confirmer, Witness};
use crate::diagnostic::Result;
use crate::xml::Name;

pub(super) fn add<'g>(
    inquiry: &Inquiry<'g>,
    pairing: &mut Pairing<'g>,
    reach: &Reach,
    confirmer: &mut Confirmer<'g>,
    space: &mut Workspace,
    found: &mut OneWay,
) -> Result<()> {
    let (narrow, wide) = (pairing.narrow.grammar, pairing.wide.grammar);
    let mut all = if gaps::has_constraints(wide) { gaps::find(pairing, space) } else { Vec::new() };
    // That a wildcard does not check an element is one cause, however many keys the element has.
    if found.differences.iter().any(|difference| difference.kind == DifferenceKind::Wildcard) {
        all.retain(|gap| {
            let is_unchecked = narrow[pairing.pairs[gap.pair].narrow].names.as_finite().is_none()
                && wide[gap.element].names.as_finite().is_some();
            !is_unchecked && !gap.needs_wildcard()
        });
    }
    let of_values =
        found.differences.iter().filter(|own| matches!(own.kind, DifferenceKind::Value | DifferenceKind::Wildcard));
    let listed: FxHashSet<_> = of_values.flat_map(|own| &own.identity.facts).map(|(place, _)| place.clone()).collect();
    let lists_wildcard = found.differences.iter().any(|difference| difference.is_through_wildcard);
    for mut group in gaps::by_cause(&all) {
        group.sort_by_key(|gap| ways_to(gap, pairing, reach).plainest());
        let mut attempts = group
            .iter()
            .take(MOST_CANDIDATES)
            .map(|&gap| Ok(confirmer.breach(gap, pairing, space)?.map(|witness| (gap, witness))));
        if let Some((gap, witness)) = attempts.find_map(Result::transpose).transpose()? {
            found.differences.push(difference(inquiry, pairing, reach, &group, gap, witness));
            continue;
        }
        // Where a value or a wildcard differs anyway, a doubt about its role adds nothing.
        let is_listed = |gap: &&Gap| {
            let ways = ways_to(gap, pairing, reach);
            listed.contains(&inquiry.place(pairing, &pairing.pairs[gap.pair]))
                || lists_wildcard && ways.needs(Detours::WILDCARD)
                || !listed.is_empty() && ways.needs(Detours::all())
        };
        if matches!(group[0].kind, GapKind::Key(_)) || !group.iter().all(is_listed) {
            found.doubts.push(unguaranteed(group[0], wide).into());
        }
    }
    Ok(())
}

fn ways_to(gap: &Gap, pairing: &Pairing, reach: &Reach) -> Ways {
    let case = pairing.pairs[gap.pair].cases.get(gap.case).filter(|_| !matches!(gap.kind, GapKind::Key(_)));
    let ways = case.map_or(reach.of_pair(gap.pair), |case| reach.of_case(pairing, gap.pair, case));
    if gap.needs_wildcard() { ways.through(Detours::WILDCARD) } else { ways }
}

/// The entry for the gaps of one cause, of which `witness` shows `gap`.
fn difference(
    inquiry: &Inquiry,
    pairing: &Pairing,
    reach: &Reach,
    group: &[&Gap],
    gap: &Gap,
    witness: Witness,
) -> Difference {
    let (wide, side) = (pairing.wide.grammar, inquiry.accepted_by);
    let (place, now) = (gap.place(wide), side.says("now", "no longer"));
    let name = |attribute: &Option<Name>| attribute.as_ref().map(Name::to_string).unwrap_or_default();
    let (message, extent) = match &gap.kind {
        GapKind::Key(key) => {
            (format!("{} {now} rejects documents that the {side} version accepts", gap.subject(wide)), extent::key(key))
        }
        GapKind::Role(role, _, attribute) => {
            let role = gaps::role_name(*role);
            (format!("{place} is {now} an {role}"), format!("{role} {}", name(attribute)))
        }
        GapKind::LostId(attribute) => (
            format!("{place} is {} an ID that references can point to", side.says("no longer", "now")),
            format!("target {}", name(attribute)),
        ),
    };
    let own = pairing.narrow.grammar[pairing.pairs[gap.pair].narrow].origin.location.clone();
    let identity = Identity {
        facts: group
            .iter()
            .map(|gap| (inquiry.place(pairing, &pairing.pairs[gap.pair]), Extent::of(&extent)))
            .collect(),
        ways: group.iter().map(|gap| ways_to(gap, pairing, reach)).fold(Ways::default(), Ways::or),
        cause: ([None, gap.location.clone()], extent),
    };
    let mut difference = Difference::of(side, DifferenceKind::Key, message, witness, identity);
    difference.declaration = inquiry.edited([[None, gap.location.as_ref()], [own.as_ref(), None]]);
    difference.places = group.iter().map(|gap| gap.element).unique().count();
    [difference.old, difference.new] = side.in_order([own, gap.location.clone()]);
    difference
}
