//! From a summary to its stored form, with every list in a fixed order.

use itertools::Itertools;

use super::v1;
use crate::infer::summary::digest::Digest;
use crate::infer::summary::{Facts, NameId, Seen, Step, Summary, Values};
use crate::regular::Count;

pub(super) fn summary(summary: &Summary) -> v1::Summary {
    let mut steps = summary.steps.keys().copied().sorted().into_group_map();
    let contexts = summary.facts.iter_enumerated().zip(&summary.paths);
    let faults = summary.faults.0.iter().map(|(fault, at)| {
        let file = at.file().to_string_lossy().into_owned();
        (fault.name().to_owned(), file, at.line().unwrap_or(0), at.column().unwrap_or(0))
    });
    let prefixes = summary.prefixes.iter();
    v1::Summary {
        documents: summary.roster.documents,
        roster: summary.roster.fingerprints.iter().map(|fingerprint| format!("{fingerprint:x}")).collect(),
        level: summary.level,
        names: summary.names.iter().map(|name| (name.namespace().to_owned(), name.local().to_owned())).collect(),
        prefixes: prefixes.map(|((prefix, uri), &uses)| (prefix.to_string(), uri.to_string(), uses)).collect(),
        faults: faults.collect(),
        contexts: contexts
            .map(|((id, facts), path)| context(path, &steps.remove(&id).unwrap_or_default(), facts))
            .collect(),
    }
}

fn context(path: &[Step], steps: &[Step], facts: &Facts) -> v1::Context {
    let step = |step: &Step| (step.name.index(), step.tag.map(NameId::index));
    let attributes = facts.attributes.iter().sorted_by_key(|&(name, _)| name).map(|(name, known)| v1::Attribute {
        name: name.index(),
        seen: seen(known.seen),
        places: known.places,
        has_default: known.has_default,
        values: values(&known.values),
    });
    let children = &facts.children;
    let sequences =
        children.kept().map(|(names, times)| (names.iter().map(|name| name.index()).collect(), seen(times)));
    v1::Context {
        path: path.iter().map(step).collect(),
        steps: steps.iter().map(step).collect(),
        elements: seen(facts.elements),
        attributes: attributes.collect(),
        text: values(&facts.text),
        mixed: facts.mixed,
        has_aside: facts.has_aside,
        has_leaf_text: facts.has_leaf_text,
        nillable: facts.nillable,
        sequences: sequences.sorted().collect(),
        long_runs: children.long_runs.iter().map(|(name, &length)| (name.index(), count(length))).sorted().collect(),
        cut: children.cut.map(|(length, fingerprint)| (length, format!("{fingerprint:x}"))),
        dropped: digest(&children.dropped),
    }
}

fn digest(digest: &Digest) -> v1::Digest {
    let pairs = digest.pairs.iter().map(|(&(a, b), &times)| (a.map(NameId::index), b.map(NameId::index), seen(times)));
    let names = digest.names.iter().sorted_by_key(|&(name, _)| name).map(|(name, known)| v1::Occurrences {
        name: name.index(),
        sequences: seen(known.sequences),
        total: count(known.total),
        run: count(known.run),
        places: known.places,
    });
    v1::Digest { sequences: seen(digest.sequences), pairs: pairs.sorted().collect(), names: names.collect() }
}

fn values(values: &Values) -> v1::Values {
    let words = values.words.as_ref();
    v1::Values {
        filled: seen(values.filled),
        has_empty: values.has_empty,
        has_blank: values.has_blank,
        kinds: values.kinds.iter_names().map(|(name, _)| name.to_owned()).collect(),
        words: words.map(|words| words.iter().map(|(word, times)| (word.to_string(), seen(*times))).collect()),
    }
}

fn seen(seen: Seen) -> v1::Seen {
    (seen.times, format!("{:x}", seen.listed), format!("{:x}", seen.others))
}

fn count(count: Count) -> v1::Count {
    (count.min, count.max)
}
