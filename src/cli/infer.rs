//! `infer`.

use std::path::PathBuf;

use super::flags::LimitFlags;
use super::messages::{Failure, Outcome};
use super::output::OutputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// Documents, and folders of them
    #[arg(value_name = "FILE|DIR", required = true)]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(_: Args) -> Outcome {
    Err(Failure::usage("inference is not built yet", "use another command"))
}
