//! One declaration for several source rules.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;

use super::super::pinned::Sources;
use super::{Paths, TypeKey};
use crate::formats::xsd::write::keys;
use crate::grammar::{Declaration, Element, ElementId, Methods, NameClass, NilSet, Preset, TypeId, TypeKind, Typing};
use crate::origin::Origin;
use crate::values::{Datatype, Roles, ValueSet};
use crate::xml::{Name, XSD_NAMESPACE};

impl Paths<'_, '_> {
    /// The output element for some source rules under one of their names.
    pub fn element(&mut self, name: &Name, rules: &BTreeSet<ElementId>) -> ElementId {
        let key = (name.clone(), rules.clone());
        if let Some(&id) = self.known.elements.get(&key) {
            return id;
        }
        let source = self.models.source;
        let elements = || rules.iter().map(|&rule| &source[rule]);
        let peers = rules.iter().map(|&rule| self.automaton.peer(rule)).collect_vec();
        let (declaration, choices) = self.known.declarations.get(&peers).cloned().unwrap_or_else(|| {
            let made = self.declaration(rules);
            self.known.declarations.entry(peers).or_insert(made).clone()
        });
        let mut element = Element::new(NameClass::name(name.clone()), Typing::Declared(declaration));
        element.global = elements().all(|element| element.global);
        element.origin = Origin::merged(elements().map(|element| &element.origin));
        element.keys = keys::merged(elements(), self.settings);
        let id = self.draft.grammar.elements.push(element);
        self.draft.choices.push(choices);
        self.known.elements.insert(key, id);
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
            let rules = self.models.lookup.globals.get(head).cloned().unwrap_or_else(namesakes);
            self.draft.grammar.elements[id].substitutes = Some(self.element(head, &rules)).filter(|&head| head != id);
        }
        id
    }

    fn declaration(&mut self, rules: &BTreeSet<ElementId>) -> (Declaration, Vec<TypeId>) {
        let source = self.models.source;
        let declarations: Vec<Option<&Declaration>> = rules.iter().map(|&rule| source[rule].declaration()).collect();
        let nothing = ValueSet::nothing();
        let texts = declarations
            .iter()
            .map(|own| own.map_or((None, &nothing), |own| (own.preset.as_ref(), &source[own.ty].head.text)));
        let common_preset = self.heads().common_preset(texts);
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
            true => self.draft.any_type,
            false => self.type_for(sources, !choices.is_empty(), is_declared && common_preset.is_some()),
        };
        let declaration = Declaration {
            nillable,
            is_abstract: declarations.iter().all(|own| own.is_some_and(|own| own.is_abstract)),
            blocked: declarations
                .iter()
                .fold(Methods::all(), |all, own| all & own.map_or(Methods::NONE, |own| own.blocked)),
            preset: common_preset
                .map_or_else(|| self.default_for_choices(&declarations, ty, &choices), Option::<&Preset>::cloned),
            ..Declaration::new(ty)
        };
        (declaration, choices)
    }

    /// A default also fills the types that `xsi:type` chooses, which cannot all be widened to take the empty string.
    fn default_for_choices(
        &self,
        declarations: &[Option<&Declaration>],
        ty: TypeId,
        choices: &[TypeId],
    ) -> Option<Preset> {
        let preset =
            declarations.iter().flatten().find_map(|own| own.preset.as_ref()).filter(|_| !choices.is_empty())?;
        let text = &self.draft.grammar[ty].head.text;
        (!text.roles().contains(Roles::ID)).then(|| Preset { fixed: false, ..preset.clone() })
    }

    /// The output's types for these values of `xsi:type`.
    pub fn choices_for(&mut self, tags: &IndexSet<Name>) -> Vec<TypeId> {
        let (complex, simple): (Vec<&Name>, Vec<&Name>) = tags.iter().partition(|tag| self.pinned.contains_key(*tag));
        let mut keys = complex.into_iter().cloned().map(TypeKey::Pinned).collect_vec();
        if !simple.is_empty() {
            let own = self.models.source.types.iter().filter(|ty| ty.kind == TypeKind::Simple);
            let own = own.filter(|ty| ty.name.as_ref().is_some_and(|name| tags.contains(name)));
            let builtin = simple.iter().filter(|tag| tag.namespace() == XSD_NAMESPACE);
            let datatypes = own
                .filter_map(|ty| ty.head.text.as_datatype().cloned())
                .chain(builtin.filter_map(|tag| Datatype::builtin(tag.local())));
            keys.extend(datatypes.unique().map(TypeKey::Simple));
        }
        keys.into_iter().map(|key| self.type_of(key)).collect()
    }
}
