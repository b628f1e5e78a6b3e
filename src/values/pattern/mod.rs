//! The `pattern` facet: reading it, and matching it in time linear in the text.
//!
//! A pattern is compiled on first use. ASCII text, which is nearly all text, goes to `regex-automata`, with the classes
//! cut down to ASCII so that `\w{1,255}` stays small. Other text, and patterns whose counts are too large to unfold,
//! are matched by derivatives.

mod class;
mod parse;
mod print;
mod tables;

use std::sync::OnceLock;

use regex_automata::meta::Regex;
use regex_automata::util::pool::Pool;
use regex_syntax::hir::{self, Hir, Look};

pub(super) use class::{Class, from_codes, is_name_char, is_name_start, unicode, xml_chars};
pub(super) use print::print_class;

use super::automata::Matcher;
use super::span::Span;
use crate::diagnostic::Result;

/// The most characters and classes that a pattern may unfold to for `regex-automata`.
const MAX_UNFOLDED: u64 = 5_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expression {
    Class(Class),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    Repeat(Box<Expression>, Span),
}

/// The patterns of one restriction step, of which a string must match one.
pub(super) struct Pattern {
    pub expression: Expression,
    ascii: OnceLock<Option<Regex>>,
    general: OnceLock<Pool<Matcher>>,
}

impl Expression {
    /// Also gives the pattern without its needless backslashes, if it has any.
    pub fn parse(source: &str) -> Result<(Expression, Option<String>)> {
        let (expression, needless) = parse::parse(source)?;
        let kept = source.char_indices().filter(|(offset, _)| needless.binary_search(offset).is_err());
        Ok((expression, (!needless.is_empty()).then(|| kept.map(|(_, c)| c).collect())))
    }

    /// A pattern that this crate wrote.
    pub fn own(source: &str) -> Expression {
        Expression::parse(source).expect("built-in patterns are well-formed").0
    }

    /// Whether what it matches depends on the categories of Unicode.
    pub fn has_categories(&self) -> bool {
        match self {
            Expression::Class(class) => class.has_categories(),
            Expression::Sequence(parts) | Expression::Choice(parts) => parts.iter().any(Expression::has_categories),
            Expression::Repeat(inner, _) => inner.has_categories(),
        }
    }

    fn unfolded_size(&self) -> u64 {
        match self {
            Expression::Class(_) => 1,
            Expression::Sequence(parts) | Expression::Choice(parts) => {
                parts.iter().fold(1, |size, part| part.unfolded_size().saturating_add(size))
            }
            Expression::Repeat(inner, count) => {
                inner.unfolded_size().saturating_mul(if count.is_endless() { count.min } else { count.max }.max(1))
            }
        }
    }

    /// The counts must fit a `u32`.
    fn for_ascii(&self) -> Hir {
        match self {
            Expression::Class(class) => {
                let mut chars = class.chars();
                chars.intersect(&from_codes([(0, 0x7F)]));
                Hir::class(hir::Class::Unicode(chars))
            }
            Expression::Sequence(parts) => Hir::concat(parts.iter().map(Expression::for_ascii).collect()),
            Expression::Choice(parts) => Hir::alternation(parts.iter().map(Expression::for_ascii).collect()),
            Expression::Repeat(inner, count) => Hir::repetition(hir::Repetition {
                min: u32::try_from(count.min).unwrap_or(u32::MAX),
                max: u32::try_from(count.max).ok(),
                greedy: true,
                sub: Box::new(inner.for_ascii()),
            }),
        }
    }
}

impl Pattern {
    pub fn new(expression: Expression) -> Self {
        Pattern { expression, ascii: OnceLock::new(), general: OnceLock::new() }
    }

    /// A pattern that this crate wrote.
    pub fn own(source: &str) -> Self {
        Pattern::new(Expression::own(source))
    }

    pub fn matches(&self, text: &str) -> bool {
        if text.is_ascii()
            && let Some(regex) = self.ascii.get_or_init(|| self.compile_for_ascii())
        {
            return regex.is_match(text);
        }
        self.general.get_or_init(|| Pool::new(Matcher::default)).get().matches(&self.expression, text)
    }

    fn compile_for_ascii(&self) -> Option<Regex> {
        if self.expression.unfolded_size() > MAX_UNFOLDED {
            return None;
        }
        let whole = Hir::concat(vec![Hir::look(Look::Start), self.expression.for_ascii(), Hir::look(Look::End)]);
        let lazy = Regex::config().dfa(false).onepass(false).backtrack(false).auto_prefilter(false);
        Regex::builder().configure(lazy).build_from_hir(&whole).ok()
    }
}
