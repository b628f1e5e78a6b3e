//! Writing a grammar that is an XSD already: nothing is fitted, so its derivations, groups and wildcards all stay.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::blueprint::Blueprint;
use super::reach::{Reach, Step};
use crate::automaton::XsiType;
use crate::formats::naming::UniqueNames;
use crate::grammar::{Declaration, Element, Grammar, NameClass, Role, Scope, TypeId, TypeKind, Typing};
use crate::xml::{self, Name};

/// A grammar that is an XSD as it stands.
pub(super) struct Xsd {
    pub grammar: Grammar,
    /// Types that documents choose at elements of `xs:anyType`, where nothing else shows that they are needed.
    pub chosen: BTreeSet<TypeId>,
}

impl From<&Grammar> for Xsd {
    fn from(grammar: &Grammar) -> Xsd {
        Xsd { grammar: grammar.clone(), chosen: BTreeSet::new() }
    }
}

/// Whether to keep the named types, groups and attributes that no document depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unused {
    Keep,
    Drop,
}

/// Whether it was read from one XSD, and has since been changed only in ways that XSD has words for.
pub(super) fn is_one_xsd(grammar: &Grammar) -> bool {
    let is_declaration = |element: &Element| match element.typing {
        Typing::Declared(_) => element.names.as_single().is_some(),
        Typing::Undeclared { .. } => true,
        Typing::Cases(_) => element.skipped_type().is_some(),
    };
    grammar.sources.iter().filter(|file| file.is_entry).count() == 1
        && grammar.elements.iter().all(is_declaration)
        && grammar.types.iter().all(|ty| ty.unless.is_empty() && !ty.children.is_boolean())
}

pub(super) fn blueprint(Xsd { mut grammar, chosen }: Xsd, unused: Unused, xsi_type: XsiType) -> Blueprint {
    name_redefined_types(&mut grammar);
    let mut reach = Reach::from_roots(&grammar, xsi_type);
    reach.extend(chosen.into_iter().map(Step::Type));
    if reach.lacks_a_key() {
        reach.extend(grammar.elements.indices().filter(|&id| grammar[id].global).map(Step::Element));
    }
    let complete_namespaces = match unused == Unused::Keep || reach.lacks_a_key() {
        true => namespaces_in_use(&grammar, &reach),
        false => FxHashSet::default(),
    };
    let is_kept = |name: &Name| complete_namespaces.contains(&name.namespace);
    let named_groups =
        grammar.groups.iter_enumerated().filter(|(_, group)| matches!(&group.role, Role::Named(name) if is_kept(name)));
    let groups = named_groups.map(|(id, _)| id).collect_vec();
    let named_types = grammar
        .types
        .indices()
        .filter(|&id| grammar[id].kind != TypeKind::Any && grammar[id].name.as_ref().is_some_and(is_kept));
    reach.extend(groups.iter().copied().map(Step::Group).chain(named_types.map(Step::Type)));

    let attributes = reach.types.iter().flat_map(|&ty| &grammar[ty].head.attributes);
    let looked_up: FxHashSet<&Name> = attributes.filter(|own| own.scope != Scope::Local).map(|own| &own.name).collect();
    let global_attributes =
        grammar.global_attributes.iter().filter(|own| is_kept(&own.name) || looked_up.contains(&own.name));
    let global_attributes: IndexMap<_, _> = global_attributes.map(|own| (own.name.clone(), own.clone())).collect();

    let globals =
        grammar.roots.iter().chain(&reach.elements).copied().filter(|&id| grammar[id].global).unique().collect_vec();
    let declared: FxHashSet<&Name> = globals.iter().filter_map(|&id| grammar[id].names.as_single()).collect();
    let refused = reach.refused.iter().filter(|name| !declared.contains(*name)).map(|&name| name.clone()).collect_vec();
    let uses_any_type = reach.types.iter().any(|&ty| grammar[ty].kind == TypeKind::Any);
    let (types, notations) = (reach.types, notations(&grammar).filter(is_kept).collect());
    grammar.roots = globals;
    refuse_names(&mut grammar, refused);
    Blueprint {
        grammar,
        global_attributes,
        types,
        groups,
        notations,
        complete_namespaces,
        uses_any_type,
        ..Blueprint::default()
    }
}

/// Those of the files that the user named, and those that get a file anyway.
fn namespaces_in_use(grammar: &Grammar, reach: &Reach) -> FxHashSet<Arc<str>> {
    let elements =
        reach.elements.iter().filter(|&&id| grammar[id].global).filter_map(|&id| grammar[id].names.as_single());
    let types = reach.types.iter().map(|&id| &grammar[id]).filter(|ty| !ty.is_builtin());
    let references = types.clone().flat_map(|ty| &ty.head.attributes).filter(|own| own.scope == Scope::Global);
    let names = elements.chain(types.filter_map(|ty| ty.name.as_ref())).chain(references.map(|own| &own.name));
    let entries = grammar.sources.iter().filter(|file| file.is_entry).map(|file| &file.namespace);
    names.map(|name| &name.namespace).chain(entries).cloned().collect()
}

fn notations(grammar: &Grammar) -> impl Iterator<Item = Name> {
    grammar.sources.iter().flat_map(|file| {
        let declarations = file.root.node().children().filter(|child| child.name().local == "notation");
        declarations.filter_map(|own| Some(Name::new(file.namespace.clone(), xml::trim(own.attribute("name")?))))
    })
}

/// Declares each name as an abstract element, which a lax wildcard then refuses.
pub(super) fn refuse_names(grammar: &mut Grammar, names: impl IntoIterator<Item = Name>) {
    let Some(any_type) = grammar.types.position(|ty| ty.kind == TypeKind::Any) else { return };
    for name in names {
        let typing = Typing::Declared(Declaration { is_abstract: true, ..Declaration::new(any_type) });
        grammar
            .roots
            .push(grammar.elements.push(Element { global: true, ..Element::new(NameClass::name(name), typing) }));
    }
}

/// The type that `xs:redefine` replaced is the base of its replacement, and has lost its name to that. It gets a new
/// one, and is made abstract so that `xsi:type` cannot use it.
pub(super) fn name_redefined_types(grammar: &mut Grammar) {
    let mut taken = UniqueNames::default();
    grammar.types.iter().filter_map(|ty| ty.name.as_ref()).for_each(|name| _ = taken.claim(name.local()));
    for heir in grammar.types.indices() {
        let Some(name) = grammar[heir].name.clone() else { continue };
        let replaced = grammar
            .ancestry(heir)
            .skip(1)
            .take_while(|&ty| grammar[ty].kind == TypeKind::Complex && grammar[ty].name.is_none());
        for ty in replaced.collect_vec() {
            let local = taken.claim(&format!("{}Original", name.local()));
            (grammar.types[ty].name, grammar.types[ty].is_abstract) =
                (Some(Name::new(name.namespace.clone(), local)), true);
        }
    }
}
