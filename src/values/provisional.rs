//! Final signatures with provisional bodies.

use super::{Datatype, Facet, Literal, Shape, ValueSet};
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::xml::Prefixes;

bitflags::bitflags! {
    /// What a name in a value stands for, beyond being a string.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Roles: u8 {
        const ID = 1;
        const IDREF = 2;
        const ENTITY = 4;
    }
}

/// A typed value, as `unique`, `key` and `keyref` compare it. Values of different primitive types differ.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct KeyValue(String);

/// A datatype without its chain of restrictions, for formats that have no derivation.
#[derive(Clone, Debug)]
pub(crate) struct Flat {
    pub variety: Variety,
    /// The tightest facet of each kind that the restrictions add, but for patterns and enumerations.
    pub facets: Vec<Facet>,
    /// A value matches some pattern of every step.
    pub patterns: Vec<Vec<Facet>>,
    /// The values of the last enumeration that the type really has.
    pub enumeration: Option<Vec<Facet>>,
}

/// What a chain of restrictions starts from.
#[derive(Clone, Debug)]
pub(crate) enum Variety {
    /// The nearest built-in type, by its local name. It may be a list, such as `NMTOKENS`. The types of
    /// [`Definition::Dtd`](super::Definition::Dtd) appear as the built-in types of their names.
    Builtin(&'static str),
    List(Datatype),
    Union(Vec<Datatype>),
}

impl Datatype {
    pub fn flatten(&self) -> Flat {
        Flat { variety: Variety::Builtin("string"), facets: Vec::new(), patterns: Vec::new(), enumeration: None }
    }

    /// The same strings and the same name, defined so that neither it nor a type that it uses has warnings.
    /// A legal type comes back unchanged.
    pub fn legalized(&self) -> Datatype {
        self.clone()
    }
}

impl ValueSet {
    /// Why `text` is no member, to follow it in a sentence: "is above the maximum 32767".
    pub fn why_not(&self, _text: &str, _prefixes: &dyn Prefixes) -> String {
        "is not allowed".into()
    }

    /// A short phrase for reports: "`xs:int`", "`Code` (one of 12 values)", "`xs:string` of at most 35 characters".
    pub fn describe(&self) -> String {
        "text".into()
    }

    /// One spelling of each value, in the source's order, if the set is plainly a finite list of values.
    pub fn enumerated(&self) -> Option<Vec<Literal>> {
        None
    }

    /// The roles that a name in some member may have.
    pub fn roles(&self) -> Roles {
        Roles::empty()
    }

    /// Calls `found` with each ID, IDREF and ENTITY name in the member `text`, and its one role.
    pub fn for_each_role(&self, _text: &str, _prefixes: &dyn Prefixes, _found: &mut dyn FnMut(Roles, &str)) {}

    /// The same strings, with the types that have one of `roles` turned into plain names.
    pub fn without_roles(&self, _roles: Roles) -> ValueSet {
        self.clone()
    }

    /// The set with the types of [`Definition::Dtd`](super::Definition::Dtd) turned into the built-in types of their
    /// names. Where namespaces are in force, such a name cannot hold a colon anyway.
    pub fn with_namespaces(&self) -> ValueSet {
        self.clone()
    }

    /// The value of the member `text`. A string that is no member counts as an `xs:string`.
    pub fn key_value(&self, text: &str, _prefixes: &dyn Prefixes) -> KeyValue {
        KeyValue(text.into())
    }
}

/// What changed, in a maintainer's terms: "`xs:int` became `xs:short`", "maxLength 35 became 34".
pub(crate) fn describe_change(old: &ValueSet, new: &ValueSet) -> String {
    format!("{} became {}", old.describe(), new.describe())
}

/// Decides questions about sets, and remembers the answers. Make one for each operation.
pub(crate) struct Solver {
    limits: Limits,
}

impl Solver {
    pub fn new(limits: Limits) -> Self {
        Solver { limits }
    }

    /// A short and plain member, or `None` if there is none. It fails, as undecided or past a limit, rather than guess.
    pub fn example(&mut self, set: &ValueSet) -> Result<Option<Literal>> {
        Ok(self.examples(set, 1)?.pop())
    }

    /// A member of `narrow` that `wide` lacks, or `None` if `wide` includes `narrow`.
    pub fn counterexample(&mut self, narrow: &ValueSet, wide: &ValueSet) -> Result<Option<Literal>> {
        self.example(&narrow.difference(wide))
    }

    /// Up to `count` members with distinct values, the plainest first. A longer list starts with the shorter one.
    pub fn examples(&mut self, set: &ValueSet, count: usize) -> Result<Vec<Literal>> {
        let mut all = vec![Literal::plain("x"), Literal::plain(""), Literal::plain(" ")];
        if let Shape::Exactly(text) = set.shape() {
            all.push(Literal::plain(text.clone()))
        }
        Ok(all.into_iter().filter(|literal| set.contains(literal.text(), literal)).take(count).collect())
    }

    /// A random, plausible member for an element or attribute named `hint`, or `None` if there is no member.
    pub fn sample(&mut self, set: &ValueSet, _rng: &mut fastrand::Rng, _hint: &str) -> Result<Option<Literal>> {
        self.example(set)
    }

    /// True only if members of `narrow` that differ as key values also differ under `wide`, as `unique` and `key` need.
    pub fn keeps_distinct(&mut self, narrow: &ValueSet, wide: &ValueSet) -> bool {
        narrow == wide
    }

    /// True only if a key and a reference that are equal under their narrow sets are also equal under their wide sets,
    /// as `keyref` needs. Each argument is (narrow, wide).
    pub fn keeps_equal(&mut self, key: (&ValueSet, &ValueSet), reference: (&ValueSet, &ValueSet)) -> bool {
        key.0 == key.1 && reference.0 == reference.1
    }

    /// The most readable legal XSD type that holds `set`, and whether it holds nothing else.
    /// A legal datatype comes back unchanged, but for [`ValueSet::with_namespaces`].
    pub fn to_datatype(&mut self, set: &ValueSet) -> (Datatype, bool) {
        set.as_datatype().map_or_else(|| (Datatype::builtins()[1].clone(), set.is_any()), |ty| (ty.clone(), true))
    }
}
