//! Whether ID, IDREF and IDREFS can be checked. *RELAX NG DTD Compatibility* says that they can where the names of an
//! element and of an attribute alone tell the type, as in a DTD.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::pattern::{Declaration, DeclarationId, Pattern, PatternId, Patterns, Traits};
use crate::diagnostic::Diagnostic;
use crate::values::{Roles, Variety};
use crate::xml::Name;

/// A warning, if the schema has these types and they cannot be checked.
pub(super) fn obstacle(patterns: &Patterns, elements: &[DeclarationId]) -> Option<Diagnostic> {
    if !patterns.data.iter().any(|set| set.roles().intersects(Roles::ID | Roles::IDREF)) {
        return None;
    }
    let obstacle = |at: &Declaration, why: String| {
        let message = "IDs and references to them are not checked, because the schema does not use them as a DTD could";
        Some(Diagnostic::new(message).at(at.origin.location.clone()).note(why))
    };
    let elements = elements.iter().map(|&id| &patterns.declarations[id]);
    let elements: Vec<_> = elements.map(|element| (element, attributes_in(patterns, element.content))).collect();

    // For the name of each attribute, the elements on which it has such a type.
    let mut typed: IndexMap<&Name, IndexMap<&Name, &str, FxBuildHasher>, FxBuildHasher> = IndexMap::default();
    for (element, attributes) in &elements {
        if patterns.has(element.content, Traits::IDENTITY) {
            return obstacle(
                element,
                format!("the text of {} has such a type, and only an attribute may", element.names),
            );
        }
        for attribute in attributes.iter().filter(|attribute| patterns.has(attribute.content, Traits::IDENTITY)) {
            let Some(ty) = id_type(patterns, attribute.content) else {
                return obstacle(attribute, format!("such a type is only a part of the value of {}", attribute.names));
            };
            let Some((name, owners)) = attribute.names.as_single().zip(element.names.as_finite()) else {
                return obstacle(attribute, format!("this {ty} does not have one name, on elements of known names"));
            };
            typed.entry(name).or_default().extend(owners.iter().map(|owner| (owner, ty)));
        }
    }
    for (element, attributes) in &elements {
        for attribute in attributes {
            for (name, owners) in typed.iter().filter(|(name, _)| attribute.names.contains(name)) {
                let own = id_type(patterns, attribute.content);
                let mut differing = owners.iter().filter(|&(_, &ty)| Some(ty) != own);
                if let Some((owner, ty)) = differing.find(|(owner, _)| element.names.contains(owner)) {
                    let (name, owner) = (name.local(), owner.local());
                    return obstacle(attribute, format!("`{name}` of `{owner}` is an {ty} elsewhere, and not here"));
                }
            }
        }
    }
    None
}

fn attributes_in(patterns: &Patterns, content: PatternId) -> Vec<&Declaration> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![content]);
    while let Some(id) = pending.pop() {
        if let Pattern::Attribute(attribute) = patterns[id] {
            found.push(&patterns.declarations[attribute]);
        }
        pending.extend(
            patterns.parts(id).iter().filter(|&&part| patterns.has(part, Traits::ATTRIBUTE) && seen.insert(part)),
        );
    }
    found
}

/// The type, if `value` is one `data` or `value` of it.
fn id_type(patterns: &Patterns, value: PatternId) -> Option<&'static str> {
    let &Pattern::Data(data, except) = patterns.unnamed(value) else { return None };
    let is_whole =
        patterns.has(value, Traits::IDENTITY) && !except.is_some_and(|it| patterns.has(it, Traits::IDENTITY));
    let Variety::Builtin(name) = patterns.data[data].as_datatype().filter(|_| is_whole)?.flatten().variety else {
        return None;
    };
    Some(name)
}
