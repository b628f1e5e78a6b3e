use super::*;
use crate::limits::MAX_SCHEMA_NESTING;
use crate::origin::Origin;
use crate::xml::Name;

#[test]
fn faulty_facets_are_refused() {
    let cases = [
        ("int maxLength=3", "maxLength does not apply to `xs:int`"),
        ("boolean enumeration=true", "enumeration does not apply to `xs:boolean`"),
        ("anySimpleType pattern=a", "pattern does not apply to `xs:anySimpleType`"),
        ("union( int , date ) minInclusive=1", "minInclusive does not apply to `xs:int` or `xs:date`"),
        ("string length=-1", "length `-1` is not a whole number from 0 up"),
        ("decimal totalDigits=0", "totalDigits `0` is not a whole number from 1 up"),
        ("int maxInclusive=1.5", "maxInclusive `1.5` is not a valid `xs:int`"),
        ("date enumeration=today", "enumeration `today` is not a valid `xs:date`"),
        ("QName enumeration=z:a", "enumeration `z:a` has the undeclared prefix `z`"),
        ("string whiteSpace=trim", "whiteSpace `trim` is not preserve, replace or collapse"),
        ("string minLength=3 maxLength=2", "maxLength `2` contradicts a length of at least 3"),
        ("int minInclusive=3 / maxInclusive=2", "maxInclusive `2` contradicts minInclusive `3`"),
        ("int minInclusive=3 maxExclusive=3", "maxExclusive `3` contradicts minInclusive `3`"),
        ("int maxInclusive=3 maxExclusive=4", "one restriction has both maxInclusive `3` and maxExclusive `4`"),
        (
            "list( union( int , NMTOKENS ) )",
            "the items of a list cannot be lists, and `xs:int` or `xs:NMTOKENS` has lists",
        ),
    ];
    table(&cases, |&(source, message)| (try_datatype(source).unwrap_err().diagnostic().message().into(), message));
}

#[test]
fn malformed_patterns_are_refused() {
    let patterns = r"( ) a** a{1 a{,2} a{2,1} a*? {1} ] } [ [] [^] [a [z-a] [a-\d] [\d-a] [a-c-e] [[] [a-[b]c] [a-[]] \ \b \1
        \p \p{ \p{Xx} \p{IsKlingon} (?:a)";
    for pattern in patterns.split_ascii_whitespace() {
        let error = try_datatype(&format!("string pattern={pattern}")).expect_err(pattern);
        assert!(error.to_string().contains("is malformed at character"), "{error}");
    }
}

#[test]
fn illegal_restrictions_warn_and_can_be_mended() {
    let cases = [
        ("string maxLength=3 / maxLength=5", "string maxLength=3"),
        ("string maxLength!=5 / maxLength=3", "string maxLength=3"),
        ("string length=3 minLength=1", "string length=3"),
        ("byte maxInclusive=300", "byte"),
        ("positiveInteger minExclusive=0 maxInclusive=5", "positiveInteger maxInclusive=5"),
        ("int fractionDigits=2", "int"),
        (
            "string whiteSpace=collapse maxLength=2 / enumeration=␣a enumeration=abc",
            "string whiteSpace=collapse maxLength=2 / enumeration=a",
        ),
        ("gMonth maxInclusive=--05--Z", "gMonth maxInclusive=--05Z"),
        ("positiveInteger maxExclusive=1", r"string pattern=[^\s\S]"),
        ("decimal totalDigits=2 fractionDigits=3", "decimal totalDigits=2"),
        ("token whiteSpace=preserve length=1", "token length=1"),
        ("NMTOKEN enumeration=a enumeration=b␣c", "NMTOKEN enumeration=a"),
        ("token enumeration=a / enumeration=b", r"string pattern=[^\s\S]"),
        (r"int pattern=\d\d / maxInclusive=5", r"int maxInclusive=5 pattern=\d\d"),
        (r"string pattern=a\/[\#]", "string pattern=a/[#]"),
    ];
    table(&cases, |&(source, mended)| {
        let illegal = datatype(source);
        let legal = illegal.legalized();
        assert!(!illegal.warnings().is_empty() && legal.is_legal(), "{source}");
        let (a, b) = (ValueSet::from(illegal), ValueSet::from(legal.clone()));
        assert!(Solver::search(&a.difference(&b).union(&b.difference(&a))).unwrap().is_none(), "{source}");
        (notation(&legal), mended)
    });
}

#[test]
fn legal_restrictions_do_not_warn() {
    let sources = [
        "int maxExclusive=5 / maxExclusive=5",
        "string minLength=1 / length=3",
        "decimal maxInclusive!=5 / maxInclusive=5.0",
        "NMTOKENS length=2",
        "int minExclusive=1 maxExclusive=1",
    ];
    table(&sources, |source| (format!("{:?}", datatype(source).warnings()), "[]"));
}

#[test]
fn nesting_is_bounded_and_fits_the_stack() {
    let nested = |depth: usize| format!("string pattern={}é{}", "(b|c".repeat(depth), ")*d?".repeat(depth));
    assert!(try_datatype(&nested(MAX_SCHEMA_NESTING + 1)).is_err());
    let mut deep = datatype(&nested(MAX_SCHEMA_NESTING));
    for _ in 0..MAX_SCHEMA_NESTING {
        deep = Datatype::union(vec![datatype("int maxInclusive=0"), deep]).unwrap();
    }
    let deep = ValueSet::from(deep);
    assert!(deep.contains("cb", &Scope) && !deep.contains("cé", &Scope));
    assert!(deep.contains(&format!("{}é", "c".repeat(MAX_SCHEMA_NESTING)), &Scope));
    assert_eq!(solver().counterexample(&deep, &set("int | 'b' | ''")).unwrap().unwrap().text(), "c");

    let doubled = (0..40).try_fold(datatype("int"), |member, _| Datatype::union(vec![member.clone(), member]));
    assert!(doubled.is_err());
}

#[test]
fn equality_sees_names_and_not_origins() {
    let name = |local| datatype("int minInclusive=1").named(Name::unqualified(local), Origin::default());
    let documented = name("A").at(Origin::new(None, Some("text".into())));
    assert_eq!(name("A"), documented);
    assert_ne!(name("A"), name("B"));
    assert_eq!(ValueSet::from(name("A")).describe(), "`A` (`xs:int` from 1)");
}

#[test]
fn descriptions() {
    let cases = [
        ("int", "`xs:int`"),
        ("string maxLength=35", "`xs:string` of at most 35 characters"),
        ("decimal minInclusive=0 maxInclusive=9 fractionDigits=2", "`xs:decimal` from 0 to 9 with at most 2 decimals"),
        ("token enumeration=a enumeration=b", "`a` or `b`"),
        ("list( date ) length=2", "a list of `xs:date` of 2 items"),
        ("int | ''", "`xs:int` or the empty string"),
    ];
    table(&cases, |&(source, phrase)| (set(source).describe(), phrase));
}

#[test]
fn changes() {
    let cases = [
        ("int", "short", "`xs:int` became `xs:short`"),
        ("string maxLength=35", "string maxLength=34", "maxLength 35 became 34"),
        ("string", "string pattern=a+", "pattern `a+` was added"),
        (
            "token enumeration=a enumeration=b enumeration=c",
            "token enumeration=a",
            "the values `b` and `c` were removed",
        ),
        ("string enumeration=a", "token enumeration=a", "`xs:string` became `xs:token`"),
        ("list( byte )", "list( short )", "for each item, `xs:byte` became `xs:short`"),
        ("union( int )", "union( int , date )", "the member type `xs:date` was added"),
        ("int == 1", "int == 2", "the fixed value `1` became `2`"),
    ];
    table(&cases, |&(old, new, phrase)| (describe_change(&set(old), &set(new)), phrase));
}
