//! Cases are written in a small notation of words:
//!
//! - `int minInclusive=1 maxInclusive=9` is a restriction, `/` starts another step, and `!=` for `=` fixes a facet;
//! - `list( int )` and `union( int , date )` may be restricted too, and `dtd:ID` is a DTD's type;
//! - `a | b`, `a & b` and `a - b` group from the left, `== 5` fixes the value, and `'text'` is one string;
//! - `␣` stands for a space, and the prefixes `p` and `q` are bound to `urn:p`, and `r` to `urn:r`.

mod definitions;
mod inclusion;
mod laws;
mod membership;
mod writing;

use std::iter::Peekable;
use std::str::SplitAsciiWhitespace;

use super::*;
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::xml::{NoPrefixes, Prefixes};

struct Scope;

impl Prefixes for Scope {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        match prefix {
            "p" | "q" => Some("urn:p"),
            "r" => Some("urn:r"),
            _ => NoPrefixes.namespace_of(prefix),
        }
    }
}

type Words<'a> = Peekable<SplitAsciiWhitespace<'a>>;

fn literal(word: &str) -> Literal {
    Literal::new(&word.replace('␣', " "), &Scope)
}

fn read_datatype(words: &mut Words<'_>) -> Result<Datatype> {
    let mut datatype = match words.next().unwrap() {
        opening @ ("list(" | "union(") => {
            let mut parts = vec![read_datatype(words)?];
            while words.next() == Some(",") {
                parts.push(read_datatype(words)?);
            }
            if opening == "list(" { Datatype::list(parts.remove(0))? } else { Datatype::union(parts)? }
        }
        name => name.strip_prefix("dtd:").map_or_else(|| Datatype::builtin(name), Datatype::dtd).expect(name),
    };
    loop {
        let mut facets = Vec::new();
        while let Some(word) = words.next_if(|word| word.contains('=') && *word != "==") {
            let (kind, value) = word.split_once('=').unwrap();
            let facet = Facet::of(FacetKind::from_name(kind.trim_end_matches('!')).expect(kind), literal(value));
            facets.push(Facet { fixed: kind.ends_with('!'), ..facet });
        }
        if !facets.is_empty() {
            datatype = datatype.restrict(facets)?;
        }
        if words.next_if_eq(&"/").is_none() {
            return Ok(datatype);
        }
    }
}

fn try_datatype(source: &str) -> Result<Datatype> {
    read_datatype(&mut source.split_ascii_whitespace().peekable())
}

fn datatype(source: &str) -> Datatype {
    try_datatype(source).unwrap_or_else(|error| panic!("{source}: {error}"))
}

fn try_set(source: &str) -> Result<ValueSet> {
    let words = &mut source.split_ascii_whitespace().peekable();
    let operand = |words: &mut Words<'_>| -> Result<ValueSet> {
        let set = match words.next_if(|word| word.starts_with('\'') || ["any", "blank"].contains(word)) {
            Some("any") => ValueSet::any(),
            Some("blank") => ValueSet::blank(),
            Some(quoted) => ValueSet::exactly(literal(quoted.trim_matches('\'')).text()),
            None => read_datatype(words)?.into(),
        };
        Ok(if words.next_if_eq(&"==").is_some() { set.equal_to(&literal(words.next().unwrap())) } else { set })
    };
    let mut set = operand(words)?;
    while let Some(operator) = words.next() {
        set = match operator {
            "|" => set.union(&operand(words)?),
            "&" => set.intersection(&operand(words)?),
            "-" => set.difference(&operand(words)?),
            _ => panic!("{operator} in {source}"),
        };
    }
    Ok(set)
}

fn set(source: &str) -> ValueSet {
    try_set(source).unwrap_or_else(|error| panic!("{source}: {error}"))
}

/// A datatype in the notation.
fn notation(datatype: &Datatype) -> String {
    let facet = |facet: &Facet| format!(" {}={}", facet.kind, facet.value.text().replace(' ', "␣"));
    match datatype.definition() {
        Definition::Builtin(name) => name.to_string(),
        Definition::Dtd(name) => format!("dtd:{name}"),
        Definition::Restriction { base, facets } => {
            let step = if base.facets().is_empty() { "" } else { " /" };
            notation(base) + step + &facets.iter().map(facet).collect::<String>()
        }
        Definition::List(item) => format!("list( {} )", notation(item)),
        Definition::Union(members) => {
            format!("union( {} )", members.iter().map(notation).collect::<Vec<_>>().join(" , "))
        }
    }
}

fn solver() -> Solver {
    Solver::new(Limits::default())
}

fn has(set: &ValueSet, literal: &Literal) -> bool {
    set.contains(literal.text(), literal)
}

/// Runs every case before it fails, to show all that differ. `check` gives the actual and the expected outcome.
fn table<C: std::fmt::Debug>(cases: &[C], check: impl Fn(&C) -> (String, &str)) {
    let differences = cases.iter().filter_map(|case| {
        let (actual, expected) = check(case);
        (actual != expected).then(|| format!("{case:?}\n  gave {actual}\n"))
    });
    let report: String = differences.collect();
    assert!(report.is_empty(), "\n{report}");
}

#[test]
fn types_can_be_shared_between_threads() {
    fn shared<T: Send + Sync>(_: &T) {}
    shared(&(solver(), ValueSet::any(), literal("x"), set("int").key_value("1", &Scope)));
}
