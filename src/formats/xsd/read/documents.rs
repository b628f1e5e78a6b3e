//! Finds and parses the files of a schema, by following `xs:include`, `xs:import` and `xs:redefine`.
//!
//! The search is depth first, as in Xerces and libxml2, because the first import of a namespace decides its file.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::item::Item;
use super::syntax;
use super::tag::Tag;
use crate::diagnostic::{Diagnostic, Error, Location, Result};
use crate::xml::{self, Input, NodeId, ReadContext, Reference, Source, Tree, XML_NAMESPACE};

index_vec::define_index_type! { pub(super) struct DocumentId = u32; }

/// A file, as read into one namespace.
pub(super) struct Document {
    pub id: DocumentId,
    pub tree: Rc<Tree>,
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

/// What to do with an import of a namespace that has a file already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LaterImports {
    Skip,
    Read,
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
    pub fn warning(&self, later: LaterImports) -> Diagnostic {
        let file = self.file.as_ref().map_or_else(String::clone, |file| file.display().to_string());
        let (namespace, first) = (describe(&self.namespace), self.first.display());
        Diagnostic::new(match later {
            LaterImports::Skip => format!("{file} is not read, because {first} came first for {namespace}"),
            LaterImports::Read => {
                format!("both {first} and {file} are read for {namespace}, but validators skip the second")
            }
        })
        .at(self.location.clone())
        .note("import one file for the namespace, and let it include the others")
    }
}

pub(super) struct Documents {
    /// In the order found, from the entry file.
    pub list: IndexVec<DocumentId, Document>,
    /// Each after those that it leads to, cycles apart.
    pub innermost_first: Vec<DocumentId>,
    /// Without those whose file is read anyway.
    pub later_imports: Vec<LaterImport>,
}

impl Documents {
    pub fn load(entry: &Source, later: LaterImports, context: &mut ReadContext) -> Result<Documents> {
        let documents = Documents { list: IndexVec::new(), innermost_first: Vec::new(), later_imports: Vec::new() };
        let mut loader = Loader {
            documents,
            later,
            context,
            trees: FxHashMap::default(),
            known: FxHashMap::default(),
            first_files: FxHashMap::default(),
            tasks: Vec::new(),
            copied: 0,
        };
        loader.start(entry)?;
        let imports_xml = loader.documents.list.iter().any(|document| document.imports.contains(XML_NAMESPACE));
        if imports_xml && !loader.first_files.contains_key(XML_NAMESPACE) {
            loader.start(&Source::read(Input::text("<built-in xml.xsd>", include_str!("xml.xsd")))?)?;
        }
        if later == LaterImports::Skip {
            let is_read = |file: &PathBuf| loader.trees.contains_key(&loader.context.identity(file));
            loader.documents.later_imports.retain(|import| !import.file.as_ref().is_ok_and(is_read));
        }
        Ok(loader.documents)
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
        let declared = self.list.iter().flat_map(|document| document.tree.root().prefixes());
        let distinct: IndexSet<_> = declared.filter(|(_, namespace)| !namespace.is_empty()).collect();
        distinct.into_iter().map(|(prefix, namespace)| (prefix.into(), namespace.clone())).collect()
    }
}

enum Task {
    Follow(DocumentId, NodeId),
    Finish(DocumentId),
}

struct Loader<'c> {
    documents: Documents,
    later: LaterImports,
    context: &'c mut ReadContext,
    /// By identity.
    trees: FxHashMap<PathBuf, Rc<Tree>>,
    known: FxHashMap<(Arc<Path>, Arc<str>), DocumentId>,
    /// By namespace.
    first_files: FxHashMap<Arc<str>, Arc<Path>>,
    tasks: Vec<Task>,
    /// The constructs and documentation in chameleons, which one file can bring into any number of namespaces.
    copied: usize,
}

impl Loader<'_> {
    fn start(&mut self, source: &Source) -> Result<()> {
        let tree = self.parse(source, self.context.identity(&source.path))?;
        self.enter(declared_target(&tree).into(), tree)?;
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

    fn parse(&mut self, source: &Source, identity: PathBuf) -> Result<Rc<Tree>> {
        let tree = Rc::new(Tree::parse(source, self.context.limits)?);
        syntax::check(tree.root())?;
        if tree.root().attribute("targetNamespace").is_some_and(xml::is_blank) {
            self.context.warn(empty_namespace("targetNamespace", tree.root()));
        }
        self.trees.insert(identity, tree.clone());
        Ok(tree)
    }

    fn open(&mut self, file: &Path) -> Result<Rc<Tree>> {
        let identity = self.context.identity(file);
        if let Some(tree) = self.trees.get(&identity) {
            return Ok(tree.clone());
        }
        let source = self.context.load(Input::Path(file))?;
        self.parse(&source, identity)
    }

    fn enter(&mut self, target: Arc<str>, tree: Rc<Tree>) -> Result<DocumentId> {
        let next = self.documents.list.next_idx();
        let id = *self.known.entry((tree.file().clone(), target.clone())).or_insert(next);
        if id != next {
            return Ok(id);
        }
        let root = tree.root();
        let setting = |name| root.attribute(name).map_or("", xml::trim);
        let document = Document {
            id,
            tree: tree.clone(),
            root: root.id(),
            is_chameleon: *target != *declared_target(&tree),
            target: target.clone(),
            qualifies_elements: setting("elementFormDefault") == "qualified",
            qualifies_attributes: setting("attributeFormDefault") == "qualified",
            block_default: setting("blockDefault").into(),
            final_default: setting("finalDefault").into(),
            imports: FxHashSet::default(),
            parts: Vec::new(),
        };
        if document.is_chameleon {
            self.copied += Item::root(&document).descendants().count() + root.text().len() / 64;
            super::check_copies(&self.context.limits, self.copied)?;
        }
        let links = Item::root(&document).children();
        let links = links.take_while(|link| matches!(link.tag, Tag::Include | Tag::Import | Tag::Redefine));
        let links: Vec<_> = links.map(|link| Task::Follow(id, link.node.id())).collect();
        self.tasks.push(Task::Finish(id));
        self.tasks.extend(links.into_iter().rev());
        self.first_files.entry(target).or_insert_with(|| tree.file().clone());
        Ok(self.documents.list.push(document))
    }

    fn include(&mut self, from: DocumentId, link: xml::Node<'_>) -> Result<()> {
        let document = &self.documents.list[from];
        let (target, location) = (document.target.clone(), link.attribute("schemaLocation").unwrap_or_default());
        let what = &format!("the {} of {location:?}", link.name().local);
        let reference = Reference { what, base: document.tree.file(), location, public_id: None, namespace: None };
        let file = self.context.resolve(reference)?;
        let tree = self.open(&file)?;
        let declared = declared_target(&tree);
        if !declared.is_empty() && *declared != *target {
            let message = format!("{what} is for {}, and this file is for {}", describe(declared), describe(&target));
            return Err(Error::schema(message).note("use `xs:import` for another namespace"));
        }
        let part = self.enter(target, tree)?;
        self.documents.list[from].parts.push((link.id(), part));
        Ok(())
    }

    fn import(&mut self, from: DocumentId, link: xml::Node<'_>) -> Result<()> {
        let namespace = link.attribute("namespace").map_or("", xml::trim);
        let document = &mut self.documents.list[from];
        if namespace == declared_target(&document.tree) {
            let message = format!("a file for {} cannot import the same", describe(namespace));
            return Err(Error::schema(message).note("use `xs:include` for that"));
        }
        if link.attribute("namespace").is_some_and(xml::is_blank) {
            self.context.warn(empty_namespace("namespace", link));
        }
        document.imports.insert(namespace.into());
        let base = document.tree.file().clone();
        let written = link.attribute("schemaLocation");
        let first = self.first_files.get(namespace).cloned();
        let later = |file, first| LaterImport { namespace: namespace.into(), location: link.location(), file, first };
        let file = match (self.locate(&base, namespace, written), first) {
            (Ok(None), _) => return Ok(()),
            (Ok(Some(file)), Some(first)) if !self.trees.contains_key(&self.context.identity(&file)) => {
                if self.context.is_copy(&file, &first) {
                    return Ok(());
                }
                self.documents.later_imports.push(later(Ok(file.clone()), first));
                if self.later == LaterImports::Skip {
                    return Ok(());
                }
                file
            }
            (Ok(Some(file)), _) => file,
            // Importing a local copy first is the usual way to keep a validator from following a URL.
            (Err(_), Some(first)) if self.later == LaterImports::Skip => {
                self.documents.later_imports.push(later(Err(written.unwrap_or_default().into()), first));
                return Ok(());
            }
            (Err(error), _) => return Err(error),
        };
        let tree = self.open(&file)?;
        match declared_target(&tree) {
            declared if declared == namespace => self.enter(namespace.into(), tree).map(drop),
            declared => {
                let (file, expected, found) = (file.display(), describe(namespace), describe(declared));
                Err(Error::schema(format!("the import is for {expected}, and {file} is for {found}"))
                    .note("`namespace` must be the `targetNamespace` of the imported file"))
            }
        }
    }

    /// No file is needed for an import without a location, or for the `xml:` attributes at their usual URL.
    fn locate(&mut self, base: &Path, namespace: &str, location: Option<&str>) -> Result<Option<PathBuf>> {
        let Some(location) = location.map(xml::trim).filter(|location| !location.is_empty()) else {
            let needless = namespace.is_empty() || self.first_files.contains_key(namespace);
            return if needless { Ok(None) } else { self.context.resolve_namespace(namespace) };
        };
        let what = &match namespace {
            "" => format!("the import of {location:?}"),
            _ => format!("the import of \"{namespace}\""),
        };
        let named = (!namespace.is_empty()).then_some(namespace);
        match self.context.resolve(Reference { what, base, location, public_id: None, namespace: named }) {
            Err(_) if namespace == XML_NAMESPACE && location.starts_with("http") && location.contains("://") => {
                Ok(None)
            }
            found => found.map(Some),
        }
    }
}

fn declared_target(tree: &Tree) -> &str {
    tree.root().attribute("targetNamespace").map_or("", xml::trim)
}

fn empty_namespace(attribute: &str, node: xml::Node<'_>) -> Diagnostic {
    Diagnostic::new(format!("`{attribute}` is empty, which is read as no namespace"))
        .at(node.location())
        .note("leave the attribute out")
}

pub(super) fn describe(namespace: &str) -> String {
    if namespace.is_empty() { "no namespace".into() } else { format!("the namespace \"{namespace}\"") }
}
