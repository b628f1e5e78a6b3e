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
    let is_text = |byte: u8| !is_space(byte.into());
    let end = text.bytes().rposition(is_text).map_or(0, |last| last + 1);
    &text[text.bytes().position(is_text).unwrap_or(0)..end]
}

/// Whether a name may begin with `c`. The colon is one such.
pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c,
        'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// Whether a name may go on with `c`. The colon is one such.
pub(crate) fn is_name_char(c: char) -> bool {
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
    WrittenName::at(text).filter(|name| name.text.len() == text.len())?.split()
}

/// A name, cut at its first colon.
#[derive(Clone, Copy)]
pub(super) struct WrittenName<'a> {
    pub text: &'a str,
    /// The length of the part before the first colon, which is all of it if there is none.
    first: usize,
    has_more_colons: bool,
}

impl<'a> WrittenName<'a> {
    /// The name that `text` begins with.
    #[inline(always)]
    pub fn at(text: &'a str) -> Option<Self> {
        if !starts_name(text) {
            return None;
        }
        let first = ncname_len(text);
        let is_colon = |at: usize| text.as_bytes().get(at) == Some(&b':');
        let second = if is_colon(first) { first + 1 + ncname_len(&text[first + 1..]) } else { first };
        let len = if is_colon(second) { nmtoken_len(text) } else { second };
        Some(WrittenName { text: &text[..len], first, has_more_colons: len > second })
    }

    pub fn has_colon(self) -> bool {
        self.first < self.text.len()
    }

    /// The prefix, which may be empty, and the local part, if it is a QName.
    #[inline]
    pub fn split(self) -> Option<(&'a str, &'a str)> {
        let Some(local) = self.text.get(self.first + 1..) else { return Some(("", self.text)) };
        (self.first > 0 && !self.has_more_colons && starts_name(local)).then(|| (&self.text[..self.first], local))
    }
}

#[inline]
fn starts_name(text: &str) -> bool {
    text.as_bytes().first().is_some_and(u8::is_ascii_alphabetic) || text.starts_with(is_name_start)
}

/// The bytes of white space that `text` begins with.
#[inline]
pub(super) fn space_len(text: &str) -> usize {
    text.bytes().position(|byte| !matches!(byte, b' ' | b'\t' | b'\n' | b'\r')).unwrap_or(text.len())
}

/// The bytes of the name that `text` begins with, or 0.
#[inline]
pub(super) fn name_len(text: &str) -> usize {
    if starts_name(text) { nmtoken_len(text) } else { 0 }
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
#[inline(always)]
fn ncname_len(text: &str) -> usize {
    let len = run_len(text.as_bytes(), |byte| {
        ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'-') < 13) & (byte != b'/') | (byte == b'_')
    });
    if text.as_bytes().get(len).is_none_or(u8::is_ascii) { len } else { len + unicode_ncname_len(&text[len..]) }
}

/// The number of leading bytes that pass `test`. One without branches compiles to vector instructions, which for the
/// short runs of XML is quicker than a call to `memchr`.
#[inline(always)]
pub(super) fn run_len(bytes: &[u8], test: impl Fn(u8) -> bool) -> usize {
    let mut rest = bytes;
    while let Some((chunk, after)) = rest.split_first_chunk::<16>() {
        let mut failed = [0; 16];
        for (failed, &byte) in failed.iter_mut().zip(chunk) {
            *failed = if test(byte) { 0 } else { 0xFF };
        }
        match u128::from_le_bytes(failed) {
            0 => rest = after,
            failed => return bytes.len() - rest.len() + failed.trailing_zeros() as usize / 8,
        }
    }
    bytes.len() - rest.len() + rest.iter().position(|&byte| !test(byte)).unwrap_or(rest.len())
}

#[cold]
fn unicode_ncname_len(text: &str) -> usize {
    text.find(|c| c == ':' || !is_name_char(c)).unwrap_or(text.len())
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
