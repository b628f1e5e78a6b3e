//! What comes out of a schema: its text in some language, and random documents.

use super::Schema;
use crate::compare::{Document, Operand, Settings};
use crate::diagnostic::{Error, Result};
use crate::formats::{self, Export, Format, Request};
use crate::grammar::Naming;
use crate::validate::Validator;
use crate::witness::Sampler;
use crate::xml::Input;

/// How a schema is written. A [`Format`] converts into the defaults for it.
///
/// ```
/// use hedgerow::{ExportOptions, Format, Schema};
///
/// let picture = Schema::open("grammars/acme.xsd")?.export(ExportOptions::new(Format::Dot).depth(1))?;
/// assert!(picture.text().starts_with("digraph"));
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ExportOptions {
    format: Format,
    depth: Option<usize>,
    drops_wildcards: bool,
}

impl ExportOptions {
    /// The defaults for `format`.
    pub fn new(format: Format) -> Self {
        ExportOptions { format, depth: None, drops_wildcards: false }
    }

    /// Draws only this many levels below the roots. It applies to [`Format::Dot`].
    pub fn depth(self, depth: usize) -> Self {
        ExportOptions { depth: Some(depth), ..self }
    }

    /// Lets a wildcard admit only the names that the schema declares. It applies to [`Format::Dtd`], which is refused
    /// for a schema with wildcards otherwise. The output then lacks documents, and is not [exact](Export::is_exact).
    pub fn drop_wildcards(self, drops_wildcards: bool) -> Self {
        ExportOptions { drops_wildcards, ..self }
    }
}

impl From<Format> for ExportOptions {
    fn from(format: Format) -> Self {
        ExportOptions::new(format)
    }
}

impl Schema {
    /// The schema in some language. The text is read back and compared with the schema, so the result knows whether it
    /// is exact and where it is wider.
    ///
    /// ```
    /// use hedgerow::{Format, Schema};
    ///
    /// let export = Schema::parse("<!ELEMENT list (item*)> <!ELEMENT item EMPTY>")?.export(Format::Xsd)?;
    /// assert!(export.is_exact() && export.text().contains(r#"<xs:element name="list">"#));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn export(&self, options: impl Into<ExportOptions>) -> Result<Export> {
        let ExportOptions { format, depth, drops_wildcards } = options.into();
        let mut notices = Vec::new();
        let grammar = match format {
            Format::Xsd | Format::RelaxNg => self.expanded(&mut notices)?,
            _ => std::borrow::Cow::Borrowed(&*self.grammar),
        };
        let closed = match format == Format::Dtd && drops_wildcards {
            true => formats::without_wildcards(&grammar, self.settings.xsi_type, &mut self.workspace())?,
            false => None,
        };
        let export = formats::export(Request {
            grammar: closed.as_ref().map_or(&grammar, |(closed, _)| closed),
            format,
            depth,
            settings: self.settings,
            root_patterns: &self.root_patterns,
            is_minimal: self.is_minimal,
            is_inferred: self.is_inferred,
            has_lost_keys: self.has_lost_keys,
            entities: self.entities.as_deref(),
            inputs: &self.inputs,
            notices,
        })?;
        Ok(closed.into_iter().fold(export, |export, (_, warning)| export.narrowed(warning)))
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
