//! One deterministic content model for several source models.
//!
//! Models are compared by their labels: names and wildcards. If one source has the words of all and is fit for XSD, it
//! is the template, and the output keeps its shape and its groups. Otherwise the expression is found anew.

use std::borrow::Cow;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::closure::Closure;
use super::heads::expressible;
use crate::diagnostic::Origin;
use crate::grammar::{
    Case, Element, ElementId, Group, GroupId, Head, Model, NameClass, Particle, Process, Role, Term, Type, TypeId,
    Typing, Wildcard,
};
use crate::regular::{Notation, Regex};
use crate::values::ValueSet;
use crate::xml::Name;

/// After this many clashes with wildcards, all that overlap are merged at once.
const MOST_CLASHES: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Name(Name),
    Any(Wildcard),
}

impl Label {
    pub fn is_lax(&self) -> bool {
        matches!(self, Label::Any(wildcard) if wildcard.process == Process::Lax)
    }

    fn overlaps(&self, other: &Label) -> bool {
        match (self, other) {
            (Label::Name(a), Label::Name(b)) => a == b,
            (Label::Name(name), Label::Any(wildcard)) | (Label::Any(wildcard), Label::Name(name)) => {
                wildcard.names.contains(name)
            }
            (Label::Any(a), Label::Any(b)) => a.names.overlaps(&b.names),
        }
    }
}

/// Two labels that could match one child at one place.
pub(super) fn clash(labels: &Regex<Label>) -> Option<(&Label, &Label)> {
    labels.ambiguity_by(|label| matches!(label, Label::Name(_)).then_some(label), Label::overlaps)
}

type Children = IndexMap<Name, BTreeSet<ElementId>, FxBuildHasher>;

impl<'g> Closure<'_, 'g> {
    /// The particles of a source model that name elements, through all groups but wildcards.
    fn named_particles<'m>(&self, model: &'m Model, visit: &mut impl FnMut(&'g Name, ElementId, &'m Origin))
    where
        'g: 'm,
    {
        for particle in model.symbols() {
            match particle.term {
                Term::Element(rule) => self.source[rule]
                    .names
                    .as_finite()
                    .into_iter()
                    .flatten()
                    .for_each(|name| visit(name, rule, &particle.origin)),
                Term::Group(group) if matches!(self.source[group].role, Role::Wildcard(_)) => {}
                Term::Group(group) => self.named_particles(&self.source[group].model, visit),
            }
        }
    }

    pub fn children_of(&self, models: &[&Model]) -> Children {
        let mut children = Children::default();
        for model in models {
            self.named_particles(model, &mut |name, rule, _| {
                _ = children.entry(name.clone()).or_default().insert(rule)
            });
        }
        children
    }

    pub fn labels(&self, model: &Model) -> Regex<Label> {
        self.labels_keeping(model, false)
    }

    fn labels_keeping(&self, model: &Model, in_wildcard: bool) -> Regex<Label> {
        let source = self.source;
        // Distinct rules can share a label, and a difference does not survive that.
        let shares_label = |model: &Model| {
            !source
                .expand(model, &mut Regex::Symbol)
                .symbols()
                .into_iter()
                .unique()
                .flat_map(|&rule| source[rule].names.as_finite().unwrap_or_default())
                .all_unique()
        };
        if !in_wildcard && model.is_boolean() && shares_label(model) {
            let plain = source.expand(model, &mut Regex::Symbol).rewritten_for(Notation::Plain).regex;
            return plain.substitute(&mut |&rule| self.labels_of_rule(rule));
        }
        model.substitute(&mut |particle| match particle.term {
            Term::Element(rule) => self.labels_of_rule(rule),
            Term::Group(group) => match &source[group].role {
                Role::Wildcard(wildcard) => Regex::Symbol(Label::Any(self.source_wildcard(wildcard, group))),
                _ => self.labels_keeping(&source[group].model, true),
            },
        })
    }

    fn labels_of_rule(&self, rule: ElementId) -> Regex<Label> {
        let element = &self.source[rule];
        let Some(names) = element.names.as_finite() else {
            let process = if self.lax.contains(&rule) { Process::Lax } else { Process::Skip };
            return Regex::Symbol(Label::Any(Wildcard {
                names: expressible(&element.names.covering_namespaces(), true),
                process,
            }));
        };
        Regex::choice(names.iter().cloned().map(Label::Name).map(Regex::Symbol))
    }

    fn source_wildcard(&self, wildcard: &Wildcard, group: GroupId) -> Wildcard {
        let members = self.source[group].model.symbols().into_iter().filter_map(|particle| particle.term.as_element());
        let mut undeclared = members.filter(|&rule| self.source[rule].names.as_finite().is_none());
        let must_skip = wildcard.process == Process::Lax && undeclared.any(|rule| !self.lax.contains(&rule));
        Wildcard {
            names: expressible(&wildcard.names, true),
            process: if must_skip { Process::Skip } else { wildcard.process },
        }
    }

    /// `model` as a template, if XSD can write it in its own shape.
    fn as_template<'m>(&self, model: &'m Model, labels: &Regex<Label>) -> Option<Cow<'m, Model>> {
        if model.is_boolean() || clash(labels).is_some() || has_wildcard_in_all(labels) {
            return None;
        }
        if !labels.has(&|part| matches!(part, Regex::All(_))) {
            return Some(Cow::Borrowed(model));
        }
        // An `xs:all` stands at the top, and a substitution group counts as one of its members.
        let terms = super::names::without_named_groups(self.source, model);
        let is_member = |term: &&Term| !matches!(**term, Term::Group(group) if !matches!(self.source[group].role, Role::Substitution(_)));
        let is_one_name =
            |term: &&Term| term.as_element().is_none_or(|rule| self.source[rule].names.as_single().is_some());
        let fits = terms.fits(Notation::Xsd) && terms.symbols().iter().all(|term| is_member(term) && is_one_name(term));
        fits.then(|| match model.as_repeat().0 {
            Regex::All(_) => Cow::Borrowed(model),
            _ => Cow::Owned(terms.substitute(&mut |&term| term.into())),
        })
    }

    /// The model for `sources` among the children of the output type `owner`, and its labels.
    pub fn model(&mut self, sources: &[&Model], owner: TypeId) -> (Model, Regex<Label>) {
        let candidates: Vec<(&Model, Regex<Label>)> = sources
            .iter()
            .rev()
            .map(|&model| (model, self.labels(model)))
            .unique_by(|(_, labels)| labels.clone())
            .collect();
        let is_template = |labels: &Regex<Label>| {
            candidates.iter().all(|(_, other)| other == labels || labels.surely_includes(other))
        };
        let widest = candidates
            .iter()
            .max_by_key(|(_, labels)| labels.symbols().len())
            .into_iter()
            .chain(candidates.iter().take(3))
            .find(|(_, labels)| is_template(labels));
        if let Some((model, labels)) = widest
            && !labels.is_boolean()
            && let Some(template) = self.as_template(model, labels)
        {
            return (self.in_shape_of(&template, owner), labels.clone());
        }
        let labels = match widest {
            Some((_, labels)) => labels.clone(),
            None => Regex::choice(candidates.iter().rev().map(|(_, labels)| labels.clone())),
        };
        let labels = self.deterministic(labels, owner);
        let mut origins: IndexMap<&Name, &Origin> = IndexMap::new();
        sources
            .iter()
            .for_each(|model| self.named_particles(model, &mut |name, _, origin| _ = origins.insert(name, origin)));
        let model = labels.map(&mut |label| {
            let origin = if let Label::Name(name) = label { origins.get(name).copied().cloned() } else { None };
            Particle { term: self.term(label, owner), origin: origin.unwrap_or_default() }
        });
        (model, labels)
    }

    /// Where a wildcard competes with another label, one wildcard takes the place of both.
    fn deterministic(&self, labels: Regex<Label>, owner: TypeId) -> Regex<Label> {
        let has_wildcard = |labels: &Regex<Label>| labels.symbols().iter().any(|label| matches!(label, Label::Any(_)));
        let mut labels = if has_wildcard(&labels) && !labels.is_boolean() {
            self.absorbed(&labels.simplified(), owner)
        } else {
            labels
        };
        for round in 0.. {
            labels = labels.rewritten_for(Notation::Xsd).regex;
            if has_wildcard_in_all(&labels) {
                labels = labels.rewritten_for(Notation::Dtd).regex;
            }
            let Some((a, b)) = clash(&labels) else { break };
            let all = labels.symbols();
            let rivals: Vec<Label> = match round < MOST_CLASHES {
                true => vec![a.clone(), b.clone()],
                false => all
                    .iter()
                    .filter(|&&own| all.iter().any(|&other| other != own && own.overlaps(other)))
                    .map(|&own| own.clone())
                    .collect(),
            };
            let Some(merged) = self.covering(&rivals, owner) else { break };
            labels = labels
                .map(&mut |label| if rivals.contains(label) { Label::Any(merged.clone()) } else { label.clone() });
        }
        labels
    }

    /// Drops from each choice the names that a wildcard of the same choice matches.
    fn absorbed(&self, labels: &Regex<Label>, owner: TypeId) -> Regex<Label> {
        let labels = labels.with_parts(labels.parts().map(|part| self.absorbed(part, owner)));
        let Regex::Choice(parts) = &labels else { return labels };
        let leaves =
            || parts.iter().filter_map(|part| if let Regex::Symbol(label) = part { Some(label) } else { None });
        let wildcards = leaves().filter(|label| matches!(label, Label::Any(_))).collect_vec();
        let rivals: Vec<Label> =
            leaves().filter(|label| wildcards.iter().any(|wildcard| wildcard.overlaps(label))).cloned().collect();
        let Some(merged) = self.covering(&rivals, owner) else { return labels };
        let is_rival = |part: &Regex<Label>| matches!(part, Regex::Symbol(label) if wildcards.iter().any(|wildcard| wildcard.overlaps(label)));
        Regex::choice(parts.iter().filter(|part| !is_rival(part)).cloned().chain([Regex::Symbol(Label::Any(merged))]))
    }

    /// A wildcard for the wildcards among `labels` that also accepts the named ones. `None` if there is none among them.
    fn covering(&self, labels: &[Label], owner: TypeId) -> Option<Wildcard> {
        let wildcards = labels
            .iter()
            .filter_map(|label| if let Label::Any(wildcard) = label { Some(wildcard.clone()) } else { None });
        let merged = wildcards.reduce(|a, b| a.joined(&b))?;
        let is_declared = |label: &Label| match label {
            Label::Name(name) => self
                .globals
                .get(name)
                .is_some_and(|global| self.merged[owner].children.get(name).is_some_and(|own| own.is_subset(global))),
            Label::Any(_) => true,
        };
        let process = if labels.iter().all(is_declared) { merged.process } else { Process::Skip };
        Some(Wildcard { names: expressible(&merged.names, true), process })
    }

    fn term(&mut self, label: &Label, owner: TypeId) -> Term {
        match label {
            Label::Any(wildcard) => Term::Group(self.wildcard(wildcard)),
            Label::Name(name) => {
                let rules = self.merged[owner].children.get(name).cloned().unwrap_or_default();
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
            Term::Group(group) if !matches!(self.source[group].role, Role::Wildcard(_)) => &self.source[group],
            _ => return self.labels(template).map(&mut |label| with_origin(self.term(label, owner))),
        };
        let model = self.in_shape_of(&group.model, owner);
        let Role::Named(name) = &group.role else { return model };
        let key = (name.clone(), model.map(&mut |particle| particle.term));
        let new = || self.out.groups.push(Group { role: group.role.clone(), model, origin: group.origin.clone() });
        Regex::Symbol(with_origin(Term::Group(*self.groups.entry(key).or_insert_with(new))))
    }

    /// The output's group for a wildcard: the global elements that it finds, and a rule for the other names.
    pub fn wildcard(&mut self, wildcard: &Wildcard) -> GroupId {
        if let Some(&group) = self.wildcards.get(wildcard) {
            return group;
        }
        let group = self.out.groups.push(Group {
            role: Role::Wildcard(wildcard.clone()),
            model: Regex::NOTHING,
            origin: Origin::default(),
        });
        self.wildcards.insert(wildcard.clone(), group);
        let is_found = |name: &Name| wildcard.process != Process::Skip && wildcard.names.contains(name);
        let found = self
            .globals
            .iter()
            .filter(|(name, _)| is_found(name))
            .map(|(name, rules)| (name.clone(), rules.clone()))
            .collect_vec();
        let mut members = found.iter().map(|(name, rules)| self.element(name, rules)).collect_vec();
        let typing = match wildcard.process {
            Process::Skip => Typing::Cases(vec![Case::always(self.skipped_type())]),
            process => Typing::Undeclared { any_type: self.any_type, strict: process == Process::Strict },
        };
        let others = wildcard.names.difference(&NameClass::names(found.into_iter().map(|(name, _)| name)));
        members.push(self.out.elements.push(Element::new(others, typing)));
        self.choices.push(Vec::new());
        self.out.groups[group].model = Regex::Choice(members.into_iter().map(Model::from).collect());
        group
    }

    fn skipped_type(&mut self) -> TypeId {
        if let Some(ty) = self.out.elements.iter().find_map(Element::skipped_type) {
            return ty;
        }
        let (element, head) =
            (self.out.elements.next_idx(), Head { others: NameClass::any(), ..Head::with_text(ValueSet::any()) });
        let ty = self.out.types.push(Type::new(head, Model::from(element).star()));
        self.merged.push(Default::default());
        self.out.elements.push(Element::new(NameClass::any(), Typing::Cases(vec![Case::always(ty)])));
        self.choices.push(Vec::new());
        ty
    }
}

fn has_wildcard_in_all(labels: &Regex<Label>) -> bool {
    labels
        .has(&|part| matches!(part, Regex::All(_)) && part.symbols().iter().any(|label| matches!(label, Label::Any(_))))
}
