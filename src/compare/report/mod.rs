//! Every difference between two versions of a schema.
//!
//! Each direction is one [aligned](crate::automaton::Mode::Aligned) walk, in which elements meet by name, so one
//! difference never hides those beneath it. At each pair of the [`survey`], [`heads`] and [`children`] look for causes,
//! and findings with the same cause become one entry. [`routes`] puts each into a document that is otherwise valid on
//! both sides, [`outline`] tells which declaration was edited, and [`identity`] gives it an id for the [`gate`].
//!
//! The relation does not rest on that search: it comes from [`subsumes`](super::subsumes()), and so does an
//! entry if no cause was found.

mod additions;
mod children;
mod declaration;
mod defaults;
mod difference;
mod entries;
mod extent;
mod failures;
mod finding;
mod folder;
mod gate;
mod heads;
mod identity;
mod inquiry;
mod keys;
mod mentions;
mod one_way;
mod outcome;
mod outline;
mod routes;

mod service;
mod survey;
mod types;
mod ways;

use super::{Operand, Settings, Verdict};
use crate::automaton::{Automaton, Reading, Smallest, Workspace};
use crate::diagnostic::Result;
use crate::grammar::Grammar;
use additions::{Additions, Extended};
pub(crate) use additions::{Components, Coverage, library_namespaces};
pub use declaration::{Declaration, DeclarationKind};
pub use defaults::DefaultChange;
pub use difference::Difference;
pub(crate) use folder::{SchemaOutcome, join_reports};
pub use gate::{AcceptFile, Emphasis, Gate, ReportFormat, Requirement, Standing, Tolerance};
use inquiry::{Inquiry, Versions};
use one_way::one_way;
pub use outcome::{Report, SchemaState};

pub(crate) use service::OperationChange;
pub use types::{DifferenceKind, Direction, Relation, Side};

pub(crate) fn compare(old: Operand, new: Operand, coverage: &Coverage, settings: Settings) -> Result<Report> {
    let (additions, [old, new], settings) = Additions::to([old, new], coverage, settings);
    let versions = Versions::new([old.narrow().grammar, new.narrow().grammar]);
    let inquiry = |accepted_by, narrow, wide| Inquiry {
        accepted_by,
        narrow,
        wide,
        settings,
        additions: &additions,
        versions: &versions,
    };
    let (lost, gained) = (inquiry(Side::Old, old.narrow(), new.wide()), inquiry(Side::New, new.narrow(), old.wide()));
    let (lost, gained) = rayon::join(|| one_way(lost), || one_way(gained));
    let mut report = Report::of(lost?, gained?);
    let holds_vacuously = |holds: Option<bool>, version: &Extended| {
        holds == Some(true) && is_empty(version.narrow().grammar, settings).unwrap_or(false)
    };
    let (backward, forward) = (report.is_backward_compatible(), report.is_forward_compatible());
    report.is_empty = rayon::join(|| holds_vacuously(backward, &old), || holds_vacuously(forward, &new)).into();
    let is_rootless = |version: &Extended| version.wide().grammar.declared_roots().next().is_none();
    report.is_vacuous = report.is_empty == [true; 2] && is_rootless(&old) && is_rootless(&new);
    Ok(report)
}

/// Whether no document is drawn from the grammar. Keys are not considered.
pub(crate) fn is_empty(grammar: &Grammar, settings: Settings) -> Result<bool> {
    let mut automaton = Automaton::new(grammar, Reading::Drawn(settings.xsi_type));
    let smallest = Smallest::find(&mut automaton, &mut Workspace::new(settings.limits))?;
    let has_document = grammar.roots.iter().any(|&root| smallest.tree(root).is_some());
    Ok(!has_document && smallest.certain().map(|_| true)?)
}

/// As [`subsumes`](super::subsumes()), with the documents that `coverage` adds.
pub(crate) fn subsumes_covering(
    wide: Operand,
    narrow: Operand,
    coverage: &Coverage,
    settings: Settings,
) -> Result<Verdict> {
    let (_, [wide, narrow], settings) = Additions::to([wide, narrow], coverage, settings);
    super::subsumes(wide.wide(), narrow.narrow(), settings)
}
