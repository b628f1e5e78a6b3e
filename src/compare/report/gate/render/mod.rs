//! A gate's reports as text. [`layout`] decides what is said and in which order, and each format only spells it.

mod entry;
mod escape;
mod github;
mod html;
mod json;
mod junit;
mod layout;
mod markdown;
mod sarif;
mod text;

use super::Gate;
pub(super) use escape::visible;
use layout::Layout;
pub(super) use layout::listed;
pub use text::Emphasis;

/// How a [`Gate`] is printed. Text from schemas and file names stays text in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReportFormat {
    /// Plain text.
    Text,
    /// For programs.
    Json,
    /// One page without scripts or outside files.
    Html,
    /// A comment on a pull request.
    Markdown,
    /// Workflow commands, which GitHub Actions turns into annotations.
    Github,
    /// JUnit XML, with one failure for each break.
    Junit,
    /// SARIF 2.1.0.
    Sarif,
}

pub(super) fn styled(gate: &Gate, style: &dyn Fn(Emphasis, &str) -> String) -> String {
    text::text(&Layout::of(gate), style)
}

pub(super) fn render(gate: &Gate, format: ReportFormat) -> String {
    let layout = Layout::of(gate);
    match format {
        ReportFormat::Text => text::text(&layout, &|_, text| text.to_owned()),
        ReportFormat::Json => format!("{:#}\n", json::json(&layout)),
        ReportFormat::Html => html::html(&layout),
        ReportFormat::Markdown => markdown::markdown(&layout),
        ReportFormat::Github => github::github(&layout),
        ReportFormat::Junit => junit::junit(&layout),
        ReportFormat::Sarif => format!("{:#}\n", sarif::sarif(&layout)),
    }
}
