//! Finds in a grammar the rules that a `schema` line, `#any` and `root undeclared` stand for.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::types_of;
use crate::formats::tg::implied::{AnyChild, Section, any_type_name, listed_attributes};
use crate::grammar::{
    Attribute, Case, ElementId, Grammar, GroupId, Head, Model, NameClass, Particle, Process, Role, Scope, Term, Type,
    TypeId, TypeKind, Typing,
};
use crate::regular::{Count, Regex};
use crate::values::{Datatype, Definition};

pub(super) struct Sections<'g> {
    grammar: &'g Grammar,
    /// The first holds all that belongs to no schema.
    pub list: Vec<Section>,
    pub of_type: IndexVec<TypeId, usize>,
    /// The groups that `#any` stands for.
    pub wildcards: FxHashMap<GroupId, AnyChild>,
    pub with_undeclared_root: FxHashSet<usize>,
    /// The rules that abbreviations stand for.
    pub implied_elements: FxHashSet<ElementId>,
    pub implied_types: FxHashSet<TypeId>,
    /// How often models, roots and substitution groups name each element.
    references: IndexVec<ElementId, usize>,
}

impl<'g> Sections<'g> {
    pub fn of(grammar: &'g Grammar) -> Self {
        let mut references = index_vec![0; grammar.elements.len()];
        let models = grammar.types.iter().map(|ty| &ty.children).chain(grammar.groups.iter().map(|group| &group.model));
        models.flat_map(elements_in).chain(named_outside_models(grammar)).for_each(|id| references[id] += 1);
        let mut sections = Sections {
            grammar,
            list: vec![Section::default()],
            of_type: index_vec![0; grammar.types.len()],
            wildcards: FxHashMap::default(),
            with_undeclared_root: FxHashSet::default(),
            implied_elements: FxHashSet::default(),
            implied_types: FxHashSet::default(),
            references,
        };
        sections.find_schemas();
        sections.find_simple_types();
        sections.find_wildcards();
        sections.find_undeclared_roots();
        sections
    }

    pub fn of_element(&self, element: ElementId) -> usize {
        self.grammar[element].declared_type().map_or(0, |ty| self.of_type[ty])
    }

    /// The datatype that `simple type NAME = ...` would define together with this type.
    pub fn datatype_of(&self, ty: TypeId) -> Option<&'g Datatype> {
        let datatype = self.grammar[ty].head.text.as_datatype()?;
        (self.list[self.of_type[ty]].simple_types.get(datatype) == Some(&ty)).then_some(datatype)
    }

    fn find_schemas(&mut self) {
        let grammar = self.grammar;
        let origins: IndexVec<TypeId, TypeId> =
            grammar.types.indices().map(|ty| grammar.ancestry(ty).last().unwrap_or(ty)).collect();
        let globals =
            grammar.elements.iter_enumerated().filter(|(_, rule)| rule.global && rule.names.as_single().is_some());
        let globals = globals.filter_map(|(id, rule)| Some((origins[rule.declaration()?.ty], id))).into_group_map();
        for (id, ty) in grammar.types.iter_enumerated() {
            if ty.kind == TypeKind::Any && ty.name == Some(any_type_name()) && ty.base.is_none() {
                let section = self.schema(id, globals.get(&id).map_or(&[], Vec::as_slice));
                self.of_type[id] = section.map_or(0, |section| (self.list.len(), self.list.push(section)).0);
                self.implied_types.extend((self.of_type[id] > 0).then_some(id));
            }
        }
        self.of_type = origins.iter().map(|&origin| self.of_type[origin]).collect();
    }

    /// The section whose `xs:anyType` this is, if it is as XSD defines it.
    fn schema(&self, any_type: TypeId, globals: &[ElementId]) -> Option<Section> {
        let (grammar, ty) = (self.grammar, &self.grammar[any_type]);
        let (child, name_of) = (starred_group(&ty.children)?, |id: ElementId| grammar[id].names.as_single().cloned());
        let rest =
            elements_in(&grammar[child].model).find(|&id| matches!(grammar[id].typing, Typing::Undeclared { .. }))?;
        let concrete = globals.iter().filter(|&&id| grammar[id].declaration().is_some_and(|it| !it.is_abstract));
        let section = Section {
            any_type: Some(any_type),
            simple_types: FxHashMap::default(),
            globals: concrete.filter_map(|&id| Some((id, name_of(id)?))).collect(),
            declared: grammar[rest].names.clone().complement(),
            attributes: ty.head.attributes.clone(),
        };
        let is_standard = section.declared.as_finite().is_some()
            && globals.iter().all(|&id| section.declared.includes(&grammar[id].names))
            && section.attributes.iter().all(|global| global.scope == Scope::Wildcard && !global.required)
            && same_content(ty, &section.open_type(Process::Lax, child))
            && self.is_standard(child, &AnyChild::of_any_name(Process::Lax, 0), &section);
        is_standard.then_some(section)
    }

    fn find_simple_types(&mut self) {
        let simple = self.grammar.types.iter_enumerated().filter(|(_, ty)| is_text_only(ty));
        let simple = simple.filter_map(|(id, ty)| Some((id, ty, ty.head.text.as_datatype()?)));
        let named = simple.filter(|(_, ty, datatype)| ty.name.is_some() && ty.name.as_ref() == datatype.name());
        let rank = |datatype: &Datatype| Datatype::builtins().iter().position(|builtin| builtin == datatype);
        // A built-in type is recognized only after its base.
        for (id, ty, datatype) in named.sorted_by_cached_key(|(_, _, datatype)| rank(datatype)) {
            let section = &mut self.list[self.of_type[id]];
            if section.simple_types.contains_key(datatype) {
                continue;
            }
            if is_builtin_datatype(datatype) {
                let standard = section.simple_type(ty.head.text.clone());
                let has_its_base = datatype.base().is_none_or(|base| section.simple_types.contains_key(base));
                if section.any_type.is_none()
                    || !has_its_base
                    || ty.base != standard.base
                    || !same_content(ty, &standard)
                {
                    continue;
                }
                self.implied_types.insert(id);
            }
            section.simple_types.insert(datatype.clone(), id);
        }
    }

    fn find_wildcards(&mut self) {
        let grammar = self.grammar;
        for (id, group) in grammar.groups.iter_enumerated() {
            let Role::Wildcard(wildcard) = &group.role else { continue };
            let section = elements_in(&group.model).next().map_or(0, |member| self.of_element(member));
            let candidates =
                [false, true].map(|declared_only| AnyChild { wildcard: wildcard.clone(), section, declared_only });
            if let Some(any) = candidates.into_iter().find(|any| self.is_standard(id, any, &self.list[section])) {
                self.implied_elements
                    .extend(elements_in(&group.model).filter(|&id| grammar[id].declaration().is_none()));
                self.wildcards.insert(id, any);
            }
        }
        let (implied, written): (Vec<_>, Vec<_>) =
            grammar.elements.indices().partition(|element| self.implied_elements.contains(element));
        let mut skipped: FxHashSet<TypeId> = implied.into_iter().filter_map(|id| self.skipped_type(id)).collect();
        let linked = grammar.types.iter().flat_map(|ty| ty.members.iter().copied().chain(ty.base.map(|base| base.ty)));
        written.into_iter().flat_map(|id| types_of(&grammar[id])).chain(linked).for_each(|ty| _ = skipped.remove(&ty));
        self.implied_types.extend(skipped);
    }

    /// Whether the reader would make this group from `any`, but for the order of its choices.
    fn is_standard(&self, group: GroupId, any: &AnyChild, section: &Section) -> bool {
        let (grammar, names, process) = (self.grammar, &any.wildcard.names, any.wildcard.process);
        let is_role = matches!(&grammar[group].role, Role::Wildcard(wildcard) if *wildcard == any.wildcard);
        let Some(members) = choices(&grammar[group].model).filter(|_| is_role) else { return false };
        let (mut declared, others): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|&id| grammar[id].declaration().is_some());
        declared.sort_unstable();
        let is_rest = |id: ElementId| match process {
            Process::Skip => {
                let is_anything = |ty| self.is_anything(ty);
                self.is_bare(id) && grammar[id].names == *names && self.skipped_type(id).is_some_and(is_anything)
            }
            _ => self.is_undeclared(id, names, process == Process::Strict, section),
        };
        let has_rest = match others[..] {
            [] => any.declared_only && process == Process::Strict,
            [rest] => !any.declared_only && is_rest(rest),
            _ => false,
        };
        has_rest
            && !names.is_empty()
            && match process {
                Process::Skip => declared.is_empty(),
                _ => section.any_type.is_some() && section.declared_among(names).eq(declared),
            }
    }

    /// Whether the rule has one use, and says nothing beyond its names and its typing.
    fn is_bare(&self, id: ElementId) -> bool {
        let rule = &self.grammar[id];
        let is_silent = rule.label.is_none() && rule.origin.documentation.is_none();
        self.references[id] == 1 && rule.keys.is_empty() && !rule.global && rule.substitutes.is_none() && is_silent
    }

    fn is_undeclared(&self, id: ElementId, names: &NameClass, is_strict: bool, section: &Section) -> bool {
        let rule = &self.grammar[id];
        matches!(rule.typing, Typing::Undeclared { any_type, strict } if Some(any_type) == section.any_type && strict == is_strict)
            && self.is_bare(id)
            && rule.names == names.difference(&section.declared)
    }

    /// The type of a rule that does not look at `xsi:` attributes.
    fn skipped_type(&self, id: ElementId) -> Option<TypeId> {
        let Typing::Cases(cases) = &self.grammar[id].typing else { return None };
        cases.iter().exactly_one().ok().filter(|case| **case == Case::always(case.ty)).map(|case| case.ty)
    }

    /// Whether all content fits the type, in the way of a skip wildcard.
    fn is_anything(&self, id: TypeId) -> bool {
        let (grammar, ty) = (self.grammar, &self.grammar[id]);
        let Some(child) = starred_group(&ty.children) else { return false };
        let is_itself =
            |rule: ElementId| grammar[rule].names == NameClass::any() && self.skipped_type(rule) == Some(id);
        matches!(choices(&grammar[child].model).as_deref(), Some(&[only]) if is_itself(only) && self.is_bare(only))
            && matches!(&grammar[child].role, Role::Wildcard(it) if *it == AnyChild::of_any_name(Process::Skip, 0).wildcard)
            && (ty.name.is_none() && ty.base.is_none())
            && same_content(ty, &self.list[0].open_type(Process::Skip, child))
    }

    fn find_undeclared_roots(&mut self) {
        for &root in &self.grammar.roots {
            let section = self.of_element(root);
            if self.is_undeclared(root, &NameClass::any(), true, &self.list[section])
                && self.with_undeclared_root.insert(section)
            {
                self.implied_elements.insert(root);
            }
        }
    }
}

pub(super) fn elements_in(model: &Model) -> impl Iterator<Item = ElementId> {
    model.symbols().into_iter().filter_map(element_of)
}

fn element_of(particle: &Particle) -> Option<ElementId> {
    match particle.term {
        Term::Element(element) => Some(element),
        Term::Group(_) => None,
    }
}

/// The roots, and the heads of substitution groups.
pub(super) fn named_outside_models(grammar: &Grammar) -> impl Iterator<Item = ElementId> {
    let heads = grammar.groups.iter().filter_map(|group| match group.role {
        Role::Substitution(head) => Some(head),
        _ => None,
    });
    grammar.roots.iter().copied().chain(grammar.elements.iter().filter_map(|rule| rule.substitutes)).chain(heads)
}

/// The elements of a model that is a plain choice.
fn choices(model: &Model) -> Option<Vec<ElementId>> {
    let parts = if let Regex::Choice(parts) = model { parts } else { std::slice::from_ref(model) };
    parts.iter().map(|part| if let Regex::Symbol(particle) = part { element_of(particle) } else { None }).collect()
}

fn starred_group(model: &Model) -> Option<GroupId> {
    match model {
        Regex::Repeat(body, Count::STAR) => match **body {
            Regex::Symbol(Particle { term: Term::Group(group), .. }) => Some(group),
            _ => None,
        },
        _ => None,
    }
}

pub(super) fn is_builtin_datatype(datatype: &Datatype) -> bool {
    matches!(datatype.definition(), Definition::Builtin(_)) && Datatype::builtins().contains(datatype)
}

/// Whether it is a simple type that says nothing but its values.
pub(super) fn is_text_only(ty: &Type) -> bool {
    let Head { attributes, others, wildcard, .. } = &ty.head;
    let is_bare = attributes.is_empty() && others.is_empty() && wildcard.is_none() && ty.unless.is_empty();
    ty.kind == TypeKind::Simple && is_bare && ty.children.is_empty()
}

/// Compares all but names, kinds and bases with a `standard` type, which has no `unless`.
fn same_content(ty: &Type, standard: &Type) -> bool {
    same_head(&ty.head, &standard.head)
        && ty.unless.is_empty()
        && same_model(&ty.children, &standard.children)
        && (&ty.members, ty.is_abstract, ty.blocked) == (&standard.members, standard.is_abstract, standard.blocked)
}

fn same_head(a: &Head, b: &Head) -> bool {
    (&a.others, &a.wildcard, &a.text) == (&b.others, &b.wildcard, &b.text)
        && same_attributes(&a.attributes, &b.attributes)
}

pub(super) fn same_attributes<'a>(
    a: impl IntoIterator<Item = &'a Attribute>,
    b: impl IntoIterator<Item = &'a Attribute>,
) -> bool {
    let key = |it: &'a Attribute| (&it.name, &it.values, it.required, &it.preset, it.scope, &it.origin.documentation);
    a.into_iter().map(key).eq(b.into_iter().map(key))
}

pub(super) fn same_model(a: &Model, b: &Model) -> bool {
    let plain = |model: &Model| model.map(&mut |particle| (particle.term, particle.origin.documentation.clone()));
    plain(a) == plain(b)
}

/// Whether `#attributes` gives the rest of `head` from the attributes that it lists.
pub(super) fn has_standard_wildcard(head: &Head, section: &Section) -> bool {
    head.wildcard.as_ref().is_some_and(|wildcard| {
        let mut standard = Head::with_text(head.text.clone());
        standard.attributes.extend(listed_attributes(head).cloned());
        section.open(&mut standard, wildcard.clone());
        same_head(head, &standard)
    })
}
