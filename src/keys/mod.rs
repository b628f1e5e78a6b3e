//! Identity constraints: `unique`, `key` and `keyref`, and ID, IDREF and ENTITY.
//!
//! These are beyond tree automata, and they see more of a node than its set of strings: whether an attribute is declared
//! or only let in, whether a default fills it, and whether content is simple or mixed. [`view`] is the one definition of
//! that. Validating, comparing, merging types and repairing a witness all ask it, so they cannot disagree.
//!
//! [`paths`] runs any number of selectors together, on a document or on a graph of rules. [`guarantee`] tests whether the
//! constraints of one grammar follow from those of another.

mod constraints;
mod dialect;
mod guarantee;
mod inventory;
mod paths;
mod view;

pub(crate) use constraints::{Constraints, FieldEnd};
pub(crate) use dialect::Dialect;
pub(crate) use guarantee::{Gap, GapKind, Lead, Meeting, Sides, Waypoint, by_cause, find_gaps, role_name};
pub(crate) use inventory::{add_keys, has_constraints, has_references, shared_keys};
pub(crate) use paths::{Follower, Paths};
pub(crate) use view::{IdSources, Sight, Typed, View, has_simple_content, is_declared, is_skipped};
