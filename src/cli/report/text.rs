//! For a terminal. The colours are dropped later where they are not wanted.

use std::fmt::Write;

use anstyle::Style;

use super::{Comparison, Entry, Requirement, Status, place};
use crate::cli::messages::{GREEN, RED, YELLOW};

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();
/// A longer list would drown in its documents.
const MOST_WITH_DOCUMENTS: usize = 10;
/// Lines shown of a longer document.
const MOST_LINES: usize = 14;

pub fn text(comparisons: &[Comparison], requirement: Requirement) -> String {
    let mut out = String::new();
    for (position, comparison) in comparisons.iter().enumerate() {
        let (old, new, gap) =
            (comparison.old.display(), comparison.new.display(), if position > 0 { "\n" } else { "" });
        let _ = writeln!(
            out,
            "{gap}{BOLD}{old} -> {new}: {}{BOLD:#}\n{}",
            comparison.report.relation(),
            comparison.meaning()
        );
        let mut are_documents_left_out = false;
        for section in comparison.sections() {
            let style = if section.is_breaking { RED } else { GREEN };
            let _ = writeln!(out, "\n{style}{} ({}){style:#}", section.title, section.entries.len());
            let shows_documents = section.is_breaking && section.entries.len() <= MOST_WITH_DOCUMENTS;
            section.entries.iter().for_each(|own| entry(&mut out, own, shows_documents && own.file.is_none()));
            are_documents_left_out |= !shows_documents && section.entries[0].file.is_none();
        }
        if !comparison.report.undecided().is_empty() {
            let _ = writeln!(out, "\n{YELLOW}Undecided ({}){YELLOW:#}", comparison.report.undecided().len());
            comparison
                .report
                .undecided()
                .iter()
                .for_each(|doubt| _ = writeln!(out, "\n  {}", doubt.to_string().replace('\n', "\n  ")));
        }
        let (status, verdict) = comparison.verdict(requirement);
        let style = [GREEN, RED, RED, YELLOW][status as usize];
        let _ = writeln!(out, "\n{style}{verdict}{style:#}");
        comparison.advice.iter().for_each(|advice| _ = writeln!(out, "{advice}"));
        if are_documents_left_out && status != Status::Unusable {
            let _ = writeln!(
                out,
                "{DIM}--witness-dir DIR saves a document for each difference, and --format html shows them{DIM:#}"
            );
        }
    }
    out
}

fn entry(out: &mut String, Entry { difference, file, .. }: &Entry, shows_document: bool) {
    let places =
        if difference.places > 1 { format!(", the first of {} places", difference.places) } else { String::new() };
    let _ = writeln!(out, "\n  {BOLD}{}{BOLD:#}: {}", difference.kind, difference.message);
    let _ = writeln!(out, "    {DIM}at{DIM:#}   {}{places}", difference.path);
    let _ = writeln!(
        out,
        "    {DIM}old{DIM:#}  {}\n    {DIM}new{DIM:#}  {}",
        place(difference.old.as_ref()),
        place(difference.new.as_ref())
    );
    file.iter().for_each(|file| _ = writeln!(out, "    {DIM}see{DIM:#}  {}", file.display()));
    if shows_document {
        let (marked, lines) = (difference.witness.lines(), difference.witness.document().as_str().lines());
        let total = lines.clone().count();
        let first = marked.start().saturating_sub(MOST_LINES / 2).min(total.saturating_sub(MOST_LINES));
        let elision = |is_cut: bool| is_cut.then(|| format!("    {DIM}| ...{DIM:#}\n"));
        out.extend(elision(first > 0));
        for (number, line) in (1..).zip(lines).skip(first).take(MOST_LINES) {
            let (style, sign) = if number == *marked.start() { (RED, '>') } else { (DIM, '|') };
            let _ = writeln!(out, "    {style}{sign}{style:#} {line}");
        }
        out.extend(elision(first + MOST_LINES < total));
    }
}
