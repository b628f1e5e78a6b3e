//! `--accept`, `--write-accept` and `--tolerate`.

use hedgerow::{AcceptFile, Gate, Schema};

use super::{Desk, codes, optional, root};

const COMPARE: &str = "compare old.xsd new.xsd";

fn with_codes(values: &str) -> String {
    root(&format!("<sequence><element name='k' type='K'/>{}</sequence>", optional("fax"))) + &codes("K", values)
}

#[test]
fn an_accepted_break_is_still_listed_and_passes() {
    let desk = Desk::with_versions(&with_codes("a b c"), &with_codes("a b"));
    desk.run(&format!("{COMPARE} --write-accept ok.txt"), 1);
    let report = desk.json(&format!("{COMPARE} --accept ok.txt"), 0);
    let (only, id) = (&report["differences"][0], report["differences"][0]["id"].as_str().unwrap());
    assert_eq!([&report["holds"], &only["breaking"], &only["accepted"]], [true; 3]);
    assert!(desk.run(&format!("{COMPARE} --accept ok.txt"), 0).out.contains("holds, apart from 1 accepted break"));

    let gone = desk.run("compare old.xsd old.xsd --accept ok.txt", 0);
    assert!(gone.err.contains(id) && gone.err.contains("ok.txt:3"), "{}", gone.err);
}

#[test]
fn writing_keeps_reasons_and_comments_and_drops_what_is_gone() {
    let desk = Desk::with_versions(&with_codes("a b c"), &with_codes("a b"));
    let id = &desk.breaks(COMPARE, "id")[0];
    desk.write(
        "ok.txt",
        format!("# Agreed in May.\r\n{id} c was never sent # see the log\r\n0123456789ab long gone\r\n"),
    );
    desk.edit("new.xsd", "name='fax'", "name='mail'");
    desk.run(&format!("{COMPARE} --write-accept ok.txt"), 1);
    let text = desk.read("ok.txt");
    assert!(text.contains(&format!("# Agreed in May.\n{id} c was never sent # see the log\n")), "{text}");
    assert!(text.ends_with("`fax` is no longer allowed in `r`\n") && !text.contains("long gone"), "{text}");
    assert_eq!(desk.json(&format!("{COMPARE} --accept ok.txt"), 0)["differences"][0]["accepted"], true);
}

#[test]
fn a_file_of_another_kind_or_version_is_refused() {
    let desk = Desk::with_versions(&with_codes("a b"), &with_codes("a"));
    let before = desk.read("old.xsd");
    assert!(desk.run(&format!("{COMPARE} --write-accept old.xsd"), 2).err.contains("is not an accept file"));
    assert_eq!(desk.read("old.xsd"), before);
    assert!(desk.run(&format!("{COMPARE} --accept missing.txt"), 2).err.contains("--write-accept"));
    desk.write("later.txt", "# hedgerow accepted breaks, version 2\n");
    assert!(desk.run(&format!("{COMPARE} --accept later.txt"), 2).err.contains("upgrade"));
}

/// Teams store these ids, so this fixture must never be renewed.
#[test]
fn a_stored_file_of_version_1_still_accepts_its_breaks() {
    let [old, new] = ["old", "new"].map(|side| Schema::open(format!("tests/gate/accept/{side}.xsd")).unwrap());
    let accepted = AcceptFile::open("tests/gate/accept/version-1.txt").unwrap();
    let gate = Gate::new().accept(accepted).check("old", "new", old.compare(&new).unwrap());
    assert_eq!((gate.passes(), gate.unmatched()), (Some(true), Vec::new()));
}

#[test]
fn a_list_that_was_cut_short_cannot_pass() {
    let pairs = |first, second| {
        (0..25).map(|n| format!("<element name='{first}{n}'/><element name='{second}{n}'/>")).collect::<String>()
    };
    let [old, new] = [pairs("a", "b"), pairs("b", "a")]
        .map(|children| format!("<sequence>{}</sequence>", children.replace("/>", " minOccurs='0'/>")));
    let desk = Desk::with_versions(&old, &new);
    desk.run(&format!("{COMPARE} --write-accept ok.txt"), 1);
    assert!(desk.run(&format!("{COMPARE} --accept ok.txt"), 1).out.contains("more differences than are listed"));
}

#[test]
fn only_breaks_that_need_a_feature_are_tolerated() {
    let open = |more: &str| {
        root(&format!("<sequence>{more}<any namespace='##local' processContents='lax' minOccurs='0'/></sequence>"))
    };
    let derived = |ty| {
        let extension = format!(
            "<complexContent><extension base='B'><attribute name='n' type='{ty}'/></extension></complexContent>"
        );
        format!("<complexType name='B'/><complexType name='D'>{extension}</complexType>")
    };
    let base = "<element name='b' type='B'/>";
    let both = "<element name='b' type='B'/><element name='d' type='D'/>";
    let used = |children: &str, ty| root(&format!("<sequence>{children}</sequence>")) + &derived(ty);
    let mixed = |ty| open(base) + "<element name='d' type='D'/>" + &derived(ty);
    let foreign =
        |min| format!("<sequence><any namespace='urn:p' processContents='skip' minOccurs='{min}'/></sequence>");
    // The exit statuses with `wildcard`, with `xsi-type` and with both.
    let cases = [
        ("a new global element", open(""), open("") + "<element name='g' type='xs:int'/>", [0, 1, 0]),
        ("a derived type", used(base, "xs:int"), used(base, "xs:byte"), [1, 0, 0]),
        ("either way leads there", mixed("xs:int"), mixed("xs:byte"), [1, 1, 0]),
        ("an element has the type too", used(both, "xs:int"), used(both, "xs:byte"), [1, 1, 1]),
        ("the wildcard is gone", foreign(0), "<sequence/>".to_owned(), [1, 1, 1]),
        ("the wildcard is now required", foreign(0), foreign(1), [1, 1, 1]),
    ];
    for (name, old, new, statuses) in cases {
        let desk = Desk::with_versions(&old, &new);
        let advises = desk.run(&format!("{COMPARE} --root r"), 1).out.contains("--tolerate");
        assert_eq!(advises, statuses[2] == 0, "{name}");
        for (features, status) in ["wildcard", "xsi-type", "wildcard,xsi-type"].into_iter().zip(statuses) {
            desk.run(&format!("{COMPARE} --root r --tolerate {features}"), status);
        }
    }
}
