//! Bytes to text, a block at a time: decoded, with line ends normalized, and with only the characters that XML allows.
//!
//! Doing all three on whole blocks lets them run at the speed of a copy, and spares the parser any test per character.

use std::io::Read;
use std::path::Path;

use encoding_rs::DecoderResult;

use super::chars::is_char;
use super::encoding::{Charset, Detected, detect};
use super::position::Position;
use crate::diagnostic::{Diagnostic, Error, Result};

pub(super) const BLOCK: usize = 64 * 1024;

pub(super) struct Decoder<'a> {
    reader: Box<dyn Read + 'a>,
    path: &'a Path,
    /// Whether the bytes are UTF-8 whatever they declare.
    is_text: bool,
    encoding: Option<(Detected, Option<encoding_rs::Decoder>)>,
    bytes: Vec<u8>,
    scratch: String,
    after_carriage_return: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(reader: Box<dyn Read + 'a>, path: &'a Path, is_text: bool) -> Self {
        let (bytes, scratch) = (Vec::with_capacity(BLOCK), String::new());
        Decoder { reader, path, is_text, encoding: None, bytes, scratch, after_carriage_return: false }
    }

    /// Appends a block to `text`, and tells whether it was the last. On an error, `text` ends where the fault is.
    pub fn read(&mut self, text: &mut String) -> Result<bool> {
        self.bytes.clear();
        let read = self.reader.by_ref().take(BLOCK as u64).read_to_end(&mut self.bytes);
        let last = read.map_err(|cause| Error::io("read", self.path, &cause))? < BLOCK;
        let start = text.len();
        let decoded = self.decode(text, last);
        self.correct(text, start);
        self.normalize(text, start)?;
        decoded.map(|()| last)
    }

    /// What there is to say about the encoding, once a block has been read.
    pub fn take_warning(&mut self) -> Option<Diagnostic> {
        let warning = self.encoding.as_mut()?.0.warning.take()?;
        Some(warning.at(Position::START.in_file(&self.path.into())))
    }

    fn decode(&mut self, text: &mut String, last: bool) -> Result<()> {
        let mut bytes = &self.bytes[..];
        let (detected, decoder) = match &mut self.encoding {
            Some(known) => known,
            unknown => {
                let detected = if self.is_text { Detected::utf8(bytes) } else { detect(bytes)? };
                bytes = &bytes[detected.skip..];
                let decoder = match detected.charset {
                    Charset::Other(encoding) => Some(encoding.new_decoder_without_bom_handling()),
                    _ => None,
                };
                unknown.insert((detected, decoder))
            }
        };
        let Some(decoder) = decoder else {
            let is_ascii = detected.charset == Charset::Ascii;
            let good = if is_ascii { encoding_rs::Encoding::ascii_valid_up_to(bytes) } else { bytes.len() };
            text.push_str(&encoding_rs::mem::decode_latin1(&bytes[..good]));
            return bytes.get(good..=good).map_or(Ok(()), |bad| Err(detected.contradicted_by(bad)));
        };
        loop {
            text.reserve(bytes.len() + 16);
            let (result, read) = decoder.decode_to_string_without_replacement(bytes, text, last);
            match result {
                DecoderResult::InputEmpty => return Ok(()),
                DecoderResult::OutputFull => bytes = &bytes[read..],
                DecoderResult::Malformed(len, after) => {
                    // The sequence may have begun in the previous block.
                    let end = read.saturating_sub(after.into()).max(1).min(bytes.len());
                    return Err(detected.contradicted_by(&bytes[end.saturating_sub(len.into())..end]));
                }
            }
        }
    }

    fn correct(&self, text: &mut String, start: usize) {
        let Some((Detected { corrections, .. }, _)) =
            self.encoding.as_ref().filter(|(it, _)| !it.corrections.is_empty())
        else {
            return;
        };
        let corrected = |c: char| corrections.iter().find(|(given, _)| *given == c).map_or(c, |&(_, right)| right);
        let block = text.split_off(start);
        text.extend(block.chars().map(|c| if c.is_ascii() { c } else { corrected(c) }));
    }

    fn normalize(&mut self, text: &mut String, start: usize) -> Result<()> {
        if text.len() == start {
            return Ok(());
        }
        if std::mem::replace(&mut self.after_carriage_return, text.ends_with('\r')) && text[start..].starts_with('\n') {
            text.remove(start);
        }
        if memchr::memchr(b'\r', &text.as_bytes()[start..]).is_some() {
            self.scratch.clear();
            self.scratch.push_str(&text[start..]);
            text.truncate(start);
            let mut from = 0;
            for at in memchr::memchr_iter(b'\r', self.scratch.as_bytes()) {
                text.push_str(&self.scratch[from..at]);
                from = at + 1;
                if !self.scratch[from..].starts_with('\n') {
                    text.push('\n');
                }
            }
            text.push_str(&self.scratch[from..]);
        }
        let Some((at, c)) = first_forbidden(&text[start..]) else { return Ok(()) };
        text.truncate(start + at);
        let error = Error::syntax(format!("the character U+{:04X} is not allowed in XML", u32::from(c)));
        Err(error.note("remove it; binary data must be encoded, as Base64 for example"))
    }
}

fn first_forbidden(text: &str) -> Option<(usize, char)> {
    // Without branches, so that it compiles to vector instructions. U+FFFE and U+FFFF begin with 0xEF.
    let is_suspect = |byte: u8| (byte < 0x20) & (byte != b'\n') & (byte != b'\t') | (byte == 0xEF);
    if text.bytes().fold(0, |any, byte| any | u8::from(is_suspect(byte))) == 0 {
        return None;
    }
    text.char_indices().find(|&(_, c)| !is_char(c))
}
