//! Breaking the rules for IDs: a name at the place of the gap, and perhaps the same at a second place.

use super::aim::{Aim, Way};
use super::choices::Choices;
use crate::automaton::{Automaton, ContentId};
use crate::diagnostic::Result;
use crate::grammar::KeyPath;
use crate::values::Roles;
use crate::witness::{Draft, Editor, NodeId, Place};
use crate::xml::Name;

/// `gained` is the role that the place has in the wide schema only. Without one, it is an ID in the narrow schema only.
pub(super) fn break_role(
    editor: &mut Editor,
    (node, attribute): (NodeId, &Option<Name>),
    gained: Option<Roles>,
    aim: &mut Aim,
    choices: &mut Choices,
) -> Result<bool> {
    let place = Place { node, attribute: attribute.clone() };
    // A default may be what has the role.
    let first = (attribute.is_none() || choices.pick(2) == 0).then_some(&place);
    let partner = match gained {
        Some(Roles::ID) => Roles::ID,
        Some(_) => Roles::empty(),
        None => Roles::IDREF,
    };
    let seconds = if partner.is_empty() { Vec::new() } else { second_places(editor, &place, partner, aim)? };
    let second = match seconds.get(choices.pick(seconds.len() + 1)) {
        Some((from, way, attribute)) => {
            let node = if way.is_empty() { Some(*from) } else { editor.follow_anew(*from, way)? };
            let node = node.map_or_else(|| editor.follow(*from, way, None), |node| Ok(Some(node)))?;
            let Some(node) = node else { return Ok(false) };
            Some(Place { node, attribute: attribute.clone() })
        }
        None => None,
    };
    aim.fill(editor, [first, second.as_ref()], 0, choices)?;
    Ok(true)
}

/// Where the name can stand again, as a start, a way and an attribute. First comes a twin of the place, then those that
/// have `role` in the narrow schema or the name of the place's attribute, and then any, since the wide schema may give
/// them the role.
fn second_places(
    editor: &mut Editor,
    place: &Place,
    role: Roles,
    aim: &mut Aim,
) -> Result<Vec<(NodeId, Way, Option<Name>)>> {
    const MOST: usize = 24;
    let is_likely = |name: Option<&Name>, roles: Roles| {
        roles.contains(role) || (role == Roles::ID && name.is_some() && name == place.attribute.as_ref())
    };
    let places_of = |automaton: &Automaton, content: ContentId| {
        let view = automaton.head(content);
        let attributes = view.head.attributes.iter().filter(|own| !own.values.is_nothing());
        let attributes = attributes.map(|own| (Some(own.name.clone()), own.values.roles()));
        let all = attributes.chain([(None, view.text.roles())]);
        all.map(|(name, roles)| (is_likely(name.as_ref(), roles), name)).collect::<Vec<_>>()
    };
    let twin = editor.way_to(place.node);
    let mut found = Vec::new();
    found.extend((role == Roles::ID && !twin.is_empty()).then(|| (true, (Draft::ROOT, twin, place.attribute.clone()))));
    let likely = aim.ways_where(editor, Draft::ROOT, |automaton, content| {
        places_of(automaton, content).iter().any(|(is_likely, _)| *is_likely)
    })?;
    let near = aim.ways(editor, Draft::ROOT, &KeyPath::ANYWHERE)?;
    let from_root = likely.iter().chain(near.iter()).map(|way| (Draft::ROOT, way.clone()));
    for (from, way) in std::iter::once((place.node, Way::new())).chain(from_root) {
        let content = way.last().map_or(editor.draft.nodes[from].content, |step| step.branch.content);
        for (is_likely, name) in places_of(editor.automaton, content) {
            let is_itself = from == place.node && way.is_empty() && name == place.attribute;
            found.extend((!is_itself).then(|| (is_likely, (from, way.clone(), name))));
        }
    }
    found.sort_by_key(|(is_likely, _)| !is_likely);
    Ok(found.into_iter().map(|(_, place)| place).take(MOST).collect())
}
