//! Printing a [fitted](super::fit) grammar as XSD, one file for each namespace.
//!
//! Components are printed on demand, starting from the global elements. A first pass counts what is written more than
//! once; the second gives those things names.

mod attribute_groups;
mod attributes;
mod datatypes;
mod file;
mod particles;
mod sharing;
mod types;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::fit::Fitted;
use crate::diagnostic::{Location, Origin};
use crate::formats::naming::{PrefixTable, UniqueNames};
use crate::grammar::{Attribute, ElementId, Grammar, GroupId, Head, Model, Role, Term, TypeId, TypeKind, Wildcard};
use crate::regular::Regex;
use crate::values::{Datatype, Literal};
use crate::xml::{Name, Writer, XSD_NAMESPACE};
use attribute_groups::SourceGroup;
use attributes::Use;
use file::File;
pub(crate) use file::Files;
use sharing::{Census, Shared};

/// Something written at the top level.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Component {
    Element(ElementId),
    Type(TypeId),
    Datatype(Datatype),
    Group(GroupId),
    /// A group of our own: a choice that recurs, or one particle that must be declared elsewhere or only once.
    Particles(Arc<str>, Regex<Term>),
    Attribute(Name),
    /// A group of our own: attributes that recur, or that must be declared in another namespace.
    Attributes(Arc<str>, Vec<Use>, Option<Wildcard>),
    /// The sources' attribute group of this name, in the file of this namespace.
    SourceAttributes(Arc<str>, Name),
    Notation(Name),
}

/// XSD keeps the names of each kind of component apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Space {
    Type,
    Group,
    AttributeGroup,
    Key,
}

struct Printer<'g> {
    grammar: &'g Grammar,
    shared: &'g Shared,
    source_groups: &'g FxHashMap<Name, SourceGroup>,
    census: Census,
    prefixes: PrefixTable,
    files: IndexMap<Arc<str>, File>,
    names: IndexMap<Component, Name, FxBuildHasher>,
    taken: BTreeMap<(Space, Arc<str>), UniqueNames>,
    pending: VecDeque<(Component, Option<Location>)>,
    global_attributes: IndexMap<Name, Attribute>,
    /// The heads with a wildcard that looks attributes up.
    checking_heads: Vec<&'g Head>,
    /// What each group of our own holds.
    own_groups: FxHashMap<Regex<Term>, &'g Model>,
    /// Whether most local elements have a namespace.
    is_qualified: bool,
    /// The namespaces that may be a file's default one.
    unprefixed: FxHashSet<Arc<str>>,
    /// The component being written: its name, its place in the source, and its text.
    owner: Arc<str>,
    namespace: Arc<str>,
    location: Option<Location>,
    xml: Writer,
}

pub(super) fn files(fitted: &Fitted) -> Files {
    let (groups, nothing) = (attribute_groups::surviving(&fitted.grammar), Shared::default());
    let first = Printer::run(fitted, &groups, &nothing);
    let shared = Shared::new(first.census, first.files.into_keys().collect());
    let mut printer = Printer::run(fitted, &groups, &shared);
    printer.files.iter_mut().for_each(|(namespace, file)| file.blocked = shared.blocked.get(namespace).copied());
    file::assemble(printer.files, printer.prefixes, &fitted.grammar, printer.is_qualified)
}

impl<'g> Printer<'g> {
    fn run(fitted: &'g Fitted, source_groups: &'g FxHashMap<Name, SourceGroup>, shared: &'g Shared) -> Self {
        let grammar = &fitted.grammar;
        let locals =
            grammar.elements.iter().filter(|element| !element.global).filter_map(|element| element.names.as_single());
        let mut printer = Printer {
            grammar,
            shared,
            source_groups,
            census: Census::default(),
            prefixes: PrefixTable::with_reserved(grammar, &[("xs", XSD_NAMESPACE)]),
            files: IndexMap::new(),
            names: IndexMap::default(),
            taken: BTreeMap::new(),
            pending: VecDeque::new(),
            global_attributes: fitted.global_attributes.clone(),
            checking_heads: fitted.checking_heads(),
            own_groups: FxHashMap::default(),
            owner: Arc::default(),
            is_qualified: locals.map(|name| if name.namespace().is_empty() { -1 } else { 1 }).sum::<isize>() >= 0,
            unprefixed: shared.default_namespaces(grammar),
            namespace: Arc::default(),
            location: None,
            xml: Writer::default(),
        };
        let named = || {
            grammar
                .types
                .iter_enumerated()
                .filter(|(_, ty)| ty.kind == TypeKind::Complex)
                .filter_map(|(id, ty)| Some((id, ty.name.as_ref()?)))
        };
        let mut components: Vec<Component> = grammar.roots.iter().copied().map(Component::Element).collect();
        components
            .extend(named().filter(|(id, _)| fitted.written_types.contains(id)).map(|(id, _)| Component::Type(id)));
        components.extend(
            fitted
                .written_types
                .iter()
                .filter(|&&ty| grammar[ty].kind == TypeKind::Simple)
                .filter_map(|&ty| grammar[ty].head.text.as_datatype())
                .filter(|datatype| datatypes::is_own(datatype))
                .cloned()
                .map(Component::Datatype),
        );
        components.extend(fitted.global_attributes.keys().cloned().map(Component::Attribute));
        for (_, name) in named().filter(|(id, _)| fitted.written_types.contains(id)) {
            printer.claim(Space::Type, name.namespace.clone(), name.local());
        }
        components.into_iter().for_each(|component| _ = printer.name(component, ""));
        while let Some((component, location)) = printer.pending.pop_front() {
            printer.print(&component, location);
        }
        printer
    }

    fn claim(&mut self, space: Space, namespace: Arc<str>, wanted: &str) -> Name {
        let local = self.taken.entry((space, namespace.clone())).or_default().claim(wanted);
        Name::new(namespace, local)
    }

    /// The name of a component, which is printed in due course. One without a name of its own is called after `hint`.
    fn name(&mut self, component: Component, hint: &str) -> Name {
        if let Some(name) = self.names.get(&component) {
            return name.clone();
        }
        let (grammar, source_groups) = (self.grammar, self.source_groups);
        let missing = || Name::unqualified("unnamed");
        let (name, origin) = match &component {
            Component::Element(id) => {
                (grammar[*id].names.as_single().cloned().unwrap_or_else(missing), Some(&grammar[*id].origin))
            }
            Component::Type(id) => (grammar[*id].name.clone().unwrap_or_else(missing), Some(&grammar[*id].origin)),
            Component::Attribute(name) | Component::Notation(name) => (name.clone(), None),
            Component::Datatype(datatype) => (self.datatype_name(datatype, hint), Some(datatype.origin())),
            Component::Group(id) => match &grammar[*id].role {
                Role::Named(name) => {
                    (self.claim(Space::Group, name.namespace.clone(), name.local()), Some(&grammar[*id].origin))
                }
                _ => (missing(), None),
            },
            Component::Particles(namespace, _) => (self.claim(Space::Group, namespace.clone(), hint), None),
            Component::Attributes(namespace, ..) => (self.claim(Space::AttributeGroup, namespace.clone(), hint), None),
            Component::SourceAttributes(namespace, name) => {
                (self.claim(Space::AttributeGroup, namespace.clone(), hint), Some(&source_groups[name].source.origin))
            }
        };
        let location = origin.and_then(|origin| origin.location.clone()).or_else(|| self.location.clone());
        self.files.entry(name.namespace.clone()).or_default();
        self.names.insert(component.clone(), name.clone());
        self.pending.push_back((component, location));
        name
    }

    fn reference(&mut self, component: Component, hint: &str) -> String {
        let name = self.name(component, hint);
        // Of XSD's own namespace only the built-in types need no import.
        if name.namespace() == XSD_NAMESPACE && name.namespace != self.namespace {
            self.files.entry(self.namespace.clone()).or_default().imports.insert(name.namespace.clone());
        }
        self.qualified(&name)
    }

    /// A component's name as the current file spells it.
    fn qualified(&mut self, name: &Name) -> String {
        let file = self.files.entry(self.namespace.clone()).or_default();
        if name.namespace != self.namespace && name.namespace() != XSD_NAMESPACE {
            file.imports.insert(name.namespace.clone());
        }
        if name.namespace == self.namespace && self.unprefixed.contains(&self.namespace) {
            file.is_default = true;
            return name.local().to_owned();
        }
        self.census.refers_to_no_namespace |= name.namespace().is_empty();
        self.prefixed(name.namespace(), name.local())
    }

    fn prefixed(&mut self, namespace: &str, local: &str) -> String {
        if namespace.is_empty() {
            return local.to_owned();
        }
        self.files.entry(self.namespace.clone()).or_default().prefixed.insert(namespace.into());
        format!("{}:{local}", self.prefixes.prefix(namespace))
    }

    fn print(&mut self, component: &Component, location: Option<Location>) {
        let name = self.names[component].clone();
        (self.namespace, self.owner, self.location) = (name.namespace.clone(), name.local.clone(), location);
        self.xml.start("xs:schema");
        match component {
            Component::Element(id) => self.element(*id, None),
            Component::Type(id) => self.complex_type(*id, Some(name.local()), name.local()),
            Component::Datatype(datatype) => self.simple_type(datatype, Some(name.local()), name.local()),
            Component::Group(id) => self.group(name.local(), &self.grammar[*id].model, &self.grammar[*id].origin),
            Component::Particles(_, terms) => self.own_group(name.local(), terms),
            Component::Attribute(name) => self.global_attribute(name),
            Component::Attributes(_, uses, wildcard) => {
                self.attribute_group(name.local(), uses, wildcard.as_ref(), &Origin::default())
            }
            Component::SourceAttributes(_, own) => {
                let group = &self.source_groups[own];
                self.attribute_group(name.local(), &group.uses, None, &group.source.origin)
            }
            // XSD demands an identifier, and the grammar has only the name.
            Component::Notation(_) => {
                self.xml.start("xs:notation").attribute("name", name.local()).attribute("public", name.local()).end();
            }
        }
        let text = std::mem::take(&mut self.xml).finish();
        self.files.entry(name.namespace).or_default().add(&text, self.location.take());
    }

    fn documentation(&mut self, origin: &Origin) {
        write_documentation(&mut self.xml, origin.documentation.as_deref());
    }

    /// Writes an attribute that may be read as QNames, with the declarations that it needs then.
    fn literal(&mut self, attribute: &str, literal: &Literal, reads_prefixes: bool) {
        self.census.has_qualified_values |= reads_prefixes;
        self.xml.attribute(attribute, literal.text());
        for (prefix, namespace) in literal.bindings().iter().filter(|_| reads_prefixes) {
            self.xml
                .attribute(&if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") }, namespace);
        }
    }
}

fn write_documentation(xml: &mut Writer, text: Option<&str>) {
    if let Some(text) = text {
        xml.start("xs:annotation").start("xs:documentation").text(text).end().end();
    }
}
