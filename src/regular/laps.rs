//! Skipping the laps of a large count in a walk of the product automaton.
//!
//! Suppose that a word leads from state s(0) to s(1), which differs only by smaller counts, and let s(k) continue the
//! series. A derivative asks of a count only whether its bounds have reached zero, so until one is close to that, every
//! s(k) moves alike. If moreover each way out of the lap forgets the counts, then the laps in between offer no
//! profile that the first does not, and the walk may jump to the last. That is tested at both ends of the series:
//! joining counts takes minima and maxima of bounds, which are constant throughout if they are equal at the ends.

use rustc_hash::FxHashSet;

use super::Count;
use super::arena::{Arena, Expr, Node, Symbol};
use super::product::{Product, State};

/// The most letters in a lap.
pub(super) const LONGEST: usize = 12;
/// The most states inside a lap.
const WIDEST: usize = 200;
/// Laps that are left to be walked before a bound reaches zero.
const MARGIN: u64 = 4;
/// How deep a changing count may lie in an expression.
const DEEPEST: usize = 32;

pub(super) struct Skip {
    /// s(2), which need not be visited.
    pub next: State,
    /// s(1 + room).
    pub landing: State,
}

/// How many laps beyond `second` can be skipped, if it is `first` with smaller counts and there are enough.
pub(super) fn room<S: Symbol>(arena: &Arena<S>, first: &State, second: &State) -> Option<u64> {
    if (first.first_letter, first.crowd) != (second.first_letter, second.crowd)
        || !first.wides.iter().map(|wide| wide.0).eq(second.wides.iter().map(|wide| wide.0))
    {
        return None;
    }
    let mut rooms = first.exprs().zip(second.exprs()).map(|(a, b)| laps_left(arena, a, b, 0));
    let least = rooms.try_fold(None, |least, room| Some(smaller(least, room?)))??;
    least.checked_sub(MARGIN).filter(|&room| room > MARGIN)
}

fn smaller(a: Option<u64>, b: Option<u64>) -> Option<u64> {
    a.into_iter().chain(b).min()
}

/// `None` if the shapes differ, and `Some(None)` if no bound falls.
fn laps_left<S: Symbol>(arena: &Arena<S>, a: Expr, b: Expr, depth: usize) -> Option<Option<u64>> {
    let bound = |before: u64, after: u64| Some(after.checked_div(before.checked_sub(after)?));
    match (arena.node(a), arena.node(b)) {
        _ if a == b => Some(None),
        _ if depth > DEEPEST => None,
        (&Node::Repeat(x, before), &Node::Repeat(y, after))
            if x == y && before.max.is_some() == after.max.is_some() =>
        {
            Some(smaller(bound(before.min, after.min)?, bound(before.max.unwrap_or(0), after.max.unwrap_or(0))?))
        }
        _ => {
            let pairs = paired_parts(arena, a, b)?;
            pairs.into_iter().try_fold(None, |least, (a, b)| Some(smaller(least, laps_left(arena, a, b, depth + 1)?)))
        }
    }
}

/// The corresponding parts of two nodes of one kind. Interning sorts some parts, so those are matched by elimination.
fn paired_parts<S: Symbol>(arena: &Arena<S>, a: Expr, b: Expr) -> Option<Vec<(Expr, Expr)>> {
    let unordered = |xs: &[Expr], ys: &[Expr]| {
        let (same, changed): (Vec<Expr>, Vec<Expr>) = xs.iter().partition(|x| ys.contains(x));
        let new: Vec<Expr> = ys.iter().copied().filter(|y| !xs.contains(y)).collect();
        let comparable = xs.len() == ys.len() && changed.len() == new.len();
        comparable.then(|| same.into_iter().map(|x| (x, x)).chain(changed.into_iter().zip(new)).collect())
    };
    match (arena.node(a), arena.node(b)) {
        (&Node::Then(p, q), &Node::Then(r, s)) | (&Node::Except(p, q), &Node::Except(r, s)) => {
            Some(vec![(p, r), (q, s)])
        }
        (&Node::Both(p, q), &Node::Both(r, s)) => unordered(&[p, q], &[r, s]),
        (Node::Choice(xs), Node::Choice(ys)) | (Node::All(xs), Node::All(ys)) => unordered(xs, ys),
        _ => None,
    }
}

/// The expression `laps` further along the series that begins with `a` and `b`.
fn continued<S: Symbol>(arena: &mut Arena<S>, a: Expr, b: Expr, laps: u64) -> Option<Expr> {
    if a == b {
        return Some(a);
    }
    if let (&Node::Repeat(body, before), &Node::Repeat(_, after)) = (arena.node(a), arena.node(b)) {
        let bound = |before: u64, after: u64| after - (before - after) * laps;
        let max = before.max.zip(after.max).map(|(before, after)| bound(before, after));
        let count = Count { min: bound(before.min, after.min), max };
        return max.is_none_or(|max| count.min <= max).then(|| arena.repeat(body, count));
    }
    let pairs = paired_parts(arena, a, b)?;
    let parts: Vec<Expr> = pairs.into_iter().map(|(a, b)| continued(arena, a, b, laps)).collect::<Option<_>>()?;
    Some(match arena.node(a) {
        Node::Then(..) => arena.then(parts[0], parts[1]),
        Node::Both(..) => arena.both(parts[0], parts[1]),
        Node::Except(..) => arena.except(parts[0], parts[1]),
        Node::All(_) => arena.all(&parts),
        _ => arena.choice(&parts),
    })
}

/// Tests that the `room` laps after `second` behave like the one before it.
pub(super) fn skip<S: Symbol>(product: &mut Product<S>, first: &State, second: &State, room: u64) -> Option<Skip> {
    let mut after = |laps: u64| {
        let mut state = second.clone();
        state.narrow = continued(product.arena, first.narrow, second.narrow, laps)?;
        for (wide, &(_, before)) in state.wides.iter_mut().zip(&first.wides) {
            wide.1 = continued(product.arena, before, wide.1, laps)?;
        }
        Some(state)
    };
    let (next, last, landing) = (after(1)?, after(room - 1)?, after(room)?);
    let starts = [first.clone(), second.clone(), last];
    let ends = [second.clone(), next.clone(), landing.clone()];
    move_alike(product, starts, &ends).then_some(Skip { next, landing })
}

/// Walks three laps in step. Every path must end all three together, or leave them for one and the same state.
fn move_alike<S: Symbol>(product: &mut Product<S>, starts: [State; 3], ends: &[State; 3]) -> bool {
    let mut seen = FxHashSet::from_iter([starts.clone()]);
    let mut pending = vec![starts];
    while let Some(states) = pending.pop() {
        let [a, b, c] = states.each_ref().map(|state| product.accepting(state));
        let [xs, ys, zs] = states.each_ref().map(|state| product.moves(state));
        if a != b || a != c || xs.len() != ys.len() || xs.len() != zs.len() || seen.len() > WIDEST {
            return false;
        }
        for ((x, y), z) in xs.into_iter().zip(ys).zip(zs) {
            if x.0 != y.0 || x.0 != z.0 {
                return false;
            }
            let targets = [x.1, y.1, z.1];
            let leaves = targets[0] == targets[1] && targets[0] == targets[2];
            if !leaves && targets != *ends && seen.insert(targets.clone()) {
                pending.push(targets);
            }
        }
    }
    true
}
