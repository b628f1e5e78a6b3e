//! What a validator sees of a node. Each verdict is one on which Xerces and libxml2 agree.

use crate::{accepts, list, xsd};

fn with_xsi(document: &str) -> String {
    let declarations =
        "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:xs='http://www.w3.org/2001/XMLSchema'";
    document.replacen("<r", &format!("<r {declarations}"), 1)
}

fn constraint(kind: &str, selector: &str, field: &str) -> String {
    let name = if kind == "keyref" { "name='to' refer='k'" } else { "name='k'" };
    format!("<{kind} {name}><selector xpath='{selector}'/><field xpath='{field}'/></{kind}>")
}

#[test]
fn fields_and_presets_are_read_as_validators_read_them() {
    let open = "<element name='e'><complexType><attribute name='d' type='xs:int'/><anyAttribute processContents='skip'/></complexType></element>";
    let numbers = "<element name='k' type='xs:int'/><element name='f' type='xs:int' nillable='true'/>";
    let derived = "<complexType name='M' mixed='true'><sequence><element name='a' minOccurs='0'/></sequence></complexType>
        <complexType name='E'><complexContent><restriction base='M'><sequence><element name='a' minOccurs='0'/></sequence></restriction></complexContent></complexType>
        <complexType name='N'><complexContent><restriction base='M'/></complexContent></complexType>";
    let mixed = |preset: &str| xsd(&format!("{derived}<element name='r' type='M' {preset}/>"));
    let references = constraint("key", "k", ".") + &constraint("keyref", "f", ".");
    for (schema, document, is_valid) in [
        (list(open, &constraint("unique", "e", "@*")), "<r><e a='1' b='2'/></r>", true),
        (list(open, &constraint("key", "e", "@*")), "<r><e a='1' d='2'/></r>", true),
        (list(open, &constraint("unique", "e", "@*")), "<r><e a='1' d='2'/><e d='2' a='3'/></r>", false),
        (list(numbers, &references), "<r><k>1</k><f xsi:nil='true'/></r>", false),
        (list(numbers, &references), "<r><k>1</k><f>01</f></r>", true),
        (xsd("<element name='r' fixed='1'/>"), "<r xsi:type='xs:int'>01</r>", false),
        (xsd("<element name='r' fixed='1'/>"), "<r xsi:type='xs:int'/>", true),
        (xsd("<element name='r' type='xs:string' fixed=' a'/>"), "<r xsi:type='xs:token'>a</r>", false),
        (mixed("default='x'"), "<r xsi:type='E'><a/></r>", true),
        (mixed("default='x'"), "<r xsi:type='N'/>", false),
        (mixed("fixed='x'"), "<r xsi:type='E'> </r>", true),
        (mixed("fixed='x'"), "<r><a/></r>", false),
    ] {
        assert_eq!(accepts(&schema, &with_xsi(document)), is_valid, "{document}");
    }
}

#[test]
fn a_witness_is_found_where_fields_change_places() {
    let row = |name| {
        format!(
            "<element name='{name}' minOccurs='0'><complexType><attribute name='x' type='xs:int'/><attribute name='y' type='xs:int'/></complexType></element>"
        )
    };
    let with_key = |[first, second]: [&str; 2]| {
        let key =
            format!("<key name='k'><selector xpath='k'/><field xpath='@{first}'/><field xpath='@{second}'/></key>");
        let keyref = "<keyref name='to' refer='k'><selector xpath='f'/><field xpath='@x'/><field xpath='@y'/></keyref>";
        list(&(row("k") + &row("f")), &(key + keyref))
    };
    assert!(matches!(with_key(["y", "x"]).subsumes(&with_key(["x", "y"])).unwrap(), hedgerow::Verdict::No(_)));
}

#[test]
fn selectors_are_compared_by_what_they_select() {
    let children = "<element name='a' type='xs:int'/><element name='b' type='xs:int'/>";
    let [listed, any, deep] =
        ["a|b", "*", ".//a|.//b"].map(|selector| list(children, &constraint("unique", selector, ".")));
    assert!(listed.equivalent_to(&any).unwrap().is_yes() && listed.equivalent_to(&deep).unwrap().is_yes());
}
