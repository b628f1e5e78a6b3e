//! `concat`.

use std::path::PathBuf;

use hedgerow::NamePattern;

use super::messages::Outcome;
use super::operands::OperandFlags;
use super::output::OutputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// The schema that has the leaves
    a: PathBuf,
    /// The schema whose documents take their place; --root narrows whichever of the two has that root
    b: PathBuf,
    /// The name of the leaves: `{namespace}local`, or `local` in any namespace
    #[arg(long, value_name = "NAME")]
    at: NamePattern,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    flags: OperandFlags,
}

pub fn run(args: Args) -> Outcome {
    let narrowed_if_named = |whole: hedgerow::Schema| {
        let narrowed = args.flags.narrow(whole.clone());
        if narrowed.roots().is_empty() { whole } else { narrowed }
    };
    let schemas: Vec<_> = args.flags.load_whole(&[&args.a, &args.b])?.into_iter().map(narrowed_if_named).collect();
    args.output.write(&schemas[0].concat(&schemas[1], &args.at)?)
}
