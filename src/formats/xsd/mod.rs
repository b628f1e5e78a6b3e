//! The xsd format.
