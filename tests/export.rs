//! What the writers keep, widen and refuse.

#[cfg(feature = "cli")]
#[path = "common/desk.rs"]
mod desk;

use hedgerow::{ErrorKind, Export, ExportOptions, Format, Inference, Limits, Options, Schema, XsiType};

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:xs='http://www.w3.org/2001/XMLSchema'";

fn xsd_text(body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{body}\n</xs:schema>")
}

fn xsd(body: &str) -> Schema {
    Schema::parse(&xsd_text(body)).unwrap()
}

fn element(name: &str, ty: &str) -> String {
    format!("<xs:element name='{name}'><xs:complexType>{ty}</xs:complexType></xs:element>")
}

fn exact(schema: &Schema, format: Format) -> String {
    let export = schema.export(format).unwrap();
    assert!(export.is_exact(), "{:?} {:?}\n{}", export.widenings(), export.notices(), export.text());
    export.text()
}

fn accepts(schema: &str, document: &str) -> bool {
    Schema::parse(schema).unwrap().validate_str(document).unwrap().is_valid()
}

fn remarks(export: &Export) -> Vec<&str> {
    export.remarks().iter().map(|remark| remark.message()).collect()
}

#[test]
fn an_element_may_choose_both_simple_and_complex_types() {
    let document = format!("<r {XSI}><v xsi:type='xs:int'>1</v><v xsi:type='Point'><x>1</x></v></r>");
    let inferred = Inference::new().infer_strs([&document]).unwrap();
    assert!(accepts(&exact(&inferred, Format::Xsd), &document));

    // Under `xs:anyType` no tag is drawn by default.
    let stored = Options::new().xsi_type(XsiType::All).parse("stored", &exact(&inferred, Format::TGrammar)).unwrap();
    let spelled = "tg 1 prefix xs = 'http://www.w3.org/2001/XMLSchema'
        root element r { v* } element v case type <xs:int>: xs:int case type <Point> { <x>: xs:int }";
    for schema in [stored, Schema::parse(spelled).unwrap()] {
        assert!(accepts(&schema.export(Format::Xsd).unwrap().text(), &document));
    }
}

#[test]
fn types_that_only_xsi_type_reaches_are_kept_where_all_its_uses_count() {
    let types = "<xs:complexType name='Flag'><xs:attribute name='on'/></xs:complexType>
        <xs:simpleType name='Code'><xs:restriction base='xs:int'/></xs:simpleType>";
    for (declaration, root) in [("<xs:element name='a'/>", "a"), ("<xs:element name='a' type='xs:date'/>", "other")] {
        let schema = Options::new().xsi_type(XsiType::All).parse("s", &xsd_text(&format!("{declaration}{types}")));
        let text = exact(&schema.unwrap(), Format::Xsd);
        assert!(accepts(&text, &format!("<{root} {XSI} xsi:type='Flag' on=''/>")));
        assert!(accepts(&text, &format!("<{root} {XSI} xsi:type='Code'>1</{root}>")));
    }
}

#[test]
fn xsd_comes_back_with_its_constructs() {
    let cases = [
        (
            "<xs:element name='a' type='T'/><xs:complexType name='Base'/>
            <xs:complexType name='T'><xs:complexContent><xs:extension base='Base'><xs:group ref='g'/></xs:extension>
            </xs:complexContent></xs:complexType><xs:group name='g'><xs:all><xs:element name='b'/></xs:all></xs:group>",
            "<xs:group ref=\"g\"/>",
        ),
        (
            "<xs:notation name='png' system='view'/><xs:element name='a' type='Kind'/><xs:simpleType name='Kind'>
            <xs:restriction base='xs:NOTATION'><xs:enumeration value='png'/></xs:restriction></xs:simpleType>",
            "<xs:notation name=\"png\"",
        ),
        (
            "<xs:element name='a' type='T'/><xs:complexType name='T'/><xs:element name='b' substitutionGroup='a'>
            <xs:complexType><xs:complexContent><xs:extension base='T'><xs:attribute name='x'/></xs:extension>
            </xs:complexContent></xs:complexType></xs:element>",
            "<xs:element name=\"b\" substitutionGroup=\"a\">",
        ),
    ];
    for (body, expected) in cases {
        let text = exact(&xsd(body), Format::Xsd);
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn attribute_groups_keep_their_names_where_they_are_whole() {
    let group =
        "<xs:attributeGroup name='size'><xs:annotation><xs:documentation>In mm.</xs:documentation></xs:annotation>
        <xs:attribute name='width' use='required'/><xs:attribute name='height'/></xs:attributeGroup>";
    let users = ["a", "b", "c"]
        .map(|name| element(name, &format!("<xs:attributeGroup ref='size'/><xs:attribute name='{name}'/>")));
    let schema = xsd(&format!("{group}{}", users.concat()));
    let counts = |text: &str| ["ref=\"size\"", "name=\"width\"", "In mm."].map(|part| text.matches(part).count());
    assert_eq!(counts(&exact(&schema, Format::Xsd)), [3, 1, 1]);
    let merged = schema.union(&xsd(&element("a", "<xs:attribute name='a'/>"))).unwrap();
    assert_eq!(counts(&merged.export(Format::Xsd).unwrap().text()), [2, 2, 1]);
}

#[test]
fn sharing_a_type_with_text_puts_no_block_on_other_elements() {
    for base in ["xs:string", "xs:token"] {
        let ty = format!(
            "<xs:simpleContent><xs:extension base='{base}'><xs:attribute name='x'/></xs:extension></xs:simpleContent>"
        );
        let plain = "<xs:element name='c' type='xs:string'/><xs:element name='d' type='xs:string'/>";
        let text =
            exact(&xsd(&format!("{}{}{plain}", element("a", &ty), element("b", &ty))).minimize().unwrap(), Format::Xsd);
        assert!(!text.contains("block"), "{text}");
    }
}

#[test]
fn a_block_on_nearly_everything_is_written_once() {
    let blocked: String =
        (0..9).map(|n| format!("<xs:element name='e{n}' type='xs:int' block='extension'/>")).collect();
    let text = exact(&xsd(&format!("{blocked}<xs:element name='free' type='xs:int'/>")), Format::Xsd);
    assert!(text.contains("blockDefault=\"extension\"") && text.contains("block=\"\""), "{text}");
    assert_eq!(text.matches("block").count(), 2);
}

#[test]
fn a_merged_type_is_called_after_its_widest_source() {
    let party = |name: &str, more: &str| {
        xsd(&format!(
            "<xs:element name='payer' type='{name}'/>
            <xs:complexType name='{name}'><xs:attribute name='id'/>{more}</xs:complexType>"
        ))
    };
    let (standard, profile) = (party("Party", "<xs:attribute name='phone'/>"), party("LocalParty", ""));
    for merged in [standard.union(&profile), profile.union(&standard)] {
        assert!(exact(&merged.unwrap(), Format::Xsd).contains("type=\"Party\""));
    }
}

#[test]
fn a_short_shared_enumeration_is_called_after_its_values() {
    let dtd = Schema::parse("<!ELEMENT a EMPTY> <!ATTLIST a bold (yes | no) #IMPLIED hidden (yes | no) #IMPLIED>");
    assert_eq!(exact(&dtd.unwrap(), Format::Xsd).matches("\"yes-noType\"").count(), 3);
}

#[test]
fn the_xsi_attributes_are_not_written_as_ordinary_ones() {
    let schema = "tg 1 prefix xsi = 'http://www.w3.org/2001/XMLSchema-instance'
        root element a { @<xsi:type | xsi:nil | xsi:schemaLocation> }";
    let schema = Schema::parse(schema).unwrap();
    for (format, stray) in [(Format::Xsd, "anyAttribute"), (Format::Dtd, "xsi:type"), (Format::RelaxNg, "xsi:type")] {
        assert!(!exact(&schema, format).contains(stray));
    }
}

const WITH_ENTITIES: &str = r#"<!ELEMENT p (#PCDATA | em)*>
<!ATTLIST p picture ENTITY #IMPLIED format NOTATION (png | gif) #IMPLIED>
<!ELEMENT em (#PCDATA)>
<!ENTITY % prefix "Acme">
<!NOTATION png PUBLIC "-//Acme//PNG"> <!NOTATION gif SYSTEM 'a "gif"'>
<!ENTITY nbsp "&#160;"> <!ENTITY lt "&#38;#60;">
<!ENTITY firm '<em>%prefix; &amp; "Söhne"</em>&nbsp;100&#37; &#38;#60;'>
<!ENTITY logo SYSTEM "logo.png" NDATA png>"#;

#[test]
fn a_dtd_keeps_its_entities_and_notations() {
    let export = Schema::parse(WITH_ENTITIES).unwrap().minimize().unwrap().export(Format::Dtd).unwrap();
    let text = export.text();
    let expected = r#"
<!NOTATION png PUBLIC "-//Acme//PNG">
<!NOTATION gif SYSTEM 'a "gif"'>
<!ENTITY nbsp "&#160;">
<!ENTITY firm "<em>Acme &amp; &#34;Söhne&#34;</em>&nbsp;100&#37; &#38;#60;">
<!ENTITY logo SYSTEM "logo.png" NDATA png>
"#;
    assert!(export.is_exact() && text.ends_with(expected) && text.contains("format NOTATION (png | gif)"), "{text}");
    assert_eq!(remarks(&export), ["a relative path locates the entity `logo`"]);
    assert!(accepts(&text, "<p picture='logo' format='gif'>&firm;&lt;</p>"));
    assert_eq!(exact(&Schema::parse(&text).unwrap(), Format::Dtd), text);
}

#[test]
fn entities_that_change_or_stay_behind_are_named() {
    let dtd = |entities: &str| Schema::parse(&format!("<!ELEMENT p (#PCDATA)> {entities}")).unwrap();
    let merged = dtd("<!ENTITY a '1'> <!ENTITY b '2'>").union(&dtd("<!ENTITY b '3'> <!ENTITY c '4'>")).unwrap();
    let export = merged.export(Format::Dtd).unwrap();
    assert!(export.text().ends_with("<!ENTITY a \"1\">\n<!ENTITY b \"2\">\n<!ENTITY c \"4\">\n"));
    assert_eq!(remarks(&export), ["the DTDs differ on the entity `b`"]);
    assert_eq!(remarks(&merged.export(Format::Xsd).unwrap()), ["XSD cannot declare the entities `a`, `b` and `c`"]);
}

#[test]
fn a_dtd_drops_wildcards_only_on_request() {
    let open = "<xs:sequence>\n<xs:any processContents='lax' minOccurs='0'/></xs:sequence>";
    let schema = xsd(&format!("{}{}", element("a", open), element("b", "<xs:anyAttribute processContents='skip'/>")));
    let refusal = schema.export(Format::Dtd).unwrap_err();
    assert_eq!((refusal.kind(), refusal.diagnostic().location().unwrap().line()), (ErrorKind::Undecided, Some(3)));
    assert!(["elements at `a`", "`b`", "--drop-wildcards"].iter().all(|part| refusal.to_string().contains(part)));

    let options = ExportOptions::new(Format::Dtd).drop_wildcards(true);
    let export = schema.export(options).unwrap();
    assert!(!export.is_exact() && export.notices()[0].message().contains("is dropped"));
    assert!(accepts(&export.text(), "<a><b/></a>") && !accepts(&export.text(), "<a><c/></a>"));
    assert!(xsd(&element("a", "")).export(options).unwrap().is_exact());
}

#[cfg(feature = "cli")]
#[test]
fn text_shows_only_the_beginning_of_a_long_document() {
    let desk = desk::Desk::new(&[("many.tg", "tg 1 root element a { b{0,2000} } element b {}")]);
    let said = desk.run("convert many.tg --to rng", 0).err;
    assert!(said.lines().count() < 40 && said.contains("all of its 2003 lines"), "{said}");
}

#[test]
fn one_fixed_text_is_not_one_value_under_two_types() {
    let attribute = |ty| xsd(&element("r", &format!("<xs:attribute name='x' type='xs:{ty}' fixed='1'/>")));
    let text = |ty| xsd(&format!("<xs:element name='r' type='xs:{ty}' fixed='1'/>"));
    for (a, b, document) in
        [(attribute("int"), attribute("string"), "<r x='01'/>"), (text("string"), text("token"), "<r>1 </r>")]
    {
        assert!(accepts(&a.union(&b).unwrap().export(Format::Xsd).unwrap().text(), document), "{document}");
    }
    assert!(exact(&attribute("int").union(&attribute("long")).unwrap(), Format::Xsd).contains("fixed=\"1\""));
}

#[test]
fn an_extension_that_adds_no_children_does_not_repeat_mixed() {
    let schema = xsd(
        "<xs:element name='r' type='Text'/>
         <xs:complexType name='Text' mixed='true'><xs:sequence><xs:element name='b' minOccurs='0'/></xs:sequence></xs:complexType>
         <xs:complexType name='Tagged' mixed='true'><xs:complexContent><xs:extension base='Text'>
           <xs:attribute name='tag'/></xs:extension></xs:complexContent></xs:complexType>",
    );
    assert_eq!(exact(&schema, Format::Xsd).matches("mixed=").count(), 1);
}

#[test]
fn a_block_gives_way_to_a_choice_that_now_derives_by_its_method() {
    let with_root = |root: &str| {
        xsd(&format!(
            "<xs:element name='r' {root}/>
             <xs:complexType name='Base'><xs:sequence><xs:element name='a' minOccurs='0'/></xs:sequence></xs:complexType>
             <xs:complexType name='Long'><xs:complexContent><xs:extension base='Base'>
               <xs:sequence><xs:element name='b'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>"
        ))
    };
    let [a, b] = ["Base", "Long"].map(|ty| with_root(&format!("type='{ty}' block='restriction'")));
    let merged = a.union(&b).unwrap().export(Format::Xsd).unwrap().text();
    assert!(accepts(&merged, &format!("<r {XSI} xsi:type='Long'><b/></r>")) && accepts(&merged, "<r><b/></r>"));
}

#[test]
fn an_element_in_the_namespace_of_xsd_is_imported() {
    let inferred =
        Inference::new().infer_strs([format!("<r {XSI}><p:t xmlns:p='urn:p'><xs:schema/></p:t></r>")]).unwrap();
    let texts = inferred.export(Format::Xsd).unwrap().texts("r.xsd");
    let (_, sibling) = texts.iter().find(|(path, _)| path.ends_with("r-p.xsd")).unwrap();
    assert!(sibling.contains("<xs:import namespace=\"http://www.w3.org/2001/XMLSchema\""), "{sibling}");
}

#[test]
fn a_dtd_for_many_derived_types_needs_no_more_states_than_they_have() {
    let derived = (0..400).map(|i| {
        format!(
            "<xs:complexType name='T{i}'><xs:complexContent><xs:extension base='Base'><xs:sequence>
            <xs:element name='in{i}' type='xs:string'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>"
        )
    });
    let text = xsd_text(&format!(
        "<xs:element name='r' type='Base'/><xs:complexType name='Base'/>{}",
        String::from_iter(derived)
    ));
    let mut limits = Limits::default();
    limits.states = 8_000;
    let export = Options::new().limits(limits).parse("many", &text).unwrap().export(Format::Dtd).unwrap();
    let witness = export.widenings()[0].witness().unwrap().document().as_str();
    assert!(accepts(&export.text(), witness) && !accepts(&text, witness));
}

#[test]
fn no_widening_of_an_intersection_has_a_witness_that_both_operands_accept() {
    let [a, b] = [("short", ""), ("int", "type='T'")].map(|(number, type_of_q)| {
        let types = format!(
            "<xs:complexType name='T'><xs:attribute name='a' type='xs:{number}'/></xs:complexType>
            <xs:complexType name='D'><xs:complexContent><xs:extension base='T'><xs:attribute name='d'/></xs:extension>
            </xs:complexContent></xs:complexType>"
        );
        let children = format!("<xs:element name='p' type='T'/><xs:element name='q' {type_of_q}/>");
        xsd_text(&(types + &element("r", &format!("<xs:sequence>{children}</xs:sequence>"))))
    });
    let both = Schema::parse(&a).unwrap().intersect(&Schema::parse(&b).unwrap()).unwrap();
    let export = both.export(Format::Xsd).unwrap();
    let tagged = format!("<r {XSI}><p/><q xsi:type='T'/></r>");
    assert!([&a, &b, &export.text()].iter().all(|schema| accepts(schema, &tagged)));
    for witness in export.widenings().iter().map(|widening| widening.witness().unwrap().document().as_str()) {
        assert!(!(accepts(&a, witness) && accepts(&b, witness)), "{witness}");
    }
}

#[test]
fn a_large_choice_is_checked_beside_each_of_many_types() {
    let derived = |n: usize| {
        let content = format!("<xs:sequence><xs:element name='c{n}' type='xs:string'/></xs:sequence>");
        format!(
            "<xs:complexType name='T{n}'><xs:complexContent><xs:extension base='Base'>{content}</xs:extension></xs:complexContent></xs:complexType>"
        )
    };
    let types: String = (0..320).map(derived).collect();
    let schema = xsd(&format!("<xs:element name='r' type='Base'/> <xs:complexType name='Base'/> {types}"));
    let export = schema.clone().with_roots(&["r".parse().unwrap()]).export(Format::Dtd).unwrap();
    let dtd = Schema::parse(&export.text()).unwrap();
    let witness = export.widenings()[0].witness().unwrap().document().as_str();
    assert_eq!([&dtd, &schema].map(|own| own.validate_str(witness).unwrap().is_valid()), [true, false]);

    // The children that the small model does know are all looked at, by name or under a wildcard.
    let children: String = (0..320).map(|n| format!("<xs:element name='c{n}' type='xs:int'/>")).collect();
    let large = xsd(&element("r", &format!("<xs:choice>{children}</xs:choice>")));
    for (c300, is_wider) in [("long", true), ("byte", false)] {
        let any = element("r", "<xs:sequence><xs:any processContents='lax'/></xs:sequence>");
        let small = xsd(&format!("{any} <xs:element name='c300' type='xs:{c300}'/>"));
        assert_eq!(small.subsumes(&large).unwrap().is_yes(), is_wider);
    }
}

#[test]
fn a_widened_difference_names_the_operand_that_accepts_its_witness() {
    let list = |ty: &str| {
        xsd(&element("r", &format!("<xs:sequence><xs:element name='i' type='xs:{ty}' maxOccurs='9'/></xs:sequence>")))
    };
    let export = list("string").difference(&list("int")).unwrap().export(Format::Xsd).unwrap();
    let told = export.widenings()[0].diagnostic().to_string();
    assert!(told.contains("accepts it, so it should have been taken out"), "{told}");
}

#[test]
fn a_merged_xsd_has_a_version_only_if_all_operands_have_one() {
    let schema = |name: &str, version: &str| {
        Schema::parse(&xsd_text(&element(name, "")).replacen('>', &format!(" {version}>"), 1)).unwrap()
    };
    let merged = |version| exact(&schema("a", "version='7'").union(&schema("b", version)).unwrap(), Format::Xsd);
    assert!(merged("version='8'").contains("version=\"7 + 8\"") && !merged("").contains("version=\"7"));
}

#[test]
fn a_refusal_is_the_same_on_every_run() {
    let refusal = || Schema::open("tests/tg/version-1.tg").unwrap().export(Format::Xsd).unwrap_err().to_string();
    assert_eq!(refusal(), refusal());
}
