//! What is listed, under which declaration, and at which element.

use hedgerow::{Relation, Report, Side};

use super::{Desk, codes, compare, optional, root, xsd};

const COMPARE: &str = "compare old.xsd new.xsd";

/// The declaration, the path and the message of each break.
fn breaks(report: &Report) -> Vec<String> {
    let lost = report.differences().iter().filter(|own| own.accepted_by == Side::Old);
    lost.map(|own| format!("{} at {}: {}", own.declaration.as_ref().unwrap(), own.path, own.message)).collect()
}

#[test]
fn an_entry_is_headed_by_the_declaration_that_was_edited() {
    let schema = |in_group, in_base| {
        let extension = "<complexContent><extension base='Base'><attribute name='n'/></extension></complexContent>";
        format!(
            "<element name='r' type='Derived'/><complexType name='Derived'>{extension}</complexType>\
             <complexType name='Base'><sequence>{in_base}</sequence></complexType><group name='G'><sequence>{}</sequence></group>",
            optional(in_group)
        )
    };
    let old = schema("a b", "<group ref='G'/>");
    assert_eq!(
        breaks(&compare(&old, &schema("a", "<group ref='G'/>"))),
        ["group G at /r/b: `b` is no longer allowed in `r`"]
    );
    let without_group = compare(&old, &schema("a b", &optional("a")));
    assert_eq!(breaks(&without_group), ["complexType Base at /r/b: `b` is no longer allowed in `r`"]);
}

#[test]
fn a_break_is_shown_where_no_xsi_type_is_needed() {
    let schema = |values| {
        let deep = "<element name='in'><complexType><sequence><element name='rest' type='Rest'/></sequence></complexType></element>";
        root(&format!("<sequence><element name='any' type='xs:token'/>{deep}</sequence>"))
            + "<complexType name='Rest'><simpleContent><extension base='K'/></simpleContent></complexType>"
            + &codes("K", values)
    };
    let expected = r#"simpleType K at /r/in/rest: `rest` no longer accepts "b" (the type `K`)"#;
    assert_eq!(breaks(&compare(&schema("a b"), &schema("a"))), [expected]);
}

#[test]
fn one_edit_is_one_entry() {
    let typed =
        |ty| root(&format!("<sequence><element name='a' type='{ty}'/><element name='b' type='{ty}'/></sequence>"));
    let short =
        "<simpleType name='Short'><restriction base='xs:string'><maxLength value='2'/></restriction></simpleType>";
    let found = breaks(&compare(&typed("xs:string"), &(typed("Short") + short)));
    assert!(
        found.len() == 1 && found[0].starts_with("simpleType Short at /r/a") && found[0].ends_with("(likewise `b`)"),
        "{found:?}"
    );

    let token = |name| {
        format!(
            "<complexType name='{name}'><simpleContent><extension base='xs:NMTOKEN'/></simpleContent></complexType>"
        )
    };
    let schema = |default| format!("<element name='r' type='xs:string' {default}/>{}{}", token("A"), token("B"));
    let expected = r#"element r at /r: `r` of type `A` no longer accepts an empty value: its default "x" was removed (likewise `r` of type `B`)"#;
    assert_eq!(breaks(&compare(&schema("default='x'"), &schema(""))), [expected]);
}

#[test]
fn changed_defaults_are_listed_and_break_nothing() {
    let attribute = |preset| format!("<attribute name='on' type='xs:boolean' {preset}/>");
    let element = |preset| format!("<element name='r' type='xs:string' {preset}/>");
    let cases = [
        (
            attribute("default='false'"),
            attribute("default='true'"),
            Some(r#"an absent attribute `on` of `r` now means "true" (was "false")"#),
        ),
        (
            attribute("default='false'"),
            attribute(""),
            Some(r#"an absent attribute `on` of `r` no longer means "false""#),
        ),
        (element(""), element("default='x'"), Some(r#"an empty `r` now means "x""#)),
        (attribute("default='false'"), attribute("default='0'"), None),
    ];
    for (old, new, expected) in cases {
        let report = compare(&old, &new);
        assert_eq!(report.defaults().iter().map(|own| &*own.message).collect::<Vec<_>>(), Vec::from_iter(expected));
        assert_eq!(report.relation(), Relation::Equivalent);
    }
}

#[test]
fn a_library_stands_for_its_types() {
    let base = |children| {
        format!("<complexType name='Base' abstract='true'><sequence>{}</sequence></complexType>", optional(children))
    };
    let desk =
        Desk::with_versions(&(codes("K", "a b") + &codes("Gone", "x") + &base("a b")), &(codes("K", "a") + &base("a")));
    for flags in ["", " --xsi-type none", " --tolerate xsi-type"] {
        let expected = [
            "`b` is no longer allowed in the abstract type `Base`",
            r#"the type `K` no longer accepts "b""#,
            "the type `Gone` is gone",
        ];
        assert_eq!(desk.breaks(&format!("{COMPARE}{flags}"), "message"), expected);
    }
    desk.run("subsumes new.xsd old.xsd --witness lost.xml", 1);
    desk.run("validate old.xsd lost.xml", 0);
    desk.run("subsumes old.xsd new.xsd", 0);
    desk.run("compare old.xsd old.xsd", 0);
}

#[test]
fn types_adds_what_no_root_leads_to() {
    let schema = |values, children, required| {
        format!(
            "<element name='r' type='xs:int'/>{}<group name='G'><sequence>{}</sequence></group>\
             <attributeGroup name='A'><attribute name='n' use='{required}'/></attributeGroup>",
            codes("K", values),
            optional(children)
        )
    };
    let desk = Desk::with_versions(&schema("a b", "a b", "optional"), &schema("a", "a", "required"));
    desk.run(COMPARE, 0);
    let mut declarations = desk.breaks(&format!("{COMPARE} --types --root r --witness-dir why"), "declaration");
    declarations.sort();
    assert_eq!(declarations, ["A", "G", "K"]);
    judge_witnesses(&desk, &format!("{COMPARE} --types"));
}

/// Validates each witness under both versions, with the extra schemas that it names.
fn judge_witnesses(desk: &Desk, words: &str) {
    let report = desk.json(&format!("{words} --breaking-only --witness-dir why"), 1);
    for difference in ["differences", "attribute_extensions"].iter().flat_map(|list| report[list].as_array().unwrap()) {
        let file = difference["witness_file"].as_str().unwrap();
        let extras = 1..=difference["extra_schemas"].as_array().unwrap().len();
        let with: String = extras.map(|n| format!(" --with {}-{n}.xsd", file.trim_end_matches(".xml"))).collect();
        desk.run(&format!("validate old.xsd {file}{with}"), 0);

        desk.run(&format!("validate new.xsd {file}{with}"), 1);
    }
}

#[test]
fn losing_a_strict_wildcard_is_a_break() {
    let cases = [
        (
            "<sequence><element name='a'/><any namespace='##other' minOccurs='0'/></sequence>",
            "<sequence><element name='a'/></sequence>",
        ),
        ("<sequence><any namespace='urn:p urn:q'/></sequence>", "<sequence><any namespace='urn:q'/></sequence>"),
        ("<anyAttribute namespace='##other'/>", "<sequence/>"),
    ];
    for (old, new) in cases {
        let desk = Desk::with_versions(old, new);
        for flags in ["", " --xsi-type none", " --tolerate wildcard,xsi-type"] {
            let out = desk.run(&format!("{COMPARE}{flags}"), 1).out;
            assert!(out.contains("broken by 1 difference") && out.contains("this schema loaded as well"), "{out}");
        }
        judge_witnesses(&desk, COMPARE);
        desk.run("compare old.xsd old.xsd --require full", 0);
        desk.write("lax.xsd", xsd(&old.replace(" namespace=", " processContents='lax' namespace=")));
        desk.run("compare old.xsd lax.xsd", 0);
    }
}

#[test]
fn nothing_to_compare_is_no_all_clear() {
    let desk = Desk::with_versions("", "<annotation/>");
    assert!(desk.run(COMPARE, 3).out.contains("nothing to compare"));
    assert_eq!(desk.json(COMPARE, 3)["holds"], serde_json::Value::Null);
    desk.write("new.xsd", xsd("<element name='r'/>"));
    assert!(desk.run(&format!("{COMPARE} --breaking-only"), 0).out.contains("the old version has no documents"));
}

#[test]
fn a_long_model_gives_the_entries_of_a_short_one() {
    let schema = |group: &str, edited: &str| {
        let run = |letter| (0..100).map(|n| format!("{letter}{n}")).collect::<Vec<_>>().join(" ");
        format!("<{group}>{}</{group}>", optional(&format!("{} {edited} {}", run('m'), run('n'))))
    };
    let moved = compare(&schema("sequence", "a b c"), &schema("sequence", "b a x"));
    assert_eq!(
        breaks(&moved),
        [
            "element r at /r/c: `c` is no longer allowed in `r`",
            "element r at /r: `a` can no longer come before `b` in `r`"
        ]
    );
    let required = |edited| schema("sequence", edited).replace(" minOccurs='0'", "");
    let swapped = breaks(&compare(&required("a b"), &required("b a")));
    assert_eq!(swapped, ["element r at /r: `a` can no longer come before `b` in `r`"]);
    let [old, new] = ["0", "1"].map(|min| {
        schema("choice", "a").replace(" minOccurs='0'", "").replace("<choice>", &format!("<choice minOccurs='{min}'>"))
    });
    let required = breaks(&compare(&old, &new));
    assert!(required.len() == 1 && !required[0].contains("one of"), "{required:?}");
}

#[test]
fn among_competing_rules_a_name_that_none_knows_is_one_entry() {
    let schema = |attribute: &str, child: &str| {
        let items =
            format!("element item {{ {attribute} element a {{ empty }} }} | element item {{ element b {{ empty }} }}");
        hedgerow::Schema::parse(&format!("start = element r {{ {attribute} ({items})*, element end {{ {child} }} }}"))
            .unwrap()
    };
    let report = schema("attribute n { text }?,", "element c { empty }?").compare(&schema("", "empty")).unwrap();
    let messages: Vec<&str> = report.differences().iter().map(|own| &*own.message).collect();
    assert_eq!(
        messages,
        ["the attribute `n` is no longer allowed on `r` and `item`", "`c` is no longer allowed in `end`"]
    );
}
