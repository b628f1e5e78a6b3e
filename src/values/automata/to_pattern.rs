//! From a term back to a pattern, by eliminating the states of its minimal automaton one at a time.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::alphabet::Chars;
use super::term::{Term, Terms};
use crate::values::pattern::print_class;
use crate::values::span::Span;

/// The most states before and after minimizing, and the most characters of a pattern that anyone would want to read.
const MAX_STATES: usize = 2_000;
const MAX_MINIMAL_STATES: usize = 300;
const MAX_SIZE: usize = 1_000;
/// libxml2 refuses groups that nest 50 deep, and people give up earlier.
const MAX_DEPTH: usize = 16;

/// A sequence of repeated atoms.
type Path = Vec<(Atom, Span)>;

#[derive(Clone, PartialEq, Eq)]
enum Atom {
    Chars(Chars),
    Choice(Vec<Path>),
}

const ONCE: Span = Span::exactly(1);

fn size(path: &[(Atom, Span)]) -> usize {
    let size_of =
        |atom: &Atom| if let Atom::Choice(paths) = atom { paths.iter().map(|path| size(path)).sum() } else { 1 };
    path.iter().map(|(atom, _)| size_of(atom)).sum()
}

fn depth(path: &[(Atom, Span)]) -> usize {
    let groups = path.iter().filter_map(|(atom, _)| if let Atom::Choice(paths) = atom { Some(paths) } else { None });
    groups.flatten().map(|path| depth(path) + 1).max().unwrap_or(0)
}

fn concat(mut path: Path, rest: Path) -> Path {
    for (atom, count) in rest {
        match path.last_mut() {
            Some((last, sum)) if *last == atom => {
                *sum = Span::new(sum.min + count.min, sum.max.saturating_add(count.max))
            }
            _ => path.push((atom, count)),
        }
    }
    path
}

/// `count` starts at 0.
fn repeat(mut path: Path, count: Span) -> Path {
    match &mut path[..] {
        [] => {}
        [(_, own)] if own.min <= 1 => *own = Span::new(0, own.max.saturating_mul(count.max)),
        _ => return vec![(Atom::Choice(vec![path]), count)],
    }
    path
}

impl Terms {
    /// An XSD pattern for exactly the strings of `term`, which has some, unless it would be too large to be of use.
    pub fn pattern_for(&mut self, term: Term) -> Option<String> {
        let graph = self.graph(term, MAX_STATES)?;
        let graph = Some(self.minimized(&graph)).filter(|graph| graph.edges.len() <= MAX_MINIMAL_STATES)?;
        let (start, end) = (graph.edges.len(), graph.edges.len() + 1);
        let mut paths: BTreeMap<(usize, usize), Path> = BTreeMap::from([((start, 0), Path::new())]);
        for (from, edges) in graph.edges.iter().enumerate() {
            paths.extend(edges.iter().map(|&(chars, to)| ((from, to), vec![(Atom::Chars(chars), ONCE)])));
            paths.extend(graph.accepting[from].then(|| ((from, end), Path::new())));
        }
        let mut states: Vec<usize> = (0..start).rev().collect();
        while let Some(next) = cheapest(&states, &paths, end) {
            let state = states.remove(next);
            let around = paths.remove(&(state, state)).map_or_else(Path::new, |path| repeat(path, Span::ALL));
            let (touching, others) = paths.into_iter().partition(|((from, to), _)| *from == state || *to == state);
            paths = others;
            let (entering, leaving): (Vec<_>, Vec<_>) =
                BTreeMap::into_iter(touching).partition(|((_, to), _)| *to == state);
            for (((from, _), before), ((_, to), after)) in entering.iter().cartesian_product(&leaving) {
                let mut path = concat(concat(before.clone(), around.clone()), after.clone());
                if let Some(other) = paths.remove(&(*from, *to)) {
                    path = self.either(other, path);
                }
                paths.insert(
                    (*from, *to),
                    Some(path).filter(|path| size(path) <= MAX_SIZE / 2 && depth(path) <= MAX_DEPTH)?,
                );
            }
        }
        let pattern = match &paths.get(&(start, end))?[..] {
            [(Atom::Choice(paths), ONCE)] => paths.iter().map(|path| self.print(path)).join("|"),
            path => self.print(path),
        };
        (pattern.len() <= MAX_SIZE).then_some(pattern)
    }

    /// The choice of two paths, with what they share at either end taken out.
    fn either(&mut self, mut a: Path, mut b: Path) -> Path {
        let shared = a.iter().zip(&b).take_while(|(a, b)| a == b).count();
        let prefix: Path = a.drain(..shared).collect();
        b.drain(..shared);
        let shared = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
        let suffix = a.split_off(a.len() - shared);
        b.truncate(b.len() - shared);
        let middle = match (&a[..], &b[..]) {
            ([], _) => repeat(b, Span::new(0, 1)),
            (_, []) => repeat(a, Span::new(0, 1)),
            ([(Atom::Chars(a), ONCE)], [(Atom::Chars(b), ONCE)]) => {
                vec![(Atom::Chars(self.alphabet.union(vec![*a, *b])), ONCE)]
            }
            ([(a, m)], [(b, n)]) if a == b && m.min.max(n.min) <= m.max.min(n.max).saturating_add(1) => {
                vec![(a.clone(), m.hull(*n))]
            }
            _ => {
                let branches =
                    |path: Path| if let [(Atom::Choice(paths), ONCE)] = &path[..] { paths.clone() } else { vec![path] };
                vec![(Atom::Choice([branches(a), branches(b)].concat()), ONCE)]
            }
        };
        concat(concat(prefix, middle), suffix)
    }

    fn print(&self, path: &[(Atom, Span)]) -> String {
        let piece = |(atom, count): &(Atom, Span)| {
            let atom = match atom {
                Atom::Chars(chars) => print_class(&self.alphabet.class(*chars)),
                Atom::Choice(paths) => format!("({})", paths.iter().map(|path| self.print(path)).join("|")),
            };
            match (count.min, count.max) {
                (1, 1) => atom,
                (2, 2) if atom.len() <= 2 => atom.repeat(2),
                (0, 1) => atom + "?",
                (0, Span::ENDLESS) => atom + "*",
                (1, Span::ENDLESS) => atom + "+",
                (min, Span::ENDLESS) => format!("{atom}{{{min},}}"),
                (min, max) if min == max => format!("{atom}{{{min}}}"),
                (min, max) => format!("{atom}{{{min},{max}}}"),
            }
        };
        path.iter().map(piece).collect()
    }
}

/// The index of the state whose elimination copies the least.
fn cheapest(states: &[usize], paths: &BTreeMap<(usize, usize), Path>, last: usize) -> Option<usize> {
    // For each state, the number and the total size of the paths that enter it and that leave it.
    let mut totals = vec![[(0usize, 0usize); 2]; last + 1];
    for (&(from, to), path) in paths.iter().filter(|((from, to), _)| from != to) {
        for (state, side) in [(to, 0), (from, 1)] {
            totals[state][side] = (totals[state][side].0 + 1, totals[state][side].1 + size(path));
        }
    }
    states.iter().position_min_by_key(|&state| {
        let [(entering, size_in), (leaving, size_out)] = totals[state];
        size_in * usize::saturating_sub(leaving, 1) + size_out * usize::saturating_sub(entering, 1)
    })
}
