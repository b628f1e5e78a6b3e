//! Writing a resulting schema, and saying how faithful the text is.

mod summary;

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hedgerow::{Diagnostic, Export, ExportOptions, Format, Schema, Shape};
use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::flags::Report;
use super::messages::{self, Failure, Outcome, Status, YELLOW, counted};

#[derive(Args)]
#[command(next_help_heading = "Writing the result")]
pub struct OutputFlags {
    /// Write to this file, not to standard output; an XSD with several namespaces gets siblings beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format [default: that of the extension, else that of the first input]
    #[arg(long, value_name = "FORMAT", value_parser = PossibleValuesParser::new(["xsd", "dtd", "rng", "rnc", "tg", "dot"]).try_map(|name| name.parse::<Format>()))]
    to: Option<Format>,
    /// Write nothing and exit with 3 if the format cannot hold the result exactly
    #[arg(long)]
    exact: bool,
    /// In an XSD: tight lets in the least; plain merges types by name and names each child once, for people and code
    /// generators
    #[arg(long, value_name = "SHAPE", default_value = "tight", value_parser = PossibleValuesParser::new(["tight", "plain"]).map(|name| if name == "plain" { Shape::Plain } else { Shape::Tight }))]
    shape: Shape,
    /// In an XSD, annotate each element, attribute and enumerated value that only some operands have
    #[arg(long)]
    provenance: bool,
    /// In a DTD, which has no wildcards, give up the documents that use a name which the schema does not declare
    #[arg(long)]
    pub drop_wildcards: bool,
    /// In DOT, draw only this many levels below the roots
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// How to report on the result; JSON goes to standard output, and holds the schema unless -o is given
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    format: Report,
}

/// What a command knows of its result beyond the schema.
#[derive(Default)]
struct Extras<'a> {
    /// Those that have not been shown yet.
    warnings: &'a [Diagnostic],
    types_before: Option<usize>,
    /// For the JSON report.
    fields: Map<String, Value>,
}

impl OutputFlags {
    /// Warns of what computing `result` had to say, and writes it.
    pub fn write(&self, result: &Schema) -> Outcome {
        self.write_with(result, Map::new())
    }

    /// The same, with further fields for the JSON report.
    pub fn write_with(&self, result: &Schema, fields: Map<String, Value>) -> Outcome {
        self.write_all(result, Extras { warnings: result.warnings(), fields, ..Extras::default() })
    }

    /// The same, and reports how many of `types_before` are left.
    pub fn write_counting(&self, result: &Schema, types_before: Option<usize>) -> Outcome {
        self.write_all(result, Extras { warnings: result.warnings(), types_before, ..Extras::default() })
    }

    /// For a schema whose warnings were shown when it was read.
    pub fn write_unwarned(&self, result: &Schema, types_before: Option<usize>) -> Outcome {
        self.write_all(result, Extras { types_before, ..Extras::default() })
    }

    pub fn is_json(&self) -> bool {
        self.format == Report::Json
    }

    fn write_all(&self, result: &Schema, Extras { warnings, types_before, fields }: Extras) -> Outcome {
        let path = self.output.as_ref().filter(|path| path.as_os_str() != "-");
        let format = self.to.or_else(|| Format::of_path(path?)).unwrap_or(result.format().written_as());
        if let Some(path) = path.filter(|path| self.to.is_none() && Format::of_path(path).is_none()) {
            messages::note(format_args!(
                "the name {} tells no format, so it gets {format}; --to chooses",
                path.display()
            ));
        }
        if self.depth.is_some() && format != Format::Dot {
            return Err(Failure::usage(
                format!("--depth cuts a picture, not {format}"),
                "pass --to dot, or leave it out",
            ));
        }
        let options = ExportOptions::new(format)
            .drop_wildcards(self.drop_wildcards)
            .shape(self.shape)
            .provenance(self.provenance);
        let export = result.export(self.depth.map_or(options, |depth| options.depth(depth)));
        let notices = export.iter().flat_map(Export::notices).filter(|_| !self.is_json());
        summary::warn(&warnings.iter().chain(notices).unique().collect_vec());
        let export = export?;
        let is_refused = self.exact && !export.is_exact();
        if path.is_none() && export.sibling_count() > 0 && !is_refused {
            let message = format!("an XSD for {} namespaces takes as many files", export.sibling_count() + 1);
            return Err(Failure::usage(message, "name the first with -o, and the others are written beside it"));
        }
        let files = match path.filter(|_| !is_refused) {
            Some(path) => export.write_to(path).map(|()| export.files(path))?,
            None => Vec::new(),
        };
        let text = (path.is_none() && !is_refused).then(|| export.text());
        if self.is_json() {
            let mut report = report_json(&export, &files, text, types_before);
            fields.into_iter().for_each(|(name, value)| report[name] = value);
            messages::print_json(&report)?;
        } else {
            text.map_or(Ok(()), messages::print)?;
            summary::widenings(&export, format);
            report_text(&export, &files, types_before);
        }
        if is_refused {
            messages::say(
                YELLOW,
                "inexact",
                format_args!(
                    "nothing was written, because {format} cannot hold the result exactly\n   = leave out --exact to accept that, or write .tg"
                ),
            );
            return Ok(Status::Undecided);
        }
        Ok(Status::Yes)
    }
}

fn report_text(export: &Export, files: &[PathBuf], types_before: Option<usize>) {
    if export.is_empty() {
        messages::note("the result is empty: no document belongs to it, so the schema has no roots");
    }
    export.remarks().iter().for_each(messages::note);
    match (types_before, export.states()) {
        (Some(before), Some(states)) => {
            messages::note(format_args!("{} before, {} after", counted(before, "type"), counted(states, "state")))
        }
        (Some(before), None) => {
            messages::note(format_args!("{} before, {} after", counted(before, "type"), export.type_count()))
        }
        (None, _) => {}
    }
    if let [main, siblings @ ..] = files
        && !siblings.is_empty()
    {
        messages::note(format_args!("wrote {} and {} beside it", main.display(), counted(siblings.len(), "file")));
    }
}

fn report_json(export: &Export, files: &[PathBuf], text: Option<String>, types_before: Option<usize>) -> Value {
    let widenings = export.widenings().iter().map(|widening| {
        let mut entry = messages::diagnostic_json(widening.diagnostic());
        entry["cause"] = json!(widening.cause().name());
        entry["lines"] = json!(widening.witness().map(|witness| [*witness.lines().start(), *witness.lines().end()]));
        entry["path"] = json!(widening.witness().map(|witness| witness.path()));
        entry["witness"] = json!(widening.witness().map(|witness| witness.document().as_str()));
        entry
    });
    json!({
        "exact": export.is_exact(),
        "empty": export.is_empty(),
        "files": files.iter().map(|file| file.to_string_lossy()).collect::<Vec<_>>(),
        "types_before": types_before,
        "types": export.type_count(),
        "states": export.states(),
        "widenings": widenings.collect::<Vec<_>>(),
        "notices": messages::diagnostics_json(export.notices()),
        "remarks": messages::diagnostics_json(export.remarks()),
        "schema": text,
    })
}
