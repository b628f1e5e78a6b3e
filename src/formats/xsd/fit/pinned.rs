//! The types that `xsi:type` chooses, or chooses from. XSD has one type for a name, so all sources of such a name merge.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;

use super::closure::{Closure, TypeKey};
use crate::automaton::needed_links;
use crate::grammar::{ElementId, NilSet, TypeId, TypeKind, Typing};
use crate::values::Datatype;
use crate::xml::{Name, XSD_NAMESPACE};

impl<'g> Closure<'_, 'g> {
    /// The output's types for these values of `xsi:type`.
    pub fn choices_for(&mut self, tags: &IndexSet<Name>) -> Vec<TypeId> {
        let (complex, simple): (Vec<&Name>, Vec<&Name>) = tags.iter().partition(|tag| self.pinned.contains_key(*tag));
        let mut keys = complex.into_iter().cloned().map(TypeKey::Pinned).collect_vec();
        if !simple.is_empty() {
            let own = self.source.types.iter().filter(|ty| ty.kind == TypeKind::Simple);
            let own = own.filter(|ty| ty.name.as_ref().is_some_and(|name| tags.contains(name)));
            let builtin = simple.iter().filter(|tag| tag.namespace() == XSD_NAMESPACE);
            let datatypes = own
                .filter_map(|ty| ty.head.text.as_datatype().cloned())
                .chain(builtin.filter_map(|tag| Datatype::builtin(tag.local())));
            keys.extend(datatypes.unique().map(TypeKey::Simple));
        }
        keys.into_iter().map(|key| self.type_of(key)).collect()
    }

    pub fn find_pinned(&mut self) {
        let source = self.source;
        let links = needed_links(&mut self.automaton, self.space);
        let linked = source
            .types
            .iter_enumerated()
            .filter(|(id, _)| links.contains(id))
            .flat_map(|(id, ty)| [Some(id), ty.base.map(|base| base.ty)]);
        let mut names: IndexSet<&Name> = linked
            .flatten()
            .filter(|&ty| source[ty].kind == TypeKind::Complex)
            .filter_map(|ty| source[ty].name.as_ref())
            .collect();
        for element in source.elements.indices() {
            if self.automaton.peer(element) == element {
                names.extend(self.pin_choices(element));
            }
        }
        let nil_only: BTreeSet<TypeId> = source
            .elements
            .iter()
            .flat_map(|element| element.cases())
            .filter(|case| case.nil == NilSet::TRUE)
            .map(|case| case.ty)
            .collect();
        for (id, ty) in source.types.iter_enumerated().filter(|(_, ty)| ty.kind == TypeKind::Complex) {
            if let Some(name) = ty.name.as_ref().filter(|name| {
                name.namespace() != XSD_NAMESPACE && (names.contains(name) || self.pinned.contains_key(*name))
            }) {
                let (content, sources) = (
                    self.automaton.plain_content(&mut self.space.arena, id),
                    self.pinned.entry(name.clone()).or_default(),
                );
                if nil_only.contains(&id) { &mut sources.nil_contents } else { &mut sources.contents }.insert(content);
            }
        }
    }

    /// Pins the complex types that `xsi:type` can choose at `element`, and gives the names of those that it chooses from.
    fn pin_choices(&mut self, element: ElementId) -> Vec<&'g Name> {
        let (source, mut declared, mut has_choices) = (self.source, Vec::new(), false);
        for branch in self.automaton.branches(&mut self.space.arena, element).iter() {
            let ty = self.automaton[branch.content].ty;
            if source[ty].kind != TypeKind::Complex {
                continue;
            }
            declared.extend(source[ty].name.as_ref().filter(|_| branch.tags.absent));
            let tags = branch.tags.names.as_finite().unwrap_or_default();
            for tag in tags.iter().filter(|tag| tag.namespace() != XSD_NAMESPACE) {
                let content = self.automaton.plain_content(&mut self.space.arena, ty);
                let sources = self.pinned.entry(tag.clone()).or_default();
                let is_nil_case = branch.nil == NilSet::TRUE && matches!(source[element].typing, Typing::Cases(_));
                if is_nil_case { &mut sources.nil_contents } else { &mut sources.contents }.insert(content);
                has_choices = true;
            }
        }
        if has_choices { declared } else { Vec::new() }
    }
}
