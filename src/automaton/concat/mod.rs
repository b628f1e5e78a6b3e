//! Concatenation of tree languages: the documents of one grammar take the place of another's leaves.

mod keys;

use index_vec::IndexVec;
use itertools::Itertools;

use super::{Automaton, Reading, Workspace, XsiType};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::grammar::{ElementId, Grammar, Group, Model, NameClass, Role, Term, TypeKind};
use crate::regular::{Expr, Regex};

/// Replaces each element of `outer` that has one of `names` by any document of `inner`.
///
/// Such an element must be a leaf: its attributes and text go with it, but it may not allow children. A wildcard that
/// also matches the name is left as it is. Keys of `outer` that would see the change are dropped, with a notice of each.
pub(crate) fn concat(
    outer: &Grammar,
    inner: &Grammar,
    names: &NameClass,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Result<(Grammar, Vec<Diagnostic>)> {
    let mut result = super::trimmed(outer, xsi_type, space)?;
    let is_hole = |names_here: &NameClass| names_here.as_finite().is_some() && names_here.overlaps(names);
    let holes: IndexVec<ElementId, bool> = result.elements.iter().map(|element| is_hole(&element.names)).collect();
    let mut automaton = Automaton::new(&result, Reading::Drawn(xsi_type));
    for hole in holes.indices().filter(|&element| holes[element]) {
        let branches = automaton.branches(&mut space.arena, hole);
        let is_open = result[hole].declared_type().is_some_and(|ty| result[ty].kind == TypeKind::Any);
        if !is_open
            && branches.iter().any(|branch| !matches!(automaton[branch.content].children, Expr::EMPTY | Expr::NOTHING))
        {
            let message = format!("{} is not a leaf: it may have child elements", result[hole].names);
            let error = Error::new(ErrorKind::Usage, message).at(result[hole].origin.location.clone());
            return Err(
                error.note("give --at the name of a placeholder that is empty, holds only text, or has no type")
            );
        }
    }

    let dropped = match result.has_keys() {
        true => keys::drop_keys_at_holes(&mut result, &holes, &super::trimmed(inner, xsi_type, space)?),
        false => Vec::new(),
    };
    let own_types = result.types.len();
    let own_groups = result.groups.len();
    let mut inner = inner.clone();
    inner.rename_keys_apart_from(outer, |_, _| false);
    let documents = result.append(inner);
    let model = Regex::choice(documents.iter().copied().map(Model::from));
    let replacement =
        result.groups.push(Group { role: Role::Labelled("inserted".into()), model, origin: Default::default() });
    for hole in holes.indices().filter(|&element| holes[element]) {
        result.elements[hole].names = result[hole].names.difference(names);
    }
    let remains: IndexVec<ElementId, bool> = result.elements.iter().map(|element| !element.names.is_empty()).collect();
    let fill = |model: &mut Model| {
        if model.symbols().iter().any(|particle| particle.term.as_element().is_some_and(|element| holes[element])) {
            *model = model.substitute(&mut |particle| match particle.term {
                Term::Element(hole) if holes[hole] => {
                    Regex::choice(remains[hole].then(|| hole.into()).into_iter().chain([replacement.into()]))
                }
                _ => Regex::Symbol(particle.clone()),
            });
        }
    };
    unfold_shared_holes(&mut result, own_types, &holes, space)?;
    result.types.raw[..own_types].iter_mut().for_each(|ty| fill(&mut ty.children));
    for group in &mut result.groups.raw[..own_groups] {
        let had_hole = group
            .model
            .symbols()
            .iter()
            .any(|particle| particle.term.as_element().is_some_and(|element| holes[element]));
        fill(&mut group.model);
        if had_hole && !matches!(group.role, Role::Named(_) | Role::Labelled(_)) {
            group.role = Role::Labelled("choice".into());
        }
    }
    if result.roots.iter().any(|&root| holes[root]) {
        result.roots.retain(|&root| remains[root]);
        result.roots.extend(documents);
    }
    Ok((result.pruned(|_| true), dropped))
}

/// Two holes get the same replacement, and `Both` and `Except` do not survive that. Rewrites the models that have two.
fn unfold_shared_holes(
    grammar: &mut Grammar,
    types: usize,
    holes: &IndexVec<ElementId, bool>,
    space: &Workspace,
) -> Result<()> {
    for ty in grammar.types.indices().take(types) {
        let model = grammar.expand(&grammar[ty].children, &mut Regex::Symbol);
        if model.is_boolean() && !model.symbols().into_iter().filter(|&&element| holes[element]).all_equal() {
            grammar.types[ty].children =
                model.without_boolean(&space.limits)?.substitute(&mut |&element| element.into());
        }
    }
    Ok(())
}
