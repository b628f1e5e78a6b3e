//! The graph in which the rules of two grammars meet, and running paths over it.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::diagnostic::Result;
use crate::grammar::{ElementId, Grammar, NameClass, TypeId};
use crate::keys::paths::{Paths, State};
use crate::keys::view::View;
use crate::limits::Limits;
use crate::xml::Name;

/// Something of the narrow grammar, and its like in the wide one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sides<T> {
    pub narrow: T,
    pub wide: T,
}

impl<T> Sides<T> {
    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Sides<U> {
        Sides { narrow: change(self.narrow), wide: change(self.wide) }
    }

    pub fn zip<U>(self, other: Sides<U>) -> Sides<(T, U)> {
        Sides { narrow: (self.narrow, other.narrow), wide: (self.wide, other.wide) }
    }
}

/// Two grammars walked side by side. For each element of a document that fits both, it must have a place with the two
/// rules and a case with the two types. It may have more.
pub(crate) trait Meeting<'g> {
    type Place: Copy + Eq + Hash;
    /// A list of children, which many cases can share.
    type Content: Copy + Eq + Hash;

    fn grammars(&self) -> Sides<&'g Grammar>;

    fn places(&self) -> impl Iterator<Item = Self::Place>;

    /// `None` where the wide grammar has no rule, so that no document of both has such an element.
    fn rules(&self, place: Self::Place) -> Option<Sides<ElementId>>;

    /// The number of each case, with its types, whether they are nil, and what they contain.
    fn cases(&self, place: Self::Place) -> impl Iterator<Item = (usize, Sides<(TypeId, bool)>, Self::Content)>;

    fn children(&self, content: Self::Content) -> impl Iterator<Item = (&NameClass, Self::Place)>;

    /// The cases as keys and IDs see them.
    fn views(&self, place: Self::Place) -> impl Iterator<Item = (usize, Sides<View<'g>>)> {
        let sides = self.rules(place).map(|rules| self.grammars().zip(rules));
        let view = |((grammar, rule), (ty, is_nil))| View::new(grammar, rule, ty, is_nil);
        self.cases(place).filter_map(move |(case, types, _)| Some((case, sides?.zip(types).map(view))))
    }
}

/// One level of a way down through the graph.
#[derive(Clone)]
pub(crate) struct Waypoint<P> {
    pub name: Name,
    pub place: P,
    pub case: usize,
}

/// An element that some names lead to.
pub(super) struct Visit<P> {
    pub place: P,
    pub state: State,
    /// The visit of its parent, the case of that, and its own name.
    from: Option<(usize, usize, Name)>,
}

/// All that some paths can meet below one place, nearest first. The first visit is that place.
pub(super) struct Walk<P> {
    pub visits: Vec<Visit<P>>,
}

impl<P: Copy + Eq + Hash> Walk<P> {
    /// Each list of children is read once for each state in which the paths reach it. Most paths leave one or two.
    pub fn new<'g, L>(
        meeting: &impl Meeting<'g, Place = P>,
        start: P,
        paths: &Paths<L>,
        limits: &Limits,
    ) -> Result<Self> {
        let mut visits = vec![Visit { place: start, state: paths.start(), from: None }];
        let (mut pending, mut seen, mut read) = (VecDeque::from([0]), FxHashSet::default(), FxHashSet::default());
        while let Some(parent) = pending.pop_front() {
            limits.check_states("following the paths of keys", visits.len())?;
            let Some(state) = paths.onward(&visits[parent].state) else { continue };
            for (case, _, content) in meeting.cases(visits[parent].place) {
                if !read.insert((content, state.clone())) {
                    continue;
                }
                for (names, place) in meeting.children(content).filter(|&(_, place)| meeting.rules(place).is_some()) {
                    for (name, state) in paths.steps(&state, names) {
                        if seen.insert((place, state.clone())) {
                            pending.push_back(visits.len());
                            visits.push(Visit { place, state, from: Some((parent, case, name)) });
                        }
                    }
                }
            }
        }
        Ok(Walk { visits })
    }

    /// The way down to a visit in one of its cases, and the case of the starting place that it leaves from.
    pub fn way_to(&self, mut visit: usize, mut case: usize) -> (usize, Vec<Waypoint<P>>) {
        let mut way = Vec::new();
        while let Some((parent, parent_case, name)) = &self.visits[visit].from {
            way.push(Waypoint { name: name.clone(), place: self.visits[visit].place, case });
            (visit, case) = (*parent, *parent_case);
        }
        way.reverse();
        (case, way)
    }
}
