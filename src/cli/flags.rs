//! The flags that several commands share, and loading schemas by them.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use hedgerow::{Limits, NamePattern, Options, Schema, XsiType};
use itertools::Itertools;

use super::messages::{self, Failure};

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Report {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum XsiTypeFlag {
    /// Only to choose a complex type derived from the declared one
    Derived,
    /// Every use that the standard allows
    All,
    /// Never
    None,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// States of one automaton
    #[arg(long, value_name = "N", default_value_t = Limits::default().states, hide_short_help = true)]
    max_states: usize,
    /// Elements in a witness or a sample
    #[arg(long, value_name = "N", default_value_t = Limits::default().witness_size, hide_short_help = true)]
    max_witness_size: usize,
    /// Levels of nesting in a document
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth, hide_short_help = true)]
    max_depth: usize,
    /// Bytes that the entities of one file may expand to
    #[arg(long, value_name = "N", default_value_t = Limits::default().entity_expansion, hide_short_help = true)]
    max_entity_expansion: usize,
    /// Bytes in one tag, comment or text value
    #[arg(long, value_name = "N", default_value_t = Limits::default().token_size, hide_short_help = true)]
    max_token_size: usize,
    /// Bytes that one gzip file or zip member may decompress to
    #[arg(long, value_name = "N", default_value_t = Limits::default().decompressed, hide_short_help = true)]
    max_decompressed: usize,
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.states = self.max_states;
        limits.witness_size = self.max_witness_size;
        limits.depth = self.max_depth;
        limits.entity_expansion = self.max_entity_expansion;
        limits.token_size = self.max_token_size;
        limits.decompressed = self.max_decompressed;
        limits
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading schemas")]
pub struct SchemaFlags {
    /// Keep only documents with this root: `{namespace}local`, or `local` in any namespace; repeatable
    #[arg(long, value_name = "NAME")]
    pub root: Vec<NamePattern>,
    /// An OASIS catalog that maps URLs and public identifiers to files; repeatable, and XML_CATALOG_FILES counts too
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// Look below this folder, by file name and namespace, for references that nothing else resolves; repeatable
    #[arg(long, value_name = "DIR")]
    search: Vec<PathBuf>,
    /// Read this XSD beside each schema, for its wildcards and its imports without a location; repeatable
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
    /// How documents drawn from a schema use xsi:type
    #[arg(long, value_name = "USE", default_value = "derived")]
    xsi_type: XsiTypeFlag,
    /// Leave out unique, key, keyref, ID and IDREF
    #[arg(long)]
    ignore_keys: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

impl SchemaFlags {
    pub fn load(&self, path: &Path) -> Result<Schema, Failure> {
        let schema = self.load_quietly(path)?;
        warn_about(&schema, path);
        Ok(schema)
    }

    pub fn load_quietly(&self, path: &Path) -> Result<Schema, Failure> {
        let schema = self.options().open(path)?;
        self.check_roots(&[&schema])?;
        Ok(schema.with_roots(&self.root))
    }

    pub fn options(&self) -> Options {
        let xsi_type = match self.xsi_type {
            XsiTypeFlag::Derived => XsiType::Derived,
            XsiTypeFlag::All => XsiType::All,
            XsiTypeFlag::None => XsiType::None,
        };
        let options = Options::new().limits(self.limits.limits()).xsi_type(xsi_type).ignore_keys(self.ignore_keys);
        let options = self.search.iter().fold(options, Options::search);
        let options = self.with.iter().fold(options, Options::with);
        self.catalog.iter().fold(options, |options, catalog| options.catalog(catalog)).catalogs_from_environment()
    }

    pub fn check_roots(&self, schemas: &[&Schema]) -> Result<(), Failure> {
        let Some(missing) = self.root.iter().find(|root| !schemas.iter().any(|schema| schema.has_root(root))) else {
            return Ok(());
        };
        const SHOWN: usize = 8;
        let wanted = missing.to_string().rsplit('}').next().unwrap_or_default().to_lowercase();
        let roots = schemas
            .iter()
            .flat_map(|schema| schema.roots())
            .unique()
            .sorted_by_key(|root| !root.local().to_lowercase().contains(&wanted));
        let more = if roots.len() > SHOWN { ", ..." } else { "" };
        Err(Failure::usage(
            format!("no schema has the root `{missing}`"),
            format!("the roots are: {}{more}", roots.take(SHOWN).join(", ")),
        ))
    }
}

pub fn check_standard_input(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<(), Failure> {
    if paths.into_iter().filter(|path| path.as_ref().as_os_str() == "-").count() > 1 {
        return Err(Failure::usage("standard input can stand for one file only", "name files for the others"));
    }
    Ok(())
}

pub fn warn_about(schema: &Schema, path: &Path) {
    schema.notes().iter().for_each(messages::note);
    messages::warn_of(schema.warnings(), &format!("`hedgerow info {}` lists them all", path.display()));
}
