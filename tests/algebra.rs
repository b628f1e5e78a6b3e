//! Model-labelled results of the constructions, for shapes that the random grammars of the laws do not reach.

use hedgerow::{ErrorKind, Format, Schema};

#[test]
fn minimal_automata_have_a_state_for_each_distinct_role() {
    let cases = [
        ("root element r { a?, (b | c)?, d? }", 4),
        ("root element r { a, c } root element r~2 { b, c }", 3),
        // `p` and `q` differ only in what stands beside them, and `a` and `b` only in their parents.
        ("root element r { p, q } element p { a } element q { b }", 5),
        // These are too large to unfold.
        ("root element r { (a | b){5000} }", 2),
        ("root element r { (a | b){5000}, a }", 3),
        ("root element r { a{5000} } root element r~2 { b{5000} }", 3),
        ("root element r { a & b & c & (d | e) }", 5),
        ("root element r { (a | b) & (a | b) & c }", 3),
        ("root element r { a & c & d } root element r~2 { b & c & d }", 4),
    ];
    for (rules, states) in cases {
        let leaves = "element a {} element b {} element c {} element d {} element e {}";
        let schema = Schema::parse(&format!("tg 1 {rules} {leaves}")).unwrap();
        assert_eq!(schema.minimal_states().unwrap(), states, "{rules}");
    }
}

/// The documents of `r` with any of `x`, `y` and the attribute, less those with `x`, `y` and what `rest` allows.
fn dtd_difference(attribute: &str, own: &str, rest: &str) -> Schema {
    let dtd = |presence: &str, values: &str| {
        let attributes = format!("x CDATA {presence} y CDATA {presence} {attribute} {values} #IMPLIED");
        Schema::parse(&format!("<!ELEMENT r EMPTY> <!ATTLIST r {attributes}>")).unwrap()
    };
    dtd("#IMPLIED", own).difference(&dtd("#REQUIRED", rest)).unwrap()
}

#[test]
fn an_exception_of_a_dtd_holds_beside_namespaces_unless_a_location_hint_escapes_it() {
    let both = Schema::parse("tg 1 root element r { @x: #any, @y: #any }").unwrap();
    let has_both = |own, rest| {
        let difference = dtd_difference("xsi:noNamespaceSchemaLocation", own, rest);
        !difference.intersect(&both).unwrap().is_empty().unwrap()
    };
    assert!(!has_both("(a|b)", "NMTOKEN"));
    assert!(has_both("NMTOKEN", "(a|b)"));
}

#[test]
fn an_exception_on_nil_is_undecided_beside_namespaces() {
    let error = dtd_difference("xsi:nil", "(true|false)", "(true)").export(Format::Xsd).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Undecided);
}

#[test]
fn many_lost_roots_are_one_difference() {
    let leaves = "element a {} element b {} element c {} element d {}";
    let schema = |leaves: &str| Schema::parse(&format!("tg 1 root element r {{ a, b, c, d }} {leaves}")).unwrap();
    let report = schema(&leaves.replace("element", "root element")).compare(&schema(leaves)).unwrap();
    let messages: Vec<_> = report.differences().iter().map(|difference| &difference.message).collect();
    assert_eq!(messages, ["`a`, `b`, `c` and `d` are no longer allowed as the root"]);
}

#[test]
fn an_intersection_has_the_choices_of_xsi_type_that_either_side_draws() {
    let with_root = |ty: &str| {
        Schema::parse(&format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='r' type='{ty}'/>
             <xs:complexType name='Base'/><xs:complexType name='Derived'><xs:complexContent><xs:extension base='Base'>
             <xs:attribute name='a' use='required'/></xs:extension></xs:complexContent></xs:complexType></xs:schema>"
        ))
        .unwrap()
    };
    let document = "<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:type='Derived' a='1'/>";
    for [a, b] in [["Base", "Derived"], ["Derived", "Base"]] {
        assert!(with_root(a).intersect(&with_root(b)).unwrap().validate_str(document).unwrap().is_valid(), "{a}");
    }
}

#[test]
fn a_root_that_was_left_out_stays_out() {
    let [a, b] = ["a", "b"].map(|name| name.parse::<hedgerow::NamePattern>().unwrap());
    let dtd = Schema::parse("<!ELEMENT a EMPTY> <!ELEMENT b EMPTY>").unwrap();
    let narrowed = dtd.with_roots(std::slice::from_ref(&a)).with_roots(&[a, b]);
    assert!(Schema::parse("tg 1 root element a { #text }").unwrap().subsumes(&narrowed).unwrap().is_yes());
}

#[test]
fn a_complement_is_refused_as_xsd_with_a_remedy() {
    let complement = Schema::parse("tg 1 root element a {}").unwrap().complement().unwrap();
    assert!(complement.export(Format::Xsd).unwrap_err().to_string().contains("--to tg"));
}

#[test]
fn a_witness_begins_at_a_root_that_can_declare_its_namespace() {
    let dtd =
        "<!ELEMENT r (a*)> <!ATTLIST r xmlns CDATA #FIXED 'urn:a'> <!ELEMENT a EMPTY> <!ATTLIST a x CDATA #IMPLIED>";
    let (old, new) = (
        Schema::parse(dtd).unwrap(),
        Schema::parse("tg 1 namespace 'urn:a' root element r { a* } root element a {}").unwrap(),
    );
    let hedgerow::Verdict::No(witness) = new.subsumes(&old).unwrap() else { panic!("no witness") };
    assert_eq!(witness.path(), "/r/a");
    assert_eq!(old.compare(&new).unwrap().differences()[0].message, "the attribute `x` is no longer allowed on `a`");
}
