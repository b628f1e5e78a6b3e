//! The constraints that XSD puts on types.
