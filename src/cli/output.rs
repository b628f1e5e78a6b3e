//! Writing a resulting schema, and saying how faithful the text is.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use hedgerow::{Export, ExportOptions, Format, Schema};
use serde_json::json;

use super::flags::Report;
use super::messages::{self, Failure, Outcome, Status, YELLOW, counted};

/// Further widened places are listed without their documents.
const MOST_SHOWN_IN_FULL: usize = 10;
/// A document that shows a large count has thousands of lines, and one that shows a length has a very long one.
const MOST_LINES: usize = 24;
const MOST_COLUMNS: usize = 400;

#[derive(Args)]
#[command(next_help_heading = "Writing the result")]
pub struct OutputFlags {
    /// Write to this file, not to standard output; an XSD with several namespaces gets siblings beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format [default: that of the extension, else that of the first input]
    #[arg(long, value_name = "FORMAT", value_parser = PossibleValuesParser::new(["xsd", "dtd", "rng", "tg", "dot"]).try_map(|name| name.parse::<Format>()))]
    to: Option<Format>,
    /// Write nothing and exit with 3 if the format cannot hold the result exactly
    #[arg(long)]
    exact: bool,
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

impl OutputFlags {
    /// Warns of what computing `result` had to say, and writes it.
    pub fn write(&self, result: &Schema) -> Outcome {
        self.write_counting(result, None)
    }

    /// The same, and reports how many of `types_before` are left.
    pub fn write_counting(&self, result: &Schema, types_before: Option<usize>) -> Outcome {
        result.warnings().iter().for_each(messages::warn);
        self.write_unwarned(result, types_before)
    }

    /// For a schema whose warnings were shown when it was read.
    pub fn write_unwarned(&self, result: &Schema, types_before: Option<usize>) -> Outcome {
        let path = self.output.as_ref().filter(|path| path.as_os_str() != "-");
        let format = self.to.or_else(|| Format::of_path(path?)).unwrap_or(result.format());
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
        let options = ExportOptions::new(format).drop_wildcards(self.drop_wildcards);
        let export = result.export(self.depth.map_or(options, |depth| options.depth(depth)))?;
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
        if self.format == Report::Json {
            messages::print_json(&report_json(&export, &files, text, types_before))?;
        } else {
            text.map_or(Ok(()), messages::print)?;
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
    export.notices().iter().for_each(messages::warn);
    for (position, widening) in export.widenings().iter().enumerate().filter(|_| !messages::is_quiet()) {
        let document =
            widening.witness().filter(|_| position < MOST_SHOWN_IN_FULL).map(|witness| witness.document().as_str());
        let shown = document.map(|text| format!("\n   = it lets in:{}", abridged(text))).unwrap_or_default();
        messages::say(YELLOW, "widened", format_args!("{}{shown}", widening.diagnostic()));
    }
    if export.widenings().len() > MOST_SHOWN_IN_FULL {
        messages::note(format_args!(
            "{} were widened; --format json gives a document for each",
            counted(export.widenings().len(), "place")
        ));
    }
    export.remarks().iter().for_each(messages::note);
    if export.is_empty() {
        messages::note("the result is empty: no document belongs to it, so the schema has no roots");
    }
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

/// The beginning of a document, indented below a message.
fn abridged(document: &str) -> String {
    let (mut shown, mut is_cut) = (String::new(), document.lines().nth(MOST_LINES).is_some());
    for line in document.lines().take(MOST_LINES) {
        let end = line.char_indices().nth(MOST_COLUMNS).map(|(end, _)| end);
        shown.extend(["\n     ", &line[..end.unwrap_or(line.len())], end.map_or("", |_| "...")]);
        is_cut |= end.is_some();
    }
    if is_cut {
        shown +=
            &format!("\n   = cut short; --format json has all of its {}", counted(document.lines().count(), "line"));
    }
    shown
}

fn report_json(
    export: &Export,
    files: &[PathBuf],
    text: Option<String>,
    types_before: Option<usize>,
) -> serde_json::Value {
    let widenings = export.widenings().iter().map(|widening| {
        let mut entry = messages::diagnostic_json(widening.diagnostic());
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
