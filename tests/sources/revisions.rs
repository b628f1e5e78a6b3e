//! `REV:PATH`. These tests need `git`, and pass without a look where it is not installed.

use std::fs;
use std::process::Command;

use super::{Desk, Run, catalog, xsd};

fn codes(values: &[&str]) -> String {
    let facets: String = values.iter().map(|value| format!("<xs:enumeration value='{value}'/>")).collect();
    xsd(
        "",
        &format!(
            "<xs:simpleType name='Code'><xs:restriction base='xs:token'>{facets}</xs:restriction></xs:simpleType>"
        ),
    )
}

fn order(location: &str) -> String {
    xsd("", &format!("<xs:include schemaLocation='{location}'/><xs:element name='order' type='Code'/>"))
}

fn run_in(desk: &Desk, folder: &str, mut command: Command) -> Run {
    Run::of(command.current_dir(desk.path(folder)), "")
}

fn git(desk: &Desk, folder: &str, words: &str) -> String {
    let settings = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false";
    run_in(desk, folder, desk.command("git", &format!("{settings} {words}"))).expect(0, &[]).out
}

fn commit(desk: &Desk, folder: &str) {
    ["init -q", "add .", "commit -qm release", "tag -f v1"].iter().for_each(|words| _ = git(desk, folder, words));
}

/// A repository whose `v1` has the codes `a` and `b`, and whose working tree has only `a`.
fn repository(files: &[(&str, &str)]) -> Option<Desk> {
    Command::new("git").arg("--version").output().ok()?;
    let desk = Desk::new(files);
    desk.write("my xsd/order.xsd", order("../lib/codes.xsd"));
    desk.write("lib/codes.xsd", codes(&["a", "b"]));
    desk.write("b.xml", "<order>b</order>");
    commit(&desk, "");
    desk.write("lib/codes.xsd", codes(&["a"]));
    Some(desk)
}

#[test]
fn includes_come_from_the_revision_and_nothing_changes() {
    let module = [("top.dtd", "<!ENTITY % m SYSTEM 'lib/m.mod'>%m;"), ("lib/m.mod", "<!ELEMENT order (#PCDATA)>")];
    let Some(desk) = repository(&module) else { return };
    fs::remove_file(desk.path("lib/m.mod")).unwrap();
    let before = git(&desk, "", "status --porcelain --ignored");
    desk.expect("validate v1:my+xsd/order.xsd b.xml", 0, &[]);
    desk.expect("validate my+xsd/order.xsd b.xml", 1, &[]);
    desk.expect("validate HEAD:top.dtd b.xml", 0, &[]);
    desk.expect("compare v1:my+xsd/order.xsd my+xsd/order.xsd", 1, &["v1:my xsd/order.xsd"]);
    assert_eq!(git(&desk, "", "status --porcelain --ignored"), before);
}

#[test]
fn a_path_starts_at_the_top_or_here() {
    let Some(desk) = repository(&[("twice.dtd", "<!ELEMENT top EMPTY>"), ("lib/twice.dtd", "<!ELEMENT here EMPTY>")])
    else {
        return;
    };
    let absolute = format!("v1:{}", desk.path("my xsd/order.xsd").display()).replace(' ', "+");
    for path in ["v1:my+xsd/order.xsd", "v1:./order.xsd", "v1:order.xsd", "v1:../my+xsd/order.xsd", &absolute] {
        run_in(&desk, "my xsd", desk.hedgerow(&format!("validate {path} ../b.xml"))).expect(0, &[]);
    }
    run_in(&desk, "lib", desk.hedgerow("info v1:twice.dtd")).expect(0, &["top", "write v1:./twice.dtd"]);
    run_in(&desk, "lib", desk.hedgerow("info v1:./twice.dtd")).expect(0, &["here"]);
    let elsewhere = Desk::new(&[("b.xml", "<order>b</order>")]);
    elsewhere.expect(&format!("validate {absolute} b.xml"), 0, &[]);
}

#[test]
fn what_is_missing_is_named() {
    let Some(desk) = repository(&[("late.xsd", &order("new.xsd"))]) else { return };
    desk.write("new.xsd", codes(&["a"]));
    desk.expect("info nowhere:late.xsd", 2, &["no revision `nowhere`"]);
    desk.expect("info v1:new.xsd", 2, &["the revision has no such file"]);
    desk.expect("info v1:late.xsd", 2, &["there is no file v1:new.xsd", "v1:late.xsd:2:1"]);
    desk.expect("info v1:lib", 2, &["it is a folder"]);
    Desk::new(&[]).expect("info v1:a.xsd", 2, &["no REV:PATH"]);
}

#[test]
fn a_revision_is_no_option_and_no_shell_text() {
    let Some(desk) = repository(&[]) else { return };
    for revision in ["--output=made", "$(touch+made)", "v1;touch+made", "v1\nv1"] {
        desk.expect(&format!("info -- {revision}:lib/codes.xsd"), 2, &["has no revision"]);
    }
    assert!(!desk.path("made").exists());
}

#[test]
fn a_catalog_leads_into_the_revision_or_to_files_kept_out_of_it() {
    let map = catalog("<rewriteURI uriStartString='https://x.example/' rewritePrefix='.'/>");
    let (kept, ignored) = (order("https://x.example/lib/codes.xsd"), order("https://x.example/copies/codes.xsd"));
    let Some(desk) = repository(&[("catalog.xml", &map), ("kept.xsd", &kept), ("ignored.xsd", &ignored)]) else {
        return;
    };
    desk.write("copies/codes.xsd", codes(&["b"]));
    desk.write("new-catalog.xml", &map);
    for catalog in ["catalog.xml", "new-catalog.xml"] {
        desk.expect(&format!("validate v1:kept.xsd b.xml --catalog {catalog}"), 0, &[]);
        desk.expect(&format!("validate v1:ignored.xsd b.xml --catalog {catalog}"), 0, &[]);
        desk.expect(&format!("validate kept.xsd b.xml --catalog {catalog}"), 1, &[]);
    }
}

#[cfg(unix)]
#[test]
fn links_and_submodules_are_followed_and_a_file_wins_over_a_revision() {
    let Some(desk) = repository(&[]) else { return };
    desk.write("vendor/codes.xsd", codes(&["b"]));
    commit(&desk, "vendor");
    std::os::unix::fs::symlink("vendor", desk.path("current")).unwrap();
    std::os::unix::fs::symlink("loop", desk.path("loop")).unwrap();
    desk.write("linked.xsd", order("current/codes.xsd"));
    commit(&desk, "");
    desk.write("vendor/codes.xsd", codes(&["a"]));
    commit(&desk, "vendor");
    desk.expect("validate HEAD:linked.xsd b.xml", 0, &[]);
    desk.expect("info HEAD:loop", 2, &["no such file"]);
    desk.write("HEAD:linked.xsd", "<!ELEMENT plain EMPTY>");
    desk.expect("info HEAD:linked.xsd", 0, &["plain"]);
}
