//! Parses sets of values, and the attributes and text that are tested against them.

use super::lexer::Kind;
use super::parser::Parser;
use super::syntax::{AttributeSyntax, Form, HeadSyntax, Others, Values};
use crate::diagnostic::{Error, Result};
use crate::formats::tg::WITH_TEXT_PLACES;
use crate::formats::tg::implied::Space;
use crate::grammar::{Attribute, Preset, Scope, TextPlace};
use crate::origin::Origin;
use crate::values::{Datatype, Facet, FacetKind, ValueSet};

impl Parser<'_> {
    pub fn values(&mut self) -> Result<Values> {
        let (origin, first) = (Origin::from(self.location()), self.operand()?);
        let operators = [("|", Form::Union), ("and", Form::Intersection), ("except", Form::Difference)];
        let Some((operator, form)) = operators.into_iter().find(|(operator, _)| self.is(operator)) else {
            return Ok(first);
        };
        let mut parts = vec![first];
        while self.eat(operator)? {
            parts.push(self.operand()?);
        }
        self.refuse_operator(&["|", "and", "except"])?;
        Ok(Values { form, parts, origin })
    }

    /// No operator binds more tightly than another.
    pub fn refuse_operator(&self, operators: &[&str]) -> Result<()> {
        if !operators.iter().any(|operator| self.is(operator)) {
            return Ok(());
        }
        let error = Error::syntax(format!("`{}` follows another operator", self.token.written)).at(self.location());
        Err(error.note("add parentheses to show which comes first"))
    }

    /// A set without an operator outside parentheses.
    pub fn operand(&mut self) -> Result<Values> {
        let mut values = self.nested(2, Self::primary)?;
        for steps in 1.. {
            let mut origin = Origin::from(self.location());
            if self.eat("=")? {
                return Ok(Values { form: Form::EqualTo(self.literal()?), parts: vec![values], origin });
            }
            if !self.eat("[")? {
                break;
            }
            origin.documentation = self.inner_documentation()?;
            let facets = self.nested(steps, |parser| parser.list("]", Self::facets))?.concat();
            values = Values { form: Form::Restriction(facets), parts: vec![values], origin };
        }
        Ok(values)
    }

    fn primary(&mut self) -> Result<Values> {
        if self.eat("(")? {
            let values = self.values()?;
            return self.expect(")").map(|()| values);
        }
        let mut origin = Origin::from(self.location());
        let Some(is_list) = self.eat_one_of(&[("#list", true), ("#union", false)])? else {
            return Ok(Values { form: self.leaf()?, parts: Vec::new(), origin });
        };
        self.expect("(")?;
        origin.documentation = self.inner_documentation()?;
        let parts = self.list(")", Self::operand)?;
        Ok(Values { form: if is_list { Form::List } else { Form::Members }, parts, origin })
    }

    fn leaf(&mut self) -> Result<Form> {
        let given = match &self.token.kind {
            Kind::Word(_) => return self.mention(Space::Other).map(Form::Named),
            Kind::Text(text) => Some(ValueSet::exactly(text)),
            Kind::Keyword("#any", None) => Some(ValueSet::any()),
            Kind::Keyword("#none", None) => Some(ValueSet::nothing()),
            Kind::Keyword("#blank", None) => Some(ValueSet::blank()),
            Kind::Keyword(keyword, None) => Datatype::dtd(&keyword[1..]).map(ValueSet::from),
            _ => None,
        };
        let given = given.ok_or_else(|| self.expected("a type, a datatype or a text in quotes"))?;
        self.advance().map(|_| Form::Given(given))
    }

    /// The name of a facet, and one value or more.
    fn facets(&mut self) -> Result<Vec<Facet>> {
        let mut origin = self.origin();
        let kind = FacetKind::from_name(self.token.written)
            .ok_or_else(|| self.expected("a facet of XSD, such as `maxLength`, `pattern` or `enumeration`"))?;
        self.advance()?;
        let mut facets = Vec::new();
        while facets.is_empty() || self.is_literal() {
            let own = self.origin();
            let origin = Origin { documentation: own.documentation.or(origin.documentation.take()), ..own };
            facets.push(Facet { kind, value: self.literal()?, fixed: self.eat("fixed")?, origin });
        }
        Ok(facets)
    }

    pub fn preset(&mut self) -> Result<Option<Preset>> {
        let fixed = self.eat_one_of(&[("default", false), ("fixed", true)])?;
        fixed.map(|fixed| Ok(Preset { value: self.literal()?, fixed })).transpose()
    }

    /// What follows the `@` or the word `attribute`.
    pub fn attribute(&mut self, origin: Origin) -> Result<AttributeSyntax> {
        let (name, required) = (self.name(Space::Attribute)?, !self.eat("?")?);
        let values = self.eat(":")?.then(|| self.values()).transpose()?;
        let preset = self.preset()?;
        Ok((Attribute { preset, origin, ..Attribute::new(name, ValueSet::any(), required) }, values))
    }

    /// Adds an attribute, the other attributes or the text to `head`, if one of them comes next.
    pub fn head_item(&mut self, head: &mut HeadSyntax) -> Result<bool> {
        let location = self.location();
        let is_repeated = if self.is("@") {
            let origin = self.origin();
            self.advance()?;
            if let Some(place) = TextPlace::ALL.into_iter().find(|place| self.is(place.keyword())) {
                head.attributes.push(self.text_mark(place, origin)?);
                return Ok(true);
            }
            let Some(names) = self.bracketed_names(Space::Attribute)? else {
                let (attribute, values) = self.attribute(origin)?;
                let scope = self.eat_one_of(&[("global", Scope::Global), ("wildcard", Scope::Wildcard)])?;
                head.attributes.push((Attribute { scope: scope.unwrap_or(Scope::Local), ..attribute }, values));
                return Ok(true);
            };
            let wildcard = self.eat("from")?.then(|| self.wildcard()).transpose()?;
            head.others.replace(Others::Spelled(names, wildcard)).is_some()
        } else if self.eat("#attributes")? {
            head.others.replace(Others::Wildcard(self.wildcard()?)).is_some()
        } else if self.eat("#text")? {
            let any = || Values { form: Form::Given(ValueSet::any()), parts: Vec::new(), origin: Origin::default() };
            head.text.replace(if self.eat(":")? { self.values()? } else { any() }).is_some()
        } else {
            return Ok(false);
        };
        if is_repeated {
            let error = Error::schema("a body may describe its text once, and its other attributes once");
            return Err(error.at(location).note("join the two"));
        }
        Ok(true)
    }

    /// `#text-before` or `#text-last` after the `@`. It has any value, or none.
    fn text_mark(&mut self, place: TextPlace, origin: Origin) -> Result<AttributeSyntax> {
        if self.version < WITH_TEXT_PLACES {
            let error = Error::syntax(format!("version {} of the format has no `{}`", self.version, place.keyword()));
            return Err(error.at(self.location()).note(format!("make `tg {WITH_TEXT_PLACES}` the first line")));
        }
        self.advance()?;
        let required = !self.eat("?")?;
        let none = || Values { form: Form::Given(ValueSet::nothing()), parts: Vec::new(), origin: Origin::default() };
        let values = self.eat(":")?.then(|| self.expect("#none").map(|()| none())).transpose()?;
        Ok((Attribute { origin, ..Attribute::new(place.name(), ValueSet::any(), required) }, values))
    }
}
