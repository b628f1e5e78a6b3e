//! Roots for named types, groups and global attributes.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use quick_xml::escape::escape;

use super::{Added, Additions, schema_text};
use crate::compare::report::DeclarationKind;
use crate::grammar::{
    Case, Element, Grammar, Head, Model, NameClass, NilSet, Role, Tags, Type, TypeId, TypeKind, Typing,
};
use crate::origin::Origin;
use crate::values::ValueSet;
use crate::xml::{Name, XML_NAMESPACE};

const WRAPPER_NAMESPACE: &str = "urn:example:wrapper";

/// Which named components get roots.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Components {
    #[default]
    None,
    /// The types of these namespaces that `xsi:type` can name.
    Types(BTreeSet<Arc<str>>),
    /// The same, and their abstract types.
    TypesAndBases(BTreeSet<Arc<str>>),
    /// All types, groups, attribute groups and global attributes.
    All,
}

impl Components {
    /// `variant` with these namespaces, if there are any.
    pub fn of_library(namespaces: BTreeSet<Arc<str>>, variant: fn(BTreeSet<Arc<str>>) -> Components) -> Components {
        if namespaces.is_empty() { Components::None } else { variant(namespaces) }
    }
}

/// The namespaces of the types that an XSD stands for, if it is a library: one that has named types in its entry file
/// and no global element in their namespace, or no global element at all.
pub(crate) fn library_namespaces(grammar: &Grammar) -> BTreeSet<Arc<str>> {
    let globals = grammar.elements.iter().filter(|rule| rule.global).filter_map(|rule| rule.names.as_single());
    let with_elements: BTreeSet<&str> = globals.map(Name::namespace).collect();
    let entry = grammar.sources.iter().find(|file| file.is_entry).map(|file| file.root.node().location());
    let is_own = |ty: &Type| ty.origin.location.as_ref().zip(entry.as_ref()).is_some_and(|(a, b)| a.file() == b.file());
    let is_rootless = grammar.declared_roots().next().is_none();
    let takes_any_root = grammar.roots.iter().any(|&root| grammar[root].names.as_finite().is_none());
    let types = named_types(grammar).filter(|&(_, id)| takes_any_root && (is_rootless || is_own(&grammar[id])));
    types.map(|(name, _)| name.namespace.clone()).filter(|namespace| !with_elements.contains(&**namespace)).collect()
}

fn named_types(grammar: &Grammar) -> impl Iterator<Item = (&Name, TypeId)> {
    let types = grammar.types.iter_enumerated().filter(|(_, ty)| !ty.is_builtin());
    types.filter_map(|(id, ty)| Some((ty.name.as_ref()?, id)))
}

/// What a wrapper can hold, each with the anonymous type that the wrapper then has.
fn wrappable<'g>(grammar: &'g Grammar) -> IndexMap<(DeclarationKind, &'g Name), Box<dyn Fn() -> Type + 'g>> {
    let holding =
        |head: Head, children: Model, origin: &Origin| Type { origin: origin.clone(), ..Type::new(head, children) };
    let mut found: IndexMap<_, Box<dyn Fn() -> Type>> = IndexMap::new();
    for (name, id) in named_types(grammar).filter(|&(_, id)| grammar[id].kind == TypeKind::Complex) {
        let ty = &grammar[id];
        let extension = move || holding(ty.head.clone(), ty.children.clone(), &ty.origin);
        found.insert((DeclarationKind::ComplexType, name), Box::new(extension));
    }
    for (id, group) in grammar.groups.iter_enumerated() {
        if let Role::Named(name) = &group.role {
            let ty = move || holding(Head::with_text(ValueSet::blank()), id.into(), &group.origin);
            found.insert((DeclarationKind::Group, name), Box::new(ty));
        }
    }
    for (group, head) in &grammar.attribute_groups {
        let ty = move || holding(head.clone(), Model::EMPTY, &group.origin);
        found.insert((DeclarationKind::AttributeGroup, &group.name), Box::new(ty));
    }
    for attribute in &grammar.global_attributes {
        let head = move || Head { attributes: vec![attribute.clone()], ..Head::with_text(ValueSet::empty_string()) };
        let ty = move || holding(head(), Model::EMPTY, &attribute.origin);
        found.insert((DeclarationKind::Attribute, &attribute.name), Box::new(ty));
    }
    found
}

impl Additions {
    pub(super) fn name_components(&mut self, grammars: [&Grammar; 2], components: &Components) {
        let covers = |name: &Name| match components {
            Components::None => false,
            Components::Types(namespaces) | Components::TypesAndBases(namespaces) => {
                namespaces.contains(&name.namespace)
            }
            Components::All => true,
        };
        let types = grammars.iter().flat_map(|&own| named_types(own).map(move |(name, id)| (name, &own[id])));
        let (bases, concrete): (Vec<_>, Vec<_>) =
            types.filter(|(name, _)| covers(name)).partition(|(_, ty)| ty.is_abstract);
        for name in concrete.into_iter().map(|(name, _)| name).unique() {
            self.add(name.namespace(), name.local(), |_| Added::TypeRoot(name.clone()));
        }
        if matches!(components, Components::TypesAndBases(_) | Components::All) {
            for (name, ty) in bases.into_iter().unique_by(|&(name, _)| name) {
                let content = if ty.head.text.as_datatype().is_some() { "simpleContent" } else { "complexContent" };
                let inside = |base: &str| format!("<xs:{content}><xs:extension base=\"{base}\"/></xs:{content}>");
                self.add_wrapper(DeclarationKind::ComplexType, name, inside);
            }
        }
        if *components == Components::All {
            let others = grammars.into_iter().flat_map(|grammar| wrappable(grammar).into_keys()).unique();
            for (kind, name) in others.filter(|(kind, _)| *kind != DeclarationKind::ComplexType) {
                self.add_wrapper(kind, name, |reference| format!("<xs:{kind} ref=\"{reference}\"/>"));
            }
        }
    }

    /// `inside` makes the content of the wrapper's type from a reference to the component.
    fn add_wrapper(&mut self, kind: DeclarationKind, name: &Name, inside: impl Fn(&str) -> String) {
        let namespace = escape(name.namespace());
        let (prefix, binding, import) = match name.namespace() {
            "" => ("", String::new(), "<xs:import/>".to_owned()),
            XML_NAMESPACE => ("xml:", String::new(), format!("<xs:import namespace=\"{namespace}\"/>")),
            _ => ("n:", format!(" xmlns:n=\"{namespace}\""), format!("<xs:import namespace=\"{namespace}\"/>")),
        };
        let inside = inside(&format!("{prefix}{}", name.local()));
        self.add(WRAPPER_NAMESPACE, name.local(), |local| {
            let element =
                format!("<xs:element name=\"{local}\"><xs:complexType>{inside}</xs:complexType></xs:element>");
            Added::Wrapper(kind, name.clone(), schema_text(WRAPPER_NAMESPACE, &binding, &[import, element]))
        });
    }

    /// Declares the wrappers, and lets the roots of types in again if the roots were narrowed.
    pub(super) fn accept_components(&self, grammar: &mut Cow<Grammar>) {
        let Some(any_type) = grammar.types.position(|ty| ty.kind == TypeKind::Any) else { return };
        let mut wrappers = Vec::new();
        if self.added.values().any(|added| matches!(added, Added::Wrapper(..))) {
            let wrappable = wrappable(grammar);
            for (root, added) in &self.added {
                if let Added::Wrapper(kind, name, _) = added {
                    wrappers.extend(wrappable.get(&(*kind, name)).map(|ty| (root.clone(), ty())));
                }
            }
        }
        let declared = NameClass::names(wrappers.iter().map(|(root, _)| root.clone()));
        let type_roots = self.added.iter().filter(|(_, added)| matches!(added, Added::TypeRoot(_)));
        let mut shut_out = NameClass::names(type_roots.map(|(root, _)| root.clone()));
        for root in grammar.roots.clone() {
            if matches!(grammar[root].typing, Typing::Undeclared { .. }) {
                shut_out = shut_out.difference(&grammar[root].names);
                if !declared.is_empty() {
                    grammar.to_mut().elements[root].names = grammar[root].names.difference(&declared);
                }
            }
        }
        if wrappers.is_empty() && shut_out.is_empty() {
            return;
        }
        let grammar = grammar.to_mut();
        let wrappers = wrappers.into_iter().map(|(root, ty)| {
            let origin = ty.origin.clone();
            Element { origin, ..Element::declared(root, grammar.types.push(ty)) }
        });
        let wrappers = wrappers.map(|rule| grammar.elements.push(rule)).collect_vec();
        grammar.roots.splice(..0, wrappers);
        if !shut_out.is_empty() {
            let undeclared = Element::new(shut_out, Typing::Undeclared { any_type, strict: true });
            grammar.roots.push(grammar.elements.push(undeclared));
        }
    }

    pub(super) fn draw_types(&self, grammar: &mut Cow<Grammar>) {
        let concrete = named_types(grammar).filter(|&(_, id)| !grammar[id].is_abstract);
        let types: IndexMap<&Name, TypeId> = concrete.collect();
        let root = |(root, added): (&Name, &Added)| {
            let Added::TypeRoot(name) = added else { return None };
            let ty = *types.get(name)?;
            let typing = Typing::Cases(vec![Case { tags: Tags::name(name.clone()), nil: NilSet::ABSENT, ty }]);
            Some(Element { origin: grammar[ty].origin.clone(), ..Element::new(NameClass::name(root.clone()), typing) })
        };
        let roots = self.added.iter().filter_map(root).collect_vec();
        if !roots.is_empty() {
            let grammar = grammar.to_mut();
            let roots = roots.into_iter().map(|rule| grammar.elements.push(rule)).collect_vec();
            grammar.roots.splice(..0, roots);
        }
    }
}
