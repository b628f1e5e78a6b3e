//! Fitting a schema to documents: pruning what they do not use, and extending it to what they have.
