//! One page without scripts or outside files, to send to a partner. Sections, declarations and entries fold.

use std::fmt::Write;

use itertools::Itertools;

use super::entry::{Entry, at, place};
use super::escape::{Span, markup, spans};
use super::layout::{Group, Layout, Part, Section, Tone};

/// Lines shown around the offending element of a very long document.
const MOST_LINES: usize = 400;
/// A section with more entries starts with its declarations folded, and gets an index of them.
const MOST_UNFOLDED: usize = 30;
const DEFAULTS: &str = "Still accepted, with another meaning";

pub(super) fn html(layout: &Layout) -> String {
    let title = layout.parts.first().map(|first| format!("Changes in {}", first.new.display())).unwrap_or_default();
    let mut out = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{0}</title>\n<style>\n{1}</style>\n</head>\n<body id=\"top\">\n<h1>{0}</h1>\n",
        markup(&title),
        include_str!("report.css"),
    );
    layout.notes().iter().for_each(|note| _ = writeln!(out, "<p>{}</p>", markup(note)));
    layout.parts.iter().zip(1..).for_each(|(own, number)| part(&mut out, own, &format!("c{number}")));
    if layout.entries().count() > MOST_UNFOLDED {
        out.push_str("<a class=\"up\" href=\"#top\">Index</a>\n");
    }
    out + "<footer>Made by hedgerow. Every document above was validated against both versions.</footer>\n</body>\n</html>\n"
}

fn class(tone: Tone) -> &'static str {
    ["bad", "open", "good"][tone as usize]
}

/// `anchor` begins the ids of all that is in it.
fn part(out: &mut String, part: &Part, anchor: &str) {
    summary(out, part);
    index(out, part, anchor);
    part.sections.iter().zip(1..).for_each(|(own, number)| section(out, own, &format!("{anchor}-{number}")));
    if !part.defaults.is_empty() {
        open_section(out, Tone::Open, &format!("{anchor}-defaults"), DEFAULTS, part.defaults.len());
        for change in part.defaults {
            let places = [("old", &change.old), ("new", &change.new)].into_iter();
            let places = places.filter_map(|(label, at)| Some((label, place(at.as_ref()?))));
            open_entry(out, "default", &change.message, &at(&change.path, change.places), places);
            out.push_str("</details>\n");
        }
        out.push_str("</details>\n");
    }
    let doubts = part.doubts();
    if !doubts.is_empty() {
        open_section(out, Tone::Open, &format!("{anchor}-undecided"), "Undecided", doubts.len());
        doubts.iter().for_each(|doubt| _ = writeln!(out, "<pre class=\"doubt\">{}</pre>", markup(&doubt.to_string())));
        out.push_str("</details>\n");
    }
}

fn summary(out: &mut String, part: &Part) {
    let [old, new] = [part.old, part.new].map(|path| markup(&path.to_string_lossy()));
    let _ = writeln!(
        out,
        "<section class=\"summary {}\">\n<p class=\"verdict\">{}</p>\n<dl>",
        class(Tone::of(part.passes)),
        part.verdict()
    );
    let _ = writeln!(out, "<dt>old</dt><dd><code>{old}</code></dd>\n<dt>new</dt><dd><code>{new}</code></dd>");
    part.report.direction.iter().for_each(|direction| _ = writeln!(out, "<dt>messages</dt><dd>{direction}s</dd>"));
    let _ = writeln!(out, "<dt>relation</dt><dd><b>{}</b>: {}</dd>", part.relation(), part.meaning());
    part.schema_counts().iter().for_each(|counts| _ = writeln!(out, "<dt>folder</dt><dd>{counts}</dd>"));
    out.push_str("</dl>\n");
    part.advice().iter().for_each(|advice| _ = writeln!(out, "<p class=\"advice\">{advice}</p>"));
    let counts = part.counts();
    if !counts.is_empty() {
        let rows = counts.iter().map(|(kind, [a, b])| format!("<tr><td>{kind}</td><td>{a}</td><td>{b}</td></tr>\n"));
        let _ = writeln!(
            out,
            "<table>\n<tr><th>Kind</th><th>Breaking</th><th>Compatible</th></tr>\n{}</table>",
            rows.format("")
        );
    }
    out.push_str("</section>\n");
}

fn index(out: &mut String, part: &Part, anchor: &str) {
    let link = |target: &str, text: &str, count: usize| {
        format!("<a href=\"#{target}\">{}</a>&nbsp;<span class=\"count\">{count}</span>", markup(text))
    };
    let folded = |title: &str, items: String| {
        format!("\n<details><summary>{title}</summary><ul class=\"names\">\n{items}</ul></details>")
    };
    let mut items = Vec::new();
    for (section, number) in part.sections.iter().zip(1..) {
        let (anchor, count) = (format!("{anchor}-{number}"), section.entries().count());
        let name = |group: &Group| group.heading.split_once(' ').map_or("", |(_, name)| name).to_owned();
        let groups = section.groups.iter().zip(1..).sorted_by_cached_key(|(group, _)| name(group).to_lowercase());
        let links = groups.map(|(group, number)| {
            format!("<li>{}</li>\n", link(&format!("{anchor}-{number}"), &name(group), group.entries.len()))
        });
        let names = (count > MOST_UNFOLDED)
            .then(|| folded(&format!("{} declarations, by name", section.groups.len()), links.collect()));
        items.push(link(&anchor, &section.title, count) + &names.unwrap_or_default());
    }
    let others = [("defaults", DEFAULTS, part.defaults.len()), ("undecided", "Undecided", part.doubts().len())];
    items.extend(
        others
            .iter()
            .filter(|(.., count)| *count > 0)
            .map(|(id, title, count)| link(&format!("{anchor}-{id}"), title, *count)),
    );
    let schemas =
        part.changed_schemas().map(|(path, state)| format!("<li>{}: {state}</li>\n", markup(&path.to_string_lossy())));
    items.extend(
        Some(schemas.collect::<String>())
            .filter(|all| !all.is_empty())
            .map(|all| folded("The schemas that changed", all)),
    );
    if !items.is_empty() {
        let _ =
            writeln!(out, "<nav aria-label=\"Index\">\n<ul>\n<li>{}</li>\n</ul>\n</nav>", items.join("</li>\n<li>"));
    }
}

fn open_section(out: &mut String, tone: Tone, anchor: &str, title: &str, count: usize) {
    let _ = writeln!(out, "<details class=\"section {}\" id=\"{anchor}\" open>", class(tone));
    let _ = writeln!(out, "<summary><h2>{title} <span class=\"count\">{count}</span></h2></summary>");
}

fn section(out: &mut String, section: &Section, anchor: &str) {
    let count = section.entries().count();
    open_section(out, section.tone, anchor, &section.title, count);
    for (group, number) in section.groups.iter().zip(1..) {
        let (kind, name) = group.heading.split_once(' ').unwrap_or(("", &group.heading));
        let _ = writeln!(out, "<details class=\"group\"{}>", if count <= MOST_UNFOLDED { " open" } else { "" });
        let _ = writeln!(
            out,
            "<summary><h3><span class=\"kind\">{kind}</span> {} <span class=\"count\">{}</span></h3></summary>",
            markup(name),
            group.entries.len()
        );
        // A link to something inside a folded part unfolds it.
        let _ = writeln!(out, "<div id=\"{anchor}-{number}\">");
        group.entries.iter().for_each(|own| entry(out, own));
        out.push_str("</div>\n</details>\n");
    }
    out.push_str("</details>\n");
}

fn open_entry(
    out: &mut String,
    kind: &str,
    message: &str,
    path: &str,
    details: impl Iterator<Item = (&'static str, String)>,
) {
    let span = |span| match span {
        Span::Words(text) => markup(text),
        Span::Code(text) => format!("<code>{}</code>", markup(text)),
    };
    let message: String = spans(message).into_iter().map(span).collect();
    let _ = writeln!(out, "<details class=\"entry\">\n<summary><span class=\"kind\">{kind}</span>");
    let _ = writeln!(out, "<span>{message} <span class=\"path\">{}</span></span></summary>\n<dl>", markup(path));
    details.for_each(|(label, value)| _ = writeln!(out, "<dt>{label}</dt><dd><code>{}</code></dd>", markup(&value)));
    out.push_str("</dl>\n");
}

fn entry(out: &mut String, entry: &Entry) {
    let difference = entry.difference;
    let details = entry.details().into_iter().filter(|(label, _)| *label != "at");
    open_entry(out, &difference.kind.to_string(), &difference.message, &entry.at(), details);
    let (lines, total) = entry.excerpt(MOST_LINES);
    if total > 0 {
        let _ = write!(out, "<p>Only the {} version accepts this document:</p>\n<pre>", difference.accepted_by);
        for (number, line) in &lines {
            let is_marked = difference.witness.lines().contains(number);
            let _ = if is_marked {
                writeln!(out, "<mark>{}</mark>", markup(line))
            } else {
                writeln!(out, "{}", markup(line))
            };
        }
        out.push_str("</pre>\n");
    }
    if lines.len() < total {
        let _ = writeln!(out, "<p>This is an excerpt of its {total} lines.</p>");
    }
    out.push_str("</details>\n");
}
