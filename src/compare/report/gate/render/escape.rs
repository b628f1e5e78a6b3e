//! Keeping users' text as text.

use itertools::Itertools;

/// On one line, with control characters and those that XML forbids or that reorder text spelled out.
pub fn visible(text: &str) -> String {
    let is_hidden = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    let mut out = String::with_capacity(text.len());
    text.chars().for_each(|c| if is_hidden(c) { out.extend(c.escape_default()) } else { out.push(c) });
    out
}

/// The same, line by line.
pub fn visible_lines(text: &str) -> String {
    text.split('\n').map(visible).join("\n")
}

/// For the text and attributes of XML and HTML.
pub fn markup(text: &str) -> String {
    quick_xml::escape::escape(visible_lines(text)).into_owned()
}

/// A part of a message.
pub enum Span<'a> {
    Words(&'a str),
    /// A name without its backquotes, or a value with its quotes.
    Code(&'a str),
}

/// Splits a message at its names and values. A value may itself hold quotes, so this is for looks only: every part
/// must still be escaped.
pub fn spans(message: &str) -> Vec<Span<'_>> {
    let (mut spans, mut start, mut next) = (Vec::new(), 0, 0);
    while let Some(open) = message[next..].find(['`', '"']).map(|at| next + at) {
        let quote = &message[open..=open];
        let ends_a_word = |&at: &usize| message[at + 1..].chars().next().is_none_or(|c| " ,:;)".contains(c));
        let mut closers = message[open + 1..].match_indices(quote).map(|(at, _)| open + 1 + at);
        let begins_a_word = message[..open].chars().next_back().is_none_or(|c| " (".contains(c));
        next = open + 1;
        if begins_a_word && let Some(close) = closers.find(ends_a_word).filter(|&close| close > open + 1) {
            let code = if quote == "`" { &message[open + 1..close] } else { &message[open..=close] };
            spans.extend([Span::Words(&message[start..open]), Span::Code(code)]);
            (start, next) = (close + 1, close + 1);
        }
    }
    spans.push(Span::Words(&message[start..]));
    spans
}
