//! Where the files of schemas lie: on disk, in a git revision, or, for an output that is read back, in memory.
//!
//! A file in a revision has a path like any other, `REV:PATH`, so readers and messages need not tell the two apart. Only
//! a [`Store`] knows which is which, so whatever reads a schema asks it, and not the file system.

mod git;
mod revision;

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

use self::git::Repository;
use self::revision::Revision;
use super::input::{Input, Source};
use super::uri::{Target, ends_with_slash, tidy};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};

/// The disk, and the revisions that have been named. Each stays at the commit that it meant when it was first named.
#[derive(Default)]
pub(crate) struct Store {
    revisions: RwLock<Vec<Arc<Revision>>>,
    /// Texts that stand in for the files of these names.
    held: FxHashMap<PathBuf, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    File,
    Folder,
    /// A device or a pipe.
    Other,
}

impl Kind {
    fn on_disk(path: &Path) -> Option<Kind> {
        Some(match path.metadata().ok()? {
            found if found.is_file() => Kind::File,
            found if found.is_dir() => Kind::Folder,
            _ => Kind::Other,
        })
    }
}

/// The two parts of `REV:PATH`, unless a file has that name or it has another form.
///
/// In the [file of a location](crate::Location::file), PATH starts at the top of the repository, or is absolute if the
/// current folder lies outside that.
pub(crate) fn split_revision(path: &Path) -> Option<(&str, &Path)> {
    let (text, mut depth) = (path.to_str()?, 0_usize);
    // A colon between braces belongs to the revision, as in `main@{2024-05-01 12:00}`.
    let (revision, rest) = text.split_once(|c| {
        depth = (depth + usize::from(c == '{')).saturating_sub(usize::from(c == '}'));
        c == ':' && depth == 0
    })?;
    // No revision begins as a path from the top or from here does.
    let is_revision = !revision.is_empty() && matches!(path.components().next(), Some(Component::Normal(_)));
    (is_revision && !rest.starts_with("//") && path.symlink_metadata().is_err()).then_some((revision, Path::new(rest)))
}

impl Store {
    pub fn holding(files: impl IntoIterator<Item = (PathBuf, String)>) -> Self {
        Store { held: files.into_iter().collect(), ..Store::default() }
    }

    /// The path of what the user calls `given`.
    ///
    /// As in git, the PATH of `REV:PATH` starts at the top of the repository unless it begins with `./` or `../`. If
    /// nothing is there, it starts at the current folder, as every other path does.
    pub fn name(&self, given: &Path, warnings: &mut Vec<Diagnostic>) -> Result<PathBuf> {
        let Some((name, path)) = split_revision(given) else { return Ok(given.to_owned()) };
        let absolute = real_path(path)?;
        let revision = self.revision(name, &absolute).map_err(|error| {
            let message = format!("cannot read {}: no file has that name, and it is no REV:PATH", given.display());
            let error = Diagnostic::from(error);
            error.notes().iter().fold(Error::new(ErrorKind::Io, message).note(error.message()), Error::note)
        })?;
        let from_here = revision.counterpart(&absolute);
        if !matches!(path.components().next(), None | Some(Component::Normal(_))) {
            return Ok(from_here);
        }
        let from_top = revision.path(&tidy(path));
        if from_top == from_here || !self.exists(&from_here) {
            return Ok(from_top);
        }
        if !self.exists(&from_top) {
            return Ok(from_here);
        }
        let warning = Diagnostic::new(format!("{} is read from the top of the repository, as in git", given.display()));
        warnings.push(warning.note(format!("for the one in this folder, write {name}:./{}", path.display())));
        Ok(from_top)
    }

    /// The revision `name` of the repository that holds `absolute`: the one that we stand in, if it does.
    fn revision(&self, name: &str, absolute: &Path) -> Result<Arc<Revision>> {
        let mut revisions = self.revisions.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = revisions.iter().find(|known| known.name == name && absolute.starts_with(known.top())) {
            return Ok(known.clone());
        }
        let revision = match Repository::around(Path::new(".")) {
            Ok(repository) if absolute.starts_with(&repository.top) => Revision::open(repository, name, true)?,
            _ => {
                let folder = absolute.ancestors().find(|folder| folder.is_dir()).unwrap_or(absolute);
                Revision::open(Repository::around(folder)?, name, false)?
            }
        };
        let revision = Arc::new(revision);
        revisions.push(revision.clone());
        Ok(revision)
    }

    /// The revision that `path` lies in, and its path from the top there.
    fn revision_of<'p>(&self, path: &'p Path) -> Option<(Arc<Revision>, &'p Path)> {
        let revisions = self.revisions.read().unwrap_or_else(PoisonError::into_inner);
        revisions.iter().find_map(|revision| Some((revision.clone(), revision.inner(path)?)))
    }

    /// What is at `path`. It is an error if git cannot tell.
    pub fn kind(&self, path: &Path) -> Result<Option<Kind>> {
        if self.held.contains_key(path) {
            return Ok(Some(Kind::File));
        }
        self.revision_of(path).map_or_else(|| Ok(Kind::on_disk(path)), |(revision, inner)| revision.kind(inner))
    }

    pub fn is_on_disk(&self, path: &Path) -> bool {
        !self.held.contains_key(path) && self.revision_of(path).is_none()
    }

    pub fn exists(&self, path: &Path) -> bool {
        matches!(self.kind(path), Ok(Some(_)))
    }

    pub fn is_file(&self, path: &Path) -> bool {
        matches!(self.kind(path), Ok(Some(Kind::File)))
    }

    /// The same for all spellings of one file.
    pub fn identity(&self, path: &Path) -> PathBuf {
        match self.revision_of(path) {
            Some((revision, inner)) => revision.identity(inner),
            None if self.held.contains_key(path) => path.to_owned(),
            None => path.canonicalize().unwrap_or_else(|_| path.to_owned()),
        }
    }

    pub fn load(&self, input: Input<'_>, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
        if let Some(text) = input.file().and_then(|path| self.held.get(path)) {
            return Source::load(Input::Text { name: input.name(), text }, warnings);
        }
        match input.file().and_then(|path| self.revision_of(path)) {
            Some((revision, inner)) => {
                Source::load(Input::Bytes { name: input.name(), bytes: &revision.read(inner)? }, warnings)
            }
            None => Source::load(input, warnings),
        }
    }

    /// Where `location` leads from `base`. From a file in a revision, all of the repository is seen in that revision.
    pub(super) fn join(&self, base: &Target, location: &str) -> Target {
        let in_revision = base.file().and_then(|file| Some((file, self.revision_of(file)?)));
        let Some((file, (revision, inner))) = in_revision else { return base.join(location, &Path::exists) };
        let absolute = revision.top().join(inner);
        let absolute = if ends_with_slash(file) { absolute.join("") } else { absolute };
        match Target::File(absolute).join(location, &|path| self.exists(&revision.counterpart(path))) {
            Target::File(path) => Target::File(revision.counterpart(&path)),
            url => url,
        }
    }

    /// Where `path` is on disk, or would be if its revision were checked out.
    pub fn on_disk(&self, path: &Path) -> PathBuf {
        self.revision_of(path).map_or_else(|| path.to_owned(), |(revision, inner)| revision.top().join(inner))
    }

    /// The state of `path` in the revision of `companion`, if that lies in one and has it.
    pub fn beside(&self, companion: &Path, path: &Path) -> Option<PathBuf> {
        let (revision, _) = self.revision_of(companion).filter(|_| self.is_on_disk(path))?;
        let counterpart = revision.counterpart(&real_path(path).ok()?);
        (revision.inner(&counterpart).is_some() && self.exists(&counterpart)).then_some(counterpart)
    }

    /// The files below `folder` that are not hidden, sorted, each as its path from there and its own path. It stops
    /// after `most` names. A folder that several links lead to is entered once.
    pub fn files_below(&self, folder: &Path, most: usize) -> Result<Vec<(PathBuf, PathBuf)>> {
        let revision = self.revision_of(folder);
        let (mut files, mut pending, mut entered) = (Vec::new(), vec![PathBuf::new()], FxHashSet::default());
        for _ in 0..most {
            let Some(relative) = pending.pop() else { break };
            let path = match &revision {
                Some((revision, inner)) => revision.path(&tidy(&inner.join(&relative))),
                None if folder == Path::new(".") && relative != Path::new("") => relative.clone(),
                None => folder.join(&relative),
            };
            match self.kind(&path)? {
                Some(Kind::File) => files.push((relative, path)),
                Some(Kind::Folder) if entered.insert(self.identity(&path)) => {
                    let names = match &revision {
                        Some((revision, inner)) => revision.list(&inner.join(&relative))?,
                        None => names_on_disk(&path)?,
                    };
                    let visible = names.iter().filter(|name| !name.to_string_lossy().starts_with('.'));
                    pending.extend(visible.rev().map(|name| relative.join(name)));
                }
                _ => {}
            }
        }
        Ok(files)
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Store").finish_non_exhaustive()
    }
}

fn names_on_disk(folder: &Path) -> Result<Vec<PathBuf>> {
    let names = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(PathBuf::from(entry?.file_name()))).collect());
    let mut names: Vec<PathBuf> = names.map_err(|cause| Error::io("read", folder, &cause))?;
    names.sort();
    Ok(names)
}

/// An absolute path that can be compared with the top of a repository. It need not exist.
///
/// Links are followed only on the way into a working tree, for those inside it may be different in a revision.
fn real_path(path: &Path) -> Result<PathBuf> {
    let here = Path::new(".").canonicalize().map_err(|cause| Error::io("read", Path::new("."), &cause))?;
    let absolute = tidy(&here.join(path));
    let top = absolute.ancestors().find(|folder| folder.join(".git").exists());
    let real = top.and_then(|top| Some(tidy(&top.canonicalize().ok()?.join(absolute.strip_prefix(top).ok()?))));
    Ok(real.unwrap_or(absolute))
}
