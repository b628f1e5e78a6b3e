//! The text of a schema in some language.

use std::borrow::Cow;

use super::{Schema, history};
use crate::compare::Settings;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::{self, Export, Format, Job, Part, Shape};
use crate::grammar::{Grammar, Naming};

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
    shape: Shape,
    provenance: bool,
}

impl ExportOptions {
    /// The defaults for `format`.
    pub fn new(format: Format) -> Self {
        ExportOptions { format, depth: None, drops_wildcards: false, shape: Shape::Tight, provenance: false }
    }

    /// How to lay out a merged XSD. Any but the default is an error for another format.
    ///
    /// ```
    /// use hedgerow::{ExportOptions, Format, Schema, Shape};
    ///
    /// let north = Schema::parse("<!ELEMENT trip (depot, stop)> <!ELEMENT depot EMPTY> <!ELEMENT stop EMPTY>")?;
    /// let south = Schema::parse("<!ELEMENT trip (route, stop)> <!ELEMENT route EMPTY> <!ELEMENT stop EMPTY>")?;
    /// let plain = north.union(&south)?.export(ExportOptions::new(Format::Xsd).shape(Shape::Plain))?;
    /// assert!(plain.text().contains(r#"<xs:element ref="depot" minOccurs="0"/>"#) && !plain.is_exact());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn shape(self, shape: Shape) -> Self {
        ExportOptions { shape, ..self }
    }

    /// Annotates each element, attribute and enumerated value of an XSD that only some operands have with their names.
    /// It is an error for another format.
    pub fn provenance(self, provenance: bool) -> Self {
        ExportOptions { provenance, ..self }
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
        let ExportOptions { format, depth, drops_wildcards, shape, provenance } = options.into();
        if let Some(export) = self.extracted(format)? {
            return Ok(export);
        }
        let needs_namespaces =
            format == Format::Xsd || format.relax_ng_syntax().is_some() || self.grammar.naming == Naming::Expanded;
        let mut assumptions = Vec::new();
        let mut grammar = self.grammar_for(needs_namespaces, &mut assumptions)?;
        let mut given = self.given().grammar_for(needs_namespaces, &mut Vec::new())?;
        let mut losses = self.lost_keys.clone();
        if format == Format::Dtd && drops_wildcards {
            for wider in [&mut grammar, &mut given] {
                if let Some((closed, warning)) =
                    formats::without_wildcards(wider, self.xsi_type(), &mut self.workspace())?
                {
                    *wider = Cow::Owned(closed);
                    losses.extend(Some(warning).filter(|_| losses.len() == self.lost_keys.len()));
                }
            }
        }

        let (combination, operands) = self.operands();
        let operands = if self.is_inferred && operands.len() == 1 { &[] } else { operands };
        let grammars = operands.iter().map(|operand| operand.grammar_for(needs_namespaces, &mut Vec::new()));
        let grammars = grammars.collect::<Result<Vec<_>>>()?;
        let parts = history::names(operands).into_iter().zip(&grammars).map(|(name, grammar)| Part { name, grammar });
        let export = formats::export(&Job {
            grammar: &grammar,
            given: &given,
            operands: &parts.collect::<Vec<_>>(),
            combination,
            format,
            shape,
            provenance,
            depth,
            settings: Settings { xsi_type: self.xsi_type(), ..self.settings },
            root_patterns: &self.root_patterns,
            is_minimal: self.is_minimal,
            is_inferred: self.is_inferred,
            entities: self.entities.as_deref(),
            inputs: &self.inputs,
        })?;
        let conflict = if export.is_empty() { self.conflict()? } else { None };
        Ok(export.after_losses(losses).after_notices(assumptions).with_remarks(conflict))
    }

    fn grammar_for(&self, needs_namespaces: bool, assumptions: &mut Vec<Diagnostic>) -> Result<Cow<'_, Grammar>> {
        if needs_namespaces { self.expanded(assumptions) } else { Ok(Cow::Borrowed(&self.grammar)) }
    }
}
