//! From the labels of a merged model to particles of the output.

use indexmap::IndexMap;
use itertools::Itertools;

use super::Paths;
use crate::formats::xsd::write::labels::Label;
use crate::grammar::{Group, Model, Particle, Role, Term, TypeId};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::xml::Name;

impl Paths<'_, '_> {
    /// The model for `sources` among the children of the output type `owner`, and its labels.
    pub fn model(&mut self, sources: &[&Model], owner: TypeId) -> (Model, Regex<Label>) {
        let (labels, template) = self.models.choose(sources, &self.draft.merged[&owner].children);
        if let Some(template) = template {
            return (self.in_shape_of(&template, owner), labels);
        }
        let mut origins: IndexMap<&Name, &Origin> = IndexMap::new();
        sources.iter().for_each(|model| {
            self.models.named_particles(model, &mut |name, _, origin| _ = origins.insert(name, origin))
        });
        let model = labels.map(&mut |label| {
            let origin = if let Label::Name(name) = label { origins.get(name).copied().cloned() } else { None };
            Particle { term: self.term(label, owner), origin: origin.unwrap_or_default() }
        });
        (model, labels)
    }

    fn term(&mut self, label: &Label, owner: TypeId) -> Term {
        match label {
            Label::Any(wildcard) => Term::Group(self.known.wildcards.group(&mut self.draft.grammar, wildcard)),
            Label::Name(name) => {
                let rules = self.draft.merged[&owner].children.get(name).cloned().unwrap_or_default();
                Term::Element(self.element(name, &rules))
            }
        }
    }

    fn in_shape_of(&mut self, template: &Model, owner: TypeId) -> Model {
        let Regex::Symbol(particle) = template else {
            let parts = template.parts().map(|part| self.in_shape_of(part, owner)).collect_vec();
            return template.with_same_shape(parts);
        };
        let with_origin = |term: Term| Particle { term, origin: particle.origin.clone() };
        let group = match particle.term {
            Term::Group(group) if !matches!(self.models.source[group].role, Role::Wildcard(_)) => {
                &self.models.source[group]
            }
            _ => return self.models.labels(template).map(&mut |label| with_origin(self.term(label, owner))),
        };
        let model = self.in_shape_of(&group.model, owner);
        let Role::Named(name) = &group.role else { return model };
        let key = (name.clone(), model.map(&mut |particle| particle.term));
        let new =
            || self.draft.grammar.groups.push(Group { role: group.role.clone(), model, origin: group.origin.clone() });
        Regex::Symbol(with_origin(Term::Group(*self.known.groups.entry(key).or_insert_with(new))))
    }
}
