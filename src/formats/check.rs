//! Comparing an output, read back, with the grammar that the user gave.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use super::write::{Combination, Job, widened};
use super::{Export, Format, xsd};
use crate::compare::{Operand, Settings, Verdict, Witness, keys_not_kept, subsumes};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::grammar::{Grammar, NamePattern, Naming};
use crate::limits::Limits;
use crate::xml::{Input, Places, ReadContext, Store};

/// How an output that loses no document differs from what was given.
pub(super) struct Fidelity {
    pub widenings: Vec<super::Widening>,
    /// Questions that stayed open. With any of these the output is not known to be exact.
    pub doubts: Vec<Diagnostic>,
    pub dropped_keys: Vec<Diagnostic>,
    pub remarks: Vec<Diagnostic>,
}

/// Fails for a text that we cannot read, or that a strict validator would refuse.
pub(super) fn read_back(export: &Export, format: Format, limits: Limits) -> Result<Grammar> {
    let path = PathBuf::from(format!("output.{}", format.extension()));
    let store = Arc::new(Store::holding(export.texts(&path)));
    let mut context = ReadContext::around(&path, &Places::default(), store, limits)?;
    let source = context.load(Input::Path(&path))?;
    let refusal = |why: &str| {
        let error = Error::undecided(format!("the {format} for this result does not load, so nothing is written"));
        error.note(why).note("write .tg, which holds every result")
    };
    let loaded = super::load(&source, &mut context).map_err(|error| match error.kind() {
        ErrorKind::Limit(_) => error,
        _ => refusal(&error.to_string()),
    })?;
    match xsd::illegality(&loaded.grammar, &context.warnings).filter(|_| format == Format::Xsd) {
        Some(fault) => Err(refusal(fault.message())),
        None => Ok(loaded.grammar),
    }
}

/// Fails if the output, which a validator reads as `literal`, rejects a document of the job: a subset is never written.
pub(super) fn check(literal: &Grammar, job: &Job) -> Result<Fidelity> {
    let (format, settings) = (job.format, job.settings);
    let grammar = comparable(literal, job)?;
    let output = Operand { grammar: &grammar, literal, entities: None };
    // A loss that one validator sees is reason enough.
    let wary = Settings { allows_disputed: true, ..settings };
    let (superset, (widened, dropped)) = rayon::join(
        || subsumes(output, Operand::of(job.given), wary),
        || (widened::find(output, job), keys_not_kept(&format.to_string(), output.grammar, job.given, settings)),
    );
    let doubt = match superset? {
        Verdict::Yes => None,
        Verdict::Undecided(reason) => {
            Some(reason.note(format!("so it is not certain that the {format} accepts every document of the result")))
        }
        Verdict::No(witness) => return Err(would_lose(&witness, format)),
    };
    let (widenings, mut doubts) = widened?;
    doubts.extend(doubt);
    let remarks = if widenings.is_empty() { None } else { subtracts_nothing(output, job)? };
    Ok(Fidelity { widenings, doubts, dropped_keys: dropped?, remarks: Vec::from_iter(remarks) })
}

/// The output in the naming of the job, and under its roots.
fn comparable<'g>(literal: &'g Grammar, job: &Job) -> Result<Cow<'g, Grammar>> {
    let mut output = match (literal.naming, job.given.naming) {
        (Naming::AsWritten, Naming::Expanded) => Cow::Owned(literal.with_namespaces(&job.settings.limits)?.0),
        _ => Cow::Borrowed(literal),
    };
    if job.is_narrowed() {
        // "Any namespace" must mean those that it meant in the source, of which the output may mention fewer.
        let meant = job.given.names_matching(job.root_patterns);
        let names = meant.mentioned_names().iter().cloned().map(NamePattern::from);
        output.to_mut().narrow_roots(&names.chain(job.root_patterns.iter().cloned()).collect::<Vec<_>>());
    }
    Ok(output)
}

fn would_lose(witness: &Witness, format: Format) -> Error {
    let document: String = witness.document().as_str().lines().take(40).map(|line| format!("\n     {line}")).collect();
    Error::undecided(format!("this cannot be written as {format} without losing documents, so nothing is written"))
        .note(format!("at {}: {}", witness.path(), witness.reason()))
        .note(format!("it would reject:{document}"))
        .note("write .tg, which holds every result")
}

/// A remark, if the output for a difference is as wide as the first operand.
fn subtracts_nothing(output: Operand, job: &Job) -> Result<Option<Diagnostic>> {
    let (Combination::Difference, [first, second]) = (job.combination, job.operands) else { return Ok(None) };
    let is_whole = subsumes(output, Operand::of(first.grammar), job.settings)?.is_yes();
    let message = format!(
        "{} cannot show this difference at all: it takes nothing of {} out of {}",
        job.format, second.name, first.name
    );
    Ok(is_whole.then(|| {
        Diagnostic::new(message).note("write .rng or .tg, which can; or run `compare` for a list of the differences")
    }))
}
