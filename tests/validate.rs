//! Verdicts and messages of `validate`.

use hedgerow::{ErrorKind, Limit, Limits, Options, Schema, Validation};

const XS: &str = "xmlns:xs='http://www.w3.org/2001/XMLSchema'";
const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

#[derive(serde::Deserialize)]
struct Cases {
    case: Vec<Case>,
}

#[derive(serde::Deserialize)]
struct Case {
    name: String,
    schema: String,
    valid: Vec<String>,
    invalid: Vec<Vec<String>>,
}

fn xsd(inside: &str) -> String {
    format!("<xs:schema {XS}>{inside}</xs:schema>")
}

fn with_prefixes(document: &str) -> String {
    let root = document.find("]>").filter(|_| document.starts_with("<!")).map_or(0, |end| end + 2);
    let (start, rest) = document.split_at(root + document[root..].find([' ', '/', '>']).unwrap());
    format!("{start} {XS} {XSI}{rest}")
}

fn problems(validation: &Validation) -> Vec<String> {
    validation.problems().iter().map(ToString::to_string).collect()
}

fn run(cases: &str, schema: fn(&str) -> String, document: fn(&str) -> String) {
    let mut failures = Vec::new();
    for case in toml::from_str::<Cases>(cases).unwrap().case {
        let schema = Schema::parse(&schema(&case.schema)).unwrap();
        for row in case.valid.into_iter().map(|valid| vec![valid]).chain(case.invalid) {
            let found = problems(&schema.validate_str(&document(&row[0])).unwrap());
            if found.len() != row.len() - 1 || found.iter().zip(&row[1..]).any(|(found, part)| !found.contains(part)) {
                failures.push(format!("{}: {row:?}\n{}", case.name, found.join("\n")));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn xsd_cases() {
    run(include_str!("validate/xsd.toml"), xsd, with_prefixes);
}

#[test]
fn dtd_cases() {
    run(include_str!("validate/dtd.toml"), str::to_owned, str::to_owned);
}

const LIST: &str = "<!ELEMENT list (item*)>\n<!ELEMENT item EMPTY>\n<!ATTLIST item id ID #IMPLIED to IDREF #IMPLIED>";

#[test]
fn a_problem_has_its_place_its_path_and_its_declaration() {
    let validation = Schema::parse(LIST).unwrap().validate_str("<list>\n  <item n='1'/>\n  é</list>").unwrap();
    assert_eq!(
        problems(&validation),
        [
            "`item` may not have the attribute `n`\n  --> document:2:3\n   = it takes `id` or `to`\n   \
             = see schema:2:1\n   = at /list/item",
            "the text `é` is not allowed in `list`, which takes only elements\n  --> document:3:3\n   \
             = see schema:1:1\n   = at /list",
        ]
    );
}

#[test]
fn problems_are_capped() {
    let validation = Schema::parse(LIST).unwrap().validate_str(&format!("<list>{}</list>", "<x/>".repeat(60))).unwrap();
    assert_eq!((validation.problems().len(), validation.warnings().len()), (50, 1));
}

#[test]
fn keys_can_be_ignored() {
    let schema = Options::new().ignore_keys(true).parse("list.dtd", LIST).unwrap();
    assert!(schema.validate_str("<list><item id='a' to='b'/><item id='a'/></list>").unwrap().is_valid());
}

#[test]
fn a_limit_or_a_missing_file_is_no_verdict() {
    let mut limits = Limits::default();
    limits.depth = 1;
    let schema = Options::new().limits(limits).parse("list.dtd", LIST).unwrap();
    assert_eq!(schema.validate_str("<list><item/></list>").unwrap_err().kind(), ErrorKind::Limit(Limit::Depth));
    assert_eq!(schema.validate("no such file.xml").unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn deep_documents_do_not_use_the_stack() {
    let depth = Limits::default().depth;
    let schema = Schema::parse("<!ELEMENT a (a?)>").unwrap();
    assert!(schema.validate_str(&("<a>".repeat(depth) + &"</a>".repeat(depth))).unwrap().is_valid());
}

#[test]
fn a_broken_key_rules_out_only_the_rule_that_has_it() {
    let schema = |attribute: &str, key: &str| {
        let item = format!("<xs:complexType><xs:attribute name='n' type='xs:int'/>{attribute}</xs:complexType>");
        let items = format!("<xs:sequence><xs:element name='i' maxOccurs='9'>{item}</xs:element></xs:sequence>");
        Schema::parse(&xsd(&format!("<xs:element name='r'><xs:complexType>{items}</xs:complexType>{key}</xs:element>")))
            .unwrap()
    };
    let unique = "<xs:unique name='U'><xs:selector xpath='i'/><xs:field xpath='@n'/></xs:unique>";
    let union = schema("<xs:attribute name='keyed'/>", unique).union(&schema("", "")).unwrap();
    let is_valid = |document| union.validate_str(document).unwrap().is_valid();
    assert!(is_valid("<r><i n='1'/><i n='1'/></r>") && is_valid("<r><i n='1'/><i n='2' keyed=''/></r>"));
    assert!(!is_valid("<r><i n='1'/><i n='1' keyed=''/></r>"));
}

#[test]
fn an_id_of_one_operand_binds_only_its_own_documents() {
    let (keyed, plain) = (
        Schema::parse(LIST).unwrap(),
        Schema::parse(&LIST.replace("id ID", "id NMTOKEN").replace("to IDREF #IMPLIED", "")).unwrap(),
    );
    let union = keyed.union(&plain).unwrap();
    let validation = union.validate_str("<list><item id='a'/><item id='a'/></list>").unwrap();
    assert!(validation.is_valid());
    assert!(!union.validate_str("<list><item id='a'/><item id='a'/><item to='a'/></list>").unwrap().is_valid());
    assert!(!union.validate_str("<list><item to='a'/><item id='a'/><item id='a'/></list>").unwrap().is_valid());
}
