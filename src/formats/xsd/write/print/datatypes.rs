//! Simple types.

use itertools::Itertools;

use super::annotations::children_named;
use super::{Component, Printer, Space};
use crate::formats::naming::shared_name;
use crate::formats::patterns::without_surrogates;
use crate::origin::{Markup, Origin};
use crate::values::{Datatype, Definition, Facet, FacetKind, Literal, ValueSet};
use crate::xml::{self, Name, Prefixes, XSD_NAMESPACE};

/// Whether the schema must define it.
pub(super) fn is_own(datatype: &Datatype) -> bool {
    !matches!(datatype.definition(), Definition::Builtin(_) | Definition::Dtd(_))
}

/// The datatype of a set that fitting has made one.
pub(super) fn datatype_of(values: &ValueSet) -> &Datatype {
    values.as_datatype().unwrap_or(&Datatype::builtins()[0])
}

/// A short enumeration is best called after its values, as in `yes-no`, since attributes of many names may share it.
fn listed_values(datatype: &Datatype) -> Option<String> {
    let values = datatype.flatten().enumeration?;
    let is_word = |text: &str| (2..=10).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphabetic());
    let mut words = values.iter().map(|facet| facet.value.text());
    ((2..=3).contains(&values.len()) && words.clone().all(is_word)).then(|| words.join("-"))
}

impl Printer<'_> {
    pub(super) fn datatype_name(&mut self, datatype: &Datatype, hint: &str) -> Name {
        let Some(name) = datatype.name() else {
            let users = self.shared.datatypes.get(datatype).into_iter().flatten().map(String::as_str).collect_vec();
            let ancestors = || std::iter::successors(datatype.base(), |own| own.base());
            let of_base =
                || ancestors().find_map(|own| Some(own.name()?.local().to_owned())).filter(|_| !users.is_empty());
            let values = listed_values(datatype).or_else(|| shared_name(&users)).or_else(of_base);
            let hint = values.as_deref().unwrap_or(hint);
            let taken = self.taken.get(&(Space::Type, self.namespace.clone()));
            let is_free = |local: &str| {
                taken.is_none_or(|taken| taken.is_free(local)) && !self.shared.datatype_names.contains(local)
            };
            let is_apt = !hint.to_lowercase().ends_with("type") && is_free(&format!("{hint}Type"));
            let stem = format!("{hint}{}", if is_apt { "Type" } else { "Value" });
            return self.claim(Space::Type, self.namespace.clone(), &stem);
        };
        let name = self.grammar.mapped_name(name);
        self.census.datatype_names.insert(name.local.clone());
        // A namespace that was mapped away should not come back for the sake of its datatypes.
        let is_in_use = self.grammar.sources.iter().any(|file| file.namespace == name.namespace)
            || self.files.contains_key(&name.namespace)
            || self.grammar.prefixes.iter().any(|(_, namespace)| *namespace == name.namespace);
        self.claim(Space::Type, if is_in_use { name.namespace.clone() } else { self.namespace.clone() }, name.local())
    }

    /// How to refer to a datatype, or `None` if it is to be written in place.
    pub(super) fn datatype_reference(&mut self, datatype: &Datatype, hint: &str) -> Option<String> {
        if let Definition::Builtin(name) | Definition::Dtd(name) = datatype.definition() {
            return Some(self.prefixed(XSD_NAMESPACE, name));
        }
        if datatype.name().is_none() {
            self.census.datatypes.entry(datatype.clone()).or_default().push(hint.to_owned());
        }
        let has_name = datatype.name().is_some() || self.shared.datatypes.contains_key(datatype);
        has_name.then(|| self.reference(Component::Datatype(datatype.clone()), hint))
    }

    /// For the places where XSD takes nothing but a name.
    pub(super) fn named_datatype(&mut self, datatype: &Datatype, hint: &str) -> String {
        self.datatype_reference(datatype, hint).unwrap_or_else(|| {
            // Counting it twice makes the second pass use the name everywhere.
            self.census.datatypes.entry(datatype.clone()).or_default().push(hint.to_owned());
            self.reference(Component::Datatype(datatype.clone()), hint)
        })
    }

    /// Refers to `datatype` in an attribute of the open element, or defines it as its first child.
    fn refer_or_define(&mut self, attribute: &str, datatype: &Datatype, hint: &str) {
        match self.datatype_reference(datatype, hint) {
            Some(reference) => _ = self.xml.attribute(attribute, &reference),
            None => self.simple_type(datatype, None, hint),
        }
    }

    pub(super) fn simple_type(&mut self, datatype: &Datatype, name: Option<&str>, hint: &str) {
        self.start_declaration("simpleType", datatype.origin());
        if let Some(name) = name {
            self.xml.attribute("name", name);
            self.finality(datatype.origin(), &["restriction", "list", "union"], || true);
        }
        self.annotate(datatype.origin());
        match datatype.definition() {
            Definition::Builtin(_) | Definition::Dtd(_) => self.restriction(datatype, &[], hint),
            Definition::Restriction { base, facets } => self.restriction(base, facets, hint),
            Definition::List(item) => {
                self.start("list");
                self.refer_or_define("itemType", item, hint);
                self.xml.end();
            }
            Definition::Union(members) => self.union(members, hint),
        }
        self.xml.end();
    }

    /// An anonymous type that only restricts another.
    pub(super) fn wrapped(&mut self, datatype: &Datatype, hint: &str) {
        self.start("simpleType");
        self.restriction(datatype, &[], hint);
        self.xml.end();
    }

    fn restriction(&mut self, base: &Datatype, facets: &[Facet], hint: &str) {
        self.start("restriction");
        self.refer_or_define("base", base, hint);
        self.facets(base, facets);
        self.xml.end();
    }

    pub(super) fn facets(&mut self, base: &Datatype, facets: &[Facet]) {
        let lists_notations = std::iter::successors(Some(base), |own| own.base())
            .any(|own| *own.definition() == Definition::Builtin("NOTATION"));
        for facet in facets {
            if lists_notations && facet.kind == FacetKind::Enumeration {
                self.declare_notation(&facet.value);
            }
            self.start_declaration(facet.kind.name(), &facet.origin);
            match facet.kind {
                FacetKind::Pattern => _ = self.xml.attribute("value", &without_surrogates(facet.value.text())),
                _ => self.literal("value", &facet.value, !facet.value.bindings().is_empty()),
            }
            if facet.fixed {
                self.xml.attribute("fixed", "true");
            }
            self.annotate_part(&facet.origin, facet.value.text());
            self.xml.end();
        }
    }

    pub(super) fn notation(&mut self, name: &Name) {
        let files = self.grammar.sources.iter().filter(|file| file.namespace == name.namespace);
        let mut notations = files.flat_map(|file| children_named(file.root.node(), &["notation"]));
        let source = notations.find(|notation| notation.attribute("name").map(xml::trim) == Some(name.local()));
        let origin = Origin { markup: Some(source.into_iter().map(Markup::of).collect()), ..Origin::default() };
        self.start_declaration("notation", &origin).attribute("name", name.local());
        for identifier in ["public", "system"] {
            // XSD demands one, and other formats give only the name.
            let value =
                source.map_or(Some(name.local()).filter(|_| identifier == "public"), |own| own.attribute(identifier));
            value.into_iter().for_each(|value| _ = self.xml.attribute(identifier, value));
        }
        self.annotate(&origin);
        self.xml.end();
    }

    fn declare_notation(&mut self, value: &Literal) {
        let Some((prefix, local)) = xml::split_qname(xml::trim(value.text())) else { return };
        let name = Name::new(value.namespace_of(prefix).unwrap_or_default(), local);
        self.reference(Component::Notation(self.grammar.mapped_name(&name)), "");
    }

    /// Members are tried in order, and those in `memberTypes` come first.
    fn union(&mut self, members: &[Datatype], hint: &str) {
        let references = members.iter().map(|member| self.datatype_reference(member, hint)).collect_vec();
        let listed = references.iter().take_while(|reference| reference.is_some()).count();
        self.start("union");
        if listed > 0 {
            self.xml.attribute("memberTypes", &references[..listed].iter().flatten().join(" "));
        }
        for (member, reference) in members.iter().zip(&references).skip(listed) {
            if reference.is_some() { self.wrapped(member, hint) } else { self.simple_type(member, None, hint) }
        }
        self.xml.end();
    }
}
