//! What the reader keeps of a DTD besides its documents.

use super::*;
use crate::xml::Input;

fn grammar(text: &str) -> Grammar {
    read(&Source::read(Input::text("t", text)).unwrap(), &mut ReadContext::default()).unwrap().0
}

#[test]
fn a_shared_attribute_has_the_place_where_it_was_written() {
    let grammar = grammar(
        "<!ENTITY % id 'id ID #IMPLIED'>\n<!ENTITY % common '&#32;%id;\n  é CDATA #IMPLIED'>\n\
         <!ELEMENT a ANY> <!ATTLIST a %common; own CDATA #IMPLIED>\n<!ELEMENT b ANY> <!ATTLIST b %common;>",
    );
    let origins =
        grammar.types.iter().flat_map(|ty| ty.head.attributes.iter().map(|it| &it.origin).chain([&ty.origin]));
    let places: Vec<String> = origins.map(|origin| origin.location.as_ref().unwrap().to_string()).collect();
    assert_eq!(places, ["t:1:16", "t:3:3", "t:4:39", "t:4:1", "t:1:16", "t:3:3", "t:5:1"]);
}

#[test]
fn comments_are_documentation() {
    let grammar = grammar(
        "<!-- Licence -->\n\n<!-- ===== Lists ===== -->\n<!-- A list\n     of items... -->\n<!ELEMENT list ANY>\n\
         <!ELEMENT item ANY> <!-- One item. -->\n<!ELEMENT bare ANY>\n\
         <!-- <!ELEMENT old ANY> -->\n<!ELEMENT new ANY>\n<!-- Of the entity. -->\n<!ENTITY e ''>\n<!ELEMENT last ANY>",
    );
    let texts: Vec<_> = grammar.elements.iter().map(|element| element.origin.documentation.as_deref()).collect();
    assert_eq!(texts, [Some("Lists\nA list\nof items..."), Some("One item."), None, None, None]);
}

#[test]
fn a_doctype_gives_its_internal_subset() {
    assert_eq!(grammar("<?xml version='1.0'?><!DOCTYPE a [<!ELEMENT a (b)><!ELEMENT b ANY>]><a/>").roots.len(), 2);
}
