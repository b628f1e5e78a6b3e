//! Merging the types that accept the same content: Martens and Niehren's minimization of single-type grammars.
//!
//! Types start in one block if their heads are equal. A block is split until its models are equal as languages over the
//! blocks of their elements. Only types with a child that changed are looked at again, so a long chain costs linear time.
//! For a single-type grammar the result is the unique smallest one; for any other it is still the same documents.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::value_classes::ValueClasses;
use super::{Automaton, Reading, Workspace, XsiType};
use crate::diagnostic::Result;
use crate::grammar::{
    Case, ElementId, Grammar, Head, Key, KeyKind, KeyPath, Link, Method, Methods, NameClass, Preset, TypeId, TypeKind,
    Typing,
};
use crate::keys::{IdSources, has_constraints, has_simple_content, is_declared};
use crate::regular::Expr;
use crate::values::Solver;
use crate::xml::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merging {
    /// All that are equal, and only the derivations that `xsi:type` or a substitution group needs are kept.
    All,
    /// Only copies of one type: those that have the same name, or none.
    Copies,
}

/// The types whose base link some `xsi:type` or substitution group depends on.
pub(crate) fn needed_links(automaton: &mut Automaton, space: &mut Workspace) -> FxHashSet<TypeId> {
    let grammar = automaton.grammar;
    let mut needed = FxHashSet::default();
    let mut need =
        |derived: TypeId, ancestor: TypeId| needed.extend(grammar.ancestry(derived).take_while(|&ty| ty != ancestor));
    for (id, element) in grammar.elements.iter_enumerated() {
        let Some(declared) = element.declared_type() else { continue };
        if automaton.peer(id) == id {
            let branches = automaton.branches(&mut space.arena, id);
            branches.iter().for_each(|branch| need(automaton[branch.content].ty, declared));
        }
        let head = element.substitutes.and_then(|head| grammar[head].declared_type());
        head.into_iter().filter(|&head| grammar[head].kind != TypeKind::Any).for_each(|head| need(declared, head));
    }
    needed
}

/// What replaces each type and each element, and the base links that are needed.
pub(crate) struct Equals {
    pub types: IndexVec<TypeId, TypeId>,
    pub elements: IndexVec<ElementId, ElementId>,
    pub links: FxHashSet<TypeId>,
}

pub(crate) fn merge_equal_types(
    grammar: Grammar,
    merging: Merging,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Result<Grammar> {
    let equals = find_equal_types(&grammar, merging, xsi_type, space);
    Ok(merge_found(grammar, equals, merging))
}

/// A type that `xsi:type` can choose, or choose from, keeps its name and its base, and is merged only with its copies.
pub(crate) fn find_equal_types(
    grammar: &Grammar,
    merging: Merging,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Equals {
    let mut automaton = Automaton::new(grammar, Reading::Kept(xsi_type));
    let links = needed_links(&mut automaton, space);
    let mut partition = Partition::new(&mut automaton, &links, merging, xsi_type, space);
    partition.refine(space);
    let (types, elements) = partition.representatives();
    Equals { types, elements, links }
}

pub(crate) fn merge_found(
    mut grammar: Grammar,
    Equals { types, elements, links }: Equals,
    merging: Merging,
) -> Grammar {
    // Only `validate` reads these, and it must not hold one type to those of another.
    for (id, &first) in types.iter_enumerated() {
        let tests = |ty: TypeId| {
            let listed = grammar[ty].xsi_attributes.as_ref()?;
            Some(listed.iter().map(|own| (&own.name, own.required, &own.values)).collect_vec())
        };
        if tests(id) != tests(first) {
            grammar.types[first].xsi_attributes = None;
        }
    }
    grammar.relink(|link| match link {
        Link::Type(id) => *id = types[*id],
        Link::Element(id) => *id = elements[*id],
        Link::Group(_) => {}
    });
    grammar.roots = grammar.roots.iter().copied().unique().collect();
    // A link that nothing needs goes if it would now let `xsi:type` choose more.
    let links: FxHashSet<TypeId> = links.into_iter().map(|ty| types[ty]).collect();
    let declared: FxHashSet<TypeId> = grammar.elements.iter().filter_map(|element| element.declared_type()).collect();
    let merged: FxHashSet<TypeId> =
        types.iter_enumerated().filter(|&(id, &first)| id != first).map(|(_, &first)| first).collect();
    for ty in grammar.types.indices().filter(|ty| !links.contains(ty)) {
        let gains_choice = || {
            grammar
                .ancestry(ty)
                .skip(1)
                .any(|base| merged.contains(&base) && declared.contains(&base) && grammar[base].kind != TypeKind::Any)
        };
        if grammar[ty].kind == TypeKind::Complex && (merging == Merging::All || gains_choice()) {
            grammar.types[ty].base = None;
        }
    }
    grammar.pruned(|ty| links.contains(&ty))
}

/// What a head accepts, and what keys and IDs see of it.
#[derive(PartialEq, Eq, Hash)]
struct HeadKey<'g> {
    attributes: Vec<(&'g Name, usize, bool, Option<&'g Preset>, bool)>,
    others: &'g NameClass,
    text: usize,
    id_sources: IdSources<'g>,
}

impl<'g> HeadKey<'g> {
    fn of(head: &'g Head, has_constraints: bool, classes: &mut ValueClasses, solver: &mut Solver) -> Self {
        let attributes = head.attributes.iter().sorted_by_key(|attribute| &attribute.name).map(|own| {
            let is_declared = has_constraints && is_declared(own);
            (&own.name, classes.of(&own.values, solver), own.required, own.preset.as_ref(), is_declared)
        });
        let attributes = attributes.collect();
        let id_sources = IdSources::of(head);
        HeadKey { attributes, others: &head.others, text: classes.of(&head.text, solver), id_sources }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum TypingKey<'g> {
    Declared(usize, bool, bool, Methods, Option<&'g Preset>),
    Undeclared(usize, bool),
    Cases(Vec<Case>),
    /// Symbols of a Boolean model must stay apart.
    Itself(ElementId),
}

type Meaning<'g> = (&'g Name, &'g KeyKind, &'g [KeyPath], &'g [Vec<KeyPath>]);

/// What must be equal in a block besides the language: the blocks of the base and of the derived types, and a few
/// facts of the language that are quick to compare.
type Signature = (Option<usize>, BTreeSet<usize>, bool, Vec<ElementId>, Vec<ElementId>);

struct Partition<'g> {
    grammar: &'g Grammar,
    links: &'g FxHashSet<TypeId>,
    derived: IndexVec<TypeId, Vec<TypeId>>,
    /// Types that are never replaced, because a restriction needs them as they are.
    anchored: FxHashSet<TypeId>,
    models: IndexVec<TypeId, Expr>,
    block: IndexVec<TypeId, usize>,
    members: Vec<BTreeSet<TypeId>>,
    element_block: IndexVec<ElementId, ElementId>,
    element_keys: IndexSet<(&'g NameClass, TypingKey<'g>, Vec<Meaning<'g>>), FxBuildHasher>,
    in_boolean_models: FxHashSet<ElementId>,
    elements_of: IndexVec<TypeId, Vec<ElementId>>,
    parents_of: IndexVec<ElementId, Vec<TypeId>>,
}

impl<'g> Partition<'g> {
    fn new(
        automaton: &mut Automaton<'g>,
        links: &'g FxHashSet<TypeId>,
        merging: Merging,
        xsi_type: XsiType,
        space: &mut Workspace,
    ) -> Self {
        let grammar = automaton.grammar;
        let models: IndexVec<TypeId, Expr> =
            grammar.types.iter().map(|ty| automaton.model(&mut space.arena, &ty.children)).collect();
        let mut derived = grammar.directly_derived();
        derived.iter_mut().for_each(|derived| derived.retain(|ty| links.contains(ty)));
        let mut partition = Partition {
            grammar,
            links,
            derived,
            anchored: FxHashSet::default(),
            models,
            block: IndexVec::new(),
            members: Vec::new(),
            element_block: index_vec![ElementId::from_raw(0); grammar.elements.len()],
            element_keys: IndexSet::default(),
            in_boolean_models: FxHashSet::default(),
            elements_of: index_vec![Vec::new(); grammar.types.len()],
            parents_of: index_vec![Vec::new(); grammar.elements.len()],
        };
        partition.index_uses(space);
        let skipped: FxHashSet<TypeId> = grammar.elements.iter().filter_map(|element| element.skipped_type()).collect();
        let (mut classes, mut blocks) =
            (ValueClasses::new(grammar.has_keys()), IndexSet::<_, FxBuildHasher>::default());
        let (has_keys, has_constraints) = (grammar.has_keys(), has_constraints(grammar));
        for (id, ty) in grammar.types.iter_enumerated() {
            let is_pinned = links.contains(&id) || !partition.derived[id].is_empty() || xsi_type == XsiType::All;
            let name = ty.name.as_ref().filter(|name| {
                is_pinned
                    || (ty.is_builtin() && name.local() == "anySimpleType")
                    || merging == Merging::Copies
                    || partition.anchored.contains(&id)
            });
            let derivation =
                is_pinned.then(|| (ty.blocked, ty.base.filter(|_| links.contains(&id)).map(|base| base.method)));
            let heads: Vec<HeadKey> = ty
                .unless
                .iter()
                .chain([&ty.head])
                .map(|head| HeadKey::of(head, has_constraints, &mut classes, &mut space.solver))
                .collect();
            let kind = (ty.kind == TypeKind::Any, skipped.contains(&id), has_keys && has_simple_content(ty));
            let block = blocks.insert_full((heads, kind, ty.is_abstract, name, derivation)).0;
            partition.block.push(block);
            partition.members.resize_with(blocks.len(), BTreeSet::new);
            partition.members[block].insert(id);
        }
        grammar.elements.indices().for_each(|element| partition.place_element(element));
        partition
    }

    fn index_uses(&mut self, space: &mut Workspace) {
        let grammar = self.grammar;
        for (id, element) in grammar.elements.iter_enumerated() {
            element.types().for_each(|ty| self.elements_of[ty].push(id));
        }
        for (id, &model) in self.models.iter_enumerated() {
            let symbols = space.arena.symbols(model);
            symbols.iter().for_each(|&symbol| self.parents_of[symbol].push(id));
            self.in_boolean_models.extend(symbols.iter().filter(|_| space.arena.is_boolean(model)));
            let restricted =
                grammar[id].base.filter(|base| base.method == Method::Restriction && self.links.contains(&id));
            if let Some(base) = restricted.filter(|base| grammar[base.ty].kind == TypeKind::Complex) {
                let children = symbols
                    .iter()
                    .chain(space.arena.symbols(self.models[base.ty]).iter())
                    .flat_map(|&child| grammar[child].types())
                    .collect_vec();
                self.anchored.extend(children);
            }
        }
    }

    fn place_element(&mut self, id: ElementId) {
        let element = &self.grammar[id];
        let typing = match &element.typing {
            _ if self.in_boolean_models.contains(&id) => TypingKey::Itself(id),
            Typing::Declared(own) => {
                let blocked = if self.derived[own.ty].is_empty() { Methods::NONE } else { own.blocked };
                TypingKey::Declared(self.block[own.ty], own.nillable, own.is_abstract, blocked, own.preset.as_ref())
            }
            Typing::Undeclared { any_type, strict } => TypingKey::Undeclared(self.block[*any_type], *strict),
            Typing::Cases(cases) => TypingKey::Cases(
                cases.iter().map(|case| Case { ty: TypeId::from_usize(self.block[case.ty]), ..case.clone() }).collect(),
            ),
        };
        let keys = element.keys.iter().map(Key::meaning).collect();
        self.element_block[id] = ElementId::from_usize(self.element_keys.insert_full((&element.names, typing, keys)).0);
    }

    fn refine(&mut self, space: &mut Workspace) {
        let mut dirty: BTreeSet<TypeId> = self.grammar.types.indices().collect();
        while !dirty.is_empty() {
            let mut by_block: IndexMap<usize, Vec<TypeId>, FxBuildHasher> = IndexMap::default();
            dirty
                .iter()
                .filter(|&&ty| self.members[self.block[ty]].len() > 1)
                .for_each(|&ty| by_block.entry(self.block[ty]).or_default().push(ty));
            let mut images = FxHashMap::default();
            let mut split_off = Vec::new();
            for (block, changed) in by_block {
                let unchanged = self.members[block].iter().copied().find(|ty| !dirty.contains(ty));
                split_off
                    .extend(self.classes(unchanged.into_iter().chain(changed), &mut images, space).into_iter().skip(1));
            }
            dirty.clear();
            for class in split_off {
                for &ty in &class {
                    self.members[self.block[ty]].remove(&ty);
                    self.block[ty] = self.members.len();
                }
                self.members.push(class.iter().copied().collect());
                for ty in class {
                    dirty.extend(self.derived[ty].iter().copied().chain(self.needed_base(ty)));
                    for element in self.elements_of[ty].clone() {
                        self.place_element(element);
                        dirty.extend(&self.parents_of[element]);
                    }
                }
            }
        }
    }

    fn needed_base(&self, ty: TypeId) -> Option<TypeId> {
        self.grammar[ty].base.filter(|_| self.links.contains(&ty)).map(|base| base.ty)
    }

    /// Sorts types of one block into those that are still alike. The first class has the first type.
    fn classes(
        &self,
        types: impl Iterator<Item = TypeId>,
        images: &mut FxHashMap<Expr, Expr>,
        space: &mut Workspace,
    ) -> Vec<Vec<TypeId>> {
        let mut classes: Vec<Vec<TypeId>> = Vec::new();
        let mut candidates: FxHashMap<Signature, Vec<(Expr, usize)>> = FxHashMap::default();
        for ty in types {
            let (arena, limits) = (&mut space.arena, &space.limits);
            let model = *images.entry(self.models[ty]).or_insert_with(|| {
                arena.substitute(self.models[ty], &mut |arena, symbol| arena.symbol(self.element_block[symbol]))
            });
            let (base, derived) = (
                self.needed_base(ty).map(|base| self.block[base]),
                self.derived[ty].iter().map(|&ty| self.block[ty]).collect(),
            );
            let first = arena.first_symbols(model).into_iter().sorted_unstable().dedup().collect();
            let known = candidates
                .entry((base, derived, arena.is_nullable(model), arena.symbols(model).to_vec(), first))
                .or_default();
            // Models that are too large to compare stay apart, which is safe.
            let mut is_equal = |other: Expr| {
                [(model, other), (other, model)].into_iter().all(|(a, b)| arena.includes(a, b, limits).unwrap_or(false))
            };
            match known.iter().find(|&&(other, _)| is_equal(other)) {
                Some(&(_, class)) => classes[class].push(ty),
                None => {
                    known.push((model, classes.len()));
                    classes.push(vec![ty]);
                }
            }
        }
        classes
    }

    /// What replaces each type and each element. A named type is preferred. A local element keeps its own rule, with
    /// its documentation, unless it is a copy of the same declaration.
    fn representatives(&self) -> (IndexVec<TypeId, TypeId>, IndexVec<ElementId, ElementId>) {
        let grammar = self.grammar;
        let best = |members: &BTreeSet<TypeId>| {
            members.iter().copied().min_by_key(|&ty| {
                // Taking the simple type that is nearest to the top keeps base links free of cycles.
                let depth =
                    if grammar[ty].kind == TypeKind::Simple { grammar.ancestry(ty).count() } else { usize::MAX };
                (!grammar[ty].is_builtin(), depth, grammar[ty].name.is_none())
            })
        };
        let firsts: Vec<Option<TypeId>> = self.members.iter().map(best).collect();
        let keeps_name =
            |ty: TypeId, first: TypeId| !grammar[ty].is_builtin() || grammar[ty].name == grammar[first].name;
        let types = self
            .block
            .iter_enumerated()
            .map(|(ty, &block)| firsts[block].filter(|&first| keeps_name(ty, first)).unwrap_or(ty))
            .collect();
        let mut seen = FxHashMap::default();
        let elements = grammar.elements.iter_enumerated().map(|(id, element)| {
            let head = element.substitutes.map(|head| &grammar[head].names);
            let place = if element.global { None } else { Some(element.origin.location.as_ref().ok_or(id)) };
            *seen.entry((self.element_block[id], head, place)).or_insert(id)
        });
        (types, elements.collect())
    }
}
