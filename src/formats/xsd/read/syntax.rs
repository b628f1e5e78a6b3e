//! Checks one file against the schema for schemas, so that the rest of the reader may rely on its structure.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::forms::{Form, Slot};
use super::tag::Tag;
use crate::diagnostic::{Error, Result};
use crate::values::Datatype;
use crate::wording::series;
use crate::xml::{self, NoPrefixes, Node, XSD_NAMESPACE};

const ELEMENTS_OF_1_1: [&str; 7] =
    ["alternative", "assert", "assertion", "defaultOpenContent", "explicitTimezone", "openContent", "override"];
const ATTRIBUTES_OF_1_1: [&str; 7] = [
    "defaultAttributes",
    "defaultAttributesApply",
    "inheritable",
    "notNamespace",
    "notQName",
    "targetNamespace",
    "xpathDefaultNamespace",
];

/// The error for a construct that only XSD 1.1 has.
pub(super) fn of_version_1_1(construct: &str) -> Error {
    Error::schema(format!("{construct} belongs to XSD 1.1, and hedgerow reads XSD 1.0"))
        .note("remove it, or use a version of the schema that is written for XSD 1.0")
}

pub(super) fn check(root: Node<'_>) -> Result<()> {
    if Tag::of(root) != Tag::Schema {
        let name = root.name();
        let remedy = match name.local {
            "schema" => format!("it must be in the namespace \"{XSD_NAMESPACE}\""),
            _ => "the document element of an XSD is `xs:schema`".into(),
        };
        let message = format!("this is no XSD: its document element is `{}`", name.written);
        return Err(Error::schema(message).at(root.location()).note(remedy));
    }
    let mut ids = FxHashSet::default();
    let mut pending = vec![(root, Tag::Schema, Tag::Unknown)];
    while let Some((node, tag, parent)) = pending.pop() {
        let form = Form::of(node, tag, parent);
        check_attributes(node, tag, &form, &mut ids).map_err(|error| error.at(node.location()))?;
        if !matches!(tag, Tag::Appinfo | Tag::Documentation) {
            let first = pending.len();
            pending.extend(node.children().map(|child| (child, Tag::of(child), tag)));
            check_children(node, tag, form.children, &pending[first..])?;
            pending[first..].reverse();
        }
    }
    Ok(())
}

fn check_children(node: Node<'_>, tag: Tag, mut slots: &[Slot], children: &[(Node<'_>, Tag, Tag)]) -> Result<()> {
    let written = node.name().written;
    if !node.own_text().all(xml::is_blank) {
        let error = Error::schema(format!("`{written}` cannot hold text")).at(node.location());
        return Err(error.note("remarks belong in `xs:documentation`, inside an `xs:annotation`"));
    }
    let all = slots;
    let annotated = tag != Tag::Annotation && matches!(children.first(), Some((_, Tag::Annotation, _)));
    let mut filled = false;
    for &(child, child_tag, _) in &children[usize::from(annotated)..] {
        loop {
            match slots.first() {
                Some(slot)
                    if child_tag != Tag::Unknown
                        && (slot.repeats || !filled)
                        && slot.takes(child_tag, child.name().local) =>
                {
                    break;
                }
                Some(slot) if filled || !slot.required => (slots, filled) = (&slots[1..], false),
                _ => return Err(misplaced(child, node, tag, all).at(child.location())),
            }
        }
        filled = true;
    }
    match slots.iter().skip(usize::from(filled)).find(|slot| slot.required) {
        Some(slot) => Err(Error::schema(format!("`{written}` needs {}", either(slot.names))).at(node.location())),
        None => Ok(()),
    }
}

fn misplaced(child: Node<'_>, parent: Node<'_>, tag: Tag, slots: &[Slot]) -> Error {
    let (name, written) = (child.name(), parent.name().written);
    if name.namespace != XSD_NAMESPACE {
        return Error::schema(format!("`{}` is not in the namespace of XSD", name.written))
            .note("other markup belongs in `xs:appinfo`, inside an `xs:annotation`");
    }
    if ELEMENTS_OF_1_1.contains(&name.local) {
        return of_version_1_1(&format!("`xs:{}`", name.local));
    }
    let annotation = (!matches!(tag, Tag::Schema | Tag::Redefine | Tag::Annotation)).then(|| "annotation?".to_owned());
    let runs = slots.iter().map(|slot| {
        let suffix = [["?", "*"], ["", "+"]][usize::from(slot.required)][usize::from(slot.repeats)];
        match slot.names {
            [only] => format!("{only}{suffix}"),
            names => format!("({}){suffix}", names.join(" | ")),
        }
    });
    let with = if parent.attribute("ref").is_some() { " with `ref`" } else { "" };
    Error::schema(format!("`{}` is not allowed at this place in `{written}`", name.written))
        .note(format!("the content of `{written}`{with} is: {}", annotation.into_iter().chain(runs).join(", ")))
}

fn check_attributes<'t>(node: Node<'t>, tag: Tag, form: &Form, ids: &mut FxHashSet<&'t str>) -> Result<()> {
    let written = node.name().written;
    for attribute in node.attributes() {
        let (name, value) = (attribute.name.written, xml::trim(attribute.value));
        if !["", XSD_NAMESPACE].contains(&attribute.name.namespace) && name != "xml:lang" {
            continue;
        }
        let allowed = match name {
            "id" => !matches!(tag, Tag::Appinfo | Tag::Documentation),
            _ => name == "xml:lang" || form.required.contains(&name) || form.optional.contains(&name),
        };
        if !allowed {
            return Err(unexpected_attribute(name, written, tag, form));
        }
        if let Some(expected) = expected_instead(tag, name, value) {
            if name == "substitutionGroup" && words(value).nth(1).is_some() {
                return Err(of_version_1_1("a `substitutionGroup` with several heads"));
            }
            return Err(Error::schema(format!("{value:?} is no value for `{name}`")).note(format!("write {expected}")));
        }
        if name == "id" && !ids.insert(value) {
            return Err(Error::schema(format!("the id `{value}` is used twice in this file")).note("rename one"));
        }
    }
    match form.required.iter().find(|name| node.attribute(name).is_none()) {
        Some(name) => Err(Error::schema(format!("`{written}` needs the attribute `{name}` here"))),
        None => Ok(()),
    }
}

fn unexpected_attribute(name: &str, written: &str, tag: Tag, form: &Form) -> Error {
    if ATTRIBUTES_OF_1_1.contains(&name) || (name == "ref" && matches!(tag, Tag::Key | Tag::Keyref | Tag::Unique)) {
        return of_version_1_1(&format!("the attribute `{name}` of `{written}`"));
    }
    let error = Error::schema(format!("`{written}` cannot have the attribute `{name}` here"));
    match [form.required, form.optional].concat() {
        allowed if allowed.is_empty() => error.note("remove it"),
        allowed => error.note(format!("it may have {}", either(&allowed))),
    }
}

/// What the attribute should hold, if `value` is not that.
fn expected_instead(tag: Tag, name: &str, value: &str) -> Option<String> {
    let unless = |fits: bool, expected: &str| (!fits).then(|| expected.to_owned());
    let one_of = |choices: &[&str]| (!choices.contains(&value)).then(|| either(choices));
    let some_of = |choices: &[&str]| {
        let fits = value == "#all" || words(value).all(|word| choices.contains(&word));
        (!fits).then(|| format!("`#all`, or a list of {}", either(choices)))
    };
    let is = |builtin: &str, text: &str| Datatype::builtin(builtin).is_some_and(|ty| ty.contains(text, &NoPrefixes));
    match (name, tag) {
        ("name" | "id", _) => unless(xml::is_ncname(value), "an XML name without a colon"),
        ("ref" | "type" | "base" | "itemType" | "refer" | "substitutionGroup", _) => {
            unless(xml::split_qname(value).is_some(), "one name, with or without a prefix")
        }
        ("minOccurs", _) => unless(digits(value).is_some(), "a whole number from 0"),
        ("maxOccurs", _) => {
            unless(value == "unbounded" || digits(value).is_some(), "a whole number from 0, or `unbounded`")
        }
        ("abstract" | "mixed" | "nillable", _) | ("fixed", Tag::Facet(_)) => one_of(&["true", "false", "1", "0"]),
        ("form" | "elementFormDefault" | "attributeFormDefault", _) => one_of(&["qualified", "unqualified"]),
        ("use", _) => one_of(&["optional", "required", "prohibited"]),
        ("processContents", _) => one_of(&["strict", "lax", "skip"]),
        ("block", Tag::Element) | ("blockDefault", _) => some_of(&["extension", "restriction", "substitution"]),
        ("final", Tag::SimpleType) => some_of(&["restriction", "list", "union"]),
        ("block" | "final", _) => some_of(&["extension", "restriction"]),
        ("finalDefault", _) => some_of(&["extension", "restriction", "list", "union"]),
        ("namespace", Tag::Any | Tag::AnyAttribute) => {
            let listed =
                |word| matches!(word, "##local" | "##targetNamespace") || !word.starts_with("##") && is("anyURI", word);
            let fits = matches!(value, "##any" | "##other") || words(value).all(listed);
            unless(fits, "`##any`, `##other`, or a list of namespaces, `##targetNamespace` and `##local`")
        }
        ("xml:lang", _) => unless(value.is_empty() || is("language", value), "a language tag, such as `en`"),
        _ => None,
    }
}

/// The items of a list that white space separates.
pub(super) fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split_ascii_whitespace()
}

/// The digits of an `xs:nonNegativeInteger`, without leading zeros. Zero has none.
pub(super) fn digits(number: &str) -> Option<&str> {
    let unsigned = number.strip_prefix(['+', '-']).unwrap_or(number);
    let digits = unsigned.trim_start_matches('0');
    let fits = !unsigned.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    (fits && (digits.is_empty() || !number.starts_with('-'))).then_some(digits)
}

fn either(names: &[&str]) -> String {
    series(names.iter().map(|name| format!("`{name}`")), "or", usize::MAX)
}
