//! The four kinds of declaration. Each reader begins after the keyword, and ends after the `>`.

use super::scanner::{ExternalId, Parameter};
use super::subset::Reader;
use super::text::Slice;
use super::{
    AttributeDefinition, AttributeType, ContentSpec, ElementDeclaration, Particle, Presence, Spot, Term, Word,
};
use crate::diagnostic::{Error, Result};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::xml::chars::found;
use crate::xml::entities::{Entity, Identifier, collapse_spaces};

const ATTRIBUTE_TYPES: [&str; 8] = ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS"];

fn identifier(id: &ExternalId) -> Identifier {
    Identifier { public: id.public.as_deref().map(Box::from), system: Some((*id.system).into()) }
}

impl Reader<'_, '_> {
    fn name(&mut self, what: &str) -> Result<Word> {
        let name = self.scanner.name(what)?;
        self.word(&name)
    }

    /// A word takes far more memory than its text, so the limit on expansion alone would allow too many.
    fn word(&mut self, word: &str) -> Result<Word> {
        const WORDS_PER_STATE: usize = 4;
        self.size += 1;
        self.scanner.entities.limits.check_states("the DTD", self.size / WORDS_PER_STATE)?;
        Ok(self.dtd.intern(word))
    }

    fn close(&mut self) -> Result<()> {
        self.scanner.space()?;
        self.scanner.expect(">").map_err(|error| self.hint_at_sgml(error))
    }

    fn hint_at_sgml(&self, error: Error) -> Error {
        match self.scanner.rest.starts_with(['-', '+', '&', '(']) || self.scanner.rest.starts_with("O ") {
            true => error.note("if this is an SGML DTD, as those of HTML 4 are, use its XML version"),
            false => error,
        }
    }

    pub fn element(&mut self, spot: Spot) -> Result<()> {
        self.scanner.required_space()?;
        let name = self.name("the name of an element").map_err(|error| self.hint_at_sgml(error))?;
        self.scanner.required_space()?;
        let content = self.content_spec()?;
        let documentation = self.comments.take();
        self.dtd.elements.push(ElementDeclaration { name, content, spot, documentation });
        self.close()
    }

    fn content_spec(&mut self) -> Result<ContentSpec> {
        if self.scanner.keyword("EMPTY") {
            return Ok(ContentSpec::Empty);
        } else if self.scanner.keyword("ANY") {
            return Ok(ContentSpec::Any);
        } else if !self.scanner.eat("(") {
            return Err(self.hint_at_sgml(self.scanner.expected("`EMPTY`, `ANY` or a content model in parentheses")));
        }
        self.scanner.space()?;
        if !self.scanner.keyword("#PCDATA") {
            return self.group(1).map(ContentSpec::Children);
        }
        let misspelled = |error: Error| error.note("mixed content is written (#PCDATA | a | b)*");
        let mut names = Vec::new();
        loop {
            self.scanner.space()?;
            if self.scanner.eat(")*") || names.is_empty() && self.scanner.eat(")") {
                return Ok(ContentSpec::Mixed(names));
            } else if !self.scanner.eat("|") {
                return Err(misspelled(self.scanner.expected("`|` or `)*`")));
            }
            self.scanner.space()?;
            names.push(self.name("the name of an element").map_err(misspelled)?);
        }
    }

    /// Begins after the opening parenthesis.
    fn group(&mut self, depth: usize) -> Result<Particle> {
        if depth > MAX_SCHEMA_NESTING {
            return Err(Error::schema(format!("the content model nests more than {MAX_SCHEMA_NESTING} levels deep")));
        }
        let (mut parts, mut separator) = (Vec::new(), None);
        loop {
            self.scanner.space()?;
            parts.push(if self.scanner.eat("(") { self.group(depth + 1)? } else { self.mention()? });
            self.scanner.space()?;
            if self.scanner.eat(")") {
                return Ok(self.counted(if separator == Some("|") {
                    Term::Choice(parts)
                } else {
                    Term::Sequence(parts)
                }));
            }
            let mut allowed = [",", "|"].into_iter().filter(|&next| separator.is_none_or(|first| first == next));
            separator = Some(allowed.find(|next| self.scanner.eat(next)).ok_or_else(|| self.no_separator(separator))?);
        }
    }

    fn no_separator(&self, first: Option<&str>) -> Error {
        match first {
            Some(first) if self.scanner.rest.starts_with([',', '|']) => {
                self.scanner.expected(&format!("`{first}` or `)`")).note("`,` and `|` cannot be mixed; add parentheses")
            }
            _ => self.hint_at_sgml(self.scanner.expected("`,`, `|` or `)`")),
        }
    }

    fn mention(&mut self) -> Result<Particle> {
        if self.scanner.rest.starts_with("#PCDATA") {
            return Err(Error::syntax("`#PCDATA` must come first, in the outermost group")
                .note("mixed content is written (#PCDATA | a | b)*"));
        }
        let name = self.name("the name of an element or `(`")?;
        Ok(self.counted(Term::Element(name)))
    }

    fn counted(&mut self, term: Term) -> Particle {
        let suffix = ["?", "*", "+"].into_iter().find(|suffix| self.scanner.eat(suffix));
        Particle { term, optional: matches!(suffix, Some("?" | "*")), repeats: matches!(suffix, Some("*" | "+")) }
    }

    pub fn attribute_list(&mut self) -> Result<()> {
        self.scanner.required_space()?;
        let element = self.name("the name of an element")?;
        let first = self.dtd.attributes.len();
        while self.scanner.space()? && !self.scanner.rest.starts_with('>') {
            let spot = self.scanner.spot();
            let name = self.name("the name of an attribute or `>`").map_err(|error| self.hint_at_sgml(error))?;
            self.scanner.required_space()?;
            let ty = self.attribute_type()?;
            self.scanner.required_space()?;
            let presence = self.presence(&ty)?;
            if self.defined.insert((element, name)) {
                self.dtd.attributes.push(AttributeDefinition {
                    element,
                    name,
                    ty,
                    presence,
                    spot,
                    documentation: None,
                });
            }
        }
        if let [only] = &mut self.dtd.attributes[first..] {
            only.documentation = self.comments.take();
        }
        self.close()
    }

    fn attribute_type(&mut self) -> Result<AttributeType> {
        if let Some(keyword) = ATTRIBUTE_TYPES.into_iter().find(|keyword| self.scanner.keyword(keyword)) {
            return Ok(AttributeType::Keyword(keyword));
        }
        let is_notation = self.scanner.keyword("NOTATION");
        if is_notation {
            self.scanner.required_space()?;
        }
        if !self.scanner.eat("(") {
            let types = ATTRIBUTE_TYPES.join(", ");
            let error = self.scanner.expected("the type of the attribute");
            return Err(error.note(format!("the types are {types}, NOTATION (a | b) and (a | b)")));
        }
        let mut values = Vec::new();
        loop {
            self.scanner.space()?;
            let value = match is_notation {
                true => self.scanner.name("the name of a notation")?,
                false => self.scanner.name_token("a value, without quotes")?,
            };
            values.push(self.word(&value)?);
            self.scanner.space()?;
            if self.scanner.eat(")") {
                return Ok(if is_notation {
                    AttributeType::Notation(values)
                } else {
                    AttributeType::Enumeration(values)
                });
            } else if !self.scanner.eat("|") {
                return Err(self.scanner.expected("`|` or `)`"));
            }
        }
    }

    fn presence(&mut self, ty: &AttributeType) -> Result<Presence> {
        if self.scanner.keyword("#IMPLIED") {
            return Ok(Presence::Implied);
        } else if self.scanner.keyword("#REQUIRED") {
            return Ok(Presence::Required);
        }
        let is_fixed = self.scanner.keyword("#FIXED");
        if is_fixed {
            self.scanner.required_space()?;
        } else if !self.scanner.is_at_literal() {
            return Err(self.scanner.expected("`#REQUIRED`, `#IMPLIED`, `#FIXED` or a default value in quotes"));
        }
        let (raw, mut value) = (self.scanner.literal("the attribute's value")?, String::new());
        self.scanner.entities.attribute_value(&raw, &mut value)?;
        if *ty != AttributeType::CDATA {
            collapse_spaces(&mut value, 0);
        }
        Ok(if is_fixed { Presence::Fixed(value) } else { Presence::Default(value) })
    }

    pub fn entity(&mut self) -> Result<()> {
        self.scanner.required_space()?;
        let is_parameter = self.scanner.eat("%");
        if is_parameter {
            self.scanner.required_space()?;
        }
        let name = self.scanner.name("the name of an entity")?;
        self.scanner.required_space()?;
        if self.scanner.is_at_literal() {
            let value = self.scanner.entity_value()?;
            match is_parameter {
                true => self.scanner.declare(&name, Parameter::Text(Slice::whole(value.into()))),
                false => self.scanner.entities.declared.declare(&name, Entity::Internal(value.text.into())),
            }
        } else if is_parameter {
            let id = self.external_id(false)?;
            self.scanner.declare(&name, Parameter::External(id));
        } else {
            let id = identifier(&self.external_id(false)?);
            let entity = if self.scanner.space()? && self.scanner.keyword("NDATA") {
                self.scanner.required_space()?;
                Entity::Unparsed(id, (*self.scanner.name("the name of a notation")?).into())
            } else {
                Entity::External(id)
            };
            self.scanner.entities.declared.declare(&name, entity);
        }
        self.close()
    }

    pub fn notation(&mut self) -> Result<()> {
        self.scanner.required_space()?;
        let name = self.name("the name of a notation")?;
        self.scanner.required_space()?;
        let is_public = self.scanner.rest.starts_with("PUBLIC");
        let mut id = identifier(&self.external_id(true)?);
        if is_public && id.public.is_none() {
            id.public = id.system.take();
        }
        self.scanner.entities.declared.notations.entry((**self.dtd.word(name)).into()).or_insert(id);
        self.close()
    }

    /// Where `public_is_enough`, a public identifier that stands alone is given as the system identifier.
    pub fn external_id(&mut self, public_is_enough: bool) -> Result<ExternalId> {
        let mut public = None;
        if self.scanner.keyword("PUBLIC") {
            self.scanner.required_space()?;
            let id = self.scanner.literal("the public identifier")?;
            if let Some(at) = id.find(|c: char| !c.is_ascii_alphanumeric() && !" \r\n-'()+,./:=?;!*#@$_%".contains(c)) {
                return Err(Error::syntax(format!("a public identifier may not contain {}", found(&id[at..]))));
            }
            let has_space = self.scanner.space()?;
            if public_is_enough && !self.scanner.is_at_literal() {
                return Ok(ExternalId { public: None, system: id });
            } else if !has_space {
                return Err(self.scanner.expected("a space and the system identifier"));
            }
            public = Some(id);
        } else if self.scanner.keyword("SYSTEM") {
            self.scanner.required_space()?;
        } else {
            return Err(self.scanner.expected("`SYSTEM` or `PUBLIC`"));
        }
        Ok(ExternalId { public, system: self.scanner.literal("the system identifier")? })
    }
}
