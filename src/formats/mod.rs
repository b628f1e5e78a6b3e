//! Schema languages, a folder each: reading them into a T-grammar, and writing one out.

mod dot;
mod dtd;
mod dtd_output;
mod naming;
mod rng;
mod tg;
mod xsd;
