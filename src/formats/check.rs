//! Comparing an output, read back, with the grammar that it was written from.

use std::collections::BTreeSet;
use std::path::Path;

use itertools::Itertools;

use super::{Export, Format, Widening, rng};
use crate::automaton::{Mode, Workspace};
use crate::compare::{Confirmer, Operand, Settings, Verdict, keys_beyond, pairing, subsumes};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::witness::Draft;
use crate::xml::{Input, ReadContext};

/// Further widened places are only counted.
const MOST_WIDENINGS: usize = 2_000;

/// How an output that loses no document differs from its source.
pub(super) struct Fidelity {
    pub widenings: Vec<Widening>,
    /// Questions that stayed open. With any of these the output is not known to be exact.
    pub losses: Vec<Diagnostic>,
    pub dropped_keys: Vec<Diagnostic>,
}

pub(super) fn read_back(export: &Export, format: Format, limits: Limits) -> Result<Grammar> {
    if format == Format::RelaxNg {
        return rng::read_back(&export.main, &limits);
    }
    let mut context = ReadContext::new(limits, &[])?;
    let folder = (!export.siblings.is_empty()).then(tempfile::tempdir).transpose();
    let folder = folder.map_err(|cause| Error::io("create", Path::new("a temporary folder"), &cause))?;
    let (name, text) = (format!("output.{}", format.extension()), export.text());
    let path = folder.as_ref().map(|folder| folder.path().join(&name));
    path.as_ref().map(|path| export.write_to(path)).transpose()?;
    let source = context.load(path.as_deref().map_or(Input::text(&name, &text), Input::Path))?;
    let (grammar, ..) = super::read(&source, &mut context).map_err(|error| match error.kind() {
        ErrorKind::Limit(_) => error,
        _ => Error::undecided(format!("the {format} for this result does not load, so nothing is written"))
            .note(error.to_string())
            .note("write .tg, which holds every result"),
    })?;
    Ok(grammar)
}

/// Fails if `output` rejects a document of `source`, for a subset is never written.
pub(super) fn check(source: Operand, output: Operand, format: Format, settings: Settings) -> Result<Fidelity> {
    let (superset, fidelity) = rayon::join(
        || subsumes(output, source, Settings { ignore_keys: false, ..settings }),
        || widened(source, output, format, settings),
    );
    let mut fidelity = fidelity?;
    match superset? {
        Verdict::Yes => {}
        Verdict::Undecided(reason) => fidelity
            .losses
            .push(reason.note(format!("so it is not certain that the {format} accepts every document of the result"))),
        Verdict::No(witness) => {
            let document: String =
                witness.document().as_str().lines().take(40).map(|line| format!("\n     {line}")).collect();
            return Err(Error::undecided(format!(
                "this cannot be written as {format} without losing documents, so nothing is written"
            ))
            .note(format!("at {}: {}", witness.path(), witness.reason()))
            .note(format!("it would reject:{document}"))
            .note("write .tg, which holds every result"));
        }
    }
    Ok(fidelity)
}

fn widened(source: Operand, output: Operand, format: Format, settings: Settings) -> Result<Fidelity> {
    let mut space = Workspace::new(settings.limits);
    let mut walk = pairing(output.grammar, source.grammar, Mode::Failures, settings, &mut space)?;
    let unchecked = |doubt: &Error| {
        Diagnostic::from(doubt.clone()).note(format!("so it is not known whether the {format} is exact there"))
    };
    let mut losses: Vec<Diagnostic> = walk.doubts.iter().map(unchecked).unique().collect();
    let mut confirmer = Confirmer::new(output, source, Settings { ignore_keys: true, ..settings });
    let documents = walk.failing_documents(MOST_WIDENINGS, &mut space)?;
    if documents.iter().filter(|(pair, _)| pair.is_some()).count() == MOST_WIDENINGS {
        losses.push(Diagnostic::new(format!("only the first {MOST_WIDENINGS} widened places are listed")));
    }
    let mut widenings = Vec::new();
    // New roots come first, and are one place.
    let new_roots = documents.iter().take_while(|(pair, _)| pair.is_none()).count();
    for (pair, document) in
        documents.into_iter().enumerate().filter(|&(i, _)| i == 0 || i >= new_roots).map(|(_, found)| found)
    {
        let witness = confirmer.witness(&document, &mut walk, &mut space).ok();
        let rules = pair.map_or(&[][..], |pair| &walk.pairs[pair].wides);
        let name = pair.map_or(format!("`{}`", document.name.local()), |pair| {
            output.grammar[walk.pairs[pair].narrow].names.to_string()
        });
        let path = Draft::of(&document, &space)
            .map(|draft| format!(" at {}", draft.path(draft.marked.unwrap_or(Draft::ROOT))))
            .unwrap_or_default();
        let types: BTreeSet<_> = rules.iter().flat_map(|&rule| source.grammar[rule].types()).collect();
        let message = match (pair, types.len()) {
            (None, _) if new_roots > 1 => format!(
                "{name} and {} more become roots, because {format} must declare them at the top level",
                new_roots - 1
            ),
            (None, _) => format!("{name} becomes a root, because {format} must declare it at the top level"),
            (_, 0 | 1) => {
                format!("{name}{path} accepts more than in the result, because {format} cannot say its content exactly")
            }
            (_, count) => {
                format!("{name}{path} has one type where the result chooses among {count}, so their parts can be mixed")
            }
        };
        let location = rules.iter().find_map(|&rule| source.grammar[rule].origin.location.clone());
        let diagnostic = Diagnostic::new(message).at(location);
        let diagnostic = if pair.is_none() {
            diagnostic.note("name the roots with --root if that does not matter")
        } else {
            diagnostic
        };
        widenings.push(Widening { diagnostic, witness });
    }
    let dropped = keys_beyond(output.grammar, source.grammar, settings)?;
    let dropped_keys = Vec::from_iter(
        dropped
            .into_iter()
            .map(|(subject, location)| Diagnostic::new(format!("the {format} does not keep {subject}")).at(location)),
    );
    Ok(Fidelity { widenings, losses, dropped_keys })
}
