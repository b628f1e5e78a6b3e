//! XSD simple types, kept as they were written so that writers can print them back.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::rules::{Kind, Rules};
use super::{Facet, Literal};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::origin::Origin;
use crate::xml::{Name, Prefixes};

/// Leaves room above what readers accept, for built-in bases and for the steps that writers add.
const MAX_DEPTH: usize = MAX_SCHEMA_NESTING + 50;
/// Unions that share their members could otherwise double in size with each level.
const MAX_EXPANDED_SIZE: usize = 100_000;

/// An XSD 1.0 simple type. Equality is structural on names and definitions, and ignores origins.
#[derive(Clone)]
pub(crate) struct Datatype(Arc<Inner>);

#[derive(Clone)]
struct Inner {
    name: Option<Name>,
    origin: Origin,
    body: Arc<Body>,
}

struct Body {
    definition: Definition,
    base: Option<Datatype>,
    rules: Rules,
    warnings: Vec<Diagnostic>,
    /// Of the definition.
    hash: u64,
    depth: usize,
    expanded_size: usize,
    /// Whether neither it nor a type that it uses has warnings.
    is_legal: bool,
}

/// How a datatype was defined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    /// A built-in type of XSD, by its local name.
    Builtin(&'static str),
    /// A DTD's `ID`, `IDREF(S)`, `ENTITY`, `ENTITIES` or `NMTOKEN(S)`, or the `Name` that an ID is. Unlike the built-in type
    /// of that name it allows colons, and the letters that the fifth edition of XML added.
    Dtd(&'static str),
    Restriction {
        base: Datatype,
        facets: Vec<Facet>,
    },
    List(Datatype),
    Union(Vec<Datatype>),
}

impl Definition {
    /// The types that it names.
    pub(super) fn parts(&self) -> &[Datatype] {
        match self {
            Definition::Builtin(_) | Definition::Dtd(_) => &[],
            Definition::Restriction { base: part, .. } | Definition::List(part) => std::slice::from_ref(part),
            Definition::Union(members) => members,
        }
    }
}

impl Datatype {
    pub(super) fn new(definition: Definition, base: Option<Datatype>, rules: Rules, warnings: Vec<Diagnostic>) -> Self {
        let parts = || definition.parts().iter().map(|part| &part.0.body);
        let body = Body {
            hash: FxBuildHasher.hash_one(&definition),
            depth: parts().map(|part| part.depth + 1).max().unwrap_or(0),
            expanded_size: parts().fold(1, |size, part| part.expanded_size.saturating_add(size)),
            is_legal: warnings.is_empty() && parts().all(|part| part.is_legal),
            definition,
            base,
            rules,
            warnings,
        };
        Datatype(Arc::new(Inner { name: None, origin: Origin::default(), body: Arc::new(body) }))
    }

    /// Lets everything else recurse on a definition.
    pub(super) fn within_limits(self) -> Result<Self> {
        if self.0.body.depth > MAX_DEPTH {
            return Err(Error::schema(format!("a simple type is more than {MAX_SCHEMA_NESTING} definitions deep")));
        }
        if self.0.body.expanded_size > MAX_EXPANDED_SIZE {
            return Err(Error::schema(format!("a union expands to more than {MAX_EXPANDED_SIZE} definitions")));
        }
        Ok(self)
    }

    /// An anonymous list type. It fails if an item could itself be a list.
    pub fn list(item: Datatype) -> Result<Datatype> {
        if item.may_be_list() {
            return Err(Error::schema(format!("the items of a list cannot be lists, and {} has lists", item.title()))
                .note("use an atomic type, or a union of atomic types"));
        }
        let rules = Rules::new(Kind::List(item.clone()));
        Datatype::new(Definition::List(item), Some(Datatype::any_simple_type()), rules, Vec::new()).within_limits()
    }

    /// An anonymous union type. It fails if there is no member. As XSD 1.0 says, a member that is itself a union stands
    /// for its own members, so facets that restrict it have no effect here.
    pub fn union(members: Vec<Datatype>) -> Result<Datatype> {
        if members.is_empty() {
            return Err(
                Error::schema("a union has no member types").note("name them in memberTypes, or define them inside it")
            );
        }
        let basic = members
            .iter()
            .flat_map(|member| if member.is_union() { member.rules().parts() } else { std::slice::from_ref(member) });
        let basic: Arc<[Datatype]> = basic.take(MAX_EXPANDED_SIZE).cloned().collect();
        let rules = Rules::new(Kind::Union(basic));
        Datatype::new(Definition::Union(members), Some(Datatype::any_simple_type()), rules, Vec::new()).within_limits()
    }

    /// The same definition under a name. A built-in type becomes a restriction without facets.
    pub fn named(&self, name: Name, origin: Origin) -> Datatype {
        if !self.definition().parts().is_empty() {
            return self.relabeled(Some(name), origin);
        }
        let definition = Definition::Restriction { base: self.clone(), facets: Vec::new() };
        Datatype::new(definition, Some(self.clone()), self.rules().clone(), Vec::new()).relabeled(Some(name), origin)
    }

    /// The same type with an origin, for one that stays anonymous.
    pub fn at(&self, origin: Origin) -> Datatype {
        self.relabeled(self.0.name.clone(), origin)
    }

    pub fn relabeled(&self, name: Option<Name>, origin: Origin) -> Datatype {
        Datatype(Arc::new(Inner { name, origin, body: self.0.body.clone() }))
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
        self.0.body.base.as_ref()
    }

    pub fn definition(&self) -> &Definition {
        &self.0.body.definition
    }

    /// Why the last step of the definition is illegal XSD. Those of its base, item or members are not repeated.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.body.warnings
    }

    /// The member types, if it is a union or a restriction of one.
    pub fn members(&self) -> &[Datatype] {
        if self.is_union() { self.root().definition().parts() } else { &[] }
    }

    pub(super) fn is_union(&self) -> bool {
        matches!(self.rules().kind, Kind::Union(_))
    }

    /// Whether the raw string `text` is valid.
    #[inline]
    pub fn contains(&self, text: &str, prefixes: &dyn Prefixes) -> bool {
        self.rules().check(text, prefixes).is_ok()
    }

    /// Whether `text` is valid and has the value of `literal`.
    pub(super) fn contains_equal(&self, text: &str, prefixes: &dyn Prefixes, literal: &Literal) -> bool {
        let rules = self.rules();
        if text == literal.text() && !rules.reads_prefixes {
            return true;
        }
        self.contains(text, prefixes) && rules.value(text, prefixes) == rules.value(literal.text(), literal)
    }

    #[inline]
    pub(super) fn rules(&self) -> &Rules {
        &self.0.body.rules
    }

    /// Whether the two have the same strings and the same values, because they have the same facets in effect.
    pub(super) fn same_rules(&self, other: &Datatype) -> bool {
        let (a, b) = (self.rules(), other.rules());
        let same_kind = || match (&a.kind, &b.kind) {
            (Kind::Atomic(p, f), Kind::Atomic(q, g)) => (p, f) == (q, g),
            (Kind::List(_), Kind::List(_)) | (Kind::Union(_), Kind::Union(_)) => {
                a.parts().len() == b.parts().len() && a.parts().iter().zip(b.parts()).all(|(a, b)| a.same_rules(b))
            }
            _ => false,
        };
        std::ptr::eq(a, b)
            || (a.white_space == b.white_space && a.implies_facets(b) && b.implies_facets(a) && same_kind())
    }

    pub(super) fn is_legal(&self) -> bool {
        self.0.body.is_legal
    }

    /// The type itself and the bases that it restricts, up to a built-in type, a list or a union.
    pub(super) fn steps(&self) -> impl Iterator<Item = &Datatype> {
        std::iter::successors(Some(self), |step| match step.definition() {
            Definition::Restriction { base, .. } => Some(base),
            _ => None,
        })
    }

    /// The last of its [`Datatype::steps`].
    pub(super) fn root(&self) -> &Datatype {
        self.steps().last().unwrap_or(self)
    }

    /// The facets of its own step.
    pub(super) fn facets(&self) -> &[Facet] {
        if let Definition::Restriction { facets, .. } = self.definition() { facets } else { &[] }
    }

    fn may_be_list(&self) -> bool {
        matches!(self.rules().kind, Kind::List(_)) || self.members().iter().any(Datatype::may_be_list)
    }
}

impl PartialEq for Datatype {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (&self.0.body, &other.0.body);
        Arc::ptr_eq(&self.0, &other.0)
            || (a.hash == b.hash && self.0.name == other.0.name && (Arc::ptr_eq(a, b) || a.definition == b.definition))
    }
}

impl Eq for Datatype {}

impl Hash for Datatype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.body.hash, self.name().map(Name::local)).hash(state);
    }
}

impl fmt::Debug for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.definition() {
            Definition::Builtin(name) => f.write_str(name),
            Definition::Dtd(name) => write!(f, "dtd:{name}"),
            Definition::Restriction { base, facets } => write!(f, "{base:?}{facets:?}"),
            Definition::List(item) => write!(f, "list({item:?})"),
            Definition::Union(members) => write!(f, "union{members:?}"),
        }
    }
}
