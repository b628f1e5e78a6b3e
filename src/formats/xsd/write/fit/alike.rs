//! Names that always stand side by side in choices, as the members of a substitution group do.
//!
//! No model can tell them apart, so one of them does for all while models are compared and made deterministic. That work
//! is quadratic in the number of names, and finding these is linear.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::super::labels::Label;
use crate::regular::Regex;

/// Fewer are not worth moving together in the output.
const FEWEST: usize = 16;

#[derive(Default)]
pub(super) struct Alike {
    /// By the first of each set.
    sets: FxHashMap<Label, Vec<Label>>,
    represented: FxHashSet<Label>,
}

impl Alike {
    /// None are alike beside a wildcard, which may match only some of them, or in an `xs:all`.
    pub fn among<'a>(models: impl Iterator<Item = &'a Regex<Label>>) -> Alike {
        let mut places: IndexMap<&Label, Vec<usize>, FxBuildHasher> = IndexMap::default();
        let (mut pending, mut place) = (models.collect_vec(), 0);
        while let Some(model) = pending.pop() {
            place += 1;
            match model {
                Regex::All(_) | Regex::Symbol(Label::Any(_)) => return Alike::default(),
                Regex::Symbol(label) => places.entry(label).or_default().push(place),
                Regex::Choice(parts) => {
                    for part in parts {
                        match part {
                            Regex::Symbol(label @ Label::Name(_)) => places.entry(label).or_default().push(place),
                            _ => pending.push(part),
                        }
                    }
                }
                _ => pending.extend(model.parts()),
            }
        }
        let sets = places.iter().map(|(&label, places)| (places, label.clone())).into_group_map().into_values();
        let sets: FxHashMap<_, _> = sets.filter(|set| set.len() >= FEWEST).map(|set| (set[0].clone(), set)).collect();
        Alike { represented: sets.values().flat_map(|set| &set[1..]).cloned().collect(), sets }
    }

    pub fn folded(&self, model: &Regex<Label>) -> Regex<Label> {
        model.substitute(&mut |label| {
            if self.represented.contains(label) { Regex::NOTHING } else { Regex::Symbol(label.clone()) }
        })
    }

    pub fn unfolded(&self, model: &Regex<Label>) -> Regex<Label> {
        let set = |label: &Label| self.sets.get(label).cloned().unwrap_or_else(|| vec![label.clone()]);
        model.substitute(&mut |label| Regex::choice(set(label).into_iter().map(Regex::Symbol)))
    }
}
