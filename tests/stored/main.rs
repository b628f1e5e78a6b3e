//! Schemas as bytes, and what the public types promise of threads.

use std::io::{Read, Write};

use hedgerow::{Documents, ErrorKind, Format, Limits, Options, Schema, XsiType};

const LIBRARY: &str = "tests/tg/library.xsd";
const SERVICE: &str = "tests/sources/library.wsdl";
const LETTER: &str = "<!ENTITY sign 'Yours'> <!NOTATION png SYSTEM 'png'> <!ENTITY logo SYSTEM 'logo.png' NDATA png>
    <!ELEMENT letter (#PCDATA | note)*> <!ATTLIST letter id ID #IMPLIED picture ENTITY #IMPLIED> <!ELEMENT note EMPTY>";

fn open(path: &str) -> Schema {
    Schema::open(path).unwrap()
}

/// One of each kind, by the name of its file in `version-1/`.
fn kinds() -> Vec<(&'static str, Schema)> {
    let (acme, globex) = (open("grammars/acme.xsd"), open("grammars/globex.dtd"));
    let orders = Documents::new().paths(["grammars/orders"]);
    vec![
        ("xsd", open(LIBRARY)),
        ("dtd", Schema::parse(LETTER).unwrap().with_roots(&["letter".parse().unwrap()])),
        ("relax-ng", open("tests/relax_ng/library.rng")),
        ("wsdl", open(SERVICE)),
        ("tg", open("tests/tg/version-1.tg")),
        ("union", acme.union(&globex).unwrap().minimize().unwrap()),
        ("difference", acme.difference(&open("grammars/acme-2.xsd")).unwrap()),
        ("inferred", Schema::infer(["grammars/orders"]).unwrap()),
        ("extended", acme.extend(&orders).unwrap().schema),
    ]
}

/// All that it shows a user.
fn behaviour(schema: &Schema) -> Vec<String> {
    let exported = |format| match schema.export(format) {
        Ok(export) => format!("{:?} {:?} {:?}", export.texts("out"), export.widenings(), export.notices()),
        Err(error) => error.diagnostic().message().to_owned(),
    };
    let mut shown = [Format::Xsd, Format::Dtd, Format::RelaxNg, Format::TGrammar].map(exported).to_vec();
    shown.push(format!("{schema:?} {:?} {:?}", schema.info(), schema.warnings()));
    shown.push(format!("{:?}", schema.compare(&open("grammars/ours.xsd")).map(|report| report.differences().to_vec())));
    for document in ["<order><buyer/></order>", "<letter picture='logo'>&sign;</letter>", "<note/>"] {
        shown.push(format!("{:?}", schema.validate_str(document)));
    }
    shown
}

#[test]
fn a_copy_behaves_as_its_original() {
    for (name, schema) in kinds() {
        let bytes = schema.to_bytes();
        let copy = Schema::from_bytes(&bytes).unwrap();
        assert_eq!(behaviour(&copy), behaviour(&schema), "{name}");
        assert_eq!(copy.to_bytes(), bytes, "{name}");
    }
}

#[test]
fn bytes_of_version_1_keep_their_documents() {
    for (name, schema) in kinds() {
        let stored = Schema::from_bytes(&std::fs::read(format!("tests/stored/version-1/{name}.bin")).unwrap()).unwrap();
        assert_eq!((stored.format(), stored.roots()), (schema.format(), schema.roots()), "{name}");
        match name {
            // A later release may learn otherwise, and the stored ones stay what they were.
            "inferred" | "extended" => assert!(stored.validate("grammars/orders/globex.xml").unwrap().is_valid()),
            _ => assert_eq!(stored.minimal_states().unwrap(), schema.minimal_states().unwrap(), "{name}"),
        }
        assert!(!stored.validate_str("<order/>").unwrap().is_valid(), "{name}");
        for document in stored.samples(1).unwrap().take(5).flatten() {
            assert!(schema.validate_str(document.as_str()).unwrap().is_valid() || name == "inferred", "{name}");
        }
    }
}

#[test]
fn a_copy_keeps_its_options() {
    let mut limits = Limits::default();
    limits.depth = 2;
    let options = Options::new().limits(limits).ignore_keys(true).xsi_type(XsiType::None);
    let dtd = "<!ELEMENT a (a?)> <!ATTLIST a next IDREF #REQUIRED>";
    let copy = Schema::from_bytes(&options.parse("a.dtd", dtd).unwrap().to_bytes()).unwrap();
    assert!(copy.validate_str("<a next='nowhere'/>").unwrap().is_valid());
    let too_deep = copy.validate_str("<a next='x'><a next='x'><a next='x'/></a></a>").unwrap_err();
    assert!(matches!(too_deep.kind(), ErrorKind::Limit(_)));
}

#[test]
fn a_long_chain_of_operations_does_not_grow() {
    let step = |schema: Schema, _| schema.determinize().unwrap();
    let early = (0..3).fold(Schema::parse("<!ELEMENT a EMPTY>").unwrap(), step);
    let size = early.to_bytes().len();
    assert!((0..100).fold(early, step).to_bytes().len() < 2 * size);
}

#[test]
fn what_a_schema_keeps_from_validating_changes_no_verdict() {
    let schema = Schema::parse("<!ELEMENT a (#PCDATA)> <!ATTLIST a id ID #IMPLIED> <!ELEMENT b EMPTY>").unwrap();
    let is_valid = |schema: &Schema, document| schema.validate_str(document).unwrap().is_valid();
    assert!(
        is_valid(&schema, "<a id='x'/>") && !is_valid(&schema, "<a id='x'><b>") && is_valid(&schema, "<a id='x'/>")
    );
    let with_entity =
        Documents::new().text("a.xml", "<a>&e;</a>").entities_of(&Schema::parse("<!ENTITY e ''>").unwrap());
    assert!(schema.validate_documents(&with_entity.unwrap())[0].is_valid());
    assert!(!schema.validate_str("<a>&e;</a>").is_ok_and(|validation| validation.is_valid()));
    assert!(is_valid(&schema, "<b/>"));
    assert!(!is_valid(&schema.with_roots(&["a".parse().unwrap()]), "<b/>"));
}

#[test]
fn damaged_and_later_bytes_are_refused() {
    let bytes = open(LIBRARY).to_bytes();
    let refusal = |bytes: &[u8]| Schema::from_bytes(bytes).unwrap_err().to_string();
    assert!(refusal(b"<schema/>").contains("not a stored schema"));
    assert!(refusal(b"hedgerow schema 2\n").contains("use a later one"));
    assert!(refusal(&[&bytes[..], b"x"].concat()).contains("follows its end"));
    for place in (40..bytes.len()).step_by(37) {
        let mut flipped = bytes.clone();
        flipped[place] ^= 0x55;
        assert!(refusal(&flipped).contains("damaged") && refusal(&bytes[..place]).contains("damaged"));
    }
}

#[test]
fn nonsense_under_a_right_checksum_is_refused_or_works() {
    const OPENING: &[u8] = b"hedgerow schema 1\n";
    let mut plain = Vec::new();
    flate2::read::GzDecoder::new(&open(LIBRARY).to_bytes()[OPENING.len()..]).read_to_end(&mut plain).unwrap();
    let is_refused = |&place: &usize| {
        let (mut changed, mut bytes) = (plain.clone(), OPENING.to_vec());
        changed[place] = changed[place].wrapping_add(1 + place as u8 % 200);
        flate2::write::GzEncoder::new(&mut bytes, flate2::Compression::none()).write_all(&changed).unwrap();
        let Ok(schema) = Schema::from_bytes(&bytes) else { return true };
        _ = (schema.validate_str("<library xmlns='urn:library'><map/></library>"), schema.subsumes(&schema));
        false
    };
    assert!((0..plain.len()).step_by(7).filter(is_refused).count() > 100);
}

/// It is checked by compiling.
#[test]
fn the_public_types_can_be_shared_between_threads() {
    use hedgerow::*;
    fn shareable<T: Send + Sync + Clone + std::fmt::Debug + 'static>() {}
    shareable::<(Schema, Options, Documents, Inference, Summary, ExportOptions, Export, Extended)>();
    shareable::<(Report, Difference, DefaultChange, Declaration, Gate, AcceptFile, Verdict, Witness)>();
    shareable::<(Error, Diagnostic, Validation, FileValidation, Info, Loosening, Widening, NamePattern)>();
}
