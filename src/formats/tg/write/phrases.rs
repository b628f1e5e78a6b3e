//! Spells the parts of rules: names, name classes, literals, sets of values and keys.

use std::fmt::Write;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::layout::{List, Phrase};
use super::outline::{Outline, Rule};
use super::rule_names::RuleNames;
use super::sections::is_builtin_datatype;
use crate::formats::naming::PrefixTable;
use crate::formats::tg::implied::{RuleName, Space};
use crate::grammar::{Key, KeyKind, KeyPath, NameClass, Naming, Preset, Process, Wildcard};
use crate::values::{Datatype, Definition, Facet, FacetKind, Literal, Shape, ValueSet};
use crate::xml::{self, Name};

/// A set of values that is longer than this gets a `values` rule if it is needed twice.
const LONGEST_REPEATED: usize = 60;

pub(super) struct Printer<'o, 'g> {
    pub outline: &'o Outline<'g>,
    pub names: RuleNames<'g>,
    pub prefixes: PrefixTable,
    /// The one whose rules are being spelled.
    pub section: usize,
    /// The long sets of values, each with a name to suggest for it and whether it is used more than once.
    pub long_values: IndexMap<Phrase, (String, bool), FxBuildHasher>,
}

pub(super) fn row<const N: usize>(parts: [Phrase; N]) -> Phrase {
    Phrase::Row(parts.into())
}

/// Text between quotes. The only escape is `\x{HEX}`.
pub(super) fn quoted(text: &str) -> String {
    escaped(text, if text.contains('"') && !text.contains('\'') { '\'' } else { '"' })
}

fn escaped(text: &str, quote: char) -> String {
    let mut out = String::from(quote);
    for (at, c) in text.char_indices() {
        if !xml::is_char(c) {
            out.push(char::REPLACEMENT_CHARACTER);
        } else if c == quote || c.is_control() || (c.is_whitespace() && c != ' ') || text[at..].starts_with(r"\x{") {
            _ = write!(out, "\\x{{{:X}}}", u32::from(c));
        } else {
            out.push(c);
        }
    }
    out.push(quote);
    out
}

pub(super) fn binding(prefix: &str, namespace: &str) -> String {
    format!("{} = {}", if prefix.is_empty() { "\"\"" } else { prefix }, quoted(namespace))
}

fn literal(literal: &Literal) -> String {
    match literal.bindings() {
        [] => quoted(literal.text()),
        bindings => {
            let mut bindings = bindings.iter().map(|(prefix, namespace)| binding(prefix, namespace));
            format!("{} where ({})", quoted(literal.text()), bindings.join(", "))
        }
    }
}

pub(super) fn preset(preset: &Option<Preset>) -> String {
    preset.as_ref().map_or_else(String::new, |Preset { value, fixed }| {
        format!(" {} {}", if *fixed { "fixed" } else { "default" }, literal(value))
    })
}

impl<'g> Printer<'_, 'g> {
    pub fn name(&mut self, name: &Name, space: Space) -> String {
        let keeps_colons = self.outline.grammar.naming == Naming::AsWritten && space != Space::Other;
        let default = if space == Space::Attribute { "" } else { &self.names.default_namespace };
        let (namespace, local) = (name.namespace(), name.local());
        let is_plain = match keeps_colons && namespace == default {
            true => xml::is_name(local) && local.trim_matches(':') == local,
            false => xml::is_ncname(local),
        };
        let local = if is_plain { local.to_owned() } else { escaped(local, '`') };
        match namespace {
            _ if namespace == default => local,
            _ if namespace.is_empty() || keeps_colons => format!("{}:{local}", quoted(namespace)),
            _ => format!("{}:{local}", self.prefixes.prefix(namespace)),
        }
    }

    pub fn rule_name(&mut self, (name, suffix): &RuleName, space: Space) -> String {
        let name = self.name(name, space);
        suffix.as_ref().map_or(name.clone(), |suffix| format!("{name}~{suffix}"))
    }

    pub fn rule(&mut self, rule: Rule<'g>) -> String {
        let space = if matches!(rule, Rule::Element(_) | Rule::Group(_)) { Space::Element } else { Space::Other };
        self.rule_name(&self.names[rule].clone(), space)
    }

    /// A name class in angle brackets.
    pub fn names(&mut self, class: &NameClass, space: Space) -> Phrase {
        let (included, excluded): (Vec<_>, Vec<_>) =
            class.mentioned_names().iter().partition(|name| class.contains(name));
        let mut spell = |names: Vec<&Name>| names.into_iter().map(|name| self.name(name, space).into()).collect_vec();
        let (mut items, excluded) = (spell(included), spell(excluded));
        let namespaces = class.mentioned_namespaces().iter().map(|namespace| format!("{}:*", quoted(namespace)).into());
        let (wide, excluded): (Vec<Phrase>, Vec<Phrase>) = match class.is_open() {
            true => (vec!["*".into()], namespaces.chain(excluded).collect()),
            false => (namespaces.collect(), excluded),
        };
        if excluded.is_empty() {
            items.extend(wide);
        } else {
            let [wide, excluded] = [wide, excluded].map(|parts| List::new([""; 2], " |", parts).phrase());
            let [open, close] = if items.is_empty() { ["", ""] } else { ["(", ")"] };
            items.push(row([open.into(), wide, " except ".into(), excluded, close.into()]));
        }
        row(["<".into(), List::new([""; 2], " |", items).phrase(), ">".into()])
    }

    pub fn wildcard(&mut self, wildcard: &Wildcard) -> Phrase {
        let process = match wildcard.process {
            Process::Skip => "skip",
            Process::Lax => "lax",
            Process::Strict => "strict",
        };
        match &wildcard.names {
            names if *names == NameClass::any() => process.into(),
            names => row([process.into(), " ".into(), self.names(names, Space::Attribute)]),
        }
    }

    /// `stem` suggests a name, should the set get a rule of its own.
    pub fn shared_values(&mut self, set: &ValueSet, stem: &str) -> Phrase {
        let phrase = self.values(set);
        if matches!(phrase, Phrase::Text(_)) || phrase.fit(LONGEST_REPEATED, &[]).is_some() {
            return phrase;
        }
        let entry = self.long_values.entry(phrase);
        let number = entry.index();
        entry.and_modify(|(_, is_repeated)| *is_repeated = true).or_insert_with(|| (stem.to_owned(), false));
        Phrase::Shared(number)
    }

    fn values(&mut self, set: &ValueSet) -> Phrase {
        let (separator, parts) = match set.shape() {
            Shape::Union(parts) => (" |", parts.iter().collect()),
            Shape::Intersection(parts) => (" and", parts.iter().collect()),
            Shape::Difference(kept, removed) => (" except", vec![kept, removed]),
            _ => return self.operand(set),
        };
        List::new([""; 2], separator, parts.into_iter().map(|part| self.operand(part)).collect()).phrase()
    }

    fn operand(&mut self, set: &ValueSet) -> Phrase {
        match set.shape() {
            Shape::Any => "#any".into(),
            Shape::Nothing => "#none".into(),
            Shape::Blank => "#blank".into(),
            Shape::Exactly(text) => quoted(text).into(),
            Shape::Datatype(datatype) => self.datatype(datatype),
            Shape::EqualTo(datatype, value) => row([self.datatype(datatype), " = ".into(), literal(value).into()]),
            Shape::Union(_) | Shape::Intersection(_) | Shape::Difference(..) => {
                List::new(["(", ")"], "", vec![self.values(set)]).phrase()
            }
        }
    }

    fn datatype(&mut self, datatype: &Datatype) -> Phrase {
        let outline = self.outline;
        let own = outline.sections.list[self.section].simple_types.get(datatype).map(|&ty| Rule::Type(ty));
        match (datatype.name(), own.or_else(|| outline.datatypes.get(datatype).map(|&(rule, _)| rule))) {
            (Some(name), _) if is_builtin_datatype(datatype) => self.name(name, Space::Other).into(),
            (_, Some(rule)) => self.rule(rule).into(),
            _ => self.definition(datatype),
        }
    }

    /// The documentation of a named datatype is left to its rule.
    pub fn definition(&mut self, datatype: &Datatype) -> Phrase {
        let documentation = datatype.origin().documentation.clone().filter(|_| datatype.name().is_none());
        let (start, brackets, items) = match datatype.definition() {
            // Where names are as written, the reader gives these three the letters of a DTD again.
            Definition::Builtin(local) | Definition::Dtd(local @ ("NMTOKEN" | "NMTOKENS" | "Name")) => {
                return self.name(&Name::new(xml::XSD_NAMESPACE, *local), Space::Other).into();
            }
            Definition::Dtd(keyword) => return format!("#{keyword}").into(),
            Definition::Restriction { base, facets } => {
                let start = self.datatype(base);
                if facets.is_empty() && datatype.name().is_some() && base.name().is_some() {
                    return start;
                }
                (
                    row([start, " ".into()]),
                    ["[", "]"],
                    facets.chunk_by(|a, b| a.kind == b.kind).map(facet_run).collect(),
                )
            }
            Definition::List(item) => ("#list".into(), ["(", ")"], vec![self.datatype(item)]),
            Definition::Union(members) => {
                ("#union".into(), ["(", ")"], members.iter().map(|it| self.datatype(it)).collect())
            }
        };
        row([start, List { documentation, is_tall: true, ..List::new(brackets, ",", items) }.phrase()])
    }

    pub fn key(&mut self, key: &Key) -> Phrase {
        let name = self.name(&key.name, Space::Other);
        let start = match &key.kind {
            KeyKind::Unique => format!("unique {name}"),
            KeyKind::Key => format!("key {name}"),
            KeyKind::Reference(target) => format!("keyref {name} to {}", self.name(target, Space::Other)),
        };
        let selector = self.paths(&key.selector);
        let fields = key.fields.iter().map(|field| self.paths(field)).join(", ");
        Phrase::from(format!("{start} ({selector}) by ({fields})")).documented(&key.origin.documentation)
    }

    fn paths(&mut self, paths: &[KeyPath]) -> String {
        let mut spell = |path: &KeyPath| {
            let mut steps = path.steps.iter().map(|step| self.name_test(step, Space::Element)).collect_vec();
            steps.extend(path.attribute.iter().map(|step| format!("@{}", self.name_test(step, Space::Attribute))));
            format!(
                "{}{}",
                if path.descendants { "**/" } else { "" },
                if steps.is_empty() { ".".into() } else { steps.join("/") }
            )
        };
        paths.iter().map(&mut spell).join(" | ")
    }

    fn name_test(&mut self, class: &NameClass, space: Space) -> String {
        match (class.as_single(), class.mentioned_namespaces()) {
            (Some(name), _) => self.name(name, space),
            (None, [namespace]) => format!("{}:*", quoted(namespace)),
            _ => "*".to_owned(),
        }
    }
}

/// Facets of one kind, which is named once.
fn facet_run(facets: &[Facet]) -> Phrase {
    let value = |facet: &Facet| {
        let digits = facet.value.text().strip_prefix('-').unwrap_or(facet.value.text());
        let is_number =
            digits.split('.').all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()));
        let is_bare = is_number
            && facet.value.bindings().is_empty()
            && !matches!(facet.kind, FacetKind::Pattern | FacetKind::Enumeration);
        let text = if is_bare { facet.value.text().to_owned() } else { literal(&facet.value) };
        Phrase::from(if facet.fixed { text + " fixed" } else { text })
    };
    let kind = Phrase::from(format!("{} ", facets[0].kind));
    if let [only] = facets {
        return row([kind, value(only)]).documented(&only.origin.documentation);
    }
    let values = facets.iter().map(|facet| value(facet).documented(&facet.origin.documentation));
    row([kind, List::new([""; 2], "", values.collect()).phrase()])
}
