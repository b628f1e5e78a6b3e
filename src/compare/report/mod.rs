//! Every difference between two versions of a schema.
//!
//! Each direction is one [aligned](crate::automaton::Mode::Aligned) walk, in which elements meet by name, so one
//! difference never hides those beneath it. At each pair [`heads`] and [`children`] look for causes, and findings with
//! the same cause become one entry. [`routes`] puts each into a document that is otherwise valid on both sides.
//!
//! The relation does not rest on that search: it comes from [`subsumes`](super::subsumes()), and so does an
//! entry if no cause was found.

mod children;
mod entries;
mod finding;
mod heads;
mod mentions;
mod one_way;
mod routes;
mod survey;
mod types;

use super::{Operand, Settings};
use crate::diagnostic::Result;
use one_way::{OneWay, one_way};
pub use types::{Difference, DifferenceKind, Relation, Report, Side};

pub(crate) fn compare(old: Operand, new: Operand, settings: Settings) -> Result<Report> {
    let (lost, gained) =
        rayon::join(|| one_way(old, new, Side::Old, settings), || one_way(new, old, Side::New, settings));
    let (lost, gained) = (lost?, gained?);
    let (new_accepts_old, old_accepts_new) = (lost.is_included(), gained.is_included());
    let mut differences: Vec<Difference> = lost.differences.into_iter().chain(gained.differences).collect();
    differences.sort_by_key(|difference| (difference.is_through_wildcard, difference.accepted_by));
    Ok(Report {
        new_accepts_old,
        old_accepts_new,
        differences,
        undecided: lost.doubts.into_iter().chain(gained.doubts).collect(),
    })
}
