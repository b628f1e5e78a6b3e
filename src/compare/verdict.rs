//! The three answers, and the document that comes with a no.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;

use crate::diagnostic::{Diagnostic, Result};
use crate::files::write_atomically;

/// The answer to a question about two schemas.
#[derive(Clone, Debug)]
#[must_use]
pub enum Verdict {
    /// It holds of every document.
    Yes,
    /// It does not hold of this document.
    No(Witness),
    /// It depends on the construct or the limit that the message names.
    Undecided(Diagnostic),
}

impl Verdict {
    /// Whether the answer is [`Verdict::Yes`].
    pub fn is_yes(&self) -> bool {
        matches!(self, Verdict::Yes)
    }
}

/// An XML document that hedgerow made. It prints as its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Document(pub(crate) String);

impl Document {
    /// The text, to be stored as UTF-8.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Writes the text to a file, atomically.
    pub fn write_to(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(&[(path.as_ref().to_owned(), &self.0)])
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A document that one schema accepts and another rejects. Both verdicts were confirmed by validating it.
///
/// It prints as the reason, and then the document.
#[derive(Clone, Debug)]
pub struct Witness {
    pub(crate) document: Document,
    pub(crate) path: String,
    pub(crate) reason: String,
    pub(crate) lines: RangeInclusive<usize>,
}

impl Witness {
    /// The document.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The local names from the root down to the offending element, as in `/order/line/qty`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Why the schema that rejects it does so.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// The lines of the document, counted from 1, that hold the offending element.
    pub fn lines(&self) -> RangeInclusive<usize> {
        self.lines.clone()
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at {}: {}\n\n{}", self.path, self.reason, self.document.as_str().trim_end())
    }
}
