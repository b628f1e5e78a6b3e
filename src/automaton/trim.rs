//! Dropping the rules that no document uses.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::{Automaton, Reading, Smallest, Workspace, XsiType};
use crate::diagnostic::Result;
use crate::grammar::{
    Case, Element, Grammar, Group, GroupId, Head, Model, NameClass, Particle, Process, Role, Term, Type, TypeId,
    TypeKind, Typing,
};
use crate::regular::{Expr, Regex};
use crate::values::ValueSet;

/// The same documents, without the rules that can never be finished or reached. Untouched models keep their shape.
///
/// Afterwards every element that a reachable model mentions occurs in some word of it. Types that only an `xsi:type`
/// which is not drawn could choose are dropped, unless another derives from them.
pub(crate) fn trimmed(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Result<Grammar> {
    let mut automaton = Automaton::new(grammar, Reading::Kept(xsi_type));
    let smallest = Smallest::find(&mut automaton, space)?.certain()?;
    let mut result = grammar.clone();
    let mut inhabited: IndexVec<TypeId, bool> = index_vec![false; grammar.types.len()];
    let mut trimmer = Trimmer { grammar, smallest: &smallest, groups: index_vec![None; grammar.groups.len()] };
    let mut peers = FxHashSet::default();
    for element in grammar.elements.indices().filter(|&element| smallest.tree(element).is_some()) {
        let is_first = peers.insert(automaton.peer(element));
        for branch in automaton.branches(&mut space.arena, element).iter().take_while(|_| is_first) {
            inhabited[automaton[branch.content].ty] |= smallest.is_inhabited(&automaton, branch.content, space)?;
        }
        if let Typing::Cases(cases) = &mut result.elements[element].typing {
            cases.retain(|case| inhabited[case.ty]);
        }
    }
    for (id, ty) in result.types.iter_mut_enumerated() {
        ty.children = trimmer.model(&ty.children);
        let content = inhabited[id].then(|| automaton.plain_content(&mut space.arena, id));
        let model = content.map_or(Expr::EMPTY, |content| smallest.trim(automaton[content].children, space));
        if space.arena.is_boolean(model) {
            let used = space.arena.used_symbols(model, &space.limits)?;
            if used.len() < space.arena.symbols(model).len() {
                let kept = |element| if used.contains(&element) { Model::from(element) } else { Regex::NOTHING };
                ty.children = grammar.expand(&grammar[id].children, &mut { kept });
            }
        }
    }
    result.groups.iter_mut().for_each(|group| group.model = trimmer.model(&group.model));
    // A link to an unused `xs:anyType` would keep every global element, through its wildcard.
    for ty in &mut result.types {
        ty.base = ty.base.filter(|base| grammar[base.ty].kind != TypeKind::Any || inhabited[base.ty]);
    }
    result.roots.retain(|&root| smallest.tree(root).is_some());
    Ok(result.pruned(|ty| inhabited[ty]))
}

/// As [`trimmed`], but a strict wildcard that no declaration fits stays, with all that leads to it. Its author means
/// others to load their own schemas beside this one.
pub(crate) fn trimmed_around_extension_points(
    grammar: &Grammar,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Result<Grammar> {
    let is_strict =
        |group: &Group| matches!(&group.role, Role::Wildcard(wildcard) if wildcard.process == Process::Strict);
    if !grammar.groups.iter().any(is_strict) {
        return trimmed(grammar, xsi_type, space);
    }
    // One more rule stands in for what may come, and is told from all others by its label.
    const STAND_IN: &str = "(extension)";
    let mut open = grammar.clone();
    let empty = open.types.push(Type::new(Head::with_text(ValueSet::empty_string()), Regex::EMPTY));
    let element = Element::new(NameClass::any(), Typing::Cases(vec![Case::plain(empty)]));
    let stand_in = open.elements.push(Element { label: Some(STAND_IN.into()), ..element });
    for group in open.groups.iter_mut().filter(|group| is_strict(group)) {
        group.model = Regex::choice([group.model.clone(), stand_in.into()]);
    }
    let mut result = trimmed(&open, xsi_type, space)?;
    let stand_in = result.elements.position(|element| element.label.as_deref() == Some(STAND_IN)).map(Term::Element);
    for group in result.groups.iter_mut().filter(|group| is_strict(group)) {
        let kept = |particle: &Particle| {
            if Some(particle.term) == stand_in { Regex::NOTHING } else { Regex::Symbol(particle.clone()) }
        };
        group.model = group.model.substitute(&mut { kept });
    }
    Ok(result)
}

struct Trimmer<'a> {
    grammar: &'a Grammar,
    smallest: &'a Smallest,
    /// Whether each group has no word left.
    groups: IndexVec<GroupId, Option<bool>>,
}

impl Trimmer<'_> {
    fn model(&mut self, model: &Model) -> Model {
        match model {
            Regex::Symbol(particle) if self.is_dead(particle.term) => Regex::NOTHING,
            _ if model.symbols().iter().any(|particle| self.is_dead(particle.term)) => {
                model.with_parts(model.parts().map(|part| self.model(part)))
            }
            _ => model.clone(),
        }
    }

    fn is_dead(&mut self, term: Term) -> bool {
        match term {
            Term::Element(element) => self.smallest.is_dead(element),
            Term::Group(group) => self.groups[group].unwrap_or_else(|| {
                let is_dead = self.model(&self.grammar[group].model).is_nothing();
                *self.groups[group].insert(is_dead)
            }),
        }
    }
}
