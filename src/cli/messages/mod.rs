//! Standard output, standard error and the exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use hedgerow::{Diagnostic, Error, ErrorKind, Limit, Location};
use serde_json::{Value, json};

pub mod progress;
mod terminal;

use terminal::harmless;
pub use terminal::{BOLD, DIM, GREEN, RED, Style, YELLOW};

/// More warnings than this hide the answer. `info` lists them all.
const MOST_WARNINGS: usize = 5;

static QUIET: AtomicBool = AtomicBool::new(false);
static CLOSED: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Yes = 0,
    No = 1,
    Unusable = 2,
    Undecided = 3,
}

impl Status {
    /// The status of a run in which both happened: unusable input outweighs a no, and a no outweighs a doubt.
    pub fn and(self, other: Status) -> Status {
        [Status::Unusable, Status::No, Status::Undecided]
            .into_iter()
            .find(|&worst| self == worst || other == worst)
            .unwrap_or(Status::Yes)
    }
}

pub type Outcome = Result<Status, Failure>;

/// Why a command ended early.
pub enum Failure {
    Library(Error),
    /// A message and its remedy.
    Usage(String, String),
    Output(io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Library(error)
    }
}

impl Failure {
    pub fn usage(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Failure::Usage(message.into(), remedy.into())
    }

    pub fn report(self) -> Status {
        match self {
            Failure::Library(error) => match error.kind() {
                ErrorKind::Undecided | ErrorKind::Limit(Limit::States | Limit::WitnessSize) => {
                    say(YELLOW, "undecided", error);
                    return Status::Undecided;
                }
                _ => say(RED, "error", error),
            },
            Failure::Usage(message, remedy) => say(RED, "error", format_args!("{message}\n   = {remedy}")),
            Failure::Output(error) => say(RED, "error", format_args!("cannot write to standard output: {error}")),
        }
        Status::Unusable
    }
}

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn say(style: Style, label: &str, message: impl Display) {
    let line = harmless(&format!("{style}{label}{style:#}: {message}\n"));
    let _ = progress::aside(|| anstream::stderr().write_all(line.as_bytes()));
}

pub fn note(message: impl Display) {
    if !is_quiet() {
        say(BOLD, "note", message);
    }
}

pub fn warn(message: impl Display) {
    if !is_quiet() {
        say(YELLOW, "warning", message);
    }
}

/// Warns of the first few, and says how to see the rest.
pub fn warn_of(warnings: &[Diagnostic], rest: &str) {
    warnings.iter().take(MOST_WARNINGS).for_each(warn);
    if warnings.len() > MOST_WARNINGS {
        note(format_args!("{} more; {rest}", counted(warnings.len() - MOST_WARNINGS, "warning")));
    }
}

/// Writes a result exactly as it is, unless it goes to a terminal.
pub fn print(text: impl Display) -> Result<(), Failure> {
    if io::stdout().is_terminal() { print_styled(text) } else { write_to(io::stdout().lock(), text) }
}

/// Writes a result whose colours are dropped unless it goes to a terminal and `NO_COLOR` is unset.
pub fn print_styled(text: impl Display) -> Result<(), Failure> {
    write_to(anstream::stdout().lock(), harmless(&text.to_string()))
}

pub fn print_json(value: &Value) -> Result<(), Failure> {
    print(terminal::harmless_json(&format!("{value:#}\n")))
}

/// A reader that has seen enough is no failure, and the exit status stays that of the answer.
fn write_to(mut stream: impl Write, text: impl Display) -> Result<(), Failure> {
    match progress::aside(|| stream.write_all(text.to_string().as_bytes()).and_then(|()| stream.flush())) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            CLOSED.store(true, Ordering::Relaxed);
            set_quiet(true);
            Ok(())
        }
        written => written.map_err(Failure::Output),
    }
}

/// Whether nobody reads standard output any more.
pub fn is_closed() -> bool {
    CLOSED.load(Ordering::Relaxed)
}

pub fn create_folder(folder: &Path) -> Result<(), Failure> {
    let unusable = |cause| {
        Failure::usage(format!("cannot create {}: {cause}", folder.display()), "name a folder that you may write to")
    };
    std::fs::create_dir_all(folder).map_err(unusable)
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn location_json(location: Option<&Location>) -> Value {
    location.map_or(
        Value::Null,
        |at| json!({"file": at.file().to_string_lossy(), "line": at.line(), "column": at.column()}),
    )
}

pub fn diagnostics_json(diagnostics: &[Diagnostic]) -> Value {
    diagnostics.iter().map(diagnostic_json).collect()
}

pub fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    json!({"message": diagnostic.message(), "location": location_json(diagnostic.location()), "notes": diagnostic.notes()})
}
