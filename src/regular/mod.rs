//! Regular expressions with counts and unordered groups, and word automata, over any symbol type.

mod count;
mod regex;

pub(crate) use count::Count;
pub(crate) use regex::Regex;
