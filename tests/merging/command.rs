//! The cases of `cases.toml`, and the runs that the guide shows.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use hedgerow::Schema;
use serde::Deserialize;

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

/// Whether it succeeded, and all that it printed.
fn run(folder: &Path, line: &str) -> (bool, String) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_hedgerow")).args(line.split(' ')).current_dir(folder).output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn spelled_out(text: &str) -> String {
    if text.starts_with("<!") || text.starts_with("<?") {
        return text.to_owned();
    }
    let body = text.replace('<', "<xs:").replace("<xs:/", "</xs:");
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
}

fn faults(case: &Case) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    case.files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), spelled_out(text)).unwrap());
    let (succeeded, said) = run(folder.path(), &format!("{} -o out.xsd", case.command));
    if !succeeded {
        return Some(format!("{}: {said}", case.name));
    }
    let path = folder.path().join("out.xsd");
    let (text, schema) = (fs::read_to_string(&path).unwrap(), Schema::open(&path).unwrap());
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
    let folder = tempfile::tempdir().unwrap();
    for attribute in ["p", "q"] {
        let elements = (0..80).map(|n| format!("<!ELEMENT e{n} EMPTY> <!ATTLIST e{n} {attribute} CDATA #IMPLIED>"));
        fs::write(folder.path().join(format!("{attribute}.dtd")), elements.collect::<String>()).unwrap();
    }
    let (_, said) = run(folder.path(), "union p.dtd q.dtd -o out.xsd");
    assert!(said.lines().count() < 20 && said.contains("79 more places") && said.contains("--root"), "{said}");
}

#[test]
fn the_guide_shows_real_runs() {
    let (guide, folder) = (include_str!("../../docs/merging.md"), tempfile::tempdir().unwrap());
    for name in ["north.xsd", "south.xsd"] {
        fs::copy(Path::new("grammars").join(name), folder.path().join(name)).unwrap();
    }
    let sessions = guide.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps =
        sessions.flat_map(|session| session.split("$ ").skip(1)).filter_map(|step| step.strip_prefix("hedgerow "));
    for (line, shown) in steps.map(|step| step.split_once('\n').unwrap()) {
        assert_eq!(run(folder.path(), line).1.trim_end(), shown.trim_end(), "{line}");
    }
    let plain = fs::read_to_string(folder.path().join("plain.xsd")).unwrap();
    assert!(plain.contains(guide.split("```xml\n").nth(1).unwrap().split("```").next().unwrap()), "{plain}");
}
