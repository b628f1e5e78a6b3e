//! Documents that aim at a gap: valid in the narrow schema, but against one identity constraint of the wide one.

use super::gaps::{Gap, GapKind};
use crate::diagnostic::Result;
use crate::grammar::{Key, KeyKind};
use crate::values::{Literal, Roles};
use crate::witness::{Draft, Editor, NodeId, Place};

/// Edits a draft whose marked element is at the gap. Returns false if this attempt found no way; another may.
pub(super) fn aim(editor: &mut Editor, gap: &Gap) -> Result<bool> {
    let Some(node) = editor.draft.marked else { return Ok(false) };
    let place = |attribute: &Option<_>| Place { node, attribute: attribute.clone() };
    match &gap.kind {
        GapKind::Key(key) => break_key(editor, node, key),
        GapKind::Role(Roles::ID, _, attribute) => repeat_id(editor, &place(attribute)),
        GapKind::Role(_, _, attribute) => Ok(editor.put_fresh(&place(attribute))? || attribute.is_some()),
        GapKind::LostId(attribute) => {
            let place = place(attribute);
            let Some(id) = editor.put_fresh(&place)?.then(|| editor.effective(&place)).flatten() else {
                return Ok(false);
            };
            Ok(editor.plant(Roles::IDREF, &id)?.is_some())
        }
    }
}

fn repeat_id(editor: &mut Editor, place: &Place) -> Result<bool> {
    let Some(id) = editor.put_fresh(place)?.then(|| editor.effective(place)).flatten() else { return Ok(false) };
    if editor.rng.bool() {
        return Ok(editor.plant(Roles::ID, &id)?.is_some());
    }
    let way = editor.way_to(place.node);
    let twin = match editor.rng.bool() {
        true => editor.follow_anew(Draft::ROOT, &way)?,
        false => {
            let Some(name) = place.attribute.clone() else { return Ok(false) };
            let own = editor.draft.nodes[place.node].content;
            let way = editor.route_anywhere(Draft::ROOT, |automaton, content| {
                content != own && automaton.head(content).head.attribute(&name).is_some()
            })?;
            way.map_or(Ok(None), |way| editor.follow(Draft::ROOT, &way, None))?
        }
    };
    Ok(twin.is_some_and(|node| editor.put(&Place { node, ..place.clone() }, &id)))
}

fn break_key(editor: &mut Editor, scope: NodeId, key: &Key) -> Result<bool> {
    let Some(first) = editor.add_selected(scope, key, false)? else { return Ok(false) };
    if key.kind == KeyKind::Key && editor.rng.u8(..3) == 0 {
        return Ok(true);
    }
    let row = |editor: &mut Editor, node| {
        key.fields.iter().map(|field| editor.fill_field(node, field)).collect::<Result<Option<Vec<_>>>>()
    };
    let Some(original) = row(editor, first)? else { return Ok(key.kind == KeyKind::Key) };
    for place in &original {
        if editor.effective(place).is_none_or(|value| value.text().is_empty()) {
            editor.put_fresh(place)?;
        }
    }
    if matches!(key.kind, KeyKind::Reference(_)) {
        return Ok(true);
    }
    let Some(copy) = editor.add_selected(scope, key, true)?.map_or(Ok(None), |second| row(editor, second))? else {
        return Ok(false);
    };
    let copied = editor.copy_row(&original, &copy) || editor.copy_row(&copy, &original);
    // The schemas may compare the same fields by different types, so try other spellings of one value too.
    let before = ["", "", "", "0", "+", " "][editor.rng.usize(..6)];
    if let Some((place, value)) =
        copy.first().and_then(|place| Some((place, editor.effective(place)?))).filter(|_| !before.is_empty())
    {
        editor.put(place, &Literal::new(&format!("{before}{}", value.text()), &value));
    }
    Ok(copied)
}
