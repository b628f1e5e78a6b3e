//! `sample`.

use std::path::PathBuf;

use hedgerow::Fill;

use super::flags::SchemaFlags;
use super::messages::{self, Failure, Outcome, Status, counted};

#[derive(clap::Args)]
pub struct Args {
    /// The schema
    schema: PathBuf,
    /// How many documents
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    count: usize,
    /// The same seed gives the same documents
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// How much of what is optional they have [default: some, at random]
    #[arg(long, value_name = "WHAT")]
    fill: Option<FillFlag>,
    /// Write them into this folder as sample-N.xml, not to standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: SchemaFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FillFlag {
    /// Only what is required
    Required,
    /// As much as one document can hold
    All,
}

pub fn run(args: Args) -> Outcome {
    let schema = args.flags.load(&args.schema)?;
    let (width, mut written) = (args.count.to_string().len(), 0);
    let fill = match args.fill {
        None => Fill::Random,
        Some(FillFlag::Required) => Fill::Required,
        Some(FillFlag::All) => Fill::All,
    };
    for document in schema.samples(args.seed)?.fill(fill).take(args.count) {
        let document = document?;
        if messages::is_closed() {
            return Ok(Status::Yes);
        }
        written += 1;
        match &args.output {
            None => messages::print(document)?,
            Some(folder) => {
                messages::create_folder(folder)?;
                document.write_to(folder.join(format!("sample-{written:0width$}.xml")))?;
            }
        }
    }
    if written < args.count {
        return Err(Failure::usage(
            "the schema accepts no document, so there is none to draw",
            "`hedgerow info` shows its roots",
        ));
    }
    args.output.iter().for_each(|folder| {
        messages::note(format_args!("wrote {} to {}", counted(written, "document"), folder.display()))
    });
    Ok(Status::Yes)
}
