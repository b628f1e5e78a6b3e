//! The least change to a datatype that lets it have one more value.
//!
//! A facet that rejects the value is moved just far enough, and a built-in type gives way to the nearest base that has
//! the value. If that is not enough, as for a word where numbers were, the type is left alone and joins a union.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::needs::Examples;
use crate::diagnostic::Result;
use crate::grammar::Naming;
use crate::infer;
use crate::values::{Datatype, Definition, Facet, FacetKind, Literal};
use crate::xml::{Name, excerpt, trim};

/// Up to this many stray values are listed one by one, in a pattern or beside a type. More are taken for a sign of others.
const MOST_STRAYS: usize = 5;
const LONGEST_STRAY: usize = 40;

pub(super) fn builtin(name: &str) -> Datatype {
    Datatype::builtin(name).unwrap_or_else(|| Datatype::builtins()[0].clone())
}

/// One thing that changed.
pub(super) struct Step {
    /// The named type that has it, unless it is written in place.
    pub owner: Option<Datatype>,
    /// A later step with the same subject outdates this one.
    pub subject: String,
    /// Follows the owner's name in a sentence.
    pub change: String,
}

pub(super) struct Loosener<'a> {
    value: &'a Literal,
    /// All values that the place needs.
    examples: &'a Examples<Literal>,
    is_dtd: bool,
    pub steps: Vec<Step>,
    /// The named types that changed, and what they became.
    pub replaced: Vec<(Datatype, Datatype)>,
}

impl<'a> Loosener<'a> {
    pub fn new(value: &'a Literal, examples: &'a Examples<Literal>, naming: Naming) -> Self {
        Loosener { value, examples, is_dtd: naming == Naming::AsWritten, steps: Vec::new(), replaced: Vec::new() }
    }

    pub fn loosened(&mut self, datatype: &Datatype) -> Result<Datatype> {
        if let Some(edited) = self.attempt(datatype, self.value, None) {
            return Ok(edited);
        }
        let rejected = self.examples.first.keys().filter(|value| !datatype.contains(value.text(), *value));
        let kind = infer::datatype_of(&Name::unqualified("value"), rejected.map(Literal::text))?;
        let kind = kind
            .as_datatype()
            .filter(|kind| matches!(kind.definition(), Definition::Builtin(_)) && **kind != builtin("string"));
        let (addition, change) = match kind {
            Some(kind) if !self.is_dtd => (kind.clone(), format!("may also be {}", title(kind))),
            _ if self.has_few_strays() && !self.is_dtd => {
                let only = Facet::new(FacetKind::Enumeration, trim(self.value.text()));
                (builtin("token").restrict(vec![only])?, may_be(self.value))
            }
            _ => {
                self.note(None, "type", "may have any value".to_owned());
                return Ok(builtin("string"));
            }
        };
        self.note(None, &change.clone(), change);
        // As a member, a restricted union would lose its facets.
        match datatype.definition() {
            Definition::Union(members) if datatype.name().is_none() => {
                Datatype::union([members, &[addition][..]].concat())
            }
            Definition::Restriction { .. } if !datatype.members().is_empty() => Ok(builtin("string")),
            _ => Datatype::union(vec![datatype.clone(), addition]),
        }
    }

    fn has_few_strays(&self) -> bool {
        let Examples { first, is_partial, .. } = self.examples;
        !is_partial && first.len() <= MOST_STRAYS && first.keys().all(|value| value.text().len() <= LONGEST_STRAY)
    }

    fn note(&mut self, owner: Option<&Datatype>, subject: &str, change: String) {
        self.steps.push(Step { owner: owner.cloned(), subject: subject.to_owned(), change });
    }

    /// The type with the value, under its name. A failure leaves no steps behind.
    fn attempt(&mut self, datatype: &Datatype, value: &Literal, owner: Option<&Datatype>) -> Option<Datatype> {
        if datatype.contains(value.text(), value) {
            return Some(datatype.clone());
        }
        let marks = (self.steps.len(), self.replaced.len());
        let is_named = datatype.name().is_some() && !matches!(datatype.definition(), Definition::Builtin(_));
        let edited = self.edit(datatype, value, if is_named { Some(datatype) } else { owner });
        let Some(edited) = edited.filter(|edited| edited.contains(value.text(), value)) else {
            self.steps.truncate(marks.0);
            self.replaced.truncate(marks.1);
            return None;
        };
        let edited = in_place_of(datatype, edited);
        self.replaced.extend(is_named.then(|| (datatype.clone(), edited.clone())));
        Some(edited)
    }

    fn edit(&mut self, datatype: &Datatype, value: &Literal, owner: Option<&Datatype>) -> Option<Datatype> {
        match datatype.definition() {
            Definition::Builtin(_) | Definition::Dtd(_) => {
                let wider = self.wider_builtin(datatype, value)?;
                self.note(owner, "type", format!("is {}, where it was {}", title(&wider), title(datatype)));
                Some(wider)
            }
            // An enumeration of a DTD holds only name tokens, so for any other value the attribute becomes CDATA.
            Definition::Restriction { base, .. } if self.is_dtd && !base.contains(value.text(), value) => None,
            Definition::Restriction { base, facets } => {
                let base = self.attempt(base, value, owner)?;
                let mut facets = facets.clone();
                FacetKind::ALL.into_iter().for_each(|kind| self.loosen_facets(&base, &mut facets, kind, value, owner));
                base.restrict(facets).ok()
            }
            Definition::List(item) => {
                let mut words = value.text().split_ascii_whitespace().map(|word| Literal::new(word, value));
                Datatype::list(words.try_fold(item.clone(), |item, word| self.attempt(&item, &word, owner))?).ok()
            }
            Definition::Union(members) => {
                let mut members = members.clone();
                let mut order: Vec<usize> = (0..members.len()).collect();
                order.sort_by_key(|&place| members[place].flatten().enumeration.is_none());
                let edited = |place: usize| Some((place, self.attempt(&members[place], value, owner)?));
                let (place, member) = order.into_iter().find_map(edited)?;
                members[place] = member;
                Datatype::union(members).ok()
            }
        }
    }

    fn wider_builtin(&self, datatype: &Datatype, value: &Literal) -> Option<Datatype> {
        let bases = std::iter::successors(datatype.base(), |base| base.base()).filter(|base| base.base().is_some());
        let mut wider: Vec<Datatype> = bases.cloned().collect();
        if [datatype].into_iter().chain(&wider).any(|own| *own == builtin("decimal")) {
            wider.push(builtin("double"));
        }
        if self.is_dtd {
            let is_list = matches!(datatype.definition(), Definition::Dtd(keyword) if keyword.ends_with('S'));
            wider = ["NMTOKEN", "NMTOKENS"].into_iter().skip(usize::from(is_list)).filter_map(Datatype::dtd).collect();
        }
        wider.into_iter().find(|wider| wider.contains(value.text(), value))
    }

    fn loosen_facets(
        &mut self,
        base: &Datatype,
        facets: &mut Vec<Facet>,
        kind: FacetKind,
        value: &Literal,
        owner: Option<&Datatype>,
    ) {
        use FacetKind::*;
        let allows = |facets: Vec<Facet>| base.restrict(facets).is_ok_and(|own| own.contains(value.text(), value));
        let own: Vec<Facet> = facets.iter().filter(|facet| facet.kind == kind).cloned().collect();
        let Some(first) = own.first().cloned().filter(|_| !allows(own.clone())) else { return };
        let spellings = [Literal::new(trim(value.text()), value), value.clone()];
        // The least `n` for which a facet that bounds a length or the digits from above lets the value pass.
        let measure = |kind: FacetKind| {
            let sizes: Vec<usize> = (usize::from(kind == TotalDigits)..=value.text().len()).collect();
            let size = sizes.get(sizes.partition_point(|size| !allows(vec![Facet::new(kind, &size.to_string())])));
            size.copied().unwrap_or_default()
        };
        let moved = |kind: FacetKind, text: &str| Facet { kind, value: Literal::plain(text), ..first.clone() };
        let replacement = match kind {
            // With no end to the values in sight, the next would only move it again.
            _ if self.examples.is_partial && (kind == Enumeration || (MinInclusive..=MaxExclusive).contains(&kind)) => {
                Vec::new()
            }
            Enumeration | Pattern if kind == Enumeration || self.has_few_strays() => {
                let spelled = |text: Literal| {
                    if kind == Pattern { Facet::new(kind, &escaped(text.text())) } else { Facet::of(kind, text) }
                };
                if let Some(facet) = spellings.into_iter().map(spelled).find(|facet| allows(vec![facet.clone()])) {
                    let last = facets.iter().rposition(|own| own.kind == kind).unwrap_or_default();
                    facets.insert(last + 1, facet);
                    return self.note(owner, value.text(), may_be(value));
                }
                Vec::new()
            }
            Length => {
                let (size, old) = (measure(MaxLength), trim(first.value.text()).parse().unwrap_or(0));
                vec![moved(MinLength, &size.min(old).to_string()), moved(MaxLength, &size.max(old).to_string())]
            }
            MinLength | MaxLength => vec![moved(kind, &measure(MaxLength).to_string())],
            TotalDigits | FractionDigits => vec![moved(kind, &measure(kind).to_string())],
            MinInclusive | MinExclusive => vec![moved(MinInclusive, trim(value.text()))],
            MaxInclusive | MaxExclusive => vec![moved(MaxInclusive, trim(value.text()))],
            Enumeration | Pattern | WhiteSpace => Vec::new(),
        };
        let new: Vec<String> =
            replacement.iter().map(|facet| format!("{} {}", facet.kind, facet.value.text())).collect();
        let change =
            if new.is_empty() { format!("has no {kind} any more") } else { format!("has {}", new.join(" and ")) };
        self.note(owner, replacement.first().map_or(kind, |facet| facet.kind).name(), change);
        let place = facets.iter().position(|facet| facet.kind == kind).unwrap_or_default();
        facets.retain(|facet| facet.kind != kind);
        facets.splice(place..place, replacement);
    }
}

fn may_be(value: &Literal) -> String {
    if trim(value.text()).is_empty() {
        "may be empty".to_owned()
    } else {
        format!("may be {}", excerpt(trim(value.text())))
    }
}

fn title(datatype: &Datatype) -> String {
    match datatype.definition() {
        Definition::Builtin(name) => format!("`xs:{name}`"),
        Definition::Dtd(name) => format!("`{name}`"),
        _ => "another type".to_owned(),
    }
}

/// A pattern for just this text.
fn escaped(text: &str) -> String {
    text.chars().fold(String::new(), |mut pattern, c| {
        _ = match c {
            '\n' => write!(pattern, "\\n"),
            '\r' => write!(pattern, "\\r"),
            '\t' => write!(pattern, "\\t"),
            _ if "\\|.?*+(){}[]^".contains(c) => write!(pattern, "\\{c}"),
            _ => write!(pattern, "{c}"),
        };
        pattern
    })
}

/// `new` with the name and the origin of `old`, unless that is built in.
fn in_place_of(old: &Datatype, new: Datatype) -> Datatype {
    match (old.definition(), old.name()) {
        (Definition::Builtin(_) | Definition::Dtd(_), _) => new,
        (_, Some(name)) => new.named(name.clone(), old.origin().clone()),
        (_, None) => new.at(old.origin().clone()),
    }
}

/// The type over the replacements of the types that it uses. `replaced` gains the result.
pub(super) fn with_replaced(datatype: &Datatype, replaced: &mut FxHashMap<Datatype, Datatype>) -> Datatype {
    // Equal types may differ in their origins, so one that stays as it is must not be exchanged for its equal.
    if let Some(known) = replaced.get(datatype) {
        return if known == datatype { datatype.clone() } else { known.clone() };
    }
    let mut has_changed = false;
    let mut part = |part: &Datatype| {
        let new = with_replaced(part, replaced);
        has_changed |= new != *part;
        new
    };
    let definition = match datatype.definition() {
        Definition::Restriction { base, facets } => {
            Definition::Restriction { base: part(base), facets: facets.clone() }
        }
        Definition::List(item) => Definition::List(part(item)),
        Definition::Union(members) => Definition::Union(members.iter().map(part).collect()),
        built_in => built_in.clone(),
    };
    let rebuilt = match definition {
        Definition::Restriction { base, facets } if has_changed => base.restrict(facets).ok(),
        Definition::List(item) if has_changed => Datatype::list(item).ok(),
        Definition::Union(members) if has_changed => Datatype::union(members).ok(),
        _ => None,
    };
    let new = rebuilt.map_or_else(|| datatype.clone(), |rebuilt| in_place_of(datatype, rebuilt));
    replaced.insert(datatype.clone(), new.clone());
    new
}
