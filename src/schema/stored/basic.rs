//! Numbers, texts, paths and collections.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash};
use std::path::PathBuf;
use std::sync::Arc;

use index_vec::{Idx, IndexVec};
use indexmap::IndexMap;

use super::codec::{Flaw, Reader, Stored, Writer};

/// Stores a type by the two functions given.
macro_rules! stored {
    ($([$($generics:tt)*])? for $type:ty, |$value:ident, $to:ident| $write:expr, |$from:ident| $read:expr) => {
        impl<$($($generics)*)?> Stored for $type {
            fn write(&self, $to: &mut Writer) {
                let $value = self;
                $write
            }

            fn read($from: &mut Reader<'_>) -> Result<Self, Flaw> {
                $read
            }
        }
    };
}

stored!(for u64, |number, to| to.number(*number), |from| from.number());
stored!(for u32, |number, to| to.number((*number).into()), |from| from.number()?.try_into().or(Err("a number is too large")));
// A limit from a larger machine is as good as none, and any other such number is out of range all the same.
stored!(for usize, |number, to| to.number(*number as u64), |from| Ok(from.number()?.try_into().unwrap_or(usize::MAX)));
stored!(for bool, |holds, to| to.number((*holds).into()), |from| Ok(from.number()? != 0));

stored!(for String, |text, to| to.slice(text.as_bytes()), |from| utf8(from).map(Self::from));
stored!(for Box<str>, |text, to| to.slice(text.as_bytes()), |from| utf8(from).map(Self::from));
stored!(for Arc<str>, |text, to| to.text(text), |from| from.shared(|from| utf8(from).map(Self::from)));
stored!(for PathBuf, |path, to| to.slice(path.as_os_str().as_encoded_bytes()), |from| from.slice().map(path_of));

stored!([T: Stored] for Box<T>, |inner, to| T::write(inner, to), |from| from.read().map(Box::new));
stored!([T: Stored] for Vec<T>, |items, to| to.list(items), |from| from.list());
stored!([T: Stored + Ord] for BTreeSet<T>, |items, to| to.list(items), |from| from.list());
stored!([I: Idx, T: Stored] for IndexVec<I, T>, |items, to| to.list(&items.raw), |from| from.list());

fn utf8<'a>(from: &mut Reader<'a>) -> Result<&'a str, Flaw> {
    str::from_utf8(from.slice()?).or(Err("a text is not UTF-8"))
}

#[cfg(unix)]
fn path_of(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

impl<T: Stored + 'static> Stored for Arc<T> {
    fn write(&self, to: &mut Writer) {
        to.shared::<T>(self, |to| T::write(self, to));
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.shared(|from| from.read::<T>().map(Arc::new))
    }
}

impl<T: Stored + 'static> Stored for Arc<[T]> {
    fn write(&self, to: &mut Writer) {
        to.shared::<[T]>(self, |to| to.list(self.iter()));
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.shared(|from| from.list())
    }
}

impl<T: Stored> Stored for Option<T> {
    fn write(&self, to: &mut Writer) {
        to.optional(self.as_ref());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.read::<bool>()?.then(|| from.read()).transpose()
    }
}

impl Writer {
    pub fn optional(&mut self, value: Option<&impl Stored>) {
        value.is_some().write(self);
        value.into_iter().for_each(|value| value.write(self));
    }
}

impl<A: Stored, B: Stored> Stored for (A, B) {
    fn write(&self, to: &mut Writer) {
        self.0.write(to);
        self.1.write(to);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        Ok((from.read()?, from.read()?))
    }
}

impl<K: Stored + Eq + Hash, V: Stored, S: BuildHasher + Default> Stored for IndexMap<K, V, S> {
    fn write(&self, to: &mut Writer) {
        self.len().write(to);
        for (key, value) in self {
            key.write(to);
            value.write(to);
        }
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.list::<(K, V), _>()
    }
}
