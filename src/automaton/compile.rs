//! From a T-grammar to a nondeterministic tree automaton.
//!
//! The states are the grammar's element rules. What is left to do is to spell out the choices that `xsi:type` and
//! `xsi:nil` make, and to intern content models. Both happen on demand, so a run pays only for the rules that it meets.

use std::collections::BTreeSet;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::grammar::{
    Declaration, ElementId, Grammar, GroupId, Model, NameClass, NameIndex, NilSet, Preset, Tags, Term, TypeId,
    TypeKind, Typing,
};
use crate::keys::{Constraints, View};
use crate::regular::{Arena, Expr};
use crate::values::ValueSet;
use crate::xml::Name;

/// Which uses of `xsi:type` count among the documents of a schema.
///
/// Taken literally, renaming any type breaks a schema, because a document may name it. This setting limits the
/// documents that are *drawn* from a schema. A schema that must accept them is always read in full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum XsiType {
    /// Only to choose a complex type that properly derives from the declared one, and not where that is `xs:anyType`
    /// or there is no declaration.
    #[default]
    Derived,
    /// Every use that the standard allows.
    All,
    /// None.
    None,
}

/// Which documents an automaton stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// Those that are drawn.
    Drawn(XsiType),
    /// Those that are drawn, and those whose `xsi:type` a rule lets pass without looking. Constructions keep these.
    Kept(XsiType),
}

impl Reading {
    /// As a validator reads the schema.
    pub const FULL: Reading = Reading::Drawn(XsiType::All);

    fn xsi_type(self) -> XsiType {
        let (Reading::Drawn(xsi_type) | Reading::Kept(xsi_type)) = self;
        xsi_type
    }
}

index_vec::define_index_type! { pub(crate) struct ContentId = u32; }

/// A type as one element has it. The type gives the attributes and `unless`; nil and presets change the rest.
#[derive(Clone, Debug)]
pub(crate) struct Content {
    pub ty: TypeId,
    pub text: ValueSet,
    pub children: Expr,
    /// Whether `xsi:nil` has emptied it.
    pub is_nil: bool,
    /// Whether `children` lacks the empty word of the type's model, which another content has.
    pub needs_child: bool,
}

/// A transition into a state: an element with one of the state's names, these `xsi:` values, and this content.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub tags: Tags,
    pub nil: NilSet,
    pub content: ContentId,
}

/// The positions of the branches that can have a value of `xsi:type`. A product spells out a case for each derived type.
#[derive(Default)]
struct BranchesByTag {
    listing: FxHashMap<Name, SmallVec<[usize; 2]>>,
    open: Vec<usize>,
}

impl BranchesByTag {
    const FEW: usize = 8;

    fn of(branches: &[Branch]) -> Self {
        let mut index = BranchesByTag::default();
        for (position, branch) in branches.iter().enumerate() {
            match branch.tags.names.as_finite() {
                Some(names) => {
                    names.iter().for_each(|name| index.listing.entry(name.clone()).or_default().push(position))
                }
                None => index.open.push(position),
            }
        }
        index
    }

    fn candidates(&self, tag: &Name) -> impl Iterator<Item = usize> + use<'_> {
        itertools::merge(self.listing.get(tag).into_iter().flatten(), &self.open).copied()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Variation {
    Plain,
    Nil,
    /// With the texts of the declared type, by which a fixed value is compared.
    Preset(Preset, ValueSet),
    /// An element that has a default, and children so that it does not apply.
    BesideDefault,
}

/// Its expressions belong to one [`Arena`], which every call must pass. Several automata can share that arena.
#[derive(Clone)]
pub(crate) struct Automaton<'g> {
    pub grammar: &'g Grammar,
    reading: Reading,
    contents: IndexVec<ContentId, Content>,
    content_ids: FxHashMap<(TypeId, Variation), ContentId>,
    groups: IndexVec<GroupId, Option<Expr>>,
    branches: IndexVec<ElementId, Option<Arc<[Branch]>>>,
    by_typing: FxHashMap<&'g Typing, ElementId>,
    /// Looking a typing up costs its number of cases, so it is done once for each rule.
    peers: IndexVec<ElementId, Option<ElementId>>,
    /// Choices of `xsi:type` that count at some elements although the reading does not draw them.
    also_drawn: FxHashMap<ElementId, BTreeSet<TypeId>>,
    types_by_name: Option<FxHashMap<&'g Name, SmallVec<[TypeId; 1]>>>,
    derived: Option<IndexVec<TypeId, Vec<TypeId>>>,
    constraints: FxHashMap<ElementId, Arc<Constraints<'g>>>,
    /// For the rules that spell out many cases.
    by_tag: FxHashMap<ElementId, Arc<BranchesByTag>>,
}

impl std::ops::Index<ContentId> for Automaton<'_> {
    type Output = Content;

    fn index(&self, id: ContentId) -> &Content {
        &self.contents[id]
    }
}

impl<'g> Automaton<'g> {
    pub fn new(grammar: &'g Grammar, reading: Reading) -> Self {
        Automaton {
            grammar,
            reading,
            contents: IndexVec::new(),
            content_ids: FxHashMap::default(),
            groups: index_vec![None; grammar.groups.len()],
            branches: index_vec![None; grammar.elements.len()],
            by_typing: FxHashMap::default(),
            peers: index_vec![None; grammar.elements.len()],
            also_drawn: FxHashMap::default(),
            types_by_name: None,
            derived: None,
            constraints: FxHashMap::default(),
            by_tag: FxHashMap::default(),
        }
    }

    /// Also draws each valid `xsi:type` that `other` draws at an element of the same name.
    pub fn draw_as_well(&mut self, other: &mut Automaton, arena: &mut Arena<ElementId>) {
        let grammar = self.grammar;
        let declared = grammar.elements.iter_enumerated().filter(|(_, rule)| rule.declaration().is_some());
        let namesakes = NameIndex::new(declared.map(|(id, rule)| (&rule.names, id)));
        let mut done = FxHashSet::default();
        for (theirs, rule) in other.grammar.elements.iter_enumerated() {
            let owns = rule.names.as_finite().unwrap_or_default().iter().flat_map(|name| namesakes.matching(name));
            for (own, declaration) in owns.filter_map(|own| Some((own, grammar[own].declaration()?))) {
                if !done.insert((own, other.peer(theirs))) {
                    continue;
                }
                for tag in other.branches(arena, theirs).iter().filter_map(|branch| branch.tags.names.as_single()) {
                    let ty = self.types_named(tag).into_iter().find(|&ty| grammar.may_choose(declaration, ty));
                    if let Some(ty) = ty.filter(|&ty| !self.draws(declaration, ty)) {
                        self.also_drawn.entry(own).or_default().insert(ty);
                    }
                }
            }
        }
    }

    /// The model of a document: one root.
    pub fn start(&self, arena: &mut Arena<ElementId>) -> Expr {
        arena.one_of(self.grammar.roots.iter().copied())
    }

    /// The keys of a rule, if it has any.
    pub fn constraints(&mut self, element: ElementId) -> Option<Arc<Constraints<'g>>> {
        let keys = Some(&self.grammar[element].keys).filter(|keys| !keys.is_empty())?;
        Some(self.constraints.entry(element).or_insert_with(|| Arc::new(Constraints::new(keys))).clone())
    }

    /// What keys and IDs see of an element.
    pub fn view(&self, element: ElementId, content: ContentId) -> View<'g> {
        View::new(self.grammar, element, self[content].ty, self[content].is_nil)
    }

    pub fn model(&mut self, arena: &mut Arena<ElementId>, model: &Model) -> Expr {
        arena.add(model, &mut |arena, particle| match particle.term {
            Term::Element(element) => arena.symbol(element),
            Term::Group(group) => self.groups[group].unwrap_or_else(|| {
                let expr = self.model(arena, &self.grammar[group].model);
                *self.groups[group].insert(expr)
            }),
        })
    }

    /// The contents that an element of this rule may have, given its `xsi:type` and one value of `xsi:nil`.
    pub fn contents(
        &mut self,
        arena: &mut Arena<ElementId>,
        element: ElementId,
        tag: Option<&Name>,
        nil: NilSet,
    ) -> SmallVec<[ContentId; 1]> {
        let (declaration, types): (_, SmallVec<[TypeId; 1]>) = match (&self.grammar[element].typing, tag) {
            (Typing::Declared(declaration), None) => (declaration.clone(), [declaration.ty].into()),
            (Typing::Declared(declaration), Some(tag)) => (declaration.clone(), self.types_named(tag)),
            (&Typing::Undeclared { any_type, .. }, Some(tag)) => (Declaration::new(any_type), self.types_named(tag)),
            _ => {
                let branches = self.branches(arena, element);
                let fits = |branch: &&Branch| branch.tags.contains(tag) && branch.nil.contains(nil);
                let Some(tag) = tag.filter(|_| branches.len() > BranchesByTag::FEW) else {
                    return branches.iter().filter(fits).map(|branch| branch.content).collect();
                };
                let peer = self.peer(element);
                let index = self.by_tag.entry(peer).or_insert_with(|| Arc::new(BranchesByTag::of(&branches)));
                return index.candidates(tag).map(|i| &branches[i]).filter(fits).map(|branch| branch.content).collect();
            }
        };
        let allowed =
            |&ty: &TypeId| self.grammar.may_choose(&declaration, ty) && (tag.is_none() || self.draws(&declaration, ty));
        let Some(ty) = types.into_iter().find(allowed) else { return SmallVec::new() };
        let variations = self.variations(arena, element, ty).into_iter().filter(|(values, _)| values.contains(nil));
        variations.map(|(_, variation)| self.content(arena, ty, variation)).collect()
    }

    /// One rule for all that get their types as `element` does, and so have the same branches. Hundreds of elements of
    /// `xs:string` may each be able to choose among thousands of types, and work on those is done once.
    pub fn peer(&mut self, element: ElementId) -> ElementId {
        if self.also_drawn.contains_key(&element) {
            return element;
        }
        *self.peers[element]
            .get_or_insert_with(|| *self.by_typing.entry(&self.grammar[element].typing).or_insert(element))
    }

    /// All transitions into the state `element`, those without `xsi:type` first.
    pub fn branches(&mut self, arena: &mut Arena<ElementId>, element: ElementId) -> Arc<[Branch]> {
        if let Some(branches) = &self.branches[element] {
            return branches.clone();
        }
        let peer = self.peer(element);
        if peer != element {
            let shared = self.branches(arena, peer);
            return self.branches[element].insert(shared).clone();
        }
        let mut branches = Vec::new();
        if let Typing::Cases(cases) = &self.grammar[element].typing {
            for case in cases {
                let tags = Tags { absent: case.tags.absent, names: self.drawn_names(&case.tags.names) };
                if !tags.is_empty() && !case.nil.is_empty() {
                    let ty = &self.grammar[case.ty];
                    let is_nil =
                        case.nil == NilSet::TRUE && ty.children.is_empty() && ty.head.text == ValueSet::empty_string();
                    let content = self.content(arena, case.ty, if is_nil { Variation::Nil } else { Variation::Plain });
                    branches.push(Branch { tags, nil: case.nil, content });
                }
            }
        }
        for (tags, ty) in self.choices(element) {
            for (nil, variation) in self.variations(arena, element, ty) {
                branches.push(Branch { tags: tags.clone(), nil, content: self.content(arena, ty, variation) });
            }
        }
        self.branches[element].insert(branches.into()).clone()
    }

    fn drawn_names(&self, names: &NameClass) -> NameClass {
        match (self.reading, names.as_finite()) {
            (Reading::Drawn(XsiType::None) | Reading::Kept(XsiType::None), Some(_)) => NameClass::none(),
            (Reading::Drawn(XsiType::Derived | XsiType::None), None) => NameClass::none(),
            _ => names.clone(),
        }
    }

    /// The types that a declaration, or the lack of one, offers.
    fn choices(&mut self, element: ElementId) -> Vec<(Tags, TypeId)> {
        let grammar = self.grammar;
        let (declaration, needs_tag) = match grammar[element].typing {
            Typing::Declared(ref declaration) => (declaration.clone(), false),
            Typing::Undeclared { any_type, strict } => (Declaration::new(any_type), strict),
            Typing::Cases(_) => return Vec::new(),
        };
        let mut choices = Vec::new();
        if !needs_tag && grammar.may_choose(&declaration, declaration.ty) {
            choices.push((Tags::absent(), declaration.ty));
        }
        let tagged = |ty: TypeId| Some((Tags::name(grammar[ty].name.clone()?), ty));
        choices.extend(self.also_drawn.get(&element).into_iter().flatten().copied().filter_map(tagged));
        if self.reading.xsi_type() != XsiType::All && grammar[declaration.ty].kind == TypeKind::Any {
            return choices;
        }
        let derived = self.derived.get_or_insert_with(|| grammar.directly_derived());
        let mut family = grammar.all_members(declaration.ty);
        family.push(declaration.ty);
        let mut next = 0;
        while let Some(&ty) = family.get(next) {
            family.extend(&derived[ty]);
            next += 1;
        }
        family.sort_unstable();
        family.dedup();
        family.retain(|&ty| self.draws(&declaration, ty) && grammar.may_choose(&declaration, ty));
        choices.extend(family.into_iter().filter_map(tagged));
        choices
    }

    /// Whether the reading lets `xsi:type` name `ty` where the standard does.
    fn draws(&self, declaration: &Declaration, ty: TypeId) -> bool {
        match self.reading.xsi_type() {
            XsiType::All => true,
            XsiType::None => false,
            XsiType::Derived => {
                ty != declaration.ty
                    && self.grammar[ty].kind == TypeKind::Complex
                    && self.grammar[declaration.ty].kind != TypeKind::Any
            }
        }
    }

    fn variations(
        &mut self,
        arena: &mut Arena<ElementId>,
        element: ElementId,
        ty: TypeId,
    ) -> SmallVec<[(NilSet, Variation); 2]> {
        let mut variations = SmallVec::new();
        match &self.grammar[element].typing {
            Typing::Declared(Declaration { nillable, preset, ty: declared, .. }) => {
                let filled = if *nillable { NilSet::ABSENT | NilSet::FALSE } else { NilSet::ABSENT };
                let unchanged = SmallVec::from_elem(Variation::Plain, 1);
                let ways = preset.as_ref().map_or(unchanged, |preset| self.with_preset(arena, preset, *declared, ty));
                variations.extend(ways.into_iter().map(|variation| (filled, variation)));
                if *nillable && !preset.as_ref().is_some_and(|preset| preset.fixed) {
                    variations.push((NilSet::TRUE, Variation::Nil));
                }
            }
            Typing::Undeclared { .. } => variations.push((NilSet::ANY - NilSet::INVALID, Variation::Plain)),
            Typing::Cases(_) => {}
        }
        variations
    }

    /// A preset applies only to an element without children, and a fixed one allows none.
    fn with_preset(
        &mut self,
        arena: &mut Arena<ElementId>,
        preset: &Preset,
        declared: TypeId,
        ty: TypeId,
    ) -> SmallVec<[Variation; 2]> {
        let (text, declared) = (&self.grammar[ty].head.text, &self.grammar[declared].head.text);
        let (model, applied) =
            (self.model(arena, &self.grammar[ty].children), Variation::Preset(preset.clone(), declared.clone()));
        if preset.fixed || model == Expr::EMPTY {
            smallvec![applied]
        } else if !arena.is_nullable(model) || preset.applied_to_text(text, declared) == *text {
            smallvec![Variation::Plain]
        } else {
            smallvec![applied, Variation::BesideDefault]
        }
    }

    fn types_named(&mut self, name: &Name) -> SmallVec<[TypeId; 1]> {
        let index = self.types_by_name.get_or_insert_with(|| {
            let mut index: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
            for (id, ty) in self.grammar.types.iter_enumerated() {
                ty.name.iter().for_each(|name| index.entry(name).or_default().push(id));
            }
            index
        });
        index.get(name).cloned().unwrap_or_default()
    }

    /// The type as it stands, whatever element has it.
    pub fn plain_content(&mut self, arena: &mut Arena<ElementId>, ty: TypeId) -> ContentId {
        self.content(arena, ty, Variation::Plain)
    }

    fn content(&mut self, arena: &mut Arena<ElementId>, ty: TypeId, variation: Variation) -> ContentId {
        let key = (ty, variation);
        if let Some(&id) = self.content_ids.get(&key) {
            return id;
        }
        let (text, model) = (&self.grammar[ty].head.text, &self.grammar[ty].children);
        let (text, children) = match &key.1 {
            Variation::Plain => (text.clone(), self.model(arena, model)),
            Variation::Nil => (ValueSet::empty_string(), Expr::EMPTY),
            Variation::Preset(preset, declared) => {
                let children = self.model(arena, model);
                (preset.applied_to_text(text, declared), arena.both(children, Expr::EMPTY))
            }
            Variation::BesideDefault => {
                let children = self.model(arena, model);
                (text.clone(), arena.without_empty(children))
            }
        };
        let (is_nil, needs_child) = (key.1 == Variation::Nil, key.1 == Variation::BesideDefault);
        let id = self.contents.push(Content { ty, text, children, is_nil, needs_child });
        self.content_ids.insert(key, id);
        id
    }
}
