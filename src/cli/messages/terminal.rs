//! Colours, and keeping the control characters of input from acting on a terminal.

use std::fmt::Write;

use anstyle::AnsiColor;
pub use anstyle::Style;

const OURS: char = '\x1b';

pub const BOLD: Style = anstyle::Style::new().bold();
pub const DIM: Style = anstyle::Style::new().dimmed();
pub const RED: Style = AnsiColor::Red.on_default().bold();
pub const GREEN: Style = AnsiColor::Green.on_default().bold();
pub const YELLOW: Style = AnsiColor::Yellow.on_default().bold();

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
