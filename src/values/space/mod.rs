//! The primitive types: which strings spell a value, and how values compare.
//!
//! A [`Value`] borrows from its spelling, so validation allocates nothing for the common types. Where XSD leaves
//! room, such as in the size of years or the syntax of URIs, the choices are those of Xerces.

pub(super) mod decimal;
pub(super) mod duration;
pub(super) mod float;
pub(super) mod moment;
pub(super) mod text;

use std::borrow::Cow;
use std::cmp::Ordering;

pub(super) use decimal::Decimal;
pub(super) use duration::Duration;
pub(super) use float::{Float, Precision};
pub(super) use moment::{Calendar, Moment};
pub(super) use text::WhiteSpace;

use crate::xml::Prefixes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Primitive {
    String,
    Boolean,
    Decimal,
    Float(Precision),
    Duration,
    Moment(Calendar),
    HexBinary,
    Base64Binary,
    AnyUri,
    QName,
    Notation,
}

/// What a built-in type asks of a spelling, beyond its primitive type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Free,
    Integer,
    Nmtoken,
    Name,
    NcName,
    Language,
    /// With the characters of the fifth edition of XML, as in a DTD. Those of XSD 1.0 are fewer.
    DtdNmtoken,
    DtdName,
}

impl Form {
    #[inline]
    pub fn admits(self, text: &str) -> bool {
        match self {
            Form::Free => true,
            Form::Integer => !text.bytes().any(|byte| byte == b'.'),
            Form::Nmtoken => text::is_nmtoken(text),
            Form::Name => text::is_name(text),
            Form::NcName => text::is_ncname(text),
            Form::Language => text::is_language(text),
            Form::DtdNmtoken => crate::xml::is_nmtoken(text),
            Form::DtdName => crate::xml::is_name(text),
        }
    }

    pub fn includes(self, other: Form) -> bool {
        use Form::*;
        self == other
            || matches!(
                (self, other),
                (Free, _)
                    | (DtdNmtoken, DtdName | Nmtoken)
                    | (DtdNmtoken | DtdName | Nmtoken, Name | NcName | Language)
                    | (Name, NcName | Language)
                    | (NcName, Language)
            )
    }
}

/// A value of a simple type. Equality is that of enumerations, fixed values and keys.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value<'a> {
    /// A string or a URI as it is, hexadecimal digits in upper case, or base64 without its spaces.
    Text(Primitive, Cow<'a, str>),
    Boolean(bool),
    Decimal(Decimal<'a>),
    Float(Float),
    Duration(Box<Duration>),
    Moment(Moment<'a>),
    /// A QName or a notation: its namespace, which may be empty, and its local name.
    Name(Primitive, Cow<'a, str>, Cow<'a, str>),
    List(Vec<Value<'a>>),
}

impl Primitive {
    /// The value of `text`, whose white space has been processed.
    #[inline]
    pub fn parse<'a>(self, text: &'a str, prefixes: &'a dyn Prefixes) -> Option<Value<'a>> {
        match self {
            Primitive::String => Some(Value::Text(self, text.into())),
            Primitive::Boolean => match text {
                "true" | "1" => Some(Value::Boolean(true)),
                "false" | "0" => Some(Value::Boolean(false)),
                _ => None,
            },
            Primitive::Decimal => Decimal::parse(text).map(Value::Decimal),
            Primitive::Float(precision) => Float::parse(text, precision).map(Value::Float),
            Primitive::Duration => Duration::parse(text).map(|duration| Value::Duration(Box::new(duration))),
            Primitive::Moment(calendar) => Moment::parse(text, calendar).map(Value::Moment),
            Primitive::HexBinary => text::hex_digits(text).map(|digits| Value::Text(self, digits)),
            Primitive::Base64Binary => text::base64_digits(text).map(|digits| Value::Text(self, digits)),
            Primitive::AnyUri => text::is_uri(text).then(|| Value::Text(self, text.into())),
            Primitive::QName | Primitive::Notation => {
                let (prefix, local) = text::split_qname(text)?;
                let namespace = prefixes.namespace_of(prefix).unwrap_or_default();
                (prefix.is_empty() || !namespace.is_empty()).then(|| Value::Name(self, namespace.into(), local.into()))
            }
        }
    }

    pub fn is_ordered(self) -> bool {
        matches!(self, Primitive::Decimal | Primitive::Float(_) | Primitive::Duration | Primitive::Moment(_))
    }

    pub fn is_name(self) -> bool {
        matches!(self, Primitive::QName | Primitive::Notation)
    }

    /// Whether each value has one spelling, once white space is processed.
    pub fn is_literal(self) -> bool {
        matches!(self, Primitive::String | Primitive::AnyUri)
    }
}

impl Value<'_> {
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Value::Text(primitive, text) => Value::Text(primitive, text.into_owned().into()),
            Value::Boolean(truth) => Value::Boolean(truth),
            Value::Decimal(decimal) => Value::Decimal(decimal.into_owned()),
            Value::Float(float) => Value::Float(float),
            Value::Duration(duration) => Value::Duration(duration),
            Value::Moment(moment) => Value::Moment(moment.into_owned()),
            Value::Name(primitive, namespace, local) => {
                Value::Name(primitive, namespace.into_owned().into(), local.into_owned().into())
            }
            Value::List(items) => Value::List(items.into_iter().map(Value::into_owned).collect()),
        }
    }

    /// The primitive type, unless it is a list.
    pub fn primitive(&self) -> Option<Primitive> {
        Some(match self {
            Value::Text(primitive, _) | Value::Name(primitive, ..) => *primitive,
            Value::Boolean(_) => Primitive::Boolean,
            Value::Decimal(_) => Primitive::Decimal,
            Value::Float(float) => Primitive::Float(float.precision),
            Value::Duration(_) => Primitive::Duration,
            Value::Moment(moment) => Primitive::Moment(moment.calendar),
            Value::List(_) => return None,
        })
    }

    /// The partial order of two values of one ordered type.
    #[inline]
    pub fn compare(&self, other: &Value<'_>) -> Option<Ordering> {
        match (self, other) {
            (Value::Decimal(a), Value::Decimal(b)) => Some(a.cmp(b)),
            (Value::Float(a), Value::Float(b)) => a.compare(*b),
            (Value::Duration(a), Value::Duration(b)) => a.compare(b),
            (Value::Moment(a), Value::Moment(b)) => a.compare(b),
            _ => None,
        }
    }

    /// What the length facets count: characters, octets or items. They have no effect on QNames.
    pub fn length(&self) -> Option<u64> {
        let length = match self {
            Value::Text(Primitive::HexBinary, digits) => digits.len() / 2,
            Value::Text(Primitive::Base64Binary, digits) => digits.trim_end_matches('=').len() * 3 / 4,
            Value::Text(_, text) => text.chars().count(),
            Value::List(items) => items.len(),
            _ => return None,
        };
        Some(length as u64)
    }
}

/// Splits `text` after its leading ASCII digits.
#[inline]
fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| !byte.is_ascii_digit()).unwrap_or(text.len()))
}
