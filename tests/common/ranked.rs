//! Very ambiguous binary tree automata, and the textbook subset construction as the reference for their inclusion.

use std::collections::BTreeSet;
use std::fmt::Write;

use itertools::{Itertools, iproduct};
use proptest::prelude::*;

const LEAVES: [&str; 2] = ["x", "y"];

/// The elements `x` and `y` are leaves, and `f` has two children. States below 2 are final.
#[derive(Clone, Debug)]
pub struct Ranked {
    states: usize,
    /// As (leaf, state).
    leaves: Vec<(usize, usize)>,
    /// As (left, right, state).
    forks: Vec<(usize, usize, usize)>,
}

pub fn ranked(states: usize, forks: usize) -> impl Strategy<Value = Ranked> {
    let leaves = prop::collection::vec((0..LEAVES.len(), 0..states), 2 + states / 3);
    let forks = prop::collection::vec((0..states, 0..states, 0..states), forks / 2..forks);
    (leaves, forks).prop_map(move |(leaves, forks)| Ranked { states, leaves, forks })
}

impl Ranked {
    /// Without each `nth` fork, so that it accepts no more than before.
    pub fn thinned(&self, nth: usize) -> Ranked {
        let kept = self.forks.iter().enumerate().filter(|(position, _)| position % nth != 0);
        Ranked { forks: kept.map(|(_, &fork)| fork).collect(), ..self.clone() }
    }

    pub fn text(&self) -> String {
        let mut text = "tg 1\n".to_owned();
        for state in 0..self.states {
            let root = if state < 2 { "root " } else { "" };
            let words = self
                .forks
                .iter()
                .filter(|fork| fork.2 == state)
                .map(|(left, right, _)| format!("(%q{left}, %q{right})"));
            let mut rules = vec![("f", words.chain(["#none".to_owned()]).join(" | "))];
            rules.extend(
                self.leaves
                    .iter()
                    .filter(|leaf| leaf.1 == state)
                    .unique()
                    .map(|leaf| (LEAVES[leaf.0], "()".to_owned())),
            );
            _ = writeln!(
                text,
                "group q{state} {{ {} }}",
                rules.iter().map(|(name, _)| format!("{name}{state}")).join(" | ")
            );
            for (name, model) in rules {
                _ = writeln!(text, "{root}element {name}{state} <{name}> {{ #text: #blank, ({model}) }}");
            }
        }
        text
    }

    fn at_leaf(&self, leaf: usize) -> u32 {
        self.leaves.iter().filter(|own| own.0 == leaf).fold(0, |set, own| set | 1 << own.1)
    }

    fn at_fork(&self, left: u32, right: u32) -> u32 {
        self.forks.iter().filter(|own| left >> own.0 & right >> own.1 & 1 == 1).fold(0, |set, own| set | 1 << own.2)
    }

    /// `None` if there are too many pairs of subsets to try.
    pub fn includes(&self, narrow: &Ranked) -> Option<bool> {
        let mut known: BTreeSet<(u32, u32)> =
            (0..LEAVES.len()).map(|leaf| (narrow.at_leaf(leaf), self.at_leaf(leaf))).collect();
        while known.iter().all(|(own, other)| own & 3 == 0 || other & 3 != 0) {
            let forks = iproduct!(&known, &known).map(|(a, b)| (narrow.at_fork(a.0, b.0), self.at_fork(a.1, b.1)));
            let new = forks.filter(|pair| pair.0 != 0 && !known.contains(pair)).collect_vec();
            if new.is_empty() || known.len() > 40 {
                return new.is_empty().then_some(true);
            }
            known.extend(new.into_iter().unique().take(60));
        }
        Some(false)
    }
}
