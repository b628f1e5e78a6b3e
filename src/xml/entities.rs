//! References to characters and to general entities, and the bound on what entities may expand to.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use quick_xml::escape::resolve_xml_entity;
use rustc_hash::FxBuildHasher;

use super::chars::{excerpt, is_char, name_len, run_len};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::limits::{Limit, Limits};

/// How deep entities may refer to entities. It bounds the recursion of whoever expands them.
pub(super) const MAX_ENTITY_NESTING: usize = 64;

/// What a DTD declares for its documents to refer to, in its order: general entities, and notations.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entities {
    pub general: IndexMap<Box<str>, Entity, FxBuildHasher>,
    pub notations: IndexMap<Box<str>, Identifier, FxBuildHasher>,
    /// The attributes of type `NOTATION`, as (element, attribute).
    pub notation_attributes: BTreeSet<(Arc<str>, Arc<str>)>,
    /// The entities that several DTDs declare differently.
    pub disputed: BTreeSet<Box<str>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entity {
    /// With its replacement text.
    Internal(Arc<str>),
    External(Identifier),
    /// With its notation.
    Unparsed(Identifier, Box<str>),
}

/// An external identifier as written. Only that of a notation can lack the system part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Identifier {
    pub public: Option<Box<str>>,
    pub system: Option<Box<str>>,
}

impl Entities {
    /// The first declaration of a name is the one that holds.
    pub(super) fn declare(&mut self, name: &str, entity: Entity) {
        self.general.entry(name.into()).or_insert(entity);
    }

    /// Those of both DTDs, of which this is the first.
    pub fn joined(mut self: Arc<Self>, other: Arc<Self>) -> Arc<Self> {
        let all = Arc::make_mut(&mut self);
        for (name, entity) in &other.general {
            if all.general.entry(name.clone()).or_insert_with(|| entity.clone()) != entity {
                all.disputed.insert(name.clone());
            }
        }
        for (name, identifier) in &other.notations {
            all.notations.entry(name.clone()).or_insert_with(|| identifier.clone());
        }
        all.notation_attributes.extend(other.notation_attributes.iter().cloned());
        all.disputed.extend(other.disputed.iter().cloned());
        self
    }
}

/// What follows an ampersand.
pub(super) enum Ampersand<'a> {
    Character(char),
    Entity(&'a str),
}

impl<'a> Ampersand<'a> {
    /// Reads the reference that `text` begins with, and gives its length.
    pub fn parse(text: &'a str) -> Result<(Self, usize)> {
        let is_character = text[1..].starts_with('#');
        let len = match is_character {
            true => 2 + text[2..].bytes().take_while(u8::is_ascii_alphanumeric).count(),
            false => 1 + name_len(&text[1..]),
        };
        if len == 1 || !text[len..].starts_with(';') {
            return Err(Error::syntax(format!("{} is not a reference, which ends in `;`", excerpt(&text[..len])))
                .note("write an ampersand as &amp;"));
        }
        if !is_character {
            return Ok((Ampersand::Entity(&text[1..len]), len + 1));
        }
        let code = match text[2..len].strip_prefix('x') {
            Some(digits) => u32::from_str_radix(digits, 16),
            None => text[2..len].parse(),
        };
        match code.ok().and_then(char::from_u32).filter(|&c| is_char(c)) {
            Some(c) => Ok((Ampersand::Character(c), len + 1)),
            None => Err(Error::syntax(format!("{} is not a character that XML 1.0 allows", excerpt(&text[..=len])))),
        }
    }
}

/// Expands the entities of one document or DTD, within the limits.
pub(super) struct Expander<'a> {
    pub declared: Entities,
    /// Those of the DTD that the document is validated against.
    pub supplied: Option<&'a Entities>,
    /// Whether the document names an external DTD.
    pub has_external_dtd: bool,
    pub limits: Limits,
    spent: usize,
    /// The replacement texts that are being read, outermost first.
    active: Vec<Arc<str>>,
}

impl<'a> Expander<'a> {
    pub fn new(limits: Limits, supplied: Option<&'a Entities>) -> Self {
        let declared = Entities::default();
        Expander { declared, supplied, has_external_dtd: false, limits, spent: 0, active: Vec::new() }
    }

    fn get(&self, name: &str) -> Option<&Entity> {
        self.declared.general.get(name).or_else(|| self.supplied?.general.get(name))
    }

    pub fn is_unparsed(&self, name: &str) -> bool {
        matches!(self.get(name), Some(Entity::Unparsed(..)))
    }

    /// Counts `bytes` of expansion against the limit.
    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(bytes);
        let most = self.limits.entity_expansion;
        if self.spent > most { Err(Limit::EntityExpansion.passed("the file", most)) } else { Ok(()) }
    }

    /// The replacement text of `name`. Call [`leave`](Self::leave) when it has been read.
    pub fn enter(&mut self, name: &str) -> Result<Arc<str>> {
        let text = match self.get(name) {
            Some(Entity::Internal(text)) => text.clone(),
            Some(Entity::External(id)) => {
                return Err(external(&format!("&{name};"), id.system.as_deref().unwrap_or_default()));
            }
            Some(Entity::Unparsed(..)) => {
                return Err(Error::syntax(format!("`&{name};` refers to an unparsed entity"))
                    .note("only an attribute of type ENTITY may name it"));
            }
            None => return Err(self.undefined(name)),
        };
        if self.active.iter().any(|active| Arc::ptr_eq(active, &text)) {
            return Err(Error::syntax(format!("the entity `&{name};` refers to itself")));
        }
        if self.active.len() == MAX_ENTITY_NESTING {
            return Err(nested_too_deeply());
        }
        // The constant stands for the work of a reference, so that tiny entities cannot buy much time.
        self.spend(text.len() + if self.active.is_empty() { 0 } else { 8 })?;
        self.active.push(text.clone());
        Ok(text)
    }

    pub fn leave(&mut self) {
        self.active.pop();
    }

    fn undefined(&self, name: &str) -> Error {
        let message = format!("the entity {} is not declared", excerpt(&format!("&{name};")));
        let remedy = "write the character itself, or a character reference such as &#160;";
        if self.has_external_dtd && self.supplied.is_none() {
            return Error::new(ErrorKind::Io, message + " in the document, and its external DTD is not loaded")
                .note("name the DTD that declares it with --dtd FILE")
                .note(format!("or {remedy}"));
        }
        Error::syntax(message).note(remedy).note("or name a DTD that declares it with --dtd FILE")
    }

    /// Appends the value of an attribute that was written as `raw`: references replaced, and white space as spaces.
    pub fn attribute_value(&mut self, mut raw: &str, value: &mut String) -> Result<()> {
        loop {
            let at = run_len(raw.as_bytes(), |byte| (byte != b'&') & (byte != b'<') & (byte >= b' '));
            value.push_str(&raw[..at]);
            let Some(byte) = raw.as_bytes().get(at) else { return Ok(()) };
            let mut len = 1;
            match byte {
                b'<' => return Err(Error::syntax("an attribute value may not contain `<`").note("write it as &lt;")),
                b'&' => {
                    let reference;
                    (reference, len) = Ampersand::parse(&raw[at..])?;
                    match reference {
                        Ampersand::Character(c) => value.push(c),
                        Ampersand::Entity(name) => self.entity_in_attribute(name, value)?,
                    }
                }
                _ => value.push(' '),
            }
            raw = &raw[at + len..];
        }
    }

    fn entity_in_attribute(&mut self, name: &str, value: &mut String) -> Result<()> {
        if let Some(text) = resolve_xml_entity(name) {
            value.push_str(text);
        } else {
            let text = self.enter(name)?;
            self.attribute_value(&text, value)?;
            self.leave();
        }
        Ok(())
    }
}

/// The error for a document's `reference` to the external entity at `system`.
pub(super) fn external(reference: &str, system: &str) -> Error {
    let message = format!("`{reference}` refers to an external entity, {}, which is not read", excerpt(system));
    Error::new(ErrorKind::Io, message)
        .note("a document never makes hedgerow read another file")
        .note("if you trust the document, expand its entities first: xmllint --noent")
}

pub(super) fn nested_too_deeply() -> Error {
    Error::new(ErrorKind::Io, format!("entities refer to each other more than {MAX_ENTITY_NESTING} levels deep"))
}

/// Drops outer spaces and joins runs of spaces in `value[start..]`, as for attributes of every type but CDATA.
pub(super) fn collapse_spaces(value: &mut String, start: usize) {
    let raw = &value[start..];
    if raw.starts_with(' ') || raw.ends_with(' ') || raw.contains("  ") {
        let collapsed = raw.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ");
        value.replace_range(start.., &collapsed);
    }
}
