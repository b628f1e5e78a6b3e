//! How schemas are read and compared.

mod folder;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

pub(crate) use self::folder::FolderSchema;
use super::Schema;
use crate::automaton::XsiType;
use crate::compare::Settings;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::{self, Loaded, Service};
use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::xml::{Input, Places, ReadContext, Store, catalogs_in_environment, system_catalog};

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
    places: Places,
    /// Only in a [snapshot](Options::snapshot).
    store: Option<Arc<Store>>,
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
        self.places.catalogs.push(path.into());
        self
    }

    /// Adds the catalogs that the environment variable `XML_CATALOG_FILES` lists, passing over those that are missing.
    /// If it is not set, `/etc/xml/catalog` is asked for what nothing else resolves.
    pub fn catalogs_from_environment(mut self) -> Self {
        self.places.environment_catalogs.extend(catalogs_in_environment());
        self.places.system_catalog = system_catalog();
        self
    }

    /// Adds a folder below which to look, by file name and namespace, for a reference that nothing else resolves.
    /// Two different files that fit are an error.
    pub fn search(mut self, folder: impl Into<PathBuf>) -> Self {
        self.places.searched.push(folder.into());
        self
    }

    /// Adds an XSD to read beside each XSD or WSDL, for its wildcards and for its imports without a file.
    pub fn with(mut self, xsd: impl Into<PathBuf>) -> Self {
        self.places.companions.push(xsd.into());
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
    ///
    /// `REV:PATH` is the state of a file in a git revision, unless a file has that name. What it includes and imports
    /// comes from that revision too. This runs the installed `git`, and changes nothing in the repository.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Schema> {
        let (store, mut warnings) = (self.store(), Vec::new());
        let path = store.name(path.as_ref(), &mut warnings)?;
        self.read(Input::Path(&path), store, warnings)
    }

    /// Reads a schema from text. Messages call it `name`, and files that it names are sought from there.
    ///
    /// ```
    /// let error = hedgerow::Options::new().parse("draft.dtd", "<!ELEMENT note").unwrap_err();
    /// assert!(error.to_string().contains("draft.dtd:1"));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn parse(&self, name: impl AsRef<Path>, text: &str) -> Result<Schema> {
        self.read(Input::Text { name: name.as_ref(), text }, self.store(), Vec::new())
    }

    /// The same for the content of a file, in the encoding that it declares.
    ///
    /// ```
    /// let bytes = b"<?xml encoding='ISO-8859-1'?><!ELEMENT stra\xDFe EMPTY>";
    /// assert_eq!(hedgerow::Options::new().parse_bytes("old.dtd", bytes)?.roots()[0].local(), "straße");
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn parse_bytes(&self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Schema> {
        self.read(Input::Bytes { name: name.as_ref(), bytes }, self.store(), Vec::new())
    }

    /// The same options for a run of calls that should look up each revision once, and see it at one commit.
    pub(crate) fn snapshot(&self) -> Options {
        Options { store: Some(self.store()), ..self.clone() }
    }

    fn store(&self) -> Arc<Store> {
        self.store.clone().unwrap_or_default()
    }

    fn read(&self, input: Input, store: Arc<Store>, warnings: Vec<Diagnostic>) -> Result<Schema> {
        let mut context = ReadContext::around(input.name(), &self.places, store, self.settings.limits)?;
        context.warnings.extend(warnings);
        let source = context.load(input)?;
        let Loaded { grammar, format, entities, service } = formats::load(&source, &mut context)?;
        // XSD cannot say which elements are bodies, so an output is checked under their names.
        let is_narrowed = service.as_ref().is_some_and(|service| !service.operations.is_empty());
        let root_names = if is_narrowed { grammar.root_names() } else { Vec::new() };
        let inputs = context.files().map(Path::to_owned).collect();
        let schema = Schema::new(grammar, format, self.settings);
        Ok(Schema {
            entities: entities.map(Arc::new),
            inputs,
            root_patterns: root_names.into_iter().map(Into::into).collect(),
            sources: Arc::new(Sources { notes: context.choices, service, grammar: Arc::downgrade(&schema.grammar) }),
            warnings: context.warnings,
            ..schema
        })
    }
}

/// What only a schema that was read from files has. A computed one has the default.
#[derive(Default)]
pub(super) struct Sources {
    pub notes: Vec<Diagnostic>,
    pub service: Option<Service>,
    /// The schema's grammar, for as long as nothing changes it.
    pub grammar: Weak<Grammar>,
}

impl Schema {
    /// Which files were found for it by [`Options::search`] or through the system's catalog.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.sources.notes
    }
}
