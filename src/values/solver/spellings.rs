//! The spellings of the primitive types, and of the values that compare to a constant in a given way.
//! Everything here speaks of strings whose white space has been processed.

use std::cmp::Ordering;
use std::rc::Rc;

use super::formula::{Formula, Leaf};
use super::{durations, moments, numerals};
use crate::values::automata::{Term, Terms};
use crate::values::space::text::{BASE64_ENDINGS, URI};
use crate::values::space::{Float, Form, Primitive, Value};
use crate::xml::XML_NAMESPACE;

const NCNAME: &str = r"[\i-[:]][\c-[:]]*";
/// The characters of a name in the fifth edition of XML, for use in a class.
const DTD_START: &str = ":A-Z_a-z\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{2FF}\u{370}-\u{37D}\u{37F}-\u{1FFF}\u{200C}-\u{200D}\
    \u{2070}-\u{218F}\u{2C00}-\u{2FEF}\u{3001}-\u{D7FF}\u{F900}-\u{FDCF}\u{FDF0}-\u{FFFD}\u{10000}-\u{EFFFF}";
const DTD_REST: &str = "\\-.0-9\u{B7}\u{300}-\u{36F}\u{203F}-\u{2040}";

pub(super) fn syntax(terms: &mut Terms, primitive: Primitive, form: Form) -> Formula {
    Formula::Term(match (primitive, form) {
        (_, Form::Integer) => terms.pattern(r"[+\-]?[0-9]+"),
        (_, Form::Nmtoken) => terms.pattern(r"\c+"),
        (_, Form::Name) => terms.pattern(r"\i\c*"),
        (_, Form::DtdNmtoken) => terms.pattern(&format!("[{DTD_START}{DTD_REST}]+")),
        (_, Form::DtdName) => terms.pattern(&format!("[{DTD_START}][{DTD_START}{DTD_REST}]*")),
        (_, Form::NcName) => terms.pattern(NCNAME),
        (_, Form::Language) => terms.pattern("[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*"),
        (Primitive::String, _) => Term::ANY,
        (Primitive::Boolean, _) => terms.pattern("true|false|1|0"),
        (Primitive::Decimal, _) => numerals::decimal(terms),
        (Primitive::Float(_), _) => {
            let parts = [numeral(terms), terms.pattern("-?INF|NaN")];
            terms.or(parts)
        }
        (Primitive::Duration, _) => durations::syntax(terms),
        (Primitive::Moment(calendar), _) => moments::syntax(terms, calendar),
        (Primitive::HexBinary, _) => terms.pattern("([0-9A-Fa-f]{2})*"),
        (Primitive::Base64Binary, _) => {
            let (digit, [one, two]) = ("([A-Za-z0-9+/] ?)", BASE64_ENDINGS);
            terms.pattern(&format!("({digit}{{4}})*({digit}{{2}}[{one}] ?=|{digit}[{two}] ?= ?=)?"))
        }
        (Primitive::AnyUri, _) => terms.expression(&URI.expression),
        (Primitive::QName | Primitive::Notation, _) => {
            let (local, prefix) = (terms.pattern(NCNAME), ordinary_prefix(terms));
            let bound = Formula::Leaf(Leaf::Namespace("".into())).negated(terms);
            let prefixed = terms.concat(prefix, local);
            let parts = [Formula::Term(terms.pattern(&format!("(xml:)?{NCNAME}"))), bound.within(prefixed, terms)];
            return Formula::or(parts, terms);
        }
    })
}

fn numeral(terms: &mut Terms) -> Term {
    let parts = [numerals::decimal(terms), numerals::with_exponent(terms)];
    terms.or(parts)
}

/// A prefix that a document may bind as it likes, and its colon.
fn ordinary_prefix(terms: &mut Terms) -> Term {
    let (any, reserved) = (terms.pattern(&format!("{NCNAME}:")), terms.pattern("xml(ns)?:"));
    terms.minus(any, reserved)
}

/// Agrees, on the spellings of the atomic constant's type, with "compares to `constant` as `order` says".
/// Types without an order are asked only for equality.
pub(super) fn compared(terms: &mut Terms, order: Ordering, constant: &Value<'_>) -> Formula {
    Formula::Term(match constant {
        Value::Text(Primitive::HexBinary, digits) => {
            let digits: Vec<Term> = digits
                .chars()
                .map(|digit| terms.pattern(&format!("[{digit}{}]", digit.to_ascii_lowercase())))
                .collect();
            terms.sequence(&digits)
        }
        Value::Text(Primitive::Base64Binary, digits) => {
            let gap = terms.pattern(" ?");
            let digits: Vec<Term> = digits.chars().flat_map(|digit| [terms.range(digit, digit), gap]).collect();
            terms.sequence(&digits)
        }
        Value::Text(_, text) => terms.literal(text),
        Value::Boolean(truth) => terms.pattern(if *truth { "true|1" } else { "false|0" }),
        Value::Decimal(number) => numerals::compared(terms, order, number),
        Value::Float(float) => return floats(terms, order, *float),
        Value::Duration(duration) => return Formula::Leaf(Leaf::Lasts(order, Rc::new((**duration).clone()))),
        Value::Moment(moment) => moments::moments(terms, order, moment),
        Value::Name(_, namespace, local) if namespace == XML_NAMESPACE => terms.literal(&format!("xml:{local}")),
        Value::Name(_, namespace, local) => {
            let prefix = if namespace.is_empty() { Term::NOTHING } else { ordinary_prefix(terms) };
            let parts = [terms.optional(prefix), terms.literal(local)];
            let name = terms.sequence(&parts);
            return Formula::Leaf(Leaf::Namespace(Rc::from(&**namespace))).within(name, terms);
        }
        Value::List(_) => Term::NOTHING,
    })
}

fn floats(terms: &mut Terms, order: Ordering, constant: Float) -> Formula {
    let at_least = |float: Float| float.lower_cut().map_or(true.into(), |cut| Formula::Leaf(Leaf::Above(Rc::new(cut))));
    let greater = || constant.next().map_or(false.into(), at_least);
    let numerals = match order {
        _ if constant.number().is_nan() => false.into(),
        Ordering::Greater => greater(),
        Ordering::Less => at_least(constant).negated(terms),
        Ordering::Equal => Formula::and([at_least(constant), greater().negated(terms)], terms),
    };
    let numeral = numeral(terms);
    let mut parts = vec![numerals.within(numeral, terms)];
    for word in ["INF", "-INF", "NaN"] {
        if Float::parse(word, constant.precision).and_then(|float| float.compare(constant)) == Some(order) {
            parts.push(Formula::Term(terms.literal(word)));
        }
    }
    Formula::or(parts, terms)
}
