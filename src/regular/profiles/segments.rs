//! Cutting a question about long models into short ones.
//!
//! A sequence of n optional members has n states with n steps each. But versions of a model mostly name the same children
//! in the same order. Wherever the narrow expression and all the wide ones can be cut so that no letter has a symbol on
//! both sides, a word falls into two that are read independently, and its profile is the intersection of theirs. The
//! same holds for the members of an `All`. Finding the cuts takes linear time.

use bit_set::BitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Goal, Letter, Profile, Question, letters_of};
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::regular::Word;
use crate::regular::arena::{Arena, Expr, Node, Symbol};

/// Each segment costs a walk of its own, which does not pay for fewer members.
pub(super) const SHORTEST_SEGMENT: usize = 12;

/// The first and the last member of the narrow expression that something has to do with.
#[derive(Clone, Copy)]
struct Reach {
    first: usize,
    last: usize,
}

impl Reach {
    fn join(self, other: Reach) -> Reach {
        Reach { first: self.first.min(other.first), last: self.last.max(other.last) }
    }
}

/// A sequence or an `All`. Any other expression is a sequence of one.
struct Group {
    members: Vec<Expr>,
    is_ordered: bool,
}

/// A part of the narrow expression, with the part of each wide one that reads it.
pub(super) struct Segment {
    pub narrow: Expr,
    pub wides: Vec<Expr>,
}

/// The cheapest way to a profile, over the segments so far.
struct Way {
    cost: u64,
    /// Its position among the ways before the latest segment, and that of the profile which it takes there.
    from: (usize, usize),
}

impl<S: Symbol> Arena<S> {
    /// At least two segments of at least `shortest` narrow members, if there are such.
    pub(super) fn segments(&mut self, question: &Question<S>, shortest: usize) -> Option<Vec<Segment>> {
        let narrow = Some(self.group(question.narrow)).filter(|group| group.members.len() >= 2 * shortest)?;
        let wides = question.wides.iter().map(|&wide| self.group(wide)).collect_vec();
        if !narrow.is_ordered && wides.iter().any(|wide| wide.is_ordered) {
            return None;
        }
        let by_symbol = self.reaches(&narrow, question.letters);
        // For each narrow member, the last that must be in its segment.
        let mut bound_to = Vec::from_iter(0..narrow.members.len());
        let anchors = wides.iter().map(|wide| self.anchors(wide, &by_symbol, &mut bound_to)).collect_vec();
        let segment_of = number_segments(&bound_to, shortest);
        let count = segment_of.last().map(|last| last + 1).filter(|&count| count > 1)?;

        let own = self.cut(&narrow, segment_of.iter().copied(), count);
        let cut = |(wide, anchors): (_, Vec<usize>)| self.cut(wide, anchors.iter().map(|&at| segment_of[at]), count);
        let theirs = wides.iter().zip(anchors).map(cut).collect_vec();
        let segment = |i: usize| Segment { narrow: own[i], wides: theirs.iter().map(|parts| parts[i]).collect() };
        Some((0..count).map(segment).collect())
    }

    fn group(&self, expr: Expr) -> Group {
        match self.node(expr) {
            Node::All(members) => Group { members: members.to_vec(), is_ordered: false },
            Node::Then(..) => Group { members: self.parts(expr), is_ordered: true },
            _ => Group { members: vec![expr], is_ordered: true },
        }
    }

    /// For each wide symbol, the narrow members whose letters have it.
    fn reaches(&mut self, narrow: &Group, letters: &[Letter<S>]) -> FxHashMap<S, Reach> {
        let mut own: FxHashMap<S, Reach> = FxHashMap::default();
        for (at, &member) in narrow.members.iter().enumerate() {
            for &symbol in self.symbols(member).iter() {
                own.entry(symbol).or_insert(Reach { first: at, last: at }).last = at;
            }
        }
        let mut theirs: FxHashMap<S, Reach> = FxHashMap::default();
        for (letter, &reach) in letters.iter().filter_map(|letter| Some((letter, own.get(&letter.narrow)?))) {
            for &symbol in &letter.wide {
                theirs.entry(symbol).and_modify(|known| *known = known.join(reach)).or_insert(reach);
            }
        }
        theirs
    }

    /// For each member of `wide`, a narrow member in whose segment it belongs. Rules out the cuts that `wide` cannot follow.
    fn anchors(&mut self, wide: &Group, by_symbol: &FxHashMap<S, Reach>, bound_to: &mut [usize]) -> Vec<usize> {
        let (mut anchors, mut furthest) = (Vec::new(), 0);
        for &member in &wide.members {
            let symbols = self.symbols(member);
            let reach = symbols.iter().filter_map(|symbol| by_symbol.get(symbol).copied()).reduce(Reach::join);
            // A member that no letter reaches stays with the one before it.
            let Reach { first, last } = reach.unwrap_or(Reach { first: furthest, last: furthest });
            furthest = if wide.is_ordered { furthest.max(last) } else { last };
            bound_to[first] = bound_to[first].max(furthest);
            anchors.push(first);
        }
        anchors
    }

    fn cut(&mut self, group: &Group, segment_of: impl Iterator<Item = usize>, count: usize) -> Vec<Expr> {
        let mut parts = vec![Vec::new(); count];
        segment_of.zip(&group.members).for_each(|(segment, &member)| parts[segment].push(member));
        parts.iter().map(|members| if group.is_ordered { self.sequence(members) } else { self.all(members) }).collect()
    }

    /// The answer to `question`, from those for its segments.
    pub(super) fn joined_profiles(
        &mut self,
        question: &Question<S>,
        segments: &[Segment],
        limits: &Limits,
    ) -> Result<Vec<Profile>> {
        let price = |&letter: &usize| question.letters[letter].cost;
        let mut reached: Vec<(BitSet, u64)> = vec![((0..question.wides.len()).collect(), 0)];
        let (mut stages, mut tried) = (Vec::new(), 0);
        for segment in segments {
            let profiles = self.segment_profiles(question, segment, limits)?;
            tried += reached.len() * profiles.len();
            limits.check_states("comparing two content models", tried)?;
            let ways = extended(&reached, &profiles, price, question.goal);
            reached = ways.iter().map(|(profile, way)| (profile.clone(), way.cost)).collect();
            stages.push((profiles, Vec::from_iter(ways.into_values().map(|way| way.from))));
        }
        let spelled = |(mut way, (accepted_by, _)): (usize, (BitSet, u64))| {
            let mut pieces = Vec::new();
            for (profiles, origins) in stages.iter().rev() {
                pieces.push(&profiles[origins[way].1].word);
                way = origins[way].0;
            }
            let mut word = Word::default();
            pieces.into_iter().rev().for_each(|piece| word.append(piece.clone(), 1));
            Profile { accepted_by, word }
        };
        Ok(reached.into_iter().enumerate().map(spelled).collect())
    }

    /// The words are positions in the letters of the whole question.
    fn segment_profiles(&mut self, whole: &Question<S>, segment: &Segment, limits: &Limits) -> Result<Vec<Profile>> {
        let symbols = self.symbols(segment.narrow);
        let positions = symbols.iter().flat_map(|&symbol| letters_of(whole.letters, symbol)).collect_vec();
        let letters = positions.iter().map(|&position| whole.letters[position].clone()).collect_vec();
        let question = Question { narrow: segment.narrow, wides: &segment.wides, letters: &letters, goal: whole.goal };
        let as_given = |own: Profile| Profile { word: own.word.map(&mut |&letter| positions[letter]), ..own };
        Ok(self.profiles(&question, limits)?.into_iter().map(as_given).collect())
    }
}

/// The segment of each narrow member.
fn number_segments(bound_to: &[usize], shortest: usize) -> Vec<usize> {
    let (mut segment, mut end) = (0, shortest - 1);
    let number = |(at, &last): (usize, &usize)| {
        if at > end && at + shortest <= bound_to.len() {
            (segment, end) = (segment + 1, at + shortest - 1);
        }
        end = end.max(last);
        segment
    };
    bound_to.iter().enumerate().map(number).collect()
}

/// The profiles after one more segment, cheapest first.
fn extended(
    reached: &[(BitSet, u64)],
    profiles: &[Profile],
    price: impl Fn(&usize) -> u64,
    goal: Goal,
) -> IndexMap<BitSet, Way, FxBuildHasher> {
    let costs = profiles.iter().map(|profile| profile.word.cost(&price)).collect_vec();
    let way = |from: (usize, usize)| Way { cost: reached[from.0].1.saturating_add(costs[from.1]), from };
    let candidates = (0..reached.len()).cartesian_product(0..profiles.len()).map(way);
    let mut ways: IndexMap<BitSet, Way, _> = IndexMap::default();
    for way in candidates.sorted_by_key(|way| way.cost) {
        let mut profile = reached[way.from.0].0.clone();
        profile.intersect_with(&profiles[way.from.1].accepted_by);
        if goal != Goal::Minimal || !ways.keys().any(|cheaper| cheaper.is_subset(&profile)) {
            ways.entry(profile).or_insert(way);
        }
    }
    ways
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::regular::testing::{regexes, seeded};
    use crate::regular::{Count, Regex};

    /// A few members, each mostly with symbols of its own.
    fn group() -> impl Strategy<Value = Regex<usize>> {
        let member = prop_oneof![3 => Just(Regex::Symbol(0).repeat(Count::OPTIONAL)), 1 => regexes(2, 2, true)];
        let members = prop::collection::vec((member, prop_oneof![9 => Just(0), 1 => 0..6usize]), 3..5);
        (members, 0..3u8).prop_map(|(members, kind)| {
            let placed = |(at, (member, shift)): (usize, (Regex<usize>, usize))| {
                member.map(&mut |symbol| (2 * at + symbol + shift) % 8)
            };
            let members = members.into_iter().enumerate().map(placed);
            if kind == 0 { Regex::all(members) } else { Regex::sequence(members) }
        })
    }

    proptest! {
        #![proptest_config(seeded(600))]

        #[test]
        fn cutting_changes_no_profile_and_no_cost(
            narrow in group(),
            wides in prop::collection::vec(group(), 1..3),
            further in prop::collection::vec((0..8usize, 0..9usize, 1..4u64), 0..2),
            goal in prop::sample::select(&[Goal::Every, Goal::Minimal, Goal::Full]),
        ) {
            let (mut arena, limits) = (Arena::default(), Limits::default());
            let further = further.into_iter().map(|(narrow, wide, cost)| Letter { narrow, cost, ..Letter::same(wide) });
            let letters = (0..8).map(Letter::same).chain(further).sorted_by_key(|letter| letter.narrow).collect_vec();
            let wides = wides.iter().map(|wide| arena.add_plain(wide)).collect_vec();
            let question = Question { narrow: arena.add_plain(&narrow), wides: &wides, letters: &letters, goal };
            let Some(segments) = arena.segments(&question, 1) else { return Ok(()) };
            let joined = arena.joined_profiles(&question, &segments, &limits).unwrap();
            for Profile { accepted_by, word } in &joined {
                prop_assert!(arena.accepts(question.narrow, word.letters().map(|&i| letters[i].narrow)));
                let mut accepts = |&i: &usize| arena.accepts(wides[i], word.letters().map(|&i| letters[i].wide[0]));
                prop_assert_eq!(accepted_by, &(0..wides.len()).filter(|i| accepts(i)).collect());
            }
            let cost = |profile: &Profile| profile.word.cost(&|&i| letters[i].cost);
            for whole in arena.profiles(&question, &limits).unwrap() {
                let serves = |own: &Profile| match goal {
                    Goal::Minimal => own.accepted_by.is_subset(&whole.accepted_by),
                    Goal::Every | Goal::Full => own.accepted_by == whole.accepted_by,
                };
                prop_assert!(joined.iter().any(|own| serves(own) && cost(own) <= cost(&whole)));
            }
        }
    }
}
