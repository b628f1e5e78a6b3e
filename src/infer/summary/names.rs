//! Names as small numbers.

use std::hash::{Hash, Hasher};

use indexmap::{Equivalent, IndexSet};
use rustc_hash::FxBuildHasher;

use super::fingerprint::Fingerprint;
use crate::xml::Name;

index_vec::define_index_type! { pub(crate) struct NameId = u32; }

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Names {
    names: IndexSet<Key, FxBuildHasher>,
    /// For each, a hash that does not depend on its number.
    hashes: Vec<u64>,
}

/// A name that hashes as its [`Parts`] do, so that it can be looked up by them without being built.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Key(Name);

/// A namespace and a local name.
#[derive(Hash)]
struct Parts<'a>(&'a str, &'a str);

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Parts(self.0.namespace(), self.0.local()).hash(state);
    }
}

impl Equivalent<Key> for Parts<'_> {
    fn equivalent(&self, Key(name): &Key) -> bool {
        self.1 == name.local() && self.0 == name.namespace()
    }
}

impl Names {
    #[inline]
    pub fn intern(&mut self, namespace: &str, local: &str) -> NameId {
        NameId::new(self.names.get_index_of(&Parts(namespace, local)).unwrap_or_else(|| {
            self.hashes.push(Fingerprint::default().text(namespace).text(local).0);
            self.names.insert_full(Key(Name::new(namespace, local))).0
        }))
    }

    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    #[inline]
    pub(super) fn hash(&self, name: NameId) -> u64 {
        self.hashes[name.index()]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Name> {
        self.names.iter().map(|Key(name)| name)
    }

    /// A hash of a sequence that is the same however the names are numbered.
    pub fn fingerprint(&self, sequence: &[NameId]) -> u64 {
        sequence.iter().fold(Fingerprint::default(), |hash, &name| hash.number(self.hash(name))).0
    }
}

impl std::ops::Index<NameId> for Names {
    type Output = Name;

    fn index(&self, id: NameId) -> &Name {
        &self.names[id.index()].0
    }
}
