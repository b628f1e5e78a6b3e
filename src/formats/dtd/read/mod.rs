//! Reads a DTD as a T-grammar: one rule and one type for each declared element, with names as written.

mod attributes;
mod content;
#[cfg(test)]
mod tests;

use index_vec::{IndexVec, index_vec};

use crate::diagnostic::{Error, Result};
use crate::grammar::{Element, ElementId, Grammar, Naming, Type};
use crate::origin::Origin;
use crate::xml::dtd::{AttributeType, Dtd, Word};
use crate::xml::{Entities, Name, ReadContext, Source};

/// The rule of each word that is declared as an element.
type Rules = IndexVec<Word, Option<ElementId>>;

/// Every declared element is a root. The entities are those that documents may use without declaring them.
pub(crate) fn read(source: &Source, context: &mut ReadContext) -> Result<(Grammar, Entities)> {
    let dtd = Dtd::read(source, context)?;
    if dtd.elements.is_empty() {
        context.warn(
            Error::schema("the DTD declares no element, so it accepts no document").at(source.location(0)).into(),
        );
    }
    let rules = number_elements(&dtd)?;
    let mut grammar = Grammar { naming: Naming::AsWritten, ..Grammar::default() };
    let attributes = attributes::by_element(&dtd, &rules, context)?;
    let mut contents = content::Contents::new(&dtd, &rules);
    for (declaration, attributes) in dtd.elements.iter().zip(attributes) {
        let name = dtd.word(declaration.name);
        let origin = Origin::from(dtd.location(declaration.spot));
        let (mut head, children) = contents.of(declaration, &mut grammar, context);
        head.attributes = attributes;
        let ty = grammar.types.push(Type { origin: origin.clone(), ..Type::new(head, children) });
        let origin = Origin { documentation: declaration.documentation.clone(), ..origin };
        let element = Element { global: true, origin, ..Element::declared(Name::unqualified(name.clone()), ty) };
        grammar.roots.push(grammar.elements.push(element));
    }
    let of_notations = dtd.attributes.iter().filter(|definition| matches!(definition.ty, AttributeType::Notation(_)));
    let notation_attributes =
        of_notations.map(|it| (dtd.word(it.element).clone(), dtd.word(it.name).clone())).collect();
    Ok((grammar, Entities { notation_attributes, ..dtd.entities }))
}

fn number_elements(dtd: &Dtd) -> Result<Rules> {
    let mut rules: Rules = index_vec![None; dtd.words()];
    for (id, declaration) in dtd.elements.iter().enumerate() {
        if let Some(first) = rules[declaration.name].replace(ElementId::new(id)) {
            return Err(Error::schema(format!("the element `{}` is declared twice", dtd.word(declaration.name)))
                .at(dtd.location(declaration.spot))
                .note(format!(
                    "it is also declared at {}; remove one",
                    dtd.location(dtd.elements[first.index()].spot)
                )));
        }
    }
    Ok(rules)
}
