//! Giving elements another type, where the one that they have cannot be edited to fit.

use itertools::Itertools;

use super::Editor;
use super::needs::Site;
use crate::grammar::{
    Base, Declaration, Element, ElementId, Head, Method, Model, Term, Type, TypeId, TypeKind, Typing,
};
use crate::regular::Regex;
use crate::values::Datatype;

impl Editor {
    pub(super) fn any_type(&self) -> Option<TypeId> {
        self.grammar.types.position(|ty| ty.kind == TypeKind::Any)
    }

    /// The base of a type that derives from no other.
    pub(super) fn plain_base(&self) -> Option<Base> {
        self.any_type().map(|ty| Base { ty, method: Method::Restriction })
    }

    /// The simple type with this definition, which is added if the grammar has none.
    pub(super) fn simple_type(&mut self, datatype: &Datatype) -> TypeId {
        let is_it = |ty: &Type| ty.kind == TypeKind::Simple && ty.head.text.as_datatype() == Some(datatype);
        if let Some(ty) = self.grammar.types.position(is_it) {
            return ty;
        }
        let plain = Type::new(Head::with_text(datatype.clone().into()), Model::EMPTY);
        let ty = self.grammar.types.push(Type { name: datatype.name().cloned(), kind: TypeKind::Simple, ..plain });
        self.link_simple_type(ty);
        ty
    }

    /// Makes the base and the members of a simple type those of its datatype.
    pub(super) fn link_simple_type(&mut self, ty: TypeId) {
        let Some(datatype) = self.grammar[ty].head.text.as_datatype().cloned() else { return };
        let base = datatype.base().map(|base| Base { ty: self.simple_type(base), method: Method::Restriction });
        let members = datatype.members().iter().map(|member| self.simple_type(member)).collect();
        (self.grammar.types[ty].base, self.grammar.types[ty].members) = (base.or(self.plain_base()), members);
    }

    /// Tells whether it could: a type that `xsi:type` chose is not the rule's to change.
    pub(super) fn retype(&mut self, site: Site, new: TypeId) -> bool {
        let old = self.current_type(site);
        match &mut self.grammar.elements[site.rule].typing {
            Typing::Declared(declaration) if declaration.ty == old => {
                self.declared_as.entry(site.rule).or_insert_with(|| declaration.clone());
                declaration.ty = new;
            }
            Typing::Cases(cases) => cases.iter_mut().filter(|case| case.ty == old).for_each(|case| case.ty = new),
            _ => return false,
        }
        self.retyped.insert((site.rule, site.ty), new);
        true
    }

    /// A type for the elements of a site that can take attributes and children. A simple type is extended for it.
    pub(super) fn complex_type(&mut self, site: Site) -> Option<TypeId> {
        let ty = self.current_type(site);
        match self.grammar[ty].kind {
            TypeKind::Complex => Some(ty),
            TypeKind::Any => None,
            TypeKind::Simple => {
                let Type { head, name, base, .. } = self.grammar[ty].clone();
                // An anonymous type cannot be a base, so its facets go into the content of the new one.
                let base =
                    name.map(|_| ty).or(base.map(|base| base.ty)).map(|ty| Base { ty, method: Method::Extension });
                let origin = self.grammar[site.rule].origin.location.clone().map(Into::into).unwrap_or_default();
                let new = self.grammar.types.push(Type { base, origin, ..Type::new(head, Model::EMPTY) });
                self.retype(site, new).then_some(new)
            }
        }
    }

    /// An element of a simple type may choose a complex one that extends it, with `xsi:type`. Where the element got
    /// another type, this adds a second rule for those choices. Returns the elements that needed one.
    pub fn keep_choices_of_type(&mut self) -> Vec<String> {
        let mut titles = Vec::new();
        for (rule, old) in std::mem::take(&mut self.declared_as) {
            let (grammar, Some(new)) = (&self.grammar, self.grammar[rule].declaration()) else { continue };
            let is_lost = |&ty: &TypeId| {
                let is_choice = grammar[ty].kind == TypeKind::Complex && grammar[ty].name.is_some();
                is_choice && grammar.may_choose(&old, ty) && !grammar.may_choose(new, ty)
            };
            if grammar.types.indices().any(|ty| is_lost(&ty)) {
                titles.push(self.rule_title(rule));
                self.add_alternative(rule, Typing::Declared(Declaration { ty: old.ty, ..new.clone() }));
            }
        }
        titles.into_iter().unique().collect()
    }

    /// Adds a copy of a rule with another typing, wherever the rule stands.
    pub(super) fn add_alternative(&mut self, rule: ElementId, typing: Typing) {
        let twin = Element { typing, ..self.grammar[rule].clone() };
        let twin = self.grammar.elements.push(twin);
        let with_twin = |model: &mut Model| {
            if model.symbols().iter().any(|particle| particle.term == Term::Element(rule)) {
                *model = model.substitute(&mut |particle| match particle.term == Term::Element(rule) {
                    true => Regex::Choice(vec![Regex::Symbol(particle.clone()), twin.into()]),
                    false => Regex::Symbol(particle.clone()),
                });
            }
        };
        self.grammar.types.iter_mut().for_each(|ty| with_twin(&mut ty.children));
        self.grammar.groups.iter_mut().for_each(|group| with_twin(&mut group.model));
        if self.grammar.roots.contains(&rule) {
            self.grammar.roots.push(twin);
        }
    }
}
