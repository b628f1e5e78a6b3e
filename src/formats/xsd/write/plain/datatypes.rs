//! One datatype for each name, and every other datatype rebuilt on those.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automaton::includes;
use crate::grammar::{Grammar, TypeKind};
use crate::origin::Origin;
use crate::values::{Datatype, Definition, Roles, Solver, ValueSet};
use crate::xml::Name;

/// Replaces each datatype in `grammar` by one that includes it, so that no two have one name.
pub(super) fn merge_by_name(grammar: &mut Grammar, solver: &mut Solver) {
    let complex = grammar.types.iter().filter(|ty| ty.kind == TypeKind::Complex).filter_map(|ty| ty.name.as_ref());
    let complex: FxHashSet<&Name> = complex.collect();
    let mut merger = Merger {
        solver,
        versions: IndexMap::new(),
        names: FxHashMap::default(),
        merged: FxHashMap::default(),
        rebuilt: FxHashMap::default(),
    };
    let simple = grammar.types.iter().filter(|ty| ty.kind == TypeKind::Simple && !ty.is_builtin());
    for (name, datatype) in simple.filter_map(|ty| ty.name.as_ref().zip(ty.head.text.as_datatype())) {
        // A name that is a complex type's in another operand stays with that type.
        if !complex.contains(name) {
            merger.versions.entry(name.clone()).or_default().push(datatype.clone());
            merger.names.insert(datatype.clone(), name.clone());
        }
    }
    let groups = grammar.attribute_groups.iter_mut().map(|(_, head)| head);
    let heads = grammar.types.iter_mut().map(|ty| &mut ty.head).chain(groups);
    let values = heads.flat_map(|head| head.attributes.iter_mut().map(|own| &mut own.values).chain([&mut head.text]));
    for values in values.chain(grammar.global_attributes.iter_mut().map(|own| &mut own.values)) {
        if let Some(datatype) = values.as_datatype() {
            *values = merger.replacement(datatype).into();
        }
    }
}

struct Merger<'a> {
    solver: &'a mut Solver,
    versions: IndexMap<Name, Vec<Datatype>>,
    names: FxHashMap<Datatype, Name>,
    /// `None` while it is being made: two operands may derive two types from each other.
    merged: FxHashMap<Name, Option<Datatype>>,
    /// Whether rebuilding changes an anonymous datatype, and to what.
    rebuilt: FxHashMap<Datatype, Option<Datatype>>,
}

impl Merger<'_> {
    fn replacement(&mut self, datatype: &Datatype) -> Datatype {
        let merged = self.names.get(datatype).cloned().and_then(|name| self.named(name));
        merged.unwrap_or_else(|| self.anonymous(datatype))
    }

    fn named(&mut self, name: Name) -> Option<Datatype> {
        if let Some(known) = self.merged.get(&name) {
            return known.clone();
        }
        self.merged.insert(name.clone(), None);
        let versions = self.versions[&name].clone();
        let definitions = versions.iter().rev().map(|version| self.anonymous(version)).unique().collect_vec();
        let united = match &definitions[..] {
            [only] => only.clone(),
            _ => self.united(definitions),
        };
        let merged = united.named(name.clone(), Origin::merged(versions.iter().map(Datatype::origin)));
        self.merged.insert(name, Some(merged.clone()));
        Some(merged)
    }

    /// `definitions` has the last operand's first. That one is taken as it is written, if it includes the others.
    fn united(&mut self, definitions: Vec<Datatype>) -> Datatype {
        let sets = definitions.into_iter().map(ValueSet::from).collect_vec();
        let common = sets.iter().fold(Roles::all(), |common, set| common & set.roles());
        let widest = sets
            .iter()
            .filter(|set| set.roles() == common)
            .find(|wide| sets.iter().all(|set| includes(wide, set, self.solver)));
        let alike =
            sets.iter().rev().map(|set| if set.roles() == common { set.clone() } else { set.without_roles(!common) });
        let united = self.solver.to_datatype(&widest.cloned().unwrap_or_else(|| ValueSet::union_of(alike))).0;
        // One that has a name already must keep it, as the base.
        united.name().and_then(|_| united.restrict(Vec::new()).ok()).unwrap_or(united)
    }

    /// Its definition without its name, on the merged types where that keeps all its values and is legal.
    fn anonymous(&mut self, datatype: &Datatype) -> Datatype {
        if matches!(datatype.definition(), Definition::Builtin(_) | Definition::Dtd(_)) {
            return datatype.clone();
        }
        // Equal datatypes may be documented differently, so one that does not change is not shared.
        if let Some(known) = self.rebuilt.get(datatype).filter(|_| datatype.name().is_none()) {
            return known.as_ref().map_or_else(|| datatype.clone(), |known| known.at(datatype.origin().clone()));
        }
        let on_merged = redefined(datatype, |part| self.replacement(part));
        let is_sound = |new: &Datatype| {
            new.definition() == datatype.definition()
                || includes(&new.clone().into(), &datatype.clone().into(), self.solver)
        };
        let new = on_merged.filter(is_sound).or_else(|| redefined(datatype, |part| self.anonymous(part)));
        let new = new.unwrap_or_else(|| self.solver.to_datatype(&datatype.clone().into()).0);
        self.rebuilt.insert(datatype.clone(), Some(new.clone()).filter(|new| new != datatype));
        new
    }
}

/// The same definition over other parts, if that is legal.
fn redefined(datatype: &Datatype, mut part: impl FnMut(&Datatype) -> Datatype) -> Option<Datatype> {
    let new = match datatype.definition() {
        Definition::Builtin(_) | Definition::Dtd(_) => return Some(datatype.clone()),
        Definition::Restriction { base, facets } => part(base).restrict(facets.clone()),
        Definition::List(item) => Datatype::list(part(item)),
        Definition::Union(members) => Datatype::union(members.iter().map(part).collect()),
    };
    new.ok().filter(|new| new.warnings().is_empty()).map(|new| new.at(datatype.origin().clone()))
}
