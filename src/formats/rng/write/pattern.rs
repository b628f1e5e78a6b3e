//! RELAX NG patterns, and the definitions that they refer to.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::grammar::NameClass;
use crate::origin::Origin;
use crate::regular::Count;
use crate::values::{FacetKind, Literal};

/// Counts up to this are spelled out. Beyond it validators become slow, and run out of stack.
pub(super) const LARGEST_COUNT: u64 = 1000;
/// Larger counts are made of definitions that each repeat the one before this often.
const RADIX: u64 = 10;

index_vec::define_index_type! { pub(super) struct DefinitionId = u32; }

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pattern {
    Empty,
    NotAllowed,
    Text,
    Ref(DefinitionId),
    /// Without a type it is RELAX NG's own `token`.
    Value(Option<&'static str>, Literal),
    /// Any parts are what `data` leaves out. Where a tag takes a group, it has one part.
    Tag(Tag, Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Tag {
    Element(NameClass),
    /// With its default value.
    Attribute(NameClass, Option<Arc<str>>),
    Data(&'static str, Vec<(FacetKind, Arc<str>)>),
    Group,
    Choice,
    Interleave,
    Optional,
    ZeroOrMore,
    OneOrMore,
    Mixed,
    List,
    /// No tag of its own: the text goes into the next one.
    Documented(Arc<str>),
}

impl Pattern {
    pub fn group(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        Pattern::all_of(Tag::Group, parts)
    }

    pub fn interleave(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        Pattern::all_of(Tag::Interleave, parts)
    }

    fn all_of(tag: Tag, parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        let mut parts = Pattern::flat(&tag, parts).filter(|part| *part != Pattern::Empty).collect_vec();
        match parts.len() {
            _ if parts.contains(&Pattern::NotAllowed) => Pattern::NotAllowed,
            0 => Pattern::Empty,
            1 => parts.swap_remove(0),
            _ => Pattern::Tag(tag, parts),
        }
    }

    pub fn choice(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        let parts = Pattern::flat(&Tag::Choice, parts).filter(|part| *part != Pattern::NotAllowed).unique();
        let (empty, mut parts): (Vec<_>, Vec<_>) = parts.partition(|part| *part == Pattern::Empty);
        let choice = match parts.len() {
            0 => Pattern::NotAllowed,
            1 => parts.swap_remove(0),
            _ => Pattern::Tag(Tag::Choice, parts),
        };
        if empty.is_empty() { choice } else { choice.inside(Tag::Optional) }
    }

    fn flat(tag: &Tag, parts: impl IntoIterator<Item = Pattern>) -> impl Iterator<Item = Pattern> {
        parts.into_iter().flat_map(move |part| match part {
            Pattern::Tag(own, inner) if own == *tag => inner,
            part => vec![part],
        })
    }

    /// This as the content of `tag`.
    pub fn inside(self, tag: Tag) -> Pattern {
        match (&tag, self) {
            (Tag::Optional | Tag::ZeroOrMore, Pattern::NotAllowed) => Pattern::Empty,
            (Tag::Optional | Tag::ZeroOrMore | Tag::OneOrMore | Tag::Documented(_), Pattern::Empty) => Pattern::Empty,
            (Tag::Mixed, Pattern::Empty) => Pattern::Text,
            (Tag::Optional, same @ Pattern::Tag(Tag::Optional | Tag::ZeroOrMore, _)) => same,
            (Tag::Optional, Pattern::Tag(Tag::OneOrMore, parts)) => Pattern::Tag(Tag::ZeroOrMore, parts),
            (_, Pattern::NotAllowed) => Pattern::NotAllowed,
            (_, part) => Pattern::Tag(tag, vec![part]),
        }
    }

    pub fn documented(self, documentation: &Option<Arc<str>>) -> Pattern {
        match documentation {
            Some(text) if !text.is_empty() => self.inside(Tag::Documented(text.clone())),
            _ => self,
        }
    }

    pub fn parts(&self) -> &[Pattern] {
        if let Pattern::Tag(_, parts) = self { parts } else { &[] }
    }

    /// This pattern and all inside it, each with how deep it lies.
    pub fn descendants(&self) -> impl Iterator<Item = (&Pattern, usize)> {
        let mut pending = vec![(self, 0)];
        std::iter::from_fn(move || {
            let (pattern, depth) = pending.pop()?;
            pending.extend(pattern.parts().iter().rev().map(|part| (part, depth + 1)));
            Some((pattern, depth))
        })
    }

    /// Whether it is as short as a reference to it.
    fn is_trivial(&self) -> bool {
        self.parts().is_empty() && !matches!(self, Pattern::Tag(Tag::Data(_, parameters), _) if !parameters.is_empty())
    }
}

/// What a definition would like to be called.
#[derive(Clone)]
pub(super) struct Title {
    pub stem: String,
    /// Its prefix may tell it from others of this stem.
    pub namespace: Arc<str>,
    pub kind: Kind,
}

/// In the order in which they get their names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Element,
    Type,
    Group,
    /// What the source has no name for.
    Part,
}

impl Title {
    pub fn part(stem: impl Into<String>) -> Title {
        Title { stem: stem.into(), namespace: Arc::default(), kind: Kind::Part }
    }
}

pub(super) struct Definition {
    pub title: Title,
    pub origin: Origin,
    pub pattern: Pattern,
    /// Whether it stays a definition even if it is used only once.
    pub is_kept: bool,
}

#[derive(Default)]
pub(super) struct Definitions {
    pub list: IndexVec<DefinitionId, Definition>,
    shared: FxHashMap<Pattern, DefinitionId>,
}

impl Definitions {
    pub fn define(&mut self, title: Title, origin: &Origin, is_kept: bool, pattern: Pattern) -> Pattern {
        if pattern == Pattern::NotAllowed || (!is_kept && pattern.is_trivial()) {
            return pattern;
        }
        Pattern::Ref(self.list.push(Definition { title, origin: origin.clone(), pattern, is_kept }))
    }

    /// Equal patterns get one definition, named by the first. One that is used only once is written in place.
    pub fn share(&mut self, stem: &str, pattern: Pattern) -> Pattern {
        if pattern.is_trivial() { pattern } else { Pattern::Ref(self.shared(stem, pattern)) }
    }

    /// The same for a pattern that needs explaining, and so always has its definition.
    pub fn explained(&mut self, stem: &str, explanation: &str, pattern: Pattern) -> Pattern {
        let id = self.shared(stem, pattern);
        let definition = &mut self.list[id];
        if !std::mem::replace(&mut definition.is_kept, true) {
            definition.origin.documentation = Some(explanation.into());
        }
        Pattern::Ref(id)
    }

    /// The same for a pattern that the source has a name for.
    pub fn share_as(&mut self, title: Title, origin: &Origin, pattern: Pattern) -> Pattern {
        if pattern.is_trivial() {
            return pattern;
        }
        let (first_new, id) = (self.list.next_idx(), self.shared("", pattern));
        if id == first_new {
            (self.list[id].title, self.list[id].origin) = (title, origin.clone());
        }
        Pattern::Ref(id)
    }

    fn shared(&mut self, stem: &str, pattern: Pattern) -> DefinitionId {
        *self.shared.entry(pattern).or_insert_with_key(|pattern| {
            let (title, origin) = (Title::part(stem), Origin::default());
            self.list.push(Definition { title, origin, pattern: pattern.clone(), is_kept: false })
        })
    }

    /// What to call a definition that is made from `pattern`.
    pub fn stem<'a>(&'a self, pattern: &'a Pattern) -> &'a str {
        let stem = pattern.descendants().find_map(|(part, _)| match part {
            Pattern::Ref(id) => Some(self.list[*id].title.stem.as_str()),
            Pattern::Tag(Tag::Attribute(names, _), _) => names.as_single().map(|name| name.local()),
            _ => None,
        });
        stem.unwrap_or("item")
    }

    /// `body`, as often as `count` says, which is at most [`LARGEST_COUNT`]. The size grows with its digits.
    pub fn repeat(&mut self, body: Pattern, count: Count) -> Pattern {
        let stem = self.stem(&body).to_owned();
        let body = if count.is_plain() { body } else { self.share(&format!("{stem}.once"), body) };
        match count.max {
            None if count.min == 0 => body.inside(Tag::ZeroOrMore),
            None => {
                Pattern::group([self.copies(&stem, "times", body.clone(), count.min - 1), body.inside(Tag::OneOrMore)])
            }
            Some(max) => Pattern::group([
                self.copies(&stem, "times", body.clone(), count.min),
                self.copies(&stem, "upto", body.inside(Tag::Optional), max - count.min),
            ]),
        }
    }

    fn copies(&mut self, stem: &str, word: &str, mut unit: Pattern, mut count: u64) -> Pattern {
        let (mut parts, mut size) = (Vec::new(), 1);
        while count >= RADIX {
            parts.extend((0..count % RADIX).map(|_| unit.clone()));
            (count, size) = (count / RADIX, size * RADIX);
            unit = self.share(&format!("{stem}.{word}{size}"), Pattern::group((0..RADIX).map(|_| unit.clone())));
        }
        parts.extend((0..count).map(|_| unit.clone()));
        Pattern::group(parts.into_iter().rev())
    }
}

/// The tightest count around `count` that has no bound above `most`.
pub(super) fn affordable(count: Count, most: u64) -> Count {
    Count { min: if count.min <= most { count.min } else { 1 }, max: count.max.filter(|&max| max <= most) }
}
