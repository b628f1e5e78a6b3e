//! Runs the model-labelled pairs of schemas in `tests/cases/` through comparison, the algebra and export.
//!
//! A schema is a DTD, a T-grammar, the inside of `xs:schema`, or the inside of the type of a root `r`. Tags of XSD are
//! written without their prefix.

use hedgerow::{Export, Format, Schema, Side, Verdict};
use serde::Deserialize;

#[derive(Deserialize)]
struct File {
    case: Vec<Case>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    name: String,
    old: String,
    new: String,
    /// The messages of the differences that only the old version accepts, in order, and those of the new.
    lost: Vec<String>,
    gained: Vec<String>,
    /// Whether the new version's acceptance of the old documents cannot be decided.
    undecided: bool,
    /// How many places the union widens as an XSD, and pieces of that XSD.
    widened: Option<usize>,
    merged_has: Vec<String>,
}

fn schema(text: &str) -> Schema {
    let in_root = |inside: &str| format!("<element name='r'><complexType>{inside}</complexType></element>");
    let is_content =
        ["<sequence", "<choice", "<all", "<attribute ", "<anyAttribute"].iter().any(|start| text.starts_with(start));
    let body = if is_content { in_root(text) } else { text.to_owned() };
    let xsd = format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{}</xs:schema>",
        body.replace('<', "<xs:").replace("<xs:/", "</xs:").replace("><", ">\n<")
    );
    let schema = Schema::parse(if text.starts_with("<!") || text.starts_with("tg") { text } else { &xsd }).unwrap();
    schema.with_roots(&["r".parse().unwrap()])
}

fn cases() -> impl Iterator<Item = (Case, Schema, Schema)> {
    let files =
        [include_str!("cases/structure.toml"), include_str!("cases/types.toml"), include_str!("cases/keys.toml")];
    let cases = files.into_iter().flat_map(|text| toml::from_str::<File>(text).unwrap().case);
    cases.map(|case| {
        let (old, new) = (schema(&case.old), schema(&case.new));
        (case, old, new)
    })
}

/// Runs every case before it fails, so that one run shows all that is wrong.
fn check_all(check: impl Fn(&Case, &Schema, &Schema) -> Result<(), String>) {
    let faults: Vec<String> = cases()
        .filter_map(|(case, old, new)| check(&case, &old, &new).err().map(|fault| format!("{}: {fault}", case.name)))
        .collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

fn expect<T: PartialEq + std::fmt::Debug>(found: T, expected: T) -> Result<(), String> {
    if found == expected { Ok(()) } else { Err(format!("found {found:#?}, expected {expected:#?}")) }
}

#[test]
fn reports_list_each_cause_once() {
    check_all(|case, old, new| {
        let report = old.compare(new).map_err(|error| error.to_string())?;
        let messages = |side| {
            report
                .differences()
                .iter()
                .filter(|own| own.accepted_by == side)
                .map(|own| own.message.clone())
                .collect::<Vec<_>>()
        };
        expect([messages(Side::Old), messages(Side::New)], [case.lost.clone(), case.gained.clone()])?;
        expect(report.is_backward_compatible().is_none(), case.undecided)
    });
}

#[test]
fn verdicts_agree_with_the_reports() {
    check_all(|case, old, new| {
        let verdict = |wide: &Schema, narrow: &Schema| match wide.subsumes(narrow).unwrap() {
            Verdict::Yes => Some(true),
            Verdict::No(_) => Some(false),
            Verdict::Undecided(_) => None,
        };
        expect(
            [verdict(new, old), verdict(old, new)],
            [(!case.undecided).then_some(case.lost.is_empty()), Some(case.gained.is_empty())],
        )
    });
}

fn as_xsd(schema: &Schema) -> Result<Export, String> {
    let export = schema.export(Format::Xsd).map_err(|error| error.to_string())?;
    expect(Schema::parse(&export.text()).map_err(|error| error.to_string())?.warnings(), &[])
        .map_err(|fault| fault + &export.text())?;
    Ok(export)
}

#[test]
fn a_minimized_schema_is_written_exactly() {
    check_all(|case, old, new| {
        let schemas = [(old, &case.old), (new, &case.new)].into_iter().filter(|(_, text)| !text.starts_with("tg"));
        for export in schemas.flat_map(|(schema, _)| [as_xsd(schema), as_xsd(&schema.minimize().unwrap())]) {
            let export = export?;
            expect(export.is_exact(), true)
                .map_err(|_| format!("{:?} {:?}\n{}", export.widenings(), export.notices(), export.text()))?;
        }
        Ok(())
    });
}

#[test]
fn results_are_written_as_legal_supersets() {
    check_all(|case, old, new| {
        let union = as_xsd(&old.union(new).unwrap())?;
        let text = union
            .text()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .replace("> <", "><")
            .replace('"', "'")
            .replace("<xs:", "<")
            .replace("</xs:", "</");
        expect(union.widenings().len(), case.widened.unwrap_or(union.widenings().len()))
            .map_err(|fault| fault + &union.text())?;
        expect(case.merged_has.iter().find(|piece| !text.contains(*piece)), None).map_err(|fault| fault + &text)?;
        as_xsd(&old.intersect(new).unwrap())?;
        as_xsd(&old.difference(new).unwrap()).map(|_| ())
    });
}
