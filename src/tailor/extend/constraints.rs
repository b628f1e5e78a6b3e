//! Giving up the keys, IDs and like constraints that documents break although they fit otherwise.
//!
//! Which ones they break is asked of the validator. All are taken away, and put back half by half, so finding k of n
//! takes about k log n validations.

use itertools::Itertools;

use super::Editor;
use crate::diagnostic::{Location, Result};
use crate::grammar::{Grammar, Key, KeyKind, Link, TextPlace, TypeId, TypeKind};
use crate::origin::Origin;
use crate::values::Roles;
use crate::xml::Name;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Constraint {
    /// What the attributes of this name, or with none all texts, are checked to be.
    Role(Roles, Option<Name>),
    Key(Name),
    /// Where a type of RELAX NG allows text, and what it asks of the `xsi:` attributes.
    Markup(TypeId),
}

/// The place of a problem that the documents have under a grammar, if they have one.
type Objection<'a> = &'a mut dyn FnMut(&Grammar) -> Result<Option<Location>>;

impl Editor {
    /// Does nothing if the documents would be invalid even without any.
    pub fn give_up_constraints(&mut self, objection: Objection<'_>) -> Result<()> {
        let all = self.constraints();
        if objection(&self.without(&all).grammar)?.is_some() {
            return Ok(());
        }
        let (mut absent, mut broken) = (all.clone(), Vec::new());
        let mut pending = vec![&all[..]];
        while let Some(candidates) = pending.pop() {
            let rest = absent.iter().filter(|own| !candidates.contains(own)).cloned().collect_vec();
            match (objection(&self.without(&rest).grammar)?, candidates) {
                (None, _) => absent = rest,
                (Some(place), [only]) => broken.push((only, place)),
                (Some(_), []) => {}
                (Some(_), _) => {
                    pending.extend([&candidates[candidates.len() / 2..], &candidates[..candidates.len() / 2]])
                }
            }
        }
        broken.into_iter().for_each(|(constraint, place)| self.give_up(constraint, &place));
        Ok(())
    }

    /// Each before those that depend on it.
    fn constraints(&self) -> Vec<Constraint> {
        let types = || self.grammar.types.iter_enumerated();
        let is_used = |ty: TypeId| self.grammar.elements.iter().any(|rule| rule.types().any(|own| own == ty));
        let roles = [Roles::ID, Roles::IDREF, Roles::ENTITY].into_iter().flat_map(|role| {
            let attributes =
                types().flat_map(|(_, ty)| &ty.head.attributes).filter(move |own| own.values.roles().contains(role));
            let in_text = types().any(|(id, ty)| ty.head.text.roles().contains(role) && is_used(id));
            attributes
                .map(|own| Some(own.name.clone()))
                .chain(in_text.then_some(None))
                .map(move |name| Constraint::Role(role, name))
        });
        let keys = self.grammar.elements.iter().flat_map(|rule| &rule.keys);
        let keys = keys
            .sorted_by_key(|key| matches!(key.kind, KeyKind::Reference(_)))
            .map(|key| Constraint::Key(key.name.clone()));
        let markup = types().filter(|(_, ty)| ty.places_text() || ty.xsi_attributes.is_some());
        roles.chain(keys).chain(markup.map(|(id, _)| Constraint::Markup(id))).unique().collect()
    }

    fn without(&self, constraints: &[Constraint]) -> Editor {
        let mut trial = Editor::new(self.grammar.clone(), self.style, self.limits);
        let nowhere = Location::new(std::path::Path::new("").into(), 0, 0);
        constraints.iter().for_each(|constraint| trial.give_up(constraint, &nowhere));
        trial
    }

    fn give_up(&mut self, constraint: &Constraint, place: &Location) {
        match constraint {
            Constraint::Role(role, name) => {
                let what = if *role == Roles::ID {
                    "an ID"
                } else if *role == Roles::IDREF {
                    "a reference"
                } else {
                    "an entity"
                };
                let holder =
                    name.as_ref().map_or("text".to_owned(), |name| format!("the attribute `{}`", name.local()));
                self.drop_role(*role, |own| own == name.as_ref());
                self.record(format!("{holder} is no longer checked as {what}"), &Origin::default(), place);
                if *role == Roles::ID {
                    self.give_up_references(&Origin::default(), place);
                }
            }
            Constraint::Key(name) => {
                let is_gone = |key: &mut Key| key.name == *name || key.kind == KeyKind::Reference(name.clone());
                let gone =
                    self.grammar.elements.iter_mut().flat_map(|rule| rule.keys.extract_if(.., is_gone).collect_vec());
                for key in gone.collect_vec() {
                    self.record(
                        format!("the {} `{}` is dropped", key.kind.describe(), key.name.local()),
                        &key.origin,
                        place,
                    );
                }
            }
            Constraint::Markup(id) => {
                let ty = &mut self.grammar.types[*id];
                let what = match ty.head.attributes.iter().find_map(|attribute| TextPlace::of(&attribute.name)) {
                    Some(TextPlace::Before) => "text before it",
                    Some(TextPlace::Last) => "text at its end",
                    None => "any `xsi:` attributes",
                };
                ty.head.attributes.retain(|attribute| TextPlace::of(&attribute.name).is_none());
                ty.xsi_attributes = None;
                self.record(
                    format!("{} may have {what}", self.type_title(*id)),
                    &self.grammar[*id].origin.clone(),
                    place,
                );
            }
        }
    }

    /// For when some IDs have become plain names, which references of old documents may lead to.
    pub(super) fn give_up_references(&mut self, origin: &Origin, place: &Location) {
        if self.drop_role(Roles::IDREF, |_| true) {
            self.record(
                "no IDREF is checked any longer, because some IDs are now plain names".to_owned(),
                origin,
                place,
            );
        }
    }

    /// Tells whether any of the attributes or texts that are `meant` had the role.
    fn drop_role(&mut self, role: Roles, meant: impl Fn(Option<&Name>) -> bool) -> bool {
        let mut had_it = false;
        // The built-in types stay as they are, so their elements and extensions move to others.
        let holders =
            self.grammar.types.iter_enumerated().filter(|(_, ty)| ty.is_builtin() && ty.kind == TypeKind::Simple);
        let holders = holders.filter(|(_, ty)| meant(None) && ty.head.text.roles().contains(role));
        for (old, text) in holders.map(|(id, ty)| (id, ty.head.text.without_roles(role))).collect_vec() {
            let Some(new) = text.as_datatype().map(|datatype| self.simple_type(datatype)) else { continue };
            self.grammar.relink(|link| {
                if let Link::Type(ty) = link
                    && *ty == old
                {
                    (*ty, had_it) = (new, true);
                }
            });
        }
        self.edit_values(|name, values| {
            let has_it = meant(name) && values.roles().contains(role);
            had_it |= has_it;
            if has_it { values.without_roles(role) } else { values.clone() }
        });
        had_it
    }
}
