use proptest::prelude::*;

use super::{Options, Written, without_wildcards, write};
use crate::automaton::{Workspace, XsiType};
use crate::compare::Verdict;
use crate::formats::dtd;
use crate::formats::tg::testing::{parse, random_grammar, subsumes};
use crate::grammar::{Grammar, Naming};
use crate::limits::Limits;
use crate::regular::testing::seeded;
use crate::validate::Validator;
use crate::xml::{Input, ReadContext, Source};

fn read(text: &str) -> Grammar {
    let mut context = ReadContext::default();
    let read = dtd::read(&Source::read(Input::text("test.dtd", text)).unwrap(), &mut context);
    let is_expected = |message: &str| message.contains("no-element") || message.contains("declares no element");
    assert!(context.warnings.iter().all(|it| is_expected(it.message())), "{:?}\n{text}", context.warnings);
    read.unwrap_or_else(|error| panic!("{error}\n{text}")).0
}

/// Checks that nothing is lost or gained unless the writer says so.
fn checked(grammar: &Grammar) -> Written {
    let written = write(grammar, Options { xsi_type: XsiType::All, ..Options::default() }, &Limits::default()).unwrap();
    let mut again = read(&written.text);
    if grammar.naming == Naming::Expanded {
        again = again.with_namespaces(&Limits::default()).unwrap().0;
    }
    if let Verdict::No(witness) = subsumes(&again, grammar, XsiType::All) {
        panic!("silently narrower: {witness}\n{}", written.text);
    }
    let is_root = |names| grammar.roots.iter().any(|&root| grammar[root].names.overlaps(names));
    let roots = again.roots.iter().copied().filter(|&root| is_root(&again[root].names)).collect();
    let gained = subsumes(grammar, &Grammar { roots, ..again.clone() }, XsiType::All);
    if let (Verdict::No(witness), true) = (gained, written.widenings.is_empty()) {
        panic!("silently wider: {witness}\n{}", written.text);
    }
    written
}

#[test]
fn a_dtd_comes_back_as_it_was() {
    let text = r#"<?xml version="1.0" encoding="UTF-8"?>

<!-- A book - - with parts. -->
<!ELEMENT book (title, (part | note)+, x:index?)>
<!ATTLIST book
  id ID #REQUIRED
  see IDREFS #IMPLIED
  state (draft | final) "draft"
  version CDATA #FIXED "1 &#38; &#34;2&#34;"
  words NMTOKENS #FIXED "a b"
  picture ENTITY #IMPLIED
  xmlns:x CDATA #FIXED "urn:x">

<!ELEMENT title (#PCDATA)>

<!ELEMENT part (#PCDATA | note | title)*>

<!ELEMENT note ANY>

<!ELEMENT x:index EMPTY>
<!ATTLIST x:index depth NMTOKEN #IMPLIED>
"#;
    let written = checked(&read(text));
    assert_eq!(written.text, text);
    assert!(written.widenings.is_empty() && written.dropped_keys.is_empty());
}

#[test]
fn declarations_are_the_tightest_that_hold() {
    let cases = [
        ("{ b{2,3} }", "(b, b, b?)", true),
        ("{ b & c }", "((b, c) | (c, b))", true),
        ("{ (b, c) | (b, b) }", "(b, (b | c))", true),
        ("{ #text: #blank }", "(no-element)?", true),
        ("{ b{0,500} }", "(b*)", false),
        ("{ b, <a> { c } }", "((b, a) | c)", false),
        ("{ #text, b, c }", "(#PCDATA | b | c)*", false),
        (": xs:int", "(#PCDATA)", false),
        ("{ @x: xs:boolean }", "x (true | false | 1 | 0) #REQUIRED", true),
        (r#"{ @x?: xs:token [enumeration "a" "b"] default "a" }"#, r#"x (a | b) "a""#, true),
        (r#"{ @x?: xs:token [enumeration "a b" "c"] }"#, "x NMTOKENS #IMPLIED", false),
        (r#"{ @x?: xs:decimal fixed "1.0" }"#, r#"x CDATA "1.0""#, false),
        (r#"{ @x?: xs:token fixed "a b" }"#, r#"x NMTOKENS #FIXED "a b""#, true),
        ("{ @x: xs:language }", "x NMTOKEN #REQUIRED", false),
        ("{ @x: xs:int }", "x CDATA #REQUIRED", false),
        ("{} nillable", "xsi:nil (true | false | 1 | 0) #IMPLIED", false),
    ];
    for (typing, expected, is_exact) in cases {
        let written = checked(&parse(&format!("root element a {typing} element b {{}} element c {{}}")));
        assert!(written.text.contains(expected), "{typing}: {}", written.text);
        assert_eq!(written.widenings.is_empty(), is_exact, "{typing}: {:?}", written.widenings);
    }
}

#[test]
fn references_are_checked_only_while_all_ids_are() {
    let cases = [
        ("@id: xs:ID, @to: xs:IDREF", 0, true),
        ("@id: xs:ID, @to: xs:IDREF, @key: xs:ID", 2, false),
        ("@to: xs:IDREF, <b>: xs:ID", 2, false),
        ("@id: xs:ID, @to: xs:IDREF, <a>? { @id, @to: xs:IDREF }", 2, false),
    ];
    for (body, dropped, is_kept) in cases {
        let written = checked(&parse(&format!("root element a {{ {body} }}")));
        assert_eq!((written.dropped_keys.len(), written.text.contains("IDREF")), (dropped, is_kept), "{body}");
    }
}

#[test]
fn documents_with_the_sources_prefixes_stay_valid() {
    let grammar = parse(
        r#"namespace "urn:a" prefix "" = "urn:a" prefix b = "urn:b" prefix also = "urn:b" prefix unused = "urn:u"
        prefix xsi = "http://www.w3.org/2001/XMLSchema-instance"
        root element top { b:item*, "":plain? } element b:item { @b:n? } element "":plain {}"#,
    );
    let hint = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='urn:a a.xsd'";
    let cases = [
        (format!("<top xmlns='urn:a' xmlns:b='urn:b' xmlns:unused='urn:u' {hint}><b:item b:n=''/></top>"), true),
        ("<top xmlns='urn:a'><b:item xmlns:b='urn:b'/><plain xmlns=''/></top>".to_owned(), true),
        ("<top xmlns='urn:a'><also:item xmlns:also='urn:b' xmlns:unused='urn:u' also:n=''/></top>".to_owned(), false),
    ];
    checked(&grammar);
    for every_prefix in [false, true] {
        let dtd =
            read(&write(&grammar, Options { every_prefix, ..Options::default() }, &Limits::default()).unwrap().text);
        for (document, is_preferred) in &cases {
            let validation = Validator::new(&dtd, Limits::default()).validate(Input::text("test.xml", document));
            assert_eq!(validation.unwrap().is_valid(), *is_preferred || every_prefix, "{document}");
        }
    }
}

#[test]
fn only_long_repetitions_get_entities() {
    let dtd = |count: usize| {
        let names = (0..count).map(|n| format!("element{n}")).collect::<Vec<_>>();
        let rule = |name| {
            format!(
                r#"root element {name} {{ @role?, @note? default "100% 'safe' & <more>", #text, ({})* }}"#,
                names.join(" | ")
            )
        };
        checked(&parse(&format!(
            "names as written root element other {{}} {}",
            names.iter().map(rule).collect::<String>()
        )))
    };
    assert!(!dtd(3).text.contains("<!ENTITY"));
    let large = dtd(40);
    assert!(large.widenings.is_empty() && large.text.matches("<!ENTITY").count() == 2, "{}", large.text);
    assert!(large.text.lines().all(|line| line.len() <= 104));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn output_is_exact_or_says_how_it_differs(seed: u64) {
        let grammar = random_grammar(seed, seed % 4 == 0);
        let closed = without_wildcards(&grammar, XsiType::All, &mut Workspace::new(Limits::default()))?;
        if let Some((closed, _)) = &closed {
            let options = Options { xsi_type: XsiType::All, ..Options::default() };
            prop_assert!(write(&grammar, options, &Limits::default()).is_err());
            prop_assert!(!matches!(subsumes(&grammar, closed, XsiType::All), Verdict::No(_)));
        }
        checked(closed.as_ref().map_or(&grammar, |(closed, _)| closed));
    }
}
