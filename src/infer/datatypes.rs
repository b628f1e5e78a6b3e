//! From the values that were seen to a datatype that has room for more.

use super::summary::{Kinds, Seen, Values};
use crate::diagnostic::Result;
use crate::values::{Datatype, Facet, FacetKind, ValueSet};
use crate::xml::{Name, NoPrefixes, XML_NAMESPACE};

/// Each word of an enumeration must be in this many documents, if its values come from so many.
const DOCUMENTS_OF_A_WORD: u64 = 5;
/// One word may fall short, if the others together have this many times the evidence that one needs. A single other
/// needs more, because it may merely be what a program writes by default.
const EVIDENCE_BESIDE_A_RARE_WORD: u64 = 3;
const EVIDENCE_OF_A_SINGLE_WORD: u64 = 10;

/// `evidence` is how often each word of an enumeration must have been seen, or 0 for no enumerations.
pub(super) fn datatype(values: &Values, evidence: u64) -> Result<ValueSet> {
    let may_be_blank = values.has_empty || values.has_blank;
    if values.filled.is_never() {
        return Ok(builtin("string").into());
    }
    let words = values.words.as_deref().filter(|words| is_closed(words, values.filled, evidence));
    // 0 and 1 alone are numbers, until it is clear that no others come.
    let kinds = if words.is_some() && values.kinds.contains(Kinds::boolean) { Kinds::boolean } else { values.kinds };
    if let Some((kind, _)) = kinds.iter_names().next() {
        let typed = builtin(kind);
        return Ok(if may_be_blank { Datatype::union(vec![typed, enumeration("token", [""])?])? } else { typed }.into());
    }
    match words.filter(|words| words.iter().all(|(word, _)| word.starts_with(char::is_alphabetic))) {
        Some(words) => {
            Ok(enumeration("token", words.iter().map(|(word, _)| &**word).chain(may_be_blank.then_some("")))?.into())
        }
        None => Ok(builtin("string").into()),
    }
}

/// Whether these words came so often that no other is to be expected.
fn is_closed(words: &[(Box<str>, Seen)], all: Seen, evidence: u64) -> bool {
    let documents = all.documents().min(DOCUMENTS_OF_A_WORD).min(evidence);
    let (usual, rare): (Vec<Seen>, Vec<Seen>) =
        words.iter().map(|&(_, seen)| seen).partition(|seen| seen.times >= evidence && seen.documents() >= documents);
    let factor = if usual.len() > 1 { EVIDENCE_BESIDE_A_RARE_WORD } else { EVIDENCE_OF_A_SINGLE_WORD };
    let is_ample = usual.iter().map(|seen| seen.times).sum::<u64>() >= evidence.saturating_mul(factor);
    evidence > 0 && words.len() > 1 && (rare.is_empty() || (rare.len() == 1 && is_ample))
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
