//! Makes the rules that a `schema` line and a wildcard stand for.

use std::sync::Arc;

use indexmap::IndexSet;

use super::resolve::Resolver;
use super::syntax::{Mention, TypeDefinition, TypingSyntax};
use crate::diagnostic::{Error, Result};
use crate::formats::tg::implied::{AnyChild, Section, any_type_name, is_builtin};
use crate::grammar::{
    Attribute, Case, Element, Group, GroupId, Model, NameClass, Process, Role, Scope, Type, TypeId, TypeKind, Typing,
};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::Datatype;

impl Resolver<'_> {
    /// Gives each section its simple types and its global declarations. `xs:anyType` only gets its number.
    pub fn declare_sections(&mut self) -> Result<()> {
        let file = self.file;
        for syntax in &file.sections {
            let any_type = syntax.location.is_some().then(|| self.reserve_type());
            let mut section = Section { any_type, ..Section::default() };
            let kept = syntax.builtins.iter().flat_map(|kept| std::iter::successors(Some(kept), |ty| ty.base()));
            let kept: IndexSet<&Datatype> = kept.collect();
            for builtin in Datatype::builtins().iter().filter(|builtin| kept.contains(builtin)) {
                let ty = Type { name: builtin.name().cloned(), ..section.simple_type(builtin.clone().into()) };
                section.simple_types.insert(builtin.clone(), self.grammar.types.push(ty));
            }
            let as_admitted = |global| Attribute { required: false, scope: Scope::Wildcard, ..global };
            section.attributes =
                self.attributes(Vec::new(), &syntax.attributes)?.into_iter().map(as_admitted).collect();
            self.charge(section.simple_types.len() * 16, &syntax.location)?;
            self.sections.push(section);
        }
        for (id, rule) in file.types.iter_enumerated() {
            if let TypeDefinition::Datatype(number) = rule.definition
                && let Some(datatype) = self.datatypes.of_rule(number).as_datatype()
            {
                self.sections[rule.section].simple_types.entry(datatype.clone()).or_insert(id);
            }
        }
        let mut declared = vec![Vec::new(); self.sections.len()];
        for (id, rule) in file.elements.iter_enumerated().filter(|(_, rule)| rule.global) {
            if let (TypingSyntax::Declared { is_abstract, .. }, Some(name)) = (&rule.typing, rule.names.as_single()) {
                declared[rule.section].push(name.clone());
                self.sections[rule.section].globals.extend((!is_abstract).then(|| (id, name.clone())));
            }
        }
        for ((section, syntax), names) in self.sections.iter_mut().zip(&file.sections).zip(declared) {
            section.declared = NameClass::names(names).union(&syntax.reserved);
        }
        Ok(())
    }

    /// Defines each `xs:anyType`, and adds the roots that have no declaration.
    pub fn finish_sections(&mut self) -> Result<()> {
        for (number, syntax) in self.file.sections.iter().enumerate() {
            let Some(any_type) = self.sections[number].any_type else { continue };
            let child = self.wildcard_group(&AnyChild::of_any_name(Process::Lax, number), &Origin::default())?;
            let ty = self.sections[number].open_type(Process::Lax, child);
            self.grammar.types[any_type] = Type { name: Some(any_type_name()), kind: TypeKind::Any, ..ty };
            if syntax.has_undeclared_root {
                let names = self.sections[number].declared.clone().complement();
                let root =
                    self.grammar.elements.push(Element::new(names, Typing::Undeclared { any_type, strict: true }));
                self.grammar.roots.push(root);
            }
        }
        Ok(())
    }

    /// The built-in type that `mention` names from within `section`, if it names one. `xs:int~2` is that of section 2.
    pub fn builtin_type(&self, mention: &Mention, section: usize) -> Result<Option<TypeId>> {
        let (name, suffix) = &mention.rule;
        let number = match suffix.as_deref().map(str::parse) {
            _ if !is_builtin(name) => return Ok(None),
            None if section == 0 && name.local() != "anyType" => return Ok(None),
            None => section,
            Some(Ok(number)) => number,
            Some(Err(_)) => return Ok(None),
        };
        let found = self.sections.get(number).and_then(|section| match Datatype::builtin(name.local()) {
            Some(builtin) => section.simple_types.get(&builtin).copied(),
            None => section.any_type,
        });
        let error = || {
            Error::schema(format!("there is no built-in type `xs:{}` here", mention.label()))
                .at(mention.location.clone())
                .note("it needs a `schema` line before it, which does not leave it out by `only`")
        };
        found.map(Some).ok_or_else(error)
    }

    /// Equal wildcards of a section share a group.
    pub fn wildcard_group(&mut self, any: &AnyChild, mention: &Origin) -> Result<GroupId> {
        if let Some(&group) = self.wildcards.get(any) {
            return Ok(group);
        }
        let &AnyChild { ref wildcard, section, declared_only } = any;
        let origin = Origin { documentation: None, ..mention.clone() };
        let group = Group { role: Role::Wildcard(wildcard.clone()), model: Model::NOTHING, origin: origin.clone() };
        let group = self.grammar.groups.push(group);
        self.wildcards.insert(any.clone(), group);
        let (mut choices, rest) = match (wildcard.process, self.sections.get(section)) {
            (Process::Skip, _) => {
                let typing = Typing::Cases(vec![Case::always(self.skipped_type()?)]);
                (Vec::new(), Element::new(wildcard.names.clone(), typing))
            }
            (process, Some(section @ &Section { any_type: Some(any_type), .. })) => {
                let typing = Typing::Undeclared { any_type, strict: process == Process::Strict };
                let rest = Element::new(wildcard.names.difference(&section.declared), typing);
                let (declared, cost) = (section.declared_among(&wildcard.names).collect(), section.globals.len());
                self.charge(cost, &origin.location)?;
                (declared, rest)
            }
            _ => {
                let error = Error::schema(format!("the file has no `schema` section {section}")).at(origin.location);
                return Err(error.note("sections are numbered from 1, in the order of their `schema` lines"));
            }
        };
        if !rest.names.is_empty() && !declared_only {
            choices.push(self.grammar.elements.push(Element { origin, ..rest }));
        }
        self.grammar.groups[group].model = Regex::Choice(choices.into_iter().map(Model::from).collect());
        Ok(group)
    }

    fn skipped_type(&mut self) -> Result<TypeId> {
        if let Some(skipped) = self.skipped {
            return Ok(skipped);
        }
        let id = self.reserve_type();
        self.skipped = Some(id);
        let child = self.wildcard_group(&AnyChild::of_any_name(Process::Skip, 0), &Origin::default())?;
        let ty = self.sections[0].open_type(Process::Skip, child);
        self.grammar.types[id] = Type { label: Some(Arc::from("anything")), ..ty };
        Ok(id)
    }
}
