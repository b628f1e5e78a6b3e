//! What authors say beside their declarations: `xs:documentation` as plain text, and the files that hold the rest.

use std::sync::Arc;

use super::documents::{Document, Documents};
use super::tag::Tag;
use crate::grammar::SourceFile;
use crate::origin::Markup;
use crate::xml::{self, Node};

pub(super) fn source_files(documents: &Documents) -> Vec<SourceFile> {
    let file = |document: &Document| SourceFile {
        root: Markup::of(document.tree.node(document.root)),
        read_into: document.target.clone(),
        namespace: document.target.clone(),
        is_entry: document.id.index() == 0,
    };
    documents.list.iter().map(file).collect()
}

/// The documentation in the annotations of `node`, in paragraphs.
pub(super) fn documentation(node: Node<'_>) -> Option<Arc<str>> {
    // Only `xs:schema` has annotations after its first child.
    let candidates = node.children().take(if node.name().local == "schema" { usize::MAX } else { 1 });
    let annotations = candidates.filter(|child| Tag::named(child.name().local) == Tag::Annotation);
    let mut text = String::with_capacity(annotations.clone().map(|annotation| annotation.text().len()).sum());
    for part in annotations.flat_map(Node::children).filter(|part| Tag::named(part.name().local) == Tag::Documentation)
    {
        if !text.is_empty() && !xml::is_blank(part.text()) {
            text.push('\n');
        }
        flatten(part, &mut text);
    }
    let text = xml::trim(&text);
    (!text.is_empty()).then(|| text.into())
}

/// Prose keeps its text and loses its markup. A record, whose text is all in its leaves, becomes lines of
/// "Field: text". Fields are told from HTML's paragraphs by their names.
fn flatten(part: Node<'_>, out: &mut String) {
    let mut pending = vec![part];
    while let Some(node) = pending.pop() {
        if node.own_text().all(xml::is_blank) {
            let first = pending.len();
            pending.extend(node.children());
            pending[first..].reverse();
        } else if node.id() == part.id() || is_html(node) {
            push_lines(node.text(), out);
        } else {
            out.extend([node.name().local, ": "]);
            push_lines(node.text(), out);
        }
    }
}

fn is_html(node: Node<'_>) -> bool {
    let name = node.name();
    name.namespace == "http://www.w3.org/1999/xhtml"
        || name.local.len() <= 2 && name.local.starts_with(|c: char| c.is_ascii_lowercase())
        || matches!(name.local, "div" | "pre" | "span" | "code" | "para" | "strong" | "blockquote")
}

/// Appends `text` and a line feed, without the indentation that its lines share or a run of blank lines.
fn push_lines(text: &str, out: &mut String) {
    let trimmed = xml::trim(text);
    if !trimmed.contains('\n') {
        return out.extend([trimmed, "\n"]);
    }
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    // What follows the start tag on its line says nothing about indentation.
    let shared = text.lines().skip(1).filter(|line| !xml::is_blank(line)).map(indent).min().unwrap_or(0);
    for line in trimmed.lines().map(str::trim_ascii_end) {
        if !line.is_empty() || !out.ends_with("\n\n") {
            out.extend([&line[shared.min(indent(line))..], "\n"]);
        }
    }
}
