//! Keeping the keys of a result honest: dropping those that no longer hold, and saying so.

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Settings;
use super::gaps::{self, Gap, GapKind, role_name};
use super::subsumes::pairing;
use crate::automaton::{Mode, Workspace};
use crate::diagnostic::{Diagnostic, Location, Result};
use crate::grammar::{ElementId, Grammar, TypeId};
use crate::keys::{has_constraints, has_references};
use crate::values::{Roles, ValueSet};
use crate::wording::listed;
use crate::xml::Name;

enum Removal {
    Key(ElementId, Name),
    Role(Roles, TypeId, Option<Name>),
    References,
}

/// For a `result` whose documents are meant to be valid in all of `sources`: drops the constraints that might reject
/// one of those. Returns a notice of each, and of each constraint of a source that the result might not enforce.
///
/// A construction copies keys, but may change the datatypes and defaults by which they compare values.
pub(crate) fn settle_keys(result: &mut Grammar, sources: &[&Grammar], settings: Settings) -> Result<Vec<Diagnostic>> {
    let mut notices = drop_unsupported_keys(result, sources, settings)?;
    if notices.is_empty() {
        for source in sources {
            notices.extend(keys_not_kept("result", result, source, settings)?);
        }
    }
    Ok(notices)
}

/// The gaps that remain when two sources both hold. Either can guarantee a key, but IDs share one table, so one source
/// must guarantee them all.
fn common<'g>(a: Vec<Gap<'g>>, b: Vec<Gap<'g>>) -> Vec<Gap<'g>> {
    let key = |gap: &Gap<'g>| if let GapKind::Key(key) = gap.kind { Some((gap.element, &key.name)) } else { None };
    let [(mut keys, roles), (other_keys, other_roles)] =
        [a, b].map(|gaps| gaps.into_iter().partition::<Vec<_>, _>(|gap| key(gap).is_some()));
    let others: FxHashSet<_> = other_keys.iter().map(key).collect();
    keys.retain(|gap| others.contains(&key(gap)));
    keys.extend(std::cmp::min_by_key(roles, other_roles, Vec::len));
    keys
}

/// Takes from `result` each identity constraint that a document valid in all of `sources` might break, and returns a
/// notice of each.
///
/// Dropping one constraint can undermine the references to it, so this goes on until none is left to drop.
pub(crate) fn drop_unsupported_keys(
    result: &mut Grammar,
    sources: &[&Grammar],
    settings: Settings,
) -> Result<Vec<Diagnostic>> {
    let mut notices = Vec::new();
    while has_constraints(result) {
        let checking = Settings { ignore_keys: false, ..settings };
        let gaps: Vec<_> = sources.par_iter().map(|source| gaps_between(source, result, checking)).collect();
        let gaps: Vec<_> = gaps.into_iter().try_collect()?;
        let mut removals = Vec::new();
        for gap in gaps.into_iter().reduce(common).unwrap_or_default() {
            let (removal, message) = match gap.kind {
                GapKind::Key(key) => {
                    (Removal::Key(gap.element, key.name.clone()), format!("{} is dropped", gap.subject(result)))
                }
                GapKind::Role(role, ty, ref attribute) => (
                    Removal::Role(role, ty, attribute.clone()),
                    format!("{} is no longer an {}", gap.place(result), role_name(role)),
                ),
                GapKind::LostId(_) => (
                    Removal::References,
                    "IDREFs become plain names, because some of their targets are no longer IDs".to_owned(),
                ),
            };
            let notice = Diagnostic::new(message).note("it is not known to hold of all the documents of the result");
            notices.push(if matches!(removal, Removal::References) { notice } else { notice.at(gap.location) });
            removals.push(removal);
        }
        let mut changed = false;
        for removal in removals {
            changed |= remove(result, removal);
        }
        if !changed || !has_references(result) {
            break;
        }
    }
    Ok(if settings.ignore_keys {
        Vec::new()
    } else {
        notices.into_iter().unique_by(|notice| notice.message().to_owned()).collect()
    })
}

fn remove(grammar: &mut Grammar, removal: Removal) -> bool {
    let strip = |values: &mut ValueSet, role: Roles| {
        let has_role = values.roles().contains(role);
        if has_role {
            *values = values.without_roles(role);
        }
        has_role
    };
    match removal {
        Removal::Key(element, name) => {
            grammar.elements[element].keys.extract_if(.., |key| key.name == name).count() > 0
        }
        Removal::Role(role, ty, None) => strip(&mut grammar.types[ty].head.text, role),
        Removal::Role(role, ty, Some(name)) => {
            let attribute = grammar.types[ty].head.attributes.iter_mut().find(|attribute| attribute.name == name);
            attribute.is_some_and(|attribute| strip(&mut attribute.values, role))
        }
        Removal::References => {
            let heads = grammar.types.iter_mut().map(|ty| &mut ty.head);
            let values = heads.flat_map(|head| {
                head.attributes.iter_mut().map(|attribute| &mut attribute.values).chain([&mut head.text])
            });
            values.map(|values| strip(values, Roles::IDREF)).filter(|&stripped| stripped).count() > 0
        }
    }
}

/// Notices for a difference or a complement, which lack the documents that `subtracted` rejects only by a key.
pub(crate) fn unchecked_keys(
    minuend: Option<&Grammar>,
    subtracted: &Grammar,
    settings: Settings,
) -> Result<Vec<Diagnostic>> {
    if settings.ignore_keys || !has_constraints(subtracted) {
        return Ok(Vec::new());
    }
    let why = "keys are beyond tree automata; pass --ignore-keys to leave them out of the question";
    let Some(minuend) = minuend else {
        return Ok(vec![
            Diagnostic::new("the result lacks the documents that break only a key, an ID or an IDREF").note(why),
        ]);
    };
    let notice = |(subject, location)| {
        Diagnostic::new(format!("the result lacks any document that breaks only {subject}")).at(location).note(why)
    };
    Ok(subjects(&gaps_between(minuend, subtracted, settings)?, subtracted).map(notice).collect())
}

/// Notices of the identity constraints of `source` that `result`, which is called `noun`, is not known to guarantee.
pub(crate) fn keys_not_kept(
    noun: &str,
    result: &Grammar,
    source: &Grammar,
    settings: Settings,
) -> Result<Vec<Diagnostic>> {
    let present: FxHashSet<&Name> = result.elements.iter().flat_map(|rule| &rule.keys).map(|key| &key.name).collect();
    let (mut lost, mut weakened) = (Vec::new(), Vec::new());
    for gap in gaps_between(result, source, settings)? {
        match gap.kind {
            GapKind::Key(key) if present.contains(&key.name) => weakened.push(key),
            _ => lost.push(gap),
        }
    }
    let notice = |(subject, location)| Diagnostic::new(format!("the {noun} does not keep {subject}")).at(location);
    let mut notices = subjects(&lost, source).map(notice).collect_vec();
    notices.extend(weakened.first().map(|first| {
        let names = listed(weakened.iter().map(|key| format!("`{}`", key.name.local())).unique(), 3);
        Diagnostic::new(format!("the {noun} has {names}, but may let documents through that broke such a key before"))
            .at(first.origin.location.clone())
            .note(
                "its types differ where the key looks, so that the key may find fewer values or compare them otherwise",
            )
    }));
    Ok(notices)
}

/// The constraints of `wide` that `narrow` is not known to guarantee.
fn gaps_between<'g>(narrow: &'g Grammar, wide: &'g Grammar, settings: Settings) -> Result<Vec<Gap<'g>>> {
    if settings.ignore_keys || !has_constraints(wide) {
        return Ok(Vec::new());
    }
    let mut space = Workspace::new(settings.limits);
    Ok(gaps::find(&pairing(narrow, wide, Mode::Aligned, settings, &mut space)?, &mut space))
}

/// Each constraint as a noun phrase with its place. A role that many elements lose is named once.
fn subjects(gaps: &[Gap], wide: &Grammar) -> impl Iterator<Item = (String, Option<Location>)> {
    let summary = |group: Vec<&Gap>| match group.iter().map(|gap| &wide[gap.element].names).unique().count() - 1 {
        0 => (group[0].subject(wide), group[0].location.clone()),
        others => (format!("{} (and of {others} more)", group[0].subject(wide)), group[0].location.clone()),
    };
    gaps::by_cause(gaps).into_iter().map(summary)
}
