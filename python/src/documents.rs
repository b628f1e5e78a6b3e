//! Sources, as `hedgerow._sources` hands them over, and how documents are read from them.

use std::path::PathBuf;

use hedgerow::{Documents, NamePattern};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};

use crate::errors;
use crate::keywords::Keywords;
use crate::results::ToPython;
use crate::schema::Schema;
use crate::work::{self, Threads};

/// A path, or a name and its content.
pub struct Source {
    pub name: PathBuf,
    pub content: Option<Content>,
}

pub enum Content {
    Text(PyBackedStr),
    Bytes(PyBackedBytes),
}

impl<'py> FromPyObject<'_, 'py> for Source {
    type Error = PyErr;

    fn extract(source: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (name, content): (PathBuf, Option<Bound<'py, PyAny>>) = source.extract()?;
        let content = match content {
            Some(text) if text.is_instance_of::<pyo3::types::PyString>() => Some(Content::Text(text.extract()?)),
            Some(bytes) => Some(Content::Bytes(bytes.extract()?)),
            None => None,
        };
        Ok(Source { name, content })
    }
}

/// Documents that have not been listed yet, which takes time and so is left to the job.
pub struct Batch {
    sources: Vec<Source>,
    records: bool,
    at: Option<NamePattern>,
    dtds: Vec<Schema>,
    threads: Threads,
}

impl Batch {
    pub fn new(sources: Vec<Source>, keywords: &Keywords<'_>) -> PyResult<Batch> {
        Ok(Batch {
            sources,
            records: keywords.flag("records")?,
            at: keywords.parsed("at")?,
            dtds: keywords.take_all("dtd")?,
            threads: Threads::all_if(keywords.take("parallel")?.unwrap_or(true)),
        })
    }

    /// The result of `job` on the documents. Files that were passed over get a warning.
    pub fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        job: impl FnOnce(&Documents) -> hedgerow::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (result, notes) = work::run(py, self.threads, move || {
            let documents = self.documents()?;
            Ok((job(&documents)?, documents.notes().to_vec()))
        })?;
        notes.iter().try_for_each(|note| errors::warn_passed_over(py, note))?;
        Ok(result)
    }

    fn documents(self) -> hedgerow::Result<Documents> {
        let add = |documents: Documents, Source { name, content }| match content {
            None => documents.paths([name]),
            Some(Content::Text(text)) => documents.text(name, &*text),
            Some(Content::Bytes(bytes)) => documents.bytes(name, &*bytes),
        };
        let documents = self.sources.into_iter().fold(Documents::new(), add).records(self.records);
        let documents = self.at.into_iter().fold(documents, Documents::at);
        self.dtds.iter().try_fold(documents, |documents, dtd| documents.entities_of(&dtd.0))
    }
}

/// The names of the documents at and below `paths`.
#[pyfunction]
pub fn list_files(py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<Bound<'_, PyAny>> {
    let sources = paths.into_iter().map(|name| Source { name, content: None }).collect();
    let batch = Batch { sources, records: false, at: None, dtds: Vec::new(), threads: Threads::One };
    batch.run(py, |documents| Ok(documents.names().map(PathBuf::from).collect::<Vec<_>>()))?.to_python(py)
}
