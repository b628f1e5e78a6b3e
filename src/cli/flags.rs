//! The flags that several commands share, and loading schemas by them.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use hedgerow::{Limits, NamePattern, Options, Schema, XsiType};
use itertools::Itertools;
use rayon::prelude::*;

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
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.states = self.max_states;
        limits.witness_size = self.max_witness_size;
        limits.depth = self.max_depth;
        limits.entity_expansion = self.max_entity_expansion;
        limits.token_size = self.max_token_size;
        limits
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading schemas")]
pub struct SchemaFlags {
    /// Keep only documents with this root: `{namespace}local`, or `local` in any namespace; repeatable
    #[arg(long, value_name = "NAME")]
    root: Vec<NamePattern>,
    /// An OASIS catalog that maps URLs and public identifiers to files; repeatable, and XML_CATALOG_FILES counts too
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// How documents drawn from a schema use xsi:type
    #[arg(long, value_name = "USE", default_value = "derived")]
    xsi_type: XsiTypeFlag,
    /// Leave out unique, key, keyref, ID and IDREF
    #[arg(long)]
    ignore_keys: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

/// The flags of a command with several schemas.
#[derive(Args)]
#[command(next_help_heading = "Reading schemas")]
pub struct OperandFlags {
    /// Read the namespace OLD as NEW in the schemas that do not use NEW; repeatable
    #[arg(long, value_name = "OLD=NEW", value_parser = mapping)]
    map_namespace: Vec<String>,
    #[command(flatten)]
    schemas: SchemaFlags,
}

fn mapping(text: &str) -> Result<String, &'static str> {
    text.contains('=').then(|| text.to_owned()).ok_or("write both namespaces, as in urn:acme:v1=urn:acme:v2")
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

    fn options(&self) -> Options {
        let xsi_type = match self.xsi_type {
            XsiTypeFlag::Derived => XsiType::Derived,
            XsiTypeFlag::All => XsiType::All,
            XsiTypeFlag::None => XsiType::None,
        };
        let options = Options::new().limits(self.limits.limits()).xsi_type(xsi_type).ignore_keys(self.ignore_keys);
        self.catalog.iter().fold(options, |options, catalog| options.catalog(catalog)).catalogs_from_environment()
    }

    fn check_roots(&self, schemas: &[&Schema]) -> Result<(), Failure> {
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

fn warn_about(schema: &Schema, path: &Path) {
    messages::warn_of(schema.warnings(), &format!("`hedgerow info {}` lists them all", path.display()));
}

impl OperandFlags {
    /// Reads the schemas in parallel, maps their namespaces and narrows their roots.
    pub fn load(&self, paths: &[&Path]) -> Result<Vec<Schema>, Failure> {
        let schemas = self.load_whole(paths)?;
        Ok(schemas.into_iter().map(|schema| self.narrow(schema)).collect())
    }

    pub fn load_whole(&self, paths: &[&Path]) -> Result<Vec<Schema>, Failure> {
        check_standard_input(paths)?;
        let options = self.schemas.options();
        let opened: Vec<_> = paths.par_iter().map(|path| options.open(path)).collect();
        let mut schemas = opened.into_iter().collect::<Result<Vec<Schema>, _>>()?;
        // A root may be named as it is before the mapping.
        let unmapped = schemas.clone();
        for mapping in &self.map_namespace {
            let (old, new) = split_mapping(mapping, &schemas)?;
            schemas = schemas.iter().map(|schema| schema.map_namespace(old, new)).collect::<Result<_, _>>()?;
        }
        self.schemas.check_roots(&schemas.iter().chain(&unmapped).collect_vec())?;
        schemas.iter().zip(paths).for_each(|(schema, path)| warn_about(schema, path));
        Ok(schemas)
    }

    pub fn narrow(&self, schema: Schema) -> Schema {
        let mapped = self.schemas.root.iter().cartesian_product(&self.map_namespace).filter_map(|(root, mapping)| {
            let root = root.to_string();
            let (old, local) = root.strip_prefix('{')?.rsplit_once('}')?;
            format!("{{{}}}{local}", mapping.strip_prefix(old)?.strip_prefix('=')?).parse().ok()
        });
        schema.with_roots(&self.schemas.root.iter().cloned().chain(mapped).collect_vec())
    }
}

/// A namespace may itself hold `=`, so the mapping is split where its left side is a namespace in use.
fn split_mapping<'a>(mapping: &'a str, schemas: &[Schema]) -> Result<(&'a str, &'a str), Failure> {
    for (old, new) in mapping.match_indices('=').map(|(at, _)| (&mapping[..at], &mapping[at + 1..])) {
        for schema in schemas {
            if schema.uses_namespace(old)? {
                return Ok((old, new));
            }
        }
    }
    let old = mapping.split('=').next().unwrap_or_default();
    let used =
        schemas.iter().flat_map(Schema::roots).map(|root| format!("\"{}\"", root.namespace())).unique().join(", ");
    Err(Failure::usage(format!("no schema uses the namespace \"{old}\""), format!("their roots are in {used}")))
}

/// Suggests `--map-namespace` if the roots of the two schemas differ only in namespace.
pub fn mapping_advice(old: &Schema, new: &Schema) -> Option<String> {
    let (old, new) = old.namespace_change(new)?;
    Some(format!("the roots differ only in namespace; to look past that, pass --map-namespace '{old}={new}'"))
}
