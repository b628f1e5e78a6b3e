//! Identity constraints of a wide grammar that a narrow one is not known to guarantee.
//!
//! This is a sufficient test, on the graph of the places where the rules of the two meet. A constraint is guaranteed if
//! the narrow grammar has its counterpart on the same nodes and sees their values alike, or if it applies to no node of a
//! narrow document. What is left is a *gap*, for which the caller seeks a document.

mod gap;
mod keys;
mod meeting;
mod readings;
mod roles;
mod selection;

pub(crate) use gap::{Gap, GapKind, Lead, by_cause, role_name};
pub(crate) use meeting::{Meeting, Sides, Waypoint};

use crate::limits::Limits;
use crate::values::Solver;

/// Costs one pass over the graph for each element with keys, however many it has, and one for the IDs.
pub(crate) fn find_gaps<'g, M: Meeting<'g>>(
    meeting: &M,
    solver: &mut Solver,
    limits: &Limits,
) -> Vec<Gap<'g, M::Place>> {
    let mut gaps = keys::gaps(meeting, solver, limits);
    gaps.extend(roles::gaps(meeting));
    gaps
}
