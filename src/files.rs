//! Writing several files so that a failure leaves all of them as they were.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::diagnostic::{Error, Result};

/// Writes each text beside its target first, and only then moves them all into place, the first last.
pub(crate) fn write_atomically(files: &[(PathBuf, &str)]) -> Result<()> {
    let mut staged = Vec::new();
    for (path, text) in files.iter().rev() {
        let failed = |cause: io::Error| Error::io("write", path, &cause);
        // A link is followed, so that it stays a link. A device or a pipe cannot be replaced.
        let target = fs::canonicalize(path).or_else(|_| fs::read_link(path).map(|to| folder_of(path).join(to)));
        let target = target.unwrap_or_else(|_| path.clone());
        match fs::metadata(&target) {
            Ok(found) if found.is_dir() => return Err(failed(io::ErrorKind::IsADirectory.into()).note("name a file")),
            Ok(found) if !found.is_file() => fs::write(path, text).map_err(failed)?,
            found => staged
                .push((stage(&target, text, found.ok()).map_err(|cause| with_remedy(failed(cause), &target))?, target)),
        }
    }
    let mut replaced: Vec<(PathBuf, Option<Vec<u8>>)> = Vec::new();
    let last = staged.len().saturating_sub(1);
    for (position, (file, target)) in staged.into_iter().enumerate() {
        let earlier = (position < last).then(|| fs::read(&target).ok()).flatten();
        if let Err(failure) = file.persist(&target) {
            for (path, earlier) in replaced {
                // The first error is the one to report, and nothing more can be done about a second.
                let _ = earlier.map_or_else(|| fs::remove_file(&path), |bytes| fs::write(&path, bytes));
            }
            return Err(Error::io("write", &target, &failure.error));
        }
        replaced.push((target, earlier));
    }
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn with_remedy(error: Error, target: &Path) -> Error {
    let folder = folder_of(target);
    if folder.is_dir() { error } else { error.note(format!("create the folder {} first", folder.display())) }
}

fn stage(target: &Path, text: &str, existing: Option<fs::Metadata>) -> io::Result<NamedTempFile> {
    // Opening the file ourselves gives it the user's usual permissions, where a temporary file would be private.
    let mut file = Builder::new().prefix(".hedgerow").make_in(folder_of(target), |path| fs::File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    existing.map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
    Ok(file)
}
