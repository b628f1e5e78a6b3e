use itertools::Itertools;

use super::*;
use crate::diagnostic::ErrorKind;
use crate::limits::Limit;

const NONE: &str = "(none)";

/// A set, and its example.
#[rustfmt::skip]
const CASES: &[(&str, &str)] = &[
    ("string", "x"),
    ("date", "2000-01-01"),
    ("string pattern=[A-Z]{3}", "AAA"),
    ("string - string minLength=1", ""),
    ("int - short", "32768"),
    ("short - int", NONE),
    ("decimal - integer", "0.5"),
    ("decimal fractionDigits=0 - integer", "1.0"),
    ("integer minExclusive=0 - positiveInteger", NONE),
    ("integer minExclusive=1 maxExclusive=2", NONE),
    ("integer totalDigits=2 - integer minInclusive=-99 maxInclusive=99", NONE),
    ("decimal fractionDigits=2 minInclusive=0 maxExclusive=1000 - decimal totalDigits=5", NONE),
    ("decimal fractionDigits=2 minInclusive=0 maxInclusive=1000.01 - decimal totalDigits=5", "1000.01"),
    ("token pattern=[0-9]{1,2} - byte", NONE),
    ("token pattern=[0-9]{1,3} - unsignedByte", "256"),
    ("int enumeration=1 - token enumeration=1", "01"),
    ("token enumeration=on - string enumeration=on", "on "),
    ("string maxLength=35 - token maxLength=35", NONE),
    ("token maxLength=2 - string maxLength=2", " xx"),
    ("normalizedString pattern=a␣b - string pattern=a␣b", "a\nb"),
    (r"string pattern=\d+ - string pattern=[0-9]+", "٠"),
    (r"token pattern=\i\c* - Name", NONE),
    ("language - NCName", NONE),
    ("NCName - anyURI", NONE),
    ("string - anyURI", "%"),
    ("NCName - QName", NONE),
    ("QName - NCName", "x:x"),
    ("QName - Name", NONE),
    ("string pattern=a:b - QName", "a:b"),
    ("QName enumeration=p:a - QName enumeration=q:a", NONE),
    ("QName enumeration=p:a - QName enumeration=r:a", "p:a"),
    ("boolean - token enumeration=true enumeration=false enumeration=0 enumeration=1", NONE),
    ("hexBinary length=2 - token length=4", NONE),
    ("hexBinary length=2 - base64Binary length=3", NONE),
    ("base64Binary maxLength=3 - base64Binary maxLength=2", "AAAA"),
    ("decimal - float", NONE),
    ("double - float", NONE),
    ("float - decimal", "1E0"),
    ("double maxInclusive=100 - double maxInclusive=10", "11"),
    ("double - double minInclusive=-INF", "NaN"),
    ("float maxExclusive=INF - float maxInclusive=3.4028235E38", NONE),
    ("float minExclusive=16777216 - float minInclusive=16777218", NONE),
    ("double maxInclusive=0.1 - float maxInclusive=0.1", NONE),
    ("float maxInclusive=0.1 - double maxInclusive=0.1", "0.100000001"),
    ("int - double minInclusive=-3E9 maxInclusive=3E9", NONE),
    ("double minInclusive=0 maxInclusive=2 - double maxInclusive=1 - double minExclusive=1", NONE),
    (r"double pattern=[0-9]\.[0-9]E[0-9] - double maxInclusive=1E10", NONE),
    (r"double pattern=[0-9]\.[0-9]E[0-9] - double maxInclusive=9.8E9", "9.9E9"),
    (r"token pattern=[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8]) - date", "0000-01-01"),
    (r"token pattern=20[0-9]{2}-02-29 - date", "2001-02-29"),
    (r"date pattern=19[0-9-]+ & token length=10 - date maxExclusive=2000-01-01", NONE),
    ("date minExclusive=1999-12-31 - date minInclusive=2000-01-01", "2000-01-01Z"),
    ("date minInclusive=2000-01-01 - string pattern=.{10}", "2000-01-02Z"),
    ("date pattern=.{10} minExclusive=1999-12-31 - date minInclusive=2000-01-01", NONE),
    ("dateTime minInclusive=2000-01-01T01:00:00+01:00 - dateTime minInclusive=2000-01-01T00:00:00Z", NONE),
    ("dateTime minInclusive=2000-01-02T00:00:00 - dateTime minInclusive=2000-01-01T00:00:00Z", NONE),
    ("dateTime minInclusive=2000-01-01T10:00:00 - dateTime minInclusive=2000-01-01T00:00:00Z", "2000-01-01T10:00:00"),
    ("time minExclusive=10:00:00 maxExclusive=10:00:01", "10:00:00.1"),
    ("gYear - integer", "2000Z"),
    ("duration maxInclusive=P27D - duration maxInclusive=P1M", NONE),
    ("duration maxInclusive=P30D - duration maxInclusive=P1M", "P30D"),
    ("duration maxInclusive=P1D - duration maxExclusive=PT24H - duration enumeration=PT1440M", NONE),
    ("duration pattern=P[0-9]{1,2}D - duration maxInclusive=P4M", NONE),
    ("duration pattern=PT[0-9]+M minInclusive=PT0M - duration maxInclusive=P1D", "PT2000M"),
    ("duration pattern=PT[0-9]H[0-5][0-9]M - duration maxExclusive=PT10H", NONE),
    ("duration enumeration=P1D - token pattern=P[0-9YMD]+", "PT24H"),
    ("list( byte ) - list( short )", NONE),
    ("list( short ) minLength=2 - list( byte )", "128 128"),
    ("list( int ) length=1 - int", NONE),
    ("list( int ) maxLength=3 - list( int ) maxLength=2", "0 0 0"),
    ("list( double ) enumeration=1␣2 - list( float ) enumeration=1␣2", NONE),
    ("list( duration maxInclusive=P1D ) maxLength=3 - list( duration maxInclusive=P2D ) maxLength=2 - list( duration maxInclusive=P3D ) length=3", NONE),
    ("list( QName enumeration=p:a enumeration=r:a ) - list( QName enumeration=p:a ) - list( QName enumeration=r:a )", "p:a r:a"),
    ("string maxLength=9 - string maxLength=8", "xxxxxxxxx"),
    ("decimal totalDigits=1000 - decimal minExclusive=-1 - decimal maxExclusive=0", NONE),
    ("list( boolean ) - NMTOKENS", ""),
    ("list( duration maxInclusive=P1D ) length=1 - duration maxInclusive=P2D", NONE),
    ("QName enumeration=xml:a", "xml:a"),
    ("list( union( int , date ) ) - list( int ) - list( date )", "0001-01-01 0"),
    ("list( double minInclusive=1 ) - list( double minInclusive=0 )", NONE),
    ("list( string maxLength=100000000 ) - list( token maxLength=100000001 )", NONE),
    ("integer - union( negativeInteger , nonNegativeInteger )", NONE),
    ("union( int , token ) enumeration=1 enumeration=a - union( byte , NCName )", NONE),
    ("string pattern=[a-z]* maxLength=100000000 - token maxLength=100000000", NONE),
    ("string pattern=(ab)* length=99999999", NONE),
    ("string pattern=[a-z]{1,90000000} - string minLength=1 maxLength=90000000", NONE),
    ("token pattern=[a-z]* minLength=70000000 - string minLength=70000000", NONE),
    ("list( int ) minLength=50000000 - string minLength=99999999", NONE),
    ("hexBinary maxLength=50000000 - token maxLength=100000000", NONE),
];

#[test]
fn examples_are_exact_and_plain() {
    table(CASES, |&(source, expected)| match solver().example(&set(source)) {
        Ok(example) => (example.as_ref().map_or(NONE, Literal::text).into(), expected),
        Err(error) => (error.to_string(), expected),
    });
}

#[test]
fn the_search_needs_no_shortcut() {
    let needs_items = |source: &str| {
        ["double", "duration", "QName", "string"].iter().any(|item| source.starts_with(&format!("list( {item}")))
    };
    let cases = CASES.iter().filter(|(source, _)| !needs_items(source));
    table(&cases.collect_vec(), |&&(source, expected)| {
        let outcome = Solver::search(&set(source)).map(|member| member.is_some());
        (format!("{outcome:?}"), if expected == NONE { "Ok(false)" } else { "Ok(true)" })
    });
}

/// A set, a member, and what a witness uses in its place. Xerces or libxml2 confirms each of those.
#[rustfmt::skip]
const DISPUTES: &[(&str, &str, &str)] = &[
    ("gDay - gDay maxInclusive=---10Z", "---11Z", "---11Z"),
    ("gDay - gDay minInclusive=---10Z", "---01+01:00", "---01"),
    ("gDay pattern=.*Z - gDay maxExclusive=---01", "---15Z", "Undecided"),
    ("gDay pattern=.{11} - gDay maxExclusive=---01", "---15+01:00", "---31-14:00"),
    ("gMonth maxInclusive=--06Z - gMonth minInclusive=--01Z", "--01+01:00", "--01"),
    ("gMonth maxExclusive=--01Z", "--01+00:01", "Undecided"),
    ("gMonthDay minInclusive=--01-01+01:00 pattern=.*Z", "--03-01Z", "Undecided"),
    ("gDay minExclusive=---01 pattern=---1.Z", "---15Z", "Undecided"),
    ("gDay enumeration=---01+14:00 - gDay enumeration=---31-10:00", "---01+14:00", "Undecided"),
    ("list( gDay maxExclusive=---01Z ) minLength=1", "---01+01:00", "Undecided"),
    ("string pattern=\\p{M} - string pattern=[␣-\u{FFFD}]", "\u{101FD}", "\u{1D165}"),
    ("string pattern=\\p{Cn} - string pattern=[␣-\u{FFFD}]", "\u{1000C}", "Undecided"),
    ("string length=1 - string pattern=[␣-\u{FFFD}]", "\u{1000C}", "\u{1000C}"),
];

#[test]
fn a_witness_has_no_value_that_validators_refute() {
    table(DISPUTES, |&(source, member, expected)| {
        let (set, member) = (set(source), literal(member));
        assert!(has(&set, &member), "{source}");
        let outcome = solver().undisputed(&set, &member);
        (outcome.map_or_else(|error| format!("{:?}", error.kind()), |other| other.text().into()), expected)
    });
}

#[test]
fn a_difference_that_no_validator_confirms_is_undecided() {
    let schema = |facet: &str| {
        let ty = format!("<xs:simpleType><xs:restriction base='xs:gDay'>{facet}</xs:restriction></xs:simpleType>");
        let xs = crate::xml::XSD_NAMESPACE;
        crate::Schema::parse(&format!("<xs:schema xmlns:xs='{xs}'><xs:element name='v'>{ty}</xs:element></xs:schema>"))
    };
    let [early, late] = ["<xs:maxExclusive value='---01Z'/>", "<xs:minInclusive value='---09Z'/>"].map(schema);
    let (early, late) = (early.unwrap(), late.unwrap());
    assert!(matches!(late.subsumes(&early), Ok(crate::Verdict::Undecided(_))));
    assert!(matches!(early.subsumes(&late), Ok(crate::Verdict::No(_))));
    assert!(early.minimize().unwrap().equivalent_to(&early).unwrap().is_yes());
}

#[test]
fn long_examples_are_built_without_unfolding() {
    let mut solver = Solver::new(Limits { states: 1_000, ..Limits::default() });
    let example = solver.example(&set("string pattern=a(bc)*d minLength=300001")).unwrap().unwrap();
    assert_eq!(example.text().len(), 300_002);
    let error = solver.example(&set("string minLength=200000000")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::TokenSize));
}

#[test]
fn constants_may_be_very_long() {
    let digits = "1".repeat(70_000);
    let seconds = set(&format!("duration maxInclusive=PT0.{digits}S pattern=.*Y"));
    let zero = Solver::search(&seconds).unwrap().unwrap();
    assert!(has(&seconds, &zero));
    assert!(!set(&format!("decimal maxInclusive={digits}")).contains(&format!("{digits}.1"), &Scope));
}

#[test]
fn what_cannot_be_decided_is_said() {
    let hard = set("string pattern=[ab]*a[ab]{20} - string pattern=[ab]*a[ab]{19}(a|b)");
    let error = Solver::new(Limits { states: 1_000, ..Limits::default() }).example(&hard).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::States));
    let open =
        set("list( duration maxInclusive=P1D ) length=2 - token pattern=.*P0*[01]D.* - token pattern=.*[^0-9PD␣].*");
    assert_eq!(solver().example(&open).unwrap_err().kind(), ErrorKind::Undecided);
}

#[test]
fn examples_have_distinct_values() {
    let cases = [
        ("ID", 3000, 3000),
        ("int minInclusive=100", 3000, 3000),
        ("date", 1000, 1000),
        ("duration", 100, 100),
        ("boolean", 5, 2),
        ("byte", 300, 256),
        ("decimal minInclusive=0 maxInclusive=1 fractionDigits=1", 20, 11),
        ("token pattern=[A-Z]{2}", 1000, 676),
        ("token pattern=red|green|[#%]", 10, 4),
        ("QName", 50, 50),
    ];
    for (source, asked, expected) in cases {
        let set = set(source);
        let examples = solver().examples(&set, asked).unwrap();
        assert!(examples.iter().all(|example| has(&set, example)), "{source}");
        assert_eq!(
            examples.iter().map(|example| set.key_value(example.text(), example)).unique().count(),
            expected,
            "{source}"
        );
        assert_eq!(solver().examples(&set, 2).unwrap(), examples[..2], "{source}");
    }
}

#[test]
fn samples_are_varied_members() {
    let (mut solver, mut rng) = (solver(), fastrand::Rng::with_seed(1));
    let builtins = Datatype::builtins().iter().map(notation);
    let others = [
        "token pattern=[A-Z]{2}-\\d+",
        "decimal minExclusive=9000 totalDigits=6",
        "date maxInclusive=1500-01-01",
        "int - short",
    ];
    for source in builtins.chain(others.map(String::from)).filter(|source| source != "boolean") {
        let set = set(&source);
        let samples = (0..20).map(|_| solver.sample(&set, &mut rng, "item").unwrap().unwrap()).collect_vec();
        assert!(
            samples.iter().all(|sample| has(&set, sample)) && samples.iter().unique().count() > 3,
            "{source}: {samples:?}"
        );
    }
    assert!(solver.sample(&set("string"), &mut rng, "EMail").unwrap().unwrap().text().ends_with("@example.org"));
    let control = solver.sample(&set(r"string pattern=\p{Cc}"), &mut rng, "item").unwrap().unwrap();
    assert!(matches!(control.text(), "\t" | "\n"), "{control:?}");
    assert_eq!(solver.sample(&set("int & date"), &mut rng, "item").unwrap(), None);
}

#[test]
fn keys_under_a_wider_type() {
    // Whether distinct values stay distinct, and whether equal values stay equal.
    let cases = [
        ("int", "decimal", "true true"),
        ("int", "string", "true false"),
        ("string", "token", "false true"),
        ("NCName", "string", "true false"),
        ("string pattern=[a-z]+", "token", "true true"),
        ("string pattern=[0-9]+", "integer", "false true"),
        ("string pattern=[1-9][0-9]*", "integer", "true true"),
        ("int", "double", "true true"),
        ("long", "double", "false true"),
        ("QName", "string", "false false"),
    ];
    table(&cases, |&(narrow, wide, expected)| {
        let (pair, mut solver) = ((&set(narrow), &set(wide)), solver());
        (format!("{} {}", solver.keeps_distinct(pair.0, pair.1), solver.keeps_equal(pair, pair)), expected)
    });
}
