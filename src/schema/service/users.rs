//! Which elements can hold a declaration, at any depth.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compare::{Declaration, DeclarationKind};
use crate::grammar::{ElementId, Grammar, GroupId, Model, Role, Term, TypeId};
use crate::xml::Name;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rule {
    Element(ElementId),
    Type(TypeId),
    Group(GroupId),
}

/// The rules of a grammar with their links reversed. Wildcards are not followed, for they lead to everything.
#[derive(Default)]
pub(super) struct Users<'g> {
    holders: FxHashMap<Rule, Vec<Rule>>,
    /// The rules that have what a declaration says, by its name.
    named: FxHashMap<(DeclarationKind, &'g Name), Vec<Rule>>,
}

impl<'g> Users<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let mut users = Users::default();
        for (id, element) in grammar.elements.iter_enumerated() {
            let rule = Rule::Element(id);
            element.types().for_each(|ty| users.link(Rule::Type(ty), rule));
            users.name(DeclarationKind::Element, element.names.as_single().filter(|_| element.global), rule);
        }
        for id in grammar.types.indices() {
            users.add_type(grammar, id);
        }
        for (id, group) in grammar.groups.iter_enumerated() {
            match &group.role {
                Role::Wildcard(_) => continue,
                Role::Named(name) => users.name(DeclarationKind::Group, Some(name), Rule::Group(id)),
                _ => {}
            }
            users.link_model(&group.model, Rule::Group(id));
        }
        users
    }

    fn add_type(&mut self, grammar: &'g Grammar, id: TypeId) {
        let (ty, rule) = (&grammar[id], Rule::Type(id));
        self.link_model(&ty.children, rule);
        // An element of the base can have this type through `xsi:type`.
        if let Some(base) = ty.base.filter(|base| !grammar[base.ty].is_builtin()) {
            self.link(rule, Rule::Type(base.ty));
        }
        for inherited in std::iter::successors(Some(ty), |ty| ty.base.map(|base| &grammar[base.ty])) {
            self.name(DeclarationKind::ComplexType, inherited.name.as_ref(), rule);
        }
        for attribute in &ty.head.attributes {
            self.name(DeclarationKind::Attribute, Some(&attribute.name), rule);
            self.name(DeclarationKind::AttributeGroup, attribute.group.as_ref().map(|group| &group.name), rule);
            self.name(DeclarationKind::ComplexType, attribute.values.as_datatype().and_then(|own| own.name()), rule);
        }
    }

    fn link(&mut self, part: Rule, holder: Rule) {
        self.holders.entry(part).or_default().push(holder);
    }

    fn link_model(&mut self, model: &Model, holder: Rule) {
        for particle in model.symbols() {
            match particle.term {
                Term::Element(element) => self.link(Rule::Element(element), holder),
                Term::Group(group) => self.link(Rule::Group(group), holder),
            }
        }
    }

    fn name(&mut self, kind: DeclarationKind, name: Option<&'g Name>, rule: Rule) {
        name.into_iter().for_each(|name| self.named.entry((kind, name)).or_default().push(rule));
    }

    /// Costs one walk over the rules that lead to it.
    pub fn of(&self, declaration: &Declaration) -> FxHashSet<ElementId> {
        // Simple and complex types share their names.
        let is_type = declaration.kind == DeclarationKind::SimpleType;
        let kind = if is_type { DeclarationKind::ComplexType } else { declaration.kind };
        let named: &FxHashMap<(DeclarationKind, &Name), _> = &self.named;
        let (mut pending, mut reached) =
            (named.get(&(kind, &declaration.name)).cloned().unwrap_or_default(), FxHashSet::default());
        while let Some(rule) = pending.pop() {
            if reached.insert(rule) {
                pending.extend(self.holders.get(&rule).into_iter().flatten());
            }
        }
        reached
            .into_iter()
            .filter_map(|rule| if let Rule::Element(element) = rule { Some(element) } else { None })
            .collect()
    }
}
