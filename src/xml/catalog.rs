//! OASIS XML Catalogs 1.1, which map the URLs and public identifiers in schemas to local files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chars::{is_space, trim};
use super::input::Input;
use super::store::Store;
use super::tree::{Node, Tree};
use super::uri::{Target, comparable};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
use crate::limits::Limits;

pub(super) const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// The catalog that libxml2 asks unless `XML_CATALOG_FILES` is set.
pub(crate) fn system_catalog() -> Option<PathBuf> {
    std::env::var_os("XML_CATALOG_FILES").is_none().then(|| "/etc/xml/catalog".into())
}

/// The catalogs that `XML_CATALOG_FILES` lists: paths or `file:` URLs, separated by spaces, as libxml2 reads them.
pub(crate) fn catalogs_in_environment() -> Vec<PathBuf> {
    let list = std::env::var_os("XML_CATALOG_FILES").unwrap_or_default();
    if Path::new(&list).is_file() {
        return vec![list.into()];
    }
    let file = |location| match Target::File(PathBuf::new()).join(location, &Path::exists) {
        Target::File(path) => path,
        Target::Url(url) => url.into(),
    };
    list.to_string_lossy().split_whitespace().map(file).collect()
}

/// The kinds of identifier, each with its own entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Identifier {
    System,
    Uri,
    Public,
    /// One that stands beside a usable system identifier, so that entries under `prefer="system"` do not apply.
    PublicBesideSystem,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
    Next,
}

struct Entry {
    rule: Rule,
    identifier: Identifier,
    key: String,
    /// As written, relative to `base`.
    value: String,
    base: Target,
    prefers_public: bool,
    location: Location,
}

/// The entries of one file, in order.
type Catalog = Arc<[Entry]>;

/// The user's catalogs. Those that they refer to are read when a look-up first reaches them.
#[derive(Clone, Default)]
pub(super) struct Catalogs {
    given: Vec<Catalog>,
    /// By canonical path.
    read: FxHashMap<PathBuf, Catalog>,
}

impl Catalogs {
    pub fn add(&mut self, path: &Path, store: &Store, limits: Limits, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        let catalog = self.read(path, store, limits, warnings)?;
        self.given.push(catalog);
        Ok(())
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.read.keys().map(PathBuf::as_path).sorted()
    }

    fn read(&mut self, path: &Path, store: &Store, limits: Limits, warnings: &mut Vec<Diagnostic>) -> Result<Catalog> {
        if store.kind(path)?.is_none() {
            let message = format!("cannot read the catalog {}: there is no such file", path.display());
            return Err(Error::new(ErrorKind::Io, message));
        }
        let canonical = store.identity(path);
        if let Some(catalog) = self.read.get(&canonical) {
            return Ok(catalog.clone());
        }
        let tree = Tree::parse(&store.load(Input::Path(path), warnings)?, limits)?;
        let catalog: Catalog = entries(&tree, store)?.into();
        self.read.insert(canonical, catalog.clone());
        Ok(catalog)
    }

    /// What the first of `names` that has an entry is mapped to, and that entry.
    pub fn look_up(
        &mut self,
        names: &[(Identifier, &str)],
        store: &Store,
        limits: Limits,
        warnings: &mut Vec<Diagnostic>,
    ) -> Option<(Target, Location)> {
        names.iter().find_map(|&name| self.look_up_one(name, store, limits, warnings))
    }

    fn look_up_one(
        &mut self,
        (identifier, name): (Identifier, &str),
        store: &Store,
        limits: Limits,
        warnings: &mut Vec<Diagnostic>,
    ) -> Option<(Target, Location)> {
        let (identifier, name) = match (identifier, unwrap_urn(name)) {
            (_, Some(public)) => (Identifier::Public, public),
            (Identifier::System | Identifier::Uri, None) => (identifier, comparable(name)),
            (_, None) => (identifier, normalize_public(name)),
        };
        let mut pending: Vec<Catalog> = self.given.iter().rev().cloned().collect();
        let mut seen = FxHashSet::default();
        while let Some(catalog) = pending.pop() {
            if !seen.insert(catalog.as_ptr()) {
                continue;
            }
            let matching = |rule| {
                let entries = catalog.iter().filter(|entry| entry.rule == rule && entry.matches(identifier, &name));
                entries.sorted_by_key(|entry| std::cmp::Reverse(entry.key.len()))
            };
            if let Some(entry) = [Rule::Exact, Rule::Rewrite, Rule::Suffix].into_iter().flat_map(matching).next() {
                let rest = if entry.rule == Rule::Rewrite { &name[entry.key.len()..] } else { "" };
                return Some((entry.target(rest, store), entry.location.clone()));
            }
            let mut further = matching(Rule::Delegate);
            if further.len() == 0 {
                further = matching(Rule::Next);
            } else {
                pending.clear();
            }
            for entry in further.rev() {
                match self.follow(entry, store, limits, warnings) {
                    Ok(catalog) => pending.push(catalog),
                    Err(error) => {
                        let warning = Diagnostic::from(error.at(entry.location.clone())).note("it is passed over");
                        warnings.extend((!warnings.contains(&warning)).then_some(warning));
                    }
                }
            }
        }
        None
    }

    fn follow(
        &mut self,
        entry: &Entry,
        store: &Store,
        limits: Limits,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Catalog> {
        let why = match entry.target("", store) {
            Target::File(path) if store.is_file(&path) => return self.read(&path, store, limits, warnings),
            Target::File(path) => format!("{}: there is no such file", path.display()),
            Target::Url(url) => format!("{url}: hedgerow does not use the network"),
        };
        Err(Error::new(ErrorKind::Io, format!("cannot read the catalog {why}")))
    }
}

impl Entry {
    /// Where it leads, with `rest` after its value. That is a URI reference of its own, so `.` and `..` are folders.
    fn target(&self, rest: &str, store: &Store) -> Target {
        let is_dots = matches!(self.value.rsplit('/').next(), Some("." | ".."));
        let slash = if is_dots && !rest.is_empty() { "/" } else { "" };
        let start = if self.value.is_empty() && !rest.is_empty() { "./" } else { &self.value };
        store.join(&self.base, &format!("{start}{slash}{rest}"))
    }

    fn matches(&self, identifier: Identifier, name: &str) -> bool {
        let applies = match identifier {
            Identifier::PublicBesideSystem => self.identifier == Identifier::Public && self.prefers_public,
            _ => self.identifier == identifier,
        };
        match self.rule {
            Rule::Exact => applies && name == self.key,
            Rule::Rewrite | Rule::Delegate => applies && name.starts_with(&self.key),
            Rule::Suffix => applies && name.ends_with(&self.key),
            Rule::Next => true,
        }
    }
}

fn entries(tree: &Tree, store: &Store) -> Result<Vec<Entry>> {
    let root = tree.root();
    // Catalogs that rely on their DTD for the namespace have none here, since that DTD is not loaded.
    let namespace = root.name().namespace;
    if root.name().local != "catalog" || !["", CATALOG_NAMESPACE].contains(&namespace) {
        return Err(Error::new(ErrorKind::Usage, "this is not an OASIS XML catalog")
            .at(root.location())
            .note(format!("a catalog begins with <catalog xmlns=\"{CATALOG_NAMESPACE}\">")));
    }
    let mut entries = Vec::new();
    let mut pending = vec![(root, Target::File(tree.file().to_path_buf()), true)];
    while let Some((node, base, prefers_public)) = pending.pop() {
        let base = node.attribute("xml:base").map_or(base.clone(), |location| store.join(&base, trim(location)));
        if matches!(node.name().local, "catalog" | "group") {
            let prefers_public = node.attribute("prefer").map_or(prefers_public, |prefer| trim(prefer) != "system");
            let children = node.children().filter(|child| child.name().namespace == namespace).collect_vec();
            pending.extend(children.into_iter().rev().map(|child| (child, base.clone(), prefers_public)));
        } else {
            entries.push(entry(node, base, prefers_public)?);
        }
    }
    Ok(entries)
}

fn entry(node: Node<'_>, base: Target, prefers_public: bool) -> Result<Entry> {
    use Identifier::{Public, System, Uri};
    let fault = |what: String| Error::new(ErrorKind::Usage, what).at(node.location());
    let name = node.name().local;
    let (rule, identifier, key, value) = match name {
        "public" => (Rule::Exact, Public, "publicId", "uri"),
        "system" => (Rule::Exact, System, "systemId", "uri"),
        "uri" => (Rule::Exact, Uri, "name", "uri"),
        "rewriteSystem" => (Rule::Rewrite, System, "systemIdStartString", "rewritePrefix"),
        "rewriteURI" => (Rule::Rewrite, Uri, "uriStartString", "rewritePrefix"),
        "systemSuffix" => (Rule::Suffix, System, "systemIdSuffix", "uri"),
        "uriSuffix" => (Rule::Suffix, Uri, "uriSuffix", "uri"),
        "delegatePublic" => (Rule::Delegate, Public, "publicIdStartString", "catalog"),
        "delegateSystem" => (Rule::Delegate, System, "systemIdStartString", "catalog"),
        "delegateURI" => (Rule::Delegate, Uri, "uriStartString", "catalog"),
        "nextCatalog" => (Rule::Next, Uri, "", "catalog"),
        _ => return Err(fault(format!("`{name}` is not an entry of a catalog"))),
    };
    let attribute = |wanted: &str| {
        node.attribute(wanted).map(trim).ok_or_else(|| fault(format!("`{name}` needs the attribute `{wanted}`")))
    };
    let key = match identifier {
        _ if rule == Rule::Next => String::new(),
        Public => normalize_public(attribute(key)?),
        _ => comparable(attribute(key)?),
    };
    let value = attribute(value)?.to_owned();
    Ok(Entry { rule, identifier, key, value, base, prefers_public, location: node.location() })
}

fn normalize_public(identifier: &str) -> String {
    identifier.split(is_space).filter(|word| !word.is_empty()).join(" ")
}

/// The public identifier that a URN of RFC 3151 spells.
fn unwrap_urn(name: &str) -> Option<String> {
    let spelled = name.strip_prefix("urn:publicid:")?.replace('+', " ").replace(':', "//").replace(';', "::");
    Some(comparable(&spelled))
}
