//! A read-only tree for schemas and catalogs. Nodes lie in document order in one vector, and their strings in another.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::event::{Aside, Context, Handler, TagName};
use super::input::Source;
use super::name::{Prefixes, XML_NAMESPACE};
use super::parser::Parser;
use super::position::Position;
use super::tag::{Tag, TagAttribute};
use crate::diagnostic::{Error, ErrorKind, Location, Result};
use crate::limits::Limits;

index_vec::define_index_type! {
    /// An element of a [`Tree`]. Ids rise in document order.
    pub(crate) struct NodeId = u32;
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

index_vec::define_index_type! { struct NameId = u32; }

/// A schema has few names, so each is stored once.
#[derive(Clone)]
struct StoredName {
    namespace: Arc<str>,
    written: Box<str>,
    local: Box<str>,
}

#[derive(Clone)]
struct Element {
    name: NameId,
    parent: Option<NodeId>,
    /// The first node that is not inside it.
    after: NodeId,
    attributes: Span,
    text: Span,
    /// Those that it makes itself.
    declarations: Span,
    /// The nearest element around it that declares a namespace.
    outer_scope: Option<NodeId>,
    position: Position,
    /// Whether it was taken out after parsing.
    is_removed: bool,
}

/// A comment, and the element that follows it among the children of `parent`, unless it comes after them all.
#[derive(Clone)]
struct Comment {
    parent: Option<NodeId>,
    next: NodeId,
    text: Span,
}

/// The elements of a document, with namespaces read. Clones share their storage.
#[derive(Clone)]
pub(crate) struct Tree(Arc<Storage>);

#[derive(Clone)]
struct Storage {
    file: Arc<Path>,
    elements: index_vec::IndexVec<NodeId, Element>,
    attributes: Vec<(NameId, Span)>,
    names: index_vec::IndexVec<NameId, StoredName>,
    /// Prefixes and namespaces, those of each element in the order written.
    declarations: Vec<(Span, u32)>,
    namespaces: IndexSet<Arc<str>, FxBuildHasher>,
    source: Arc<String>,
    strings: String,
    /// All character data in document order, so that the text below an element is one slice.
    text: String,
    /// In document order.
    comments: Vec<Comment>,
}

impl Tree {
    pub fn parse(source: &Source, limits: Limits) -> Result<Tree> {
        let tree = Storage {
            file: source.path.clone(),
            elements: Default::default(),
            attributes: Vec::new(),
            names: Default::default(),
            declarations: Vec::new(),
            namespaces: std::iter::once(Arc::default()).collect(),
            source: source.text.clone(),
            strings: String::new(),
            text: String::new(),
            comments: Vec::new(),
        };
        let mut builder = Builder { tree, latest_names: FxHashMap::default(), open: None };
        Parser::new(limits).parse_source(source, &mut builder)?;
        Ok(Tree(Arc::new(builder.tree)))
    }

    /// The same tree, in which these elements are no longer the children of any. All ids stay.
    pub fn without(mut self, nodes: &[NodeId]) -> Tree {
        nodes.iter().for_each(|&id| Arc::make_mut(&mut self.0).elements[id].is_removed = true);
        self
    }

    /// The elements that [`Tree::without`] took out.
    pub fn removed(&self) -> Vec<NodeId> {
        self.0.elements.iter_enumerated().filter(|(_, element)| element.is_removed).map(|(id, _)| id).collect()
    }

    pub fn has(&self, id: NodeId) -> bool {
        id < self.0.elements.next_idx()
    }

    /// What was parsed, which a stored schema holds in place of the tree.
    pub fn source(&self) -> &str {
        &self.0.source
    }

    pub fn file(&self) -> &Arc<Path> {
        &self.0.file
    }

    pub fn root(&self) -> Node<'_> {
        self.node(NodeId::new(0))
    }

    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: &self.0, id }
    }

    /// Whether both are one reading of one file.
    pub fn is_same(&self, other: &Tree) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Storage {
    #[inline]
    fn string(&self, span: Span) -> &str {
        &self.strings[span.range()]
    }

    #[inline]
    fn name(&self, name: NameId) -> TagName<'_> {
        let StoredName { namespace, written, local } = &self.names[name];
        TagName { namespace, local, written }
    }
}

/// An element. It is also the scope of the prefixes in its attribute values.
#[derive(Clone, Copy)]
pub(crate) struct Node<'t> {
    tree: &'t Arc<Storage>,
    id: NodeId,
}

impl<'t> Node<'t> {
    fn element(self) -> &'t Element {
        &self.tree.elements[self.id]
    }

    pub fn id(self) -> NodeId {
        self.id
    }

    #[inline]
    pub fn name(self) -> TagName<'t> {
        self.tree.name(self.element().name)
    }

    /// That of its start tag.
    pub fn location(self) -> Location {
        self.element().position.in_file(&self.tree.file)
    }

    pub fn parent(self) -> Option<Node<'t>> {
        self.element().parent.map(|id| Node { id, ..self })
    }

    pub fn children(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.children_as_parsed().filter(|child| !child.element().is_removed)
    }

    fn children_as_parsed(self) -> impl Iterator<Item = Node<'t>> + Clone {
        let inside = move |id: NodeId| (id < self.element().after).then_some(Node { id, ..self });
        std::iter::successors(inside(self.id + 1), move |child| inside(child.element().after))
    }

    /// Without the namespace declarations.
    pub fn attributes(self) -> impl Iterator<Item = TagAttribute<'t>> + Clone {
        let (tree, stored) = (self.tree, &self.tree.attributes[self.element().attributes.range()]);
        stored.iter().map(move |&(name, value)| TagAttribute { name: tree.name(name), value: tree.string(value) })
    }

    /// The value of the attribute that is written as `name`: one in no namespace, or one such as `xml:lang`.
    #[inline]
    pub fn attribute(self, name: &str) -> Option<&'t str> {
        let stored = &self.tree.attributes[self.element().attributes.range()];
        stored
            .iter()
            .find(|&&(own, _)| *self.tree.names[own].written == *name)
            .map(|&(_, value)| self.tree.string(value))
    }

    /// All character data inside it, that of its descendants included.
    pub fn text(self) -> &'t str {
        &self.tree.text[self.element().text.range()]
    }

    /// Its own character data: the pieces before, between and after its children.
    pub fn own_text(self) -> impl Iterator<Item = &'t str> {
        let Span { mut start, end } = self.element().text;
        self.children_as_parsed().map(|child| child.element().text).chain([Span { start: end, end }]).map(
            move |child| {
                &self.tree.text[Span { start: std::mem::replace(&mut start, child.end), end: child.start }.range()]
            },
        )
    }

    /// The comments between it and the sibling before it. Those of the root stand before the document element.
    pub fn comments_before(self) -> impl Iterator<Item = &'t str> {
        self.comments(self.element().parent, self.id)
    }

    /// The comments inside it that follow its last child.
    pub fn comments_at_end(self) -> impl Iterator<Item = &'t str> {
        self.comments(Some(self.id), self.element().after)
    }

    /// The comments that follow the document element.
    pub fn comments_after_root(self) -> impl Iterator<Item = &'t str> {
        self.comments(None, self.tree.elements.next_idx())
    }

    fn comments(self, parent: Option<NodeId>, next: NodeId) -> impl Iterator<Item = &'t str> {
        let (tree, first) = (self.tree, self.tree.comments.partition_point(|comment| comment.next < next));
        let here = tree.comments[first..].iter().take_while(move |comment| comment.next == next);
        here.filter(move |comment| comment.parent == parent).map(move |comment| tree.string(comment.text))
    }

    /// Whether some element or attribute of its file is in this namespace.
    pub fn file_uses(self, namespace: &str) -> bool {
        self.tree.names.iter().any(|name| *name.namespace == *namespace)
    }

    pub fn tree(self) -> Tree {
        Tree(self.tree.clone())
    }

    /// The (prefix, namespace) pairs in scope, innermost first, hidden ones included. The empty prefix is the default
    /// namespace, which is the empty string where it is undeclared.
    pub fn prefixes(self) -> impl Iterator<Item = (&'t str, &'t Arc<str>)> {
        let tree = self.tree;
        std::iter::successors(Some(self.element()), |element| element.outer_scope.map(|id| &tree.elements[id]))
            .flat_map(|element| &tree.declarations[element.declarations.range()])
            .map(|&(prefix, namespace)| (tree.string(prefix), &tree.namespaces[namespace as usize]))
    }
}

impl Prefixes for Node<'_> {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        match self.prefixes().find(|&(declared, _)| declared == prefix) {
            Some((_, namespace)) => Some(&**namespace).filter(|namespace| !namespace.is_empty()),
            None => (prefix == "xml").then_some(XML_NAMESPACE),
        }
    }
}

struct Builder {
    tree: Storage,
    /// What each written name stood for last.
    latest_names: FxHashMap<Box<str>, NameId>,
    open: Option<NodeId>,
}

fn offset(len: usize) -> Result<u32> {
    u32::try_from(len).map_err(|_| Error::new(ErrorKind::Io, "the file is too large for a schema"))
}

impl Builder {
    fn string(&mut self, text: &str) -> Result<Span> {
        let start = offset(self.tree.strings.len())?;
        self.tree.strings.push_str(text);
        Ok(Span { start, end: offset(self.tree.strings.len())? })
    }

    fn namespace(&mut self, namespace: &str) -> Result<u32> {
        let namespaces = &mut self.tree.namespaces;
        let known = namespaces.get_index_of(namespace);
        offset(known.unwrap_or_else(|| namespaces.insert_full(namespace.into()).0))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        let comment = Comment { parent: self.open, next: self.tree.elements.next_idx(), text: self.string(text)? };
        self.tree.comments.push(comment);
        Ok(())
    }

    /// The parser reports only what is inside the document element. `outside` is the text before or after that.
    fn outer_comments(&mut self, outside: &str) -> Result<()> {
        outside
            .split("<!--")
            .skip(1)
            .filter_map(|rest| rest.split_once("-->"))
            .try_for_each(|(text, _)| self.comment(text))
    }

    fn name(&mut self, name: TagName<'_>) -> Result<NameId> {
        let latest = self.latest_names.get(name.written).copied();
        if let Some(id) = latest.filter(|&id| *self.tree.names[id].namespace == *name.namespace) {
            return Ok(id);
        }
        offset(self.tree.names.len())?;
        let namespace = self.namespace(name.namespace)?;
        let namespace = self.tree.namespaces[namespace as usize].clone();
        let id = self.tree.names.push(StoredName { namespace, written: name.written.into(), local: name.local.into() });
        self.latest_names.insert(name.written.into(), id);
        Ok(id)
    }
}

impl Handler for Builder {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        if self.open.is_none() {
            self.outer_comments(&context.window.text[..context.offset])?;
        }
        let (attributes, declarations) = (offset(self.tree.attributes.len())?, offset(self.tree.declarations.len())?);
        for attribute in tag.attributes() {
            let stored = (self.name(attribute.name)?, self.string(attribute.value)?);
            self.tree.attributes.push(stored);
        }
        for (prefix, namespace) in context.declarations() {
            let stored = (self.string(prefix)?, self.namespace(namespace)?);
            self.tree.declarations.push(stored);
        }
        let text = offset(self.tree.text.len())?;
        let element = Element {
            name: self.name(tag.name)?,
            parent: self.open,
            after: self.tree.elements.next_idx(),
            attributes: Span { start: attributes, end: offset(self.tree.attributes.len())? },
            text: Span { start: text, end: text },
            declarations: Span { start: declarations, end: offset(self.tree.declarations.len())? },
            outer_scope: self.open.and_then(|id| {
                let parent = &self.tree.elements[id];
                if parent.declarations.range().is_empty() { parent.outer_scope } else { Some(id) }
            }),
            position: context.position(),
            is_removed: false,
        };
        self.open = Some(self.tree.elements.push(element));
        Ok(())
    }

    fn text(&mut self, text: &str, _: &Context<'_>) -> Result<()> {
        self.tree.text.push_str(text);
        Ok(())
    }

    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        if let Some(id) = self.open {
            let (after, end) = (self.tree.elements.next_idx(), offset(self.tree.text.len())?);
            let element = &mut self.tree.elements[id];
            (element.after, element.text.end, self.open) = (after, end, element.parent);
        }
        if self.open.is_none() { self.outer_comments(&context.window.text[context.offset..]) } else { Ok(()) }
    }

    fn aside(&mut self, aside: Aside, context: &Context<'_>) -> Result<()> {
        let rest = context.window.text[context.offset..].strip_prefix("<!--").filter(|_| aside == Aside::Comment);
        rest.and_then(|rest| rest.split_once("-->")).map_or(Ok(()), |(text, _)| self.comment(text))
    }
}
