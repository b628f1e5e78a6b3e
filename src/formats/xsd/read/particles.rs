//! Content models and named groups, in the shape that the source gives them.

use super::Reader;
use super::index::Space;
use super::item::Item;
use super::order::{in_dependency_order, too_deep};
use super::tag::Tag;
use super::wildcards::wildcard;
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Group, GroupId, Model, Particle, Role, Term};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::origin::Origin;
use crate::regular::{Count, Regex};

/// The measure of a model with its named groups expanded.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    depth: usize,
    size: usize,
    /// Whether it requires no child. The standard counts an empty choice as such.
    pub emptiable: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn read_groups(&mut self) -> Result<()> {
        let index = self.index;
        self.grammar.groups.extend(index.items(Space::Group).map(|(_, item)| {
            let role = match index.owns_name(Space::Group, item) {
                true => Role::Named(item.global_name()),
                false => Role::Labelled(item.local_name().into()),
            };
            Group { role, model: Model::EMPTY, origin: item.origin() }
        }));
        self.extents = vec![Extent::default(); self.grammar.groups.len()];
        for (number, item) in index.items(Space::Group) {
            self.grammar.groups[number].model = self.particle(item.body(), 0)?.unwrap_or(Model::EMPTY);
        }
        let groups = in_dependency_order(index, Space::Group, |number, _| {
            let mentions = self.grammar.groups[number].model.symbols();
            Ok(mentions.into_iter().filter_map(|particle| self.named_group(particle)).collect())
        })?;
        for (number, item) in groups {
            self.extents[number] = self.checked_extent(&self.grammar.groups[number].model, item)?;
        }
        Ok(())
    }

    /// Fails if later layers could not afford to expand `model`.
    pub(super) fn checked_extent(&self, model: &Model, owner: Item<'a>) -> Result<Extent> {
        let extent = self.extent(model);
        if extent.depth > MAX_SCHEMA_NESTING {
            return Err(too_deep("the groups and base types of this content model", owner));
        }
        let checked = self.limits.check_states("this content model, with its groups expanded,", extent.size);
        checked.map(|()| extent).map_err(|error| error.at(owner.location()))
    }

    fn extent(&self, model: &Model) -> Extent {
        let element = Extent { depth: 0, size: 1, emptiable: false };
        match model {
            Regex::Symbol(particle) => self.named_group(particle).map_or(element, |group| self.extents[group]),
            Regex::Repeat(body, count) => {
                let body = self.extent(body);
                Extent { emptiable: body.emptiable || count.min == 0, ..body }
            }
            group => {
                let is_choice = matches!(group, Regex::Choice(parts) if !parts.is_empty());
                let mut whole = Extent { depth: 1, size: 1, emptiable: !is_choice };
                for part in group.parts().map(|part| self.extent(part)) {
                    whole.depth = whole.depth.max(part.depth + 1);
                    whole.size = whole.size.saturating_add(part.size);
                    whole.emptiable =
                        if is_choice { whole.emptiable || part.emptiable } else { whole.emptiable && part.emptiable };
                }
                whole
            }
        }
    }

    /// The number of the `xs:group` that it mentions, if it mentions one.
    fn named_group(&self, particle: &Particle) -> Option<usize> {
        match particle.term {
            Term::Group(id) if id.index() < self.extents.len() => Some(id.index()),
            _ => None,
        }
    }

    /// `depth` counts the model groups around it. A particle that may not occur is checked, and then dropped.
    pub(super) fn particle(&mut self, item: Item<'a>, depth: usize) -> Result<Option<Model>> {
        let count = item.count()?;
        let model = match item.tag {
            Tag::Sequence | Tag::Choice | Tag::All => self.model_group(item, count, depth)?,
            _ => Regex::Symbol(self.mention(item, count, depth)?),
        };
        Ok(match count {
            Count::NEVER => None,
            Count::ONCE => Some(model),
            _ => Some(Regex::Repeat(Box::new(model), count)),
        })
    }

    fn model_group(&mut self, item: Item<'a>, count: Count, depth: usize) -> Result<Model> {
        if depth >= MAX_SCHEMA_NESTING {
            return Err(too_deep("these particles", item));
        }
        if item.tag == Tag::All {
            check_all(item, count)?;
        }
        let mut parts = Vec::new();
        for child in item.children() {
            parts.extend(self.particle(child, depth + 1)?);
        }
        Ok(match item.tag {
            Tag::Choice => Regex::Choice(parts),
            Tag::All if !parts.is_empty() => Regex::All(parts),
            _ => Regex::Sequence(parts),
        })
    }

    fn mention(&mut self, item: Item<'a>, count: Count, depth: usize) -> Result<Particle> {
        let term = match (item.tag, item.get("ref")) {
            (Tag::Element, None) => {
                let element = ElementId::new(self.index.number_of(item));
                return Ok(Particle { term: Term::Element(element), origin: self.grammar[element].origin.clone() });
            }
            (Tag::Element, Some(written)) => {
                self.element_reference(ElementId::new(self.index.resolve(Space::Element, item, written)?))
            }
            (_, Some(written)) => {
                let number = self.index.resolve(Space::Group, item, written)?;
                let is_all = self.index.item(Space::Group, number).is_some_and(|group| group.body().tag == Tag::All);
                if is_all && count != Count::NEVER && (depth > 0 || count.max != Some(1)) {
                    let error =
                        item.error(format!("the group `{written}` is an `xs:all`, which cannot be nested or repeated"));
                    return Err(error.note("in XSD 1.0 it must be the whole content of a type"));
                }
                Term::Group(GroupId::new(number))
            }
            (_, None) => {
                let group = self.wildcard_group(wildcard(item), Origin::from(item.location()));
                Term::Group(group.map_err(|error| error.at(item.location()))?)
            }
        };
        Ok(Particle { term, origin: item.origin() })
    }
}

fn check_all(all: Item<'_>, count: Count) -> Result<()> {
    if count.max != Some(1) {
        return Err(all.error("the `maxOccurs` of `xs:all` must be 1"));
    }
    for element in all.children() {
        if !Count::OPTIONAL.includes(element.count()?) {
            let error = element.error("an element in `xs:all` may occur at most once");
            return Err(error.note("higher counts belong to XSD 1.1: use a repeated `xs:choice`"));
        }
    }
    Ok(())
}
