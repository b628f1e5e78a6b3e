//! Where text comes from: a file, standard input or memory.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use super::decode::Decoder;
use super::position::Position;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};

/// Something to read.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Input<'a> {
    /// A file, or standard input for `-`.
    Path(&'a Path),
    /// Text in memory. Messages call it `name`, and relative references start from there.
    Text { name: &'a Path, text: &'a str },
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
            Input::Text { name, .. } => name,
        }
    }

    pub(super) fn open(self) -> Result<Decoder<'a>> {
        Ok(match (self, self.file()) {
            (Input::Text { name, text }, _) => Decoder::new(Box::new(text.as_bytes()), name, true),
            (_, None) => Decoder::new(Box::new(std::io::stdin().lock()), self.name(), false),
            (_, Some(path)) => {
                let file = File::open(path).map_err(|cause| Error::io("read", path, &cause))?;
                Decoder::new(Box::new(file), path, false)
            }
        })
    }
}

/// A whole file as text: decoded, without a byte-order mark, and with line feeds for line ends.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub path: Arc<Path>,
    pub text: String,
}

impl Source {
    /// Keeps every offset within `u32`.
    const MOST_BYTES: usize = 1 << 30;

    /// For text in memory, which gives no warnings. Files go through [`ReadContext::load`](super::ReadContext::load).
    pub fn read(input: Input<'_>) -> Result<Source> {
        Source::load(input, &mut Vec::new())
    }

    pub(super) fn load(input: Input<'_>, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
        let mut source = Source { path: input.name().into(), text: String::new() };
        let mut decoder = input.open()?;
        while !decoder.read(&mut source.text).map_err(|error| error.at(source.location(source.text.len())))? {
            if source.text.len() > Source::MOST_BYTES {
                let message = format!("{} is too large for a schema: it passes 1 GiB", source.path.display());
                return Err(Error::new(ErrorKind::Io, message));
            }
        }
        warnings.extend(decoder.take_warning());
        Ok(source)
    }

    /// Costs a pass over the text before `offset`.
    pub fn location(&self, offset: usize) -> Location {
        Position::START.after(&self.text.as_bytes()[..offset]).in_file(&self.path)
    }
}
