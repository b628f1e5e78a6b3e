//! Cutting an `xs:schema` out of its file as it is written, with comments, prefixes and layout.

use std::ops::Range;

use itertools::Itertools;
use quick_xml::escape::escape;
use quick_xml::events::Event;

use crate::formats::wsdl::is_namespace;
use crate::xml::{Node, is_space};

pub(super) const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// The text of a well-formed file, and where its elements are.
pub(in crate::formats::wsdl) struct Markup {
    pub has_doctype: bool,
    text: String,
    /// Where the text begins after the XML declaration.
    start: usize,
    /// In document order, as the nodes of its tree are numbered unless entities add some.
    elements: Vec<Extent>,
}

struct Extent {
    start_tag: Range<usize>,
    end: usize,
}

impl Markup {
    pub fn of(text: &str) -> Option<Markup> {
        let mut markup = Markup { has_doctype: false, text: text.to_owned(), start: 0, elements: Vec::new() };
        let (mut reader, mut open, mut start) = (quick_xml::Reader::from_str(text), Vec::new(), 0);
        loop {
            let event = reader.read_event().ok()?;
            let end = usize::try_from(reader.buffer_position()).ok()?;
            match event {
                Event::Start(_) | Event::Empty(_) => {
                    open.extend(matches!(event, Event::Start(_)).then_some(markup.elements.len()));
                    markup.elements.push(Extent { start_tag: start..end, end });
                }
                Event::End(_) => markup.elements[open.pop()?].end = end,
                Event::Decl(_) => markup.start = end,
                Event::DocType(_) => markup.has_doctype = true,
                Event::Eof => return Some(markup),
                _ => {}
            }
            start = end;
        }
    }

    /// A file for `schema`, in which each of `links` has the given location, or is dropped if it has none.
    pub fn cut(&self, schema: Node<'_>, links: &[(Node<'_>, Option<String>)]) -> Option<String> {
        let extent = self.extent(schema)?;
        let is_inline = schema.parent().is_some();
        let whole = if is_inline { extent.start_tag.start..extent.end } else { self.start..self.text.len() };
        let after_name = extent.start_tag.start + "<".len() + schema.name().written.len();
        let mut edits = vec![(after_name..after_name, inherited_prefixes(schema, &self.text[whole.clone()]))];
        for (link, location) in links {
            let Extent { start_tag, end } = self.extent(*link)?;
            edits.push(match location {
                Some(location) => (start_tag.clone(), with_location(&self.text[start_tag.clone()], location)?),
                None => (start_tag.start..*end, String::new()),
            });
        }
        let (mut text, mut from) = (String::new(), whole.start);
        for (range, replacement) in edits {
            text.extend([self.text.get(from..range.start)?, &replacement]);
            from = range.end;
        }
        text.push_str(self.text.get(from..whole.end)?);
        let before = &self.text[..extent.start_tag.start];
        let indent = &before[before.trim_end_matches([' ', '\t']).len()..];
        // Only lines that begin with a tag move left, for the others may be inside a value.
        let moved = |line: &'_ str| {
            line.strip_prefix(indent).filter(|rest| rest.trim_start().starts_with('<')).map(str::to_owned)
        };
        let mut lines = text.trim_matches(is_space).lines().map(|line| moved(line).unwrap_or_else(|| line.to_owned()));
        Some(format!("{DECLARATION}{}\n", lines.join("\n")))
    }

    fn extent(&self, node: Node<'_>) -> Option<&Extent> {
        let is_it = |extent: &&Extent| self.text[extent.start_tag.start + 1..].starts_with(node.name().written);
        self.elements.get(node.id().index()).filter(is_it)
    }
}

/// The declarations from around `schema` that its `text` may rely on.
fn inherited_prefixes(schema: Node<'_>, text: &str) -> String {
    let around = schema.parent().map_or(0, |parent| parent.prefixes().count());
    let own = schema.prefixes().count() - around;
    let inherited = schema.prefixes().enumerate().unique_by(|(_, (prefix, _))| *prefix).filter(|(at, _)| *at >= own);
    let declaration = |(_, (prefix, namespace)): (usize, (&str, &std::sync::Arc<str>))| match prefix {
        "" => (!is_namespace(namespace)).then(|| format!(" xmlns=\"{}\"", escape(&**namespace))),
        _ => text.contains(&format!("{prefix}:")).then(|| format!(" xmlns:{prefix}=\"{}\"", escape(&**namespace))),
    };
    inherited.filter_map(declaration).collect()
}

/// A start tag with its `schemaLocation` replaced or added.
fn with_location(tag: &str, location: &str) -> Option<String> {
    let mut at = tag.find(|c| is_space(c) || c == '/' || c == '>')?;
    while let Some(equals) = tag[at..].find('=').map(|offset| at + offset) {
        let open = equals + tag[equals..].find(['"', '\''])?;
        let close = open + 1 + tag[open + 1..].find(&tag[open..=open])?;
        if tag[at..equals].trim_matches(is_space) == "schemaLocation" {
            return Some(format!("{}\"{location}\"{}", &tag[..open], &tag[close + 1..]));
        }
        at = close + 1;
    }
    Some(format!("{} schemaLocation=\"{location}\"{}", &tag[..at], &tag[at..]))
}
