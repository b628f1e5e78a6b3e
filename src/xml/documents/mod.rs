//! The files that hold documents: on disk, in archives or in memory.

mod compressed;
mod find;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::{NamedTempFile, TempPath};

pub(crate) use super::parser::{Framing, Part, Selector};
pub(crate) use compressed::Member;
pub(super) use compressed::unpacked;
pub(crate) use find::find as find_documents;

use super::Input;
use crate::diagnostic::{Error, Result};

/// A file that was found, or a path and why it cannot be searched.
pub(crate) type Entry = Result<DocumentFile, (PathBuf, Error)>;

/// An [`Input`] that owns what it needs, and holds no file open.
#[derive(Clone, Debug)]
pub(crate) struct DocumentFile {
    name: PathBuf,
    content: Content,
}

#[derive(Clone, Debug)]
enum Content {
    File,
    Text(Arc<str>),
    Bytes(Arc<[u8]>),
    Member(Member),
    Copy(Arc<TempPath>),
}

impl DocumentFile {
    pub fn at(path: &Path) -> Self {
        DocumentFile { name: path.to_owned(), content: Content::File }
    }

    pub fn text(name: &Path, text: &str) -> Self {
        DocumentFile { name: name.to_owned(), content: Content::Text(text.into()) }
    }

    pub fn bytes(name: &Path, bytes: &[u8]) -> Self {
        DocumentFile { name: name.to_owned(), content: Content::Bytes(bytes.into()) }
    }

    fn member(name: &Path, member: Member) -> Self {
        DocumentFile { name: name.to_owned(), content: Content::Member(member) }
    }

    /// As the user gave it. That of a member is the path of its archive, followed by its own.
    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn is_in_memory(&self) -> bool {
        matches!(self.content, Content::Text(_) | Content::Bytes(_))
    }

    pub fn input(&self) -> Input<'_> {
        let name = &self.name;
        match &self.content {
            Content::File => Input::Path(name),
            Content::Text(text) => Input::Text { name, text },
            Content::Bytes(bytes) => Input::Bytes { name, bytes },
            Content::Member(member) => Input::Member { name, member },
            Content::Copy(path) => Input::Copy { name: Input::Path(name).name(), path },
        }
    }

    /// Makes it readable again and again: standard input or a pipe is copied, as it is, to a temporary file.
    pub fn make_repeatable(&mut self) -> Result<()> {
        let input = self.input();
        if !input.is_repeatable() {
            let failed = |cause| Error::io("keep a copy of", input.name(), &cause);
            let mut copy = NamedTempFile::new().map_err(failed)?;
            input.open_bytes(|bytes| std::io::copy(bytes, &mut copy).map_err(failed))?;
            self.content = Content::Copy(Arc::new(copy.into_temp_path()));
        }
        Ok(())
    }
}
