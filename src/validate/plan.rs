//! The tests that one type makes of attributes and text, in the form in which they are quickest to run.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::automaton::Content;
use crate::grammar::{Attribute, Grammar, Head, Naming, Preset, Scope, Type, TypeId};
use crate::values::{Roles, Shape, ValueSet};
use crate::xml::{Name, Prefixes, TagAttribute, TagName, XSI_NAMESPACE};

index_vec::define_index_type! { pub(super) struct PlanId = u32; }

/// What must be done with an element's text as it streams by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TextMode {
    Ignore,
    /// Anything but white space is a fault.
    Blank,
    /// Anything is a fault.
    Empty,
    /// Only whether it is empty, blank or neither matters, so one character stands for it.
    Digest,
    Collect,
}

impl TextMode {
    fn of(text: &ValueSet) -> TextMode {
        match text.shape() {
            _ if text.is_any() => TextMode::Ignore,
            Shape::Blank => TextMode::Blank,
            Shape::Exactly(only) if only.is_empty() => TextMode::Empty,
            _ => TextMode::Collect,
        }
    }

    /// A mode that serves two candidates.
    pub fn join(self, other: TextMode) -> TextMode {
        if self == other { self } else { self.max(other).max(TextMode::Digest) }
    }
}

/// A type as one element has it.
pub(super) struct Plan<'g> {
    pub ty: &'g Type,
    pub type_id: TypeId,
    pub is_nil: bool,
    pub preset: Option<&'g Preset>,
    /// The texts that it allows, with the preset applied.
    pub text: ValueSet,
    pub mode: TextMode,
    pub text_roles: Roles,
    pub attributes: AttributeTests<'g>,
    pub unless: Vec<AttributeTests<'g>>,
}

impl<'g> Plan<'g> {
    pub fn new(grammar: &'g Grammar, content: &Content, preset: Option<&'g Preset>) -> Self {
        let ty = &grammar[content.ty];
        let text_roles = if content.is_nil { Roles::empty() } else { ty.head.text.roles() };
        let exceptions = ty.unless.iter().map(|head| TextMode::of(&head.text).max(TextMode::Digest));
        let own = if text_roles.is_empty() { TextMode::of(&content.text) } else { TextMode::Collect };
        Plan {
            ty,
            type_id: content.ty,
            is_nil: content.is_nil,
            preset,
            text: content.text.clone(),
            mode: exceptions.fold(own, TextMode::join),
            text_roles,
            attributes: AttributeTests::new(&ty.head, grammar.naming),
            unless: ty.unless.iter().map(|head| AttributeTests::new(head, grammar.naming)).collect(),
        }
    }

    /// The value of an element with this text, which is the preset's if it is empty.
    pub fn value<'a>(&'a self, text: &'a str, prefixes: &'a dyn Prefixes) -> (&'a str, &'a dyn Prefixes) {
        match self.preset {
            Some(preset) if text.is_empty() => (preset.value.text(), &preset.value),
            _ => (text, prefixes),
        }
    }

    /// Whether testing its attributes, its text and its children is all that there is to do.
    pub fn is_plain(&self) -> bool {
        self.unless.is_empty() && self.text_roles.is_empty() && self.attributes.roles.is_empty()
    }
}

pub(super) struct AttributeTest<'g> {
    pub attribute: &'g Attribute,
    /// `None` for any.
    allowed: Option<ValueSet>,
    /// Whether it is a DTD's name or token, which unlike those of XSD sheds only spaces.
    is_token: bool,
    pub roles: Roles,
}

impl AttributeTest<'_> {
    #[inline]
    pub fn allows(&self, value: &str, prefixes: &dyn Prefixes) -> bool {
        self.allowed.as_ref().is_none_or(|allowed| allowed.contains(value, prefixes))
            && !(self.is_token && value.bytes().any(|byte| byte < b' '))
    }
}

pub(super) struct AttributeTests<'g> {
    pub head: &'g Head,
    pub tests: Vec<AttributeTest<'g>>,
    by_local_name: FxHashMap<&'g str, SmallVec<[usize; 1]>>,
    required: usize,
    defaults: Vec<usize>,
    /// Those of all the attributes.
    pub roles: Roles,
}

impl<'g> AttributeTests<'g> {
    fn new(head: &'g Head, naming: Naming) -> Self {
        let test = |attribute: &'g Attribute| AttributeTest {
            attribute,
            allowed: Some(attribute.allowed()).filter(|allowed| !allowed.is_any()),
            is_token: naming == Naming::AsWritten
                && !attribute.values.is_any()
                && attribute.values.as_datatype().is_some(),
            roles: attribute.values.roles(),
        };
        let tests: Vec<_> = head.attributes.iter().map(test).collect();
        let mut by_local_name: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for (index, attribute) in head.attributes.iter().enumerate() {
            by_local_name.entry(attribute.name.local()).or_default().push(index);
        }
        let required = head.attributes.iter().filter(|attribute| attribute.required).count();
        let roles = tests.iter().map(|test| test.roles).collect();
        let defaults =
            head.attributes.iter().positions(|it| it.preset.is_some() && it.scope != Scope::Wildcard).collect();
        AttributeTests { head, tests, by_local_name, required, defaults, roles }
    }

    /// The attributes that take their preset where they are absent.
    pub fn defaults(&self) -> impl Iterator<Item = &AttributeTest<'g>> {
        self.defaults.iter().map(|&index| &self.tests[index])
    }

    #[inline]
    pub fn find(&self, namespace: &str, local: &str) -> Option<&AttributeTest<'g>> {
        const FEW: usize = 10;
        if self.tests.len() <= FEW {
            let is_named = |name: &Name| name.local() == local && same(name.namespace(), namespace);
            return self.tests.iter().find(|test| is_named(&test.attribute.name));
        }
        let mut tests = self.by_local_name.get(local)?.iter().map(|&index| &self.tests[index]);
        tests.find(|test| same(test.attribute.name.namespace(), namespace))
    }

    #[inline]
    pub fn accept<'a>(&self, attributes: impl Iterator<Item = TagAttribute<'a>>, prefixes: &dyn Prefixes) -> bool {
        let mut required = 0;
        for TagAttribute { name, value } in attributes.filter(|attribute| !is_for_validator(attribute.name)) {
            match self.find(name.namespace, name.local) {
                Some(test) if test.allows(value, prefixes) => required += usize::from(test.attribute.required),
                None if self.head.others.contains_parts(name.namespace, name.local) => {}
                _ => return false,
            }
        }
        required == self.required
    }
}

/// Equality that does not call `memcmp` for the many names in no namespace.
#[inline]
pub(super) fn same(a: &str, b: &str) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
}

/// Whether it is one of the four `xsi:` attributes, which no type declares.
#[inline]
pub(crate) fn is_for_validator(name: TagName<'_>) -> bool {
    name.namespace == XSI_NAMESPACE
        && matches!(name.local, "type" | "nil" | "schemaLocation" | "noNamespaceSchemaLocation")
}
