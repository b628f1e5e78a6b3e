//! The content models of Vošta's Schema Miner: an ant colony over k,h-context, sk-string and permutation moves, scored
//! by description length. Its clustering of elements is in `contexts::clusters`.
//!
//! The thesis lets whole subexpressions permute, and notes that XSD needs single elements, as here. A block is then a
//! state from which all paths of some length spell the same symbols in several orders, and it becomes one edge. XSD has
//! `xs:all` only for a whole model, so a block inside one is later spelled out, and is kept small for that reason. The
//! thesis does not charge for the order in which a permutation is used, so that any would pay; here it costs its bits.

use fastrand::Rng;
use indexmap::IndexSet;
use itertools::Itertools;

use super::colony::{CHOICES, Colony, Terrain, Trail, merged};
use super::kh_context::KhContext;
use super::prefix_tree::{Automaton, Edge, StateId};
use super::sk_strings::SkStrings;
use super::{Expr, Learner, Sample, Spent, Symbol, Work, log2_gamma, unordered};

const LARGEST_BLOCK: usize = 4;

pub(super) struct Miner {
    pub context: KhContext,
    pub strings: SkStrings,
    pub colony: Colony,
}

impl Learner for Miner {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut rules = Rules { miner: self, symbols: sample.size(), blocks: IndexSet::new() };
        let found = self.colony.search(&Automaton::prefix_tree(sample), &mut rules, work);
        if let Some(all) = unordered::learn(sample)
            && found.as_ref().ok().is_none_or(|automaton| cost_of_all(sample) <= rules.cost(automaton))
        {
            return Ok(all);
        }
        Ok(found?.expression(work)?.substitute(&mut |&symbol| match rules.block(symbol) {
            Some(block) => Expr::all(block.iter().copied().map(Expr::Symbol)),
            None => Expr::Symbol(symbol),
        }))
    }
}

/// The automaton read as a grammar: an edge is the rule `A → t B`, and an end is `A → ε`.
struct Rules<'a> {
    miner: &'a Miner,
    symbols: usize,
    /// The symbols from `symbols` on stand for the permutations of these.
    blocks: IndexSet<Vec<Symbol>>,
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
                let members = self.block(edge.symbol).map_or(1, Vec::len);
                size += members + 1;
                bits += edge.uses as f64 * order_bits(members);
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
    fn block(&self, symbol: Symbol) -> Option<&Vec<Symbol>> {
        self.blocks.get_index(symbol.checked_sub(self.symbols)?)
    }

    /// Replaces the block that begins at `state`, if one does.
    fn permute(
        &mut self,
        from: &Automaton,
        state: StateId,
        work: &mut Work,
    ) -> Result<Option<(Trail, Automaton)>, Spent> {
        for length in 2..=LARGEST_BLOCK {
            let paths = from.paths(state, length, work)?;
            let ends_inside =
                from.paths(state, length - 1, work)?.iter().flatten().any(|edge| from.ends(edge.target) > 0);
            if ends_inside {
                break;
            }
            let sets = paths.iter().map(|path| path.iter().map(|edge| edge.symbol).sorted().collect_vec());
            let Ok(members) = sets.dedup().exactly_one() else { continue };
            if !members.iter().all_unique() || members.iter().any(|&symbol| symbol >= self.symbols) {
                break;
            }
            let target = paths[0][length - 1].target;
            let mut automaton = from.clone();
            let symbol = self.symbols + self.blocks.insert_full(members).0;
            automaton.cut_edges(state, Edge { symbol, target, uses: from.visits(state) });
            for path in &paths {
                automaton.merge(target, path[length - 1].target);
            }
            automaton.drop_unreachable();
            return Ok(Some(((state, state), automaton)));
        }
        Ok(None)
    }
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
    fn finds_all_from_half_of_the_permutations() {
        for (size, percent, seed) in itertools::iproduct!(3..=5, [50, 80, 100], 0..2) {
            let mut words = ('a'..).take(size).permutations(size).map(String::from_iter).collect_vec();
            Rng::with_seed(seed).shuffle(&mut words);
            words.truncate((words.len() * percent).div_ceil(100));
            assert_eq!(text(&learned(&miner(), &words.join(" "))), ('a'..).take(size).join("&"), "{words:?}");
        }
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
