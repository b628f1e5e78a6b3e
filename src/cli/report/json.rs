//! For programs.

use hedgerow::Relation;
use serde_json::{Value, json};

use super::{Comparison, Entry, Requirement, Status};
use crate::cli::messages::{diagnostic_json, location_json};

/// With several old versions the top level speaks of all their documents together.
pub fn json(comparisons: &[Comparison], requirement: Requirement) -> Value {
    let status = |comparison: &Comparison| requirement.status(comparison.report);
    let summary = |own: &Comparison| {
        let (old, new) = (own.old.to_string_lossy(), own.new.to_string_lossy());
        json!({"old": old, "new": new, "relation": own.report.relation().to_string(), "holds": holds(status(own))})
    };
    let numbered = || comparisons.iter().enumerate();
    json!({
        "relation": comparisons.iter().map(|own| own.report.relation()).fold(Relation::Equivalent, combined).to_string(),
        "require": requirement.name(),
        "holds": holds(comparisons.iter().map(status).fold(Status::Yes, Status::and)),
        "comparisons": comparisons.iter().map(summary).collect::<Value>(),
        "differences": numbered().flat_map(|(position, own)| own.entries.iter().map(move |entry| difference(entry, position))).collect::<Value>(),
        "undecided": comparisons.iter().flat_map(|own| own.report.undecided()).map(diagnostic_json).collect::<Value>(),
    })
}

fn holds(status: Status) -> Option<bool> {
    (status != Status::Undecided).then_some(status == Status::Yes)
}

fn combined(a: Relation, b: Relation) -> Relation {
    match (a, b) {
        (Relation::Incomparable, _) | (_, Relation::Incomparable) => Relation::Incomparable,
        (Relation::Undecided, _) | (_, Relation::Undecided) => Relation::Undecided,
        (Relation::Equivalent, other) | (other, Relation::Equivalent) => other,
        _ if a == b => a,
        _ => Relation::Incomparable,
    }
}

fn difference(Entry { difference, is_breaking, file }: &Entry, comparison: usize) -> Value {
    json!({
        "comparison": comparison,
        "accepted_by": difference.accepted_by.to_string(),
        "breaking": is_breaking,
        "kind": difference.kind.to_string(),
        "path": difference.path,
        "message": difference.message,
        "old": location_json(difference.old.as_ref()),
        "new": location_json(difference.new.as_ref()),
        "places": difference.places,
        "through_wildcard": difference.is_through_wildcard,
        "witness": difference.witness.document().as_str(),
        "witness_file": file.as_ref().map(|file| file.to_string_lossy()),
    })
}
