//! The cases of `cases.toml`, and the runs that the guide shows.

use std::collections::BTreeMap;

use hedgerow::Schema;
use serde::Deserialize;

use crate::desk::Desk;

#[derive(Deserialize)]
struct Cases {
    case: Vec<Case>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    name: String,
    command: String,
    files: BTreeMap<String, String>,
    has: Vec<String>,
    lacks: Vec<String>,
    says: Vec<String>,
    accepts: Vec<String>,
    rejects: Vec<String>,
}

fn spelled_out(text: &str) -> String {
    if text.starts_with("<!") || text.starts_with("<?") {
        return text.to_owned();
    }
    let body = text.replace('<', "<xs:").replace("<xs:/", "</xs:");
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
}

fn faults(case: &Case) -> Option<String> {
    let desk = Desk::new(&[]);
    case.files.iter().for_each(|(name, text)| desk.write(name, spelled_out(text)));
    let run = desk.feed(&format!("{} -o out.xsd", case.command), "");
    let said = run.said();
    if run.status != 0 {
        return Some(format!("{}: {said}", case.name));
    }
    let (text, schema) = (desk.read("out.xsd"), Schema::open(desk.path("out.xsd")).unwrap());
    let written = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let is_valid = |document: &str| {
        let document = document.replace("XSI", "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'");
        schema.validate_str(&document).unwrap().is_valid()
    };
    let unmet: Vec<&String> = (case.has.iter().filter(|part| !written.contains(*part)))
        .chain(case.lacks.iter().filter(|part| written.contains(*part)))
        .chain(case.says.iter().filter(|part| !said.contains(*part)))
        .chain(case.accepts.iter().filter(|document| !is_valid(document)))
        .chain(case.rejects.iter().filter(|document| is_valid(document)))
        .collect();
    (!unmet.is_empty()).then(|| format!("{}: {unmet:?}\n{said}{text}", case.name))
}

#[test]
fn cases_are_written_as_labelled() {
    let cases: Cases = toml::from_str(include_str!("cases.toml")).unwrap();
    let faults: Vec<String> = cases.case.iter().filter_map(faults).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn many_widenings_take_one_screen() {
    let desk = Desk::new(&[]);
    for attribute in ["p", "q"] {
        let elements = (0..80).map(|n| format!("<!ELEMENT e{n} EMPTY> <!ATTLIST e{n} {attribute} CDATA #IMPLIED>"));
        desk.write(format!("{attribute}.dtd"), elements.collect::<String>());
    }
    let said = desk.run("union p.dtd q.dtd -o out.xsd", 0).said();
    assert!(said.lines().count() < 20 && said.contains("79 more places") && said.contains("--root"), "{said}");
}

#[test]
fn the_guide_shows_real_runs() {
    let guide = include_str!("../../docs/merging.md");
    let desk = Desk::new(&[
        ("north.xsd", include_str!("../../grammars/north.xsd")),
        ("south.xsd", include_str!("../../grammars/south.xsd")),
    ]);
    desk.replay(guide);
    let plain = desk.read("plain.xsd");
    assert!(plain.contains(guide.split("```xml\n").nth(1).unwrap().split("```").next().unwrap()), "{plain}");
}
