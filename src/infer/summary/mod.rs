//! Everything that inference keeps of the documents, in memory that follows their variety and not their size.
//!
//! A context is the last few steps of an element's path. A summary starts with long contexts and much room for the child
//! sequences of each, and takes the next of [`LEVELS`] whenever it outgrows [`CAPACITY`], as deep recursion makes it do.
//! More input never lowers the load at a level, and a coarser summary is a function of a finer one. So summaries can be
//! added in any order and grouping, and [`Summary::finish`] gives the same result.

mod digest;
mod facts;
mod faults;
mod fingerprint;
mod names;
mod reader;
mod seen;
mod sequences;
mod stored;
#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use facts::Facts;
pub(crate) use faults::Faults;
pub(crate) use names::{NameId, Names};
pub(super) use reader::Reader;
pub(crate) use seen::Seen;
use seen::{Moves, Roster};
pub(crate) use sequences::{LONG_RUN, Sequences};
pub(crate) use values::{Kinds, Values};

index_vec::define_index_type! { pub(crate) struct ContextId = u32; }

/// The context of the documents themselves, whose children are the roots.
pub(crate) const DOCUMENT: ContextId = ContextId::from_raw_unchecked(0);

/// The steps in a context, and the bytes for its child sequences. Neither grows from one level to the next.
const LEVELS: [(usize, usize); 7] =
    [(12, 256 << 10), (6, 256 << 10), (4, 128 << 10), (3, 64 << 10), (2, 32 << 10), (2, 16 << 10), (1, 16 << 10)];
/// In bytes, as `load` estimates them. The last level has no bound.
const CAPACITY: usize = 8 << 20;
const BYTES_OF_A_CONTEXT: usize = 600;
const BYTES_OF_AN_ATTRIBUTE: usize = 200;

/// From an element to a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Step {
    pub name: NameId,
    /// The child's `xsi:type`.
    pub tag: Option<NameId>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Summary {
    pub names: Names,
    /// The path of each context.
    paths: IndexSet<Box<[Step]>, FxBuildHasher>,
    pub facts: IndexVec<ContextId, Facts>,
    pub steps: FxHashMap<(ContextId, Step), ContextId>,
    /// Each prefix and namespace that was declared, with how often the declaring element used it itself.
    pub prefixes: BTreeMap<(Arc<str>, Arc<str>), u64>,
    pub faults: Faults,
    roster: Roster,
    level: usize,
    /// Bytes added since the load was last looked at.
    growth: usize,
}

impl Default for Summary {
    fn default() -> Self {
        Summary::empty(Names::default(), 0)
    }
}

impl Summary {
    fn empty(names: Names, level: usize) -> Self {
        let (paths, facts, steps, prefixes, faults, roster) = Default::default();
        let mut summary = Summary { names, paths, facts, steps, prefixes, faults, roster, level, growth: 0 };
        summary.context(&[]);
        summary
    }

    pub fn documents(&self) -> u64 {
        self.roster.documents
    }

    /// Whether no further document can be [read](Summary::read) into it, only [added](Summary::plus).
    pub fn is_full(&self) -> bool {
        self.roster.is_full()
    }

    /// The last step into a context other than [`DOCUMENT`].
    pub fn last_step(&self, context: ContextId) -> Option<Step> {
        self.paths[context.index()].last().copied()
    }

    fn context(&mut self, path: &[Step]) -> ContextId {
        let path = &path[path.len().saturating_sub(LEVELS[self.level].0)..];
        self.paths.get_index_of(path).map(ContextId::new).unwrap_or_else(|| {
            self.paths.insert(path.into());
            self.growth += BYTES_OF_A_CONTEXT;
            self.facts.push(Facts::default())
        })
    }

    #[inline]
    fn enter(&mut self, parent: ContextId, step: Step) -> ContextId {
        self.steps.get(&(parent, step)).copied().unwrap_or_else(|| {
            let child = self.context(&[&self.paths[parent.index()][..], &[step]].concat());
            self.steps.insert((parent, step), child);
            child
        })
    }

    /// The summary of the documents of both.
    pub fn plus(mut self, mut other: Summary) -> Summary {
        if other.documents() == 0 {
            return self;
        }
        // The cost follows the size of the summary that is absorbed.
        if (self.level, self.facts.len()) < (other.level, other.facts.len()) {
            return other.plus(self);
        }
        let [own, theirs] = self.roster.absorb(&other.roster);
        self.move_documents(&own);
        other.move_documents(&theirs);
        self.absorb(&other);
        self.settle_if_grown(&mut []);
        self
    }

    fn move_documents(&mut self, moves: &Moves) {
        if !moves.is_empty() {
            self.facts.iter_mut().for_each(|facts| facts.each_seen(&|seen| moves.apply(seen)));
        }
    }

    /// Adds a summary that is no coarser, and numbers its documents as this one does.
    /// Returns what each of its contexts has become.
    fn absorb(&mut self, other: &Summary) -> IndexVec<ContextId, ContextId> {
        let names: IndexVec<NameId, NameId> =
            other.names.iter().map(|name| self.names.intern(name.namespace(), name.local())).collect();
        let step = |step: &Step| Step { name: names[step.name], tag: step.tag.map(|tag| names[tag]) };
        let paths = other.paths.iter().map(|path| path.iter().map(step).collect_vec());
        let mut contexts = index_vec::index_vec![DOCUMENT; other.facts.len()];
        for (path, old) in paths.zip(other.facts.indices()).sorted() {
            contexts[old] = self.context(&path);
            let facts = &mut self.facts[contexts[old]];
            let before = facts.children.size();
            facts.absorb(&other.facts[old], &|name| names[name], &self.names);
            self.growth += facts.children.size() - before;
        }
        self.steps.extend(other.steps.iter().map(|((from, by), &to)| ((contexts[*from], step(by)), contexts[to])));
        for (binding, uses) in &other.prefixes {
            *self.prefixes.entry(binding.clone()).or_default() += uses;
        }
        self.faults.absorb(&other.faults);
        contexts
    }

    #[inline]
    fn has_grown(&self) -> bool {
        self.growth > (CAPACITY / 8).max(self.facts.len() * 64)
    }

    fn settle_if_grown(&mut self, held: &mut [ContextId]) {
        if self.has_grown() {
            self.settle(held);
        }
    }

    /// Brings the summary within its bounds, and keeps the contexts in `held` up to date.
    fn settle(&mut self, held: &mut [ContextId]) {
        loop {
            let room = LEVELS[self.level].1;
            self.facts.iter_mut().for_each(|facts| facts.children.trim(room, &self.names));
            let load = |facts: &Facts| {
                BYTES_OF_A_CONTEXT + BYTES_OF_AN_ATTRIBUTE * facts.attributes.len() + facts.children.load(room)
            };
            if self.level + 1 == LEVELS.len() || self.facts.iter().map(load).sum::<usize>() <= CAPACITY {
                self.growth = 0;
                return;
            }
            let mut coarser = Summary::empty(self.names.clone(), self.level + 1);
            let contexts = coarser.absorb(self);
            held.iter_mut().for_each(|context| *context = contexts[*context]);
            *self = Summary { roster: std::mem::take(&mut self.roster), ..coarser };
        }
    }

    /// The canonical form: names, contexts and documents are numbered in the order of their text, path and fingerprint.
    pub fn finish(mut self) -> Summary {
        self.settle(&mut []);
        let mut names = Names::default();
        self.names.iter().sorted().for_each(|name| _ = names.intern(name.namespace(), name.local()));
        let mut canonical = Summary::empty(names, self.level);
        let [_, moves] = canonical.roster.absorb(&self.roster);
        self.move_documents(&moves);
        canonical.absorb(&self);
        canonical
    }
}
