//! Merged, minimized and converted XSDs as their owner sees them.

#[cfg(feature = "cli")]
mod command;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../common/mod.rs"]
mod common;
#[cfg(feature = "cli")]
#[path = "../common/desk.rs"]
mod desk;

use common::{accepts, grammars, seeded, trees};
use hedgerow::{ExportOptions, Format, Schema, Shape};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_plain_shape_has_every_document_of_its_operands(a in grammars(true), b in grammars(true)) {
        let union = a.schema().union(&b.schema()).unwrap();
        // No XSD holds a root of any name.
        let Ok(_) = union.export(Format::Xsd) else { return Ok(()) };
        let export = union.export(ExportOptions::new(Format::Xsd).shape(Shape::Plain)).unwrap();
        prop_assert!(export.remarks().iter().all(|remark| !remark.message().starts_with("this is")), "{:?}", export.remarks());
        let plain = Schema::parse(&export.text()).unwrap();
        for tree in trees().iter().filter(|tree| a.accepts(tree) || b.accepts(tree)) {
            prop_assert!(accepts(&plain, tree), "{tree}\n{}", export.text());
        }
    }
}

#[test]
fn a_result_knows_its_operands_after_its_roots_are_narrowed() {
    let with = |attribute: &str| {
        Schema::parse(&format!("<!ELEMENT r EMPTY> <!ELEMENT s EMPTY> <!ATTLIST r {attribute} CDATA #IMPLIED>"))
    };
    let union = with("p").unwrap().union(&with("q").unwrap()).unwrap().minimize().unwrap();
    let export = union.with_roots(&["r".parse().unwrap()]).export(Format::Xsd).unwrap();
    assert!(export.widenings()[0].diagnostic().notes()[0].ends_with("neither allows both"));
}
