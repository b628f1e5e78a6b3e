//! Schemas whose files do not find each other: `--with`, `--search`, catalogs, and the error that says so.

use super::{Desk, Run, catalog, xsd};

fn import(namespace: &str, location: &str) -> String {
    let location = if location.is_empty() { String::new() } else { format!("schemaLocation='{location}'") };
    format!("<xs:import namespace='{namespace}' {location}/>\n")
}

fn holding(imports: &str, particles: &str) -> String {
    let content = format!("<xs:complexType><xs:sequence>{particles}</xs:sequence></xs:complexType>");
    xsd("", &format!("{imports}<xs:element name='r'>{content}</xs:element>"))
}

/// `main.xsd` imports two files by URL, and one of those includes a third.
fn scattered() -> Desk {
    let imports = import("urn:a", "https://x.example/v1/a.xsd") + &import("urn:b", "https://x.example/v1/more/b.xsd");
    Desk::new(&[
        ("main.xsd", &holding(&imports, "<xs:element ref='a:a'/><xs:element ref='b:b'/>")),
        ("my lib/a.xsd", &xsd("urn:a", "<xs:include schemaLocation='https://y.example/deep.xsd'/>")),
        ("my lib/more/b.xsd", &xsd("urn:b", "<xs:element name='b' type='xs:int'/>")),
        ("other/deep.xsd", &xsd("urn:a", "<xs:element name='a'/>")),
        ("archive/b.xsd", &xsd("urn:b:2010", "<xs:element name='b'/>")),
        ("archive/deep.xsd", &xsd("urn:a:2010", "<xs:element name='a'/>")),
        ("r.xml", "<r><a xmlns='urn:a'/><b xmlns='urn:b'>1</b></r>"),
    ])
}

#[test]
fn one_error_lists_all_references_with_a_catalog_that_works() {
    let desk = scattered();
    let parts =
        ["cannot read 3 files", "main.xsd:2:1", "main.xsd:3:1", "my lib/a.xsd:2:1", "--search .", "<rewriteURI"];
    let said = desk.expect("info main.xsd", 2, &parts).said();
    desk.write("saved.xml", &said[said.find("<catalog").unwrap()..]);
    desk.expect("validate main.xsd r.xml --catalog saved.xml", 0, &[]);
}

#[test]
fn files_that_are_nowhere_get_a_place_in_the_catalog() {
    let modules =
        "<!ENTITY % a SYSTEM 'http://x.example/m/a.mod'>%a;\n<!ENTITY % b SYSTEM 'http://x.example/m/b.mod'>%b;
        <!ENTITY % c SYSTEM 'c.mod'>%c; <!ELEMENT r %undeclared;>";
    let desk = Desk::new(&[("main.dtd", modules)]);
    let parts = ["cannot read 3 files", "there is no file c.mod", "rewritePrefix=\"x.example/\"", "--search"];
    desk.expect("info main.dtd", 2, &parts);
}

#[test]
fn search_goes_by_name_and_namespace_and_says_what_it_chose() {
    let desk = scattered();
    desk.expect("validate main.xsd r.xml --search .", 0, &["my lib/a.xsd is read", "more/b.xsd", "other/deep.xsd"]);
    desk.write("copy/b.xsd", xsd("urn:b", "<xs:element name='b' type='xs:int'/>"));
    desk.expect("validate main.xsd r.xml --search .", 0, &[]);
    desk.write("rival/b.xsd", xsd("urn:b", "<xs:element name='b' type='xs:date'/>"));
    desk.expect("info main.xsd --search .", 2, &["2 different files", "rival/b.xsd", "main.xsd:3:1"]);
    desk.expect("validate main.xsd r.xml --search my+lib --search other", 0, &[]);
    desk.expect("info main.xsd --search nowhere", 2, &["no such folder"]);
}

#[test]
fn an_import_without_a_location_is_met_by_with_or_search() {
    let desk = Desk::new(&[
        ("main.xsd", &holding(&import("urn:a", ""), "<xs:element ref='a:a'/>")),
        ("by-url.xsd", &holding(&import("urn:a", "https://x.example/schema?id=7"), "<xs:element ref='a:a'/>")),
        ("lib/all.xsd", &xsd("urn:a", "<xs:include schemaLocation='a.xsd'/>")),
        ("lib/a.xsd", &xsd("urn:a", "<xs:element name='a'/>")),
        ("r.xml", "<r><a xmlns='urn:a'/></r>"),
    ]);
    desk.expect("info main.xsd", 2, &["--with", "--search"]);
    desk.expect("info by-url.xsd", 2, &["--search"]);
    desk.expect("validate by-url.xsd r.xml --search lib", 0, &["lib/all.xsd is read"]);
    desk.expect("validate main.xsd r.xml --with lib/a.xsd", 0, &[]);
    desk.expect("validate by-url.xsd r.xml --with lib/a.xsd --with lib/all.xsd", 0, &[]);
    desk.expect("validate main.xsd r.xml --search lib", 0, &["lib/all.xsd is read"]);
}

#[test]
fn with_fills_wildcards_and_gives_way_to_imports() {
    let desk = Desk::new(&[
        ("open.xsd", &holding("", "<xs:any namespace='##other'/>")),
        ("own.xsd", &holding(&import("urn:a", "own-a.xsd"), "<xs:any namespace='##other'/>")),
        ("own-a.xsd", &xsd("urn:a", "<xs:element name='a' type='xs:int'/>")),
        ("a.xsd", &xsd("urn:a", "<xs:element name='a'/>")),
        ("r.dtd", "<!ELEMENT r EMPTY>"),
        ("r.xml", "<r><a xmlns='urn:a'/></r>"),
    ]);
    desk.expect("validate open.xsd r.xml", 1, &["--with"]);
    desk.expect("validate open.xsd r.xml --with a.xsd", 0, &[]);
    desk.expect("validate own.xsd r.xml --with a.xsd", 1, &["a.xsd is not read"]);
    desk.expect("subsumes open.xsd own.xsd --with own-a.xsd", 0, &[]);
    desk.expect("info r.dtd --with a.xsd", 0, &["r.dtd is read alone"]);
    desk.expect("info open.xsd --with r.dtd", 2, &["r.dtd:1"]);
}

#[test]
fn a_rewrite_prefix_is_a_uri_reference() {
    let desk = Desk::new(&[
        ("main.dtd", "<!ENTITY % m SYSTEM 'http://x.example/sub/m.mod'>%m;"),
        ("lib/sub/m.mod", "<!ELEMENT m EMPTY>"),
    ]);
    for (place, prefix) in [("lib", "."), ("lib", ""), ("lib/sub", ".."), ("lib/sub", "../sub/.."), (".", "lib/.")] {
        let entry = format!("<rewriteSystem systemIdStartString='http://x.example/' rewritePrefix='{prefix}'/>");
        desk.write(format!("{place}/catalog.xml"), catalog(&entry));
        desk.expect(&format!("info main.dtd --catalog {place}/catalog.xml"), 0, &[]);
    }
}

#[test]
fn only_a_catalog_that_is_named_for_the_call_must_be_readable() {
    let desk = Desk::new(&[
        ("main.dtd", "<!ENTITY % m SYSTEM 'http://x.example/m.mod'>%m;"),
        ("kept.mod", "<!ELEMENT m EMPTY>"),
        ("broken.xml", "<catalog"),
        ("good.xml", &catalog("<system systemId='http://x.example/m.mod' uri='kept.mod'/>")),
    ]);
    let mut command = desk.hedgerow("info main.dtd");
    command.env("XML_CATALOG_FILES", "missing.xml broken.xml good.xml");
    assert!(!Run::of(&mut command, "").expect(0, &["broken.xml", "passed over"]).said().contains("missing.xml"));
    desk.expect("info main.dtd --catalog missing.xml --catalog good.xml", 2, &["missing.xml"]);
}
