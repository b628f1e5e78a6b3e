//! Incorrect schemas, and correct ones that are beyond the grammar. Each gets its place and a remedy.

use hedgerow::{ErrorKind, Limit, Options};

use crate::NAMESPACE;

fn check(name: &str, text: &str, line: u32, expected: &str) {
    let error = Options::new().parse(name, text).expect_err(text);
    let diagnostic = error.diagnostic();
    assert!(error.to_string().contains(expected) && !diagnostic.notes().is_empty(), "{text}\n{error}");
    assert_eq!(diagnostic.location().and_then(|at| at.line()), Some(line), "{text}\n{error}");
}

#[test]
fn section_7_is_enforced() {
    let cases = [
        ("attribute a { element b { empty } }", "an attribute holds an `element`"),
        ("attribute a { attribute b { text } }", "an attribute holds an `attribute`"),
        ("(attribute a { text }, element b { empty })+", "a repetition holds an attribute"),
        ("list { text }", "a list holds `text`"),
        ("list { 'a' & 'b' }", "a list holds an `interleave`"),
        ("list { list { 'a' } }", "a list holds a `list`"),
        ("xsd:int - ('1'?)", "an exception to `data` holds `empty`"),
        ("xsd:int, element b { empty }", "section 7.2"),
        ("xsd:int+", "section 7.2"),
        ("attribute a { 'x', 'y' }", "section 7.2"),
        ("attribute a { text }, attribute * { text }*", "two attributes of one name: `a`"),
        ("element b { attribute * { text } }", "is not repeated"),
        ("element a { empty } & element * { text }", "elements of one name: `a`"),
        ("mixed { text }", "two parts of an interleave hold `text`"),
    ];
    for (content, expected) in cases {
        check("bad.rnc", &format!("element r {{\n{content} }}"), 2, expected);
        // What no document reaches is no part of the simplified schema.
        let unreached = format!("start = element r {{ empty }} | (notAllowed, element s {{ {content} }})");
        Options::new().parse("good.rnc", &unreached).unwrap();
    }
    check("bad.rnc", "start = element r { empty }+", 1, "the start holds a repetition");
}

#[test]
fn faults_of_the_compact_syntax() {
    let cases = [
        ("element r { a, b | c }", "mixing them takes parentheses"),
        ("element r { 'a\n' }", "this string does not end"),
        ("element r { '\\x{D800}' }", "no character of XML"),
        ("element r { empty", "expected `}`, found the end of the file"),
        ("element p:r { empty }", "the prefix `p` is not declared"),
        ("element r { xs:int }", "write `xsd:int`"),
        ("element r { xsd:int 'x' }", "the value `x`"),
        ("element r { xsd:int { enumeration = '1' } }", "a choice of values"),
        ("element r { token { length = '1' } }", "only the types of XSD take parameters"),
        ("datatypes d = 'urn:d' element r { d:x }", "does not know the datatype library `urn:d`"),
        ("element * - * { empty }", "the exception to `anyName`"),
        ("element r { attribute xmlns { text } }", "a namespace declaration"),
        ("namespace xml = 'urn:x' element r { empty }", "what XML reserves"),
        ("[ a = 'b' ] element r { empty }", "cannot be an annotation"),
        ("start = a text = empty", "written `\\text`"),
        ("start = a", "`a` is not defined"),
        ("start = parent a", "a grammar inside a grammar"),
        ("a = empty", "the grammar has no `start`"),
        ("start = a a = empty a = text", "`a` is defined twice"),
        ("start = a a |= empty a &= text", "both by choice and by interleave"),
        ("start = element r { a } a = a?", "`a` refers to itself"),
    ];
    cases.into_iter().for_each(|(text, expected)| check("bad.rnc", &format!("# A fault.\n{text}"), 2, expected));
}

#[test]
fn faults_of_the_xml_syntax() {
    let cases = [
        ("<sequence/>", "`sequence` is no pattern"),
        ("<group/>", "`group` has no pattern"),
        ("<empty name='a'/>", "takes no attribute `name`"),
        ("<empty><text/></empty>", "`text` is too much for `empty`"),
        ("<choice>a</choice>", "cannot hold the text `a`"),
        ("<element/>", "has no name"),
        ("<element><text/></element>", "`text` is no name class"),
        ("<attribute name='p:a'/>", "the prefix `p`"),
        ("<ref/>", "lacks the attribute `name`"),
        ("<data type='int'/>", "only `string` and `token`"),
        ("<data type='token' datatypeLibrary='types'/>", "no absolute URI"),
        ("<data type='token'><text/></data>", "any number of `param`"),
        ("<externalRef href='a.rng#b'/>", "has a fragment"),
        ("<grammar><start combine='group'><empty/></start></grammar>", "cannot combine by `group`"),
    ];
    for (content, expected) in cases {
        check("bad.rng", &format!("<element name='r' {NAMESPACE}>\n{content}</element>"), 2, expected);
    }
}

#[test]
fn what_the_grammar_cannot_hold_is_refused_by_name() {
    let many = |part: &dyn Fn(usize) -> String, operator| (0..40).map(part).collect::<Vec<_>>().join(operator);
    let cases = [
        ("attribute * { xsd:int }*".to_owned(), "the values of attributes of any name"),
        ("attribute xsi:type { 'a' }".to_owned(), "this test of `xsi:type`"),
        ("list { xsd:ENTITY, xsd:int }".to_owned(), "this list"),
        ("list { xsd:float { minInclusive = '0.1' }, xsd:float }".to_owned(), "this list"),
        (format!("text, ({})", many(&|n| format!("element e{n} {{ empty }}"), "&")), "so large an interleave"),
        (many(&|n| format!("(attribute a{n} {{ text }} | element a{n} {{ text }})"), ","), "--max-states"),
    ];
    for (content, expected) in cases {
        let text = format!("namespace xsi = 'http://www.w3.org/2001/XMLSchema-instance' element r {{\n{content} }}");
        check("beyond.rnc", &text, 2, expected);
    }
}

#[test]
fn depth_and_expansion_are_bounded() {
    let chain = |link: &dyn Fn(usize) -> String, last: &str, count: usize| {
        format!(
            "start = element r {{ d0 }} {} d{count} = {last}",
            (0..count).map(|n| format!("d{n} = {} ", link(n + 1))).collect::<String>()
        )
    };
    let deep = [
        format!("element r {{ {}empty{} }}", "(".repeat(100_000), ")".repeat(100_000)),
        format!("[ {}{} ] element r {{ empty }}", "a [".repeat(100_000), "]".repeat(100_000)),
        format!(
            "<element name='r' {NAMESPACE}>{}<empty/>{}</element>",
            "<group>".repeat(5_000),
            "</group>".repeat(5_000)
        ),
        chain(&|next| format!("d{next}"), "empty", 5_000),
        chain(&|next| format!("(element e {{ empty }}, d{next})*"), "empty", 250),
    ];
    for text in deep {
        let error = Options::new().parse("deep.rnc", &text).unwrap_err();
        assert!(error.to_string().contains("nest too deeply"), "{error}");
    }
    let doubling = [
        chain(&|next| format!("d{next}, element e {{ empty }}, d{next}"), "empty", 60),
        chain(&|next| format!("token - (d{next} | (string - d{next}))"), "'a'", 60),
    ];
    for text in doubling {
        assert_eq!(Options::new().parse("large.rnc", &text).unwrap_err().kind(), ErrorKind::Limit(Limit::States));
    }
}
