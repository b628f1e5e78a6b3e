//! Ant colony search through the generalizations of a prefix tree, for `sk-ant` and `miner`.
//!
//! In each round every ant starts from the tree and makes moves at random, preferring those that lower the cost and
//! those that good ants made before. The papers weigh every possible move at every step, which costs the cube of the
//! states; an ant here weighs a few that are drawn at random. They do not say when an ant dies: here it does when its
//! last moves have not paid, and its result is the best automaton on its way.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::prefix_tree::{Automaton, StateId};
use super::{Spent, Work};

/// The moves that an ant weighs at one step, of each kind.
pub(super) const CHOICES: usize = 4;
/// Moves without gain after which an ant dies, and rounds without gain after which the search ends.
const PATIENCE: usize = 3;
const EVAPORATION: f64 = 0.8;

/// The two states that identify a move, and that carry its pheromone.
pub(super) type Trail = (StateId, StateId);

pub(super) trait Terrain {
    /// By how much a move loses appeal for the later ants of a round once it is made, so that they spread out.
    const CROWDING: f64;

    fn cost(&self, automaton: &Automaton) -> f64;

    /// Some moves, each with its result. A move lowers the number of states or edges.
    fn moves(&mut self, from: &Automaton, random: &mut Rng, work: &mut Work) -> Result<Vec<(Trail, Automaton)>, Spent>;
}

pub(super) struct Colony {
    pub ants: usize,
    pub seed: u64,
}

struct Walk {
    best: Automaton,
    cost: f64,
    trails: Vec<Trail>,
}

impl Colony {
    /// The cheapest automaton found. If the work runs out, that of the ants that had finished, if any had.
    pub fn search<T: Terrain>(&self, tree: &Automaton, terrain: &mut T, work: &mut Work) -> Result<Automaton, Spent> {
        let mut random = Rng::with_seed(self.seed);
        let mut pheromones: FxHashMap<Trail, f64> = FxHashMap::default();
        let mut best: Option<(f64, Automaton)> = None;
        let mut idle = 0;
        while idle < PATIENCE {
            idle += 1;
            let (mut crowds, mut results) = (FxHashMap::<Trail, i32>::default(), Vec::new());
            for _ in 0..self.ants {
                let appeal = |trail, gain: f64| {
                    let scent = pheromones.get(&trail).copied().unwrap_or(0.0);
                    (scent / self.ants as f64 + gain.powi(4) + 0.01)
                        * T::CROWDING.powi(crowds.get(&trail).copied().unwrap_or(0))
                };
                let Ok(walk) = walk(tree, terrain, appeal, &mut random, work) else {
                    return best.map(|(_, automaton)| automaton).ok_or(Spent);
                };
                walk.trails.iter().for_each(|&trail| *crowds.entry(trail).or_default() += 1);
                if best.as_ref().is_none_or(|(cost, _)| walk.cost < *cost) {
                    (best, idle) = (Some((walk.cost, walk.best)), 0);
                }
                results.push((walk.cost, walk.trails));
            }
            let mean = results.iter().map(|(cost, _)| cost).sum::<f64>() / results.len() as f64;
            pheromones.values_mut().for_each(|scent| *scent *= EVAPORATION);
            for (cost, trails) in results {
                trails.into_iter().for_each(|trail| *pheromones.entry(trail).or_default() += mean / cost.max(1.0));
            }
        }
        best.map(|(_, automaton)| automaton).ok_or(Spent)
    }
}

/// One ant's life. `appeal` gets a move and its gain, from 0 for the worst at hand to 1 for the best.
fn walk(
    tree: &Automaton,
    terrain: &mut impl Terrain,
    appeal: impl Fn(Trail, f64) -> f64,
    random: &mut Rng,
    work: &mut Work,
) -> Result<Walk, Spent> {
    work.spend(tree.bound())?;
    let mut walk = Walk { best: tree.clone(), cost: terrain.cost(tree), trails: Vec::new() };
    let (mut here, mut unpaid) = (tree.clone(), Vec::new());
    while unpaid.len() < PATIENCE {
        let mut moves = terrain.moves(&here, random, work)?;
        if moves.is_empty() {
            break;
        }
        work.spend(moves.len() * (here.bound() / 4 + here.states().count()))?;
        let costs: Vec<f64> = moves.iter().map(|(_, automaton)| terrain.cost(automaton)).collect();
        let (low, high) = costs.iter().fold((f64::MAX, f64::MIN), |(low, high), &cost| (low.min(cost), high.max(cost)));
        let gain = |cost: f64| if high > low { (high - cost) / (high - low) } else { 1.0 };
        let appeals: Vec<f64> =
            moves.iter().zip(&costs).map(|((trail, _), &cost)| appeal(*trail, gain(cost))).collect();
        let mut left = random.f64() * appeals.iter().sum::<f64>();
        let chosen = appeals.iter().position(|appeal| {
            left -= appeal;
            left < 0.0
        });
        let chosen = chosen.unwrap_or(0);
        let (trail, next) = moves.swap_remove(chosen);
        unpaid.push(trail);
        here = next;
        if costs[chosen] < walk.cost {
            walk.trails.append(&mut unpaid);
            (walk.best, walk.cost) = (here.clone(), costs[chosen]);
        }
    }
    Ok(walk)
}

/// The move that makes these merges.
pub(super) fn merged(from: &Automaton, pairs: &[Trail]) -> (Trail, Automaton) {
    let mut automaton = from.clone();
    for &(a, b) in pairs {
        automaton.merge(a, b);
    }
    (pairs[0], automaton)
}
