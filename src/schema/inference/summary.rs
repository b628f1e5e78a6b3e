//! What inference keeps of documents, as a value that can be stored and merged.

use std::path::{Path, PathBuf};

use super::Inference;
use crate::diagnostic::{Error, Result};
use crate::files::write_atomically;
use crate::infer::Observations;
use crate::schema::{Documents, Schema};

/// All that inference needs to know of some documents, in a few megabytes however many they are.
///
/// Any split of the documents, merged in any order and grouping, gives the schema of one pass, byte for byte. So they
/// can be summarized where and when they arrive. A document that is added twice counts twice.
///
/// ```
/// use hedgerow::Summary;
///
/// let (mut monday, mut tuesday) = (Summary::new(), Summary::new());
/// monday.add_text("1.xml", "<order><qty>2</qty></order>")?;
/// assert!(monday.add_text("2.xml", "<order><cut>").is_err()); // and it leaves no trace
/// tuesday.add_bytes("3.xml", b"<order><qty>5</qty><note/></order>")?;
///
/// let mut week = Summary::from_bytes(&monday.to_bytes())?;
/// week.merge(tuesday);
/// assert_eq!(week.documents(), 2);
/// assert!(week.infer()?.validate_str("<order><qty>7</qty></order>")?.is_valid());
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Summary {
    observations: Observations,
    /// The files that went into it since it was made or opened.
    pub(super) inputs: Vec<PathBuf>,
}

impl Summary {
    /// The summary of no documents.
    pub fn new() -> Self {
        Summary::default()
    }

    /// Adds a document that is held as text. Messages call it `name`. After an error the summary is as it was.
    ///
    /// [`Inference::summarize`] adds files, records and envelopes, and has limits that can be raised.
    pub fn add_text(&mut self, name: impl AsRef<Path>, text: &str) -> Result<()> {
        Inference::new().summarize(&Documents::new().text(name, text), self).map(drop)
    }

    /// The same for bytes, which are in the encoding that they declare and perhaps in gzip.
    pub fn add_bytes(&mut self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
        Inference::new().summarize(&Documents::new().bytes(name, bytes), self).map(drop)
    }

    /// Adds the documents of another summary.
    pub fn merge(&mut self, other: Summary) {
        self.add_read(other.observations, other.inputs);
    }

    pub(super) fn add_read(&mut self, read: Observations, inputs: impl IntoIterator<Item = PathBuf>) {
        self.observations = std::mem::take(&mut self.observations).plus(read);
        self.inputs.extend(inputs);
    }

    /// How many documents it stands for.
    pub fn documents(&self) -> u64 {
        self.observations.documents()
    }

    /// A schema for its documents, with the defaults. [`Inference::infer_summary`] has the options.
    pub fn infer(&self) -> Result<Schema> {
        Inference::new().infer_summary(self)
    }

    /// Its stored form, which all later releases can read. It holds names and short recurring values of the documents.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.finished().to_bytes()
    }

    /// Reads what [`Summary::to_bytes`] wrote. Bytes that are damaged, or of a later version, are an error.
    pub fn from_bytes(bytes: &[u8]) -> Result<Summary> {
        Ok(Summary { observations: Observations::from_bytes(bytes, Path::new("this"))?, inputs: Vec::new() })
    }

    /// Reads what [`Summary::write_to`] wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Summary> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, &cause))?;
        Ok(Summary { observations: Observations::from_bytes(&bytes, path)?, inputs: vec![path.to_owned()] })
    }

    /// Writes its stored form. A failure leaves an earlier file as it was.
    pub fn write_to(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(&[(path.as_ref().to_owned(), self.to_bytes())])
    }

    pub(super) fn finished(&self) -> Observations {
        self.observations.clone().finish()
    }
}

impl std::fmt::Debug for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Summary").field("documents", &self.documents()).finish_non_exhaustive()
    }
}
