//! Parses the rules of a file: elements, types and groups, with their content models and keys.

use super::lexer::Kind;
use super::parser::Parser;
use super::syntax::{
    Body, ElementRule, GroupRule, HeadSyntax, Links, Mention, ModelSyntax, RoleSyntax, SectionSyntax, Target,
    TypeDefinition, TypeRule, TypeUse, TypingSyntax, ValuesRule,
};
use crate::diagnostic::{Error, Result};
use crate::formats::tg::implied::{AnyChild, Space};
use crate::grammar::{ElementId, Key, KeyKind, KeyPath, Method, Methods, NameClass, NilSet, Process, Tags, TypeKind};
use crate::origin::Origin;
use crate::regular::{Count, Regex};
use crate::values::Datatype;
use crate::xml::{Name, XSD_NAMESPACE};

/// An element inside a model takes as much stack as this many parentheses.
const LEVELS_OF_AN_ELEMENT: usize = 10;
const OPERATORS: [&str; 5] = [",", "|", "&", "and", "except"];

impl Parser<'_> {
    pub fn rule(&mut self) -> Result<()> {
        if self.is("schema") {
            return self.schema();
        }
        let origin = self.origin();
        let (is_root, global) = (self.eat("root")?, self.eat_one_of(&[("global", true), ("local", false)])?);
        let is_abstract = self.eat("abstract")?;
        if is_root && global.is_none() && !is_abstract && self.is("undeclared") {
            self.current_schema()?.has_undeclared_root = true;
            return self.expect("undeclared");
        }
        if is_root || global.is_some() || self.is("element") {
            self.expect("element")?;
            let rule = self.mention(Space::Element)?;
            let names = self.bracketed_names(Space::Element)?;
            let names = names.map_or_else(|| self.name_of(&rule, Space::Element).map(NameClass::name), Ok)?;
            let global = global.unwrap_or(is_root && names.as_single().is_some());
            let id = self.element(names, is_abstract, origin)?;
            let element = &mut self.file.elements[id];
            (element.rule, element.is_root, element.global) = (Some(rule), is_root, global);
            return Ok(());
        }
        match self.token.written {
            "type" | "content" | "simple" | "any" => self.type_rule(is_abstract, origin),
            _ if is_abstract => Err(self.expected("`element` or `type`")),
            "group" | "model" | "substitution" | "wildcard" => self.group_rule(origin),
            "datatype" | "values" => {
                let is_named = self.is("datatype");
                self.advance()?;
                let rule = self.mention(Space::Other)?;
                self.expect("=")?;
                let (name, values) = (is_named.then(|| self.name_of(&rule, Space::Other)).transpose()?, self.values()?);
                self.file.values.push(ValuesRule { rule, name, ty: None, values, origin });
                Ok(())
            }
            "attribute" => {
                self.current_schema()?;
                self.advance()?;
                let attribute = self.attribute(origin)?;
                self.current_schema().map(|section| section.attributes.push(attribute))
            }
            "namespace" | "prefix" | "spare" | "names" => {
                Err(self.expected("a rule").note("move this line above the rules"))
            }
            _ => Err(self.expected("a rule").note("most rules begin with `element`, `type`, `group` or `datatype`")),
        }
    }

    fn schema(&mut self) -> Result<()> {
        let mut section = SectionSyntax { location: Some(self.location()), ..SectionSyntax::default() };
        self.advance()?;
        section.builtins = match self.eat("only")? {
            true => self.expect("(").and_then(|()| self.list(")", Self::builtin))?,
            false => Datatype::builtins().to_vec(),
        };
        if self.eat("reserves")? {
            let names = self.bracketed_names(Space::Element)?.filter(|names| names.as_finite().is_some());
            section.reserved =
                names.ok_or_else(|| self.expected("a list of names after `reserves`, such as `<a | b>`"))?;
        }
        self.file.sections.push(section);
        Ok(())
    }

    fn builtin(&mut self) -> Result<Datatype> {
        let (fault, name) = (self.expected("a built-in simple type, such as `xs:int`"), self.name(Space::Other)?);
        Datatype::builtin(name.local()).filter(|_| name.namespace() == XSD_NAMESPACE).ok_or(fault)
    }

    fn current_schema(&mut self) -> Result<&mut SectionSyntax> {
        let section = self.schema_number(None)?;
        Ok(&mut self.file.sections[section])
    }

    /// The `schema` section that the next token needs: the one of this number, or else the one that it stands in.
    fn schema_number(&self, number: Option<&str>) -> Result<usize> {
        number.map_or(Some(self.section()), |number| number.parse().ok()).filter(|&section| section > 0).ok_or_else(
            || {
                Error::schema(format!("`{}` has a meaning only in a `schema` section", self.token.written))
                    .at(self.location())
                    .note("put the line `schema` before the rules")
            },
        )
    }

    /// All that follows the names of an element.
    fn element(&mut self, names: NameClass, is_abstract: bool, origin: Origin) -> Result<ElementId> {
        if is_abstract && ["case", "never", "undeclared"].iter().any(|word| self.is(word)) {
            return Err(self.expected("the type of an abstract element"));
        }
        let typing = self.typing(is_abstract)?;
        let (section, substitutes, keys) = (self.section(), None, Vec::new());
        let mut element = ElementRule {
            rule: None,
            section,
            is_root: false,
            global: false,
            names,
            typing,
            substitutes,
            keys,
            origin,
        };
        while self.property(&mut element)? {}
        Ok(self.file.elements.push(element))
    }

    fn typing(&mut self, is_abstract: bool) -> Result<TypingSyntax> {
        if self.eat("undeclared")? {
            return Ok(TypingSyntax::Undeclared { strict: self.eat("strict")?, ty: self.type_use()? });
        }
        let mut cases = Vec::new();
        while self.eat("case")? {
            cases.push((self.tags()?, self.nil()?, self.type_use()?));
        }
        if !cases.is_empty() || self.eat("never")? {
            return Ok(TypingSyntax::Cases(cases));
        }
        let ty = self.type_use()?;
        Ok(TypingSyntax::Declared { ty, nillable: false, is_abstract, blocked: Methods::NONE, preset: None })
    }

    fn tags(&mut self) -> Result<Tags> {
        if !self.eat("type")? {
            return Ok(Tags::absent());
        }
        let (absent, names) = (self.eat("?")?, self.bracketed_names(Space::Other)?);
        Ok(Tags { absent, names: names.ok_or_else(|| self.expected("names in `<` and `>`"))? })
    }

    fn nil(&mut self) -> Result<NilSet> {
        if !self.eat("nil")? {
            return Ok(NilSet::ABSENT);
        }
        let values = [
            ("absent", NilSet::ABSENT),
            ("false", NilSet::FALSE),
            ("true", NilSet::TRUE),
            ("invalid", NilSet::INVALID),
        ];
        self.expect("(")?;
        let listed = self.list(")", |parser| {
            parser.eat_one_of(&values)?.ok_or_else(|| parser.expected("`absent`, `false`, `true` or `invalid`"))
        })?;
        Ok(listed.into_iter().collect())
    }

    fn property(&mut self, element: &mut ElementRule) -> Result<bool> {
        let location = self.location();
        let is_repeated = match (self.token.written, &mut element.typing) {
            ("unique" | "key" | "keyref", _) => self.key().map(|key| element.keys.push(key)).map(|()| false)?,
            ("substitutes", _) => {
                self.advance()?;
                element.substitutes.replace(self.mention(Space::Element)?).is_some()
            }
            ("nillable", TypingSyntax::Declared { nillable, .. }) => std::mem::replace(nillable, self.eat("nillable")?),
            ("blocks", TypingSyntax::Declared { blocked, .. }) => {
                !std::mem::replace(blocked, self.blocks()?).is_empty()
            }
            ("default" | "fixed", TypingSyntax::Declared { preset, .. }) => {
                std::mem::replace(preset, self.preset()?).is_some()
            }
            _ => return Ok(false),
        };
        if is_repeated {
            Err(Error::schema("the element says this twice").at(location).note("remove one"))
        } else {
            Ok(true)
        }
    }

    fn blocks(&mut self) -> Result<Methods> {
        let mut blocked = Methods::NONE;
        if self.eat("blocks")? {
            let methods = [("extension", Methods::EXTENSION), ("restriction", Methods::RESTRICTION)];
            while let Some(method) = self.eat_one_of(&methods)? {
                blocked |= method;
            }
            if blocked.is_empty() {
                return Err(self.expected("`extension` or `restriction`"));
            }
        }
        Ok(blocked)
    }

    fn key(&mut self) -> Result<Key> {
        let (origin, word) = (self.origin(), self.token.written);
        self.advance()?;
        let name = self.name(Space::Other)?;
        let kind = match word {
            "unique" => KeyKind::Unique,
            "key" => KeyKind::Key,
            _ => self.expect("to").and_then(|()| self.name(Space::Other)).map(KeyKind::Reference)?,
        };
        self.expect("(")?;
        let selector = self.alternatives(|parser| parser.path(false))?;
        [")", "by", "("].into_iter().try_for_each(|sign| self.expect(sign))?;
        if self.is(")") {
            return Err(self.expected("a field, such as `@id`"));
        }
        let fields = self.list(")", |parser| parser.alternatives(|parser| parser.path(true)))?;
        Ok(Key { name, kind, selector, fields, origin })
    }

    fn path(&mut self, is_field: bool) -> Result<KeyPath> {
        let mut path = KeyPath { descendants: self.eat("**")?, steps: Vec::new(), attribute: None };
        if path.descendants {
            self.expect("/")?;
        }
        loop {
            if is_field && self.eat("@")? {
                return Ok(KeyPath { attribute: Some(self.name_test(Space::Attribute)?), ..path });
            }
            if !self.eat(".")? {
                path.steps.push(self.name_test(Space::Element)?);
            }
            if !self.eat("/")? {
                return Ok(path);
            }
        }
    }

    fn type_use(&mut self) -> Result<TypeUse> {
        if self.eat(":")? {
            return self.operand().map(TypeUse::Values);
        }
        let (mut origin, kind, links) = (Origin::from(self.location()), self.kind()?, self.links()?);
        if !self.is("{") {
            return Err(self.expected("`:` and a type, or `{` and a body"));
        }
        let definition = TypeDefinition::Body(kind, self.body(&mut origin)?);
        let section = self.section();
        let rule = TypeRule { rule: None, section, name: None, is_abstract: false, links, definition, origin };
        Ok(TypeUse::Inline(self.file.types.push(rule)))
    }

    fn kind(&mut self) -> Result<TypeKind> {
        Ok(self.eat_one_of(&[("simple", TypeKind::Simple), ("any", TypeKind::Any)])?.unwrap_or(TypeKind::Complex))
    }

    fn type_rule(&mut self, is_abstract: bool, mut origin: Origin) -> Result<()> {
        let (kind, is_named) = (self.kind()?, self.eat_one_of(&[("type", true), ("content", false)])?);
        let is_named = is_named.ok_or_else(|| self.expected("`type` or `content`"))?;
        let rule = self.mention(Space::Other)?;
        let name = is_named.then(|| self.own_name(&rule)).transpose()?;
        let links = self.links()?;
        let definition = if kind == TypeKind::Simple && is_named && self.eat("=")? {
            let (ty, values) = (Some(self.file.types.next_idx()), self.values()?);
            let (rule, name, origin) = (rule.clone(), name.clone(), origin.clone());
            self.file.values.push(ValuesRule { rule, name, ty, values, origin });
            TypeDefinition::Datatype(self.file.values.len() - 1)
        } else {
            TypeDefinition::Body(kind, self.body(&mut origin)?)
        };
        let section = self.section();
        self.file.types.push(TypeRule { rule: Some(rule), section, name, is_abstract, links, definition, origin });
        Ok(())
    }

    fn own_name(&mut self, rule: &Mention) -> Result<Name> {
        if !self.eat("<")? {
            return self.name_of(rule, Space::Other);
        }
        let name = self.name(Space::Other)?;
        self.expect(">").map(|()| name)
    }

    fn links(&mut self) -> Result<Links> {
        let method = self.eat_one_of(&[("extends", Method::Extension), ("restricts", Method::Restriction)])?;
        let base = match method {
            Some(Method::Restriction) if self.eat("#none")? => Some(None),
            Some(method) => Some(Some((self.mention(Space::Other)?, method))),
            None => None,
        };
        let inherits = method == Some(Method::Extension) && !self.eat("restated")?;
        let members = match self.eat("members")? {
            true => Some(self.expect("(").and_then(|()| self.list(")", |parser| parser.mention(Space::Other)))?),
            false => None,
        };
        Ok(Links { base, inherits, members, blocked: self.blocks()? })
    }

    /// Puts the documentation inside the braces into `origin`.
    fn body(&mut self, origin: &mut Origin) -> Result<Box<Body>> {
        self.expect("{")?;
        let texts = origin.documentation.take().into_iter().chain(self.inner_documentation()?);
        origin.documentation = texts.reduce(|outer, inner| format!("{outer}\n\n{inner}").into());
        let mut body = Box::new(Body { head: HeadSyntax::default(), unless: Vec::new(), children: Regex::EMPTY });
        while self.head_item(&mut body.head)? || self.unless(&mut body.unless)? {
            if !self.eat(",")? && !self.is("}") {
                return Err(self.expected("`,` or `}`"));
            }
        }
        body.children = self.model("}")?;
        Ok(body)
    }

    fn unless(&mut self, heads: &mut Vec<HeadSyntax>) -> Result<bool> {
        if !self.eat("#unless")? {
            return Ok(false);
        }
        self.expect("{")?;
        let mut head = HeadSyntax::default();
        self.list("}", |parser| match parser.head_item(&mut head)? {
            true => Ok(()),
            false => Err(parser.expected("an attribute or `#text`")),
        })?;
        heads.push(head);
        Ok(true)
    }

    fn group_rule(&mut self, origin: Origin) -> Result<()> {
        let word = self.token.written;
        self.advance()?;
        let rule = self.mention(Space::Element)?;
        let role = match word {
            "group" => RoleSyntax::Named(self.name_of(&rule, Space::Element)?),
            "model" => RoleSyntax::Labelled,
            "wildcard" => RoleSyntax::Wildcard(self.wildcard()?),
            _ => RoleSyntax::Substitution(if self.eat("for")? { self.mention(Space::Element)? } else { rule.clone() }),
        };
        self.expect("{")?;
        let model = self.model("}")?;
        self.file.groups.push(GroupRule { rule, role, model, origin });
        Ok(())
    }

    /// A model up to and including `close`.
    fn model(&mut self, close: &str) -> Result<ModelSyntax> {
        let (mut parts, mut operator) = (Vec::new(), None);
        while !self.is(close) || operator.is_some_and(|operator| operator != ",") {
            parts.push(self.particle()?);
            let is_binary = matches!(operator, Some("and" | "except"));
            let next = OPERATORS
                .into_iter()
                .find(|&next| self.is(next) && !is_binary && *operator.get_or_insert(next) == next);
            if next.is_none() {
                break;
            }
            self.advance()?;
        }
        self.close_model(close)?;
        Ok(joined(parts, operator))
    }

    fn close_model(&mut self, close: &str) -> Result<()> {
        self.refuse_operator(&OPERATORS)?;
        if self.eat(close)? { Ok(()) } else { Err(self.expected(&format!("`,`, `|`, `&` or `{close}`"))) }
    }

    fn particle(&mut self) -> Result<ModelSyntax> {
        // Parentheses nest through here, so all that takes room on the stack is in other functions.
        if !self.eat("(")? {
            return self.counted_symbol().map(counted);
        }
        self.nested(1, |parser| parser.model(")")).and_then(|body| Ok(counted((body, self.count()?))))
    }

    fn counted_symbol(&mut self) -> Result<(ModelSyntax, Count)> {
        if self.eat("#none")? {
            return Ok((Regex::NOTHING, self.count()?));
        }
        let origin = self.origin();
        if let Some(names) = self.bracketed_names(Space::Element)? {
            let count = self.count()?;
            let id = self.nested(LEVELS_OF_AN_ELEMENT, |parser| parser.element(names, false, origin.clone()))?;
            return Ok((Regex::Symbol((Target::Inline(id), origin)), count));
        }
        let target = match self.token.kind {
            Kind::Word(_) => Target::Element(self.mention(Space::Element)?),
            Kind::Keyword("#any", number) => {
                let section = self.schema_number(number);
                let wildcard = self.advance().and_then(|_| self.wildcard())?;
                let section = if wildcard.process == Process::Skip { 0 } else { section? };
                let declared_only = wildcard.process == Process::Strict && self.eat("declared")?;
                Target::Wildcard(AnyChild { wildcard, section, declared_only })
            }
            _ if self.is("%") => Target::Group(self.advance().and_then(|_| self.mention(Space::Element))?),
            _ if ["@", "#text", "#attributes", "#unless"].iter().any(|word| self.is(word)) => {
                return Err(self.expected("a child").note("attributes and `#text` come first in the body of a type"));
            }
            _ => return Err(self.expected("a child, such as `name`, `%group` or `<name>: xs:string`")),
        };
        Ok((Regex::Symbol((target, origin)), self.count()?))
    }

    fn count(&mut self) -> Result<Count> {
        if let Kind::Count(count) = self.token.kind {
            return self.advance().map(|_| count);
        }
        Ok(self.eat_one_of(&[("?", Count::OPTIONAL), ("*", Count::STAR), ("+", Count::PLUS)])?.unwrap_or(Count::ONCE))
    }
}

fn counted((body, count): (ModelSyntax, Count)) -> ModelSyntax {
    if count == Count::ONCE { body } else { Regex::Repeat(Box::new(body), count) }
}

fn joined(mut parts: Vec<ModelSyntax>, operator: Option<&str>) -> ModelSyntax {
    match (operator, parts.len()) {
        (_, 1) => parts.swap_remove(0),
        (Some("|"), _) => Regex::Choice(parts),
        (Some("&"), _) => Regex::All(parts),
        (Some(operator @ ("and" | "except")), 2) => {
            let (second, first) = (Box::new(parts.swap_remove(1)), Box::new(parts.swap_remove(0)));
            if operator == "and" { Regex::Both(first, second) } else { Regex::Except(first, second) }
        }
        _ => Regex::Sequence(parts),
    }
}
