//! Compressed files, records, envelopes and lists.

use std::io::{Cursor, Write};

use hedgerow::{Documents, Schema};

use crate::{Folder, gzip};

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
    let folder = Folder::with(&[("s.dtd", DTD), ("feed/a.xml", GOOD), ("feed/notes.txt", "hello")]);
    folder.write("feed/b.xml.gz", gzip(BAD));
    folder.write("feed/c.gz", gzip(GOOD));
    folder.write("feed/log.gz", gzip("plain text"));
    folder.run("validate s.dtd feed").expect(1, &["b.xml.gz:1:8", "valid: feed/c.gz", "passed over 2 files in feed"]);
    folder.pipe(&gzip(GOOD), "validate s.dtd -").expect(0, &[]);
    folder.run("infer feed --to dtd").expect(0, &["halt"]);
    folder.write("joined.gz", [gzip(GOOD), gzip(GOOD)].concat());
    folder.run("validate s.dtd joined.gz --records").expect(0, &["2 documents"]);
}

#[test]
fn a_damaged_or_huge_gzip_file_has_no_verdict() {
    let folder = Folder::with(&[("s.dtd", DTD)]);
    let long = gzip(format!("<stops>{}</stops>", "<stop/>".repeat(50_000)));
    folder.write("long.xml.gz", &long);
    folder.write("cut.xml.gz", &long[..long.len() - 6]);
    folder.run("validate s.dtd long.xml.gz").expect(0, &[]);
    folder.run("validate s.dtd long.xml.gz --max-decompressed 100000").expect(2, &["--max-decompressed"]);
    folder.run("validate s.dtd cut.xml.gz").expect(2, &["cannot read cut.xml.gz"]);
}

#[test]
fn the_members_of_a_zip_archive_are_documents() {
    let folder = Folder::with(&[("s.dtd", DTD)]);
    let archive = zip(&[
        ("z/bad.xml", BAD.as_bytes()),
        ("../good.xml", GOOD.as_bytes()),
        ("packed.xml.gz", &gzip(GOOD)),
        ("__MACOSX/._good.xml", b"\0\x05"),
        ("README", b"hello"),
    ]);
    folder.write("feed/all.zip", &archive);
    folder.write("feed/letter.docx", &archive);
    let phrases = ["feed/all.zip/z/bad.xml:1:8", "valid: feed/all.zip/packed.xml.gz", "passed over 3 files"];
    folder.run("validate s.dtd feed").expect(1, &phrases);
    folder.run("infer feed/all.zip --to dtd").expect(0, &["halt", "passed over 2 files"]);
    assert!(!folder.path("feed/good.xml").exists() && !folder.path("good.xml").exists());

    folder.write("nested.zip", zip(&[("inner.zip", &archive), ("a.xml", GOOD.as_bytes())]));
    folder.run("validate s.dtd nested.zip").expect(2, &["an archive inside an archive", "valid: nested.zip/a.xml"]);
    folder.write("cut.zip", &archive[..archive.len() / 2]);
    folder.run("validate s.dtd cut.zip").expect(2, &["cannot read cut.zip"]);
    folder.pipe(&archive, "validate s.dtd -").expect(2, &["is a zip archive"]);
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
    let folder = Folder::with(&[("s.dtd", DTD), ("lines.xml", &format!("{GOOD}\n{GOOD}"))]);
    folder.write("declared.xml", format!("<?xml version='1.0'?>{GOOD}\n").repeat(2));
    for file in ["lines.xml", "declared.xml"] {
        folder.run(&format!("validate s.dtd {file}")).expect(1, &["second document", "--records"]);
        folder.run(&format!("infer {file}")).expect(2, &["--records"]);
    }
}

#[test]
fn at_takes_the_outermost_elements_with_the_prefixes_around_them() {
    let envelope = |body| format!("<e:mail xmlns:e='urn:e' xmlns:p='urn:p'>text<e:body>{body}</e:body></e:mail>");
    let folder = Folder::with(&[
        ("a.xml", &envelope("<p:box n='1'><p:box n='2'/></p:box><box/><p:box n='3'/>")),
        ("b.xml", &envelope("<p:box n='x'/>")),
        ("cut.xml", "<mail xmlns='urn:p'><box n='1'/></letter>"),
    ]);
    folder.run("infer a.xml --at {urn:p}box -o s.xsd").expect(0, &[]);
    folder.run("validate s.xsd a.xml --at {urn:p}box").expect(0, &["(2 documents)"]);
    folder.run("validate s.xsd a.xml --at box").expect(1, &["(1 of 3 documents)"]);
    folder.run("validate s.xsd b.xml --at box --format json").expect(1, &["\"invalid\": 1", "`x`"]);
    folder.run("validate s.xsd cut.xml --at box").expect(1, &["</letter>"]);
    folder.run("validate s.xsd a.xml --at crate").expect(1, &["no element `crate`"]);
    folder.run("infer a.xml --at crate").expect(2, &["no element `crate`"]);
    folder.run("infer a.xml cut.xml --at body --skip-bad --to tg").expect(0, &["skipped"]);
}

#[test]
fn a_named_dtd_supplies_entities() {
    let document = "<!DOCTYPE name SYSTEM 'names.dtd'><name>M&uuml;ller</name>";
    let folder = Folder::with(&[("a.xml", document), ("latin.ent", "<!ENTITY uuml '&#252;'>")]);
    folder.run("infer a.xml").expect(2, &["--dtd"]);
    folder.run("infer a.xml --dtd latin.ent -o s.xsd").expect(0, &[]);
    folder.run("validate s.xsd a.xml --dtd latin.ent").expect(0, &[]);
    folder.run("validate s.xsd a.xml --dtd s.xsd").expect(2, &["only a DTD"]);
}

#[test]
fn paths_come_from_a_list() {
    let folder = Folder::with(&[("s.dtd", DTD), ("a b.xml", GOOD), ("more/c.xml", BAD), ("none", "\n")]);
    folder.write("list", "\u{FEFF}a b.xml\r\n\r\nmore\r\n");
    folder.run("validate s.dtd --files-from list").expect(1, &["valid: a b.xml", "more/c.xml:1"]);
    folder.pipe(b"a b.xml\0", "validate s.dtd --files-from -").expect(0, &["valid: a b.xml"]);
    folder.run("validate s.dtd --files-from none").expect(2, &["no documents"]);
    folder.pipe(b"gone.xml\n", "infer --files-from -").expect(2, &["gone.xml"]);
}

#[test]
fn slips_get_their_remedy() {
    let folder = Folder::with(&[("a.xml", GOOD), ("s.xsd", "<schema xmlns='http://www.w3.org/2001/XMLSchema'/>")]);
    folder.run("infer s.xsd").expect(0, &["this is a schema"]);
    folder.run("validate a.xml s.xsd").expect(2, &["swap"]);
    folder.run("diff s.xsd s.xsd").expect(2, &["hedgerow compare"]);
}
