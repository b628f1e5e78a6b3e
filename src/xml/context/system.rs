//! The catalog of the operating system, which is asked when all else has failed.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Reference;
use super::resolve::by_location;
use crate::limits::Limits;
use crate::xml::catalog::{Catalogs, Identifier};
use crate::xml::chars::trim;
use crate::xml::store::Store;

#[derive(Clone, Default)]
pub(super) struct SystemCatalog {
    path: Option<PathBuf>,
    /// Once it has been asked.
    catalogs: Option<Catalogs>,
    given: FxHashSet<PathBuf>,
}

impl SystemCatalog {
    pub fn new(path: Option<PathBuf>) -> Self {
        SystemCatalog { path, ..SystemCatalog::default() }
    }

    pub fn path(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new(""))
    }

    /// Its faults are none of the user's business, so they only mean that nothing is found.
    pub fn find(&mut self, reference: Reference<'_>, store: &Store, limits: Limits) -> Option<PathBuf> {
        let (path, ignored) = (self.path.as_ref()?, &mut Vec::new());
        let catalogs = self.catalogs.get_or_insert_with(|| {
            let mut catalogs = Catalogs::default();
            _ = catalogs.add(path, store, limits, ignored);
            catalogs
        });
        let mut names = by_location(trim(reference.location)).to_vec();
        names.extend(reference.public_id.map(|id| (Identifier::PublicBesideSystem, id)));
        let (target, _) = catalogs.look_up(&names, store, limits, ignored)?;
        let file = target.file().filter(|file| store.is_file(file))?;
        self.given.insert(file.to_owned());
        Some(file.to_owned())
    }

    pub fn has_given(&self, file: &Path) -> bool {
        self.given.contains(file)
    }
}
