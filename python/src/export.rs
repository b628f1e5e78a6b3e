//! A schema as text.

use std::path::PathBuf;
use std::sync::Arc;

use hedgerow::{ExportOptions, Format, Shape};
use pyo3::prelude::*;

use crate::errors;
use crate::keywords::Keywords;
use crate::results::{ToPython, build};
use crate::work::{self, Threads};

/// The format is that of `to`, else that of the extension of `path`, else the one for `source`.
pub fn options(keywords: &Keywords<'_>, source: Format) -> PyResult<ExportOptions> {
    let of_path = keywords.take::<PathBuf>("path")?.and_then(Format::of_path);
    let format = keywords.parsed("to")?.or(of_path).unwrap_or(source.written_as());
    let depth = keywords.take("depth")?;
    if depth.is_some() && format != Format::Dot {
        return Err(errors::usage(keywords.py(), &format!("depth cuts a picture, not {format}; export to 'dot'")));
    }
    let options = ExportOptions::new(format)
        .shape(keywords.choice("shape", &[("tight", Shape::Tight), ("plain", Shape::Plain)])?.unwrap_or_default())
        .provenance(keywords.flag("provenance")?)
        .drop_wildcards(keywords.flag("drop_wildcards")?);
    Ok(depth.into_iter().fold(options, ExportOptions::depth))
}

#[pyclass(frozen, module = "hedgerow._native")]
pub struct Export(Arc<hedgerow::Export>);

impl From<hedgerow::Export> for Export {
    fn from(export: hedgerow::Export) -> Self {
        Export(Arc::new(export))
    }
}

impl ToPython for Bound<'_, Export> {
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(self.clone().unbind().into_bound(py).into_any())
    }
}

#[pymethods]
impl Export {
    fn result<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let (py, own) = (this.py(), &this.get().0);
        build!(py, _export.Export {
            is_exact: own.is_exact(),
            is_empty: own.is_empty(),
            widenings: own.widenings(),
            notices: own.notices(),
            remarks: own.remarks(),
            types: own.type_count(),
            states: own.states(),
            _native: this,
        })
    }

    fn texts(&self, path: PathBuf) -> Vec<(PathBuf, String)> {
        self.0.texts(path)
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<Vec<PathBuf>> {
        let export = self.0.clone();
        work::run(py, Threads::One, move || export.write_to(&path).map(|()| export.files(&path)))
    }
}
