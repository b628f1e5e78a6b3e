//! Learns a T-grammar from documents.
//!
//! One pass reads the documents into a [`summary`]. Its [`contexts`] are merged into classes, each of which becomes a
//! type, with a content model from one of the [`learners`] and with [`datatypes`]. Every step only ever generalizes, so
//! the grammar accepts the documents.

mod attributes;
mod build;
mod contexts;
mod corpus;
mod datatypes;
mod labels;
mod learners;
mod maps;
mod models;
mod settings;
mod sketch;
mod summary;

use std::collections::{BTreeMap, BTreeSet};

pub use corpus::Progress;
pub(crate) use corpus::{Corpus, FileReading};
pub(crate) use labels::label_types;
pub(crate) use settings::Settings;
pub use settings::{Method, Tuning};
pub(crate) use sketch::{Sketch, datatype_of};
/// What the public `Summary` wraps.
pub(crate) use summary::Summary as Observations;

use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::Grammar;
use crate::wording::listed;
use learners::Shortfall;
use summary::Summary;

pub(crate) struct Inferred {
    pub grammar: Grammar,
    pub warnings: Vec<Diagnostic>,
    /// Whether some `xsi:type` names a built-in type.
    pub has_builtin_tags: bool,
}

/// A grammar that accepts the documents of `summary`, which must be [finished](Summary::finish).
pub(crate) fn infer(summary: &Summary, settings: &Settings) -> Result<Inferred> {
    settings.tuning.check()?;
    let mut warnings = summary.faults.warnings().collect();
    let (classes, families) = contexts::Classes::of(summary, settings, &mut warnings);
    let learned = models::learn(summary, &classes, settings)?;
    let mut shortfalls: BTreeMap<Shortfall, BTreeSet<&str>> = BTreeMap::new();
    for (&class, learned) in &learned {
        if let (Some(shortfall), Some(step)) = (learned.shortfall, summary.last_step(class)) {
            shortfalls.entry(shortfall).or_default().insert(summary.names[step.name].local());
        }
    }
    warnings.extend(shortfalls.iter().map(|(&shortfall, names)| shortfall_warning(settings.method, shortfall, names)));
    let grammar = build::grammar(summary, &classes, &families, &learned);
    Ok(Inferred { grammar, warnings, has_builtin_tags: families.iter().any(contexts::Family::has_builtin_tags) })
}

fn shortfall_warning(method: Method, shortfall: Shortfall, names: &BTreeSet<&str>) -> Diagnostic {
    const SHOWN: usize = 8;
    let list = listed(names.iter().map(|name| format!("`{name}`")), SHOWN);
    let fell_back = Diagnostic::new(format!("`{method}` fell back on `auto` for the children of {list}"));
    match shortfall {
        Shortfall::StoppedEarly => {
            Diagnostic::new(format!("`{method}` stopped its search early for the children of {list}"))
                .note("it ran out of work; raise the budget with --budget")
        }
        Shortfall::OverBudget => fell_back.note("it ran out of work; raise the budget with --budget"),
        Shortfall::TooLarge => fell_back.note("its own model is too large to read once it is made deterministic"),
        Shortfall::Unproven => {
            fell_back.note("there are too many sequences to keep, and its own model might reject one")
        }
    }
}
