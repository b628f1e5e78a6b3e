//! Inferring a schema from documents.
