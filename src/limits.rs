//! Bounds on input and on work, so that nothing hangs or exhausts memory.

use crate::diagnostic::{Error, ErrorKind, Result};

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::entity_expansion`]
    EntityExpansion,
    /// [`Limits::depth`]
    Depth,
    /// [`Limits::token_size`]
    TokenSize,
    /// [`Limits::states`]
    States,
    /// [`Limits::witness_size`]
    WitnessSize,
    /// [`Limits::decompressed`]
    Decompressed,
}

impl Limit {
    /// The command's flag that raises this limit.
    pub fn flag(self) -> &'static str {
        match self {
            Limit::EntityExpansion => "--max-entity-expansion",
            Limit::Depth => "--max-depth",
            Limit::TokenSize => "--max-token-size",
            Limit::States => "--max-states",
            Limit::WitnessSize => "--max-witness-size",
            Limit::Decompressed => "--max-decompressed",
        }
    }

    /// The error for `what` having passed this limit, which stood at `most`.
    pub(crate) fn passed(self, what: &str, most: usize) -> Error {
        let unit = match self {
            Limit::EntityExpansion => "bytes of entity expansion",
            Limit::Depth => "levels of nesting",
            Limit::TokenSize => "bytes in one token",
            Limit::States => "automaton states",
            Limit::WitnessSize => "elements in a document",
            Limit::Decompressed => "bytes once decompressed",
        };
        Error::new(ErrorKind::Limit(self), format!("{what} passes the limit of {most} {unit}"))
            .note(format!("raise it with {}", self.flag()))
    }
}

/// Bounds on input and on work. The defaults are well above real use.
///
/// ```
/// let mut limits = hedgerow::Limits::default();
/// limits.states *= 10;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes that the entities of one document or DTD may expand to.
    pub entity_expansion: usize,
    /// Levels of element nesting in a document.
    pub depth: usize,
    /// Bytes in one tag, comment or text value.
    pub token_size: usize,
    /// States of one automaton: that of a content model, of a set of values, or of a whole result. It also bounds
    /// the time and the memory of one construction, by default to about ten seconds and half a gigabyte.
    pub states: usize,
    /// Elements in a witness or a sample.
    pub witness_size: usize,
    /// Bytes that one gzip file, or one member of a zip archive, may decompress to.
    pub decompressed: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            entity_expansion: 50_000_000,
            depth: 100_000,
            token_size: 100_000_000,
            states: 500_000,
            witness_size: 1_000_000,
            decompressed: usize::try_from(20_000_000_000_u64).unwrap_or(usize::MAX),
        }
    }
}

impl Limits {
    /// Fails if `what` has grown to more than the allowed number of states.
    pub(crate) fn check_states(&self, what: &str, states: usize) -> Result<()> {
        if states > self.states { Err(Limit::States.passed(what, self.states)) } else { Ok(()) }
    }

    /// Fails if `what` has taken the time or the memory that so many states stand for. A step is about one look-up in a
    /// table, and a word is eight bytes. Counting, and not timing, keeps the answer the same on every run.
    pub(crate) fn check_effort(&self, what: &str, steps: usize, words: usize) -> Result<()> {
        const STEPS_PER_STATE: usize = 600;
        const WORDS_PER_STATE: usize = 100;
        self.check_states(what, (steps / STEPS_PER_STATE).max(words / WORDS_PER_STATE))
    }
}

/// How deep a schema may nest expressions, groups and definitions. Readers enforce it, so later layers may recurse
/// on a content model or a datatype.
pub(crate) const MAX_SCHEMA_NESTING: usize = 200;
