//! Murata's classes of tree grammars, by which rules compete for a name.

use std::fmt;

use itertools::Itertools;

use super::{Automaton, Reading, Workspace, XsiType};
use crate::grammar::{ElementId, Grammar, NameIndex};

/// How much context a grammar needs to tell which rule an element has. It describes the grammar as it is written:
/// another for the same documents may be in a smaller class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Class {
    /// The name alone decides, as in a DTD.
    Local,
    /// The name and the parent's type decide, as in an XSD.
    SingleType,
    /// Siblings or content decide, as RELAX NG allows.
    Regular,
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Class::Local => "local",
            Class::SingleType => "single-type",
            Class::Regular => "regular",
        })
    }
}

/// `grammar` must be trimmed. Rules with the same types do not compete, and a wildcard competes with nothing that it
/// does not share a position with in an XSD, so only rules with finitely many names are counted.
pub(crate) fn class(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Class {
    let mut automaton = Automaton::new(grammar, Reading::Kept(xsi_type));
    let branches: Vec<_> =
        grammar.elements.indices().map(|element| automaton.branches(&mut space.arena, element)).collect();
    let untagged = |element: ElementId| {
        branches[element.index()]
            .iter()
            .filter(|branch| branch.tags.absent)
            .map(|branch| automaton[branch.content].ty)
            .collect_vec()
    };
    let compete = |elements: &[ElementId]| {
        let named = || {
            elements
                .iter()
                .map(|&element| (&grammar[element].names, element))
                .filter(|(names, _)| names.as_finite().is_some())
        };
        let index = NameIndex::new(named());
        named().flat_map(|(names, _)| index.split(names)).any(|(_, rivals)| {
            !rivals.iter().map(|&rival| untagged(rival).into_iter().unique().collect_vec()).all_equal()
        })
    };
    let mut spelled_out = grammar.elements.iter().zip(&branches).filter(|(element, _)| !element.cases().is_empty());
    let has_alternatives = spelled_out.any(|(_, branches)| {
        branches.iter().array_combinations().any(|[a, b]| {
            a.nil.intersects(b.nil)
                && (a.tags.absent && b.tags.absent
                    || a.tags.names.overlaps(&b.tags.names) && a.tags.names.as_finite().is_some())
        })
    });
    let models = branches
        .iter()
        .flat_map(|branches| branches.iter())
        .map(|branch| automaton[branch.content].children)
        .unique()
        .collect_vec();
    if has_alternatives
        || compete(&grammar.roots)
        || models.into_iter().any(|model| compete(&space.arena.symbols(model)))
    {
        Class::Regular
    } else if compete(&grammar.elements.indices().collect_vec())
        || branches.iter().flat_map(|all| all.iter()).any(|branch| !branch.tags.absent)
    {
        Class::SingleType
    } else {
        Class::Local
    }
}
