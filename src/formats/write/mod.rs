//! From a [`Job`] to an [`Export`]: trying the routes of its format until one gives a text that passes the check.

mod blame;
mod job;
pub(super) mod lineup;
pub(super) mod widened;

use std::borrow::Cow;

use itertools::Itertools;

use super::check::{check, read_back};
use super::naming::is_portable;
use super::{Export, Format, Shape, Widening, dot, dtd, rng, tg, xsd};
use crate::automaton::{self, Automaton, Merging, Reading, Smallest, Workspace};
use crate::compare::settle_keys;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::grammar::{Grammar, TextPlace};
use crate::wording::listed;
pub(crate) use job::{Combination, Job, Part, Route, Written};

/// A validator may list every child that it expected.
const LONGEST_FAULT: usize = 200;

pub(crate) fn export(job: &Job) -> Result<Export> {
    if job.format != Format::Xsd && (job.shape == Shape::Plain || job.provenance) {
        let error =
            Error::new(ErrorKind::Usage, format!("the plain shape and provenance are for XSD, not for {}", job.format));
        return Err(error.note("write XSD first, and convert that"));
    }
    let is_empty = is_empty(job)?;
    let mut export = match job.format {
        Format::TGrammar | Format::Dot => write_automaton(job, is_empty)?,
        Format::Xsd => first_sound(job, &xsd::write::routes(job)?)?,
        Format::Dtd => first_sound(job, &[Route::new(write_dtd, "the closest DTD")])?,
        _ => first_sound(job, &[Route::new(write_relax_ng, "the closest RELAX NG")])?,
    };
    export.is_empty = is_empty;
    export.remarks.extend(job.entities.and_then(|entities| dtd::write::entities_left_out(entities, job.format)));
    Ok(export)
}

fn is_empty(job: &Job) -> Result<bool> {
    let mut automaton = Automaton::new(job.grammar, Reading::Kept(job.settings.xsi_type));
    let smallest = Smallest::find(&mut automaton, &mut Workspace::new(job.settings.limits))?;
    Ok(smallest.doubts.is_empty() && job.grammar.roots.iter().all(|&root| smallest.tree(root).is_none()))
}

/// If no route gives a sound text, the error is that of the first that was meant to take anything.
fn first_sound(job: &Job, routes: &[Route]) -> Result<Export> {
    let mut failure = None;
    for route in routes {
        match (route.write)(job).and_then(|written| verified(written, job)) {
            Ok(export) if route.must_be_exact && !export.widenings.is_empty() => {}
            Ok(export) => return Ok(export.with_remarks(failure.iter().map(|failure| fallen_back(route, failure)))),
            Err(_) if route.must_be_exact => {}
            Err(error) if error.kind() == ErrorKind::Undecided => _ = failure.get_or_insert(error),
            Err(error) => return Err(error),
        }
    }
    Err(failure.unwrap_or_else(|| Error::undecided(format!("this cannot be written as {}", job.format))))
}

/// Says what was written in place of the best, and what was wrong with that.
fn fallen_back(route: &Route, failure: &Error) -> Diagnostic {
    let failure = failure.diagnostic();
    let fault = failure.notes().first().map_or(failure.message(), String::as_str);
    // The place in the rejected text is in a temporary file.
    let fault = fault.split("; see ").next().unwrap_or(fault);
    let fault: String = fault.lines().take(1).flat_map(str::chars).take(LONGEST_FAULT).collect();
    Diagnostic::new(format!("this is {}", route.gives))
        .note(format!("a closer one would not load, or would lose documents: {fault}"))
}

/// Reads the text back, and records how it differs.
fn verified(written: Written, job: &Job) -> Result<Export> {
    let Written { main, siblings, reasons, dropped_keys, remarks, types } = written;
    let mut export = Export { main, siblings, remarks, ..Export::blank(job.inputs) };
    let output = read_back(&export, job.format, job.settings.limits)?;
    let fidelity = check(&output, job)?;
    export.types = types.unwrap_or_else(|| output.complex_type_count());
    export.is_lossy = !(fidelity.doubts.is_empty() && fidelity.dropped_keys.is_empty());
    export.notices = fidelity.doubts;
    let is_explained = !fidelity.dropped_keys.is_empty() && !dropped_keys.is_empty();
    export.notices.extend(if is_explained { dropped_keys } else { fidelity.dropped_keys });
    export.notices.extend(refused_names(&output).filter(|_| job.format != Format::Dtd));
    export.remarks.extend(fidelity.remarks);
    export.widenings = fidelity.widenings;
    explain(&mut export.widenings, &reasons);
    Ok(export)
}

/// Adds the writer's reasons to the widening at their place. One that has none gets the validator's words.
fn explain(widenings: &mut [Widening], reasons: &[Diagnostic]) {
    let reasons = reasons.iter().filter_map(|reason| Some((reason.location()?, reason))).into_group_map();
    for Widening { diagnostic, witness, .. } in widenings {
        let here = diagnostic.location().and_then(|location| reasons.get(location)?.first().copied());
        *diagnostic = here.into_iter().flat_map(Diagnostic::notes).fold(diagnostic.clone(), Diagnostic::note);
        if let Some(witness) = witness.as_ref().filter(|_| diagnostic.notes().is_empty()) {
            *diagnostic = diagnostic.clone().note(witness.reason());
        }
    }
}

/// XSD and RELAX NG take their names from the fourth edition of XML, which has fewer letters than the fifth.
fn refused_names(output: &Grammar) -> Option<Diagnostic> {
    let elements = output.elements.iter().flat_map(|element| element.names.mentioned_names());
    let of_types =
        output.types.iter().flat_map(|ty| ty.head.attributes.iter().map(|attribute| &attribute.name).chain(&ty.name));
    let refused = elements.chain(of_types).filter(|name| TextPlace::of(name).is_none() && !is_portable(name.local()));
    let names = refused.map(|name| format!("`{}`", name.local())).unique().collect_vec();
    let message = format!("Xerces, libxml2 and Jing refuse a schema that has the name {}", listed(&names, 5));
    (!names.is_empty()).then(|| {
        Diagnostic::new(message).note("they know only the letters of XML's fourth edition; write a DTD, or rename")
    })
}

fn write_dtd(job: &Job) -> Result<Written> {
    let (xsi_type, limits) = (job.settings.xsi_type, job.settings.limits);
    let grammar = automaton::trimmed(&job.grammar.without_text_places(), xsi_type, &mut Workspace::new(limits))?;
    let options = dtd::write::Options { xsi_type, every_prefix: job.is_inferred, entities: job.entities };
    let dtd::write::Written { text, widenings, dropped_keys, notices } = dtd::write::write(&grammar, options, &limits)?;
    Ok(Written { main: text, reasons: widenings, dropped_keys, remarks: notices, ..Written::default() })
}

fn write_relax_ng(job: &Job) -> Result<Written> {
    let (xsi_type, mut space) = (job.settings.xsi_type, Workspace::new(job.settings.limits));
    let mut grammar = automaton::trimmed(job.grammar, xsi_type, &mut space)?;
    if !job.is_minimal {
        grammar = automaton::merge_equal_types(grammar, Merging::Copies, xsi_type, &mut space)?;
    }
    let syntax = job.format.relax_ng_syntax().unwrap_or(rng::Syntax::Xml);
    let written = rng::write_in(syntax, &grammar, xsi_type, &space.limits);
    let types = Some(grammar.complex_type_count());
    Ok(Written {
        main: written.text,
        reasons: written.widenings,
        dropped_keys: written.dropped_keys,
        types,
        ..Written::default()
    })
}

/// `.tg` and DOT hold any grammar as it is, so there is nothing to fit or to compare.
fn write_automaton(job: &Job, is_empty: bool) -> Result<Export> {
    let (xsi_type, mut space) = (job.settings.xsi_type, Workspace::new(job.settings.limits));
    let (mut export, mut grammar) = (Export::blank(job.inputs), Cow::Borrowed(job.grammar));
    if job.is_minimal {
        let mut minimal = automaton::minimize(job.grammar, xsi_type, &mut space)?;
        export.notices = settle_keys(&mut minimal.grammar, &[job.given], job.settings)?;
        export.is_lossy = !export.notices.is_empty();
        (grammar, export.states) = (Cow::Owned(minimal.grammar), Some(minimal.states));
    } else if is_empty || job.format == Format::Dot {
        grammar = Cow::Owned(automaton::trimmed(job.grammar, xsi_type, &mut space)?);
    } else if job.is_narrowed() {
        grammar = Cow::Owned(job.grammar.clone().pruned(|_| true));
    }
    export.types = grammar.complex_type_count();
    if job.format == Format::Dot {
        let picture = dot::write(&grammar, dot::Options { xsi_type, depth: job.depth });
        return Ok(Export { main: picture.text, remarks: picture.notices, ..export });
    }
    export.main = tg::write(&grammar);
    read_back(&export, job.format, space.limits).map(|_| export)
}
