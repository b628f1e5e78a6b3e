//! `validate`.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::json;

use super::flags::{Report, SchemaFlags, check_standard_input};
use super::messages::{self, Failure, GREEN, Outcome, RED, Status};

#[derive(clap::Args)]
pub struct Args {
    /// The schema
    schema: PathBuf,
    /// Documents, and folders of them
    #[arg(value_name = "FILE|DIR", required = true)]
    documents: Vec<PathBuf>,
    /// How to print the verdicts
    #[arg(long, default_value = "text")]
    format: Report,
    #[command(flatten)]
    flags: SchemaFlags,
}

pub fn run(args: Args) -> Outcome {
    check_standard_input(args.documents.iter().chain([&args.schema]))?;
    let schema = args.flags.load(&args.schema)?;
    let (mut status, mut text, mut entries) = (Status::Yes, String::new(), Vec::new());
    for (path, result) in schema.validate_all(&args.documents) {
        let file = path.to_string_lossy();
        let validation = match result {
            Ok(validation) => validation,
            Err(error) => {
                entries
                    .push(json!({"file": file, "valid": null, "error": messages::diagnostic_json(error.diagnostic())}));
                status = status.and(Failure::from(error).report());
                continue;
            }
        };
        validation.warnings().iter().for_each(messages::warn);
        if validation.is_valid() {
            let _ = writeln!(text, "{GREEN}valid{GREEN:#}: {file}");
        } else {
            status = status.and(Status::No);
            validation.problems().iter().for_each(|problem| _ = writeln!(text, "{RED}invalid{RED:#}: {problem}"));
        }
        entries.push(json!({"file": file, "valid": validation.is_valid(), "problems": messages::diagnostics_json(validation.problems())}));
    }
    match args.format {
        Report::Text => messages::print_styled(text)?,
        Report::Json => messages::print_json(&json!({"valid": status == Status::Yes, "documents": entries}))?,
    }
    Ok(status)
}
