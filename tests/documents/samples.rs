//! `sample --fill`.

use hedgerow::{Fill, Schema};

use crate::Desk;

const DTD: &str = "<!ELEMENT shop (name, note?, (open | closed), item*, shop?)>
    <!ATTLIST shop id ID #REQUIRED owner CDATA #IMPLIED>
    <!ELEMENT item (price, tax?)> <!ELEMENT price (net | gross | free)>
    <!ATTLIST item of IDREF #IMPLIED>
    <!ELEMENT name (#PCDATA)> <!ELEMENT note (#PCDATA | name)*>
    <!ELEMENT open EMPTY> <!ELEMENT closed EMPTY> <!ELEMENT tax EMPTY>
    <!ELEMENT net EMPTY> <!ELEMENT gross EMPTY> <!ELEMENT free EMPTY>";

fn sample(fill: Fill, seed: u64) -> String {
    let schema = Schema::parse(DTD).unwrap().with_roots(&["shop".parse().unwrap()]);
    schema.samples(seed).unwrap().fill(fill).next().unwrap().unwrap().as_str().to_owned()
}

#[test]
fn a_full_sample_has_every_element_attribute_and_alternative() {
    for seed in 0..5 {
        let text = sample(Fill::All, seed);
        for part in ["<note>", "<open", "<closed", "<tax", "<net", "<gross", "<free", "owner=", " of="] {
            assert!(text.contains(part), "no {part} in {text}");
        }
        assert!(text.lines().count() < 120, "{text}");
    }
}

#[test]
fn a_required_sample_has_nothing_optional() {
    for seed in 0..5 {
        let text = sample(Fill::Required, seed);
        assert_eq!((text.matches('<').count(), text.matches("=\"").count()), (5, 1), "{text}");
    }
}

#[test]
fn the_flag_chooses() {
    let desk = Desk::new(&[("s.dtd", DTD)]);
    desk.expect("sample s.dtd --root shop --fill all", 0, &["<tax"]);
    assert!(!desk.run("sample s.dtd --root shop --fill required", 0).out.contains("<item"));
}

#[test]
fn long_models_are_filled_whole() {
    const MEMBERS: usize = 300;
    let members: String =
        (0..MEMBERS).map(|i| format!("<xs:element name='m{i}' type='xs:int' minOccurs='0'/>")).collect();
    for group in ["all", "sequence"] {
        let root = format!(
            "<xs:element name='r'><xs:complexType><xs:{group}>{members}</xs:{group}></xs:complexType></xs:element>"
        );
        let text = format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{root}</xs:schema>");
        let schema = Schema::parse(&text).unwrap();
        let sample = |fill| schema.samples(1).unwrap().fill(fill).next().unwrap().unwrap();
        assert_eq!(sample(Fill::All).as_str().matches("<m").count(), MEMBERS, "{group}");
        assert!(schema.validate_str(sample(Fill::Random).as_str()).unwrap().is_valid(), "{group}");
    }
}
