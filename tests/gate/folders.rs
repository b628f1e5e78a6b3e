//! Folders of schemas, on disk and in git.

use std::sync::atomic::{AtomicUsize, Ordering};

use hedgerow::Options;

use super::{Desk, codes, xsd};

/// Two copies of three schemas, of which two share a file of types.
fn desk() -> Desk {
    let desk = Desk::new(&[]);
    for side in ["old", "new"] {
        desk.write(format!("{side}/common/codes.xsd"), xsd(&codes("K", "a b c")));
        desk.write(
            format!("{side}/order.xsd"),
            xsd("<include schemaLocation='common/codes.xsd'/><element name='order' type='K'/>"),
        );
        desk.write(
            format!("{side}/v2/bill.xsd"),
            xsd("<include schemaLocation='../common/codes.xsd'/><element name='bill' type='K'/>"),
        );
        desk.write(format!("{side}/note.dtd"), "<!ELEMENT note EMPTY>");
    }
    desk
}

#[test]
fn a_cause_in_a_shared_file_is_listed_once() {
    let desk = desk();
    desk.edit("new/common/codes.xsd", "<xs:enumeration value='c'/>", "");
    let report = desk.json("compare old new", 1);
    assert_eq!(report["differences"].as_array().unwrap().len(), 1);
    assert_eq!(report["differences"][0]["schemas"], serde_json::json!(["order.xsd", "v2/bill.xsd"]));
    assert_eq!(report["comparisons"][0]["schemas"][0], serde_json::json!({"path": "note.dtd", "state": "unchanged"}));
}

#[test]
fn one_edit_in_two_files_is_two_breaks() {
    let desk = Desk::new(&[]);
    for (file, values) in [("old/1.xsd", "a b"), ("old/2.xsd", "a b"), ("new/1.xsd", "a"), ("new/2.xsd", "a")] {
        desk.write(file, xsd(&format!("<element name='r' type='K'/>{}", codes("K", values))));
    }
    let ids = desk.breaks("compare old new", "id");
    assert!(ids.len() == 2 && ids[0] != ids[1], "{ids:?}");
}

#[test]
fn unchanged_schemas_are_not_compared() {
    let (desk, calls) = (desk(), AtomicUsize::new(0));
    desk.edit("new/order.xsd", "<xs:element", "<!-- reworded --><xs:element");
    let compare = |old: hedgerow::Schema, new| {
        calls.fetch_add(1, Ordering::Relaxed);
        Ok(vec![old.compare(&new)?])
    };
    let reports = Options::new().compare_folders(desk.path("old"), desk.path("new"), compare).unwrap();
    assert_eq!((calls.into_inner(), reports[0].relation()), (1, hedgerow::Relation::Equivalent));
}

#[test]
fn a_removed_schema_is_a_break_and_an_added_one_is_listed() {
    let desk = desk();
    desk.write("new/added.xsd", xsd("<element name='added'/>"));
    assert!(desk.run("compare old new", 0).out.contains("the schema `added.xsd` is new"));
    assert_eq!(desk.breaks("compare new old", "message"), ["the schema `added.xsd` is gone"]);
    desk.run("compare new old --write-accept ok.txt", 1);
    desk.run("compare new old --accept ok.txt", 0);

    // A schema that another now includes is still there.
    desk.write("new/added.xsd", xsd("<include schemaLocation='order.xsd'/>"));
    desk.run("compare old new", 0);
}

#[test]
fn a_bad_schema_changes_the_status_without_ending_the_run() {
    let desk = desk();
    desk.edit("new/order.xsd", "type='K'", "type='Missing'");
    desk.write("new/note.dtd", "<!ELEMENT note (note?)> <!ATTLIST note x CDATA #REQUIRED>");
    let out = desk.run("compare old new", 2).out;
    assert!(
        out.contains("Missing") && out.contains("order.xsd was not compared") && out.contains("new attribute `x`"),
        "{out}"
    );
}

#[test]
fn ids_do_not_depend_on_where_the_old_version_is() {
    let desk = desk();
    for words in [
        "init -q",
        "add new",
        "-c user.name=t -c user.email=t@example.invalid -c commit.gpgsign=false commit -qm release",
    ] {
        // Without git there are no revisions to read.
        let Ok(status) = desk.command("git", words).status() else { return };
        assert!(status.success());
    }
    desk.edit("new/common/codes.xsd", "value='c'", "value='d'");
    let ids = ["HEAD:new", "old", "./old/"].map(|old| desk.breaks(&format!("compare {old} new"), "id"));
    assert!(ids[0] == ids[1] && ids[1] == ids[2], "{ids:?}");
    assert!(
        desk.run("compare HEAD:new new --format github", 1)
            .out
            .starts_with("::error file=new/common/codes.xsd,line=2,")
    );
}

#[test]
fn slips_get_their_remedy() {
    let desk = desk();
    let glob = desk.run("compare old/note.dtd old/order.xsd new/note.dtd new/order.xsd", 1);
    assert!(glob.err.contains("hedgerow compare old new"), "{}", glob.err);
    assert!(desk.run("compare old new/order.xsd", 2).err.contains("a folder with a folder"));
    assert!(desk.run("compare old new --root ordre", 2).err.contains("no schema has the root"));
    desk.run("compare old new --root order", 0);
    desk.write("empty/readme.txt", "");
    assert!(desk.run("compare empty empty", 3).out.contains("nothing to compare"));
}
