//! Which elements are declared at the top level, and which choices of them are substitution groups.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{
    Declaration, Element, ElementId, Grammar, Group, GroupId, Model, NameClass, Particle, Role, Term, TypeKind, Typing,
};
use crate::regular::{Notation, Regex};
use crate::xml::Name;

/// Afterwards an element is `global` exactly if it is among the roots, and a model mentions one that heads a
/// substitution group only through that group.
pub(super) fn settle(grammar: &mut Grammar, is_narrowed: bool, checked: &NameClass, refused: &BTreeSet<Name>) {
    let mut globals: IndexMap<Name, ElementId> =
        grammar.roots.iter().filter_map(|&root| Some((grammar[root].names.as_single()?.clone(), root))).collect();
    let uses = count_uses(grammar);
    let is_abstract = |id: ElementId| grammar[id].declaration().is_some_and(|own| own.is_abstract);
    // A DTD makes every element global. Beside local ones, such an element is better in place if it is used once.
    let is_global_style = 2 * grammar.elements.iter().filter(|element| element.global).count() > grammar.elements.len();
    let stays_global = |id: ElementId| {
        grammar[id].global
            && (is_global_style || uses[id].count != 1 || uses[id].is_reference || grammar[id].substitutes.is_some())
    };
    let wanted = grammar
        .elements
        .indices()
        .filter(|&id| is_abstract(id) || (is_narrowed && (stays_global(id) || uses[id].is_foreign)));
    for id in wanted.sorted_by_key(|&id| Reverse(uses[id].count)) {
        // A new declaration would change what a lax wildcard accepts.
        if let Some(name) = grammar[id]
            .names
            .as_single()
            .filter(|name| !checked.contains(name) || (refused.contains(name) && is_abstract(id)))
        {
            globals.entry(name.clone()).or_insert(id);
        }
    }
    if let Some(any_type) = grammar.types.position(|ty| ty.kind == TypeKind::Any) {
        for name in refused {
            let typing = Typing::Declared(Declaration { is_abstract: true, ..Declaration::new(any_type) });
            globals
                .entry(name.clone())
                .or_insert_with(|| grammar.elements.push(Element::new(NameClass::name(name.clone()), typing)));
        }
    }
    grammar.roots = globals.into_values().collect();
    let roots: FxHashSet<ElementId> = grammar.roots.iter().copied().collect();
    grammar.elements.iter_mut_enumerated().for_each(|(id, element)| element.global = roots.contains(&id));
    for id in grammar.elements.indices() {
        let derives = |head: ElementId| {
            let types = grammar[id].declared_type().zip(grammar[head].declared_type());
            types.is_some_and(|(own, head)| {
                grammar[head].kind == TypeKind::Any || grammar.derivation(own, head).is_some()
            })
        };
        let is_acyclic = |head: ElementId| {
            std::iter::successors(Some(head), |&head| grammar[head].substitutes)
                .take(grammar.elements.len())
                .all(|above| above != id)
        };
        let head = grammar[id]
            .substitutes
            .filter(|&head| grammar[id].global && grammar[head].global && derives(head) && is_acyclic(head));
        grammar.elements[id].substitutes = head;
    }
    collapse_substitution_groups(grammar);
    keep_all_local(grammar);
}

#[derive(Clone, Default)]
struct Uses {
    count: usize,
    /// Whether a type of another namespace has it as a child.
    is_foreign: bool,
    /// Whether an XSD mentions it.
    is_reference: bool,
}

fn count_uses(grammar: &Grammar) -> IndexVec<ElementId, Uses> {
    let mut uses: IndexVec<ElementId, Uses> = index_vec![Uses::default(); grammar.elements.len()];
    let namespace = |element: ElementId| grammar[element].names.as_single().map(Name::namespace);
    let typed =
        grammar.elements.iter_enumerated().filter_map(|(parent, element)| Some((parent, element.declaration()?.ty)));
    for (parent, ty) in typed.unique_by(|&(_, ty)| ty).filter(|&(_, ty)| grammar[ty].kind == TypeKind::Complex) {
        let home = grammar[ty].name.as_ref().map(Name::namespace).or(namespace(parent));
        for &child in grammar.expand(&grammar[ty].children, &mut Regex::Symbol).symbols() {
            uses[child].count += 1;
            uses[child].is_foreign |= namespace(child) != home && namespace(child) != Some("");
        }
    }
    let models = grammar.types.iter().map(|ty| &ty.children).chain(grammar.groups.iter().map(|group| &group.model));
    let located = models.flat_map(Model::symbols).filter(|particle| particle.origin.location.is_some());
    located.filter_map(|particle| particle.term.as_element()).for_each(|child| uses[child].is_reference = true);
    uses
}

/// The elements that a reference to `head` stands for.
fn members(
    grammar: &Grammar,
    head: ElementId,
    substitutes: &IndexVec<ElementId, Vec<ElementId>>,
) -> BTreeSet<ElementId> {
    let Some(declaration) = grammar[head].declaration() else { return BTreeSet::new() };
    let may_stand = |member: &ElementId| {
        let Some(own) = grammar[*member].declaration().filter(|own| !own.is_abstract) else { return false };
        let between = grammar
            .ancestry(own.ty)
            .skip(1)
            .take_while_inclusive(|&ty| ty != declaration.ty)
            .filter(|_| own.ty != declaration.ty);
        let blocked = between.fold(declaration.blocked, |blocked, ty| blocked | grammar[ty].blocked);
        grammar.derivation(own.ty, declaration.ty).is_none_or(|methods| !methods.intersects(blocked))
    };
    let (mut found, mut next) = (vec![head], 0);
    while let Some(&member) = found.get(next) {
        found.extend(&substitutes[member]);
        next += 1;
    }
    found.into_iter().filter(may_stand).collect()
}

fn collapse_substitution_groups(grammar: &mut Grammar) {
    let mut substitutes = index_vec![Vec::new(); grammar.elements.len()];
    grammar
        .elements
        .iter_enumerated()
        .for_each(|(id, element)| element.substitutes.iter().for_each(|&head| substitutes[head].push(id)));
    let heads = grammar.elements.indices().filter(|&head| !substitutes[head].is_empty());
    let sets =
        heads.map(|head| (head, members(grammar, head, &substitutes))).filter(|(_, members)| !members.is_empty());
    let mut collapser = Collapser { groups: Vec::new(), stand_ins: FxHashMap::default() };
    let own_groups = grammar.groups.len();
    for (head, members) in sets.sorted_by_key(|(_, members)| Reverse(members.len())).collect_vec() {
        if members.len() > 1 && members.contains(&head) {
            // A reference to the head would let its members in too.
            let local = Element { global: false, substitutes: None, ..grammar[head].clone() };
            collapser.stand_ins.insert(head, grammar.elements.push(local));
        }
        let model = Regex::Choice(members.iter().copied().map(Model::from).collect());
        collapser.groups.push((
            members,
            grammar.groups.push(Group { role: Role::Substitution(head), model, origin: Default::default() }),
        ));
    }
    if !collapser.groups.is_empty() {
        let named = grammar.groups.raw[..own_groups].iter_mut().filter(|group| matches!(group.role, Role::Named(_)));
        let models = grammar.types.iter_mut().map(|ty| &mut ty.children).chain(named.map(|group| &mut group.model));
        models.for_each(|model| *model = collapser.collapse(model));
    }
}

struct Collapser {
    /// The largest first.
    groups: Vec<(BTreeSet<ElementId>, GroupId)>,
    stand_ins: FxHashMap<ElementId, ElementId>,
}

impl Collapser {
    fn collapse(&self, model: &Model) -> Model {
        let element_of =
            |part: &Model| if let Regex::Symbol(particle) = part { particle.term.as_element() } else { None };
        let Regex::Choice(parts) = model else {
            return match (model, element_of(model).and_then(|element| self.stand_ins.get(&element))) {
                (Regex::Symbol(particle), Some(&local)) => {
                    Regex::Symbol(Particle { term: Term::Element(local), ..particle.clone() })
                }
                _ => model.with_same_shape(model.parts().map(|part| self.collapse(part)).collect()),
            };
        };
        let mut parts = parts.clone();
        let mut present: BTreeSet<ElementId> = parts.iter().filter_map(element_of).collect();
        for (members, group) in &self.groups {
            if members.is_subset(&present) && (members.len() > 1 || parts.len() == 1) {
                let is_member = |part: &Model| element_of(part).is_some_and(|element| members.contains(&element));
                let position = parts.iter().position(is_member).unwrap_or(0);
                parts.retain(|part| !is_member(part));
                parts.insert(position, (*group).into());
                present.retain(|element| !members.contains(element));
            }
        }
        match &parts[..] {
            [only @ Regex::Symbol(_)] => self.collapse(only),
            _ => Regex::Choice(parts.iter().map(|part| self.collapse(part)).collect()),
        }
    }
}

/// A local element of another namespace than its type's is written through a group, and `xs:all` can hold neither a
/// group nor a choice. A type that would need that does without `xs:all`.
fn keep_all_local(grammar: &mut Grammar) {
    for id in grammar.types.indices() {
        let ty = &grammar[id];
        let Regex::All(members) = ty.children.as_repeat().0 else { continue };
        let has_choice = members.iter().any(|member| !matches!(member.as_repeat().0, Regex::Symbol(_)));
        let children = ty.children.symbols().into_iter().filter_map(|particle| particle.term.as_element());
        let locals =
            children.filter(|&child| !grammar[child].global).filter_map(|child| grammar[child].names.as_single());
        let namespaces = locals.map(Name::namespace).filter(|namespace| !namespace.is_empty());
        if has_choice || !namespaces.chain(ty.name.as_ref().map(Name::namespace)).all_equal() {
            let terms = ty.children.map(&mut |particle| particle.term);
            grammar.types[id].children = terms.rewritten_for(Notation::Dtd).regex.substitute(&mut |&term| term.into());
        }
    }
}
