//! Where text comes from: a file, standard input, an archive or memory.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::decode::Decoder;
use super::documents::{Member, unpacked};
use super::position::Position;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};

/// Something to read. Bytes that are gzip are decompressed as they are read.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Input<'a> {
    /// A file, or standard input for `-`.
    Path(&'a Path),
    /// Text in memory. Messages call it `name`, and relative references start from there.
    Text { name: &'a Path, text: &'a str },
    /// The content of a file, in memory.
    Bytes { name: &'a Path, bytes: &'a [u8] },
    /// A file in a zip archive.
    Member { name: &'a Path, member: &'a Member },
    /// The file at `path`, which holds what `name` gave and cannot give again.
    Copy { name: &'a Path, path: &'a Path },
}

impl<'a> Input<'a> {
    pub fn text(name: &'a str, text: &'a str) -> Self {
        Input::Text { name: Path::new(name), text }
    }

    /// The file that it reads, if it reads one.
    pub fn file(self) -> Option<&'a Path> {
        match self {
            Input::Path(path) if path != Path::new("-") => Some(path),
            _ => None,
        }
    }

    /// What messages call it.
    pub fn name(self) -> &'a Path {
        match self {
            Input::Path(_) => self.file().unwrap_or(Path::new("<stdin>")),
            Input::Text { name, .. } | Input::Bytes { name, .. } => name,
            Input::Member { name, .. } | Input::Copy { name, .. } => name,
        }
    }

    /// Whether it can be read more than once. Standard input and pipes cannot.
    pub fn is_repeatable(self) -> bool {
        !matches!(self, Input::Path(_)) || self.file().is_some_and(Path::is_file)
    }

    /// Lends its text to `read`.
    pub(super) fn open<T>(self, read: impl FnOnce(Opened<'_>) -> Result<T>) -> Result<T> {
        let name = self.name();
        if let Input::Text { text, .. } = self {
            return read(Opened { decoder: Decoder::new(Box::new(text.as_bytes()), name, true), is_compressed: false });
        }
        self.open_bytes(|bytes| {
            let (bytes, is_gzip) = unpacked(bytes, name)?;
            let is_compressed = is_gzip || matches!(self, Input::Member { .. });
            read(Opened { decoder: Decoder::new(bytes, name, false), is_compressed })
        })
    }

    /// Lends its bytes to `read`, with no gzip undone.
    pub(super) fn open_bytes<T>(self, read: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        let open = |path| File::open(path).map_err(|cause| Error::io("read", self.name(), &cause));
        match self {
            Input::Path(_) if self.file().is_none() => read(&mut std::io::stdin().lock()),
            Input::Path(path) | Input::Copy { path, .. } => read(&mut open(path)?),
            Input::Text { text, .. } => read(&mut text.as_bytes()),
            Input::Bytes { mut bytes, .. } => read(&mut bytes),
            Input::Member { name, member } => member.open(name, read),
        }
    }
}

/// An input that is being read.
pub(super) struct Opened<'a> {
    pub decoder: Decoder<'a>,
    pub is_compressed: bool,
}

/// A whole file as text: decoded, without a byte-order mark, and with line feeds for line ends.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub path: Arc<Path>,
    /// Shared with the tree that is parsed from it.
    pub text: Arc<String>,
}

impl Source {
    /// Keeps every offset within `u32`.
    const MOST_BYTES: usize = 1 << 30;

    /// For text in memory, which gives no warnings. Files go through [`ReadContext::load`](super::ReadContext::load).
    pub fn read(input: Input<'_>) -> Result<Source> {
        Source::load(input, &mut Vec::new())
    }

    pub(super) fn load(input: Input<'_>, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
        input.open(|opened| Source::decode(input.name(), opened.decoder, warnings))
    }

    fn decode(name: &Path, mut decoder: Decoder<'_>, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
        let (path, mut text) = (Arc::from(name), String::new());
        let end_of = |text: &str| Position::START.after(text.as_bytes()).in_file(&path);
        while !decoder.read(&mut text).map_err(|error| error.at(end_of(&text)))? {
            if text.len() > Source::MOST_BYTES {
                let message = format!("{} is too large for a schema: it passes 1 GiB", name.display());
                return Err(Error::new(ErrorKind::Io, message));
            }
        }
        warnings.extend(decoder.take_warning());
        Ok(Source { path, text: Arc::new(text) })
    }

    /// Costs a pass over the text before `offset`.
    pub fn location(&self, offset: usize) -> Location {
        Position::START.after(&self.text.as_bytes()[..offset]).in_file(&self.path)
    }
}
