//! Lines and columns. Readers keep byte offsets, and count lines only when someone asks.

use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::Location;

/// A line and a column in characters, both from 1. They saturate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub line: u32,
    pub column: u32,
}

impl Position {
    pub const START: Position = Position { line: 1, column: 1 };

    /// Where one stands after reading `text`, which is UTF-8 with normalized line ends, from here.
    pub fn after(self, text: &[u8]) -> Position {
        match memchr::memrchr(b'\n', text) {
            None => Position { line: self.line, column: self.column.saturating_add(characters(text)) },
            Some(last) => Position {
                line: self.line.saturating_add(saturate(memchr::memchr_iter(b'\n', text).count())),
                column: characters(&text[last..]),
            },
        }
    }

    pub fn in_file(self, file: &Arc<Path>) -> Location {
        Location::new(file.clone(), self.line, self.column)
    }
}

fn characters(text: &[u8]) -> u32 {
    saturate(text.iter().filter(|&&byte| byte & 0xC0 != 0x80).count())
}

fn saturate(n: usize) -> u32 {
    u32::try_from(n).unwrap_or(u32::MAX)
}

/// The part of a file that is in memory. Asking for positions in rising order costs one pass over it.
pub(super) struct Window<'a> {
    pub text: &'a str,
    pub file: &'a Arc<Path>,
    /// Whether the file ends where `text` does.
    pub last: bool,
    start: Position,
    latest: Cell<(usize, Position)>,
}

impl<'a> Window<'a> {
    pub fn new(text: &'a str, file: &'a Arc<Path>, start: Position, last: bool) -> Self {
        Window { text, file, last, start, latest: Cell::new((0, start)) }
    }

    pub fn position(&self, offset: usize) -> Position {
        let (bytes, (known, position)) = (self.text.as_bytes(), self.latest.get());
        if offset >= known {
            let position = position.after(&bytes[known..offset]);
            self.latest.set((offset, position));
            return position;
        }
        let back = Position::START.after(&bytes[offset..known]);
        if back.line == 1 {
            return Position { column: position.column.saturating_sub(back.column - 1), ..position };
        }
        let line_start = memchr::memrchr(b'\n', &bytes[..offset]).unwrap_or(0);
        let column = self.start.after(&bytes[line_start..offset]).column;
        Position { line: position.line.saturating_sub(back.line - 1), column }
    }

    pub fn location(&self, offset: usize) -> Location {
        self.position(offset).in_file(self.file)
    }
}
