use super::{Options, write};
use crate::formats::tg::testing::parse;

fn draw(rules: &str, depth: Option<usize>) -> String {
    write(&parse(rules), Options { depth, ..Options::default() }).text
}

#[test]
fn rules_states_and_shared_types_are_told_apart() {
    insta::assert_snapshot!(draw(
        "root element order { @id: xs:int, <date>: xs:date, %parties, %q1{2,5}, #any skip? }
        group parties { <buyer>: Party, <seller>?: Party }
        type Party { <name>+: xs:token }
        type Firm extends Party { @register }
        model q1 { item~1 | item~2 }
        element item~1 {}
        element item~2 { #text }",
        None
    ));
}

#[test]
fn depth_cuts_off_and_marks_the_cut() {
    let rules = "root element a { b, c } element b { c } element c { d } element d {}";
    let counts = [Some(0), Some(1), None]
        .map(|depth| draw(rules, depth))
        .map(|text| (text.matches("<table").count(), text.matches("dashed").count(), text.matches("->").count()));
    assert_eq!(counts, [(1, 1, 0), (3, 2, 2), (4, 0, 4)]);
}

#[test]
fn common_children_share_their_arrows() {
    let rules: String =
        "abcde".chars().map(|name| format!("root element {name} {{ (a | b | c | d | e)* }} ")).collect();
    assert_eq!(draw(&rules, None).matches("->").count(), 10);
}

#[test]
fn users_text_stays_text() {
    let text = draw(r#"root element a { @x: xs:string [enumeration '</td>>]"' "\N&"] }"#, None);
    assert!(text.contains(r"&#60;/td&#62;&#62;&#93;&#34;") && text.contains(r"\\N&#38;"), "{text}");
}
