//! Random patterns and documents, and a validator that works on the patterns by derivatives, as Jing does. It shares
//! no code with the library.

use fastrand::Rng;
use quick_xml::events::Event;

use self::Pattern::*;

const TEXTS: [&str; 7] = ["", "", " ", "t", "1", "1 t", "t t"];

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Empty,
    NotAllowed,
    Text,
    Value(&'static str),
    Integer,
    List(Box<Pattern>),
    Element(&'static str, Box<Pattern>),
    /// The name `*` stands for all but `x`.
    Attribute(&'static str, Box<Pattern>),
    /// With `,`, `&` or `|`.
    Joined(char, Box<Pattern>, Box<Pattern>),
    OneOrMore(Box<Pattern>),
}

#[derive(Clone, Debug, Default)]
pub struct Document {
    name: String,
    attributes: Vec<(String, String)>,
    /// Each with the text before it.
    children: Vec<(String, Document)>,
    last: String,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn joined(operator: char, a: Pattern, b: Pattern) -> Pattern {
    Joined(operator, a.into(), b.into())
}

fn simplified(operator: char, a: Pattern, b: Pattern) -> Pattern {
    match (operator, a, b) {
        ('|', a, b) if a == b => a,
        ('|', NotAllowed, other) | ('|', other, NotAllowed) | (',' | '&', Empty, other) | (',' | '&', other, Empty) => {
            other
        }
        (_, NotAllowed, _) | (_, _, NotAllowed) => NotAllowed,
        (_, a, b) => joined(operator, a, b),
    }
}

impl Pattern {
    /// It may break the restrictions of section 7.
    pub fn random(rng: &mut Rng) -> Pattern {
        Element("r", Pattern::content(rng, 4).into())
    }

    fn content(rng: &mut Rng, depth: usize) -> Pattern {
        match rng.usize(..if depth == 0 { 9 } else { 28 }) {
            0..2 => Text,
            2..5 => Element(pick(rng, &["a", "b", "c"]), Pattern::content(rng, depth.saturating_sub(2)).into()),
            5..8 => Attribute(pick(rng, &["x", "y", "z"]), Pattern::string(rng).into()),
            8 => Empty,
            9 => Pattern::string(rng),
            10 => OneOrMore(Attribute("*", Text.into()).into()),
            11..14 => joined('|', Pattern::content(rng, depth - 1), Empty),
            14..17 => OneOrMore(Pattern::content(rng, depth - 1).into()),
            _ => joined(
                pick(rng, &[',', ',', '|', '|', '&']),
                Pattern::content(rng, depth - 1),
                Pattern::content(rng, depth - 1),
            ),
        }
    }

    fn string(rng: &mut Rng) -> Pattern {
        match rng.usize(..8) {
            0..2 => Text,
            2 => joined('|', Pattern::string(rng), Pattern::string(rng)),
            3 => List(Pattern::items(rng, 2).into()),
            _ => Pattern::items(rng, 0),
        }
    }

    fn items(rng: &mut Rng, depth: usize) -> Pattern {
        match rng.usize(..if depth == 0 { 3 } else { 8 }) {
            0 => Integer,
            1..3 => Value(pick(rng, &["t", "1"])),
            3 => OneOrMore(Pattern::items(rng, depth - 1).into()),
            4 => joined('|', Pattern::items(rng, depth - 1), Empty),
            _ => joined(pick(rng, &[',', ',', '|']), Pattern::items(rng, depth - 1), Pattern::items(rng, depth - 1)),
        }
    }

    /// The same with one part changed.
    pub fn edited(&self, rng: &mut Rng) -> Pattern {
        match self {
            Element(name, inner) => Element(name, inner.edited(rng).into()),
            Joined(_, a, b) if rng.u8(..5) == 0 => Joined(pick(rng, &[',', '&', '|']), b.clone(), a.clone()),
            Joined(operator, a, b) if rng.bool() => joined(*operator, a.edited(rng), (**b).clone()),
            Joined(operator, a, b) => joined(*operator, (**a).clone(), b.edited(rng)),
            _ => joined(pick(rng, &[',', '&', '|']), self.clone(), Pattern::content(rng, 0)),
        }
    }

    pub fn compact(&self) -> String {
        match self {
            Empty => "empty".into(),
            NotAllowed => "notAllowed".into(),
            Text => "text".into(),
            Value(value) => format!("'{value}'"),
            Integer => "xsd:integer".into(),
            List(items) => format!("list {{ {} }}", items.compact()),
            Element(name, inner) => format!("element {name} {{ {} }}", inner.compact()),
            Attribute(name, inner) => format!("attribute {} {{ {} }}", name.replace('*', "* - x"), inner.compact()),
            Joined(operator, a, b) => format!("({} {operator} {})", a.compact(), b.compact()),
            OneOrMore(inner) => format!("({}+)", inner.compact()),
        }
    }

    fn is_nullable(&self) -> bool {
        match self {
            Empty | Text => true,
            Joined('|', a, b) => a.is_nullable() || b.is_nullable(),
            Joined(_, a, b) => a.is_nullable() && b.is_nullable(),
            OneOrMore(inner) => inner.is_nullable(),
            _ => false,
        }
    }

    /// What is left after one item, of which `leaf` tells. Attributes are not `ordered`.
    fn after(&self, ordered: bool, leaf: &dyn Fn(&Pattern) -> bool) -> Pattern {
        match self {
            Joined('|', a, b) => simplified('|', a.after(ordered, leaf), b.after(ordered, leaf)),
            Joined(operator, a, b) => {
                let second = match *operator == ',' && ordered {
                    true if a.is_nullable() => b.after(ordered, leaf),
                    true => NotAllowed,
                    false => simplified(*operator, (**a).clone(), b.after(ordered, leaf)),
                };
                simplified('|', simplified(*operator, a.after(ordered, leaf), (**b).clone()), second)
            }
            OneOrMore(inner) => simplified(',', inner.after(ordered, leaf), joined('|', self.clone(), Empty)),
            _ if !leaf(self) => NotAllowed,
            Text => Text,
            _ => Empty,
        }
    }

    fn after_text(&self, text: &str) -> Pattern {
        self.after(true, &|leaf| match leaf {
            Text => true,
            Value(value) => text.trim() == *value,
            Integer => text.trim().parse::<i128>().is_ok(),
            List(items) => {
                text.split_whitespace().fold((**items).clone(), |rest, word| rest.after_text(word)).is_nullable()
            }
            _ => false,
        })
    }

    fn matches_whole(&self, text: &str) -> bool {
        (text.trim().is_empty() && self.is_nullable()) || self.after_text(text).is_nullable()
    }

    pub fn accepts(&self, document: &Document) -> bool {
        let Element(name, content) = self else { return false };
        let mut rest = (**content).clone();
        for (own, value) in &document.attributes {
            let is_named = |name: &str| name == own || (name == "*" && own != "x");
            rest = rest
                .after(false, &|leaf| matches!(leaf, Attribute(name, it) if is_named(name) && it.matches_whole(value)));
        }
        let after_gap = |rest: Pattern, text: &str| if text.trim().is_empty() { rest } else { rest.after_text(text) };
        for (text, child) in &document.children {
            rest = after_gap(rest, text).after(true, &|leaf| leaf.accepts(child));
        }
        *name == document.name
            && match document.children.is_empty() {
                true => rest.matches_whole(&document.last),
                false => after_gap(rest, &document.last).is_nullable(),
            }
    }

    /// A document that is valid, or nearly so.
    pub fn near(&self, rng: &mut Rng) -> Document {
        let mut outside = Document::default();
        self.fill(&mut outside, rng);
        outside.children.remove(0).1
    }

    fn fill(&self, parent: &mut Document, rng: &mut Rng) {
        match self {
            Empty | NotAllowed => {}
            Text | List(_) => parent.last += pick(rng, &TEXTS),
            Value(value) => parent.last += value,
            Integer => parent.last += "1",
            Element(name, inner) => {
                let mut child = Document { name: (*name).into(), ..Document::default() };
                for _ in 0..pick(rng, &[0, 1, 1, 1, 1, 1, 1, 1, 2]) {
                    inner.fill(&mut child, rng);
                }
                if rng.u8(..4) == 0 {
                    let gap = rng.usize(..=child.children.len());
                    *child.children.get_mut(gap).map_or(&mut child.last, |(text, _)| text) = pick(rng, &TEXTS).into();
                }
                parent.children.push((std::mem::take(&mut parent.last), child));
            }
            Attribute(name, inner) => {
                let (name, mut holder) = (name.replace('*', pick(rng, &["y", "w"])), Document::default());
                inner.fill(&mut holder, rng);
                parent.attributes.retain(|(own, _)| *own != name);
                parent.attributes.push((name, holder.last));
            }
            Joined('|', a, b) if rng.u8(..8) > 0 => if rng.bool() { a } else { b }.fill(parent, rng),
            Joined('&', a, b) if rng.bool() => [b, a].iter().for_each(|part| part.fill(parent, rng)),
            Joined(_, a, b) => [a, b].iter().for_each(|part| part.fill(parent, rng)),
            OneOrMore(inner) => (0..rng.u8(1..3)).for_each(|_| inner.fill(parent, rng)),
        }
    }
}

impl Document {
    pub fn xml(&self) -> String {
        let attributes: String = self.attributes.iter().map(|(name, value)| format!(" {name}='{value}'")).collect();
        let children: String = self.children.iter().map(|(text, child)| format!("{text}{}", child.xml())).collect();
        format!("<{0}{attributes}>{children}{1}</{0}>", self.name, self.last)
    }

    pub fn parse(xml: &str) -> Document {
        let (mut reader, mut open) = (quick_xml::Reader::from_str(xml), vec![Document::default()]);
        reader.config_mut().expand_empty_elements = true;
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) => {
                    let pairs = tag.attributes().map(Result::unwrap).filter(|pair| !pair.key.0.starts_with("xmlns"));
                    let attributes = pairs.map(|pair| (pair.key.0.to_owned(), pair.value.into_owned())).collect();
                    open.push(Document { name: tag.name().0.to_owned(), attributes, ..Document::default() });
                }
                Event::Text(text) => open.last_mut().unwrap().last.push_str(&text),
                Event::End(_) => {
                    let (child, parent) = (open.pop().unwrap(), open.last_mut().unwrap());
                    parent.children.push((std::mem::take(&mut parent.last), child));
                }
                Event::Eof => return open.remove(0).children.remove(0).1,
                _ => {}
            }
        }
    }
}
