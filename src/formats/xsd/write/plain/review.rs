//! Holding a built grammar against the rules of XSD, and against what `xsi:type` could choose in the operands.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::build::Built;
use super::demands::{Concession, Demands};
use crate::automaton::includes;
use crate::formats::xsd::rules::{Rules, TOO_LARGE};
use crate::grammar::{ElementId, Grammar, Method, Methods, Model, Role, Term, TypeId, TypeKind, Typing};
use crate::values::Solver;
use crate::xml::Name;

/// Gives the types that `xsi:type` must be able to choose at elements of `xs:anyType`.
pub(super) fn review(built: &mut Built, demands: &mut Demands, solver: &mut Solver) -> BTreeSet<TypeId> {
    let chosen = offer_choices(built, solver);
    admit_members(&mut built.grammar, demands);
    check_types(built, demands);
    chosen
}

/// Gives each element a type from which all its choices derive.
fn offer_choices(built: &mut Built, solver: &mut Solver) -> BTreeSet<TypeId> {
    let mut chosen = BTreeSet::new();
    let grammar = &mut built.grammar;
    let named: FxHashMap<Name, TypeId> =
        grammar.types.iter_enumerated().filter_map(|(id, ty)| Some((ty.name.clone()?, id))).collect();
    // Thousands of elements may have one type and one list of choices.
    type Choices = (TypeId, Vec<*const [Name]>);
    let mut settled: FxHashMap<Choices, (TypeId, Methods)> = FxHashMap::default();
    for (id, merged) in built.elements.iter_enumerated().filter(|(_, merged)| !merged.tags.is_empty()) {
        let Some(declared) = grammar[id].declared_type() else { continue };
        let (ty, methods) =
            *settled.entry((declared, merged.tags.iter().map(Rc::as_ptr).collect())).or_insert_with(|| {
                let choices = merged
                    .tags
                    .iter()
                    .flat_map(|tags| tags.iter())
                    .filter_map(|tag| named.get(tag).copied())
                    .collect_vec();
                let ty = type_above(grammar, declared, &choices, solver).unwrap_or(built.any_type);
                chosen.extend(choices.iter().filter(|_| ty == built.any_type));
                (ty, choices.iter().filter_map(|&choice| grammar.derivation(choice, ty)).collect())
            });
        grammar.types[ty].blocked -= methods;
        if let Typing::Declared(declaration) = &mut grammar.elements[id].typing {
            (declaration.ty, declaration.blocked) = (ty, declaration.blocked - methods);
        }
    }
    chosen
}

/// `declared`, or else a simple type with all its values, from which all `choices` derive.
fn type_above(grammar: &Grammar, declared: TypeId, choices: &[TypeId], solver: &mut Solver) -> Option<TypeId> {
    let is_simple = |ty: &TypeId| grammar[*ty].kind == TypeKind::Simple && grammar[declared].kind == TypeKind::Simple;
    let wider = choices.iter().take(1).flat_map(|&choice| grammar.ancestry(choice)).filter(is_simple);
    let mut candidates = [declared].into_iter().chain(wider);
    candidates.find(|&ty| {
        choices.iter().all(|&choice| grammar.derivation(choice, ty).is_some())
            && includes(&grammar[ty].head.text, &grammar[declared].head.text, solver)
    })
}

/// A member whose type no longer derives from that of its head leaves the group. No block keeps out the others.
fn admit_members(grammar: &mut Grammar, demands: &mut Demands) {
    for member in grammar.elements.indices() {
        let heads = std::iter::successors(grammar[member].substitutes, |&head| grammar[head].substitutes).collect_vec();
        for (depth, head) in heads.into_iter().enumerate() {
            let Some((own, theirs)) = grammar[member].declared_type().zip(grammar[head].declared_type()) else {
                continue;
            };
            let Some(methods) = grammar.derivation(own, theirs) else {
                grammar[member]
                    .names
                    .as_single()
                    .filter(|_| depth == 0)
                    .into_iter()
                    .for_each(|name| demands.expel(name));
                break;
            };
            let between = grammar.ancestry(own).take_while_inclusive(|&ty| ty != theirs).skip(1).collect_vec();
            between.into_iter().for_each(|ty| grammar.types[ty].blocked -= methods);
            if let Typing::Declared(declaration) = &mut grammar.elements[head].typing {
                declaration.blocked -= methods;
            }
        }
    }
}

/// Bases come before their heirs, and an heir is judged only once its base is sound.
fn check_types(built: &Built, demands: &mut Demands) {
    let (grammar, rules) = (&built.grammar, Rules::new(&built.grammar));
    let fails = |check: Result<(), String>| check.is_err_and(|why| why != TOO_LARGE);
    let mut unsound = BTreeSet::new();
    for (family, &id) in &built.families {
        let ty = &grammar[id];
        let base = ty.base.filter(|base| grammar[base.ty].kind == TypeKind::Complex);
        let has_distinct_names = rules.has_distinct_names(&ty.children);
        let concessions: &[Concession] = match base {
            Some(base) if unsound.contains(&base.ty) => &[],
            _ if !has_distinct_names && join_namesakes(built, &ty.children, demands) => &[],
            Some(base) if base.method == Method::Restriction && fails(rules.restriction(ty, &grammar[base.ty])) => {
                &[Concession::Restriction]
            }
            Some(base) if base.method == Method::Extension && fails(rules.extension(ty, &grammar[base.ty])) => {
                &[Concession::Base]
            }
            _ if has_distinct_names || !fails(rules.unique_attribution(&ty.children)) => continue,
            Some(base) if base.method == Method::Extension && !grammar[base.ty].children.is_empty() => {
                &[Concession::Base]
            }
            _ => &[Concession::Order],
        };
        demands.concede(family, concessions);
        unsound.insert(id);
    }
}

/// In one model, a name has one type. Whether some did not.
fn join_namesakes(built: &Built, model: &Model, demands: &mut Demands) -> bool {
    fn collect(grammar: &Grammar, model: &Model, children: &mut BTreeSet<ElementId>) {
        for particle in model.symbols() {
            match particle.term {
                Term::Element(child) => _ = children.insert(child),
                Term::Group(group) if matches!(grammar[group].role, Role::Wildcard(_)) => {}
                Term::Group(group) => {
                    children.extend(if let Role::Substitution(head) = grammar[group].role { Some(head) } else { None });
                    collect(grammar, &grammar[group].model, children);
                }
            }
        }
    }
    let (grammar, mut children) = (&built.grammar, BTreeSet::new());
    collect(grammar, model, &mut children);
    let by_name = children.into_iter().into_group_map_by(|&child| &grammar[child].names).into_values();
    let inconsistent = by_name
        .filter(|namesakes| !namesakes.iter().map(|&child| grammar[child].declared_type()).all_equal())
        .collect_vec();
    for namesakes in &inconsistent {
        demands.join(&namesakes.iter().flat_map(|&child| &built.elements[child].rules).copied().collect());
    }
    !inconsistent.is_empty()
}
