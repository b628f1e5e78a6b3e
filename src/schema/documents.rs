//! A schema and documents: checking given ones, and drawing random ones.

use std::path::{Path, PathBuf};

use super::Schema;
use crate::compare::{Document, Operand, Settings};
use crate::diagnostic::{Error, Result};
use crate::grammar::Naming;
use crate::validate::{Validation, Validator};
use crate::witness::Sampler;
use crate::xml::{Input, find_documents};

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
        self.validator().validate(Input::Path(path.as_ref()))
    }

    /// Validates a document in memory.
    ///
    /// ```
    /// let validation = hedgerow::Schema::parse("<!ELEMENT item EMPTY>")?.validate_str("<item>\n<part/></item>")?;
    /// assert!(!validation.is_valid() && validation.problems()[0].location().is_some());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn validate_str(&self, xml: &str) -> Result<Validation> {
        self.validator().validate(Input::text("document", xml))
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
        let found: Vec<_> = paths.into_iter().map(|path| (path.as_ref().to_owned(), find_documents([path]))).collect();
        let files: Vec<&PathBuf> = found.iter().filter_map(|(_, files)| files.as_ref().ok()).flatten().collect();
        let mut results = self.validator().validate_files(&files).into_iter();
        let with_results = |(path, files): (PathBuf, Result<Vec<PathBuf>>)| match files {
            Ok(files) => files.into_iter().zip(results.by_ref()).collect(),
            Err(error) => vec![(path, Err(error))],
        };
        found.into_iter().flat_map(with_results).collect()
    }

    fn validator(&self) -> Validator<'_> {
        self.operand(&self.grammar).validator(self.settings).ignore_keys(self.settings.ignore_keys)
    }

    /// An endless series of random valid documents, the same for the same seed. It is empty if the schema is.
    ///
    /// ```
    /// let schema = hedgerow::Schema::open("grammars/acme.xsd")?;
    /// for document in schema.samples(1)?.take(3) {
    ///     assert!(schema.validate_str(document?.as_str())?.is_valid());
    /// }
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn samples(&self, seed: u64) -> Result<Samples<'_>> {
        let Settings { xsi_type, limits, .. } = self.settings;
        let operand = self.operand(&self.grammar);
        let validator = operand.validator(self.settings).ignore_keys(self.settings.ignore_keys);
        Ok(Samples { sampler: Sampler::new(&self.grammar, xsi_type, limits, seed)?, operand, validator })
    }
}

/// The iterator of [`Schema::samples`]. Each document has been validated.
pub struct Samples<'a> {
    sampler: Sampler<'a>,
    operand: Operand<'a>,
    validator: Validator<'a>,
}

impl Samples<'_> {
    fn draw(&mut self) -> Result<Option<Document>> {
        const BUDGET: u64 = 90;
        const ATTEMPTS: u64 = 60;
        let (mut obstacle, mut undeclared) = (String::new(), None);
        // Keys are easier to satisfy in a smaller document, so the budget shrinks.
        for attempt in 0..ATTEMPTS {
            let Some(mut editor) = self.sampler.draw(BUDGET * (ATTEMPTS - attempt) / ATTEMPTS / (1 + attempt / 10))?
            else {
                return Ok(None);
            };
            editor.repair()?;
            let is_declared = self.operand.grammar.naming == Naming::Expanded || editor.declare_namespaces();
            let Some(written) = self.operand.spellings(&mut editor, None).into_iter().next() else { continue };
            match self.validator.validate(Input::text("sample.xml", &written.xml))?.problems().first() {
                Some(problem) => obstacle = problem.message().to_owned(),
                None if is_declared => return Ok(Some(Document(written.xml))),
                None => undeclared = undeclared.or(Some(Document(written.xml))),
            }
        }
        let error =
            || Error::undecided("no sample was found whose keys hold").note(format!("in the last attempt, {obstacle}"));
        undeclared.map(Some).ok_or_else(|| error().note("pass --ignore-keys to draw documents that may break them"))
    }
}

impl std::fmt::Debug for Samples<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Samples").finish_non_exhaustive()
    }
}

impl Iterator for Samples<'_> {
    type Item = Result<Document>;

    fn next(&mut self) -> Option<Result<Document>> {
        self.draw().transpose()
    }
}
