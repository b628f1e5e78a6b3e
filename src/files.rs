//! Writing several files so that a failure leaves all of them as they were.
//!
//! An ordinary file is replaced in one step by a finished copy. That would harm anything else: a device, a pipe, an open
//! descriptor such as `/dev/stdout`, or a file with a second name. Those are written through, once all copies are ready.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::diagnostic::{Error, ErrorKind, Result};

enum Target {
    /// A path without links, and what is there now.
    Ordinary(PathBuf, Option<Metadata>),
    /// It has been opened for writing, and nothing in it has changed yet.
    Through { file: File, is_replaced: bool },
}

/// Writes each text beside its target first, and only then moves them all into place, the first last.
pub(crate) fn write_atomically(files: &[(PathBuf, impl AsRef<[u8]>)]) -> Result<()> {
    let (mut staged, mut through) = (Vec::new(), Vec::new());
    for (path, bytes) in files.iter().rev().map(|(path, bytes)| (path, bytes.as_ref())) {
        match Target::of(path)? {
            Target::Through { file, is_replaced } => through.push((path, file, is_replaced, bytes)),
            Target::Ordinary(target, existing) => {
                let failed = |cause| with_remedy(Error::io("write", path, &cause), &target);
                staged.push((stage(&target, bytes, existing).map_err(failed)?, target));
            }
        }
    }
    for (path, mut file, is_replaced, bytes) in through {
        let written =
            file.write_all(bytes).and_then(|()| if is_replaced { file.set_len(bytes.len() as u64) } else { Ok(()) });
        written.map_err(|cause| Error::io("write", path, &cause))?;
    }
    let mut replaced: Vec<(PathBuf, Option<Vec<u8>>)> = Vec::new();
    let last = staged.len().saturating_sub(1);
    for (position, (file, target)) in staged.into_iter().enumerate() {
        let earlier = (position < last).then(|| fs::read(&target).ok()).flatten();
        if let Err(failure) = put_in_place(file, &target) {
            for (path, earlier) in replaced {
                // The first error is the one to report, and nothing more can be done about a second.
                let _ = earlier.map_or_else(|| fs::remove_file(&path), |bytes| fs::write(&path, bytes));
            }
            return Err(Error::io("write", &target, &failure));
        }
        replaced.push((target, earlier));
    }
    Ok(())
}

impl Target {
    fn of(path: &Path) -> Result<Target> {
        let failed = |cause: io::Error| Error::io("write", path, &cause);
        // A link is followed, so that it stays a link.
        let links =
            std::iter::successors(Some(path.to_owned()), |link| Some(folder_of(link).join(fs::read_link(link).ok()?)));
        let links: Vec<PathBuf> = links.take(40).collect();
        let target = links.last().map_or(path, PathBuf::as_path).to_owned();
        let existing = match fs::metadata(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(Target::Ordinary(target, None)),
            existing => existing.map_err(failed)?,
        };
        if existing.is_dir() {
            return Err(failed(io::ErrorKind::IsADirectory.into()).note("name a file"));
        }
        if let Some(file) = unix::own_stream(&existing) {
            return Ok(Target::Through { file, is_replaced: false });
        }
        if !existing.is_file() || links.iter().any(|link| is_descriptor(link)) {
            let file = OpenOptions::new().append(true).open(path).map_err(failed)?;
            return Ok(Target::Through { file, is_replaced: false });
        }
        if existing.permissions().readonly() {
            let error = Error::new(ErrorKind::Io, format!("cannot write {}: it is read-only", path.display()));
            return Err(error.note("make it writable, or name another file"));
        }
        let file = OpenOptions::new().write(true).open(path).map_err(failed)?;
        Ok(match unix::has_other_names(&existing) {
            true => Target::Through { file, is_replaced: true },
            false => Target::Ordinary(target, Some(existing)),
        })
    }
}

fn is_descriptor(link: &Path) -> bool {
    let lists_descriptors =
        |folder: PathBuf| folder.ends_with("fd") && ["/proc", "/dev"].iter().any(|top| folder.starts_with(top));
    fs::canonicalize(folder_of(link)).is_ok_and(lists_descriptors)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn with_remedy(error: Error, target: &Path) -> Error {
    let folder = folder_of(target);
    if folder.is_dir() { error } else { error.note(format!("create the folder {} first", folder.display())) }
}

fn stage(target: &Path, bytes: &[u8], existing: Option<Metadata>) -> io::Result<NamedTempFile> {
    // Opening the file ourselves gives it the user's usual permissions, where a temporary file would be private.
    let mut file = Builder::new().prefix(".hedgerow").make_in(folder_of(target), |path| File::create_new(path))?;
    file.write_all(bytes)?;
    if let Some(existing) = existing {
        unix::keep_owner(file.as_file(), &existing);
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(file)
}

fn put_in_place(file: NamedTempFile, target: &Path) -> io::Result<()> {
    match file.persist(target) {
        // A file that is mounted by itself, as into a container, cannot be replaced.
        Err(failure) if failure.error.kind() == io::ErrorKind::ResourceBusy => {
            fs::copy(&failure.file, target).map(drop)
        }
        moved => moved.map(drop).map_err(|failure| failure.error),
    }
}

#[cfg(unix)]
mod unix {
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{MetadataExt, fchown};

    /// Standard output or error, if it is this file. Opened anew, it would be written at another offset.
    pub fn own_stream(file: &Metadata) -> Option<File> {
        let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
        let is_it = |own: Metadata| (own.dev(), own.ino()) == (file.dev(), file.ino());
        streams.into_iter().flatten().map(File::from).find(|stream| stream.metadata().is_ok_and(is_it))
    }

    pub fn has_other_names(file: &Metadata) -> bool {
        file.nlink() > 1
    }

    /// Only a privileged user may give a file away, and for others the copy is rightly their own.
    pub fn keep_owner(copy: &File, original: &Metadata) {
        let _ = fchown(copy, Some(original.uid()), Some(original.gid()));
    }
}

#[cfg(not(unix))]
mod unix {
    use std::fs::{File, Metadata};

    pub fn own_stream(_: &Metadata) -> Option<File> {
        None
    }

    pub fn has_other_names(_: &Metadata) -> bool {
        false
    }

    pub fn keep_owner(_: &File, _: &Metadata) {}
}
