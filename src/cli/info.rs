//! `info`.

use std::path::PathBuf;

use itertools::Itertools;
use serde_json::json;

use super::flags::{Report, SchemaFlags};
use super::messages::{self, Outcome, Status};

const MOST_ROOTS: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    /// The schema
    schema: PathBuf,
    /// Also count the states of the deterministic automaton, and of the minimal one
    #[arg(long)]
    states: bool,
    /// How to print the facts
    #[arg(long, default_value = "text")]
    format: Report,
    #[command(flatten)]
    flags: SchemaFlags,
}

pub fn run(args: Args) -> Outcome {
    let schema = args.flags.load_quietly(&args.schema)?;
    schema.notes().iter().for_each(messages::note);
    schema.warnings().iter().for_each(messages::warn);
    let info = schema.info()?;
    let states = args.states.then(|| rayon::join(|| schema.deterministic_states(), || schema.minimal_states()));
    let states =
        states.map(|(deterministic, minimal)| Ok::<_, hedgerow::Error>((deterministic?, minimal?))).transpose()?;
    if args.format == Report::Json {
        let mut facts = json!({
            "format": schema.format().extension(),
            "roots": info.roots.iter().map(ToString::to_string).collect_vec(),
            "other_roots": info.has_other_roots,
            "elements": info.elements,
            "types": info.types,
            "keys": info.keys,
            "class": info.class.to_string(),
            "empty": info.is_empty,
            "warnings": messages::diagnostics_json(schema.warnings()),
        });
        if !info.operations.is_empty() {
            facts["operations"] = json!(info.operations);
        }
        if let Some((deterministic, minimal)) = states {
            (facts["deterministic_states"], facts["minimal_states"]) = (deterministic.into(), minimal.into());
        }
        messages::print_json(&facts)?;
        return Ok(Status::Yes);
    }
    let hidden = info
        .roots
        .len()
        .checked_sub(MOST_ROOTS)
        .filter(|&hidden| hidden > 0)
        .map(|hidden| format!("and {hidden} more"));
    let others = info.has_other_roots.then(|| "and other names".to_owned());
    let roots = info
        .roots
        .iter()
        .take(MOST_ROOTS)
        .map(ToString::to_string)
        .chain(hidden)
        .chain(others)
        .join("\n                      ");
    let mut rows = vec![
        ("format", schema.format().to_string()),
        ("roots", if roots.is_empty() { "none".to_owned() } else { roots }),
        ("elements", info.elements.to_string()),
        ("types", info.types.to_string()),
        ("keys", info.keys.to_string()),
        ("class", info.class.to_string()),
        ("empty", if info.is_empty { "yes" } else { "no" }.to_owned()),
        ("warnings", schema.warnings().len().to_string()),
    ];
    rows.extend((!info.operations.is_empty()).then(|| ("operations", info.operations.len().to_string())));
    rows.extend(states.into_iter().flat_map(|(all, minimal)| {
        [("deterministic states", all.to_string()), ("minimal states", minimal.to_string())]
    }));
    messages::print_styled(rows.iter().map(|(label, value)| format!("{label:<22}{value}\n")).join(""))?;
    Ok(Status::Yes)
}
