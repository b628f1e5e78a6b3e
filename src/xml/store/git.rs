//! Reading objects from a repository through the installed `git`.
//!
//! One `git cat-file --batch` serves all requests. Names go to its standard input, so none can be taken for an option,
//! and it runs no hook or filter and writes nothing.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Mutex, PoisonError};

use crate::diagnostic::{Error, ErrorKind, Result};

/// No schema may be larger, so nothing larger is fetched.
const MOST_BYTES: u64 = 1 << 30;

pub(super) struct Repository {
    /// The top of its working tree, as a canonical path.
    pub top: PathBuf,
    batch: Mutex<Batch>,
}

pub(super) struct Object {
    /// In hexadecimal.
    pub id: String,
    pub bytes: Vec<u8>,
}

impl Repository {
    /// The repository that `folder` lies in. An error has git's own words.
    pub fn around(folder: &Path) -> Result<Repository> {
        let cannot_run = |cause: io::Error| failure(format!("cannot run git: {cause}"));
        let found = git(folder).args(["rev-parse", "--show-cdup"]).stdin(Stdio::null()).output().map_err(cannot_run)?;
        if !found.status.success() {
            let said = String::from_utf8_lossy(&found.stderr);
            return Err(failure(format!("git says: {}", said.split_whitespace().collect::<Vec<_>>().join(" "))));
        }
        let top = folder.join(String::from_utf8_lossy(&found.stdout).trim());
        let top = top.canonicalize().map_err(|cause| Error::io("read", &top, &cause))?;
        let mut command = git(folder);
        command.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(cannot_run)?;
        let answers = child.stdout.take().map(BufReader::new).ok_or_else(|| failure("cannot read from git"))?;
        Ok(Repository { top, batch: Mutex::new(Batch { child, answers }) })
    }

    /// The object that git knows by `name`, if there is just one.
    pub fn object(&self, name: &str) -> Result<Option<Object>> {
        if name.contains(char::is_control) {
            return Ok(None);
        }
        let mut batch = self.batch.lock().unwrap_or_else(PoisonError::into_inner);
        batch.ask(name).map_err(|cause| {
            // What is left of this answer must not be taken for the next.
            _ = batch.child.kill();
            failure(format!("git cannot give {name}: {cause}"))
        })
    }
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    // A partial clone would fetch what it lacks.
    command.current_dir(folder).env("GIT_NO_LAZY_FETCH", "1").env("GIT_ALLOW_PROTOCOL", "");
    if folder != Path::new(".") {
        // A hook has these set for its own repository.
        command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE");
    }
    command
}

fn failure(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Io, message)
}

struct Batch {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Batch {
    fn ask(&mut self, name: &str) -> io::Result<Option<Object>> {
        let requests = self.child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        requests.write_all(format!("{name}\n").as_bytes())?;
        let mut header = String::new();
        self.answers.read_line(&mut header)?;
        if header.ends_with(" missing\n") || header.ends_with(" ambiguous\n") {
            return Ok(None);
        }
        let [id, _kind, size] = header.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(io::Error::other("it ended without an answer"));
        };
        let size = size.parse().ok().filter(|&size| size <= MOST_BYTES);
        let size = size.ok_or_else(|| io::Error::other("it passes 1 GiB"))?;
        let mut bytes = Vec::new();
        self.answers.by_ref().take(size).read_to_end(&mut bytes)?;
        self.answers.read_exact(&mut [0])?;
        Ok(Some(Object { id: id.to_owned(), bytes }))
    }
}

impl Drop for Batch {
    /// Waiting closes its input, at which it ends.
    fn drop(&mut self) {
        _ = self.child.wait();
    }
}
