//! `prune` and `extend`.

use std::path::PathBuf;

use hedgerow::{Documents, Loosening, Schema};
use serde_json::{Value, json};

use super::documents::{DocumentFlags, load_schema};
use super::flags::SchemaFlags;
use super::messages::{self, Failure, GREEN, Outcome, counted};
use super::output::OutputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// The schema
    schema: PathBuf,
    #[command(flatten)]
    documents: DocumentFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    flags: SchemaFlags,
}

impl Args {
    fn load(&self) -> Result<(Schema, Documents), Failure> {
        let documents = self.documents.load(&self.flags.options(), Some(&self.schema))?;
        Ok((load_schema(&self.schema, &self.documents, &self.flags)?, documents))
    }
}

pub fn prune(args: Args) -> Outcome {
    let (schema, documents) = args.load()?;
    args.output.write_counting(&schema.prune(&documents)?, Some(schema.type_count()))
}

pub fn extend(args: Args) -> Outcome {
    let (schema, documents) = args.load()?;
    let extended = schema.extend(&documents)?;
    let changes = extended.loosenings.iter().map(change_json).collect();
    let status = args.output.write_with(&extended.schema, [("changes".to_owned(), changes)].into_iter().collect())?;
    if !args.output.is_json() && !messages::is_quiet() {
        extended.loosenings.iter().for_each(|loosening| messages::say(GREEN, "changed", loosening));
        match extended.loosenings.len() {
            0 => messages::note("all documents are valid already, so nothing changed"),
            count => messages::note(counted(count, "change")),
        }
    }
    Ok(status)
}

fn change_json(loosening: &Loosening) -> Value {
    json!({
        "message": loosening.message,
        "location": messages::location_json(loosening.declaration.as_ref()),
        "document": messages::location_json(Some(&loosening.document)),
    })
}
