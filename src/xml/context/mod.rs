//! What the reader of a schema needs from outside, and what it leaves behind.

mod resolve;
mod search;
mod system;
mod unresolved;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;

use self::search::Search;
use self::system::SystemCatalog;
use self::unresolved::Unresolved;
use super::catalog::Catalogs;
use super::input::{Input, Source};
use super::store::{Kind, Store};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::limits::Limits;

/// Where the user has said that further files are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    /// Asked in this order.
    pub catalogs: Vec<PathBuf>,
    /// Asked after those. They were not named for this call, so one that cannot be read is passed over.
    pub environment_catalogs: Vec<PathBuf>,
    /// Asked when all else has failed.
    pub system_catalog: Option<PathBuf>,
    /// Folders to look below.
    pub searched: Vec<PathBuf>,
    /// XSDs to read beside the schema.
    pub companions: Vec<PathBuf>,
}

/// Carries limits and places into a reader, and collects its warnings and the files that it read.
#[derive(Clone, Default)]
pub(crate) struct ReadContext {
    pub limits: Limits,
    pub warnings: Vec<Diagnostic>,
    /// The files that were taken from a searched folder or through the system's catalog.
    pub choices: Vec<Diagnostic>,
    /// XSDs to read beside the schema.
    pub companions: Vec<PathBuf>,
    pub store: Arc<Store>,
    /// The schema that the user named. If it lies in a revision, so does all that the revision has.
    entry: PathBuf,
    catalogs: Catalogs,
    system: SystemCatalog,
    search: Search,
    unresolved: Unresolved,
    files: IndexSet<PathBuf>,
}

/// One file's mention of another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reference<'a> {
    /// Completes "cannot read ...", as in `the import of "urn:acme"`.
    pub what: &'a str,
    /// The file that makes the mention.
    pub base: &'a Path,
    /// As written.
    pub location: &'a str,
    pub public_id: Option<&'a str>,
    /// For an import.
    pub namespace: Option<&'a str>,
}

impl ReadContext {
    /// For files on disk. Reads the catalogs, which are asked in the order given.
    #[cfg(test)]
    pub fn new(limits: Limits, catalogs: &[PathBuf]) -> Result<Self> {
        let places = Places { catalogs: catalogs.to_vec(), ..Places::default() };
        ReadContext::around(Path::new(""), &places, Arc::default(), limits)
    }

    /// For reading `entry`, a path that `store` has [named](Store::name).
    pub fn around(entry: &Path, places: &Places, store: Arc<Store>, limits: Limits) -> Result<Self> {
        let (entry, system) = (entry.to_owned(), SystemCatalog::new(places.system_catalog.clone()));
        let mut context = ReadContext { limits, store, entry, system, ..ReadContext::default() };
        for catalog in &places.catalogs {
            context.add_catalog(catalog)?;
        }
        for catalog in &places.environment_catalogs {
            if let Some(error) = context.add_catalog(catalog).err().filter(|_| catalog.exists()) {
                context.warn(Diagnostic::from(error).note("it is passed over; XML_CATALOG_FILES lists it"));
            }
        }
        for companion in &places.companions {
            let state = context.states_of(companion)?.swap_remove(0);
            context.companions.push(state);
        }
        for folder in &places.searched {
            let states = context.states_of(folder)?;
            if context.store.kind(&states[0])? != Some(Kind::Folder) {
                let message = format!("cannot search {}: there is no such folder", folder.display());
                return Err(Error::new(ErrorKind::Io, message));
            }
            context.search.add(states);
        }
        Ok(context)
    }

    fn add_catalog(&mut self, given: &Path) -> Result<()> {
        let states = self.states_of(given)?;
        states.iter().try_for_each(|path| self.catalogs.add(path, &self.store, self.limits, &mut self.warnings))
    }

    /// What the user calls `given`, as it is in the entry's revision and then as it is on disk. There is at least one.
    fn states_of(&mut self, given: &Path) -> Result<Vec<PathBuf>> {
        let named = self.store.name(given, &mut self.warnings)?;
        let mut states = Vec::from_iter(self.store.beside(&self.entry, &named));
        if states.is_empty() || self.store.exists(&named) {
            states.push(named);
        }
        Ok(states)
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// Every file that was read, catalogs included.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path).chain(self.catalogs.files())
    }

    /// The files that were loaded, in that order.
    pub fn loaded(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    pub fn load(&mut self, input: Input<'_>) -> Result<Source> {
        let source = self.store.load(input, &mut self.warnings)?;
        self.files.extend(input.file().map(Path::to_owned));
        Ok(source)
    }

    /// The same for all spellings of one file.
    pub fn identity(&self, file: &Path) -> PathBuf {
        self.store.identity(file)
    }

    /// Whether two files have the same text.
    pub fn is_copy(&self, a: &Path, b: &Path) -> bool {
        let text = |file| self.store.load(Input::Path(file), &mut Vec::new()).ok().map(|source| source.text);
        text(a).is_some_and(|a| text(b) == Some(a))
    }
}
