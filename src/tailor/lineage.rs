//! Content models as their authors wrote them: an extension's own part, apart from what it inherits.
//!
//! A grammar spells out each type in full. An edit belongs in the one type that declares the particle, and must then
//! reach all types that extend it.

use itertools::Itertools;

use crate::grammar::{Grammar, GroupId, Method, Model, Naming, Role, TypeId, TypeKind};
use crate::regular::Regex;

/// Where particles are written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Type(TypeId),
    Group(GroupId),
}

/// Whether a group of this role is not written out, but follows from the global declarations: a wildcard, a
/// substitution group, or the `ANY` of a DTD.
pub(super) fn is_implied(grammar: &Grammar, role: &Role) -> bool {
    match role {
        Role::Named(_) => false,
        Role::Labelled(label) => grammar.naming == Naming::AsWritten && &**label == "ANY",
        Role::Substitution(_) | Role::Wildcard(_) => true,
    }
}

#[derive(Clone)]
pub(super) struct Written {
    /// The type whose whole model comes first.
    pub inherits: Option<TypeId>,
    pub own: Model,
}

/// How the model of `ty` is put together.
pub(super) fn written(grammar: &Grammar, ty: TypeId) -> Written {
    let whole = &grammar[ty].children;
    let Some(base) = complex_base(grammar, ty, Method::Extension) else {
        return Written { inherits: None, own: whole.clone() };
    };
    let terms = |model: &Model| model.map(&mut |particle| particle.term);
    let inherited = terms(&grammar[base].children);
    let own = match whole {
        _ if inherited.is_empty() => whole.clone(),
        _ if terms(whole) == inherited => Model::EMPTY,
        Regex::Sequence(parts) if parts.len() == 2 && terms(&parts[0]) == inherited => parts[1].clone(),
        _ => return Written { inherits: None, own: whole.clone() },
    };
    Written { inherits: Some(base), own }
}

/// `ty`, and then the types whose models it inherits.
pub(super) fn inheritance(grammar: &Grammar, ty: TypeId) -> impl Iterator<Item = TypeId> {
    std::iter::successors(Some(ty), |&ty| written(grammar, ty).inherits)
}

/// Spells out the model of each of these types again. They must include all that extend one that has changed.
pub(super) fn spell_out(grammar: &mut Grammar, models: impl IntoIterator<Item = (TypeId, Written)>) {
    let bases_first = models.into_iter().sorted_by_cached_key(|&(ty, _)| grammar.ancestry(ty).count());
    for (ty, Written { inherits, own }) in bases_first {
        grammar.types[ty].children = match inherits.map(|base| grammar[base].children.clone()) {
            Some(first) if own.is_empty() => first,
            Some(first) if !first.is_empty() => Regex::Sequence(vec![first, own]),
            _ => own,
        };
    }
}

/// The complex type from which `ty` derives by this method, if it does.
pub(super) fn complex_base(grammar: &Grammar, ty: TypeId, method: Method) -> Option<TypeId> {
    let base = grammar[ty].base.filter(|base| base.method == method)?;
    (grammar[base.ty].kind == TypeKind::Complex).then_some(base.ty)
}

/// `ty`, and those of its ancestors that are complex.
pub(super) fn complex_ancestry(grammar: &Grammar, ty: TypeId) -> impl Iterator<Item = TypeId> {
    grammar.ancestry(ty).take_while(move |&own| own == ty || grammar[own].kind == TypeKind::Complex)
}

/// `ty`, and all types that derive from it.
pub(super) fn with_descendants(grammar: &Grammar, ty: TypeId) -> Vec<TypeId> {
    grammar.types.indices().filter(|&own| grammar.ancestry(own).contains(&ty)).collect()
}
