//! Start tags: their names and attributes, checked, normalized and put in their namespaces.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::chars::{WrittenName, excerpt, found, run_len, space_len, split_qname};
use super::entities::{Expander, collapse_spaces};
use super::event::TagName;
use super::scope::{BindingId, Scope};
use crate::diagnostic::{Error, Result};

/// A start tag. Where namespaces are read, their declarations are not among its attributes.
pub(crate) struct Tag<'a> {
    pub name: TagName<'a>,
    pub(super) attributes: &'a Attributes,
    pub(super) scope: &'a Scope,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TagAttribute<'a> {
    pub name: TagName<'a>,
    /// Normalized as XML prescribes, with references replaced.
    pub value: &'a str,
}

impl<'a> Tag<'a> {
    /// In the order written, followed by those that the internal subset gives a default.
    #[inline]
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = TagAttribute<'a>> + Clone + use<'a> {
        let (attributes, scope) = (self.attributes, self.scope);
        attributes.slots.iter().map(move |slot| TagAttribute {
            name: attributes.name(slot, scope),
            value: &attributes.text[slot.value.clone()],
        })
    }

    /// The names of those that are not written, but that the internal subset gives a default.
    #[inline]
    pub fn defaulted(&self) -> impl Iterator<Item = TagName<'a>> + use<'a> {
        let (attributes, scope) = (self.attributes, self.scope);
        let slots = attributes.slots.iter().rev().take_while(|slot| slot.is_default);
        slots.map(move |slot| attributes.name(slot, scope))
    }

    /// If not, no attribute is in a namespace.
    #[inline]
    pub fn may_have_prefixed_attributes(&self) -> bool {
        self.attributes.has_prefix
    }

    pub fn attribute(&self, namespace: &str, local: &str) -> Option<&'a str> {
        let mut attributes = self.attributes();
        attributes.find(|it| it.name.local == local && it.name.namespace == namespace).map(|it| it.value)
    }
}

/// What an internal subset says of one element's attributes.
#[derive(Default)]
pub(super) struct Declared {
    /// Those of a type other than CDATA.
    pub tokenized: FxHashSet<Box<str>>,
    /// Names and values.
    pub defaults: Vec<(Box<str>, Box<str>)>,
}

/// By the element's name as written.
pub(super) type DeclaredAttributes = FxHashMap<Box<str>, Declared>;

/// Offsets into [`Attributes::text`]. The name as written runs from `written` to the value.
struct Slot {
    written: usize,
    local: usize,
    value: Range<usize>,
    binding: BindingId,
    is_default: bool,
}

/// The attributes of the current tag, in buffers that every tag reuses.
#[derive(Default)]
pub(super) struct Attributes {
    text: String,
    slots: Vec<Slot>,
    /// Whether some name has a colon or is `xmlns`. If none does, namespaces change nothing.
    has_prefix: bool,
}

/// Up to this many attributes are compared pairwise, and more through a hash set.
const FEW: usize = 16;

impl Attributes {
    #[inline]
    fn written(&self, slot: &Slot) -> &str {
        &self.text[slot.written..slot.value.start]
    }

    #[inline]
    fn name<'a>(&'a self, slot: &Slot, scope: &'a Scope) -> TagName<'a> {
        let local = &self.text[slot.local..slot.value.start];
        TagName { namespace: scope.namespace(slot.binding), local, written: self.written(slot) }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.text.clear();
        self.slots.clear();
        self.has_prefix = false;
    }

    /// Reads what follows the name in a tag. On an error, `rest` begins at the fault.
    pub fn parse(&mut self, rest: &mut &str, declared: Option<&Declared>, entities: &mut Expander<'_>) -> Result<()> {
        loop {
            let space = space_len(rest);
            *rest = &rest[space..];
            if rest.is_empty() {
                return Ok(());
            }
            let Some(parts) = WrittenName::at(rest) else {
                return Err(Error::syntax(format!(
                    "expected an attribute or the end of the tag, found {}",
                    found(rest)
                )));
            };
            let (name, after) = rest.split_at(parts.text.len());
            if space == 0 {
                return Err(Error::syntax(format!("a space is missing before the attribute {}", excerpt(name))));
            }
            let Some((raw, after)) = quoted_value(after) else {
                return Err(Error::syntax(format!("the attribute {} has no value in quotes", excerpt(name)))
                    .note("write it as name=\"value\""));
            };
            let written = self.text.len();
            self.text.push_str(name);
            let value = self.text.len();
            entities.attribute_value(raw, &mut self.text)?;
            if declared.is_some_and(|declared| declared.tokenized.contains(name)) {
                collapse_spaces(&mut self.text, value);
            }
            let value = value..self.text.len();
            self.slots.push(Slot { written, local: written, value, binding: Scope::NONE, is_default: false });
            self.has_prefix |= parts.has_colon() || name == "xmlns";
            *rest = after;
        }
    }

    pub fn add_defaults(&mut self, declared: &Declared, entities: &mut Expander<'_>) -> Result<()> {
        // Defaults multiply text as entities do, but a few short ones on each tag of a huge document are ordinary.
        const FREE_BYTES: usize = 256;
        let size: usize = declared.defaults.iter().map(|(name, value)| name.len() + value.len() + 8).sum();
        entities.spend(size.saturating_sub(FREE_BYTES))?;
        let given = self.slots.len();
        let many: Option<FxHashSet<Box<str>>> =
            (given > FEW).then(|| self.slots.iter().map(|slot| self.written(slot).into()).collect());
        for (name, value) in &declared.defaults {
            let is_given = match &many {
                Some(names) => names.contains(name),
                None => self.slots[..given].iter().any(|slot| self.written(slot) == &**name),
            };
            if !is_given {
                let written = self.text.len();
                self.text.extend([&**name, &**value]);
                let value = written + name.len()..self.text.len();
                self.slots.push(Slot { written, local: written, value, binding: Scope::NONE, is_default: true });
                self.has_prefix = true;
            }
        }
        Ok(())
    }

    /// Moves the namespace declarations into `scope`, and gives the other attributes their namespaces.
    #[inline]
    pub fn bind(&mut self, scope: &mut Scope) -> Result<()> {
        if self.has_prefix { self.bind_prefixes(scope) } else { Ok(()) }
    }

    fn bind_prefixes(&mut self, scope: &mut Scope) -> Result<()> {
        let (text, before) = (&self.text, scope.len());
        let mut prefixed = 0;
        for slot in &mut self.slots {
            let written = &text[slot.written..slot.value.start];
            match split_qname(written).ok_or_else(|| no_qname(written))? {
                ("", "xmlns") => scope.declare("", &text[slot.value.clone()])?,
                ("xmlns", prefix) => scope.declare(prefix, &text[slot.value.clone()])?,
                ("", _) => {}
                (prefix, _) => (slot.local, prefixed) = (slot.written + prefix.len() + 1, prefixed + 1),
            }
        }
        if scope.len() > before {
            let is_declaration = |name: &str| name == "xmlns" || name.starts_with("xmlns:");
            self.slots.retain(|slot| !is_declaration(&text[slot.written..slot.value.start]));
        }
        for slot in self.slots.iter_mut().filter(|slot| slot.local > slot.written) {
            slot.binding = find(scope, &text[slot.written..slot.local - 1])?;
        }
        if prefixed > 1 { self.check_distinct(scope) } else { Ok(()) }
    }

    /// Before [`bind`](Self::bind) this compares names as written, and after it expanded names.
    #[inline]
    pub fn check_distinct(&self, scope: &Scope) -> Result<()> {
        if self.slots.len() < 2 {
            return Ok(());
        }
        let key = |slot: &Slot| (&self.text.as_bytes()[slot.local..slot.value.start], scope.namespace(slot.binding));
        let repeated = if self.slots.len() <= FEW {
            (1..self.slots.len()).find(|&i| self.slots[..i].iter().any(|earlier| key(earlier) == key(&self.slots[i])))
        } else {
            let mut seen = std::collections::HashSet::new();
            self.slots.iter().position(|slot| !seen.insert(key(slot)))
        };
        let Some(repeated) = repeated else { return Ok(()) };
        Err(Error::syntax(format!("the attribute {} is given twice", excerpt(self.written(&self.slots[repeated])))))
    }
}

/// Splits `="value" rest` into the value and the rest.
#[inline]
fn quoted_value(text: &str) -> Option<(&str, &str)> {
    let text = text[space_len(text)..].strip_prefix('=')?;
    let text = &text[space_len(text)..];
    let quote = text.bytes().next().filter(|byte| matches!(byte, b'"' | b'\''))?;
    let len = run_len(&text.as_bytes()[1..], |byte| byte != quote);
    Some((&text[1..=len], text.get(len + 2..)?))
}

#[inline]
pub(super) fn split(name: WrittenName<'_>) -> Result<(&str, &str)> {
    name.split().ok_or_else(|| no_qname(name.text))
}

#[cold]
fn no_qname(name: &str) -> Error {
    Error::syntax(format!("{} is not a name of the form `prefix:local`", excerpt(name)))
}

#[inline]
pub(super) fn find(scope: &Scope, prefix: &str) -> Result<BindingId> {
    scope.find(prefix).ok_or_else(|| {
        Error::syntax(format!("the prefix {} is not declared", excerpt(prefix)))
            .note(format!("add xmlns:{prefix}=\"...\" to this element or to one around it"))
    })
}
