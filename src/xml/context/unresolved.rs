//! One error for all references that lead to no file, with a catalog that mends them.
//!
//! The files often lie nearby. They are never taken unasked, but the catalog names them, and the reader goes on through
//! them, so that what they lack in turn is listed too.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use quick_xml::escape::escape;

use super::resolve::Miss;
use super::search::{Search, Wanted, file_name};
use super::{ReadContext, Reference};
use crate::diagnostic::{Error, ErrorKind, Location, Result};
use crate::xml::catalog::CATALOG_NAMESPACE;
use crate::xml::chars::trim;
use crate::xml::uri::{Target, tidy};

/// Below each folder around the schema. An error should not take long.
const MOST_NAMES_NEARBY: usize = 20_000;
/// Reading ends once so many files are missing.
const MOST_LISTED: usize = 300;
const IN_PATH: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'#').add(b'?');

#[derive(Clone, Default)]
pub(super) struct Unresolved {
    list: Vec<Missing>,
    nearby: Option<Search>,
}

#[derive(Clone)]
struct Missing {
    what: String,
    location: String,
    has_public_id: bool,
    is_import: bool,
    miss: Miss,
    at: Location,
    /// A file that fits, and a folder to search for it.
    nearby: Option<(PathBuf, PathBuf)>,
}

impl ReadContext {
    /// Fails if a reference has been deferred.
    pub fn check_resolved(&self) -> Result<()> {
        if self.unresolved.list.is_empty() { Ok(()) } else { Err(error(&self.unresolved.list, self.search.is_empty())) }
    }

    /// Notes a reference for [`ReadContext::check_resolved`], and gives a file nearby that fits it.
    pub(super) fn defer(&mut self, reference: Reference<'_>, miss: Miss, at: Location) -> Result<Option<PathBuf>> {
        if self.unresolved.list.len() == MOST_LISTED {
            self.check_resolved()?;
        }
        let is_same = |earlier: &&Missing| earlier.location == trim(reference.location) && earlier.miss.why == miss.why;
        let missing = self.unresolved.list.iter().find(is_same).cloned().unwrap_or_else(|| {
            let missing = self.missing(reference, miss, at);
            self.unresolved.list.push(missing.clone());
            missing
        });
        Ok(missing.nearby.map(|(file, _)| file))
    }

    fn missing(&mut self, reference: Reference<'_>, miss: Miss, at: Location) -> Missing {
        let search = self.unresolved.nearby.get_or_insert_with(|| {
            let mut search = Search::bounded(MOST_NAMES_NEARBY);
            search.add(folders_around(&self.store.on_disk(&self.entry)));
            search
        });
        let nearby = miss.entry.is_none().then(|| search.find_with_folder(&Wanted::of(reference), &self.store));
        Missing {
            what: reference.what.to_owned(),
            location: trim(reference.location).to_owned(),
            has_public_id: reference.public_id.is_some(),
            is_import: reference.namespace.is_some(),
            miss,
            at,
            nearby: nearby.and_then(Result::ok).flatten(),
        }
    }
}

/// The folder of `file`, and those above it as far as the current one.
fn folders_around(file: &Path) -> Vec<PathBuf> {
    if !file.is_file() {
        return Vec::new();
    }
    let here = Path::new(".").canonicalize().unwrap_or_default();
    let file = tidy(file.strip_prefix(here).unwrap_or(file));
    let is_below_us = file.is_relative() && !file.starts_with("..");
    let folders = file.ancestors().skip(1).take(if is_below_us { usize::MAX } else { 1 });
    folders.map(|folder| if folder == Path::new("") { ".".into() } else { folder.to_owned() }).collect()
}

fn error(list: &[Missing], could_search: bool) -> Error {
    let (message, mut notes) = match list {
        [only] => (format!("cannot read {}", only.what), vec![only.miss.why.clone()]),
        _ => {
            let more = if list.len() == MOST_LISTED { " or more" } else { "" };
            (
                format!("cannot read {}{more} files that the schema refers to", list.len()),
                list.iter().map(row).collect(),
            )
        }
    };
    let entries = list.iter().filter_map(|missing| missing.miss.entry.as_ref()).unique();
    notes.extend(entries.map(|entry| format!("the catalog entry at {entry} leads there")));
    let unmapped = list.iter().filter(|missing| missing.miss.entry.is_none()).collect_vec();
    if !unmapped.is_empty() {
        notes.extend(remedies(&unmapped, could_search));
    }
    notes.into_iter().fold(Error::new(ErrorKind::Io, message).at(list[0].at.clone()), Error::note)
}

fn row(missing: &Missing) -> String {
    let place = format!("{}: ", missing.at);
    match missing.miss.is_remote && missing.miss.entry.is_none() {
        true if missing.what.contains(&missing.location) => format!("{place}{}", missing.what),
        true => format!("{place}{}, at {}", missing.what, missing.location),
        false => format!("{place}{}: {}", missing.what, missing.miss.why),
    }
}

fn remedies(list: &[&Missing], could_search: bool) -> Vec<String> {
    let mut notes = Vec::new();
    let folders = list.iter().filter_map(|missing| Some(&missing.nearby.as_ref()?.1)).collect_vec();
    let is_any_remote = list.iter().any(|missing| missing.miss.is_remote);
    if list.len() > 1 && is_any_remote {
        notes.push("hedgerow does not use the network".to_owned());
    }
    // The folders lie one inside the other, so the shortest has all.
    if let Some(folder) = folders.iter().min_by_key(|folder| tidy(folder).components().count()) {
        let which = match (folders.len(), list.len()) {
            (1, 1) => "a file that fits lies".to_owned(),
            (found, all) if found == all => "files that fit lie".to_owned(),
            (found, _) => format!("files that fit {found} of them lie"),
        };
        let folder = folder.display().to_string();
        let quote = if folder.contains(' ') { "'" } else { "" };
        notes.push(format!("{which} nearby: pass --search {quote}{folder}{quote}"));
    } else if could_search {
        let with = if list.iter().all(|missing| missing.is_import) { ", or name each with --with FILE" } else { "" };
        notes.push(format!("if you have copies, pass --search with their folder{with}"));
    }
    let first = match (folders.len() == list.len(), is_any_remote, list.len()) {
        (true, ..) => "or",
        (false, true, 1) => "save a copy, and",
        (false, true, _) => "save copies where this catalog has them, and",
        (false, false, _) => "correct the location, or",
    };
    notes.push(match list {
        [only] => format!("{first} pass --catalog with: {}", exact_entry(only, &place_for(only, false))),
        _ => format!("{first} pass --catalog with this, saved in the current folder:{}", catalog(list)),
    });
    notes
}

/// The catalog for all of `list`, on indented lines of its own. Files with a common place share a rewrite.
fn catalog(list: &[&Missing]) -> String {
    let places = list.iter().map(|missing| place_for(missing, true)).collect_vec();
    let rewrites = list.iter().zip(&places).map(|(missing, place)| rewrite(missing, place)).collect_vec();
    let counts = rewrites.iter().flatten().counts();
    let is_sound = |rewrite: &(&str, &str)| {
        counts[rewrite] > 1 && counts.keys().all(|other| other.0 != rewrite.0 || other.1 == rewrite.1)
    };
    let entries = list.iter().zip(&places).zip(&rewrites).map(|((missing, place), rewrite)| {
        let Some((start, prefix)) = rewrite.filter(is_sound) else { return exact_entry(missing, place) };
        let entry = if missing.has_public_id { "rewriteSystem systemId" } else { "rewriteURI uri" };
        format!("<{entry}StartString=\"{}\" rewritePrefix=\"{}\"/>", escape(start), escape(prefix))
    });
    let entries = entries.unique().map(|entry| format!("\n       {entry}")).join("");
    format!("\n     <catalog xmlns=\"{CATALOG_NAMESPACE}\">{entries}\n     </catalog>")
}

/// Where the file is, or else where a copy could go: among several, where a mirror of its host would have it.
fn place_for(missing: &Missing, is_among_several: bool) -> String {
    let mirrored = missing.location.split_once("://").map(|(_, rest)| rest).filter(|rest| {
        is_among_several && missing.miss.is_remote && !rest.contains(['?', '#', ':']) && !rest.ends_with('/')
    });
    match (&missing.nearby, mirrored) {
        (Some((file, _)), _) => {
            utf8_percent_encode(&file.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"), IN_PATH).to_string()
        }
        (None, Some(rest)) => rest.to_owned(),
        (None, None) => file_name(&missing.location),
    }
}

/// The starts of a URL and of its file's path, without all the whole parts in which they end alike.
fn rewrite<'a>(missing: &'a Missing, place: &'a str) -> Option<(&'a str, &'a str)> {
    let url = Some(&missing.location).filter(|location| Target::of_base(Path::new(location)).file().is_none())?;
    let below_host = url.split_once("://")?.1.split_once('/')?.1;
    let alike = below_host.rsplit('/').zip(place.rsplit('/')).take_while(|(a, b)| a == b);
    let common = alike.map(|(part, _)| part.len() + 1).sum::<usize>().checked_sub(1)?;
    let prefix = &place[..place.len() - common];
    Some((&url[..url.len() - common], if prefix.is_empty() { "./" } else { prefix }))
}

fn exact_entry(missing: &Missing, place: &str) -> String {
    let entry = if missing.has_public_id { "system systemId" } else { "uri name" };
    format!("<{entry}=\"{}\" uri=\"{}\"/>", escape(&missing.location), escape(place))
}
