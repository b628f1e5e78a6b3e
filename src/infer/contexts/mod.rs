//! Which contexts share a type.
//!
//! A class of contexts becomes one type. An XSD has one type for a name in a content model, so merging two classes also
//! merges their children of the same name, and theirs. Any partition that is closed in this way gives a schema that
//! accepts the input; the methods differ in how fine a one they choose.

mod clusters;
mod containers;
mod evidence;
mod prose;
mod tags;

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use petgraph::graphmap::DiGraphMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

pub(super) use evidence::USUAL;
pub(super) use tags::{Family, Hierarchy, Site};

use super::learners::Work;
use super::summary::{ContextId, DOCUMENT, Facts, NameId, Step, Summary};
use super::{Method, Settings};
use crate::diagnostic::Diagnostic;
use evidence::Features;

/// A class is known by one of its contexts.
pub(super) type ClassId = ContextId;

pub(super) struct Classes<'a> {
    summary: &'a Summary,
    merged: UnionFind<usize>,
    /// Only the entries of classes are of use.
    classes: IndexVec<ClassId, Class>,
    /// Those whose children may come in any order, whatever order was seen.
    unordered: BTreeSet<ClassId>,
}

#[derive(Default)]
struct Class {
    steps: BTreeMap<Step, ContextId>,
    features: Features,
}

impl<'a> Classes<'a> {
    /// The classes that the chosen method gives, and the families of types that `xsi:type` chooses among.
    pub fn of(summary: &'a Summary, settings: &Settings, warnings: &mut Vec<Diagnostic>) -> (Self, Vec<Family>) {
        let class = |facts| Class { steps: BTreeMap::new(), features: Features::of(facts) };
        let mut classes: IndexVec<ClassId, Class> = summary.facts.iter().map(class).collect();
        summary.steps.iter().for_each(|(&(from, step), &to)| _ = classes[from].steps.insert(step, to));
        let mut classes =
            Classes { summary, merged: UnionFind::new(classes.len()), classes, unordered: BTreeSet::new() };
        classes.merge_by(|step| step.tag);
        match settings.method {
            Method::Auto => {
                classes.fold_recursion();
                evidence::merge_alike(&mut classes);
            }
            Method::XsdInfer => classes.fold_recursion(),
            Method::Miner => {
                classes.fold_recursion();
                if clusters::merge_near(&mut classes, &settings.tuning, &mut Work::new(settings.budget)).is_err() {
                    let warning =
                        Diagnostic::new("`miner` ran out of work while clustering, so each name has one type");
                    warnings.push(warning.note("raise the budget with --budget"));
                    classes.merge_by(Some);
                }
            }
            _ => classes.merge_by(Some),
        }
        let families = tags::families(&mut classes);
        if settings.makes_room() {
            prose::share_markup(&mut classes);
            classes.unordered = containers::share_children(&mut classes);
        }
        (classes, families)
    }

    pub fn find(&self, context: ContextId) -> ClassId {
        ClassId::new(self.merged.find(context.index()))
    }

    /// The children of a class.
    pub fn steps(&self, class: ClassId) -> impl Iterator<Item = (Step, ClassId)> {
        self.classes[self.find(class)].steps.iter().map(|(&step, &child)| (step, self.find(child)))
    }

    pub fn child(&self, class: ClassId, step: Step) -> Option<ClassId> {
        self.classes[self.find(class)].steps.get(&step).map(|&child| self.find(child))
    }

    pub fn is_unordered(&self, class: ClassId) -> bool {
        self.unordered.contains(&class)
    }

    /// Gives a class a child that it was not seen with, unless it has one of that name.
    fn allow(&mut self, class: ClassId, step: Step, child: ClassId) {
        let steps = &mut self.classes[class].steps;
        if steps.range(Step { tag: None, ..step }..).next().is_none_or(|(own, _)| own.name != step.name) {
            steps.insert(step, child);
        }
    }

    /// The classes that can hold themselves, at some depth.
    pub fn recursive(&self) -> BTreeSet<ClassId> {
        let all = self.reachable(DOCUMENT).into_iter();
        let graph: DiGraphMap<ClassId, (), FxBuildHasher> =
            all.flat_map(|class| self.steps(class).map(move |(_, child)| (class, child))).collect();
        let mut components = petgraph::algo::kosaraju_scc(&graph);
        components.retain(|classes| classes.len() > 1 || graph.contains_edge(classes[0], classes[0]));
        components.into_iter().flatten().collect()
    }

    fn features(&self, class: ClassId) -> &Features {
        &self.classes[self.find(class)].features
    }

    /// Returns whether they were distinct.
    fn merge(&mut self, a: ContextId, b: ContextId) -> bool {
        let distinct = self.find(a) != self.find(b);
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.find(a), self.find(b));
            if self.merged.union(a.index(), b.index()) {
                let (kept, gone) = if self.find(a) == a { (a, b) } else { (b, a) };
                let gone = std::mem::take(&mut self.classes[gone]);
                let kept = &mut self.classes[kept];
                kept.features.absorb(gone.features);
                pending.extend(
                    gone.steps.into_iter().map(|(step, child)| (*kept.steps.entry(step).or_insert(child), child)),
                );
            }
        }
        distinct
    }

    /// Merges the contexts whose last steps have the same key.
    fn merge_by<K: Ord>(&mut self, key: impl Fn(Step) -> Option<K>) {
        let mut first = BTreeMap::new();
        for context in self.summary.facts.indices() {
            if let Some(key) = self.summary.last_step(context).and_then(&key) {
                self.merge(*first.entry(key).or_insert(context), context);
            }
        }
    }

    /// Merges each context with the nearest ancestor of its name, so that recursion may go on below the depth seen. Text
    /// under an ancestor that has none, as in a `name` within a `name`, is no sign of recursion, and neither is a
    /// namesake further down that has nothing in common with it.
    fn fold_recursion(&mut self) {
        let mut folds = Vec::new();
        let mut met = index_vec::index_vec![false; self.classes.len()];
        let mut ancestors: BTreeMap<Step, Vec<ClassId>> = BTreeMap::new();
        let mut stack = vec![(None, self.steps(DOCUMENT))];
        while let Some((entered, children)) = stack.last_mut() {
            let parent = *entered;
            let Some((step, child)) = children.next() else {
                entered.and_then(|step| ancestors.get_mut(&step)?.pop());
                stack.pop();
                continue;
            };
            let same = ancestors.entry(step).or_default();
            let own = self.features(child);
            let is_alike =
                |above: &Features| !own.clashes_with(above) && (parent == Some(step) || !own.is_unrelated_to(above));
            let ancestor = same.last().filter(|&&ancestor| is_alike(self.features(ancestor)));
            folds.extend(ancestor.map(|&ancestor| (ancestor, child)));
            if !std::mem::replace(&mut met[child], true) {
                same.push(child);
                stack.push((Some(step), self.steps(child)));
            }
        }
        drop(stack);
        for (ancestor, child) in folds {
            self.merge(ancestor, child);
        }
    }

    /// The classes that `from` leads to, itself included, nearest first.
    fn reachable(&self, from: ClassId) -> IndexSet<ClassId> {
        let mut found = IndexSet::from([self.find(from)]);
        let mut done = 0;
        while let Some(&class) = found.get_index(done) {
            found.extend(self.steps(class).map(|(_, child)| child));
            done += 1;
        }
        found
    }

    /// The classes of each name that has no `xsi:type`, with the names nearest to the roots first.
    fn by_name(&self) -> IndexMap<NameId, IndexSet<ClassId>> {
        let mut names: IndexMap<_, IndexSet<_>> = IndexMap::new();
        for (step, child) in self.reachable(DOCUMENT).into_iter().flat_map(|class| self.steps(class)) {
            if step.tag.is_none() {
                names.entry(step.name).or_default().insert(child);
            }
        }
        names
    }

    /// What was seen in each class.
    pub fn facts(&self) -> BTreeMap<ClassId, Facts> {
        let mut pooled: BTreeMap<ClassId, Facts> = BTreeMap::new();
        for (context, facts) in self.summary.facts.iter_enumerated() {
            pooled.entry(self.find(context)).or_default().join(facts, &self.summary.names);
        }
        pooled
    }
}
