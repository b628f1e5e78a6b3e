//! XSD's dialect of regular expressions.

use super::{Class, Expression};
use crate::diagnostic::{Error, Result};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::values::describe::quote;
use crate::values::span::Span;

/// The characters that a backslash may turn into themselves.
pub(super) const ESCAPABLE: &str = r"\|.?*+(){}-[]^";

/// The expression, and the offsets of backslashes before punctuation that needs none. XSD forbids those, but their
/// meaning is clear and published schemas have them.
pub(super) fn parse(source: &str) -> Result<(Expression, Vec<usize>)> {
    let mut parser = Parser { source, rest: source, depth: 0, needless: Vec::new() };
    let expression = parser.choice()?;
    if parser.eat(')') {
        return Err(parser.error(r"`)` closes no group; write `\)` for the character"));
    }
    Ok((expression, parser.needless))
}

struct Parser<'a> {
    source: &'a str,
    rest: &'a str,
    depth: usize,
    needless: Vec<usize>,
}

impl Parser<'_> {
    fn offset(&self) -> usize {
        self.source.len() - self.rest.len()
    }

    fn error(&self, problem: &str) -> Error {
        let position = self.source[..self.offset()].chars().count();
        Error::schema(format!("the pattern {} is malformed at character {position}", quote(self.source))).note(problem)
    }

    fn next(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let next = chars.next();
        self.rest = chars.as_str();
        next
    }

    fn eat(&mut self, expected: char) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn nested<T>(&mut self, inner: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_SCHEMA_NESTING {
            return Err(self.error(&format!("it nests more than {MAX_SCHEMA_NESTING} levels deep")));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    fn choice(&mut self) -> Result<Expression> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                let atom = self.atom()?;
                pieces.push(match self.quantifier()? {
                    Some(count) => Expression::Repeat(Box::new(atom), count),
                    None => atom,
                });
            }
            branches.push(if pieces.len() == 1 { pieces.remove(0) } else { Expression::Sequence(pieces) });
            if !self.eat('|') {
                return Ok(if branches.len() == 1 { branches.remove(0) } else { Expression::Choice(branches) });
            }
        }
    }

    fn atom(&mut self) -> Result<Expression> {
        if !self.eat('(') {
            return self.one_character().map(Expression::Class);
        }
        let inner = self.nested(Self::choice)?;
        if self.eat(')') { Ok(inner) } else { Err(self.error("a `(` is not closed")) }
    }

    fn one_character(&mut self) -> Result<Class> {
        match self.next().unwrap_or_default() {
            '[' => self.nested(Self::class),
            '\\' => self.escape(),
            '.' => Ok(Class::Union(vec![Class::Range('\n', '\n'), Class::Range('\r', '\r')]).negated()),
            c @ ('?' | '*' | '+' | '{') => {
                Err(self.error(&format!(r"`{c}` follows nothing that it could repeat; write `\{c}` for the character")))
            }
            c @ (']' | '}') => Err(self.error(&format!(r"`{c}` closes nothing; write `\{c}` for the character"))),
            c => Ok(Class::Range(c, c)),
        }
    }

    fn quantifier(&mut self) -> Result<Option<Span>> {
        for (sign, count) in [('?', Span::new(0, 1)), ('*', Span::ALL), ('+', Span::at_least(1))] {
            if self.eat(sign) {
                return Ok(Some(count));
            }
        }
        if !self.eat('{') {
            return Ok(None);
        }
        let min = self.number();
        let max = if self.eat(',') { self.number().or(Some(Span::ENDLESS)) } else { min };
        match (min, max, self.eat('}')) {
            (Some(min), Some(max), true) if min <= max => Ok(Some(Span::new(min, max))),
            (Some(_), Some(_), true) => Err(self.error("the least count is above the greatest")),
            _ => Err(self.error(r"a count is `{n}`, `{n,}` or `{n,m}`; write `\{` for the character")),
        }
    }

    fn number(&mut self) -> Option<u64> {
        let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(Span::ENDLESS - 1))
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<Class> {
        let backslash = self.offset() - 1;
        let Some(c) = self.next() else { return Err(self.error(r"it ends in `\`; write `\\` for the character")) };
        let only = |c| Ok(Class::Range(c, c));
        match c {
            'n' => only('\n'),
            'r' => only('\r'),
            't' => only('\t'),
            's' | 'i' | 'c' | 'd' | 'w' => Ok(Class::Escape(c)),
            'S' | 'I' | 'C' | 'D' | 'W' => Ok(Class::Escape(c.to_ascii_lowercase()).negated()),
            'p' => self.property(),
            'P' => self.property().map(Class::negated),
            _ if ESCAPABLE.contains(c) => only(c),
            _ if c.is_ascii_punctuation() || c == ' ' => {
                self.needless.push(backslash);
                only(c)
            }
            _ => Err(self.error(&format!(r"XSD has no escape `\{c}`"))),
        }
    }

    fn property(&mut self) -> Result<Class> {
        let Some((name, rest)) = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}')) else {
            return Err(self.error(r"a category or block is written as in `\p{Lu}` or `\p{IsGreek}`"));
        };
        self.rest = rest;
        Class::property(name).ok_or_else(|| self.error(&format!("XSD 1.0 has no category or block {}", quote(name))))
    }

    /// What follows a `[`.
    fn class(&mut self) -> Result<Class> {
        let negated = self.eat('^');
        let mut parts = vec![self.class_part(true)?];
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            parts.push(self.class_part(false)?);
        }
        let mut class = if negated { Class::Union(parts).negated() } else { Class::Union(parts) };
        if self.eat('-') && self.eat('[') {
            class = Class::Minus(Box::new(class), Box::new(self.nested(Self::class)?));
        }
        if self.eat(']') { Ok(class) } else { Err(self.error("a subtraction must end its class")) }
    }

    fn class_part(&mut self, is_first: bool) -> Result<Class> {
        let ends_group = |rest: &str| rest.starts_with(']') || rest.starts_with("-[");
        if self.rest.strip_prefix('-').is_some_and(|rest| is_first || ends_group(rest)) {
            self.next();
            return Ok(Class::Range('-', '-'));
        }
        let start = self.class_member()?;
        let is_range = self.rest.strip_prefix('-').is_some_and(|rest| !ends_group(rest) && !rest.starts_with('['));
        let (&Class::Range(first, _), true) = (&start, is_range) else { return Ok(start) };
        self.next();
        match self.class_member()? {
            Class::Range(_, last) if first <= last => Ok(Class::Range(first, last)),
            Class::Range(_, last) => Err(self.error(&format!("the range `{first}-{last}` runs backwards"))),
            _ => Err(self.error("a range must end in one character")),
        }
    }

    fn class_member(&mut self) -> Result<Class> {
        match self.next() {
            Some('\\') => self.escape(),
            Some(c @ ('[' | ']' | '-')) => {
                Err(self.error(&format!(r"`{c}` cannot stand here; write `\{c}` for the character")))
            }
            Some(c) => Ok(Class::Range(c, c)),
            None => Err(self.error("a `[` is not closed")),
        }
    }
}
