//! The files of a schema: `include` and `externalRef`, and what the parsers of all files share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::syntax::{Component, Kind, Node, title};
use super::{MOST_NESTING, compact, too_deep, xml};
use crate::diagnostic::{Error, Location, Result};
use crate::formats::rng::Syntax;
use crate::limits::Limit;
use crate::xml::{Input, ReadContext, Reference, Source, XML_NAMESPACE, excerpt, is_space};

/// What reading a file again costs at least, in bytes of expansion.
const LEAST_COST: usize = 4096;

/// An `include` or an `externalRef`.
pub(super) struct Link<'a> {
    pub href: &'a str,
    pub base: &'a Path,
    /// The namespace that the file inherits.
    pub namespace: &'a str,
    pub at: Location,
}

pub(super) struct Files<'c> {
    pub context: &'c mut ReadContext,
    /// The prefixes that names are written with, and their namespaces.
    pub prefixes: IndexSet<(Arc<str>, Arc<str>)>,
    /// The file that is being parsed, and those that led to it.
    open: Vec<PathBuf>,
    seen: FxHashSet<PathBuf>,
    /// A file means something else in each place, so each mention expands it, as it would an entity.
    expansion: usize,
    depth: usize,
}

impl<'c> Files<'c> {
    pub fn new(context: &'c mut ReadContext) -> Self {
        let (prefixes, open, seen, expansion, depth) = Default::default();
        Files { context, prefixes, open, seen, expansion, depth }
    }

    pub fn parse(&mut self, source: &Source, syntax: Syntax, namespace: &str) -> Result<Node> {
        self.open.push(self.context.identity(&source.path));
        let node = match syntax {
            Syntax::Xml => xml::parse(source, namespace, self),
            Syntax::Compact => compact::parse(source, namespace, self),
        };
        self.open.pop();
        node
    }

    /// Goes one level down. A parser calls [`Files::leave`] on its way back, unless it fails.
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MOST_NESTING { Err(too_deep()) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    pub fn note_prefix(&mut self, prefix: &str, namespace: &str) {
        let is_known = self.prefixes.iter().any(|(own, meant)| (&**own, &**meant) == (prefix, namespace));
        if !is_known && !namespace.is_empty() && namespace != XML_NAMESPACE {
            self.prefixes.insert((prefix.into(), namespace.into()));
        }
    }

    pub fn external(&mut self, link: &Link) -> Result<Kind> {
        Ok(self.follow(link)?.map_or(Kind::NotAllowed, |node| node.kind))
    }

    /// The components of the included grammar, with `overrides` in place of those of their names.
    pub fn include(&mut self, link: &Link, overrides: Vec<Component>) -> Result<Vec<Component>> {
        let Some(included) = self.follow(link)? else { return Ok(overrides) };
        let Kind::Grammar(mut components) = included.kind else {
            let error = Error::schema(format!("the included file {} is no grammar", excerpt(link.href)));
            return Err(error.at(link.at.clone()).note("refer to a single pattern with `externalRef` (`external`)"));
        };
        let defined: FxHashSet<_> = components.iter().map(|component| &component.name).collect();
        if let Some(stray) = overrides.iter().find(|component| !defined.contains(&component.name)) {
            let message = format!("{} has no {} to override", excerpt(link.href), title(stray.name.as_deref()));
            return Err(Error::schema(message).at(stray.origin.location.clone()).note("move it out of the `include`"));
        }
        let overridden: FxHashSet<_> = overrides.iter().map(|component| component.name.clone()).collect();
        components.retain(|component| !overridden.contains(&component.name));
        components.extend(overrides);
        Ok(components)
    }

    /// `None` if the file is missing. The context reports all such files together.
    fn follow(&mut self, link: &Link) -> Result<Option<Node>> {
        let (what, here) = (excerpt(link.href), |error: Error| error.at(link.at.clone()));
        if link.href.contains('#') {
            let error = Error::schema(format!("the location {what} has a fragment"));
            return Err(here(error.note("RELAX NG refers to whole files; remove the part from `#` on")));
        }
        let reference =
            Reference { what: &what, base: link.base, location: link.href, public_id: None, namespace: None };
        let Some(path) = self.context.resolve_or_defer(reference, link.at.clone())? else { return Ok(None) };
        let identity = self.context.identity(&path);
        if self.open.contains(&identity) {
            let error = Error::schema(format!("{what} leads back to itself"));
            return Err(here(error.note("recursion must go through a `define` and a `ref`, and not through files")));
        }
        let source = self.context.load(Input::Path(&path)).map_err(here)?;
        if !self.seen.insert(identity) {
            self.expansion += source.text.len().max(LEAST_COST);
        }
        let most = self.context.limits.entity_expansion;
        if self.expansion > most {
            return Err(here(Limit::EntityExpansion.passed("reading the same files again", most)));
        }
        let is_xml = source.text.trim_start_matches(is_space).starts_with('<');
        self.enter().map_err(here)?;
        let node = self.parse(&source, if is_xml { Syntax::Xml } else { Syntax::Compact }, link.namespace)?;
        self.leave();
        Ok(Some(node))
    }
}
