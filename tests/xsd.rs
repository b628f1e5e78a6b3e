//! Runs the cases in `tests/xsd/`: small schemas, each with its error or warning, and documents that it must accept or
//! reject.
//!
//! A case gives the inside of `xs:schema`. The target namespace is `urn:t`, and the default namespace is XSD's unless
//! the text begins with `<xs:`. The prefixes `xs`, `xsi`, `t` and `o` are declared in schemas and documents alike.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use hedgerow::{Schema, Verdict};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde::Deserialize;

const XSD: &str = "http://www.w3.org/2001/XMLSchema";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    schema: String,
    /// The attributes of `xs:schema`, in place of the target namespace.
    header: Option<String>,
    /// Beside `main.xsd`, which holds `schema`.
    files: BTreeMap<String, Case>,
    /// Part of the message.
    error: Option<String>,
    /// Part of the only warning.
    warning: Option<String>,
    valid: Vec<String>,
    invalid: Vec<String>,
}

fn prefixes() -> String {
    format!("xmlns:xs='{XSD}' xmlns:xsi='{XSD}-instance' xmlns:t='urn:t' xmlns:o='urn:o'")
}

impl Case {
    fn text(&self) -> String {
        let header = self.header.as_deref().unwrap_or("targetNamespace='urn:t'");
        let default = if self.schema.starts_with("<xs:") { "" } else { XSD };
        format!("<xs:schema xmlns='{default}' {} {header}>\n{}</xs:schema>", prefixes(), self.schema)
    }

    fn open(&self, folder: &Path) -> hedgerow::Result<Schema> {
        for (name, file) in self.files.iter().map(|(name, file)| (name.as_str(), file)).chain([("main.xsd", self)]) {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, file.text()).unwrap();
        }
        Schema::open(folder.join("main.xsd"))
    }

    fn run(&self) -> Result<(), String> {
        let folder = tempfile::tempdir().unwrap();
        let opened = self.open(folder.path());
        let (said, expected) = match (&opened, &self.error) {
            (Err(error), Some(_)) => (std::slice::from_ref(error.diagnostic()), &self.error),
            (Ok(schema), None) => (schema.warnings(), &self.warning),
            (Err(error), None) => return Err(format!("refused: {error}")),
            (Ok(_), Some(_)) => return Err("not refused".into()),
        };
        match (said, expected) {
            ([], None) => {}
            // Line 1 is that of `xs:schema`, which no case is about.
            ([only], Some(part)) if only.to_string().contains(part) && only.location().unwrap().line() > Some(1) => {}
            _ => return Err(format!("expected {expected:?}, got {said:?}")),
        }
        let Ok(schema) = opened else { return Ok(()) };
        for (documents, valid) in [(&self.valid, true), (&self.invalid, false)] {
            for document in documents {
                let (name, rest) = document.split_at(document.find([' ', '/', '>']).unwrap());
                let validation = schema.validate_str(&format!("{name} {}{rest}", prefixes())).unwrap();
                if validation.is_valid() != valid {
                    return Err(format!("wrong verdict on {document}: {:?}", validation.problems()));
                }
            }
        }
        Ok(())
    }
}

fn run_all(table: &str) {
    let cases: BTreeMap<String, Case> = toml::from_str(table).unwrap();
    let failures: Vec<_> =
        cases.iter().filter_map(|(name, case)| Some(format!("{name}: {}", case.run().err()?))).collect();
    assert!(!cases.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn meaning() {
    run_all(include_str!("xsd/meaning.toml"));
}

#[test]
fn files() {
    run_all(include_str!("xsd/files.toml"));
}

#[test]
fn faults() {
    run_all(include_str!("xsd/faults.toml"));
}

#[test]
fn warnings() {
    run_all(include_str!("xsd/warnings.toml"));
}

/// A model group, and the same with some counts changed and some particles left out.
fn related_models() -> impl Strategy<Value = [String; 2]> {
    let count = || prop::sample::select(&[(1, "1"), (1, "1"), (0, "1"), (0, "unbounded"), (1, "3"), (2, "2")]);
    let counts = move || {
        (count(), prop::option::weighted(0.25, count())).prop_map(|(base, changed)| {
            [base, changed.unwrap_or(base)].map(|(min, max)| format!("minOccurs='{min}' maxOccurs='{max}'"))
        })
    };
    let group = move |part: BoxedStrategy<[String; 2]>| {
        let parts = prop::collection::vec((part, prop::bool::weighted(0.8)), 1..4);
        (prop::sample::select(&["sequence", "choice"]), counts(), parts).prop_map(|(tag, counts, parts)| {
            [0, 1].map(|side| {
                let kept = parts.iter().enumerate().filter(|(index, (_, kept))| side == 0 || *index == 0 || *kept);
                let inner: String = kept.map(|(_, (part, _))| part[side].as_str()).collect();
                format!("<{tag} {}>{inner}</{tag}>", counts[side])
            })
        })
    };
    let element = ("[a-f]", counts())
        .prop_map(|(name, counts)| counts.map(|count| format!("<element name='{name}' type='int' {count}/>")));
    group(element.prop_recursive(2, 6, 3, group).boxed())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(300) })]

    /// The rules for restrictions compare shapes, and inclusion compares sets, so each checks the other.
    #[test]
    fn a_restriction_without_a_warning_accepts_no_more_than_its_base([base, derived] in related_models()) {
        let with_root = |ty: &str| {
            let schema = format!(
                "<element name='r' type='t:{ty}' block='#all'/><complexType name='B'>{base}</complexType>
                <complexType name='D'><complexContent><restriction base='t:B'>{derived}</restriction></complexContent>
                </complexType>"
            );
            Schema::parse(&Case { schema, ..Case::default() }.text()).unwrap()
        };
        let (wide, narrow) = (with_root("B"), with_root("D"));
        let legal = !wide.warnings().iter().any(|warning| warning.message().contains("no legal restriction"));
        prop_assert!(legal || base != derived);
        prop_assert!(!legal || matches!(wide.subsumes(&narrow).unwrap(), Verdict::Yes));
    }
}
