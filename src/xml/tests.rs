//! The parser's events and errors, as data.

use std::fmt::Write;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::decode::BLOCK;
use super::*;
use crate::diagnostic::{ErrorKind, Result};
use crate::limits::{Limit, Limits};

/// Writes elements as `name[attribute=value](content)`, and keeps the positions of their start tags.
#[derive(Default, Debug, PartialEq)]
struct Trace {
    text: String,
    starts: Vec<(u32, u32)>,
    open: Vec<Position>,
}

fn expanded(name: TagName<'_>) -> Name {
    Name::new(name.namespace, name.local)
}

impl Handler for Trace {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        write!(self.text, "{}", expanded(tag.name)).unwrap();
        tag.attributes().for_each(|it| write!(self.text, "[{}={}]", expanded(it.name), it.value).unwrap());
        self.text.push('(');
        self.starts.push((context.position().line, context.position().column));
        self.open.push(context.position());
        Ok(())
    }

    fn text(&mut self, text: &str, _: &Context<'_>) -> Result<()> {
        assert!(!text.is_empty());
        self.text.push_str(text);
        Ok(())
    }

    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        assert_eq!(self.open.pop(), Some(context.element_position()));
        self.text.push(')');
        Ok(())
    }
}

fn trace_with(parser: Parser<'_>, text: &str) -> Result<Trace> {
    let mut trace = Trace::default();
    parser.parse(Input::text("test.xml", text), &mut trace).map(|()| trace)
}

fn trace(text: &str) -> Result<Trace> {
    trace_with(Parser::new(Limits::default()), text)
}

const WELL_FORMED: &[(&str, &str)] = &[
    ("<a/>", "a()"),
    ("<!-- c --><?p d?>\n<a >x</a >\n<!---->", "a(x)"),
    ("<a>1<!--c-->2<![CDATA[<&]]]]><?p?>&#x33;&#52;&lt;&apos;]]</a>", "a(12<&]]34<']])"),
    ("<a>1\r\n2\r3\r\r\n4&#13;</a>", "a(1\n2\n3\n\n4\r)"),
    ("<a>\u{FEFF}é𝄞</a>", "a(\u{FEFF}é𝄞)"),
    ("<é ü = '>\"' b=\"1\t2\r\n3&#10;&amp;/\"/>", "é[ü=>\"][b=1 2 3\n&/]()"),
    ("<a xmlns='u' b='1'><c xmlns=''/><d/></a>", "{u}a[b=1](c(){u}d())"),
    ("<p:a p:b='1' xmlns:p='u'><p:c xmlns:p='v'/><p:d/></p:a>", "{u}a[{u}b=1]({v}c(){u}d())"),
    ("<longprefix:a xmlns:longprefix='u' xml:lang='en'/>", "{u}a[{http://www.w3.org/XML/1998/namespace}lang=en]()"),
    ("<!DOCTYPE a SYSTEM 'no>where.dtd'><a/>", "a()"),
    ("<!DOCTYPE a [<!-- ' ]> --><?p ]>?><!ENTITY e ']>'>]><a>&e;</a>", "a(]>)"),
    ("<!DOCTYPE a [<!ENTITY e '<b c=\"&f;\">&f;</b>'><!ENTITY f 'x'><!ENTITY f 'y'>]><a>&e;</a>", "a(b[c=x](x))"),
    ("<!DOCTYPE a [<!ENTITY e '&#38;#60;&#10;'>]><a b='&e;'>&e;</a>", "a[b=< ](<\n)"),
    ("<!DOCTYPE a [<!ENTITY % p '<!ENTITY e \"x\">'>%p;]><a>&e;</a>", "a(x)"),
    ("<!DOCTYPE a [<!ATTLIST a b NMTOKENS #IMPLIED c CDATA ' d ' c CDATA 'e'>]><a b=' 1  2 '/>", "a[b=1 2][c= d ]()"),
    ("<!DOCTYPE p:a [<!ATTLIST p:a xmlns:p CDATA #FIXED 'u' p:b CDATA '1'>]><p:a/>", "{u}a[{u}b=1]()"),
    ("<!DOCTYPE a [<!ENTITY e SYSTEM 'unused'><!NOTATION n PUBLIC 'n'><!ELEMENT a (b,(c|d)*)>]><a/>", "a()"),
];

const ILL_FORMED: &[(&str, &str)] = &[
    (" ", "has no element"),
    ("text", "this is not XML"),
    ("<a>", "ends before `a` is closed"),
    ("<a></b>", "expected `</a>`, found `</b>`"),
    ("<a></ab>", "expected `</a>`"),
    ("<a/></a>", "has no start tag"),
    ("<a/><b/>", "second document element"),
    ("<a/>x", "nothing after the document element"),
    ("<a/>&#32;", "nothing after the document element"),
    ("<1/>", "the name of an element"),
    ("<a>1 < 2</a>", "the name of an element"),
    ("<a", "the tag is not closed"),
    ("<a b='1></a>", "not closed with a quote"),
    ("<a b></a>", "no value in quotes"),
    ("<a b=1/>", "no value in quotes"),
    ("<a b='1'c='2'/>", "a space is missing"),
    ("<a / >", "expected an attribute"),
    ("<a b='1' b='2'/>", "given twice"),
    ("<a xmlns:p='u' xmlns:p='u'/>", "given twice"),
    ("<a xmlns:p='u' xmlns:q='u' p:b='1' q:b='2'/>", "given twice"),
    ("<a b='<'/>", "may not contain `<`"),
    ("<a>AT&T</a>", "is not a reference"),
    ("<a>&#0;</a>", "not a character"),
    ("<a>&#xD800;</a>", "not a character"),
    ("<a>&#X41;</a>", "not a character"),
    ("<a>&nbsp;</a>", "is not declared"),
    ("<a>\u{1}</a>", "U+0001"),
    ("<a>\u{FFFF}</a>", "U+FFFF"),
    ("<a>]]></a>", "may not contain `]]>`"),
    ("<a><!-- -- --></a>", "may not contain `--`"),
    ("<a><!-- ---></a>", "may not contain `--`"),
    ("<a><!--></a>", "comment is not closed"),
    ("<a><![cdata[]]></a>", "after `<!`"),
    ("<![CDATA[]]><a/>", "only stand inside an element"),
    (" <?xml version='1.0'?><a/>", "very start"),
    ("<a><?XML ?></a>", "may not be called"),
    ("<a><? p?></a>", "name of a processing instruction"),
    ("<p:a/>", "prefix `p` is not declared"),
    ("<a><b xmlns:p='u'/><c p:d=''/></a>", "prefix `p` is not declared"),
    ("<a:b:c xmlns:a='u'/>", "of the form"),
    ("<a b:='1'/>", "of the form"),
    ("<a xmlns:p=''/>", "empty namespace"),
    ("<a xmlns:xml='u'/>", "is reserved"),
    ("<a xmlns='http://www.w3.org/2000/xmlns/'/>", "is reserved"),
    ("<!doctype a><a/>", "DOCTYPE"),
    ("<!DOCTYPE a><!DOCTYPE a><a/>", "may only stand once"),
    ("<a/><!DOCTYPE a>", "a second document begins here"),
    ("<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>", "refers to itself"),
    ("<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</b></a>", "does not close"),
    ("<!DOCTYPE a [<!ENTITY e '</a><a>'>]><a>&e;</a>", "has no start tag"),
    ("<!DOCTYPE a [<!ENTITY e '&#60;'>]><a b='&e;'/>", "may not contain `<`"),
    ("<!DOCTYPE a [<!ENTITY e SYSTEM 'e' NDATA n>]><a>&e;</a>", "unparsed entity"),
    ("<!DOCTYPE a [<!ENTITY % p 'ANY'><!ELEMENT a %p;>]><a/>", "between declarations"),
    ("<!DOCTYPE a [<!ENTITY % p '<!ELEMENT a'>%p; ANY>]><a/>", "expected a space"),
    ("<!DOCTYPE a [<!ENTITY % p '&#37;p;'>%p;]><a/>", "refers to itself"),
];

#[test]
fn reads_well_formed_documents() {
    for (document, expected) in WELL_FORMED {
        assert_eq!(trace(document).unwrap().text, *expected, "{document}");
    }
}

#[test]
fn says_what_is_ill_formed() {
    let declarations = ["<?xml?><a/>", "<?xml version='2'?><a/>", "<?xml version='1.0' standalone='maybe'?><a/>"];
    let more = declarations.map(|document| (document, "declaration is malformed"));
    for (document, expected) in ILL_FORMED.iter().chain(&more).chain(&[("", "is empty")]) {
        let error = trace(document).expect_err(document);
        assert!(error.kind() == ErrorKind::Syntax && error.to_string().contains(expected), "{document}: {error}");
        assert!(error.diagnostic().location().is_some(), "{document}");
    }
}

#[test]
fn the_end_of_a_block_may_fall_anywhere() {
    for (document, _) in WELL_FORMED.iter().chain(ILL_FORMED) {
        let outcome = |padding: usize| {
            let traced = trace(&format!("{}\n{document}", " ".repeat(padding)));
            traced.map_err(|error| error.diagnostic().location().cloned())
        };
        let whole = outcome(0);
        for cut in (1..document.len()).step_by(1 + document.len() / 12) {
            assert_eq!(outcome(BLOCK - 1 - cut), whole, "{document} cut at {cut}");
        }
    }
}

#[test]
fn positions_count_characters_across_blocks() {
    let long = "é".repeat(BLOCK);
    let document = format!("<a>\r\n{long}<b c='{long}'>\n <c/></b></a>");
    assert_eq!(trace(&document).unwrap().starts, [(1, 1), (2, BLOCK as u32 + 1), (3, 2)]);
    let place = |document| trace(document).unwrap_err().diagnostic().location().unwrap().to_string();
    assert_eq!(place("<a>\n <b c='1'\n  d/></a>"), "test.xml:3:3");
    assert_eq!(place("<a>\néé\u{1}</a>"), "test.xml:2:3");
    assert_eq!(place("\n<!DOCTYPE a [\n<!ELEMENT a b>]><a/>"), "test.xml:3:13");
}

#[test]
fn names_may_be_read_as_written() {
    let parser = Parser::new(Limits::default()).namespaces(false);
    assert_eq!(trace_with(parser, "<p:a xmlns='u' a:b:c='1'/>").unwrap().text, "p:a[xmlns=u][a:b:c=1]()");
}

#[test]
fn many_attributes_and_prefixes_are_told_apart() {
    let attributes: String = (0..40).map(|n| format!(" xmlns:p{n}='u{n}' p{n}:a='{n}'")).collect();
    assert!(trace(&format!("<p0:a{attributes}/>")).unwrap().text.starts_with("{u0}a[{u0}a=0][{u1}a=1]"));
    assert!(trace(&format!("<a{attributes} xmlns:q='u3' q:a=''/>")).unwrap_err().to_string().contains("twice"));
}

#[test]
fn other_files_are_never_read() {
    for (document, expected) in [
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'Cargo.toml'>]><a>&e;</a>", "external entity"),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'Cargo.toml'>]><a b='&e;'/>", "external entity"),
        ("<!DOCTYPE a [<!ENTITY % p SYSTEM 'Cargo.toml'>%p;]><a/>", "external entity"),
        ("<!DOCTYPE a SYSTEM 'Cargo.toml'><a>&nbsp;</a>", "external DTD is not loaded"),
    ] {
        let error = trace(document).unwrap_err();
        assert!(error.kind() == ErrorKind::Io && error.to_string().contains(expected), "{document}: {error}");
    }
}

#[test]
fn limits_are_named() {
    let parser = Parser::new(Limits { entity_expansion: 10_000, depth: 100, token_size: 1000, ..Limits::default() });
    let levels: String = (1..30).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n - 1)).collect();
    let default = format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{}'>]>", "x".repeat(900));
    for (document, limit) in [
        (format!("<!DOCTYPE a [<!ENTITY e0 ''>{levels}]><a>&e29;</a>"), Limit::EntityExpansion),
        (format!("<!DOCTYPE a [<!ENTITY e0 ''>{levels}]><a b='&e29;'/>"), Limit::EntityExpansion),
        (format!("{default}<a>{}</a>", "<b/>".repeat(100)), Limit::EntityExpansion),
        ("<a>".repeat(101), Limit::Depth),
        (format!("<a>{}</a>", "x<!---->".repeat(1001)), Limit::TokenSize),
        (format!("<a b='{}'/>", "x".repeat(1001)), Limit::TokenSize),
        (format!("<a><!--{}", "x".repeat(3 * BLOCK)), Limit::TokenSize),
    ] {
        assert_eq!(
            trace_with(parser, &document).unwrap_err().kind(),
            ErrorKind::Limit(limit),
            "{}",
            excerpt(&document)
        );
    }
}

#[test]
fn depth_does_not_use_the_stack() {
    let depth = Limits::default().depth;
    let source =
        Source { path: Path::new("deep.xml").into(), text: ("<a>".repeat(depth) + &"</a>".repeat(depth)).into() };
    let tree = Tree::parse(&source, Limits::default()).unwrap();
    assert_eq!(std::iter::successors(Some(tree.root()), |node| node.children().next()).count(), depth);
    let chain = |len: usize| {
        let entities: String = (1..len).map(|n| format!("<!ENTITY e{n} '<b>&e{};</b>'>", n - 1)).collect();
        trace(&format!("<!DOCTYPE a [<!ENTITY e0 ''>{entities}]><a>&e{};</a>", len - 1))
    };
    assert_eq!(chain(64).unwrap().starts.len(), 64);
    assert!(chain(65).unwrap_err().to_string().contains("64 levels"));
}

#[test]
fn a_tree_keeps_text_prefixes_and_places() {
    let text = "<a xmlns='u' xmlns:p='v'>1<p:b xmlns='' c='d' xml:lang='en'>2<e/></p:b>3\n<f/></a>";
    let tree = Tree::parse(&Source::read(Input::text("t", text)).unwrap(), Limits::default()).unwrap();
    let [b, f] = tree.root().children().collect::<Vec<_>>()[..] else { panic!("two children") };
    assert_eq!((tree.root().text(), tree.root().own_text().collect::<String>()), ("123\n", "13\n".to_owned()));
    assert_eq!((b.name().namespace, b.name().local, b.attribute("xml:lang")), ("v", "b", Some("en")));
    let e = b.children().next().unwrap();
    assert_eq!((e.namespace_of(""), e.namespace_of("p"), f.namespace_of("")), (None, Some("v"), Some("u")));
    assert_eq!(f.location().to_string(), "t:2:1");
}

#[test]
fn the_writer_indents_only_where_it_may() {
    let mut writer = Writer::default();
    writer.start("a").comment("x---y-").start("b").tight().start("c").start("d").end().end().text("t").end();
    assert_eq!(writer.finish(), "<a>\n  <!-- x- - -y- -->\n  <b><c>\n      <d/>\n    </c>t</b>\n</a>\n");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_written_reads_back(value in "[<>&\"' \t\r\n\\]é\u{85}\u{FEFF}a-]{0,24}") {
        let mut writer = Writer::with_declaration();
        writer.comment(&value).start("a").attribute("b", &value).text(&value);
        prop_assert_eq!(trace(&writer.finish()).unwrap().text, format!("a[b={value}]({value})"));
    }
}
