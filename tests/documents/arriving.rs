//! Compressed files, records, envelopes and lists.

use std::io::{Cursor, Write};

use hedgerow::{Documents, Schema};

use crate::{Desk, gzip};

const DTD: &str = "<!ELEMENT stops (stop*)> <!ELEMENT stop (#PCDATA)> <!ATTLIST stop id ID #IMPLIED>";
const GOOD: &str = "<stops><stop id='a'>A</stop></stops>";
const BAD: &str = "<stops><halt/></stops>";

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn gzip_is_read_by_name_in_folders_and_from_standard_input() {
    let desk = Desk::new(&[("s.dtd", DTD), ("feed/a.xml", GOOD), ("feed/notes.txt", "hello")]);
    desk.write("feed/b.xml.gz", gzip(BAD));
    desk.write("feed/c.gz", gzip(GOOD));
    desk.write("feed/log.gz", gzip("plain text"));
    desk.expect("validate s.dtd feed", 1, &["b.xml.gz:1:8", "valid: feed/c.gz", "passed over 2 files in feed"]);
    desk.feed("validate s.dtd -", gzip(GOOD)).expect(0, &[]);
    desk.expect("infer feed --to dtd", 0, &["halt"]);
    desk.write("joined.gz", [gzip(GOOD), gzip(GOOD)].concat());
    desk.expect("validate s.dtd joined.gz --records", 0, &["2 documents"]);
}

#[test]
fn a_damaged_or_huge_gzip_file_has_no_verdict() {
    let desk = Desk::new(&[("s.dtd", DTD)]);
    let long = gzip(format!("<stops>{}</stops>", "<stop/>".repeat(50_000)));
    desk.write("long.xml.gz", &long);
    desk.write("cut.xml.gz", &long[..long.len() - 6]);
    desk.run("validate s.dtd long.xml.gz", 0);
    desk.expect("validate s.dtd long.xml.gz --max-decompressed 100000", 2, &["--max-decompressed"]);
    desk.expect("validate s.dtd cut.xml.gz", 2, &["cannot read cut.xml.gz"]);
}

#[test]
fn the_members_of_a_zip_archive_are_documents() {
    let desk = Desk::new(&[("s.dtd", DTD)]);
    let archive = zip(&[
        ("z/bad.xml", BAD.as_bytes()),
        ("../good.xml", GOOD.as_bytes()),
        ("packed.xml.gz", &gzip(GOOD)),
        ("__MACOSX/._good.xml", b"\0\x05"),
        ("README", b"hello"),
    ]);
    desk.write("feed/all.zip", &archive);
    desk.write("feed/letter.docx", &archive);
    let phrases = ["feed/all.zip/z/bad.xml:1:8", "valid: feed/all.zip/packed.xml.gz", "passed over 3 files"];
    desk.expect("validate s.dtd feed", 1, &phrases);
    desk.expect("infer feed/all.zip --to dtd", 0, &["halt", "passed over 2 files"]);
    assert!(!desk.path("feed/good.xml").exists() && !desk.path("good.xml").exists());

    desk.write("nested.zip", zip(&[("inner.zip", &archive), ("a.xml", GOOD.as_bytes())]));
    desk.expect("validate s.dtd nested.zip", 2, &["an archive inside an archive", "valid: nested.zip/a.xml"]);
    desk.write("cut.zip", &archive[..archive.len() / 2]);
    desk.expect("validate s.dtd cut.zip", 2, &["cannot read cut.zip"]);
    desk.feed("validate s.dtd -", &archive).expect(2, &["is a zip archive"]);
}

/// The documents that were read, and the lines of the problems.
fn records(text: &str) -> (u64, Vec<u32>) {
    let documents = Documents::new().text("log", text).records(true);
    let verdict = Schema::parse(DTD).unwrap().validate_documents(&documents).remove(0);
    assert!(verdict.error.is_none(), "{:?}", verdict.error);
    (verdict.documents, verdict.problems.iter().filter_map(|problem| problem.location()?.line()).collect())
}

#[test]
fn each_record_is_a_document_of_its_own() {
    const HEAD: &str = "<?xml version='1.0'?>";
    let own_entity = "<!DOCTYPE stop [<!ENTITY e 'x'>]><stop>&e;</stop>";
    let many_problems = format!("<stops>{}</stops>", "<stop a='1'/>".repeat(60));
    for (text, documents, lines) in [
        (format!("{GOOD}{GOOD}\n{BAD}\n{GOOD}"), 4, vec![2]),
        (format!("{HEAD}{GOOD}<!-- c -->\n\u{FEFF}{HEAD}\n<!DOCTYPE stops>{GOOD}<!-- c -->\n"), 2, vec![]),
        (format!("{HEAD}{own_entity}\n{HEAD}<stop>&e;</stop>\n{HEAD}{own_entity}"), 3, vec![2]),
        (format!("{HEAD}<stops><stop>\n{HEAD}{GOOD}\n{HEAD}<a b>\n{HEAD}{BAD}"), 4, vec![2, 3, 4]),
        (format!("{HEAD}{GOOD}\n<?xml nonsense?>{GOOD}\n{HEAD}{GOOD}"), 3, vec![2]),
        (format!("{HEAD}{GOOD}\n<?xml version='1.0' encoding='KOI8-R'?>{GOOD}"), 2, vec![2]),
        (format!("{GOOD}\n<stops></stop>\n{GOOD}"), 2, vec![2]),
        (format!("{many_problems}\n{BAD}"), 2, [vec![1; 50], vec![2]].concat()),
        (String::new(), 1, vec![1]),
    ] {
        assert_eq!(records(&text), (documents, lines), "{text}");
    }
}

#[test]
fn records_keep_their_lines_across_many_blocks() {
    let record = |n: u32| match n % 5_000 {
        0 => format!("<?xml version='1.0'?><stops><<{}\n", "é".repeat(70_000)),
        1 => format!("<?xml version='1.0'?>{BAD}\n"),
        _ => format!("<?xml version='1.0'?>{GOOD}\n"),
    };
    assert_eq!(records(&(2..=10_001).map(record).collect::<String>()), (10_000, vec![4_999, 5_000, 9_999, 10_000]));
}

#[test]
fn a_second_document_points_to_records() {
    let desk = Desk::new(&[("s.dtd", DTD), ("lines.xml", &format!("{GOOD}\n{GOOD}"))]);
    desk.write("declared.xml", format!("<?xml version='1.0'?>{GOOD}\n").repeat(2));
    for file in ["lines.xml", "declared.xml"] {
        desk.expect(&format!("validate s.dtd {file}"), 1, &["second document", "--records"]);
        desk.expect(&format!("infer {file}"), 2, &["--records"]);
    }
}

#[test]
fn at_takes_the_outermost_elements_with_the_prefixes_around_them() {
    let envelope = |body| format!("<e:mail xmlns:e='urn:e' xmlns:p='urn:p'>text<e:body>{body}</e:body></e:mail>");
    let desk = Desk::new(&[
        ("a.xml", &envelope("<p:box n='1'><p:box n='2'/></p:box><box/><p:box n='3'/>")),
        ("b.xml", &envelope("<p:box n='x'/>")),
        ("cut.xml", "<mail xmlns='urn:p'><box n='1'/></letter>"),
    ]);
    desk.run("infer a.xml --at {urn:p}box -o s.xsd", 0);
    desk.expect("validate s.xsd a.xml --at {urn:p}box", 0, &["(2 documents)"]);
    desk.expect("validate s.xsd a.xml --at box", 1, &["(1 of 3 documents)"]);
    desk.expect("validate s.xsd b.xml --at box --format json", 1, &["\"invalid\": 1", "`x`"]);
    desk.expect("validate s.xsd cut.xml --at box", 1, &["</letter>"]);
    desk.expect("validate s.xsd a.xml --at crate", 1, &["no element `crate`"]);
    desk.expect("infer a.xml --at crate", 2, &["no element `crate`"]);
    desk.expect("infer a.xml cut.xml --at body --skip-bad --to tg", 0, &["skipped"]);
}

#[test]
fn a_named_dtd_supplies_entities() {
    let document = "<!DOCTYPE name SYSTEM 'names.dtd'><name>M&uuml;ller</name>";
    let desk = Desk::new(&[("a.xml", document), ("latin.ent", "<!ENTITY uuml '&#252;'>")]);
    desk.expect("infer a.xml", 2, &["--dtd"]);
    desk.run("infer a.xml --dtd latin.ent -o s.xsd", 0);
    desk.run("validate s.xsd a.xml --dtd latin.ent", 0);
    desk.expect("validate s.xsd a.xml --dtd s.xsd", 2, &["only a DTD"]);
}

#[test]
fn paths_come_from_a_list() {
    let desk = Desk::new(&[("s.dtd", DTD), ("a b.xml", GOOD), ("more/c.xml", BAD), ("none", "\n")]);
    desk.write("list", "\u{FEFF}a b.xml\r\n\r\nmore\r\n");
    desk.expect("validate s.dtd --files-from list", 1, &["valid: a b.xml", "more/c.xml:1"]);
    desk.feed("validate s.dtd --files-from -", b"a b.xml\0").expect(0, &["valid: a b.xml"]);
    desk.expect("validate s.dtd --files-from none", 2, &["no documents"]);
    desk.feed("infer --files-from -", b"gone.xml\n").expect(2, &["gone.xml"]);
}

#[test]
fn slips_get_their_remedy() {
    let desk = Desk::new(&[("a.xml", GOOD), ("s.xsd", "<schema xmlns='http://www.w3.org/2001/XMLSchema'/>")]);
    desk.expect("infer s.xsd", 0, &["this is a schema"]);
    desk.expect("validate a.xml s.xsd", 2, &["swap"]);
    desk.expect("diff s.xsd s.xsd", 2, &["hedgerow compare"]);
}
