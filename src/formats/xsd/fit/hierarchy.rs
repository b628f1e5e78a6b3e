//! Giving types their bases, so that `xsi:type` can choose at each element all that it could in the sources.
//!
//! The forest starts as the sources have it. Where an element's type is no ancestor of one of its choices, the branch
//! with that choice is hung below it; that only ever adds ancestors, so earlier needs stay met. Then each type that can be
//! an extension is rebuilt on its base's content, from the top down.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::blocking::unblock;
use super::closure::{Closure, Merged, Sources, TypeKey};
use super::heads::expressible;
use super::models::{Label, clash};
use crate::automaton::{ContentId, XsiType, includes};
use crate::diagnostic::Result;
use crate::grammar::{
    Base, Element, ElementId, Head, Method, Model, NameClass, Scope, Type, TypeId, TypeKind, Typing, Wildcard,
};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::regular::{Notation, Regex};
use crate::values::{Shape, ValueSet};
use crate::xml::Name;

pub(super) fn arrange(closure: &mut Closure) -> Result<()> {
    let mut next = 0;
    while next < closure.out.types.len() {
        closure.adopt_source_base(TypeId::from_usize(next));
        closure.finish()?;
        next += 1;
    }
    for element in closure.out.elements.indices() {
        // A simple choice may change the declared type, which spares the complex ones a new base.
        let choices =
            closure.choices[element].iter().copied().sorted_by_key(|&ty| closure.out[ty].kind != TypeKind::Simple);
        for choice in choices {
            closure.make_choosable(element, choice);
        }
    }
    let by_depth = closure.out.types.indices().sorted_by_key(|&ty| closure.out.ancestry(ty).count());
    by_depth.for_each(|ty| closure.rebuild_as_extension(ty));
    closure.finish()?;
    closure.offer_at_any_type();
    closure.choices.iter_enumerated().for_each(|(element, choices)| unblock(&mut closure.out, element, choices));
    Ok(())
}

/// The top-level parts of a model, through nested sequences.
fn factors(model: &Model) -> Vec<&Model> {
    match model {
        Regex::Sequence(parts) => parts.iter().flat_map(factors).collect(),
        _ => vec![model],
    }
}

impl<'g> Closure<'_, 'g> {
    fn set_base(&mut self, ty: TypeId, base: TypeId, method: Method) {
        let is_sound = self.out.ancestry(base).take(MAX_SCHEMA_NESTING / 2).all(|ancestor| ancestor != ty)
            && self.out.ancestry(base).nth(MAX_SCHEMA_NESTING / 2).is_none();
        if is_sound {
            self.out.types[ty].base = Some(Base { ty: base, method });
        }
    }

    fn adopt_source_base(&mut self, id: TypeId) {
        let (source, merged) = (self.source, &self.merged[id]);
        if self.out[id].kind != TypeKind::Complex || merged.labels.is_none() {
            return;
        }
        let links =
            merged.sources.contents.iter().map(|&content| source[self.automaton[content].ty].base).collect_vec();
        let complex = links.iter().flatten().filter(|base| source[base.ty].kind == TypeKind::Complex).collect_vec();
        let pinned = complex
            .iter()
            .filter(|base| source[base.ty].name.as_ref().is_some_and(|name| self.pinned.contains_key(name)));
        // Of bases that differ between sources, the most derived is likely to have the others as ancestors.
        let pinned = pinned.max_by_key(|base| source.ancestry(base.ty).count()).filter(|_| merged.is_pinned);
        let is_uniform =
            complex.len() == links.len() && complex.iter().map(|base| (&source[base.ty].name, base.method)).all_equal();
        let own_types = merged.sources.contents.iter().map(|&content| self.automaton[content].ty).collect_vec();
        let pinned_ancestry = |ty: TypeId| {
            source.ancestry(ty).filter_map(|ty| source[ty].name.as_ref()).filter(|name| self.pinned.contains_key(*name))
        };
        let is_apart = !merged.is_pinned
            && own_types.iter().any(|&ty| source[ty].name.as_ref().is_some_and(|name| self.pinned.contains_key(name)));
        // A type that only holds choices goes below what all its sources have in common, so that little is rearranged.
        let is_common = |name: &&Name| own_types.iter().all(|&ty| pinned_ancestry(ty).any(|own| own == *name));
        let is_above_all = |name: &&Name| !own_types.iter().all(|&ty| source[ty].name.as_ref() == Some(name));
        let common = own_types
            .first()
            .filter(|_| merged.has_choices)
            .and_then(|&ty| pinned_ancestry(ty).filter(is_common).find(is_above_all))
            .cloned();
        if let Some((base, name)) = pinned.and_then(|base| Some((base, source[base.ty].name.clone()?))) {
            let parent = self.type_of(TypeKey::Pinned(name));
            self.set_base(id, parent, base.method);
        } else if let Some(name) = common {
            let parent = self.type_of(TypeKey::Pinned(name));
            self.set_base(id, parent, Method::Extension);
        } else if let Some(first) = complex.first().filter(|_| is_uniform && !is_apart) {
            let contents =
                complex.iter().map(|base| self.automaton.plain_content(&mut self.space.arena, base.ty)).collect();
            let parent = self.type_for(Sources { contents, ..Sources::default() }, false, true);
            self.set_base(id, parent, first.method);
        }
        if let (None, Some(datatype)) = (self.out[id].base, self.out[id].head.text.as_datatype()) {
            let parent = self.type_of(TypeKey::Simple(datatype.clone()));
            self.set_base(id, parent, Method::Extension);
        }
    }

    /// An element of `xs:anyType` can choose every named type, but only under [`XsiType::All`] do later steps see that
    /// and keep them. The same goes for simple types anywhere.
    fn offer_at_any_type(&mut self) {
        let mut has_any_type = !self.checked.is_empty();
        for (element, choices) in self.out.elements.iter().zip(&self.choices) {
            let is_any = element.declaration().is_some_and(|declaration| declaration.ty == self.any_type);
            has_any_type |= is_any;
            if choices.iter().any(|&choice| is_any || self.out[choice].kind == TypeKind::Simple) {
                self.xsi_type = XsiType::All;
            }
        }
        // So can a document element without a declaration. Nothing is written for it, but it keeps the types reachable.
        if self.source.roots.iter().any(|&root| matches!(self.source[root].typing, Typing::Undeclared { .. })) {
            let names = NameClass::names(self.globals.keys().cloned()).complement();
            let typing = Typing::Undeclared { any_type: self.any_type, strict: true };
            self.out.roots.push(self.out.elements.push(Element::new(names, typing)));
            self.choices.push(Vec::new());
        }
        if has_any_type && self.xsi_type == XsiType::All {
            let named = self.out.types.indices().filter(|&ty| self.out[ty].name.is_some());
            let tops: BTreeSet<TypeId> = named.filter_map(|ty| self.out.ancestry(ty).last()).collect();
            tops.into_iter().for_each(|top| self.set_base(top, self.any_type, Method::Restriction));
        }
    }

    fn redeclare(&mut self, element: ElementId, ty: TypeId) {
        if let Typing::Declared(declaration) = &mut self.out.elements[element].typing {
            declaration.ty = ty;
        }
    }

    fn make_choosable(&mut self, element: ElementId, choice: TypeId) {
        let Some(declared) = self.out[element].declared_type().filter(|&declared| declared != self.any_type) else {
            return;
        };
        if self.out.derivation(choice, declared).is_some() {
            return;
        }
        let above_choice = self.out.ancestry(choice).collect_vec();
        if self.out[declared].kind == TypeKind::Simple || self.out[choice].kind == TypeKind::Simple {
            // Simple types derive as they are defined, so the declared one must give way to an ancestor of both.
            let serves = |&ancestor: &TypeId| {
                self.out[ancestor].kind == TypeKind::Simple && self.out.derivation(declared, ancestor).is_some()
            };
            let is_plain = self.out[declared].kind == TypeKind::Simple;
            let common = above_choice.iter().copied().find(serves).filter(|_| is_plain).unwrap_or(self.any_type);
            return self.redeclare(element, common);
        }
        let mut declared = declared;
        if self.out.ancestry(declared).any(|ancestor| ancestor == choice) {
            // The sources disagree on which derives from which. A copy without the name can stand above both.
            declared = self.out.types.push(Type { name: None, base: None, ..self.out[declared].clone() });
            let original = self.merged[self.out[element].declared_type().unwrap_or(declared)].clone();
            self.merged.push(Merged { is_pinned: false, ..original });
            self.redeclare(element, declared);
            self.choices[element].clone().into_iter().for_each(|choice| self.hang(choice, declared, element));
        }
        self.hang(choice, declared, element);
    }

    /// Makes `declared` an ancestor of `choice`, which is not one of its own.
    fn hang(&mut self, choice: TypeId, declared: TypeId, element: ElementId) {
        let above: BTreeSet<TypeId> = self.out.ancestry(declared).collect();
        let branch = self
            .out
            .ancestry(choice)
            .take_while(|ty| !above.contains(ty) && self.out[*ty].kind == TypeKind::Complex)
            .last();
        let Some(top) = branch.filter(|_| self.out.derivation(choice, declared).is_none()) else { return };
        let simple_base = self.out[top]
            .base
            .map(|base| base.ty)
            .filter(|base| !above.contains(base) && self.out[*base].kind == TypeKind::Simple);
        let is_declared = |ty: TypeId| {
            self.out
                .elements
                .iter_enumerated()
                .any(|(id, own)| own.declared_type() == Some(ty) && !self.choices[id].is_empty())
        };
        if simple_base.is_some_and(|base| {
            self.out.ancestry(base).any(|ty| ty != self.any_type && !above.contains(&ty) && is_declared(ty))
        }) {
            return self.redeclare(element, self.any_type);
        }
        self.set_base(top, declared, Method::Extension);
    }

    /// Leaves the type as it is, for [`legal`](super::legal) to deal with, if it cannot be an extension.
    fn rebuild_as_extension(&mut self, id: TypeId) {
        let Some(base) = self.out[id]
            .base
            .filter(|base| base.method == Method::Extension && self.out[base.ty].kind == TypeKind::Complex)
        else {
            return;
        };
        let Some(inherited) = self.merged[base.ty].labels.clone() else { return };
        let Some(head) = self.extended_head(id, base.ty) else { return };
        let contents = self.merged[id].sources.contents.clone();
        let Some(rests) = contents
            .iter()
            .map(|&content| self.after_inherited(content, base.ty, &inherited))
            .collect::<Option<Vec<_>>>()
        else {
            return;
        };

        let before = self.merged[id].children.clone();
        for (name, theirs) in self.merged[base.ty].children.clone() {
            if self.merged[id].children.insert(name, theirs.clone()).is_some_and(|own| !own.is_subset(&theirs)) {
                self.merged[id].children = before;
                return;
            }
        }
        let (own, own_labels) =
            if rests.is_empty() { (Regex::EMPTY, Regex::EMPTY) } else { self.model(&rests.iter().collect_vec(), id) };
        let labels = Regex::sequence([inherited.clone(), own_labels]);
        // Only a type that `xsi:type` needs is worth widening for the sake of its base.
        let is_worthwhile = self.merged[id].is_pinned
            || self.merged[id].has_choices
            || self.merged[id].labels.as_ref().is_some_and(|flat| flat.surely_includes(&labels));
        let has_room = own.is_empty() || head.text.as_datatype().is_none();
        if !(is_worthwhile && has_room && labels.fits(Notation::Xsd) && clash(&labels).is_none()) {
            self.merged[id].children = before;
            return;
        }
        self.out.types[id].children = match (inherited.is_empty(), own.is_empty()) {
            (true, _) => own,
            (false, true) => self.out[base.ty].children.clone(),
            (false, false) => Regex::Sequence(vec![self.out[base.ty].children.clone(), own]),
        };
        self.out.types[id].head = head;
        self.merged[id].labels = Some(labels);
    }

    /// What is left of a source model after a beginning that the base's model includes.
    fn after_inherited(&self, content: ContentId, base: TypeId, inherited: &Regex<Label>) -> Option<Model> {
        let parts = factors(self.model_of(content));
        let own_base = self.source[self.automaton[content].ty].base.filter(|link| link.method == Method::Extension);
        let as_written =
            own_base.map(|link| factors(&self.source[link.ty].children).len()).filter(|&count| count <= parts.len());
        let is_known = |part: &&&Model| {
            self.labels(part)
                .symbols()
                .iter()
                .all(|label| !matches!(label, Label::Name(name) if !self.merged[base].children.contains_key(name)))
        };
        let longest = parts.iter().take_while(is_known).count();
        let is_inherited = |&count: &usize| {
            let beginning = Regex::sequence(parts[..count].iter().map(|part| self.labels(part)));
            beginning == *inherited || inherited.surely_includes(&beginning)
        };
        let count = as_written.into_iter().chain((0..=longest).rev().take(8)).find(is_inherited)?;
        Some(match &parts[count..] {
            // It may be a group for `xs:all`, which cannot stand in a sequence.
            _ if count == 0 => self.model_of(content).clone(),
            [only] if !matches!(only.as_repeat().0, Regex::Symbol(_)) => (*only).clone(),
            rest => Regex::Sequence(rest.iter().map(|&part| part.clone()).collect()),
        })
    }

    /// The head with all that it inherits from `base`, if that loses nothing of its own.
    fn extended_head(&mut self, id: TypeId, base: TypeId) -> Option<Head> {
        let (own, inherited, solver) = (&self.out[id].head, &self.out[base].head, &mut self.space.solver);
        let mut attributes = Vec::new();
        for theirs in inherited.attributes.iter().filter(|theirs| theirs.scope != Scope::Wildcard) {
            let mine = own.use_of(&theirs.name);
            let keeps_roles = mine.values.is_nothing() || mine.values.roles().contains(theirs.values.roles());
            let fits = (mine.required || !theirs.required)
                && keeps_roles
                && includes(&theirs.allowed(), &mine.allowed(), solver);
            attributes.push(fits.then(|| theirs.clone())?);
        }
        let added = own.attributes.iter().chain(&inherited.attributes).unique_by(|attribute| &attribute.name);
        attributes.extend(
            added
                .filter(|mine| inherited.attribute(&mine.name).is_none_or(|theirs| theirs.scope == Scope::Wildcard))
                .cloned(),
        );
        let wildcard = match (&own.wildcard, &inherited.wildcard) {
            (Some(mine), Some(theirs)) => {
                Some(Wildcard { names: expressible(&mine.names.union(&theirs.names), false), ..mine.clone() })
            }
            (mine, theirs) => mine.clone().or(theirs.clone()),
        };
        let base_is_empty = inherited.text == ValueSet::empty_string();
        let text = match own.text.shape() {
            Shape::Datatype(_) if base_is_empty => return None,
            _ if base_is_empty => own.text.clone(),
            _ => includes(&inherited.text, &own.text, solver).then(|| inherited.text.clone())?,
        };
        Some(Head { attributes, others: own.others.union(&inherited.others), wildcard, text })
    }
}
