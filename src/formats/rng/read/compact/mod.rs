//! The compact syntax: the declarations at the top of a file, grammars, and the tokens that the parts below share.

mod annotations;
mod lexer;
mod patterns;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::lexer::{Lexeme, Lexer, Token};
use super::datatypes::check_library;
use super::files::{Files, Link};
use super::syntax::{Component, Kind, Node, Operator};
use crate::diagnostic::{Error, Location, Result};
use crate::formats::rng::{KEYWORDS, XSD_DATATYPES};
use crate::origin::Origin;
use crate::xml::{Prefixes, Source, XML_NAMESPACE};

const ASSIGNMENTS: [(&str, Option<Operator>); 3] =
    [("=", None), ("|=", Some(Operator::Choice)), ("&=", Some(Operator::Interleave))];

/// Whether `text` begins as a schema in this syntax does.
pub(in crate::formats::rng) fn begins_like_a_schema(text: &str) -> bool {
    let mut lexer = Lexer::new(text);
    let [first, second, third] = [(); 3].map(|()| lexer.lexeme().map_or(Token::End, |lexeme| lexeme.token));
    match (&first, &second, &third) {
        (Token::Symbol("["), Token::Prefixed(..), _) | (Token::Prefixed(..), Token::Symbol("["), _) => true,
        (Token::Word(_) | Token::Quoted(_), Token::Symbol("=" | "|=" | "&="), _) => true,
        (Token::Word(word), Token::Symbol("{") | Token::Literal(_), _) => KEYWORDS.contains(&word.as_str()),
        (Token::Word(word), Token::Word(next), _) if word == "default" => next == "namespace",
        (Token::Word(word), _, Token::Symbol(_)) | (Token::Word(word), Token::Symbol("("), _) => {
            matches!(word.as_str(), "element" | "namespace" | "datatypes")
        }
        _ => false,
    }
}

pub(super) fn parse(source: &Source, inherited: &str, files: &mut Files) -> Result<Node> {
    let mut parser = Parser {
        source,
        tokens: lexer::tokens(source)?,
        next: 0,
        files,
        namespaces: Namespaces::default(),
        libraries: FxHashMap::default(),
    };
    parser.file(inherited).map_err(|error| error.at(parser.location()))
}

/// By prefix. The empty prefix has the default namespace.
#[derive(Default)]
struct Namespaces(FxHashMap<String, Arc<str>>);

impl Prefixes for Namespaces {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.0.get(prefix).map(|namespace| &**namespace)
    }
}

/// An error without a place gets that of the next token.
struct Parser<'f, 'c> {
    source: &'f Source,
    tokens: Vec<Lexeme>,
    next: usize,
    files: &'f mut Files<'c>,
    namespaces: Namespaces,
    libraries: FxHashMap<String, Arc<str>>,
}

impl Parser<'_, '_> {
    fn ahead(&self, distance: usize) -> &Token {
        self.tokens.get(self.next + distance).map_or(&Token::End, |lexeme| &lexeme.token)
    }

    fn location(&self) -> Location {
        self.tokens[self.next].position.in_file(&self.source.path)
    }

    /// It never passes the end.
    fn advance(&mut self) {
        self.next = (self.next + 1).min(self.tokens.len() - 1);
    }

    /// Whether a symbol or a keyword comes next.
    fn is_at(&self, wanted: &str) -> bool {
        match self.ahead(0) {
            Token::Symbol(symbol) => *symbol == wanted,
            Token::Word(word) => word == wanted,
            _ => false,
        }
    }

    fn eat(&mut self, wanted: &str) -> bool {
        self.is_at(wanted).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    fn expected(&self, what: &str) -> Error {
        let remedy = match self.ahead(0) {
            Token::Word(word) if KEYWORDS.contains(&word.as_str()) => {
                format!("look for a missing operator or bracket before it; as a name it is written `\\{word}`")
            }
            Token::Symbol("," | "|" | "&" | "-") => {
                "no operator binds more tightly than another, so mixing them takes parentheses".into()
            }
            _ => "look for a missing operator or bracket before it".to_owned(),
        };
        Error::syntax(format!("expected {what}, found {}", self.ahead(0))).at(self.location()).note(remedy)
    }

    /// A name without a colon, even a keyword.
    fn word(&mut self, what: &str) -> Result<String> {
        let (Token::Word(word) | Token::Quoted(word)) = self.ahead(0).clone() else { return Err(self.expected(what)) };
        self.advance();
        Ok(word)
    }

    /// The name of a definition.
    fn identifier(&mut self, what: &str) -> Result<Arc<str>> {
        match self.ahead(0) {
            Token::Word(word) if KEYWORDS.contains(&word.as_str()) => Err(self.expected(what)),
            _ => self.word(what).map(Arc::from),
        }
    }

    /// With all that `~` joins to it.
    fn literal(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            let Token::Literal(part) = self.ahead(0) else { return Err(self.expected("a string")) };
            text.push_str(part);
            self.advance();
            if !self.eat("~") {
                return Ok(text);
            }
        }
    }

    fn namespace(&self, prefix: &str) -> Result<Arc<str>> {
        self.namespaces.0.get(prefix).cloned().ok_or_else(|| {
            let error = Error::schema(format!("the prefix `{prefix}` is not declared"));
            error.note(format!("add at the top of the file: namespace {prefix} = \"...\""))
        })
    }

    /// What `parse` finds between two brackets.
    fn between<T>(&mut self, [open, close]: [&str; 2], parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(open)?;
        self.files.enter()?;
        let inside = parse(self)?;
        self.files.leave();
        self.expect(close).map(|()| inside)
    }

    fn file(&mut self, inherited: &str) -> Result<Node> {
        self.declarations(inherited)?;
        let (start, origin) = (self.next, Origin::from(self.location()));
        self.annotations()?;
        let is_grammar = ["start", "div", "include"].iter().any(|word| self.is_at(word))
            || *self.ahead(0) == Token::End
            || (!matches!(self.ahead(0), Token::Symbol(_))
                && matches!(self.ahead(1), Token::Symbol("=" | "|=" | "&=" | "[")));
        self.next = start;
        let node = if is_grammar { self.top_grammar(origin)? } else { self.pattern()? };
        if *self.ahead(0) == Token::End { Ok(node) } else { Err(self.expected("the end of the file")) }
    }

    /// Documentation of the whole comes as annotation elements before the first component.
    fn top_grammar(&mut self, origin: Origin) -> Result<Node> {
        let origin = Origin::new(origin.location, self.annotation_elements()?);
        Ok(Node { kind: Kind::Grammar(self.components(false)?), origin })
    }

    fn declarations(&mut self, inherited: &str) -> Result<()> {
        loop {
            let at = self.location();
            let declared = if self.eat("datatypes") {
                self.library_declaration()
            } else if self.is_at("default") || self.is_at("namespace") {
                self.namespace_declaration(inherited)
            } else {
                break;
            };
            declared.map_err(|error| error.at(at))?;
        }
        self.libraries.entry("xsd".into()).or_insert(XSD_DATATYPES.into());
        self.namespaces.0.entry("xml".into()).or_insert(XML_NAMESPACE.into());
        self.namespaces.0.entry(String::new()).or_insert(inherited.into());
        Ok(())
    }

    fn library_declaration(&mut self) -> Result<()> {
        let prefix = self.word("a prefix")?;
        self.expect("=")?;
        let library = self.literal()?;
        check_library(&library)?;
        declare(&mut self.libraries, prefix, library.into())
    }

    fn namespace_declaration(&mut self, inherited: &str) -> Result<()> {
        let is_default = self.eat("default");
        self.expect("namespace")?;
        let prefix = if is_default && self.is_at("=") { None } else { Some(self.word("a prefix")?) };
        self.expect("=")?;
        let namespace: Arc<str> = if self.eat("inherit") { inherited.into() } else { self.literal()?.into() };
        if prefix.as_deref().is_some_and(|it| it == "xmlns" || (it == "xml") != (&*namespace == XML_NAMESPACE)) {
            let error = Error::schema("this declaration changes what XML reserves");
            return Err(error.note(format!("`xmlns` is no prefix, and `xml` alone stands for \"{XML_NAMESPACE}\"")));
        }
        let mut prefixes = prefix.into_iter().chain(is_default.then(String::new));
        prefixes.try_for_each(|prefix| declare(&mut self.namespaces.0, prefix, namespace.clone()))
    }

    /// Up to a closing brace or the end of the file.
    fn components(&mut self, are_overrides: bool) -> Result<Vec<Component>> {
        let mut components = Vec::new();
        loop {
            self.annotation_elements()?;
            if self.is_at("}") || *self.ahead(0) == Token::End {
                return Ok(components);
            }
            let documentation = self.annotations()?.documentation;
            let origin = Origin::new(Some(self.location()), documentation);
            if self.eat("div") {
                components.extend(self.between(["{", "}"], |parser| parser.components(are_overrides))?);
            } else if !are_overrides && self.is_at("include") {
                components.extend(self.include()?);
            } else {
                components.push(self.component(origin)?);
            }
        }
    }

    fn component(&mut self, origin: Origin) -> Result<Component> {
        let name = if self.eat("start") { None } else { Some(self.identifier("a definition")?) };
        let Some((_, combine)) = ASSIGNMENTS.into_iter().find(|(symbol, _)| self.eat(symbol)) else {
            return Err(self.expected("`=`, `|=` or `&=`"));
        };
        Ok(Component { name, combine, body: self.pattern()?, origin })
    }

    fn include(&mut self) -> Result<Vec<Component>> {
        let (at, href, namespace) = self.link()?;
        let overrides = if self.is_at("{") { self.between(["{", "}"], |it| it.components(true))? } else { Vec::new() };
        self.files.include(&Link { href: &href, base: &self.source.path, namespace: &namespace, at }, overrides)
    }

    fn external(&mut self) -> Result<Kind> {
        let (at, href, namespace) = self.link()?;
        self.files.external(&Link { href: &href, base: &self.source.path, namespace: &namespace, at })
    }

    /// The place of `include` or `external`, the location after it, and the namespace that it hands down.
    fn link(&mut self) -> Result<(Location, String, Arc<str>)> {
        let at = self.location();
        self.advance();
        let href = self.literal()?;
        let prefix =
            if self.eat("inherit") { self.expect("=").and_then(|()| self.word("a prefix"))? } else { String::new() };
        Ok((at, href, self.namespace(&prefix)?))
    }
}

fn declare(table: &mut FxHashMap<String, Arc<str>>, prefix: String, meaning: Arc<str>) -> Result<()> {
    let what = if prefix.is_empty() { "the default namespace".to_owned() } else { format!("the prefix `{prefix}`") };
    match table.insert(prefix, meaning) {
        Some(_) => Err(Error::schema(format!("{what} is declared twice")).note("remove one declaration")),
        None => Ok(()),
    }
}
