//! Explaining how two schemas differ, each claim with a document that shows it.

mod breach;
mod confirm;
mod gaps;
mod key_loss;
mod report;
mod subsumes;
mod verdict;

pub(crate) use confirm::{Confirmer, Operand};
pub(crate) use key_loss::{drop_unsupported_keys, keys_not_kept, settle_keys, unchecked_keys};
pub use report::{
    AcceptFile, Declaration, DeclarationKind, DefaultChange, Difference, DifferenceKind, Direction, Emphasis, Gate,
    Relation, Report, ReportFormat, Requirement, SchemaState, Side, Standing, Tolerance,
};
pub(crate) use report::{
    Components, Coverage, OperationChange, SchemaOutcome, compare, is_empty, join_reports, library_namespaces,
    subsumes_covering,
};
pub(crate) use subsumes::{pairing, subsumes};
pub use verdict::{Document, Verdict, Witness};

use crate::automaton::XsiType;
use crate::limits::Limits;

/// What the user has said about how schemas are compared.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub limits: Limits,
    pub xsi_type: XsiType,
    pub ignore_keys: bool,
    /// Whether a document is a witness even if only one of the outside validators would confirm it.
    pub allows_disputed: bool,
}
