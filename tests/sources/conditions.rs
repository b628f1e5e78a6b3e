//! The `vc:` attributes.

use hedgerow::Schema;

use super::{Desk, xsd};

const VC: &str = "xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning'";

fn for_1_1(body: &str) -> String {
    xsd("", body).replacen("<xs:schema", &format!("<xs:schema {VC} vc:minVersion='1.1'"), 1)
}

#[test]
fn an_element_is_kept_if_its_conditions_hold_for_xsd_1_0() {
    for (condition, is_kept) in [
        ("vc:minVersion='1.0'", true),
        ("vc:minVersion='1.1'", false),
        ("vc:maxVersion=' 1.1 '", true),
        ("vc:maxVersion='1'", false),
        ("vc:minVersion='1.0' vc:maxVersion='1.0'", false),
        ("vc:typeAvailable='xs:int xs:anyType'", true),
        ("vc:typeAvailable='xs:int xs:dateTimeStamp'", false),
        ("vc:typeAvailable='a:int'", false),
        ("vc:typeAvailable=''", true),
        ("vc:typeUnavailable='xs:int xs:error'", true),
        ("vc:typeUnavailable='xs:int'", false),
        ("vc:typeUnavailable=''", false),
        ("vc:facetAvailable='xs:pattern'", true),
        ("vc:facetAvailable='xs:assertion'", false),
        ("vc:facetUnavailable='xs:explicitTimezone'", true),
        ("vc:facetUnavailable='xs:length'", false),
    ] {
        let schema = Schema::parse(&xsd("", &format!("<xs:element name='e' {VC} {condition}/>"))).unwrap();
        assert_eq!(schema.validate_str("<e/>").unwrap().is_valid(), is_kept, "{condition}");
        assert_eq!(schema.warnings().is_empty(), is_kept, "{condition}");
    }
}

#[test]
fn what_is_left_out_is_not_checked_and_is_named() {
    let assert =
        "<xs:assert test='@n'><xs:annotation><xs:documentation>n</xs:documentation></xs:annotation></xs:assert>";
    let typed =
        |inner: &str| xsd("", &format!("<xs:element name='e'><xs:complexType>{inner}</xs:complexType></xs:element>"));
    let guarded = assert.replacen(" test", &format!(" {VC} vc:minVersion='1.1' test"), 1);
    let desk = Desk::new(&[
        ("guarded.xsd", &typed(&guarded)),
        ("bare.xsd", &typed(assert)),
        ("bad.xsd", &typed(&guarded.replace("'1.1'", "'new'"))),
        (
            "needed.xsd",
            &xsd("", &format!("<xs:element name='e' type='T'/><xs:complexType name='T' {VC} vc:minVersion='1.1'/>")),
        ),
    ]);
    desk.expect("info guarded.xsd", 0, &["`xs:assert`, which has vc:minVersion=\"1.1\"", "guarded.xsd:2"]);
    desk.expect("info bare.xsd", 2, &["belongs to XSD 1.1"]);
    desk.expect("info bad.xsd", 2, &["\"new\" is no value for `vc:minVersion`", "bad.xsd:2"]);
    desk.expect("info needed.xsd", 2, &["cannot find the type `T`", "was left out"]);
}

#[test]
fn a_file_for_1_1_is_read_only_if_it_is_named_or_needed() {
    let include = "<xs:include schemaLocation='part.xsd'/>";
    let desk = Desk::new(&[
        ("part.xsd", &for_1_1("<xs:element name='part'/>")),
        ("needs.xsd", &xsd("", &format!("{include}<xs:element name='e' substitutionGroup='part'/>"))),
        ("spares.xsd", &xsd("", &format!("{include}<xs:element name='e'/>"))),
        ("part.xml", "<part/>"),
    ]);
    desk.expect("validate part.xsd part.xml", 0, &["all the same"]);
    desk.expect("validate needs.xsd part.xml", 0, &["all the same"]);
    desk.expect("validate spares.xsd part.xml", 1, &["all of it is left out"]);
}
