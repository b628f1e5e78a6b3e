//! Any number of selector or field paths as one small automaton over the names of elements.
//!
//! The paths share two tries: one for those that begin at the starting element, and one for those that begin with `.//`,
//! whose root is at work at every level. A step costs one look-up for each node that is under way, however many paths
//! there are.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Dialect;
use crate::grammar::{KeyPath, NameClass, NameIndex};
use crate::xml::Name;

const HERE: usize = 0;
const ANYWHERE: usize = 1;

/// The nodes that the names so far lead to, sorted, without the root of the `.//` paths.
pub(crate) type State = SmallVec<[usize; 2]>;

struct Node<'g, L> {
    by_name: FxHashMap<&'g Name, usize>,
    /// The steps that match more than one name.
    by_class: Vec<(&'g NameClass, usize)>,
    /// Those of the paths that end here.
    labels: Vec<L>,
}

impl<L> Node<'_, L> {
    fn new() -> Self {
        Node { by_name: FxHashMap::default(), by_class: Vec::new(), labels: Vec::new() }
    }

    fn is_leaf(&self) -> bool {
        self.by_name.is_empty() && self.by_class.is_empty()
    }
}

/// Each path has a label, by which a match is reported.
pub(crate) struct Paths<'g, L> {
    nodes: Vec<Node<'g, L>>,
}

impl<'g, L> Paths<'g, L> {
    pub fn new(paths: impl IntoIterator<Item = (&'g KeyPath, L)>) -> Self {
        let mut nodes = vec![Node::new(), Node::new()];
        for (path, label) in paths {
            let mut at = if path.descendants { ANYWHERE } else { HERE };
            for step in &path.steps {
                let (fresh, node) = (nodes.len(), &mut nodes[at]);
                at = match (step.as_single(), node.by_class.iter().find(|(class, _)| *class == step)) {
                    (Some(name), _) => *node.by_name.entry(name).or_insert(fresh),
                    (None, Some(&(_, known))) => known,
                    (None, None) => {
                        node.by_class.push((step, fresh));
                        fresh
                    }
                };
                nodes.extend((at == fresh).then(Node::new));
            }
            nodes[at].labels.push(label);
        }
        Paths { nodes }
    }

    /// The state at the starting element.
    pub fn start(&self) -> State {
        smallvec![HERE]
    }

    /// The same as a validator reads the paths, at an element of this name.
    pub fn start_in(&self, dialect: Dialect, name: &Name) -> State {
        let mut state = self.start();
        if dialect.descends_from_above() {
            state.extend(self.step(&[], name));
        }
        state
    }

    fn at_work<'a>(&'a self, state: &'a [usize]) -> impl Iterator<Item = &'a Node<'g, L>> {
        state.iter().chain(&[ANYWHERE]).map(|&node| &self.nodes[node])
    }

    /// The state at a child of this name.
    pub fn step(&self, state: &[usize], name: &Name) -> State {
        let mut next = State::new();
        for node in self.at_work(state) {
            next.extend(node.by_name.get(name).copied());
            next.extend(node.by_class.iter().filter(|(class, _)| class.contains(name)).map(|&(_, to)| to));
        }
        next.sort_unstable();
        next
    }

    /// The states at a child that has one of `names`, each with such a name.
    pub fn steps(&self, state: &[usize], names: &NameClass) -> SmallVec<[(Name, State); 1]> {
        let examples: SmallVec<[Name; 1]> = match names.as_finite() {
            Some(names) => names.iter().cloned().collect(),
            None => {
                let listed = self.at_work(state).flat_map(|node| node.by_name.keys().copied());
                let listed = NameClass::names(listed.filter(|name| names.contains(name)).cloned());
                let classes = self.at_work(state).flat_map(|node| node.by_class.iter().copied());
                let others = NameIndex::new(classes).split(&names.difference(&listed));
                let others = others.iter().filter_map(|(class, _)| class.example("other"));
                others.chain(listed.mentioned_names().iter().cloned()).collect()
            }
        };
        examples.into_iter().map(|name| (self.step(state, &name), name)).map(|(state, name)| (name, state)).collect()
    }

    /// The labels of the paths that end at an element in this state.
    pub fn matches<'a>(&'a self, state: &'a [usize]) -> impl Iterator<Item = &'a L> {
        self.at_work(state).flat_map(|node| &node.labels)
    }

    /// The part of `state` that matters below the element, or `None` if no path can end there.
    pub fn onward(&self, state: &[usize]) -> Option<State> {
        let state: State = state.iter().copied().filter(|&node| !self.nodes[node].is_leaf()).collect();
        let anywhere = &self.nodes[ANYWHERE];
        (!state.is_empty() || !anywhere.is_leaf() || !anywhere.labels.is_empty()).then_some(state)
    }
}

/// The states of some [`Paths`] along the open elements of a document, from their starting element down.
pub(crate) struct Follower {
    dialect: Dialect,
    /// Each with its distance from the start. Empty states are left out, so depth alone costs no memory.
    states: SmallVec<[(usize, State); 1]>,
}

impl Follower {
    pub fn new(dialect: Dialect) -> Self {
        Follower { dialect, states: SmallVec::new() }
    }

    /// Moves to an element `distance` levels below the start, in document order, and gives the labels that match it.
    pub fn enter<'a, L>(
        &'a mut self,
        paths: &'a Paths<'_, L>,
        distance: usize,
        name: &Name,
    ) -> impl Iterator<Item = &'a L> + use<'a, L> {
        while self.states.last().is_some_and(|&(at, _)| at >= distance) {
            self.states.pop();
        }
        let state = if distance == 0 {
            paths.start_in(self.dialect, name)
        } else {
            paths.step(self.state_at(distance - 1), name)
        };
        self.states.extend((!state.is_empty()).then_some((distance, state)));
        paths.matches(self.state_at(distance))
    }

    fn state_at(&self, distance: usize) -> &[usize] {
        self.states.last().filter(|&&(at, _)| at == distance).map_or(&[], |(_, state)| state)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::regular::testing::seeded;

    fn name(number: u8) -> Name {
        Name::unqualified(["a", "b", "c"][usize::from(number)])
    }

    fn path() -> impl Strategy<Value = KeyPath> {
        let step = prop::option::of(0..3u8).prop_map(|own| own.map(name).map_or_else(NameClass::any, NameClass::name));
        (any::<bool>(), prop::collection::vec(step, 0..3)).prop_map(|(descendants, steps)| KeyPath {
            descendants,
            steps,
            attribute: None,
        })
    }

    fn leads_along(path: &KeyPath, names: &[Name]) -> bool {
        let fits = if path.descendants { names.len() >= path.steps.len() } else { names.len() == path.steps.len() };
        fits && path.steps.iter().rev().zip(names.iter().rev()).all(|(step, name)| step.contains(name))
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn paths_match_together_what_each_matches_alone(
            all in prop::collection::vec(path(), 1..5),
            moves in prop::collection::vec((0..3usize, 0..3u8), 0..12),
        ) {
            let (paths, mut follower, mut open) = (Paths::new(all.iter().zip(0..)), Follower::new(Dialect::Own), Vec::new());
            let expected = |open: &[Name]| Vec::from_iter((0..all.len()).filter(|&i| leads_along(&all[i], open)));
            let sorted = |labels: Vec<usize>| Vec::from_iter(itertools::sorted(labels));
            prop_assert_eq!(sorted(follower.enter(&paths, 0, &name(0)).copied().collect()), expected(&open));
            for (closed, own) in moves {
                open.truncate(open.len().saturating_sub(closed));
                open.push(name(own));
                let found = follower.enter(&paths, open.len(), &name(own)).copied().collect();
                prop_assert_eq!(sorted(found), expected(&open));
            }
        }
    }
}
