//! From the stored form to a summary. Each item is tested alone here, and [`check`](super::check) sees that they agree.

use std::path::Path;

use itertools::Itertools;

use super::{Flaw, require, v1};
use crate::diagnostic::Location;
use crate::infer::summary::digest::{Digest, Occurrences};
use crate::infer::summary::facts::AttributeFacts;
use crate::infer::summary::faults::Fault;
use crate::infer::summary::seen::{MOST_DOCUMENTS, Roster};
use crate::infer::summary::{
    ContextId, Facts, Kinds, LEVELS, LONG_RUN, NameId, Names, Seen, Sequences, Step, Summary, Values,
};
use crate::regular::Count;
use crate::xml::{is_char, is_ncname, is_nmtoken};

/// Leaves room to add and multiply counts.
const GREATEST_COUNT: u64 = 1 << 44;

pub(super) fn summary(stored: v1::Summary) -> Result<Summary, Flaw> {
    require(stored.level < LEVELS.len(), "its level is unknown")?;
    let mut summary = Summary::empty(names(&stored.names)?, stored.level);
    let listed = stored.documents.min(MOST_DOCUMENTS as u64);
    require(stored.roster.len() as u64 == listed, "its roster does not fit its number of documents")?;
    let fingerprints = stored.roster.iter().map(|text| fingerprint(text)).try_collect()?;
    summary.roster = Roster { fingerprints, documents: number(stored.documents)? };
    for (prefix, namespace, uses) in stored.prefixes {
        require((prefix.is_empty() || is_ncname(&prefix)) && namespace.chars().all(is_char), "a prefix is malformed")?;
        summary.prefixes.insert((prefix.into(), namespace.into()), number(uses)?);
    }
    for (kind, file, line, column) in stored.faults {
        let fault = Fault::ALL.into_iter().find(|fault| fault.name() == kind).ok_or("a kind of fault is unknown")?;
        summary.faults.add(fault, Location::new(Path::new(&file).into(), line, column));
    }
    let names = summary.names.clone();
    let reader = Reader { names: &names, places: u128::MAX.checked_shr(u128::BITS - listed as u32).unwrap_or(0) };
    for (index, context) in stored.contexts.iter().enumerate() {
        let id = summary.context(&reader.steps(&context.path)?);
        require(id == index, "its contexts repeat a path, or do not begin with the document")?;
        summary.facts[id] = reader.facts(context)?;
    }
    for (index, context) in stored.contexts.iter().enumerate() {
        reader.steps(&context.steps)?.into_iter().for_each(|step| _ = summary.enter(ContextId::new(index), step));
    }
    require(summary.facts.len() == stored.contexts.len(), "a context is missing")?;
    Ok(summary)
}

fn names(stored: &[(String, String)]) -> Result<Names, Flaw> {
    let mut names = Names::default();
    for (index, (namespace, local)) in stored.iter().enumerate() {
        require(is_ncname(local) && namespace.chars().all(is_char), "a name is malformed")?;
        require(names.intern(namespace, local) == index, "a name is listed twice")?;
    }
    Ok(names)
}

struct Reader<'a> {
    names: &'a Names,
    /// The bits of the places on the roster.
    places: u128,
}

impl Reader<'_> {
    fn name(&self, name: v1::Name) -> Result<NameId, Flaw> {
        require(name < self.names.len(), "a name is missing").map(|()| NameId::new(name))
    }

    fn optional_name(&self, name: Option<v1::Name>) -> Result<Option<NameId>, Flaw> {
        name.map(|name| self.name(name)).transpose()
    }

    fn steps(&self, steps: &[v1::Step]) -> Result<Vec<Step>, Flaw> {
        steps.iter().map(|&(name, tag)| Ok(Step { name: self.name(name)?, tag: self.optional_name(tag)? })).collect()
    }

    fn facts(&self, context: &v1::Context) -> Result<Facts, Flaw> {
        let attributes = context.attributes.iter().map(|stored| {
            let (seen, values) = (self.seen_at_all(&stored.seen)?, self.values(&stored.values)?);
            let facts =
                AttributeFacts { seen, places: places(stored.places, seen)?, values, has_default: stored.has_default };
            Ok((self.name(stored.name)?, facts))
        });
        Ok(Facts {
            elements: self.seen(&context.elements)?,
            attributes: attributes.collect::<Result<_, Flaw>>()?,
            children: self.sequences(context)?,
            text: self.values(&context.text)?,
            mixed: context.mixed,
            has_aside: context.has_aside,
            has_leaf_text: context.has_leaf_text,
            nillable: context.nillable,
        })
    }

    fn sequences(&self, context: &v1::Context) -> Result<Sequences, Flaw> {
        let mut sequences = Sequences::default();
        sequences.dropped = self.digest(&context.dropped)?;
        if let Some((length, hash)) = &context.cut {
            sequences.cut = Some((*length, fingerprint(hash)?));
        }
        for (children, seen) in &context.sequences {
            require(children.chunk_by(PartialEq::eq).all(|run| run.len() <= LONG_RUN), "a run is too long")?;
            let children: Vec<NameId> = children.iter().map(|&name| self.name(name)).try_collect()?;
            sequences.add(&children, self.seen_at_all(seen)?, self.names);
        }
        for &(name, length) in &context.long_runs {
            sequences.add_long_run(self.name(name)?, count(length)?);
        }
        Ok(sequences)
    }

    fn digest(&self, stored: &v1::Digest) -> Result<Digest, Flaw> {
        let mut digest = Digest { sequences: self.seen(&stored.sequences)?, ..Digest::default() };
        for (first, second, seen) in &stored.pairs {
            digest.pairs.insert((self.optional_name(*first)?, self.optional_name(*second)?), self.seen_at_all(seen)?);
        }
        for known in &stored.names {
            let (sequences, total, run) = (self.seen_at_all(&known.sequences)?, count(known.total)?, count(known.run)?);
            let occurrences = Occurrences { sequences, total, run, places: places(known.places, sequences)? };
            digest.names.insert(self.name(known.name)?, occurrences);
        }
        Ok(digest)
    }

    fn values(&self, stored: &v1::Values) -> Result<Values, Flaw> {
        let kinds = stored.kinds.iter().map(|name| Kinds::from_name(name).ok_or("a datatype is unknown"));
        let mut values = Values {
            filled: self.seen(&stored.filled)?,
            has_empty: stored.has_empty,
            has_blank: stored.has_blank,
            kinds: kinds.try_collect()?,
            words: stored.words.as_ref().map(|_| Vec::new()),
        };
        for (word, seen) in stored.words.iter().flatten() {
            require(is_nmtoken(word), "a word is malformed")?;
            values.add_word(word, self.seen_at_all(seen)?);
        }
        Ok(values)
    }

    fn seen(&self, (times, listed, others): &v1::Seen) -> Result<Seen, Flaw> {
        let bits = |text| u128::from_str_radix(text, 16).map_err(|_| "a set of documents is malformed");
        let seen = Seen { times: number(*times)?, listed: bits(listed)?, others: bits(others)? };
        let fits = seen.listed & !self.places == 0 && seen.documents() <= seen.times;
        require(fits, "a set of documents does not fit its count").map(|()| seen)
    }

    fn seen_at_all(&self, stored: &v1::Seen) -> Result<Seen, Flaw> {
        require(stored.0 > 0, "something is listed that was never seen").and_then(|()| self.seen(stored))
    }
}

fn number(number: u64) -> Result<u64, Flaw> {
    require(number <= GREATEST_COUNT, "a count is too large").map(|()| number)
}

fn places(sum: u64, seen: Seen) -> Result<u64, Flaw> {
    require(sum <= 255 * seen.times, "a sum of places is too large").map(|()| sum)
}

fn count((min, max): v1::Count) -> Result<Count, Flaw> {
    require(min > 0 && number(max.unwrap_or(min))? >= min, "a range is empty").map(|()| Count { min, max })
}

fn fingerprint(text: &str) -> Result<u64, Flaw> {
    u64::from_str_radix(text, 16).map_err(|_| "a fingerprint is malformed")
}
