//! Laws on random XSDs that have keys, IDs, presets, nil, mixed content, wildcards and `xsi:type` together. The
//! reference is the validator, on all small documents.

use hedgerow::{Format, Options, Schema, Verdict, XsiType};
use itertools::{Itertools, iproduct};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::seeded;

/// The parts of a declaration, each drawn from one of the lists below. Tags are written without their prefix.
type Child = [&'static str; 5];

const CONTENTS: &[&str] = &["string", "string", "mixed", "mixed", "int", "token", "anySimpleType", "ID", "IDREF", "B"];
const PRESETS: &[&str] = &["", "", "", "default='1'", "fixed='1'"];
const NILS: &[&str] = &["", "", "nillable='true'"];
const ATTRIBUTES: &[&str] = &[
    "",
    "",
    "<attribute ref='g'/>",
    "<attribute ref='g'/>",
    "<attribute name='g' type='xs:string'/>",
    "<attribute name='g' type='xs:int' default='1'/>",
    "<attribute name='g' type='xs:int' use='required'/>",
    "<attribute name='g' type='xs:ID'/>",
    "<attribute name='g' type='xs:IDREF'/>",
];
const WILDCARDS: &[&str] = &[
    "",
    "<anyAttribute processContents='lax'/>",
    "<anyAttribute processContents='lax'/>",
    "<anyAttribute processContents='skip'/>",
];
const PARTS: [&[&str]; 5] = [CONTENTS, PRESETS, NILS, ATTRIBUTES, WILDCARDS];

const GLOBALS: &[&str] = &["type='xs:int' fixed='1'", "type='xs:int' default='1'", "type='xs:string'", "type='xs:ID'"];
const OTHERS: &[&str] =
    &["", "", "<any namespace='urn:z' processContents='lax'/>", "<any namespace='urn:z' processContents='skip'/>"];
const KINDS: &[&str] = &["", "unique", "unique", "key"];
const SELECTORS: &[&str] = &["e", "f", "f", "*", ".//f"];
const FIELDS: &[&str] = &[".", "@g", "@g", "@*"];
const REFERENCES: &[&str] = &["", "", ".", "@g"];
const SETTINGS: [&[&str]; 6] = [GLOBALS, OTHERS, KINDS, SELECTORS, FIELDS, REFERENCES];

/// A root `r` with any number of `e` and `f`.
#[derive(Clone, Debug)]
struct Sketch {
    children: [Child; 2],
    settings: [&'static str; 6],
}

impl Sketch {
    fn declaration(name: &str, [content, preset, nil, attribute, wildcard]: Child) -> String {
        let preset = if content == "ID" || content == "IDREF" { "" } else { preset };
        let ty = match content {
            "B" => return format!("<element name='{name}' type='B' {preset} {nil}/>"),
            "mixed" => format!("<complexType mixed='true'>{attribute}{wildcard}</complexType>"),
            _ => format!(
                "<complexType><simpleContent><extension base='xs:{content}'>{attribute}{wildcard}</extension></simpleContent></complexType>"
            ),
        };
        format!("<element name='{name}' {preset} {nil}>{ty}</element>")
    }

    fn text(&self) -> String {
        let [global, other, kind, selector, field, reference] = self.settings;
        let key = format!("<{kind} name='k'><selector xpath='{selector}'/><field xpath='{field}'/></{kind}>");
        let keyref = format!("<keyref name='to' refer='k'><selector xpath='e'/><field xpath='{reference}'/></keyref>");
        let keys = [(kind, key), (reference, keyref)].into_iter().take_while(|(part, _)| !part.is_empty());
        let keys = keys.map(|(_, text)| text).join("");
        let (e, f) = (Sketch::declaration("e", self.children[0]), Sketch::declaration("f", self.children[1]));
        let body = format!(
            "<attribute name='g' {global}/>
             <complexType name='B' mixed='true'><sequence><element name='c' minOccurs='0'/></sequence></complexType>
             <complexType name='Number'><simpleContent><restriction base='B'>
               <simpleType><restriction base='xs:int'/></simpleType></restriction></simpleContent></complexType>
             <complexType name='Parent'><complexContent><restriction base='B'>
               <sequence><element name='c' minOccurs='0'/></sequence></restriction></complexContent></complexType>
             <element name='r'><complexType><choice minOccurs='0' maxOccurs='unbounded'>{e}{f}{other}</choice></complexType>
               {keys}</element>"
        );
        crate::schema_text(&body)
    }
}

fn options() -> Options {
    Options::new().xsi_type(XsiType::Derived)
}

fn open(text: &str) -> Schema {
    options().parse("schema", text).unwrap().with_roots(&["r".parse().unwrap()])
}

/// Two children that are mostly alike, since types merge only then.
fn sketch() -> impl Strategy<Value = Sketch> {
    (PARTS.map(select), PARTS.map(select), [0..3u8, 0..3, 0..3, 0..3, 0..3], SETTINGS.map(select)).prop_map(
        |(first, other, differs, settings)| {
            let second = std::array::from_fn(|part| if differs[part] == 0 { other[part] } else { first[part] });
            Sketch { children: [first, second], settings }
        },
    )
}

/// Two children that accept the same documents, under a key that looks at the one part in which they differ.
fn lookalikes() -> impl Strategy<Value = Sketch> {
    const DECLARED: &str = "<attribute ref='g'/>";
    const LAX: &str = "<anyAttribute processContents='lax'/>";
    /// Which part, its two forms, and the field.
    const DIFFERENCES: &[(usize, [&str; 2], &str)] = &[
        (0, ["string", "mixed"], "."),
        (0, ["string", "token"], "."),
        (0, ["string", "anySimpleType"], "."),
        (3, [DECLARED, ""], "@g"),
        (3, [DECLARED, ""], "@*"),
    ];
    (sketch(), select(DIFFERENCES), 0..2usize).prop_map(|(mut sketch, (part, forms, field), first)| {
        sketch.children = [first, 1 - first].map(|form| {
            let mut child = sketch.children[0];
            (child[part], child[4]) = (forms[form], LAX);
            child
        });
        let [global, other, kind, selector, _, reference] = sketch.settings;
        sketch.settings = [global, other, if kind.is_empty() { "unique" } else { kind }, selector, field, reference];
        sketch
    })
}

/// A sketch, and the same with one or two parts drawn anew.
fn neighbours() -> impl Strategy<Value = [Sketch; 2]> {
    (sketch(), sketch(), prop::collection::vec(0..16usize, 1..3)).prop_map(|(first, other, changes)| {
        let mut second = first.clone();
        for part in changes {
            match part.checked_sub(10) {
                Some(setting) => second.settings[setting] = other.settings[setting],
                None => second.children[part / 5][part % 5] = other.children[part / 5][part % 5],
            }
        }
        [first, second]
    })
}

fn document(children: &str) -> String {
    format!("<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>{children}</r>")
}

/// Documents of one or two children, each of which fits the sketch but for keys.
fn documents(sketch: &Sketch) -> Vec<String> {
    const MOST_PER_NAME: usize = 4;
    let structure = options().ignore_keys(true).parse("schema", &sketch.text()).unwrap();
    let openings =
        ["", "g='1'", "g='x'", "g='01'", "g='1' h='2'", "xsi:nil='true'", "xsi:type='Number'", "xsi:type='Parent'"];
    let mut children = vec!["<z xmlns='urn:z' g='1'/>".to_owned()];
    for name in ["e", "f"] {
        let all = iproduct!(["", "1", "x", "01", "<c/>"], openings)
            .map(|(text, own)| format!("<{name} {own}>{text}</{name}>"));
        let fitting = all.filter(|child| verdict(&structure, &document(child)) == Some(true)).collect_vec();
        children.extend(fitting.iter().step_by(fitting.len().div_ceil(MOST_PER_NAME).max(1)).cloned());
    }
    let pairs = children.iter().combinations_with_replacement(2).map(|pair| pair.into_iter().join(""));
    children.iter().cloned().chain(pairs).map(|children| document(&children)).collect()
}

fn verdict(schema: &Schema, document: &str) -> Option<bool> {
    schema.validate_str(document).ok().map(|validation| validation.is_valid())
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(32) })]

    #[test]
    fn validation_agrees_with_every_answer([first, second] in neighbours()) {
        for (narrow, wide) in [(&first, &second), (&second, &first)] {
            let (small, large) = (open(&narrow.text()), open(&wide.text()));
            let tells = |document: &str| verdict(&small, document) == Some(true) && verdict(&large, document) == Some(false);
            match large.subsumes(&small).unwrap() {
                Verdict::No(witness) => prop_assert!(tells(witness.document().as_str())),
                // Undecided is honest only if no small document tells.
                _ => prop_assert_eq!(documents(narrow).into_iter().find(|document| tells(document)), None),
            }
        }
    }

    #[test]
    fn minimizing_and_converting_keep_every_verdict(sketch in prop_oneof![sketch(), lookalikes()]) {
        let source = open(&sketch.text());
        let verdicts = documents(&sketch).into_iter().map(|document| (verdict(&source, &document), document)).collect_vec();
        let minimal = source.minimize().unwrap();
        for (schema, format) in iproduct!([&source, &minimal], [Format::TGrammar, Format::Xsd]) {
            let export = schema.export(format).unwrap();
            let output = open(&export.text());
            for (before, document) in verdicts.iter().filter(|(before, _)| export.is_exact() || *before == Some(true)) {
                prop_assert_eq!(verdict(&output, document), *before, "{}\n{}", document, export.text());
            }
        }
    }

    #[test]
    fn a_stored_union_subsumes_its_operands(sketches in neighbours(), xsi_type in select(&[XsiType::Derived, XsiType::All])) {
        let open = |text: &str| Options::new().xsi_type(xsi_type).parse("schema", text).unwrap();
        let [first, second] = sketches.map(|sketch| open(&sketch.text()));
        let stored = open(&first.union(&second).unwrap().export(Format::TGrammar).unwrap().text());
        prop_assert!(stored.subsumes(&first).unwrap().is_yes() && stored.subsumes(&second).unwrap().is_yes());
    }
}
