//! The public face of the library: a [`Schema`] is a set of documents, and its methods are the algebra.

mod algebra;
mod documents;
mod history;
mod inference;
mod info;
mod namespaces;
mod options;
mod output;
mod questions;
mod service;
mod stored;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use documents::{Documents, Extended, FileValidation, Samples};
pub use inference::{Inference, Summary};
pub use info::Info;
pub use options::Options;
pub use output::ExportOptions;

use crate::automaton::{Workspace, XsiType};
use crate::compare::Settings;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::Format;
use crate::grammar::{ElementId, Grammar, NamePattern, Naming, Typing};
use crate::xml::Entities;

/// A set of XML documents, read from a schema in some [`Format`], inferred, or computed from others.
///
/// It is cheap to clone, and can be shared between threads. An operation on several schemas follows the [`Options`] of
/// the one that it is called on.
///
/// ```
/// use hedgerow::Schema;
///
/// let strict = Schema::parse("<!ELEMENT list (item+)> <!ELEMENT item EMPTY>")?;
/// let lenient = Schema::parse("<!ELEMENT list (item*)> <!ELEMENT item EMPTY>")?;
/// assert!(lenient.subsumes(&strict)?.is_yes());
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone)]
pub struct Schema {
    grammar: Arc<Grammar>,
    settings: Settings,
    format: Format,
    /// Those of a DTD, which documents may use.
    entities: Option<Arc<Entities>>,
    warnings: Vec<Diagnostic>,
    /// Every file that went into it.
    inputs: Vec<PathBuf>,
    /// What the roots were narrowed to, if they were.
    root_patterns: Vec<NamePattern>,
    /// The roots of a DTD before they were narrowed. Its namespaces follow from all of them.
    all_roots: Option<Vec<ElementId>>,
    /// Whether it is to be written in the smallest form that each format has.
    is_minimal: bool,
    /// Whether it comes from documents, which must stay valid with the prefixes that they have.
    is_inferred: bool,
    /// The keys that operations dropped on the way here.
    lost_keys: Vec<Diagnostic>,
    history: Option<Arc<history::History>>,
    /// What it was read from. A computed schema has none.
    sources: Arc<options::Sources>,
    validators: documents::KeptValidators,
}

impl Schema {
    /// Reads a file with the default [`Options`]. Its language is told by its content; `-` is standard input.
    ///
    /// ```
    /// let schema = hedgerow::Schema::open("grammars/acme.xsd")?;
    /// assert_eq!(schema.format(), hedgerow::Format::Xsd);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Schema> {
        Options::new().open(path)
    }

    /// Reads a schema from text with the default [`Options`]. Files that it names are sought from the current folder.
    ///
    /// ```
    /// let schema = hedgerow::Schema::parse("<!ELEMENT note (#PCDATA)>")?;
    /// assert_eq!(schema.roots()[0].local(), "note");
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Schema> {
        Options::new().parse("schema", text)
    }

    /// Its roots are those of the documents, whatever else a format must declare at the top level.
    fn inferred(grammar: Grammar, settings: Settings) -> Schema {
        let root_patterns = grammar.root_names().into_iter().map(NamePattern::from).collect();
        Schema { root_patterns, is_inferred: true, ..Schema::new(grammar, Format::Xsd, settings) }
    }

    fn new(grammar: Grammar, format: Format, settings: Settings) -> Schema {
        let (entities, warnings, inputs, root_patterns, all_roots) = Default::default();
        let grammar = Arc::new(grammar);
        Schema {
            grammar,
            settings,
            format,
            entities,
            warnings,
            inputs,
            root_patterns,
            all_roots,
            is_minimal: false,
            is_inferred: false,
            lost_keys: Vec::new(),
            history: None,
            sources: Arc::default(),
            validators: Default::default(),
        }
    }

    /// The language that it was read from. A result has that of its first operand, and an inferred schema XSD.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What reading or computing it had to say: faults that leave the meaning clear, assumptions, and dropped keys.
    /// A result does not repeat the warnings of its operands.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether a document element can have this name.
    pub fn has_root(&self, name: &NamePattern) -> bool {
        let names = self.grammar.names_matching(std::slice::from_ref(name));
        self.grammar.declared_roots().any(|root| root.names.overlaps(&names))
    }

    /// Only the documents whose root has one of these names. No names leave the schema as it is.
    ///
    /// ```
    /// let schema = hedgerow::Schema::parse("<!ELEMENT list (item*)> <!ELEMENT item EMPTY>")?;
    /// let lists = schema.with_roots(&["list".parse()?]);
    /// assert!(!lists.validate_str("<item/>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    #[must_use]
    pub fn with_roots(mut self, names: &[NamePattern]) -> Schema {
        if !names.is_empty() {
            // A root that is gone must not come back when the patterns are applied to all the roots again.
            let patterns = names.iter().filter(|name| self.all_roots.is_none() || self.has_root(name));
            self.root_patterns = patterns.cloned().collect();
            if self.grammar.naming == Naming::AsWritten {
                self.all_roots.get_or_insert_with(|| self.grammar.roots.clone());
            }
            let step = self.narrowed_step(names);
            Arc::make_mut(&mut self.grammar).narrow_roots(names);
            return step.into_iter().fold(self, Schema::with_history);
        }
        self
    }

    /// What must be assumed to compare it with `other`, such as the meaning of a prefix that a DTD does not declare.
    /// The Boolean operations put the same among the [warnings](Schema::warnings) of their result.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let (dtd, xsd) = (Schema::parse("<!ELEMENT p:order EMPTY>")?, Schema::open("grammars/acme.xsd")?);
    /// assert!(dtd.assumptions_beside(&xsd)?[0].message().contains("the prefix `p`"));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn assumptions_beside(&self, other: &Schema) -> Result<Vec<Diagnostic>> {
        let mut assumptions = Vec::new();
        Schema::alike(&[self, other], &mut assumptions)?;
        Ok(assumptions)
    }

    /// The grammar with namespaces, which for a DTD come from its `xmlns` defaults.
    fn expanded(&self, warnings: &mut Vec<Diagnostic>) -> Result<Cow<'_, Grammar>> {
        if self.grammar.naming == Naming::Expanded {
            return Ok(Cow::Borrowed(&self.grammar));
        }
        let mut whole = Cow::Borrowed(&*self.grammar);
        self.all_roots.iter().for_each(|roots| whole.to_mut().roots.clone_from(roots));
        let (mut grammar, assumed) = whole.with_namespaces(&self.settings.limits)?;
        warnings.extend(assumed);
        if self.all_roots.is_some() {
            grammar.narrow_roots(&self.root_patterns);
        }
        Ok(Cow::Owned(grammar))
    }

    /// The grammars of several schemas in one naming: as written if all are, and else with namespaces.
    fn alike<'a>(schemas: &[&'a Schema], warnings: &mut Vec<Diagnostic>) -> Result<Vec<Cow<'a, Grammar>>> {
        let as_written = schemas.iter().all(|schema| schema.grammar.naming == Naming::AsWritten);
        schemas
            .iter()
            .map(|schema| if as_written { Ok(Cow::Borrowed(&*schema.grammar)) } else { schema.expanded(warnings) })
            .collect()
    }

    /// The documents of a type library all use `xsi:type` on an undeclared root, so there every use counts.
    fn xsi_type(&self) -> XsiType {
        let is_undeclared = |&root: &ElementId| matches!(self.grammar[root].typing, Typing::Undeclared { .. });
        let is_library = self.root_patterns.is_empty()
            && !self.grammar.roots.is_empty()
            && self.grammar.roots.iter().all(is_undeclared)
            && self.grammar.types.iter().any(|ty| ty.name.is_some() && !ty.is_builtin());
        if is_library { XsiType::All } else { self.settings.xsi_type }
    }

    fn workspace(&self) -> Workspace {
        Workspace::new(self.settings.limits)
    }
}

impl std::fmt::Debug for Schema {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Schema").field("format", &self.format).field("inputs", &self.inputs).finish_non_exhaustive()
    }
}
