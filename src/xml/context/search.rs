//! Looking below folders for a file that a reference cannot reach, by its name and its namespace.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::Reference;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::xml::chars::trim;
use crate::xml::input::Input;
use crate::xml::name::XSD_NAMESPACE;
use crate::xml::opening::Opening;
use crate::xml::store::Store;
use crate::xml::tree::Tree;
use crate::xml::uri::{Target, comparable};

/// What is known of a missing file.
pub(super) struct Wanted<'a> {
    /// As written. Without one, any XSD for the namespace will do.
    pub location: Option<&'a str>,
    /// For an import.
    pub namespace: Option<&'a str>,
    /// The file that wants it.
    pub base: &'a Path,
}

impl<'a> Wanted<'a> {
    pub fn of(reference: Reference<'a>) -> Self {
        Wanted { location: Some(trim(reference.location)), namespace: reference.namespace, base: reference.base }
    }

    /// None if only the namespace tells. A service hands out its schemas as `Orders.svc?xsd=2`, which is no file name.
    fn file_name(&self) -> Option<String> {
        let name = file_name(self.location.filter(|location| self.namespace.is_none() || !location.contains('?'))?);
        (self.namespace.is_none() || name.contains('.')).then_some(name)
    }
}

/// Folders, each listed when it is first needed.
#[derive(Clone, Default)]
pub(super) struct Search {
    /// The folders of one rank are searched together, and a later rank only if they have nothing.
    ranks: Vec<Rank>,
    /// How many names to look at below each folder, if not all.
    most: Option<usize>,
}

#[derive(Clone, Default)]
struct Rank {
    folders: Vec<PathBuf>,
    /// Shared with clones, so that all schemas of a folder cost one listing.
    files: Arc<OnceLock<Result<Vec<PathBuf>>>>,
}

impl Search {
    /// A search that gives up on a folder after `most` names.
    pub fn bounded(most: usize) -> Self {
        Search { ranks: Vec::new(), most: Some(most) }
    }

    /// Adds a folder to each of the first ranks.
    pub fn add(&mut self, folders: Vec<PathBuf>) {
        self.ranks.resize_with(self.ranks.len().max(folders.len()), Rank::default);
        self.ranks.iter_mut().zip(folders).for_each(|(rank, folder)| rank.folders.push(folder));
    }

    pub fn is_empty(&self) -> bool {
        self.ranks.is_empty()
    }

    /// The one file that fits. Copies count as one, and different files are an error.
    pub fn find(&self, wanted: &Wanted<'_>, store: &Store) -> Result<Option<PathBuf>> {
        Ok(self.find_with_folder(wanted, store)?.map(|(file, _)| file))
    }

    /// The same, with the first folder of the rank that has it.
    pub fn find_with_folder(&self, wanted: &Wanted<'_>, store: &Store) -> Result<Option<(PathBuf, PathBuf)>> {
        for rank in &self.ranks {
            let files = rank.files(store, self.most)?;
            match &distinct(candidates(files, wanted, store), wanted, store)[..] {
                [] => {}
                [only] => return Ok(Some((only.clone(), rank.folders[0].clone()))),
                several => return Err(ambiguous(wanted, several)),
            }
        }
        Ok(None)
    }
}

impl Rank {
    fn files(&self, store: &Store, most: Option<usize>) -> Result<&[PathBuf]> {
        let list = || {
            let below = self.folders.iter().map(|folder| store.files_below(folder, most.unwrap_or(usize::MAX)));
            below.flatten_ok().map_ok(|(_, path)| path).collect()
        };
        self.files.get_or_init(list).as_deref().map_err(Error::clone)
    }
}

/// The files that have the wanted name and can serve for the wanted namespace.
fn candidates(files: &[PathBuf], wanted: &Wanted<'_>, store: &Store) -> Vec<PathBuf> {
    let name = wanted.file_name();
    let extension = if wanted.location.is_some_and(|location| location.contains("?wsdl")) { "wsdl" } else { "xsd" };
    // Schemas that were written on Windows are often careless of case.
    let has_name = |file: &&PathBuf| match &name {
        Some(name) => store.on_disk(file).file_name().is_some_and(|own| own.eq_ignore_ascii_case(name)),
        None => file.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)),
    };
    let own = Opening::of(wanted.base, store).and_then(|opening| opening.target);
    let fits = |file: &&PathBuf| {
        let opening = Opening::of(file, store);
        let is_xsd = opening.as_ref().is_some_and(|opening| opening.name.namespace() == XSD_NAMESPACE);
        let target = opening.and_then(|opening| opening.target);
        match wanted.namespace {
            Some(namespace) => target.as_deref() == Some(namespace),
            // An include takes a file for its own namespace, or a chameleon.
            None => !is_xsd || target.is_none() || target == own,
        }
    };
    let is_another = |file: &&PathBuf| store.identity(file) != store.identity(wanted.base);
    files.iter().filter(has_name).filter(is_another).filter(fits).cloned().collect()
}

/// One of each set of copies. Of a namespace's files, only those that no other one includes.
fn distinct(mut files: Vec<PathBuf>, wanted: &Wanted<'_>, store: &Store) -> Vec<PathBuf> {
    if files.len() < 2 {
        return files;
    }
    if wanted.file_name().is_none() {
        let included: Vec<PathBuf> = files.iter().flat_map(|file| included_by(file, store)).collect();
        let is_top = |file: &PathBuf| !included.contains(&store.identity(file));
        if files.iter().any(is_top) {
            files.retain(is_top);
        }
    }
    let text = |file: &PathBuf| store.load(Input::Path(file), &mut Vec::new()).map(|source| source.text).ok();
    files.into_iter().unique_by(text).collect()
}

fn included_by(file: &Path, store: &Store) -> Vec<PathBuf> {
    let source = store.load(Input::Path(file), &mut Vec::new());
    let Ok(tree) = source.and_then(|source| Tree::parse(&source, Default::default())) else { return Vec::new() };
    let locations = tree.root().children().filter_map(|link| link.attribute("schemaLocation"));
    let targets = locations.map(|location| store.join(&Target::of_base(file), trim(location)));
    targets.filter_map(|target| Some(store.identity(target.file()?))).collect()
}

/// The last part of a location, as a file would be called.
pub(super) fn file_name(location: &str) -> String {
    let path = location.split(['#', '?']).next().unwrap_or_default();
    comparable(path).rsplit(['/', ':']).find(|part| !part.is_empty()).unwrap_or("copy").to_owned()
}

fn ambiguous(wanted: &Wanted<'_>, files: &[PathBuf]) -> Error {
    let sought = wanted.location.or(wanted.namespace).unwrap_or_default();
    let error =
        Error::new(ErrorKind::Usage, format!("--search finds {} different files for \"{sought}\"", files.len()));
    let error = files.iter().fold(error, |error, file| error.note(file.display().to_string()));
    error.note("search a narrower folder, or choose one in a catalog")
}
