//! Where and how a content model mentions each element.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Location;
use crate::grammar::{ElementId, Grammar, Model, Role, Term};

/// How a model mentions an element.
#[derive(Clone, Copy)]
pub(super) struct Mention<'g> {
    pub location: Option<&'g Location>,
    pub is_wildcard: bool,
}

/// The first mention of each element in a model, one by name if there is any.
pub(super) fn mentions<'g>(grammar: &'g Grammar, model: &'g Model) -> FxHashMap<ElementId, Mention<'g>> {
    let (mut found, mut pending) = (FxHashMap::<ElementId, Mention>::default(), vec![(model, None)]);
    while let Some((model, wildcard)) = pending.pop() {
        for particle in model.symbols() {
            let own = Mention { location: particle.origin.location.as_ref(), is_wildcard: false };
            match particle.term {
                Term::Element(element) if found.get(&element).is_some_and(|known| !known.is_wildcard) => {}
                Term::Element(element) => {
                    let is_wildcard = grammar[element].names.as_finite().is_none();
                    found.insert(element, wildcard.unwrap_or(Mention { is_wildcard, ..own }));
                }
                Term::Group(group) => {
                    let opens = matches!(grammar[group].role, Role::Wildcard(_))
                        .then_some(Mention { is_wildcard: true, ..own });
                    pending.push((&grammar[group].model, wildcard.or(opens)));
                }
            }
        }
    }
    found
}

/// The elements that a model mentions by name, and not only through a wildcard.
pub(super) fn named_in(grammar: &Grammar, model: &Model) -> FxHashSet<ElementId> {
    let (mut found, mut pending) = (FxHashSet::default(), vec![model]);
    while let Some(model) = pending.pop() {
        for particle in model.symbols() {
            match particle.term {
                Term::Element(element) => found.extend(grammar[element].names.as_finite().map(|_| element)),
                Term::Group(group) if matches!(grammar[group].role, Role::Wildcard(_)) => {}
                Term::Group(group) => pending.push(&grammar[group].model),
            }
        }
    }
    found
}
