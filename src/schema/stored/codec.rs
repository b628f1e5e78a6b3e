//! Values as bytes, with what they share kept shared.
//!
//! A grammar refers to one datatype or one source file from thousands of places, and the writers tell some of those by
//! their address. Serde would copy them, so each is written once here, and is referred to by its number from then on.

use std::any::{Any, TypeId};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::limits::MAX_SCHEMA_NESTING;

/// What is wrong with bytes whose checksum is right.
pub(super) type Flaw = &'static str;

/// Far above the limit of the readers, because each operation may nest its result deeper than its operands.
pub(super) const MOST_DEPTH: usize = 10 * MAX_SCHEMA_NESTING;
pub(super) const TOO_DEEP: Flaw = "it nests too deep";

pub(super) trait Stored: Sized {
    fn write(&self, to: &mut Writer);
    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw>;
}

/// Stores a struct as its fields, in the order given. It must name them all.
macro_rules! record {
    ($type:ty { $($field:ident),* }) => {
        impl Stored for $type {
            fn write(&self, to: &mut Writer) {
                let Self { $($field),* } = self;
                $($field.write(to);)*
            }

            fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
                Ok(Self { $($field: from.read()?),* })
            }
        }
    };
}

/// Stores an enum as the number of its variant, and then the fields of that.
macro_rules! variants {
    ($type:ty { $($tag:literal => $variant:ident $(($($part:ident),*))? $({ $($field:ident),* })?),* $(,)? }) => {
        impl Stored for $type {
            fn write(&self, to: &mut Writer) {
                match self {
                    $(Self::$variant $(($($part),*))? $({ $($field),* })? => {
                        to.number($tag);
                        $($($part.write(to);)*)?
                        $($($field.write(to);)*)?
                    })*
                }
            }

            fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
                from.nested(|from| match from.number()? {
                    $($tag => {
                        $($(let $part = from.read()?;)*)?
                        $($(let $field = from.read()?;)*)?
                        Ok(Self::$variant $(($($part),*))? $({ $($field),* })?)
                    })*
                    _ => Err("it has a construct of no known kind"),
                })
            }
        }
    };
}

pub(super) use {record, variants};

/// Stands before a shared value the first time. Later, its number stands alone, counted from 1.
const FIRST_TIME: u64 = 0;

#[derive(Default)]
pub(super) struct Writer {
    pub bytes: Vec<u8>,
    by_address: FxHashMap<(TypeId, usize), u64>,
    by_text: FxHashMap<Arc<str>, u64>,
}

impl Writer {
    /// Seven bits a byte, the lowest first.
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    pub fn slice(&mut self, bytes: &[u8]) {
        bytes.len().write(self);
        self.bytes.extend(bytes);
    }

    pub fn list<'a, T: Stored + 'a>(&mut self, items: impl IntoIterator<Item = &'a T, IntoIter: ExactSizeIterator>) {
        let items = items.into_iter();
        items.len().write(self);
        items.for_each(|item| item.write(self));
    }

    /// Has `write` called unless `identity` has been written. That must stay at its address until all is written.
    pub fn shared<T: ?Sized + 'static>(&mut self, identity: &T, write: impl FnOnce(&mut Self)) {
        let address = (TypeId::of::<T>(), std::ptr::from_ref(identity).addr());
        if let Some(&number) = self.by_address.get(&address) {
            return self.number(number);
        }
        self.number(FIRST_TIME);
        write(self);
        self.by_address.insert(address, self.next_number());
    }

    /// Equal texts are shared, wherever they lie.
    pub fn text(&mut self, text: &Arc<str>) {
        if let Some(&number) = self.by_text.get(text) {
            return self.number(number);
        }
        self.number(FIRST_TIME);
        self.slice(text.as_bytes());
        self.by_text.insert(text.clone(), self.next_number());
    }

    fn next_number(&self) -> u64 {
        (self.by_address.len() + self.by_text.len() + 1) as u64
    }
}

pub(super) struct Reader<'a> {
    rest: &'a [u8],
    shared: Vec<Box<dyn Any>>,
    depth: usize,
    /// Those of the grammar that ids now refer to.
    pub sizes: Sizes,
    /// The depth and the size of each compound set of values once it is spelled out, by its address.
    pub extents: FxHashMap<usize, (usize, usize)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Sizes {
    pub elements: usize,
    pub types: usize,
    pub groups: usize,
}

record!(Sizes { elements, types, groups });

impl<'a> Reader<'a> {
    const CUT: Flaw = "it ends too early";

    pub fn new(bytes: &'a [u8]) -> Self {
        Reader { rest: bytes, shared: Vec::new(), depth: 0, sizes: Sizes::default(), extents: FxHashMap::default() }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn read<T: Stored>(&mut self) -> Result<T, Flaw> {
        T::read(self)
    }

    pub fn number(&mut self) -> Result<u64, Flaw> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *self.rest.split_off_first().ok_or(Self::CUT)?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err("a number is too long")
    }

    pub fn slice(&mut self) -> Result<&'a [u8], Flaw> {
        let length: usize = self.read()?;
        self.rest.split_off(..length).ok_or(Self::CUT)
    }

    pub fn list<T: Stored, C: FromIterator<T>>(&mut self) -> Result<C, Flaw> {
        (0..self.number()?).map(|_| self.read()).collect()
    }

    pub fn shared<T: Clone + 'static>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Flaw>) -> Result<T, Flaw> {
        let Some(place) = self.read::<usize>()?.checked_sub(1) else {
            let value = self.nested(read)?;
            self.shared.push(Box::new(value.clone()));
            return Ok(value);
        };
        self.shared.get(place).and_then(|value| value.downcast_ref()).cloned().ok_or("a reference leads nowhere")
    }

    /// Every recursion goes through here.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Flaw>) -> Result<T, Flaw> {
        self.depth += 1;
        let value = if self.depth > MOST_DEPTH { Err(TOO_DEEP) } else { read(self) };
        self.depth -= 1;
        value
    }
}
