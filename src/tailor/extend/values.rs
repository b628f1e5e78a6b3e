//! More room for text, and for values of any kind.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Editor;
use super::datatypes::{Loosener, builtin, with_replaced};
use super::needs::{Examples, Site};
use crate::diagnostic::{Location, Result};
use crate::grammar::{Base, Method, Naming, TypeId, TypeKind, Typing};
use crate::origin::Origin;
use crate::tailor::lineage::{complex_ancestry, with_descendants};
use crate::values::{Datatype, Literal, Roles, ValueSet};
use crate::xml::{Name, excerpt, is_blank};

impl Editor {
    pub(super) fn admit_text(&mut self, site: Site, examples: &Examples<Literal>) -> Result<()> {
        for (text, place) in &examples.first {
            let ty = self.current_type(site);
            let allowed = self.grammar[ty].head.text.clone();
            match allowed.contains(text.text(), text) {
                true => {}
                false if allowed == ValueSet::blank() || allowed == ValueSet::empty_string() => {
                    self.allow_text(ty, text, place)
                }
                false => self.admit_simple_content(site, text, examples, place)?,
            }
            self.unfix_text(site, text, place);
        }
        Ok(())
    }

    fn unfix_text(&mut self, site: Site, text: &Literal, place: &Location) {
        let allowed = self.grammar[self.current_type(site)].head.text.clone();
        if let Typing::Declared(declaration) = &mut self.grammar.elements[site.rule].typing
            && let Some(preset) = declaration.preset.as_mut().filter(|preset| preset.fixed)
            && !preset.applied_to_text(&allowed, &allowed).contains(text.text(), text)
        {
            preset.fixed = false;
            let message = format!("{} no longer has a fixed value", self.rule_title(site.rule));
            self.record(message, &self.grammar[site.rule].origin.clone(), place);
        }
    }

    /// For a type that is empty, or has only children.
    fn allow_text(&mut self, ty: TypeId, text: &Literal, place: &Location) {
        let is_dtd = self.grammar.naming == Naming::AsWritten;
        let family = self.family_in_text(ty);
        let has_children = family.iter().any(|&ty| !self.grammar[ty].children.is_empty());
        let (allowed, what) = match is_blank(text.text()) && !is_dtd {
            true => (ValueSet::blank(), "white space"),
            false if has_children || is_dtd || family.len() > 1 => (ValueSet::any(), "text"),
            false => (builtin("string").into(), "text"),
        };
        for &ty in &family {
            self.set_text(ty, allowed.clone());
        }
        let top = family.first().copied().unwrap_or(ty);
        self.record(format!("{} may have {what}", self.type_title(top)), &self.grammar[top].origin.clone(), place);
    }

    /// The types that must be mixed, or have simple content, if `ty` does: all that derive from the first of its
    /// ancestors that is not an empty base of an extension. That one comes first.
    pub(super) fn family_in_text(&self, ty: TypeId) -> Vec<TypeId> {
        let grammar = &self.grammar;
        let binds = |&(derived, base): &(TypeId, TypeId)| {
            let is_extension = grammar[derived].base.is_some_and(|base| base.method == Method::Extension);
            let (own, inherited) = (&grammar[derived].head.text, &grammar[base].head.text);
            if is_extension { *inherited != ValueSet::empty_string() } else { own == inherited }
        };
        let top = complex_ancestry(grammar, ty).tuple_windows().take_while(binds).last().map_or(ty, |(_, base)| base);
        let alike = |&own: &TypeId| {
            let text = &grammar[own].head.text;
            own != top && (*text == grammar[top].head.text || *text == ValueSet::blank())
        };
        [top].into_iter().chain(with_descendants(grammar, top).into_iter().filter(alike)).collect()
    }

    /// Also keeps the link to a simple base, and a DTD's rule for mixed content.
    pub(super) fn set_text(&mut self, ty: TypeId, text: ValueSet) {
        if self.grammar[ty].base.is_some_and(|base| self.grammar[base.ty].kind == TypeKind::Simple) {
            let simple = text.as_datatype().map(|datatype| self.simple_type(datatype));
            self.grammar.types[ty].base = simple.map(|ty| Base { ty, method: Method::Extension }).or(self.plain_base());
        }
        self.grammar.types[ty].head.text = text;
        self.loosen_mixed_content(ty);
    }

    fn admit_simple_content(
        &mut self,
        site: Site,
        text: &Literal,
        examples: &Examples<Literal>,
        place: &Location,
    ) -> Result<()> {
        let ty = self.current_type(site);
        if self.grammar[ty].kind == TypeKind::Simple {
            let (title, origin) = (self.rule_title(site.rule), self.grammar[site.rule].origin.clone());
            let old = self.grammar[ty].head.text.clone();
            let new = self.admit(&old, text, examples, (&title, &origin), place)?;
            match new.as_datatype() {
                _ if self.grammar[ty].head.text == new => {}
                Some(datatype) => {
                    let new = self.simple_type(datatype);
                    self.retype(site, new);
                }
                None => self.complex_type(site).into_iter().for_each(|ty| self.set_text(ty, new.clone())),
            }
            return Ok(());
        }
        // From the base down, because a restriction can allow no more than that.
        for owner in complex_ancestry(&self.grammar, ty).collect_vec().into_iter().rev() {
            let (old, origin) = (self.grammar[owner].head.text.clone(), self.grammar[owner].origin.clone());
            if !old.contains(text.text(), text) && old != ValueSet::empty_string() {
                let new = self.admit(&old, text, examples, (&self.type_title(owner), &origin), place)?;
                let heirs = with_descendants(&self.grammar, owner).into_iter();
                let heirs = heirs.filter(|&heir| self.grammar[heir].head.text == old).collect_vec();
                heirs.into_iter().for_each(|heir| self.set_text(heir, new.clone()));
            }
        }
        Ok(())
    }

    /// `values` with room for `value`, which is one of `examples`. A named datatype that changes on the way changes
    /// everywhere. `holder` is the title and the origin of the declaration that has the values.
    pub(super) fn admit(
        &mut self,
        values: &ValueSet,
        value: &Literal,
        examples: &Examples<Literal>,
        holder: (&str, &Origin),
        place: &Location,
    ) -> Result<ValueSet> {
        let (title, origin) = holder;
        let Some(datatype) = values.as_datatype() else {
            if examples.is_partial {
                self.record(format!("{title} may have any value"), origin, place);
                return Ok(ValueSet::any());
            }
            self.record(format!("{title} may be {}", excerpt(value.text())), origin, place);
            return Ok(values.union(&ValueSet::from(builtin("token")).equal_to(value)));
        };
        let mut loosener = Loosener::new(value, examples, self.grammar.naming);
        let new = loosener.loosened(datatype)?;
        for step in loosener.steps {
            let title = step
                .owner
                .as_ref()
                .and_then(Datatype::name)
                .map_or(title.to_owned(), |name| format!("`{}`", name.local()));
            let origin = step.owner.as_ref().map_or(origin, Datatype::origin);
            self.record_about(format!("{title} {}", step.subject), format!("{title} {}", step.change), origin, place);
        }
        self.replace_datatypes(loosener.replaced.into_iter().collect());
        let new = ValueSet::from(new);
        if values.roles().contains(Roles::ID) && !new.roles().contains(Roles::ID) {
            self.give_up_references(origin, place);
        }
        Ok(new)
    }

    fn replace_datatypes(&mut self, mut replaced: FxHashMap<Datatype, Datatype>) {
        if !replaced.is_empty() {
            self.edit_values(|_, values| {
                values.as_datatype().map_or(values.clone(), |datatype| with_replaced(datatype, &mut replaced).into())
            });
        }
    }

    /// Changes the values of every attribute, by its name, and of every text.
    pub(super) fn edit_values(&mut self, mut change: impl FnMut(Option<&Name>, &ValueSet) -> ValueSet) {
        let mut changed = Vec::new();
        for (id, ty) in self.grammar.types.iter_mut_enumerated().filter(|(_, ty)| !ty.is_builtin()) {
            let text = change(None, &ty.head.text);
            if text != std::mem::replace(&mut ty.head.text, text.clone()) && ty.kind == TypeKind::Simple {
                changed.push(id);
            }
        }
        let grammar = &mut self.grammar;
        let heads = grammar.types.iter_mut().map(|ty| &mut ty.head);
        let heads = heads.chain(grammar.attribute_groups.iter_mut().map(|(_, head)| head));
        for attribute in heads.flat_map(|head| &mut head.attributes).chain(&mut grammar.global_attributes) {
            attribute.values = change(Some(&attribute.name), &attribute.values);
        }
        changed.into_iter().for_each(|ty| self.link_simple_type(ty));
    }
}
