//! Learns a T-grammar from documents.
