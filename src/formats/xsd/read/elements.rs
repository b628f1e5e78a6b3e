//! Element declarations and substitution groups.

use super::documentation::source_files;
use super::index::Space;
use super::item::Item;
use super::order::in_dependency_order;
use super::{ANY_TYPE, Reader};
use crate::diagnostic::Result;
use crate::formats::xsd::rules::{Content, may_substitute};
use crate::grammar::{Declaration, Element, ElementId, Group, Model, NameClass, Preset, Role, Term, TypeId, Typing};
use crate::regular::Regex;

impl<'a> Reader<'a> {
    /// All that can be said of elements before their types are read.
    pub(super) fn declare_elements(&mut self) -> Result<()> {
        let index = self.index;
        self.grammar.sources = source_files(index.documents);
        let head_of = |item| index.follow(Space::Element, item, "substitutionGroup");
        let unread = Element::new(NameClass::none(), Typing::Cases(Vec::new()));
        self.grammar.elements.extend(index.items(Space::Element).map(|_| unread.clone()));
        for (number, item) in in_dependency_order(index, Space::Element, |_, item| Ok(Vec::from_iter(head_of(item)?)))?
        {
            let (id, global) = (ElementId::new(number), number < index.global_elements());
            let substitutes = head_of(item)?.map(ElementId::new);
            let declaration = Declaration {
                ty: self.declared_type(item)?.or(substitutes.map(|head| self.type_of(head))).unwrap_or(ANY_TYPE),
                nillable: item.flag("nillable") == Some(true),
                is_abstract: item.flag("abstract") == Some(true),
                blocked: item.methods("block"),
                preset: None,
            };
            self.heads
                .extend(substitutes.into_iter().chain(declaration.is_abstract.then_some(id)).map(|head| (head, None)));
            self.sealed.extend(item.forbids("block", "substitution").then_some(id));
            let names = NameClass::name(if global { item.global_name() } else { item.formed_name() });
            let element = Element::new(names, Typing::Declared(declaration));
            self.grammar.elements[id] = Element { global, substitutes, origin: item.origin(), ..element };
        }
        let (mut roots, undeclared) = self.split_by_declaration(&NameClass::any(), true);
        roots.push(self.grammar.elements.push(undeclared));
        self.grammar.roots = roots;
        Ok(())
    }

    fn type_of(&self, element: ElementId) -> TypeId {
        self.grammar[element].declaration().map_or(ANY_TYPE, |declaration| declaration.ty)
    }

    pub(super) fn is_abstract(&self, element: ElementId) -> bool {
        self.grammar[element].declaration().is_some_and(|declaration| declaration.is_abstract)
    }

    /// The group of a head stays empty until [`Reader::finish_elements`].
    pub(super) fn element_reference(&mut self, element: ElementId) -> Term {
        let Some(group) = self.heads.get_mut(&element) else { return Term::Element(element) };
        Term::Group(*group.get_or_insert_with(|| {
            let origin = self.grammar[element].origin.clone();
            self.grammar.groups.push(Group { role: Role::Substitution(element), model: Model::NOTHING, origin })
        }))
    }

    /// All that depends on types: preset values, keys and the members of substitution groups.
    pub(super) fn finish_elements(&mut self) -> Result<()> {
        let index = self.index;
        for (number, item) in index.items(Space::Element) {
            let id = ElementId::new(number);
            self.check_notation_type(self.type_of(id), item)?;
            self.check_member(id, item)?;
            let (preset, keys) = (self.element_preset(id, item)?, self.keys(item)?);
            let element = &mut self.grammar.elements[id];
            element.keys = keys;
            if let Typing::Declared(declaration) = &mut element.typing {
                declaration.preset = preset;
            }
        }
        self.fill_substitution_groups()
    }

    fn element_preset(&self, id: ElementId, item: Item<'a>) -> Result<Option<Preset>> {
        if item.get("default").or(item.get("fixed")).is_none() {
            return Ok(None);
        }
        let ty = &self.grammar[self.type_of(id)];
        match Content::of(ty) {
            Content::Simple => item.preset(&ty.head.text),
            Content::Mixed if !self.needs_children.contains(&self.type_of(id)) => item.preset(&ty.head.text),
            _ => Err(item
                .error(format!("`{}` cannot have a default or fixed value", item.local_name()))
                .note("its type needs simple content, or mixed content that requires no child")),
        }
    }

    fn check_member(&self, member: ElementId, item: Item<'a>) -> Result<()> {
        let Some(head) = self.grammar[member].substitutes else { return Ok(()) };
        let Some(head_item) = self.index.item(Space::Element, head.index()) else { return Ok(()) };
        let fault = match self.grammar.derivation(self.type_of(member), self.type_of(head)) {
            None => format!("its type does not derive from {}", self.describe_type(self.type_of(head))),
            Some(methods) if methods.intersects(head_item.methods("final")) => {
                "the head's `final` excludes the way in which its type derives".into()
            }
            Some(_) => return Ok(()),
        };
        let message = format!("`{}` cannot substitute `{}`: {fault}", item.local_name(), head_item.local_name());
        Err(item.error(message).note(format!("the head is at {}", head_item.location())))
    }

    /// Each group lists its head first. A head that blocks substitution does not cut off the heads above it.
    fn fill_substitution_groups(&mut self) -> Result<()> {
        let grammar = &self.grammar;
        let group_of = |head: ElementId| self.heads.get(&head).copied().flatten();
        let heads = self.heads.keys().filter_map(|&head| Some((group_of(head)?, head)));
        let mut choices: Vec<_> = heads.filter(|&(_, head)| !self.is_abstract(head)).collect();
        for member in (0..self.index.global_elements()).map(ElementId::new).filter(|&member| !self.is_abstract(member))
        {
            let heads = std::iter::successors(grammar[member].substitutes, |&head| grammar[head].substitutes);
            let open =
                heads.filter(|head| !self.sealed.contains(head)).filter_map(|head| Some((group_of(head)?, head)));
            choices.extend(
                open.filter(|&(_, head)| may_substitute(grammar, member, head)).map(|(group, _)| (group, member)),
            );
            let checked = super::check_copies(&self.limits, self.copies + choices.len());
            checked.map_err(|error| error.at(grammar[member].origin.location.clone()))?;
        }
        for (group, element) in choices {
            if let Regex::Choice(parts) = &mut self.grammar.groups[group].model {
                parts.push(element.into());
            }
        }
        Ok(())
    }
}
