//! WSDL.

use std::fs;

use hedgerow::{ErrorKind, Format, Limit, Limits, Options, Schema};

use super::{Desk, xsd};

const SOAP_1_1: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP_1_2: &str = "http://www.w3.org/2003/05/soap-envelope";
pub const LIBRARY: &str = include_str!("library.wsdl");
pub const CALCULATOR: &str = include_str!("calculator.wsdl");
pub const VERSION_2: &str = include_str!("version-2.wsdl");
const BORROW: &str = "<l:borrow><l:book><c:isbn>1</c:isbn></l:book></l:borrow>";

#[track_caller]
pub fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no {from:?}");
    text.replace(from, to)
}

fn accepts(schema: &Schema, document: &str) -> bool {
    let prefixes = " xmlns:l='urn:library' xmlns:c='urn:common' xmlns:k='urn:calculator'";
    let end = document.find(['/', '>', ' ']).unwrap();
    schema.validate_str(&format!("{}{prefixes}{}", &document[..end], &document[end..])).unwrap().is_valid()
}

fn envelope(soap: &str, header: &str, body: &str) -> String {
    format!("<e:Envelope xmlns:e='{soap}'><e:Header>{header}</e:Header><e:Body>{body}</e:Body></e:Envelope>")
}

#[test]
fn the_documents_of_a_service_are_its_bodies() {
    let library = Schema::parse(LIBRARY).unwrap();
    let roots: Vec<_> = library.roots().iter().map(|root| root.local().to_owned()).collect();
    assert_eq!((library.format(), roots.join(" ")), (Format::Wsdl, "borrow loan unknownBook giveBack".to_owned()));
    assert_eq!(library.info().unwrap().operations, ["Desk.borrow", "Desk.giveBack"]);
    assert!(library.warnings().is_empty() && accepts(&library, BORROW));
    assert!(!accepts(&library, "<l:borrow/>") && !accepts(&library, "<l:card>1</l:card>"));
    assert!(library.samples(1).unwrap().take(20).all(|sample| !sample.unwrap().as_str().contains("Envelope")));
}

#[test]
fn an_envelope_holds_a_message_or_a_fault() {
    let library = Schema::parse(LIBRARY).unwrap();
    for soap in [SOAP_1_1, SOAP_1_2] {
        let fault = |detail: &str| match soap {
            SOAP_1_1 => {
                format!("<e:Fault><faultcode>e:Client</faultcode><faultstring/><detail>{detail}</detail></e:Fault>")
            }
            _ => format!(
                "<e:Fault><e:Code><e:Value>e:Sender</e:Value></e:Code><e:Reason/><e:Detail>{detail}</e:Detail></e:Fault>"
            ),
        };
        for (header, body, is_valid) in [
            ("", BORROW, true),
            ("<l:card e:mustUnderstand='1'>7</l:card><k:trace>any</k:trace>", BORROW, true),
            ("<l:card e:mustUnderstand='1'>seven</l:card>", BORROW, false),
            ("", "<l:borrow/>", false),
            ("", "", false),
            ("", &BORROW.repeat(2), false),
            ("", "<l:unknownBook>1</l:unknownBook>", false),
            ("", &fault("<l:unknownBook>1</l:unknownBook><k:stack/>"), true),
            ("", &fault("<l:unknownBook>one</l:unknownBook>"), false),
        ] {
            assert_eq!(accepts(&library, &envelope(soap, header, body)), is_valid, "{soap} {header} {body}");
        }
    }
    assert!(!accepts(&library, &envelope("urn:no-soap", "", BORROW)));
    assert!(!accepts(&library.with_roots(&["loan".parse().unwrap()]), &envelope(SOAP_1_1, "", BORROW)));
}

#[test]
fn the_rpc_style_wraps_parts_in_the_name_of_the_operation() {
    let calculator = Schema::parse(CALCULATOR).unwrap();
    for (body, is_valid) in [
        ("<k:add><left>1</left><right>2</right></k:add>", true),
        ("<k:add><right>2</right><left>1</left></k:add>", false),
        ("<k:add><k:left>1</k:left><k:right>2</k:right></k:add>", false),
        ("<k:add><left>1</left><right>2</right><session>s</session></k:add>", false),
        ("<k:addResponse><sum>3</sum></k:addResponse>", true),
        ("<k:addResponse><sum>three</sum></k:addResponse>", false),
    ] {
        assert_eq!(accepts(&calculator, body), is_valid, "{body}");
        assert_eq!(accepts(&calculator, &envelope(SOAP_1_1, "", body)), is_valid, "{body}");
    }
    assert_eq!(calculator.roots().len(), 2);
}

#[test]
fn version_2_has_inherited_operations_and_faults() {
    let service = Schema::parse(VERSION_2).unwrap();
    let roots: Vec<_> = service.roots().iter().map(|root| root.local().to_owned()).collect();
    assert_eq!(roots, ["ping", "busy", "count"]);
    assert!(accepts(&service, &envelope(SOAP_1_2, "", "")) && !accepts(&service, "<l:unused/>"));
    let types_only = Schema::parse(&format!("{}</description>", &VERSION_2[..VERSION_2.find("<interface").unwrap()]));
    let types_only = types_only.unwrap();
    assert!(types_only.warnings()[0].message().contains("no operation"));
    assert!(accepts(&types_only, "<l:unused/>") && accepts(&types_only, &envelope(SOAP_1_1, "", "<l:unused/>")));
}

#[test]
fn faults_have_a_line_and_a_remedy() {
    for (wsdl, from, to, part) in [
        (CALCULATOR, "use=\"literal\"", "use=\"encoded\"", "SOAP encoding"),
        (CALCULATOR, "style=\"rpc\"", "style=\"document\"", "a part with a `type`"),
        (CALCULATOR, "style=\"rpc\"", "style=\"RPC\"", "no value for `style`"),
        (CALCULATOR, "type=\"xs:long\"", "type=\"xs:huge\"", "cannot find the type `xs:huge`"),
        (CALCULATOR, " type=\"xs:long\"", "", "either `element` or `type`"),
        (CALCULATOR, "part=\"session\"", "part=\"token\"", "has no part `token`"),
        (LIBRARY, "element=\"l:loan\"", "element=\"loan\"", "there is one in \"urn:library\""),
        (LIBRARY, "message=\"l:Loan\"", "message=\"x:Loan\"", "the prefix `x`"),
        (LIBRARY, "<message name=\"Loan\">", "<message name=\"Borrow\">", "defined twice"),
        (LIBRARY, "type=\"l:Desk\"", "type=\"l:Counter\"", "cannot find the portType"),
        (LIBRARY, "<xs:import namespace=\"urn:common\"/>", "", "must import it"),
        (LIBRARY, "<types>", "<types><grammar xmlns=\"urn:other\"/>", "not XSD 1.0"),
        (LIBRARY, "<types>", "<import namespace=\"urn:x\" location=\"https://x.example/x.wsdl\"/><types>", "network"),
        (VERSION_2, "#none", "#other", "#other"),
    ] {
        let error = Schema::parse(&edited(wsdl, from, to)).unwrap_err();
        let said = error.diagnostic();
        assert!(error.to_string().contains(part), "{error}");
        assert!(said.location().unwrap().line() > Some(1) && !said.notes().is_empty(), "{error}");
    }
}

#[test]
fn a_service_that_multiplies_itself_meets_a_limit() {
    let interface = |n: usize| {
        format!("<interface name='I{n}' extends='l:I{}'><operation name='o{n}'/></interface>", (n + 1) % 200)
    };
    let wsdl = edited(VERSION_2, "</types>", &format!("</types>{}", (0..200).map(interface).collect::<String>()));
    let mut limits = Limits::default();
    limits.states = 10_000;
    assert_eq!(Options::new().limits(limits).parse("wsdl", &wsdl).unwrap_err().kind(), ErrorKind::Limit(Limit::States));
}

/// The library's binding in one file, and the rest in another that it imports and that imports it.
fn split_library() -> Desk {
    let (types, binding) = (LIBRARY.find("<types>").unwrap(), LIBRARY.find("<binding").unwrap());
    let import = |file| format!("{}<import namespace='urn:library' location='{file}'/>", &LIBRARY[..types]);
    let more = "<import namespace='urn:a' location='a.xsd'/>";
    let same_namespace = "<xs:schema targetNamespace='urn:common'><xs:element name='shelf'/></xs:schema></types>";
    let rest = edited(&LIBRARY[types..binding], "</types>", same_namespace);
    Desk::new(&[
        ("main.wsdl", &format!("{}{}", import("parts/abstract.wsdl"), &LIBRARY[binding..])),
        ("parts/abstract.wsdl", &format!("{}{more}{rest}</definitions>", import("../main.wsdl"))),
        ("parts/a.xsd", &xsd("urn:a", "<xs:include schemaLocation='any.xsd'/>")),
        ("parts/any.xsd", &xsd("", "<xs:element name='any'/>")),
        ("whole.wsdl", LIBRARY),
    ])
}

#[test]
fn imports_bring_descriptions_and_schemas() {
    let desk = split_library();
    desk.expect("subsumes main.wsdl whole.wsdl", 0, &[]);
    desk.expect("subsumes whole.wsdl main.wsdl", 0, &[]);
}

#[test]
fn convert_cuts_the_schemas_out_as_they_are_written() {
    let desk = split_library();
    desk.write("calculator.wsdl", CALCULATOR);
    fs::create_dir(desk.path("out")).unwrap();
    let read = |name: &str| fs::read_to_string(desk.path(name)).unwrap();
    desk.expect("convert whole.wsdl --exact -o out/whole.xsd", 0, &[]);
    let main = read("out/whole.xsd");
    assert!(main.contains("\n  <!-- A card is sent as a header. -->\n") && !main.contains("wsdl"), "{main}");
    assert!(main.contains("<xs:import namespace=\"urn:common\" schemaLocation=\"whole-common.xsd\"/>"), "{main}");
    desk.expect("convert main.wsdl --exact -o out/split.xsd", 0, &[]);
    assert!(read("out/split-a.xsd").contains("schemaLocation=\"split-any.xsd\""));
    assert!(Schema::open(desk.path("out/split.xsd")).unwrap().has_root(&"{urn:common}shelf".parse().unwrap()));
    desk.expect("convert calculator.wsdl --exact", 0, &["<xs:element name=\"addResponse\">"]);
    desk.expect("convert whole.wsdl -o out/again.wsdl", 2, &["does not write it"]);
}
