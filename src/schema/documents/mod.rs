//! A schema and documents: naming them, checking them, editing the schema by them, and drawing random ones.

mod samples;
mod tailoring;
mod validation;
mod validators;

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use samples::Samples;
pub use tailoring::Extended;
pub use validation::FileValidation;
pub(super) use validators::KeptValidators;

use super::Schema;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
use crate::grammar::{NamePattern, Naming};
use crate::xml::{DocumentFile, Entities, Entry, Framing, Selector, find_documents};

/// Documents as they arrive: in files, folders, gzip files, zip archives or memory, and one or many to a file.
///
/// ```
/// use hedgerow::{Documents, Schema};
///
/// let documents = Documents::new().paths(["grammars/orders"]);
/// let verdicts = Schema::open("grammars/acme.xsd")?.validate_documents(&documents);
/// assert!(verdicts[0].path.ends_with("acme.xml") && verdicts[0].is_valid());
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Documents {
    files: Vec<Entry>,
    /// The names of those that are not in memory.
    named: HashSet<PathBuf>,
    notes: Vec<Diagnostic>,
    /// Why the first path that names nothing to read does not.
    mistake: Option<Error>,
    records: bool,
    at: Option<NamePattern>,
    entities: Option<Arc<Entities>>,
}

impl Documents {
    /// None yet.
    pub fn new() -> Self {
        Documents::default()
    }

    /// Adds files, and the documents in folders and zip archives, each once. `-` is standard input. They are only listed
    /// now, and a path that cannot be read is reported when the documents are.
    pub fn paths(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        for path in paths {
            let (files, note) = find_documents(path.as_ref());
            if let [Err((failed, error))] = &files[..]
                && failed == path.as_ref()
                && !failed.is_file()
            {
                self.mistake.get_or_insert_with(|| error.clone());
            }
            let is_new = |file: &Entry| file.as_ref().map_or(true, |file| self.named.insert(file.name().to_owned()));
            self.files.extend(files.into_iter().filter(is_new));
            self.notes.extend(note);
        }
        self
    }

    /// Adds the [paths](Documents::paths) that a file lists, one a line or each ended by a zero byte. They are relative
    /// to the current folder. `-` is standard input.
    pub fn paths_from(self, list: impl AsRef<Path>) -> Result<Self> {
        let (list, mut text) = (list.as_ref(), String::new());
        let read = match list == Path::new("-") {
            true => std::io::stdin().read_to_string(&mut text),
            false => std::fs::File::open(list).and_then(|mut file| file.read_to_string(&mut text)),
        };
        read.map_err(|cause| Error::io("read", list, &cause).note("a list of paths is text in UTF-8"))?;
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(&text);
        let ends: &[char] = if text.contains('\0') { &['\0'] } else { &['\n', '\r'] };
        Ok(self.paths(text.split(ends).filter(|path| !path.trim().is_empty())))
    }

    /// Adds a file that is held as text, whatever encoding it declares. Messages call it `name`.
    pub fn text(mut self, name: impl AsRef<Path>, text: impl AsRef<str>) -> Self {
        self.files.push(Ok(DocumentFile::text(name.as_ref(), text.as_ref())));
        self
    }

    /// Adds a file that is held as bytes, in the encoding that they declare and perhaps in gzip.
    pub fn bytes(mut self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Self {
        self.files.push(Ok(DocumentFile::bytes(name.as_ref(), bytes.as_ref())));
        self
    }

    /// Whether a file may hold many documents, one after another.
    pub fn records(self, records: bool) -> Self {
        Documents { records, ..self }
    }

    /// Takes each outermost element of this name as a document, with the prefixes that are in scope there.
    pub fn at(self, name: NamePattern) -> Self {
        Documents { at: Some(name), ..self }
    }

    /// Lets the documents use the entities that a DTD declares. It is an error if the schema is of another kind.
    ///
    /// ```
    /// use hedgerow::{Documents, Inference, Schema};
    ///
    /// let dtd = Schema::parse("<!ENTITY uuml '&#252;'>")?;
    /// let documents = Documents::new().text("a.xml", "<name>M&uuml;ller</name>").entities_of(&dtd)?;
    /// assert!(Inference::new().infer_documents(&documents).is_ok());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn entities_of(self, dtd: &Schema) -> Result<Self> {
        let Some(entities) = dtd.entities.clone() else {
            let error =
                Error::new(ErrorKind::Usage, format!("only a DTD declares entities, and this is {}", dtd.format));
            return Err(error.at(dtd.inputs.first().map(|file| whole_file(file))));
        };
        Ok(Documents { entities: self.entities.into_iter().chain([entities]).reduce(Entities::joined), ..self })
    }

    /// Whether no file has been added.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// What messages call each file, in the order of reading. A path that cannot be searched is among them.
    pub fn names(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.as_ref().map_or_else(|(path, _)| &**path, DocumentFile::name))
    }

    /// For each folder or archive in which files were passed over, how many and which.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }

    pub(super) fn files(&self) -> &[Entry] {
        &self.files
    }

    /// Fails if a path does not exist, or is a folder without documents.
    pub(super) fn check_named(&self) -> Result<()> {
        self.mistake.clone().map_or(Ok(()), Err)
    }

    /// Fails also if an archive, or a folder below one that was named, could not be searched.
    pub(super) fn check_found(&self) -> Result<()> {
        self.files.iter().find_map(|file| file.as_ref().err()).map_or(Ok(()), |(_, error)| Err(error.clone()))
    }

    /// The files on disk, which an output must not replace by accident.
    pub(super) fn inputs(&self) -> impl Iterator<Item = PathBuf> {
        self.files.iter().flatten().filter(|file| !file.is_in_memory()).map(|file| file.name().to_owned())
    }

    /// How they are read for `schema`, or for inference.
    pub(super) fn reading<'a>(&'a self, schema: Option<&'a Schema>) -> Reading<'a> {
        let is_as_written = schema.is_some_and(|schema| schema.grammar.naming == Naming::AsWritten);
        let selector = self.at.clone().map(|name| -> Box<Selector<'a>> {
            // A DTD knows no namespaces, so there only the local name counts.
            let local = name.to_string().rsplit('}').next().and_then(|local| local.parse().ok());
            let name: NamePattern = local.filter(|_| is_as_written).unwrap_or(name);
            Box::new(move |tag, _| name.matches(tag.name.namespace, tag.name.local))
        });
        let entities = schema.and_then(|schema| schema.entities.clone()).into_iter().chain(self.entities.clone());
        Reading { documents: self, selector, entities: entities.reduce(Entities::joined) }
    }
}

/// What the parser needs to read some [`Documents`].
pub(super) struct Reading<'a> {
    documents: &'a Documents,
    selector: Option<Box<Selector<'a>>>,
    entities: Option<Arc<Entities>>,
}

impl Reading<'_> {
    pub fn framing(&self) -> Framing<'_> {
        Framing { records: self.documents.records, selector: self.selector.as_deref() }
    }

    pub fn splits_files(&self) -> bool {
        self.documents.records || self.selector.is_some()
    }

    pub fn entities(&self) -> Option<&Entities> {
        self.entities.as_deref()
    }

    /// That one file, or all of them, held no document.
    pub fn none_in(&self, file: Option<&Path>) -> Error {
        let error = match &self.documents.at {
            Some(name) => Error::new(ErrorKind::Usage, format!("there is no element `{name}` to take as a document"))
                .note("--at takes `local` for any namespace, or `{namespace}local`"),
            None => Error::new(ErrorKind::Usage, "there are no documents"),
        };
        error.at(file.map(whole_file))
    }
}

fn whole_file(file: &Path) -> Location {
    Location::new(file.into(), 0, 0)
}
