//! From the values that were seen to a datatype that has room for more.

use super::summary::Values;
use crate::diagnostic::Result;
use crate::values::{Datatype, Facet, FacetKind, ValueSet};
use crate::xml::{Name, NoPrefixes, XML_NAMESPACE};

/// Each word of an enumeration must be in this many documents, if its values come from so many.
const DOCUMENTS_OF_A_WORD: u64 = 5;

/// `evidence` is how often each word of an enumeration must have been seen, or 0 for no enumerations.
pub(super) fn datatype(values: &Values, evidence: u64) -> Result<ValueSet> {
    let may_be_blank = values.has_empty || values.has_blank;
    if values.filled.is_never() {
        return Ok(builtin("string").into());
    }
    if let Some((kind, _)) = values.kinds.iter_names().next() {
        let typed = builtin(kind);
        return Ok(if may_be_blank { Datatype::union(vec![typed, enumeration("token", [""])?])? } else { typed }.into());
    }
    let documents = values.filled.documents().min(DOCUMENTS_OF_A_WORD).min(evidence);
    match &values.words {
        Some(words)
            if evidence > 0
                && words.len() > 1
                && words.iter().all(|(word, seen)| {
                    seen.times >= evidence && seen.documents() >= documents && word.starts_with(char::is_alphabetic)
                }) =>
        {
            Ok(enumeration("token", words.iter().map(|(word, _)| &**word).chain(may_be_blank.then_some("")))?.into())
        }
        _ => Ok(builtin("string").into()),
    }
}

/// The type that XML itself gives an attribute such as `xml:space`, if the values keep to it. They are not data, so
/// their type is never narrowed to what was seen.
pub(super) fn of_xml_attribute(name: &Name, values: &Values) -> Result<Option<ValueSet>> {
    if name.namespace() != XML_NAMESPACE {
        return Ok(None);
    }
    let standard = match name.local() {
        "space" => enumeration("NCName", ["default", "preserve"])?,
        "lang" => Datatype::union(vec![builtin("language"), enumeration("token", [""])?])?,
        _ => return Ok(Some(builtin("string").into())),
    };
    let blank = (values.has_empty || values.has_blank).then_some("");
    let fits = values.words.as_ref().is_some_and(|words| {
        words.iter().map(|(word, _)| &**word).chain(blank).all(|word| standard.contains(word, &NoPrefixes))
    });
    Ok(Some(if fits { standard.into() } else { builtin("string").into() }))
}

pub(super) fn builtin(name: &str) -> Datatype {
    Datatype::builtin(name).unwrap_or_else(|| Datatype::builtins()[0].clone())
}

fn enumeration<'a>(base: &str, words: impl IntoIterator<Item = &'a str>) -> Result<Datatype> {
    builtin(base).restrict(words.into_iter().map(|word| Facet::new(FacetKind::Enumeration, word)).collect())
}
