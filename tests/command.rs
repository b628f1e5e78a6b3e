//! End-to-end runs of the command.
#![cfg(feature = "cli")]

#[path = "common/desk.rs"]
mod desk;

use std::fs;

use desk::Desk;

const COMPARE: &str = "compare grammars/acme.xsd grammars/acme-2.xsd";

impl Desk {
    fn xsd(&self, name: &str, namespace: &str, body: &str) {
        let header =
            format!("xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:o='urn:o' targetNamespace='{namespace}'");
        self.write(name, format!("<xs:schema {header}>\n{body}\n</xs:schema>"));
    }
}

#[test]
fn a_merged_schema_accepts_the_orders_of_each_partner_in_every_format() {
    let desk = Desk::with_grammars();
    for merged in ["merged.xsd", "merged.dtd", "merged.tg"] {
        desk.run(&format!("union grammars/acme.xsd grammars/globex.dtd --root order -o {merged}"), 0);
        desk.run(&format!("validate {merged} grammars/orders"), 0);
        desk.run(&format!("subsumes {merged} grammars/ours.xsd"), 0);
    }
    for (format, start) in [("rng", "<?xml"), ("dot", "digraph")] {
        assert!(
            desk.run(&format!("union grammars/acme.xsd grammars/globex.dtd --to {format}"), 0).out.starts_with(start)
        );
    }
}

#[test]
fn the_readme_and_the_guide_to_documents_show_real_runs() {
    Desk::with_grammars().replay(include_str!("../README.md"));
    Desk::with_grammars().replay(include_str!("../docs/documents.md"));
}

#[test]
fn the_links_of_the_manual_lead_somewhere() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    let pages = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    for page in pages.chain(["README.md".into()]) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted);
            let is_there =
                if wanted.is_empty() { target.exists() } else { fs::read_to_string(target).is_ok_and(has_heading) };
            assert!(is_there, "{}: {link}", page.display());
        }
    }
}

#[test]
fn a_no_comes_with_a_document_that_both_sides_confirm() {
    let desk = Desk::with_grammars();
    desk.run("subsumes grammars/ours.xsd grammars/acme.xsd --witness w.xml", 1);
    desk.run("validate grammars/acme.xsd w.xml", 0);
    assert!(desk.run("validate grammars/ours.xsd w.xml", 1).out.contains("--> w.xml:"));
    assert_eq!(desk.json("subsumes grammars/ours.xsd grammars/acme.xsd", 1)["witness"], desk.read("w.xml"));
}

#[test]
fn the_operations_combine() {
    let desk = Desk::with_grammars();
    desk.run("complement grammars/ours.xsd -o not-ours.tg", 0);
    desk.run("intersect grammars/acme.xsd not-ours.tg -o a.tg", 0);
    desk.run("difference grammars/acme.xsd grammars/ours.xsd -o b.tg", 0);
    desk.run("determinize b.tg -o c.tg", 0);
    assert_eq!(desk.json("compare a.tg c.tg", 0)["relation"], "equivalent");
    assert!(
        desk.run("difference grammars/ours.xsd grammars/acme.xsd -o empty.xsd", 0).err.contains("the result is empty")
    );
    assert_eq!(desk.json("info empty.xsd", 0)["empty"], true);
    desk.write("batch.dtd", "<!ELEMENT batch (here*)> <!ELEMENT here EMPTY>");
    desk.run("concat batch.dtd grammars/ours.xsd --at here --root batch -o batch.xsd", 0);
    let batch = format!("<batch>{}</batch>", desk.read("grammars/orders/ours.xml"));
    assert_eq!(desk.feed("validate batch.xsd -", &batch).status, 0);
}

#[test]
fn exact_writes_nothing_where_the_format_would_widen() {
    let desk = Desk::with_grammars();
    desk.write("merged.xsd", "earlier");
    let run = desk.run("union grammars/acme.xsd grammars/globex.dtd --root order --exact -o merged.xsd", 3);
    assert!(run.err.contains("it lets in:") && run.out.is_empty());
    assert_eq!(desk.read("merged.xsd"), "earlier");
    desk.run("union grammars/acme.xsd grammars/ours.xsd --exact -o merged.xsd", 0);
}

#[test]
fn further_namespaces_get_siblings_that_never_replace_an_input() {
    let desk = Desk::with_grammars();
    desk.xsd("in-o.xsd", "urn:o", "<xs:element name='part' type='xs:int'/>");
    let body = "<xs:import namespace='urn:o' schemaLocation='in-o.xsd'/>\
        <xs:element name='r'><xs:complexType><xs:sequence><xs:element ref='o:part'/></xs:sequence></xs:complexType></xs:element>";
    desk.xsd("main.xsd", "urn:m", body);
    let before = desk.read("in-o.xsd");
    assert!(desk.run("convert main.xsd -o in.xsd", 2).err.contains("would replace an input"));
    assert!(desk.read("in-o.xsd") == before && !desk.path("in.xsd").exists());
    assert!(desk.run("convert main.xsd", 2).err.contains("-o"));
    desk.run("convert main.xsd --exact -o 100%é.xsd", 0);
    assert_eq!(desk.json("compare main.xsd 100%é.xsd", 0)["relation"], "equivalent");
    fs::create_dir(desk.path("blocked.xsd")).unwrap();
    desk.run("convert main.xsd -o blocked.xsd", 2);
    assert!(!desk.path("blocked-o.xsd").exists());
}

#[test]
fn versions_meet_across_a_change_of_namespace() {
    let desk = Desk::with_grammars();
    desk.xsd("1.xsd", "urn:v1", "<xs:element name='r' type='xs:byte'/>");
    desk.xsd("2.xsd", "urn:v2", "<xs:element name='r' type='xs:int'/>");
    assert!(desk.run("compare 1.xsd 2.xsd", 1).out.contains("--map-namespace 'urn:v1=urn:v2'"));
    assert_eq!(desk.json("compare 1.xsd 2.xsd --map-namespace urn:v1=urn:v2 --root {urn:v1}r", 0)["relation"], "wider");
    assert!(desk.run("compare 1.xsd 2.xsd --map-namespace urn:v3=urn:v2", 2).err.contains("no schema uses"));
}

#[test]
fn calls_that_would_lose_a_file_are_refused() {
    let desk = Desk::with_grammars();
    let before = desk.read("grammars/acme.xsd");
    desk.run("subsumes grammars/acme-2.xsd grammars/acme.xsd --witness grammars/acme.xsd", 2);
    assert_eq!(desk.read("grammars/acme.xsd"), before);
    assert!(desk.run("validate - -", 2).err.contains("one file only"));
}

#[test]
fn what_is_assumed_about_a_dtd_is_said() {
    let desk = Desk::with_grammars();
    desk.write("prefixed.dtd", "<!ELEMENT p:order EMPTY>");
    assert!(desk.run("subsumes grammars/acme.xsd prefixed.dtd", 0).err.contains("the prefix `p`"));
    assert!(desk.run("compare prefixed.dtd grammars/acme.xsd", 0).err.contains("the prefix `p`"));
    desk.write("open.dtd", "<!ELEMENT order EMPTY> <!ATTLIST order xmlns CDATA 'urn:a'>");
    assert!(desk.run("subsumes grammars/acme.xsd open.dtd", 1).err.contains("allows several namespaces"));
}

#[test]
fn the_requirement_sets_the_exit_status() {
    let desk = Desk::with_grammars();
    for (requirement, status) in [("backward", 0), ("forward", 1), ("full", 1)] {
        desk.run(&format!("compare grammars/ours.xsd grammars/acme.xsd --require {requirement}"), status);
    }
    let several = desk
        .json("compare grammars/ours.xsd grammars/acme.xsd grammars/acme-2.xsd --breaking-only --witness-dir why", 1);
    assert_eq!(
        (&several["comparisons"][0]["holds"], &several["comparisons"][1]["holds"]),
        (&true.into(), &false.into())
    );
    assert_eq!(several["differences"].as_array().unwrap().len(), 2);
    desk.run("validate grammars/acme.xsd why", 0);
}

#[test]
fn reports_keep_their_form() {
    let desk = Desk::with_grammars();
    for format in ["text", "json", "html"] {
        insta::assert_snapshot!(format!("report-{format}"), desk.run(&format!("{COMPARE} --format {format}"), 1).out);
    }
}

#[test]
fn schema_text_stays_text_in_html() {
    let desk = Desk::with_grammars();
    desk.write("1.dtd", "<!ELEMENT r EMPTY> <!ATTLIST r x CDATA #FIXED '&lt;script>`&amp;'>");
    desk.write("2.dtd", "<!ELEMENT r EMPTY> <!ATTLIST r x CDATA #FIXED 'plain'>");
    let page = desk.run("compare 1.dtd 2.dtd --format html", 1).out;
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let desk = Desk::with_grammars();
    let is_coloured = |variables: &[&str]| {
        desk.hedgerow(COMPARE).envs(variables.iter().map(|name| (name, "1"))).output().unwrap().stdout.contains(&0x1b)
    };
    assert_eq!([&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(is_coloured), [false, true, false]);
}

#[test]
fn samples_are_valid_varied_and_repeatable() {
    let desk = Desk::with_grammars();
    desk.run("sample grammars/acme.xsd -n 30 --seed 3 -o first", 0);
    desk.run("sample grammars/acme.xsd -n 30 --seed 3 -o again", 0);
    desk.run("validate grammars/acme.xsd first", 0);
    let texts = |folder: &str| (1..=30).map(|n| desk.read(&format!("{folder}/sample-{n:02}.xml"))).collect::<Vec<_>>();
    assert_eq!(texts("first"), texts("again"));
    assert!([true, false].iter().all(|&has_fax| texts("first").iter().any(|text| text.contains("<fax") == has_fax)));
}

#[test]
fn bad_input_names_its_place_and_a_remedy() {
    let desk = Desk::with_grammars();
    desk.xsd("bad.xsd", "urn:m", "<xs:element name='r' type='o:Missing'/>");
    for (line, status, said) in [
        ("info bad.xsd", 2, "--> bad.xsd:2:"),
        ("info nowhere.xsd", 2, "nowhere.xsd"),
        ("info grammars/acme.xsd --root Order", 2, "the roots are: order"),
        ("validate grammars/acme.xsd nowhere.xml grammars/orders/acme.xml", 2, "nowhere.xml"),
        ("convert grammars/acme.xsd -o no/where.xsd", 2, "create the folder"),
        ("concat grammars/acme.xsd grammars/ours.xsd --at buyer", 2, "is not a leaf"),
        ("determinize grammars/acme.xsd --max-states 3", 3, "--max-states"),
    ] {
        let run = desk.run(line, status);
        assert!(run.err.contains(said), "{line}: {}", run.err);
    }
}

#[test]
fn info_counts_states() {
    let facts = Desk::with_grammars().json("info grammars/globex.dtd --root order --states", 0);
    assert_eq!(
        (&facts["class"], &facts["minimal_states"], &facts["roots"][0]),
        (&"local".into(), &7.into(), &"order".into())
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let desk = Desk::with_grammars();
    let mut child = desk.hedgerow("sample grammars/acme.xsd -n 100000000").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let desk = Desk::with_grammars();
    let (help, completions) = (desk.run("--help", 0).out, desk.run("completions bash", 0).out);
    let commands = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands: Vec<&str> = commands
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert_eq!(commands.len(), 17);
    for command in commands {
        assert!(
            desk.run(&format!("{command} --help"), 0)
                .out
                .replace("Examples:", "Example:")
                .contains(&format!("Example:\n  hedgerow {command} "))
        );
        assert!(completions.contains(command));
    }
}

#[cfg(unix)]
#[test]
fn an_output_that_is_no_file_of_its_own_is_written_through() {
    let desk = Desk::with_grammars();
    desk.write("some.dtd", "<!ELEMENT r (r)?>");
    desk.write("none.dtd", "<!ELEMENT r EMPTY>");
    desk.write("log", "before\n");
    let log = fs::OpenOptions::new().append(true).open(desk.path("log")).unwrap();
    desk.hedgerow("subsumes none.dtd some.dtd --witness /dev/stdout").stdout(log).status().unwrap();
    let log = desk.read("log");
    assert!(log.starts_with("before\n") && log.contains("<r>") && log.contains("no: "), "{log}");

    desk.write("first.tg", "old ".repeat(200));
    fs::hard_link(desk.path("first.tg"), desk.path("second.tg")).unwrap();
    desk.run("convert none.dtd -o first.tg", 0);
    assert_eq!(desk.read("second.tg"), desk.run("convert none.dtd --to tg", 0).out);
}

#[test]
fn a_read_only_output_is_refused() {
    let desk = Desk::with_grammars();
    desk.write("kept.tg", "old");
    let path = desk.path("kept.tg");
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert!(desk.run("convert grammars/acme.xsd -o kept.tg", 2).err.contains("read-only"));
    assert_eq!(desk.read("kept.tg"), "old");
}

#[cfg(unix)]
#[test]
fn control_characters_of_input_are_spelled_out() {
    let desk = Desk::with_grammars();
    desk.write("any.dtd", "<!ELEMENT r EMPTY>");
    desk.write("in/a\x1b[31m.xml", "<r/>");
    desk.write("odd.xml", "<r xmlns='u&#x9B;&#13;'/>");
    for line in [
        "validate any.dtd in",
        "validate grammars/acme.xsd odd.xml",
        "validate grammars/acme.xsd odd.xml --format json",
    ] {
        let out = String::from_utf8(desk.hedgerow(line).env("CLICOLOR_FORCE", "1").output().unwrap().stdout).unwrap();
        assert!(!out.is_empty() && !out.contains(['\u{9B}', '\r']) && !out.contains("a\x1b[31m"), "{out:?}");
    }
}
