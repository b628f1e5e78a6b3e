//! A schema, and the algebra.

use std::sync::Arc;

use hedgerow::{Fill, NamePattern};
use itertools::Itertools;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::comparison::{Gate, Question};
use crate::documents::{Batch, Content, Source};
use crate::errors;
use crate::export::{self, Export};
use crate::keywords::{Keywords, choose, parse};
use crate::results::ToPython;
use crate::work::{self, Threads};

type Object<'py> = PyResult<Bound<'py, PyAny>>;

#[pyclass(frozen, from_py_object, module = "hedgerow._native")]
#[derive(Clone)]
pub struct Schema(pub Arc<hedgerow::Schema>);

impl From<hedgerow::Schema> for Schema {
    fn from(schema: hedgerow::Schema) -> Self {
        Schema(Arc::new(schema))
    }
}

impl Schema {
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        threads: Threads,
        job: impl FnOnce(&hedgerow::Schema) -> hedgerow::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let schema = self.0.clone();
        work::run(py, threads, move || job(&schema))
    }

    fn derive(
        &self,
        py: Python<'_>,
        operation: impl FnOnce(&hedgerow::Schema) -> hedgerow::Result<hedgerow::Schema> + Send + 'static,
    ) -> PyResult<Schema> {
        self.run(py, Threads::All, operation).map(Schema::from)
    }

    /// A misspelt root would leave a schema without documents, which every other subsumes.
    fn narrowed(self, py: Python<'_>, roots: Vec<NamePattern>) -> PyResult<Schema> {
        const SHOWN: usize = 8;
        if let Some(missing) = roots.iter().find(|root| !self.0.has_root(root)) {
            let known = self.0.roots();
            let (shown, more) = (known.iter().take(SHOWN).join(", "), if known.len() > SHOWN { ", ..." } else { "" });
            return Err(errors::usage(
                py,
                &format!("the schema has no root `{missing}`; its roots are: {shown}{more}"),
            ));
        }
        if roots.is_empty() { Ok(self) } else { self.derive(py, move |own| Ok(own.clone().with_roots(&roots))) }
    }
}

#[pymethods]
impl Schema {
    #[staticmethod]
    fn read(py: Python<'_>, source: Source, keywords: &Bound<'_, PyDict>) -> PyResult<Schema> {
        let (options, roots) = Keywords::read(keywords, |given| Ok((given.options()?, given.all_parsed("root")?)))?;
        let read = work::run(py, Threads::All, move || match source.content {
            None => options.open(source.name),
            Some(Content::Text(text)) => options.parse(source.name, &text),
            Some(Content::Bytes(bytes)) => options.parse_bytes(source.name, &bytes),
        });
        Schema::from(read?).narrowed(py, roots)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: PyBackedBytes) -> PyResult<Schema> {
        work::run(py, Threads::One, move || hedgerow::Schema::from_bytes(&data)).map(Schema::from)
    }

    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.run(py, Threads::One, |own| Ok(own.to_bytes()))
    }

    fn format(&self) -> &'static str {
        self.0.format().extension()
    }

    fn roots<'py>(&self, py: Python<'py>) -> Object<'py> {
        self.0.roots().to_python(py)
    }

    fn warnings<'py>(&self, py: Python<'py>) -> Object<'py> {
        self.0.warnings().to_python(py)
    }

    fn notes<'py>(&self, py: Python<'py>) -> Object<'py> {
        self.0.notes().to_python(py)
    }

    fn info<'py>(&self, py: Python<'py>) -> Object<'py> {
        self.run(py, Threads::All, hedgerow::Schema::info)?.to_python(py)
    }

    fn is_empty(&self, py: Python<'_>) -> PyResult<bool> {
        self.run(py, Threads::All, hedgerow::Schema::is_empty)
    }

    fn with_roots(&self, py: Python<'_>, names: Vec<String>) -> PyResult<Schema> {
        self.clone().narrowed(py, names.iter().map(|name| parse(py, name)).try_collect()?)
    }

    fn map_namespaces(&self, py: Python<'_>, pairs: Vec<(String, String)>) -> PyResult<Schema> {
        self.derive(py, move |own| own.map_namespaces(&pairs))
    }

    fn map_namespaces_onto(&self, py: Python<'_>, new: Schema) -> PyResult<Schema> {
        self.derive(py, move |own| Ok(own.map_namespaces_onto(&new.0)?.0))
    }

    fn union(&self, py: Python<'_>, others: Vec<Schema>) -> PyResult<Schema> {
        self.derive(py, move |own| own.union_all(others.iter().map(|other| &*other.0)))
    }

    fn intersect(&self, py: Python<'_>, other: Schema) -> PyResult<Schema> {
        self.derive(py, move |own| own.intersect(&other.0))
    }

    fn difference(&self, py: Python<'_>, other: Schema) -> PyResult<Schema> {
        self.derive(py, move |own| own.difference(&other.0))
    }

    fn complement(&self, py: Python<'_>) -> PyResult<Schema> {
        self.derive(py, hedgerow::Schema::complement)
    }

    fn concat(&self, py: Python<'_>, inner: Schema, at: &str) -> PyResult<Schema> {
        let at = parse(py, at)?;
        self.derive(py, move |own| own.concat(&inner.0, &at))
    }

    fn determinize(&self, py: Python<'_>) -> PyResult<Schema> {
        self.derive(py, hedgerow::Schema::determinize)
    }

    fn minimize(&self, py: Python<'_>) -> PyResult<Schema> {
        self.derive(py, hedgerow::Schema::minimize)
    }

    fn subsumes<'py>(&self, py: Python<'py>, narrow: Schema) -> Object<'py> {
        self.run(py, Threads::All, move |own| answered(own.subsumes(&narrow.0)))?.to_python(py)
    }

    fn equivalent_to<'py>(&self, py: Python<'py>, other: Schema) -> Object<'py> {
        self.run(py, Threads::All, move |own| answered(own.equivalent_to(&other.0)))?.to_python(py)
    }

    fn assumptions_beside<'py>(&self, py: Python<'py>, other: Schema) -> Object<'py> {
        self.run(py, Threads::One, move |own| own.assumptions_beside(&other.0))?.to_python(py)
    }

    fn compare(
        &self,
        py: Python<'_>,
        new: Schema,
        names: [std::path::PathBuf; 2],
        keywords: &Bound<'_, PyDict>,
    ) -> PyResult<Gate> {
        let question = Keywords::read(keywords, Question::new)?;
        self.run(py, Threads::All, move |old| question.gate(names, question.reports(old, &new.0, &[])?))
    }

    fn validate<'py>(&self, py: Python<'py>, sources: Vec<Source>, keywords: &Bound<'py, PyDict>) -> Object<'py> {
        let batch = Keywords::read(keywords, |given| Batch::new(sources, given))?;
        let own = self.0.clone();
        batch.run(py, move |documents| Ok(own.validate_documents(documents)))?.to_python(py)
    }

    fn prune(&self, py: Python<'_>, sources: Vec<Source>, keywords: &Bound<'_, PyDict>) -> PyResult<Schema> {
        let batch = Keywords::read(keywords, |given| Batch::new(sources, given))?;
        let own = self.0.clone();
        batch.run(py, move |documents| own.prune(documents)).map(Schema::from)
    }

    fn extend<'py>(
        &self,
        py: Python<'py>,
        sources: Vec<Source>,
        keywords: &Bound<'py, PyDict>,
    ) -> PyResult<(Schema, Bound<'py, PyAny>)> {
        let batch = Keywords::read(keywords, |given| Batch::new(sources, given))?;
        let own = self.0.clone();
        let extended = batch.run(py, move |documents| own.extend(documents))?;
        Ok((extended.schema.into(), extended.loosenings.to_python(py)?))
    }

    fn sample(&self, py: Python<'_>, count: usize, seed: u64, fill: &str) -> PyResult<Vec<String>> {
        let fill =
            choose(py, "fill", fill, &[("random", Fill::Random), ("required", Fill::Required), ("all", Fill::All)])?;
        self.run(py, Threads::One, move |own| {
            own.samples(seed)?.fill(fill).take(count).map_ok(|it| it.to_string()).collect()
        })
    }

    fn export(&self, py: Python<'_>, keywords: &Bound<'_, PyDict>) -> PyResult<Export> {
        let options = Keywords::read(keywords, |given| export::options(given, self.0.format()))?;
        self.run(py, Threads::All, move |own| own.export(options)).map(Export::from)
    }
}

/// What ends the command as undecided is a verdict here too.
fn answered(verdict: hedgerow::Result<hedgerow::Verdict>) -> hedgerow::Result<hedgerow::Verdict> {
    use hedgerow::{ErrorKind, Limit};
    verdict.or_else(|error| match error.kind() {
        ErrorKind::Undecided | ErrorKind::Limit(Limit::States | Limit::WitnessSize) => {
            Ok(hedgerow::Verdict::Undecided(error.into()))
        }
        _ => Err(error),
    })
}
