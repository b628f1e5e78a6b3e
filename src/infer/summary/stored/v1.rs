//! The JSON of version 1, as `docs/summaries.md` describes it. It must not change.

use serde::{Deserialize, Serialize};

/// A place in [`Summary::names`].
pub type Name = usize;
/// A child, and its `xsi:type`.
pub type Step = (Name, Option<Name>);
/// The times, and the bits of the listed and of the other documents in hexadecimal.
pub type Seen = (u64, String, String);
/// The least and the greatest.
pub type Count = (u64, Option<u64>);

#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub documents: u64,
    /// Fingerprints, in hexadecimal.
    pub roster: Vec<String>,
    pub level: usize,
    /// Namespace and local name.
    pub names: Vec<(String, String)>,
    /// Prefix, namespace and uses.
    pub prefixes: Vec<(String, String, u64)>,
    /// Kind, file, line and column.
    pub faults: Vec<(String, String, u32, u32)>,
    pub contexts: Vec<Context>,
}

#[derive(Serialize, Deserialize)]
pub struct Context {
    pub path: Vec<Step>,
    pub steps: Vec<Step>,
    pub elements: Seen,
    pub attributes: Vec<Attribute>,
    pub text: Values,
    pub mixed: bool,
    pub has_aside: bool,
    pub has_leaf_text: bool,
    pub nillable: bool,
    pub sequences: Vec<(Vec<Name>, Seen)>,
    pub long_runs: Vec<(Name, Count)>,
    /// A length, and a fingerprint in hexadecimal.
    pub cut: Option<(usize, String)>,
    pub dropped: Digest,
}

#[derive(Serialize, Deserialize)]
pub struct Attribute {
    pub name: Name,
    pub seen: Seen,
    pub places: u64,
    pub has_default: bool,
    pub values: Values,
}

#[derive(Serialize, Deserialize)]
pub struct Values {
    pub filled: Seen,
    pub has_empty: bool,
    pub has_blank: bool,
    pub kinds: Vec<String>,
    pub words: Option<Vec<(String, Seen)>>,
}

#[derive(Serialize, Deserialize)]
pub struct Digest {
    pub sequences: Seen,
    pub pairs: Vec<(Option<Name>, Option<Name>, Seen)>,
    pub names: Vec<Occurrences>,
}

#[derive(Serialize, Deserialize)]
pub struct Occurrences {
    pub name: Name,
    pub sequences: Seen,
    pub total: Count,
    pub run: Count,
    pub places: u64,
}
