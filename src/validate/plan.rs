//! The tests that one type makes of attributes and text, in the form in which they are quickest to run.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::automaton::Content;
use crate::grammar::{Attribute, ElementId, Grammar, Head, Naming, Preset, TextPlace, TypeId};
use crate::keys::{IdSources, Typed, View};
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
    pub ty: TypeId,
    pub is_nil: bool,
    pub preset: Option<&'g Preset>,
    /// The texts that it allows, with the preset applied.
    pub text: ValueSet,
    pub mode: TextMode,
    typed: Option<Typed<'g>>,
    pub text_roles: Roles,
    pub attributes: AttributeTests<'g>,
    pub unless: Vec<AttributeTests<'g>>,
}

impl<'g> Plan<'g> {
    pub fn new(grammar: &'g Grammar, rule: ElementId, content: &Content) -> Self {
        let (ty, typed) = (&grammar[content.ty], View::new(grammar, rule, content.ty, content.is_nil).text());
        let preset = grammar[rule].declaration().and_then(|own| own.preset.as_ref()).filter(|_| !content.is_nil);
        let text_roles = typed.map_or(Roles::empty(), |typed| typed.values.roles());
        let exceptions = ty.unless.iter().map(|head| TextMode::of(&head.text).max(TextMode::Digest));
        let own = if text_roles.is_empty() { TextMode::of(&content.text) } else { TextMode::Collect };
        let xsi = ty.xsi_attributes.as_deref();
        Plan {
            ty: content.ty,
            is_nil: content.is_nil,
            preset,
            text: content.text.clone(),
            mode: exceptions.fold(own, TextMode::join),
            typed,
            text_roles,
            attributes: AttributeTests::new(&ty.head, grammar.naming, xsi),
            unless: ty
                .unless
                .iter()
                .map(|head| AttributeTests::new(head, grammar.naming, xsi.and(Some(&[]))))
                .collect(),
        }
    }

    /// The value of an element with this text, which is the preset's if it is empty.
    pub fn value<'a>(&'a self, text: &'a str, prefixes: &'a dyn Prefixes) -> (&'a str, &'a dyn Prefixes) {
        self.typed.and_then(|typed| typed.effective(Some((text, prefixes)))).unwrap_or((text, prefixes))
    }

    /// Whether testing its attributes, its text and its children is all that there is to do.
    pub fn is_plain(&self) -> bool {
        self.unless.is_empty()
            && self.text_roles.is_empty()
            && self.attributes.roles.is_empty()
            && !self.attributes.places_text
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
    pub id_sources: IdSources<'g>,
    /// Whether the four `xsi:` attributes are the validator's own, as in XSD.
    skips_xsi: bool,
    pub places_text: bool,
}

impl<'g> AttributeTests<'g> {
    fn new(head: &'g Head, naming: Naming, xsi: Option<&'g [Attribute]>) -> Self {
        let test = |attribute: &'g Attribute| AttributeTest {
            attribute,
            allowed: Some(attribute.allowed()).filter(|allowed| !allowed.is_any()),
            is_token: naming == Naming::AsWritten
                && !attribute.values.is_any()
                && attribute.values.as_datatype().is_some(),
            roles: attribute.values.roles(),
        };
        let listed = head.attributes.iter().filter(|attribute| TextPlace::of(&attribute.name).is_none());
        let tests: Vec<_> = listed.chain(xsi.unwrap_or_default()).map(test).collect();
        let mut by_local_name: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for (index, test) in tests.iter().enumerate() {
            by_local_name.entry(test.attribute.name.local()).or_default().push(index);
        }
        AttributeTests {
            head,
            by_local_name,
            required: tests.iter().filter(|test| test.attribute.required).count(),
            defaults: tests.iter().positions(|test| Typed::of(test.attribute).filler.is_some()).collect(),
            roles: tests.iter().map(|test| test.roles).collect(),
            id_sources: IdSources::of(head),
            skips_xsi: xsi.is_none(),
            places_text: head.places_text(),
            tests,
        }
    }

    /// Whether the attribute is none of its business.
    #[inline]
    pub fn passes_over(&self, name: TagName<'_>) -> bool {
        self.skips_xsi && is_for_validator(name)
    }

    /// Whether it allows an element that has text at `place`, or one that has none there.
    pub fn allow_text(&self, place: TextPlace, has_text: bool) -> bool {
        !self.places_text || self.head.allows_text(place, has_text)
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
        for TagAttribute { name, value } in attributes.filter(|attribute| !self.passes_over(attribute.name)) {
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
