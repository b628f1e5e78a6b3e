//! The components of an XSD that its documents depend on. Each rule is looked at once.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automaton::XsiType;
use crate::grammar::{ElementId, Grammar, GroupId, KeyKind, Method, Model, Role, Term, TypeId, TypeKind, Typing};
use crate::xml::Name;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Element(ElementId),
    Type(TypeId),
    Group(GroupId),
    /// All that `xsi:type` can choose where this type is declared.
    Choices(TypeId),
}

/// Unlike trimming, this keeps what no document can use yet: abstract elements and wildcards that nothing fits.
pub(super) struct Reach<'g> {
    grammar: &'g Grammar,
    xsi_type: XsiType,
    heirs: IndexVec<TypeId, Vec<TypeId>>,
    globals: FxHashMap<&'g Name, ElementId>,
    key_scopes: FxHashMap<&'g Name, ElementId>,
    offered: FxHashSet<TypeId>,
    pub elements: BTreeSet<ElementId>,
    pub types: BTreeSet<TypeId>,
    pub groups: BTreeSet<GroupId>,
    /// The names that a lax wildcard refuses, although no element is declared for them.
    pub refused: BTreeSet<&'g Name>,
}

impl<'g> Reach<'g> {
    pub fn from_roots(grammar: &'g Grammar, xsi_type: XsiType) -> Self {
        let elements = || grammar.elements.iter_enumerated();
        let globals = elements().filter(|(_, element)| element.global);
        let mut reach = Reach {
            grammar,
            xsi_type,
            heirs: grammar.directly_derived(),
            globals: globals.filter_map(|(id, element)| Some((element.names.as_single()?, id))).collect(),
            key_scopes: elements()
                .flat_map(|(id, element)| element.keys.iter().map(move |key| (&key.name, id)))
                .collect(),
            offered: FxHashSet::default(),
            elements: BTreeSet::new(),
            types: BTreeSet::new(),
            groups: BTreeSet::new(),
            refused: BTreeSet::new(),
        };
        reach.extend(grammar.roots.iter().copied().map(Step::Element));
        reach
    }

    pub fn extend(&mut self, steps: impl IntoIterator<Item = Step>) {
        let mut pending = Vec::from_iter(steps);
        while let Some(step) = pending.pop() {
            match step {
                Step::Element(id) if self.elements.insert(id) => self.element(id, &mut pending),
                Step::Type(id) if self.types.insert(id) => self.ty(id, &mut pending),
                Step::Group(id) if self.groups.insert(id) => self.group(id, &mut pending),
                Step::Choices(id) if self.offered.insert(id) => self.choices(id, &mut pending),
                _ => {}
            }
        }
    }

    /// Whether a keyref refers to a key of a local element that nothing leads to, and so cannot be written.
    pub fn lacks_a_key(&self) -> bool {
        let mut keys = self.elements.iter().flat_map(|&element| &self.grammar[element].keys);
        keys.any(|key| self.scope_of_target(&key.kind).is_some_and(|scope| !self.elements.contains(&scope)))
    }

    fn scope_of_target(&self, kind: &KeyKind) -> Option<ElementId> {
        if let KeyKind::Reference(target) = kind { self.key_scopes.get(target).copied() } else { None }
    }

    fn element(&mut self, id: ElementId, pending: &mut Vec<Step>) {
        let (grammar, element) = (self.grammar, &self.grammar[id]);
        let is_all = self.xsi_type == XsiType::All;
        pending.extend(element.substitutes.map(Step::Element));
        let scopes = element.keys.iter().filter_map(|key| self.scope_of_target(&key.kind));
        pending.extend(scopes.filter(|&scope| grammar[scope].global).map(Step::Element));
        match &element.typing {
            // Nothing has the content of an abstract element.
            Typing::Declared(own) if own.is_abstract && grammar[own.ty].kind == TypeKind::Any => {}
            Typing::Declared(own) if own.is_abstract => pending.push(Step::Type(own.ty)),
            Typing::Declared(own) => pending.extend([Step::Type(own.ty), Step::Choices(own.ty)]),
            &Typing::Undeclared { any_type, strict } if is_all || !strict => {
                pending.extend([Step::Type(any_type), Step::Choices(any_type)]);
                for name in element.names.mentioned_names().iter().filter(|name| !element.names.contains(name)) {
                    match self
                        .globals
                        .get(name)
                        .filter(|&&own| grammar[own].declaration().is_some_and(|own| own.is_abstract))
                    {
                        Some(&declared) => pending.push(Step::Element(declared)),
                        None => _ = self.refused.insert(name),
                    }
                }
            }
            Typing::Undeclared { .. } | Typing::Cases(_) => {}
        }
    }

    fn ty(&self, id: TypeId, pending: &mut Vec<Step>) {
        let ty = &self.grammar[id];
        let base =
            ty.base.filter(|base| self.grammar[base.ty].kind != TypeKind::Any || base.method == Method::Extension);
        pending.extend(base.map(|base| Step::Type(base.ty)));
        mentions(&ty.children, pending);
    }

    fn group(&self, id: GroupId, pending: &mut Vec<Step>) {
        if let Role::Substitution(head) = self.grammar[id].role {
            pending.push(Step::Element(head));
        }
        mentions(&self.grammar[id].model, pending);
    }

    fn choices(&self, id: TypeId, pending: &mut Vec<Step>) {
        let (grammar, is_all) = (self.grammar, self.xsi_type == XsiType::All);
        if self.xsi_type == XsiType::None || (grammar[id].kind == TypeKind::Any && !is_all) {
            return;
        }
        for &heir in self.heirs[id].iter().chain(&grammar[id].members) {
            let ty = &grammar[heir];
            let is_chosen = ty.name.is_some() && !ty.is_abstract && (is_all || ty.kind == TypeKind::Complex);
            pending.extend(is_chosen.then_some(Step::Type(heir)).into_iter().chain([Step::Choices(heir)]));
        }
    }
}

fn mentions(model: &Model, pending: &mut Vec<Step>) {
    pending.extend(model.symbols().into_iter().map(|particle| match particle.term {
        Term::Element(element) => Step::Element(element),
        Term::Group(group) => Step::Group(group),
    }));
}
