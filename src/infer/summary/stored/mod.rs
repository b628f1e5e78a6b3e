//! Summaries as bytes: a line with the version, and then JSON in a gzip stream, whose checksum shows any damage.
//!
//! [`v1`] is the shape of that JSON, apart from the types that inference works with, so that those may change. A new
//! version gets a module beside it, and the old ones stay readable.

mod check;
mod read;
mod v1;
mod write;

use std::io::{BufReader, BufWriter, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use super::Summary;
use crate::diagnostic::{Error, ErrorKind, Result};

const OPENING: &str = "hedgerow summary ";
const VERSION: &str = "1";
/// Far above what the bounds of a summary allow, short of millions of distinct names.
const MOST_BYTES: u64 = 1 << 30;

impl Summary {
    /// The summary must be [finished](Summary::finish). Equal summaries give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = format!("{OPENING}{VERSION}\n").into_bytes();
        let mut json = BufWriter::new(GzEncoder::new(&mut bytes, Compression::default()));
        // Writing to memory cannot fail, and neither can these plain types.
        _ = serde_json::to_writer(&mut json, &write::summary(self));
        _ = json.write_all(b"\n");
        drop(json);
        bytes
    }

    /// Messages call the bytes `name`.
    pub fn from_bytes(bytes: &[u8], name: &Path) -> Result<Summary> {
        let refused = |what: &str, remedy: &str| {
            Error::new(ErrorKind::Syntax, format!("{} {what}", name.display())).note(remedy.to_owned())
        };
        let damaged = |why: String| refused("is a damaged summary", &why).note("make it again from its documents");
        let Some(rest) = bytes.strip_prefix(OPENING.as_bytes()) else {
            return Err(refused("is not a summary", "`hedgerow infer --save-summary FILE` writes one"));
        };
        let (version, body) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
        let Some(body) = body.strip_prefix(b"\n").filter(|_| !version.is_empty()) else {
            return Err(damaged("its first line is not as it was written; it must be copied as binary".to_owned()));
        };
        if version != VERSION.as_bytes() {
            let what = format!("is a summary of version {}", String::from_utf8_lossy(version));
            return Err(refused(&what, &format!("this release reads version {VERSION}; use a later one")));
        }
        let mut json = GzDecoder::new(body);
        // This reads to the end of the stream, and so has the checksum tested.
        let stored = serde_json::from_reader(BufReader::new(json.by_ref().take(MOST_BYTES)));
        let stored: v1::Summary = stored.map_err(|cause| damaged(cause.to_string()))?;
        if !json.into_inner().is_empty() {
            return Err(damaged("something follows its end".to_owned()));
        }
        let summary = read::summary(stored).and_then(|summary| check::summary(&summary).map(|()| summary));
        summary.map_err(|why| damaged(why.to_owned()))
    }
}

/// What is wrong with a summary whose checksum is right.
type Flaw = &'static str;

fn require(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw) }
}
