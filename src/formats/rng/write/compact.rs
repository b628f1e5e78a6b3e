//! From patterns to the compact syntax. A pattern stays on one line if it fits, and else has a line for each part.

use std::sync::Arc;

use itertools::Itertools;

use super::arrange::Layout;
use super::pattern::{Pattern, Tag};
use crate::formats::naming::PrefixTable;
use crate::formats::rng::{ANNOTATIONS, KEYWORDS};
use crate::grammar::NameClass;
use crate::values::Literal;
use crate::xml::{self, Name, Prefixes};

/// The most characters of a pattern on one line, without its indentation.
const WIDTH: usize = 72;
/// Stands for no namespace in the table of prefixes, for this syntax needs a prefix for that too.
const NO_NAMESPACE: &str = "\0";

pub(super) fn document(layout: &Layout, mut prefixes: PrefixTable) -> String {
    prefixes.suggest("local", NO_NAMESPACE);
    // A QName in no namespace can be written only where there is no default.
    let patterns = layout.definitions.list.iter().flat_map(|definition| definition.pattern.descendants());
    let is_bare = |pattern: &Pattern| matches!(pattern, Pattern::Value(Some("QName" | "NOTATION"), it) if qname(it).namespace().is_empty());
    let needs_none = patterns.map(|(pattern, _)| pattern).any(is_bare);
    let default_namespace = if needs_none { Arc::default() } else { layout.default_namespace.clone() };
    let mut printer = Printer { layout, prefixes, default_namespace };

    let mut paragraphs = Vec::from_iter(layout.documentation.as_deref().map(|text| printer.preamble(text)));
    paragraphs.push(printer.definition("start", &layout.start, None));
    for &id in &layout.standalone {
        let (definition, name) = (&layout.definitions.list[id], layout.names[id].as_deref().unwrap_or_default());
        paragraphs.push(printer.definition(
            &identifier(name),
            &definition.pattern,
            definition.origin.documentation.as_deref(),
        ));
    }
    let paragraphs = std::iter::once(printer.declarations()).chain(paragraphs).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| lines.join("\n") + "\n").join("\n")
}

/// How much of a pattern an operator beside it would take.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Primary,
    /// With `?`, `*` or `+`.
    Repeated,
    /// With `,`, `&`, `|` or `-`.
    Joined,
}

/// Invariant: there is a line, and the last is no comment.
struct Block {
    lines: Vec<String>,
    level: Level,
}

impl Block {
    fn word(text: impl Into<String>) -> Block {
        Block { lines: vec![text.into()], level: Level::Primary }
    }

    fn as_line(&self) -> Option<&str> {
        if let [only] = &self.lines[..] { Some(only) } else { None }
    }

    /// With `start` before the first line, and the others lined up below that.
    fn after(mut self, start: &str) -> Block {
        let indent = " ".repeat(start.len());
        self.lines
            .iter_mut()
            .enumerate()
            .for_each(|(i, line)| line.insert_str(0, if i == 0 { start } else { &indent }));
        self
    }

    fn before(mut self, end: &str) -> Block {
        self.lines.last_mut().into_iter().for_each(|last| last.push_str(end));
        self
    }

    /// In parentheses if it is above `level`.
    fn within(self, level: Level) -> Block {
        if self.level <= level { self } else { Block { level: Level::Primary, ..self.after("(").before(")") } }
    }

    /// `start { self }`
    fn braced(self, start: &str) -> Block {
        match self.as_line() {
            Some(line) if start.len() + line.len() <= WIDTH => Block::word(format!("{start} {{ {line} }}")),
            _ => {
                let lines = [format!("{start} {{")].into_iter().chain(self.after("  ").lines).chain(["}".to_owned()]);
                Block { lines: lines.collect(), level: Level::Primary }
            }
        }
    }

    /// A comma ends a line, and the other operators begin one.
    fn joined(parts: Vec<Block>, operator: &str) -> Block {
        let (count, level) = (parts.len(), Level::Joined);
        let flat: Option<Vec<&str>> = parts.iter().map(Block::as_line).collect();
        if let Some(line) = flat.map(|parts| parts.join(operator)).filter(|line| line.len() <= WIDTH) {
            return Block { lines: vec![line], level };
        }
        let parts = parts.into_iter().enumerate().map(|(i, part)| match operator {
            ", " if i + 1 < count => part.before(","),
            _ if i == 0 || operator == ", " => part,
            _ => part.after(operator.trim_start()),
        });
        Block { lines: parts.flat_map(|part| part.lines).collect(), level }
    }

    fn documented(self, text: Option<&str>) -> Block {
        let Some(text) = text.filter(|text| !xml::is_blank(text)) else { return self };
        let block = self.within(Level::Repeated);
        Block { lines: comment(text).chain(block.lines).collect(), ..block }
    }
}

struct Printer<'a> {
    layout: &'a Layout,
    prefixes: PrefixTable,
    default_namespace: Arc<str>,
}

impl Printer<'_> {
    fn declarations(&self) -> Vec<String> {
        let default = Some(&self.default_namespace).filter(|namespace| !namespace.is_empty());
        let prefixed = self.prefixes.used().map(|(prefix, namespace)| {
            format!("namespace {prefix} = {}", literal(if &**namespace == NO_NAMESPACE { "" } else { namespace }))
        });
        default
            .map(|namespace| format!("default namespace = {}", literal(namespace)))
            .into_iter()
            .chain(prefixed)
            .collect()
    }

    /// A comment would belong to `start`.
    fn preamble(&mut self, text: &str) -> Vec<String> {
        let lines = text.split_inclusive('\n').map(|line| format!("  {}", literal(line)));
        [format!("{}:documentation [", self.prefixes.prefix(ANNOTATIONS))]
            .into_iter()
            .chain(lines)
            .chain(["]".into()])
            .collect()
    }

    fn definition(&mut self, name: &str, pattern: &Pattern, documentation: Option<&str>) -> Vec<String> {
        // That of an element reads best above its name.
        let (documentation, pattern) = match (documentation, pattern) {
            (None, Pattern::Tag(Tag::Documented(text), parts)) => (Some(&**text), &parts[0]),
            unchanged => unchanged,
        };
        let body = self.pattern(pattern);
        let lines = match body.as_line() {
            Some(line) if name.len() + line.len() <= WIDTH => vec![format!("{name} = {line}")],
            _ => [format!("{name} =")].into_iter().chain(body.after("  ").lines).collect(),
        };
        documentation.into_iter().flat_map(comment).chain(lines).collect()
    }

    fn pattern(&mut self, pattern: &Pattern) -> Block {
        match pattern {
            Pattern::Empty => Block::word("empty"),
            Pattern::NotAllowed => Block::word("notAllowed"),
            Pattern::Text => Block::word("text"),
            Pattern::Value(ty, value) => Block::word(self.value(*ty, value)),
            Pattern::Ref(id) => match (&self.layout.names[*id], &self.layout.definitions.list[*id]) {
                (Some(name), _) => Block::word(identifier(name)),
                (None, inner) => self.pattern(&inner.pattern).documented(inner.origin.documentation.as_deref()),
            },
            Pattern::Tag(tag, parts) => self.tag(tag, pattern, parts),
        }
    }

    fn tag(&mut self, tag: &Tag, whole: &Pattern, parts: &[Pattern]) -> Block {
        let mut repeated =
            |suffix| Block { level: Level::Repeated, ..self.pattern(&parts[0]).within(Level::Primary).before(suffix) };
        match tag {
            Tag::Optional => repeated("?"),
            Tag::ZeroOrMore => repeated("*"),
            Tag::OneOrMore => repeated("+"),
            Tag::Group => self.joined(whole, ", "),
            Tag::Choice => self.joined(whole, " | "),
            Tag::Interleave => self.joined(whole, " & "),
            Tag::Mixed => self.pattern(&parts[0]).braced("mixed"),
            Tag::List => self.pattern(&parts[0]).braced("list"),
            Tag::Documented(text) => self.pattern(&parts[0]).documented(Some(text)),
            Tag::Element(names) => self.pattern(&parts[0]).braced(&format!("element {}", self.name_class(names, true))),
            Tag::Attribute(names, default) => {
                let mut start = format!("attribute {}", self.name_class(names, false));
                if let Some(value) = default {
                    start =
                        format!("[ {}:defaultValue = {} ] {start}", self.prefixes.prefix(ANNOTATIONS), literal(value));
                }
                self.pattern(&parts[0]).braced(&start)
            }
            Tag::Data(builtin, parameters) => {
                let name = format!("xsd:{builtin}");
                let lines = parameters.iter().map(|(kind, value)| format!("{kind} = {}", literal(value))).collect_vec();
                let lines =
                    if lines.iter().map(String::len).sum::<usize>() <= WIDTH { vec![lines.join(" ")] } else { lines };
                let data = if parameters.is_empty() {
                    Block::word(name)
                } else {
                    Block { lines, level: Level::Primary }.braced(&name)
                };
                match parts.first() {
                    Some(except) => Block::joined(vec![data, self.pattern(except).within(Level::Primary)], " - "),
                    None => data,
                }
            }
        }
    }

    fn joined(&mut self, list: &Pattern, operator: &str) -> Block {
        let chunks = self.layout.chunks(list);
        let mut parts = Vec::new();
        match &chunks {
            Some(chunks) => parts.extend(chunks),
            None => self.spliced(list, list, &mut parts),
        }
        Block::joined(parts.into_iter().map(|part| self.pattern(part).within(Level::Repeated)).collect(), operator)
    }

    fn value(&mut self, ty: Option<&str>, value: &Literal) -> String {
        match ty {
            None => literal(value.text()),
            Some("string") => format!("string {}", literal(value.text())),
            Some(ty @ ("QName" | "NOTATION")) => format!("xsd:{ty} {}", literal(&self.name(&qname(value), true))),
            Some(ty) => format!("xsd:{ty} {}", literal(value.text())),
        }
    }

    fn prefix(&mut self, namespace: &str) -> Arc<str> {
        self.prefixes.prefix(if namespace.is_empty() { NO_NAMESPACE } else { namespace })
    }

    fn name(&mut self, name: &Name, takes_default: bool) -> String {
        match name.namespace() == if takes_default { &self.default_namespace } else { "" } {
            true => name.local().to_owned(),
            false => format!("{}:{}", self.prefix(name.namespace()), name.local()),
        }
    }

    fn name_class(&mut self, class: &NameClass, of_element: bool) -> String {
        let (included, excluded): (Vec<&Name>, Vec<&Name>) =
            class.mentioned_names().iter().partition(|name| class.contains(name));
        let mut parts = included.into_iter().map(|name| (self.name(name, of_element), Vec::new())).collect_vec();
        let namespaces =
            class.mentioned_namespaces().iter().map(|it| (it, format!("{}:*", self.prefix(it)))).collect_vec();
        let mut exceptions = |keep: &dyn Fn(&Name) -> bool| {
            excluded.iter().filter(|name| keep(name)).map(|name| self.name(name, of_element)).collect_vec()
        };
        if class.is_open() {
            parts.push(("*".to_owned(), namespaces.into_iter().map(|it| it.1).chain(exceptions(&|_| true)).collect()));
        } else {
            parts.extend(
                namespaces.into_iter().map(|(namespace, all)| (all, exceptions(&|name| name.namespace == *namespace))),
            );
        }
        let is_alone = parts.len() == 1;
        let spell = |(names, exceptions): (String, Vec<String>)| {
            let whole = match &exceptions[..] {
                [] => return names,
                [only] => format!("{names} - {only}"),
                several => format!("{names} - ({})", several.join(" | ")),
            };
            if is_alone { whole } else { format!("({whole})") }
        };
        parts.into_iter().map(spell).join(" | ")
    }
}

impl<'a> Printer<'a> {
    /// The parts of `pattern` that need no parentheses inside `list`: those of a definition that is written in place.
    fn spliced<'p>(&self, list: &Pattern, pattern: &'p Pattern, parts: &mut Vec<&'p Pattern>)
    where
        'a: 'p,
    {
        for part in pattern.parts() {
            match (self.layout.in_place(part), list) {
                (Some(inner @ Pattern::Tag(own, _)), Pattern::Tag(tag, _))
                    if own == tag && self.layout.chunks(inner).is_none() =>
                {
                    self.spliced(list, inner, parts);
                }
                _ => parts.push(part),
            }
        }
    }
}

fn qname(value: &Literal) -> Name {
    let text = xml::trim(value.text());
    let (prefix, local) = text.split_once(':').unwrap_or(("", text));
    Name::new(value.namespace_of(prefix).unwrap_or_default(), local)
}

fn identifier(name: &str) -> String {
    format!("{}{name}", if KEYWORDS.contains(&name) { "\\" } else { "" })
}

/// Text in which nothing is taken for an escape or for the end of a line.
fn escaped(text: &str) -> String {
    let spell = |(at, c): (usize, char)| {
        let after_xs = text[at..].strip_prefix("\\x").map(|rest| rest.trim_start_matches('x'));
        match c {
            _ if !xml::is_char(c) => char::REPLACEMENT_CHARACTER.to_string(),
            _ if c.is_control() || after_xs.is_some_and(|rest| rest.starts_with('{')) => {
                format!("\\x{{{:X}}}", u32::from(c))
            }
            _ => c.to_string(),
        }
    };
    text.char_indices().map(spell).collect()
}

/// An escape cannot hide a quote, so a text with both kinds is written in pieces.
fn literal(text: &str) -> String {
    match (text.contains('"'), text.contains('\'')) {
        (false, _) => format!("\"{}\"", escaped(text)),
        (true, false) => format!("'{}'", escaped(text)),
        (true, true) => text.split('"').map(literal).join(" ~ '\"' ~ "),
    }
}

fn comment(text: &str) -> impl Iterator<Item = String> {
    text.lines()
        .flat_map(|line| line.split('\r'))
        .map(|line| format!("## {}", escaped(&line.replace('\t', "    "))).trim_end().to_owned())
}
