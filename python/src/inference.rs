//! Summaries of documents, and the schemas for them.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hedgerow::{Inference, Tuning};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::documents::{Batch, Source};
use crate::keywords::Keywords;
use crate::results::ToPython;
use crate::schema::Schema;
use crate::work::{self, Threads};

/// It is locked only while the GIL is released, and only to merge or to copy.
#[pyclass(frozen, from_py_object, module = "hedgerow._native")]
#[derive(Clone, Default)]
pub struct Summary(Arc<Mutex<hedgerow::Summary>>);

impl From<hedgerow::Summary> for Summary {
    fn from(summary: hedgerow::Summary) -> Self {
        Summary(Arc::new(Mutex::new(summary)))
    }
}

impl Summary {
    fn lock(&self) -> MutexGuard<'_, hedgerow::Summary> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `job` on a copy, so that one which was interrupted holds no lock.
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        threads: Threads,
        job: impl FnOnce(hedgerow::Summary) -> hedgerow::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let copy = py.detach(|| self.lock().clone());
        work::run(py, threads, move || job(copy))
    }
}

#[pymethods]
impl Summary {
    #[new]
    fn new() -> Self {
        Summary::default()
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Summary> {
        work::run(py, Threads::One, || hedgerow::Summary::open(path)).map(Summary::from)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: PyBackedBytes) -> PyResult<Summary> {
        work::run(py, Threads::One, move || hedgerow::Summary::from_bytes(&data)).map(Summary::from)
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.run(py, Threads::One, |own| Ok(own.to_bytes()))
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.run(py, Threads::One, |own| own.write_to(path))
    }

    fn documents(&self, py: Python<'_>) -> u64 {
        py.detach(|| self.lock().documents())
    }

    /// Says which documents were skipped. After any exception the summary is as it was.
    fn add<'py>(
        &self,
        py: Python<'py>,
        sources: Vec<Source>,
        keywords: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (batch, inference) = Keywords::read(keywords, |given| {
            Ok((
                Batch::new(sources, given)?,
                Inference::new().limits(given.limits()?).skip_bad(given.flag("skip_bad")?),
            ))
        })?;
        let (read, warnings) = batch.run(py, move |documents| {
            let mut read = hedgerow::Summary::new();
            let warnings = inference.summarize(documents, &mut read)?;
            Ok((read, warnings))
        })?;
        py.detach(|| self.lock().merge(read));
        warnings.to_python(py)
    }

    fn merge(&self, py: Python<'_>, other: Summary) {
        py.detach(|| {
            let copy = other.lock().clone();
            self.lock().merge(copy);
        });
    }

    fn infer(&self, py: Python<'_>, keywords: &Bound<'_, PyDict>) -> PyResult<Schema> {
        let inference = Keywords::read(keywords, inference)?;
        self.run(py, Threads::All, move |own| inference.infer_summary(&own)).map(Schema::from)
    }
}

/// A schema for documents, with the warnings of reading them among its own.
#[pyfunction]
pub fn infer(py: Python<'_>, sources: Vec<Source>, keywords: &Bound<'_, PyDict>) -> PyResult<Schema> {
    let (batch, inference) = Keywords::read(keywords, |given| {
        Ok((Batch::new(sources, given)?, inference(given)?.skip_bad(given.flag("skip_bad")?)))
    })?;
    batch.run(py, move |documents| inference.infer_documents(documents)).map(Schema::from)
}

fn inference(keywords: &Keywords<'_>) -> PyResult<Inference> {
    let method = keywords.parsed("method")?.unwrap_or_default();
    let mut inference = Inference::new().method(method).limits(keywords.limits()?).tuning(tuning(keywords)?);
    inference = keywords.apply("minimize", inference, Inference::minimize)?;
    inference = keywords.apply("exact_counts", inference, Inference::exact_counts)?;
    inference = keywords.apply("enum_evidence", inference, Inference::enumeration_evidence)?;
    inference = keywords.apply("wildcards", inference, Inference::wildcards)?;
    inference = keywords.apply("budget", inference, Inference::budget)?;
    keywords.apply("seed", inference, Inference::seed)
}

fn tuning(keywords: &Keywords<'_>) -> PyResult<Tuning> {
    let mut tuning = Tuning::default();
    macro_rules! set {
        ($($field:ident),*) => { $(keywords.set(stringify!($field), &mut tuning.$field)?;)* };
    }
    set!(k, h, share, alpha, by_set, ants, near, far, neighbours);
    set!(model_weight, choice_weight, option_weight, repeat_weight, group_weight);
    set!(least_repeats, choice_distance, factor_sets, overlap);
    Ok(tuning)
}
