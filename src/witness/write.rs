//! A draft as XML text, with the namespace and entity declarations that it needs.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::IndexMap;

use super::draft::Node;
use super::{Draft, Editor, NodeId, Place};
use crate::grammar::{Naming, NilSet, TextPlace};
use crate::values::{Literal, Roles};
use crate::xml::{Name, Writer, XML_NAMESPACE, XSI_NAMESPACE, is_blank};

/// Indenting deeper than this would make the text grow with the square of the depth.
const DEEPEST_INDENTED: usize = 60;

/// How names are spelled. The choice is free unless a DTD must accept the document.
#[derive(Clone, Copy)]
pub(crate) struct Spelling<'a> {
    /// As (prefix, namespace), the preferred first.
    pub prefixes: &'a [(Arc<str>, Arc<str>)],
    /// Whether those are binding, as a DTD's are. If not, the root's namespace becomes the default where it can.
    pub fixed: bool,
    /// Whether prefixes are declared on the root, rather than where they are used.
    pub on_root: bool,
}

pub(crate) struct Written {
    pub xml: String,
    /// The lines of the marked element, or of the root.
    pub marked_lines: RangeInclusive<usize>,
}

enum Step<'a> {
    Start(NodeId),
    Text(&'a str),
    End,
}

impl Editor<'_, '_> {
    /// Adds the `xmlns` attributes that a DTD provides for, so that the document is also right by namespaces.
    /// Returns whether every prefix is declared then.
    pub fn declare_namespaces(&mut self) -> bool {
        let mut complete = true;
        for node in self.draft.subtree(Draft::ROOT) {
            let own = &self.draft.nodes[node];
            let names = std::iter::once(&own.name).chain(own.attributes.iter().map(|(name, _)| name));
            let prefixes: BTreeSet<String> =
                names.filter_map(|name| Some(name.local().split_once(':')?.0.to_owned())).collect();
            let unprefixed = (!own.name.local().contains(':')).then(|| "xmlns".to_owned());
            let declarations =
                prefixes.iter().filter(|prefix| !prefix.starts_with("xml")).map(|prefix| format!("xmlns:{prefix}"));
            for declaration in declarations.chain(unprefixed) {
                complete &= self.declare(node, Name::unqualified(declaration.as_str())) || declaration == "xmlns";
            }
        }
        complete
    }

    fn declare(&mut self, node: NodeId, name: Name) -> bool {
        let places: Vec<Place> =
            self.draft.ancestry(node).map(|node| Place { node, attribute: Some(name.clone()) }).collect();
        let in_scope = places.iter().find_map(|place| Some(self.draft.value(place)?.literal.clone()));
        let default = places.iter().find_map(|place| Some((place, self.declared(place)?.1?.value.clone())));
        match default {
            Some((place, value)) if in_scope.as_ref() != Some(&value) && self.draft.value(place).is_none() => {
                self.put(place, &value)
            }
            _ => in_scope.is_some(),
        }
    }

    pub fn write(&self, spelling: Spelling) -> Written {
        let mut writer = Writer::default();
        self.write_entities(&mut writer);
        let scopes = match self.automaton.grammar.naming {
            Naming::Expanded => Namespaces::of(&self.draft, spelling),
            Naming::AsWritten => Namespaces::default(),
        };
        let mut open: Vec<BTreeMap<Arc<str>, Arc<str>>> = Vec::new();
        let mut pending = vec![Step::Start(Draft::ROOT)];
        while let Some(step) = pending.pop() {
            match step {
                Step::Start(id) => {
                    let (node, mut scope) = (&self.draft.nodes[id], open.last().cloned().unwrap_or_default());
                    scopes.write_start(node, open.is_empty() && spelling.on_root, &mut scope, &mut writer);
                    open.push(scope);
                    let text = &node.text;
                    let may_indent = open.len() < DEEPEST_INDENTED && text.cell.contains("\n  ", &text.literal);
                    if !(may_indent && text.literal.text().is_empty()) {
                        writer.tight();
                    }
                    pending.push(Step::End);
                    pending.extend(self.content(node).into_iter().rev());
                }
                Step::Text(text) => _ = writer.text(text),
                Step::End => {
                    open.pop();
                    writer.end();
                }
            }
        }
        let xml = writer.finish();
        let position = self.draft.subtree(Draft::ROOT).iter().position(|&node| Some(node) == self.draft.marked);
        Written { marked_lines: lines_of_element(&xml, position.unwrap_or(0)), xml }
    }

    /// The children and the text of an element. Text goes wherever it is marked, and else as early as it may.
    fn content<'n>(&self, node: &'n Node) -> Vec<Step<'n>> {
        let (text, nodes) = (node.text.literal.text(), &self.draft.nodes);
        let has_mark = |node: &Node, place| node.attributes.iter().any(|(name, _)| TextPlace::of(name) == Some(place));
        let marked = node.children.iter().map(|&child| has_mark(&nodes[child], TextPlace::Before));
        // One for each child, and one for the end tag.
        let mut has_text: Vec<bool> =
            marked.chain([has_mark(node, TextPlace::Last)]).map(|is_marked| is_marked && !is_blank(text)).collect();
        if !text.is_empty() && !has_text.contains(&true) {
            let takes_text = |&child: &NodeId| {
                is_blank(text) || self.automaton.head(nodes[child].content).head.allows_text(TextPlace::Before, true)
            };
            has_text[node.children.iter().position(takes_text).unwrap_or(node.children.len())] = true;
        }
        let starts = node.children.iter().map(|&child| Some(Step::Start(child))).chain([None]);
        let steps = has_text
            .into_iter()
            .zip(starts)
            .flat_map(|(has_text, start)| [has_text.then_some(Step::Text(text)), start]);
        steps.flatten().collect()
    }

    /// An ENTITY value must name an unparsed entity, and only a DOCTYPE can declare one.
    fn write_entities(&self, writer: &mut Writer) {
        let names: BTreeSet<String> = self.names_with(Roles::ENTITY).into_iter().map(|(name, _)| name).collect();
        if !names.is_empty() {
            let entities: String =
                names.iter().map(|name| format!("  <!ENTITY {name} SYSTEM \"{name}.bin\" NDATA bytes>\n")).collect();
            let root = self.draft.nodes[Draft::ROOT].name.local();
            writer.markup(&format!(
                "<!DOCTYPE {root} [\n  <!NOTATION bytes SYSTEM \"application/octet-stream\">\n{entities}]>"
            ));
        }
    }
}

/// The lines of the element at this position in document order. In our own output every `<` and `>` is markup.
fn lines_of_element(xml: &str, position: usize) -> RangeInclusive<usize> {
    let (mut line, mut started, mut depth, mut first) = (1, 0, 0, 1);
    for piece in xml.split_inclusive('<').zip(xml.split('<').skip(1)) {
        let (before, tag) = (piece.0, piece.1.split('>').next().unwrap_or_default());
        line += before.matches('\n').count();
        if !tag.starts_with(['!', '/']) {
            (first, started) = (if started == position { line } else { first }, started + 1);
            depth += usize::from(started > position);
        }
        if depth > 0 && (tag.starts_with('/') || tag.ends_with('/')) {
            depth -= 1;
            if depth == 0 {
                break;
            }
        }
    }
    first..=line
}

/// The prefixes of one document.
#[derive(Default)]
struct Namespaces {
    /// Namespaces whose elements have no prefix.
    defaults: BTreeSet<Arc<str>>,
    prefixes: IndexMap<Arc<str>, Arc<str>>,
}

impl Namespaces {
    fn of(draft: &Draft, spelling: Spelling) -> Self {
        let values =
            || draft.nodes.iter().flat_map(|node| node.attributes.iter().map(|(_, value)| value).chain([&node.text]));
        let is_unqualified = |name: &Name| name.namespace().is_empty();
        let default_would_mislead = values().any(|value| value.cell.reads_prefixes())
            || draft
                .nodes
                .iter()
                .any(|node| node.tag.as_ref().is_some_and(is_unqualified) || is_unqualified(&node.name));
        let defaults = match spelling.fixed {
            true => spelling
                .prefixes
                .iter()
                .filter(|(prefix, _)| prefix.is_empty())
                .map(|(_, namespace)| namespace.clone())
                .collect(),
            false if default_would_mislead => BTreeSet::new(),
            false => BTreeSet::from([draft.nodes[Draft::ROOT].name.namespace.clone()]),
        };
        let mut taken: BTreeSet<Arc<str>> =
            values().flat_map(|value| value.literal.bindings()).map(|(prefix, _)| prefix.clone()).collect();
        let mut namespaces = Namespaces { defaults, prefixes: IndexMap::new() };
        for node in &draft.nodes {
            let needed: Vec<Arc<str>> =
                namespaces.prefixed(node).filter(|namespace| !namespaces.prefixes.contains_key(namespace)).collect();
            for namespace in needed {
                let usual = (&*namespace == XSI_NAMESPACE).then(|| Arc::from("xsi"));
                let given = spelling
                    .prefixes
                    .iter()
                    .filter(|(prefix, own)| *own == namespace && !prefix.is_empty())
                    .map(|(prefix, _)| prefix.clone());
                let mut candidates = usual.into_iter().chain(given).chain((1..).map(|n| format!("ns{n}").into()));
                namespaces
                    .prefixes
                    .entry(namespace.clone())
                    .or_insert_with(|| candidates.find(|prefix| taken.insert(prefix.clone())).unwrap_or_default());
            }
        }
        namespaces
    }

    /// The namespaces that need a prefix at this element.
    fn prefixed(&self, node: &Node) -> impl Iterator<Item = Arc<str>> {
        let element = Some(&node.name).filter(|name| !self.defaults.contains(&name.namespace));
        let tag = node.tag.as_ref().filter(|tag| tag.namespace != node.name.namespace || element.is_some());
        let names = element.into_iter().chain(tag).chain(node.attributes.iter().map(|(name, _)| name));
        let xsi = (node.tag.is_some() || node.nil != NilSet::ABSENT).then(|| XSI_NAMESPACE.into());
        names
            .map(|name| name.namespace.clone())
            .filter(|namespace| !matches!(&**namespace, "" | XML_NAMESPACE))
            .chain(xsi)
    }

    fn spell(&self, namespace: &str, local: &str, is_default: bool) -> String {
        match self.prefixes.get(namespace).filter(|_| !is_default) {
            _ if namespace == XML_NAMESPACE => format!("xml:{local}"),
            Some(prefix) => format!("{prefix}:{local}"),
            None => local.to_owned(),
        }
    }

    fn write_start(
        &self,
        node: &Node,
        declares_all: bool,
        scope: &mut BTreeMap<Arc<str>, Arc<str>>,
        writer: &mut Writer,
    ) {
        let namespace = &node.name.namespace;
        let is_default = self.defaults.contains(namespace) || namespace.is_empty();
        writer.start(&self.spell(namespace, node.name.local(), is_default));
        let used: Vec<Arc<str>> =
            if declares_all { self.prefixes.keys().cloned().collect() } else { self.prefixed(node).collect() };
        let literals = node.attributes.iter().map(|(_, value)| &value.literal).chain([&node.text.literal]);
        let mut bindings: IndexMap<Arc<str>, Arc<str>> = IndexMap::from_iter([(
            "".into(),
            if is_default {
                namespace.clone()
            } else {
                scope.get("").filter(|_| !self.defaults.is_empty()).cloned().unwrap_or_default()
            },
        )]);
        bindings
            .extend(used.into_iter().filter_map(|namespace| Some((self.prefixes.get(&namespace)?.clone(), namespace))));
        bindings.extend(literals.flat_map(Literal::bindings).cloned());
        for (prefix, namespace) in bindings {
            if scope.insert(prefix.clone(), namespace.clone()).unwrap_or_default() != namespace {
                writer.attribute(
                    &if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") },
                    &namespace,
                );
            }
        }
        if let Some(tag) = &node.tag {
            let value = self.spell(&tag.namespace, tag.local(), is_default && tag.namespace == *namespace);
            writer.attribute(&self.spell(XSI_NAMESPACE, "type", false), &value);
        }
        let nils = [(NilSet::FALSE, "false"), (NilSet::TRUE, "true"), (NilSet::INVALID, "maybe")];
        if let Some((_, value)) = nils.into_iter().find(|&(nil, _)| nil == node.nil) {
            writer.attribute(&self.spell(XSI_NAMESPACE, "nil", false), value);
        }
        for (name, value) in node.attributes.iter().filter(|(name, _)| TextPlace::of(name).is_none()) {
            writer.attribute(&self.spell(&name.namespace, name.local(), false), value.literal.text());
        }
    }
}
