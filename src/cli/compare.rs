//! `compare`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use hedgerow::{Difference, Report, Side};
use itertools::Itertools;

use super::messages::{self, Failure, Outcome, Status};
use super::operands::{OperandFlags, mapping_advice};
use super::report::{self, Comparison, Entry};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Requirement {
    /// NEW accepts every document of OLD
    Backward,
    /// OLD accepts every document of NEW
    Forward,
    /// Both
    Full,
}

impl Requirement {
    pub fn is_broken_by(self, difference: &Difference) -> bool {
        !matches!(
            (self, difference.accepted_by),
            (Requirement::Backward, Side::New) | (Requirement::Forward, Side::Old)
        )
    }

    pub fn status(self, report: &Report) -> Status {
        let status =
            |holds: Option<bool>| holds.map_or(Status::Undecided, |holds| if holds { Status::Yes } else { Status::No });
        let (backward, forward) = (status(report.is_backward_compatible()), status(report.is_forward_compatible()));
        match self {
            Requirement::Backward => backward,
            Requirement::Forward => forward,
            Requirement::Full => backward.and(forward),
        }
    }

    pub fn name(self) -> &'static str {
        ["backward", "forward", "full"][self as usize]
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Text,
    Json,
    /// One self-contained page
    Html,
}

#[derive(clap::Args)]
pub struct Args {
    /// The earlier versions; each is checked against NEW
    #[arg(required = true)]
    old: Vec<PathBuf>,
    /// The new version
    new: PathBuf,
    /// What must hold for the exit status to be 0
    #[arg(long, default_value = "backward")]
    require: Requirement,
    /// List only the differences that break the requirement
    #[arg(long)]
    breaking_only: bool,
    /// Save the document for each listed difference in this folder
    #[arg(long, value_name = "DIR")]
    witness_dir: Option<PathBuf>,
    /// How to print the report
    #[arg(long, default_value = "text")]
    format: Form,

    #[command(flatten)]
    flags: OperandFlags,
}

pub fn run(args: Args) -> Outcome {
    let paths: Vec<&Path> = args.old.iter().chain([&args.new]).map(PathBuf::as_path).collect();
    let schemas = args.flags.load(&paths)?;
    let Some((new, olds)) = schemas.split_last() else { return Ok(Status::Yes) };
    let assumptions = olds.iter().map(|old| old.assumptions_beside(new)).flatten_ok().collect::<Result<Vec<_>, _>>()?;
    assumptions.iter().unique().for_each(messages::warn);
    let reports = olds.iter().map(|old| old.compare(new)).collect::<Result<Vec<_>, _>>()?;
    let (mut comparisons, mut listed) = (Vec::new(), 0);
    for ((path, old), report) in args.old.iter().zip(olds).zip(&reports) {
        let mut differences: Vec<&Difference> =
            report.differences().iter().filter(|own| !args.breaking_only || args.require.is_broken_by(own)).collect();
        differences.sort_by_key(|own| (own.is_through_wildcard, !args.require.is_broken_by(own)));
        let mut entries = Vec::new();
        for difference in differences {
            listed += 1;
            let file = args.witness_dir.as_ref().map(|folder| save(difference, listed, folder)).transpose()?;
            entries.push(Entry { difference, is_breaking: args.require.is_broken_by(difference), file });
        }
        comparisons.push(Comparison { old: path, new: &args.new, report, entries, advice: mapping_advice(old, new) });
    }
    match args.format {
        Form::Text => messages::print_styled(report::text(&comparisons, args.require))?,
        Form::Json => messages::print_json(&report::json(&comparisons, args.require))?,
        Form::Html => messages::print(report::html(&comparisons, args.require))?,
    }
    comparisons
        .iter()
        .filter(|_| !matches!(args.format, Form::Text))
        .flat_map(|comparison| &comparison.advice)
        .for_each(messages::note);
    Ok(reports.iter().map(|report| args.require.status(report)).fold(Status::Yes, Status::and))
}

fn save(difference: &Difference, number: usize, folder: &Path) -> Result<PathBuf, Failure> {
    messages::create_folder(folder)?;
    let node: String = difference
        .path
        .rsplit('/')
        .next()
        .unwrap_or_default()
        .chars()
        .filter(|c| c.is_alphanumeric() || "-_".contains(*c))
        .take(60)
        .collect();
    let path = folder.join(format!("{number:03}-{}-{}-{node}.xml", difference.accepted_by, difference.kind));
    difference.witness.document().write_to(&path)?;
    Ok(path)
}
