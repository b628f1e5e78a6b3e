//! One page without scripts or outside files, to send to a partner.

use std::fmt::Write;

use quick_xml::escape::escape;

use super::{Comparison, Entry, Requirement, place};

/// Lines shown around the offending element of a very long document.
const MOST_LINES: usize = 400;

pub fn html(comparisons: &[Comparison], requirement: Requirement) -> String {
    let title = comparisons.first().map(|first| format!("Changes in {}", first.new.display())).unwrap_or_default();
    let mut out = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{0}</title>\n<style>\n{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n",
        escape(&title),
        include_str!("report.css"),
    );
    comparisons.iter().for_each(|comparison| one(&mut out, comparison, requirement));
    out + "<footer>Made by hedgerow. Every document above was validated against both versions.</footer>\n</body>\n</html>\n"
}

fn one(out: &mut String, comparison: &Comparison, requirement: Requirement) {
    let ((status, verdict), sections) = (comparison.verdict(requirement), comparison.sections());
    let class = ["good", "bad", "bad", "open"][status as usize];
    let [old, new] = [comparison.old, comparison.new].map(|path| escape(path.to_string_lossy()).into_owned());
    let _ = writeln!(out, "<section class=\"summary {class}\">\n<p class=\"verdict\">{verdict}</p>\n<dl>");
    let _ = writeln!(out, "<dt>Old</dt><dd><code>{old}</code></dd>\n<dt>New</dt><dd><code>{new}</code></dd>");
    let _ = writeln!(
        out,
        "<dt>Relation</dt><dd><b>{}</b>: {}</dd>\n</dl>",
        comparison.report.relation(),
        comparison.meaning()
    );
    let doubts = comparison.report.undecided();
    let counts = sections.iter().map(|section| (&*section.title, section.entries.len()));
    let counts = counts.chain([("Undecided", doubts.len())]).filter(|&(_, count)| count > 0);
    let items: String = counts.map(|(title, count)| format!("<li>{title}: <b>{count}</b></li>")).collect();
    if !items.is_empty() {
        let _ = writeln!(out, "<ul>{items}</ul>");
    }
    comparison.advice.iter().for_each(|advice| _ = writeln!(out, "<p>{}</p>", escape(advice)));
    out.push_str("</section>\n");
    for section in sections {
        let _ =
            writeln!(out, "<h2 class=\"{}\">{}</h2>", if section.is_breaking { "bad" } else { "good" }, section.title);
        section.entries.iter().for_each(|own| entry(out, own));
    }
    if !doubts.is_empty() {
        out.push_str("<h2 class=\"open\">Undecided</h2>\n");
        doubts.iter().for_each(|doubt| _ = writeln!(out, "<pre class=\"doubt\">{}</pre>", escape(doubt.to_string())));
    }
}

fn entry(out: &mut String, Entry { difference, .. }: &Entry) {
    let message: String = difference
        .message
        .split('`')
        .enumerate()
        .map(|(i, part)| if i % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part).into_owned() })
        .collect();
    let (kind, path) = (difference.kind, escape(&difference.path));
    let places =
        if difference.places > 1 { format!(", the first of {} places", difference.places) } else { String::new() };
    let _ = writeln!(out, "<details>\n<summary><span class=\"kind\">{kind}</span>");
    let _ = writeln!(out, "<span>{message} <span class=\"path\">{path}{places}</span></span></summary>\n<dl>");
    for (label, value) in [("Old", place(difference.old.as_ref())), ("New", place(difference.new.as_ref()))] {
        let _ = writeln!(out, "<dt>{label}</dt><dd><code>{}</code></dd>", escape(value));
    }
    let _ = write!(out, "</dl>\n<p>Only the {} version accepts this document:</p>\n<pre>", difference.accepted_by);
    let (marked, lines) = (difference.witness.lines(), difference.witness.document().as_str().lines());
    let (first, total) = (marked.start().saturating_sub(MOST_LINES / 2), lines.clone().count());
    for (number, line) in (1..).zip(lines).skip(first).take(MOST_LINES) {
        let _ = if marked.contains(&number) {
            writeln!(out, "<mark>{}</mark>", escape(line))
        } else {
            writeln!(out, "{}", escape(line))
        };
    }
    let cut = if first > 0 || total > MOST_LINES {
        format!("<p>This is an excerpt of its {total} lines.</p>\n")
    } else {
        String::new()
    };
    let _ = writeln!(out, "</pre>\n{cut}</details>");
}
