//! Tells a file's encoding from its byte-order mark and its XML declaration, and never guesses.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::chars::{excerpt, is_space};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};

/// `encoding_rs` follows browsers in reading ISO-8859-1 and ASCII as Windows-1252. XML does not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Charset {
    Ascii,
    Latin1,
    Other(&'static Encoding),
}

pub(super) struct Detected {
    pub charset: Charset,
    /// The length of the byte-order mark.
    pub skip: usize,
    /// The characters that `encoding_rs` gives where the declared encoding has others, each with that other.
    pub corrections: Vec<(char, char)>,
    /// The encoding as the declaration spells it.
    pub declared: Option<String>,
    /// Whether it begins like XML or a DTD, so that it could have a declaration.
    is_markup: bool,
    /// That the declaration is wrong, where the bytes leave no doubt.
    pub warning: Option<Diagnostic>,
}

impl Detected {
    /// For text that is decoded already, whatever its declaration says.
    pub fn utf8(head: &[u8]) -> Detected {
        let skip = if head.starts_with("\u{FEFF}".as_bytes()) { 3 } else { 0 };
        Detected::undeclared(Charset::Other(UTF_8), skip, true)
    }

    fn undeclared(charset: Charset, skip: usize, is_markup: bool) -> Detected {
        Detected { charset, skip, corrections: Vec::new(), declared: None, is_markup, warning: None }
    }

    /// The error for `bytes` that this encoding does not have.
    pub fn contradicted_by(&self, bytes: &[u8]) -> Error {
        let bytes = bytes.iter().map(|byte| format!("0x{byte:02X}")).collect::<Vec<_>>().join(" ");
        let (name, why) = match (&self.declared, self.charset) {
            (Some(declared), _) => (declared.as_str(), "the encoding that it declares"),
            (None, Charset::Other(encoding)) if encoding != UTF_8 || self.skip > 0 => {
                (encoding.name(), "the encoding that it begins in")
            }
            (None, _) => ("UTF-8", "the encoding of a file that declares none"),
        };
        let remedy = match self.is_markup {
            true => {
                "save it as UTF-8, or name its real encoding, as in <?xml version=\"1.0\" encoding=\"windows-1252\"?>"
            }
            false => "save it as UTF-8",
        };
        Error::syntax(format!("the file is not in {name}, {why}: it has {bytes}")).note(remedy)
    }
}

/// `head` is the start of the file.
pub(super) fn detect(head: &[u8]) -> Result<Detected> {
    let unreadable = |what: &str| Err(Error::new(ErrorKind::Io, format!("the file is {what}")));
    let (marked, skip) = match head {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [b'<', 0, 0, 0, ..] | [0, 0, 0, b'<', ..] => {
            return Err(unsupported("UTF-32"));
        }
        [0x4C, 0x6F, 0xA7, 0x94, ..] => return Err(unsupported("EBCDIC")),
        [0x1F, 0x8B, ..] => return unreadable("compressed with gzip; unpack it first"),
        [b'P', b'K', 3, 4, ..] => return unreadable("a ZIP archive; unpack it first"),
        [0xEF, 0xBB, 0xBF, ..] => (Some(UTF_8), 3),
        [0xFF, 0xFE, ..] => (Some(UTF_16LE), 2),
        [0xFE, 0xFF, ..] => (Some(UTF_16BE), 2),
        [1..=0x7F, 0, ..] => (Some(UTF_16LE), 0),
        [0, 1..=0x7F, ..] => (Some(UTF_16BE), 0),
        _ => (None, 0),
    };
    let head = &head[skip..head.len().min(1024)];
    let start = marked.unwrap_or(UTF_8).decode_without_bom_handling(head).0;
    let Some(label) = declared_encoding(&start) else {
        let is_markup = start.trim_start_matches(is_space).starts_with(['<', '%']);
        return Ok(Detected::undeclared(Charset::Other(marked.unwrap_or(UTF_8)), skip, is_markup));
    };
    let named = charset(label).ok_or_else(|| unsupported(&excerpt(label)))?;
    let is_wide = |charset| [UTF_16LE, UTF_16BE].map(Charset::Other).contains(&charset);
    let charset = match marked.map(Charset::Other) {
        None if !is_wide(named) => named,
        Some(marked) if marked == named || is_wide(marked) && is_wide(named) => marked,
        _ => {
            let actual = marked.map_or("an 8-bit encoding such as UTF-8", Encoding::name);
            let wide = marked.map(Charset::Other).filter(|&marked| is_wide(marked));
            let remedy = if wide.is_some() { "UTF-16" } else { "UTF-8" };
            let error = Error::syntax(format!("the file declares the encoding {label}, but it is saved in {actual}"))
                .note(format!("declare encoding=\"{remedy}\", or save it as {label}"));
            // Windows tools save as UTF-16 without touching the declaration, and such bytes can be read in one way only.
            let Some(charset) = wide else { return Err(error) };
            return Ok(Detected { warning: Some(error.into()), ..Detected::undeclared(charset, skip, true) });
        }
    };
    let corrections = corrections(&label.to_ascii_lowercase(), charset);
    Ok(Detected { corrections, declared: Some(label.to_owned()), ..Detected::undeclared(charset, skip, true) })
}

fn unsupported(name: &str) -> Error {
    Error::new(ErrorKind::Io, format!("the encoding {name} is not supported")).note("save the file as UTF-8")
}

/// Lenient, because the parser checks the declaration once it is decoded.
fn declared_encoding(start: &str) -> Option<&str> {
    let declaration = start.strip_prefix("<?xml")?.strip_prefix(is_space)?.split('>').next()?;
    let value = declaration.split_once("encoding")?.1.trim_start().strip_prefix('=')?.trim_start();
    Some(value.strip_prefix(['"', '\''])?.split_once(['"', '\''])?.0)
}

fn charset(label: &str) -> Option<Charset> {
    let label = label.to_ascii_lowercase();
    // Names that Java and Python write, and that browsers do not know.
    let label = match label.as_str() {
        "latin-1" | "latin_1" | "iso8859_1" | "8859_1" => "latin1",
        "utf16" | "utf_16" | "utf-16-le" | "utf-16-be" => "utf-16",
        "utf_8" | "utf-8-sig" => "utf-8",
        "cp932" | "shiftjis" => "shift_jis",
        "eucjp" | "euc_jp" => "euc-jp",
        "cp936" | "ms936" | "euc-cn" => "gbk",
        "cp949" | "ms949" => "euc-kr",
        "cp950" | "ms950" => "big5",
        "cp874" => "windows-874",
        "macroman" => "macintosh",
        label => label,
    };
    Some(match Encoding::for_label_no_replacement(label.as_bytes())? {
        _ if matches!(label, "ascii" | "us-ascii" | "ansi_x3.4-1968") => Charset::Ascii,
        encoding if encoding == WINDOWS_1252 && !label.ends_with("1252") => Charset::Latin1,
        encoding => Charset::Other(encoding),
    })
}

/// Browsers read several encodings as their Windows supersets, which differ in a few characters. These are the ones on
/// which Xerces and libxml2 agree.
fn corrections(label: &str, charset: Charset) -> Vec<(char, char)> {
    const JIS: [(char, char); 6] = [
        ('\u{FF5E}', '\u{301C}'),
        ('\u{2225}', '\u{2016}'),
        ('\u{FF0D}', '\u{2212}'),
        ('\u{FFE0}', '\u{A2}'),
        ('\u{FFE1}', '\u{A3}'),
        ('\u{FFE2}', '\u{AC}'),
    ];
    let Charset::Other(encoding) = charset else { return Vec::new() };
    let names_the_superset =
        ["windows", "932", "936", "1254", "874", "gbk", "koi8-ru"].iter().any(|it| label.contains(it));
    match encoding.name() {
        _ if names_the_superset => Vec::new(),
        "Shift_JIS" | "EUC-JP" | "ISO-2022-JP" => JIS.to_vec(),
        "GBK" => vec![('\u{B7}', '\u{30FB}'), ('\u{2014}', '\u{2015}')],
        "KOI8-U" => vec![('\u{45E}', '\u{255D}'), ('\u{40E}', '\u{256C}')],
        // ISO-8859-9 and ISO-8859-11 have control characters where Windows has punctuation.
        "windows-1254" | "windows-874" => {
            let in_windows = |byte| encoding.decode_without_bom_handling(&[byte]).0.chars().next();
            (0x80..=0x9F).filter_map(|byte| Some((in_windows(byte)?, char::from(byte)))).collect()
        }
        _ => Vec::new(),
    }
}
