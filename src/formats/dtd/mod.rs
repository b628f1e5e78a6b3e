//! The dtd format.
