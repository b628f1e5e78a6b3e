//! Deciding whether a release may go out, and saying so in the formats of people and of CI systems.

mod accept;
mod render;

use std::fmt;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::ways::Detours;
use super::{Difference, Direction, Report, Side};
use crate::diagnostic::{Diagnostic, Error, Result};
pub use accept::AcceptFile;
pub use render::{Emphasis, ReportFormat};

/// What must hold between two versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Requirement {
    /// The new version accepts every old document.
    Backward,
    /// The old version accepts every new document.
    Forward,
    /// Both.
    Full,
}

impl Requirement {
    /// Whether the other version must accept the documents of `side`.
    fn protects(self, side: Side) -> bool {
        self != side.says(Requirement::Forward, Requirement::Backward)
    }
}

/// Prints as in JSON.
impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["backward", "forward", "full"][*self as usize])
    }
}

/// A feature that the documents which matter do not use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tolerance {
    /// Elements and attributes that only a wildcard lets in.
    Wildcard,
    /// `xsi:type`.
    XsiType,
}

/// What a [`Gate`] makes of a difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing<'a> {
    /// It does not break the requirement.
    Compatible,
    /// It breaks the requirement, and fails the gate.
    Failing,
    /// It breaks the requirement, but the accept file lists it, with this reason.
    Accepted(&'a str),
    /// It breaks the requirement, but only for documents that use a [tolerated](Gate::tolerate) feature.
    Tolerated,
}

/// A release gate: reports, what is required of them, and the breaks that may pass.
///
/// ```
/// use hedgerow::{AcceptFile, Gate, ReportFormat, Schema};
///
/// let report = Schema::open("grammars/acme.xsd")?.compare(&Schema::open("grammars/acme-2.xsd")?)?;
/// let gate = Gate::new().check("acme.xsd", "acme-2.xsd", report);
/// assert_eq!(gate.passes(), Some(false));
/// assert!(gate.render(ReportFormat::Github).starts_with("::error file=grammars/acme-2.xsd"));
///
/// let known = AcceptFile::parse("accepted.txt", &gate.accept_file_text(&AcceptFile::default()))?;
/// assert_eq!(gate.accept(known).passes(), Some(true));
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Gate {
    requirement: Option<Requirement>,
    accepted: AcceptFile,
    tolerated: Detours,
    is_breaking_only: bool,
    notes: Vec<String>,
    checks: Vec<Check>,
}

/// One old version against the new.
#[derive(Clone, Debug)]
struct Check {
    old: PathBuf,
    new: PathBuf,
    report: Report,
    /// For each difference, where its witness was saved.
    witness_files: Vec<Option<PathBuf>>,
}

impl Gate {
    /// One that has checked nothing yet, and lets no break pass.
    pub fn new() -> Self {
        Gate::default()
    }

    /// Sets what must hold. Without it that is [`Requirement::Backward`], but for the responses of a service
    /// [`Requirement::Forward`].
    pub fn require(self, requirement: Requirement) -> Self {
        Gate { requirement: Some(requirement), ..self }
    }

    /// Lets the breaks in this file pass.
    pub fn accept(self, accepted: AcceptFile) -> Self {
        Gate { accepted, ..self }
    }

    /// Lets the breaks pass that a document can reach only by this feature, or by the others that are tolerated.
    pub fn tolerate(mut self, tolerance: Tolerance) -> Self {
        self.tolerated |= if tolerance == Tolerance::Wildcard { Detours::WILDCARD } else { Detours::XSI_TYPE };
        self
    }

    /// Lists only the differences that break the requirement.
    pub fn breaking_only(self, is_breaking_only: bool) -> Self {
        Gate { is_breaking_only, ..self }
    }

    /// Adds a remark for those who read the report.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Adds a report. `old` and `new` are what it calls the two versions.
    pub fn check(mut self, old: impl Into<PathBuf>, new: impl Into<PathBuf>, report: Report) -> Self {
        let witness_files = vec![None; report.differences.len()];
        self.checks.push(Check { old: old.into(), new: new.into(), report, witness_files });
        self
    }

    /// Whether every break is listed, and is accepted or tolerated. `None` if a doubt remains, or if there was nothing
    /// to compare.
    pub fn passes(&self) -> Option<bool> {
        all(self.checks.iter().map(|check| self.lets_pass(&check.report)).chain(self.checks.is_empty().then_some(None)))
    }

    /// What it makes of a difference of `report`.
    pub fn standing(&self, report: &Report, difference: &Difference) -> Standing<'_> {
        match self.accepted.reason(&difference.id) {
            _ if !self.requirement_of(report).protects(difference.accepted_by) => Standing::Compatible,
            Some(reason) => Standing::Accepted(reason),
            None if difference.identity.ways.needs(self.tolerated) => Standing::Tolerated,
            None => Standing::Failing,
        }
    }

    /// A warning for each line of the accept file that matches no difference.
    pub fn unmatched(&self) -> Vec<Diagnostic> {
        let ids: FxHashSet<&str> = self.standings().map(|(difference, _)| &*difference.id).collect();
        self.accepted.unmatched(&ids)
    }

    /// An accept file for all breaks but the tolerated ones. It keeps the comments of `earlier`, and its lines for
    /// breaks that are still there.
    pub fn accept_file_text(&self, earlier: &AcceptFile) -> String {
        let lines = self.standings().filter_map(|(difference, standing)| match standing {
            Standing::Failing => Some((&*difference.id, &*difference.message)),
            Standing::Accepted(reason) => Some((&*difference.id, reason)),
            Standing::Compatible | Standing::Tolerated => None,
        });
        let present = self.standings().map(|(difference, _)| &*difference.id).collect();
        earlier.updated(&present, &lines.unique_by(|&(id, _)| id).collect_vec())
    }

    /// Writes the [accept file](Gate::accept_file_text), or brings it up to date, atomically. It refuses to replace a
    /// file of another kind.
    pub fn write_accept_file(&self, path: impl AsRef<Path>) -> Result<()> {
        let text = self.accept_file_text(&AcceptFile::to_replace(path.as_ref())?);
        crate::files::write_atomically(&[(path.as_ref().to_owned(), &text)])
    }

    /// Saves the witness of each listed difference in `folder`, beside the extra schemas that it needs. Reports then
    /// name those files.
    pub fn save_witnesses(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let (folder, mut number) = (folder.as_ref(), 0);
        for position in 0..self.checks.len() {
            let listed = render::listed(self, &self.checks[position].report);
            let check = &mut self.checks[position];
            for index in listed {
                number += 1;
                check.witness_files[index] = Some(save_witness(&check.report.differences[index], number, folder)?);
            }
        }
        Ok(())
    }

    /// The reports and the verdict as one text.
    pub fn render(&self, format: ReportFormat) -> String {
        render::render(self, format)
    }

    /// As [`ReportFormat::Text`], with `style` applied to each piece that has an emphasis.
    pub fn render_styled(&self, style: impl Fn(Emphasis, &str) -> String) -> String {
        render::styled(self, &style)
    }

    fn requirement_of(&self, report: &Report) -> Requirement {
        let is_response = report.direction == Some(Direction::Response);
        self.requirement.unwrap_or(if is_response { Requirement::Forward } else { Requirement::Backward })
    }

    fn standings(&self) -> impl Iterator<Item = (&Difference, Standing<'_>)> {
        let reports = self.checks.iter().map(|check| &check.report);
        reports.flat_map(move |report| report.differences.iter().map(move |own| (own, self.standing(report, own))))
    }

    fn lets_pass(&self, report: &Report) -> Option<bool> {
        let requirement = self.requirement_of(report);
        let fails = report.differences.iter().any(|own| self.standing(report, own) == Standing::Failing)
            || report.unlisted.iter().any(|&(side, _)| requirement.protects(side));
        let mut protected = [Side::Old, Side::New].into_iter().filter(|&side| requirement.protects(side));
        let is_in_doubt = report.is_vacuous || protected.any(|side| report.is_in_doubt[side as usize]);
        (fails || !is_in_doubt).then_some(!fails)
    }
}

/// A no outweighs a doubt.
fn all(verdicts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    verdicts.min_by_key(|verdict| verdict.map_or(1, |passes| 2 * u8::from(passes))).unwrap_or(Some(true))
}

fn save_witness(difference: &Difference, number: usize, folder: &Path) -> Result<PathBuf> {
    let unusable = |cause| Error::io("create", folder, &cause).note("name a folder that you may write to");
    std::fs::create_dir_all(folder).map_err(unusable)?;
    let node = difference.path.rsplit('/').next().unwrap_or_default();
    let node: String = node.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c)).take(60).collect();
    let stem = format!("{number:03}-{}-{}-{node}", difference.accepted_by, difference.kind);
    let document = (folder.join(format!("{stem}.xml")), difference.witness.document().as_str());
    let schemas =
        (1..).zip(&difference.extra_schemas).map(|(n, text)| (folder.join(format!("{stem}-{n}.xsd")), &**text));
    crate::files::write_atomically(&[document.clone()].into_iter().chain(schemas).collect_vec())?;
    Ok(document.0)
}
