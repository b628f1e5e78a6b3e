//! Following `xs:include`, `xs:import` and `xs:redefine` from file to file.
//!
//! The search is depth first, as in Xerces and libxml2, because the first import of a namespace decides its file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Document, DocumentId, Documents, LaterImport, Leniency, Start, conditions, declared_target, describe};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::formats::xsd::read::item::Item;
use crate::formats::xsd::read::tag::Tag;
use crate::formats::xsd::read::{BUILT_IN_XML_XSD, check_copies, syntax};
use crate::xml::{self, Input, Node, NodeId, ReadContext, Reference, Source, Tree, XML_NAMESPACE, XSD_NAMESPACE};

enum Task {
    Follow(DocumentId, NodeId),
    Finish(DocumentId),
}

pub(super) struct Loader<'c> {
    documents: Documents,
    leniency: Leniency,
    context: &'c mut ReadContext,
    /// The XSD files, by identity.
    trees: FxHashMap<PathBuf, Tree>,
    known: FxHashMap<(Arc<Path>, NodeId, Arc<str>), DocumentId>,
    /// By namespace.
    first_files: FxHashMap<Arc<str>, Arc<Path>>,
    /// The namespaces of the schemas inside a WSDL and of those to be read beside, which need no location.
    supplied: FxHashSet<String>,
    /// The imports without a location that no catalog has.
    unlocated: Vec<(String, DocumentId, NodeId)>,
    tasks: Vec<Task>,
    /// The constructs and documentation in chameleons, which one file can bring into any number of namespaces.
    copied: usize,
}

impl<'c> Loader<'c> {
    pub fn new(leniency: Leniency, context: &'c mut ReadContext) -> Self {
        let (documents, trees, known, first_files, supplied, unlocated, tasks) = Default::default();
        Loader { documents, leniency, context, trees, known, first_files, supplied, unlocated, tasks, copied: 0 }
    }

    pub fn load(mut self, starts: &[Start]) -> Result<Documents> {
        let companions = self.context.companions.clone();
        let companions = companions.iter().map(|file| self.parse(file)).collect::<Result<Vec<_>>>()?;
        self.supplied.extend(companions.iter().map(|tree| declared_target(tree.root()).to_owned()));
        self.enter_starts(starts)?;
        let own: FxHashSet<Arc<str>> = self.first_files.keys().cloned().collect();
        self.run()?;
        self.enter_companions(companions, own)?;
        self.search_unlocated()?;
        let imports_xml = self.documents.list.iter().any(|document| document.imports.contains(XML_NAMESPACE));
        if imports_xml && !self.first_files.contains_key(XML_NAMESPACE) {
            let (name, text) = BUILT_IN_XML_XSD;
            let tree = Tree::parse(&Source::read(Input::text(name, text))?, self.context.limits)?;
            self.enter(XML_NAMESPACE.into(), tree.root())?;
            self.run()?;
        }
        self.context.check_resolved()?;
        if !self.leniency.reads_later_imports {
            let is_read = |file: &PathBuf| self.trees.contains_key(&self.context.identity(file));
            self.documents.later_imports.retain(|import| !import.file.as_ref().is_ok_and(is_read));
        }
        Ok(self.documents)
    }

    /// All are entered before any link is followed, so that they come first for their namespaces.
    fn enter_starts(&mut self, starts: &[Start]) -> Result<()> {
        let mut tasks = Vec::new();
        for Start { tree, schemas } in starts {
            let tree = self.prepare(tree.clone(), schemas, true)?;
            for root in schemas.iter().map(|&id| tree.node(id)) {
                self.enter(declared_target(root).into(), root)?;
                tasks.push(std::mem::take(&mut self.tasks));
                if root.parent().is_some() && declares_something(root) {
                    self.supplied.insert(declared_target(root).to_owned());
                }
            }
        }
        self.tasks = tasks.into_iter().rev().flatten().collect();
        Ok(())
    }

    /// A companion adds to the schema's `own` namespaces, but gives way to a file that the schema imports.
    fn enter_companions(&mut self, companions: Vec<Tree>, mut own: FxHashSet<Arc<str>>) -> Result<()> {
        for tree in companions {
            let (file, target) = (tree.file().clone(), Arc::<str>::from(declared_target(tree.root())));
            match self.first_files.get(&target).cloned() {
                _ if self.trees.contains_key(&self.context.identity(&file)) => {}
                Some(first) if self.context.is_copy(&file, &first) => {}
                Some(first) if !own.contains(&target) => {
                    let (file, first, namespace) = (file.display(), first.display(), describe(&target));
                    let message = format!("{file} is not read, because the schema imports {first} for {namespace}");
                    self.context.warn(Diagnostic::new(message).note("to replace that file, map it in a catalog"));
                }
                _ => {
                    let root = tree.root().id();
                    let tree = self.prepare(tree, &[root], true)?;
                    own.insert(target.clone());
                    self.enter(target, tree.root())?;
                    self.run()?;
                }
            }
        }
        Ok(())
    }

    /// This comes last, because any other file may still have brought the namespace.
    fn search_unlocated(&mut self) -> Result<()> {
        while let Some((namespace, from, link)) = self.unlocated.pop() {
            let at = self.documents.list[from].tree.node(link).location();
            if !self.first_files.contains_key(&*namespace)
                && let Some(file) = self.context.search_namespace(&namespace, &at)?
            {
                self.enter_import(&namespace, &file)?;
                self.run()?;
            }
        }
        Ok(())
    }

    fn run(&mut self) -> Result<()> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Finish(document) => self.documents.innermost_first.push(document),
                Task::Follow(document, link) => {
                    let tree = self.documents.list[document].tree.clone();
                    let link = tree.node(link);
                    let followed = match Tag::of(link) {
                        Tag::Import => self.import(document, link),
                        _ => self.include(document, link),
                    };
                    followed.map_err(|error| error.at(link.location()))?;
                }
            }
        }
        Ok(())
    }

    fn parse(&mut self, file: &Path) -> Result<Tree> {
        Tree::parse(&self.context.load(Input::Path(file))?, self.context.limits)
    }

    fn open(&mut self, file: &Path) -> Result<Tree> {
        if let Some(tree) = self.trees.get(&self.context.identity(file)) {
            return Ok(tree.clone());
        }
        let tree = self.parse(file)?;
        let root = tree.root().id();
        self.prepare(tree, &[root], false)
    }

    /// Takes out of these schemas what is not for XSD 1.0, and checks the rest.
    fn prepare(&mut self, mut tree: Tree, schemas: &[NodeId], is_named_by_user: bool) -> Result<Tree> {
        for &id in schemas {
            let is_wanted = is_named_by_user || self.leniency.reads_other_versions;
            let (left_out, is_emptied) = conditions::apply(tree.node(id), is_wanted, &mut self.context.warnings)?;
            self.documents.has_emptied_files |= is_emptied;
            if let Some(&first) = left_out.first() {
                self.documents.first_left_out.get_or_insert_with(|| tree.node(first).location());
                tree = tree.without(&left_out);
            }
            let root = tree.node(id);
            if !is_emptied {
                syntax::check(root)?;
            }
            if root.attribute("targetNamespace").is_some_and(xml::is_blank) {
                self.context.warn(empty_namespace("targetNamespace", root));
            }
        }
        if schemas == [tree.root().id()] {
            self.trees.insert(self.context.identity(tree.file()), tree.clone());
        }
        Ok(tree)
    }

    fn enter(&mut self, target: Arc<str>, root: Node<'_>) -> Result<DocumentId> {
        let (next, file) = (self.documents.list.next_idx(), root.tree().file().clone());
        let id = *self.known.entry((file.clone(), root.id(), target.clone())).or_insert(next);
        if id != next {
            return Ok(id);
        }
        let document = Document::new(id, root, target.clone());
        if document.is_chameleon {
            self.copied += Item::root(&document).descendants().count() + root.text().len() / 64;
            check_copies(&self.context.limits, self.copied)?;
        }
        let links: Vec<_> = document.links().map(|link| Task::Follow(id, link.node.id())).collect();
        self.tasks.push(Task::Finish(id));
        self.tasks.extend(links.into_iter().rev());
        // A WSDL often has a schema that only imports, and that must not stand in for its namespace.
        if root.parent().is_none() || declares_something(root) {
            self.first_files.entry(target).or_insert(file);
        }
        Ok(self.documents.list.push(document))
    }

    fn include(&mut self, from: DocumentId, link: Node<'_>) -> Result<()> {
        let document = &self.documents.list[from];
        let (target, location) = (document.target.clone(), link.attribute("schemaLocation").unwrap_or_default());
        let what = &format!("the {} of {location:?}", link.name().local);
        let reference = Reference { what, base: document.tree.file(), location, public_id: None, namespace: None };
        let Some(file) = self.context.resolve_or_defer(reference, link.location())? else { return Ok(()) };
        let tree = self.open(&file)?;
        let declared = declared_target(tree.root());
        if !declared.is_empty() && *declared != *target {
            let message = format!("{what} is for {}, and this file is for {}", describe(declared), describe(&target));
            return Err(Error::schema(message).note("use `xs:import` for another namespace"));
        }
        let part = self.enter(target, tree.root())?;
        self.documents.list[from].parts.push((link.id(), part));
        Ok(())
    }

    fn import(&mut self, from: DocumentId, link: Node<'_>) -> Result<()> {
        let namespace = link.attribute("namespace").map_or("", xml::trim);
        let document = &mut self.documents.list[from];
        let root = document.tree.node(document.root);
        // The schemas of a WSDL have no files to include, so they import each other even within one namespace.
        if namespace == declared_target(root) && root.parent().is_none() {
            let message = format!("a file for {} cannot import the same", describe(namespace));
            return Err(Error::schema(message).note("use `xs:include` for that"));
        }
        if link.attribute("namespace").is_some_and(xml::is_blank) {
            self.context.warn(empty_namespace("namespace", link));
        }
        document.imports.insert(namespace.into());
        let found = match link.attribute("schemaLocation").map(xml::trim).filter(|location| !location.is_empty()) {
            Some(location) => self.locate(link, namespace, location)?,
            None => self.locate_namespace(from, link, namespace)?,
        };
        let Some(file) = found else { return Ok(()) };
        if let Some(first) = self.first_files.get(namespace).cloned()
            && !self.trees.contains_key(&self.context.identity(&file))
        {
            if self.context.is_copy(&file, &first) {
                return Ok(());
            }
            self.documents.later_imports.push(LaterImport::new(link, namespace, Ok(file.clone()), first));
            if !self.leniency.reads_later_imports {
                return Ok(());
            }
        }
        self.enter_import(namespace, &file)
    }

    fn enter_import(&mut self, namespace: &str, file: &Path) -> Result<()> {
        let tree = self.open(file)?;
        match declared_target(tree.root()) {
            declared if declared == namespace => self.enter(namespace.into(), tree.root()).map(drop),
            declared => {
                let (file, expected, found) = (file.display(), describe(namespace), describe(declared));
                Err(Error::schema(format!("the import is for {expected}, and {file} is for {found}"))
                    .note("`namespace` must be the `targetNamespace` of the imported file"))
            }
        }
    }

    fn locate(&mut self, link: Node<'_>, namespace: &str, location: &str) -> Result<Option<PathBuf>> {
        let (named, tree) = ((!namespace.is_empty()).then_some(namespace), link.tree());
        let what = &format!("the import of \"{}\"", named.unwrap_or(location));
        let reference = Reference { what, base: tree.file(), location, public_id: None, namespace: named };
        if let Some(file) = self.context.resolve_plainly(reference) {
            return Ok(Some(file));
        }
        let is_built_in = namespace == XML_NAMESPACE && location.starts_with("http") && location.contains("://");
        match self.first_files.get(namespace).cloned() {
            _ if is_built_in || self.supplied.contains(namespace) => Ok(None),
            // Importing a local copy first is the usual way to keep a validator from following a URL.
            Some(first) if !self.leniency.reads_later_imports => {
                let file = self.context.resolve_quietly(reference).ok_or_else(|| location.to_owned());
                self.documents.later_imports.push(LaterImport::new(link, namespace, file, first));
                Ok(None)
            }
            _ => self.context.resolve_or_defer(reference, link.location()),
        }
    }

    fn locate_namespace(&mut self, from: DocumentId, link: Node<'_>, namespace: &str) -> Result<Option<PathBuf>> {
        if namespace.is_empty() || self.first_files.contains_key(namespace) || self.supplied.contains(namespace) {
            return Ok(None);
        }
        let file = self.context.resolve_namespace(namespace)?;
        if file.is_none() && ![XML_NAMESPACE, XSD_NAMESPACE].contains(&namespace) {
            self.unlocated.push((namespace.to_owned(), from, link.id()));
        }
        Ok(file)
    }
}

pub(super) fn declares_something(schema: Node<'_>) -> bool {
    schema.children().any(|child| !matches!(Tag::of(child), Tag::Import | Tag::Annotation))
}

fn empty_namespace(attribute: &str, node: Node<'_>) -> Diagnostic {
    Diagnostic::new(format!("`{attribute}` is empty, which is read as no namespace"))
        .at(node.location())
        .note("leave the attribute out")
}
