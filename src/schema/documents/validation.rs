//! Checking documents against a schema.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

use super::{Documents, Reading};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::schema::Schema;
use crate::validate::{Validation, Validator};
use crate::xml::{Entry, Input, Part, find_documents};

/// Problems and warnings of one file beyond this many are left out.
const MOST_PROBLEMS: usize = 1000;

/// The verdict on the documents of one file, from [`Schema::validate_documents`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileValidation {
    /// The file. That of a member of an archive is the path of the archive, followed by its own.
    pub path: PathBuf,
    /// How many documents were read.
    pub documents: u64,
    /// How many of them are invalid or ill-formed.
    pub invalid: u64,
    /// What is wrong, in the order of the file: up to 50 problems of each document, and 1,000 in all.
    pub problems: Vec<Diagnostic>,
    /// What else there is to know, as in [`Validation::warnings`].
    pub warnings: Vec<Diagnostic>,
    /// Why the file, or the first of its documents that has no verdict, could not be checked.
    pub error: Option<Error>,
}

impl FileValidation {
    /// Whether it holds documents, and all are known to be valid.
    pub fn is_valid(&self) -> bool {
        self.problems.is_empty() && self.error.is_none()
    }

    fn add(&mut self, result: Result<Validation>) {
        self.documents += 1;
        let validation = match result {
            Ok(validation) => validation,
            Err(error) => {
                self.error.get_or_insert(error);
                return;
            }
        };
        self.invalid += u64::from(!validation.is_valid());
        for (kept, more) in [(&mut self.problems, validation.problems()), (&mut self.warnings, validation.warnings())] {
            kept.extend(more.iter().take(MOST_PROBLEMS - kept.len()).cloned());
        }
    }
}

impl Schema {
    /// Streams a file through the automaton; `-` is standard input. An ill-formed document is invalid, and an unreadable
    /// one an error.
    ///
    /// ```
    /// let schema = hedgerow::Schema::open("grammars/acme.xsd")?;
    /// assert!(schema.validate("grammars/orders/acme.xml")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn validate(&self, path: impl AsRef<Path>) -> Result<Validation> {
        self.with_envelopes().validator().validate(Input::Path(path.as_ref()))
    }

    /// Validates a document in memory.
    ///
    /// ```
    /// let validation = hedgerow::Schema::parse("<!ELEMENT item EMPTY>")?.validate_str("<item>\n<part/></item>")?;
    /// assert!(!validation.is_valid() && validation.problems()[0].location().is_some());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn validate_str(&self, xml: &str) -> Result<Validation> {
        self.with_envelopes().validator().validate(Input::text("document", xml))
    }

    /// Validates files, and the documents below folders, in parallel. The results come in the order of the paths.
    ///
    /// ```
    /// let results = hedgerow::Schema::open("grammars/acme.xsd")?.validate_all(["grammars/orders"]);
    /// let (path, validation) = results.into_iter().next().unwrap();
    /// assert!(path.ends_with("acme.xml") && validation?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn validate_all(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Vec<(PathBuf, Result<Validation>)> {
        let files: Vec<Entry> = paths.into_iter().flat_map(|path| find_documents(path.as_ref()).0).collect();
        let validate = |validator: &mut Validator<'_>, file: &Entry| match file {
            Ok(file) => (file.name().to_owned(), validator.validate(file.input())),
            Err((path, error)) => (path.clone(), Err(error.clone())),
        };
        let schema = self.with_envelopes();
        in_parallel(&files, || schema.validator(), validate)
    }

    /// The same for documents as they arrive: many to a file, or within envelopes. Memory does not grow with a file.
    ///
    /// ```
    /// let schema = hedgerow::Schema::parse("<!ELEMENT item EMPTY>")?;
    /// let log = hedgerow::Documents::new().text("log", "<item/>\n<item>x</item>\n<item/>").records(true);
    /// let verdict = &schema.validate_documents(&log)[0];
    /// assert_eq!((verdict.documents, verdict.invalid), (3, 1));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn validate_documents(&self, documents: &Documents) -> Vec<FileValidation> {
        self.with_envelopes().validate_files(&documents.files, &documents.reading(Some(self)))
    }

    pub(super) fn validate_files(&self, files: &[Entry], reading: &Reading<'_>) -> Vec<FileValidation> {
        let fresh = || self.validator().entities(reading.entities());
        in_parallel(files, fresh, |validator, file| validate_file(validator, file, reading))
    }

    pub(super) fn validator(&self) -> Validator<'_> {
        self.operand(&self.grammar).validator(self.settings).ignore_keys(self.settings.ignore_keys)
    }
}

fn validate_file(validator: &mut Validator<'_>, file: &Entry, reading: &Reading<'_>) -> FileValidation {
    let file = match file {
        Ok(file) => file,
        Err((path, error)) => {
            return FileValidation { path: path.clone(), error: Some(error.clone()), ..FileValidation::default() };
        }
    };
    let mut verdict = FileValidation { path: file.name().to_owned(), ..FileValidation::default() };
    let (input, parser) = (file.input(), validator.parser());
    let name = std::sync::Arc::<Path>::from(input.name());
    let read = parser.split(input, reading.framing(), &mut |part: Part<'_>| {
        verdict.add(match part.whole() {
            Some(input) => validator.validate(input),
            None => validator.validate_events(name.clone(), |run| part.parse(run)),
        });
        Ok(())
    });
    verdict.error = verdict.error.or(read.err());
    if verdict.documents == 0 {
        verdict.problems.push(reading.none_in(Some(input.name())).into());
    }
    verdict
}

/// The results in the order of the files. A validator keeps what it has compiled, so each thread reuses one.
fn in_parallel<'g, T: Send>(
    files: &[Entry],
    fresh: impl Fn() -> Validator<'g> + Sync,
    validate: impl Fn(&mut Validator<'g>, &Entry) -> T + Sync,
) -> Vec<T> {
    if let [only] = files {
        return vec![validate(&mut fresh(), only)];
    }
    let idle = Mutex::new(Vec::new());
    let with_idle = |file| {
        let mut validator = idle.lock().ok().and_then(|mut idle| idle.pop()).unwrap_or_else(&fresh);
        let result = validate(&mut validator, file);
        _ = idle.lock().map(|mut idle| idle.push(validator));
        result
    };
    files.par_iter().map(with_idle).collect()
}
