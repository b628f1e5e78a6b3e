//! The parser's state, the head of a file, and the small phrases that all rules share: names, classes and literals.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::lexer::{Kind, Lexer, Qualifier, Token, Word};
use super::syntax::{File, Mention, SectionSyntax};
use super::{MOST_NESTING, too_deep};
use crate::diagnostic::{Error, Location, Result};
use crate::formats::tg::implied::Space;
use crate::grammar::{NameClass, Naming, Process, Wildcard};
use crate::origin::Origin;
use crate::values::Literal;
use crate::xml::{self, Name, Prefixes, Source, XML_NAMESPACE, XSD_NAMESPACE, excerpt};

const WHAT_A_NAME_IS: &str = "a name begins with a letter or `_`, and has no spaces and at most one colon";

pub(super) struct Parser<'a> {
    lexer: Lexer<'a>,
    pub token: Token<'a>,
    pub file: File,
    pub version: u64,
    default_namespace: Arc<str>,
    prefixes: Bindings,
    depth: usize,
}

#[derive(Default)]
struct Bindings(FxHashMap<Arc<str>, Arc<str>>);

impl Prefixes for Bindings {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.0.get(prefix).map(|namespace| &**namespace)
    }
}

impl<'a> Parser<'a> {
    /// `offset` is the end of the version line.
    pub fn new(source: &'a Source, offset: usize, version: u64) -> Result<Self> {
        let mut lexer = Lexer::new(source, offset);
        let token = lexer.next()?;
        let file = File { sections: vec![SectionSyntax::default()], ..File::default() };
        Ok(Parser {
            lexer,
            token,
            file,
            version,
            default_namespace: Arc::default(),
            prefixes: Bindings::default(),
            depth: 0,
        })
    }

    pub fn file(mut self) -> Result<File> {
        self.header()?;
        while !matches!(self.token.kind, Kind::End) {
            self.rule()?;
        }
        self.advance()?;
        Ok(self.file)
    }

    fn header(&mut self) -> Result<()> {
        self.prefixes.0.insert("xml".into(), XML_NAMESPACE.into());
        let mut default = None;
        loop {
            let location = self.location();
            if let Some(documentation) = self.inner_documentation()? {
                let earlier = self.file.header.documentation.iter().map(|earlier| format!("{earlier}\n\n"));
                self.file.header.documentation = Some((earlier.collect::<String>() + &documentation).into());
            } else if self.eat("names")? {
                self.expect("as")?;
                self.expect("written")?;
                self.file.header.naming = Naming::AsWritten;
            } else if self.eat("namespace")? {
                if default.replace(self.text()?).is_some() {
                    return Err(Error::schema("the file has two default namespaces").at(location).note("remove one"));
                }
            } else if self.is("prefix") || self.is("spare") {
                self.prefix_line()?;
            } else {
                break;
            }
        }
        self.default_namespace = default.unwrap_or_default();
        self.prefixes.0.entry("xs".into()).or_insert_with(|| XSD_NAMESPACE.into());
        Ok(())
    }

    fn prefix_line(&mut self) -> Result<()> {
        let (location, spare) = (self.location(), self.eat("spare")?);
        self.expect("prefix")?;
        let (prefix, namespace) = self.binding()?;
        if !spare && !prefix.is_empty() && self.prefixes.0.insert(prefix.clone(), namespace.clone()).is_some() {
            let error = Error::schema(format!("the prefix `{prefix}` is bound already")).at(location);
            return Err(error.note("choose another, or write `spare prefix` to keep it only for other formats"));
        }
        self.file.header.prefixes.push((prefix, namespace));
        Ok(())
    }

    /// `p = "urn:x"`, or `"" = "urn:x"`.
    fn binding(&mut self) -> Result<(Arc<str>, Arc<str>)> {
        let prefix: Arc<str> = match &self.token.kind {
            Kind::Text(text) if text.is_empty() => Arc::default(),
            Kind::Word(_) if xml::is_ncname(self.token.written) => self.token.written.into(),
            _ => return Err(self.expected("a prefix, or \"\" for a default namespace")),
        };
        self.advance()?;
        self.expect("=")?;
        Ok((prefix, self.text()?))
    }

    pub fn location(&self) -> Location {
        self.lexer.location(self.token.position)
    }

    /// The place of the next token, and the documentation before it.
    pub fn origin(&mut self) -> Origin {
        Origin::new(Some(self.location()), self.token.documentation.take())
    }

    pub fn section(&self) -> usize {
        self.file.sections.len() - 1
    }

    pub fn advance(&mut self) -> Result<Kind<'a>> {
        if self.token.documentation.is_some() {
            let error = Error::syntax("the `///` lines before this document nothing").at(self.location());
            return Err(error.note("put them before a rule, an attribute, a child or a facet, or make them `//` lines"));
        }
        let next = self.lexer.next()?;
        Ok(std::mem::replace(&mut self.token, next).kind)
    }

    /// Whether the next token is this sign, word or keyword.
    pub fn is(&self, written: &str) -> bool {
        self.token.written == written
    }

    pub fn eat(&mut self, written: &str) -> Result<bool> {
        if self.is(written) { self.advance().map(|_| true) } else { Ok(false) }
    }

    /// The value that goes with the next token, if it is one of the `choices`.
    pub fn eat_one_of<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<Option<T>> {
        let found = choices.iter().find(|(written, _)| self.is(written));
        found.map(|&(_, value)| self.advance().map(|_| value)).transpose()
    }

    pub fn expect(&mut self, written: &str) -> Result<()> {
        if self.eat(written)? { Ok(()) } else { Err(self.expected(&format!("`{written}`"))) }
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.token.kind {
            Kind::End => "the end of the file".to_owned(),
            _ => excerpt(xml::trim(self.token.written)),
        };
        Error::syntax(format!("expected {what}, found {found}")).at(self.location())
    }

    /// Runs `parse` this many levels deeper.
    pub fn nested<T>(&mut self, levels: usize, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += levels;
        let parsed =
            if self.depth > MOST_NESTING { Err(too_deep("this rule").at(self.location())) } else { parse(self) };
        self.depth -= levels;
        parsed
    }

    /// Items between commas, up to and including `close`.
    pub fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close)? {
            items.push(item(self)?);
            if !self.eat(",")? && !self.is(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// One item or more, with `|` between them.
    pub fn alternatives<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat("|")? {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn inner_documentation(&mut self) -> Result<Option<Arc<str>>> {
        let Kind::InnerDocumentation(text) = &self.token.kind else { return Ok(None) };
        let text = text.clone();
        self.advance().map(|_| Some(text))
    }

    pub fn text(&mut self) -> Result<Arc<str>> {
        let Kind::Text(text) = &self.token.kind else { return Err(self.expected("a text in quotes")) };
        let text = (**text).into();
        self.advance().map(|_| text)
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.token.kind, Kind::Text(_))
            || matches!(self.token.kind, Kind::Word(_))
                && self.token.written.starts_with(|c| matches!(c, '0'..='9' | '-'))
    }

    /// A text or a number, with the prefixes that it needs as a QName.
    pub fn literal(&mut self) -> Result<Literal> {
        let text = match self.token.kind {
            Kind::Word(_) if self.is_literal() => {
                let number = self.token.written;
                self.advance().map(|_| number.into())?
            }
            _ => self.text()?,
        };
        if !self.eat("where")? {
            return Ok(Literal::plain(text));
        }
        self.expect("(")?;
        Ok(Literal::new(&text, &Bindings(self.list(")", Self::binding)?.into_iter().collect())))
    }

    pub fn mention(&mut self, space: Space) -> Result<Mention> {
        let Kind::Word(word) = &self.token.kind else { return Err(self.expected("a name")) };
        let mention =
            Mention { rule: (self.expand(word, space)?, word.suffix.map(Arc::from)), location: self.location() };
        self.advance().map(|_| mention)
    }

    /// A name of XML, as opposed to that of a rule.
    pub fn name(&mut self, space: Space) -> Result<Name> {
        match self.mention(space)? {
            mention @ Mention { rule: (_, None), .. } => self.name_of(&mention, space),
            Mention { location, .. } => {
                Err(Error::syntax("only the name of a rule can have a `~`").at(location).note("remove that part"))
            }
        }
    }

    /// The name that a rule is for, unless it says otherwise. Backticks let a rule be called anything, but not this.
    pub fn name_of(&self, rule: &Mention, space: Space) -> Result<Name> {
        let name = &rule.rule.0;
        if self.is_name(name.local(), space) {
            return Ok(name.clone());
        }
        let error = Error::schema(format!("{} cannot be a name in XML", excerpt(name.local())));
        Err(error.at(rule.location.clone()).note(WHAT_A_NAME_IS))
    }

    fn keeps_colons(&self, space: Space) -> bool {
        self.file.header.naming == Naming::AsWritten && space != Space::Other
    }

    fn is_name(&self, local: &str, space: Space) -> bool {
        if self.keeps_colons(space) { xml::is_name(local) } else { xml::is_ncname(local) }
    }

    fn expand(&self, word: &Word<'_>, space: Space) -> Result<Name> {
        let (namespace, local) = match (&word.qualifier, word.local.split_once(':')) {
            (Some(qualifier), _) => (self.namespace(qualifier)?, &*word.local),
            (None, Some((prefix, local))) if !word.quoted && !self.keeps_colons(space) => {
                (self.namespace(&Qualifier::Prefix(prefix))?, local)
            }
            _ if space == Space::Attribute => (Arc::default(), &*word.local),
            _ => (self.default_namespace.clone(), &*word.local),
        };
        if !word.quoted && !self.is_name(local, space) {
            return Err(self.expected("a name").note(WHAT_A_NAME_IS));
        }
        Ok(Name::new(namespace, local))
    }

    fn namespace(&self, qualifier: &Qualifier<'_>) -> Result<Arc<str>> {
        match qualifier {
            Qualifier::Namespace(namespace) => Ok((**namespace).into()),
            Qualifier::Prefix(prefix) => self.prefixes.0.get(*prefix).cloned().ok_or_else(|| {
                Error::schema(format!("the prefix {} is not declared", excerpt(prefix)))
                    .at(self.location())
                    .note("add a line such as `prefix p = \"urn:example\"` before the rules")
                    .note("if a type follows the colon, put a space between them")
            }),
        }
    }

    /// `<a | b>`, or `None` if no `<` follows.
    pub fn bracketed_names(&mut self, space: Space) -> Result<Option<NameClass>> {
        if !self.eat("<")? {
            return Ok(None);
        }
        let names = if self.is(">") { NameClass::none() } else { self.names(space)? };
        self.expect(">").map(|()| Some(names))
    }

    fn names(&mut self, space: Space) -> Result<NameClass> {
        let kept = self.union_of_names(space)?;
        Ok(if self.eat("except")? { kept.difference(&self.union_of_names(space)?) } else { kept })
    }

    fn union_of_names(&mut self, space: Space) -> Result<NameClass> {
        let parts = self.alternatives(|parser| match parser.eat("(")? {
            true => parser.nested(4, |parser| parser.names(space)).and_then(|names| parser.expect(")").map(|()| names)),
            false => parser.name_test(space),
        })?;
        Ok(parts.into_iter().tree_reduce(|a, b| a.union(&b)).unwrap_or_default())
    }

    /// One name, one namespace, or `*`.
    pub fn name_test(&mut self, space: Space) -> Result<NameClass> {
        let names = match &self.token.kind {
            Kind::Namespace(qualifier) => NameClass::namespaces([self.namespace(qualifier)?]),
            _ if self.is("*") => NameClass::any(),
            _ => return self.name(space).map(NameClass::name),
        };
        self.advance().map(|_| names)
    }

    /// `lax`, or `strict <"urn:x":*>`.
    pub fn wildcard(&mut self) -> Result<Wildcard> {
        let process =
            self.eat_one_of(&[("skip", Process::Skip), ("lax", Process::Lax), ("strict", Process::Strict)])?;
        let process = process.ok_or_else(|| self.expected("`skip`, `lax` or `strict`"))?;
        let (location, names) =
            (self.location(), self.bracketed_names(Space::Attribute)?.unwrap_or_else(NameClass::any));
        if !names.mentioned_names().is_empty() {
            let error = Error::schema("a wildcard holds whole namespaces only").at(location);
            return Err(error.note("write an element rule, or `@<...>`, for other sets of names"));
        }
        Ok(Wildcard { names, process })
    }
}
