//! The points on which the usual validators read keys and IDs otherwise than [`view`](super::view) does.
//!
//! Answers follow our own reading. A witness must also hold in theirs, since users check it with one of them.

use crate::grammar::Naming;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    Own,
    Xerces,
    Libxml2,
}

impl Dialect {
    pub const OUTSIDE: [Dialect; 2] = [Dialect::Xerces, Dialect::Libxml2];

    pub fn name(self) -> &'static str {
        match self {
            Dialect::Own => "hedgerow",
            Dialect::Xerces => "Xerces",
            Dialect::Libxml2 => "xmllint",
        }
    }

    /// Whether an attribute's default must refer to an ID, as both standards ask.
    pub fn checks_defaulted_references(self, naming: Naming) -> bool {
        self == Dialect::Own || naming == Naming::AsWritten
    }

    /// Whether an attribute without any declaration satisfies a `key`.
    pub fn counts_untyped_fields(self) -> bool {
        self != Dialect::Libxml2
    }

    /// Whether `.//a` also finds the element at which it starts, if that is an `a`.
    pub fn descends_from_above(self) -> bool {
        self == Dialect::Xerces
    }
}
