//! Writes a T-grammar as a DTD.
