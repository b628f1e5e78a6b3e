//! An id survives unrelated edits, and changes when its break grows.

use std::collections::BTreeSet;

use hedgerow::{Schema, Side};
use proptest::prelude::*;

use super::{codes, compare, optional, root, xsd};

fn ids(old: &str, new: &str) -> BTreeSet<String> {
    let report = compare(old, new);
    report.differences().iter().filter(|own| own.accepted_by == Side::Old).map(|own| own.id.clone()).collect()
}

/// For each case: the old version, a break, the same after an unrelated edit, and the same grown.
fn cases() -> Vec<(&'static str, [String; 4])> {
    let sequence = |names| format!("<sequence>{}</sequence>", optional(names));
    let restricted = |facets| {
        format!(
            "<element name='r' type='T'/><simpleType name='T'><restriction base='xs:string'>{facets}</restriction></simpleType>"
        )
    };
    let parties = |from, to, more| {
        let types = format!(
            "<complexType name='Full'>{}</complexType><complexType name='Short'>{}</complexType>",
            sequence("name fax"),
            sequence("name")
        );
        root(&format!(
            "<sequence><element name='from' type='{from}'/><element name='to' type='{to}'/>{more}</sequence>"
        )) + &types
    };
    let many = |last: usize| (0..last).map(|n| format!("v{n}")).collect::<Vec<_>>().join(" ");
    let counted = |max, more| format!("<sequence><element name='a' type='xs:int' maxOccurs='{max}'/>{more}</sequence>");
    let open = |globals| root("<sequence><any processContents='lax' minOccurs='0'/></sequence>") + globals;
    let keyed = |selector: &str, more| {
        let key = if selector.is_empty() {
            String::new()
        } else {
            format!("<unique name='u'><selector xpath='{selector}'/><field xpath='.'/></unique>")
        };
        let children = "<element name='a' type='xs:int'/><element name='b' type='xs:int'/>";
        format!(
            "<element name='r'><complexType><choice maxOccurs='unbounded'>{children}{more}</choice></complexType>{key}</element>"
        )
    };
    let extra = "<element name='z' type='xs:int' minOccurs='0'/>";
    vec![
        (
            "codes",
            ["a b c", "a b", "b x a", "a"].map(|values| format!("<element name='r' type='T'/>{}", codes("T", values))),
        ),
        (
            "more codes than a message names",
            [many(100), many(50), many(50) + " x", many(49)]
                .map(|values| format!("<element name='r' type='T'/>{}", codes("T", &values))),
        ),
        (
            "a facet beside the one that the witness shows",
            [
                "",
                "<minLength value='1'/>",
                "<annotation/><minLength value='1'/>",
                "<minLength value='1'/><maxLength value='9'/>",
            ]
            .map(restricted),
        ),
        ("a count", [counted("9", ""), counted("5", ""), counted("5", extra), counted("4", "")]),
        (
            "a further element gets the narrower type",
            [
                parties("Full", "Full", ""),
                parties("Short", "Full", ""),
                parties("Short", "Full", extra),
                parties("Short", "Short", ""),
            ],
        ),
        ("a child moves further", ["a b c d", "b a c d", "b z a c d", "b c a d"].map(sequence)),
        (
            "a wildcard finds a further declaration",
            [
                open(""),
                open("<element name='a' type='xs:int'/>"),
                open("<simpleType name='U'><list itemType='xs:int'/></simpleType><element name='a' type='xs:int'/>"),
                open("<element name='a' type='xs:int'/><element name='b' type='xs:int'/>"),
            ],
        ),
        ("a key selects more", [keyed("", ""), keyed("a", ""), keyed("a", extra), keyed("a|b", "")]),
    ]
}

#[test]
fn an_id_survives_unrelated_edits_and_changes_when_its_break_grows() {
    for (name, [old, broken, edited, grown]) in cases() {
        let accepted = ids(&old, &broken);
        assert!(!accepted.is_empty(), "{name}");
        assert_eq!(ids(&old, &edited), accepted, "{name}");
        assert!(!ids(&old, &grown).is_subset(&accepted), "{name}");
    }
}

/// The children of a sequence, each with its least and greatest number.
fn models() -> impl Strategy<Value = Vec<(char, u8, u8)>> {
    let names = Just(vec!['a', 'b', 'c', 'd']).prop_shuffle();
    (names, prop::collection::vec((0..2u8, 1..3u8), 3..=4))
        .prop_map(|(names, counts)| names.into_iter().zip(counts).map(|(name, (min, max))| (name, min, max)).collect())
}

fn schema_of(model: &[(char, u8, u8)]) -> String {
    let child = |(name, min, max): &(char, u8, u8)| {
        format!("<element name='{name}' type='xs:string' minOccurs='{min}' maxOccurs='{max}'/>")
    };
    format!("<sequence>{}</sequence>", model.iter().map(child).collect::<String>())
}

fn documents(model: &[(char, u8, u8)]) -> Vec<String> {
    let longer = |words: Vec<String>, &(name, min, max): &(char, u8, u8)| {
        words
            .iter()
            .flat_map(|word| (min..=max).map(move |n| word.clone() + &format!("<{name}/>").repeat(n.into())))
            .collect()
    };
    model.iter().fold(vec![String::new()], longer).into_iter().map(|children| format!("<r>{children}</r>")).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Whoever accepted the breaks of one version has accepted no document that only a later one loses.
    #[test]
    fn accepted_breaks_hide_no_further_loss(old in models(), first in models(), edit in (0..3usize, 0..3usize, 0..2u8, 1..3u8)) {
        let mut second = first.clone();
        second.swap(edit.0, edit.1);
        (second[edit.0].1, second[edit.0].2) = (edit.2, edit.3);
        let [old_text, first, second] = [&old, &first, &second].map(|model| schema_of(model));
        if ids(&old_text, &second).is_subset(&ids(&old_text, &first)) {
            let [first, second] = [&first, &second].map(|body| Schema::parse(&xsd(body)).unwrap());
            for document in documents(&old) {
                prop_assert!(!first.validate_str(&document)?.is_valid() || second.validate_str(&document)?.is_valid(), "{}", document);
            }
        }
    }
}
