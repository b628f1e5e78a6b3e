//! RELAX NG as a user meets it: both syntaxes, several files, faults, and laws on random schemas.

#[cfg(feature = "cli")]
#[path = "../common/desk.rs"]
mod desk;
mod faults;
mod files;
mod laws;
mod meaning;
mod reference;
mod writing;

use hedgerow::{Options, Schema};

const NAMESPACE: &str = "xmlns='http://relaxng.org/ns/structure/1.0'";

fn compact(text: &str) -> Schema {
    Options::new().parse("test.rnc", text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn accepts(schema: &Schema, document: &str) -> bool {
    schema.validate_str(document).unwrap_or_else(|error| panic!("{error}\n{document}")).is_valid()
}
