//! The rng format.
