//! Inference, through the public API and the command.

#[cfg(feature = "cli")]
#[path = "common/desk.rs"]
mod desk;

use std::sync::{Arc, Mutex};

use hedgerow::{ErrorKind, Format, Inference, Method, Schema, Tuning};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// `NS` in a document stands for these.
const NAMESPACES: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' \
                          xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:p='urn:p'";

fn expand(document: &str) -> String {
    document.replace("NS", NAMESPACES)
}

/// The schema as another tool would get it.
fn exported(schema: &Schema, format: Format) -> Schema {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("inferred").with_extension(format.extension());
    schema.export(format).unwrap().write_to(&path).unwrap();
    Schema::open(path).unwrap()
}

/// Checks the inferred schema and its XSD. Both must accept the documents that they come `from`, too.
#[track_caller]
fn check(inference: &Inference, from: &[&str], accept: &[&str], reject: &[&str]) {
    let schema = inference.infer_strs(from.iter().map(|document| expand(document))).unwrap();
    assert_eq!(schema.warnings(), []);
    for (form, schema) in [("XSD", exported(&schema, Format::Xsd)), ("schema", schema)] {
        for document in from.iter().chain(accept).chain(reject) {
            let validation = schema.validate_str(&expand(document)).unwrap();
            let problems = validation.problems();
            assert_eq!(validation.is_valid(), !reject.contains(document), "the {form} on {document}: {problems:?}");
        }
    }
}

#[track_caller]
fn check_auto(from: &[&str], accept: &[&str], reject: &[&str]) {
    check(&Inference::new(), from, accept, reject);
}

/// Checks the type that these values get, as text and as an attribute.
#[track_caller]
fn check_values(from: &[&str], accept: &[&str], reject: &[&str]) {
    for wrap in [|value| format!("<v>{value}</v>"), |value| format!("<v a='{value}'/>")] {
        let documents = |values: &[&str]| values.iter().map(|value| wrap(value.to_string())).collect::<Vec<_>>();
        let [from, accept, reject] = [from, accept, reject].map(documents);
        check_auto(&strs(&from), &strs(&accept), &strs(&reject));
    }
}

fn strs(strings: &[String]) -> Vec<&str> {
    strings.iter().map(String::as_str).collect()
}

#[test]
fn contexts_that_really_differ_get_their_own_types() {
    let text_or_parts = "<r><shop><title>x</title></shop><book><title><main>x</main></title></book></r>";
    let swapped = "<r><shop><title><main>x</main></title></shop><book><title><main>x</main></title></book></r>";
    let unrelated = "<r><in><row><cost/></row></in><out><row><count/></row></out></r>";
    let crossed = "<r><in><row><count/></row></in><out><row><count/></row></out></r>";
    for method in [Method::Auto, Method::XsdInfer, Method::Miner] {
        check(&Inference::new().method(method), &[unrelated], &[], &[crossed]);
    }
    check_auto(&[text_or_parts], &[], &[swapped]);
    check(&Inference::new().method(Method::Fred), &[unrelated], &[crossed], &[]);
}

#[test]
fn a_difference_counts_only_with_evidence() {
    let seen = "<r><buyer><party><id/></party></buyer><seller><party><id/><vat/></party></seller></r>";
    let unseen = "<r><buyer><party><id/><vat/></party></buyer><seller><party><id/><vat/></party></seller></r>";
    check_auto(&[seen], &[unseen], &[]);
    check_auto(&[seen; 10], &[], &[unseen]);
    check(&Inference::new().method(Method::Miner), &[seen], &[unseen], &[]);
    check(&Inference::new().method(Method::XsdInfer), &[seen], &[], &[unseen]);
}

#[test]
fn recursion_is_folded() {
    let nested = |depth| "<ul><li>".repeat(depth) + &"</li></ul>".repeat(depth);
    for &method in Method::ALL {
        check(&Inference::new().method(method), &[&nested(2)], &[&nested(30)], &["<ul><ul/></ul>"]);
    }
    check_auto(&[&nested(20_000)], &[&nested(1)], &[]);
    check_auto(&["<name><name>x</name></name>"], &[], &["<name>x</name>"]);
}

#[test]
fn content_models() {
    check_auto(
        &["<r><x/><y/></r>", "<r><y/><z/><x/></r>"],
        &["<r><z/><x/><y/></r>"],
        &["<r><x/><y/><y/></r>", "<r><x/></r>"],
    );
    check_auto(&["<r><id/><card/></r>", "<r><id/><cash/></r>"], &[], &["<r><id/></r>", "<r><id/><card/><cash/></r>"]);
    check_auto(&["<p>a <b>b</b> c <i>d</i></p>"], &["<p/>", "<p><i>d</i><b>b</b>e<i>f</i></p>"], &["<p><p/></p>"]);
    check_auto(&["<r><e/></r>"], &["<r> <e/> </r>"], &["<r>x<e/></r>", "<r><e>x</e></r>"]);
    check_auto(&["<r><e/></r>", "<r><![CDATA[ ]]></r>"], &["<r>x</r>"], &[]);
    check_auto(&["<r><e> </e><f><!-- c --></f></r>"], &[], &[]);
}

#[test]
fn counts_are_loose_unless_asked_for() {
    let list = |items| format!("<r>{}</r>", "<i/>".repeat(items));
    let [one, two, seven, nine, ten] = [1, 2, 7, 9, 10].map(list);
    check_auto(&[&two, &nine], &[&one, &ten], &["<r/>"]);
    check(&Inference::new().exact_counts(true), &[&two, &nine], &[&seven], &[&one, &ten]);

    let tree = |leaves| format!("<n>{}<x/><y/><x/><y/><n>{}</n></n>", "<i/>".repeat(leaves), "<i/>".repeat(2));
    check(&Inference::new().exact_counts(true), &[&tree(3)], &[&tree(9)], &[]);
}

#[test]
fn datatypes_are_cautious() {
    check_values(&["4", "-17"], &["98765432109876"], &["1.5", "x", ""]);
    check_values(&["4", "0.25"], &["-3.125"], &["1e3", "x"]);
    check_values(&["4", "2e-30"], &["1.5E3"], &["x"]);
    check_values(&["true", "false"], &[], &["maybe"]);
    check_values(&["2024-02-29"], &["1900-01-01"], &["2023-02-29"]);
    check_values(&["2024-02-29T10:00:00Z"], &["2001-01-01T00:00:00.5"], &["2024-02-29"]);
    check_values(&["12:30:00"], &[], &["noon"]);
    check_values(&["P1DT2H"], &["PT5S"], &["5"]);
    check_values(&["4", "", " "], &["5"], &["x"]);
    for text in ["007", "+4412345", "1.", "12345678901234567890", "2023-02-29", " 2024-01-01 ", " ", &"9".repeat(300)] {
        check_values(&[text], &["any text"], &[]);
    }
}

#[test]
fn enumerations_need_evidence() {
    let documents = |times| ["<v>red</v>", "<v>green</v>"].repeat(times);
    check_auto(&documents(3), &["<v>blue</v>"], &[]);
    check_auto(&documents(20), &[], &["<v>blue</v>"]);
    check_auto(&[documents(20), vec!["<v>pink</v>"]].concat(), &["<v>blue</v>"], &[]);
    check(&Inference::new().enumeration_evidence(3), &documents(3), &[], &["<v>blue</v>"]);
    check(&Inference::new().enumeration_evidence(0), &documents(20), &["<v>blue</v>"], &[]);
}

#[test]
fn an_enumeration_may_have_one_rare_word() {
    let documents = |rare: &[&'static str]| [&["<v>red</v>", "<v>green</v>"].repeat(30), rare].concat();
    check_auto(&documents(&["<v>pink</v>"]), &[], &["<v>blue</v>"]);
    check_auto(&documents(&["<v>pink</v>", "<v>teal</v>"]), &["<v>blue</v>"], &[]);
}

#[test]
fn booleans_may_be_spelled_with_digits() {
    check_values(&["true", "0"], &["1", "false"], &["2", "x"]);
    check_values(&["1", "0"], &["2"], &["true"]);
    check_values(&["1", "0"].repeat(20), &["true"], &["2"]);
}

#[test]
fn unrelated_namesakes_stay_apart() {
    let form = "<grid><item row='1'><list><item><label/></item></list></item></grid>";
    check_auto(&[form], &[], &["<grid><item><label/></item></grid>"]);
    check_auto(&["<r><a><e x='1'/></a><b><e y='1'/></b></r>"], &[], &["<r><a><e y='1'/></a><b><e y='1'/></b></r>"]);
    check_auto(&["<n><n><leaf/></n></n>"], &["<n><n><n><leaf/></n></n></n>"], &[]);
}

#[test]
fn a_child_stays_required_although_its_name_comes_again() {
    let from = ["<r><id/><name/><item/><name/></r>", "<r><id/><name/><item/></r>"];
    check_auto(&from, &[], &["<r><id/><item/></r>", "<r><id/><name/></r>"]);
}

#[test]
fn a_common_attribute_keeps_to_its_like() {
    let page = |marked: usize| {
        let leaf = |n| format!("<e{n}{}/>", if n == marked { " look='x'" } else { "" });
        format!("<r><rules>{}</rules><other><far/></other></r>", (0..12).map(leaf).collect::<String>())
    };
    let from = (0..11).map(page).collect::<Vec<_>>();
    let strays = ["<r", "<far"].map(|tag| page(0).replacen(tag, &format!("{tag} look='x'"), 1));
    check_auto(&strs(&from), &[&page(11)], &strs(&strays));
    check(&Inference::new().wildcards(false), &strs(&from), &[], &[&page(11)]);
}

#[test]
fn containers_that_hold_each_other_share_their_children() {
    let panel =
        |outer: usize, inner: usize| format!("<p{outer}><w{outer}/><p{inner}><w{inner}/></p{inner}></p{outer}>");
    let from = (0..5).flat_map(|n| [panel(n, (n + 1) % 5), panel(n, (n + 2) % 5)]).collect::<Vec<_>>();
    let unseen = "<p0><w3/><p4><w0/></p4><w3/></p0>";
    check_auto(&strs(&from), &[unseen], &["<p0><w1><w2/></w1></p0>"]);
    check(&Inference::new().wildcards(false), &strs(&from), &[], &[unseen]);
}

#[test]
fn exact_counts_keep_their_minimum_with_xsdinfer() {
    let list = |items| format!("<r>{}<b/></r>", "<a/>".repeat(items));
    let exact = Inference::new().method(Method::XsdInfer).exact_counts(true);
    check(&exact, &[&list(3), &list(4)], &[], &[&list(2), &list(5)]);
}

#[test]
fn shared_types_are_named_for_what_their_elements_have_in_common() {
    let amounts =
        ["PrepaidPaymentAmount", "TaxAmount", "Rounding"].map(|name| format!("<{name} in='EUR'>1.5</{name}>"));
    let sizes = ["width", "height", "depth"].map(|name| format!("<{name} unit='m'>1.5</{name}>"));
    let document = format!("<r>{}{}<a><b><c><d><e/></d></c></b></a></r>", amounts.concat(), sizes.concat());
    let schema = Inference::new().infer_strs([document]).unwrap();
    let text = schema.export(Format::Xsd).unwrap().text();
    for name in ["AmountType", "DecimalWithUnitType", "BType"] {
        assert!(text.contains(&format!("<xs:complexType name=\"{name}\"")), "{name}: {text}");
    }
    assert!(!schema.export(Format::Dtd).unwrap().text().contains("xsi"));
}

#[test]
fn the_attributes_of_xml_and_xsi_are_not_data() {
    check_auto(
        &["<r NS xsi:schemaLocation='urn:p p.xsd'><n u='m'>5</n><n u='m' xsi:nil='1'/></r>"],
        &["<r><n u='m'>6</n></r>"],
        &["<r><n u='m'/></r>", "<r NS><n xsi:nil='true'/></r>"],
    );
    let english = ["<r xml:lang='en' xml:space='preserve'/>"; 30];
    check_auto(&english, &["<r xml:lang='de-CH' xml:space='default'/>"], &["<r xml:lang='en' xml:space='no'/>"]);
    check_auto(&["<r xml:lang='en_GB'/>"], &[], &[]);
}

#[test]
fn xsi_type_chooses_among_types() {
    let shapes = "<r NS><s xsi:type='Disc'><radius>1</radius></s><s xsi:type='p:Box' side='2'/></r>";
    check_auto(&[shapes], &[], &["<r NS><s xsi:type='p:Box'><radius>1</radius></s></r>", "<r><s/></r>"]);
    check_auto(&["<r NS xsi:type='Only'><a/></r>"], &[], &["<r NS xsi:type='Other'><a/></r>"]);
    check_auto(&["<r NS><a><x/></a><a xsi:type='Long'><x/><y/></a></r>"], &[], &["<r><a><y/></a></r>"]);
    check_auto(&["<r NS><a xsi:type='Code'>x</a><a xsi:type='Size' unit='m'>1</a></r>"], &[], &[]);
    let values = "<r NS><v xsi:type='xs:int'>1</v><v xsi:type='Code'>x</v><v>y</v></r>";
    check_auto(&[values], &["<r NS><v xsi:type='xs:boolean'>true</v></r>"], &["<r NS><v xsi:type='xs:int'>x</v></r>"]);
    check_auto(&["<r NS p:k='1'><v xsi:type='xs:int'>1</v><v><r p:k='x'>x</r></v></r>"], &[], &[]);
    let encoded = expand("<r NS><v xsi:type='xs:int'>1</v><v xsi:type='Pair'><a/></v></r>");
    assert!(Inference::new().infer_strs([&encoded]).unwrap().validate_str(&encoded).unwrap().is_valid());
}

#[test]
fn what_stands_below_any_type_keeps_its_tag() {
    check_auto(&["<a NS><a><a xsi:type='xs:int'>1</a></a></a>"], &[], &[]);
    check_auto(&["<r NS><v xsi:type='xs:int'>1</v><v><r xsi:type='xs:date' xsi:nil='true'/></v></r>"], &[], &[]);
    check_auto(&["<r NS><v xsi:type='xs:int'>1</v><v><a xsi:type='xs:date' xsi:nil='true'/></v></r>"], &[], &[]);
    let named = expand("<r NS><v xsi:type='xs:int'>1</v><v><a xsi:type='Pair'/></v></r>");
    let schema = Inference::new().infer_strs([&named]).unwrap();
    for schema in [exported(&schema, Format::TGrammar), schema] {
        assert_eq!(schema.validate_str(&named).unwrap().problems(), []);
    }
}

#[test]
fn an_attribute_that_a_doctype_supplies_is_optional() {
    let document = "<!DOCTYPE r [<!ATTLIST r unit CDATA 'm' size CDATA '1'>]><r size='2'/>";
    check_auto(&[document], &["<r size='3'/>"], &["<r unit='m'/>"]);
}

#[test]
fn documents_that_no_xsd_accepts_are_named() {
    for document in [
        "<r NS xsi:nil='true'>x</r>",
        "<r NS xsi:type='q:T'/>",
        "<r NS xsi:type='xs:int'>x</r>",
        &format!("<r NS xsi:type='xs:integer'>{}x</r>", "1".repeat(300)),
        "<r NS xsi:size='1'/>",
    ] {
        let schema = Inference::new().infer_strs([expand(document)]).unwrap();
        assert!(matches!(schema.warnings(), [warning] if warning.location().is_some()), "{document}");
    }
}

#[test]
fn several_roots_and_namespaces() {
    check_auto(
        &[
            "<a:r xmlns:a='urn:p'><x xmlns='urn:q' a:k='1'/></a:r>",
            "<r xmlns='urn:p'><q:x xmlns:q='urn:q'/></r>",
            "<s/>",
        ],
        &[],
        &["<r xmlns='urn:p'><x/></r>", "<r/>"],
    );
}

#[test]
fn vocabularies_that_keep_growing_get_room() {
    let documents = |count| (0..count).map(|n| format!("<view NS p:a{n}='x'/>")).collect::<Vec<_>>();
    check_auto(&strs(&documents(3)), &[], &["<view NS p:new='x'/>"]);
    check_auto(&strs(&documents(8)), &["<view NS p:new='x'/>"], &["<view new='x'/>"]);
    check(&Inference::new().wildcards(false), &strs(&documents(8)), &[], &["<view NS p:new='x'/>"]);

    let prose = |title: &str| {
        let hosts = ["a", "b", "c", "d"].map(|host| format!("<{host}>x<em>x</em><tt>x</tt></{host}>"));
        format!("<r><h>x{title}</h>{}</r>", hosts.concat())
    };
    check_auto(&[&prose("<em>x</em>")], &[&prose("<tt>x</tt>")], &[&prose("<a>x</a>")]);

    let page = |marked: usize| {
        let mark = |n| if n == marked { " class='x'" } else { "" };
        format!("<r>{}</r>", (0..12).map(|n| format!("<e{n}{}>x</e{n}>", mark(n))).collect::<String>())
    };
    check_auto(&strs(&(0..11).map(page).collect::<Vec<_>>()), &[&page(11)], &[]);
    check_auto(&strs(&(0..4).map(page).collect::<Vec<_>>()), &[], &[&page(11)]);
}

#[test]
fn children_whose_names_are_data_get_a_wildcard() {
    let documents = |count, usual| (0..count).map(|n| format!("<r><m>{usual}<k{n}/></m></r>")).collect::<Vec<_>>();
    let new = "<r><m><other a='1'><r/></other></m></r>";
    check_auto(&strs(&documents(8, "")), &[new], &["<r><m>x</m></r>", "<r><other/></r>"]);
    check_auto(&strs(&documents(4, "")), &[], &[new]);
    check_auto(&strs(&documents(8, "<id/>")), &[], &[new]);
    check(&Inference::new().wildcards(false), &strs(&documents(8, "")), &[], &[new]);
}

#[test]
fn the_order_of_many_documents_does_not_matter() {
    // The word `b` is in just enough documents for an enumeration, unless two of them are taken for one.
    let documents = |gap| (0..130).map(move |n| if n % gap == 0 && n / gap < 5 { "<v>b</v>" } else { "<v>a</v>" });
    for gap in [1, 7, 32] {
        let schema = Inference::new().enumeration_evidence(5).infer_strs(documents(gap)).unwrap();
        assert!(!schema.validate_str("<v>c</v>").unwrap().is_valid(), "{gap}");
    }
}

#[test]
fn every_method_covers_what_the_summary_could_not_keep() {
    let long = format!("<r><h/>{}<h/></r>", "<k/><v/><k/><w/>".repeat(1_000));
    for &method in Method::ALL {
        let schema = Inference::new().method(method).infer_strs([&long, "<r><h/></r>"]).unwrap();
        assert!(schema.validate_str(&long).unwrap().is_valid(), "{method}");
    }
}

#[test]
fn a_method_out_of_work_says_so() {
    let document = "<r><a/><b/><a/><b/><c/></r>";
    for &method in &Method::ALL[1..] {
        let schema = Inference::new().method(method).budget(1).infer_strs([document]).unwrap();
        assert!(schema.warnings().iter().any(|warning| warning.message().contains("fell back")), "{method}");
        assert!(schema.validate_str(document).unwrap().is_valid(), "{method}");
    }
}

#[test]
fn bad_input_fails_unless_it_is_skipped() {
    let documents = ["<r><a/></r>", "<r><b/>\n<c></r>", "<r"];
    let error = Inference::new().infer_strs(documents).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Syntax);
    assert!(error.diagnostic().location().unwrap().to_string().starts_with("document 2:2"), "{error}");

    let schema = Inference::new().skip_bad(true).infer_strs(documents).unwrap();
    assert_eq!(schema.warnings().len(), 2);
    assert!(schema.equivalent_to(&Inference::new().infer_strs(&documents[..1]).unwrap()).unwrap().is_yes());

    assert_eq!(Inference::new().skip_bad(true).infer_strs(["<r"]).unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(Inference::new().infer_strs([""; 0]).unwrap_err().kind(), ErrorKind::Usage);
    let mut tuning = Tuning::default();
    tuning.h = tuning.k + 1;
    assert_eq!(Inference::new().tuning(tuning).infer_strs(["<r/>"]).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn progress_ends_at_the_totals() {
    let last = Arc::new(Mutex::new(None));
    let kept = last.clone();
    let inference = Inference::new().on_progress(move |progress| *kept.lock().unwrap() = Some(progress));
    inference.infer_strs(["<r><a/></r>", "<r/>"]).unwrap();
    let last = last.lock().unwrap().unwrap();
    assert_eq!((last.documents_read, last.documents, last.elements), (2, 2, 3));
}

#[test]
fn equal_types_are_shared_and_named_after_their_elements() {
    let document = "<r><home-address><city>x</city></home-address><work-address><city>y</city></work-address></r>";
    let text = |format| Inference::new().infer_strs([document]).unwrap().export(format).unwrap().text();
    assert_eq!(text(Format::Xsd).matches(r#"type="AddressType""#).count(), 2);
    assert_eq!(text(Format::TGrammar).matches(": AddressType").count(), 2);
}

#[cfg(feature = "cli")]
#[test]
fn the_command_reads_folders_and_names_bad_files() {
    let desk = desk::Desk::new(&[("good.xml", "<r><a/><a/></r>"), ("bad.xml", "<r>\n<a></r>")]);
    assert_eq!(desk.expect("infer .", 2, &["bad.xml:2"]).out, "");
    let dtd = desk.expect("infer . --skip-bad --method xtract --to dtd", 0, &["bad.xml:2"]).out;
    assert!(Schema::parse(&dtd).unwrap().validate_str("<r><a/><a/></r>").unwrap().is_valid());
}

#[cfg(feature = "cli")]
#[test]
fn a_dtd_lists_the_children_that_a_wildcard_would_stand_for() {
    let desk = desk::Desk::new(&[]);
    (0..8).for_each(|n| desk.write(format!("{n}.xml"), format!("<m><k{n}/></m>")));
    for line in ["infer . --to dtd", "infer . --to dtd --drop-wildcards"] {
        let dtd = Schema::parse(&desk.run(line, 0).out).unwrap();
        assert!(dtd.validate_str("<m><k3/></m>").unwrap().is_valid(), "{line}");
    }
}

/// With `namespaces`, names may have the prefix `p`, and elements may have `xsi:type` or be nil.
fn document(namespaces: bool) -> impl Strategy<Value = String> {
    let one_of = move |plain: &[&'static str], more: &[&'static str]| {
        prop::sample::select([plain, if namespaces { more } else { &[] }].concat())
    };
    let name = one_of(&["a", "b", "c", "d"], &["p:a"]);
    let attributes = one_of(
        &["", "", "", " k='1'", " k='' m='x'", " xml:lang='en'"],
        &[" p:k='2'", " xsi:type='T'", " xsi:type='p:U'"],
    );
    let leaves = one_of(&["/>", "/>", "> </", ">1</", ">01</", ">x y</", "><!-- c --></"], &[" xsi:nil='true'/>"]);
    let leaf = (name.clone(), leaves).prop_map(|(name, rest)| {
        format!("<{name}{rest}{}", if rest.ends_with("</") { format!("{name}>") } else { String::new() })
    });
    let element = leaf.prop_recursive(3, 24, 5, move |inner| {
        let run = (inner, prop::sample::select(&[1, 1, 1, 1, 2, 6][..]))
            .prop_map(|(child, times): (String, usize)| child.repeat(times));
        (
            name.clone(),
            attributes.clone(),
            prop::collection::vec(run, 0..5),
            one_of(&["", "", "", "", " ", "text"], &[]),
        )
            .prop_map(|(name, attributes, children, text)| {
                format!("<{name}{attributes}>{text}{}</{name}>", children.concat())
            })
    });
    (one_of(&["r", "a"], &[]), prop::collection::vec(element, 1..4)).prop_map(move |(root, children)| {
        format!("<{root} {}>{}</{root}>", if namespaces { NAMESPACES } else { "" }, children.concat())
    })
}

proptest! {
    #![proptest_config(Config { cases: 12, max_shrink_iters: 20, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_export_accepts_all_inputs_whatever_their_order(
        (namespaces, documents, shuffled) in any::<bool>()
            .prop_flat_map(|namespaces| (Just(namespaces), prop::collection::vec(document(namespaces), 1..4)))
            .prop_flat_map(|(namespaces, documents)| (Just(namespaces), Just(documents.clone()), Just(documents).prop_shuffle())),
        exact_counts: bool,
    ) {
        for &method in Method::ALL {
            let inference = Inference::new().method(method).exact_counts(exact_counts).budget(100_000);
            let schema = inference.infer_strs(&documents).unwrap();
            let text = |schema: &Schema| schema.export(Format::Xsd).unwrap().text();
            prop_assert_eq!(text(&schema), text(&inference.infer_strs(&shuffled).unwrap()), "{}", method);
            for format in [Format::Xsd].into_iter().chain((!namespaces).then_some(Format::Dtd)) {
                let schema = exported(&schema, format);
                for document in &documents {
                    let validation = schema.validate_str(document).unwrap();
                    prop_assert!(validation.is_valid(), "{method} as {format} on {document}: {:?}", validation.problems());
                }
            }
        }
    }
}
