//! How often each symbol can occur in the words of an expression.

use std::collections::BTreeMap;

use crate::regular::{Count, Regex};

/// For each symbol that occurs, its least and greatest number in a word. Costs size times depth.
pub(super) fn totals<S: Copy + Ord>(regex: &Regex<S>) -> BTreeMap<S, Count> {
    let mut totals: BTreeMap<S, (Count, usize)> = BTreeMap::new();
    let is_choice = matches!(regex, Regex::Choice(_) | Regex::Both(..) | Regex::Except(..));
    for (symbol, count) in regex.parts().flat_map(self::totals) {
        let join = |(known, parts): &mut (Count, usize)| {
            (*known, *parts) = (if is_choice { known.hull(count) } else { known.plus(count) }, *parts + 1)
        };
        totals.entry(symbol).and_modify(join).or_insert((count, 1));
    }
    let parts = regex.parts().count();
    let finish = |(symbol, (count, found_in)): (S, (Count, usize))| match regex {
        Regex::Repeat(_, laps) => (symbol, count.times(*laps)),
        _ if is_choice && found_in < parts => (symbol, count.hull(Count::NEVER)),
        _ => (symbol, count),
    };
    match regex {
        Regex::Symbol(symbol) => BTreeMap::from([(*symbol, Count::ONCE)]),
        _ => totals.into_iter().map(finish).collect(),
    }
}

/// For each symbol, the count written directly on its first occurrence.
pub(super) fn written<S: Copy + Ord>(regex: &Regex<S>, counts: &mut BTreeMap<S, Count>) {
    match regex.as_repeat() {
        (Regex::Symbol(symbol), count) => _ = counts.entry(*symbol).or_insert(count),
        _ => regex.parts().for_each(|part| written(part, counts)),
    }
}

/// "once", "20 times" or "any number of times".
pub(super) fn times(count: Option<u64>) -> String {
    match count {
        None => "any number of times".to_owned(),
        Some(1) => "once".to_owned(),
        Some(2) => "twice".to_owned(),
        Some(count) => format!("{count} times"),
    }
}
