//! Printing the report of `compare`.

use clap::ValueEnum;
use hedgerow::{Emphasis, Gate, ReportFormat};

use super::messages::{self, BOLD, DIM, Failure, GREEN, RED, YELLOW};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    Text,
    Json,
    /// One self-contained page
    Html,
    /// A comment for a pull request
    Markdown,
    /// Annotations for GitHub Actions
    Github,
    /// JUnit XML, with one failure for each break
    Junit,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

fn styled(emphasis: Emphasis, text: &str) -> String {
    let style = match emphasis {
        Emphasis::Bad => RED,
        Emphasis::Warning => YELLOW,
        Emphasis::Good => GREEN,
        Emphasis::Faint => DIM,
        _ => BOLD,
    };
    format!("{style}{text}{style:#}")
}

impl Form {
    pub fn print(self, gate: &Gate) -> Result<(), Failure> {
        messages::print(gate.render(match self {
            Form::Text => return messages::print_styled(gate.render_styled(styled)),
            Form::Json => ReportFormat::Json,
            Form::Html => ReportFormat::Html,
            Form::Markdown => ReportFormat::Markdown,
            Form::Github => ReportFormat::Github,
            Form::Junit => ReportFormat::Junit,
            Form::Sarif => ReportFormat::Sarif,
        }))
    }
}
