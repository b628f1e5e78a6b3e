//! Content models.

use std::sync::Arc;

use super::attributes::home_of;
use super::sharing::LARGE_CHOICE;
use super::{Component, Printer};
use crate::grammar::{ElementId, Model, NameClass, Particle, Role, Term, Wildcard};
use crate::origin::{Markup, Origin};
use crate::regular::{Count, Regex};
use crate::xml::XSD_NAMESPACE;

/// What stands around a particle.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Ordinary,
    /// In `xs:all`, which holds no groups.
    InAll,
    /// At the top of the group that we made for it.
    InOwnGroup,
}

/// A model has no origins for its sequences and choices. That of one is found above the markup of its first particle.
fn compositor_origin(compositor: &Model, tag: &str) -> Origin {
    let firsts = std::iter::successors(Some(compositor), |model| model.parts().next());
    let depth = firsts.clone().filter(|model| !matches!(model, Regex::Symbol(_) | Regex::Repeat(..))).count();
    let Some(Regex::Symbol(first)) = firsts.last() else { return Origin::default() };
    let above = first.origin.markup().iter().filter_map(|markup| {
        std::iter::successors(Some(markup.node()), |node| node.parent())
            .nth(depth)
            .filter(|node| node.name().local == tag)
    });
    Origin { markup: Some(above.map(Markup::of).collect()), ..Origin::default() }
}

impl<'g> Printer<'g> {
    /// The model of a type, which must be a group.
    pub(super) fn content(&mut self, model: &'g Model) {
        let is_group = match model.as_repeat().0 {
            Regex::Symbol(Particle { term: Term::Group(group), .. }) => {
                matches!(self.grammar[*group].role, Role::Named(_))
            }
            Regex::Symbol(_) => false,
            _ => true,
        };
        if is_group {
            self.particle(model, Place::Ordinary)
        } else {
            self.in_sequence(model, Count::ONCE, Place::Ordinary)
        }
    }

    pub(super) fn group(&mut self, name: &str, model: &'g Model, origin: &Origin) {
        self.start_declaration("group", origin).attribute("name", name);
        self.annotate(origin);
        match model {
            Regex::Sequence(_) | Regex::Choice(_) | Regex::All(_) => self.particle(model, Place::InOwnGroup),
            _ => self.in_sequence(model, Count::ONCE, Place::Ordinary),
        }
        self.xml.end();
    }

    pub(super) fn own_group(&mut self, name: &str, terms: &Regex<Term>) {
        let Some(&model) = self.own_groups.get(terms) else { return };
        self.start("group").attribute("name", name);
        match model {
            Regex::Symbol(_) => self.in_sequence(model, Count::ONCE, Place::InOwnGroup),
            _ => self.particle(model, Place::InOwnGroup),
        }
        self.xml.end();
    }

    fn in_sequence(&mut self, model: &'g Model, count: Count, place: Place) {
        self.start("sequence");
        self.count(count);
        self.particle(model, place);
        self.xml.end();
    }

    pub(super) fn count(&mut self, count: Count) {
        if count.min != 1 {
            self.xml.attribute("minOccurs", &count.min.to_string());
        }
        if count.max != Some(1) {
            self.xml.attribute("maxOccurs", &count.max.map_or("unbounded".to_owned(), |max| max.to_string()));
        }
    }

    fn particle(&mut self, model: &'g Model, place: Place) {
        let (body, count) = model.as_repeat();
        let (tag, parts, inside) = match body {
            _ if body.is_nothing() => return self.nothing(count),
            Regex::Symbol(particle) => return self.leaf(body, particle, count, place),
            Regex::Sequence(parts) => ("sequence", parts, Place::Ordinary),
            Regex::Choice(parts) => ("choice", parts, Place::Ordinary),
            Regex::All(parts) => ("all", parts, Place::InAll),
            // Fitting leaves no `Both` and no `Except`.
            Regex::Repeat(..) | Regex::Both(..) | Regex::Except(..)
                if count == Count::ONCE && std::ptr::eq(body, model) =>
            {
                return;
            }
            _ => return self.in_sequence(body, count, Place::Ordinary),
        };
        if matches!(body, Regex::Choice(_)) && parts.len() >= LARGE_CHOICE && place != Place::InOwnGroup {
            let key = (self.namespace.clone(), body.map(&mut |particle| particle.term));
            if self.shared.choices.contains(&key) {
                let hint = format!("{}Choice", self.owner);
                return self.through_group(key.0, body, count, &hint);
            }
            *self.census.choices.entry(key).or_default() += 1;
        }
        let origin = compositor_origin(body, tag);
        self.start_declaration(tag, &origin);
        self.count(count);
        self.annotate(&origin);
        parts.iter().for_each(|part| self.particle(part, inside));
        self.comments(origin.markup().iter().flat_map(|markup| markup.node().comments_at_end()));
        self.xml.end();
    }

    /// Xerces reads an empty `xs:choice` as if it were not there. An element with no valid text fails in every validator.
    fn nothing(&mut self, count: Count) {
        let base = self.prefixed(XSD_NAMESPACE, "string");
        self.start("sequence");
        if count.min > 0 {
            self.census.impossible += 1;
            let number = Some(self.census.impossible).filter(|&number| number > 1).map(|number| number.to_string());
            self.start("element").attribute("name", &format!("impossible{}", number.unwrap_or_default()));
            self.annotation(&[], Some("No content is valid here."), None);
            self.start("simpleType");
            self.start("restriction").attribute("base", &base);
            self.start("pattern").attribute("value", r"[^\s\S]").end().end().end().end();
        }
        self.xml.end();
    }

    /// Refers to a group of our own in `namespace` that holds `body`.
    fn through_group(&mut self, namespace: Arc<str>, body: &'g Model, count: Count, hint: &str) {
        let terms = body.map(&mut |particle| particle.term);
        self.own_groups.entry(terms.clone()).or_insert(body);
        self.refer("group", Component::Particles(namespace, terms), hint, count, &Origin::default());
    }

    fn refer(&mut self, tag: &str, component: Component, hint: &str, count: Count, origin: &Origin) {
        // Where a source declares the element in place, the global declaration has what was said there.
        let references = origin
            .markup()
            .iter()
            .filter(|markup| markup.node().attribute("name").is_none())
            .cloned()
            .collect::<Vec<_>>();
        let origin = &match references.len() == origin.markup().len() {
            true => origin.clone(),
            false => Origin { markup: Some(references.into()), ..Origin::new(origin.location.clone(), None) },
        };
        let name = self.name(component.clone(), hint);
        let reference = self.reference(component, hint);
        self.start_declaration(tag, origin).attribute("ref", &reference);
        self.count(count);
        self.annotate_part(origin, if tag == "element" { name.local() } else { "" });
        self.xml.end();
    }

    fn leaf(&mut self, body: &'g Model, particle: &'g Particle, count: Count, place: Place) {
        let grammar = self.grammar;
        match particle.term {
            Term::Element(element) if grammar[element].global => {
                self.refer("element", Component::Element(element), "", count, &particle.origin)
            }
            Term::Element(element) => self.local_element(element, body, particle, count, place),
            Term::Group(group) => match &grammar[group].role {
                Role::Named(_) => self.refer("group", Component::Group(group), "", count, &particle.origin),
                Role::Substitution(head) => {
                    self.refer("element", Component::Element(*head), "", count, &particle.origin)
                }
                Role::Labelled(_) => self.in_sequence(&grammar[group].model, count, Place::Ordinary),
                Role::Wildcard(wildcard) => match home_of(&wildcard.names).filter(|home| *home != self.namespace) {
                    Some(home) => self.through_group(home, body, count, "otherElement"),
                    None => self.any(wildcard, count, &particle.origin),
                },
            },
        }
    }

    /// A local element has the namespace of its file, or none. So one of another namespace is declared there, in a group.
    fn local_element(
        &mut self,
        element: ElementId,
        body: &'g Model,
        particle: &'g Particle,
        count: Count,
        place: Place,
    ) {
        let Some(name) = self.grammar[element].names.as_single() else { return };
        let foreign = Some(&name.namespace).filter(|namespace| !namespace.is_empty() && **namespace != self.namespace);
        if let Some(namespace) = foreign.or(self.shared.keyed.get(&element)).filter(|_| place == Place::Ordinary) {
            return self.through_group(namespace.clone(), body, count, &format!("{}Element", name.local()));
        }
        if !self.grammar[element].keys.is_empty() {
            self.census.keyed.entry(element).or_insert((self.namespace.clone(), 0)).1 += 1;
        }
        self.element(element, Some((particle, count)));
    }

    fn any(&mut self, wildcard: &Wildcard, count: Count, origin: &Origin) {
        // `##other` leaves out names in no namespace, so letting them in takes a second wildcard.
        if wildcard.names.is_open() && wildcard.names.contains_rest_of("") && home_of(&wildcard.names).is_some() {
            let local = NameClass::namespaces(["".into()]);
            self.start("choice");
            self.count(count);
            for names in [wildcard.names.difference(&local), local] {
                self.any(&Wildcard { names, ..wildcard.clone() }, Count::ONCE, &Origin::default());
            }
            self.xml.end();
            return;
        }
        self.start_declaration("any", origin);
        self.wildcard_attributes(wildcard);
        self.count(count);
        self.annotate(origin);
        self.xml.end();
    }
}
