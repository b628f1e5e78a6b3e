//! RELAX NG has no keys, but its validators check IDs in a schema that uses them as a DTD would.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::choices::is_choice;
use crate::automaton::{Automaton, Workspace};
use crate::diagnostic::Diagnostic;
use crate::grammar::{ElementId, Head, NameIndex};
use crate::values::{Roles, ValueSet, Variety};
use crate::xml::Name;

/// Why the types ID and IDREF cannot be kept, if they cannot: validators refuse a schema in which the names of an
/// element and of an attribute do not tell whether its value is an ID. They stand or fall together, since a reference
/// needs its ID.
pub(super) fn obstacle_to_ids(automaton: &mut Automaton, space: &mut Workspace) -> Option<Diagnostic> {
    let grammar = automaton.grammar;
    let obstacle = |element: ElementId, why: String| {
        let notice = Diagnostic::new("IDs and references to them are written as plain names, and are not checked");
        Some(notice.at(grammar[element].origin.location.clone()).note(why))
    };
    let mut typed: IndexMap<(&Name, &Name), &str> = IndexMap::new();
    let mut types = FxHashMap::default();
    for (id, element) in grammar.elements.iter_enumerated() {
        let branches = automaton.branches(&mut space.arena, id);
        for content in branches.iter().map(|branch| &automaton[branch.content]) {
            let ty = &grammar[content.ty];
            if is_identifying(&content.text) {
                return obstacle(
                    id,
                    format!("RELAX NG checks them only in attributes, not in the text of {}", element.names),
                );
            }
            for attribute in ty.head.attributes.iter().filter(|attribute| is_identifying(&attribute.values)) {
                let plain = id_type(&attribute.allowed())
                    .filter(|_| ty.unless.iter().all(|head| leaves_whole(head, &attribute.name)));
                let Some((owners, plain)) = element.names.as_finite().zip(plain) else {
                    let (attribute, names) = (attribute.name.local(), &element.names);
                    return obstacle(id, format!("RELAX NG cannot check them in `{attribute}` of {names}"));
                };
                typed.extend(owners.iter().map(|owner| ((owner, &attribute.name), plain)));
            }
        }
        types.insert(id, branches.iter().map(|branch| automaton[branch.content].ty).collect::<Vec<_>>());
    }
    let index = NameIndex::new(grammar.elements.iter_enumerated().map(|(id, element)| (&element.names, id)));
    for ((element, attribute), plain) in typed {
        for rule in index.matching(element) {
            let mut uses = types[&rule].iter().map(|&ty| grammar[ty].head.use_of(attribute).allowed());
            if uses.any(|values| !values.is_nothing() && id_type(&values) != Some(plain)) {
                let (attribute, element) = (attribute.local(), element.local());
                return obstacle(
                    rule,
                    format!("`{attribute}` of `{element}` is an {plain} in some places, and not in others"),
                );
            }
        }
    }
    None
}

/// Whether an `unless` head is written without dividing the values of an attribute.
fn leaves_whole(head: &Head, name: &Name) -> bool {
    let values = head.use_of(name).allowed();
    is_choice(head) && (values.is_any() || values.is_nothing())
}

fn is_identifying(values: &ValueSet) -> bool {
    values.roles().intersects(Roles::ID | Roles::IDREF)
}

/// The built-in type, if the set is one `data` pattern of it.
fn id_type(values: &ValueSet) -> Option<&'static str> {
    let flat = values.as_datatype().filter(|_| is_identifying(values))?.flatten();
    if let (Variety::Builtin(builtin), None) = (flat.variety, flat.enumeration) { Some(builtin) } else { None }
}
