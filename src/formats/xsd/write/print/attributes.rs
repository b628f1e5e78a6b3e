//! Attribute declarations, uses and wildcards.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::annotations::{children_named, with_derivation};
use super::datatypes::datatype_of;
use super::{Component, Printer};
use crate::grammar::{Attribute, Grammar, Head, Method, NameClass, Preset, Process, Scope, TypeId, TypeKind, Wildcard};
use crate::origin::{Markup, Origin};
use crate::values::ValueSet;
use crate::xml::Name;

/// An attribute that is compared without its place, so that equal ones can be counted.
#[derive(Clone)]
pub(super) struct Use(pub Attribute);

impl Use {
    fn meaning(&self) -> (&Name, &ValueSet, bool, Option<&Preset>) {
        (&self.0.name, &self.0.values, self.0.required, self.0.preset.as_ref())
    }
}

impl PartialEq for Use {
    fn eq(&self, other: &Use) -> bool {
        let (a, b) = (&self.0, &other.0);
        self.meaning() == other.meaning() && (a.scope, &a.origin.documentation) == (b.scope, &b.origin.documentation)
    }
}

impl Eq for Use {}

impl Hash for Use {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.meaning().hash(state);
    }
}

/// What a type or an attribute group says about attributes.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Uses {
    pub attributes: Vec<Use>,
    pub wildcard: Option<Wildcard>,
}

impl Uses {
    /// Without the attributes that only the wildcard lets in.
    pub fn declared(head: &Head) -> Uses {
        let declared = head.attributes.iter().filter(|attribute| attribute.scope != Scope::Wildcard);
        Uses { attributes: declared.cloned().map(Use).collect(), wildcard: head.wildcard.clone() }
    }

    /// All that the type may state itself. An extension must not repeat its base's, and a restriction may.
    pub fn not_inherited(grammar: &Grammar, ty: TypeId) -> Uses {
        let mut own = Uses::declared(&grammar[ty].head);
        if let Some(base) = grammar[ty].base.filter(|base| base.method == Method::Extension) {
            let base = &grammar[base.ty].head;
            own.attributes
                .retain(|own| base.attribute(&own.0.name).is_none_or(|theirs| theirs.scope == Scope::Wildcard));
            own.wildcard = own.wildcard.filter(|own| base.wildcard.as_ref() != Some(own));
        }
        own
    }
}

/// The namespace of the one file in which `##other` means these names, if that is how they must be written.
pub(super) fn home_of(names: &NameClass) -> Option<Arc<str>> {
    names.mentioned_namespaces().last().filter(|_| names.is_open()).cloned()
}

impl Printer<'_> {
    /// The attributes that a type must state itself, given how it derives from its base.
    pub(super) fn attributes(&mut self, id: TypeId) {
        let (grammar, ty) = (self.grammar, &self.grammar[id]);
        let own = Uses::not_inherited(grammar, id);
        let restricted =
            ty.base.filter(|base| base.method == Method::Restriction && grammar[base.ty].kind == TypeKind::Complex);
        let inherited = restricted.map(|base| Uses::declared(&grammar[base.ty].head).attributes).unwrap_or_default();
        let groups = self.source_groups.whole(self.source_groups.referenced(&ty.origin), &own, None);
        let mut bundles = Vec::new();
        self.with_groups(&own, &groups, |printer, attribute| {
            let is_same = |theirs: &Use| {
                theirs.meaning() == attribute.meaning()
                    && theirs.0.origin.documentation == attribute.0.origin.documentation
            };
            if !inherited.iter().any(is_same) {
                printer.alone_or_bundled(attribute, id, &mut bundles);
            }
        });
        for dropped in inherited.iter().filter(|theirs| own.attributes.iter().all(|own| own.0.name != theirs.0.name)) {
            self.prohibit(&dropped.0);
        }
        self.own_wildcard(&own, &groups, &ty.origin);
    }

    /// Writes the attributes in their order: a reference for those in one of `groups`, and the others by `loose`.
    fn with_groups(&mut self, uses: &Uses, groups: &[(&Name, &Uses)], mut loose: impl FnMut(&mut Self, &Use)) {
        let members = groups
            .iter()
            .flat_map(|&(name, group)| group.attributes.iter().map(move |own| (&own.0.name, (name, group))));
        let group_of: FxHashMap<&Name, (&Name, &Uses)> = members.collect();
        for attribute in &uses.attributes {
            match group_of.get(&attribute.0.name) {
                Some((name, group)) if group.attributes[0].0.name == attribute.0.name => {
                    self.refer_to_source_group(name, group)
                }
                Some(_) => {}
                None => loose(self, attribute),
            }
        }
        for (name, group) in groups.iter().filter(|(_, group)| group.attributes.is_empty()) {
            self.refer_to_source_group(name, group);
        }
    }

    /// Attributes that recur together are written once, in a group of our own. `written` has the type's bundles so far.
    fn alone_or_bundled(&mut self, attribute: &Use, ty: TypeId, written: &mut Vec<Arc<[Use]>>) {
        let key = (self.namespace.clone(), attribute.clone());
        match self.shared.attribute_groups.get(&key) {
            Some(bundle) if written.iter().any(|other| Arc::ptr_eq(other, bundle)) => {}
            Some(bundle) => {
                written.push(bundle.clone());
                let uses = Uses { attributes: bundle.to_vec(), wildcard: None };
                let hint = format!("{}Attributes", bundle[0].0.name.local());
                self.refer_to_group(Component::Attributes(self.namespace.clone(), uses), &hint);
            }
            None => self.attribute(&attribute.0),
        }
        self.census.attributes.entry(key).or_default().insert(ty);
    }

    /// The wildcard of a type or a group, unless it comes with one of `groups`.
    fn own_wildcard(&mut self, uses: &Uses, groups: &[(&Name, &Uses)], owner: &Origin) {
        let is_own = groups.iter().all(|(_, group)| group.wildcard.is_none());
        let Some(wildcard) = uses.wildcard.as_ref().filter(|_| is_own) else { return };
        if let Some(home) = home_of(&wildcard.names).filter(|home| *home != self.namespace) {
            let uses = Uses { attributes: Vec::new(), wildcard: Some(wildcard.clone()) };
            return self.refer_to_group(Component::Attributes(home, uses), "otherAttributes");
        }
        let owners = owner.markup().iter().flat_map(|markup| with_derivation(markup.node()));
        let markup = owners.flat_map(|owner| children_named(owner, &["anyAttribute"])).map(Markup::of).collect();
        let origin = Origin { markup: Some(markup), ..Origin::default() };
        self.start_declaration("anyAttribute", &origin);
        self.wildcard_attributes(wildcard);
        self.annotate(&origin);
        self.xml.end();
    }

    /// A namespace gets no file for the sake of a group alone.
    pub(super) fn source_group(&self, name: &Name, uses: &Uses) -> Component {
        let has_file = self.shared.namespaces.contains(&name.namespace)
            || self.blueprint.is_one_source
            || uses.attributes.iter().any(|own| own.0.name.namespace == name.namespace && !name.namespace().is_empty());
        let home = if has_file { name.namespace.clone() } else { self.namespace.clone() };
        Component::SourceAttributes(home, name.clone())
    }

    fn refer_to_source_group(&mut self, name: &Name, uses: &Uses) {
        self.refer_to_group(self.source_group(name, uses), name.local());
    }

    fn refer_to_group(&mut self, group: Component, hint: &str) {
        let reference = self.reference(group, hint);
        self.start("attributeGroup").attribute("ref", &reference).end();
    }

    /// `source` is the sources' group that it stands for, unless it is one of our own.
    pub(super) fn attribute_group(&mut self, name: &str, uses: &Uses, source: Option<&Name>) {
        let known = self.source_groups;
        let origin = source.map(|source| known.groups[source].origin.clone()).unwrap_or_default();
        let groups = known.whole(known.referenced(&origin), uses, source);
        self.start_declaration("attributeGroup", &origin).attribute("name", name);
        self.annotate(&origin);
        self.with_groups(uses, &groups, |printer, attribute| printer.attribute(&attribute.0));
        self.own_wildcard(uses, &groups, &origin);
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
    fn promote(&mut self, attribute: &Attribute, even_if_found: bool) {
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

    fn attribute(&mut self, attribute: &Attribute) {
        let is_foreign = self.is_foreign(&attribute.name);
        if is_foreign {
            self.promote(attribute, false);
        }
        let fits = |global: &Attribute| {
            let may_differ = |theirs: &Preset| !theirs.fixed && attribute.preset.is_some();
            global.values == attribute.values
                && (global.preset == attribute.preset || global.preset.as_ref().is_none_or(may_differ))
        };
        let global = self
            .global_attributes
            .get(&attribute.name)
            .filter(|global| (is_foreign || attribute.scope == Scope::Global) && fits(global));
        if let Some(global) = global {
            // What the declaration says is not said again.
            let documentation =
                attribute.origin.documentation.clone().filter(|own| global.origin.documentation.as_ref() != Some(own));
            let preset = attribute.preset.as_ref().filter(|&own| global.preset.as_ref() != Some(own));
            let reference = self.reference(Component::Attribute(attribute.name.clone()), "");
            self.start_declaration("attribute", &attribute.origin).attribute("ref", &reference);
            self.occurrence(attribute, preset);
            self.annotate_part(&Origin { documentation, ..attribute.origin.clone() }, attribute.name.local());
            self.xml.end();
        } else if is_foreign {
            let uses = Uses { attributes: vec![Use(attribute.clone())], wildcard: None };
            let group = Component::Attributes(attribute.name.namespace.clone(), uses);
            self.refer_to_group(group, &format!("{}Attribute", attribute.name.local()));
        } else {
            self.declare(attribute, !attribute.name.namespace().is_empty());
        }
    }

    pub(super) fn global_attribute(&mut self, name: &Name) {
        let declaration = self.global_attributes[name].clone();
        self.declare(&declaration, false);
    }

    fn declare(&mut self, attribute: &Attribute, is_qualified: bool) {
        let (datatype, local) = (datatype_of(&attribute.values), attribute.name.local());
        let reference = self.datatype_reference(datatype, local);
        self.start_declaration("attribute", &attribute.origin).attribute("name", local);
        reference
            .iter()
            .filter(|_| datatype.base().is_some())
            .for_each(|reference| _ = self.xml.attribute("type", reference));
        if is_qualified {
            self.xml.attribute("form", "qualified");
        }
        self.occurrence(attribute, attribute.preset.as_ref());
        self.annotate_part(&attribute.origin, local);
        if reference.is_none() {
            self.simple_type(datatype, None, local);
        }
        self.xml.end();
    }

    fn occurrence(&mut self, attribute: &Attribute, preset: Option<&Preset>) {
        if attribute.required {
            self.xml.attribute("use", "required");
        }
        self.preset(preset, &attribute.values);
    }

    pub(super) fn preset(&mut self, preset: Option<&Preset>, values: &ValueSet) {
        if let Some(preset) = preset {
            self.literal(if preset.fixed { "fixed" } else { "default" }, &preset.value, values.reads_prefixes());
        }
    }

    fn prohibit(&mut self, attribute: &Attribute) {
        if self.is_foreign(&attribute.name) {
            self.promote(attribute, true);
            let reference = self.reference(Component::Attribute(attribute.name.clone()), "");
            self.start("attribute").attribute("ref", &reference);
        } else {
            self.start("attribute").attribute("name", attribute.name.local());
            if !attribute.name.namespace().is_empty() {
                self.xml.attribute("form", "qualified");
            }
        }
        self.xml.attribute("use", "prohibited").end();
    }
}
