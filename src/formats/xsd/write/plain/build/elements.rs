//! One declaration for the source elements that line up, and the type that it gets.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;

use super::super::demands::{Family, Piece};
use super::{Builder, Merged};
use crate::formats::write::lineup::mentions;
use crate::formats::xsd::write::keys;
use crate::grammar::{
    Declaration, Element, ElementId, Group, Methods, Model, Preset, Process, Role, Term, TypeId, TypeKind, Typing,
};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::Roles;
use crate::xml::Name;

impl<'g> Builder<'_, 'g> {
    /// A local element that lines up with a global one becomes part of that.
    pub(super) fn element(&mut self, rules: &BTreeSet<ElementId>) -> ElementId {
        let (source, rules) = (&self.operands.grammar, self.demands.with_joined(rules));
        if let Some(&id) = self.known.elements.get(&rules) {
            return id;
        }
        let elements = || rules.iter().map(|&rule| &source[rule]);
        let names = elements().next().map(|first| first.names.clone()).unwrap_or_default();
        let id = self.built.grammar.elements.push(Element {
            global: elements().any(|element| element.global),
            keys: keys::merged(elements(), self.settings),
            origin: Origin::merged(elements().map(|element| &element.origin)),
            ..Element::new(names, Typing::Declared(Declaration::new(self.built.any_type)))
        });
        if self.built.grammar[id].global {
            self.demands.join(&rules);
        }
        let tags = rules.iter().map(|&rule| self.tags(rule)).filter(|tags| !tags.is_empty()).collect();
        self.built.elements.push(Merged { rules: rules.clone(), tags });
        self.known.elements.insert(rules, id);
        self.pending.push_back(id);
        id
    }

    /// What a model mentions for an element: its substitution group, if it heads one.
    pub(super) fn term(&mut self, rules: &BTreeSet<ElementId>) -> Term {
        let id = self.element(rules);
        let grammar = &mut self.built.grammar;
        if !grammar[id].global || grammar[id].names.as_single().is_none_or(|name| !self.substitutions.is_head(name)) {
            return Term::Element(id);
        }
        let empty = || Group { role: Role::Substitution(id), model: Regex::NOTHING, origin: Origin::default() };
        Term::Group(*self.known.substitution_groups.entry(id).or_insert_with(|| grammar.groups.push(empty())))
    }

    pub(super) fn fill_substitution_groups(&mut self) {
        let grammar = &mut self.built.grammar;
        for (&head, &group) in &self.known.substitution_groups {
            let names =
                grammar[head].names.as_single().map(|name| self.substitutions.members(name)).unwrap_or_default();
            let members = names
                .into_iter()
                .filter_map(|name| self.operands.elements.get_index_of(name))
                .map(|position| grammar.roots[position]);
            let concrete = [head]
                .into_iter()
                .chain(members)
                .filter(|&id| grammar[id].declaration().is_some_and(|own| !own.is_abstract));
            grammar.groups[group].model = Regex::Choice(concrete.map(Model::from).collect());
        }
    }

    fn tags(&mut self, rule: ElementId) -> Rc<[Name]> {
        let peer = self.automaton.peer(rule);
        let of_peer = || {
            let branches = self.automaton.branches(&mut self.space.arena, peer);
            branches.iter().filter_map(|branch| branch.tags.names.as_single()).dedup().cloned().collect()
        };
        self.known.tags.entry(peer).or_insert_with(of_peer).clone()
    }

    pub(super) fn declare(&mut self, id: ElementId) {
        let (source, rules) = (&self.operands.grammar, self.built.elements[id].rules.clone());
        let declarations = rules.iter().filter_map(|&rule| source[rule].declaration()).collect_vec();
        let is_abstract = declarations.iter().all(|own| own.is_abstract);
        // The type of an abstract element matters only as a bound on its members.
        let typed = rules.iter().copied().filter(|&rule| {
            source[rule]
                .declaration()
                .is_some_and(|own| is_abstract || !own.is_abstract || source[own.ty].kind != TypeKind::Any)
        });
        let ty = self.type_for(&typed.collect_vec(), is_abstract);
        let preset = self.preset(&declarations, ty, !self.built.elements[id].tags.is_empty());
        let element = &mut self.built.grammar.elements[id];
        element.typing = Typing::Declared(Declaration {
            ty,
            nillable: declarations.iter().any(|own| own.nillable),
            is_abstract,
            blocked: declarations.iter().fold(Methods::all(), |all, own| all & own.blocked),
            preset,
        });
        let head = element.names.as_single().filter(|_| element.global).and_then(|name| self.substitutions.head(name));
        element.substitutes = head
            .and_then(|head| self.operands.elements.get_index_of(head))
            .map(|position| self.built.grammar.roots[position]);
    }

    /// Where the operands differ, a default stays only if an empty element would be invalid without it.
    fn preset(&mut self, declarations: &[&Declaration], ty: TypeId, has_choices: bool) -> Option<Preset> {
        let source = &self.operands.grammar;
        let text = self.built.grammar[ty].head.text.clone();
        let uses = declarations.iter().map(|own| (own.preset.as_ref(), &source[own.ty].head.text));
        let first = declarations
            .iter()
            .rev()
            .find_map(|own| own.preset.as_ref())
            .filter(|_| !text.roles().contains(Roles::ID))?;
        // The merged type must compare a fixed value as the operands did.
        let is_common = self.heads().common_preset(uses.chain([(Some(first), &text)])).is_some();
        let is_needed = has_choices || !text.contains("", &first.value);
        (is_common || is_needed).then(|| Preset { fixed: first.fixed && is_common, ..first.clone() })
    }

    fn type_for(&mut self, rules: &[ElementId], is_abstract: bool) -> TypeId {
        let (operands, source) = (self.operands, &self.operands.grammar);
        let types: BTreeSet<TypeId> = rules.iter().filter_map(|&rule| source[rule].declared_type()).collect();
        if types.iter().any(|&ty| source[ty].kind == TypeKind::Any) {
            return if is_abstract || types.iter().all(|&ty| self.is_lax(ty)) {
                self.built.any_type
            } else {
                self.open_type()
            };
        }
        if let Ok(Some(name)) = types.iter().map(|&ty| operands.family(ty)).all_equal_value() {
            return self.complex_type(Family::Named(name.clone()));
        }
        if types.iter().all(|&ty| source[ty].kind == TypeKind::Simple) {
            let datatype = self.heads().datatype(types.iter().map(|&ty| source[ty].head.text.clone()).collect());
            return self.known.simple_types.of(&mut self.built.grammar, &datatype);
        }
        let Some(host) = self.host(rules, &types) else { return self.complex_type(Family::Mixed(types)) };
        for &guest in types.iter().filter(|&&ty| operands.family(ty) != Some(host)) {
            self.demands.add_piece(host, Piece::Whole(guest));
        }
        self.complex_type(Family::Named(host.clone()))
    }

    /// Whether it is an `xs:anyType` whose wildcard could stay lax.
    fn is_lax(&self, ty: TypeId) -> bool {
        let source = &self.operands.grammar;
        let is_lax = |term: Term| matches!(term, Term::Group(group) if matches!(&source[group].role, Role::Wildcard(own) if own.process == Process::Lax));
        source[ty].kind == TypeKind::Any && source[ty].children.symbols().iter().all(|particle| is_lax(particle.term))
    }

    /// Takes anything, and checks nothing.
    fn open_type(&mut self) -> TypeId {
        *self.known.open_type.get_or_insert_with(|| {
            let mut open = self.known.wildcards.open_type(&mut self.built.grammar, Process::Skip);
            open.label = Some("AnyContent".into());
            self.built.grammar.types.push(open)
        })
    }

    /// The named type that takes in the other `types` of an element, so that `xsi:type` can still choose its heirs there,
    /// or because the others are anonymous. It must have something in common with each: a type is not spoiled for the
    /// sake of one element.
    fn host(&mut self, rules: &[ElementId], types: &BTreeSet<TypeId>) -> Option<&'g Name> {
        let (operands, source) = (self.operands, &self.operands.grammar);
        let with_choices =
            rules.iter().filter(|&&rule| !self.tags(rule).is_empty()).filter_map(|&rule| source[rule].declared_type());
        let mut with_choices = with_choices.map(|ty| operands.family(ty)).unique().collect::<Option<Vec<&Name>>>()?;
        if with_choices.is_empty() {
            let is_bare = |ty: TypeId| source[ty].name.is_none() && operands.forebears(ty).next().is_none();
            with_choices.push(
                types.iter().filter(|&&ty| !is_bare(ty)).map(|&ty| operands.family(ty)).all_equal_value().ok()??,
            );
        }
        let is_above_all = |host: &&Name| with_choices.iter().all(|own| own == host || operands.descends(own, host));
        let host = with_choices.iter().copied().find(is_above_all)?;
        let own_names = |ty: TypeId| {
            let children = source.own_model(ty).map(|model| mentions(source, model)).unwrap_or_default();
            let is_inherited =
                move |name: &Name| source[ty].base.is_some_and(|base| source[base.ty].head.attribute(name).is_some());
            let attributes =
                source[ty].head.attributes.iter().map(|own| &own.name).filter(move |name| !is_inherited(name));
            let children = children.into_iter().filter_map(|(child, _)| source[child].names.as_single());
            children.map(|name| (true, name)).chain(attributes.map(|name| (false, name)))
        };
        let of_host: BTreeSet<_> = operands.types[host].iter().flat_map(|&ty| own_names(ty)).collect();
        let is_akin = |&ty: &TypeId| {
            operands.family(ty) == Some(host)
                || operands.forebears(ty).contains(host)
                || operands.family(ty).is_some_and(|own| operands.descends(host, own))
                || own_names(ty).any(|name| of_host.contains(&name))
        };
        types.iter().all(is_akin).then_some(host)
    }
}
