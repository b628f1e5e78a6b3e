//! The content models of Vošta's Schema Miner: an ant colony over k,h-context, sk-string and permutation moves, scored
//! by description length. Its clustering of elements is in `contexts::clusters`.
//!
//! A block is a state from which all paths spell the orders of one [`Permutation`], and it becomes one edge. XSD has
//! `xs:all` only for a whole model of single elements, so any other block is later spelled out, and is kept small for
//! that reason. The thesis does not charge for the order in which a permutation is used; here it costs its bits.

use fastrand::Rng;
use indexmap::IndexSet;
use itertools::Itertools;

use super::colony::{CHOICES, Colony, Terrain, Trail, merged};
use super::kh_context::KhContext;
use super::permutation::{Permutation, shows_enough};
use super::prefix_tree::{Automaton, Edge, Path, StateId};
use super::sk_strings::SkStrings;
use super::{Expr, Learner, Sample, Spent, Symbol, Work, log2_gamma, unordered};

/// The parts of a block, and the children on one path through it.
const MOST_PARTS: usize = 4;
const LONGEST_BLOCK: usize = 10;
const MOST_PATHS: usize = 200;

pub(super) struct Miner {
    pub context: KhContext,
    pub strings: SkStrings,
    pub colony: Colony,
}

impl Learner for Miner {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut rules = Rules { miner: self, symbols: sample.size(), blocks: IndexSet::new() };
        let found = self.colony.search(&Automaton::prefix_tree(sample), &mut rules, work);
        if let Some(all) = unordered::learn(sample).filter(|_| has_most_orders(sample))
            && found.as_ref().ok().is_none_or(|automaton| cost_of_all(sample) <= rules.cost(automaton))
        {
            return Ok(all);
        }
        Ok(found?.expression(work)?.substitute(&mut |&symbol| match rules.block(symbol) {
            Some(block) => block.expression(),
            None => Expr::Symbol(symbol),
        }))
    }
}

/// The automaton read as a grammar: an edge is the rule `A → t B`, and an end is `A → ε`.
struct Rules<'a> {
    miner: &'a Miner,
    symbols: usize,
    /// The symbols from `symbols` on stand for these.
    blocks: IndexSet<Permutation>,
}

impl Terrain for Rules<'_> {
    const CROWDING: f64 = 0.5;

    /// The bits of all right-hand sides, and of each choice of a rule that the sample makes.
    fn cost(&self, automaton: &Automaton) -> f64 {
        let (mut size, mut bits, mut states) = (0, 0.0, 0);
        for state in automaton.states() {
            let ends = usize::from(automaton.ends(state) > 0);
            bits += automaton.visits(state) as f64 * choice_bits(automaton.edges(state).len() + ends);
            (size, states) = (size + ends, states + 1);
            for edge in automaton.edges(state) {
                let block = self.block(edge.symbol);
                size += block.map_or(1, |block| block.parts().flatten().map(Vec::len).sum()) + 1;
                bits += edge.uses as f64 * block.map_or(0.0, bits_of_one_use);
            }
        }
        bits + size as f64 * choice_bits(self.symbols + states)
    }

    fn moves(&mut self, from: &Automaton, random: &mut Rng, work: &mut Work) -> Result<Vec<(Trail, Automaton)>, Spent> {
        let mut merges = random.choose_multiple(self.miner.context.merges(from, work)?, CHOICES);
        merges.extend(self.miner.strings.merges(from, CHOICES, random, work)?);
        let mut moves: Vec<_> = merges.iter().map(|pairs| merged(from, pairs)).collect();
        let forks = from.states().filter(|&state| from.edges(state).len() > 1 && from.ends(state) == 0);
        for state in random.choose_multiple(forks, CHOICES) {
            moves.extend(self.permute(from, state, work)?);
        }
        Ok(moves)
    }
}

impl Rules<'_> {
    fn block(&self, symbol: Symbol) -> Option<&Permutation> {
        self.blocks.get_index(symbol.checked_sub(self.symbols)?)
    }

    /// Replaces the block that begins at `state`, if one does.
    fn permute(
        &mut self,
        from: &Automaton,
        state: StateId,
        work: &mut Work,
    ) -> Result<Option<(Trail, Automaton)>, Spent> {
        for paths in stretches(from, state, work)? {
            let words = paths.iter().map(|path| path.iter().map(|edge| edge.symbol).collect_vec()).collect_vec();
            work.spend(words.len().pow(2))?;
            let is_plain = words.iter().flatten().all(|&symbol| symbol < self.symbols);
            let block = Permutation::of(&words).filter(|block| is_plain && block.parts().len() <= MOST_PARTS);
            let ends = paths.iter().filter_map(|path| Some(path.last()?.target)).collect_vec();
            let (Some(block), Some(&target)) = (block, ends.first()) else { continue };
            let mut automaton = from.clone();
            let symbol = self.symbols + self.blocks.insert_full(block).0;
            automaton.cut_edges(state, Edge { symbol, target, uses: from.visits(state) });
            ends.into_iter().for_each(|end| _ = automaton.merge(target, end));
            automaton.drop_unreachable();
            return Ok(Some(((state, state), automaton)));
        }
        Ok(None)
    }
}

/// Sets of paths, of which every word through `state` takes one: those of each length, and those that lead to where
/// words end, less what they all end in. No word ends inside a path, and no path has a symbol twice.
fn stretches(automaton: &Automaton, state: StateId, work: &mut Work) -> Result<Vec<Vec<Path>>, Spent> {
    let (mut found, mut open, mut ended) = (Vec::new(), vec![Path::new()], Vec::new());
    for _ in 0..LONGEST_BLOCK {
        let longer = |path: &Path| {
            let edges = automaton.edges(path.last().map_or(state, |edge| edge.target));
            edges.map(|edge| path.iter().copied().chain([edge]).collect::<Path>()).collect_vec()
        };
        let paths = open.iter().flat_map(longer).collect_vec();
        work.spend(1 + 4 * paths.len())?;
        if paths.len() > MOST_PATHS || !paths.iter().all(|path| path.iter().map(|edge| edge.symbol).all_unique()) {
            break;
        }
        found.extend((ended.is_empty() && paths.first().is_some_and(|path| path.len() > 1)).then(|| paths.clone()));
        let (done, rest): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| path.last().is_some_and(|edge| automaton.ends(edge.target) > 0));
        ended.extend(done);
        open = rest;
        if open.is_empty() {
            while ended
                .iter()
                .map(|path| path.last().map(|edge| edge.symbol))
                .all_equal_value()
                .is_ok_and(|last| last.is_some())
            {
                ended.iter_mut().for_each(|path| _ = path.pop());
            }
            found.push(ended);
            break;
        }
    }
    Ok(found)
}

/// Whether the words show most orders of the sets of symbols that they have.
fn has_most_orders(sample: &Sample) -> bool {
    let words = sample.words.iter().map(|word| &word.symbols).filter(|word| word.len() > 1);
    let sets = words.clone().map(|word| word.iter().sorted().collect_vec()).unique();
    // With so many sequences that some were dropped, there is no telling, and no other model could list them.
    !sample.complete || shows_enough(words.count(), sets.map(|set| set.len()))
}

/// Those of the order, and of the alternative in each part.
fn bits_of_one_use(block: &Permutation) -> f64 {
    order_bits(block.parts().len()) + block.parts().map(|part| choice_bits(part.len())).sum::<f64>()
}

/// As [`Rules::cost`], for the one rule in which all symbols permute and some are optional.
fn cost_of_all(sample: &Sample) -> f64 {
    let optional = sample.usage.iter().filter(|usage| usage.total.min == 0).count();
    let uses =
        sample.words.iter().map(|word| word.seen.times as f64 * (optional as f64 + order_bits(word.symbols.len())));
    uses.sum::<f64>() + (sample.size() + optional + 2) as f64 * choice_bits(sample.size() + 2)
}

fn choice_bits(choices: usize) -> f64 {
    f64::from(choices.next_power_of_two().ilog2())
}

fn order_bits(members: usize) -> f64 {
    if members > 1 { log2_gamma(members as f64 + 1.0) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_learns, learned, text};
    use super::*;

    fn miner() -> Miner {
        Miner {
            context: KhContext { k: 2, h: 1 },
            strings: SkStrings { k: 2, share: 0.5 },
            colony: Colony { ants: 5, seed: 0 },
        }
    }

    /// The thesis's table 33 has `xs:all` for certain from 80% of the permutations of three to five elements.
    #[test]
    fn finds_all_from_most_of_the_permutations() {
        for (size, percent, seed) in itertools::iproduct!(3..=5, [80, 100], 0..2) {
            let mut words = ('a'..).take(size).permutations(size).map(String::from_iter).collect_vec();
            Rng::with_seed(seed).shuffle(&mut words);
            words.truncate((words.len() * percent).div_ceil(100));
            assert_eq!(text(&learned(&miner(), &words.join(" "))), ('a'..).take(size).join("&"), "{words:?}");
        }
    }

    #[test]
    fn a_few_orders_give_no_all() {
        for (percent, seed) in itertools::iproduct!([2, 10, 20], 0..2) {
            let mut words = ('a'..='e').permutations(5).map(String::from_iter).collect_vec();
            Rng::with_seed(seed).shuffle(&mut words);
            words.truncate(words.len() * percent / 100);
            assert!(!matches!(learned(&miner(), &words.join(" ")), Expr::All(_)), "{words:?}");
        }
    }

    /// The thesis's figure 29.
    #[test]
    fn permutes_groups() {
        assert_learns(&miner(), "abx cdx xab", "(ab|cd)x|x(ab|cd)");
    }

    #[test]
    fn finds_a_permutation_inside_a_sequence() {
        assert_learns(&miner(), "dabcee dacbee dbacee dbcaee dcabee", "d(abc|acb|bac|bca|cab|cba)ee");
    }

    #[test]
    fn finds_loops() {
        assert_learns(&miner(), "c abc ababc abababc", "(ab)*c");
    }
}
