//! General entities and notations. They are no part of a schema's set, but its documents need them to be well-formed.

use itertools::Itertools;
use quick_xml::escape::resolve_xml_entity;

use super::attributes::Definition;
use crate::diagnostic::Diagnostic;
use crate::formats::Format;
use crate::wording::listed;
use crate::xml::{self, Entities, Entity, Identifier};

/// A message names this many entities, and counts the rest.
const MOST_NAMED: usize = 5;

/// Without the five that every parser knows.
fn own(entities: &Entities) -> impl Iterator<Item = (&str, &Entity)> {
    entities
        .general
        .iter()
        .map(|(name, entity)| (&**name, entity))
        .filter(|(name, _)| resolve_xml_entity(name).is_none())
}

/// One line for each notation and each entity.
pub(super) fn declarations(entities: &Entities) -> String {
    let notations = entities.notations.iter().map(|(name, id)| format!("<!NOTATION {name} {}>\n", external(id)));
    let general = own(entities).map(|(name, entity)| match entity {
        Entity::Internal(text) => format!("<!ENTITY {name} \"{}\">\n", literal(text)),
        Entity::External(id) => format!("<!ENTITY {name} {}>\n", external(id)),
        Entity::Unparsed(id, notation) => format!("<!ENTITY {name} {} NDATA {notation}>\n", external(id)),
    });
    notations.chain(general).collect()
}

fn external(id: &Identifier) -> String {
    // An identifier has no escapes, so it never holds both kinds of quote.
    let quoted = |text: &str| if text.contains('"') { format!("'{text}'") } else { format!("\"{text}\"") };
    let parts = [&id.public, &id.system].into_iter().flatten().map(|text| quoted(text)).join(" ");
    format!("{} {parts}", if id.public.is_some() { "PUBLIC" } else { "SYSTEM" })
}

/// What stands between double quotes to give this replacement text. Symbols are written by number, as is the custom.
fn literal(text: &str) -> String {
    let is_one_character = text.chars().nth(1).is_none();
    let spelled = text.char_indices().map(|(at, c)| {
        let is_plain = match c {
            '&' => {
                let rest = &text[at + 1..];
                let (name, after) = rest.split_at(rest.find(|c| !xml::is_name_char(c)).unwrap_or(rest.len()));
                xml::is_name(name) && after.starts_with(';')
            }
            '"' | '%' | '\r' => false,
            _ => c.is_ascii() || (c.is_alphanumeric() && !is_one_character),
        };
        if is_plain { c.to_string() } else { format!("&#{};", u32::from(c)) }
    });
    spelled.collect()
}

/// Gives the type `NOTATION` back to the attribute of `element` that had it, if all the names that it lists are declared.
/// XML allows an element one such attribute, and an `EMPTY` one none.
pub(super) fn restore_notation(entities: &Entities, element: &str, list: &mut [Definition]) {
    let had_it = |definition: &&mut Definition| {
        let names = definition.ty.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        names.is_some_and(|names| names.split(" | ").all(|name| entities.notations.contains_key(name)))
            && entities.notation_attributes.contains(&(element.into(), definition.name.as_str().into()))
    };
    if let Some(definition) = list.iter_mut().find(had_it) {
        definition.ty.insert_str(0, "NOTATION ");
    }
}

/// What may have changed its meaning on the way into the new DTD.
pub(super) fn caveats(entities: &Entities) -> impl Iterator<Item = Diagnostic> {
    let disputed = own(entities).filter(|(name, _)| entities.disputed.contains(*name));
    let disputed = named(disputed).map(|names| {
        Diagnostic::new(format!("the DTDs differ on {names}")).note("the declaration of the first is written")
    });
    let is_relative = |(_, entity): &(&str, &Entity)| match entity {
        Entity::Internal(_) => false,
        Entity::External(id) | Entity::Unparsed(id, _) => {
            id.system.as_ref().is_some_and(|system| !system.starts_with('/') && !system.contains(':'))
        }
    };
    let relative = named(own(entities).filter(is_relative)).map(|names| {
        Diagnostic::new(format!("a relative path locates {names}"))
            .note("it is written as it was, so it now starts from the new DTD's folder")
    });
    disputed.into_iter().chain(relative)
}

/// What to tell of a DTD's entities when its documents move to a `format` that has none.
pub(crate) fn entities_left_out(entities: &Entities, format: Format) -> Option<Diagnostic> {
    let names = named(own(entities)).filter(|_| !matches!(format, Format::Dtd | Format::Dot))?;
    let remark = Diagnostic::new(format!("{format} cannot declare {names}"));
    Some(remark.note("a document that uses entities still needs a DOCTYPE that declares them"))
}

fn named<'a>(entities: impl Iterator<Item = (&'a str, &'a Entity)>) -> Option<String> {
    let names = entities.map(|(name, _)| format!("`{name}`")).collect_vec();
    let noun = if names.len() == 1 { "entity" } else { "entities" };
    (!names.is_empty()).then(|| format!("the {noun} {}", listed(&names, MOST_NAMED)))
}
