//! From the files and folders that a user names to the documents that they mean.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use walkdir::{DirEntry, WalkDir};

use super::chars::{is_name_start, is_space, name_len};
use super::name::XSD_NAMESPACE;
use crate::diagnostic::{Error, ErrorKind, Result};

/// Files that begin like XML, but are schemas, or else are seldom well-formed or meant as data.
const OTHER_EXTENSIONS: &[&str] =
    &["xsd", "dtd", "mod", "ent", "rng", "sch", "tg", "htm", "html", "md", "php", "jsp", "vue", "bak", "orig", "tmp"];

/// The documents that `arguments` name, without repeats: each file as it is, and the documents below each folder,
/// sorted by path. It is an error if a path does not exist or a folder has no documents.
pub(crate) fn find_documents(arguments: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Vec<PathBuf>> {
    let mut documents = Vec::new();
    for argument in arguments {
        let path = argument.as_ref();
        if path != Path::new("-") && path.metadata().map_err(|cause| Error::io("read", path, &cause))?.is_dir() {
            documents.extend(documents_in(path)?);
        } else {
            documents.push(path.to_owned());
        }
    }
    Ok(documents.into_iter().unique().collect())
}

fn documents_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_visible = |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut documents = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_visible) {
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_document(entry.path()) => documents.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => {
                // Neither a link to a folder above nor a link to nothing hides a document.
                if let Some(cause) = error.io_error().filter(|cause| cause.kind() != std::io::ErrorKind::NotFound) {
                    return Err(Error::io("read", error.path().unwrap_or(folder), cause));
                }
            }
        }
    }
    if documents.is_empty() {
        return Err(Error::new(ErrorKind::Usage, format!("there are no XML documents in {}", folder.display())).note(
            "hidden files, schemas and files that do not begin like XML are passed over; name a file to read it",
        ));
    }
    Ok(documents)
}

fn is_document(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if extension == "xml" {
        return true;
    }
    if OTHER_EXTENSIONS.contains(&extension.as_str()) || extension.ends_with('~') {
        return false;
    }
    let mut head = Vec::new();
    // A file that cannot be read is kept, so that reading it reports why.
    File::open(path).and_then(|file| file.take(8192).read_to_end(&mut head)).is_err() || begins_like_a_document(&head)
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
