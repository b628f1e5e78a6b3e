//! Splitting a set of names by which of some rules match them.

use bit_set::BitSet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::NameClass;
use crate::xml::Name;

/// The rules that match some names, sorted.
pub(crate) type Matches<T> = SmallVec<[T; 2]>;

/// Rules of any kind, by the names that they match.
pub(crate) struct NameIndex<'a, T> {
    by_name: IndexMap<&'a Name, Matches<T>, FxBuildHasher>,
    infinite: Vec<(&'a NameClass, T)>,
}

impl<'a, T: Copy + Ord + std::hash::Hash> NameIndex<'a, T> {
    pub fn new(rules: impl IntoIterator<Item = (&'a NameClass, T)>) -> Self {
        let mut index = NameIndex { by_name: IndexMap::default(), infinite: Vec::new() };
        for (class, rule) in rules {
            match class.as_finite() {
                Some(names) => names.iter().for_each(|name| index.by_name.entry(name).or_default().push(rule)),
                None => index.infinite.push((class, rule)),
            }
        }
        index
    }

    pub fn matching(&self, name: &Name) -> Matches<T> {
        let mut rules = self.by_name.get(name).cloned().unwrap_or_default();
        rules.extend(self.infinite.iter().filter(|(class, _)| class.contains(name)).map(|&(_, rule)| rule));
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    /// The coarsest parts of `class` in which all names match the same rules, with those rules.
    pub fn split(&self, class: &NameClass) -> Vec<(NameClass, Matches<T>)> {
        if let Some(name) = class.as_single() {
            return vec![(class.clone(), self.matching(name))];
        }
        let mentioned: Vec<&Name> = match class.as_finite() {
            Some(names) => names.iter().collect(),
            None => self.listed_in(class),
        };
        let mut rests = vec![(class.difference(&NameClass::names(mentioned.iter().copied().cloned())), Matches::new())];
        for &(other, rule) in &self.infinite {
            let halves = |(rest, rules): (NameClass, Matches<T>)| {
                let with_rule = rules.iter().copied().chain([rule]).collect();
                [(rest.intersection(other), with_rule), (rest.difference(other), rules)]
            };
            rests = rests.into_iter().flat_map(halves).filter(|(rest, _)| !rest.is_empty()).collect();
        }
        let mut named: IndexMap<Matches<T>, Vec<Name>, FxBuildHasher> = IndexMap::default();
        mentioned.into_iter().for_each(|name| named.entry(self.matching(name)).or_default().push(name.clone()));
        rests.retain(|(rest, _)| !rest.is_empty());
        for (_, rules) in &mut rests {
            rules.sort_unstable();
            rules.dedup();
        }
        named.into_iter().map(|(rules, names)| (NameClass::names(names), rules)).chain(rests).collect()
    }

    /// The names of the rules with finitely many, as far as `class` has them.
    fn listed_in(&self, class: &NameClass) -> Vec<&'a Name> {
        let names = self.by_name.keys().copied();
        if class.mentioned_names().len() > 4 * self.by_name.len() {
            return names.filter(|name| class.contains(name)).collect();
        }
        // A lax wildcard excepts every declared name, and hashing those is quicker than searching among them.
        let excepted: BitSet =
            class.mentioned_names().iter().filter_map(|name| self.by_name.get_index_of(name)).collect();
        let is_member = |&(position, name): &(usize, &Name)| {
            class.contains_rest_of(name.namespace()) != excepted.contains(position)
        };
        names.enumerate().filter(is_member).map(|(_, name)| name).collect()
    }
}
