//! Workflow commands, which GitHub Actions shows beside the lines of a pull request.

use itertools::Itertools;

use super::entry::{Entry, at, file_in_checkout};
use super::escape::visible;
use super::layout::{Layout, Part};
use crate::compare::report::DifferenceKind;
use crate::compare::report::gate::Standing;
use crate::diagnostic::Location;

pub(super) fn github(layout: &Layout) -> String {
    let notes = layout.notes().iter().map(|note| command("notice", None, "hedgerow", std::slice::from_ref(note)));
    layout.parts.iter().flat_map(part).chain(notes).map(|line| line + "\n").collect()
}

fn part(part: &Part) -> Vec<String> {
    let is_shown =
        |entry: &&Entry| entry.standing != Standing::Compatible || entry.difference.kind == DifferenceKind::Schema;
    let mut lines = part.entries().filter(is_shown).map(entry).collect_vec();
    for change in part.defaults {
        let message = [change.message.clone(), format!("at {}", at(&change.path, change.places))];
        lines.push(command("warning", change.new.as_ref(), "Changed default", &message));
    }
    for doubt in part.doubts() {
        let message = [doubt.message().to_owned()].into_iter().chain(doubt.notes().iter().cloned()).collect_vec();
        lines.push(command("warning", doubt.location(), "Undecided", &message));
    }
    // Plain lines hold no text of the user's, which could be read as a command.
    lines.extend(part.schema_counts().into_iter().chain([part.verdict()]).chain(part.advice()));
    lines
}

fn entry(entry: &Entry) -> String {
    let (level, what) = match entry.standing {
        Standing::Failing => ("error", "Breaking change"),
        Standing::Accepted(_) => ("notice", "Accepted break"),
        Standing::Tolerated => ("notice", "Tolerated break"),
        Standing::Compatible => ("notice", "Compatible change"),
    };
    let title = entry.difference.declaration.as_ref().map_or(what.to_owned(), |own| format!("{what} in {own}"));
    let details = entry
        .details()
        .into_iter()
        .filter(|(label, _)| *label != "new")
        .map(|(label, value)| format!("{label} {value}"));
    command(
        level,
        entry.annotated(),
        &title,
        &[entry.difference.message.clone()].into_iter().chain(details).collect_vec(),
    )
}

fn command(level: &str, location: Option<&Location>, title: &str, lines: &[String]) -> String {
    let data = |text: &str| visible(text).replace('%', "%25");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let file = location.map(|at| format!("file={}", property(&file_in_checkout(at))));
    let line = location.and_then(Location::line).map(|line| format!("line={line}"));
    let properties = [file, line, Some(format!("title={}", property(title)))].into_iter().flatten().join(",");
    format!("::{level} {properties}::{}", lines.iter().map(|line| data(line)).join("%0A"))
}
