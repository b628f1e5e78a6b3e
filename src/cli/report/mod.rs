//! The report of `compare` as text, JSON and HTML.

mod html;
mod json;
mod text;

use std::path::{Path, PathBuf};

use hedgerow::{Difference, Location, Relation, Report, Side};
use itertools::Itertools;

use super::compare::Requirement;
use super::messages::{Status, counted};
pub use html::html;
pub use json::json;
pub use text::text;

/// One old version against the new.
pub struct Comparison<'a> {
    pub old: &'a Path,
    pub new: &'a Path,
    pub report: &'a Report,
    /// The differences to be listed, in order.
    pub entries: Vec<Entry<'a>>,
    pub advice: Option<String>,
}

pub struct Entry<'a> {
    pub difference: &'a Difference,
    pub is_breaking: bool,
    /// Where its witness was saved.
    pub file: Option<PathBuf>,
}

struct Section<'a> {
    title: String,
    is_breaking: bool,
    entries: &'a [Entry<'a>],
}

impl Comparison<'_> {
    fn meaning(&self) -> &'static str {
        match (self.report.relation(), self.report.is_backward_compatible(), self.report.is_forward_compatible()) {
            (Relation::Equivalent, ..) => "both accept the same documents",
            (Relation::Wider, ..) => "the new version accepts every old document, and more",
            (Relation::Narrower, ..) => "the new version accepts only some of the old documents, and no others",
            (Relation::Incomparable, ..) => "each version accepts documents that the other rejects",
            (_, Some(true), _) => "the new version accepts every old document; whether it accepts more is not known",
            (_, Some(false), _) => {
                "the new version rejects some old documents; whether it accepts new ones is not known"
            }
            (_, None, _) => "whether the new version accepts every old document is not known",
        }
    }

    fn verdict(&self, requirement: Requirement) -> (Status, String) {
        let breaks = self.report.differences().iter().filter(|difference| requirement.is_broken_by(difference)).count();
        let (status, name) = (requirement.status(self.report), requirement.name());
        let sentence = match status {
            Status::Yes => format!("{name} compatibility holds"),
            Status::No => format!("{name} compatibility is broken by {}", counted(breaks, "difference")),
            Status::Undecided | Status::Unusable => format!("{name} compatibility is undecided"),
        };
        (status, sentence)
    }

    fn sections(&self) -> Vec<Section<'_>> {
        let class = |entry: &Entry| (entry.difference.is_through_wildcard, entry.difference.accepted_by);
        let section = |entries: &'_ [Entry]| {
            let (is_through_wildcard, accepted_by) = class(&entries[0]);
            let what = if accepted_by == Side::Old { "No longer accepted" } else { "Newly accepted" };
            let remarks = [
                entries[0].is_breaking.then_some("breaking"),
                is_through_wildcard.then_some("only through a wildcard"),
            ];
            [Some(what)].into_iter().chain(remarks).flatten().join(", ")
        };
        let runs = self.entries.chunk_by(|a, b| class(a) == class(b));
        runs.map(|entries| Section { title: section(entries), is_breaking: entries[0].is_breaking, entries }).collect()
    }
}

/// File and line.
fn place(location: Option<&Location>) -> String {
    location.map_or("unknown".to_owned(), |at| {
        [at.file().display().to_string()].into_iter().chain(at.line().map(|line| line.to_string())).join(":")
    })
}
