//! gzip files and zip archives. Both are told by their first bytes, and are decompressed in memory as they are read.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;
use zip::result::ZipError;

use crate::diagnostic::{Error, ErrorKind, Result};

const GZIP: &[u8] = b"\x1F\x8B";
/// An archive begins with its first member or, if it has none, with the end of its directory.
const ZIP: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

fn head(bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(4).read_to_end(&mut head).map(|_| head)
}

/// `bytes` with any gzip undone, and whether there was any. A zip archive cannot be streamed, and is a usage error.
pub(in crate::xml) fn unpacked<'a>(bytes: &'a mut dyn Read, name: &Path) -> Result<(Box<dyn Read + 'a>, bool)> {
    let head = head(bytes).map_err(|cause| Error::io("read", name, &cause))?;
    if ZIP.contains(&&head[..]) {
        return Err(Error::new(ErrorKind::Usage, format!("{} is a zip archive, not one XML file", name.display()))
            .note("an archive of documents is read from disk, where its directory can be sought: name its file"));
    }
    let is_gzip = head.starts_with(GZIP);
    let whole = Cursor::new(head).chain(bytes);
    Ok((if is_gzip { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) }, is_gzip))
}

pub(super) fn is_zip(path: &Path) -> bool {
    File::open(path).and_then(|mut file| head(&mut file)).is_ok_and(|head| ZIP.contains(&&head[..]))
}

/// A file in a zip archive. Members share the archive's directory, and each opens the archive for itself.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    archive: ZipArchive<OnDemand>,
    index: usize,
}

impl Member {
    pub(in crate::xml) fn open<T>(&self, name: &Path, read: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        let mut archive = self.archive.clone();
        let mut content = archive.by_index(self.index).map_err(|cause| unreadable(name, &cause))?;
        read(&mut content)
    }
}

/// The files of an archive, sorted by their names there.
pub(super) fn members(path: &Path) -> Result<Vec<(String, Member)>> {
    let failed = |cause| unreadable(path, &cause);
    let refused =
        |why| Error::new(ErrorKind::Io, format!("cannot read {}: {why}", path.display())).note("pack it anew");
    let mut archive = ZipArchive::new(OnDemand { path: path.into(), file: None }).map_err(failed)?;
    if archive.has_duplicate_names() {
        return Err(refused("two of its members have one name"));
    }
    // Otherwise a small archive could hold any number of members that are each within the limit.
    if archive.has_overlapping_files().map_err(failed)? {
        return Err(refused("its members overlap"));
    }
    let mut members = Vec::new();
    for (index, name) in archive.file_names().enumerate() {
        let name = name.map_err(failed)?.replace('\\', "/");
        members.extend((!name.ends_with('/')).then(|| (name, Member { archive: archive.clone(), index })));
    }
    members.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(members)
}

fn unreadable(name: &Path, cause: &ZipError) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", name.display()))
        .note("a zip archive must be whole and not encrypted, with its members stored or deflated")
}

/// A file that is opened when it is first read. A clone is closed again, so that a folder of archives holds none open.
#[derive(Debug)]
struct OnDemand {
    path: Arc<Path>,
    file: Option<BufReader<File>>,
}

impl OnDemand {
    fn file(&mut self) -> io::Result<&mut BufReader<File>> {
        match &mut self.file {
            Some(file) => Ok(file),
            closed => Ok(closed.insert(BufReader::new(File::open(&self.path)?))),
        }
    }
}

impl Clone for OnDemand {
    fn clone(&self) -> Self {
        OnDemand { path: self.path.clone(), file: None }
    }
}

impl Read for OnDemand {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(buffer)
    }
}

impl Seek for OnDemand {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(to)
    }
}
