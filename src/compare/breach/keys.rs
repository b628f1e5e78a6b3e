//! Breaking a `unique`, `key` or `keyref`: one selected element, and perhaps a second that it repeats or refers to.

use itertools::Itertools;

use super::aim::{Aim, Hint, Way};
use super::choices::Choices;
use crate::diagnostic::Result;
use crate::grammar::{Key, KeyKind, KeyPath};
use crate::witness::{Editor, NodeId, Place};
use crate::xml::Name;

const MOST_PATHS: usize = 6;

/// The node of each field of a selected element, if it has one.
type Row = Vec<Option<Place>>;

pub(super) fn break_key(
    editor: &mut Editor,
    scope: NodeId,
    key: &Key,
    aim: &mut Aim,
    choices: &mut Choices,
) -> Result<bool> {
    let hints = aim.hints.clone();
    let hint = hints.get(choices.pick(hints.len() + 1));
    let own_hint = hint.filter(|hint| !hint.is_referred_to);
    let Some(first) = add_row(editor, (scope, key), own_hint, None, aim, choices)? else { return Ok(false) };
    let partners = partners(editor, scope, key);
    let second = match partners.get(choices.pick(partners.len() + 1)) {
        Some(partner) => {
            let hint = if std::ptr::eq(*partner, key) { own_hint } else { hint.filter(|hint| hint.is_referred_to) };
            let Some(row) = add_row(editor, (scope, partner), hint, Some(&first), aim, choices)? else {
                return Ok(false);
            };
            row
        }
        None => Row::new(),
    };
    for (field, place) in first.iter().enumerate() {
        let other = second.get(field).and_then(Option::as_ref);
        aim.fill(editor, [place.as_ref(), other], field, choices)?;
    }
    Ok(true)
}

/// The constraints whose row can go with one of `key`: itself, or for a keyref those that the narrow keyrefs refer to.
fn partners<'a, 'g: 'a>(editor: &Editor<'_, 'g>, scope: NodeId, key: &'a Key) -> Vec<&'a Key> {
    const MOST: usize = 3;
    if !matches!(key.kind, KeyKind::Reference(_)) {
        return vec![key];
    }
    let own = &editor.automaton.grammar[editor.draft.nodes[scope].element].keys;
    let similar = own.iter().filter(|own| own.fields.len() == key.fields.len());
    let similar =
        similar.filter(|own| own.name == key.name || own.selector == key.selector || own.fields == key.fields);
    let likeliest = similar.sorted_by_key(|own| (own.name != key.name, own.selector != key.selector));
    let targets = likeliest.filter_map(|own| if let KeyKind::Reference(name) = &own.kind { Some(name) } else { None });
    targets.unique().take(MOST).filter_map(|name| own.iter().find(|own| own.name == *name)).collect()
}

/// Adds an element that `key` selects, with its fields. Beside an `earlier` row it is a new one, and by default alike.
fn add_row(
    editor: &mut Editor,
    (scope, key): (NodeId, &Key),
    hint: Option<&Hint>,
    earlier: Option<&Row>,
    aim: &mut Aim,
    choices: &mut Choices,
) -> Result<Option<Row>> {
    let mut ways = Vec::from_iter(hint.map(|hint| hint.selected.clone()));
    if hint.is_none() || choices.pick(2) == 1 {
        ways = selected_ways(editor, scope, key, aim)?;
    }
    let Some(way) = choices.among(&ways) else { return Ok(None) };
    let is_new = earlier.is_some() && !way.is_empty();
    let selected = if is_new { editor.follow_anew(scope, way)? } else { editor.follow(scope, way, None)? };
    let Some(selected) = selected else { return Ok(None) };
    let mut row = Row::new();
    for (field, paths) in key.fields.iter().enumerate() {
        let hinted = hint.and_then(|hint| hint.field.as_ref()).filter(|(position, ..)| *position == field);
        let mut ends = Vec::from_iter(hinted.map(|(_, way, name)| (way.clone(), name.clone())));
        ends.extend(field_ends(editor, selected, paths, aim)?);
        // The option after the last leaves the field out.
        let like_earlier = earlier.and_then(|row| row.get(field)).is_some_and(Option::is_none);
        let option = (choices.pick(ends.len() + 1) + if like_earlier { ends.len() } else { 0 }) % (ends.len() + 1);
        let mut place = None;
        if let Some((way, attribute)) = ends.get(option) {
            place = editor.follow(selected, way, None)?.map(|node| Place { node, attribute: attribute.clone() });
            if earlier.is_none() && choices.pick(2) == 1 {
                add_second_node(editor, selected, &ends, choices)?;
            }
        }
        row.push(place);
    }
    Ok(Some(row))
}

/// A field may match one node only.
fn add_second_node(
    editor: &mut Editor,
    selected: NodeId,
    ends: &[(Way, Option<Name>)],
    choices: &mut Choices,
) -> Result<()> {
    let Some((way, attribute)) = ends.iter().rev().nth(choices.pick(ends.len())) else { return Ok(()) };
    let node = if way.is_empty() { Some(selected) } else { editor.follow_anew(selected, way)? };
    node.map_or(Ok(()), |node| editor.put_fresh(&Place { node, attribute: attribute.clone() }).map(drop))
}

/// Those to an element that can have the attribute of a field come first.
fn selected_ways(editor: &mut Editor, scope: NodeId, key: &Key, aim: &mut Aim) -> Result<Vec<Way>> {
    let own_attribute = key.fields.iter().flatten().filter(|path| path.steps.is_empty() && !path.descendants);
    let own_attribute = own_attribute.filter_map(|path| path.attribute.clone()).next();
    let mut ways = Vec::new();
    let is_any_selected_enough = key.kind == KeyKind::Key && own_attribute.is_some();
    for attribute in std::iter::once(own_attribute).chain(is_any_selected_enough.then_some(None)) {
        // A selector can list hundreds of names, and each takes a search.
        for path in key.selector.iter().take(MOST_PATHS) {
            ways.extend_from_slice(&aim.ways(
                editor,
                scope,
                &KeyPath { attribute: attribute.clone(), ..path.clone() },
            )?);
        }
    }
    Ok(ways)
}

/// The ways to the nodes that a field can find, each with the name of its attribute.
fn field_ends(
    editor: &mut Editor,
    selected: NodeId,
    paths: &[KeyPath],
    aim: &mut Aim,
) -> Result<Vec<(Way, Option<Name>)>> {
    let mut ends = Vec::new();
    for path in paths {
        for way in aim.ways(editor, selected, path)?.iter() {
            let content = way.last().map_or(editor.draft.nodes[selected].content, |step| step.branch.content);
            match &path.attribute {
                Some(names) => {
                    let attributes = Editor::attributes_among(editor.automaton, content, names).take(3);
                    ends.extend(attributes.map(|name| (way.clone(), Some(name))));
                }
                None => ends.push((way.clone(), None)),
            }
        }
    }
    Ok(ends)
}
