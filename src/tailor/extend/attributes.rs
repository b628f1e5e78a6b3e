//! New attributes, and more room in those that are declared.
//!
//! An edit goes to the declaration, and so to every type that has the attribute from there: by derivation, through an
//! attribute group, or as a global attribute.

use itertools::Itertools;

use super::Editor;
use super::needs::{Examples, Site};
use crate::diagnostic::{Location, Result};
use crate::grammar::{Attribute, Method, Naming, Preset, Scope, TypeId};
use crate::infer;
use crate::tailor::lineage::{complex_ancestry, complex_base, with_descendants};
use crate::values::{Literal, ValueSet};
use crate::xml::{Name, XML_NAMESPACE, XSI_NAMESPACE};

impl Editor {
    pub(super) fn admit_attribute(&mut self, site: Site, name: &Name, examples: &Examples<Literal>) -> Result<()> {
        let known = self.grammar[self.current_type(site)].head.attribute(name);
        if known.is_none_or(|known| known.values.is_nothing()) {
            self.add_attribute(site, name, examples)?;
        }
        let ty = self.current_type(site);
        for (value, place) in &examples.first {
            // A restriction may have narrowed it, and its base must allow at least as much.
            for owner in complex_ancestry(&self.grammar, ty).collect_vec().into_iter().rev() {
                self.admit_value(owner, name, value, examples, place)?;
            }
        }
        Ok(())
    }

    pub(super) fn make_optional(&mut self, ty: TypeId, name: &Name, place: &Location) {
        for owner in complex_ancestry(&self.grammar, ty).collect_vec().into_iter().rev() {
            if let Some(attribute) = self.grammar[owner].head.attribute(name).filter(|it| it.required).cloned() {
                self.record(format!("{} is optional", self.title(owner, &attribute)), &attribute.origin, place);
                self.edit_declaration(owner, &attribute, false, |own| own.required = false);
            }
        }
    }

    /// An optional attribute that refers to the global one of its name, if there is one.
    pub(super) fn new_attribute(&self, name: &Name, values: ValueSet) -> Attribute {
        if self.grammar.naming == Naming::AsWritten {
            return Attribute::new(name.clone(), ValueSet::any(), false);
        }
        let listed = self.grammar.types.iter().flat_map(|ty| &ty.head.attributes);
        let mut globals = self.grammar.global_attributes.iter().chain(listed.filter(|own| own.scope != Scope::Local));
        let global = globals.find(|own| own.name == *name && !own.values.is_nothing());
        let fixed = global.and_then(|global| global.preset.clone()).filter(|preset| preset.fixed);
        let scope = if global.is_some() || !name.namespace().is_empty() { Scope::Global } else { Scope::Local };
        let values = global.map_or(values, |global| global.values.clone());
        Attribute { scope, preset: fixed, ..Attribute::new(name.clone(), values, false) }
    }

    fn add_attribute(&mut self, site: Site, name: &Name, examples: &Examples<Literal>) -> Result<()> {
        // No schema can declare these.
        let place = examples.first.values().next().filter(|_| name.namespace() != XSI_NAMESPACE);
        let Some((place, mut top)) = place.and_then(|place| Some((place, self.complex_type(site)?))) else {
            return Ok(());
        };
        let allows = |ty: TypeId| !self.grammar[ty].head.use_of(name).values.is_nothing();
        while let Some(base) = complex_base(&self.grammar, top, Method::Restriction).filter(|&base| !allows(base)) {
            top = base;
        }
        let inherited = self.grammar[top].base.and_then(|base| self.grammar[base.ty].head.attribute(name));
        let attribute = match inherited.filter(|inherited| inherited.scope != Scope::Wildcard) {
            Some(prohibited_here) => prohibited_here.clone(),
            None => self.new_attribute(name, infer::datatype_of(name, examples.first.keys().map(Literal::text))?),
        };
        for ty in with_descendants(&self.grammar, top).into_iter().filter(|&ty| !allows(ty)).collect_vec() {
            let attributes = &mut self.grammar.types[ty].head.attributes;
            attributes.retain(|own| own.name != *name);
            attributes.push(attribute.clone());
        }
        let message = format!("{} may have the attribute {}", self.type_title(top), shown(name));
        self.record(message, &self.grammar[top].origin.clone(), place);
        Ok(())
    }

    fn admit_value(
        &mut self,
        ty: TypeId,
        name: &Name,
        value: &Literal,
        examples: &Examples<Literal>,
        place: &Location,
    ) -> Result<()> {
        let rejecting = |editor: &Editor| {
            let attribute = editor.grammar[ty].head.attribute(name).filter(|own| !own.values.is_nothing());
            attribute.filter(|own| !own.allowed().contains(value.text(), value)).cloned()
        };
        let Some(attribute) = rejecting(self) else { return Ok(()) };
        let title = self.title(ty, &attribute);
        if attribute.preset.as_ref().is_some_and(|preset| preset.fixed) {
            // A required attribute can have no default.
            let unfix = |own: &mut Attribute| {
                let has_default = !own.required && own.scope != Scope::Wildcard;
                own.preset = own.preset.take().filter(|_| has_default).map(|preset| Preset { fixed: false, ..preset });
            };
            self.edit_declaration(ty, &attribute, true, unfix);
            self.record(format!("{title} no longer has a fixed value"), &attribute.origin, place);
        }
        if let Some(attribute) = rejecting(self) {
            let values = self.admit(&attribute.values, value, examples, (&title, &attribute.origin), place)?;
            self.edit_declaration(ty, &attribute, true, |own| {
                if own.values == attribute.values {
                    own.values = values.clone();
                }
            });
        }
        Ok(())
    }

    /// Edits `attribute` of `ty` in all that have it from the same declaration. `is_of_values` tells whether a
    /// reference to a global attribute leads on to that.
    fn edit_declaration(
        &mut self,
        ty: TypeId,
        attribute: &Attribute,
        is_of_values: bool,
        edit: impl Fn(&mut Attribute),
    ) {
        // A DTD's attributes may share a place, in a parameter entity, but each list is a declaration of its own.
        let place = attribute.origin.location.as_ref().filter(|_| self.grammar.naming == Naming::Expanded);
        let is_global = is_of_values && attribute.scope != Scope::Local;
        let is_same = |own: &Attribute| {
            (is_global && own.scope != Scope::Local) || (place.is_some() && own.origin.location.as_ref() == place)
        };
        // One that an edit added has no place, and is passed down.
        let heirs = if place.is_none() { with_descendants(&self.grammar, ty) } else { vec![ty] };
        let grammar = &mut self.grammar;
        let of_types = grammar.types.iter_mut_enumerated().flat_map(|(id, ty)| {
            let is_heir = heirs.contains(&id);
            ty.head.attributes.iter_mut().map(move |own| (own, is_heir))
        });
        let of_groups = grammar.attribute_groups.iter_mut().flat_map(|(_, head)| &mut head.attributes);
        let others = of_groups.chain(&mut grammar.global_attributes).map(|own| (own, false));
        for (own, is_heir) in of_types.chain(others) {
            if own.name == attribute.name && (is_heir || is_same(own)) {
                edit(own);
            }
        }
    }

    fn title(&self, ty: TypeId, attribute: &Attribute) -> String {
        format!("the attribute {} of {}", shown(&attribute.name), self.type_title(ty))
    }
}

fn shown(name: &Name) -> String {
    if name.namespace() == XML_NAMESPACE { format!("`xml:{}`", name.local()) } else { format!("`{name}`") }
}
