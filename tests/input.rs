//! Files as people really save them: encodings, paths, catalogs and folders; and what is read from a DTD.

use std::fs;
use std::path::{Path, PathBuf};

use hedgerow::{ErrorKind, Format, Limit, Limits, Options, Schema};
use tempfile::TempDir;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| _ = write(folder.path(), name, text.as_bytes()));
    folder
}

fn write(folder: &Path, name: &str, bytes: &[u8]) -> PathBuf {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, bytes).unwrap();
    path
}

fn accepts(schema: &Schema, document: &str) -> bool {
    schema.validate_str(document).unwrap().is_valid()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_encoding_gives_the_same_text() {
    let legacy =
        |label: &str, text: &str| encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(text).0.to_vec();
    type Encode<'a> = &'a dyn Fn(&str, &str) -> Vec<u8>;
    let cases: [(&str, &str, Encode); 9] = [
        ("UTF-8", "é𝄞", &|_, text| format!("\u{FEFF}{text}").into_bytes()),
        ("UTF-16", "é𝄞", &|_, text| utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)),
        ("utf-16", "é𝄞", &|_, text| utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes)),
        ("UTF-16BE", "é", &|_, text| utf16(text, u16::to_be_bytes)),
        ("ISO-8859-1", "é\u{80}", &|_, text| text.chars().map(|c| c as u8).collect()),
        ("windows-1252", "é€", &legacy),
        ("Shift_JIS", "注文ｿ", &legacy),
        ("GB2312", "订单", &legacy),
        ("KOI8-R", "заказ", &legacy),
    ];
    let folder = folder(&[]);
    for (label, word, encode) in cases {
        let save = |name, body: &str| {
            write(folder.path(), name, &encode(label, &format!("<?xml version='1.0' encoding='{label}'?>\r\n{body}")))
        };
        let schema =
            Schema::open(save("schema", &format!("<!ELEMENT a (a*)>\r\n<!ATTLIST a b CDATA #FIXED '{word}'>")))
                .unwrap();
        assert!(accepts(&schema, &format!("<a b='{word}'/>")) && !accepts(&schema, "<a b='x'/>"), "{label}");
        // Long enough for the ends of blocks to cut characters.
        let document = save("document", &format!("<a>{}</a>", format!("<a b='{word}'/>\r\n").repeat(12_000)));
        assert!(schema.validate(document).unwrap().is_valid(), "{label}");
    }
}

#[test]
fn bytes_that_contradict_the_encoding_are_named() {
    let (folder, schema) = (folder(&[]), Schema::parse("<!ELEMENT a (#PCDATA)>").unwrap());
    let declaring = |label| format!("<?xml version='1.0' encoding='{label}'?>\n<a>é</a>");
    for (bytes, expected) in [
        (b"<a>\n\xE9</a>".to_vec(), "not in UTF-8, the encoding of a file that declares none: it has 0xE9"),
        (b"<a/>\n\xC3".to_vec(), "d:2:1"),
        (declaring("US-ASCII").into_bytes(), "not in US-ASCII, the encoding that it declares: it has 0xC3"),
        (declaring("UTF-16").into_bytes(), "declares the encoding UTF-16, but it is saved in an 8-bit encoding"),
        (format!("\u{FEFF}{}", declaring("ISO-8859-1")).into_bytes(), "but it is saved in UTF-8"),
    ] {
        let problem = schema.validate(write(folder.path(), "d", &bytes)).unwrap().problems()[0].to_string();
        assert!(problem.contains(expected), "{problem}");
    }
    let resaved = |text: &str| write(folder.path(), "d", &utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes));
    let validation = schema.validate(resaved(&declaring("UTF-8"))).unwrap();
    assert!(validation.is_valid() && validation.warnings()[0].message().ends_with("but it is saved in UTF-16LE"));
    assert_eq!(Schema::open(resaved("<?xml encoding='UTF-8'?><!ELEMENT a ANY>")).unwrap().warnings().len(), 1);
    let error = schema.validate(write(folder.path(), "d", declaring("klingon").as_bytes())).unwrap_err();
    assert!(error.to_string().contains("`klingon` is not supported"));
}

fn including(id: &str) -> String {
    format!("<!ENTITY % module {id}> %module;")
}

#[test]
fn locations_are_read_as_people_write_them() {
    let folder = folder(&[
        ("sub dir/é 1.mod", "<!ENTITY % inner SYSTEM '../100%41.mod'>"),
        ("100%41.mod", "<?xml encoding='UTF-8'?><!ELEMENT a EMPTY>"),
    ]);
    let absolute = folder.path().join("sub dir/é 1.mod").to_str().unwrap().replace('\\', "/");
    let url = format!("file:///{}", absolute.trim_start_matches('/').replace(' ', "%20"));
    for location in
        ["sub dir/é 1.mod", "sub%20dir/%C3%A9%201.mod", r".\sub dir\é 1.mod", "x/../sub dir/é 1.mod", &absolute, &url]
    {
        let dtd = including(&format!("SYSTEM '{location}'")) + "%inner;";
        assert!(accepts(&Options::new().parse(folder.path().join("main.dtd"), &dtd).unwrap(), "<a/>"), "{location}");
    }
}

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

#[test]
fn catalogs_map_urls_and_public_identifiers() {
    let system = "<system systemId='http://x.example/v1/a b.mod' uri='a b.mod'/>";
    let folder = folder(&[
        ("lib/a b.mod", "<!ELEMENT a EMPTY>"),
        ("lib/next.xml", &catalog(&format!("<nextCatalog catalog='../catalog.xml'/>{system}"))),
        ("lib/public.xml", &catalog("<public publicId='-//X//A B' uri='a b.mod'/>")),
        ("empty.xml", &catalog("")),
    ]);
    for (entries, is_found) in [
        ("<system systemId='http://x.example/v1/a%20b.mod' uri='lib/a%20b.mod'/>", true),
        ("<uri name='http://x.example/v1/a b.mod' uri='lib/a b.mod'/>", true),
        ("<public publicId=' -//X//A \n B' uri='lib/a b.mod'/>", true),
        ("<group prefer='system'><public publicId='-//X//A B' uri='lib/a b.mod'/></group>", false),
        (&format!("<group xml:base='lib/'>{system}</group>"), true),
        (
            "<rewriteSystem systemIdStartString='http://x.example/' rewritePrefix='no/'/>
             <rewriteSystem systemIdStartString='http://x.example/v1/' rewritePrefix='lib/'/>",
            true,
        ),
        ("<rewriteURI uriStartString='http://x.example/v1' rewritePrefix='lib'/>", true),
        ("<uriSuffix uriSuffix='/a b.mod' uri='lib/a b.mod'/>", true),
        ("<nextCatalog catalog='missing.xml'/><nextCatalog catalog='lib/next.xml'/>", true),
        ("<delegatePublic publicIdStartString='-//X' catalog='lib/public.xml'/>", true),
        (
            "<delegateSystem systemIdStartString='http://x' catalog='empty.xml'/><nextCatalog catalog='lib/next.xml'/>",
            false,
        ),
        ("<nextCatalog catalog='catalog.xml'/>", false),
    ] {
        let options = Options::new().catalog(write(folder.path(), "catalog.xml", catalog(entries).as_bytes()));
        match options.parse("main.dtd", &including("PUBLIC '-//X//A B' 'http://x.example/v1/a b.mod'")) {
            Ok(schema) => assert!(is_found && accepts(&schema, "<a/>"), "{entries}"),
            Err(error) => {
                assert!(!is_found && error.to_string().contains(system.replace('\'', "\"").as_str()), "{error}")
            }
        }
    }
}

#[test]
fn a_module_beside_the_dtd_wins_over_its_public_identifier() {
    let folder = folder(&[
        ("new/m.mod", "<!ELEMENT new EMPTY>"),
        ("old/m.mod", "<!ELEMENT old EMPTY>"),
        ("catalog.xml", &catalog("<public publicId='M' uri='old/m.mod'/>")),
    ]);
    let options = Options::new().catalog(folder.path().join("catalog.xml"));
    let read = |name| options.parse(folder.path().join(name), &including("PUBLIC 'M' 'm.mod'")).unwrap();
    assert!(accepts(&read("new/main.dtd"), "<new/>") && accepts(&read("main.dtd"), "<old/>"));
}

#[test]
fn an_xsd_may_have_a_doctype_and_import_by_namespace() {
    let xs = "xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'";
    let folder = folder(&[
        ("other.xsd", &format!("<{xs} targetNamespace='urn:other'><xs:element name='a'/></xs:schema>")),
        ("catalog.xml", &catalog("<uri name='urn:other' uri='other.xsd'/>")),
    ]);
    let main = format!(
        "<!DOCTYPE xs:schema PUBLIC '-//W3C//DTD XMLSCHEMA 200102//EN' 'XMLSchema.dtd' [
           <!ENTITY % p 'xs:'> <!ENTITY other 'urn:other'> <!ATTLIST xs:schema id ID #IMPLIED>
         ]><{xs}><xs:import namespace='&other;'/></xs:schema>"
    );
    let schema = Options::new().catalog(folder.path().join("catalog.xml")).parse("main", &main).unwrap();
    assert!(schema.format() == Format::Xsd && accepts(&schema, "<a xmlns='urn:other'/>"));
}

#[test]
fn folders_yield_their_documents_in_order() {
    let folder = folder(&[
        ("b.xml", "not XML"),
        ("a/no extension", "\u{FEFF}<?xml version='1.0'?><!-- c --><a/>"),
        ("c.svg", "<a/>"),
        (".hidden/d.xml", "<a/>"),
        ("notes.txt", "a < b"),
        ("schema", "<schema xmlns='http://www.w3.org/2001/XMLSchema'/>"),
        ("dtd", "<!-- c --><!ELEMENT a EMPTY>"),
    ]);
    let results = Schema::parse("<!ELEMENT a EMPTY>").unwrap().validate_all([folder.path()]);
    let found: Vec<_> = results.into_iter().map(|(path, result)| (path, result.unwrap().is_valid())).collect();
    let expected = [("a/no extension", true), ("b.xml", false), ("c.svg", true)];
    assert_eq!(found, expected.map(|(name, is_valid)| (folder.path().join(name), is_valid)));
}

#[test]
fn faults_of_a_dtd_have_their_place() {
    let deep = format!("<!ELEMENT a {}b{}>", "(".repeat(201), ")".repeat(201));
    for (dtd, expected, place) in [
        ("<!ELEMENT a EMPTY>\n<!ELEMENT a ANY>", "declared twice", "2:1"),
        ("<!ELEMENT a (b, c | d)>", "cannot be mixed", "1:19"),
        ("<!ELEMENT a (#PCDATA | b)>", "mixed content is written", "1:25"),
        ("<!ELEMENT a - O EMPTY>", "SGML", "1:13"),
        ("<!ELEMENT a (%b;)>", "`%b;` is not declared", "1:14"),
        ("<!ENTITY % a 'x TEXT #IMPLIED'>\n<!ENTITY % b ' %a;'>\n<!ATTLIST e %b;>", "used at schema:3", "1:17"),
        ("<!ENTITY % a SYSTEM 'missing.mod'> %a;", "there is no file missing.mod", "1:22"),
        ("<!ELEMENT a EMPTY>\n<![INCLUDE[", "not closed", "2:1"),
        ("<!ELEMENT a EMPTY> ]]>", "expected a declaration", "1:20"),
        (&deep, "nests more than 200", "1:214"),
    ] {
        let error = Schema::parse(dtd).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
        assert_eq!(error.diagnostic().location().unwrap().to_string(), format!("schema:{place}"), "{error}");
    }
}

#[test]
fn parameter_entities_are_limited() {
    let mut limits = Limits::default();
    limits.entity_expansion = 100_000;
    for reference in ["%", "&#37;"] {
        let levels: String =
            (1..40).map(|n| format!("<!ENTITY % e{n} '{reference}e{0};{reference}e{0};'>", n - 1)).collect();
        let error =
            Options::new().limits(limits).parse("bomb", &format!("<!ENTITY % e0 ' '>{levels}%e39;")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::EntityExpansion));
    }
}

#[test]
fn illegal_but_clear_dtds_get_a_warning() {
    for (dtd, expected) in [
        ("<!ELEMENT r (a?, a)>", "ambiguous at `a`"),
        ("<!ELEMENT r (b, b)>", "mentions `b`, which is not declared"),
        ("<!ELEMENT r (#PCDATA | a | a)*>", "names `a` twice"),
        ("<!ATTLIST b x CDATA #IMPLIED y CDATA #IMPLIED>", "belongs to `b`"),
        ("<!ATTLIST a x ID #IMPLIED y ID #IMPLIED>", "second ID"),
        ("<!ATTLIST a x (y | z) 'w'>", "its type does not allow"),
        ("<!ATTLIST a x NOTATION (n) #IMPLIED>", "notation `n`"),
    ] {
        let schema = Schema::parse(&format!("<!ELEMENT a ANY>{dtd}")).unwrap();
        assert!(matches!(schema.warnings(), [only] if only.message().contains(expected)), "{:?}", schema.warnings());
    }
}

/// The DTD beside namespaces.
fn expanded(dtd: &str) -> Schema {
    let nothing = Schema::parse("<schema xmlns='http://www.w3.org/2001/XMLSchema'/>").unwrap();
    Schema::parse(dtd).unwrap().union(&nothing).unwrap()
}

#[test]
fn a_dtd_takes_namespaces_from_its_defaults() {
    let xsi = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";
    let cases: [(&str, &[&str], &[&str]); 6] = [
        (
            "<!ELEMENT a (b)> <!ELEMENT b (p:c?)> <!ELEMENT p:c EMPTY> <!ELEMENT stray EMPTY>
             <!ATTLIST a xmlns CDATA #FIXED 'u' xmlns:p CDATA 'v'> <!ATTLIST b p:k CDATA #IMPLIED xml:lang CDATA #IMPLIED>",
            &["<q:a xmlns:q='u'><q:b xml:lang='en' r:k='' xmlns:r='v'><c xmlns='v'/></q:b></q:a>", "<stray xmlns='u'/>"],
            &["<a><b/></a>", "<b/>", "<b xmlns='u' k=''/>"],
        ),
        (
            "<!ELEMENT doc (title, svg)> <!ELEMENT svg (title, box?)> <!ELEMENT title EMPTY> <!ELEMENT box ANY>
             <!ATTLIST svg xmlns CDATA #FIXED 's'>",
            &["<doc><title/><svg xmlns='s'><title/></svg></doc>", "<box xmlns='s'><title/><title xmlns=''/></box>"],
            &["<doc><title xmlns='s'/><svg xmlns='s'><title/></svg></doc>", "<svg xmlns='s'><title xmlns=''/></svg>", "<box/>"],
        ),
        (
            "<!ELEMENT a (p:c)> <!ELEMENT b (p:c)> <!ELEMENT p:c EMPTY>
             <!ATTLIST a xmlns:p CDATA 'u'> <!ATTLIST b xmlns:p CDATA 'v'>",
            &["<a><c xmlns='u'/></a>", "<b><c xmlns='v'/></b>"],
            &["<a><c xmlns='v'/></a>"],
        ),
        (
            "<!ELEMENT a EMPTY> <!ATTLIST a xsi:nil (true) #REQUIRED xsi:type (T) #IMPLIED xsi:schemaLocation CDATA #REQUIRED>",
            &[&format!("<a {xsi} xsi:nil='true'/>"), &format!("<a {xsi} xsi:nil='true' xsi:type='T'/>")],
            &["<a/>", &format!("<a {xsi} xsi:nil='false'/>"), &format!("<a {xsi} xsi:nil='true' xsi:type='U'/>")],
        ),
        (
            "<!ELEMENT a EMPTY> <!ATTLIST a xlink:href CDATA #REQUIRED>",
            &["<a l:href='' xmlns:l='http://www.w3.org/1999/xlink'/>"],
            &["<a href=''/>"],
        ),
        (
            "<!ELEMENT a (p:b?)> <!ELEMENT p:b EMPTY> <!ELEMENT c EMPTY> <!ATTLIST c p:k CDATA #REQUIRED>",
            &["<a/>"],
            &["<a><b/></a>", "<c/>"],
        ),
    ];
    for (dtd, valid, invalid) in cases {
        let schema = expanded(dtd);
        valid.iter().for_each(|document| assert!(accepts(&schema, document), "{document}"));
        invalid.iter().for_each(|document| assert!(!accepts(&schema, document), "{document}"));
    }
    let warnings = |dtd| expanded(dtd).warnings().iter().map(ToString::to_string).collect::<String>();
    assert_eq!(warnings(cases[1].0), "");
    assert!(warnings(cases[4].0).contains("it is taken to mean \"http://www.w3.org/1999/xlink\""));
    assert!(warnings(cases[5].0).contains("xmlns:p CDATA #FIXED"));
}

#[test]
fn results_of_the_algebra_take_namespaces_too() {
    let dtd = |model| {
        Schema::parse(&format!("<!ELEMENT a {model}> <!ELEMENT b EMPTY> <!ATTLIST a xmlns CDATA #FIXED 'u'>")).unwrap()
    };
    let nothing = Schema::parse("<schema xmlns='http://www.w3.org/2001/XMLSchema'/>").unwrap();
    let result = dtd("(b*)").difference(&dtd("(b)")).unwrap().minimize().unwrap().union(&nothing).unwrap();
    assert!(accepts(&result, "<a xmlns='u'><b/><b/></a>"));
    assert!(!accepts(&result, "<a xmlns='u'><b/></a>") && !accepts(&result, "<a><b/><b/></a>"));
}

#[test]
fn legacy_encodings_give_the_characters_of_xml_processors() {
    let folder = folder(&[]);
    for (label, bytes, expected) in [
        ("Shift_JIS", &b"\x81\x60"[..], '\u{301C}'),
        ("windows-31j", b"\x81\x60", '\u{FF5E}'),
        ("EUC-JP", b"\xA1\xDD", '\u{2212}'),
        ("GB2312", b"\xA1\xA4", '\u{30FB}'),
        ("GBK", b"\xA1\xA4", '\u{B7}'),
        ("ISO-8859-9", b"\x80", '\u{80}'),
        ("windows-1254", b"\x80", '€'),
        ("KOI8-U", b"\xAE", '\u{255D}'),
    ] {
        let dtd = format!("<!ELEMENT a EMPTY><!ATTLIST a v CDATA #FIXED '&#{};'>", u32::from(expected));
        let document = [format!("<?xml version='1.0' encoding='{label}'?><a v='").as_bytes(), bytes, b"'/>"].concat();
        let path = write(folder.path(), "a.xml", &document);
        assert!(Schema::parse(&dtd).unwrap().validate(path).unwrap().is_valid(), "{label}");
    }
}

#[test]
fn a_dtd_has_the_letters_of_the_fifth_edition() {
    let with = |ty: &str| Schema::parse(&format!("<!ELEMENT r EMPTY><!ATTLIST r a {ty} #IMPLIED>")).unwrap();
    for ty in ["ID", "NMTOKEN", "NMTOKENS", "(Iași|Cluj)"] {
        let stored = Schema::parse(&with(ty).export(Format::TGrammar).unwrap().text()).unwrap();
        assert!(accepts(&with(ty), "<r a='Iași'/>") && stored.equivalent_to(&with(ty)).unwrap().is_yes(), "{ty}");
    }
    assert!(!with("(Cluj)").subsumes(&with("(Iași|Cluj)")).unwrap().is_yes());
    assert!(with("NMTOKEN").subsumes(&with("(Iași|Cluj)")).unwrap().is_yes());
    let as_xsd = with("(Iași|Cluj)").export(Format::Xsd).unwrap();
    assert!(as_xsd.is_exact() && accepts(&Schema::parse(&as_xsd.text()).unwrap(), "<r a='Iași'/>"));
}
