//! The character classes and the names of XML 1.0, fifth edition.

/// Whether a document may hold `c`, literally or as a reference.
pub(crate) fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// XML's white space, which is less than Unicode's.
pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Whether `text` is all white space.
#[inline]
pub(crate) fn is_blank(text: &str) -> bool {
    space_len(text) == text.len()
}

/// Without white space at either end.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// Whether a name may begin with `c`. The colon is one such.
pub(crate) const fn is_name_start(c: char) -> bool {
    matches!(c,
        'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// Whether a name may go on with `c`. The colon is one such.
pub(crate) const fn is_name_char(c: char) -> bool {
    is_name_start(c) || matches!(c, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && is_nmtoken(text)
}

/// A name without a colon.
pub(crate) fn is_ncname(text: &str) -> bool {
    text.starts_with(is_name_start) && ncname_len(text) == text.len()
}

pub(crate) fn is_nmtoken(text: &str) -> bool {
    !text.is_empty() && nmtoken_len(text) == text.len()
}

/// The prefix, which may be empty, and the local part, if `text` is a QName.
pub(crate) fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

/// The bytes of white space that `text` begins with.
#[inline]
pub(super) fn space_len(text: &str) -> usize {
    text.bytes().position(|byte| !matches!(byte, b' ' | b'\t' | b'\n' | b'\r')).unwrap_or(text.len())
}

/// The bytes of the name that `text` begins with, or 0.
#[inline]
pub(super) fn name_len(text: &str) -> usize {
    if text.starts_with(is_name_start) { nmtoken_len(text) } else { 0 }
}

/// The bytes of name characters that `text` begins with.
#[inline]
pub(super) fn nmtoken_len(text: &str) -> usize {
    let mut len = ncname_len(text);
    while text.as_bytes().get(len) == Some(&b':') {
        len += 1 + ncname_len(&text[len + 1..]);
    }
    len
}

/// The bytes of name characters other than the colon that `text` begins with.
#[inline]
pub(super) fn ncname_len(text: &str) -> usize {
    static ASCII: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0u8;
        while byte < 128 {
            table[byte as usize] = byte != b':' && is_name_char(byte as char);
            byte += 1;
        }
        table
    };
    match text.bytes().position(|byte| !ASCII[usize::from(byte)]) {
        Some(len) if text.as_bytes()[len].is_ascii() => len,
        Some(len) => text[len..].find(|c| c == ':' || !is_name_char(c)).map_or(text.len(), |more| len + more),
        None => text.len(),
    }
}

/// Shows the start of `text` in a message: quoted, on one line, and cut short.
pub(crate) fn excerpt(text: &str) -> String {
    const MOST: usize = 60;
    let mut shown = String::from('`');
    for c in text.chars().take(MOST) {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown + if text.chars().nth(MOST).is_some() { "...`" } else { "`" }
}

/// Says what stands at the start of `text`, for a message of the form "expected X, found Y".
pub(super) fn found(text: &str) -> String {
    match text.chars().next() {
        None => "nothing".to_owned(),
        Some(c) if is_space(c) => "white space".to_owned(),
        Some(c) if c.is_control() || c.is_whitespace() || c == '\u{FEFF}' => format!("U+{:04X}", u32::from(c)),
        Some(c) => excerpt(&text[..nmtoken_len(text).max(c.len_utf8())]),
    }
}
