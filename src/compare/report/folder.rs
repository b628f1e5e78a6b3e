//! One report from those of all the schemas in a folder, with a cause in a shared file listed once.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use indexmap::map::Entry;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Declaration, DeclarationKind, Difference, DifferenceKind, Direction, Relation, Report, SchemaState, Side};
use crate::compare::{Document, Witness};
use crate::diagnostic::{Error, ErrorKind, Location};
use crate::limits::Limit;
use crate::xml::{Name, split_revision};

/// What was found out about one schema of a folder.
pub(crate) enum SchemaOutcome {
    Unchanged,
    Compared(Vec<Report>),
    /// Only this side has it, in this file. With one of its documents, if it has any.
    OneSided(Side, PathBuf, Option<Witness>),
    Failed(Error),
}

/// The report on the schemas, and then one for each direction if some are services. `files` are all the schema files of
/// both folders, by their paths from there.
pub(crate) fn join_reports(outcomes: Vec<(PathBuf, SchemaOutcome)>, files: &FxHashSet<&Path>) -> Vec<Report> {
    let (mut whole, mut directed) = (Report::blank(), BTreeMap::<Direction, Report>::new());
    for (path, outcome) in outcomes {
        let state = match outcome {
            SchemaOutcome::Unchanged => SchemaState::Unchanged,
            SchemaOutcome::Compared(reports) => {
                let relation = reports.iter().map(Report::relation).fold(Relation::Equivalent, Relation::and);
                let state = if reports.iter().all(Report::is_vacuous) {
                    SchemaState::Vacuous
                } else {
                    SchemaState::Compared(relation)
                };
                for report in reports {
                    report
                        .direction
                        .map_or(&mut whole, |direction| directed.entry(direction).or_insert_with(Report::blank))
                        .append(report, &path);
                }
                state
            }
            SchemaOutcome::OneSided(side, file, witness) => {
                whole.differences.push(one_sided(&path, side, file, witness));
                side.says(SchemaState::Removed, SchemaState::Added)
            }
            SchemaOutcome::Failed(error) => {
                let is_doubt =
                    matches!(error.kind(), ErrorKind::Undecided | ErrorKind::Limit(Limit::States | Limit::WitnessSize));
                whole.undecided.push(error.note(format!("so {} was not compared", path.display())).into());
                whole.is_in_doubt = [true; 2];
                if is_doubt { SchemaState::Compared(Relation::Undecided) } else { SchemaState::Failed }
            }
        };
        whole.schemas.push((path, state));
    }
    whole.is_vacuous = whole.schemas.iter().all(|(_, state)| *state == SchemaState::Vacuous);
    let directed = directed.into_iter().map(|(direction, report)| Report { direction: Some(direction), ..report });
    [whole].into_iter().chain(directed).map(|report| report.without_repeats(files)).collect()
}

fn one_sided(path: &Path, side: Side, file: PathBuf, witness: Option<Witness>) -> Difference {
    let name = with_slashes(path);
    let message = format!("the schema `{name}` is {}", side.says("gone", "new"));
    let nothing =
        || Witness { document: Document(String::new()), path: "/".to_owned(), reason: message.clone(), lines: 1..=1 };
    let witness = witness.unwrap_or_else(nothing);
    let mut difference = Difference::about((&name, ""), side, DifferenceKind::Schema, message, witness);
    let location = Some(Location::new(file.into(), 0, 0));
    difference.declaration =
        Some(Declaration { kind: DeclarationKind::Schema, name: Name::unqualified(name), location: location.clone() });
    difference.schemas.push(path.to_owned());
    [difference.old, difference.new] = side.in_order([location, None]);
    difference
}

fn with_slashes(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).join("/")
}

impl Report {
    fn append(&mut self, mut other: Report, schema: &Path) {
        other.differences.iter_mut().for_each(|difference| difference.schemas.push(schema.to_owned()));
        self.differences.append(&mut other.differences);
        self.undecided.append(&mut other.undecided);
        self.unlisted.append(&mut other.unlisted);
        self.defaults.append(&mut other.defaults);
        self.warnings.append(&mut other.warnings);
        self.is_in_doubt = [0, 1].map(|side| self.is_in_doubt[side] || other.is_in_doubt[side]);
    }

    fn without_repeats(mut self, files: &FxHashSet<&Path>) -> Report {
        let mut by_cause: IndexMap<_, Difference> = IndexMap::new();
        for (position, difference) in std::mem::take(&mut self.differences).into_iter().enumerate() {
            let cause = &difference.identity.cause;
            // Without a place, equal words do not make one cause.
            let apart = cause.0.iter().all(Option::is_none).then_some(position);
            match by_cause.entry((difference.accepted_by, difference.kind, cause.clone(), apart)) {
                Entry::Vacant(entry) => _ = entry.insert(difference),
                Entry::Occupied(entry) => entry.into_mut().absorb(difference),
            }
        }
        self.differences = by_cause.into_values().collect();
        for difference in &mut self.differences {
            difference.identify(&|file| name_in_folder(file, files));
            difference.schemas = std::mem::take(&mut difference.schemas).into_iter().sorted().dedup().collect();
            difference.operations = std::mem::take(&mut difference.operations).into_iter().unique().collect();
            if difference.schemas.len() > 1 {
                let places = difference.identity.facts.iter().map(|(place, _)| place).dedup().count();
                difference.places = difference.places.max(places);
            }
        }
        self.sort();
        Report {
            undecided: self.undecided.into_iter().unique().collect(),
            unlisted: self.unlisted.into_iter().unique().collect(),
            warnings: self.warnings.into_iter().unique().collect(),
            defaults: (self.defaults.into_iter())
                .unique_by(|own| (own.old.clone(), own.new.clone(), own.old_value.clone(), own.new_value.clone()))
                .collect(),
            ..self
        }
    }
}

impl Difference {
    /// Takes in the same cause as another schema shows it. The one that ordinary documents reach tells it.
    fn absorb(&mut self, mut other: Difference) {
        if other.identity.ways.plainest() < self.identity.ways.plainest() {
            std::mem::swap(self, &mut other);
        }
        self.identity.absorb(other.identity);
        self.schemas.append(&mut other.schemas);
        self.operations.append(&mut other.operations);
    }
}

/// The path of `file` from its folder, or its bare name if it lies outside. Neither depends on where the folder is.
fn name_in_folder(file: &Path, files: &FxHashSet<&Path>) -> String {
    let mut rest = split_revision(file).map_or(file, |(_, path)| path).components();
    while !files.contains(rest.as_path()) && rest.clone().nth(1).is_some() {
        rest.next();
    }
    with_slashes(rest.as_path())
}
