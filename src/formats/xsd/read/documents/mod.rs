//! The files of a schema: [`loader`] finds and parses them, and [`conditions`] takes out what is not for XSD 1.0.

mod conditions;
mod loader;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use self::loader::{Loader, declares_something};
use super::item::Item;
use super::tag::Tag;
use crate::diagnostic::{Diagnostic, Error, Location, Result};
use crate::xml::{self, Node, NodeId, ReadContext, Tree};

/// A file at which reading starts.
pub(crate) struct Start {
    pub tree: Tree,
    /// Its `xs:schema` elements: the root of an XSD, or those inside a WSDL.
    pub schemas: Vec<NodeId>,
}

impl Start {
    pub fn whole(tree: Tree) -> Self {
        Start { schemas: vec![tree.root().id()], tree }
    }
}

/// An `xs:schema` that was read, for those who write it out again.
pub(crate) struct Part {
    pub tree: Tree,
    pub root: NodeId,
    pub target: Arc<str>,
    /// Whether it neither declares nor includes anything.
    pub only_imports: bool,
    /// In document order.
    pub links: Vec<(NodeId, Link)>,
}

pub(crate) enum Link {
    /// An include or a redefine, with the number of its part.
    Include(usize),
    /// With its namespace.
    Import(String),
}

impl Link {
    pub fn included(&self) -> Option<usize> {
        if let Link::Include(part) = self { Some(*part) } else { None }
    }
}

index_vec::define_index_type! { pub(super) struct DocumentId = u32; }

/// An `xs:schema`, as read into one namespace.
pub(super) struct Document {
    pub id: DocumentId,
    pub tree: Tree,
    /// Its `xs:schema`, which in a WSDL is not the root of the tree.
    pub root: NodeId,
    pub target: Arc<str>,
    /// Whether it has no namespace of its own, and takes `target` from a file that includes it.
    pub is_chameleon: bool,
    pub qualifies_elements: bool,
    pub qualifies_attributes: bool,
    pub block_default: String,
    pub final_default: String,
    /// The namespaces that it imports.
    pub imports: FxHashSet<String>,
    /// The documents that it includes or redefines, each with the element that says so.
    pub parts: Vec<(NodeId, DocumentId)>,
}

impl Document {
    fn new(id: DocumentId, root: Node<'_>, target: Arc<str>) -> Self {
        let setting = |name| root.attribute(name).map_or("", xml::trim);
        Document {
            id,
            tree: root.tree(),
            root: root.id(),
            is_chameleon: *target != *declared_target(root),
            target,
            qualifies_elements: setting("elementFormDefault") == "qualified",
            qualifies_attributes: setting("attributeFormDefault") == "qualified",
            block_default: setting("blockDefault").into(),
            final_default: setting("finalDefault").into(),
            imports: FxHashSet::default(),
            parts: Vec::new(),
        }
    }

    fn links(&self) -> impl Iterator<Item = Item<'_>> {
        Item::root(self).children().take_while(|link| matches!(link.tag, Tag::Include | Tag::Import | Tag::Redefine))
    }

    pub fn to_part(&self) -> Part {
        let included: FxHashMap<NodeId, DocumentId> = self.parts.iter().copied().collect();
        let link = |item: Item<'_>| match included.get(&item.node.id()) {
            Some(part) => (item.node.id(), Link::Include(part.index())),
            None => (item.node.id(), Link::Import(item.get("namespace").unwrap_or_default().to_owned())),
        };
        Part {
            tree: self.tree.clone(),
            root: self.root,
            target: self.target.clone(),
            only_imports: !declares_something(self.tree.node(self.root)),
            links: self.links().map(link).collect(),
        }
    }
}

/// The files to read that a validator would pass over, because the schema does not load without them.
#[derive(Clone, Copy, Default)]
pub(super) struct Leniency {
    /// Those of imports of a namespace that has a file already.
    pub reads_later_imports: bool,
    /// Those that are marked as not for XSD 1.0.
    pub reads_other_versions: bool,
}

/// An import of a namespace from a file other than its first.
pub(super) struct LaterImport {
    pub namespace: String,
    location: Location,
    /// Or the location as written, if that leads to no file.
    file: Result<PathBuf, String>,
    first: Arc<Path>,
}

impl LaterImport {
    fn new(link: Node<'_>, namespace: &str, file: Result<PathBuf, String>, first: Arc<Path>) -> Self {
        LaterImport { namespace: namespace.into(), location: link.location(), file, first }
    }

    pub fn warning(&self, is_read: bool) -> Diagnostic {
        let file = self.file.as_ref().map_or_else(String::clone, |file| file.display().to_string());
        let (namespace, first) = (describe(&self.namespace), self.first.display());
        Diagnostic::new(match is_read {
            false => format!("{file} is not read, because {first} came first for {namespace}"),
            true => {
                format!("both {first} and {file} are read for {namespace}, but validators skip the second")
            }
        })
        .at(self.location.clone())
        .note("import one file for the namespace, and let it include the others")
    }
}

#[derive(Default)]
pub(super) struct Documents {
    /// In the order found, from the entry file.
    pub list: IndexVec<DocumentId, Document>,
    /// Each after those that it leads to, cycles apart.
    pub innermost_first: Vec<DocumentId>,
    /// Without those whose file is read anyway.
    pub later_imports: Vec<LaterImport>,
    /// Whether a whole file was left out for its `vc:` attributes.
    pub has_emptied_files: bool,
    /// The first thing that was left out for them.
    first_left_out: Option<Location>,
}

impl Documents {
    pub fn load(starts: &[Start], leniency: Leniency, context: &mut ReadContext) -> Result<Documents> {
        Loader::new(leniency, context).load(starts)
    }

    /// Warnings are not shown beside an error, which may well come from what was left out.
    pub fn explain(&self, error: Error) -> Error {
        let note = |at| format!("what `vc:` attributes reserve for XSD 1.1 was left out, as at {at}");
        self.first_left_out.iter().map(note).fold(error, Error::note)
    }

    /// Whether `part` is `whole`, or is included into it at any depth.
    pub fn is_part_of(&self, part: DocumentId, whole: DocumentId) -> bool {
        let mut reached = IndexSet::from([whole]);
        let mut next = 0;
        while let Some(&document) = reached.get_index(next) {
            if document == part {
                return true;
            }
            reached.extend(self.list[document].parts.iter().map(|&(_, part)| part));
            next += 1;
        }
        false
    }

    /// The prefixes that each `xs:schema` declares.
    pub fn prefixes(&self) -> Vec<(Arc<str>, Arc<str>)> {
        let declared = self.list.iter().flat_map(|document| document.tree.node(document.root).prefixes());
        let distinct: IndexSet<_> = declared.filter(|(_, namespace)| !namespace.is_empty()).collect();
        distinct.into_iter().map(|(prefix, namespace)| (prefix.into(), namespace.clone())).collect()
    }
}

fn declared_target(schema: Node<'_>) -> &str {
    schema.attribute("targetNamespace").map_or("", xml::trim)
}

pub(super) fn describe(namespace: &str) -> String {
    if namespace.is_empty() { "no namespace".into() } else { format!("the namespace \"{namespace}\"") }
}
