//! One deterministic content model for several source models.
//!
//! Models are compared by their labels: names and wildcards. If one source has the words of all and is fit for XSD, it
//! is the template, and the output keeps its shape and its groups. Otherwise the expression is found anew.

use std::borrow::Cow;

use itertools::Itertools;

use super::super::labels::{Label, clash};
use super::super::wildcards::expressible;
use super::alike::Alike;
use super::lookup::{Lookup, RulesByName};
use crate::grammar::{ElementId, Grammar, GroupId, Model, Process, Role, Term, Wildcard};
use crate::origin::Origin;
use crate::regular::{Notation, Regex};
use crate::xml::Name;

/// After this many clashes with wildcards, all that overlap are merged at once.
const MOST_CLASHES: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Models<'g> {
    pub source: &'g Grammar,
    pub lookup: &'g Lookup,
}

impl<'g> Models<'g> {
    /// The particles of a source model that name elements, through all groups but wildcards.
    pub fn named_particles<'m>(&self, model: &'m Model, visit: &mut impl FnMut(&'g Name, ElementId, &'m Origin))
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

    pub fn children_of(&self, models: &[&Model]) -> RulesByName {
        let mut children = RulesByName::default();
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
            let process = if self.lookup.lax.contains(&rule) { Process::Lax } else { Process::Skip };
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
        let must_skip = wildcard.process == Process::Lax && undeclared.any(|rule| !self.lookup.lax.contains(&rule));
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
        let terms = without_named_groups(self.source, model);
        let is_member = |term: &&Term| !matches!(**term, Term::Group(group) if !matches!(self.source[group].role, Role::Substitution(_)));
        let is_one_name =
            |term: &&Term| term.as_element().is_none_or(|rule| self.source[rule].names.as_single().is_some());
        let fits = terms.fits(Notation::Xsd) && terms.symbols().iter().all(|term| is_member(term) && is_one_name(term));
        fits.then(|| match model.as_repeat().0 {
            Regex::All(_) => Cow::Borrowed(model),
            _ => Cow::Owned(terms.substitute(&mut |&term| term.into())),
        })
    }

    /// The labels for `sources` among these `children`, and the source model that has their shape, if one does.
    pub fn choose<'m>(&self, sources: &[&'m Model], children: &RulesByName) -> (Regex<Label>, Option<Cow<'m, Model>>) {
        let candidates: Vec<(&'m Model, Regex<Label>)> = sources
            .iter()
            .rev()
            .map(|&model| (model, self.labels(model)))
            .unique_by(|(_, labels)| labels.clone())
            .collect();
        let alike = Alike::among(candidates.iter().map(|(_, labels)| labels));
        let folded = candidates.iter().map(|(_, labels)| alike.folded(labels)).collect_vec();
        let is_template = |labels: &Regex<Label>| {
            let labels = alike.folded(labels);
            folded.iter().all(|other| *other == labels || labels.surely_includes(other))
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
            return (labels.clone(), Some(template));
        }
        let labels = match widest {
            Some((_, labels)) => alike.folded(labels),
            None => Regex::choice(folded.iter().rev().cloned()),
        };
        (alike.unfolded(&self.deterministic(labels, children)), None)
    }

    /// Where a wildcard competes with another label, one wildcard takes the place of both.
    fn deterministic(&self, labels: Regex<Label>, children: &RulesByName) -> Regex<Label> {
        let has_wildcard = |labels: &Regex<Label>| labels.symbols().iter().any(|label| matches!(label, Label::Any(_)));
        let mut labels = if has_wildcard(&labels) && !labels.is_boolean() {
            self.absorbed(&labels.simplified(), children)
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
            let Some(merged) = self.covering(&rivals, children) else { break };
            labels = labels
                .map(&mut |label| if rivals.contains(label) { Label::Any(merged.clone()) } else { label.clone() });
        }
        labels
    }

    /// Drops from each choice the names that a wildcard of the same choice matches.
    fn absorbed(&self, labels: &Regex<Label>, children: &RulesByName) -> Regex<Label> {
        let labels = labels.with_parts(labels.parts().map(|part| self.absorbed(part, children)));
        let Regex::Choice(parts) = &labels else { return labels };
        let leaves =
            || parts.iter().filter_map(|part| if let Regex::Symbol(label) = part { Some(label) } else { None });
        let wildcards = leaves().filter(|label| matches!(label, Label::Any(_))).collect_vec();
        let rivals: Vec<Label> =
            leaves().filter(|label| wildcards.iter().any(|wildcard| wildcard.overlaps(label))).cloned().collect();
        let Some(merged) = self.covering(&rivals, children) else { return labels };
        let is_rival = |part: &Regex<Label>| matches!(part, Regex::Symbol(label) if wildcards.iter().any(|wildcard| wildcard.overlaps(label)));
        Regex::choice(parts.iter().filter(|part| !is_rival(part)).cloned().chain([Regex::Symbol(Label::Any(merged))]))
    }

    /// A wildcard for the wildcards among `labels` that also accepts the named ones. `None` if there is none among them.
    fn covering(&self, labels: &[Label], children: &RulesByName) -> Option<Wildcard> {
        let wildcards = labels
            .iter()
            .filter_map(|label| if let Label::Any(wildcard) = label { Some(wildcard.clone()) } else { None });
        let merged = wildcards.reduce(|a, b| a.joined(&b))?;
        let is_declared = |label: &Label| match label {
            Label::Name(name) => self
                .lookup
                .globals
                .get(name)
                .is_some_and(|global| children.get(name).is_some_and(|own| own.is_subset(global))),
            Label::Any(_) => true,
        };
        let process = if labels.iter().all(is_declared) { merged.process } else { Process::Skip };
        Some(Wildcard { names: expressible(&merged.names, true), process })
    }
}

fn has_wildcard_in_all(labels: &Regex<Label>) -> bool {
    labels
        .has(&|part| matches!(part, Regex::All(_)) && part.symbols().iter().any(|label| matches!(label, Label::Any(_))))
}

pub(super) fn without_named_groups(grammar: &Grammar, model: &Model) -> Regex<Term> {
    model.substitute(&mut |particle| match particle.term {
        Term::Group(group) if matches!(grammar[group].role, Role::Named(_)) => {
            without_named_groups(grammar, &grammar[group].model)
        }
        term => Regex::Symbol(term),
    })
}
