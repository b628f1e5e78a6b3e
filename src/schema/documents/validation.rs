//! Checking documents against a schema.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::validators::Validators;
use super::{Documents, Reading};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::schema::Schema;
use crate::validate::{Validation, Validator};
use crate::xml::{Entry, Input, Part, find_documents};

/// Problems and warnings of one file beyond this many are left out.
const MOST_PROBLEMS: usize = 1000;

/// The verdict on the documents of one file, from [`Schema::validate_documents`].
#[derive(Clone, Debug)]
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
    fn unread(path: &Path) -> Self {
        let (problems, warnings) = Default::default();
        FileValidation { path: path.to_owned(), documents: 0, invalid: 0, problems, warnings, error: None }
    }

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
        self.validators(self.entities.clone()).lend(|validator| validator.validate(Input::Path(path.as_ref())))
    }

    /// Validates a document in memory.
    ///
    /// ```
    /// let validation = hedgerow::Schema::parse("<!ELEMENT item EMPTY>")?.validate_str("<item>\n<part/></item>")?;
    /// assert!(!validation.is_valid() && validation.problems()[0].location().is_some());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn validate_str(&self, xml: &str) -> Result<Validation> {
        self.validators(self.entities.clone()).lend(|validator| validator.validate(Input::text("document", xml)))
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
        self.validators(self.entities.clone()).in_parallel(&files, validate)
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
        let reading = documents.reading(Some(self));
        self.validators(reading.entities.clone()).validate_files(&documents.files, &reading)
    }

    pub(super) fn validator(&self) -> Validator<'_> {
        self.operand(&self.grammar).validator(self.settings).ignore_keys(self.settings.ignore_keys)
    }
}

impl Validators {
    pub fn validate_files(&self, files: &[Entry], reading: &Reading<'_>) -> Vec<FileValidation> {
        self.in_parallel(files, |validator, file| validate_file(validator, file, reading))
    }

    /// The results in the order of the files.
    fn in_parallel<T: Send>(
        &self,
        files: &[Entry],
        validate: impl Fn(&mut Validator<'_>, &Entry) -> T + Sync,
    ) -> Vec<T> {
        let result_of = |file| self.lend(|validator| validate(validator, file));
        match files {
            [only] => vec![result_of(only)],
            _ => files.par_iter().map(result_of).collect(),
        }
    }
}

fn validate_file(validator: &mut Validator<'_>, file: &Entry, reading: &Reading<'_>) -> FileValidation {
    let file = match file {
        Ok(file) => file,
        Err((path, error)) => {
            return FileValidation { error: Some(error.clone()), ..FileValidation::unread(path) };
        }
    };
    let mut verdict = FileValidation::unread(file.name());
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
