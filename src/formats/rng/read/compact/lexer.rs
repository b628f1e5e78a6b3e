//! From the compact syntax to tokens. An escape such as `\x{41}` may stand for any character, even in a keyword.

use std::fmt;

use crate::diagnostic::{Error, Result};
use crate::xml::{Position, Source, excerpt, is_char, is_name_char, is_name_start};

/// The longer ones first.
const SYMBOLS: [&str; 18] =
    ["|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "&", "|", "?", "*", "+", "-", "~"];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A name without a colon, which may be a keyword.
    Word(String),
    /// One after a backslash, which is never a keyword.
    Quoted(String),
    Prefixed(String, String),
    /// `prefix:*`
    Namespace(String),
    Literal(String),
    Symbol(&'static str),
    End,
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::Word(word) | Token::Quoted(word) => f.write_str(&excerpt(word)),
            Token::Prefixed(prefix, local) => f.write_str(&excerpt(&format!("{prefix}:{local}"))),
            Token::Namespace(prefix) => f.write_str(&excerpt(&format!("{prefix}:*"))),
            Token::Literal(text) => write!(f, "the string {}", excerpt(text)),
            Token::Symbol(symbol) => write!(f, "`{symbol}`"),
            Token::End => f.write_str("the end of the file"),
        }
    }
}

pub(super) struct Lexeme {
    pub token: Token,
    pub position: Position,
    /// The `##` comments before it, with a line feed after each.
    pub documentation: String,
}

/// The last is [`Token::End`].
pub(super) fn tokens(source: &Source) -> Result<Vec<Lexeme>> {
    let (mut lexer, mut tokens) = (Lexer::new(&source.text), Vec::new());
    loop {
        let lexeme = lexer.lexeme().map_err(|error| error.at(lexer.position.in_file(&source.path)))?;
        let is_last = lexeme.token == Token::End;
        tokens.push(lexeme);
        if is_last {
            return Ok(tokens);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'s> {
    rest: &'s str,
    position: Position,
}

impl<'s> Lexer<'s> {
    pub fn new(text: &'s str) -> Self {
        Lexer { rest: text, position: Position::START }
    }

    /// The next character, and the bytes that spell it.
    fn peek(&self) -> Result<Option<(char, usize)>> {
        let escape = self.rest.strip_prefix("\\x").and_then(|rest| rest.trim_start_matches('x').strip_prefix('{'));
        let Some(escape) = escape else {
            return match self.rest.chars().next() {
                Some(c) if !is_char(c) => {
                    Err(Error::syntax(format!("U+{:04X} is no character of XML", u32::from(c))).note("remove it"))
                }
                c => Ok(c.map(|c| (c, c.len_utf8()))),
            };
        };
        let (digits, after) = escape.split_at(escape.find(|c: char| !c.is_ascii_hexdigit()).unwrap_or(escape.len()));
        let c = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32).filter(|&c| is_char(c));
        match c.zip(after.strip_prefix('}')) {
            Some((c, after)) => Ok(Some((c, self.rest.len() - after.len()))),
            None => Err(Error::syntax("this escape stands for no character of XML")
                .note(r"write its code point in hexadecimal, as in \x{E9}")),
        }
    }

    fn next_if(&mut self, test: impl Fn(char) -> bool) -> Result<Option<char>> {
        let Some((c, len)) = self.peek()?.filter(|&(c, _)| test(c)) else { return Ok(None) };
        let Position { line, column } = self.position;
        self.position = match len {
            1 if c == '\n' => Position { line: line.saturating_add(1), column: 1 },
            _ => Position { line, column: column.saturating_add(if len == c.len_utf8() { 1 } else { len as u32 }) },
        };
        self.rest = &self.rest[len..];
        Ok(Some(c))
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> Result<String> {
        std::iter::from_fn(|| self.next_if(&test).transpose()).collect()
    }

    /// Takes all of `text` or nothing.
    fn eat(&mut self, text: impl IntoIterator<Item = char>) -> Result<bool> {
        let start = *self;
        for wanted in text {
            if self.next_if(|c| c == wanted)?.is_none() {
                *self = start;
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn lexeme(&mut self) -> Result<Lexeme> {
        let documentation = self.comments()?;
        Ok(Lexeme { position: self.position, token: self.token()?, documentation })
    }

    /// Passes white space and comments, and gives those that are documentation.
    fn comments(&mut self) -> Result<String> {
        let mut documentation = String::new();
        loop {
            while self.next_if(|c| matches!(c, ' ' | '\t' | '\n'))?.is_some() {}
            if !self.eat(['#'])? {
                return Ok(documentation);
            }
            let line = self.take_while(|c| c != '\n')?;
            if line.starts_with('#') {
                let line = line.trim_start_matches('#');
                documentation.extend([line.strip_prefix(' ').unwrap_or(line), "\n"]);
            }
        }
    }

    fn token(&mut self) -> Result<Token> {
        let Some((first, _)) = self.peek()? else { return Ok(Token::End) };
        if matches!(first, '"' | '\'') {
            return self.literal(first).map(Token::Literal);
        }
        for symbol in SYMBOLS.into_iter().filter(|symbol| symbol.starts_with(first)) {
            if self.eat(symbol.chars())? {
                return Ok(Token::Symbol(symbol));
            }
        }
        if self.eat(['\\'])? {
            return self.name().map(Token::Quoted);
        }
        let name = self.name()?;
        Ok(if !self.eat([':'])? {
            Token::Word(name)
        } else if self.eat(['*'])? {
            Token::Namespace(name)
        } else {
            Token::Prefixed(name, self.name()?)
        })
    }

    fn name(&mut self) -> Result<String> {
        let found = match self.peek()? {
            Some((c, _)) if is_name_start(c) && c != ':' => return self.take_while(|c| is_name_char(c) && c != ':'),
            Some((c, _)) => excerpt(&c.to_string()),
            None => Token::End.to_string(),
        };
        let error = Error::syntax(format!("expected a name, found {found}"));
        Err(error.note("a text goes in quotes, and a comment begins with `#`"))
    }

    fn literal(&mut self, quote: char) -> Result<String> {
        let start = *self;
        let quotes = if self.eat([quote; 3])? { 3 } else { usize::from(self.eat([quote])?) };
        let mut text = String::new();
        while !self.eat(std::iter::repeat_n(quote, quotes))? {
            let ends_line = quotes == 1 && self.rest.starts_with('\n');
            let Some(c) = self.next_if(|_| !ends_line)? else {
                *self = start;
                return Err(Error::syntax("this string does not end")
                    .note("close it, with three quotes at both ends if it spans lines"));
            };
            text.push(c);
        }
        Ok(text)
    }
}
