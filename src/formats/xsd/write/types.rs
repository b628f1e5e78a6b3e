//! Element declarations, their keys, and complex types.

use itertools::Itertools;

use super::super::fit::own_model;
use super::datatypes::datatype_of;
use super::{Component, Printer, Space};
use crate::grammar::{ElementId, Key, KeyKind, KeyPath, Method, Methods, NameClass, Particle, Type, TypeId, TypeKind};
use crate::regular::Count;
use crate::values::{Definition, Shape};
use crate::xml::{Name, XSD_NAMESPACE};

pub(super) fn spelled(methods: Methods) -> String {
    methods.iter_names().map(|(name, _)| name.to_lowercase()).join(" ")
}

impl Printer<'_> {
    /// A global declaration, or a local one with its mention and count.
    pub(super) fn element(&mut self, id: ElementId, local: Option<(&Particle, Count)>) {
        let element = &self.grammar[id];
        let (Some(name), Some(declaration)) = (element.names.as_single(), element.declaration()) else { return };
        let ty = &self.grammar[declaration.ty];
        let reference = match ty.kind {
            TypeKind::Any => element.substitutes.map(|_| self.prefixed(XSD_NAMESPACE, "anyType")),
            TypeKind::Simple => self.datatype_reference(datatype_of(&ty.head.text), name.local()),
            TypeKind::Complex => ty.name.is_some().then(|| self.reference(Component::Type(declaration.ty), "")),
        };
        let head = element.substitutes.map(|head| self.reference(Component::Element(head), ""));
        self.xml.start("xs:element").attribute("name", name.local());
        reference.iter().for_each(|reference| _ = self.xml.attribute("type", reference));
        head.iter().for_each(|head| _ = self.xml.attribute("substitutionGroup", head));
        if let Some((_, count)) = local {
            self.count(count);
            if !self.namespace.is_empty() && name.namespace().is_empty() == self.is_qualified {
                self.xml.attribute("form", if self.is_qualified { "unqualified" } else { "qualified" });
            }
        }
        self.flag("abstract", declaration.is_abstract && local.is_none());
        self.flag("nillable", declaration.nillable);
        self.blocked(declaration.blocked);
        self.preset(declaration.preset.as_ref(), &ty.head.text);
        let mention = local.map(|(particle, _)| &particle.origin).filter(|origin| origin.documentation.is_some());
        self.documentation(mention.unwrap_or(&element.origin));
        match ty.kind {
            TypeKind::Simple if reference.is_none() => self.simple_type(datatype_of(&ty.head.text), None, name.local()),
            TypeKind::Complex if reference.is_none() => self.complex_type(declaration.ty, None, name.local()),
            _ => {}
        }
        self.keys(&element.keys);
        self.xml.end();
    }

    fn flag(&mut self, attribute: &str, is_set: bool) {
        if is_set {
            self.xml.attribute(attribute, "true");
        }
    }

    fn blocked(&mut self, methods: Methods) {
        *self.census.blocked.entry((self.namespace.clone(), methods)).or_default() += 1;
        if methods != self.shared.blocked.get(&self.namespace).copied().unwrap_or(Methods::NONE) {
            self.xml.attribute("block", &spelled(methods));
        }
    }

    fn keys(&mut self, keys: &[Key]) {
        let names: Vec<Name> =
            keys.iter().map(|key| self.claim(Space::Key, self.namespace.clone(), key.name.local())).collect();
        for (key, name) in keys.iter().zip(&names) {
            self.census.keys.entry(key.name.clone()).or_insert_with(|| name.clone());
            let tag = match key.kind {
                KeyKind::Unique => "xs:unique",
                KeyKind::Key => "xs:key",
                KeyKind::Reference(_) => "xs:keyref",
            };
            self.xml.start(tag).attribute("name", name.local());
            if let KeyKind::Reference(target) = &key.kind {
                let own = keys.iter().position(|key| key.name == *target).map(|position| &names[position]);
                let target = self.qualified(own.or(self.shared.keys.get(target)).unwrap_or(name));
                self.xml.attribute("refer", &target);
            }
            self.documentation(&key.origin);
            for (tag, paths) in
                key.fields.iter().map(|field| ("xs:field", field)).rev().chain([("xs:selector", &key.selector)]).rev()
            {
                let xpath = paths.iter().map(|path| self.xpath(path)).join("|");
                self.xml.start(tag).attribute("xpath", &xpath).end();
            }
            self.xml.end();
        }
    }

    fn xpath(&mut self, path: &KeyPath) -> String {
        let mut test = |names: &NameClass| match (names.as_single(), names.mentioned_namespaces()) {
            (Some(name), _) => self.prefixed(name.namespace(), name.local()),
            (None, [namespace]) => self.prefixed(namespace, "*"),
            (None, _) => "*".to_owned(),
        };
        let mut steps: Vec<String> = path.steps.iter().map(&mut test).collect();
        steps.extend(path.attribute.as_ref().map(|names| format!("@{}", test(names))));
        format!(
            "{}{}",
            if path.descendants { ".//" } else { "" },
            if steps.is_empty() { ".".to_owned() } else { steps.join("/") }
        )
    }

    pub(super) fn complex_type(&mut self, id: TypeId, name: Option<&str>, hint: &str) {
        let grammar = self.grammar;
        let ty = &grammar[id];
        let base = ty.base.filter(|base| grammar[base.ty].kind == TypeKind::Complex);
        self.xml.start("xs:complexType");
        if let Some(name) = name {
            self.xml.attribute("name", name);
            self.flag("abstract", ty.is_abstract);
            self.blocked(ty.blocked);
        }
        // Saying so again would add an empty sequence to the base's model, and Xerces then refuses restrictions of it.
        let is_mixed = |ty: &Type| matches!(ty.head.text.shape(), Shape::Any);
        let inherits_all = own_model(grammar, id).is_none()
            && base.is_some_and(|base| base.method == Method::Extension && is_mixed(&grammar[base.ty]));
        self.flag("mixed", is_mixed(ty) && !inherits_all);
        self.documentation(&ty.origin);
        let value = ty.head.text.as_datatype();
        let derivation = match (base, value) {
            (Some(base), _) => Some((base.method, self.reference(Component::Type(base.ty), ""))),
            (None, Some(datatype)) => Some((Method::Extension, self.named_datatype(datatype, hint))),
            (None, None) => None,
        };
        if let Some((method, reference)) = &derivation {
            self.xml.start(if value.is_some() { "xs:simpleContent" } else { "xs:complexContent" });
            self.xml
                .start(if *method == Method::Extension { "xs:extension" } else { "xs:restriction" })
                .attribute("base", reference);
        }
        let inherited = base.map(|base| (&grammar[base.ty].head, base.method));
        match (value, inherited, own_model(grammar, id)) {
            (Some(datatype), Some((base, Method::Restriction)), _) if base.text != ty.head.text => {
                match datatype.definition() {
                    Definition::Restriction { base: own, facets }
                        if datatype.name().is_none() && base.text.as_datatype() == Some(own) =>
                    {
                        self.facets(own, facets)
                    }
                    _ => self.wrapped(datatype, hint),
                }
            }
            (None, _, Some(model)) => self.content(model),
            // A sequence with a part, if only an empty one, allows white space.
            (None, _, None) if matches!(ty.head.text.shape(), Shape::Blank) && ty.children.is_empty() => {
                self.xml.start("xs:sequence").start("xs:sequence").end().end();
            }
            _ => {}
        }
        self.attributes(id, inherited);
        if derivation.is_some() {
            self.xml.end().end();
        }
        self.xml.end();
    }
}
