//! What schemas accept.

use hedgerow::{Format, Schema, Verdict};

use crate::{accepts, compact};

const XSI: &str = "'http://www.w3.org/2001/XMLSchema-instance'";

#[test]
fn both_syntaxes_mean_the_same() {
    let [xml, short] = ["rng", "rnc"].map(|it| Schema::open(format!("tests/relax_ng/library.{it}")).unwrap());
    assert_eq!((xml.format(), short.format()), (Format::RelaxNg, Format::RelaxNgCompact));
    assert!(xml.equivalent_to(&short).unwrap().is_yes() && xml.warnings().is_empty());
    let cases = [
        ("<book id='a' state=' lent' size='1.5  cm' sequel='b' part='2'/><l:map l:x=''/><book id='b'/>", true),
        ("<book id='a'/><book id='a'/>", false),
        ("<book id='a' sequel='b'/>", false),
        ("<book id='a' sequel='a' l:href=''/>", false),
        ("<book id='a' part='1'/>", false),
        ("<book id='a' size='cm 1'/>", false),
        ("<book id='a' size='0 cm'/>", false),
        ("<book id='a'><author>A <em>B</em> C</author></book>", true),
        ("<book id='a' author=''><author/></book>", false),
        ("<book id='a'><blurb> <title>T</title>a<strong/>b</blurb></book>", true),
        ("<book id='a'><blurb>a<title>T</title></blurb></book>", false),
        ("<book id='a'><blurb><title> none </title></blurb></book>", false),
        ("<l:book/>", false),
        ("<l:map x=''/>", false),
    ];
    for (content, expected) in cases {
        let document = format!("<library xmlns='urn:library' xmlns:l='urn:link'>{content}</library>");
        assert_eq!([&xml, &short].map(|schema| accepts(schema, &document)), [expected; 2], "{content}");
    }
}

#[test]
fn documents_get_the_verdict_of_the_standard() {
    let cases: &[(&str, &[&str], &[&str])] = &[
        ("empty", &["<r/>", "<r> </r>"], &["<r>x</r>", "<r xsi:schemaLocation='a b'/>", "<r xsi:nil='false'/>"]),
        ("string ''", &["<r/>"], &["<r> </r>"]),
        ("attribute xsi:schemaLocation { text }", &["<r xsi:schemaLocation='a b'/>"], &["<r/>"]),
        ("attribute * { text }+", &["<r a=''/>", "<r xsi:nil='maybe'/>", "<r xsi:type='t'/>"], &["<r/>"]),
        ("attribute xsi:type { xsd:QName 'xsi:t' }", &["<r xsi:type='xsi:t'/>"], &["<r/>", "<r xsi:type='t'/>"]),
        ("attribute xsi:type { xsd:QName }?", &["<r xsi:type='t'/>"], &["<r xsi:type='1 2'/>"]),
        ("attribute a | b { xsd:int }*", &["<r/>", "<r a='1' b='2'/>"], &["<r b='x'/>"]),
        ("(attribute a { text } | element a { empty })+", &["<r a=''/>", "<r a=''><a/><a/></r>"], &["<r/>"]),
        ("xsd:token { pattern = 'a.*' pattern = '.*z' }", &["<r> az </r>"], &["<r>a</r>", "<r>z</r>"]),
        ("xsd:int { minInclusive = '1' minExclusive = '3' }", &["<r>4</r>"], &["<r>3</r>"]),
        ("xsd:boolean 'true' | element a { empty }", &["<r>1</r>", "<r><a/></r>"], &["<r>1<a/></r>", "<r/>"]),
        (
            "list { ('on', xsd:float { maxInclusive = '1' })+ }",
            &["<r>on 1e-3 on 1</r>"],
            &["<r>on 2</r>", "<r>1 on</r>"],
        ),
        ("list { 'a b' }", &[], &["<r>a b</r>"]),
        ("text, element a { empty }", &["<r>x<a/> </r>"], &["<r><a/>x</r>"]),
        ("(text, element a { empty }) & element b { empty }", &["<r>x<b/>y<a/></r>"], &["<r><a/>x<b/></r>"]),
        ("(text | (element a { empty }, element b { empty }))*", &["<r>x<a/><b/>y</r>"], &["<r><a/>x<b/></r>"]),
    ];
    for (content, valid, invalid) in cases {
        let schema = compact(&format!("namespace xsi = {XSI} element r {{ {content} }}"));
        for document in valid.iter().chain(*invalid) {
            let declared = document.replacen("<r", &format!("<r xmlns:xsi={XSI}"), 1);
            assert_eq!(accepts(&schema, &declared), valid.contains(document), "{content}: {document}");
        }
    }
}

#[test]
fn ids_are_checked_where_a_dtd_could_have_them() {
    let cases = [
        ("element a { attribute id { xsd:ID } }*", None),
        ("element a | b { attribute id { xsd:ID } | attribute to { xsd:IDREFS } }*", None),
        ("element a { attribute id { xsd:ID } }*, element a { attribute id { xsd:int } }?", Some("`id` of `a`")),
        (
            "element a { attribute id { xsd:ID } }*, element * { attribute * { text }+, element c { empty } }?",
            Some("`id` of `a`"),
        ),
        ("element a { attribute id { xsd:ID | '' } }*", Some("only a part")),
        ("element * { attribute id { xsd:ID } }*", Some("known names")),
        ("element a { attribute id { xsd:ID } }*, element b { xsd:IDREF }?", Some("the text of `b`")),
    ];
    for (content, obstacle) in cases {
        let schema = compact(&format!("element r {{ {content} }}"));
        assert_eq!(accepts(&schema, "<r><a id='x'/><a id='x'/></r>"), obstacle.is_some(), "{content}");
        let warnings: String = schema.warnings().iter().map(ToString::to_string).collect();
        assert!(obstacle.map_or(warnings.is_empty(), |why| warnings.contains(why)), "{content}: {warnings}");
    }
}

#[test]
fn forty_choices_among_attributes_do_not_multiply() {
    let forty = |part: &dyn Fn(usize) -> String| (0..40).map(part).collect::<Vec<_>>().join(", ");
    let choices = compact(&format!(
        "element r {{ {} }}",
        forty(&|n| format!("(attribute a{n} {{ text }} | attribute b{n} {{ text }})"))
    ));
    let optional = ["a", "b"].map(|stem| forty(&|n| format!("attribute {stem}{n} {{ text }}?")));
    let loose = compact(&format!("element r {{ {} }}", optional.join(", ")));
    assert!(loose.subsumes(&choices).unwrap().is_yes());
    assert!(matches!(choices.subsumes(&loose).unwrap(), Verdict::No(_)));
    let export = choices.export(Format::RelaxNgCompact).unwrap();
    assert!(export.is_exact() && export.text().matches("attribute ").count() == 80, "{}", export.text());
}

#[test]
fn merged_types_keep_their_xsi_attributes() {
    let rules = "element r { element a { empty }, element b { attribute xsi:nil { xsd:boolean }? } }";
    let minimal = compact(&format!("namespace xsi = {XSI} {rules}")).minimize().unwrap();
    assert!(accepts(&minimal, &format!("<r xmlns:xsi={XSI}><a/><b xsi:nil='1'/></r>")));
    assert!(!accepts(&minimal, &format!("<r xmlns:xsi={XSI}><a xsi:nil='1'/><b/></r>")));
}

#[test]
fn a_witness_shows_where_text_may_stand() {
    let [fixed, mixed] = ["element t { empty }, text", "mixed { element t { empty } }"]
        .map(|it| compact(&format!("element r {{ {it} }}")));
    assert!(mixed.subsumes(&fixed).unwrap().is_yes());
    let Verdict::No(witness) = fixed.subsumes(&mixed).unwrap() else { panic!("text before `t` is lost") };
    assert!(witness.document().as_str().trim_end().ends_with("<t/></r>"), "{witness}");
    for format in [Format::Xsd, Format::Dtd] {
        let export = fixed.export(format).unwrap();
        assert!(!export.widenings().is_empty() && accepts(&Schema::parse(&export.text()).unwrap(), "<r>a<t/>b</r>"));
    }
}

#[test]
fn the_compact_syntax_is_told_by_its_content() {
    let texts = [
        "element r { empty }",
        "# A comment.\n## Documentation.\nstart = element r { empty }",
        "default namespace = '' \\x{65}lement r { empty }",
        "namespace p = 'urn:p' element r { empty }",
        "[ xml:lang = 'en' ] div { start = r r = element r { empty } }",
        "grammar { start = element (r | s) { empty } }",
    ];
    for text in texts {
        assert!(accepts(&Schema::parse(text).unwrap(), "<r/>"), "{text}");
    }
    assert!(!Schema::parse("an element of surprise").unwrap_err().to_string().contains("expected"));
}
