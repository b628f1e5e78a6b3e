//! Names for rules and namespaces in output.
