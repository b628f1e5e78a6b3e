//! One type for several source contents.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::super::draft::Merged;
use super::super::pinned::Sources;
use super::Paths;
use crate::automaton::{ContentId, includes};
use crate::formats::xsi::ordinary;
use crate::grammar::{ElementId, Grammar, Head, Methods, Model, Type, TypeId, TypeKind};
use crate::origin::Origin;
use crate::regular::{Expr, Regex};
use crate::values::{Datatype, Shape, ValueSet};
use crate::xml::{Name, XSD_NAMESPACE};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in super::super) enum TypeKey {
    /// All source types of a name that `xsi:type` depends on.
    Pinned(Name),
    /// With whether `xsi:type` chooses from it, which makes it a type of its own.
    Merged(Sources, bool),
    Simple(Datatype),
}

impl<'g> Paths<'_, 'g> {
    /// The type for some contents. It is the pinned type of their name if they are `as_declared` or `has_choices`.
    pub fn type_for(&mut self, mut sources: Sources, has_choices: bool, as_declared: bool) -> TypeId {
        let source = self.models.source;
        // A concrete type in one schema does not become abstract, nor take in content, because another's is.
        if sources.contents.iter().any(|&content| !source[self.automaton[content].ty].is_abstract)
            && sources.contents.iter().map(|&content| &source[self.automaton[content].ty].name).unique().count() > 1
        {
            sources.contents.retain(|&content| !source[self.automaton[content].ty].is_abstract);
        }
        let types = || sources.all().map(|content| &source[self.automaton[content].ty]);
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
            let datatype = self.heads().datatype(texts);
            return self.type_of(TypeKey::Simple(datatype));
        }
        if as_declared && types().all(|ty| ty.kind == TypeKind::Any) && self.any_type_serves(&sources) {
            return self.draft.any_type;
        }
        self.type_of(TypeKey::Merged(sources, has_choices))
    }

    pub fn type_of(&mut self, key: TypeKey) -> TypeId {
        if let Some(&id) = self.known.types.get(&key) {
            return id;
        }
        let (name, merged) = match &key {
            TypeKey::Simple(datatype) => return self.known.simple_types.of(&mut self.draft.grammar, datatype),
            TypeKey::Pinned(name) => (
                Some(name.clone()),
                Merged { sources: self.pinned[name].clone(), is_pinned: true, ..Merged::default() },
            ),
            TypeKey::Merged(sources, has_choices) => {
                (None, Merged { sources: sources.clone(), has_choices: *has_choices, ..Merged::default() })
            }
        };
        let id = self
            .draft
            .grammar
            .types
            .push(Type { name, ..Type::new(Head::with_text(ValueSet::nothing()), Regex::EMPTY) });
        self.draft.merged.insert(id, merged);
        self.pending.push_back(id);
        self.known.types.insert(key, id);
        id
    }

    /// Whether the output's `xs:anyType` accepts all that these do, although it knows other global declarations.
    fn any_type_serves(&mut self, sources: &Sources) -> bool {
        sources.contents.iter().all(|&content| {
            let labels = self.models.labels(self.model_of(content));
            let head = &self.models.source[self.automaton[content].ty].head;
            labels.symbols().iter().all(|label| label.is_lax())
                && self.models.lookup.global_attributes.values().all(|global| {
                    includes(&global.allowed(), &head.use_of(&global.name).allowed(), &mut self.space.solver)
                })
        })
    }

    pub(super) fn build(&mut self, id: TypeId) {
        let (source, sources) = (self.models.source, self.draft.merged[&id].sources.clone());
        let types: Vec<&Type> = sources.all().map(|content| &source[self.automaton[content].ty]).collect();
        let models: Vec<&Model> = sources.contents.iter().map(|&content| self.model_of(content)).collect();
        self.draft.merged_mut(id).children = self.models.children_of(&models);
        let (children, labels) = if models.is_empty() { (Regex::EMPTY, Regex::EMPTY) } else { self.model(&models, id) };
        let heads = types.iter().map(|ty| &ty.head).collect_vec();
        let texts = sources.contents.iter().map(|&content| self.automaton[content].text.clone()).collect();
        let head = self.heads().head(&heads, texts, !children.is_empty());
        self.draft.merged_mut(id).labels = Some(labels);
        let widest = self.widest_named(&sources);
        let ty = &mut self.draft.grammar.types[id];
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
        let source = self.models.source;
        let types = sources.all().map(|content| self.automaton[content].ty);
        let named = types.filter(|&ty| source[ty].name.as_ref().is_some_and(|name| name.namespace() != XSD_NAMESPACE));
        let named = named.sorted().collect_vec();
        let widest = match named.iter().map(|&ty| &source[ty].name).all_equal() {
            true => named.first(),
            false => named.iter().max_by_key(|&&ty| self.known.sizes.get_or_init(|| sizes(source))[ty]),
        };
        widest.map(|&ty| &source[ty])
    }

    pub fn model_of(&self, content: ContentId) -> &'g Model {
        static NO_CHILDREN: Model = Regex::EMPTY;
        let content = &self.automaton[content];
        if content.children == Expr::EMPTY { &NO_CHILDREN } else { &self.models.source[content.ty].children }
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
