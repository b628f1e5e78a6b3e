//! Tree automata: compiling, inclusion, the Boolean operations, determinizing and minimizing.
//!
//! One walk carries all of it. A [`Pairing`] follows a narrow automaton from its roots down, beside the states of a
//! wide one that could match the same elements, and finds for each narrow state the *profiles* of its trees: the sets
//! of wide states that accept one tree together. Inclusion looks for an empty profile at a root. The products and the
//! subset construction make a rule of each profile.

mod brainerd;
mod class;
mod compile;
mod concat;
mod context;
mod determinize;
mod head_algebra;
mod heads;
mod merge;
mod pairing;
mod product;
mod region;
mod smallest;
mod tree;
mod trim;
mod value_classes;

pub use class::Class;
pub(crate) use class::class;
pub use compile::XsiType;
pub(crate) use compile::{Automaton, Branch, Content, ContentId, Reading};
pub(crate) use concat::concat;
pub(crate) use context::{Filler, Frame};
pub(crate) use determinize::{count_states, determinize, minimize};
pub(crate) use head_algebra::includes;
pub(crate) use heads::{Assignment, HeadView, Value};
pub(crate) use merge::{Merging, find_equal_types, merge_equal_types, merge_found, needed_links};
pub(crate) use pairing::{Mode, ModelId, Pair, PairCase, PairId, Pairing, SlotPlan, Trials};
pub(crate) use product::{Selection, complement, select};
pub(crate) use smallest::Smallest;
pub(crate) use tree::{COST_OF_A_TAG, Child, Opening, Tree, TreeId, Trees};
pub(crate) use trim::{trimmed, trimmed_around_extension_points};

use crate::grammar::ElementId;
use crate::limits::Limits;
use crate::regular::Arena;
use crate::values::Solver;

/// What one operation shares between its automata: interned expressions, answers about values, and example trees.
pub(crate) struct Workspace {
    pub arena: Arena<ElementId>,
    pub solver: Solver,
    pub trees: Trees,
    pub limits: Limits,
}

impl Workspace {
    pub fn new(limits: Limits) -> Self {
        Workspace { arena: Arena::default(), solver: Solver::new(limits), trees: Trees::new(), limits }
    }
}
