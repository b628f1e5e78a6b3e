//! Decides which rules stand on their own and in what order, and which go inside the one rule that uses them.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::canonical::types_of;
use super::sections::{
    Sections, elements_in, is_builtin_datatype, is_text_only, named_outside_models, same_attributes, same_model,
};
use crate::formats::naming::{element_stem, in_source_order};
use crate::formats::tg::implied::listed_attributes;
use crate::grammar::{ElementId, Grammar, GroupId, Method, Model, Term, TypeId};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::{Datatype, Definition, Shape, ValueSet};

/// An element goes inside a model only this deep, where it counts as ten levels itself.
const MOST_LEVELS: usize = 120;
static NO_CHILDREN: Model = Model::EMPTY;

/// A rule that stands on its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Rule<'g> {
    Element(ElementId),
    Type(TypeId),
    Group(GroupId),
    /// A named datatype that has no simple type.
    Datatype(&'g Datatype),
}

pub(super) struct Outline<'g> {
    pub grammar: &'g Grammar,
    pub sections: Sections<'g>,
    /// The rules of each section.
    pub rules: Vec<Vec<Rule<'g>>>,
    /// For each extension whose body can add to that of its base, its own children.
    pub added: IndexVec<TypeId, Option<&'g Model>>,
    pub inline_elements: IndexVec<ElementId, bool>,
    pub inline_types: IndexVec<TypeId, bool>,
    /// The first rule of each named datatype, and its section.
    pub datatypes: IndexMap<&'g Datatype, (Rule<'g>, usize), FxBuildHasher>,
}

impl<'g> Outline<'g> {
    pub fn of(grammar: &'g Grammar) -> Self {
        let mut outline = Outline {
            grammar,
            sections: Sections::of(grammar),
            rules: Vec::new(),
            added: grammar.types.indices().map(|ty| added_children(grammar, ty)).collect(),
            inline_elements: index_vec![false; grammar.elements.len()],
            inline_types: index_vec![false; grammar.types.len()],
            datatypes: IndexMap::default(),
        };
        outline.find_datatypes();
        outline.choose_inline_types();
        let groups = outline.sections_of_groups();
        outline.choose_inline_elements(&groups);
        outline.arrange(&groups);
        outline
    }

    /// The children that the body of a type lists.
    pub fn own_children(&self, ty: TypeId) -> &'g Model {
        self.added[ty].unwrap_or(&self.grammar[ty].children)
    }

    /// Whether `: VALUES` after an element says all there is to say about this type.
    pub fn is_just_values(&self, id: TypeId) -> bool {
        let (ty, section) = (&self.grammar[id], self.sections.of_type[id]);
        let is_operand = match ty.head.text.shape() {
            Shape::Union(_) | Shape::Intersection(_) | Shape::Difference(..) => false,
            Shape::Datatype(datatype) if is_builtin_datatype(datatype) => section == 0,
            Shape::Datatype(datatype) => !matches!(self.datatypes.get(datatype), Some((Rule::Type(_), _))),
            _ => true,
        };
        let anonymous = ty.head.text.as_datatype().filter(|datatype| datatype.name().is_none());
        let documentation = anonymous.and_then(|datatype| datatype.origin().documentation.as_ref());
        is_text_only(ty) && is_operand && ty.blocked.is_empty() && {
            let implied = self.sections.list[section].simple_type(ty.head.text.clone());
            (ty.base, &ty.members) == (implied.base, &implied.members)
                && ty.origin.documentation.as_ref().is_none_or(|own| Some(own) == documentation)
        }
    }

    fn written_types(&self) -> impl Iterator<Item = TypeId> {
        self.grammar.types.indices().filter(|ty| !self.sections.implied_types.contains(ty))
    }

    fn written_elements(&self) -> impl Iterator<Item = ElementId> {
        self.grammar.elements.indices().filter(|element| !self.sections.implied_elements.contains(element))
    }

    fn written_groups(&self) -> impl Iterator<Item = GroupId> {
        self.grammar.groups.indices().filter(|group| !self.sections.wildcards.contains_key(group))
    }

    /// A datatype without a simple type goes into the first section that uses it.
    fn find_datatypes(&mut self) {
        let (grammar, sections) = (self.grammar, &self.sections);
        let types = grammar.types.indices().sorted_by_key(|&ty| sections.of_type[ty]).collect_vec();
        for &ty in &types {
            if let Some(datatype) = sections.datatype_of(ty).filter(|datatype| !is_builtin_datatype(datatype)) {
                self.datatypes.entry(datatype).or_insert((Rule::Type(ty), sections.of_type[ty]));
            }
        }
        let (mut seen_sets, mut seen) = (FxHashSet::<&ValueSet>::default(), FxHashSet::<&Datatype>::default());
        for ty in types {
            let (mut sets, mut datatypes) = (Vec::new(), Vec::new());
            for head in grammar[ty].unless.iter().chain([&grammar[ty].head]) {
                sets.extend(head.attributes.iter().map(|attribute| &attribute.values).chain([&head.text]));
            }
            while let Some(set) = sets.pop() {
                match set.shape() {
                    _ if !seen_sets.insert(set) => {}
                    Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => datatypes.push(datatype),
                    Shape::Union(parts) | Shape::Intersection(parts) => sets.extend(parts),
                    Shape::Difference(kept, removed) => sets.extend([kept, removed]),
                    Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => {}
                }
            }
            while let Some(datatype) = datatypes.pop() {
                if is_builtin_datatype(datatype) || !seen.insert(datatype) {
                    continue;
                }
                if datatype.name().is_some() {
                    self.datatypes.entry(datatype).or_insert((Rule::Datatype(datatype), sections.of_type[ty]));
                }
                match datatype.definition() {
                    Definition::Restriction { base: part, .. } | Definition::List(part) => datatypes.push(part),
                    Definition::Union(members) => datatypes.extend(members),
                    Definition::Builtin(_) | Definition::Dtd(_) => {}
                }
            }
        }
    }

    fn choose_inline_types(&mut self) {
        let grammar = self.grammar;
        let users = self.written_elements().flat_map(|id| types_of(&grammar[id]).into_iter().map(move |ty| (ty, id)));
        let links = grammar.types.iter().flat_map(|ty| ty.members.iter().copied().chain(ty.base.map(|base| base.ty)));
        let linked: FxHashSet<TypeId> = links.collect();
        for (id, users) in users.into_group_map() {
            let ty = &grammar[id];
            let is_unnamed =
                |&user: &ElementId| ty.label.as_deref().is_none_or(|label| label == element_stem(&grammar[user]));
            self.inline_types[id] = ty.name.is_none()
                && !ty.is_abstract
                && !linked.contains(&id)
                && users.iter().all(|&user| self.sections.of_element(user) == self.sections.of_type[id])
                && users.iter().all(is_unnamed)
                && (users.len() == 1 || self.is_just_values(id));
        }
    }

    /// A group goes into the first schema that its model draws on.
    fn sections_of_groups(&self) -> IndexVec<GroupId, usize> {
        fn find(outline: &Outline, group: GroupId, known: &mut IndexVec<GroupId, Option<usize>>) -> usize {
            if let Some(section) = known[group].or(outline.sections.wildcards.get(&group).map(|any| any.section)) {
                return section;
            }
            let mut section = 0;
            for particle in outline.grammar[group].model.symbols() {
                section = match particle.term {
                    _ if section > 0 => break,
                    Term::Element(element) => outline.sections.of_element(element),
                    Term::Group(inner) => find(outline, inner, known),
                };
            }
            *known[group].insert(section)
        }
        let mut known = index_vec![None; self.grammar.groups.len()];
        self.grammar.groups.indices().map(|group| find(self, group, &mut known)).collect()
    }

    /// Works from the outside in, so that a circle of candidates is cut, and a deep nest too.
    fn choose_inline_elements(&mut self, groups: &IndexVec<GroupId, usize>) {
        let grammar = self.grammar;
        let mut mentions: IndexVec<ElementId, usize> = index_vec![0; grammar.elements.len()];
        let models = self.written_types().map(|ty| self.own_children(ty));
        let models = models.chain(self.written_groups().map(|group| &grammar[group].model));
        models.flat_map(elements_in).for_each(|element| mentions[element] += 1);
        named_outside_models(grammar).for_each(|element| mentions[element] = 0);
        let is_candidate = |id: ElementId| {
            let rule = &grammar[id];
            mentions[id] == 1
                && rule.label.is_none()
                && !rule.global
                && rule.declaration().is_some_and(|it| !it.is_abstract)
        };
        let mut undecided: IndexVec<ElementId, bool> = grammar.elements.indices().map(is_candidate).collect();
        let (inline_types, sections) = (&self.inline_types, &self.sections);
        let inside = |element: ElementId, levels: usize| {
            let types = types_of(&grammar[element]).into_iter().filter(|&ty| inline_types[ty]);
            types.map(|ty| (self.own_children(ty), sections.of_type[ty], levels)).collect_vec()
        };
        let types = self.written_types().filter(|&ty| !inline_types[ty]);
        let mut pending = types.map(|ty| (self.own_children(ty), sections.of_type[ty], 0)).collect_vec();
        pending.extend(self.written_groups().map(|group| (&grammar[group].model, groups[group], 0)));
        pending.extend(grammar.elements.indices().filter(|&id| !undecided[id]).flat_map(|id| inside(id, 0)));
        let (mut inline, mut leftovers) = (index_vec![false; grammar.elements.len()], grammar.elements.indices());
        loop {
            while let Some((model, section, levels)) = pending.pop() {
                let levels = levels + model.depth() + 10;
                for particle in model.symbols() {
                    let Term::Element(id) = particle.term else { continue };
                    if std::mem::take(&mut undecided[id]) {
                        let documentation = &particle.origin.documentation;
                        inline[id] = levels <= MOST_LEVELS
                            && sections.of_element(id) == section
                            && (documentation.is_none() || *documentation == grammar[id].origin.documentation);
                        pending.extend(inside(id, if inline[id] { levels } else { 0 }));
                    }
                }
            }
            let Some(id) = leftovers.find(|&id| std::mem::take(&mut undecided[id])) else { break };
            pending.extend(inside(id, 0));
        }
        self.inline_elements = inline;
    }

    fn arrange(&mut self, groups: &IndexVec<GroupId, usize>) {
        let (grammar, sections) = (self.grammar, &self.sections);
        let elements = self.written_elements().filter(|&id| !self.inline_elements[id]);
        let types = self.written_types().filter(|&id| !self.inline_types[id]);
        let datatypes = self.datatypes.iter().filter(|(_, (rule, _))| matches!(rule, Rule::Datatype(_)));
        let rules = itertools::chain!(
            elements.map(|id| (Rule::Element(id), sections.of_element(id), &grammar[id].origin)),
            types.map(|id| (Rule::Type(id), sections.of_type[id], &grammar[id].origin)),
            self.written_groups().map(|id| (Rule::Group(id), groups[id], &grammar[id].origin)),
            datatypes.map(|(datatype, &(rule, section))| (rule, section, datatype.origin())),
        );
        let placed = |(rule, section, origin): (_, _, &'g Origin)| ((rule, section), origin.location.as_ref());
        let mut arranged = vec![Vec::new(); sections.list.len()];
        in_source_order(rules.map(placed)).into_iter().for_each(|(rule, section)| arranged[section].push(rule));
        self.rules = arranged;
    }
}

fn added_children(grammar: &Grammar, id: TypeId) -> Option<&Model> {
    let ty = &grammar[id];
    let base = &grammar[ty.base.filter(|base| base.method == Method::Extension)?.ty];
    let inherited = ty.head.attributes.get(..listed_attributes(&base.head).count())?;
    if !base.unless.is_empty() || !same_attributes(inherited, listed_attributes(&base.head)) {
        return None;
    }
    match &ty.children {
        children if base.children.is_empty() => Some(children),
        children if same_model(children, &base.children) => Some(&NO_CHILDREN),
        Regex::Sequence(parts) if parts.len() == 2 && same_model(&parts[0], &base.children) => Some(&parts[1]),
        _ => None,
    }
}
