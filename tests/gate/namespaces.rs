//! Versions in other namespaces.

use super::{Desk, optional, root, xsd_in};

/// `urn:v1` and `urn:p` became `urn:v2`.
fn desk() -> Desk {
    let old = root("<sequence><element ref='p:tag' minOccurs='0'/></sequence>");
    Desk::new(&[
        ("old.xsd", &xsd_in("urn:v1", &format!("<import namespace='urn:p' schemaLocation='part.xsd'/>{old}"))),
        ("part.xsd", &xsd_in("urn:p", "<element name='tag' type='xs:int'/>")),
        ("new.xsd", &xsd_in("urn:v2", &format!("<sequence>{}</sequence>", optional("tag")))),
    ])
}

#[test]
fn several_namespaces_may_become_one() {
    let (desk, compare) = (desk(), "compare old.xsd new.xsd --require full --root {urn:v1}r --map-namespace");
    desk.run(&format!("{compare} urn:v1=urn:v2 --map-namespace urn:p=urn:v2"), 0);
    let said = desk.run(&format!("{compare} auto"), 0).err;
    assert!(
        said.contains(r#""urn:p" is read as "urn:v2""#) && said.contains(r#""urn:v1" is read as "urn:v2""#),
        "{said}"
    );
}

#[test]
fn a_namespace_that_is_gone_is_not_paired_with_a_stranger() {
    let desk = desk();
    desk.edit("new.xsd", "name='tag'", "name='label'");
    assert_eq!(desk.json("compare old.xsd new.xsd --map-namespace auto", 1)["notes"].as_array().unwrap().len(), 1);
}

#[test]
fn equal_local_names_are_shown_with_their_namespaces() {
    let desk = desk();
    let messages =
        desk.breaks("compare old.xsd new.xsd --root r --require full --map-namespace urn:v1=urn:v2", "message");
    assert_eq!(messages, ["`{urn:p}tag` is no longer allowed in `r`", "`{urn:v2}tag` is now allowed in `r`"]);
    assert_eq!(
        desk.breaks("compare old.xsd new.xsd --root r", "message"),
        ["`{urn:v1}r` is no longer allowed as the root"]
    );
}
