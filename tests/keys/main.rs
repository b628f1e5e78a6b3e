//! Model-labelled schemas whose keys read a value in different ways, each with a document that tells.

#[allow(dead_code)]
#[path = "../common/mod.rs"]
mod common;
mod laws;
mod sight;

use hedgerow::{Documents, Format, Schema, Verdict};

const UNIQUE: &str = "<unique name='k'><selector xpath='i'/><field xpath='@a'/></unique>";
const UNIQUE_TEXT: &str = "<unique name='k'><selector xpath='i'/><field xpath='.'/></unique>";

/// `body` is the inside of `xs:schema`, with tags written without their prefix.
fn schema_text(body: &str) -> String {
    let body = body.replace('<', "<xs:").replace("<xs:/", "</xs:");
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
}

fn xsd(body: &str) -> Schema {
    Schema::parse(&schema_text(body)).unwrap()
}

/// A root `r` with any number of these children.
fn list(children: &str, keys: &str) -> Schema {
    let content =
        format!("<complexType><sequence minOccurs='0' maxOccurs='unbounded'>{children}</sequence></complexType>");
    xsd(&format!("<element name='r'>{content}{keys}</element>"))
}

fn with_a(element: &str, declaration: &str) -> String {
    format!("<element name='{element}'><complexType><attribute name='a' {declaration}/></complexType></element>")
}

fn accepts(schema: &Schema, document: &str) -> bool {
    schema.validate_str(document).unwrap().is_valid()
}

#[test]
fn a_key_that_reads_its_field_differently_is_no_counterpart() {
    let (text, skip) = ("<element name='i' type='xs:string'/>", "<any processContents='skip'/>");
    let holding =
        |child| format!("<element name='i'><complexType><sequence>{child}</sequence></complexType></element>");
    let key = "<key name='k'><selector xpath='i'/><field xpath='i'/></key>";
    let reference = format!("{UNIQUE}<keyref name='f' refer='k'><selector xpath='j'/><field xpath='@a'/></keyref>");
    let second_id = "<attribute name='g' type='xs:ID'/><element name='r'><complexType><attribute name='a' type='xs:ID'/><anyAttribute/></complexType></element>";
    for (narrow, wide, document) in [
        (list(text, UNIQUE_TEXT), list("<element name='i'/>", UNIQUE_TEXT), "<r><i/></r>"),
        (
            list(text, UNIQUE_TEXT),
            list("<element name='i'><complexType mixed='true'/></element>", UNIQUE_TEXT),
            "<r><i/></r>",
        ),
        (list(&holding(text), key), list(&holding(skip), key), "<r><i><i/></i></r>"),
        (list(&holding(text), key), list(&holding("<any processContents='lax'/>"), key), "<r><i><i/></i></r>"),
        (
            list(&(with_a("j", "") + &with_a("i", "")), &reference),
            list(&(with_a("j", "") + skip), &reference),
            "<r><j a='x'/><i a='x'/></r>",
        ),
        (
            xsd("<element name='r'><complexType><attribute name='g' type='xs:ID'/></complexType></element>"),
            xsd(second_id),
            "<r g='x'/>",
        ),
    ] {
        assert!(accepts(&narrow, document) && !accepts(&wide, document), "{document}");
        assert!(!wide.subsumes(&narrow).unwrap().is_yes(), "{document}");
    }
}

#[test]
fn values_of_different_types_are_compared_with_each_other() {
    let both = "<unique name='k'><selector xpath='*'/><field xpath='@a'/></unique>";
    let reference = format!("{UNIQUE}<keyref name='f' refer='k'><selector xpath='j'/><field xpath='@a'/></keyref>");
    let two = |[i, j]: [&str; 2], keys: &str| {
        list(&(with_a("i", &format!("type='xs:{i}'")) + &with_a("j", &format!("type='xs:{j}'"))), keys)
    };
    let document = "<r><i a='1'/><j a='1'/></r>";
    for (narrow, wide, keys) in [
        (["double", "int"], ["double", "double"], both),
        (["anyURI", "token"], ["token", "token"], both),
        (["anySimpleType", "string"], ["string", "string"], both),
        (["string", "string"], ["anySimpleType", "string"], &reference),
    ] {
        let [narrow, wide] = [narrow, wide].map(|types| two(types, keys));
        assert!(accepts(&narrow, document) && !accepts(&wide, document), "{keys}");
        assert!(!wide.subsumes(&narrow).unwrap().is_yes() && accepts(&narrow.minimize().unwrap(), document), "{keys}");
    }
    assert!(two(["long", "long"], both).subsumes(&two(["int", "short"], both)).unwrap().is_yes());
}

#[test]
fn an_undeclared_attribute_has_no_value() {
    let open =
        list("<element name='i'><complexType><anyAttribute processContents='skip'/></complexType></element>", UNIQUE);
    let declared = list(&with_a("i", "type='xs:string'"), UNIQUE);
    assert!(accepts(&open, "<r><i a='1'/><i a='1'/></r>") && open.subsumes(&declared).unwrap().is_yes());
    let key = UNIQUE.replace("unique", "key");
    let open =
        list("<element name='i'><complexType><anyAttribute processContents='skip'/></complexType></element>", &key);
    assert!(accepts(&open, "<r><i a='1'/></r>") && !accepts(&open, "<r><i/></r>"));
}

#[test]
fn no_witness_rests_on_a_reference_that_is_only_a_default() {
    let [narrow, wide] = ["", "default='x'"].map(|preset| list(&with_a("i", &format!("type='xs:IDREF' {preset}")), ""));
    assert!(!accepts(&wide, "<r><i/></r>"));
    assert!(matches!(wide.subsumes(&narrow).unwrap(), Verdict::Undecided(_)));
}

#[test]
fn no_witness_rests_on_a_field_that_has_no_declaration() {
    let key = UNIQUE.replace("unique", "key");
    let open = "<element name='i'><complexType><anyAttribute processContents='skip'/></complexType></element>";
    let (narrow, wide) = (list(open, &key), list(&with_a("j", ""), ""));
    assert!(accepts(&narrow, "<r><i a='1'/></r>") && !accepts(&wide, "<r><i a='1'/></r>"));
    let Verdict::Undecided(reason) = wide.subsumes(&narrow).unwrap() else { panic!("xmllint refuses every `i`") };
    assert!(reason.to_string().contains("validators disagree: for xmllint"), "{reason}");
}

#[test]
fn a_witness_also_holds_where_a_selector_finds_its_own_scope() {
    let schema = |children: &str, attribute: &str| {
        let key = "<key name='k'><selector xpath='.//r'/><field xpath='@a'/></key>";
        xsd(&format!("<element name='r'><complexType>{children}{attribute}</complexType>{key}</element>"))
    };
    let (child, attribute) = ("<sequence><element name='c'/></sequence>", "<attribute name='a' type='xs:int'/>");
    let Verdict::No(witness) = schema(child, attribute).subsumes(&schema("", attribute)).unwrap() else { panic!() };
    assert!(witness.document().as_str().starts_with("<r a="), "{witness}");
    assert!(matches!(schema(child, "").subsumes(&schema("", "")).unwrap(), Verdict::Undecided(_)));
}

#[test]
fn an_inserted_key_answers_no_outer_reference() {
    let reference = format!("{UNIQUE}<keyref name='f' refer='k'><selector xpath='j'/><field xpath='@a'/></keyref>");
    let outer =
        list(&["i", "j", "hole"].map(|name| with_a(name, "")).concat().replace("'i'", "'i' minOccurs='0'"), &reference);
    let own = "<unique name='k'><selector xpath='.'/><field xpath='@a'/></unique></element>";
    let result = outer.concat(&xsd(&with_a("b", "").replace("</element>", own)), &"hole".parse().unwrap()).unwrap();
    assert!(accepts(&result, "<r><i a='1'/><j a='1'/><b/></r>") && !accepts(&result, "<r><j a='1'/><b a='1'/></r>"));
}

#[test]
fn an_intersection_has_the_right_members_or_is_not_exact() {
    let (string, id) = ("type='xs:string'", "type='xs:ID'");
    let one = |declaration, keys| list(&with_a("i", declaration), keys);
    let two = |i, j| list(&(with_a("i", i) + &with_a("j", j)), "");
    for (a, b, document, is_exact) in [
        (one(string, UNIQUE), one(string, ""), "<r><i a='1'/><i a='1'/></r>", true),
        (one(id, ""), one(string, ""), "<r><i a='x'/><i a='x'/></r>", true),
        (one(string, UNIQUE), one("type='xs:int'", ""), "<r><i a='1'/><i a='01'/></r>", false),
        (one(string, UNIQUE), one("type='xs:string' default='x'", ""), "<r><i/><i/></r>", false),
        (one(string, ""), one("type='xs:string' default='x'", UNIQUE), "<r><i/><i/></r>", false),
        (one(id, ""), one("type='xs:IDREF'", ""), "<r><i a='x'/></r>", false),
        (two(id, string), two(string, id), "<r><i a='x'/><j a='x'/></r>", false),
    ] {
        let is_member = accepts(&a, document) && accepts(&b, document);
        for both in [a.intersect(&b).unwrap(), b.intersect(&a).unwrap()] {
            let claims_exact = both.export(Format::TGrammar).unwrap().is_exact();
            assert!(claims_exact || (!is_exact && !both.warnings().is_empty()), "{document}");
            assert!(accepts(&both, document) == is_member || (!claims_exact && !is_member), "{document}");
        }
    }
}

#[test]
fn each_operand_of_a_union_has_its_own_keys() {
    let reference = "<keyref name='f' refer='k'><selector xpath='j'/><field xpath='@a'/></keyref>";
    let children = with_a("i", "") + &with_a("j", "");
    let never_holds = list(&children, "<key name='k'><selector xpath='*'/><field xpath='@a'/></key>");
    let union = never_holds.union(&list(&children, &format!("{UNIQUE}{reference}"))).unwrap();
    assert!(!accepts(&union, "<r><i/><j a='1'/></r>") && accepts(&union, "<r><i a='1'/><j a='1'/></r>"));

    let unique = "<unique name='k'><selector xpath='.'/><field xpath='*'/></unique>";
    let union = list(&with_a("i", ""), unique).union(&list("<any processContents='skip'/>", unique)).unwrap();
    assert!(accepts(&union, "<r><i/></r>"));
}

#[test]
fn the_keys_of_a_union_are_checked_in_one_pass() {
    let union = list(&with_a("i", ""), UNIQUE).union(&list(&with_a("i", "type='xs:int'"), "")).unwrap();
    let log = "<r><i a='1'/><i a='1'/></r>\n<r><i a='x'/><i a='y'/></r>\n<r><i a='x'/><i a='x'/></r>\n<r><j/></r>";
    let verdict = union.validate_documents(&Documents::new().text("log", log).records(true)).remove(0);
    let lines = Vec::from_iter(verdict.problems.iter().filter_map(|problem| problem.location()?.line()));
    assert!(verdict.error.is_none() && verdict.documents == 4 && lines == [3, 4], "{verdict:?}");
}

#[test]
fn a_key_that_stays_is_not_called_dropped() {
    let [numbers, texts] = ["type='xs:int'", "type='xs:string'"].map(|ty| list(&with_a("i", ty), UNIQUE));
    let export = numbers.union(&texts).unwrap().export(Format::Xsd).unwrap();
    let notices = Vec::from_iter(export.notices().iter().map(|notice| notice.message()));
    assert!(export.text().contains("xs:unique") && !export.is_exact(), "{}", export.text());
    assert_eq!(notices, ["the XSD has `k`, but may let documents through that broke such a key before"]);
}

#[test]
fn nil_is_no_value_in_an_automaton_either() {
    let schema = list("<element name='i' type='xs:string' nillable='true'/>", UNIQUE_TEXT);
    let stored = Schema::parse(&schema.determinize().unwrap().export(Format::TGrammar).unwrap().text()).unwrap();
    let nils = "<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'><i xsi:nil='true'/><i xsi:nil='true'/></r>";
    assert!(accepts(&stored, nils) && !accepts(&stored, "<r><i/><i/></r>"));
}

#[test]
fn concat_drops_only_the_keys_that_reach_a_hole() {
    let keys = format!("{UNIQUE}<key name='all'><selector xpath='*'/><field xpath='@a'/></key>");
    let outer = list(&(with_a("i", "") + &with_a("hole", "")), &keys);
    let result = outer.concat(&xsd("<element name='b'><complexType/></element>"), &"hole".parse().unwrap()).unwrap();
    assert_eq!(Vec::from_iter(result.warnings().iter().map(|warning| warning.message())), ["the key `all` is dropped"]);
    assert!(accepts(&result, "<r><i a='1'/><b/></r>") && !accepts(&result, "<r><i a='1'/><b/><i a='1'/><b/></r>"));
}
