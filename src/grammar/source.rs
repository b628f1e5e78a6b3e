//! The XSD files that a grammar was read from.

use std::sync::Arc;

use super::Grammar;
use crate::origin::Markup;
use crate::xml::Name;

/// A file, as read into one namespace.
#[derive(Clone, Debug)]
pub(crate) struct SourceFile {
    /// Its `xs:schema`.
    pub root: Markup,
    /// The namespace that it was read into.
    pub read_into: Arc<str>,
    /// The same, unless that has been mapped to another since.
    pub namespace: Arc<str>,
    /// Whether the user named it. The files that it leads to follow it.
    pub is_entry: bool,
}

impl Grammar {
    /// Mapping a namespace leaves the names of datatypes and attribute groups alone. This is what it would make of one.
    pub fn mapped_name(&self, name: &Name) -> Name {
        let mut files = self.sources.iter().filter(|file| file.read_into == name.namespace);
        let namespace = files.next_back().map_or(&name.namespace, |file| &file.namespace);
        Name::new(namespace.clone(), name.local.clone())
    }
}
