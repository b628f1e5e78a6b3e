//! Loading the schemas of a command that has several, and bringing their namespaces together.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use clap::Args;
use hedgerow::Schema;
use indexmap::IndexSet;
use itertools::Itertools;
use rayon::prelude::*;

use super::flags::{SchemaFlags, check_standard_input, warn_about};
use super::messages::{self, Failure};

const AUTO: &str = "auto";

/// An old namespace and its new one.
type Mapping = (String, String);

/// The flags of a command with several schemas.
#[derive(Args)]
#[command(next_help_heading = "Reading schemas")]
pub struct OperandFlags {
    /// Read the namespace OLD as NEW in the schemas that do not use NEW; repeatable. `auto` pairs the namespaces of
    /// the earlier schemas with those of the last, by what they declare
    #[arg(long, value_name = "OLD=NEW|auto", value_parser = mapping)]
    map_namespace: Vec<String>,
    #[command(flatten)]
    pub schemas: SchemaFlags,
    /// The pairs that `auto` has chosen so far.
    #[arg(skip)]
    chosen: Mutex<IndexSet<(String, String)>>,
}

fn mapping(text: &str) -> Result<String, &'static str> {
    let is_mapping = text == AUTO || text.contains('=');
    is_mapping.then(|| text.to_owned()).ok_or("write both namespaces, as in urn:acme:v1=urn:acme:v2, or `auto`")
}

/// A namespace may itself hold `=`, so there may be several ways to read a mapping.
fn readings(mapping: &str) -> impl Iterator<Item = (&str, &str)> {
    mapping.match_indices('=').map(|(at, _)| (&mapping[..at], &mapping[at + 1..]))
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
        let unmapped = opened.into_iter().collect::<Result<Vec<Schema>, _>>()?;
        let (schemas, chosen) = self.mapped(&unmapped, |mapping| Err(unused(mapping, &unmapped)))?;
        // A root may be named as it is before the mapping.
        self.schemas.check_roots(&schemas.iter().chain(&unmapped).collect_vec())?;
        schemas.iter().zip(paths).for_each(|(schema, path)| warn_about(schema, path));
        self.remember(chosen);
        self.choices().iter().for_each(messages::note);
        Ok(schemas)
    }

    /// Maps and narrows two versions of a schema in a folder, where a mapping may be meant for other schemas.
    pub fn prepare(&self, versions: [Schema; 2]) -> hedgerow::Result<Vec<Schema>> {
        let (schemas, chosen) = self.mapped(&versions, |_| hedgerow::Result::Ok(()))?;
        let narrowed = schemas.into_iter().map(|schema| self.narrow_after(schema, &chosen)).collect();
        self.remember(chosen);
        Ok(narrowed)
    }

    /// The schemas with their namespaces mapped, and the pairs that `auto` chose.
    fn mapped<E: From<hedgerow::Error>>(
        &self,
        unmapped: &[Schema],
        if_unused: impl Fn(&str) -> Result<(), E>,
    ) -> Result<(Vec<Schema>, Vec<Mapping>), E> {
        let mut pairs: Vec<(&str, &str)> = Vec::new();
        for mapping in self.map_namespace.iter().filter(|mapping| *mapping != AUTO) {
            let is_used = |&(old, _): &(&str, &str)| {
                pairs.iter().any(|&(_, new)| new == old)
                    || unmapped.iter().any(|own| own.uses_namespace(old).unwrap_or(true))
            };
            match readings(mapping).find(is_used) {
                Some(pair) => pairs.push(pair),
                None => if_unused(mapping)?,
            }
        }
        let mut schemas = unmapped.iter().map(|schema| schema.map_namespaces(&pairs)).collect::<Result<Vec<_>, _>>()?;
        let mut chosen = Vec::new();
        if let Some((last, earlier)) = schemas.split_last_mut().filter(|_| self.is_auto()) {
            for schema in earlier {
                let (mapped, pairs) = schema.map_namespaces_onto(last)?;
                *schema = mapped;
                chosen.extend(pairs);
            }
        }
        Ok((schemas, chosen))
    }

    fn is_auto(&self) -> bool {
        self.map_namespace.iter().any(|mapping| mapping == AUTO)
    }

    fn remember(&self, pairs: Vec<(String, String)>) {
        self.chosen.lock().unwrap_or_else(PoisonError::into_inner).extend(pairs);
    }

    fn chosen(&self) -> Vec<(String, String)> {
        self.chosen.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().sorted().collect()
    }

    /// What `auto` chose, a sentence each.
    pub fn choices(&self) -> Vec<String> {
        let choices =
            self.chosen().into_iter().map(|(old, new)| format!("the namespace \"{old}\" is read as \"{new}\""));
        let none = (self.is_auto() && choices.len() == 0).then(|| "no namespace was mapped".to_owned());
        choices.chain(none).collect()
    }

    pub fn narrow(&self, schema: Schema) -> Schema {
        self.narrow_after(schema, &self.chosen())
    }

    fn narrow_after(&self, schema: Schema, chosen: &[(String, String)]) -> Schema {
        let given = self.map_namespace.iter().flat_map(|mapping| readings(mapping));
        let pairs = given.chain(chosen.iter().map(|(old, new)| (&**old, &**new))).collect_vec();
        let mapped = self.schemas.root.iter().cartesian_product(pairs).filter_map(|(root, (old, new))| {
            format!("{{{new}}}{}", root.to_string().strip_prefix(&format!("{{{old}}}"))?).parse().ok()
        });
        schema.with_roots(&self.schemas.root.iter().cloned().chain(mapped).collect_vec())
    }
}

fn unused(mapping: &str, schemas: &[Schema]) -> Failure {
    let old = mapping.split('=').next().unwrap_or_default();
    let used =
        schemas.iter().flat_map(Schema::roots).map(|root| format!("\"{}\"", root.namespace())).unique().join(", ");
    Failure::usage(format!("no schema uses the namespace \"{old}\""), format!("their roots are in {used}"))
}

/// Suggests `--map-namespace` if the roots of the two schemas differ only in namespace.
pub fn mapping_advice(old: &Schema, new: &Schema) -> Option<String> {
    let (old, new) = old.namespace_change(new)?;
    Some(format!(
        "the roots differ only in namespace; to look past that, pass --map-namespace '{old}={new}', or `auto` for all that moved"
    ))
}
