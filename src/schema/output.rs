//! The text of a schema in some language.

use super::Schema;
use crate::diagnostic::Result;
use crate::formats::{self, Export, Format, Request};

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
}
