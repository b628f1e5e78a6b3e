//! From a reference to the file that it means.

use std::path::{Path, PathBuf};

use super::search::Wanted;
use super::{ReadContext, Reference};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
use crate::xml::catalog::Identifier;
use crate::xml::chars::trim;
use crate::xml::store::Kind;
use crate::xml::uri::{Target, tidy};

/// Why a reference leads to no file.
#[derive(Clone, Debug)]
pub(super) struct Miss {
    pub why: String,
    /// Whether the location is a URL, so that there is nothing to correct in it.
    pub is_remote: bool,
    /// The catalog entry that was followed, if one was.
    pub entry: Option<Location>,
}

impl ReadContext {
    /// The existing file that `reference` means. One that leads nowhere is only noted, so that one error can list all of
    /// them: the reader goes on as best it can, with a likely file or without one, and
    /// [`ReadContext::check_resolved`] then fails.
    pub fn resolve_or_defer(&mut self, reference: Reference<'_>, at: Location) -> Result<Option<PathBuf>> {
        match self.find(reference, Some(&at)).map_err(|error| error.at(at.clone()))? {
            Ok(file) => Ok(Some(file)),
            Err(miss) => self.defer(reference, miss, at),
        }
    }

    /// The same without a word on how it was found, or why it was not.
    pub fn resolve_quietly(&mut self, reference: Reference<'_>) -> Option<PathBuf> {
        let earlier = self.choices.len();
        let found = self.find(reference, None);
        self.choices.truncate(earlier);
        found.ok()?.ok()
    }

    /// The file that a catalog or the location gives, for a reference that the reader can do without.
    pub fn resolve_plainly(&mut self, reference: Reference<'_>) -> Option<PathBuf> {
        self.follow(reference).ok()?.ok()
    }

    /// The file that a catalog gives for an import without a location, if any does.
    pub fn resolve_namespace(&mut self, namespace: &str) -> Result<Option<PathBuf>> {
        let Some((target, entry)) = self.look_up(&by_namespace(namespace)) else { return Ok(None) };
        self.readable(target, Some(entry.clone()))?.map(Some).map_err(|miss| {
            Error::new(ErrorKind::Io, format!("cannot read the import of \"{namespace}\""))
                .note(miss.why)
                .note(format!("the catalog entry at {entry} leads there"))
        })
    }

    /// The XSD for `namespace` in the searched folders, for an import without a location.
    pub fn search_namespace(&mut self, namespace: &str, at: &Location) -> Result<Option<PathBuf>> {
        let wanted = Wanted { location: None, namespace: Some(namespace), base: at.file() };
        let found = self.search.find(&wanted, &self.store).map_err(|error| error.at(at.clone()))?;
        Ok(found.inspect(|file| self.choose(namespace, file, "found by --search", Some(at))))
    }

    /// What `xml:base` makes of `base`. The result serves as the base of a [`Reference`], also if it is a URL.
    pub fn rebase(&self, base: &Path, location: &str) -> PathBuf {
        match self.store.join(&Target::of_base(base), trim(location)) {
            Target::File(path) => path,
            Target::Url(url) => url.into(),
        }
    }

    fn find(&mut self, reference: Reference<'_>, at: Option<&Location>) -> Result<Result<PathBuf, Miss>> {
        let miss = match self.follow(reference)? {
            Err(miss) if miss.entry.is_none() => miss,
            settled => return Ok(settled),
        };
        let location = trim(reference.location);
        if let Some(file) = self.search.find(&Wanted::of(reference), &self.store)? {
            self.choose(location, &file, "found by --search", at);
            return Ok(Ok(file));
        }
        let Some(file) = self.system.find(reference, &self.store, self.limits) else { return Ok(Err(miss)) };
        // One note is enough for a DTD and all its modules.
        if !self.system.has_given(reference.base) {
            self.choose(location, &file, &format!("as the system's catalog {} says", self.system.path().display()), at);
        }
        Ok(Ok(file))
    }

    fn choose(&mut self, wanted: &str, file: &Path, how: &str, at: Option<&Location>) {
        let choice = Diagnostic::new(format!("{} is read for \"{wanted}\", {how}", file.display()));
        if self.choices.iter().all(|earlier| earlier.message() != choice.message()) {
            self.choices.push(choice.at(at.cloned()));
        }
    }

    /// A catalog entry for the location comes first, then the file at the location, and only then an entry for the
    /// public identifier or the namespace: two versions of a schema often share those, and must each get their own
    /// modules.
    fn follow(&mut self, reference: Reference<'_>) -> Result<Result<PathBuf, Miss>> {
        let location = trim(reference.location);
        let direct = self.store.join(&Target::of_base(reference.base), location);
        let absolute = match &direct {
            Target::File(path) => std::path::absolute(self.store.on_disk(path)).ok().map(|path| file_url(&path)),
            Target::Url(url) => Some(url.clone()).filter(|url| url != location),
        };
        let mut names = by_location(location).to_vec();
        names.extend(absolute.as_deref().into_iter().flat_map(by_location));
        if !direct.file().is_some_and(|path| self.store.is_file(path)) {
            names.extend(reference.public_id.map(|id| (Identifier::PublicBesideSystem, id)));
            names.extend(reference.namespace.into_iter().flat_map(by_namespace));
        }
        match self.look_up(&names) {
            Some((target, entry)) => self.readable(target, Some(entry)),
            None => self.readable(direct, None),
        }
    }

    fn look_up(&mut self, names: &[(Identifier, &str)]) -> Option<(Target, Location)> {
        let (target, entry) = self.catalogs.look_up(names, &self.store, self.limits, &mut self.warnings)?;
        let Target::File(path) = target else { return Some((target, entry)) };
        // Copies of other people's schemas are often kept out of a repository, and so are in no revision.
        let is_only_on_disk = !self.store.exists(&path) && self.store.on_disk(&path).exists();
        let path = if is_only_on_disk { self.store.on_disk(&path) } else { path };
        Some((Target::File(self.store.beside(&self.entry, &path).unwrap_or(path)), entry))
    }

    /// Only plain files, because reading a pipe or a device might never end.
    fn readable(&self, target: Target, entry: Option<Location>) -> Result<Result<PathBuf, Miss>> {
        let why = match &target {
            Target::File(path) => match self.store.kind(path)? {
                Some(Kind::File) if path == Path::new("-") => return Ok(Ok(Path::new(".").join(path))),
                Some(Kind::File) => return Ok(Ok(path.clone())),
                Some(_) => format!("{} is not a plain file", path.display()),
                None => format!("there is no file {}", path.display()),
            },
            Target::Url(url) => format!("it is at {url}, and hedgerow does not use the network"),
        };
        Ok(Err(Miss { why, is_remote: target.file().is_none(), entry }))
    }
}

pub(super) fn by_location(location: &str) -> [(Identifier, &str); 2] {
    [Identifier::System, Identifier::Uri].map(|identifier| (identifier, location))
}

/// Catalogs in use list namespaces under all three kinds of entry.
fn by_namespace(namespace: &str) -> [(Identifier, &str); 3] {
    [Identifier::Uri, Identifier::System, Identifier::Public].map(|identifier| (identifier, namespace))
}

fn file_url(absolute: &Path) -> String {
    format!("file:///{}", tidy(absolute).to_string_lossy().trim_start_matches('/'))
}
