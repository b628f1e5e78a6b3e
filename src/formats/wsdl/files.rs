//! The files of a service: the descriptions that import each other, and the schemas that they hold or import.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::extract::Markup;
use super::{WSDL_1, WSDL_2};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::formats::xsd::read::Start;
use crate::xml::{self, Input, Name, Node, Prefixes, ReadContext, Reference, Source, Tree, XSD_NAMESPACE};

#[derive(Default)]
pub(super) struct Files {
    /// The entry first, so there is at least one.
    pub descriptions: Vec<Tree>,
    pub schemas: Vec<Start>,
    /// The text of each description, unless entities stand in the way of cutting it.
    pub markup: FxHashMap<Arc<Path>, Markup>,
    /// The identities of the files that have been read.
    seen: FxHashSet<PathBuf>,
    /// The schemas in descriptions, as they would be on their own. Descriptions often carry copies of one.
    inline: FxHashSet<String>,
}

impl Files {
    pub fn load(entry: &Source, context: &mut ReadContext) -> Result<Files> {
        let mut files = Files::default();
        files.seen.insert(context.identity(&entry.path));
        files.add_description(Tree::parse(entry, context.limits)?, entry)?;
        let mut next = 0;
        while let Some(description) = files.descriptions.get(next).cloned() {
            let root = description.root();
            let in_types = children(root, "types").flat_map(Node::children).filter(|node| is_xsd(*node, "import"));
            for link in children(root, "import").chain(children(root, "include")).chain(in_types) {
                files.follow(link, description.file(), context).map_err(|error| error.at(link.location()))?;
            }
            next += 1;
        }
        Ok(files)
    }

    fn follow(&mut self, link: Node<'_>, base: &Path, context: &mut ReadContext) -> Result<()> {
        let namespace = attribute(link, "namespace");
        let file = match (attribute(link, "location").or(attribute(link, "schemaLocation")), namespace) {
            (Some(location), _) => {
                let what = &format!("the {} of \"{}\"", link.name().local, namespace.unwrap_or(location));
                let reference = Reference { what, base, location, public_id: None, namespace };
                context.resolve_or_defer(reference, link.location())?
            }
            (None, Some(namespace)) => {
                let file = context.resolve_namespace(namespace)?;
                // An `xs:import` may well mean a schema inside the WSDL.
                if file.is_none() && !is_xsd(link, "import") {
                    let message = format!("nothing is read for the import of \"{namespace}\", which has no location");
                    context.warn(Diagnostic::new(message).at(link.location()).note("add one, or map it in a catalog"));
                }
                file
            }
            (None, None) => return Err(missing_attribute(link, "location")),
        };
        let Some(file) = file.filter(|file| self.seen.insert(context.identity(file))) else { return Ok(()) };
        let source = context.load(Input::Path(&file))?;
        let tree = Tree::parse(&source, context.limits)?;
        match tree.root().name().namespace {
            XSD_NAMESPACE => self.schemas.push(Start::whole(tree)),
            namespace if namespace == self.namespace() => self.add_description(tree, &source)?,
            // Such as a file of policies, which has no say in what the messages are.
            namespace if !super::is_namespace(namespace) => {
                let message = format!("{} is passed over, because it is neither a WSDL nor an XSD", file.display());
                context.warn(Diagnostic::new(message).at(link.location()));
            }
            _ => {
                let error = Error::schema(format!("{} is in another version of WSDL", file.display()));
                return Err(error.note("WSDL 1.1 and 2.0 cannot import each other"));
            }
        }
        Ok(())
    }

    fn add_description(&mut self, tree: Tree, source: &Source) -> Result<()> {
        let root = tree.root();
        let expected = if root.name().namespace == WSDL_1 { "definitions" } else { "description" };
        if root.name().local != expected {
            let message = format!("this is no WSDL: its document element is `{}`", root.name().written);
            return Err(Error::schema(message).at(root.location()).note(format!("it must be `{expected}`")));
        }
        let markup = Markup::of(&source.text).filter(|markup| !markup.has_doctype);
        let mut schemas = Vec::new();
        for child in children(root, "types").flat_map(Node::children) {
            if is_xsd(child, "schema") {
                let text = markup.as_ref().and_then(|markup| markup.cut(child, &[]));
                let has_locations = child.children().any(|link| link.attribute("schemaLocation").is_some());
                if has_locations || text.is_none_or(|text| self.inline.insert(text)) {
                    schemas.push(child.id());
                }
            } else if !is_xsd(child, "import") && child.name().local != "documentation" {
                return Err(foreign_types(child));
            }
        }
        self.markup.extend(markup.map(|markup| (tree.file().clone(), markup)));
        self.schemas.push(Start { tree: tree.clone(), schemas });
        self.descriptions.push(tree);
        Ok(())
    }

    /// That of its version of WSDL.
    pub fn namespace(&self) -> &'static str {
        if self.descriptions[0].root().name().namespace == WSDL_1 { WSDL_1 } else { WSDL_2 }
    }

    /// The top-level elements of one kind, in all descriptions.
    pub fn all(&self, kind: &'static str) -> impl Iterator<Item = Node<'_>> {
        self.descriptions.iter().flat_map(move |tree| children(tree.root(), kind))
    }

    /// The same by name.
    pub fn definitions(&self, kind: &'static str) -> Result<Definitions<'_>> {
        let mut named = FxHashMap::default();
        for node in self.all(kind) {
            let name = defined_name(node)?;
            if let Some(other) = named.insert(name.clone(), node) {
                return Err(Error::schema(format!("the {kind} `{}` is defined twice", name.local()))
                    .at(node.location())
                    .note(format!("the other is at {}; remove or rename one", other.location())));
            }
        }
        Ok(Definitions { kind, named })
    }

    /// The elements that messages name.
    pub fn named_elements(&self) -> Vec<Name> {
        let inner = self.all("message").chain(self.all("interface")).flat_map(Node::children);
        let mentions = inner.flat_map(|node| node.children().chain([node]));
        mentions.filter_map(|node| expand(node, attribute(node, "element")?).ok()).collect()
    }
}

/// The messages, port types or interfaces of a service.
pub(super) struct Definitions<'t> {
    kind: &'static str,
    named: FxHashMap<Name, Node<'t>>,
}

impl<'t> Definitions<'t> {
    /// The one that `node` names in an attribute that it must have.
    pub fn named_by(&self, node: Node<'_>, attribute: &str) -> Result<Node<'t>> {
        self.get(node, required(node, attribute)?)
    }

    pub fn get(&self, node: Node<'_>, written: &str) -> Result<Node<'t>> {
        let name = expand(node, written)?;
        self.named.get(&name).copied().ok_or_else(|| not_found(node, self.kind, written, &name, self.named.keys()))
    }
}

pub(super) fn not_found<'a>(
    node: Node<'_>,
    kind: &str,
    written: &str,
    name: &Name,
    known: impl Iterator<Item = &'a Name>,
) -> Error {
    let namesake = known.filter(|other| other.local() == name.local()).map(Name::namespace).min();
    Error::schema(format!("cannot find the {kind} `{written}`, which is {name}")).at(node.location()).note(
        match namesake {
            Some(namespace) => format!("there is one in \"{namespace}\": check the prefix and the default namespace"),
            None => "define it, or import the file that does".to_owned(),
        },
    )
}

fn foreign_types(node: Node<'_>) -> Error {
    let name = node.name();
    Error::schema(format!("the types are given as `{}` in \"{}\", which is not XSD 1.0", name.written, name.namespace))
        .at(node.location())
        .note(format!("hedgerow reads the types of a WSDL as `schema` in \"{XSD_NAMESPACE}\""))
}

fn is_xsd(node: Node<'_>, local: &str) -> bool {
    node.name().namespace == XSD_NAMESPACE && node.name().local == local
}

/// Those of one name in the namespace of `node`.
pub(super) fn children<'t>(node: Node<'t>, local: &'static str) -> impl Iterator<Item = Node<'t>> + Clone {
    node.children().filter(move |child| child.name().local == local && child.name().namespace == node.name().namespace)
}

/// Without white space at its ends. An empty one counts as absent.
pub(super) fn attribute<'t>(node: Node<'t>, name: &str) -> Option<&'t str> {
    node.attribute(name).map(xml::trim).filter(|value| !value.is_empty())
}

pub(super) fn required<'t>(node: Node<'t>, name: &str) -> Result<&'t str> {
    attribute(node, name).ok_or_else(|| missing_attribute(node, name))
}

fn missing_attribute(node: Node<'_>, name: &str) -> Error {
    Error::schema(format!("`{}` needs the attribute `{name}`", node.name().written)).at(node.location()).note("add it")
}

/// Its `name`, which an element may be called by.
pub(super) fn own_name(node: Node<'_>) -> Result<&str> {
    let name = required(node, "name")?;
    let error = || Error::schema(format!("{name:?} is no value for `name`")).at(node.location());
    xml::is_ncname(name).then_some(name).ok_or_else(|| error().note("write an XML name without a colon"))
}

/// That of a top-level element, in the namespace of its description.
pub(super) fn defined_name(node: Node<'_>) -> Result<Name> {
    let target = node.parent().and_then(|root| attribute(root, "targetNamespace"));
    Ok(Name::new(target.unwrap_or_default(), required(node, "name")?))
}

/// What a name in an attribute of `node` means.
pub(super) fn expand(node: Node<'_>, written: &str) -> Result<Name> {
    let fault = |message: String| Error::schema(message).at(node.location());
    let Some((prefix, local)) = xml::split_qname(written) else {
        return Err(fault(format!("{written:?} is no name")).note("write one name, with or without a prefix"));
    };
    match node.namespace_of(prefix) {
        None if !prefix.is_empty() => Err(fault(format!("the prefix `{prefix}` is not declared"))
            .note(format!("declare it with `xmlns:{prefix}` on the document element"))),
        namespace => Ok(Name::new(namespace.unwrap_or_default(), local)),
    }
}
