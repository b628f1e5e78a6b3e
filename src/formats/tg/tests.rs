use std::hash::BuildHasher;

use itertools::Itertools;
use proptest::prelude::*;
use rustc_hash::FxBuildHasher;

use super::testing::{random_document, random_grammar};
use super::{looks_like_tg, read, write};
use crate::diagnostic::{ErrorKind, Result};
use crate::formats::xsd;
use crate::grammar::{Grammar, Head, Model, Role, Term, Typing};
use crate::limits::Limits;
use crate::regular::Regex;
use crate::regular::testing::seeded;
use crate::validate::Validator;
use crate::xml::{Input, ReadContext, Source};

const VERSION_1: &str = include_str!("../../../tests/tg/version-1.tg");
const VERSION_1_DTD: &str = include_str!("../../../tests/tg/version-1-dtd.tg");

fn parse(text: &str) -> Result<Grammar> {
    read(&Source::read(Input::text("test.tg", text))?, &Limits::default())
}

fn from_xsd(body: &str) -> Grammar {
    let text = format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>");
    xsd::read::read(&Source::read(Input::text("test.xsd", &text)).unwrap(), &mut ReadContext::default()).unwrap()
}

/// Writes the grammar, and checks that the text reads back to the same rules and to the same text.
fn round_trip(grammar: &Grammar) -> String {
    let text = write(grammar);
    let again = parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(write(&again), text);
    assert_eq!(fingerprint(&again), fingerprint(grammar), "{text}");
    text
}

/// A hash of all that the roots and the named types lead to, whatever the numbers, labels and places of the rules.
fn fingerprint(grammar: &Grammar) -> Vec<u64> {
    let hash = |text: String| FxBuildHasher.hash_one(text);
    let (mut elements, mut types) = (vec![0; grammar.elements.len()], vec![0; grammar.types.len()]);
    let mut groups = vec![0; grammar.groups.len()];
    let head = |head: &Head| {
        let mut attributes = head.attributes.iter().map(|it| {
            format!(
                "{:?}",
                (&it.name, it.required, &it.preset, it.scope, &it.origin.documentation, it.values.describe())
            )
        });
        format!("{} {:?}", attributes.join(" "), (&head.others, &head.wildcard, head.text.is_any()))
    };
    for _ in 0..6 {
        let model = |model: &Model| {
            model.substitute(&mut |particle| match particle.term {
                Term::Element(id) => Regex::Symbol(elements[id.index()]),
                Term::Group(id) => Regex::Symbol(groups[id.index()]),
            })
        };
        let next_types = grammar.types.iter().map(|ty| {
            let is_linked = ty.name.is_some();
            let base = ty
                .base
                .filter(|base| is_linked && grammar[base.ty].name.is_some())
                .map(|base| (types[base.ty.index()], base.method));
            let heads = ty.unless.iter().chain([&ty.head]).map(head).collect_vec();
            let own = (&ty.name, ty.kind, ty.is_abstract, ty.blocked, &ty.origin.documentation);
            hash(format!("{own:?} {heads:?} {base:?} {}", model(&ty.children)))
        });
        let next_types = next_types.collect_vec();
        let next_groups = grammar.groups.iter().map(|group| match &group.role {
            Role::Wildcard(wildcard) => {
                hash(format!("{wildcard:?} {:?}", model(&group.model).symbols().iter().sorted()))
            }
            Role::Named(name) => hash(format!("{name} {:?} {}", group.origin.documentation, model(&group.model))),
            Role::Substitution(id) => hash(format!("{} {}", elements[id.index()], model(&group.model))),
            Role::Labelled(_) => hash(model(&group.model).to_string()),
        });
        let next_groups = next_groups.collect_vec();
        let next_elements = grammar.elements.iter().map(|rule| {
            let typing = match &rule.typing {
                Typing::Declared(it)
                    if it.nillable || it.is_abstract || !it.blocked.is_empty() || it.preset.is_some() =>
                {
                    format!("{:?}", (types[it.ty.index()], it.nillable, it.is_abstract, it.blocked, &it.preset))
                }
                Typing::Declared(it) => types[it.ty.index()].to_string(),
                Typing::Undeclared { any_type, strict } => format!("{} {strict}", types[any_type.index()]),
                Typing::Cases(cases) if cases.len() == 1 && cases[0].tags.names.is_empty() => {
                    types[cases[0].ty.index()].to_string()
                }
                Typing::Cases(cases) => {
                    cases.iter().map(|it| format!("{:?}", (&it.tags, it.nil, types[it.ty.index()]))).join(" ")
                }
            };
            let keys = rule
                .keys
                .iter()
                .map(|key| (&key.name, &key.kind, &key.selector, &key.fields, &key.origin.documentation));
            let head = rule.substitutes.map(|head| elements[head.index()]);
            hash(format!(
                "{typing} {:?}",
                (&rule.names, rule.global, head, keys.collect_vec(), &rule.origin.documentation)
            ))
        });
        (elements, types, groups) = (next_elements.collect(), next_types, next_groups);
    }
    let named = grammar.types.iter().zip(&types).filter(|(ty, _)| ty.name.is_some()).map(|(_, &hash)| hash);
    grammar.roots.iter().map(|root| elements[root.index()]).chain(named).sorted().collect()
}

fn accepts(validator: &mut Validator, document: &str) -> bool {
    validator.validate(Input::text("test.xml", document)).unwrap().is_valid()
}

#[test]
fn the_simple_things_are_short() {
    let text = "tg 1\n\nroot element A { B~1 | C }\nelement B~1 { D }\nelement C { B~2 }\nelement B~2 { D* }\nelement D: xs:string\n";
    let grammar = parse(text).unwrap();
    assert_eq!((grammar.elements.len(), grammar.types.len()), (5, 5));
    assert_eq!(grammar.elements[2].origin.location.as_ref().unwrap().to_string(), "test.tg:5:1");
    assert_eq!(round_trip(&grammar), text);
}

#[test]
fn the_stored_files_round_trip() {
    round_trip(&parse(VERSION_1).unwrap());
    round_trip(&parse(VERSION_1_DTD).unwrap());
}

const SHAPES: &str = "
    <xs:attribute name='lang' type='xs:language'/>
    <xs:element name='figure'><xs:complexType><xs:sequence>
      <xs:element ref='shape' maxOccurs='9'/>
      <xs:element name='note' minOccurs='0'/>
      <xs:element name='size'><xs:simpleType><xs:union memberTypes='Small'><xs:simpleType>
        <xs:restriction base='xs:token'><xs:enumeration value='any'/></xs:restriction>
      </xs:simpleType></xs:union></xs:simpleType></xs:element>
      <xs:any namespace='##other' processContents='skip'/><xs:any/>
    </xs:sequence><xs:anyAttribute processContents='lax'/></xs:complexType></xs:element>
    <xs:element name='shape' type='Shape' abstract='true'/>
    <xs:element name='circle' type='Circle' substitutionGroup='shape'/>
    <xs:complexType name='Shape'>
      <xs:sequence><xs:element name='x' type='Small'/></xs:sequence><xs:attribute ref='lang'/>
    </xs:complexType>
    <xs:complexType name='Circle'><xs:complexContent><xs:extension base='Shape'>
      <xs:sequence><xs:element name='r' type='xs:int'/></xs:sequence>
    </xs:extension></xs:complexContent></xs:complexType>
    <xs:simpleType name='Small'><xs:restriction base='xs:int'><xs:maxInclusive value='9'/></xs:restriction></xs:simpleType>";

#[test]
fn what_every_xsd_has_is_left_out() {
    insta::assert_snapshot!(round_trip(&from_xsd(SHAPES)));
}

#[test]
fn each_operand_keeps_its_own_built_in_types() {
    let mut union = from_xsd(SHAPES);
    let roots = union.append(from_xsd(&SHAPES.replace("'9'", "'5'")));
    union.roots.extend(roots);
    let text = round_trip(&union);
    assert_eq!((text.matches("\nschema\n").count(), text.matches("xs:byte").count()), (2, 0));
    assert!(text.contains("type Circle~2 extends Shape~2 { <r>: xs:int }"), "{text}");
}

#[test]
fn a_pruned_schema_says_what_is_left() {
    let mut grammar = from_xsd("<xs:element name='a' type='xs:int'/><xs:element name='b' abstract='true'/>");
    grammar.roots.truncate(1);
    let text = round_trip(&grammar.pruned(|_| false));
    assert!(text.ends_with("schema only (xs:int) reserves <b>\n\nroot element a: xs:int\n"), "{text}");
}

#[test]
fn versions_are_told_apart() {
    let cases =
        [("tg 1", true), ("\u{FEFF}// c\n\n tg  27\n", true), ("tg", false), ("tgx 1", false), ("<tg/>", false)];
    cases.into_iter().for_each(|(text, expected)| assert_eq!(looks_like_tg(text), expected, "{text}"));
    let error = parse("tg 3\n$ anything").unwrap_err().to_string();
    assert!(error.contains("version 3") && error.contains("newer release"), "{error}");
}

#[test]
fn faults_are_named_with_their_place() {
    let cases = [
        ("element a { b }", "2:13", "no element rule `b`"),
        ("element a { g } group g {}", "2:13", "mentioned with `%`"),
        ("element a {} element a {}", "2:22", "`a~2`"),
        ("element a: T", "2:12", "no type `T`"),
        ("element a:xs:int", "2:9", "put a space"),
        ("element a { a, a | a }", "2:18", "add parentheses"),
        ("element a { a and a and a }", "2:21", "add parentheses"),
        ("element a { a | }", "2:17", "expected a child"),
        ("element a { a, @b }", "2:16", "come first"),
        ("element a { a{3,2} }", "2:14", "lower bound first"),
        ("element a { @b, @b }", "2:17", "given twice"),
        ("element a { #text, #text }", "2:20", "text once"),
        ("element a { #any lax }", "2:13", "`schema` section"),
        ("element a { #any~3 lax }", "2:13", "no `schema` section 3"),
        ("element a: xs:anyType", "2:12", "needs a `schema` line"),
        ("element a: \"x", "2:12", "closing \""),
        ("element a: \"\\x{0}\"", "2:12", "no character"),
        ("element a: #blank [length 1]", "2:12", "a datatype is needed"),
        ("element a: #list()", "2:12", "one item type"),
        ("element a simple { @b }", "2:11", "neither attributes"),
        ("element a {} /// stray", "2:23", "document nothing"),
        ("element a {} substitutes a", "2:1", "substitutes itself"),
        ("element a {} prefix p = \"u\"", "2:14", "above the rules"),
        ("prefix p = \"u\" prefix p = \"v\"", "2:16", "bound already"),
        ("group g { %g? }", "2:7", "contains itself"),
        ("type T extends T {}", "2:6", "derives from itself"),
        ("datatype D = #list(D)", "2:10", "in terms of itself"),
        ("datatype D = xs:int type D {}", "2:26", "given twice"),
        ("type xs:int {}", "2:6", "is built in"),
        ("element `a b>` {}", "2:9", "cannot be a name"),
        ("element a { @`p:b` }", "2:14", "cannot be a name"),
        ("; comment", "2:1", "begins with `//`"),
    ];
    for (rules, place, message) in cases {
        let error = parse(&format!("tg 1\n{rules}")).unwrap_err().to_string();
        assert!(error.contains(&format!("test.tg:{place}")) && error.contains(message), "{rules}: {error}");
    }
}

/// `count` rules, in which `N` stands for the number of the rule and `M` for that of the next.
fn chain(rule: &str, count: usize) -> String {
    (0..count).map(|n| rule.replace('N', &n.to_string()).replace('M', &(n + 1).to_string())).join("\n")
}

#[test]
fn nesting_and_growth_are_bounded() {
    let too_deep = [
        format!("element a {{ {} }}", "(".repeat(100_000)),
        format!("element a {}", "{ <a> ".repeat(100_000)),
        format!("element a: {}", "#list(".repeat(100_000)),
        format!("element a: xs:int {}", "[]".repeat(100_000)),
        format!("element a <{}", "(".repeat(100_000)),
        chain("group gN { %gM }", 5000) + " group g5000 {}",
        chain("type tN restricts tM {}", 5000) + " type t5000 {}",
        chain("values dN = dM except 'N'", 5000) + " values d5000 = xs:int",
    ];
    for rules in too_deep {
        let error = parse(&format!("tg 1\n{rules}")).unwrap_err().to_string();
        assert!(error.contains("nests too deeply"), "{}: {error}", &rules[..30]);
    }
    let doubling = [
        chain("group gN { %gM, %gM }", 60) + " group g60 {}",
        chain("values dN = dM | dM", 60) + " values d60 = xs:int",
    ];
    for rules in doubling {
        assert!(matches!(parse(&format!("tg 1\n{rules}")).unwrap_err().kind(), ErrorKind::Limit(_)));
    }
}

#[test]
fn the_deepest_rules_round_trip() {
    let model = format!("root element a {{ {}a{} }}", "(a, ".repeat(290), ")?".repeat(290));
    let datatypes = chain("datatype dN = dM", 190) + " datatype d190 = xs:int root element b: d0";
    let mut grammar = parse(&format!(
        "tg 1\n{model}\n{datatypes}\n{}\nroot element c {{ c0 }} element c500 {{}}",
        chain("element cN { cM }", 500)
    ))
    .unwrap();
    grammar.elements.iter_mut().for_each(|element| element.label = None);
    round_trip(&grammar);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn random_grammars_round_trip(seed: u64) {
        let grammar = random_grammar(seed, true);
        let again = parse(&round_trip(&grammar)).unwrap();
        let mut validators = [&grammar, &again].map(|grammar| Validator::new(grammar, Limits::default()));
        let mut rng = fastrand::Rng::with_seed(seed);
        for document in (0..60).map(|n| random_document(&mut rng, n % 3)) {
            prop_assert!(validators.iter_mut().map(|validator| accepts(validator, &document)).all_equal(), "{document}");
        }
    }
}
