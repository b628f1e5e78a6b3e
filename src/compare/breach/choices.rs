//! Running one builder through all combinations of its decisions.
//!
//! The builder lists the likeliest option first. Combinations come in the order of how many decisions depart from that
//! (Harvey and Ginsberg's limited discrepancy search), and a decision may depend on earlier ones.

use std::collections::VecDeque;

/// The decisions of one run: some given ones, and then always the first option.
#[derive(Default)]
pub(super) struct Choices {
    given: Vec<usize>,
    /// The number of options at each decision so far.
    offered: Vec<usize>,
}

impl Choices {
    /// A number below `options`, or 0 if there are none.
    pub fn pick(&mut self, options: usize) -> usize {
        let pick = self.given.get(self.offered.len()).copied().filter(|&pick| pick < options);
        self.offered.push(options);
        pick.unwrap_or(0)
    }

    pub fn among<'a, T>(&mut self, options: &'a [T]) -> Option<&'a T> {
        options.get(self.pick(options.len()))
    }
}

/// The combinations that are still to be run.
pub(super) struct Combinations(VecDeque<Vec<usize>>);

impl Default for Combinations {
    fn default() -> Self {
        Combinations([Vec::new()].into())
    }
}

impl Combinations {
    /// More than any search gets to.
    const MOST_WAITING: usize = 4_000;

    pub fn next(&mut self) -> Option<Choices> {
        self.0.pop_front().map(|given| Choices { given, offered: Vec::new() })
    }

    /// Adds those that depart from a finished run in one later decision, second options before third ones.
    pub fn vary(&mut self, Choices { given, offered }: Choices) {
        let most = offered.iter().copied().max().unwrap_or(0);
        for (pick, decision) in itertools::iproduct!(1..most, given.len()..offered.len()) {
            if pick < offered[decision] && self.0.len() < Self::MOST_WAITING {
                let mut varied = given.clone();
                varied.resize(decision, 0);
                varied.push(pick);
                self.0.push_back(varied);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_combination_comes_once_and_the_plainest_first() {
        let (mut combinations, mut seen) = (Combinations::default(), Vec::new());
        while let Some(mut choices) = combinations.next() {
            let first = choices.pick(3);
            seen.push((first, choices.pick(1 + first)));
            combinations.vary(choices);
        }
        assert_eq!(seen, [(0, 0), (1, 0), (2, 0), (1, 1), (2, 1), (2, 2)]);
    }
}
