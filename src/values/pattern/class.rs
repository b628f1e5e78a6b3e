//! Character classes. They are kept as written, so that reading a schema touches no Unicode table.

use regex_syntax::hir::{self, ClassUnicode, ClassUnicodeRange, HirKind};

use super::tables::{BLOCKS, NAME_REST, NAME_START};

const CATEGORIES: &str =
    "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class {
    Range(char, char),
    /// `\s`, `\i`, `\c`, `\d` or `\w`, by its letter.
    Escape(char),
    Category(&'static str),
    Block(&'static str),
    Union(Vec<Class>),
    Not(Box<Class>),
    Minus(Box<Class>, Box<Class>),
}

impl Class {
    /// The class of `\p{name}`.
    pub(super) fn property(name: &str) -> Option<Class> {
        match name.strip_prefix("Is") {
            Some(block) => BLOCKS.iter().find(|(known, ..)| *known == block).map(|(known, ..)| Class::Block(known)),
            None => CATEGORIES.split(' ').find(|&known| known == name).map(Class::Category),
        }
    }

    pub(super) fn negated(self) -> Class {
        Class::Not(Box::new(self))
    }

    pub(super) fn has_categories(&self) -> bool {
        match self {
            Class::Category(_) | Class::Escape('d' | 'w') => true,
            Class::Range(..) | Class::Escape(_) | Class::Block(_) => false,
            Class::Union(parts) => parts.iter().any(Class::has_categories),
            Class::Not(inner) => inner.has_categories(),
            Class::Minus(kept, removed) => kept.has_categories() || removed.has_categories(),
        }
    }

    /// Its characters, as far as XML allows them.
    pub fn chars(&self) -> ClassUnicode {
        let mut chars = match self {
            Class::Range(first, last) => ClassUnicode::new([ClassUnicodeRange::new(*first, *last)]),
            Class::Escape('s') => from_codes([(0x9, 0xA), (0xD, 0xD), (0x20, 0x20)]),
            Class::Escape('i') => from_codes(NAME_START.iter().copied()),
            Class::Escape('c') => from_codes(NAME_START.iter().chain(NAME_REST).copied()),
            Class::Escape('d') => unicode(r"\p{Nd}"),
            Class::Escape(_) => unicode(r"[^\p{P}\p{Z}\p{C}]"),
            Class::Category(name) => unicode(&format!(r"\p{{gc={name}}}")),
            Class::Block(name) => {
                from_codes(BLOCKS.iter().filter(|block| block.0 == *name).map(|block| (block.1, block.2)))
            }
            Class::Union(parts) => {
                let parts = itertools::Itertools::unique(parts.iter());
                ClassUnicode::new(parts.flat_map(|part| part.chars().ranges().to_vec()))
            }
            Class::Not(inner) => without(xml_chars(), &inner.chars()),
            Class::Minus(kept, removed) => without(kept.chars(), &removed.chars()),
        };
        chars.intersect(&xml_chars());
        chars
    }
}

fn without(mut kept: ClassUnicode, removed: &ClassUnicode) -> ClassUnicode {
    kept.difference(removed);
    kept
}

pub(crate) fn xml_chars() -> ClassUnicode {
    from_codes([(0x9, 0xA), (0xD, 0xD), (0x20, 0xD7FF), (0xE000, 0xFFFD), (0x10000, 0x10FFFF)])
}

/// Ranges of surrogates are left out.
pub(crate) fn from_codes(ranges: impl IntoIterator<Item = (u32, u32)>) -> ClassUnicode {
    let range = |(first, last)| Some(ClassUnicodeRange::new(char::from_u32(first)?, char::from_u32(last)?));
    ClassUnicode::new(ranges.into_iter().filter_map(range))
}

/// A class of our own, in the syntax of `regex-syntax`.
pub(crate) fn unicode(source: &str) -> ClassUnicode {
    match regex_syntax::parse(source).map(hir::Hir::into_kind) {
        Ok(HirKind::Class(hir::Class::Unicode(class))) => class,
        Ok(HirKind::Literal(only)) => {
            from_codes(String::from_utf8_lossy(&only.0).chars().map(|c| (c.into(), c.into())))
        }
        _ => unreachable!("{source} is a class"),
    }
}

fn is_in(table: &[(u32, u32)], c: char) -> bool {
    let code = u32::from(c);
    table.get(table.partition_point(|&(_, last)| last < code)).is_some_and(|&(first, _)| first <= code)
}

#[inline]
pub(crate) fn is_name_start(c: char) -> bool {
    if c.is_ascii() { c.is_ascii_alphabetic() || c == '_' || c == ':' } else { is_in(NAME_START, c) }
}

#[inline]
pub(crate) fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || matches!(c, '_' | ':' | '-' | '.')
    } else {
        is_in(NAME_START, c) || is_in(NAME_REST, c)
    }
}
