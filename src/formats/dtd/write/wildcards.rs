//! A DTD cannot let in a name that it does not declare, so no DTD holds all documents of a schema with a wildcard.
//! It is refused, unless the user gives up the documents that use the wildcard.

use itertools::Itertools;

use super::declarations::{live_branches, reachable};
use crate::automaton::{self, Automaton, Reading, Workspace, XsiType};
use crate::diagnostic::{Diagnostic, Error, Location, Result};
use crate::formats::naming::element_stem;
use crate::grammar::{Grammar, NameClass, Particle, Term, Type, Typing};
use crate::wording::listed;

/// A refusal names this many places, and counts the rest.
const MOST_NAMED: usize = 4;

/// Where a schema lets in names that it does not list.
struct Opening {
    /// "elements" or "attributes".
    what: &'static str,
    /// The element that has them.
    owner: String,
    location: Option<Location>,
}

/// Those that documents can reach, without the ones inside what a wildcard lets in.
fn openings(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Vec<Opening> {
    let mut automaton = Automaton::new(grammar, Reading::Kept(xsi_type));
    let (named, open): (Vec<_>, Vec<_>) =
        reachable(&mut automaton, space).into_iter().partition(|&rule| grammar[rule].names.as_finite().is_some());
    let mut found = Vec::from_iter(open.iter().find(|rule| grammar.roots.contains(rule)).map(|&root| Opening {
        what: "elements",
        owner: "the root".to_owned(),
        location: grammar[root].origin.location.clone(),
    }));
    for rule in named {
        let element = &grammar[rule];
        let opening = |what, location: Option<&Location>| Opening {
            what,
            owner: format!("`{}`", element_stem(element)),
            location: location.or(element.origin.location.as_ref()).cloned(),
        };
        for branch in live_branches(&mut automaton, space, rule) {
            let content = &automaton[branch.content];
            let ty = &grammar[content.ty];
            if space.arena.symbols(content.children).iter().any(|child| open.contains(child)) {
                let mention = ty.children.symbols().into_iter().find(|particle| is_open(grammar, particle));
                found.push(opening("elements", mention.and_then(|particle| particle.origin.location.as_ref())));
            }
            found.extend(ty.head.others.as_finite().is_none().then(|| opening("attributes", None)));
        }
    }
    found
}

fn is_open(grammar: &Grammar, particle: &Particle) -> bool {
    match particle.term {
        Term::Element(element) => grammar[element].names.as_finite().is_none(),
        Term::Group(group) => grammar[group].model.symbols().into_iter().any(|particle| is_open(grammar, particle)),
    }
}

/// The names that a class lists, which are all unless it has infinitely many.
fn listed_names(names: &NameClass) -> NameClass {
    NameClass::names(names.listed_members().cloned())
}

/// The first opening in full, and the owners of the others.
fn described(openings: &[Opening], predicate: &str) -> Option<Diagnostic> {
    let Opening { what, owner, location } = openings.first()?;
    let first = Diagnostic::new(format!("the wildcard for {what} at {owner} {predicate}")).at(location.clone());
    let others = listed(openings.iter().map(|opening| &opening.owner).unique().skip(1), MOST_NAMED);
    Some(if others.is_empty() { first } else { first.note(format!("the same goes for {others}")) })
}

/// Fails if the trimmed `grammar` has a wildcard.
pub(super) fn refuse(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Result<()> {
    let Some(found) =
        described(&openings(grammar, xsi_type, space), "has no counterpart in a DTD, so nothing is written")
    else {
        return Ok(());
    };
    let error = Error::undecided(found.message()).at(found.location().cloned());
    Err(found
        .notes()
        .iter()
        .fold(error, Error::note)
        .note("a DTD rejects every name that it does not declare, so it would lose documents")
        .note("write XSD, RELAX NG or .tg, or pass --drop-wildcards to give those documents up"))
}

/// The documents that have only names which `grammar` lists, and a warning. `None` if those are all.
pub(crate) fn without_wildcards(
    grammar: &Grammar,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Result<Option<(Grammar, Diagnostic)>> {
    let mut grammar = automaton::trimmed(grammar, xsi_type, space)?;
    let Some(warning) = described(&openings(&grammar, xsi_type, space), "is dropped") else { return Ok(None) };
    for element in &mut grammar.elements {
        element.names = listed_names(&element.names);
        if element.names.is_empty() {
            element.typing = Typing::Cases(Vec::new());
        }
    }
    for Type { head, .. } in &mut grammar.types {
        (head.others, head.wildcard) = (listed_names(&head.others), None);
    }
    let loss = "the DTD rejects every document that has an undeclared name there, although the result accepts it";
    Ok(Some((grammar, warning.note(loss))))
}
