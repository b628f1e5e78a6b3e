//! `union`, `intersect` and `difference`.

use std::path::{Path, PathBuf};

use hedgerow::Schema;

use super::messages::{self, Failure, Outcome};
use super::operands::{OperandFlags, mapping_advice};
use super::output::OutputFlags;

#[derive(clap::Args)]
pub struct Many {
    /// The schemas
    #[arg(value_name = "SCHEMA", required = true)]
    schemas: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    flags: OperandFlags,
}

#[derive(clap::Args)]
pub struct Two {
    /// The schema whose documents are kept
    a: PathBuf,
    /// The schema whose documents are taken out
    b: PathBuf,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    flags: OperandFlags,
}

fn load(paths: &[&Path], flags: &OperandFlags) -> Result<Vec<Schema>, Failure> {
    let schemas = flags.load(paths)?;
    if let [first, .., last] = &schemas[..] {
        mapping_advice(first, last).iter().for_each(messages::note);
    }
    Ok(schemas)
}

impl Many {
    fn load(&self) -> Result<Vec<Schema>, Failure> {
        load(&self.schemas.iter().map(PathBuf::as_path).collect::<Vec<_>>(), &self.flags)
    }
}

pub fn union(args: Many) -> Outcome {
    let schemas = args.load()?;
    args.output.write(&schemas[0].union_all(&schemas[1..])?)
}

pub fn intersect(args: Many) -> Outcome {
    let schemas = args.load()?;
    let first = schemas[0].union_all([])?;
    args.output.write(&schemas[1..].iter().try_fold(first, |common, next| common.intersect(next))?)
}

pub fn difference(args: Two) -> Outcome {
    let schemas = load(&[&args.a, &args.b], &args.flags)?;
    args.output.write(&schemas[0].difference(&schemas[1])?)
}
