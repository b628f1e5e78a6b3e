//! `subsumes`.

use std::path::PathBuf;

use hedgerow::Verdict;
use serde_json::json;

use super::flags::Report;
use super::messages::{self, Failure, GREEN, Outcome, RED, Status, YELLOW};
use super::operands::{OperandFlags, mapping_advice};

/// A longer witness would bury the answer.
const MOST_LINES: usize = 200;

#[derive(clap::Args)]
pub struct Args {
    /// The schema that must accept the documents
    wide: PathBuf,
    /// The schema that they are drawn from
    narrow: PathBuf,
    /// On a no, save the document that WIDE rejects here instead of printing it
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// How to print the answer
    #[arg(long, default_value = "text")]
    format: Report,
    #[command(flatten)]
    flags: OperandFlags,
}

pub fn run(args: Args) -> Outcome {
    if let Some(Ok(witness)) = args.witness.as_ref().map(|path| path.canonicalize())
        && [&args.wide, &args.narrow].iter().any(|path| path.canonicalize().is_ok_and(|schema| schema == witness))
    {
        return Err(Failure::usage("the witness would replace a schema", "give --witness another name"));
    }
    let schemas = args.flags.load(&[&args.wide, &args.narrow])?;
    schemas[0].assumptions_beside(&schemas[1])?.iter().for_each(messages::warn);
    let verdict = schemas[0].subsumes(&schemas[1])?;
    let (wide, narrow) = (args.wide.display(), args.narrow.display());
    let (status, text, json) = match &verdict {
        Verdict::Yes => {
            if schemas[1].roots().is_empty() && !schemas[1].is_type_library() {
                messages::note(format_args!("{narrow} has no such root, so it has no documents to accept"));
            }
            (
                Status::Yes,
                format!("{GREEN}yes{GREEN:#}: {wide} accepts every document of {narrow}\n"),
                json!({"verdict": "yes"}),
            )
        }
        Verdict::Undecided(reason) => {
            let json = json!({"verdict": "undecided", "reason": messages::diagnostic_json(reason)});
            (Status::Undecided, format!("{YELLOW}undecided{YELLOW:#}: {reason}\n"), json)
        }
        Verdict::No(witness) => {
            mapping_advice(&schemas[1], &schemas[0]).iter().for_each(messages::note);
            let document = witness.document();
            let shown = match args.witness.as_ref().filter(|path| path.as_os_str() != "-") {
                Some(path) => {
                    document.write_to(path).map(|()| format!("   = the document is in {}\n", path.display()))?
                }
                None if args.witness.is_none() && document.as_str().lines().count() > MOST_LINES => {
                    "   = the document is long; save it with --witness FILE\n".to_owned()
                }
                None => format!("\n{document}"),
            };
            let (path, reason) = (witness.path(), witness.reason());
            let json = json!({"verdict": "no", "path": path, "message": reason, "witness": document.as_str()});
            (
                Status::No,
                format!("{RED}no{RED:#}: {wide} rejects a document of {narrow}\n   = at {path}: {reason}\n{shown}"),
                json,
            )
        }
    };
    match args.format {
        Report::Text => messages::print_styled(text)?,
        Report::Json => messages::print_json(&json)?,
    }
    // Freeing two large grammars takes longer than the rest of the run's end.
    std::mem::forget(schemas);
    Ok(status)
}
