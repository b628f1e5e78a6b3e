//! Reads many files in parallel into one summary.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::summary::Summary;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::limits::Limits;
use crate::xml::{Entry, Framing, Parser, Part};

/// Skipped documents of one file beyond this many are only counted.
const MOST_WARNINGS: usize = 100;

/// How far inference has come in reading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The files that have been read to their end, or skipped.
    pub documents_read: usize,
    /// The number of all files. Once all are read, the models are learned.
    pub documents: usize,
    /// The elements so far, which also grows within one large file.
    pub elements: u64,
}

/// Files, and how to read them.
pub(crate) struct Corpus<'a> {
    pub files: &'a [Entry],
    pub parser: Parser<'a>,
    pub framing: Framing<'a>,
    pub limits: Limits,
    /// Whether a bad document is left out. Otherwise it ends the reading.
    pub skip_bad: bool,
}

/// What became of one file.
#[derive(Default)]
pub(crate) struct FileReading {
    pub documents: u64,
    pub skipped: u64,
    /// Why the first of those were skipped.
    pub errors: Vec<Error>,
}

impl Corpus<'_> {
    /// The summary, and what became of each file in their order. Of several errors, that of the first file counts.
    pub fn read(&self, report: &(dyn Fn(Progress) + Sync)) -> Result<(Summary, Vec<FileReading>)> {
        let progress = Mutex::new(Progress { documents: self.files.len(), ..Progress::default() });
        let advance = |documents: usize, elements: u64| {
            if let Ok(mut progress) = progress.lock() {
                progress.documents_read += documents;
                progress.elements += elements;
                report(*progress);
            }
        };
        // Files are taken in order, so all before a bad one are read to their end even when it stops the run.
        let next = AtomicUsize::new(0);
        let work = |_| {
            let (mut worker, mut outcomes) = (Worker::default(), Vec::new());
            loop {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let Some(file) = self.files.get(number) else { return (worker.total.plus(worker.batch), outcomes) };
                let outcome = worker.read_file(self, file, &|elements| advance(0, elements));
                if outcome.is_err() {
                    // The batch holds a part of a document.
                    worker = Worker::default();
                    next.store(self.files.len(), Ordering::Relaxed);
                }
                outcomes.push((number, outcome));
                advance(1, 0);
            }
        };
        let join = |(a, mut outcomes): (Summary, Vec<_>), (b, more)| {
            outcomes.extend(more);
            (a.plus(b), outcomes)
        };
        let (summary, mut outcomes) = match self.files.len() {
            0 | 1 => work(0),
            files => {
                (0..rayon::current_num_threads().min(files)).into_par_iter().map(work).reduce(Default::default, join)
            }
        };
        outcomes.sort_by_key(|&(number, _)| number);
        Ok((summary, outcomes.into_iter().map(|(_, outcome)| outcome).collect::<Result<_>>()?))
    }
}

#[derive(Default)]
struct Worker {
    total: Summary,
    /// The latest documents. Reading straight into it is quicker than adding up a summary of each.
    batch: Summary,
}

impl Worker {
    fn read_file(&mut self, corpus: &Corpus<'_>, file: &Entry, progress: &dyn Fn(u64)) -> Result<FileReading> {
        let mut reading = FileReading::default();
        let mut record = |outcome: Result<()>| {
            reading.documents += 1;
            match outcome {
                Err(error) if corpus.skip_bad => {
                    reading.skipped += 1;
                    reading.errors.extend((reading.errors.len() < MOST_WARNINGS).then_some(error));
                    Ok(())
                }
                outcome => outcome,
            }
        };
        match file {
            Ok(file) => {
                let mut read = |part: Part<'_>| record(self.read_document(corpus, part, progress));
                corpus.parser.split(file.input(), corpus.framing, &mut read)?;
            }
            Err((_, error)) => record(Err(error.clone()))?,
        }
        Ok(reading)
    }

    fn read_document(&mut self, corpus: &Corpus<'_>, part: Part<'_>, progress: &dyn Fn(u64)) -> Result<()> {
        let read = self.batch.read(part, &corpus.limits, progress);
        // A bad document spoils its batch, so where the run goes on, each is a batch of its own.
        if corpus.skip_bad || self.batch.is_full() {
            let batch = std::mem::take(&mut self.batch);
            if read.is_ok() {
                self.total = std::mem::take(&mut self.total).plus(batch);
            }
        }
        read
    }
}

impl FileReading {
    /// One for each document that was skipped.
    pub fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        let note = if self.documents == 1 { "this file was skipped" } else { "this document was skipped" };
        let unlisted = self.skipped - self.errors.len() as u64;
        let rest =
            (unlisted > 0).then(|| Diagnostic::new(format!("{unlisted} more documents of that file were skipped")));
        self.errors.into_iter().map(move |error| Diagnostic::from(error).note(note)).chain(rest)
    }
}
