//! The built-in types of XSD 1.0, and the attribute types of DTDs.

use std::sync::LazyLock;

use super::rules::{Bound, Kind, Rules};
use super::space::{Calendar, Decimal, Form, Precision, Primitive, Value, WhiteSpace};
use super::span::Span;
use super::{Datatype, Definition, Facet, FacetKind, Roles};
use crate::origin::Origin;
use crate::xml::{Name, XSD_NAMESPACE};

/// How a built-in type differs from its base.
#[derive(Clone, Copy)]
enum Step {
    Primitive(Primitive),
    WhiteSpace(WhiteSpace),
    Form(Form),
    Role(Roles),
    /// One or more of these.
    List(&'static str),
    /// The least and the greatest value, where they are new.
    Range(&'static str, &'static str),
}

const ROOT: &str = "anySimpleType";

const TABLE: [(&str, &str, Step); 45] = [
    (ROOT, "", Step::Primitive(Primitive::String)),
    ("string", ROOT, Step::Primitive(Primitive::String)),
    ("boolean", ROOT, Step::Primitive(Primitive::Boolean)),
    ("decimal", ROOT, Step::Primitive(Primitive::Decimal)),
    ("float", ROOT, Step::Primitive(Primitive::Float(Precision::Single))),
    ("double", ROOT, Step::Primitive(Primitive::Float(Precision::Double))),
    ("duration", ROOT, Step::Primitive(Primitive::Duration)),
    ("dateTime", ROOT, Step::Primitive(Primitive::Moment(Calendar::DateTime))),
    ("time", ROOT, Step::Primitive(Primitive::Moment(Calendar::Time))),
    ("date", ROOT, Step::Primitive(Primitive::Moment(Calendar::Date))),
    ("gYearMonth", ROOT, Step::Primitive(Primitive::Moment(Calendar::YearMonth))),
    ("gYear", ROOT, Step::Primitive(Primitive::Moment(Calendar::Year))),
    ("gMonthDay", ROOT, Step::Primitive(Primitive::Moment(Calendar::MonthDay))),
    ("gDay", ROOT, Step::Primitive(Primitive::Moment(Calendar::Day))),
    ("gMonth", ROOT, Step::Primitive(Primitive::Moment(Calendar::Month))),
    ("hexBinary", ROOT, Step::Primitive(Primitive::HexBinary)),
    ("base64Binary", ROOT, Step::Primitive(Primitive::Base64Binary)),
    ("anyURI", ROOT, Step::Primitive(Primitive::AnyUri)),
    ("QName", ROOT, Step::Primitive(Primitive::QName)),
    ("NOTATION", ROOT, Step::Primitive(Primitive::Notation)),
    ("normalizedString", "string", Step::WhiteSpace(WhiteSpace::Replace)),
    ("token", "normalizedString", Step::WhiteSpace(WhiteSpace::Collapse)),
    ("language", "token", Step::Form(Form::Language)),
    ("NMTOKEN", "token", Step::Form(Form::Nmtoken)),
    ("Name", "token", Step::Form(Form::Name)),
    ("NCName", "Name", Step::Form(Form::NcName)),
    ("ID", "NCName", Step::Role(Roles::ID)),
    ("IDREF", "NCName", Step::Role(Roles::IDREF)),
    ("ENTITY", "NCName", Step::Role(Roles::ENTITY)),
    ("NMTOKENS", ROOT, Step::List("NMTOKEN")),
    ("IDREFS", ROOT, Step::List("IDREF")),
    ("ENTITIES", ROOT, Step::List("ENTITY")),
    ("integer", "decimal", Step::Form(Form::Integer)),
    ("nonPositiveInteger", "integer", Step::Range("", "0")),
    ("negativeInteger", "nonPositiveInteger", Step::Range("", "-1")),
    ("long", "integer", Step::Range("-9223372036854775808", "9223372036854775807")),
    ("int", "long", Step::Range("-2147483648", "2147483647")),
    ("short", "int", Step::Range("-32768", "32767")),
    ("byte", "short", Step::Range("-128", "127")),
    ("nonNegativeInteger", "integer", Step::Range("0", "")),
    ("unsignedLong", "nonNegativeInteger", Step::Range("", "18446744073709551615")),
    ("unsignedInt", "unsignedLong", Step::Range("", "4294967295")),
    ("unsignedShort", "unsignedInt", Step::Range("", "65535")),
    ("unsignedByte", "unsignedShort", Step::Range("", "255")),
    ("positiveInteger", "nonNegativeInteger", Step::Range("1", "")),
];

const DTD_TABLE: [(&str, &str, Step); 8] = [
    ("NMTOKEN", "token", Step::Form(Form::DtdNmtoken)),
    ("NMTOKENS", ROOT, Step::List("NMTOKEN")),
    ("Name", "token", Step::Form(Form::DtdName)),
    ("ID", "Name", Step::Role(Roles::ID)),
    ("IDREF", "Name", Step::Role(Roles::IDREF)),
    ("ENTITY", "Name", Step::Role(Roles::ENTITY)),
    ("IDREFS", ROOT, Step::List("IDREF")),
    ("ENTITIES", ROOT, Step::List("ENTITY")),
];

static BUILTINS: LazyLock<Vec<Datatype>> = LazyLock::new(|| {
    let mut types = Vec::new();
    for (name, base, step) in TABLE {
        let datatype = derive(Definition::Builtin(name), find(&types, base), step, &types);
        types.push(datatype.relabeled(Some(Name::new(XSD_NAMESPACE, name)), Origin::default()));
    }
    types
});

static DTD_TYPES: LazyLock<Vec<Datatype>> = LazyLock::new(|| {
    let mut types = Vec::new();
    for (name, base, step) in DTD_TABLE {
        types.push(derive(Definition::Dtd(name), find(&types, base).or_else(|| Datatype::builtin(base)), step, &types));
    }
    types
});

fn find(types: &[Datatype], name: &str) -> Option<Datatype> {
    types.iter().find(|datatype| datatype.keyword() == Some(name)).cloned()
}

fn derive(definition: Definition, base: Option<Datatype>, step: Step, earlier: &[Datatype]) -> Datatype {
    let atomic = |primitive| Rules::new(Kind::Atomic(primitive, Form::Free));
    let mut rules = base.as_ref().map_or_else(|| atomic(Primitive::String), |base| base.rules().clone());
    match step {
        Step::Primitive(primitive) => rules = atomic(primitive),
        Step::WhiteSpace(mode) => rules.white_space = mode,
        Step::Form(Form::Integer) => {
            rules.kind = Kind::Atomic(Primitive::Decimal, Form::Integer);
            rules.fraction_digits = Some(0);
        }
        Step::Form(form) => rules.kind = Kind::Atomic(Primitive::String, form),
        Step::Role(role) => rules.roles = role,
        Step::List(item) => {
            rules = Rules::new(Kind::List(find(earlier, item).expect("items come before their lists")));
            rules.length = Span::at_least(1);
        }
        Step::Range(min, max) => {
            for (kind, text) in [(FacetKind::MinInclusive, min), (FacetKind::MaxInclusive, max)] {
                if let Some(number) = Decimal::parse(text) {
                    rules.add_bound(Bound { facet: Facet::new(kind, text), value: Value::Decimal(number) });
                }
            }
        }
    }
    Datatype::new(definition, base, rules, Vec::new())
}

impl Datatype {
    /// The built-in type of this local name.
    pub fn builtin(local: &str) -> Option<Datatype> {
        find(&BUILTINS, local)
    }

    /// All built-in types, each after its base. The first is `xs:anySimpleType`.
    pub fn builtins() -> &'static [Datatype] {
        &BUILTINS
    }

    /// The type of a DTD attribute, for `CDATA`, `ID`, `IDREF(S)`, `ENTITY`, `ENTITIES` and `NMTOKEN(S)`.
    /// See [`Definition::Dtd`]; `CDATA` is a built-in type.
    pub fn dtd(keyword: &str) -> Option<Datatype> {
        match keyword {
            "CDATA" => Datatype::builtin("string"),
            _ => find(&DTD_TYPES, keyword),
        }
    }

    /// A built-in type that this crate names.
    pub(super) fn xs(local: &str) -> Datatype {
        Datatype::builtin(local).expect("the name of a built-in type")
    }

    pub(super) fn any_simple_type() -> Datatype {
        BUILTINS[0].clone()
    }

    /// The name of a type that has no definition in a schema.
    pub(super) fn keyword(&self) -> Option<&'static str> {
        if let Definition::Builtin(name) | Definition::Dtd(name) = self.definition() { Some(name) } else { None }
    }
}
