//! What documents cannot show: the shape of the grammar, and limits. The cases in `tests/xsd/` cover the rest.

use crate::diagnostic::{ErrorKind, Result};
use crate::formats::xsd::rules::Rules;
use crate::grammar::{Grammar, Model, Role, Scope, Term, Type};
use crate::limits::{Limit, Limits, MAX_SCHEMA_NESTING};
use crate::values::Definition;
use crate::xml::{Input, ReadContext};

fn read_with(body: &str, context: &mut ReadContext) -> Result<Grammar> {
    let text = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t' targetNamespace='urn:t'>\n{body}</schema>"
    );
    let source = context.load(Input::text("main.xsd", &text))?;
    super::read(&source, context)
}

fn read(body: &str) -> Result<Grammar> {
    read_with(body, &mut ReadContext::default())
}

fn named<'g>(grammar: &'g Grammar, local: &str) -> &'g Type {
    grammar.types.iter().find(|ty| ty.name.as_ref().is_some_and(|name| name.local() == local)).unwrap()
}

fn show(grammar: &Grammar, model: &Model) -> String {
    let mut name = |particle: &crate::grammar::Particle| match particle.term {
        Term::Element(id) => grammar[id].names.as_single().map_or("rest", |name| name.local()).to_owned(),
        Term::Group(id) => {
            let role = match &grammar[id].role {
                Role::Named(name) => name.local(),
                Role::Labelled(label) => label,
                Role::Substitution(_) => "members",
                Role::Wildcard(_) => "any",
            };
            format!("{role}={}", show(grammar, &grammar[id].model))
        }
    };
    model.map(&mut name).to_string()
}

/// `count` definitions, each made from its number and the next.
fn chain(count: usize, link: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|n| link(n, n + 1)).collect()
}

#[test]
fn models_keep_their_shape() {
    let grammar = read(
        "<element name='m' substitutionGroup='t:h'/><element name='h'/><element name='x' abstract='true'/>
        <group name='G'><choice><element ref='t:h'/><any namespace='urn:t' processContents='lax'/></choice></group>
        <complexType name='B'><sequence minOccurs='0'>
          <sequence maxOccurs='3'><element name='a' minOccurs='2' maxOccurs='2'/></sequence>
          <element name='never' minOccurs='0' maxOccurs='0'/>
        </sequence></complexType>
        <complexType name='D'><complexContent><extension base='t:B'><group ref='t:G'/></extension></complexContent>
        </complexType>",
    )
    .unwrap();
    assert_eq!(
        show(&grammar, &named(&grammar, "D").children),
        "(((a{2}){1,3})?, G=(members=(h | m) | any=(m | h | rest)))"
    );
    let roots = Model::Choice(grammar.roots.iter().map(|&root| root.into()).collect());
    assert_eq!(show(&grammar, &roots), "(m | h | x | rest)");
}

#[test]
fn inherited_parts_are_shared_and_keep_their_origins() {
    let grammar = read(
        "<complexType name='B'><sequence><element name='a'/></sequence><attribute name='x'/></complexType>
        <complexType name='D'><complexContent><extension base='t:B'><attribute ref='t:y'/><anyAttribute/></extension>
        </complexContent></complexType>
        <attribute name='y'/><attribute name='z' default='1'/>",
    )
    .unwrap();
    let (base, derived) = (named(&grammar, "B"), named(&grammar, "D"));
    assert_eq!(base.children.symbols()[0].term, derived.children.symbols()[0].term);
    let attributes = derived.head.attributes.iter().map(|attribute| {
        let line = attribute.origin.location.as_ref().and_then(|location| location.line());
        (attribute.name.local(), attribute.scope, line.unwrap(), attribute.preset.is_some())
    });
    assert_eq!(
        attributes.collect::<Vec<_>>(),
        [("x", Scope::Local, 2, false), ("y", Scope::Global, 3, false), ("z", Scope::Wildcard, 5, false)]
    );
}

#[test]
fn documentation_becomes_plain_text() {
    for (markup, text) in [
        ("  One line. ", Some("One line.")),
        ("\n    First\n      indented\n\n\n    last\n  ", Some("First\n  indented\n\nlast")),
        ("Starts here\n     and goes on.", Some("Starts here\nand goes on.")),
        ("One</documentation><appinfo>no</appinfo><documentation>Two", Some("One\n\nTwo")),
        ("Some <t:em>marked</t:em> prose &lt;", Some("Some marked prose <")),
        ("<p>One</p> <p>Two</p>", Some("One\nTwo")),
        (
            "<t:C> <t:Definition>A box.</t:Definition> <t:Empty/> <t:Size>1</t:Size> </t:C>",
            Some("Definition: A box.\nSize: 1"),
        ),
        (" \n ", None),
    ] {
        let annotation = format!("<annotation><documentation>{markup}</documentation></annotation>");
        let grammar = read(&format!(
            "{annotation}<element name='a'>{annotation}</element><simpleType name='S'><restriction base='token'>
            {annotation}<enumeration value='x'>{annotation}</enumeration></restriction></simpleType>"
        ))
        .unwrap();
        let datatype = named(&grammar, "S").head.text.as_datatype().unwrap();
        let Definition::Restriction { facets, .. } = datatype.definition() else { panic!("{datatype:?}") };
        for origin in [&grammar[grammar.roots[0]].origin, datatype.origin(), &facets[0].origin] {
            assert_eq!(origin.documentation.as_deref(), text);
        }
        assert_eq!(grammar.documentation.as_deref(), text);
    }
}

#[test]
fn chains_of_elements_and_types_have_no_limit() {
    let by_name = chain(5000, |n, next| {
        format!("<complexType name='T{n}'><sequence><element name='e' type='t:T{next}'/></sequence></complexType>")
    });
    let inline =
        "<element name='e'><complexType><sequence>".repeat(5000) + &"</sequence></complexType></element>".repeat(5000);
    for body in [by_name + "<complexType name='T5000'/>", inline] {
        assert!(read(&body).unwrap().elements.len() > 5000);
    }
}

#[test]
fn nesting_is_bounded() {
    let kinds: [fn(usize) -> String; 7] = [
        |n| {
            format!(
                "<complexType name='T'>{}{}</complexType>",
                "<choice maxOccurs='2'>".repeat(n),
                "</choice>".repeat(n)
            )
        },
        |n| {
            let link = |n, next| format!("<group name='G{n}'><choice><group ref='t:G{next}'/></choice></group>");
            chain(n, link) + &format!("<group name='G{n}'><choice/></group>")
        },
        |n| {
            let link =
                |n, next| format!("<attributeGroup name='A{next}'><attributeGroup ref='t:A{n}'/></attributeGroup>");
            chain(n, link) + "<attributeGroup name='A0'/>"
        },
        |n| {
            let link = |n, next| format!("<simpleType name='S{next}'><restriction base='t:S{n}'/></simpleType>");
            chain(n, link)
                + "<simpleType name='S0'><list itemType='int'/></simpleType><element name='e' type='t:S9' fixed='1'/>"
        },
        |n| {
            let (open, close) = ("<simpleType><union memberTypes='int'>".repeat(n), "</union></simpleType>".repeat(n));
            format!("<element name='e' default='1'>{open}{close}</element>")
        },
        |n| {
            chain(n, |n, next| format!("<element name='e{next}' substitutionGroup='t:e{n}'/>")) + "<element name='e0'/>"
        },
        |n| {
            let (open, close) = ("<sequence maxOccurs='2'><any/>".repeat(n), "</sequence>".repeat(n));
            format!(
                "<complexType name='B'>{open}{close}</complexType><complexType name='D'><complexContent>
                <restriction base='t:B'>{open}{close}</restriction></complexContent></complexType>"
            )
        },
    ];
    for kind in kinds {
        read(&kind(MAX_SCHEMA_NESTING - 1)).unwrap();
        let error = read(&kind(20 * MAX_SCHEMA_NESTING)).unwrap_err();
        assert!(error.to_string().contains("levels deep"), "{error}");
    }
}

#[test]
fn growth_is_bounded() {
    let doubling_groups = chain(90, |n, next| {
        format!("<group name='G{next}'><sequence><group ref='t:G{n}'/><group ref='t:G{n}'/></sequence></group>")
    });
    let doubling_unions =
        chain(90, |n, next| format!("<simpleType name='U{next}'><union memberTypes='t:U{n} t:U{n}'/></simpleType>"));
    let wide_base =
        format!("<complexType name='B'><sequence>{}</sequence></complexType>", "<element name='a'/>".repeat(300));
    let extensions = chain(300, |n, _| {
        format!("<complexType name='D{n}'><complexContent><extension base='t:B'/></complexContent></complexType>")
    });
    let wildcards =
        chain(300, |n, _| format!("<attribute name='a{n}'/><complexType name='T{n}'><anyAttribute/></complexType>"));
    for body in [
        doubling_groups + "<group name='G0'><sequence/></group>",
        doubling_unions + "<simpleType name='U0'><restriction base='int'/></simpleType>",
        wide_base + &extensions,
        wildcards,
    ] {
        let mut context = ReadContext::new(Limits { states: 10_000, ..Limits::default() }, &[]).unwrap();
        let error = read_with(&body, &mut context).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::States));
        assert!(error.diagnostic().location().is_some());
    }
}

#[test]
fn checks_that_are_too_costly_say_so() {
    let wildcards = chain(3000, |n, _| format!("<any namespace='urn:{n}'/>"));
    let mut context = ReadContext::default();
    read_with(&format!("<complexType name='T'><choice>{wildcards}</choice></complexType>"), &mut context).unwrap();
    assert_eq!(context.warnings.len(), 1);
    assert!(context.warnings[0].message().contains("too large to check"));
}

/// The reader builds only legal extensions, so this compares types that do not derive from each other.
#[test]
fn extensions_are_recognized() {
    let (a, b) = ("<sequence><element ref='t:a'/></sequence>", "<sequence><element ref='t:b'/></sequence>");
    let all = "<all><element ref='t:a'/></all>";
    for (base, derived, fault) in [
        ("", &*format!("{all}<attribute name='x'/>"), None),
        (a, &format!("<sequence>{a}{b}</sequence>"), None),
        (all, &format!("{all}<anyAttribute/>"), None),
        (a, &format!("<sequence>{b}{a}</sequence>"), Some("does not begin with")),
        (a, "", Some("it has empty content")),
        ("<attribute name='x'/>", "<attribute name='x' use='required'/>", Some("`x` is not as in the base")),
        ("<anyAttribute/>", "<anyAttribute namespace='##other'/>", Some("allows more namespaces")),
    ] {
        let grammar = read(&format!(
            "<element name='a'/><element name='b'/>
            <complexType name='B'>{base}</complexType><complexType name='D'>{derived}</complexType>"
        ))
        .unwrap();
        match (Rules::new(&grammar).extension(named(&grammar, "D"), named(&grammar, "B")), fault) {
            (Ok(()), None) => {}
            (Err(why), Some(fault)) if why.contains(fault) => {}
            (outcome, _) => panic!("{derived} against {base}: {outcome:?}"),
        }
    }
}
