//! Stored `.tg` files keep their meaning. The files and these verdicts never change; a new version adds its own.

use hedgerow::{Format, Options, Schema, XsiType};

const PREFIXES: &str = "xmlns='urn:nursery' xmlns:geo='urn:geo' xmlns:xs='http://www.w3.org/2001/XMLSchema' \
    xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

/// `PARTIES` stands for a buyer, and `HAZEL` for a plant.
const VERSION_1: &[(&str, bool)] = &[
    ("<outcome code='none'><first n='300'/><first n='3'> </first></outcome>", true),
    ("<result code='00'><first n='300'/><first n='3'/></result>", false),
    ("<result code='1'><first n='300'/></result>", false),
    ("<result code='1'><first n='300'/><first n='-3'/></result>", false),
    ("<result code='1'><first n='300'/><first n='3' forbidden=''/></result>", false),
    ("<unordered><third>1</third><second/><first n='300'/><third>2</third></unordered>", true),
    ("<unordered><first n='300'/><third xsi:type='xs:int'>1</third></unordered>", false),
    ("<rest><second kind='rose' x=''/></rest>", true),
    ("<rest><second/><second/></rest>", false),
    ("<rest><second kind='weed' y=''/></rest>", false),
    ("<rest><second kind='say \"no\"'/></rest>", false),
    ("<rest><second kind='say \"no\"' y=''/></rest>", true),
    ("<rest><second geo:x=''/></rest>", false),
    ("<tagged/>", true),
    ("<tagged xsi:type='geo:Tag' xsi:nil='0'>1.00</tagged>", true),
    ("<tagged xsi:type='Tag'>2</tagged>", false),
    ("<tagged xsi:type='geo:Other' xsi:nil='maybe'/>", true),
    ("<tagged xsi:type='geo:Tag' xsi:nil='true'/>", false),
    ("<tagged xsi:type='Number'>7</tagged>", true),
    ("<odd>tab\tbed</odd>", true),
    ("<odd>tab bed</odd>", false),
    ("<foreign><geo:site/><free xmlns='' any=''><thing/></free></foreign>", true),
    ("<foreign><geo:other xsi:type='xs:int'>1</geo:other></foreign>", false),
    ("<lone xsi:type='Anything'>text</lone>", true),
    ("<lone/>", false),
    ("<unheard xsi:type='xs:byte'>1</unheard>", true),
    ("<retired xsi:type='xs:byte'>1</retired>", false),
    ("<order id='a:1' refers='a:1' version='1.00' geo:x=''>PARTIES HAZEL<note xsi:nil='1'/><priority/></order>", true),
    ("<order id='a' refers='b'>PARTIES HAZEL</order>", false),
    ("<order id='a' other=''>PARTIES HAZEL</order>", false),
    ("<order id='a'>PARTIES HAZEL HAZEL</order>", false),
    ("<order id='a'>PARTIES HAZEL<note xml:lang='en'>x</note><note>x</note></order>", false),
    ("<order id='a'>PARTIES HAZEL<priority>4</priority></order>", false),
    ("<order id='a'>PARTIES HAZEL<geo:map><geo:x><pick variety='Corylus'/></geo:x></geo:map></order>", true),
    ("<order id='a'>PARTIES HAZEL<geo:site geo:zone='subtropical'/></order>", false),
    ("<order id='a'>PARTIES<plant variety='Ilex'/></order>", false),
    ("<order id='a'><buyer xsi:type='geo:Firm'><name/><register/></buyer>HAZEL</order>", true),
    ("<order id='a'><buyer xsi:type='Nameless'><name/></buyer>HAZEL</order>", false),
    ("<holly variety=' 1999 ' berries='true'><height>tall</height></holly>", true),
    ("<holly variety='ilex'/>", false),
    ("<hazel variety='Corylus'><spacing>0</spacing></hazel>", false),
    ("<size xsi:type='Centimetres'>99.5</size>", true),
    ("<size>-5</size>", true),
    ("<size xsi:type='xs:short'>-5</size>", true),
    ("<size xsi:type='xs:byte'>-5</size>", false),
    ("<geo:site xsi:type='Sizes'>low 3 tall</geo:site>", true),
    ("<geo:site xsi:type='Sapling' variety='Ilex'/>", true),
    ("<geo:site xsi:type='Loose'/>", false),
    ("<unit xmlns:si='urn:metric'>si:metre</unit>", true),
    ("<unit>foot</unit>", false),
    ("<stamp/>", true),
    ("<open geo:zone='subtropical' geo:x=''>text<stamp>paid</stamp></open>", true),
    ("<open><unit xmlns:m='urn:metric'>m:metre</unit></open>", false),
];

const VERSION_1_DTD: &[(&str, bool)] = &[
    ("<svg:svg xmlns:svg='urn:drawing' xlink:href='' id='a' for='a'><svg:title>x</svg:title><odd:/></svg:svg>", true),
    ("<svg:svg xmlns:svg='urn:other'/>", false),
    ("<svg:svg for='a'/>", false),
    ("<svg:svg picture='undeclared'/>", false),
    ("<title xmlns='urn:drawing'/>", false),
];

/// The stored file, and the same after it has been written again.
fn both(file: &str) -> [Schema; 2] {
    let options = Options::new().xsi_type(XsiType::All);
    let stored = options.open(format!("tests/tg/{file}")).unwrap();
    let written = options.parse("written.tg", &stored.export(Format::TGrammar).unwrap().text()).unwrap();
    [stored, written]
}

fn check(schema: &Schema, document: &str, expected: bool) {
    let validation = schema.validate_str(document).unwrap();
    assert_eq!(validation.is_valid(), expected, "{document}\n{:?}", validation.problems());
}

#[test]
fn version_1_keeps_its_meaning() {
    for schema in both("version-1.tg") {
        for (document, expected) in VERSION_1 {
            let document = document
                .replace("PARTIES", "<buyer><name>Ann</name></buyer>")
                .replace("HAZEL", "<hazel variety='Corylus'><spacing>40</spacing></hazel>");
            let (start, rest) = document.split_at(document.find([' ', '>', '/']).unwrap());
            check(&schema, &format!("{start} {PREFIXES}{rest}"), *expected);
        }
    }
}

#[test]
fn version_1_keeps_names_as_written() {
    for schema in both("version-1-dtd.tg") {
        VERSION_1_DTD.iter().for_each(|(document, expected)| check(&schema, document, *expected));
    }
}

#[test]
fn version_2_keeps_the_places_of_text() {
    let cases = [
        ("<listing><title>a</title>b</listing>", true),
        ("<listing> <title/> </listing>", true),
        ("<listing>b<title/></listing>", false),
        ("<quote>a<title/> </quote>", true),
        ("<quote>a<title/>b</quote>", false),
        ("<aside>a<note/></aside>", true),
        ("<aside><note/>a</aside>", false),
        ("<aside>a<note x=''/>b</aside>", false),
        ("<aside>a<note x=''>b</note></aside>", false),
    ];
    for schema in both("version-2.tg") {
        cases.iter().for_each(|(document, expected)| check(&schema, document, *expected));
        assert!(schema.export(Format::TGrammar).unwrap().text().starts_with("tg 2\n"));
    }
    assert!(both("version-1.tg")[1].export(Format::TGrammar).unwrap().text().starts_with("tg 1\n"));
    let older = std::fs::read_to_string("tests/tg/version-2.tg").unwrap().replace("tg 2", "tg 1");
    assert!(Schema::parse(&older).unwrap_err().to_string().contains("make `tg 2` the first line"));
}

#[test]
fn an_xsd_comes_back_from_its_t_grammar_as_it_was() {
    let source = Schema::open("tests/tg/library.xsd").unwrap();
    let stored = Schema::parse(&source.export(Format::TGrammar).unwrap().text()).unwrap();
    // The comment above the root names the file that it was written from.
    let [stored, source] = [stored, source].map(|schema| schema.export(Format::Xsd).unwrap().text());
    assert_eq!(stored[stored.find("<xs:schema").unwrap()..], source[source.find("<xs:schema").unwrap()..]);
}
