//! Element declarations, their keys, and complex types.

use itertools::Itertools;

use super::datatypes::datatype_of;
use super::{Component, Printer, Space};
use crate::grammar::{ElementId, Key, KeyKind, KeyPath, Method, Methods, NameClass, Particle, Type, TypeId, TypeKind};
use crate::origin::{Markup, Origin};
use crate::regular::Count;
use crate::values::{Definition, Shape};
use crate::xml::{Name, XSD_NAMESPACE};

/// Whether the `block` or `final` of a declaration lists `word`, or else the default of its file does.
fn forbids(markup: &Markup, attribute: &str, word: &str) -> bool {
    let schema =
        std::iter::successors(Some(markup.node()), |node| node.parent()).find(|node| node.name().local == "schema");
    let listed = markup.node().attribute(attribute).or_else(|| schema?.attribute(&format!("{attribute}Default")));
    listed.unwrap_or_default().split_ascii_whitespace().any(|listed| listed == word || listed == "#all")
}

impl Printer<'_> {
    /// A global declaration, or a local one with its mention and count.
    pub(super) fn element(&mut self, id: ElementId, local: Option<(&Particle, Count)>) {
        let element = &self.grammar[id];
        let (Some(name), Some(declaration)) = (element.names.as_single(), element.declaration()) else { return };
        let ty = &self.grammar[declaration.ty];
        // An anonymous type can be had twice only by taking the head's.
        let has_type_of_head = ty.name.is_none()
            && element.substitutes.is_some_and(|head| self.grammar[head].declared_type() == Some(declaration.ty));
        let reference = match ty.kind {
            _ if has_type_of_head => None,
            TypeKind::Any => element.substitutes.map(|_| self.prefixed(XSD_NAMESPACE, "anyType")),
            TypeKind::Simple => self.datatype_reference(datatype_of(&ty.head.text), name.local()),
            TypeKind::Complex => ty.name.is_some().then(|| self.reference(Component::Type(declaration.ty), "")),
        };
        let head = element.substitutes.map(|head| self.reference(Component::Element(head), ""));
        let origin = Origin::merged([&element.origin].into_iter().chain(local.map(|(particle, _)| &particle.origin)));
        self.start_declaration("element", &origin).attribute("name", name.local());
        reference.iter().for_each(|reference| _ = self.xml.attribute("type", reference));
        head.iter().for_each(|head| _ = self.xml.attribute("substitutionGroup", head));
        if let Some((_, count)) = local {
            self.count(count);
            *self.census.qualified.entry(self.namespace.clone()).or_default() +=
                if name.namespace().is_empty() { -1 } else { 1 };
            if !self.namespace.is_empty() && name.namespace().is_empty() == self.is_qualified() {
                self.xml.attribute("form", if name.namespace().is_empty() { "unqualified" } else { "qualified" });
            }
        }
        self.flag("abstract", declaration.is_abstract && local.is_none());
        self.flag("nillable", declaration.nillable);
        let is_sealed =
            self.blueprint.is_one_source && origin.markup().iter().any(|own| forbids(own, "block", "substitution"));
        self.blocked(declaration.blocked, is_sealed);
        if local.is_none() {
            let grammar = self.grammar;
            self.finality(&origin, &["extension", "restriction"], || {
                grammar.elements.iter().any(|own| own.substitutes == Some(id))
            });
        }
        self.preset(declaration.preset.as_ref(), &ty.head.text);
        self.annotate_part(&origin, name.local());
        match ty.kind {
            _ if has_type_of_head => {}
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

    fn blocked(&mut self, methods: Methods, is_sealed: bool) {
        let words = methods.iter_names().map(|(name, _)| name.to_lowercase());
        let words = words.chain(is_sealed.then(|| "substitution".to_owned())).join(" ");
        if words != self.shared.blocked.get(&self.namespace).map_or("", String::as_str) {
            self.xml.attribute("block", &words);
        }
        *self.census.blocked.entry((self.namespace.clone(), words)).or_default() += 1;
    }

    /// Those of `words` that all sources have in `final`. Merging may give a declaration heirs, which it must then allow.
    pub(super) fn finality(&mut self, origin: &Origin, words: &[&str], may_have_heirs: impl FnOnce() -> bool) {
        let is_final =
            |word: &&&str| !origin.markup().is_empty() && origin.markup().iter().all(|own| forbids(own, "final", word));
        let words = words.iter().filter(is_final).join(" ");
        if !words.is_empty() && (self.blueprint.is_one_source || !may_have_heirs()) {
            self.xml.attribute("final", &words);
        }
    }

    fn keys(&mut self, keys: &[Key]) {
        let names: Vec<Name> =
            keys.iter().map(|key| self.claim(Space::Key, self.namespace.clone(), key.name.local())).collect();
        for (key, name) in keys.iter().zip(&names) {
            self.census.keys.entry(key.name.clone()).or_insert_with(|| name.clone());
            let tag = match key.kind {
                KeyKind::Unique => "unique",
                KeyKind::Key => "key",
                KeyKind::Reference(_) => "keyref",
            };
            self.start_declaration(tag, &key.origin).attribute("name", name.local());
            if let KeyKind::Reference(target) = &key.kind {
                let own = keys.iter().position(|key| key.name == *target).map(|position| &names[position]);
                let target = self.qualified(own.or(self.shared.keys.get(target)).unwrap_or(name));
                self.xml.attribute("refer", &target);
            }
            self.annotate(&key.origin);
            for (tag, paths) in
                key.fields.iter().map(|field| ("field", field)).rev().chain([("selector", &key.selector)]).rev()
            {
                let xpath = paths.iter().map(|path| self.xpath(path)).join("|");
                self.start(tag).attribute("xpath", &xpath).end();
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
        let value = ty.head.text.as_datatype();
        // To restrict `xs:anyType` goes without saying, unless the content is simple.
        let base = ty.base.filter(|base| match grammar[base.ty].kind {
            TypeKind::Any => base.method == Method::Extension || value.is_some(),
            kind => kind == TypeKind::Complex,
        });
        self.start_declaration("complexType", &ty.origin);
        if let Some(name) = name {
            self.xml.attribute("name", name);
            self.flag("abstract", ty.is_abstract);
            self.blocked(ty.blocked, false);
            let has_heirs = || grammar.types.iter().any(|heir| heir.base.is_some_and(|base| base.ty == id));
            self.finality(&ty.origin, &["extension", "restriction"], has_heirs);
        }
        // Saying so again would add an empty sequence to the base's model, and Xerces then refuses restrictions of it.
        let is_mixed = |ty: &Type| matches!(ty.head.text.shape(), Shape::Any);
        let inherits_all = grammar.own_model(id).is_none()
            && base.is_some_and(|base| base.method == Method::Extension && is_mixed(&grammar[base.ty]));
        self.flag("mixed", is_mixed(ty) && !inherits_all);
        self.annotate(&ty.origin);
        let derivation = match (base, value) {
            (Some(base), _) if grammar[base.ty].kind == TypeKind::Any => {
                Some((base.method, self.prefixed(XSD_NAMESPACE, "anyType")))
            }
            (Some(base), _) => Some((base.method, self.reference(Component::Type(base.ty), ""))),
            (None, Some(datatype)) => Some((Method::Extension, self.named_datatype(datatype, hint))),
            (None, None) => None,
        };
        if let Some((method, reference)) = &derivation {
            self.start(if value.is_some() { "simpleContent" } else { "complexContent" });
            self.start(if *method == Method::Extension { "extension" } else { "restriction" })
                .attribute("base", reference);
        }
        let inherited = base.map(|base| (&grammar[base.ty].head, base.method));
        match (value, inherited, grammar.own_model(id)) {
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
                self.start("sequence");
                self.start("sequence").end().end();
            }
            _ => {}
        }
        self.attributes(id);
        if derivation.is_some() {
            self.xml.end().end();
        }
        self.xml.end();
    }
}
