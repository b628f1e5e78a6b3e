use super::*;

/// A set, members and strings that are none, each list split at `;`.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str)] = &[
    ("boolean", "true;false;1;0; true\n", "TRUE;yes;01;"),
    ("decimal", "0;-0;+1.;.5;001.100; 7 ", ".;+;1e1;1 1;١;--1;"),
    ("integer", "0;+007;-12345678901234567890123456789", "1.0;1.;"),
    ("byte", "-128;127;+0127", "-129;128"),
    ("unsignedLong", "-0;18446744073709551615", "-1;18446744073709551616"),
    ("decimal totalDigits=3", "123;0123.000;1.23;.001;-999", "1234;1000;0.0001;12.34"),
    ("decimal fractionDigits=1 minExclusive=-0.5 maxInclusive=10", "-0.4;10.00;0", "-0.5;10.1;0.25"),
    ("decimal enumeration=1.5 enumeration=0", "01.50;-0.0", "1.51;15"),
    ("double", "1e5;-1.E-5;.5e+0;INF;-INF;NaN;1e999", "+INF;inf;nan;1e;e5;0x1;1f;.;"),
    ("float maxInclusive=0.1", "0.1;0.100000001;-INF", "0.10000001;NaN;INF"),
    ("double minExclusive=0", "5e-324;INF", "0;-0;2e-324;NaN"),
    ("float enumeration=NaN enumeration=0", "NaN;-0;1e-46", "INF;1e-45"),
    ("date", "2000-02-29;-0004-02-29;12345-01-01Z;2001-12-31+14:00", "1900-02-29;0000-01-01;01234-01-01;2001-1-1;2001-04-31;2001-01-01+14:01"),
    ("dateTime", "2000-01-01T24:00:00;2000-01-01T23:59:59.9990-05:30", "2000-01-01T24:00:01;2000-01-01T00:00:60;2000-01-01T00:00:00.;2000-01-01"),
    ("dateTime minInclusive=2000-01-01T12:00:00Z", "2000-01-01T13:00:00+01:00;2000-01-02T02:00:01", "2000-01-01T12:59:59+01:00;2000-01-02T02:00:00"),
    ("dateTime enumeration=0001-01-01T00:00:00", "-0001-12-31T24:00:00", "0001-01-01T00:00:00Z"),
    ("time maxExclusive=12:00:00", "11:59:59.999;00:00:00", "12:00:00;11:00:00Z"),
    ("gYear", "2000;-2000Z;2147483647;2000-05:00", "200;2147483648;+2000"),
    ("gYearMonth", "2000-12;2000-01-05:00", "2000-13;2000-00"),
    ("gMonthDay", "--02-29;--12-31Z", "--02-30;-02-01"),
    ("gDay", "---31", "---32;---00"),
    ("gMonth", "--12;--05--;--05-05:00", "--13;--5"),
    ("duration", "P1Y2M3DT4H5M6.7S;-PT0S;PT1M;P0001D", "P;PT;P1DT;P1S;P1M1Y;P-1D;P1.5D;PT1.S;+P1D;PY;P2147483648D"),
    ("duration maxInclusive=P1M", "P27D;P1M;-P1Y;PT0.5S", "P28D;P31D;P32D"),
    ("duration enumeration=P1D enumeration=P1Y enumeration=-PT0.25S", "PT24H;P12M;-PT0.250S", "P365D;PT0.25S;-PT0.75S"),
    ("hexBinary length=2", "0aFF", "0a;0aF;0aFG"),
    ("hexBinary enumeration=AB", "ab;aB", "AC"),
    ("base64Binary", ";AAAA;QQ==;Q U I =;QQ= =", "A;QR==;QUJ=;A===;QQ==QQ==;AA-A"),
    ("base64Binary length=2", "QUI=", "QQ==;QUJD"),
    ("anyURI", ";x;a b;é;http://[::1]:80/a?b[]#c;urn:a:b;//h;file:///x;a%20b;?;a/b:c", "%;%2g;:a;1a:b;a:;a:#f;a#b#c;a[;//;http://;http://[x]/"),
    ("QName", "a;p:a;xml:lang", "z:a;:a;p:;p:a:b;1a;"),
    ("QName enumeration=p:a", "q:a", "r:a;a;p:b"),
    ("QName maxLength=1", "p:long", "1"),
    ("language", "en;x-a1;de-CH-1996", "en_US;abcdefghi;1a;en-;"),
    ("Name", ":a;a.b-c;é", "-a;1;a b;\u{2070}"),
    ("NCName", "_a", "a:b"),
    ("dtd:ID", "a:b; a ", "1"),
    ("NMTOKENS", "a 1\n-", "; ;a ,"),
    ("string length=2", "ab;  ;😀é", "a;abc"),
    ("normalizedString enumeration=a␣b", "a b;a\tb", "a  b; a b"),
    ("token maxLength=3", "  a \n b ", "a bc"),
    ("string whiteSpace=collapse pattern=a␣b", " a  b", "ab"),
    ("list( int ) minLength=1 maxLength=2", "1; 1  2 ", ";1 2 3;1 x"),
    ("list( decimal ) enumeration=1␣2", "1.0  02", "2 1;1"),
    ("list( int ) pattern=\\d␣\\d", " 1\t2", "12"),
    ("union( int , boolean ) enumeration=1", "01; 1", "true"),
    ("union( boolean , int ) enumeration=1", "true;1", "01"),
    ("union( int , string ) pattern=a|1", " 1; a", "b"),
    ("union( string length=1 , int ) pattern=a|1", " 1;a", " a;b"),
    ("union( union( int , date ) enumeration=1 , boolean )", "2;2000-01-01", "x"),
    ("decimal == 1.0", "1;+01.00", "1.1"),
    ("any == a", "a", " a"),
    ("int | blank - byte", "128; ;", "1;x"),
    ("string pattern=a pattern=b / pattern=[b-c]", "b", "a;c"),
    ("string pattern=^a$", "^a$", "a"),
    ("string pattern=[a-z-[aeiou-[u]]]+", "xu", "a;"),
    ("string pattern=[^a-c-[x]]", "d;é", "a;x"),
    ("string pattern=[-a][a-][+\\--/]", "--.;aa+", "aa,"),
    ("string pattern=.", "a;\t;😀", "\n;\r;"),
    ("string pattern=\\d\\w\\s", "1a ;١é\n;1+ ", "1_ ;a1 "),
    ("string pattern=\\i\\c*", "a-1;:", "1"),
    ("string pattern=\\p{Lu}\\P{L}\\p{IsGreek}\\p{Zl}?", "É1α", "é1α;ÉÉα;É1a"),
    ("string pattern=(a|){2}b{0}", ";a;aa", "aaa;b"),
    ("string pattern=a{3,99999999999999999999}", "aaa;aaaa", "aa"),
    ("string pattern=(é{2,3}){1,2}", "éé;éééé;éééééé", "é;ééééééé"),
    ("string pattern=(é{3}){0,2}", ";ééé", "é;éééé"),
];

#[test]
fn members_and_others() {
    table(CASES, |&(source, members, others)| {
        let set = set(source);
        let lost = members.split(';').filter(|text| !set.contains(text, &Scope));
        let wrong: Vec<&str> = lost.chain(others.split(';').filter(|text| set.contains(text, &Scope))).collect();
        (format!("{wrong:?}"), "[]")
    });
}

#[test]
fn the_solver_agrees_with_each_case() {
    table(CASES, |&(source, members, others)| {
        let set = set(source);
        let differs = |text: &&str| {
            let expected = set.contains(text, &Scope);
            let only = Datatype::xs("string").restrict(vec![Facet::new(FacetKind::Enumeration, text)]).unwrap();
            Solver::search(&set.intersection(&only.into())).unwrap().is_some() != expected
        };
        let wrong: Vec<&str> =
            members.split(';').chain(others.split(';')).filter(|_| !set.reads_prefixes()).filter(differs).collect();
        (format!("{wrong:?}"), "[]")
    });
}

#[test]
fn patterns_that_make_others_backtrack_are_matched() {
    let long = "a".repeat(20_000);
    for pattern in ["(a*)*b", "(a|aa)+b", "(a{1,9000}){1,9000}b", r"(\w+␣?){1,30000}b", "(a?){30000}b"] {
        let set = set(&format!("string pattern={pattern}"));
        assert!(!set.contains(&long, &Scope) && set.contains(&format!("{long}b"), &Scope), "{pattern}");
    }
}

#[test]
fn a_match_survives_the_dropping_of_its_cache() {
    let set = set("string pattern=(é|ab){200000}");
    assert!(set.contains(&"éab".repeat(100_000), &Scope));
    assert!(!set.contains(&"éab".repeat(99_999), &Scope));
}

#[test]
fn reasons() {
    let cases = [
        ("short", "32768", "is above the maximum 32767"),
        ("int", "1.5", "is not a valid `xs:int`"),
        ("string maxLength=2", "abc", "has 3 characters, more than the maximum 2"),
        ("token enumeration=a enumeration=b", "c", "is not `a` or `b`"),
        ("list( byte )", "1 200", "has the item `200`, which is above the maximum 127"),
        ("union( int , date )", "x", "is not `xs:int` or `xs:date`"),
        ("QName", "z:a", "has the undeclared prefix `z`"),
        ("int == 5", "6", "is not the fixed value `5`"),
        ("int | ''", "x", "is not a valid `xs:int`"),
        ("duration maxInclusive=P1M", "P30D", "cannot be compared with maxInclusive P1M"),
    ];
    table(&cases, |&(source, text, reason)| (set(source).why_not(text, &Scope), reason));
}

#[test]
fn roles_of_names() {
    let cases = [
        ("ID", " a ", "ID a;"),
        ("dtd:IDREFS", "a b:c", "IDREF a;IDREF b:c;"),
        ("list( union( int , ENTITY ) )", "1 a", "ENTITY a;"),
        ("ID & ID maxLength=3 & IDREF", "a", "ID a;IDREF a;"),
        ("ID & 'a'", "a", "ID a;"),
        ("NCName - ID maxLength=1", "ab", ""),
    ];
    table(&cases, |&(source, text, expected)| {
        let (set, mut found) = (set(source), String::new());
        set.for_each_role(text, &Scope, &mut |role, name| {
            found += &format!("{} {name};", role.iter_names().next().unwrap().0)
        });
        let plain = set.without_roles(Roles::all());
        assert_eq!((set.roles().is_empty(), plain.roles()), (expected.is_empty(), Roles::empty()));
        assert!(
            solver().counterexample(&set, &plain).unwrap().or(solver().counterexample(&plain, &set).unwrap()).is_none()
        );
        (found, expected)
    });
    assert_eq!(set("dtd:IDREFS").with_namespaces(), set("IDREFS"));
}

#[test]
fn key_values() {
    let cases = [
        ("int", "01", "decimal", "1.0", true),
        ("int", "1", "string", "1", false),
        ("float", "1", "double", "1", false),
        ("token", " a ", "any", "a", true),
        ("anyURI", "a", "string", "a", false),
        ("QName", "p:a", "QName", "q:a", true),
        ("list( int )", "1", "int", "1", false),
        ("dateTime", "2000-01-01T01:00:00+01:00", "dateTime", "2000-01-01T00:00:00Z", true),
    ];
    for (a, x, b, y, equal) in cases {
        assert_eq!(set(a).key_value(x, &Scope) == set(b).key_value(y, &Scope), equal, "{a} {x} {b} {y}");
    }
}
