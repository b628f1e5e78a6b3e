//! Changes to a grammar as a whole: joining two, renumbering, and dropping what is not used.

use index_vec::{IndexVec, index_vec};

use super::{Element, ElementId, Grammar, Group, GroupId, Model, Role, Term, Type, TypeId, Typing};
use crate::regular::Regex;

/// A reference from one rule to another.
pub(crate) enum Link<'a> {
    Element(&'a mut ElementId),
    Type(&'a mut TypeId),
    Group(&'a mut GroupId),
}

fn model_links(model: &mut Model, visit: &mut impl FnMut(Link)) {
    match model {
        Regex::Symbol(particle) => match &mut particle.term {
            Term::Element(id) => visit(Link::Element(id)),
            Term::Group(id) => visit(Link::Group(id)),
        },
        Regex::Sequence(parts) | Regex::Choice(parts) | Regex::All(parts) => {
            parts.iter_mut().for_each(|part| model_links(part, visit));
        }
        Regex::Repeat(body, _) => model_links(body, visit),
        Regex::Both(a, b) | Regex::Except(a, b) => {
            model_links(a, visit);
            model_links(b, visit);
        }
    }
}

impl Element {
    fn links(&mut self, visit: &mut impl FnMut(Link)) {
        match &mut self.typing {
            Typing::Declared(declaration) => visit(Link::Type(&mut declaration.ty)),
            Typing::Undeclared { any_type, .. } => visit(Link::Type(any_type)),
            Typing::Cases(cases) => cases.iter_mut().for_each(|case| visit(Link::Type(&mut case.ty))),
        }
        self.substitutes.iter_mut().for_each(|head| visit(Link::Element(head)));
    }
}

impl Type {
    fn links(&mut self, visit: &mut impl FnMut(Link)) {
        model_links(&mut self.children, visit);
        self.base.iter_mut().for_each(|base| visit(Link::Type(&mut base.ty)));
        self.members.iter_mut().for_each(|member| visit(Link::Type(member)));
    }
}

impl Group {
    fn links(&mut self, visit: &mut impl FnMut(Link)) {
        model_links(&mut self.model, visit);
        if let Role::Substitution(head) = &mut self.role {
            visit(Link::Element(head));
        }
    }
}

/// A flag for each rule.
struct Marks {
    elements: IndexVec<ElementId, bool>,
    types: IndexVec<TypeId, bool>,
    groups: IndexVec<GroupId, bool>,
}

#[derive(Clone, Copy)]
enum Rule {
    Element(ElementId),
    Type(TypeId),
    Group(GroupId),
}

impl Grammar {
    /// Lets `visit` change every reference to a rule.
    pub fn relink(&mut self, mut visit: impl FnMut(Link)) {
        self.roots.iter_mut().for_each(|root| visit(Link::Element(root)));
        self.elements.iter_mut().for_each(|element| element.links(&mut visit));
        self.types.iter_mut().for_each(|ty| ty.links(&mut visit));
        self.groups.iter_mut().for_each(|group| group.links(&mut visit));
    }

    /// Adds the rules of `other` after its own, and returns the roots of `other` under their new ids.
    pub fn append(&mut self, mut other: Grammar) -> Vec<ElementId> {
        other.relink(|link| match link {
            Link::Element(id) => *id += self.elements.len(),
            Link::Type(id) => *id += self.types.len(),
            Link::Group(id) => *id += self.groups.len(),
        });
        self.adopt_prefixes(&other);
        self.elements.append(&mut other.elements);
        self.types.append(&mut other.types);
        self.groups.append(&mut other.groups);
        self.documentation = self.documentation.take().or(other.documentation);
        other.roots
    }

    /// Takes over what `other` knows of how its sources were written: their prefixes, files and attribute groups.
    pub fn adopt_prefixes(&mut self, other: &Grammar) {
        self.sources.extend_from_slice(&other.sources);
        self.attribute_groups.extend_from_slice(&other.attribute_groups);
        self.global_attributes.extend_from_slice(&other.global_attributes);
        for binding in &other.prefixes {
            if !self.prefixes.contains(binding) {
                self.prefixes.push(binding.clone());
            }
        }
    }

    /// Drops the rules that nothing leads to from the roots. The order of the others stays.
    ///
    /// A type that only `xsi:type` leads to stays if `keeps_derived` says so.
    pub fn pruned(mut self, keeps_derived: impl Fn(TypeId) -> bool) -> Grammar {
        let marks = self.reachable(keeps_derived);
        fn keep<I: index_vec::Idx, T>(rules: &mut IndexVec<I, T>, marks: &IndexVec<I, bool>) -> IndexVec<I, I> {
            let mut flags = marks.iter();
            rules.retain(|_| flags.next() == Some(&true));
            marks
                .iter()
                .scan(0, |next, &kept| Some(I::from_usize(std::mem::replace(next, *next + usize::from(kept)))))
                .collect()
        }
        let elements = keep(&mut self.elements, &marks.elements);
        let types = keep(&mut self.types, &marks.types);
        let groups = keep(&mut self.groups, &marks.groups);
        self.relink(|link| match link {
            Link::Element(id) => *id = elements[*id],
            Link::Type(id) => *id = types[*id],
            Link::Group(id) => *id = groups[*id],
        });
        self
    }

    fn reachable(&mut self, keeps_derived: impl Fn(TypeId) -> bool) -> Marks {
        let mut marks = Marks {
            elements: index_vec![false; self.elements.len()],
            types: index_vec![false; self.types.len()],
            groups: index_vec![false; self.groups.len()],
        };
        let derived = self.directly_derived();
        let mut declared: IndexVec<TypeId, bool> = index_vec![false; self.types.len()];
        let mut pending: Vec<Rule> = self.roots.iter().copied().map(Rule::Element).collect();
        while let Some(rule) = pending.pop() {
            let mark = match rule {
                Rule::Element(id) => &mut marks.elements[id],
                Rule::Type(id) => &mut marks.types[id],
                Rule::Group(id) => &mut marks.groups[id],
            };
            if std::mem::replace(mark, true) {
                continue;
            }
            let mut follow = |link: Link| {
                pending.push(match link {
                    Link::Element(id) => Rule::Element(*id),
                    Link::Type(id) => Rule::Type(*id),
                    Link::Group(id) => Rule::Group(*id),
                });
            };
            match rule {
                Rule::Element(id) => self.elements[id].links(&mut follow),
                Rule::Type(id) => self.types[id].links(&mut follow),
                Rule::Group(id) => self.groups[id].links(&mut follow),
            }
            let Rule::Element(id) = rule else { continue };
            let mut choices = Vec::from_iter(self[id].declared_type());
            while let Some(ty) = choices.pop() {
                if !std::mem::replace(&mut declared[ty], true) {
                    choices.extend(derived[ty].iter().chain(&self[ty].members));
                    pending.extend((self[ty].name.is_some() && keeps_derived(ty)).then_some(Rule::Type(ty)));
                }
            }
        }
        marks
    }

    /// For each type, those that have it as their base.
    pub fn directly_derived(&self) -> IndexVec<TypeId, Vec<TypeId>> {
        let mut derived = index_vec![Vec::new(); self.types.len()];
        for (id, ty) in self.types.iter_enumerated() {
            ty.base.iter().for_each(|base| derived[base.ty].push(id));
        }
        derived
    }

    /// A model with its groups spelled out, and `leaf` in place of each element.
    pub fn expand<T>(&self, model: &Model, leaf: &mut impl FnMut(ElementId) -> Regex<T>) -> Regex<T> {
        model.substitute(&mut |particle| match particle.term {
            Term::Element(element) => leaf(element),
            Term::Group(group) => self.expand(&self[group].model, leaf),
        })
    }
}
