//! Finding an expression that a schema language can write: the same words if possible, and else a few more.
//!
//! The attempts go from the most faithful to the least: the expression as it is; reduced and simplified; rebuilt from
//! its minimal automaton; the same with counts loosened; and at last a chain of its symbols in their order.

use std::collections::BTreeSet;
use std::hash::Hash;

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;

use super::{Count, Dfa, Regex};
use crate::diagnostic::Result;
use crate::limits::{Limit, Limits};

/// Counts up to this are unfolded where they must be.
const LARGEST_UNFOLDED: u64 = 24;
/// An `All` of up to this many members is spelled out where it cannot be kept.
const LARGEST_PERMUTED: usize = 4;
const MOST_STATES: usize = 4_000;
/// A rebuilt expression may have this many nodes, or ten times those of its source.
const MOST_NODES: usize = 3_000;

/// What a schema language can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// Deterministic, with counts. `All` only at the top, of single symbols that occur at most once.
    Xsd,
    /// Deterministic, without counts or `All`.
    Dtd,
    /// Anything but `Both` and `Except`.
    Plain,
}

pub(crate) struct Rewritten<S> {
    pub regex: Regex<S>,
    /// If not, it may have more words than its source. It never has fewer.
    pub exact: bool,
}

impl<S: Clone + Eq + Hash> Regex<S> {
    /// Whether `notation` can write this as it is.
    pub fn fits(&self, notation: Notation) -> bool {
        let is_all = |part: &Self| matches!(part, Regex::All(_));
        let is_member = |part: &Self| matches!(part.as_repeat(), (Regex::Symbol(_), Count::ONCE | Count::OPTIONAL));
        !self.is_boolean()
            && match (notation, self.as_repeat()) {
                (Notation::Plain, _) => return true,
                (Notation::Xsd, (Regex::All(members), Count::ONCE | Count::OPTIONAL)) => members.iter().all(is_member),
                (Notation::Xsd, _) => !self.has(&is_all),
                (Notation::Dtd, _) => !self.has(&|part| is_all(part) || !part.as_repeat().1.is_plain()),
            }
            && self.ambiguity().is_none()
    }

    /// The same words without `Both` and `Except`. It fails if that would take too large an automaton or expression.
    pub fn without_boolean(&self, limits: &Limits) -> Result<Self> {
        let plain = self.rewritten_for(Notation::Plain);
        if plain.exact {
            return Ok(plain.regex);
        }
        let (numbered, symbols) = self.numbered();
        let regex = Dfa::of(&numbered, limits)?.to_regex(limits.states);
        Ok(regex
            .ok_or_else(|| Limit::States.passed("unfolding a content model", limits.states))?
            .map(&mut |&i| symbols[i].clone()))
    }

    /// An expression that `notation` can write. One that it can write already comes back unchanged.
    pub fn rewritten_for(&self, notation: Notation) -> Rewritten<S> {
        if self.fits(notation) {
            return Rewritten { regex: self.clone(), exact: true };
        }
        let (numbered, symbols) = self.numbered();
        let Rewritten { regex, exact } = rewrite(&numbered, notation);
        Rewritten { regex: regex.map(&mut |&i| symbols[i].clone()), exact }
    }
}

type Numbered = Regex<usize>;

fn rewrite(source: &Numbered, notation: Notation) -> Rewritten<usize> {
    let reduced = source.reduced();
    let simple = reduced.simplified().reduced();
    if let Some(regex) = [&reduced, &simple].into_iter().find(|regex| regex.fits(notation)) {
        return Rewritten { regex: regex.clone(), exact: true };
    }
    let mut best = rebuilt_in_place(&simple, notation).or_else(|| rebuilt(&simple, notation));
    if best.is_none() && notation == Notation::Xsd && simple.has(&|part| matches!(part, Regex::All(_))) {
        best = unordered_hull(&simple).map(|regex| Rewritten { regex, exact: false });
    }
    if let Some(best) = best {
        return best;
    }
    let without_exceptions = loosened(&simple, &|_| false).reduced().simplified();
    let small = loosened(&without_exceptions, &is_large).simplified();
    let loose = [without_exceptions, small].into_iter().find_map(|regex| match regex.fits(notation) {
        true => Some(regex),
        false => rebuilt(&regex, notation).map(|rebuilt| rebuilt.regex),
    });
    let regex = loose.unwrap_or_else(|| chain(&simple, notation));
    Rewritten { exact: source.surely_includes(&regex), regex }
}

/// Whether unfolding this node would make an automaton that is too large to be of use.
fn is_large(regex: &Numbered) -> bool {
    match regex {
        Regex::All(members) => members.len() > LARGEST_PERMUTED,
        Regex::Repeat(_, count) => count.max.unwrap_or(count.min) > LARGEST_UNFOLDED,
        _ => false,
    }
}

/// Rebuilds only the factors of a sequence that need it, so that the others keep their author's shape.
fn rebuilt_in_place(regex: &Numbered, notation: Notation) -> Option<Rewritten<usize>> {
    let Regex::Sequence(factors) = regex else { return None };
    let factor = |factor: &Numbered| match factor.fits(notation) && !factor.has(&|part| matches!(part, Regex::All(_))) {
        true => Some(factor.clone()),
        false => rebuilt(factor, notation).filter(|rebuilt| rebuilt.exact).map(|rebuilt| rebuilt.regex),
    };
    let regex = Regex::sequence(factors.iter().map(factor).collect::<Option<Vec<_>>>()?);
    regex.fits(notation).then_some(Rewritten { regex, exact: true })
}

fn rebuilt(regex: &Numbered, notation: Notation) -> Option<Rewritten<usize>> {
    let with_runs = (notation != Notation::Dtd).then(|| Runs::of(regex)).flatten().and_then(|runs| {
        let found = through_automaton(&runs.abstracted, notation)?;
        let regex = runs.restore(&found.regex).simplified();
        regex.fits(notation).then_some(Rewritten { regex, ..found })
    });
    with_runs.or_else(|| through_automaton(regex, notation))
}

fn through_automaton(regex: &Numbered, notation: Notation) -> Option<Rewritten<usize>> {
    if regex.has(&is_large) {
        return None;
    }
    let dfa = Dfa::of(regex, &Limits { states: MOST_STATES, ..Limits::default() }).ok()?;
    let most_nodes = MOST_NODES.max(10 * regex.size());
    let found = dfa.deterministic_regex(most_nodes);
    if notation == Notation::Plain && !matches!(found, Some((_, true))) {
        return dfa.to_regex(most_nodes).map(|regex| Rewritten { regex, exact: true });
    }
    let (raw, exact) = found?;
    let regex = [raw.simplified(), tidied(&raw), raw].into_iter().find(|regex| regex.fits(notation))?;
    Some(Rewritten { regex, exact })
}

/// Only the simplifications that keep an expression deterministic and free of counts.
fn tidied(regex: &Numbered) -> Numbered {
    let parts = regex.parts().map(tidied);
    match regex {
        Regex::Choice(_) => Regex::choice(parts),
        Regex::Repeat(_, count) => Regex::sequence(parts).repeat(*count),
        Regex::Sequence(_) => {
            let mut factors: Vec<Numbered> = Vec::new();
            for part in parts {
                let part = match part {
                    Regex::Repeat(body, Count::STAR) if factors.ends_with(body.as_factors()) => {
                        factors.truncate(factors.len() - body.as_factors().len());
                        body.repeat(Count::PLUS)
                    }
                    part => part,
                };
                factors.push(part);
            }
            Regex::sequence(factors)
        }
        _ => regex.clone(),
    }
}

/// An expression in which each run of a symbol with large counts is one new symbol, for an interval of lengths.
struct Runs {
    abstracted: Numbered,
    /// The meaning of each new symbol: a symbol of the source, and how often it occurs in a row.
    meanings: IndexSet<(usize, Count)>,
}

impl Runs {
    /// `None` if there are no such symbols, or a run of one could be split or meet another.
    fn of(regex: &Numbered) -> Option<Runs> {
        let mut leaves = Vec::new();
        let outline = replace_leaves(regex, &mut |symbol, count| {
            leaves.push((symbol, count));
            Regex::Symbol(symbol).repeat(if count.min == 0 { Count::OPTIONAL } else { Count::ONCE })
        });
        let with_counts: BTreeSet<usize> = leaves.iter().filter(|leaf| !leaf.1.is_plain()).map(|leaf| leaf.0).collect();
        let follows = follow_graph(&outline, &|symbol| with_counts.contains(&symbol));
        let counted: BTreeSet<usize> =
            with_counts.iter().copied().filter(|&own| !follows.contains_edge(own, own)).collect();
        let mut meanings = IndexSet::new();
        let abstracted = replace_leaves(regex, &mut |symbol, count| {
            let mut named = |count: Count| Regex::Symbol(meanings.insert_full((symbol, count)).0);
            if !counted.contains(&symbol) {
                return named(Count::ONCE).repeat(count);
            }
            let own = leaves.iter().filter(|leaf| leaf.0 == symbol);
            let cuts = own.flat_map(|(_, count)| [Some(count.min.max(1)), count.max.map(|max| max.saturating_add(1))]);
            let cuts: BTreeSet<u64> = cuts.flatten().collect();
            let ends = cuts.iter().skip(1).map(|next| Some(next - 1)).chain([None]);
            let intervals = cuts.iter().zip(ends).map(|(&min, max)| Count { min, max });
            let runs = Regex::choice(intervals.filter(|&interval| count.includes(interval)).map(named));
            if count.min == 0 { runs.optional() } else { runs }
        });
        let splits_a_run = |part: &Numbered| {
            matches!(part, Regex::All(_)) && part.symbols().into_iter().any(|symbol| counted.contains(symbol))
        };
        (!counted.is_empty() && !regex.has(&splits_a_run)).then_some(Runs { abstracted, meanings })
    }

    fn restore(&self, regex: &Numbered) -> Numbered {
        regex.substitute(&mut |&run| Regex::Symbol(self.meanings[run].0).repeat(self.meanings[run].1))
    }
}

/// Replaces each symbol together with the count directly on it.
fn replace_leaves(regex: &Numbered, leaf: &mut impl FnMut(usize, Count) -> Numbered) -> Numbered {
    match regex.as_repeat() {
        (Regex::Symbol(symbol), count) => leaf(*symbol, count),
        _ => regex.with_parts(regex.parts().map(|part| replace_leaves(part, leaf))),
    }
}

/// A superset without `Except`, and with each node for which `loosen` holds turned into a loop.
fn loosened(regex: &Numbered, loosen: &impl Fn(&Numbered) -> bool) -> Numbered {
    let parts = regex.parts().map(|part| loosened(part, loosen));
    let looped = Count::at_least((!regex.is_nullable()).into());
    match regex {
        Regex::Except(kept, _) => loosened(kept, loosen),
        Regex::Repeat(..) if loosen(regex) => Regex::sequence(parts).repeat(looped),
        Regex::All(_) if loosen(regex) => any_of(regex.symbols().into_iter().copied().unique()).repeat(looped),
        _ => regex.with_parts(parts),
    }
}

fn any_of(symbols: impl IntoIterator<Item = usize>) -> Numbered {
    Regex::choice(symbols.into_iter().map(Regex::Symbol))
}

/// The least `All` around `regex`, if no symbol can occur twice.
fn unordered_hull(regex: &Numbered) -> Option<Numbered> {
    let member = |(symbol, count)| Count::OPTIONAL.includes(count).then(|| Regex::Symbol(symbol).repeat(count));
    Some(Regex::all(regex.totals().into_iter().map(member).collect::<Option<Vec<_>>>()?))
}

/// A superset in which each symbol occurs once: the groups of symbols that can follow each other, in their order.
fn chain(regex: &Numbered, notation: Notation) -> Numbered {
    let follows = follow_graph(regex, &|_| true);
    let links = petgraph::algo::kosaraju_scc(&follows).into_iter().rev().map(|mut group| {
        group.sort_unstable();
        let count = regex.occurrences(&|symbol| group.binary_search(symbol).is_ok()).unwrap_or(Count::NEVER);
        let plain = Count { min: count.min.min(1), max: count.max.filter(|&max| max <= 1) };
        let keeps_count = notation != Notation::Dtd && group.len() == 1;
        any_of(group).repeat(if keeps_count { count } else { plain })
    });
    Regex::sequence(links)
}

/// An edge for each pair of wanted symbols that may be neighbours in a word, of either side of a `Both` or `Except`.
/// That can be the square of their number.
fn follow_graph(regex: &Numbered, is_wanted: &dyn Fn(usize) -> bool) -> DiGraphMap<usize, ()> {
    /// Returns the symbols that may come first and last.
    fn visit(
        regex: &Numbered,
        is_wanted: &dyn Fn(usize) -> bool,
        graph: &mut DiGraphMap<usize, ()>,
    ) -> (BTreeSet<usize>, BTreeSet<usize>) {
        let (mut first, mut last) = (BTreeSet::new(), BTreeSet::new());
        let may_vanish = |part: &Numbered| part.is_nullable() || part.is_boolean();
        let mut at_start = true;
        for part in regex.parts() {
            let (begins, ends) = visit(part, is_wanted, graph);
            let in_sequence = matches!(regex, Regex::Sequence(_));
            if in_sequence {
                graph.extend(last.iter().copied().cartesian_product(begins.iter().copied()));
            }
            first.extend(begins.into_iter().filter(|_| at_start));
            if in_sequence && !may_vanish(part) {
                at_start = false;
                last.clear();
            }
            last.extend(ends);
        }
        match regex {
            Regex::Symbol(symbol) if is_wanted(*symbol) => {
                (first, last) = ([graph.add_node(*symbol)].into(), [*symbol].into())
            }
            Regex::Repeat(_, count) if count.max.is_none_or(|max| max > 1) => {
                graph.extend(last.iter().copied().cartesian_product(first.iter().copied()));
            }
            Regex::All(members) => {
                let wanted = |member: &Numbered| {
                    member.symbols().into_iter().copied().filter(|&own| is_wanted(own)).collect_vec()
                };
                for pair in members.iter().map(wanted).filter(|symbols| !symbols.is_empty()).permutations(2) {
                    graph.extend(pair[0].iter().copied().cartesian_product(pair[1].iter().copied()));
                }
            }
            _ => {}
        }
        (first, last)
    }
    let mut graph = DiGraphMap::new();
    visit(regex, is_wanted, &mut graph);
    graph
}
