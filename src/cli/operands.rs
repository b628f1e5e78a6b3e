//! Loading the schemas of a command that has several, and bringing their namespaces together.

use std::path::Path;

use clap::Args;
use hedgerow::Schema;
use itertools::Itertools;
use rayon::prelude::*;

use super::flags::{SchemaFlags, check_standard_input, warn_about};
use super::messages::Failure;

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
