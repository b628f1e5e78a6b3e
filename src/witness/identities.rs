//! Making the IDs of a draft distinct and its IDREFs resolve.

use indexmap::IndexMap;

use super::{Draft, Editor, Place};
use crate::automaton::{Automaton, ContentId};
use crate::diagnostic::Result;
use crate::values::{Literal, Roles};
use crate::xml::Name;

/// The attribute of a content that has `role`, or `Some(None)` if its text has.
fn holder(automaton: &Automaton, content: ContentId, role: Roles) -> Option<Option<Name>> {
    let view = automaton.head(content);
    let attribute = view.head.attributes.iter().find(|attribute| attribute.values.roles().contains(role));
    attribute.map(|attribute| Some(attribute.name.clone())).or_else(|| view.text.roles().contains(role).then_some(None))
}

impl Editor<'_, '_> {
    /// Each name that has `role` in the document, with its place.
    pub fn names_with(&self, role: Roles) -> Vec<(String, Place)> {
        let places_with_role = |node| {
            let attributes = self.view(node).head().attributes.iter().filter(|own| own.values.roles().contains(role));
            attributes.map(|own| Some(own.name.clone())).chain([None]).map(move |attribute| Place { node, attribute })
        };
        let mut found = Vec::new();
        for place in self.draft.subtree(Draft::ROOT).into_iter().flat_map(places_with_role) {
            if let Some(typed) = self.typed(&place).filter(|typed| typed.values.roles().contains(role))
                && let Some(literal) = self.effective(&place)
            {
                typed.values.for_each_role(literal.text(), &literal, &mut |own, name| {
                    found.extend((own == role).then(|| (name.to_owned(), place.clone())))
                });
            }
        }
        found
    }

    /// One round of repairs. Returns whether it changed anything.
    pub(super) fn repair_identities(&mut self) -> Result<bool> {
        let mut changed = false;
        let mut ids: IndexMap<String, Place> = IndexMap::new();
        for (name, place) in self.names_with(Roles::ID) {
            if let Some(first) = ids.insert(name, place.clone()) {
                changed |= self.put_fresh(&first)? || self.put_fresh(&place)? || self.remove(&first);
            }
        }
        if changed {
            return Ok(true);
        }
        for (name, place) in self.names_with(Roles::IDREF) {
            if ids.contains_key(&name) {
                continue;
            }
            let start = self.rng.usize(..ids.len().max(1));
            if ids
                .keys()
                .cycle()
                .skip(start)
                .take(ids.len().min(50))
                .any(|id| self.put(&place, &Literal::plain(id.as_str())))
            {
                changed = true;
            } else if let Some(holder) = self.plant(Roles::ID, &Literal::plain(name.as_str()))? {
                ids.insert(name, holder);
                changed = true;
            } else {
                changed |= self.remove(&place);
            }
        }
        Ok(changed)
    }

    /// Puts `literal` where it has `role`: into an attribute that is absent so far, or else into a new element.
    fn plant(&mut self, role: Roles, literal: &Literal) -> Result<Option<Place>> {
        let mut nodes = self.draft.subtree(Draft::ROOT);
        self.rng.shuffle(&mut nodes);
        nodes.sort_by_key(|&node| Some(node) == self.draft.marked);
        for &node in &nodes {
            let Some(attribute) = holder(self.automaton, self.draft.nodes[node].content, role) else { continue };
            let place = Place { node, attribute };
            if self.draft.value(&place).is_none() && self.put(&place, literal) {
                return Ok(Some(place));
            }
        }
        for from in std::iter::once(Draft::ROOT).chain(nodes).take(20) {
            let own = self.draft.nodes[from].content;
            let way = self.route_anywhere(from, |automaton, content| {
                content != own && holder(automaton, content, role).is_some()
            })?;
            let Some(node) = way.map_or(Ok(None), |way| self.follow_anew(from, &way))? else { continue };
            let place =
                Place { node, attribute: holder(self.automaton, self.draft.nodes[node].content, role).flatten() };
            if self.put(&place, literal) {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }
}
