//! Drawing random documents from a schema.

use crate::compare::{Document, Operand, Settings};
use crate::diagnostic::{Error, Result};
use crate::grammar::Naming;
use crate::schema::Schema;
use crate::validate::Validator;
use crate::witness::Fill;
use crate::witness::Sampler;
use crate::xml::Input;

impl Schema {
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
        Ok(Samples {
            sampler: Sampler::new(&self.grammar, xsi_type, limits, seed)?,
            operand,
            validator,
            fill: Fill::default(),
        })
    }
}

/// The iterator of [`Schema::samples`]. Each document has been validated.
pub struct Samples<'a> {
    sampler: Sampler<'a>,
    operand: Operand<'a>,
    validator: Validator<'a>,
    fill: Fill,
}

impl Samples<'_> {
    /// Sets how much of what is optional the documents have.
    ///
    /// ```
    /// let schema = hedgerow::Schema::parse("<!ELEMENT list (title?)> <!ELEMENT title EMPTY>")?;
    /// let full = schema.samples(0)?.fill(hedgerow::Fill::All).next().unwrap()?;
    /// assert!(full.as_str().contains("<title/>"));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    #[must_use]
    pub fn fill(self, fill: Fill) -> Self {
        Samples { fill, ..self }
    }

    fn draw(&mut self) -> Result<Option<Document>> {
        let (mut obstacle, mut undeclared) = (String::new(), None);
        for attempt in 0..Sampler::ATTEMPTS {
            let Some(mut editor) = self.sampler.draw(self.fill, attempt)? else { return Ok(None) };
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
