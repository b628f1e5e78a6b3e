//! Comparing versions, and the gate that judges the differences.

use std::path::PathBuf;
use std::sync::Arc;

use hedgerow::{
    AcceptFile, Difference, NamePattern, Report, ReportFormat, Requirement, Schema, SchemaState, Standing, Tolerance,
};
use itertools::Itertools;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::keywords::{Keywords, choose};
use crate::results::{ToPython, build};
use crate::work::{self, Threads};

/// What to compare, and what to let pass.
pub struct Question {
    gate: hedgerow::Gate,
    accept: Option<PathBuf>,
    /// Whether two services are asked if their clients keep working.
    is_about_clients: bool,
    with_types: bool,
    mapping: Option<Mapping>,
}

#[derive(FromPyObject)]
enum Mapping {
    Pairs(Vec<(String, String)>),
    Auto(bool),
}

impl Question {
    pub fn new(keywords: &Keywords<'_>) -> PyResult<Question> {
        let requirements =
            [("backward", Requirement::Backward), ("forward", Requirement::Forward), ("full", Requirement::Full)];
        let tolerances = [("wildcard", Tolerance::Wildcard), ("xsi-type", Tolerance::XsiType)];
        let (requirement, with_types) = (keywords.choice("require", &requirements)?, keywords.flag("types")?);
        let mut gate = hedgerow::Gate::new().breaking_only(keywords.flag("breaking_only")?);
        gate = requirement.into_iter().fold(gate, hedgerow::Gate::require);
        for word in keywords.take_all::<String>("tolerate")? {
            gate = gate.tolerate(choose(keywords.py(), "tolerate", &word, &tolerances)?);
        }
        Ok(Question {
            gate,
            accept: keywords.take("accept")?,
            is_about_clients: requirement.is_none() && !with_types,
            with_types,
            mapping: keywords.take("map_namespace")?,
        })
    }

    /// `roots` are named as in the new version.
    pub fn reports(&self, old: &Schema, new: &Schema, roots: &[NamePattern]) -> hedgerow::Result<Vec<Report>> {
        let (old, new) = match &self.mapping {
            Some(Mapping::Pairs(pairs)) => (old.map_namespaces(pairs)?, new.map_namespaces(pairs)?),
            Some(Mapping::Auto(true)) => (old.map_namespaces_onto(new)?.0, new.clone()),
            Some(Mapping::Auto(false)) | None => (old.clone(), new.clone()),
        };
        let (old, new) = (old.with_roots(roots), new.with_roots(roots));
        if self.is_about_clients
            && let Some(reports) = old.compare_service(&new)?
        {
            return Ok(reports);
        }
        Ok(vec![if self.with_types { old.compare_with_types(&new)? } else { old.compare(&new)? }])
    }

    pub fn gate(&self, [old, new]: [PathBuf; 2], reports: Vec<Report>) -> hedgerow::Result<Gate> {
        let accepted = self.accept.as_ref().map(AcceptFile::open).transpose()?.unwrap_or_default();
        let check = |gate: hedgerow::Gate, report: &Report| gate.check(&old, &new, report.clone());
        Ok(Gate { gate: Arc::new(reports.iter().fold(self.gate.clone().accept(accepted), check)), reports })
    }
}

#[pyfunction]
pub fn compare_folders(py: Python<'_>, old: PathBuf, new: PathBuf, keywords: &Bound<'_, PyDict>) -> PyResult<Gate> {
    let (question, options, roots) =
        Keywords::read(keywords, |given| Ok((Question::new(given)?, given.options()?, given.all_parsed("root")?)))?;
    for folder in [&old, &new] {
        let (options, path) = (options.clone(), folder.clone());
        // A path that names nothing would pass for a folder without schemas.
        if !work::run(py, Threads::One, move || options.is_folder(path))? {
            return Err(crate::errors::usage(py, &format!("{} is not a folder", folder.display())));
        }
    }
    work::run(py, Threads::All, move || {
        let reports = options.compare_folders(&old, &new, |old, new| question.reports(&old, &new, &roots))?;
        question.gate([old, new], reports)
    })
}

#[pyclass(frozen, module = "hedgerow._native")]
pub struct Gate {
    gate: Arc<hedgerow::Gate>,
    reports: Vec<Report>,
}

#[pymethods]
impl Gate {
    fn passes(&self) -> Option<bool> {
        self.gate.passes()
    }

    /// For each report, whether it is backward and forward compatible.
    fn compatibility(&self) -> Vec<(Option<bool>, Option<bool>)> {
        self.reports.iter().map(|report| (report.is_backward_compatible(), report.is_forward_compatible())).collect()
    }

    fn differences<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let judged = self.reports.iter().flat_map(|report| {
            let judge = |difference| Judged { report, difference, standing: self.gate.standing(report, difference) };
            report.differences().iter().map(judge)
        });
        judged.collect_vec().to_python(py)
    }

    fn defaults<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.reports.iter().flat_map(Report::defaults).collect_vec().to_python(py)
    }

    fn undecided<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.reports.iter().flat_map(Report::undecided).collect_vec().to_python(py)
    }

    fn unlisted<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.reports.iter().flat_map(Report::unlisted).map(|(_, place)| place).collect_vec().to_python(py)
    }

    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let own = self.reports.iter().flat_map(Report::warnings).unique().cloned();
        own.chain(self.gate.unmatched()).collect_vec().to_python(py)
    }

    fn schemas(&self) -> Vec<(PathBuf, String)> {
        let named = |(path, state): &(PathBuf, SchemaState)| (path.clone(), state.to_string());
        self.reports.iter().flat_map(Report::schemas).map(named).collect()
    }

    fn render(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let formats = [
            ("text", ReportFormat::Text),
            ("json", ReportFormat::Json),
            ("html", ReportFormat::Html),
            ("markdown", ReportFormat::Markdown),
            ("github", ReportFormat::Github),
            ("junit", ReportFormat::Junit),
            ("sarif", ReportFormat::Sarif),
        ];
        let (format, gate) = (choose(py, "format", format, &formats)?, self.gate.clone());
        work::run(py, Threads::One, move || Ok(gate.render(format)))
    }

    fn write_accept(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let gate = self.gate.clone();
        work::run(py, Threads::One, move || gate.write_accept_file(path))
    }

    fn save_witnesses(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        let gate = self.gate.clone();
        work::run(py, Threads::One, move || Arc::unwrap_or_clone(gate).save_witnesses(folder))
    }
}

struct Judged<'a> {
    report: &'a Report,
    difference: &'a Difference,
    standing: Standing<'a>,
}

impl ToPython for Judged<'_> {
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let own = self.difference;
        let (standing, reason) = match self.standing {
            Standing::Compatible => ("compatible", None),
            Standing::Accepted(reason) => ("accepted", Some(reason)),
            Standing::Tolerated => ("tolerated", None),
            _ => ("failing", None),
        };
        build!(py, _results.Difference {
            id: own.id,
            message: own.message,
            path: own.path,
            kind: own.kind.to_string(),
            accepted_by: own.accepted_by.to_string(),
            standing: standing,
            reason: reason,
            witness: own.witness,
            declaration: own.declaration,
            old: own.old,
            new: own.new,
            places: own.places,
            is_through_wildcard: own.is_through_wildcard,
            is_through_xsi_type: own.is_through_xsi_type,
            extra_schemas: own.extra_schemas,
            schemas: own.schemas,
            operations: own.operations,
            direction: self.report.direction().map(|direction| direction.to_string()),
        })
    }
}
