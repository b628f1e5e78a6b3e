//! Attribute declarations, uses and wildcards.

use std::sync::Arc;

use itertools::Itertools;

use super::attribute_groups::by_group;
use super::datatypes::datatype_of;
use super::{Component, Printer};
use crate::diagnostic::Origin;
use crate::grammar::{Attribute, Head, Method, NameClass, Preset, Process, Scope, TypeId, Wildcard};
use crate::values::ValueSet;
use crate::xml::Name;

/// An attribute without its origin, so that equal ones can be counted.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Use {
    name: Name,
    values: ValueSet,
    required: bool,
    preset: Option<Preset>,
    scope: Scope,
    documentation: Option<Arc<str>>,
}

impl From<&Attribute> for Use {
    fn from(attribute: &Attribute) -> Self {
        let Attribute { name, values, required, preset, scope, origin, .. } = attribute.clone();
        Use { name, values, required, preset, scope, documentation: origin.documentation }
    }
}

/// The namespace of the one file in which `##other` means these names, if that is how they must be written.
pub(super) fn home_of(names: &NameClass) -> Option<Arc<str>> {
    names.mentioned_namespaces().last().filter(|_| names.is_open()).cloned()
}

impl Printer<'_> {
    /// The attributes that a type must state itself, given how it derives from `base`.
    pub(super) fn attributes(&mut self, ty: TypeId, base: Option<(&Head, Method)>) {
        let (head, shared) = (&self.grammar[ty].head, self.shared);
        let declared = |head: &Head| {
            head.attributes.iter().filter(|attribute| attribute.scope != Scope::Wildcard).map(Use::from).collect_vec()
        };
        let inherited = base.map(|(base, _)| declared(base)).unwrap_or_default();
        let is_extension = matches!(base, Some((_, Method::Extension)));
        let is_inherited = |own: &Use| {
            let same = |theirs: &Use| {
                (&own.values, own.required, &own.preset) == (&theirs.values, theirs.required, &theirs.preset)
            };
            inherited.iter().any(|theirs| theirs.name == own.name && (is_extension || same(theirs)))
        };
        let own = declared(head);
        let stated =
            head.attributes.iter().filter(|own| own.scope != Scope::Wildcard && !is_inherited(&Use::from(*own)));
        let mut whole = by_group(stated.clone());
        whole.retain(|name, (_, uses)| self.source_groups.get(*name).is_some_and(|group| group.uses == *uses));
        let mut groups_written: Vec<&Arc<[Use]>> = Vec::new();
        for (group, attribute) in stated.map(|own| (own.group.as_ref(), Use::from(own))) {
            if let Some((group, uses)) = group.and_then(|group| whole.get(&group.name)) {
                if uses[0] == attribute {
                    self.refer_to_source_group(&group.name, uses);
                }
                continue;
            }
            let key = (self.namespace.clone(), attribute.clone());
            match shared.attribute_groups.get(&key) {
                Some(group) if groups_written.iter().any(|written| Arc::ptr_eq(written, group)) => {}
                Some(group) => {
                    groups_written.push(group);
                    let hint = format!("{}Attributes", group[0].name.local());
                    self.refer_to_group(Component::Attributes(self.namespace.clone(), group.to_vec(), None), &hint);
                }
                None => self.attribute(&attribute),
            }
            self.census.attributes.entry(key).or_default().insert(ty);
        }
        for dropped in inherited.iter().filter(|theirs| own.iter().all(|own| own.name != theirs.name)) {
            self.prohibit(dropped);
        }
        let is_stated =
            |wildcard: &&Wildcard| !is_extension || base.and_then(|(base, _)| base.wildcard.as_ref()) != Some(wildcard);
        if let Some(wildcard) = head.wildcard.as_ref().filter(is_stated) {
            match home_of(&wildcard.names).filter(|home| *home != self.namespace) {
                Some(home) => self
                    .refer_to_group(Component::Attributes(home, Vec::new(), Some(wildcard.clone())), "otherAttributes"),
                None => self.any_attribute(wildcard),
            }
        }
    }

    /// A namespace gets no file for the sake of a group alone.
    fn refer_to_source_group(&mut self, name: &Name, uses: &[Use]) {
        let has_file = self.shared.namespaces.contains(&name.namespace)
            || uses.iter().any(|own| own.name.namespace == name.namespace && !name.namespace().is_empty());
        let home = if has_file { name.namespace.clone() } else { self.namespace.clone() };
        self.refer_to_group(Component::SourceAttributes(home, name.clone()), name.local());
    }

    fn refer_to_group(&mut self, group: Component, hint: &str) {
        let reference = self.reference(group, hint);
        self.xml.start("xs:attributeGroup").attribute("ref", &reference).end();
    }

    pub(super) fn attribute_group(&mut self, name: &str, uses: &[Use], wildcard: Option<&Wildcard>, origin: &Origin) {
        self.xml.start("xs:attributeGroup").attribute("name", name);
        self.documentation(origin);
        uses.iter().for_each(|attribute| self.attribute(attribute));
        wildcard.into_iter().for_each(|wildcard| self.any_attribute(wildcard));
        self.xml.end();
    }

    fn any_attribute(&mut self, wildcard: &Wildcard) {
        self.xml.start("xs:anyAttribute");
        self.wildcard_attributes(wildcard);
        self.xml.end();
    }

    pub(super) fn wildcard_attributes(&mut self, wildcard: &Wildcard) {
        let spelled = wildcard.names.mentioned_namespaces().iter().map(|namespace| match &**namespace {
            "" => "##local",
            own if own == &*self.namespace => "##targetNamespace",
            other => other,
        });
        match (wildcard.names.is_open(), spelled.collect_vec()) {
            (true, listed) if listed.is_empty() => &mut self.xml,
            (true, _) => self.xml.attribute("namespace", "##other"),
            (false, listed) => self.xml.attribute("namespace", &listed.join(" ")),
        };
        match wildcard.process {
            Process::Skip => self.xml.attribute("processContents", "skip"),
            Process::Lax => self.xml.attribute("processContents", "lax"),
            Process::Strict => &mut self.xml,
        };
    }

    fn is_foreign(&self, name: &Name) -> bool {
        !name.namespace().is_empty() && name.namespace != self.namespace
    }

    /// Gives a foreign attribute a top-level declaration if it has none, and no wildcard would find it.
    fn promote(&mut self, attribute: &Use, even_if_found: bool) {
        let finds = |head: &Head| {
            head.wildcard
                .as_ref()
                .is_some_and(|own| own.process != Process::Skip && own.names.contains(&attribute.name))
        };
        if !self.global_attributes.contains_key(&attribute.name)
            && (even_if_found || !self.checking_heads.iter().any(|head| finds(head)))
        {
            self.global_attributes.insert(
                attribute.name.clone(),
                Attribute::new(attribute.name.clone(), attribute.values.clone(), false),
            );
        }
    }

    fn attribute(&mut self, attribute: &Use) {
        let is_foreign = self.is_foreign(&attribute.name);
        if is_foreign {
            self.promote(attribute, false);
        }
        let fits = |global: &Attribute| {
            global.values == attribute.values && (global.preset.is_none() || global.preset == attribute.preset)
        };
        let global = self
            .global_attributes
            .get(&attribute.name)
            .filter(|global| (is_foreign || attribute.scope == Scope::Global) && fits(global));
        if let Some(global) = global {
            let documentation =
                attribute.documentation.clone().filter(|own| global.origin.documentation.as_ref() != Some(own));
            let reference = self.reference(Component::Attribute(attribute.name.clone()), "");
            self.xml.start("xs:attribute").attribute("ref", &reference);
            self.occurrence(attribute);
            self.documentation(&Origin::new(None, documentation));
            self.xml.end();
        } else if is_foreign {
            let group = Component::Attributes(attribute.name.namespace.clone(), vec![attribute.clone()], None);
            self.refer_to_group(group, &format!("{}Attribute", attribute.name.local()));
        } else {
            self.declare(attribute, !attribute.name.namespace().is_empty());
        }
    }

    pub(super) fn global_attribute(&mut self, name: &Name) {
        let declaration = Use::from(&self.global_attributes[name]);
        self.declare(&declaration, false);
    }

    fn declare(&mut self, attribute: &Use, is_qualified: bool) {
        let (datatype, local) = (datatype_of(&attribute.values), attribute.name.local());
        let reference = self.datatype_reference(datatype, local);
        self.xml.start("xs:attribute").attribute("name", local);
        reference
            .iter()
            .filter(|reference| *reference != "xs:anySimpleType")
            .for_each(|reference| _ = self.xml.attribute("type", reference));
        if is_qualified {
            self.xml.attribute("form", "qualified");
        }
        self.occurrence(attribute);
        self.documentation(&Origin::new(None, attribute.documentation.clone()));
        if reference.is_none() {
            self.simple_type(datatype, None, local);
        }
        self.xml.end();
    }

    fn occurrence(&mut self, attribute: &Use) {
        if attribute.required {
            self.xml.attribute("use", "required");
        }
        self.preset(attribute.preset.as_ref(), &attribute.values);
    }

    pub(super) fn preset(&mut self, preset: Option<&Preset>, values: &ValueSet) {
        if let Some(preset) = preset {
            self.literal(if preset.fixed { "fixed" } else { "default" }, &preset.value, values.reads_prefixes());
        }
    }

    fn prohibit(&mut self, attribute: &Use) {
        if self.is_foreign(&attribute.name) {
            self.promote(attribute, true);
            let reference = self.reference(Component::Attribute(attribute.name.clone()), "");
            self.xml.start("xs:attribute").attribute("ref", &reference);
        } else {
            self.xml.start("xs:attribute").attribute("name", attribute.name.local());
            if !attribute.name.namespace().is_empty() {
                self.xml.attribute("form", "qualified");
            }
        }
        self.xml.attribute("use", "prohibited").end();
    }
}
