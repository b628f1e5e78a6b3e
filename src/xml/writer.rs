//! Writes indented XML in which every value and every text reads back exactly as it was given.

use std::fmt::Write;

use super::chars::is_char;

/// Deeper elements are indented no further, so that the size of the output stays linear.
const MOST_INDENTED: usize = 60;

struct Open {
    name: String,
    /// Whether white space may be added between its children.
    indents: bool,
}

/// Builds a document in memory. The caller gives well-formed names, and declares prefixes as attributes.
#[derive(Default)]
pub(crate) struct Writer {
    out: String,
    open: Vec<Open>,
    /// Whether the latest start tag still lacks its `>`.
    in_tag: bool,
}

impl Writer {
    /// Begins with an XML declaration, which `Writer::default()` does not.
    pub fn with_declaration() -> Self {
        Writer { out: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>".to_owned(), ..Writer::default() }
    }

    pub fn start(&mut self, name: &str) -> &mut Self {
        self.begin_line();
        self.out.extend(["<", name]);
        self.open.push(Open { name: name.to_owned(), indents: true });
        self.in_tag = true;
        self
    }

    /// Must come before the element's content.
    pub fn attribute(&mut self, name: &str, value: &str) -> &mut Self {
        debug_assert!(self.in_tag, "the attribute {name} comes after content");
        self.out.extend([" ", name, "=\""]);
        escape(value, true, &mut self.out);
        self.out.push('"');
        self
    }

    /// Adds no white space to the rest of the open element's own content. Its children still indent theirs.
    pub fn tight(&mut self) -> &mut Self {
        if let Some(open) = self.open.last_mut() {
            open.indents = false;
        }
        self
    }

    /// Implies [`tight`](Self::tight). Where text follows a child, call that before the child.
    pub fn text(&mut self, text: &str) -> &mut Self {
        if !text.is_empty() {
            self.close_tag();
            escape(text, false, &mut self.out);
        }
        self.tight()
    }

    /// A comment with a space at each end.
    pub fn comment(&mut self, text: &str) -> &mut Self {
        self.verbatim_comment(&format!(" {text} "))
    }

    /// Hyphens that would end the comment are set apart.
    pub fn verbatim_comment(&mut self, text: &str) -> &mut Self {
        self.begin_line();
        let text = text.replace(|c| !is_char(c), "\u{FFFD}").replace("--", "- -").replace("--", "- -");
        self.out.extend(["<!--", &text, if text.ends_with('-') { " -->" } else { "-->" }]);
        self
    }

    /// `name="value"`, for a caller that lays out a tag itself.
    pub fn spelled(name: &str, value: &str) -> String {
        let mut spelled = format!("{name}=\"");
        escape(value, true, &mut spelled);
        spelled + "\""
    }

    /// Markup that is well-formed already, such as a DOCTYPE, on a line of its own.
    pub fn markup(&mut self, markup: &str) -> &mut Self {
        self.begin_line();
        self.out.push_str(markup);
        self
    }

    /// An empty line before whatever comes next, where white space may be added.
    pub fn blank_line(&mut self) -> &mut Self {
        self.close_tag();
        if self.indents() {
            self.out.push('\n');
        }
        self
    }

    /// Closes the innermost open element.
    pub fn end(&mut self) -> &mut Self {
        let Some(open) = self.open.pop() else { return self };
        if std::mem::take(&mut self.in_tag) {
            self.out.push_str("/>");
        } else {
            if open.indents {
                self.new_line();
            }
            self.out.extend(["</", &open.name, ">"]);
        }
        self
    }

    /// Closes what is still open, and gives the text, which ends in a line feed.
    pub fn finish(mut self) -> String {
        while !self.open.is_empty() {
            self.end();
        }
        self.out + "\n"
    }

    fn indents(&self) -> bool {
        self.open.last().map_or(!self.out.is_empty(), |open| open.indents)
    }

    fn close_tag(&mut self) {
        if std::mem::take(&mut self.in_tag) {
            self.out.push('>');
        }
    }

    fn begin_line(&mut self) {
        self.close_tag();
        if self.indents() {
            self.new_line();
        }
    }

    fn new_line(&mut self) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", self.open.len().min(MOST_INDENTED)));
    }
}

/// Uses references for what a parser would change or a reader could not see. What XML cannot hold becomes U+FFFD.
fn escape(text: &str, in_attribute: bool, out: &mut String) {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' if in_attribute => out.push_str("&quot;"),
            '\t' | '\n' if !in_attribute => out.push(c),
            '\t' | '\n' | '\r' | '\u{7F}'..='\u{A0}' | '\u{2028}' | '\u{FEFF}' => {
                _ = write!(out, "&#{};", u32::from(c))
            }
            _ => out.push(if is_char(c) { c } else { char::REPLACEMENT_CHARACTER }),
        }
    }
}
