//! What the reader of a schema needs from outside, and what it leaves behind.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use quick_xml::escape::escape;

use super::catalog::{Catalogs, Identifier};
use super::chars::trim;
use super::input::{Input, Source};
use super::uri::Target;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::limits::Limits;

/// Carries limits and catalogs into a reader, and collects its warnings and the files that it read.
#[derive(Clone, Default)]
pub(crate) struct ReadContext {
    pub limits: Limits,
    pub warnings: Vec<Diagnostic>,
    catalogs: Catalogs,
    files: IndexSet<PathBuf>,
}

/// One file's mention of another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reference<'a> {
    /// Completes "cannot read ...", as in `the import of "urn:acme"`.
    pub what: &'a str,
    /// The file that makes the mention.
    pub base: &'a Path,
    /// As written.
    pub location: &'a str,
    pub public_id: Option<&'a str>,
    /// For an import.
    pub namespace: Option<&'a str>,
}

impl ReadContext {
    /// Reads the catalogs, which are asked in the order given.
    pub fn new(limits: Limits, catalogs: &[PathBuf]) -> Result<Self> {
        let mut context = ReadContext { limits, ..ReadContext::default() };
        catalogs.iter().try_for_each(|path| context.catalogs.add(path, limits, &mut context.warnings))?;
        Ok(context)
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// Every file that was read, catalogs included.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path).chain(self.catalogs.files())
    }

    pub fn load(&mut self, input: Input<'_>) -> Result<Source> {
        let source = Source::load(input, &mut self.warnings)?;
        self.files.extend(input.file().map(Path::to_owned));
        Ok(source)
    }

    /// The existing file that `reference` means. The caller adds the place of the mention to an error.
    ///
    /// A catalog entry for the location comes first, then the file at the location, and only then an entry for the
    /// public identifier or the namespace: two versions of a schema often share those, and must each get their own
    /// modules.
    pub fn resolve(&mut self, reference: Reference<'_>) -> Result<PathBuf> {
        let location = trim(reference.location);
        let direct = Target::File(reference.base.to_owned()).join(location);
        let mut names = vec![(Identifier::System, location), (Identifier::Uri, location)];
        let absolute = match &direct {
            Target::File(path) => std::path::absolute(path).ok().map(|path| file_url(&path)),
            Target::Url(_) => None,
        };
        names.extend(absolute.iter().flat_map(|url| [(Identifier::System, &**url), (Identifier::Uri, &**url)]));
        if !matches!(&direct, Target::File(path) if path.is_file()) {
            names.extend(reference.public_id.map(|id| (Identifier::PublicBesideSystem, id)));
            names.extend(reference.namespace.into_iter().flat_map(by_namespace));
        }
        match self.look_up(reference.what, names)? {
            Some(path) => Ok(path),
            None => readable(reference.what, direct).map_err(|error| match absolute {
                Some(_) => error.note(format!(
                    "correct the location, or pass --catalog with: {}",
                    suggested_entry(location, reference.public_id)
                )),
                None => error.note(format!(
                    "save a copy, and pass --catalog with: {}",
                    suggested_entry(location, reference.public_id)
                )),
            }),
        }
    }

    /// The file that a catalog gives for an import without a location, if any does.
    pub fn resolve_namespace(&mut self, namespace: &str) -> Result<Option<PathBuf>> {
        self.look_up(&format!("the import of \"{namespace}\""), by_namespace(namespace).to_vec())
    }

    fn look_up(&mut self, what: &str, names: Vec<(Identifier, &str)>) -> Result<Option<PathBuf>> {
        let mut look_up = |(identifier, name)| self.catalogs.look_up(identifier, name, self.limits, &mut self.warnings);
        let Some((target, entry)) = names.into_iter().find_map(&mut look_up) else { return Ok(None) };
        readable(what, target)
            .map(Some)
            .map_err(|error| error.note(format!("the catalog entry at {entry} leads there")))
    }
}

/// Catalogs in use list namespaces under all three kinds of entry.
fn by_namespace(namespace: &str) -> [(Identifier, &str); 3] {
    [Identifier::Uri, Identifier::System, Identifier::Public].map(|identifier| (identifier, namespace))
}

fn file_url(absolute: &Path) -> String {
    format!("file:///{}", super::uri::tidy(absolute).to_string_lossy().trim_start_matches('/'))
}

/// Only plain files, because reading a pipe or a device might never end.
fn readable(what: &str, target: Target) -> Result<PathBuf> {
    let why = match target {
        Target::File(path) if path == Path::new("-") && path.is_file() => return Ok(Path::new(".").join(path)),
        Target::File(path) if path.is_file() => return Ok(path),
        Target::File(path) if path.exists() => format!("{} is not a plain file", path.display()),
        Target::File(path) => format!("there is no file {}", path.display()),
        Target::Url(url) => format!("it is at {url}, and hedgerow does not use the network"),
    };
    Err(Error::new(ErrorKind::Io, format!("cannot read {what}")).note(why))
}

fn suggested_entry(location: &str, public_id: Option<&str>) -> String {
    let file = location.rsplit(['/', '\\', ':']).find(|part| !part.is_empty()).unwrap_or("copy");
    let entry = if public_id.is_some() { "system systemId" } else { "uri name" };
    format!("<{entry}=\"{}\" uri=\"{}\"/>", escape(location), escape(file))
}
