//! The worked example of Yagishita and Maruyama, section 4.3.

use hedgerow::{Format, Schema};

/// The paper counts a state for the string below `D`. Here text is part of an element's type.
const TEXT_LEAF: usize = 1;

fn union() -> Schema {
    let schema = |a: &str, d: &str| {
        let text = format!(
            r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
                 <xs:element name="A"><xs:complexType><xs:choice>{a}</xs:choice></xs:complexType></xs:element>
                 <xs:complexType name="typeB"><xs:sequence><xs:element name="D" type="xs:string" {d}/></xs:sequence></xs:complexType>
                 <xs:complexType name="typeC"><xs:sequence><xs:element name="B" type="typeB"/></xs:sequence></xs:complexType>
               </xs:schema>"#
        );
        Schema::parse(&text).unwrap()
    };
    let (b, c) = (r#"<xs:element name="B" type="typeB"/>"#, r#"<xs:element name="C" type="typeC"/>"#);
    schema(&format!("{b}{c}"), "").union(&schema(b, r#"minOccurs="0" maxOccurs="unbounded""#)).unwrap()
}

#[test]
fn the_union_determinizes_to_eight_states_and_minimizes_to_five() {
    assert_eq!(union().deterministic_states().unwrap() + TEXT_LEAF, 8);
    assert_eq!(union().minimal_states().unwrap() + TEXT_LEAF, 5);
}

#[test]
fn the_minimal_automaton_gives_one_state_to_two_names() {
    let export = union().minimize().unwrap().export(Format::TGrammar).unwrap();
    assert_eq!(export.states(), Some(4));
    assert!(Schema::parse(&export.text()).unwrap().equivalent_to(&union()).unwrap().is_yes());
    insta::assert_snapshot!(export.text());
}
