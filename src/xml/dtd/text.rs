//! Text that remembers where each part of it was written, however many parameter entities it has passed through.

use std::ops::{Deref, Range};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use crate::diagnostic::{Error, ErrorKind, Location, Result};
use crate::xml::input::Source;
use crate::xml::position::Position;

/// A place in the files of a DTD: an offset into them all, laid end to end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Spot(u32);

/// A file, or the replacement text of a parameter entity.
#[derive(Default)]
pub(super) struct Text {
    pub text: String,
    /// Each stretch of `text` that was written in one piece: its offset, rising from 0, and where that was.
    stretches: Vec<(usize, Spot)>,
}

impl Text {
    pub fn spot(&self, offset: usize) -> Spot {
        self.stretches[..self.stretches.partition_point(|&(start, _)| start <= offset)]
            .last()
            .map_or(Spot::default(), |&(start, spot)| Spot(spot.0.saturating_add(narrow(offset - start))))
    }

    pub fn push(&mut self, c: char, spot: Spot) {
        self.stretches.push((self.text.len(), spot));
        self.text.push(c);
    }

    pub fn append(&mut self, from: &Text, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let (offset, first) = (self.text.len(), from.stretches.partition_point(|&(start, _)| start <= range.start));
        self.stretches.push((offset, from.spot(range.start)));
        let inner = from.stretches[first..].iter().take_while(|&&(start, _)| start < range.end);
        self.stretches.extend(inner.map(|&(start, spot)| (start - range.start + offset, spot)));
        self.text.push_str(&from.text[range]);
    }

    /// The bytes that it takes.
    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.stretches[..])
    }
}

fn narrow(offset: usize) -> u32 {
    u32::try_from(offset).unwrap_or(u32::MAX)
}

/// A part of a [`Text`], which stays readable while the scanner moves on.
#[derive(Clone)]
pub(super) struct Slice {
    pub of: Rc<Text>,
    pub range: Range<usize>,
}

impl Slice {
    pub fn whole(text: Rc<Text>) -> Slice {
        Slice { range: 0..text.text.len(), of: text }
    }

    pub fn spot(&self) -> Spot {
        self.of.spot(self.range.start)
    }

    /// Cuts off the first `len` bytes, and gives them.
    pub fn take(&mut self, len: usize) -> Slice {
        self.range.start += len;
        Slice { of: self.of.clone(), range: self.range.start - len..self.range.start }
    }
}

impl Deref for Slice {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.of.text[self.range.clone()]
    }
}

/// The bytes between two positions that are kept. Finding any other counts through at most so many.
const STRIDE: usize = 256;

struct File {
    path: Arc<Path>,
    text: Rc<Text>,
    first: Spot,
    positions: Vec<Position>,
}

/// The files of a DTD. There is at least one by the time that a location is asked for.
#[derive(Default)]
pub(super) struct Files(Vec<File>);

impl Files {
    /// Adds a file whose text begins at `start`.
    pub fn add(&mut self, source: Source, start: Position) -> Result<Slice> {
        let first = self.0.last().map_or(0, |file| file.first.0 as usize + file.text.text.len() + 1);
        if narrow(first + source.text.len()) == u32::MAX {
            return Err(Error::new(ErrorKind::Io, "the DTD is too large: its files pass 4 GiB"));
        }
        let mut positions = vec![start];
        positions.extend(source.text.as_bytes().chunks_exact(STRIDE).scan(start, |position, chunk| {
            *position = position.after(chunk);
            Some(*position)
        }));
        let first = Spot(narrow(first));
        let text = Rc::new(Text { text: Arc::unwrap_or_clone(source.text), stretches: vec![(0, first)] });
        self.0.push(File { path: source.path, text: text.clone(), first, positions });
        Ok(Slice::whole(text))
    }

    fn file(&self, spot: Spot) -> &File {
        &self.0[self.0.partition_point(|file| file.first <= spot) - 1]
    }

    pub fn path(&self, spot: Spot) -> &Arc<Path> {
        &self.file(spot).path
    }

    pub fn location(&self, spot: Spot) -> Location {
        let file = self.file(spot);
        let bytes = file.text.text.as_bytes();
        let offset = ((spot.0 - file.first.0) as usize).min(bytes.len());
        file.positions[offset / STRIDE].after(&bytes[offset - offset % STRIDE..offset]).in_file(&file.path)
    }
}
