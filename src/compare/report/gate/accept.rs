//! The accept file: the breaks that a team has decided to ship.

use std::io;
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::render::visible;
use crate::compare::report::identity::ID_LENGTH;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};

/// The first line, but for the version. A file without it has version 1.
const HEADER: &str = "# hedgerow accepted breaks, version ";
const VERSION: &str = "1";
const EXPLANATION: &str = "# Each line is the id of a break, and the reason why it may ship.";

/// The breaks that may pass a [`Gate`](crate::Gate). Each line is an id and a reason, and `#` begins a comment.
///
/// ```
/// let accepted = hedgerow::AcceptFile::parse("accepted.txt", "3f2a9c0d41be  Nobody sends a fax.  # since 2.0")?;
/// assert_eq!(accepted.reason("3f2a9c0d41be"), Some("Nobody sends a fax."));
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct AcceptFile {
    name: Option<Arc<Path>>,
    lines: Vec<String>,
    /// The first line of each id, counted from 0.
    positions: FxHashMap<String, usize>,
}

/// The id and the reason, unless the line is blank or a comment.
fn split(line: &str) -> Option<(&str, &str)> {
    let entry = line.split('#').next().unwrap_or_default().trim();
    let (id, reason) = entry.split_once(char::is_whitespace).unwrap_or((entry, ""));
    (!id.is_empty()).then_some((id, reason.trim_start()))
}

fn is_id(word: &str) -> bool {
    word.len() == ID_LENGTH && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl AcceptFile {
    /// Reads a file in UTF-8.
    pub fn open(path: impl AsRef<Path>) -> Result<AcceptFile> {
        let path = path.as_ref();
        let unreadable = |cause: io::Error| match cause.kind() {
            io::ErrorKind::NotFound => Error::io("read", path, &cause).note("create it with --write-accept, or empty"),
            io::ErrorKind::InvalidData => Error::io("read", path, &cause).note("save it as UTF-8"),
            _ => Error::io("read", path, &cause),
        };
        AcceptFile::parse(path, &std::fs::read_to_string(path).map_err(unreadable)?)
    }

    /// Reads it from text. Messages call it `name`. It fails only if a later release wrote it in a later version.
    pub fn parse(name: impl AsRef<Path>, text: &str) -> Result<AcceptFile> {
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::to_owned).collect_vec();
        let ids = lines.iter().enumerate().filter_map(|(position, line)| Some((split(line)?.0.to_owned(), position)));
        let file = AcceptFile { name: Some(name.as_ref().into()), positions: ids.rev().collect(), lines };
        match file.version() {
            Some(version) if version != VERSION => {
                let error = Error::new(ErrorKind::Usage, format!("this accept file has version {version}"));
                Err(error.at(file.location(0)).note(format!("this release reads version {VERSION}; upgrade hedgerow")))
            }
            _ => Ok(file),
        }
    }

    /// The reason that it gives for a break, if it lists that.
    pub fn reason(&self, id: &str) -> Option<&str> {
        Some(split(&self.lines[*self.positions.get(id)?])?.1)
    }

    /// What is at `path` now, provided that writing an accept file there would destroy nothing else.
    pub(super) fn to_replace(path: &Path) -> Result<AcceptFile> {
        let file = if path.is_file() { AcceptFile::open(path)? } else { AcceptFile::default() };
        let foreign = file.lines.iter().position(|line| split(line).is_some_and(|(word, _)| !is_id(word)));
        match foreign.filter(|_| file.version().is_none()) {
            Some(position) => Err(Error::new(ErrorKind::Usage, format!("{} is not an accept file", path.display()))
                .at(file.location(position))
                .note("this line does not begin with an id; give --write-accept another name")),
            None => Ok(file),
        }
    }

    fn version(&self) -> Option<&str> {
        Some(self.lines.first()?.strip_prefix(HEADER)?.trim())
    }

    fn location(&self, position: usize) -> Option<Location> {
        Some(Location::new(self.name.clone()?, u32::try_from(position + 1).unwrap_or(0), 0))
    }

    pub(super) fn unmatched(&self, present: &FxHashSet<&str>) -> Vec<Diagnostic> {
        let unmatched = self.positions.iter().filter(|(id, _)| !present.contains(id.as_str()));
        let warning = |(id, &position): (&String, &usize)| {
            let remedy = match is_id(id) {
                true => "the break is gone, or has changed and is listed under another id; remove the line",
                false => "begin the line with an id from the report, or with `#`",
            };
            Diagnostic::new(format!("the accepted id {} matches no break", visible(id)))
                .at(self.location(position))
                .note(remedy)
        };
        unmatched.sorted_by_key(|&(_, position)| position).map(warning).collect()
    }

    /// Its text without the ids that are not `present`, and with a line for each of `breaks` that it lacks.
    pub(super) fn updated(&self, present: &FxHashSet<&str>, breaks: &[(&str, &str)]) -> String {
        let header = self.version().is_none().then(|| format!("{HEADER}{VERSION}\n{EXPLANATION}"));
        let is_stale = |line: &str| split(line).is_some_and(|(id, _)| is_id(id) && !present.contains(id));
        let kept = self.lines.iter().filter(|line| !is_stale(line)).cloned();
        let added = breaks.iter().filter(|(id, _)| !self.positions.contains_key(*id));
        let added = added.map(|(id, reason)| format!("{id}  {}", visible(reason)));
        header.into_iter().chain(kept).chain(added).map(|line| line + "\n").collect()
    }
}
