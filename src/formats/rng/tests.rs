use proptest::prelude::*;

use super::write::Written;
use super::{Syntax, read, write_in};
use crate::automaton::XsiType;
use crate::formats::tg::testing::{parse, random_grammar, subsumes};
use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::regular::testing::seeded;
use crate::xml::{Input, ReadContext, Source};

/// What is written, and what that reads back as.
fn round_trip(syntax: Syntax, grammar: &Grammar, xsi_type: XsiType) -> (Written, Grammar) {
    let written = write_in(syntax, grammar, xsi_type, &Limits::default());
    let source = Source::read(Input::text("output", &written.text)).unwrap();
    let again = read(&source, syntax, &mut ReadContext::new(Limits::default(), &[]).unwrap());
    let again = again.unwrap_or_else(|error| panic!("{error}\n{}", written.text));
    (written, again)
}

/// Checks that neither syntax loses anything, or gains anything unless the writer says so. Gives the XML, and tells
/// whether anything is gained.
fn checked(grammar: &Grammar, xsi_type: XsiType) -> (Written, bool) {
    let [compact, xml] = [Syntax::Compact, Syntax::Xml].map(|syntax| {
        let (written, again) = round_trip(syntax, grammar, xsi_type);
        let lost = subsumes(&again, grammar, xsi_type);
        assert!(lost.is_yes(), "narrower: {lost:?}\n{}", written.text);
        let gained = subsumes(grammar, &again, XsiType::All);
        assert!(gained.is_yes() || !written.widenings.is_empty(), "silently wider: {gained:?}\n{}", written.text);
        (written, !gained.is_yes())
    });
    assert_eq!(compact.1, xml.1, "{}", compact.0.text);
    xml
}

/// The text without its indentation.
fn flat(text: &str) -> String {
    text.lines().map(str::trim).collect()
}

#[test]
fn a_schema_reads_like_its_source() {
    let grammar = parse(
        r#"//! Orders.
        namespace "urn:shop" prefix geo = "urn:geo"
        schema
        /// One order.
        root element order { @id: xs:ID, @state?: State default "new", %parties, item+, geo:site? }
        group parties { <buyer>: Party, <seller>?: Party }
        global element item { @count: xs:int [minInclusive 1] }
        global element geo:site: xs:token nillable
        type Party { <name>: xs:string }
        type Firm extends Party { <register>: xs:token [pattern "\d+"] }
        simple type State = xs:token [enumeration "new"
            /// Paid in full.
            "paid"]"#,
    );
    let (written, is_wider) = checked(&grammar, XsiType::Derived);
    assert!(!is_wider && written.dropped_keys.is_empty());
    insta::assert_snapshot!(written.text);
}

#[test]
fn what_relax_ng_can_hold_is_exact() {
    let cases = [
        ("{}", r#"<value type="string"/>"#),
        ("{ #text: #blank }", r#"<ref name="xsi-hints"/></element>"#),
        ("{ #text, b, b? }", "<mixed>"),
        ("{ b & c? }", "<interleave>"),
        ("{ b & (b, c) }", "<choice>"),
        ("{ b{2,302} }", r#"<define name="b.upto100">"#),
        ("{ (b, c){30,} }", r#"<define name="b.times10">"#),
        ("{ (b | c)* except (b, c) }", "<zeroOrMore>"),
        (r#"{ @x?: xs:int, @y?, #unless { @x: xs:byte, @y } }"#, "<choice>"),
        (r#"{ @<* except "urn:x":*>, #unless { @<"":*> } }"#, "<oneOrMore>"),
        (r#": xs:int default "1""#, r#"<data type="int"/><value type="string"/>"#),
        (r#": xs:decimal fixed "1.0""#, r#"<value type="decimal">1.0</value>"#),
        (r#": xs:string [pattern "a.*" "b.*"] [pattern ".*c"]"#, r#"a.*|b.*</param><param name="pattern">.*c"#),
        (r#": xs:string [whiteSpace "collapse", maxLength 3]"#, r#"<data type="token">"#),
        (r#": xs:int [pattern "\d"] [enumeration "1" "2"]"#, "<except>"),
        (r#": (xs:string except "a")"#, r#"<except><value type="string">a</value>"#),
        (r#": (xs:date and xs:token [pattern "2.*"])"#, r#"<data type="date">"#),
        (": #list(xs:int) [minLength 2, maxLength 30]", "<list>"),
        (r#": #list(xs:int) [enumeration "1 2" "3"]"#, r#"<list><value type="int">1</value><value type="int">2"#),
        (r#": #list(xs:token) [pattern "a( a)*"]"#, r#"<data type="token">"#),
        (r#": #union(xs:int, xs:NCName) [enumeration "1" "a"]"#, "<value>a</value>"),
        (r#": xs:QName [enumeration "p:a" where (p = "urn:p") "b" where ("" = "urn:q")]"#, r#"ns="urn:q">b<"#),
        ("case type? <* except T> nil (absent, invalid) {}", r#"<value type="QName">T</value>"#),
        (r#": xs:token [pattern "[-+a-z]-[^-a][\[a--[b]][a-]"]"#, r"[\-+a-z]-[^\-a][\[a\--[b]][a\-]"),
        (": xs:QName [maxLength 3]", r#"<data type="QName"/>"#),
        (": xs:anyType", "<anyName>"),
    ];
    for (typing, expected) in cases {
        let section = if typing.contains("anyType") { "schema" } else { "" };
        let grammar = parse(&format!("{section} root element a {typing} element b {{}} global element c {{}}"));
        let (written, is_wider) = checked(&grammar, XsiType::All);
        assert!(!is_wider && written.widenings.is_empty(), "{typing}: {:?}", written.widenings);
        assert!(flat(&written.text).contains(expected), "{typing}: {}", written.text);
    }
}

#[test]
fn each_widening_is_named() {
    let cases = [
        ("{ b{0,2000} }", "the count {0,2000} of `b`"),
        ("{ #text: xs:int, b? }", "the text of `a` where it has children"),
        (r#": #list(xs:int) [pattern "1.*"]"#, "the values of `a`"),
        (r#"case type <"urn:x":*> {}"#, "`xsi:type` of `a`"),
        ("{ @#text-last, #text, b }", "cannot require text in a certain place"),
        ("case type <T𐀀> {}", "`T𐀀`, which is no xs:QName"),
    ];
    for (typing, expected) in cases {
        let (written, is_wider) = checked(&parse(&format!("root element a {typing} element b {{}}")), XsiType::All);
        let [widening] = &written.widenings[..] else { panic!("{typing}: {:?}", written.widenings) };
        assert!(is_wider && widening.message().contains(expected) && widening.location().is_some(), "{widening}");
    }
}

#[test]
fn definitions_have_names_that_validators_know() {
    let text = checked(&parse("root element a: Größe𐀀 type Größe𐀀 { a? }"), XsiType::Derived).0.text;
    assert!(text.contains(r#"<define name="Größe_">"#), "{text}");
}

#[test]
fn ids_stay_only_where_validators_can_check_them() {
    let cases = [
        ("root element a { @id: xs:ID, @to?: xs:IDREFS }", 0, true),
        ("root element a <a | b> { @id: xs:ID }", 0, true),
        ("root element a { @id: xs:ID } key k (.) by (@id)", 1, true),
        ("root element a { @id: xs:ID, <b>: xs:IDREF }", 1, false),
        ("root element a { @id: xs:ID, <a>? { @id } }", 1, false),
        ("root element a { @id: xs:ID, #any skip? }", 1, false),
        ("root element a { @id: #any except xs:ID }", 0, false),
        ("root element a { @id, @x, #unless { @id: #any except xs:ID, @x: 'x' } }", 0, false),
    ];
    for (rules, dropped, is_kept) in cases {
        let (written, _) = checked(&parse(rules), XsiType::All);
        assert_eq!((written.dropped_keys.len(), written.text.contains("type=\"ID")), (dropped, is_kept), "{rules}");
    }
}

#[test]
fn common_attributes_are_written_once() {
    let attributes = "@one?, @two?, @three?, @four?";
    let rules: String = (0..12).map(|n| format!("root element e{n} {{ {attributes}, @own{n} }} ")).collect();
    assert_eq!(checked(&parse(&rules), XsiType::All).0.text.matches("\"three\"").count(), 1);
}

#[test]
fn choices_are_nested_only_where_a_validator_would_recurse_too_deeply() {
    let choices = |count: usize| {
        let rules: String = (0..count).map(|n| format!("root element e{n} {{ %all* }} ")).collect();
        let all = (0..count).map(|n| format!("e{n}")).collect::<Vec<_>>().join(" | ");
        checked(&parse(&format!("{rules} group all {{ {all} }}")), XsiType::All).0.text.matches("<choice>").count()
    };
    assert!(choices(30) == 2 && choices(120) > 60);
}

#[test]
fn deep_schemas_fit_the_stack() {
    let chain: String = (0..3000).map(|n| format!("element c{n} {{ c{} }} ", n + 1)).collect();
    let nest = format!("{}c0{}", "(c0, ".repeat(200), ")?".repeat(200));
    let mut grammar = parse(&format!("root element a {{ {nest} }} {chain} element c3000 {{}}"));
    grammar.elements.iter_mut().for_each(|element| element.label = None);
    for syntax in [Syntax::Xml, Syntax::Compact] {
        assert_eq!(round_trip(syntax, &grammar, XsiType::All).1.elements.len(), 3002);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn output_is_exact_or_says_that_it_is_wider(seed: u64) {
        checked(&random_grammar(seed, true), XsiType::All);
    }
}
