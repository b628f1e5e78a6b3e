//! An element and an attribute from a partner's schema, for strict wildcards to match.
//!
//! A partner may have any namespace in which neither version declares anything. The wildcards tell apart only the
//! namespaces that they list, so those and one more stand for all.

use std::borrow::Cow;
use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Added, Additions, schema_text};
use crate::grammar::{
    Attribute, Case, Element, Grammar, Head, Model, NameClass, NilSet, Process, Role, Scope, Tags, Type, Typing,
    Wildcard,
};
use crate::regular::Regex;
use crate::values::ValueSet;
use crate::xml::{Name, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};

const STEM: &str = "partner-extension";
const UNLISTED_NAMESPACE: &str = "urn:example:partner";

fn wildcards(grammar: &Grammar) -> impl Iterator<Item = &Wildcard> {
    let of_groups =
        grammar.groups.iter().filter_map(|group| if let Role::Wildcard(own) = &group.role { Some(own) } else { None });
    of_groups.chain(grammar.types.iter().filter_map(|ty| ty.head.wildcard.as_ref()))
}

pub(super) fn has_strict_wildcard(grammar: &Grammar) -> bool {
    wildcards(grammar).any(|wildcard| wildcard.process == Process::Strict)
}

impl Additions {
    pub(super) fn name_extensions(&mut self, grammars: [&Grammar; 2]) {
        let all = || grammars.into_iter().flat_map(wildcards);
        let listed = all().flat_map(|wildcard| wildcard.names.mentioned_namespaces()).map(|namespace| &**namespace);
        let namespaces: BTreeSet<&str> = listed.chain([UNLISTED_NAMESPACE]).collect();
        let declared: BTreeSet<&str> =
            grammars.iter().flat_map(|grammar| grammar.global_names().map(Name::namespace)).collect();
        for namespace in namespaces.difference(&declared) {
            let is_matched = all().any(|own| own.process == Process::Strict && own.names.contains_rest_of(namespace));
            if is_matched && ![XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE].contains(namespace) {
                self.add(namespace, STEM, |_| Added::Extension);
            }
        }
    }

    fn extensions(&self) -> impl Iterator<Item = &Name> {
        self.added.iter().filter(|(_, added)| matches!(added, Added::Extension)).map(|(name, _)| name)
    }

    fn matched_by(&self, wildcard: &Wildcard) -> Vec<Name> {
        let extensions = self.extensions().take_while(|_| wildcard.process == Process::Strict);
        extensions.filter(|name| wildcard.names.contains(name)).cloned().collect()
    }

    /// Only attributes need this. With `xsi:type`, a strict wildcard accepts an element that has no declaration.
    pub(super) fn accept_extensions(&self, grammar: &mut Cow<Grammar>) {
        for ty in grammar.types.indices() {
            for name in grammar[ty].head.wildcard.iter().flat_map(|wildcard| self.matched_by(wildcard)).collect_vec() {
                let attribute = Attribute { scope: Scope::Wildcard, ..Attribute::new(name, ValueSet::any(), false) };
                grammar.to_mut().types[ty].head.attributes.push(attribute);
            }
        }
    }

    pub(super) fn draw_extensions(&self, grammar: &mut Cow<Grammar>) {
        for group in grammar.groups.indices() {
            let Role::Wildcard(wildcard) = &grammar[group].role else { continue };
            for name in self.matched_by(wildcard) {
                let grammar = grammar.to_mut();
                let ty = grammar.types.push(Type::new(Head::with_text(ValueSet::empty_string()), Model::EMPTY));
                let case = Case { tags: Tags::name(Name::new(XSD_NAMESPACE, "string")), nil: NilSet::ABSENT, ty };
                let rule = Element::new(NameClass::name(name), Typing::Cases(vec![case]));
                let rule = grammar.elements.push(Element { origin: grammar[group].origin.clone(), ..rule });
                let model = &mut grammar.groups[group].model;
                *model = Regex::choice([std::mem::replace(model, Model::NOTHING), rule.into()]);
            }
        }
    }

    /// The schemas of the partners whose names a document uses.
    pub(super) fn partners_in(&self, document: &str) -> Vec<String> {
        let words = || document.split(['<', '>', '/', ':', '=', ' ', '\n']);
        let used = self.extensions().filter(|name| words().contains(&name.local()));
        let declarations =
            |name: &Name| ["element", "attribute"].map(|tag| format!("<xs:{tag} name=\"{}\"/>", name.local()));
        used.map(|name| schema_text(name.namespace(), "", &declarations(name))).collect()
    }

    /// Whose declarations these extensions stand for, as in `a schema for "urn:stamp"`.
    pub fn partner_phrase<'a>(extensions: impl IntoIterator<Item = &'a Name>) -> String {
        let namespace = |name: &Name| match name.namespace() {
            UNLISTED_NAMESPACE => "another namespace".to_owned(),
            "" => "no namespace".to_owned(),
            namespace => format!("\"{namespace}\""),
        };
        format!("a schema for {}", extensions.into_iter().map(namespace).join(" or "))
    }
}
