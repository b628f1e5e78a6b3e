//! Tree automata: compiling, inclusion, the Boolean operations, determinizing and minimizing.

mod compile;

pub use compile::XsiType;
pub(crate) use compile::{Automaton, Branch, Content, ContentId, Reading};
