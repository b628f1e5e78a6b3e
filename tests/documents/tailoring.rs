//! `prune` and `extend`: the cases in `prune.toml` and `extend.toml`, laws on random grammars, and the commands.

use hedgerow::{Documents, ErrorKind, Schema};
use itertools::Itertools;
use proptest::prelude::*;
use serde::Deserialize;

use crate::common::{accepts, grammars, seeded, trees};
use crate::{Desk, gzip};

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

#[derive(Deserialize)]
struct Cases {
    case: Vec<Case>,
}

/// The output must accept `from` and `accepts`, and reject `rejects`. `XSI` in a document declares that prefix.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    name: String,
    /// A DTD, RELAX NG, or what stands inside `xs:schema`.
    schema: String,
    from: Vec<String>,
    accepts: Vec<String>,
    rejects: Vec<String>,
    changes: Vec<String>,
    /// Phrases of the output.
    has: Vec<String>,
    lacks: Vec<String>,
}

impl Case {
    fn source(&self) -> Schema {
        let wrapped = format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{}</xs:schema>", self.schema);
        Schema::parse(if self.schema.starts_with("<xs:") { &wrapped } else { &self.schema }).unwrap()
    }

    fn documents(&self) -> Documents {
        let add = |all: Documents, (n, text): (usize, &String)| all.text(format!("{n}.xml"), text.replace("XSI", XSI));
        self.from.iter().enumerate().fold(Documents::new(), add)
    }

    /// What is wrong with the result, as its owner would get it: written in the source's format, and read again.
    fn faults(&self, result: &Schema, is_in_order: impl Fn(&Schema) -> bool) -> hedgerow::Result<Vec<String>> {
        let (desk, export) = (Desk::new(&[]), result.export(result.format())?);
        export.write_to(desk.path("out"))?;
        let (output, text) = (Schema::open(desk.path("out"))?, export.text());
        let is_misjudged =
            |document: &&String| accepts(&output, document.replace("XSI", XSI)) == self.rejects.contains(document);
        let documents = self.from.iter().chain(&self.accepts).chain(&self.rejects);
        let mut faults = documents.filter(is_misjudged).map(|document| format!("misjudges {document}")).collect_vec();
        faults.extend(self.has.iter().filter(|&phrase| !text.contains(phrase)).map(|phrase| format!("lacks {phrase}")));
        faults.extend(self.lacks.iter().filter(|&phrase| text.contains(phrase)).map(|phrase| format!("has {phrase}")));
        faults.extend(output.warnings().iter().map(|warning| warning.to_string()));
        faults.extend((!is_in_order(&output)).then(|| "is not on its side of the source".to_owned()));
        faults.extend((!faults.is_empty()).then_some(text));
        Ok(faults)
    }
}

fn check_all(cases: &str, faults: impl Fn(&Case) -> hedgerow::Result<Vec<String>>) {
    let Cases { case: cases } = toml::from_str(cases).unwrap();
    let faults = cases.iter().map(|case| (&case.name, faults(case).unwrap_or_else(|error| vec![error.to_string()])));
    let report =
        faults.filter(|(_, faults)| !faults.is_empty()).map(|(name, faults)| format!("{name}:\n{}", faults.join("\n")));
    let report = report.collect_vec().join("\n\n");
    assert!(report.is_empty(), "{report}");
}

#[test]
fn prune_cases() {
    check_all(include_str!("prune.toml"), |case| {
        let source = case.source();
        case.faults(&source.prune(&case.documents())?, |output| source.subsumes(output).unwrap().is_yes())
    });
}

#[test]
fn extend_cases() {
    check_all(include_str!("extend.toml"), |case| {
        let source = case.source();
        let extended = source.extend(&case.documents())?;
        let mut faults = case.faults(&extended.schema, |output| output.subsumes(&source).unwrap().is_yes())?;
        let changes = extended.loosenings.iter().map(|loosening| loosening.message.clone()).collect_vec();
        faults.extend((changes != case.changes).then(|| format!("changes = {changes:?}")));
        Ok(faults)
    });
}

fn documents_of(texts: impl IntoIterator<Item = impl ToString>) -> Documents {
    texts.into_iter().fold(Documents::new(), |all, text| all.text("document", text.to_string()))
}

/// A content model of a DTD over `a` to `d`.
fn model() -> impl Strategy<Value = String> {
    let count = || prop::sample::select(&["", "", "?", "*", "+"][..]);
    let name = ("[a-d]", count()).prop_map(|(name, count)| format!("{name}{count}"));
    let group = move |inner| (prop::collection::vec(inner, 1..4), prop::sample::select(&[",", ",", "|"][..]), count());
    name.prop_recursive(3, 10, 3, move |inner| {
        group(inner)
            .prop_map(|(parts, separator, count): (Vec<String>, _, _)| format!("({}){count}", parts.join(separator)))
    })
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_pruned_grammar_has_its_documents_and_no_new_ones(grammar in grammars(true), seed: u64) {
        let members = trees().into_iter().filter(|tree| grammar.accepts(tree)).collect_vec();
        let chosen = fastrand::Rng::with_seed(seed).choose_multiple(members.iter(), 2);
        if !chosen.is_empty() {
            let pruned = grammar.schema().prune(&documents_of(&chosen)).unwrap();
            prop_assert!(chosen.iter().all(|tree| accepts(&pruned, tree)));
            prop_assert!(trees().iter().all(|tree| grammar.accepts(tree) || !accepts(&pruned, tree)));
        }
    }

    #[test]
    fn an_extended_grammar_has_the_new_documents_and_all_old_ones(grammar in grammars(true), seed: u64) {
        let chosen = fastrand::Rng::with_seed(seed).choose_multiple(trees(), 3);
        let extended = grammar.schema().extend(&documents_of(&chosen)).unwrap();
        prop_assert_eq!(extended.loosenings.is_empty(), chosen.iter().all(|tree| grammar.accepts(tree)));
        let old = trees().into_iter().filter(|tree| grammar.accepts(tree));
        prop_assert!(chosen.into_iter().chain(old).all(|tree| accepts(&extended.schema, tree)));
    }

    #[test]
    fn any_model_makes_room_for_any_children(model in model(), words in prop::collection::vec("[a-f]{0,7}", 1..4)) {
        let leaves = ('a'..='d').map(|name| format!("<!ELEMENT {name} EMPTY>")).join("");
        let source = Schema::parse(&format!("<!ELEMENT r ({model})>{leaves}")).unwrap();
        let texts = words.iter().map(|word| format!("<r>{}</r>", word.chars().map(|name| format!("<{name}/>")).join("")));
        let extended = source.extend(&documents_of(texts.clone())).unwrap().schema;
        prop_assert!(texts.into_iter().all(|text| accepts(&extended, text)) && extended.subsumes(&source).unwrap().is_yes());
    }
}

#[test]
fn long_sequences_and_endless_values_settle() {
    let source = Case {
        schema: "<xs:element name='r'><xs:complexType><xs:sequence maxOccurs='50'>
                   <xs:element name='k'><xs:simpleType><xs:restriction base='xs:int'><xs:maxInclusive value='9'/></xs:restriction></xs:simpleType></xs:element>
                   <xs:element name='v' type='xs:string'/>
                 </xs:sequence></xs:complexType></xs:element>"
            .to_owned(),
        ..Case::default()
    };
    let pairs = (0..3_000).map(|n| format!("<k>{n}</k><v/>")).join("");
    let extended = source.source().extend(&documents_of([format!("<r>{pairs}<end/></r>")])).unwrap();
    let changes = extended.loosenings.iter().map(|loosening| &loosening.message).collect_vec();
    let expected = [
        "the group that begins with `k` may repeat in `r`",
        "`r` may have the child `end` after the group that begins with `k`",
        "`k` has no maxInclusive any more",
    ];
    assert_eq!(changes, expected);
}

#[test]
fn what_no_schema_allows_is_refused() {
    let source = Case { schema: "<xs:element name='r' type='xs:string'/>".to_owned(), ..Case::default() }.source();
    for document in [format!("<r {XSI} xsi:nil='true'>x</r>"), format!("<r {XSI} xsi:size='1'/>")] {
        assert_eq!(source.extend(&documents_of([document])).unwrap_err().kind(), ErrorKind::Undecided);
    }
    assert_eq!(source.extend(&documents_of(["<r>"])).unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(source.prune(&Documents::new()).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn the_commands_name_the_documents() {
    let dtd =
        "<!ELEMENT r (a?, b?)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY> <!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED>";
    let desk = Desk::new(&[("s.dtd", dtd), ("1.xml", "<r><a/></r>"), ("2.xml", "<r>\n<a n='1'/></r>")]);
    desk.write("3.xml", "<r><a n='2'/></r>");
    desk.write("dangling.xml", "<r><a to='x'/></r>");
    desk.expect("prune s.dtd 1.xml", 0, &["<!ELEMENT r (a?)>"]);
    desk.expect("prune s.dtd 1.xml 2.xml -o out.dtd", 2, &["2.xml:2:1", "hedgerow extend"]);
    desk.expect("prune s.dtd dangling.xml -o out.dtd", 2, &["dangling.xml:1", "hedgerow extend"]);
    assert!(!desk.path("out.dtd").exists());
    desk.expect("extend s.dtd 1.xml 2.xml 3.xml", 0, &["attribute `n`", "first needed by 2.xml:2:1", "1 change"]);
    desk.expect("extend s.dtd 2.xml --format json", 0, &["\"changes\"", "\"file\": \"2.xml\""]);
    desk.expect("extend s.dtd 1.xml", 0, &["nothing changed"]);
    let feed = gzip("<feed><r/><r><c/></r></feed>");
    desk.feed("extend s.dtd - --at r", &feed).expect(0, &["<!ELEMENT c EMPTY>", "<stdin>:1:11"]);
    desk.expect("prune s.dtd 1.xml --at absent", 2, &["no element `absent`"]);
}

#[test]
fn hundreds_of_new_children_keep_their_order() {
    let children = |numbers: &[usize]| format!("<r><a/>{}</r>", numbers.iter().map(|n| format!("<n{n}/>")).join(""));
    let schema = Schema::parse("<!ELEMENT r (a)> <!ELEMENT a EMPTY>").unwrap();
    let extended = schema.extend(&Documents::new().text("all.xml", children(&(0..200).collect_vec()))).unwrap();
    assert_eq!(extended.loosenings.len(), 200);
    assert!(accepts(&extended.schema, children(&[7, 150])) && !accepts(&extended.schema, children(&[150, 7])));
}
