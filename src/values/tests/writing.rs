use super::*;

/// A set, and its datatype, after `~` if that is wider.
#[rustfmt::skip]
const CASES: &[(&str, &str)] = &[
    ("any", "string"),
    ("blank", "token length=0"),
    ("dtd:IDREFS", "IDREFS"),
    ("decimal == 1.5", "decimal enumeration=1.5"),
    ("boolean == true", "boolean pattern=true|1"),
    ("short | int | byte", "int"),
    ("ID | NCName", "NCName"),
    ("IDREF | date", "union( date , IDREF )"),
    ("int | ''", "union( int , string enumeration= )"),
    ("token enumeration=a enumeration=b | NMTOKEN enumeration=b enumeration=c", "token enumeration=a enumeration=b enumeration=c"),
    ("string enumeration=a | token enumeration=b", "union( string enumeration=a , token enumeration=b )"),
    ("int minInclusive=1 maxInclusive=5 | int minInclusive=6 maxInclusive=9", "int minInclusive=1 maxInclusive=9"),
    ("int maxInclusive=5 | int minInclusive=7", "union( int maxInclusive=5 , int minInclusive=7 )"),
    ("byte | unsignedByte", "integer minInclusive=-128 maxInclusive=255"),
    ("string minLength=1 maxLength=5 | string minLength=3 maxLength=9", "string minLength=1 maxLength=9"),
    ("string pattern=a+ | string pattern=b+", "string pattern=a+ pattern=b+"),
    ("union( int , date ) | union( date , boolean )", "union( int , date , boolean )"),
    ("union( int , NCName ) enumeration=1 enumeration=a | date", "union( int enumeration=1 , NCName enumeration=a , date )"),
    ("date - date pattern=2.*", r"date pattern=([^\s2](␣?\S)*)?"),
    ("token - NCName", r"token pattern=(([\I:]|[\i-[:]][\c-[:]]*[\C:])[\s\S]*)?"),
    ("int & date", r"string pattern=[^\s\S]"),
    ("int & decimal minExclusive=0.5 maxInclusive=9.5", "int minInclusive=1 maxInclusive=9"),
    ("string maxLength=9 & string pattern=a+ & string pattern=(..)*", "string maxLength=9 pattern=a+ / pattern=(..)*"),
    ("token enumeration=a enumeration=bb enumeration=1 & NCName", "token enumeration=a enumeration=bb"),
    ("token enumeration=a enumeration=b - NMTOKEN enumeration=a", "token enumeration=b"),
    ("list( short ) & list( nonNegativeInteger ) maxLength=3", "list( short minInclusive=0 ) maxLength=3"),
    ("union( int , date ) & decimal", "int"),
    ("short - byte", "union( short maxInclusive=-129 , short minInclusive=128 )"),
    ("nonNegativeInteger - int enumeration=0", "nonNegativeInteger minInclusive=1"),
    ("string maxLength=35 - string maxLength=34", "string length=35"),
    ("any - ''", "string minLength=1"),
    ("double - double minInclusive=0", "union( double maxExclusive=0 , double enumeration=NaN )"),
    ("decimal - integer", r"decimal pattern=[+\-]?([0-9]+\.[0-9]*|\.[0-9]+)"),
    ("token pattern=[A-Z]{2} - token enumeration=DE", "token pattern=[A-Z]{2} / pattern=D[A-DF-Z]|[A-CE-Z][A-Z]"),
    ("Name - NCName", r"Name pattern=([\i-[:]][\c-[:]]*)?:\c*"),
    ("int & string maxLength=2", r"string pattern=[0-9][\s0-9]?|[\s+\-][0-9]"),
    ("duration - duration maxInclusive=P1M", "~duration"),
];

#[test]
fn sets_become_readable_datatypes() {
    table(CASES, |&(source, expected)| {
        let (datatype, is_exact) = solver().to_datatype(&set(source));
        (format!("{}{}", if is_exact { "" } else { "~" }, notation(&datatype)), expected)
    });
}

#[test]
fn a_merged_enumeration_keeps_its_documentation() {
    let mut documented = Facet::new(FacetKind::Enumeration, "a");
    documented.origin.documentation = Some("the first".into());
    let other = Datatype::xs("token").restrict(vec![documented, Facet::new(FacetKind::Enumeration, "c")]).unwrap();
    let (merged, _) = solver().to_datatype(&set("token enumeration=a enumeration=b").union(&other.into()));
    let documentation: Vec<_> = merged.facets().iter().map(|facet| facet.origin.documentation.as_deref()).collect();
    assert_eq!(documentation, [Some("the first"), None, None]);
}

#[test]
fn flattening_keeps_the_facets_in_effect() {
    let flat = datatype(
        r"int maxInclusive=9 pattern=\d enumeration=1 enumeration=7 / minInclusive=1 maxExclusive=7 pattern=.",
    )
    .flatten();
    assert!(matches!(flat.variety, Variety::Builtin("int")));
    assert_eq!(flat.facets, [Facet::new(FacetKind::MinInclusive, "1"), Facet::new(FacetKind::MaxExclusive, "7")]);
    assert_eq!((flat.patterns.len(), flat.enumeration), (2, Some(vec![Facet::new(FacetKind::Enumeration, "1")])));
}
