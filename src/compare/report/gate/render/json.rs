//! For programs.

use std::path::Path;

use serde_json::{Value, json};

use super::entry::Entry;
use super::layout::{Layout, Part};
use crate::compare::report::gate::{Requirement, Standing};
use crate::compare::report::{Declaration, DefaultChange, Relation};
use crate::diagnostic::{Diagnostic, Location};

/// With several old versions the top level speaks of all their documents together.
pub(super) fn json(layout: &Layout) -> Value {
    let numbered = || layout.parts.iter().enumerate();
    // A released promise of `differences` is that one version, alone, accepts each witness.
    let differences = |are_extensions: bool| {
        let entries = numbered().flat_map(|(position, part)| part.entries().map(move |entry| (entry, position)));
        let entries = entries.filter(|(entry, _)| entry.difference.is_attribute_extension == are_extensions);
        entries.map(|(entry, position)| difference(entry, position)).collect::<Value>()
    };
    let defaults = numbered().flat_map(|(position, part)| part.defaults.iter().map(move |own| default(own, position)));
    json!({
        "relation": layout.parts.iter().map(|part| part.report.relation()).fold(Relation::Equivalent, Relation::and).to_string(),
        "require": layout.gate.requirement.unwrap_or(Requirement::Backward).to_string(),
        "holds": layout.gate.passes(),
        "comparisons": layout.parts.iter().map(comparison).collect::<Value>(),
        "differences": differences(false),
        "attribute_extensions": differences(true),
        "defaults": defaults.collect::<Value>(),
        "undecided": layout.parts.iter().flat_map(Part::doubts).map(|doubt| diagnostic(&doubt)).collect::<Value>(),
        "notes": layout.notes(),
    })
}

fn path(path: &Path) -> Value {
    path.to_string_lossy().into()
}

fn comparison(part: &Part) -> Value {
    let schemas = part.report.schemas.iter().map(|(own, state)| json!({"path": path(own), "state": state.to_string()}));
    json!({
        "old": path(part.old),
        "new": path(part.new),
        "relation": part.report.relation().to_string(),
        "holds": part.passes,
        "require": part.requirement.to_string(),
        "direction": part.report.direction.map(|direction| direction.to_string()),
        "complete": part.report.unlisted.is_empty(),
        "nothing_to_compare": part.report.is_vacuous,
        "schemas": schemas.collect::<Value>(),
    })
}

fn difference(entry: &Entry, comparison: usize) -> Value {
    let difference = entry.difference;
    let declaration = difference.declaration.as_ref();
    json!({
        "comparison": comparison,
        "id": difference.id,
        "accepted_by": difference.accepted_by.to_string(),
        "breaking": entry.standing != Standing::Compatible,
        "accepted": entry.reason().is_some(),
        "reason": entry.reason(),
        "kind": difference.kind.to_string(),
        "declaration": declaration.map(|own| own.name.local()),
        "declared_as": declared_as(declaration),
        "path": difference.path,
        "message": difference.message,
        "old": location(difference.old.as_ref()),
        "new": location(difference.new.as_ref()),
        "places": difference.places,
        "schemas": difference.schemas.iter().map(|own| path(own)).collect::<Value>(),
        "direction": entry.direction.map(|direction| direction.to_string()),
        "operations": difference.operations,
        "through_wildcard": difference.is_through_wildcard,
        "through_xsi_type": difference.is_through_xsi_type,
        "witness": difference.witness.document().as_str(),
        "witness_file": entry.file.map(path),
        "extra_schemas": difference.extra_schemas,
    })
}

fn default(change: &DefaultChange, comparison: usize) -> Value {
    json!({
        "comparison": comparison,
        "declaration": change.declaration.as_ref().map(|own| own.name.local()),
        "declared_as": declared_as(change.declaration.as_ref()),
        "path": change.path,
        "message": change.message,
        "old_value": change.old_value,
        "new_value": change.new_value,
        "old": location(change.old.as_ref()),
        "new": location(change.new.as_ref()),
        "places": change.places,
    })
}

fn declared_as(declaration: Option<&Declaration>) -> Option<Value> {
    let Declaration { kind, name, location: at } = declaration?;
    Some(json!({"kind": kind.to_string(), "namespace": name.namespace(), "location": location(at.as_ref())}))
}

fn location(location: Option<&Location>) -> Option<Value> {
    location.map(|at| json!({"file": path(at.file()), "line": at.line(), "column": at.column()}))
}

fn diagnostic(own: &Diagnostic) -> Value {
    json!({"message": own.message(), "location": location(own.location()), "notes": own.notes()})
}
