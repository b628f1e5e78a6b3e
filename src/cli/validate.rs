//! `validate`.

use std::fmt::Write;
use std::path::PathBuf;

use hedgerow::FileValidation;
use serde_json::{Value, json};

use super::documents::{DocumentFlags, load_schema};
use super::flags::{Report, SchemaFlags};
use super::messages::{self, Failure, GREEN, Outcome, RED, Status, counted};

#[derive(clap::Args)]
pub struct Args {
    /// The schema
    schema: PathBuf,
    /// How to print the verdicts
    #[arg(long, default_value = "text")]
    format: Report,
    #[command(flatten)]
    documents: DocumentFlags,
    #[command(flatten)]
    flags: SchemaFlags,
}

pub fn run(args: Args) -> Outcome {
    let documents = args.documents.load(&args.flags.options(), Some(&args.schema))?;
    let schema = load_schema(&args.schema, &args.documents, &args.flags)?;
    let verdicts = schema.validate_documents(&documents);
    let mut status = Status::Yes;
    for verdict in &verdicts {
        verdict.warnings.iter().for_each(messages::warn);
        status = status.and(if verdict.problems.is_empty() { Status::Yes } else { Status::No });
        status = status.and(verdict.error.clone().map_or(Status::Yes, |error| Failure::from(error).report()));
    }
    match args.format {
        Report::Text => {
            let texts = verdicts.iter().map(|verdict| text(verdict, args.documents.splits_files()));
            messages::print_styled(texts.collect::<String>())?;
            if verdicts.len() > 1 {
                messages::note(total(&verdicts));
            }
        }
        Report::Json => {
            let entries: Vec<Value> = verdicts.iter().map(entry).collect();
            messages::print_json(&json!({"valid": status == Status::Yes, "documents": entries}))?;
        }
    }
    // The process is about to end, and freeing a large grammar takes a while.
    std::mem::forget(schema);
    Ok(status)
}

fn text(verdict: &FileValidation, with_counts: bool) -> String {
    let (mut text, file) = (String::new(), verdict.path.display());
    verdict.problems.iter().for_each(|problem| _ = writeln!(text, "{RED}invalid{RED:#}: {problem}"));
    let documents = counted(verdict.documents as usize, "document");
    _ = match (verdict.is_valid(), with_counts) {
        (true, false) => writeln!(text, "{GREEN}valid{GREEN:#}: {file}"),
        (true, true) => writeln!(text, "{GREEN}valid{GREEN:#}: {file} ({documents})"),
        (false, true) if verdict.invalid > 0 => {
            writeln!(text, "{RED}invalid{RED:#}: {file} ({} of {documents})", verdict.invalid)
        }
        (false, _) => Ok(()),
    };
    text
}

/// One invalid file among many would scroll away.
fn total(verdicts: &[FileValidation]) -> String {
    let invalid = verdicts.iter().filter(|verdict| !verdict.problems.is_empty()).count();
    let valid = verdicts.iter().filter(|verdict| verdict.is_valid()).count();
    let files = verdicts.len();
    match files - valid - invalid {
        0 if invalid == 0 => format!("all {files} files are valid"),
        0 => format!("{files} files: {valid} valid, {invalid} invalid"),
        unchecked => format!("{files} files: {valid} valid, {invalid} invalid, {unchecked} not checked"),
    }
}

fn entry(verdict: &FileValidation) -> Value {
    let is_known = verdict.error.is_none() || !verdict.problems.is_empty();
    let mut entry = json!({
        "file": verdict.path.to_string_lossy(),
        "valid": is_known.then(|| verdict.is_valid()),
        "problems": messages::diagnostics_json(&verdict.problems),
        "count": verdict.documents,
        "invalid": verdict.invalid,
    });
    if let Some(error) = &verdict.error {
        entry["error"] = messages::diagnostic_json(error.diagnostic());
    }
    entry
}
