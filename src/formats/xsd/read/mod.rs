//! Reads an XSD into a T-grammar.
