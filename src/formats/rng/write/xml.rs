//! From patterns to XML, with the fewest tags for each.

use std::sync::Arc;

use itertools::{Either, Itertools};

use super::arrange::Layout;
use super::pattern::{Pattern, Tag};
use crate::formats::naming::PrefixTable;
use crate::formats::rng::{ANNOTATIONS, RELAX_NG, XSD_DATATYPES};
use crate::grammar::NameClass;
use crate::values::Literal;
use crate::xml::{Name, Writer};

pub(super) fn document(layout: &Layout, prefixes: PrefixTable) -> String {
    let mut printer = Printer { layout, prefixes, out: Writer::default(), documentation: Vec::new() };
    // The first pass finds the prefixes that the second must declare.
    printer.grammar();
    printer.grammar()
}

struct Printer<'a> {
    layout: &'a Layout,
    prefixes: PrefixTable,
    out: Writer,
    /// What waits for the next tag.
    documentation: Vec<Arc<str>>,
}

impl Printer<'_> {
    fn grammar(&mut self) -> String {
        self.out = Writer::with_declaration();
        self.out.start("grammar").attribute("xmlns", RELAX_NG);
        for (prefix, namespace) in self.prefixes.used() {
            self.out.attribute(&format!("xmlns:{prefix}"), namespace);
        }
        if !self.layout.default_namespace.is_empty() {
            self.out.attribute("ns", &self.layout.default_namespace);
        }
        self.out.attribute("datatypeLibrary", XSD_DATATYPES);
        self.documentation.extend(self.layout.documentation.clone());
        self.flush();
        self.out.start("start");
        self.pattern(&self.layout.start, None);
        self.out.end();
        for &id in &self.layout.standalone {
            let definition = &self.layout.definitions.list[id];
            self.out
                .blank_line()
                .start("define")
                .attribute("name", self.layout.names[id].as_deref().unwrap_or_default());
            self.documentation.extend(definition.origin.documentation.clone());
            self.flush();
            self.pattern(&definition.pattern, Some(&Tag::Group));
            self.out.end();
        }
        std::mem::take(&mut self.out).finish()
    }

    fn flush(&mut self) {
        for text in std::mem::take(&mut self.documentation).into_iter().dedup() {
            let tag = format!("{}:documentation", self.prefixes.prefix(ANNOTATIONS));
            self.out.start(&tag).text(&text).end();
        }
    }

    /// `around` is what the enclosing tag makes of several patterns.
    fn pattern(&mut self, pattern: &Pattern, around: Option<&Tag>) {
        if let (Pattern::Tag(tag, _), Some(chunks)) = (pattern, self.layout.chunks(pattern)) {
            self.start(tag);
            chunks.iter().for_each(|chunk| self.pattern(chunk, None));
            self.out.end();
            return;
        }
        match pattern {
            Pattern::Tag(Tag::Documented(text), parts) => {
                self.documentation.push(text.clone());
                return self.pattern(&parts[0], around);
            }
            Pattern::Tag(tag, parts) if Some(tag) == around => {
                self.flush();
                return parts.iter().for_each(|part| self.pattern(part, around));
            }
            Pattern::Tag(tag, parts) => return self.tag(tag, parts),
            Pattern::Value(ty, literal) => return self.value(*ty, literal),
            Pattern::Ref(id) => match (&self.layout.names[*id], &self.layout.definitions.list[*id]) {
                (Some(name), _) => self.out.start("ref").attribute("name", name),
                (None, definition) => {
                    self.documentation.extend(definition.origin.documentation.clone());
                    return self.pattern(&definition.pattern, around);
                }
            },
            Pattern::Empty => self.out.start("empty"),
            Pattern::NotAllowed => self.out.start("notAllowed"),
            Pattern::Text => self.out.start("text"),
        };
        self.flush();
        self.out.end();
    }

    /// Returns what the tag makes of several patterns.
    fn start<'t>(&mut self, tag: &'t Tag) -> Option<&'t Tag> {
        let (name, around) = match tag {
            Tag::Element(_) => ("element", Some(&Tag::Group)),
            Tag::Attribute(..) => ("attribute", None),
            Tag::Data(..) => ("data", Some(&Tag::Choice)),
            Tag::Group | Tag::Documented(_) => ("group", Some(&Tag::Group)),
            Tag::Choice => ("choice", Some(tag)),
            Tag::Interleave => ("interleave", Some(tag)),
            Tag::Optional => ("optional", Some(&Tag::Group)),
            Tag::ZeroOrMore => ("zeroOrMore", Some(&Tag::Group)),
            Tag::OneOrMore => ("oneOrMore", Some(&Tag::Group)),
            Tag::Mixed => ("mixed", Some(&Tag::Group)),
            Tag::List => ("list", Some(&Tag::Group)),
        };
        self.out.start(name);
        self.opening(tag);
        around
    }

    fn tag(&mut self, tag: &Tag, parts: &[Pattern]) {
        let around = self.start(tag);
        let is_except = matches!(tag, Tag::Data(..)) && !parts.is_empty();
        if is_except {
            self.out.start("except");
        }
        if !matches!((tag, parts), (Tag::Attribute(..), [Pattern::Text])) {
            parts.iter().for_each(|part| self.pattern(part, around));
        }
        if is_except {
            self.out.end();
        }
        self.out.end();
    }

    /// The attributes of a tag, its documentation, and what else precedes its patterns.
    fn opening(&mut self, tag: &Tag) {
        match tag {
            Tag::Element(names) | Tag::Attribute(names, _) => {
                if let Some(name) = names.as_single() {
                    let written = if matches!(tag, Tag::Element(_)) {
                        self.inheriting(name)
                    } else {
                        self.prefixes.qualified(name)
                    };
                    self.out.attribute("name", &written);
                }
                if let Tag::Attribute(_, Some(default)) = tag {
                    self.out.attribute(&format!("{}:defaultValue", self.prefixes.prefix(ANNOTATIONS)), default);
                }
                self.flush();
                if names.as_single().is_none() {
                    self.name_class(names);
                }
            }
            Tag::Data(builtin, parameters) => {
                self.out.attribute("type", builtin);
                self.flush();
                for (kind, value) in parameters {
                    self.out.start("param").attribute("name", kind.name()).text(value).end();
                }
            }
            _ => self.flush(),
        }
    }

    /// A name for a place where one without a prefix takes the inherited `ns`.
    fn inheriting(&mut self, name: &Name) -> String {
        if name.namespace == self.layout.default_namespace {
            name.local().to_owned()
        } else {
            self.prefixes.qualified(name)
        }
    }

    fn value(&mut self, ty: Option<&str>, literal: &Literal) {
        self.out.start("value");
        ty.into_iter().for_each(|ty| _ = self.out.attribute("type", ty));
        if matches!(ty, Some("QName" | "NOTATION")) {
            let default =
                literal.bindings().iter().find(|(prefix, _)| prefix.is_empty()).map_or("", |(_, namespace)| namespace);
            if !literal.text().contains(':') && default != &*self.layout.default_namespace {
                self.out.attribute("ns", default);
            }
            for (prefix, namespace) in literal.bindings().iter().filter(|(prefix, _)| !prefix.is_empty()) {
                if self.prefixes.prefix(namespace) != *prefix {
                    self.out.attribute(&format!("xmlns:{prefix}"), namespace);
                }
            }
        }
        // A value has no children, so its documentation follows it.
        self.out.text(literal.text()).end();
        self.flush();
    }

    fn name_class(&mut self, class: &NameClass) {
        let (included, excluded): (Vec<&Name>, Vec<&Name>) =
            class.mentioned_names().iter().partition(|name| class.contains(name));
        let namespaces = class.mentioned_namespaces();
        let is_choice = included.len() + if class.is_open() { 1 } else { namespaces.len() } > 1;
        if is_choice {
            self.out.start("choice");
        }
        included.into_iter().for_each(|name| self.name_test(Either::Left(name)));
        if class.is_open() {
            self.out.start("anyName");
            self.exceptions(
                namespaces.iter().map(Either::Right).chain(excluded.into_iter().map(Either::Left)).collect(),
            );
        } else {
            for namespace in namespaces {
                self.out.start("nsName").attribute("ns", namespace);
                self.exceptions(
                    excluded.iter().filter(|name| name.namespace == *namespace).map(|&it| Either::Left(it)).collect(),
                );
            }
        }
        if is_choice {
            self.out.end();
        }
    }

    /// Also closes the wildcard that they are exceptions to.
    fn exceptions(&mut self, exceptions: Vec<Either<&Name, &Arc<str>>>) {
        if !exceptions.is_empty() {
            self.out.start("except");
            exceptions.into_iter().for_each(|exception| self.name_test(exception));
            self.out.end();
        }
        self.out.end();
    }

    /// A name or a whole namespace.
    fn name_test(&mut self, test: Either<&Name, &Arc<str>>) {
        match test {
            Either::Left(name) => {
                let written = self.inheriting(name);
                self.out.start("name");
                if name.namespace().is_empty() && !self.layout.default_namespace.is_empty() {
                    self.out.attribute("ns", "");
                }
                self.out.text(&written).end()
            }
            Either::Right(namespace) => self.out.start("nsName").attribute("ns", namespace).end(),
        };
    }
}
