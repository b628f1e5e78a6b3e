//! From the files, folders and archives that a user names to the files that hold documents.

use std::io::Read;
use std::path::Path;

use itertools::Itertools;
use walkdir::WalkDir;

use super::compressed::{is_zip, members, unpacked};
use super::{DocumentFile, Entry};
use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::xml::chars::{is_name_start, is_space, name_len};
use crate::xml::name::XSD_NAMESPACE;

/// Files that begin like XML, but are schemas, or else are seldom well-formed or meant as data.
const OTHER_EXTENSIONS: &[&str] = &[
    "xsd", "dtd", "mod", "ent", "rng", "sch", "wsdl", "tg", "htm", "html", "md", "php", "jsp", "vue", "bak", "orig",
    "tmp",
];
const RULE: &str = "hidden files, schemas and files that do not begin like XML are passed over; name a file to read it";

/// The files that `path` means, sorted by name, and a note of those below it that were passed over.
/// A folder or an archive without documents gives one entry, which is an error.
pub(crate) fn find(path: &Path) -> (Vec<Entry>, Option<Diagnostic>) {
    let mut search = Search::default();
    match path.metadata() {
        _ if path == Path::new("-") => return (vec![Ok(DocumentFile::at(path))], None),
        Err(cause) => search.fail(path, Error::io("read", path, &cause)),
        Ok(found) if found.is_dir() => search.folder(path),
        Ok(found) if found.is_file() && is_zip(path) => search.archive(path),
        Ok(_) => search.entries.push(Ok(DocumentFile::at(path))),
    }
    if search.entries.is_empty() {
        let message = format!("there are no XML documents in {}", path.display());
        return (vec![Err((path.to_owned(), Error::new(ErrorKind::Usage, message).note(RULE)))], None);
    }
    let note = search.note(path);
    (search.entries, note)
}

#[derive(Default)]
struct Search {
    entries: Vec<Entry>,
    passed_over: usize,
    /// The first few of those.
    examples: Vec<Box<Path>>,
}

impl Search {
    fn folder(&mut self, folder: &Path) {
        let mut walk = WalkDir::new(folder).min_depth(1).follow_links(true).sort_by_file_name().into_iter();
        while let Some(entry) = walk.next() {
            match entry {
                Ok(entry) if entry.file_name().as_encoded_bytes().starts_with(b".") => {
                    self.pass_over(entry.path());
                    if entry.file_type().is_dir() {
                        walk.skip_current_dir();
                    }
                }
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if !entry.file_type().is_file() => self.pass_over(entry.path()),
                Ok(entry) if extension(entry.path()) == "zip" => self.archive(entry.path()),
                Ok(entry) => self.file(DocumentFile::at(entry.path())),
                Err(error) => {
                    let path = error.path().unwrap_or(folder);
                    // Neither a link to a folder above nor a link to nothing hides a document.
                    if let Some(cause) = error.io_error().filter(|cause| cause.kind() != std::io::ErrorKind::NotFound) {
                        self.fail(path, Error::io("read", path, cause));
                    }
                }
            }
        }
    }

    fn archive(&mut self, archive: &Path) {
        let members = match members(archive) {
            Ok(members) => members,
            Err(error) => return self.fail(archive, error),
        };
        for (inner, member) in members {
            let name = format!("{}/{inner}", archive.display());
            let name = Path::new(&name);
            if inner.split('/').any(|step| step.starts_with('.') && !matches!(step, "." | "..")) {
                self.pass_over(name);
            } else if extension(name) == "zip" {
                let message = format!("cannot read {}: it is an archive inside an archive", name.display());
                self.fail(name, Error::new(ErrorKind::Io, message).note("unpack the outer one"));
            } else {
                self.file(DocumentFile::member(name, member));
            }
        }
    }

    fn file(&mut self, file: DocumentFile) {
        if is_document(&file) { self.entries.push(Ok(file)) } else { self.pass_over(file.name()) }
    }

    fn fail(&mut self, path: &Path, error: Error) {
        self.entries.push(Err((path.to_owned(), error)));
    }

    fn pass_over(&mut self, path: &Path) {
        const SHOWN: usize = 3;
        self.passed_over += 1;
        self.examples.extend((self.examples.len() < SHOWN).then(|| path.into()));
    }

    fn note(&self, top: &Path) -> Option<Diagnostic> {
        let mut names = self.examples.iter().map(|path| path.strip_prefix(top).unwrap_or(path).display()).join(", ");
        if self.passed_over > self.examples.len() {
            names += ", ...";
        }
        let files = if self.passed_over == 1 { "file" } else { "files" };
        let message = format!("passed over {} {files} in {}: {names}", self.passed_over, top.display());
        (self.passed_over > 0).then(|| Diagnostic::new(message).note(RULE))
    }
}

/// In lower case, and that of `order.xml` for `order.xml.gz`.
fn extension(path: &Path) -> String {
    let of = |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if of(path) == "gz" { of(&path.with_extension("")) } else { of(path) }
}

fn is_document(file: &DocumentFile) -> bool {
    let extension = extension(file.name());
    if extension == "xml" {
        return true;
    }
    if OTHER_EXTENSIONS.contains(&extension.as_str()) || extension.ends_with('~') {
        return false;
    }
    let head = file.input().open_bytes(|bytes| {
        let mut head = Vec::new();
        let is_read = unpacked(bytes, file.name())?.0.take(8192).read_to_end(&mut head).is_ok();
        Ok(is_read.then_some(head))
    });
    match head {
        Ok(Some(head)) => begins_like_a_document(&head),
        // An office file or a jar, which is a zip archive by another name.
        Err(error) if error.kind() == ErrorKind::Usage => false,
        // A file that cannot be read is kept, so that reading it reports why.
        _ => true,
    }
}

/// Looks at ASCII only, which without its zero bytes is the same in every encoding that can be read.
fn begins_like_a_document(head: &[u8]) -> bool {
    let skip = encoding_rs::Encoding::for_bom(head).map_or(0, |(_, len)| len);
    let head: String = head[skip..].iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect();
    let mut rest = head.as_str();
    loop {
        let Some(markup) = rest.trim_start_matches(is_space).strip_prefix('<') else { return false };
        let close = match markup {
            _ if markup.starts_with('?') => "?>",
            _ if markup.starts_with("!--") => "-->",
            _ if markup.starts_with("!DOCTYPE") => return true,
            _ => {
                let is_schema = markup[..name_len(markup)].rsplit(':').next() == Some("schema");
                let is_tag = markup.starts_with(|c: char| is_name_start(c) || !c.is_ascii());
                return is_tag && !(is_schema && markup.contains(XSD_NAMESPACE));
            }
        };
        let Some((_, after)) = markup.split_once(close) else { return true };
        rest = after;
    }
}
