//! A schema as text, and putting it into files.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::compare::Witness;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::files::write_atomically;

/// Stands for the stem of the main file's name, which is not known until it is written. XML forbids its first character.
pub(super) const STEM: &str = "\u{1}stem";
/// The same for the whole name.
pub(super) const MAIN_FILE: &str = "\u{1}main";
const IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// How an XSD is laid out where no XSD is both exact and simple.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// The least superset that the format can hold.
    #[default]
    Tight,
    /// For people and code generators. Types of one name are merged under that name and keep their base, and a content
    /// model names each child once, unless a source repeats it. What that lets in is reported as widened.
    Plain,
}

/// Why an [`Export`] accepts more at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WideningCause {
    /// Elements are declared at the top level, and so can be the root of a document.
    NewRoots,
    /// An element has one type where it had several, so parts of those can be combined.
    MixedParts,
    /// `xsi:type` can choose a type that it could not.
    TypeChoice,
    /// A wildcard or `xs:anyType` checks less than what it stands for.
    Unchecked,
    /// The children, attributes or values of an element could not be said exactly.
    Content,
}

impl WideningCause {
    /// As the JSON report spells it.
    pub fn name(self) -> &'static str {
        match self {
            WideningCause::NewRoots => "new-roots",
            WideningCause::MixedParts => "mixed-parts",
            WideningCause::TypeChoice => "type-choice",
            WideningCause::Unchecked => "unchecked",
            WideningCause::Content => "content",
        }
    }
}

/// A place where an [`Export`] accepts more than its schema.
#[derive(Clone, Debug)]
pub struct Widening {
    pub(super) cause: WideningCause,
    pub(super) diagnostic: Diagnostic,
    pub(super) witness: Option<Witness>,
}

impl Widening {
    /// What kind of widening it is.
    pub fn cause(&self) -> WideningCause {
        self.cause
    }

    /// What was widened, and where its source stands.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }

    /// A document that is let in there, unless none was found whose keys hold.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }
}

/// A schema as text, with what is known of its fidelity.
#[derive(Clone, Debug)]
pub struct Export {
    pub(super) main: String,
    /// Each with what follows the stem in its file name.
    pub(super) siblings: Vec<(String, String)>,
    pub(super) widenings: Vec<Widening>,
    pub(super) notices: Vec<Diagnostic>,
    pub(super) remarks: Vec<Diagnostic>,
    /// Whether it is known or feared to differ, apart from the widenings.
    pub(super) is_lossy: bool,
    pub(super) is_empty: bool,
    pub(super) types: usize,
    pub(super) states: Option<usize>,
    pub(super) inputs: Vec<PathBuf>,
}

impl Export {
    pub(super) fn blank(inputs: &[PathBuf]) -> Self {
        let (main, siblings, widenings, notices, remarks, is_lossy, is_empty, types, states) = Default::default();
        Export {
            main,
            siblings,
            widenings,
            notices,
            remarks,
            is_lossy,
            is_empty,
            types,
            states,
            inputs: inputs.to_vec(),
        }
    }

    /// Records what was lost on the way to the text: keys, or documents that the user gave up.
    pub(crate) fn after_losses(mut self, losses: Vec<Diagnostic>) -> Export {
        self.is_lossy |= !losses.is_empty();
        self.after_notices(losses)
    }

    pub(crate) fn after_notices(mut self, earlier: Vec<Diagnostic>) -> Export {
        self.notices.splice(..0, earlier);
        self
    }

    pub(crate) fn with_remarks(mut self, remarks: impl IntoIterator<Item = Diagnostic>) -> Export {
        self.remarks.extend(remarks);
        self
    }

    /// The text of the main file. If there are siblings, it names them as if it were `schema.xsd`, and
    /// [`Export::texts`] has them all.
    pub fn text(&self) -> String {
        named(&self.main, Path::new("schema.xsd"))
    }

    /// How many further files it takes: an XSD has one for each further namespace.
    pub fn sibling_count(&self) -> usize {
        self.siblings.len()
    }

    /// Whether the text is known to accept just the schema's documents, keys included.
    pub fn is_exact(&self) -> bool {
        self.widenings.is_empty() && !self.is_lossy
    }

    /// Whether the schema has no documents, and so the text has no roots.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// The places where the format forced a superset.
    pub fn widenings(&self) -> &[Widening] {
        &self.widenings
    }

    /// What else was lost or assumed, such as keys that were dropped.
    pub fn notices(&self) -> &[Diagnostic] {
        &self.notices
    }

    /// What a user of the text should know, although nothing was lost.
    pub fn remarks(&self) -> &[Diagnostic] {
        &self.remarks
    }

    /// The complex types that were written, counted as by [`Schema::type_count`](crate::Schema::type_count).
    pub fn type_count(&self) -> usize {
        self.types
    }

    /// The element states, if a minimal automaton was written.
    pub fn states(&self) -> Option<usize> {
        self.states
    }

    /// The files that [`Export::write_to`] writes for `path`, the main one first.
    pub fn files(&self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let (path, endings) = (path.as_ref(), self.siblings.iter().map(|(ending, _)| ending));
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        std::iter::once(path.to_owned())
            .chain(endings.map(|ending| path.with_file_name(format!("{stem}{ending}"))))
            .collect()
    }

    /// The same files, each with its text.
    pub fn texts(&self, path: impl AsRef<Path>) -> Vec<(PathBuf, String)> {
        let texts = std::iter::once(&self.main).chain(self.siblings.iter().map(|(_, text)| text));
        self.files(&path).into_iter().zip(texts.map(|text| named(text, path.as_ref()))).collect()
    }

    /// Writes the main file to `path` and its siblings beside it.
    ///
    /// A failure leaves all earlier files as they were. It is an error if a sibling would replace a file that the schema
    /// was read from.
    ///
    /// ```
    /// use hedgerow::{Format, Schema};
    ///
    /// let path = std::env::temp_dir().join(format!("globex-{}.xsd", std::process::id()));
    /// Schema::open("grammars/globex.dtd")?.export(Format::Xsd)?.write_to(&path)?;
    /// assert_eq!(Schema::open(&path)?.format(), Format::Xsd);
    /// # std::fs::remove_file(path).unwrap();
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn write_to(&self, path: impl AsRef<Path>) -> Result<()> {
        let files = self.texts(path);
        if files.len() > 1 && files[0].0.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            let message = format!("{} is no ordinary file, so it can have no siblings", files[0].0.display());
            return Err(Error::new(ErrorKind::Usage, message).note("name a file in a folder"));
        }
        let inputs: LazyCell<HashSet<PathBuf>, _> =
            LazyCell::new(|| self.inputs.iter().filter_map(|input| input.canonicalize().ok()).collect());
        let is_input = |file: &Path| file.canonicalize().is_ok_and(|real| inputs.contains(&real));
        if let Some((sibling, _)) = files[1..].iter().find(|(sibling, _)| is_input(sibling)) {
            let message = format!("the sibling {} would replace an input", sibling.display());
            return Err(Error::new(ErrorKind::Usage, message).note("write under another name, or into another folder"));
        }
        write_atomically(&files.iter().map(|(path, text)| (path.clone(), text.as_str())).collect::<Vec<_>>())
    }
}

/// A relative path as a URI reference.
pub(super) fn as_uri(path: &str) -> String {
    path.split('/').map(|part| utf8_percent_encode(part, IN_URI).to_string()).collect::<Vec<_>>().join("/")
}

/// `text` with its imports naming the files beside `main`.
fn named(text: &str, main: &Path) -> String {
    let encoded = |name: Option<&OsStr>| as_uri(&name.unwrap_or_default().to_string_lossy());
    text.replace(STEM, &encoded(main.file_stem())).replace(MAIN_FILE, &encoded(main.file_name()))
}
