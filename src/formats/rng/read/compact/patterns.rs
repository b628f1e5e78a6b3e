//! Patterns and name classes in the compact syntax.

use std::sync::Arc;

use super::Parser;
use super::annotations::Annotations;
use super::lexer::Token;
use crate::diagnostic::{Error, Result};
use crate::formats::rng::read::datatypes::{Parameter, TypeName};
use crate::formats::rng::read::syntax::{Kind, Names, Node, Operator, Wrapper};
use crate::origin::Origin;
use crate::xml::Name;

const OPERATORS: [(&str, Operator); 3] = [(",", Operator::Group), ("&", Operator::Interleave), ("|", Operator::Choice)];
const SUFFIXES: [(&str, Wrapper); 3] =
    [("?", Wrapper::Optional), ("*", Wrapper::ZeroOrMore), ("+", Wrapper::OneOrMore)];

impl Parser<'_, '_> {
    /// Particles with one kind of operator between them, or a datatype with an exception.
    pub(super) fn pattern(&mut self) -> Result<Node> {
        let (mut first, is_datatype) = self.primary()?;
        if let Kind::Data(_, except) = &mut first.kind
            && is_datatype
            && self.eat("-")
        {
            *except = Some(Box::new(self.primary()?.0));
            return self.following_annotations().map(|_| first);
        }
        let origin = first.origin.clone();
        let mut parts = vec![self.particle(first)?];
        let (symbol, operator) = OPERATORS.into_iter().find(|(symbol, _)| self.is_at(symbol)).unwrap_or(OPERATORS[0]);
        while self.eat(symbol) {
            let next = self.primary()?.0;
            parts.push(self.particle(next)?);
        }
        Ok(Node::joined(operator, parts, &origin))
    }

    /// `primary` with any `?`, `*` or `+`.
    fn particle(&mut self, mut primary: Node) -> Result<Node> {
        let after = self.following_annotations()?;
        primary.origin.documentation = primary.origin.documentation.or(after);
        let Some((_, wrapper)) = SUFFIXES.into_iter().find(|(symbol, _)| self.eat(symbol)) else { return Ok(primary) };
        self.following_annotations()?;
        Ok(Node {
            origin: Origin::new(primary.origin.location.clone(), None),
            kind: Kind::Wrapped(wrapper, Box::new(primary)),
        })
    }

    /// Also tells whether it is a datatype, which may take an exception.
    fn primary(&mut self) -> Result<(Node, bool)> {
        let Annotations { documentation, default } = self.annotations()?;
        if self.is_at("(") {
            let mut inner = self.between(["(", ")"], Self::pattern)?;
            inner.origin.documentation = inner.origin.documentation.or(documentation);
            return Ok((inner, false));
        }
        let origin = Origin::new(Some(self.location()), documentation);
        let has_type = matches!(self.ahead(0), Token::Prefixed(..)) || self.is_at("string") || self.is_at("token");
        let is_value = matches!(self.ahead(usize::from(has_type)), Token::Literal(_));
        let kind = if has_type || is_value { self.data(has_type, &origin) } else { self.structure(default) };
        let kind = kind.map_err(|error| error.at(origin.location.clone()))?;
        Ok((Node { kind, origin }, has_type && !is_value))
    }

    fn structure(&mut self, default: Option<Arc<str>>) -> Result<Kind> {
        Ok(if self.eat("element") {
            Kind::Element(self.names(true)?.class, self.braced()?)
        } else if self.eat("attribute") {
            Kind::Attribute { names: self.names(false)?.of_attribute()?, value: self.braced()?, default }
        } else if self.eat("list") {
            Kind::Wrapped(Wrapper::List, self.braced()?)
        } else if self.eat("mixed") {
            Kind::Wrapped(Wrapper::Mixed, self.braced()?)
        } else if self.eat("grammar") {
            Kind::Grammar(self.between(["{", "}"], |parser| parser.components(false))?)
        } else if self.eat("empty") {
            Kind::Empty
        } else if self.eat("text") {
            Kind::Text
        } else if self.eat("notAllowed") {
            Kind::NotAllowed
        } else if self.is_at("external") {
            self.external()?
        } else {
            Kind::Ref { in_parent: self.eat("parent"), name: self.identifier("a pattern")? }
        })
    }

    fn braced(&mut self) -> Result<Box<Node>> {
        self.between(["{", "}"], Self::pattern).map(Box::new)
    }

    fn data(&mut self, has_type: bool, origin: &Origin) -> Result<Kind> {
        let (library, local) = if has_type { self.type_name()? } else { ("".into(), TypeName::TOKEN.local.to_owned()) };
        let ty = TypeName { library: &library, local: &local };
        if matches!(self.ahead(0), Token::Literal(_)) {
            return Ok(Kind::Data(ty.value(&self.literal()?, &self.namespaces, origin)?, None));
        }
        let parameters = if self.is_at("{") { self.between(["{", "}"], Self::parameters)? } else { Vec::new() };
        Ok(Kind::Data(ty.data(parameters, &mut self.files.context.warnings)?, None))
    }

    /// The library and the local name.
    fn type_name(&mut self) -> Result<(Arc<str>, String)> {
        let Token::Prefixed(prefix, local) = self.ahead(0).clone() else {
            return Ok(("".into(), self.word("a type")?));
        };
        let Some(library) = self.libraries.get(&prefix).cloned() else {
            let error = Error::schema(format!("the prefix `{prefix}` stands for no datatype library"));
            return Err(
                error.note(format!("write `xsd:{local}`, or add at the top of the file: datatypes {prefix} = \"...\""))
            );
        };
        self.advance();
        Ok((library, local))
    }

    fn parameters(&mut self) -> Result<Vec<Parameter>> {
        let mut parameters = Vec::new();
        while !self.is_at("}") {
            let documentation = self.annotations()?.documentation;
            let (origin, name) = (Origin::new(Some(self.location()), documentation), self.word("a parameter")?);
            self.expect("=")?;
            parameters.push(Parameter { name, value: self.literal()?, origin });
        }
        Ok(parameters)
    }

    /// A choice of name classes, or a wildcard with an exception. Only the names of elements take the default namespace.
    fn names(&mut self, of_element: bool) -> Result<Names> {
        let mut parts = Vec::new();
        loop {
            let (names, has_exception) = self.simple_names(of_element, parts.is_empty())?;
            parts.push(names);
            self.following_annotations()?;
            if has_exception || !self.eat("|") {
                return Ok(Names::choice(parts));
            }
        }
    }

    /// Also tells whether it has an exception.
    fn simple_names(&mut self, of_element: bool, takes_exception: bool) -> Result<(Names, bool)> {
        self.annotations()?;
        let namespace = match self.ahead(0).clone() {
            Token::Symbol("(") => return Ok((self.between(["(", ")"], |parser| parser.names(of_element))?, false)),
            Token::Symbol("*") => None,
            Token::Namespace(prefix) => Some(self.namespace(&prefix)?),
            _ => return Ok((Names::name(self.name(of_element)?), false)),
        };
        self.advance();
        let has_exception = takes_exception && self.eat("-");
        let except = if has_exception { self.simple_names(of_element, false)?.0 } else { Names::default() };
        let names = match namespace {
            Some(namespace) => Names::namespace(&namespace, except)?,
            None => Names::any_name(except)?,
        };
        Ok((names, has_exception))
    }

    fn name(&mut self, of_element: bool) -> Result<Name> {
        let Token::Prefixed(prefix, local) = self.ahead(0).clone() else {
            return Ok(Name::new(if of_element { self.namespace("")? } else { Arc::default() }, self.word("a name")?));
        };
        let namespace = self.namespace(&prefix)?;
        self.files.note_prefix(&prefix, &namespace);
        self.advance();
        Ok(Name::new(namespace, local))
    }
}
