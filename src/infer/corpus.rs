//! Reads many documents in parallel into one summary.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rayon::prelude::*;

use super::Settings;
use super::summary::Summary;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::xml::Input;

/// How far inference has come in reading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The documents that have been read to their end, or skipped.
    pub documents_read: usize,
    /// The number of all documents. Once all are read, the models are learned.
    pub documents: usize,
    /// The elements so far, which also grows within one large document.
    pub elements: u64,
}

/// A number for each input that does not depend on their order. Evidence is counted by these.
fn ranks(inputs: &[Input<'_>]) -> Vec<usize> {
    let key = |&index: &usize| match inputs[index] {
        Input::Path(path) => (Some(path), ""),
        Input::Text { text, .. } => (None, text),
    };
    let mut ranks = vec![0; inputs.len()];
    (0..inputs.len()).sorted_by_key(key).enumerate().for_each(|(rank, index)| ranks[index] = rank);
    ranks
}

/// The summary of `inputs`, and a warning for each that was skipped. Of several errors, that of the first input counts.
pub(super) fn read(
    inputs: &[Input<'_>],
    settings: &Settings,
    report: &(dyn Fn(Progress) + Sync),
) -> Result<(Summary, Vec<Diagnostic>)> {
    let progress = Mutex::new(Progress { documents: inputs.len(), ..Progress::default() });
    let advance = |documents: usize, elements: u64| {
        if let Ok(mut progress) = progress.lock() {
            progress.documents_read += documents;
            progress.elements += elements;
            report(*progress);
        }
    };
    let ranks = ranks(inputs);
    // Inputs are taken in order, so all before a bad one are read to their end even when it stops the run.
    let next = AtomicUsize::new(0);
    let worker = |_| {
        let (mut summary, mut errors) = (Summary::default(), Vec::new());
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(&input) = inputs.get(number) else { return (summary, errors) };
            let read = |summary: &mut Summary| {
                summary.read(input, ranks[number], &settings.limits, &|elements| advance(0, elements))
            };
            let result = if settings.skip_bad {
                let mut own = Summary::default();
                read(&mut own).map(|()| summary = std::mem::take(&mut summary).plus(own))
            } else {
                read(&mut summary).inspect_err(|_| next.store(inputs.len(), Ordering::Relaxed))
            };
            errors.extend(result.err().map(|error| (number, error)));
            advance(1, 0);
        }
    };
    let workers = 0..rayon::current_num_threads().min(inputs.len());
    let join = |(a, mut errors): (Summary, Vec<_>), (b, more)| {
        errors.extend(more);
        (a.plus(b), errors)
    };
    let (summary, mut errors) = workers.into_par_iter().map(worker).reduce_with(join).unwrap_or_default();
    errors.sort_by_key(|&(number, _)| number);
    let all_bad = errors.len() == inputs.len();
    let mut errors = errors.into_iter().map(|(_, error)| error);
    if !settings.skip_bad
        && let Some(error) = errors.next()
    {
        return Err(if inputs.len() > 1 { error.note("to go on without such files, pass --skip-bad") } else { error });
    }
    if all_bad {
        let none = || Error::new(ErrorKind::Usage, "there are no documents to infer a schema from");
        return Err(errors.next().map_or_else(none, |error| error.note("no document could be read")));
    }
    Ok((summary.finish(), errors.map(|error| Diagnostic::from(error).note("this file was skipped")).collect()))
}
