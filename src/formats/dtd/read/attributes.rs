//! From attribute definitions to attributes. What XML forbids but leaves clear in meaning gets a warning.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Rules;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::grammar::{Attribute, ElementId, Preset};
use crate::origin::Origin;
use crate::values::{Datatype, Facet, FacetKind, Literal, ValueSet};
use crate::xml::dtd::{AttributeDefinition, AttributeType, Dtd, Presence, Spot, Word};
use crate::xml::{Name, NoPrefixes, ReadContext, excerpt};

const ID: AttributeType = AttributeType::Keyword("ID");

pub(super) fn by_element(
    dtd: &Dtd,
    rules: &Rules,
    context: &mut ReadContext,
) -> Result<IndexVec<ElementId, Vec<Attribute>>> {
    let mut reader = Reader { dtd, context, types: FxHashMap::default(), warned: FxHashSet::default() };
    let mut attributes = index_vec![Vec::new(); dtd.elements.len()];
    let (mut identified, mut undeclared) = (FxHashSet::default(), FxHashSet::default());
    for definition in &dtd.attributes {
        let element = dtd.word(definition.element);
        let Some(rule) = rules[definition.element] else {
            if undeclared.insert(definition.element) {
                let fault = format!("belongs to `{element}`, which is not declared");
                reader.warn(definition, &fault, "it has no effect; declare the element, or remove its attributes");
            }
            continue;
        };
        if definition.ty == ID && !identified.insert(rule) {
            reader.warn(definition, &format!("is a second ID of `{element}`"), "strict validators allow only one");
        }
        attributes[rule].push(reader.attribute(definition)?);
    }
    Ok(attributes)
}

struct Reader<'a> {
    dtd: &'a Dtd,
    context: &'a mut ReadContext,
    types: FxHashMap<&'a AttributeType, ValueSet>,
    /// A definition that many elements share gets its warning once.
    warned: FxHashSet<Spot>,
}

impl<'a> Reader<'a> {
    fn attribute(&mut self, definition: &'a AttributeDefinition) -> Result<Attribute> {
        let location = self.dtd.location(definition.spot);
        let values = match self.types.get(&definition.ty) {
            Some(values) => values.clone(),
            None => ValueSet::from(self.datatype(definition).map_err(|error| error.at(location.clone()))?),
        };
        self.types.entry(&definition.ty).or_insert_with(|| values.clone());
        let name = Name::unqualified(self.dtd.word(definition.name).clone());
        Ok(Attribute {
            preset: self.preset(definition, &values),
            origin: Origin::new(Some(location), definition.documentation.clone()),
            ..Attribute::new(name, values, matches!(definition.presence, Presence::Required))
        })
    }

    fn datatype(&mut self, definition: &AttributeDefinition) -> Result<Datatype> {
        let dtd = self.dtd;
        let named = |keyword| Datatype::dtd(keyword).ok_or_else(|| Error::schema(format!("unknown type {keyword}")));
        let listed: &[Word] = match &definition.ty {
            AttributeType::Keyword(keyword) => return named(keyword),
            AttributeType::Enumeration(values) => values,
            AttributeType::Notation(names) => {
                if let Some(&name) = names.iter().find(|&&name| !dtd.entities.notations.contains_key(&**dtd.word(name)))
                {
                    let fault = format!("lists the notation `{}`, which is not declared", dtd.word(name));
                    self.warn(definition, &fault, "strict validators refuse this; add a <!NOTATION> for it");
                }
                names
            }
        };
        if let Some(&value) = listed.iter().duplicates().next() {
            let fault = format!("lists `{}` twice", dtd.word(value));
            self.warn(definition, &fault, "strict validators refuse this; remove one");
        }
        let facets = listed.iter().unique().map(|&value| Facet::new(FacetKind::Enumeration, dtd.word(value)));
        // `xs:NMTOKEN` lacks some letters, and the list must keep them where it is written as XSD.
        let holds_all = |base: &Datatype| listed.iter().all(|&value| base.contains(dtd.word(value), &NoPrefixes));
        let mut bases = ["NMTOKEN", "token"].into_iter().filter_map(Datatype::builtin);
        bases.find(holds_all).map_or_else(|| named("NMTOKEN"), Ok)?.restrict(facets.collect())
    }

    fn preset(&mut self, definition: &AttributeDefinition, values: &ValueSet) -> Option<Preset> {
        let (value, fixed) = match &definition.presence {
            Presence::Default(value) => (value, false),
            Presence::Fixed(value) => (value, true),
            Presence::Required | Presence::Implied => return None,
        };
        let fits = values.contains(value, &NoPrefixes);
        if !fits {
            let fault = format!("has the value {}, which its type does not allow", excerpt(value));
            self.warn(definition, &fault, "strict validators refuse this; correct the value or the type");
        } else if definition.ty == ID {
            self.warn(definition, "is an ID with a default", "strict validators refuse this; make it #IMPLIED");
        }
        (fits || fixed).then(|| Preset { value: Literal::plain(value.as_str()), fixed })
    }

    fn warn(&mut self, definition: &AttributeDefinition, fault: &str, remedy: &str) {
        if self.warned.insert(definition.spot) {
            let message = format!("the attribute `{}` {fault}", self.dtd.word(definition.name));
            self.context.warn(Diagnostic::new(message).at(self.dtd.location(definition.spot)).note(remedy));
        }
    }
}
