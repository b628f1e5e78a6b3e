//! Wildcards, spelled out as choices of element rules.

use std::sync::Arc;

use super::attributes::Uses;
use super::item::Item;
use super::syntax::words;
use super::{ANY_TYPE, Reader};
use crate::diagnostic::Result;
use crate::grammar::{
    Case, Element, ElementId, Group, GroupId, Model, NameClass, Process, Role, Type, TypeId, TypeKind, Typing, Wildcard,
};
use crate::origin::Origin;
use crate::regular::{Count, Regex};
use crate::values::ValueSet;
use crate::xml::{Name, XSD_NAMESPACE};

/// That of an `xs:any` or `xs:anyAttribute`.
pub(super) fn wildcard(item: Item<'_>) -> Wildcard {
    let target = &item.document.target;
    let names = match item.get("namespace").unwrap_or("##any") {
        "##any" => NameClass::any(),
        "##other" => NameClass::namespaces([target.clone(), Arc::default()]).complement(),
        list => NameClass::namespaces(words(list).map(|word| match word {
            "##targetNamespace" => target.clone(),
            "##local" => Arc::default(),
            namespace => namespace.into(),
        })),
    };
    let process = match item.get("processContents") {
        Some("skip") => Process::Skip,
        Some("lax") => Process::Lax,
        _ => Process::Strict,
    };
    Wildcard { names, process }
}

impl Reader<'_> {
    /// Equal wildcards share a group, whose origin is that of the first.
    pub(super) fn wildcard_group(&mut self, wildcard: Wildcard, origin: Origin) -> Result<GroupId> {
        if let Some(&group) = self.wildcards.get(&wildcard) {
            return Ok(group);
        }
        let group = Group { role: Role::Wildcard(wildcard.clone()), model: Model::NOTHING, origin: origin.clone() };
        let group = self.grammar.groups.push(group);
        self.wildcards.insert(wildcard.clone(), group);
        let (mut choices, rest) = match wildcard.process {
            Process::Skip => {
                let typing = Typing::Cases(vec![Case::always(self.skipped_type()?)]);
                (Vec::new(), Element::new(wildcard.names, typing))
            }
            process => {
                let (mut declared, rest) = self.split_by_declaration(&wildcard.names, process == Process::Strict);
                declared.retain(|&element| !self.is_abstract(element));
                self.charge(declared.len().max(self.index.global_elements() / 64))?;
                (declared, rest)
            }
        };
        if !rest.names.is_empty() {
            choices.push(self.grammar.elements.push(Element { origin, ..rest }));
        }
        self.grammar.groups[group].model = Regex::Choice(choices.into_iter().map(Model::from).collect());
        Ok(group)
    }

    /// The global elements that have one of `names`, and a rule for the other names.
    pub(super) fn split_by_declaration(&self, names: &NameClass, strict: bool) -> (Vec<ElementId>, Element) {
        let globals = self.grammar.elements.iter_enumerated().take(self.index.global_elements());
        let globals = globals.filter_map(|(id, element)| Some((id, element.names.as_single()?)));
        let (declared, taken): (Vec<_>, Vec<_>) =
            globals.filter(|(_, name)| names.contains(name)).map(|(id, name)| (id, name.clone())).unzip();
        let typing = Typing::Undeclared { any_type: ANY_TYPE, strict };
        (declared, Element::new(names.difference(&NameClass::names(taken)), typing))
    }

    fn skipped_type(&mut self) -> Result<TypeId> {
        if let Some(skipped) = self.skipped {
            return Ok(skipped);
        }
        // It contains itself, so it needs its id first.
        let id = self.grammar.types.push(self.grammar[super::ANY_SIMPLE_TYPE].clone());
        self.skipped = Some(id);
        self.grammar.types[id] = Type { label: Some("anything".into()), ..self.open_type(Process::Skip)? };
        Ok(id)
    }

    pub(super) fn define_any_type(&mut self) -> Result<()> {
        let name = Some(Name::new(XSD_NAMESPACE, "anyType"));
        self.grammar.types[ANY_TYPE] = Type { name, kind: TypeKind::Any, ..self.open_type(Process::Lax)? };
        Ok(())
    }

    /// Mixed content, with wildcards for all attributes and children.
    fn open_type(&mut self, process: Process) -> Result<Type> {
        let any = Wildcard { names: NameClass::any(), process };
        let child = Model::from(self.wildcard_group(any.clone(), Origin::default())?);
        let head = self.head(Uses::of_wildcard(any), ValueSet::any(), None)?;
        Ok(Type::new(head, Regex::Sequence(vec![Regex::Repeat(Box::new(child), Count::STAR)])))
    }
}
