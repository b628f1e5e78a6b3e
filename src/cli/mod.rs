//! Flags, printing and exit status. Everything else is the library's.
//!
//! The Python package compiles this module too, so that it installs the very same command.

mod compare;
mod concat;
mod convert;
mod documents;
mod flags;
mod infer;
mod info;
mod messages;
mod operands;
mod operations;
mod output;
mod report;
mod sample;
mod subsumes;
mod tailor;
mod validate;

use std::ffi::OsString;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, Parser, Subcommand};
use messages::{Failure, Outcome, Status};

/// Set algebra on XML schemas: merge, compare, minimize and infer them.
///
/// A SCHEMA is an XSD, a DTD, a RELAX NG schema, a WSDL or a T-grammar (.tg), told by its content. REV:PATH is its
/// state in a git revision, and `-` is standard input.
#[derive(Parser)]
#[command(name = "hedgerow", version, max_term_width = 110, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print no warnings and notices
    #[arg(short, long, global = true)]
    quiet: bool,
}

const EXIT_STATUS: &str = "Exit status:
  0  yes, or done
  1  no: not subsumed, a requirement broken, a document invalid or ill-formed
  2  a bad call or unusable input
  3  undecided or inexact";

#[derive(Subcommand)]
enum Command {
    /// Does WIDE accept every document that NARROW accepts?
    #[command(after_help = "Example:\n  hedgerow subsumes order-2.xsd order-1.xsd --witness rejected.xml")]
    Subsumes(subsumes::Args),
    /// Every difference between two versions, each with a document that shows it
    #[command(
        after_help = "Example:\n  hedgerow compare order-1.xsd order-2.xsd\n  hedgerow compare origin/main:schemas schemas --accept accepted.txt --format github"
    )]
    Compare(compare::Args),
    /// The documents of any of the schemas
    #[command(after_help = "Example:\n  hedgerow union acme.xsd globex.dtd -o merged.xsd")]
    Union(operations::Many),
    /// The documents of all the schemas
    #[command(after_help = "Example:\n  hedgerow intersect acme.xsd globex.dtd -o common.xsd")]
    Intersect(operations::Many),
    /// The documents of A that B rejects
    #[command(after_help = "Example:\n  hedgerow difference order-1.xsd order-2.xsd -o lost.tg")]
    Difference(operations::Two),
    /// The documents that the schema rejects
    #[command(after_help = "Example:\n  hedgerow complement order.xsd -o invalid.tg")]
    Complement(convert::Args),
    /// A's documents with the leaves NAME replaced by B's documents
    #[command(after_help = "Example:\n  hedgerow concat envelope.xsd order.xsd --at payload -o message.xsd")]
    Concat(concat::Args),
    /// The same documents as a deterministic tree automaton
    #[command(after_help = "Example:\n  hedgerow determinize merged.tg -o deterministic.tg")]
    Determinize(convert::Args),
    /// The same documents with the fewest types, or as .tg or DOT with the fewest states
    #[command(after_help = "Example:\n  hedgerow minimize standard.xsd --root Invoice -o invoice.xsd")]
    Minimize(convert::Args),
    /// The same documents in another format
    #[command(after_help = "Example:\n  hedgerow convert order.dtd -o order.xsd")]
    Convert(convert::Args),
    /// A schema for the given documents
    #[command(after_help = "Example:\n  hedgerow infer orders/ -o order.xsd")]
    Infer(infer::Args),
    /// The part of a schema that the documents use
    #[command(after_help = "Example:\n  hedgerow prune UBL-Invoice-2.1.xsd invoices/ -o ours/invoice.xsd")]
    Prune(tailor::Args),
    /// A schema loosened only where the documents break it, with a list of the changes
    #[command(after_help = "Example:\n  hedgerow extend vendor.xsd rejected/ -o as-received.xsd")]
    Extend(tailor::Args),
    /// Check documents against a schema
    #[command(after_help = "Example:\n  hedgerow validate order.xsd orders/")]
    Validate(validate::Args),
    /// Draw random valid documents
    #[command(after_help = "Example:\n  hedgerow sample order.xsd -n 20 --seed 7 -o samples/")]
    Sample(sample::Args),
    /// Load a schema, and show its roots, sizes, class and warnings
    #[command(after_help = "Example:\n  hedgerow info order.xsd --states")]
    Info(info::Args),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  hedgerow completions bash > ~/.local/share/bash-completion/completions/hedgerow"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Commands as other tools call them, with ours.
const OTHER_NAMES: [(&str, &str); 2] = [("diff", "compare"), ("merge", "union")];

/// Gives the exit status. The first of `args` is the name of the program.
pub fn run(args: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = parse(args).and_then(|cli| {
        messages::set_quiet(cli.quiet);
        messages::progress::start();
        dispatch(cli.command)
    });
    messages::progress::stop();
    outcome.unwrap_or_else(Failure::report) as u8
}

fn parse(args: impl IntoIterator<Item = OsString>) -> Result<Cli, Failure> {
    Cli::try_parse_from(args).map_err(|error| {
        let is_given =
            |name| matches!(error.get(ContextKind::InvalidSubcommand), Some(ContextValue::String(given)) if given == name);
        let Some((theirs, ours)) = OTHER_NAMES.into_iter().find(|&(theirs, _)| is_given(theirs)) else { error.exit() };
        Failure::usage(format!("there is no command `{theirs}`"), format!("use `hedgerow {ours}`"))
    })
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Subsumes(args) => subsumes::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Union(args) => operations::union(args),
        Command::Intersect(args) => operations::intersect(args),
        Command::Difference(args) => operations::difference(args),
        Command::Complement(args) => convert::run(args, hedgerow::Schema::complement),
        Command::Concat(args) => concat::run(args),
        Command::Determinize(args) => convert::run(args, hedgerow::Schema::determinize),
        Command::Minimize(args) => convert::minimize(args),
        Command::Convert(args) => convert::convert(args),
        Command::Infer(args) => infer::run(args),
        Command::Prune(args) => tailor::prune(args),
        Command::Extend(args) => tailor::extend(args),
        Command::Validate(args) => validate::run(args),
        Command::Sample(args) => sample::run(args),
        Command::Info(args) => info::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "hedgerow", &mut script);
            messages::print(String::from_utf8_lossy(&script))?;
            Ok(Status::Yes)
        }
    }
}
