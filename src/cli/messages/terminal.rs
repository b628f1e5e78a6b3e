//! Colours, and keeping the control characters of input from acting on a terminal.

use std::fmt::{self, Write};

use anstyle::AnsiColor;

/// No document, file name or argument can hold it, so it tells our own escape sequences from those in input.
const OURS: char = '\0';

/// `{style}` turns it on, and `{style:#}` off. Such text must go through [`harmless`].
#[derive(Clone, Copy)]
pub struct Style(anstyle::Style);

pub const BOLD: Style = Style(anstyle::Style::new().bold());
pub const DIM: Style = Style(anstyle::Style::new().dimmed());
pub const RED: Style = Style(AnsiColor::Red.on_default().bold());
pub const GREEN: Style = Style(AnsiColor::Green.on_default().bold());
pub const YELLOW: Style = Style(AnsiColor::Yellow.on_default().bold());

impl fmt::Display for Style {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let codes = if f.alternate() { format!("{:#}", self.0) } else { self.0.to_string() };
        codes.chars().try_for_each(|c| f.write_char(if c == '\x1b' { OURS } else { c }))
    }
}

/// The text with its styles in force, and any other control character but line feed and tab spelled out.
pub(super) fn harmless(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            OURS => shown.push('\x1b'),
            _ if c.is_control() && !matches!(c, '\n' | '\t') => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}

/// The same JSON, with the control characters escaped that its syntax lets stand.
pub(super) fn harmless_json(json: &str) -> String {
    let mut shown = String::with_capacity(json.len());
    for c in json.chars() {
        match c {
            '\u{7F}'..='\u{9F}' => _ = write!(shown, "\\u{:04x}", u32::from(c)),
            _ => shown.push(c),
        }
    }
    shown
}
