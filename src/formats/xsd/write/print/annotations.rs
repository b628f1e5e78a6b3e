//! What authors wrote beside their declarations, copied from the sources' markup.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::Printer;
use crate::limits::MAX_SCHEMA_NESTING;
use crate::origin::{Markup, Origin};
use crate::xml::{self, Node, XML_NAMESPACE, XSD_NAMESPACE};

/// Its conditions were applied when the source was read.
const VERSIONING_NAMESPACE: &str = "http://www.w3.org/2007/XMLSchema-versioning";

/// The prefixes that copied markup has declared around the current place, the innermost last.
type Scope<'t> = Vec<(&'t str, &'t str)>;

pub(super) fn children_named<'t>(node: Node<'t>, tags: &[&str]) -> impl Iterator<Item = Node<'t>> {
    node.children().filter(|child| tags.contains(&child.name().local))
}

/// `node`, and the wrappers inside a type whose annotations count as the type's own.
pub(super) fn with_derivation(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    const WRAPPERS: [&str; 6] = ["simpleContent", "complexContent", "extension", "restriction", "list", "union"];
    std::iter::successors(Some(node), |&node| children_named(node, &WRAPPERS).next())
}

/// Each `xs:documentation` and `xs:appinfo`.
fn annotation_parts(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    with_derivation(node).flat_map(|node| children_named(node, &["annotation"])).flat_map(Node::children)
}

fn is_documentation(part: Node<'_>) -> bool {
    part.name().local == "documentation"
}

/// Equal for two parts that differ only in their layout.
fn gist(part: Node<'_>) -> Vec<&str> {
    let (mut gist, mut pending) = (part.text().split_ascii_whitespace().collect_vec(), vec![part]);
    while let Some(node) = pending.pop() {
        gist.extend(node.attributes().map(|attribute| attribute.value).chain([node.name().local]));
        pending.extend(node.children());
    }
    gist
}

struct AnnotationPart<'t> {
    node: Node<'t>,
    owner: &'t Markup,
    /// Whether other sources say the same.
    is_common: bool,
}

/// What several sources say alike is there once, as the last of them writes it.
fn distinct_parts(markup: &[Markup]) -> Vec<AnnotationPart<'_>> {
    let all = markup.iter().flat_map(|owner| {
        annotation_parts(owner.node()).map(move |node| AnnotationPart { node, owner, is_common: false })
    });
    if markup.len() < 2 {
        return all.collect();
    }
    let mut distinct = IndexMap::<_, AnnotationPart>::new();
    for part in all {
        let key = (&part.owner.about, gist(part.node));
        let is_common = distinct.contains_key(&key);
        distinct.insert(key, AnnotationPart { is_common, ..part });
    }
    distinct.into_values().collect()
}

impl Printer<'_> {
    /// Opens the element for a declaration, after the comments that stand before it in its sources.
    pub(super) fn start_declaration(&mut self, tag: &str, origin: &Origin) -> &mut xml::Writer {
        self.comments(origin.markup().iter().flat_map(|markup| markup.node().comments_before()));
        self.start(tag)
    }

    pub(super) fn comments<'t>(&mut self, comments: impl Iterator<Item = &'t str>) {
        comments.unique().for_each(|comment| _ = self.xml.verbatim_comment(comment));
    }

    /// Ends the start tag of a declaration with its foreign attributes, and writes its annotation.
    pub(super) fn annotate(&mut self, origin: &Origin) {
        self.annotate_part(origin, "");
    }

    /// The same for an element, an attribute or an enumerated value, which only some operands may have.
    pub(super) fn annotate_part(&mut self, origin: &Origin, subject: &str) {
        if self.is_first_pass {
            return;
        }
        let id = origin.markup().iter().rev().find_map(|markup| markup.node().attribute("id"));
        if let Some(id) = id.filter(|&id| self.file().ids.insert(xml::trim(id).to_owned())) {
            self.xml.attribute("id", id);
        }
        for (name, value) in self.foreign_attributes(origin.markup()) {
            self.xml.attribute(&name, value);
        }
        let remark = self.provenance.and_then(|provenance| provenance.remark(origin, subject));
        self.annotation(origin.markup(), origin.documentation.as_deref(), remark.as_deref());
    }

    /// With their names as the current file spells them. Where sources differ on one, the last holds.
    pub(super) fn foreign_attributes<'t>(&mut self, markup: &'t [Markup]) -> Vec<(String, &'t str)> {
        let all = markup.iter().rev().flat_map(|markup| markup.node().attributes());
        let foreign = all.filter(|attribute| match attribute.name.namespace {
            "" | VERSIONING_NAMESPACE => false,
            XML_NAMESPACE => !matches!(attribute.name.local, "base" | "id"),
            _ => true,
        });
        let distinct = foreign.unique_by(|attribute| (attribute.name.namespace, attribute.name.local));
        let spelled = distinct.map(|attribute| {
            self.prefixes.suggest(attribute.name.prefix(), attribute.name.namespace);
            (self.prefixed(attribute.name.namespace, attribute.name.local), attribute.value)
        });
        spelled.collect()
    }

    /// One `xs:annotation` with all that `markup` says, each thing once. `plain` is for sources that are no XSDs.
    pub(super) fn annotation(&mut self, markup: &[Markup], plain: Option<&str>, remark: Option<&str>) {
        let parts = distinct_parts(markup);
        let documented = parts.iter().filter(|part| is_documentation(part.node));
        let plain = plain.filter(|_| documented.clone().next().is_none());
        let is_contested = markup.len() > 1
            && documented.clone().nth(1).is_some()
            && !documented.map(|part| (part.is_common, self.operand_of(part.owner))).all_equal();
        if parts.is_empty() && plain.is_none() && remark.is_none() {
            return;
        }
        self.start("annotation");
        for AnnotationPart { node, owner, is_common } in parts {
            let source =
                (is_contested && !is_common && is_documentation(node)).then(|| self.operand_of(owner)).flatten();
            self.annotation_part(node, source, owner.about.as_deref().filter(|_| is_documentation(node)));
        }
        for text in plain.into_iter().chain(remark) {
            self.start("documentation").text(text).end();
        }
        self.xml.end();
    }

    fn annotation_part(&mut self, part: Node<'_>, source: Option<&str>, about: Option<&str>) {
        self.start(part.name().local);
        match (part.attribute("source"), source) {
            (Some(own), _) => _ = self.xml.attribute("source", own),
            (None, Some(operand)) => _ = self.xml.attribute("source", &crate::formats::export::as_uri(operand)),
            (None, None) => {}
        }
        for (name, value) in self.foreign_attributes(&[Markup::of(part)]) {
            self.xml.attribute(&name, value);
        }
        about.into_iter().for_each(|user| _ = self.xml.text(&format!("For {user}: ")));
        self.copy_content(part, &mut Scope::new(), 0);
        self.xml.end();
    }

    /// Text stays as it is. Elements with no text between them are indented anew.
    fn copy_content<'t>(&mut self, node: Node<'t>, scope: &mut Scope<'t>, depth: usize) {
        if depth > MAX_SCHEMA_NESTING {
            self.xml.text(node.text());
        } else if node.children().next().is_some() && node.own_text().all(xml::is_blank) {
            for child in node.children() {
                self.comments(child.comments_before());
                self.copy_element(child, scope, depth + 1);
            }
            self.comments(node.comments_at_end());
        } else {
            let mut children = node.children();
            for text in node.own_text() {
                self.xml.text(text);
                children.next().into_iter().for_each(|child| self.copy_element(child, scope, depth + 1));
            }
        }
    }

    fn copy_element<'t>(&mut self, node: Node<'t>, scope: &mut Scope<'t>, depth: usize) {
        let (name, outer) = (node.name(), scope.len());
        self.xml.start(name.written);
        self.bind(name.prefix(), name.namespace, scope);
        for attribute in node.attributes() {
            if !attribute.name.namespace.is_empty() {
                self.bind(attribute.name.prefix(), attribute.name.namespace, scope);
            }
            // A value may be a QName or a path, as in the bindings of code generators and in Schematron.
            let in_scope = attribute.value.contains(':').then(|| node.prefixes().unique_by(|&(prefix, _)| prefix));
            for (prefix, namespace) in in_scope.into_iter().flatten() {
                if !prefix.is_empty() && attribute.value.contains(&format!("{prefix}:")) {
                    self.bind(prefix, namespace, scope);
                }
            }
            self.xml.attribute(attribute.name.written, attribute.value);
        }
        self.copy_content(node, scope, depth);
        self.xml.end();
        scope.truncate(outer);
    }

    /// Makes `prefix` mean `namespace` in the open element: at the top of the file if it can, and else there.
    fn bind<'t>(&mut self, prefix: &'t str, namespace: &'t str, scope: &mut Scope<'t>) {
        let is_bound = match scope.iter().rfind(|(declared, _)| *declared == prefix) {
            Some(&(_, bound)) => bound == namespace,
            None if prefix.is_empty() => self.default_namespace() == namespace,
            None => {
                self.prefixes.suggest(prefix, namespace);
                let is_usual = *self.prefixes.prefix(namespace) == *prefix;
                if is_usual && namespace != XSD_NAMESPACE {
                    self.file().prefixed.insert(Arc::from(namespace));
                }
                is_usual
            }
        };
        if !is_bound {
            self.xml
                .attribute(&if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") }, namespace);
            scope.push((prefix, namespace));
        }
    }
}
