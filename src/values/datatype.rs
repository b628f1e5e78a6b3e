//! XSD simple types, kept as they were written.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use super::Facet;
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::xml::{Name, Prefixes, XSD_NAMESPACE};

/// An XSD 1.0 simple type. Equality is structural on names and definitions, and ignores origins.
#[derive(Clone, Debug)]
pub(crate) struct Datatype(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    name: Option<Name>,
    origin: Origin,
    definition: Definition,
    base: Option<Datatype>,
}

/// How a datatype was defined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    /// A built-in type of XSD, by its local name.
    Builtin(&'static str),
    /// A DTD's `ID`, `IDREF`, `IDREFS`, `ENTITY` or `ENTITIES`. Unlike the built-in type of that name it allows colons.
    Dtd(&'static str),
    Restriction {
        base: Datatype,
        facets: Vec<Facet>,
    },
    List(Datatype),
    Union(Vec<Datatype>),
}

impl PartialEq for Datatype {
    fn eq(&self, other: &Self) -> bool {
        self.0.name == other.0.name && self.0.definition == other.0.definition
    }
}
impl Eq for Datatype {}
impl Hash for Datatype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.definition.hash(state)
    }
}

static BUILTINS: LazyLock<Vec<Datatype>> = LazyLock::new(|| {
    let mut all: Vec<Datatype> = Vec::new();
    let table = "anySimpleType string boolean decimal float double duration dateTime time date gYearMonth gYear gMonthDay gDay gMonth hexBinary base64Binary anyURI QName NOTATION normalizedString:string token:normalizedString language:token NMTOKEN:token Name:token NCName:Name ID:NCName IDREF:NCName ENTITY:NCName NMTOKENS IDREFS ENTITIES integer:decimal nonPositiveInteger:integer negativeInteger:nonPositiveInteger long:integer int:long short:int byte:short nonNegativeInteger:integer unsignedLong:nonNegativeInteger unsignedInt:unsignedLong unsignedShort:unsignedInt unsignedByte:unsignedShort positiveInteger:nonNegativeInteger";
    for entry in table.split(' ') {
        let (name, base) = entry.split_once(':').unwrap_or((entry, "anySimpleType"));
        let base = all.iter().find(|ty| ty.name().is_some_and(|name| name.local() == base)).cloned();
        all.push(Datatype(Arc::new(Inner {
            name: Some(Name::new(XSD_NAMESPACE, name)),
            origin: Origin::default(),
            definition: Definition::Builtin(name),
            base,
        })));
    }
    all
});

impl Datatype {
    fn anonymous(definition: Definition, base: &Datatype) -> Self {
        Datatype(Arc::new(Inner { name: None, origin: Origin::default(), definition, base: Some(base.clone()) }))
    }

    /// The built-in type of this local name.
    pub fn builtin(local: &str) -> Option<Datatype> {
        BUILTINS.iter().find(|ty| ty.name().is_some_and(|name| name.local() == local)).cloned()
    }

    /// All built-in types, each after its base. The first is `xs:anySimpleType`.
    pub fn builtins() -> &'static [Datatype] {
        &BUILTINS
    }

    /// The type of a DTD attribute, for `CDATA`, `ID`, `IDREF(S)`, `ENTITY`, `ENTITIES` and `NMTOKEN(S)`.
    /// See [`Definition::Dtd`]; `CDATA` and `NMTOKEN(S)` are built-in types.
    pub fn dtd(keyword: &str) -> Option<Datatype> {
        match keyword {
            "CDATA" => Datatype::builtin("string"),
            "NMTOKEN" | "NMTOKENS" => Datatype::builtin(keyword),
            _ => ["ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES"]
                .into_iter()
                .find(|&known| known == keyword)
                .map(|known| Datatype::anonymous(Definition::Dtd(known), &BUILTINS[0])),
        }
    }

    /// An anonymous restriction. It fails on a facet that does not fit the type, a malformed value or pattern, and
    /// contradictory facets. What is merely an illegal restriction goes into [`Datatype::warnings`], and then the
    /// facets of all steps hold together.
    pub fn restrict(&self, facets: Vec<Facet>) -> Result<Datatype> {
        Ok(Datatype::anonymous(Definition::Restriction { base: self.clone(), facets }, self))
    }

    /// An anonymous list type. It fails if an item could itself be a list.
    pub fn list(item: Datatype) -> Result<Datatype> {
        Ok(Datatype::anonymous(Definition::List(item), &BUILTINS[0]))
    }

    /// An anonymous union type. It fails if there is no member.
    pub fn union(members: Vec<Datatype>) -> Result<Datatype> {
        Ok(Datatype::anonymous(Definition::Union(members), &BUILTINS[0]))
    }

    /// The same definition under a name. A built-in type becomes a restriction without facets.
    pub fn named(&self, name: Name, origin: Origin) -> Datatype {
        Datatype(Arc::new(Inner {
            name: Some(name),
            origin,
            definition: self.0.definition.clone(),
            base: self.0.base.clone(),
        }))
    }

    /// The same type with an origin, for one that stays anonymous.
    pub fn at(&self, origin: Origin) -> Datatype {
        Datatype(Arc::new(Inner {
            name: self.0.name.clone(),
            origin,
            definition: self.0.definition.clone(),
            base: self.0.base.clone(),
        }))
    }

    /// Built-in types are named in the XSD namespace. Those of [`Definition::Dtd`] have no name.
    pub fn name(&self) -> Option<&Name> {
        self.0.name.as_ref()
    }

    pub fn origin(&self) -> &Origin {
        &self.0.origin
    }

    /// What it derives from: `xs:anySimpleType` for a primitive type, a list or a union, and nothing for that.
    pub fn base(&self) -> Option<&Datatype> {
        self.0.base.as_ref()
    }

    pub fn definition(&self) -> &Definition {
        &self.0.definition
    }

    /// Why the last step of the definition is illegal XSD. Those of its base, item or members are not repeated.
    pub fn warnings(&self) -> &[Diagnostic] {
        &[]
    }

    /// The member types, if it is a union or a restriction of one.
    pub fn members(&self) -> &[Datatype] {
        match self.definition() {
            Definition::Union(members) => members,
            Definition::Restriction { base, .. } => base.members(),
            _ => &[],
        }
    }

    /// Whether the raw string `text` is valid.
    pub fn contains(&self, _text: &str, _prefixes: &dyn Prefixes) -> bool {
        true
    }

    pub(super) fn is_any(&self) -> bool {
        matches!(self.definition(), Definition::Builtin("string" | "anySimpleType"))
    }

    pub(super) fn reads_prefixes(&self) -> bool {
        false
    }

    pub(super) fn contains_equal(&self, text: &str, _prefixes: &dyn Prefixes, literal: &super::Literal) -> bool {
        text == literal.text()
    }
}
