//! The commands from one schema to another: `convert`, `minimize`, `determinize` and `complement`.

use std::path::PathBuf;

use hedgerow::Schema;

use super::flags::SchemaFlags;
use super::messages::Outcome;
use super::output::OutputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// The schema
    schema: PathBuf,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    flags: SchemaFlags,
}

pub fn run(args: Args, operation: fn(&Schema) -> hedgerow::Result<Schema>) -> Outcome {
    args.output.write(&operation(&args.flags.load(&args.schema)?)?)
}

pub fn convert(args: Args) -> Outcome {
    args.output.write_unwarned(&args.flags.load(&args.schema)?, None)
}

pub fn minimize(args: Args) -> Outcome {
    let schema = args.flags.load(&args.schema)?;
    args.output.write_counting(&schema.minimize()?, Some(schema.type_count()))
}
