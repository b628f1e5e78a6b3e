//! Numbering sets of values so that two get one number if they have the same strings, and compare them alike.

use rustc_hash::FxHashMap;

use crate::values::{Literal, Solver, ValueSet};

/// Each new set is compared with the first of every class. Membership of a few strings settles nearly all of those
/// comparisons, so the solver is asked about once a class.
pub(super) struct ValueClasses {
    /// A key also compares values of different sets, so then equal sets must give equal values.
    has_keys: bool,
    known: FxHashMap<ValueSet, usize>,
    /// The first set of each class, with a member.
    firsts: Vec<(ValueSet, Option<Literal>)>,
    /// Strings that have told two sets apart before.
    probes: Vec<Literal>,
}

impl ValueClasses {
    pub fn new(has_keys: bool) -> Self {
        ValueClasses { has_keys, known: FxHashMap::default(), firsts: Vec::new(), probes: Vec::new() }
    }

    pub fn of(&mut self, set: &ValueSet, solver: &mut Solver) -> usize {
        if let Some(&class) = self.known.get(set) {
            return class;
        }
        let member = solver.example(set).ok().flatten();
        let probes = &mut self.probes;
        let found = self.firsts.iter().position(|(first, own)| {
            let agree_on = |probe: &Literal| set.contains(probe.text(), probe) == first.contains(probe.text(), probe);
            set.roles() == first.roles()
                && (!self.has_keys || set.reads_like(first))
                && own.iter().chain(&member).chain(probes.iter()).all(agree_on)
                && [(set, first), (first, set)].into_iter().all(|(wide, narrow)| {
                    let outside = solver.counterexample(narrow, wide);
                    probes.extend(outside.iter().flatten().cloned());
                    matches!(outside, Ok(None)) && solver.keeps_distinct(wide, narrow)
                })
        });
        let class = found.unwrap_or_else(|| {
            self.firsts.push((set.clone(), member));
            self.firsts.len() - 1
        });
        self.known.insert(set.clone(), class);
        class
    }
}
