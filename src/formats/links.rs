//! Which files a schema file refers to, found without building its grammar where the format allows that.

use std::path::{Path, PathBuf};

use super::{Format, wsdl};
use crate::xml::{
    Input, Node, Opening, ReadContext, Reference, Source, Store, Tree, XML_NAMESPACE, XSD_NAMESPACE, trim,
};

/// Whether a file in a folder is a schema: by its extension, or else by its document element.
pub(crate) fn is_schema(file: &Path, store: &Store) -> bool {
    let extension = file.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    match extension.as_str() {
        "xsd" | "dtd" | "rng" | "rnc" | "wsdl" | "tg" => true,
        "xml" | "" => Opening::of(file, store).is_some_and(|opening| has_plain_links(&opening)),
        _ => false,
    }
}

fn has_plain_links(opening: &Opening) -> bool {
    let namespace = opening.name.namespace();
    namespace == XSD_NAMESPACE || wsdl::is_namespace(namespace)
}

/// The files that one file refers to.
#[derive(Default)]
pub(crate) struct Links {
    /// In the order of their mentions.
    pub files: Vec<PathBuf>,
    /// Whether `files` has the indirect ones too, so that they need no look of their own.
    pub is_closed: bool,
    /// Whether some reference leads nowhere, or the file has a fault that may hide one.
    pub is_doubtful: bool,
}

impl Links {
    /// `context` must not have loaded anything.
    pub fn of(source: &Source, mut context: ReadContext) -> Links {
        let opening = Opening::of_input(Input::Text { name: &source.path, text: &source.text }, context.limits);
        if Format::of_path(&source.path) == Some(Format::Dtd) || !opening.is_some_and(|it| has_plain_links(&it)) {
            // In a DTD, for one, only reading it all tells which references count.
            let is_doubtful = super::load(source, &mut context).is_err();
            return Links { files: context.loaded().map(Path::to_owned).collect(), is_closed: true, is_doubtful };
        }
        let Ok(tree) = Tree::parse(source, context.limits) else {
            return Links { is_doubtful: true, ..Links::default() };
        };
        let (mut links, mut pending) = (Links::default(), vec![tree.root()]);
        while let Some(node) = pending.pop() {
            for child in node.children() {
                match child.name().local {
                    "types" | "schema" => pending.push(child),
                    "include" | "import" | "redefine" => links.follow(child, &source.path, &mut context),
                    _ => {}
                }
            }
        }
        links
    }

    fn follow(&mut self, link: Node<'_>, base: &Path, context: &mut ReadContext) {
        let namespace = link.attribute("namespace").map(trim).filter(|namespace| !namespace.is_empty());
        let location = link.attribute("schemaLocation").or(link.attribute("location")).map(trim);
        let found = match (location.filter(|location| !location.is_empty()), namespace) {
            (Some(location), _) => {
                let reference = Reference { what: "", base, location, public_id: None, namespace };
                match namespace {
                    Some(XML_NAMESPACE) if location.starts_with("http") => Ok(context.resolve_plainly(reference)),
                    _ => context.resolve_quietly(reference).map(Some).ok_or(()),
                }
            }
            (None, Some(namespace)) => match context.resolve_namespace(namespace) {
                Ok(None) => context.search_namespace(namespace, &link.location()).map_err(drop),
                found => found.map_err(drop),
            },
            (None, None) => Ok(None),
        };
        self.is_doubtful |= found.is_err();
        self.files.extend(found.ok().flatten());
    }
}
