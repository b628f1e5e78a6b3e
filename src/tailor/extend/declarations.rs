//! New elements and roots, and the choices that `xsi:type` and `xsi:nil` make.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::needs::Lack;
use super::{Editor, Style};
use crate::diagnostic::Location;
use crate::grammar::{
    Base, Case, Declaration, Element, ElementId, Grammar, Head, Method, Methods, Model, Naming, NilSet, Process, Role,
    Tags, Term, Type, TypeId, TypeKind, Typing,
};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::ValueSet;
use crate::xml::{Name, XSD_NAMESPACE, is_ncname};

/// The rules that any model may refer to.
pub(super) fn shared_rules(grammar: &Grammar, style: Style) -> BTreeMap<Name, ElementId> {
    let named = grammar.elements.iter_enumerated().filter_map(|(id, rule)| Some((rule.names.as_single()?, id)));
    let choose = |rules: Vec<ElementId>| match rules[..] {
        [only] if style.shares_elements => Some(only),
        _ => rules.into_iter().find(|&rule| grammar[rule].global),
    };
    named.into_group_map().into_iter().filter_map(|(name, rules)| Some((name.clone(), choose(rules)?))).collect()
}

impl Editor {
    /// The rule for a child that a model lacks: the shared one of its name, or a new one that is yet to get its type.
    pub(super) fn declare(&mut self, name: &Name, place: &Location) -> ElementId {
        if let Some(rule) = self.shared_rule(name) {
            self.make_concrete(rule, place);
            return rule;
        }
        let ty = self.empty_type();
        let rule = self.grammar.elements.push(Element::declared(name.clone(), ty));
        self.untyped.insert(rule);
        self.share_if_all_are(rule);
        rule
    }

    /// A DTD declares each name once, and lets it be a root and stand in `ANY`.
    pub(super) fn share_if_all_are(&mut self, rule: ElementId) {
        let Some(name) = self.grammar[rule].names.as_single().cloned() else { return };
        if self.grammar.naming == Naming::AsWritten {
            let has_all_as_roots = self.shared.values().all(|rule| self.grammar.roots.contains(rule));
            self.grammar.roots.extend(has_all_as_roots.then_some(rule));
            self.grammar.elements[rule].global = true;
            self.add_to_groups(rule, |role| matches!(role, Role::Labelled(label) if &**label == "ANY"));
        }
        if self.grammar.naming == Naming::AsWritten || self.style.shares_elements {
            self.shared.entry(name).or_insert(rule);
        }
    }

    /// How a model refers to a rule: to the head of a substitution group, with all that may stand for it.
    pub(super) fn mention(&self, rule: ElementId) -> Term {
        let group =
            self.grammar.groups.position(|group| matches!(group.role, Role::Substitution(head) if head == rule));
        group.map_or(Term::Element(rule), Term::Group)
    }

    fn empty_type(&mut self) -> TypeId {
        let empty = Type::new(Head::with_text(ValueSet::empty_string()), Model::EMPTY);
        self.grammar.types.push(Type { base: self.plain_base(), ..empty })
    }

    fn add_to_groups(&mut self, rule: ElementId, holds: impl Fn(&Role) -> bool) {
        for group in self.grammar.groups.iter_mut().filter(|group| holds(&group.role)) {
            let members = group.model.symbols().into_iter().cloned().map(Regex::Symbol);
            group.model = Regex::Choice(members.chain([rule.into()]).collect());
        }
    }

    /// Tells whether the element was abstract.
    pub(super) fn make_concrete(&mut self, rule: ElementId, place: &Location) -> bool {
        let Typing::Declared(Declaration { is_abstract: is_abstract @ true, .. }) =
            &mut self.grammar.elements[rule].typing
        else {
            return false;
        };
        *is_abstract = false;
        let heads = std::iter::successors(Some(rule), |&rule| self.grammar[rule].substitutes).collect_vec();
        let Element { names, origin, .. } = self.grammar[rule].clone();
        self.add_to_groups(rule, |role| match role {
            Role::Substitution(head) => heads.contains(head),
            Role::Wildcard(wildcard) => wildcard.process != Process::Skip && wildcard.names.overlaps(&names),
            _ => false,
        });
        self.record(format!("{} is no longer abstract", self.rule_title(rule)), &origin, place);
        true
    }

    pub(super) fn supply(&mut self, lack: &Lack, place: &Location) {
        match lack {
            Lack::Root(name) => self.add_root(name, place),
            Lack::Type { rule, tag, nil } => self.offer_type(*rule, tag.as_ref(), *nil, place),
            Lack::Attribute(ty, name) => self.make_optional(*ty, name, place),
            Lack::Exception(ty) => {
                self.grammar.types[*ty].unless.clear();
                let message = format!("{} may have the attributes and text that it excluded", self.type_title(*ty));
                self.record(message, &self.grammar[*ty].origin.clone(), place);
            }
        }
    }

    fn add_root(&mut self, name: &Name, place: &Location) {
        let rule = self.declare(name, place);
        if !self.grammar.roots.contains(&rule) {
            // XSD's rule for an undeclared root is the last of its roots.
            let is_declared = |&&root: &&ElementId| !matches!(self.grammar[root].typing, Typing::Undeclared { .. });
            let place = self.grammar.roots.iter().take_while(is_declared).count();
            self.grammar.roots.insert(place, rule);
        }
        self.grammar.elements[rule].global |= !self.style.shares_elements;
        self.shared.entry(name.clone()).or_insert(rule);
        self.record(format!("`{name}` may be the root"), &Origin::default(), place);
    }

    fn offer_type(&mut self, rule: ElementId, tag: Option<&Name>, nil: NilSet, place: &Location) {
        let (title, origin) = (self.rule_title(rule), self.grammar[rule].origin.clone());
        match self.grammar[rule].typing.clone() {
            _ if nil == NilSet::INVALID => {}
            Typing::Declared(declaration) => {
                self.make_concrete(rule, place);
                self.allow_nil(rule, nil, place);
                self.allow_choice(rule, declaration.ty, tag, nil, place);
            }
            Typing::Undeclared { any_type, .. } if tag.is_some() => self.allow_choice(rule, any_type, tag, nil, place),
            Typing::Undeclared { any_type, .. } => {
                self.grammar.elements[rule].typing = Typing::Undeclared { any_type, strict: false };
                let has_it = |model: &Model| model.symbols().iter().any(|it| it.term == Term::Element(rule));
                for group in self.grammar.groups.iter_mut().filter(|group| has_it(&group.model)) {
                    if let Role::Wildcard(wildcard) = &mut group.role {
                        wildcard.process = Process::Lax;
                    }
                }
                self.record(format!("the wildcard for {title} is lax, where it was strict"), &origin, place);
            }
            Typing::Cases(mut cases) => {
                let ty = cases.first().map(|case| case.ty).unwrap_or_else(|| self.empty_type());
                cases.push(Case { tags: tag.cloned().map_or_else(Tags::absent, Tags::name), nil, ty });
                self.grammar.elements[rule].typing = Typing::Cases(cases);
                let tag = tag.map_or("no `xsi:type`".to_owned(), |tag| format!("`xsi:type` `{}`", tag.local()));
                let nil = if nil == NilSet::ABSENT { "" } else { " with `xsi:nil`" };
                self.record(format!("{title} may have {tag}{nil}"), &origin, place);
            }
        }
    }

    fn allow_nil(&mut self, rule: ElementId, nil: NilSet, place: &Location) {
        let Typing::Declared(declaration) = &mut self.grammar.elements[rule].typing else { return };
        let fixed = declaration.preset.as_mut().filter(|preset| preset.fixed && nil == NilSet::TRUE);
        let was_fixed = fixed.map(|preset| preset.fixed = false).is_some();
        if nil != NilSet::ABSENT && (!std::mem::replace(&mut declaration.nillable, true) || was_fixed) {
            let more = if was_fixed { ", and its fixed value is a default" } else { "" };
            self.record(
                format!("{} may be nil{more}", self.rule_title(rule)),
                &self.grammar[rule].origin.clone(),
                place,
            );
        }
    }

    fn allow_choice(&mut self, rule: ElementId, declared: TypeId, tag: Option<&Name>, nil: NilSet, place: &Location) {
        let chosen = match tag.map(|tag| (tag, self.type_named(tag.namespace(), tag.local()))) {
            None => declared,
            Some((_, Some(known))) => known,
            Some((tag, None)) if is_ncname(tag.local()) && tag.namespace() != XSD_NAMESPACE => {
                self.derive_type(tag, declared, rule, place)
            }
            Some(_) => return,
        };
        let Some(methods) = self.grammar.derivation(chosen, declared) else {
            // No declaration can offer both, so a second rule does, and the writers find the derivations for that.
            let cases = tag.map(|tag| Case { tags: Tags::name(tag.clone()), nil, ty: chosen });
            self.add_alternative(rule, Typing::Cases(cases.into_iter().collect()));
            let chosen = tag.map_or("", Name::local);
            let message =
                format!("{} may have the type `{chosen}`, which does not derive from its own", self.rule_title(rule));
            return self.record(message, &self.grammar[rule].origin.clone(), place);
        };
        if std::mem::take(&mut self.grammar.types[chosen].is_abstract) {
            let message = format!("{} is no longer abstract", self.type_title(chosen));
            self.record(message, &self.grammar[chosen].origin.clone(), place);
        }
        let mut blocked: Methods = self.grammar[declared].blocked;
        self.grammar.types[declared].blocked -= methods;
        if let Typing::Declared(declaration) = &mut self.grammar.elements[rule].typing {
            blocked |= declaration.blocked;
            declaration.blocked -= methods;
        }
        if blocked.intersects(methods) {
            let message = format!("{} no longer blocks {}", self.rule_title(rule), self.type_title(chosen));
            self.record(message, &self.grammar[rule].origin.clone(), place);
        }
    }

    /// A type that extends `base` by nothing. Later rounds add what it needs.
    fn derive_type(&mut self, name: &Name, base: TypeId, rule: ElementId, place: &Location) -> TypeId {
        let ty = self.empty_type();
        if self.grammar[base].kind != TypeKind::Any {
            let Type { head, children, .. } = self.grammar[base].clone();
            let link = Some(Base { ty: base, method: Method::Extension });
            self.grammar.types[ty] = Type { base: link, ..Type::new(head, children) };
        }
        self.grammar.types[ty].name = Some(name.clone());
        let message = format!("{} may have the new type `{}`", self.rule_title(rule), name.local());
        self.record(message, &self.grammar[rule].origin.clone(), place);
        ty
    }
}
