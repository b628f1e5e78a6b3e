//! Printing a [`Blueprint`] as XSD, one file for each namespace.
//!
//! Components are printed on demand, starting from the global elements. A first pass counts what is written more than
//! once; the second gives those things names.

mod annotations;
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

use super::blueprint::Blueprint;
use super::provenance::Provenance;
use crate::diagnostic::Location;
use crate::formats::naming::{PrefixTable, UniqueNames};
use crate::formats::write::{Part, Written};
use crate::grammar::{Attribute, ElementId, Grammar, GroupId, Head, Model, Role, Term, TypeId, TypeKind};
use crate::origin::Markup;
use crate::regular::Regex;
use crate::values::{Datatype, Literal};
use crate::xml::{Name, Writer, XSD_NAMESPACE};
use attribute_groups::SourceGroups;
use attributes::Uses;
use file::File;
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
    Attributes(Arc<str>, Uses),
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
    blueprint: &'g Blueprint,
    grammar: &'g Grammar,
    operands: &'g [Part<'g>],
    provenance: Option<&'g Provenance>,
    shared: &'g Shared,
    source_groups: &'g SourceGroups<'g>,
    /// The first pass only counts, and need not copy annotations.
    is_first_pass: bool,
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
    /// The prefix of XSD's own namespace.
    xs: Arc<str>,
    /// The namespaces that may be a file's default one.
    unprefixed: FxHashSet<Arc<str>>,
    /// The component being written: its name, its place in the source, and its text.
    owner: Arc<str>,
    namespace: Arc<str>,
    location: Option<Location>,
    xml: Writer,
}

pub(super) fn print(blueprint: &Blueprint, operands: &[Part], provenance: Option<&Provenance>) -> Written {
    let (groups, nothing) = (SourceGroups::of(&blueprint.grammar), Shared::default());
    let mut first = Printer { is_first_pass: true, ..Printer::new(blueprint, &groups, &nothing, operands, None) };
    first.print_all();
    let shared = Shared::new(first.census, first.files.into_keys().collect(), blueprint);
    let mut second = Printer::new(blueprint, &groups, &shared, operands, provenance);
    second.print_all();
    second.assemble()
}

impl<'g> Printer<'g> {
    fn new(
        blueprint: &'g Blueprint,
        source_groups: &'g SourceGroups<'g>,
        shared: &'g Shared,
        operands: &'g [Part<'g>],
        provenance: Option<&'g Provenance>,
    ) -> Self {
        let grammar = &blueprint.grammar;
        let of_xsd =
            grammar.prefixes.iter().find(|(prefix, namespace)| !prefix.is_empty() && &**namespace == XSD_NAMESPACE);
        let xs: Arc<str> = of_xsd.map_or("xs".into(), |(prefix, _)| prefix.clone());
        Printer {
            blueprint,
            grammar,
            operands,
            provenance,
            shared,
            source_groups,
            is_first_pass: false,
            census: Census::default(),
            prefixes: PrefixTable::with_reserved(grammar, &[(&xs, XSD_NAMESPACE)]),
            files: IndexMap::new(),
            names: IndexMap::default(),
            taken: BTreeMap::new(),
            pending: VecDeque::new(),
            global_attributes: blueprint.global_attributes.clone(),
            checking_heads: blueprint.checking_heads(),
            own_groups: FxHashMap::default(),
            owner: Arc::default(),
            xs,
            unprefixed: shared.default_namespaces(grammar),
            namespace: grammar.sources.first().map(|entry| entry.namespace.clone()).unwrap_or_default(),
            location: None,
            xml: Writer::default(),
        }
    }

    fn print_all(&mut self) {
        let (blueprint, grammar) = (self.blueprint, self.grammar);
        let mut components: Vec<Component> = grammar.roots.iter().copied().map(Component::Element).collect();
        for (&id, name) in blueprint.types.iter().filter_map(|id| Some((id, grammar[*id].name.as_ref()?))) {
            if grammar[id].kind == TypeKind::Complex {
                self.claim(Space::Type, name.namespace.clone(), name.local());
                components.push(Component::Type(id));
            } else {
                let own = grammar[id].head.text.as_datatype().filter(|datatype| datatypes::is_own(datatype));
                components.extend(own.cloned().map(Component::Datatype));
            }
        }
        components.extend(blueprint.groups.iter().copied().map(Component::Group));
        components.extend(blueprint.global_attributes.keys().cloned().map(Component::Attribute));
        components.extend(blueprint.notations.iter().cloned().map(Component::Notation));
        components.into_iter().for_each(|component| _ = self.name(component, ""));
        for name in
            self.source_groups.groups.keys().filter(|name| blueprint.complete_namespaces.contains(&name.namespace))
        {
            self.name(Component::SourceAttributes(name.namespace.clone(), name.clone()), name.local());
        }
        while let Some((component, location)) = self.pending.pop_front() {
            self.print(&component, location);
        }
    }

    /// The file being written.
    fn file(&mut self) -> &mut File {
        self.files.entry(self.namespace.clone()).or_default()
    }

    /// Opens an element of XSD's own vocabulary.
    fn start(&mut self, tag: &str) -> &mut Writer {
        self.xml.start(&format!("{}:{tag}", self.xs))
    }

    /// That of the current file, or the empty string.
    fn default_namespace(&self) -> &str {
        if self.unprefixed.contains(&self.namespace) { &self.namespace } else { "" }
    }

    /// Whether the local elements of the current file have its namespace unless they say otherwise.
    fn is_qualified(&self) -> bool {
        !self.shared.unqualified.contains(&self.namespace)
    }

    /// The name of the operand that was read from the file with this markup.
    fn operand_of(&self, markup: &Markup) -> Option<&'g str> {
        let has = |part: &&Part| part.grammar.sources.iter().any(|file| file.root.tree.is_same(&markup.tree));
        self.operands.iter().find(has).map(|part| &*part.name)
    }

    /// The lines that `write` writes, indented as children of the root.
    fn inside_root(&mut self, write: impl FnOnce(&mut Self)) -> String {
        self.xml.start("root");
        write(self);
        let text = std::mem::take(&mut self.xml).finish();
        let lines = text.strip_prefix("<root>\n").and_then(|rest| rest.strip_suffix("</root>\n"));
        lines.unwrap_or_default().to_owned()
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
            Component::Attribute(name) => {
                (name.clone(), self.blueprint.global_attributes.get(name).map(|own| &own.origin))
            }
            Component::Notation(name) => (name.clone(), None),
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
                (self.claim(Space::AttributeGroup, namespace.clone(), hint), Some(&source_groups.groups[name].origin))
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
            self.file().imports.insert(name.namespace.clone());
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
            return name.local().to_owned();
        }
        self.census.refers_to_no_namespace |= name.namespace().is_empty();
        self.prefixed(name.namespace(), name.local())
    }

    fn prefixed(&mut self, namespace: &str, local: &str) -> String {
        if namespace.is_empty() {
            return local.to_owned();
        }
        self.file().prefixed.insert(namespace.into());
        format!("{}:{local}", self.prefixes.prefix(namespace))
    }

    fn print(&mut self, component: &Component, location: Option<Location>) {
        let name = self.names[component].clone();
        (self.namespace, self.owner, self.location) = (name.namespace.clone(), name.local.clone(), location);
        let text = self.inside_root(|printer| printer.component(component, &name));
        let location = self.location.take();
        self.file().components.push((text, location));
    }

    fn component(&mut self, component: &Component, name: &Name) {
        match component {
            Component::Element(id) => self.element(*id, None),
            Component::Type(id) => self.complex_type(*id, Some(name.local()), name.local()),
            Component::Datatype(datatype) => self.simple_type(datatype, Some(name.local()), name.local()),
            Component::Group(id) => self.group(name.local(), &self.grammar[*id].model, &self.grammar[*id].origin),
            Component::Particles(_, terms) => self.own_group(name.local(), terms),
            Component::Attribute(name) => self.global_attribute(name),
            Component::Attributes(_, uses) => self.attribute_group(name.local(), uses, None),
            Component::SourceAttributes(_, own) => {
                self.attribute_group(name.local(), &self.source_groups.groups[own].uses, Some(own))
            }
            Component::Notation(name) => self.notation(name),
        }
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
