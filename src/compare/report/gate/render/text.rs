//! For a terminal or a log.

use std::fmt::{Display, Write};

use itertools::Itertools;

use super::entry::{Entry, at, place};
use super::escape::{visible, visible_lines};
use super::layout::{Layout, Part, Tone};

/// A longer list would drown in its documents.
const MOST_WITH_DOCUMENTS: usize = 10;
/// Lines shown of a longer document.
const MOST_LINES: usize = 14;
/// Further schemas of a folder are only counted.
const MOST_SCHEMAS: usize = 20;

/// What a piece of the text report means, for a terminal to colour it by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Emphasis {
    /// It fails the gate.
    Bad,
    /// It needs a look.
    Warning,
    /// It passes.
    Good,
    /// A heading.
    Strong,
    /// A label or a hint.
    Faint,
}

fn colour(tone: Tone) -> Emphasis {
    match tone {
        Tone::Bad => Emphasis::Bad,
        Tone::Open => Emphasis::Warning,
        Tone::Good => Emphasis::Good,
    }
}

struct Page<'a> {
    out: String,
    style: &'a dyn Fn(Emphasis, &str) -> String,
}

pub(super) fn text(layout: &Layout, style: &dyn Fn(Emphasis, &str) -> String) -> String {
    let mut page = Page { out: String::new(), style };
    for (position, part) in layout.parts.iter().enumerate() {
        page.out.push_str(if position > 0 { "\n" } else { "" });
        page.part(part);
    }
    layout.notes().iter().for_each(|note| page.line(visible(note)));
    page.out
}

impl Page<'_> {
    fn line(&mut self, line: impl Display) {
        let _ = writeln!(self.out, "{line}");
    }

    fn styled(&self, emphasis: Emphasis, text: &str) -> String {
        (self.style)(emphasis, &visible(text))
    }

    fn heading(&mut self, tone: Tone, title: &str, count: usize) {
        self.line(format_args!("\n{}", self.styled(colour(tone), &format!("{title} ({count})"))));
    }

    fn detail(&mut self, label: &str, value: &str) {
        self.line(format_args!("      {}  {}", self.styled(Emphasis::Faint, &format!("{label:3}")), visible(value)));
    }

    fn part(&mut self, part: &Part) {
        self.summary(part);
        let mut are_documents_left_out = false;
        for section in &part.sections {
            let count = section.entries().count();
            self.heading(section.tone, &section.title, count);
            let shows_documents = section.tone == Tone::Bad && count <= MOST_WITH_DOCUMENTS;
            for group in &section.groups {
                self.line(format_args!("\n  {}", self.styled(Emphasis::Strong, &group.heading)));
                group.entries.iter().for_each(|entry| self.entry(entry, shows_documents && entry.file.is_none()));
            }
            are_documents_left_out |= !shows_documents && section.entries().any(|entry| entry.file.is_none());
        }
        self.defaults(part);
        let doubts = part.doubts();
        if !doubts.is_empty() {
            self.heading(Tone::Open, "Undecided", doubts.len());
            doubts.iter().for_each(|doubt| {
                self.line(format_args!("\n  {}", visible_lines(&doubt.to_string()).replace('\n', "\n  ")))
            });
        }
        self.line(format_args!("\n{}", self.styled(colour(Tone::of(part.passes)), &part.verdict())));
        part.advice().iter().for_each(|advice| self.line(advice));
        if are_documents_left_out {
            self.line(self.styled(
                Emphasis::Faint,
                "--witness-dir DIR saves a document for each difference, and --format html shows them",
            ));
        }
    }

    fn summary(&mut self, part: &Part) {
        self.line(self.styled(Emphasis::Strong, &format!("{}: {}", part.title(), part.relation())));
        self.line(part.meaning());
        if let Some(counts) = part.schema_counts() {
            self.line(format_args!("\n{counts}"));
            let changed = part.changed_schemas().collect_vec();
            for (path, state) in changed.iter().take(MOST_SCHEMAS) {
                self.line(format_args!("  {}: {state}", visible(&path.to_string_lossy())));
            }
            if changed.len() > MOST_SCHEMAS {
                self.line(format_args!("  and {} more", changed.len() - MOST_SCHEMAS));
            }
        }
        let counts = part.counts();
        self.out.push_str(if counts.is_empty() { "" } else { "\n" });
        for (column, label) in ["breaking:  ", "compatible:"].into_iter().enumerate() {
            let kinds = counts.iter().map(|(kind, counts)| (counts[column], kind)).filter(|&(count, _)| count > 0);
            let kinds = kinds
                .sorted_by_key(|&(count, _)| std::cmp::Reverse(count))
                .map(|(count, kind)| format!("{count} {kind}"))
                .join(", ");
            if !kinds.is_empty() {
                self.line(format_args!("{label} {kinds}"));
            }
        }
    }

    fn entry(&mut self, entry: &Entry, shows_document: bool) {
        let difference = entry.difference;
        self.line(format_args!(
            "    {}: {}",
            self.styled(Emphasis::Strong, &difference.kind.to_string()),
            visible(&difference.message)
        ));
        entry.details().iter().for_each(|(label, value)| self.detail(label, value));
        if !shows_document {
            return;
        }
        let (lines, total) = entry.excerpt(MOST_LINES);
        let elision = format!("      {}", self.styled(Emphasis::Faint, "| ..."));
        if lines.first().is_some_and(|&(number, _)| number > 1) {
            self.line(&elision);
        }
        for &(number, line) in &lines {
            let (style, sign) = if number == *difference.witness.lines().start() {
                (colour(Tone::Bad), ">")
            } else {
                (Emphasis::Faint, "|")
            };
            self.line(format_args!("      {} {}", self.styled(style, sign), visible(line)));
        }
        if lines.last().is_some_and(|&(number, _)| number < total) {
            self.line(&elision);
        }
    }

    fn defaults(&mut self, part: &Part) {
        if !part.defaults.is_empty() {
            self.heading(Tone::Open, "Still accepted, with another meaning", part.defaults.len());
        }
        for run in part.defaults.chunk_by(|a, b| a.declaration == b.declaration) {
            let heading = run[0].declaration.as_ref().map_or("elsewhere".to_owned(), ToString::to_string);
            self.line(format_args!("\n  {}", self.styled(Emphasis::Strong, &heading)));
            for change in run {
                self.line(format_args!(
                    "    {}: {}",
                    self.styled(Emphasis::Strong, "default"),
                    visible(&change.message)
                ));
                self.detail("at", &at(&change.path, change.places));
                change.old.iter().for_each(|old| self.detail("old", &place(old)));
                change.new.iter().for_each(|new| self.detail("new", &place(new)));
            }
        }
    }
}
