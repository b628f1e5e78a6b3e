//! What is written of RELAX NG, and by the command.

use hedgerow::{Format, Schema};

use crate::{accepts, compact};

#[test]
fn a_schema_keeps_its_names_and_documentation() {
    let [xml, short] = ["rng", "rnc"].map(|it| Schema::open(format!("tests/relax_ng/library.{it}")).unwrap());
    let export = short.export(Format::RelaxNgCompact).unwrap();
    assert!(export.is_exact());
    assert_eq!(export.text(), xml.export(Format::RelaxNgCompact).unwrap().text());
    insta::assert_snapshot!(export.text());
}

#[test]
fn text_stays_text_in_the_compact_syntax() {
    let source = r#"namespace p = "urn:'p'" namespace none = "" default namespace = "urn:d"
        start = element r { \element }
        ## A \x{5C}x{41} and a
        ## second line.
        \element = element text { string "'" ~ '"' ~ "\x{5C}xx{A}\x{A}\x{9}#" | xsd:QName "p:q" } | element none:* - none:a { empty }"#;
    let export = compact(source).export(Format::RelaxNgCompact).unwrap();
    let again = compact(&export.text());
    assert!(export.is_exact() && export.text().contains(r"## A \x{5C}x{41} and a"), "{}", export.text());
    assert!(accepts(&again, "<r xmlns='urn:d'><text>'\"\\xx{A}\n\t#</text></r>"));
    assert!(
        accepts(&again, "<r xmlns='urn:d'><b xmlns=''/></r>") && !accepts(&again, "<r xmlns='urn:d'><a xmlns=''/></r>")
    );
}

#[test]
fn the_complement_of_a_dtd_has_its_xsi_attributes() {
    let others = Schema::parse("<!ELEMENT r EMPTY>").unwrap().complement().unwrap();
    let export = others.export(Format::RelaxNg).unwrap();
    let written = Schema::parse(&export.text()).unwrap();
    assert!(export.is_exact() && !accepts(&written, "<r/>") && accepts(&written, "<r a=''/>"));
    assert!(accepts(&written, "<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:nil='true'/>"));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_reads_its_own_union() {
    let desk = crate::desk::Desk::new(&[
        ("north.rnc", "start = stop\nstop = element stop { attribute depot { text }? }"),
        ("south.dtd", "<!ELEMENT stop EMPTY> <!ATTLIST stop route CDATA #IMPLIED>"),
        ("both.xml", "<stop depot='1' route='1'/>"),
    ]);
    let steps = [
        ("union north.rnc south.dtd --exact -o union.rng", 0, ""),
        ("convert union.rng --exact -o union.rnc", 0, ""),
        ("subsumes union.rnc south.dtd", 0, "yes"),
        ("validate union.rnc both.xml", 1, "route"),
        ("compare north.rnc south.dtd --require full", 1, "north.rnc:2"),
    ];
    for (line, status, expected) in steps {
        desk.expect(line, status, &[expected]);
    }
}
