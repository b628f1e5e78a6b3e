//! One deterministic model for several source models, with their named groups where those can stay.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::super::order;
use super::Builder;
use crate::formats::write::lineup::mentions;
use crate::formats::xsd::write::labels::Label;
use crate::formats::xsd::write::wildcards::expressible;
use crate::grammar::{ElementId, Group, GroupId, Model, NameClass, Particle, Process, Role, Term, Wildcard};
use crate::origin::Origin;
use crate::regular::{Notation, Regex};
use crate::xml::Name;

/// What lines up between models.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Element(Name),
    Group(Name),
    Any(Wildcard),
}

/// What has been given up so far to make one model deterministic.
#[derive(Default)]
struct Compromise {
    /// The groups that are spelled out.
    opened: FxHashSet<Name>,
    /// A head in place of its member, or a wildcard in place of what it matches.
    stand_ins: FxHashMap<Key, Key>,
    /// Whether a child is named once, even if a source repeats it.
    names_once: bool,
    has_no_order: bool,
}

impl Compromise {
    fn in_place_of<'a>(&'a self, key: &'a Key) -> &'a Key {
        std::iter::successors(Some(key), |key| self.stand_ins.get(key)).last().unwrap_or(key)
    }
}

/// The source models over keys. A symbol is the number of a key together with which of its occurrences it is.
#[derive(Default)]
struct Keyed<'g> {
    models: Vec<Regex<usize>>,
    symbols: IndexSet<(Key, usize), FxBuildHasher>,
    origins: Vec<Vec<Origin>>,
    rules: FxHashMap<&'g Name, BTreeSet<ElementId>>,
    /// In the model being read.
    occurrences: FxHashMap<Key, usize>,
}

impl<'g> Builder<'_, 'g> {
    /// `None` while the group is being made: two operands may nest two groups in each other.
    pub(super) fn group(&mut self, name: &Name) -> Option<GroupId> {
        if let Some(&known) = self.known.groups.get(name) {
            return known;
        }
        self.known.groups.insert(name.clone(), None);
        let versions = self.operands.groups[name].iter().map(|&group| &self.operands.grammar[group]).collect_vec();
        let model = self.model(&versions.iter().map(|group| group.model.clone()).collect_vec(), false);
        let origin = Origin::merged(versions.iter().map(|group| &group.origin));
        let id = self.built.grammar.groups.push(Group { role: Role::Named(name.clone()), model, origin });
        self.known.groups.insert(name.clone(), Some(id));
        Some(id)
    }

    /// Each round of the loop gives something up for good, and a repeated choice of what is left is always fit.
    pub(super) fn model(&mut self, sources: &[Model], has_no_order: bool) -> Model {
        if sources.iter().all(Model::is_empty) {
            return Model::EMPTY;
        }
        let mut compromise = Compromise { has_no_order, names_once: has_no_order, ..Compromise::default() };
        loop {
            let mut keyed = Keyed::default();
            for source in sources {
                keyed.occurrences.clear();
                let model = self.keyed(source, &compromise, &mut keyed);
                keyed.models.push(model);
            }
            let merged = if compromise.has_no_order {
                order::repeated_choice(&keyed.models)
            } else {
                order::merge(&keyed.models)
            };
            let conflict = self
                .misplaced_all(&merged, &keyed)
                .or_else(|| self.repetition(&merged, &keyed))
                .or_else(|| self.ambiguity(&merged, &keyed));
            if !conflict.is_some_and(|(a, b)| self.settle(a, b, &keyed, &mut compromise)) {
                return merged.map(&mut |&symbol| self.particle(symbol, &keyed));
            }
        }
    }

    fn keyed(&mut self, model: &Model, compromise: &Compromise, keyed: &mut Keyed<'g>) -> Regex<usize> {
        let source = &self.operands.grammar;
        let Regex::Symbol(Particle { term, origin }) = model else {
            let parts = model.parts().map(|part| self.keyed(part, compromise, keyed)).collect();
            return match model {
                Regex::Choice(_) => Regex::Choice(parts),
                Regex::All(_) => Regex::All(parts),
                Regex::Repeat(_, count) => Regex::Repeat(Box::new(Regex::EMPTY), *count).with_same_shape(parts),
                _ => Regex::Sequence(parts),
            };
        };
        let group = match *term {
            Term::Element(rule) => return self.keyed_element(rule, origin, compromise, keyed),
            Term::Group(group) => &source[group],
        };
        match &group.role {
            Role::Wildcard(wildcard) => keyed.symbol(Key::Any(wildcard.clone()), origin, compromise),
            Role::Named(name) if !compromise.opened.contains(name) && self.group(name).is_some() => {
                keyed.symbol(Key::Group(name.clone()), origin, compromise)
            }
            Role::Named(_) | Role::Labelled(_) => self.keyed(&group.model, compromise, keyed),
            &Role::Substitution(head) => {
                let has_left = |&member: &ElementId| {
                    let names = source[member].names.as_single().zip(source[head].names.as_single());
                    names.is_some_and(|(member, head)| !self.substitutions.stands_for(member, head))
                };
                let members = group.model.symbols().into_iter().filter_map(|particle| particle.term.as_element());
                let left = members.filter(has_left).collect_vec();
                let own = self.keyed_element(head, origin, compromise, keyed);
                let left =
                    left.into_iter().map(|member| self.keyed_element(member, &Origin::default(), compromise, keyed));
                Regex::choice([own].into_iter().chain(left).unique())
            }
        }
    }

    fn keyed_element(
        &self,
        rule: ElementId,
        origin: &Origin,
        compromise: &Compromise,
        keyed: &mut Keyed<'g>,
    ) -> Regex<usize> {
        let Some(name) = self.operands.grammar[rule].names.as_single() else { return Regex::NOTHING };
        keyed.rules.entry(name).or_default().insert(rule);
        keyed.symbol(Key::Element(name.clone()), origin, compromise)
    }

    fn particle(&mut self, symbol: usize, keyed: &Keyed) -> Particle {
        let term = match &keyed.symbols[symbol].0 {
            Key::Element(name) => self.term(self.rules(name, keyed)),
            Key::Group(name) => Term::Group(self.known.groups[name].unwrap_or(GroupId::new(0))),
            Key::Any(wildcard) => Term::Group(self.known.wildcards.group(&mut self.built.grammar, wildcard)),
        };
        Particle { term, origin: Origin::merged(&keyed.origins[symbol]) }
    }

    fn rules<'k>(&self, name: &Name, keyed: &'k Keyed) -> &'k BTreeSet<ElementId> {
        static NONE: BTreeSet<ElementId> = BTreeSet::new();
        keyed.rules.get(name).unwrap_or(&NONE)
    }

    fn is_global(&self, name: &Name, keyed: &Keyed) -> bool {
        self.demands.with_joined(self.rules(name, keyed)).iter().any(|&rule| self.operands.grammar[rule].global)
    }

    fn merged_group(&self, key: &Key) -> Option<&Model> {
        let Key::Group(name) = key else { return None };
        Some(&self.built.grammar[self.known.groups[name]?].model)
    }

    /// An `xs:all` is a whole model, and holds only elements.
    fn misplaced_all(&self, merged: &Regex<usize>, keyed: &Keyed) -> Option<(usize, usize)> {
        let is_all = |part: &Regex<usize>| matches!(part, Regex::All(_));
        let symbols = merged.symbols().into_iter().copied();
        let culprit = if merged.has(&is_all) {
            let other = symbols.clone().find(|&symbol| !matches!(keyed.symbols[symbol].0, Key::Element(_)));
            other.or_else(|| symbols.clone().next().filter(|_| !merged.fits(Notation::Xsd)))
        } else if matches!(merged.as_repeat(), (Regex::Symbol(_), count) if count.max == Some(1)) {
            None
        } else {
            symbols.clone().find(|&symbol| {
                self.merged_group(&keyed.symbols[symbol].0)
                    .is_some_and(|model| matches!(model.as_repeat().0, Regex::All(_)))
            })
        };
        culprit.map(|symbol| (symbol, symbol))
    }

    /// Two symbols that name one child, although no source does.
    fn repetition(&self, merged: &Regex<usize>, keyed: &Keyed) -> Option<(usize, usize)> {
        let out = &self.built.grammar;
        let names = |symbol: usize| match &keyed.symbols[symbol].0 {
            Key::Element(name) => vec![name],
            key => self
                .merged_group(key)
                .into_iter()
                .flat_map(|model| mentions(out, model))
                .filter_map(|(child, _)| out[child].names.as_single())
                .unique()
                .collect(),
        };
        let is_repeated_in_a_source = |name: &Name| {
            let has_twice = |model: &Regex<usize>| {
                model.symbols().into_iter().filter(|&&symbol| names(symbol).contains(&name)).count() > 1
            };
            self.operands.repeated.contains(name) && keyed.models.iter().any(has_twice)
        };
        let mut first = FxHashMap::default();
        let all =
            merged.symbols().into_iter().flat_map(|&symbol| names(symbol).into_iter().map(move |name| (symbol, name)));
        let mut again = all.filter_map(|(symbol, name)| Some((first.insert(name, symbol)?, symbol, name)));
        again.find(|&(.., name)| !is_repeated_in_a_source(name)).map(|(earlier, later, _)| (earlier, later))
    }

    /// Two symbols that could match one child at one place.
    fn ambiguity(&self, merged: &Regex<usize>, keyed: &Keyed) -> Option<(usize, usize)> {
        let labels = merged.substitute(&mut |&symbol| {
            let labels = match &keyed.symbols[symbol].0 {
                Key::Element(name) => {
                    self.element_labels(name, self.substitutions.is_head(name) && self.is_global(name, keyed))
                }
                Key::Any(wildcard) => Regex::Symbol(Label::Any(wildcard.clone())),
                group => self.merged_group(group).map_or(Regex::EMPTY, |model| self.labels(model)),
            };
            labels.map(&mut |label| (label.clone(), symbol))
        });
        labels.ambiguity_by(|(label, _)| label.as_name(), |a, b| a.0.overlaps(&b.0)).map(|(a, b)| (a.1, b.1))
    }

    fn element_labels(&self, name: &Name, is_head: bool) -> Regex<Label> {
        let members = if is_head { self.substitutions.members(name) } else { Vec::new() };
        Regex::choice([name].into_iter().chain(members).map(|name| Regex::Symbol(Label::Name(name.clone()))))
    }

    /// Those of a model of the output.
    fn labels(&self, model: &Model) -> Regex<Label> {
        let out = &self.built.grammar;
        let of_element = |id: ElementId, is_head| {
            out[id].names.as_single().map_or(Regex::NOTHING, |name| self.element_labels(name, is_head))
        };
        model.substitute(&mut |particle| match particle.term {
            Term::Element(element) => of_element(element, false),
            Term::Group(group) => match &out[group].role {
                &Role::Substitution(head) => of_element(head, true),
                Role::Wildcard(wildcard) => Regex::Symbol(Label::Any(wildcard.clone())),
                Role::Named(_) | Role::Labelled(_) => self.labels(&out[group].model),
            },
        })
    }

    /// Gives up the least that ends the conflict of two symbols. False if nothing is left to give up.
    fn settle(&mut self, a: usize, b: usize, keyed: &Keyed, compromise: &mut Compromise) -> bool {
        let (a, b) = (&keyed.symbols[a].0, &keyed.symbols[b].0);
        let size = |key: &Key| self.merged_group(key).map(|model| mentions(&self.built.grammar, model).len());
        if let Key::Group(name) = std::cmp::max_by_key(a, b, |key| size(key)) {
            return compromise.opened.insert(name.clone());
        }
        let stand_in = match (a, b) {
            _ if a == b && !compromise.names_once => return !std::mem::replace(&mut compromise.names_once, true),
            _ if a == b => return !std::mem::replace(&mut compromise.has_no_order, true),
            (Key::Element(member), Key::Element(head)) if self.substitutions.stands_for(member, head) => b.clone(),
            (Key::Any(first), Key::Any(second)) => {
                let joined = first.joined(second);
                Key::Any(Wildcard { names: expressible(&joined.names, true), ..joined })
            }
            (Key::Any(wildcard), Key::Element(name)) | (Key::Element(name), Key::Any(wildcard)) => {
                let process = if self.is_global(name, keyed) { wildcard.process } else { Process::Skip };
                let members =
                    self.substitutions.members(name).into_iter().chain([name]).map(|own| own.namespace.clone());
                let names = expressible(&wildcard.names.union(&NameClass::namespaces(members)), true);
                Key::Any(Wildcard { names, process })
            }
            _ => a.clone(),
        };
        let stand_in = compromise.in_place_of(&stand_in).clone();
        for replaced in [a, b].into_iter().filter(|&key| *key != stand_in) {
            // A head stands only for the global declaration of a name, so that must take in a local one.
            if let (Key::Element(name), Key::Element(_)) = (replaced, &stand_in) {
                let globals = self.operands.elements.get(name).into_iter().flatten();
                self.demands.join(&self.rules(name, keyed).iter().chain(globals).copied().collect());
            }
            compromise.stand_ins.insert(replaced.clone(), stand_in.clone());
        }
        true
    }
}

impl Keyed<'_> {
    fn symbol(&mut self, own: Key, origin: &Origin, compromise: &Compromise) -> Regex<usize> {
        let key = compromise.in_place_of(&own).clone();
        let occurrence = self.occurrences.entry(key.clone()).or_default();
        *occurrence += usize::from(!compromise.names_once);
        let is_itself = key == own;
        let (symbol, _) = self.symbols.insert_full((key, *occurrence));
        self.origins.resize(self.symbols.len(), Vec::new());
        self.origins[symbol].extend(is_itself.then(|| origin.clone()));
        Regex::Symbol(symbol)
    }
}
