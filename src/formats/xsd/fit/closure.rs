//! The subset construction from the roots down: an element of the output is a set of source rules with one name, and a
//! type is a set of their contents.
//!
//! Two things in XSD are global, and so merge more than paths do: a name has one top-level declaration, which roots and
//! lax wildcards share, and `xsi:type` finds one type for each name.

use std::cell::OnceCell;
use std::collections::{BTreeSet, VecDeque};

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::models::Label;
use crate::automaton::{Automaton, ContentId, Reading, Workspace, XsiType};
use crate::diagnostic::{Origin, Result};
use crate::formats::xsi::ordinary;
use crate::grammar::{
    Attribute, Base, Declaration, Element, ElementId, Grammar, GroupId, Head, Method, Methods, Model, NameClass,
    NilSet, Process, Term, Type, TypeId, TypeKind, Typing, Wildcard,
};
use crate::regular::{Expr, Regex};
use crate::values::{Datatype, Shape, ValueSet};
use crate::xml::{Name, XSD_NAMESPACE};

/// What an output type is made from.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Sources {
    pub contents: BTreeSet<ContentId>,
    /// Those of nil elements, which give only their attributes.
    pub nil_contents: BTreeSet<ContentId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum TypeKey {
    /// All source types of a name that `xsi:type` depends on.
    Pinned(Name),
    /// With whether `xsi:type` chooses from it, which makes it a type of its own.
    Merged(Sources, bool),
    Simple(Datatype),
}

/// What is known of an output type beyond the [`Type`] itself.
#[derive(Clone, Default)]
pub(super) struct Merged {
    pub sources: Sources,
    pub is_pinned: bool,
    /// Whether it is not pinned, and yet `xsi:type` chooses from it.
    pub has_choices: bool,
    /// The source rules for each name among its children.
    pub children: IndexMap<Name, BTreeSet<ElementId>, FxBuildHasher>,
    pub labels: Option<Regex<Label>>,
}

pub(super) struct Closure<'a, 'g> {
    pub source: &'g Grammar,
    pub automaton: Automaton<'g>,
    pub space: &'a mut Workspace,
    pub xsi_type: XsiType,
    pub out: Grammar,
    pub any_type: TypeId,
    pub merged: IndexVec<TypeId, Merged>,
    /// The types that `xsi:type` must be able to choose at each output element.
    pub choices: IndexVec<ElementId, Vec<TypeId>>,
    /// The source rules behind each top-level declaration.
    pub globals: IndexMap<Name, BTreeSet<ElementId>, FxBuildHasher>,
    pub global_attributes: IndexMap<Name, Attribute>,
    /// The element names that some lax or strict wildcard looks up.
    pub checked: NameClass,
    /// The names that every lax wildcard refuses, although no element has them: those of abstract or dead declarations.
    pub refused: BTreeSet<Name>,
    /// The rules for undeclared elements that a lax wildcard of the output can stand for.
    pub lax: FxHashSet<ElementId>,
    pub pinned: IndexMap<Name, Sources, FxBuildHasher>,
    pub wildcards: FxHashMap<Wildcard, GroupId>,
    pub groups: FxHashMap<(Name, Regex<Term>), GroupId>,
    element_ids: FxHashMap<(Name, BTreeSet<ElementId>), ElementId>,
    /// With its choices, for the [peers](Automaton::peer) of some source rules.
    declarations: FxHashMap<Vec<ElementId>, (Declaration, Vec<TypeId>)>,
    type_ids: FxHashMap<TypeKey, TypeId>,
    pending: VecDeque<TypeId>,
    sizes: OnceCell<IndexVec<TypeId, usize>>,
}

impl<'a, 'g> Closure<'a, 'g> {
    pub fn of(source: &'g Grammar, xsi_type: XsiType, space: &'a mut Workspace) -> Result<Self> {
        let mut out = Grammar {
            prefixes: source.prefixes.clone(),
            documentation: source.documentation.clone(),
            ..Grammar::default()
        };
        let name = Some(Name::new(XSD_NAMESPACE, "anyType"));
        let any_type = out.types.push(Type {
            name,
            kind: TypeKind::Any,
            ..Type::new(Head::with_text(ValueSet::any()), Regex::EMPTY)
        });
        let mut closure = Closure {
            source,
            automaton: Automaton::new(source, Reading::Kept(xsi_type)),
            space,
            xsi_type,
            out,
            any_type,
            merged: IndexVec::from_vec(vec![Merged::default()]),
            choices: IndexVec::new(),
            globals: IndexMap::default(),
            global_attributes: super::heads::global_attributes(source),
            checked: NameClass::none(),
            refused: BTreeSet::new(),
            lax: FxHashSet::default(),
            pinned: IndexMap::default(),
            wildcards: FxHashMap::default(),
            groups: FxHashMap::default(),
            element_ids: FxHashMap::default(),
            declarations: FxHashMap::default(),
            type_ids: FxHashMap::default(),
            pending: VecDeque::new(),
            sizes: OnceCell::new(),
        };
        closure.find_globals()?;
        closure.find_pinned();
        for (name, rules) in closure.globals.clone() {
            let root = closure.element(&name, &rules);
            closure.out.elements[root].global = true;
            closure.out.roots.push(root);
        }
        let everything = Wildcard { names: NameClass::any(), process: Process::Lax };
        closure.out.types[any_type].children = Model::from(closure.wildcard(&everything)).star();
        closure.out.types[any_type].head = closure.open_head(everything);
        for name in closure.pinned.keys().cloned().collect_vec() {
            closure.type_of(TypeKey::Pinned(name));
        }
        // An undeclared element may name any simple type as well.
        if xsi_type == XsiType::All && !closure.checked.is_empty() {
            closure.choices_for(&source.types.iter().filter_map(|ty| ty.name.clone()).collect());
        }
        closure.finish()?;
        Ok(closure)
    }

    /// The output element for some source rules under one of their names.
    pub fn element(&mut self, name: &Name, rules: &BTreeSet<ElementId>) -> ElementId {
        let key = (name.clone(), rules.clone());
        if let Some(&id) = self.element_ids.get(&key) {
            return id;
        }
        let source = self.source;
        let elements = || rules.iter().map(|&rule| &source[rule]);
        let peers = rules.iter().map(|&rule| self.automaton.peer(rule)).collect_vec();
        let (declaration, choices) = self.declarations.get(&peers).cloned().unwrap_or_else(|| {
            let made = self.declaration(rules);
            self.declarations.entry(peers).or_insert(made).clone()
        });
        let mut element = Element::new(NameClass::name(name.clone()), Typing::Declared(declaration));
        element.global = elements().all(|element| element.global);
        element.origin = Origin::merged(elements().map(|element| &element.origin));
        elements().for_each(|own| crate::automaton::add_keys(&mut element.keys, &own.keys));
        let id = self.out.elements.push(element);
        self.choices.push(choices);
        self.element_ids.insert(key, id);
        let heads: BTreeSet<ElementId> = elements().filter_map(|element| element.substitutes).collect();
        if let Ok(Some(head)) = heads.iter().map(|&head| source[head].names.as_single()).all_equal_value() {
            let namesakes = || {
                source
                    .elements
                    .iter_enumerated()
                    .filter(|(_, own)| own.global && own.names.as_single() == Some(head))
                    .map(|(id, _)| id)
                    .collect()
            };
            let rules = self.globals.get(head).cloned().unwrap_or_else(namesakes);
            self.out.elements[id].substitutes = Some(self.element(head, &rules)).filter(|&head| head != id);
        }
        id
    }

    fn declaration(&mut self, rules: &BTreeSet<ElementId>) -> (Declaration, Vec<TypeId>) {
        let source = self.source;
        let declarations: Vec<Option<&Declaration>> = rules.iter().map(|&rule| source[rule].declaration()).collect();
        let nothing = ValueSet::nothing();
        let texts = declarations
            .iter()
            .map(|own| own.map_or((None, &nothing), |own| (own.preset.as_ref(), &source[own.ty].head.text)));
        let common_preset = self.common_preset(texts);
        let (mut sources, mut tags, mut nillable) = (Sources::default(), IndexSet::<Name>::new(), false);
        for (&rule, declaration) in rules.iter().zip(&declarations) {
            for branch in self.automaton.branches(&mut self.space.arena, rule).iter() {
                nillable |= branch.nil.intersects(NilSet::TRUE | NilSet::FALSE);
                tags.extend(branch.tags.names.as_finite().into_iter().flatten().cloned());
                let is_nil = branch.nil == NilSet::TRUE;
                if branch.tags.absent && (declaration.is_none() || (common_preset.is_none() && !is_nil)) {
                    if is_nil { &mut sources.nil_contents } else { &mut sources.contents }.insert(branch.content);
                }
            }
            if let Some(declaration) = declaration.filter(|own| common_preset.is_some() || own.preset.is_none()) {
                sources.contents.insert(self.automaton.plain_content(&mut self.space.arena, declaration.ty));
            }
        }
        let choices = self.choices_for(&tags);
        let is_declared = declarations.iter().all(Option::is_some);
        let is_untyped_head =
            |own: &Option<&Declaration>| own.is_some_and(|own| own.is_abstract && source[own.ty].kind == TypeKind::Any);
        let ty = match declarations.iter().all(is_untyped_head) {
            true => self.any_type,
            false => self.type_for(sources, !choices.is_empty(), is_declared && common_preset.is_some()),
        };
        let declaration = Declaration {
            nillable,
            is_abstract: declarations.iter().all(|own| own.is_some_and(|own| own.is_abstract)),
            blocked: declarations
                .iter()
                .fold(Methods::all(), |all, own| all & own.map_or(Methods::NONE, |own| own.blocked)),
            preset: common_preset.flatten().cloned(),
            ..Declaration::new(ty)
        };
        (declaration, choices)
    }

    /// The type for some contents. It is the pinned type of their name if they are `as_declared` or `has_choices`.
    pub fn type_for(&mut self, mut sources: Sources, has_choices: bool, as_declared: bool) -> TypeId {
        let source = self.source;
        // A concrete type in one schema does not become abstract, nor take in content, because another's is.
        if sources.contents.iter().any(|&content| !source[self.automaton[content].ty].is_abstract)
            && sources.contents.iter().map(|&content| &source[self.automaton[content].ty].name).unique().count() > 1
        {
            sources.contents.retain(|&content| !source[self.automaton[content].ty].is_abstract);
        }
        let types =
            || sources.contents.iter().chain(&sources.nil_contents).map(|&content| &source[self.automaton[content].ty]);
        let name = types()
            .map(|ty| ty.name.as_ref().filter(|_| ty.kind == TypeKind::Complex))
            .all_equal_value()
            .ok()
            .flatten();
        let is_covered = |own: &Sources| sources.contents.is_subset(&own.contents);
        if let Some(name) =
            name.filter(|name| (has_choices || as_declared) && self.pinned.get(*name).is_some_and(is_covered))
        {
            return self.type_of(TypeKey::Pinned(name.clone()));
        }
        let has_only_text =
            |ty: &Type| ty.head.attributes.is_empty() && ordinary(&ty.head.others).is_empty() && !ty.is_abstract;
        let is_simple = types().all(has_only_text)
            && types().any(|ty| {
                ty.kind == TypeKind::Simple
                    || (ty.name.is_none()
                        && !matches!(ty.head.text.shape(), Shape::Blank)
                        && ty.head.text != ValueSet::empty_string())
            })
            && !sources.contents.is_empty()
            && sources.contents.iter().all(|&content| self.automaton[content].children == Expr::EMPTY);
        if is_simple {
            let texts = sources.contents.iter().map(|&content| self.automaton[content].text.clone()).collect_vec();
            let datatype = self.datatype(texts);
            return self.type_of(TypeKey::Simple(datatype));
        }
        if as_declared && types().all(|ty| ty.kind == TypeKind::Any) && self.any_type_serves(&sources) {
            return self.any_type;
        }
        self.type_of(TypeKey::Merged(sources, has_choices))
    }

    pub fn type_of(&mut self, key: TypeKey) -> TypeId {
        if let Some(&id) = self.type_ids.get(&key) {
            return id;
        }
        let mut ty = Type::new(Head::with_text(ValueSet::nothing()), Regex::EMPTY);
        let mut merged = Merged::default();
        match &key {
            TypeKey::Pinned(name) => {
                (ty.name, merged.sources, merged.is_pinned) = (Some(name.clone()), self.pinned[name].clone(), true)
            }
            TypeKey::Merged(sources, has_choices) => {
                (merged.sources, merged.has_choices) = (sources.clone(), *has_choices)
            }
            TypeKey::Simple(datatype) => {
                let base = datatype.base().map_or(self.any_type, |base| self.type_of(TypeKey::Simple(base.clone())));
                ty.members =
                    datatype.members().iter().map(|member| self.type_of(TypeKey::Simple(member.clone()))).collect();
                ty.base = Some(Base { ty: base, method: Method::Restriction });
                (ty.kind, ty.name, ty.head.text) =
                    (TypeKind::Simple, datatype.name().cloned(), datatype.clone().into());
            }
        }
        let id = self.out.types.push(ty);
        self.merged.push(merged);
        self.pending.extend((!matches!(key, TypeKey::Simple(_))).then_some(id));
        self.type_ids.insert(key, id);
        id
    }

    /// Builds the types that were asked for, and those that they lead to.
    pub fn finish(&mut self) -> Result<()> {
        while let Some(id) = self.pending.pop_front() {
            self.space.limits.check_states("merging the types that share a path", self.out.types.len())?;
            self.build(id);
        }
        Ok(())
    }

    fn build(&mut self, id: TypeId) {
        let (source, sources) = (self.source, self.merged[id].sources.clone());
        let types: Vec<&Type> = sources
            .contents
            .iter()
            .chain(&sources.nil_contents)
            .map(|&content| &source[self.automaton[content].ty])
            .collect();
        let models: Vec<&Model> = sources.contents.iter().map(|&content| self.model_of(content)).collect();
        self.merged[id].children = self.children_of(&models);
        let (children, labels) = if models.is_empty() { (Regex::EMPTY, Regex::EMPTY) } else { self.model(&models, id) };
        let head = self.head(&sources, !children.is_empty());
        self.merged[id].labels = Some(labels);
        let widest = self.widest_named(&sources);
        let ty = &mut self.out.types[id];
        // A pinned name belongs to one type alone. Another that comes from it is only called after it.
        let (taken, free) = widest
            .and_then(|ty| ty.name.as_ref())
            .into_iter()
            .partition::<Vec<_>, _>(|name| self.pinned.contains_key(*name));
        ty.name = ty.name.take().or(free.first().copied().cloned());
        ty.label =
            taken.first().map(|name| name.local.clone()).or_else(|| types.iter().find_map(|ty| ty.label.clone()));
        ty.is_abstract = types.iter().all(|ty| ty.is_abstract);
        ty.blocked = types.iter().map(|ty| ty.blocked).reduce(|all, own| all & own).unwrap_or(Methods::NONE);
        ty.origin = Origin::merged(types.iter().map(|ty| &ty.origin));
        ty.origin.location = widest.and_then(|widest| widest.origin.location.clone()).or(ty.origin.location.take());
        (ty.head, ty.children) = (head, children);
    }

    /// The source whose name fits the merged type best: a standard's, rather than that of a profile which cuts it down.
    fn widest_named(&self, sources: &Sources) -> Option<&'g Type> {
        let source = self.source;
        let types = sources.contents.iter().chain(&sources.nil_contents).map(|&content| self.automaton[content].ty);
        let named = types.filter(|&ty| source[ty].name.as_ref().is_some_and(|name| name.namespace() != XSD_NAMESPACE));
        let named = named.sorted().collect_vec();
        let widest = match named.iter().map(|&ty| &source[ty].name).all_equal() {
            true => named.first(),
            false => named.iter().max_by_key(|&&ty| self.sizes.get_or_init(|| sizes(source))[ty]),
        };
        widest.map(|&ty| &source[ty])
    }

    pub fn model_of(&self, content: ContentId) -> &'g Model {
        static NO_CHILDREN: Model = Regex::EMPTY;
        let content = &self.automaton[content];
        if content.children == Expr::EMPTY { &NO_CHILDREN } else { &self.source[content.ty].children }
    }
}

/// For each type, how many attributes and elements it offers within a few levels.
fn sizes(grammar: &Grammar) -> IndexVec<TypeId, usize> {
    const LEVELS: usize = 5;
    let children =
        |ty: &Type| grammar.expand(&ty.children, &mut Regex::Symbol).symbols().into_iter().copied().collect();
    let children: Vec<BTreeSet<ElementId>> = grammar.types.iter().map(children).collect();
    (0..LEVELS).fold(index_vec![0; grammar.types.len()], |below: IndexVec<TypeId, usize>, _| {
        let of_child = |&child: &ElementId| grammar[child].types().map(|ty| below[ty]).fold(1, usize::saturating_add);
        let types = grammar.types.iter().zip(&children);
        types.map(|(ty, own)| own.iter().map(of_child).fold(ty.head.attributes.len(), usize::saturating_add)).collect()
    })
}
