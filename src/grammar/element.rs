//! Element rules: which names they match, and how `xsi:type` and `xsi:nil` pick a type.

use std::sync::Arc;

use super::{ElementId, Key, Methods, NameClass, Preset, TypeId};
use crate::origin::Origin;
use crate::xml::Name;

/// A nonterminal of the T-grammar.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub names: NameClass,
    pub typing: Typing,
    /// The identity constraints whose scope is this element.
    pub keys: Vec<Key>,
    /// Whether the source declares it at the top level, as a DTD does with every element.
    pub global: bool,
    /// The head of its substitution group. Only writers need it: models name the members through a group.
    pub substitutes: Option<ElementId>,
    /// What a `.tg` file called the rule.
    pub label: Option<Arc<str>>,
    pub origin: Origin,
}

impl Element {
    pub fn new(names: NameClass, typing: Typing) -> Self {
        let origin = Origin::default();
        Element { names, typing, keys: Vec::new(), global: false, substitutes: None, label: None, origin }
    }

    /// A local element of one name and one type.
    pub fn declared(name: Name, ty: TypeId) -> Self {
        Element::new(NameClass::name(name), Typing::Declared(Declaration::new(ty)))
    }

    /// The type from which `xsi:type` chooses, unless the cases are spelled out.
    pub fn declared_type(&self) -> Option<TypeId> {
        match &self.typing {
            Typing::Declared(declaration) => Some(declaration.ty),
            Typing::Undeclared { any_type, .. } => Some(*any_type),
            Typing::Cases(_) => None,
        }
    }

    /// Its one type, if it looks at no `xsi:` attribute, as the rule of a skip wildcard does.
    pub fn skipped_type(&self) -> Option<TypeId> {
        let Typing::Cases(cases) = &self.typing else { return None };
        cases.first().filter(|only| cases.len() == 1 && **only == Case::always(only.ty)).map(|only| only.ty)
    }

    /// The cases that it spells out.
    pub fn cases(&self) -> &[Case] {
        if let Typing::Cases(cases) = &self.typing { cases } else { &[] }
    }

    /// The types that it mentions.
    pub fn types(&self) -> impl Iterator<Item = TypeId> {
        self.declared_type().into_iter().chain(self.cases().iter().map(|case| case.ty))
    }

    pub fn declaration(&self) -> Option<&Declaration> {
        match &self.typing {
            Typing::Declared(declaration) => Some(declaration),
            _ => None,
        }
    }
}

/// How an element gets its type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Typing {
    /// As in XSD: the declared type, or one that `xsi:type` names and that derives from it.
    Declared(Declaration),
    /// An element that XSD finds no declaration for: under a lax or strict wildcard, or as the document element.
    /// `xsi:type` may name any type that derives from `any_type`. Without it the type is `any_type`, or with `strict`
    /// there is none. `xsi:nil` must be a boolean, and has no effect.
    Undeclared { any_type: TypeId, strict: bool },
    /// Spelled out: the element must fit the type of some case that matches. Names and bases of types play no part.
    Cases(Vec<Case>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Declaration {
    pub ty: TypeId,
    pub nillable: bool,
    /// An abstract element matches nothing. It only heads a substitution group.
    pub is_abstract: bool,
    /// The derivations that `xsi:type` may not use. Those of the declared type apply as well.
    pub blocked: Methods,
    pub preset: Option<Preset>,
}

impl Declaration {
    pub fn new(ty: TypeId) -> Self {
        Declaration { ty, nillable: false, is_abstract: false, blocked: Methods::NONE, preset: None }
    }
}

/// The type that an element has for some values of `xsi:type` and `xsi:nil`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Case {
    pub tags: Tags,
    pub nil: NilSet,
    pub ty: TypeId,
}

impl Case {
    /// For an element with neither attribute.
    pub fn plain(ty: TypeId) -> Self {
        Case { tags: Tags::absent(), nil: NilSet::ABSENT, ty }
    }

    /// For an element whose `xsi:` attributes are not looked at, as under a skip wildcard.
    pub fn always(ty: TypeId) -> Self {
        Case { tags: Tags { absent: true, names: NameClass::any() }, nil: NilSet::ANY, ty }
    }
}

/// A set of values of `xsi:type`. A value that is no QName counts as a name that no schema mentions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tags {
    pub absent: bool,
    pub names: NameClass,
}

impl Tags {
    pub fn absent() -> Self {
        Tags { absent: true, names: NameClass::none() }
    }

    pub fn name(name: Name) -> Self {
        Tags { absent: false, names: NameClass::name(name) }
    }

    pub fn is_empty(&self) -> bool {
        !self.absent && self.names.is_empty()
    }

    pub fn contains(&self, tag: Option<&Name>) -> bool {
        tag.map_or(self.absent, |name| self.names.contains(name))
    }
}

bitflags::bitflags! {
    /// A set of values of `xsi:nil`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub(crate) struct NilSet: u8 {
        const ABSENT = 1;
        const FALSE = 2;
        const TRUE = 4;
        /// Not a boolean.
        const INVALID = 8;
    }
}

impl NilSet {
    pub const ANY: NilSet = NilSet::all();
}
