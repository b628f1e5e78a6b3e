//! A comment on a pull request. What fails is shown, and the rest is folded.

use std::fmt::Write;

use itertools::Itertools;

use super::entry::{Entry, at, place};
use super::escape::{Span, spans, visible};
use super::layout::{Layout, Part, Section, Tone};
use crate::wording::counted;

/// GitHub refuses a comment of more than 65,536 characters. Past this size, items are only counted.
const MOST_BYTES: usize = 55_000;
/// A longer list would drown in its documents.
const MOST_WITH_DOCUMENTS: usize = 10;
/// Lines shown of a longer document.
const MOST_LINES: usize = 30;

pub(super) fn markdown(layout: &Layout) -> String {
    let mut out = String::new();
    layout.parts.iter().for_each(|own| part(&mut out, own));
    layout.notes().iter().for_each(|note| _ = writeln!(out, "{}\n", sentence(note)));
    out.trim_end().to_owned() + "\n"
}

fn part(out: &mut String, part: &Part) {
    let verdict = part.verdict();
    let _ = writeln!(out, "## {}{}\n", verdict[..1].to_uppercase(), &verdict[1..]);
    let _ = writeln!(out, "{}: **{}**, {}.\n", code(&part.title()), part.relation(), part.meaning());
    part.schema_counts().iter().chain(&part.advice()).for_each(|line| _ = writeln!(out, "{}.\n", words(line)));
    let counts = part.counts();
    if !counts.is_empty() {
        let rows =
            counts.iter().map(|(kind, [breaking, compatible])| format!("| {kind} | {breaking} | {compatible} |\n"));
        let _ = writeln!(out, "| Kind | Breaking | Compatible |\n| --- | ---: | ---: |\n{}", rows.format(""));
    }
    // What fails comes first, so that the limit cuts the rest.
    let (failing, others): (Vec<_>, Vec<_>) = part.sections.iter().partition(|own| own.tone == Tone::Bad);
    failing.into_iter().for_each(|own| section(out, own));
    let doubts = part.doubts().into_iter().map(|doubt| {
        let details = doubt
            .location()
            .map(|at| code(&place(at)))
            .into_iter()
            .chain(doubt.notes().iter().map(|note| sentence(note)));
        format!("- {}\n", [sentence(doubt.message())].into_iter().chain(details).join("<br>"))
    });
    list(out, "Undecided", false, doubts.collect());
    let defaults = part.defaults.iter().map(|change| {
        let place = change.new.iter().map(|new| format!(", {}", code(&place(new)))).join("");
        format!("- {}<br>at {}{place}\n", sentence(&change.message), code(&at(&change.path, change.places)))
    });
    list(out, "Still accepted, with another meaning", false, defaults.collect());
    others.into_iter().for_each(|own| section(out, own));
}

fn section(out: &mut String, section: &Section) {
    let shows_documents = section.tone == Tone::Bad && section.entries().count() <= MOST_WITH_DOCUMENTS;
    let items = section.groups.iter().flat_map(|group| {
        let place = group.location.iter().map(|at| format!(" in {}", code(&place(at)))).join("");
        let headings =
            [format!("\n**{}**{place}\n\n", code(&group.heading))].into_iter().chain(std::iter::repeat(String::new()));
        headings.zip(&group.entries).map(move |(heading, own)| heading + &entry(own, shows_documents))
    });
    list(out, &section.title, section.tone != Tone::Bad, items.collect());
}

fn list(out: &mut String, title: &str, is_folded: bool, items: Vec<String>) {
    let _ = match (items.len(), is_folded) {
        (0, _) => return,
        (count, true) => writeln!(out, "<details>\n<summary>{title} ({count})</summary>\n"),
        (count, false) => writeln!(out, "### {title} ({count})\n"),
    };
    for (position, item) in items.iter().enumerate() {
        if out.len() + item.len() > MOST_BYTES {
            let _ = writeln!(
                out,
                "\nThere is no room for {}; `--format html` lists all.",
                counted(items.len() - position, "further item")
            );
            break;
        }
        out.push_str(if position == 0 { item.trim_start() } else { item });
    }
    out.push_str(if is_folded { "\n</details>\n\n" } else { "\n" });
}

fn entry(entry: &Entry, shows_document: bool) -> String {
    let details = entry.details().into_iter().filter_map(|(label, value)| match label {
        "old" | "new" => None,
        "at" => Some(format!("at {}{}", code(&entry.difference.path), &value[entry.difference.path.len()..])),
        "why" => Some(format!("passes: {}", sentence(&value))),
        "in" => Some(format!("in {}", sentence(&value))),
        _ => Some(format!("{label} {}", code(&value))),
    });
    let mut item = format!("- {}<br>{}\n", sentence(&entry.difference.message), details.format("; "));
    let lines = entry.excerpt(MOST_LINES).0.into_iter().map(|(_, line)| visible(line)).collect_vec();
    if shows_document && !lines.is_empty() {
        let longest = lines.iter().flat_map(|line| line.split(|c| c != '`')).map(str::len).max().unwrap_or(0);
        let (fence, side) = ("`".repeat(longest.max(2) + 1), entry.difference.accepted_by);
        let _ = writeln!(item, "  <details><summary>A document that only the {side} version accepts</summary>\n");
        let _ = writeln!(item, "  {fence}xml\n  {}\n  {fence}\n\n  </details>", lines.join("\n  "));
    }
    item
}

fn sentence(message: &str) -> String {
    let span = |span| match span {
        Span::Words(text) => words(text),
        Span::Code(text) => code(text),
    };
    spans(message).into_iter().map(span).collect()
}

/// Character references mean nothing to Markdown, wherever they stand.
fn words(text: &str) -> String {
    let escaped = |c: char| if "\\`*_[]<>&|~#!@$".contains(c) { format!("&#{};", u32::from(c)) } else { c.to_string() };
    visible(text).chars().map(escaped).collect()
}

/// In code, a name cannot mention a user or link to an issue.
fn code(text: &str) -> String {
    let is_plain = !text.contains(['`', '<', '|']) && text.trim() == text && !text.is_empty();
    if is_plain { format!("`{}`", visible(text)) } else { format!("<code>{}</code>", words(text)) }
}
