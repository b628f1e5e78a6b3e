//! Messages that say what, where and what to do, and the error type that carries one.

use std::fmt::{self, Write};
use std::path::Path;
use std::sync::Arc;

use crate::limits::Limit;

/// The result of an operation that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    file: Arc<Path>,
    line: u32,
    column: u32,
}

impl Location {
    /// Lines and columns count from 1; 0 stands for "not known".
    pub(crate) fn new(file: Arc<Path>, line: u32, column: u32) -> Self {
        Location { file, line, column }
    }

    /// The file, as the user named it or as another file referred to it.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// The line, counted from 1, unless the message is about the whole file.
    pub fn line(&self) -> Option<u32> {
        (self.line > 0).then_some(self.line)
    }

    /// The column in characters, counted from 1, where it is known.
    pub fn column(&self) -> Option<u32> {
        (self.column > 0).then_some(self.column)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        on_one_line(f, &self.file.to_string_lossy())?;
        [self.line(), self.column()].into_iter().map_while(|n| n).try_for_each(|n| write!(f, ":{n}"))
    }
}

/// A message for the user: what happened, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    message: String,
    location: Option<Location>,
    notes: Vec<String>,
    limit: Option<Limit>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Diagnostic { message: message.into(), location: None, notes: Vec::new(), limit: None }
    }

    /// Sets the place, unless a more precise one is set already.
    pub(crate) fn at(mut self, location: impl Into<Option<Location>>) -> Self {
        self.location = self.location.or(location.into());
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// What happened, in one sentence.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it happened.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// Details and remedies, a line each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The limit that was passed, if raising it may give an answer.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        on_one_line(f, &self.message)?;
        if let Some(location) = &self.location {
            write!(f, "\n  --> {location}")?;
        }
        for (position, line) in self.notes.iter().flat_map(|note| note.split('\n').enumerate()) {
            f.write_str(if position == 0 { "\n   = " } else { "\n" })?;
            on_one_line(f, line)?;
        }
        Ok(())
    }
}

/// Messages quote names and paths, whose control characters must not act on a terminal or a log.
fn on_one_line(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| {
        if c.is_control() && c != '\t' { write!(f, "{}", c.escape_default()) } else { f.write_char(c) }
    })
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or written.
    Io,
    /// A file is not well-formed, or its bytes contradict its encoding.
    Syntax,
    /// A schema has no clear meaning, or uses a construct outside XSD 1.0.
    Schema,
    /// The request does not fit the schemas, such as a root that none of them has.
    Usage,
    /// A limit was passed. It can be raised in [`Limits`](crate::Limits).
    Limit(Limit),
    /// The result depends on a question that hedgerow cannot decide.
    Undecided,
}

/// Why an operation gave no result.
#[derive(Clone, thiserror::Error)]
#[error("{}", details.diagnostic)]
pub struct Error {
    kind: ErrorKind,
    details: Box<Details>,
}

#[derive(Clone)]
struct Details {
    diagnostic: Diagnostic,
    /// The file that the operating system refused, and why.
    refusal: Option<(Arc<Path>, std::io::ErrorKind)>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let limit = if let ErrorKind::Limit(limit) = kind { Some(limit) } else { None };
        let diagnostic = Diagnostic { limit, ..Diagnostic::new(message) };
        Error { kind, details: Box::new(Details { diagnostic, refusal: None }) }
    }

    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Syntax, message)
    }

    pub(crate) fn schema(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Schema, message)
    }

    pub(crate) fn undecided(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Undecided, message)
    }

    /// `action` is a verb, as in "cannot read order.xsd".
    pub(crate) fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        let mut error = Error::new(ErrorKind::Io, format!("cannot {action} {}: {cause}", path.display()));
        error.details.refusal = Some((path.into(), cause.kind()));
        error
    }

    /// Sets the place, unless a more precise one is set already.
    pub(crate) fn at(mut self, location: impl Into<Option<Location>>) -> Self {
        self.details.diagnostic = self.details.diagnostic.at(location);
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.details.diagnostic.notes.push(note.into());
        self
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message, with its place and remedy.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.details.diagnostic
    }

    /// The file that the operating system would not read or write, if that is what failed.
    ///
    /// ```
    /// let error = hedgerow::Schema::open("gone.xsd").unwrap_err();
    /// assert_eq!(error.unusable_file(), Some("gone.xsd".as_ref()));
    /// assert_eq!(error.io_kind(), Some(std::io::ErrorKind::NotFound));
    /// ```
    pub fn unusable_file(&self) -> Option<&Path> {
        self.details.refusal.as_ref().map(|(path, _)| &**path)
    }

    /// Why that [file](Error::unusable_file) could not be used.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.details.refusal.as_ref().map(|&(_, kind)| kind)
    }
}

/// Shows the message, because that is what `?` in `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.details.diagnostic)
    }
}

impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        error.details.diagnostic
    }
}
