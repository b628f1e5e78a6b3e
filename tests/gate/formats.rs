//! The formats for CI.

use quick_xml::events::Event;
use serde_json::Value;

use super::{Desk, codes, optional, root, xsd};

/// A break, an accepted break, a compatible change and a changed default.
fn desk() -> Desk {
    let schema = |values, children, default| {
        let attribute = format!("<attribute name='unit' type='K' default='{default}'/>");
        root(&format!("<sequence>{}</sequence>{attribute}", optional(children))) + &codes("K", values)
    };
    let desk = Desk::with_versions(&schema("kg g t", "fax", "kg"), &schema("kg g", "mail", "g"));
    let ids = desk.breaks("compare old.xsd new.xsd", "id");
    desk.write("ok.txt", format!("{} Nobody has a fax.\n", ids[1]));
    desk
}

#[test]
fn the_formats_keep_their_form() {
    let desk = desk();
    for format in ["text", "markdown", "github", "junit", "sarif"] {
        let out = desk.run(&format!("compare old.xsd new.xsd --accept ok.txt --format {format}"), 1).out;
        insta::assert_snapshot!(format, out.replace(env!("CARGO_PKG_VERSION"), "VERSION"));
    }
}

#[test]
fn text_from_schemas_and_file_names_stays_text() {
    let values = "&lt;script>]]>&amp; `|@all[x](y) %0A&#10;::error::x &#x9b;&#x202e;";
    let name = "new,%<b>.xsd";
    let schema =
        |values| xsd(&format!("<element name='r' type='K'/>{}", codes("K", values).replace("xs:token", "xs:string")));
    let desk = Desk::new(&[("old.xsd", &schema(&format!("{values} a"))), (name, &schema("a"))]);
    let print = |format| desk.run(&format!("compare old.xsd {name} --format {format}"), 1).out;
    for format in ["text", "markdown", "github", "junit", "html"] {
        assert!(!print(format).contains(['\u{9b}', '\u{202e}']), "{format}");
    }
    for page in ["markdown", "html"].map(print) {
        assert!(!page.contains("<script") && !page.contains("%<b>"), "{page}");
    }
    assert!(!print("markdown").contains("@all"));

    let annotations = print("github");
    assert!(
        annotations.starts_with("::error file=new%2C%25<b>.xsd,") && annotations.contains("%250A"),
        "{annotations}"
    );
    assert_eq!(annotations.lines().filter(|line| line.starts_with("::")).count(), 1);

    let (junit, mut failures) = (print("junit"), 0);
    let mut reader = quick_xml::Reader::from_str(&junit);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) => failures += usize::from(tag.starts_with("failure ")),
            Event::Eof => break,
            _ => {}
        }
    }
    assert_eq!(failures, 1);

    let sarif: Value = serde_json::from_str(&print("sarif")).unwrap();
    assert_eq!(
        sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "new%2C%25%3Cb%3E.xsd"
    );
}

#[test]
fn a_long_report_fits_a_comment_and_gets_an_index() {
    let schema = |ty| (0..700).map(|n| format!("<element name='element{n}' type='{ty}'/>")).collect::<String>();
    let desk = Desk::with_versions(&schema("xs:int"), &schema("xs:byte"));
    let comment = desk.run("compare old.xsd new.xsd --format markdown", 1).out;
    assert!(comment.len() < 65_536 && comment.contains("broken by 700") && comment.contains("There is no room for"));

    let page = desk.run("compare old.xsd new.xsd --format html", 1).out;
    let links: Vec<&str> = page.split("href=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(links.len() > 700 && !page.contains("src="));
    assert!(links.iter().all(|link| page.contains(&format!("id=\"{}\"", link.strip_prefix('#').unwrap()))));
}
