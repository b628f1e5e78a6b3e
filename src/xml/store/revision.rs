//! The files of one git revision. Folders are fetched as they are first entered, so a large repository costs nothing.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Kind;
use super::git::Repository;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::xml::uri::{ends_with_slash, tidy};

/// As in Linux.
const MOST_LINKS: usize = 40;

pub(super) struct Revision {
    /// As the user wrote it.
    pub name: String,
    /// What the paths of its files begin with: `REV:`, and the top of the repository unless we stand in it.
    prefix: String,
    root: Entry,
    /// By the id of their entry.
    folders: Mutex<FxHashMap<String, Listing>>,
}

type Listing = Arc<BTreeMap<String, Entry>>;

#[derive(Clone)]
struct Entry {
    repository: Arc<Repository>,
    mode: Mode,
    id: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    File,
    Folder,
    Link,
    Submodule,
}

/// Where a path leads.
enum Found {
    /// With its path from the top, free of links.
    Entry(Entry, PathBuf),
    /// Through a link, to a place outside the repository.
    Outside(PathBuf),
    Nothing,
}

impl Revision {
    pub fn open(repository: Repository, name: &str, is_around_us: bool) -> Result<Revision> {
        // Git ends without an answer for some names, such as the upstream of a branch that has none.
        let Some(tree) = repository.object(&format!("{name}^{{tree}}")).ok().flatten() else {
            let message = format!("the repository at {} has no revision `{name}`", repository.top.display());
            return Err(Error::new(ErrorKind::Io, message).note(
                "name a branch, a tag or a commit; a clone made for CI may lack it until it is fetched, and often \
                 has a branch only as origin/BRANCH",
            ));
        };
        let top = if is_around_us { String::new() } else { repository.top.join("").to_string_lossy().into_owned() };
        let root = Entry { repository: Arc::new(repository), mode: Mode::Folder, id: tree.id };
        Ok(Revision { name: name.to_owned(), prefix: format!("{name}:{top}"), root, folders: Mutex::default() })
    }

    pub fn top(&self) -> &Path {
        &self.root.repository.top
    }

    /// The part of `path` from the top of the repository, if it is one of this revision's.
    pub fn inner<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        path.to_str()?.strip_prefix(&self.prefix).map(Path::new).filter(|inner| inner.is_relative())
    }

    /// The reverse of [`Revision::inner`].
    pub fn path(&self, inner: &Path) -> PathBuf {
        let inner = inner.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        format!("{}{}", self.prefix, if inner.is_empty() { "." } else { &inner }).into()
    }

    /// The path in this revision for an absolute one, or that itself if it lies outside. A final slash is kept.
    pub fn counterpart(&self, absolute: &Path) -> PathBuf {
        let tidied = tidy(absolute);
        let Ok(inner) = tidied.strip_prefix(self.top()) else { return absolute.to_owned() };
        let path = self.path(inner);
        if ends_with_slash(absolute) { path.join("") } else { path }
    }

    pub fn kind(&self, inner: &Path) -> Result<Option<Kind>> {
        Ok(match self.find(inner)? {
            Found::Entry(entry, _) => Some(if entry.mode == Mode::File { Kind::File } else { Kind::Folder }),
            Found::Outside(path) => Kind::on_disk(&path),
            Found::Nothing => None,
        })
    }

    /// The same for all spellings of one file.
    pub fn identity(&self, inner: &Path) -> PathBuf {
        match self.find(inner) {
            Ok(Found::Entry(_, real)) => self.path(&real),
            Ok(Found::Outside(path)) => path.canonicalize().unwrap_or(path),
            _ => self.path(inner),
        }
    }

    pub fn read(&self, inner: &Path) -> Result<Vec<u8>> {
        let cannot = |why| Error::new(ErrorKind::Io, format!("cannot read {}: {why}", self.path(inner).display()));
        match self.find(inner)? {
            Found::Entry(entry, _) if entry.mode == Mode::File => self.bytes(&entry, inner),
            Found::Entry(..) => Err(cannot("it is a folder").note("name a schema in it")),
            Found::Outside(path) if path.is_file() => {
                std::fs::read(&path).map_err(|cause| Error::io("read", &path, &cause))
            }
            _ => Err(cannot("the revision has no such file")
                .note(format!("`git ls-tree -r --name-only --full-tree {}` lists its files", self.name))),
        }
    }

    /// The names in a folder, sorted.
    pub fn list(&self, inner: &Path) -> Result<Vec<PathBuf>> {
        match self.find(inner)? {
            Found::Entry(entry, real) if entry.mode != Mode::File => {
                Ok(self.listing(&entry, &real)?.keys().map(PathBuf::from).collect())
            }
            Found::Outside(path) => super::names_on_disk(&path),
            _ => Ok(Vec::new()),
        }
    }

    fn find(&self, inner: &Path) -> Result<Found> {
        let mut path = tidy(inner);
        'links: for _ in 0..MOST_LINKS {
            let (mut entry, mut reached, mut rest) = (self.root.clone(), PathBuf::new(), path.components());
            while let Some(component) = rest.next() {
                let Component::Normal(name) = component else { return Ok(Found::Nothing) };
                if entry.mode == Mode::File {
                    return Ok(Found::Nothing);
                }
                let listing = self.listing(&entry, &reached)?;
                let Some(next) = listing.get(&*name.to_string_lossy()) else { return Ok(Found::Nothing) };
                if next.mode == Mode::Link {
                    let target = String::from_utf8_lossy(&self.bytes(next, &reached.join(name))?).into_owned();
                    let absolute = tidy(&self.top().join(&reached).join(target).join(rest.as_path()));
                    let Ok(inside) = absolute.strip_prefix(self.top()) else { return Ok(Found::Outside(absolute)) };
                    path = inside.to_owned();
                    continue 'links;
                }
                reached.push(name);
                entry = next.clone();
            }
            return Ok(Found::Entry(entry, reached));
        }
        Ok(Found::Nothing)
    }

    fn bytes(&self, entry: &Entry, inner: &Path) -> Result<Vec<u8>> {
        let object = entry.repository.object(&entry.id);
        object.ok().flatten().map(|object| object.bytes).ok_or_else(|| {
            Error::new(ErrorKind::Io, format!("cannot read {}: git does not give it", self.path(inner).display()))
                .note("a partial clone lacks it until it is fetched, and hedgerow does not use the network")
        })
    }

    fn listing(&self, folder: &Entry, inner: &Path) -> Result<Listing> {
        let mut folders = self.folders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(listing) = folders.get(&folder.id) {
            return Ok(listing.clone());
        }
        let tree = if folder.mode == Mode::Submodule { self.submodule(folder, inner)? } else { folder.clone() };
        let listing = Arc::new(entries(&tree, &self.bytes(&tree, inner)?));
        folders.insert(folder.id.clone(), listing.clone());
        Ok(listing)
    }

    /// The top folder of the commit at which a submodule stands.
    fn submodule(&self, commit: &Entry, inner: &Path) -> Result<Entry> {
        let found = Repository::around(&self.top().join(inner)).ok().and_then(|repository| {
            let tree = repository.object(&format!("{}^{{tree}}", commit.id)).ok()??;
            Some(Entry { repository: Arc::new(repository), mode: Mode::Folder, id: tree.id })
        });
        found.ok_or_else(|| {
            Error::new(ErrorKind::Io, format!("cannot read the submodule {}", self.path(inner).display()))
                .note(format!("check it out, and fetch its commit {}", commit.id))
        })
    }
}

/// A tree object is a run of: a mode in octal, a space, a name, a zero byte, and an id in binary.
fn entries(tree: &Entry, mut bytes: &[u8]) -> BTreeMap<String, Entry> {
    let mut entries = BTreeMap::new();
    while let Some(end) = memchr::memchr(0, bytes)
        && let Some((id, rest)) = bytes[end + 1..].split_at_checked(tree.id.len() / 2)
        && let Some((mode, name)) = String::from_utf8_lossy(&bytes[..end]).split_once(' ')
    {
        let mode = match mode.trim_start_matches('0') {
            "40000" => Mode::Folder,
            "120000" => Mode::Link,
            "160000" => Mode::Submodule,
            _ => Mode::File,
        };
        let id = id.iter().map(|byte| format!("{byte:02x}")).collect();
        entries.insert(name.to_owned(), Entry { repository: tree.repository.clone(), mode, id });
        bytes = rest;
    }
    entries
}
