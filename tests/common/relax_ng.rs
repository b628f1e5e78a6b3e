//! A brute-force RELAX NG validator for [`Tree`]s, which shares no code with the writer or with its reader.

use std::collections::{BTreeMap, BTreeSet};

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::common::Tree;

#[derive(Default)]
struct Node {
    tag: String,
    attributes: BTreeMap<String, String>,
    text: String,
    children: Vec<Node>,
}

/// What is still to be matched in an element: a bit for each child, for the attribute, and for the text.
type Rest = u32;
const ATTRIBUTE: Rest = 1 << 30;
const TEXT: Rest = 1 << 31;

pub struct RelaxNg(Node);

impl RelaxNg {
    pub fn parse(text: &str) -> RelaxNg {
        let (mut reader, mut open) = (Reader::from_str(text), vec![Node::default()]);
        reader.config_mut().expand_empty_elements = true;
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) => {
                    let pairs = tag.attributes().map(Result::unwrap);
                    let attributes = pairs.map(|pair| (pair.key.0.to_owned(), pair.value.into_owned())).collect();
                    open.push(Node { tag: tag.name().0.to_owned(), attributes, ..Node::default() });
                }
                Event::Text(text) => open.last_mut().unwrap().text.push_str(&text),
                Event::End(_) => {
                    let node = open.pop().filter(|node| !node.tag.contains(':'));
                    open.last_mut().unwrap().children.extend(node);
                }
                Event::Eof => return RelaxNg(open.remove(0).children.remove(0)),
                _ => {}
            }
        }
    }

    pub fn accepts(&self, tree: &Tree) -> bool {
        let document = Tree { name: "", attribute: None, has_text: false, children: vec![tree.clone()] };
        self.fits(&self.0.children.iter().find(|node| node.tag == "start").unwrap().children, &document)
    }

    fn definition(&self, reference: &Node) -> &[Node] {
        let is_it = |node: &&Node| node.attributes.get("name") == reference.attributes.get("name");
        &self.0.children.iter().find(is_it).unwrap().children
    }

    fn fits(&self, patterns: &[Node], tree: &Tree) -> bool {
        let flags = if tree.attribute.is_some() { ATTRIBUTE } else { 0 } | if tree.has_text { TEXT } else { 0 };
        self.group(patterns, tree, flags | ((1 << tree.children.len()) - 1)).contains(&0)
    }

    fn group(&self, patterns: &[Node], tree: &Tree, rest: Rest) -> BTreeSet<Rest> {
        let step = |rests: BTreeSet<Rest>, next| rests.iter().flat_map(|&rest| self.after(next, tree, rest)).collect();
        patterns.iter().fold([rest].into(), step)
    }

    /// All that can be left of `rest` once `pattern` has matched its beginning.
    fn after(&self, pattern: &Node, tree: &Tree, rest: Rest) -> BTreeSet<Rest> {
        let (parts, only_if) = (&pattern.children[..], |holds: bool, rest| BTreeSet::from_iter(holds.then_some(rest)));
        match &*pattern.tag {
            "empty" => [rest].into(),
            "notAllowed" => [].into(),
            "text" => [rest & !TEXT].into(),
            "data" | "value" => only_if(
                tree.children.is_empty() && self.has(pattern, if tree.has_text { "t" } else { "" }),
                rest & !TEXT,
            ),
            "ref" => self.group(self.definition(pattern), tree, rest),
            "group" => self.group(parts, tree, rest),
            "mixed" => self.group(parts, tree, rest & !TEXT),
            "choice" => parts.iter().flat_map(|part| self.after(part, tree, rest)).collect(),
            "optional" => &self.group(parts, tree, rest) | &[rest].into(),
            "zeroOrMore" | "oneOrMore" => {
                let mut rests = self.group(parts, tree, rest);
                for _ in 0..tree.children.len() {
                    rests = rests.iter().flat_map(|&rest| self.group(parts, tree, rest)).chain(rests.clone()).collect();
                }
                &rests | &only_if(pattern.tag == "zeroOrMore", rest)
            }
            // The members of the random grammars' interleavings are single elements.
            "interleave" => {
                let [a, b] = parts else { panic!("an interleaving of {}", parts.len()) };
                let in_order =
                    |(a, b)| self.after(a, tree, rest).into_iter().flat_map(move |rest| self.after(b, tree, rest));
                [(a, b), (b, a)].into_iter().flat_map(in_order).collect()
            }
            "attribute" => {
                let fits =
                    |value| named(pattern, "k").is_some_and(|parts| parts.iter().all(|part| self.has(part, value)));
                only_if(rest & ATTRIBUTE != 0 && tree.attribute.is_some_and(fits), rest & !ATTRIBUTE)
            }
            "element" => {
                let fits = |child: &Tree| named(pattern, child.name).is_some_and(|parts| self.fits(parts, child));
                only_if(
                    tree.children.get(rest.trailing_zeros() as usize).is_some_and(fits),
                    rest & rest.wrapping_sub(1),
                )
            }
            other => panic!("the pattern {other}"),
        }
    }

    fn has(&self, pattern: &Node, value: &str) -> bool {
        let (ty, parts) = (pattern.attributes.get("type").map_or("token", String::as_str), &pattern.children);
        match (&*pattern.tag, ty) {
            ("text", _) => true,
            ("notAllowed", _) => false,
            ("empty", _) => value.is_empty(),
            ("ref", _) => self.definition(pattern).iter().all(|part| self.has(part, value)),
            ("choice", _) => parts.iter().any(|part| self.has(part, value)),
            ("except", _) => !parts.iter().any(|part| self.has(part, value)),
            ("value", _) => pattern.text == value,
            ("data", "string" | "token" | "byte") => {
                (ty != "byte" || value == "1") && parts.iter().all(|part| self.has(part, value))
            }
            ("param", _) if pattern.attributes["name"] == "minLength" => {
                value.len() >= pattern.text.parse::<usize>().unwrap()
            }
            other => panic!("the pattern {other:?}"),
        }
    }
}

/// The patterns inside an element or an attribute, if it allows this name in no namespace.
fn named<'a>(pattern: &'a Node, name: &str) -> Option<&'a [Node]> {
    fn holds(class: &Node, name: &str) -> bool {
        let inner = class.children.iter().any(|part| holds(part, name));
        match &*class.tag {
            "name" => class.text == name,
            "anyName" => !inner,
            "nsName" => class.attributes["ns"].is_empty() && !inner,
            _ => inner,
        }
    }
    match pattern.attributes.get("name") {
        Some(own) => (own == name).then_some(&pattern.children),
        None => holds(&pattern.children[0], name).then(|| &pattern.children[1..]),
    }
}
