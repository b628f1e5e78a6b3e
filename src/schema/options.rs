//! How schemas are read and compared.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Schema;
use crate::automaton::XsiType;
use crate::compare::Settings;
use crate::diagnostic::Result;
use crate::formats;
use crate::limits::Limits;
use crate::xml::{Input, ReadContext, Source, catalogs_in_environment};

/// How a schema is read, and how operations on it behave.
///
/// ```
/// use hedgerow::{Options, XsiType};
///
/// let schema = Options::new().xsi_type(XsiType::None).ignore_keys(true).open("grammars/acme.xsd")?;
/// assert!(schema.warnings().is_empty());
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    catalogs: Vec<PathBuf>,
    pub(super) settings: Settings,
}

impl Options {
    /// No catalogs, the default limits, [`XsiType::Derived`], and keys taken into account.
    pub fn new() -> Self {
        Options::default()
    }

    /// Adds an OASIS catalog, through which URLs and public identifiers resolve to files. Earlier ones are asked first.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let folder = folder.path();
    /// let entry = "<system systemId='https://acme.example/item.dtd' uri='item.dtd'/>";
    /// let catalog = format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entry}</catalog>");
    /// std::fs::write(folder.join("catalog.xml"), catalog)?;
    /// std::fs::write(folder.join("item.dtd"), "<!ELEMENT item EMPTY>")?;
    ///
    /// let options = hedgerow::Options::new().catalog(folder.join("catalog.xml"));
    /// let schema = options.parse("list.dtd", "<!ENTITY % item SYSTEM 'https://acme.example/item.dtd'> %item;")?;
    /// assert!(schema.validate_str("<item/>")?.is_valid());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn catalog(mut self, path: impl Into<PathBuf>) -> Self {
        self.catalogs.push(path.into());
        self
    }

    /// Adds the catalogs that the environment variable `XML_CATALOG_FILES` lists.
    pub fn catalogs_from_environment(mut self) -> Self {
        self.catalogs.extend(catalogs_in_environment());
        self
    }

    /// Sets the bounds on input and on work.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Sets which uses of `xsi:type` count among a schema's documents. Validation always follows the standard.
    pub fn xsi_type(mut self, xsi_type: XsiType) -> Self {
        self.settings.xsi_type = xsi_type;
        self
    }

    /// Leaves `unique`, `key`, `keyref`, ID and IDREF out of every answer.
    pub fn ignore_keys(mut self, ignore: bool) -> Self {
        self.settings.ignore_keys = ignore;
        self
    }

    /// Reads a file. Its language is told by its content; `-` is standard input.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Schema> {
        self.read(Input::Path(path.as_ref()))
    }

    /// Reads a schema from text. Messages call it `name`, and files that it names are sought from there.
    ///
    /// ```
    /// let error = hedgerow::Options::new().parse("draft.dtd", "<!ELEMENT note").unwrap_err();
    /// assert!(error.to_string().contains("draft.dtd:1"));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn parse(&self, name: impl AsRef<Path>, text: &str) -> Result<Schema> {
        self.read(Input::Text { name: name.as_ref(), text })
    }

    fn read(&self, input: Input) -> Result<Schema> {
        let mut context = ReadContext::new(self.settings.limits, &self.catalogs)?;
        let source: Source = context.load(input)?;
        let (grammar, format, entities) = formats::read(&source, &mut context)?;
        let inputs = context.files().map(Path::to_owned).collect();
        Ok(Schema {
            entities: entities.map(Arc::new),
            inputs,
            warnings: context.warnings,
            ..Schema::new(grammar, format, self.settings)
        })
    }
}
