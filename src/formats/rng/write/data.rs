//! Sets of values as patterns.
//!
//! RELAX NG has XSD's built-in types with their facets, and choice and `except` besides, but no derivation. What it
//! cannot say is a facet on a list or a union as a whole, and a list under `except`.

use std::sync::Arc;

use itertools::Itertools;

use super::Builder;
use super::pattern::{Kind, LARGEST_COUNT, Pattern, Tag, Title, affordable};
use crate::automaton::includes;
use crate::formats::patterns::{with_escaped_hyphens, without_surrogates};
use crate::regular::Count;
use crate::values::{Datatype, Facet, FacetKind, Flat, Literal, Roles, Shape, ValueSet, Variety};

/// The built-in types whose values are their collapsed strings.
const TOKENS: [&str; 11] =
    ["token", "language", "NMTOKEN", "NMTOKENS", "Name", "NCName", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES"];
/// A pattern with more parts than this gets a definition if it is needed twice.
const LARGEST_REPEATED: usize = 4;

/// A pattern for a set of values. If it is not exact, it is wider.
#[derive(Clone)]
pub(super) struct Data {
    pattern: Pattern,
    is_exact: bool,
    has_list: bool,
}

impl Data {
    fn exact(pattern: Pattern) -> Data {
        Data { pattern, is_exact: true, has_list: false }
    }

    fn choice(parts: Vec<Data>) -> Data {
        Data {
            is_exact: parts.iter().all(|part| part.is_exact),
            has_list: parts.iter().any(|part| part.has_list),
            pattern: Pattern::choice(parts.into_iter().map(|part| part.pattern)),
        }
    }

    fn exact_if(self, is_exact: bool) -> Data {
        Data { is_exact: self.is_exact && is_exact, ..self }
    }
}

pub(super) fn data(builtin: &'static str) -> Pattern {
    Pattern::Tag(Tag::Data(builtin, Vec::new()), Vec::new())
}

pub(super) fn except(kept: Pattern, removed: Pattern) -> Pattern {
    match kept {
        _ if removed == Pattern::NotAllowed => kept,
        Pattern::Tag(tag @ Tag::Data(..), parts) => {
            Pattern::Tag(tag, vec![Pattern::choice(parts.into_iter().chain([removed]))])
        }
        kept => except(data("string"), Pattern::choice([except(data("string"), kept), removed])),
    }
}

fn both(a: Pattern, b: Pattern) -> Pattern {
    except(a, except(data("string"), b))
}

impl Builder<'_> {
    /// The pattern for the whole of an attribute's value or of an element's text, which `owner` names.
    pub fn values(&mut self, set: &ValueSet, owner: &str) -> Pattern {
        let keeps_ids = self.keeps_ids && set.as_datatype().is_some();
        let set = if keeps_ids { set.clone() } else { set.without_roles(Roles::ID | Roles::IDREF) };
        let Data { pattern, is_exact, .. } = match set.shape() {
            Shape::Blank => return Pattern::Empty,
            Shape::Exactly(text) if text.is_empty() => {
                let nothing = Pattern::Value(Some("string"), Literal::plain(""));
                return self.definitions.explained("no-content", "Empty, without even white space.", nothing);
            }
            _ => self.set(&set),
        };
        if !is_exact {
            self.widened(format!("RELAX NG cannot hold the values of `{owner}` exactly: {}", set.describe()));
        }
        match pattern.descendants().count() {
            _ if pattern == data("string") => Pattern::Text,
            size if size > LARGEST_REPEATED => self.definitions.share(&format!("{owner}.values"), pattern),
            _ => pattern,
        }
    }

    fn set(&mut self, set: &ValueSet) -> Data {
        match set.shape() {
            Shape::Any => Data::exact(data("string")),
            Shape::Nothing => Data::exact(Pattern::NotAllowed),
            Shape::Blank => Data::exact(Pattern::Value(None, Literal::plain(""))),
            Shape::Exactly(text) => Data::exact(Pattern::Value(Some("string"), Literal::plain(text.clone()))),
            Shape::Datatype(datatype) => self.datatype(datatype),
            Shape::EqualTo(datatype, literal) => {
                let enumeration = Some(vec![Facet::of(FacetKind::Enumeration, literal.clone())]);
                self.flat(Flat { enumeration, ..datatype.flatten() }, set)
            }
            Shape::Union(parts) => Data::choice(parts.iter().map(|part| self.set(part)).collect()),
            Shape::Intersection(parts) => self.boolean(set, parts.iter().collect(), both),
            Shape::Difference(kept, removed) => self.boolean(set, vec![kept, removed], except),
        }
    }

    /// A single datatype reads best, unless it takes a generated pattern, as a complement always does.
    fn boolean(&mut self, set: &ValueSet, parts: Vec<&ValueSet>, combine: fn(Pattern, Pattern) -> Pattern) -> Data {
        let is_complement = parts[0].is_any();
        let parts = parts
            .into_iter()
            .map(|part| self.set(part))
            .map(|part| (part.is_exact && !part.has_list).then_some(part.pattern));
        let combined =
            parts.collect::<Option<Vec<_>>>().and_then(|parts| parts.into_iter().reduce(combine)).map(Data::exact);
        if let Some(combined) = combined.clone().filter(|_| is_complement) {
            return combined;
        }
        let (datatype, is_exact) = self.space.solver.to_datatype(set);
        let single = self.datatype(&datatype).exact_if(is_exact);
        let has_pattern = single.pattern.descendants().any(|(part, _)| match part {
            Pattern::Tag(Tag::Data(_, parameters), _) => parameters.iter().any(|(kind, _)| *kind == FacetKind::Pattern),
            _ => false,
        });
        combined.filter(|_| !single.is_exact || has_pattern).unwrap_or(single)
    }

    fn datatype(&mut self, datatype: &Datatype) -> Data {
        let name = datatype.name().filter(|_| !Datatype::builtins().contains(datatype));
        if let Some(known) = name.and_then(|_| self.datatypes.get(datatype)) {
            return known.clone();
        }
        let mut data = self.flat(datatype.legalized().flatten(), &datatype.clone().into());
        let Some(name) = name else {
            return Data { pattern: data.pattern.documented(&datatype.origin().documentation), ..data };
        };
        let title = Title { stem: name.local().to_owned(), namespace: name.namespace.clone(), kind: Kind::Type };
        data.pattern = self.definitions.define(title, datatype.origin(), true, data.pattern);
        self.datatypes.insert(datatype.clone(), data.clone());
        data
    }

    /// `set` is what `flat` means.
    fn flat(&mut self, flat: Flat, set: &ValueSet) -> Data {
        // Validators refuse bounds that leave nothing between them.
        if flat.facets.len() > 1 && matches!(self.space.solver.example(set), Ok(None)) {
            return Data::exact(Pattern::NotAllowed);
        }
        match &flat.variety {
            Variety::Builtin(builtin) => Data::exact(atomic(builtin, &flat)),
            Variety::List(item) => self.list(item, &flat, set),
            Variety::Union(members) => self.union(members, &flat, set),
        }
    }

    fn list(&mut self, item: &Datatype, flat: &Flat, set: &ValueSet) -> Data {
        let token = Datatype::builtin("token").and_then(|token| with_patterns(&token, flat));
        if let Some(token) = token.filter(|_| !flat.patterns.is_empty())
            && self.includes(set, &token.clone().into())
        {
            return self.datatype(&token);
        }
        let of_item = item.flatten();
        if let (Some(values), Variety::Builtin(builtin)) = (&flat.enumeration, &of_item.variety) {
            let builtin = with_white_space(builtin, &of_item);
            let list = |facet: &Facet| {
                let words = facet.value.text().split_ascii_whitespace();
                Pattern::group(words.map(|word| value(builtin, &Literal::new(word, &facet.value)))).inside(Tag::List)
            };
            let is_exact = is_textual(builtin) || (flat.patterns.is_empty() && of_item.patterns.is_empty());
            return Data { pattern: Pattern::choice(values.iter().map(list)), is_exact, has_list: true };
        }
        let bound = |kind| {
            let facet = flat.facets.iter().find(|facet| facet.kind == kind || facet.kind == FacetKind::Length)?;
            facet.value.text().parse().ok()
        };
        let count = Count { min: bound(FacetKind::MinLength).unwrap_or(0), max: bound(FacetKind::MaxLength) };
        let (items, written) = (self.datatype(item), affordable(count, LARGEST_COUNT));
        let is_exact = items.is_exact && written == count && flat.patterns.is_empty() && flat.enumeration.is_none();
        Data { pattern: self.definitions.repeat(items.pattern, written).inside(Tag::List), is_exact, has_list: true }
    }

    /// Hands the facets down to the members, if that loses no string.
    fn union(&mut self, members: &[Datatype], flat: &Flat, set: &ValueSet) -> Data {
        let is_plain = flat.patterns.is_empty() && flat.enumeration.is_none();
        if !is_plain {
            let members =
                members.iter().map(|member| ValueSet::from(with_patterns(member, flat).unwrap_or(member.clone())));
            let parts = match &flat.enumeration {
                Some(values) => {
                    values.iter().cartesian_product(members).map(|(facet, it)| it.equal_to(&facet.value)).collect()
                }
                None => members.collect_vec(),
            };
            let proposal = ValueSet::union_of(parts);
            if self.includes(&proposal, set) {
                return self.set(&proposal).exact_if(self.includes(set, &proposal));
            }
        }
        Data::choice(members.iter().map(|member| self.datatype(member)).collect()).exact_if(is_plain)
    }

    /// False where it cannot be decided.
    pub fn includes(&mut self, wide: &ValueSet, narrow: &ValueSet) -> bool {
        includes(wide, narrow, &mut self.space.solver)
    }
}

fn with_patterns(base: &Datatype, flat: &Flat) -> Option<Datatype> {
    flat.patterns.iter().try_fold(base.clone(), |base, step| base.restrict(step.clone())).ok()
}

/// `whiteSpace` is no parameter in RELAX NG, but there is a built-in type for each of its values.
fn with_white_space(builtin: &'static str, flat: &Flat) -> &'static str {
    let white_space = flat.facets.iter().find(|facet| facet.kind == FacetKind::WhiteSpace);
    match (builtin, white_space.map(|facet| facet.value.text())) {
        ("anySimpleType" | "string" | "normalizedString", Some("collapse")) => "token",
        ("anySimpleType" | "string", Some("replace")) => "normalizedString",
        ("anySimpleType", _) => "string",
        _ => builtin,
    }
}

/// Whether a value has one spelling, once white space is processed.
fn is_textual(builtin: &str) -> bool {
    TOKENS.contains(&builtin) || ["string", "normalizedString", "anyURI"].contains(&builtin)
}

fn value(builtin: &'static str, literal: &Literal) -> Pattern {
    Pattern::Value(Some(builtin).filter(|builtin| !TOKENS.contains(builtin)), literal.clone())
}

fn atomic(builtin: &'static str, flat: &Flat) -> Pattern {
    let builtin = with_white_space(builtin, flat);
    let alternatives = |step: &Vec<Facet>| {
        Arc::from(step.iter().map(|facet| with_escaped_hyphens(&without_surrogates(facet.value.text()))).join("|"))
    };
    let patterns = flat.patterns.iter().map(|step| (FacetKind::Pattern, alternatives(step)));
    let Some(values) = &flat.enumeration else {
        // A bound must be valid under the parameters before it, so the bounds come first.
        // The length of a QName means nothing, and Jing refuses it.
        let takes_facets = !matches!(builtin, "QName" | "NOTATION");
        let facets = flat.facets.iter().filter(|facet| takes_facets && facet.kind != FacetKind::WhiteSpace);
        let parameters = facets.map(|facet| (facet.kind, facet.value.text().trim_ascii().into())).chain(patterns);
        return Pattern::Tag(Tag::Data(builtin, parameters.collect()), Vec::new());
    };
    let values = values.iter().map(|facet| value(builtin, &facet.value).documented(&facet.origin.documentation));
    match flat.patterns.is_empty() || is_textual(builtin) {
        true => Pattern::choice(values),
        false => both(Pattern::Tag(Tag::Data(builtin, patterns.collect()), Vec::new()), Pattern::choice(values)),
    }
}
