//! `.tg`, the text form of a T-grammar. `docs/tg.md` defines it.
//!
//! The form can spell out any rule. What XSD repeats in every schema is abbreviated, and [`implied`] says what the
//! abbreviations mean. The reader expands them, and the writer uses one only where it expands to what the grammar has.

mod implied;
mod read;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

use crate::xml;

/// Users keep these files. A change to the meaning of any text needs a new version, and the old one must still open.
const VERSION: u64 = 2;
/// The version that added the marks for the places of text, and nothing else. A grammar without them is written in the
/// one before, which earlier releases read.
const WITH_TEXT_PLACES: u64 = 2;

/// Whether `text` begins with the version line of a `.tg` file, of any version.
pub(crate) fn looks_like_tg(text: &str) -> bool {
    version_line(text).is_some()
}

/// The range of the digits in the version line, which only comments and white space may precede.
fn version_line(text: &str) -> Option<std::ops::Range<usize>> {
    let mut rest = text.trim_start_matches('\u{FEFF}').trim_start_matches(xml::is_space);
    while rest.starts_with("//") {
        rest = rest.split_once('\n')?.1.trim_start_matches(xml::is_space);
    }
    let digits = rest.strip_prefix("tg")?.strip_prefix([' ', '\t'])?.trim_start_matches([' ', '\t']);
    let (start, len) = (text.len() - digits.len(), digits.bytes().take_while(u8::is_ascii_digit).count());
    (len > 0).then_some(start..start + len)
}
