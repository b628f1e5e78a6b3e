//! `compare`.

mod versions;

use std::path::PathBuf;

use clap::ValueEnum;
use hedgerow::{AcceptFile, Gate, Requirement, Tolerance};

use super::messages::{self, Failure, Outcome, Status};
use super::operands::OperandFlags;
use super::report::Form;

#[derive(Clone, Copy, ValueEnum)]
enum RequirementFlag {
    /// NEW accepts every document of OLD
    Backward,
    /// OLD accepts every document of NEW
    Forward,
    /// Both
    Full,
}

#[derive(Clone, Copy, ValueEnum)]
enum ToleranceFlag {
    /// Elements and attributes that only a wildcard lets in
    Wildcard,
    /// Documents with xsi:type
    XsiType,
}

#[derive(clap::Args)]
pub struct Args {
    /// The earlier versions, each checked against NEW: schemas or folders, also as REV:PATH in git
    #[arg(required = true)]
    old: Vec<PathBuf>,
    /// The new version
    new: PathBuf,
    /// What must hold for the exit status to be 0 [default: backward; for a WSDL, that clients keep working]
    #[arg(long)]
    require: Option<RequirementFlag>,
    /// Let the breaks pass whose ids this file lists, each with a reason
    #[arg(long, value_name = "FILE")]
    accept: Option<PathBuf>,
    /// Write today's breaks to this file for --accept, keeping the reasons that it has
    #[arg(long, value_name = "FILE")]
    write_accept: Option<PathBuf>,
    /// Let the breaks pass that a document can reach only by these
    #[arg(long, value_name = "FEATURES", value_delimiter = ',')]
    tolerate: Vec<ToleranceFlag>,
    /// Also compare the named types, groups and global attributes that no root leads to
    #[arg(long)]
    types: bool,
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
    let mut gate = args.gate()?;
    let compared = versions::compare(&args)?;
    for (old, report) in compared.reports {
        gate = gate.check(old, &args.new, report);
    }
    // On a terminal the choices are already in view, and in the other formats the advice would not be.
    if args.format != Form::Text {
        gate = args.flags.choices().into_iter().fold(gate, Gate::note);
        compared.advice.iter().for_each(messages::note);
    }
    gate = compared.advice.into_iter().fold(gate, Gate::note);
    if let Some(folder) = &args.witness_dir {
        gate.save_witnesses(folder)?;
    }
    if let Some(path) = &args.write_accept {
        gate.write_accept_file(path)?;
    }
    args.format.print(&gate)?;
    match &args.write_accept {
        Some(path) => {
            messages::note(format_args!("wrote {0}; give each line its reason, and pass --accept {0}", path.display()))
        }
        None => gate.unmatched().iter().for_each(messages::warn),
    }
    let status = gate.passes().map_or(Status::Undecided, |passes| if passes { Status::Yes } else { Status::No });
    Ok(status.and(compared.status))
}

impl Args {
    fn gate(&self) -> Result<Gate, Failure> {
        let mut gate = Gate::new().breaking_only(self.breaking_only);
        if let Some(requirement) = self.require {
            gate = gate.require(match requirement {
                RequirementFlag::Backward => Requirement::Backward,
                RequirementFlag::Forward => Requirement::Forward,
                RequirementFlag::Full => Requirement::Full,
            });
        }
        for tolerance in &self.tolerate {
            gate = gate.tolerate(match tolerance {
                ToleranceFlag::Wildcard => Tolerance::Wildcard,
                ToleranceFlag::XsiType => Tolerance::XsiType,
            });
        }
        Ok(gate.accept(self.accept.as_ref().map(AcceptFile::open).transpose()?.unwrap_or_default()))
    }
}
