//! Splits a `.tg` file into tokens. No word is reserved: the parser knows a keyword by its place.

use std::borrow::Cow;
use std::sync::Arc;

use crate::diagnostic::{Error, Location, Result};
use crate::regular::Count;
use crate::xml::{self, Position, Source, excerpt};

const SIGNS: [&str; 20] =
    ["**", "{", "}", "(", ")", "[", "]", "<", ">", ",", "|", "&", "?", "*", "+", "=", ":", "@", "%", "/"];

pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    pub written: &'a str,
    pub position: Position,
    /// The `///` lines before it, until the parser takes them.
    pub documentation: Option<Arc<str>>,
}

pub(super) enum Kind<'a> {
    /// A name, a number, or a word of the language.
    Word(Word<'a>),
    /// `p:*` or `"urn:x":*`.
    Namespace(Qualifier<'a>),
    /// `#text` and the like, with its `#`, and the part after `~`.
    Keyword(&'a str, Option<&'a str>),
    Text(Cow<'a, str>),
    Count(Count),
    Sign,
    /// A run of `//!` lines.
    InnerDocumentation(Arc<str>),
    End,
}

pub(super) struct Word<'a> {
    /// A prefix before a plain local name is left in `local`, because a DTD's names keep theirs.
    pub qualifier: Option<Qualifier<'a>>,
    pub local: Cow<'a, str>,
    /// Whether `local` stood in backticks.
    pub quoted: bool,
    /// The part after `~`.
    pub suffix: Option<&'a str>,
}

pub(super) enum Qualifier<'a> {
    Prefix(&'a str),
    Namespace(Cow<'a, str>),
}

pub(super) struct Lexer<'a> {
    source: &'a Source,
    rest: &'a str,
    /// An offset that has been passed, and its position.
    counted: (usize, Position),
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source, offset: usize) -> Self {
        Lexer { source, rest: &source.text[offset..], counted: (0, Position::START) }
    }

    pub fn location(&self, position: Position) -> Location {
        position.in_file(&self.source.path)
    }

    pub fn next(&mut self) -> Result<Token<'a>> {
        let documentation = self.skip_comments();
        let (start, offset) = (self.rest, self.source.text.len() - self.rest.len());
        let position = self.counted.1.after(&self.source.text.as_bytes()[self.counted.0..offset]);
        self.counted = (offset, position);
        let kind = self.kind().map_err(|error| error.at(self.location(position)))?;
        Ok(Token { kind, written: &start[..start.len() - self.rest.len()], position, documentation })
    }

    fn skip_comments(&mut self) -> Option<Arc<str>> {
        let mut lines = Vec::new();
        loop {
            lines.extend(self.marked_lines("///"));
            if !self.rest.starts_with("//") || self.rest.starts_with("//!") {
                return (!lines.is_empty()).then(|| lines.join("\n").into());
            }
            self.take_while(|c| c != '\n');
        }
    }

    /// Passes the lines that begin with `marker`, and the white space around them.
    fn marked_lines(&mut self, marker: &str) -> Vec<&'a str> {
        let mut lines = Vec::new();
        self.take_while(xml::is_space);
        while self.eat(marker) {
            self.eat(" ");
            lines.push(self.take_while(|c| c != '\n'));
            self.take_while(xml::is_space);
        }
        lines
    }

    fn kind(&mut self) -> Result<Kind<'a>> {
        let Some(first) = self.rest.chars().next() else { return Ok(Kind::End) };
        match first {
            '/' if self.rest.starts_with("//!") => {
                Ok(Kind::InnerDocumentation(self.marked_lines("//!").join("\n").into()))
            }
            '{' if self.rest[1..].starts_with(|c: char| c.is_ascii_digit()) => self.count().map(Kind::Count),
            '"' | '\'' => {
                let text = self.quoted(first)?;
                match self.eat_qualifying_colon() {
                    true => self.word(Some(Qualifier::Namespace(text))),
                    false => Ok(Kind::Text(text)),
                }
            }
            '#' if self.rest[1..].starts_with(is_plain) => {
                let start = self.rest;
                self.eat("#");
                let len = 1 + self.take_while(is_plain).len();
                Ok(Kind::Keyword(&start[..len], self.suffix()?))
            }
            _ if first == '`' || is_plain(first) => self.word(None),
            _ if SIGNS.into_iter().any(|sign| self.eat(sign)) => Ok(Kind::Sign),
            _ => {
                let found = excerpt(&self.rest[..first.len_utf8()]);
                let error =
                    Error::syntax(format!("the character {found} (U+{:04X}) has no meaning here", first as u32));
                Err(error.note("a comment begins with `//`, and text goes between quotes"))
            }
        }
    }

    fn word(&mut self, qualifier: Option<Qualifier<'a>>) -> Result<Kind<'a>> {
        let quoted = self.rest.starts_with('`');
        let (qualifier, local) = match qualifier {
            Some(qualifier) if self.eat("*") => return Ok(Kind::Namespace(qualifier)),
            _ if quoted => (qualifier, self.quoted('`')?),
            _ => {
                let start = self.rest;
                let len = self.take_while(xml::is_name_char).trim_end_matches(':').len();
                self.rest = &start[len..];
                if qualifier.is_none() && self.eat_qualifying_colon() {
                    return self.word(Some(Qualifier::Prefix(&start[..len])));
                }
                (qualifier, start[..len].into())
            }
        };
        Ok(Kind::Word(Word { qualifier, local, quoted, suffix: self.suffix()? }))
    }

    /// A colon that joins two parts of a name has no space after it.
    fn eat_qualifying_colon(&mut self) -> bool {
        self.rest.strip_prefix(':').is_some_and(|after| after.starts_with(|c| is_plain(c) || c == '`' || c == '*'))
            && self.eat(":")
    }

    fn suffix(&mut self) -> Result<Option<&'a str>> {
        if !self.eat("~") {
            return Ok(None);
        }
        match self.take_while(is_plain) {
            "" => Err(Error::syntax("nothing follows `~`").note("tell rules of one name apart as `item~2`")),
            suffix => Ok(Some(suffix)),
        }
    }

    /// The only escape is `\x{HEX}`, so that patterns can be written as they are.
    fn quoted(&mut self, quote: char) -> Result<Cow<'a, str>> {
        self.rest = &self.rest[1..];
        let raw = self.take_while(|c| c != quote && c != '\n');
        self.rest = self.rest.strip_prefix(quote).ok_or_else(|| {
            Error::syntax(format!("the closing {quote} is missing on this line")).note(r"write a line break as \x{A}")
        })?;
        let mut pieces = raw.split(r"\x{");
        let mut text = Cow::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let decoded = piece.split_once('}').and_then(|(digits, rest)| {
                let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
                Some((char::from_u32(code).filter(|&c| xml::is_char(c))?, rest))
            });
            let (c, rest) = decoded.ok_or_else(|| {
                Error::syntax(r"an escape in this text gives no character that XML allows")
                    .note(r"write the code point in hexadecimal, as in \x{A}")
            })?;
            text.to_mut().push(c);
            text.to_mut().push_str(rest);
        }
        Ok(text)
    }

    fn count(&mut self) -> Result<Count> {
        self.eat("{");
        let inside = self.take_while(|c| c.is_ascii_digit() || c == ',' || c == ' ');
        let (min, max) = inside.split_once(',').unwrap_or((inside, inside));
        let count = match (min.trim().parse(), max.trim()) {
            (Ok(min), "") => Some(Count::at_least(min)),
            (Ok(min), max) => max.parse().ok().filter(|&max| min <= max).map(|max| Count { min, max: Some(max) }),
            _ => None,
        };
        count.filter(|_| self.eat("}")).ok_or_else(|| {
            Error::syntax("this count is malformed").note("write {3}, {3,} or {3,5}, with the lower bound first")
        })
    }

    fn eat(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !test(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }
}

fn is_plain(c: char) -> bool {
    c != ':' && xml::is_name_char(c)
}
