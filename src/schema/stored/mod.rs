//! A whole schema as bytes: a line with the version, and then a gzip stream, whose checksum shows any damage.
//!
//! It is a copy of the grammar, and not a recipe, so reading it opens no file and repeats no operation, and a later
//! release that infers or extends differently still reads the same documents.
//!
//! The order of the fields and the numbers of the variants in these modules are version 1. The macros name every field,
//! so a new one does not compile until it is stored. It then needs a new version, and a default for the earlier ones.
//! `tests/stored/` has bytes of each version.

mod basic;
mod codec;
mod grammar;
mod places;
mod schema;
mod values;

use std::io::{Read, Write};

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use self::codec::{Reader, Stored, Writer};
use super::Schema;
use crate::diagnostic::{Error, Result};

const OPENING: &str = "hedgerow schema ";
const VERSION: &str = "1";
/// Far above the largest schemas, and it keeps every count within `u32`.
const MOST_BYTES: u64 = u32::MAX as u64;

impl Schema {
    /// All of it as bytes, for a cache or another process. All later releases can read them.
    ///
    /// They hold its options, entities and operations, the text of its XSD files, and the operands of a result. So the
    /// copy validates, compares and exports as this one does, and needs no file. For people, [export](Schema::export) it.
    ///
    /// ```
    /// use hedgerow::{Format, Schema};
    ///
    /// let schema = Schema::open("grammars/acme.xsd")?;
    /// let copy = Schema::from_bytes(&schema.to_bytes())?;
    /// assert_eq!(copy.export(Format::Xsd)?.text(), schema.export(Format::Xsd)?.text());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        self.write(&mut writer);
        let mut bytes = format!("{OPENING}{VERSION}\n").into_bytes();
        // Writing to memory cannot fail.
        _ = GzEncoder::new(&mut bytes, Compression::fast()).write_all(&writer.bytes);
        bytes
    }

    /// Reads what [`Schema::to_bytes`] wrote. Bytes that are damaged, or of a later version, are an error.
    ///
    /// It checks references, cycles and depth, but not all that the readers of schema languages do. Take schemas from
    /// strangers as XSD or `.tg`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Schema> {
        let damaged = |why: &str| {
            Error::syntax("this is a damaged stored schema").note(why).note("store it again from its source")
        };
        let Some(rest) = bytes.strip_prefix(OPENING.as_bytes()) else {
            return Err(Error::syntax("this is not a stored schema").note("the text of a schema is read by `parse`"));
        };
        let (version, body) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
        let Some(body) = body.strip_prefix(b"\n").filter(|_| !version.is_empty()) else {
            return Err(damaged("its first line is not as it was written; it must be copied as binary"));
        };
        if version != VERSION.as_bytes() {
            let message = format!("this is a stored schema of version {}", String::from_utf8_lossy(version));
            return Err(Error::syntax(message).note(format!("this release reads version {VERSION}; use a later one")));
        }
        let (mut stream, mut plain) = (GzDecoder::new(body), Vec::new());
        stream.by_ref().take(MOST_BYTES).read_to_end(&mut plain).map_err(|cause| damaged(&cause.to_string()))?;
        let mut reader = Reader::new(&plain);
        let schema = reader.read().map_err(damaged)?;
        if reader.is_at_end() && stream.into_inner().is_empty() {
            Ok(schema)
        } else {
            Err(damaged("something follows its end"))
        }
    }
}
