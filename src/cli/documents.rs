//! The arguments and flags of the commands that read documents.

use std::path::{Path, PathBuf};

use hedgerow::{Documents, NamePattern, Options, Schema};

use super::flags::{SchemaFlags, check_standard_input};
use super::messages::{self, Failure};

#[derive(clap::Args)]
pub struct DocumentFlags {
    /// Documents, which may be in gzip, and folders or zip archives of them
    #[arg(value_name = "FILE|DIR")]
    pub paths: Vec<PathBuf>,
    /// Also read the paths that this file lists, one a line; repeatable
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    files_from: Vec<PathBuf>,
    /// Each file holds many documents, one after another
    #[arg(long, help_heading = HEADING)]
    records: bool,
    /// Take each outermost element of this name as a document: `{namespace}local`, or `local` in any namespace
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    at: Option<NamePattern>,
    /// A DTD that declares the entities which the documents use; repeatable
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    dtd: Vec<PathBuf>,
}

const HEADING: &str = "Reading documents";

impl DocumentFlags {
    /// At least one file. `schema` is the other argument that could be standard input.
    pub fn load(&self, options: &Options, schema: Option<&Path>) -> Result<Documents, Failure> {
        let documents = self.load_any(options, schema)?;
        if documents.is_empty() {
            return Err(Failure::usage(
                "no documents are named",
                "name files or folders, or list them for --files-from",
            ));
        }
        Ok(documents)
    }

    pub fn load_any(&self, options: &Options, schema: Option<&Path>) -> Result<Documents, Failure> {
        let own = self.paths.iter().chain(&self.files_from).chain(&self.dtd);
        check_standard_input(own.map(PathBuf::as_path).chain(schema))?;
        let mut documents = Documents::new().paths(&self.paths).records(self.records);
        documents = self.at.iter().cloned().fold(documents, Documents::at);
        documents = self.files_from.iter().try_fold(documents, Documents::paths_from)?;
        for dtd in &self.dtd {
            documents = documents.entities_of(&options.open(dtd)?)?;
        }
        documents.notes().iter().for_each(messages::note);
        Ok(documents)
    }

    /// Whether a file may hold other than one document.
    pub fn splits_files(&self) -> bool {
        self.records || self.at.is_some()
    }
}

/// Loads the schema that documents follow on the command line, and notices if the two were swapped.
pub fn load_schema(path: &Path, documents: &DocumentFlags, flags: &SchemaFlags) -> Result<Schema, Failure> {
    flags.load(path).map_err(|failure| match documents.paths.last() {
        Some(last) if last.is_file() && path.exists() && flags.load_quietly(last).is_ok() => {
            let (first, last) = (path.display(), last.display());
            Failure::usage(
                format!("{first} is not a schema, but {last} is"),
                format!("the schema comes first, so swap them: {last} {first}"),
            )
        }
        _ => failure,
    })
}
