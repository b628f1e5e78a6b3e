//! From the content specification of an element to its text and its model.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Rules;
use crate::diagnostic::Diagnostic;
use crate::grammar::{ElementId, Grammar, Group, GroupId, Head, Model, Role};
use crate::origin::Origin;
use crate::regular::{Count, Regex};
use crate::values::ValueSet;
use crate::xml::ReadContext;
use crate::xml::dtd::{ContentSpec, Dtd, ElementDeclaration, Particle, Term, Word};

pub(super) struct Contents<'a> {
    dtd: &'a Dtd,
    rules: &'a Rules,
    /// The choice of all elements, which every `ANY` shares. `Grammar::with_namespaces` knows it by its label.
    any: Option<GroupId>,
    /// The undeclared names that have had their warning.
    undeclared: FxHashSet<Word>,
}

impl<'a> Contents<'a> {
    pub fn new(dtd: &'a Dtd, rules: &'a Rules) -> Self {
        Contents { dtd, rules, any: None, undeclared: FxHashSet::default() }
    }

    /// The head has no attributes yet.
    pub fn of(
        &mut self,
        element: &ElementDeclaration,
        grammar: &mut Grammar,
        context: &mut ReadContext,
    ) -> (Head, Model) {
        let dtd = self.dtd;
        let warning = |message: String| Diagnostic::new(message).at(dtd.location(element.spot));
        let parent = dtd.word(element.name);
        let (text, names) = match &element.content {
            ContentSpec::Empty => (ValueSet::empty_string(), Regex::EMPTY),
            ContentSpec::Any => return (Head::with_text(ValueSet::any()), Model::from(self.any(grammar)).star()),
            ContentSpec::Mixed(names) => {
                let distinct = names.iter().copied().unique().map(Regex::Symbol).collect_vec();
                if distinct.len() < names.len() {
                    let repeated = names.iter().duplicates().map(|&name| dtd.word(name)).join("`, `");
                    context.warn(
                        warning(format!("the mixed content of `{parent}` names `{repeated}` twice"))
                            .note("strict validators refuse this; remove one"),
                    );
                }
                (ValueSet::any(), Regex::choice(distinct).star())
            }
            ContentSpec::Children(particle) => {
                let names = expression(particle);
                if let Some((&name, _)) = names.ambiguity() {
                    context.warn(
                        warning(format!("the content model of `{parent}` is ambiguous at `{}`", dtd.word(name))).note(
                            "hedgerow reads it as written, but some validators refuse it; factor out the shared start",
                        ),
                    );
                }
                (ValueSet::blank(), names)
            }
        };
        let model = names.substitute(&mut |&name| {
            if self.rules[name].is_none() && self.undeclared.insert(name) {
                context.warn(
                    warning(format!("`{parent}` mentions `{}`, which is not declared", dtd.word(name)))
                        .note("no document that uses it is valid; declare it, or remove the mention"),
                );
            }
            self.rules[name].map_or(Model::NOTHING, Model::from)
        });
        (Head::with_text(text), model)
    }

    fn any(&mut self, grammar: &mut Grammar) -> GroupId {
        *self.any.get_or_insert_with(|| {
            let model = Model::choice((0..self.dtd.elements.len()).map(|id| ElementId::new(id).into()));
            grammar.groups.push(Group { role: Role::Labelled("ANY".into()), model, origin: Origin::default() })
        })
    }
}

fn expression(particle: &Particle) -> Regex<Word> {
    let once = match &particle.term {
        Term::Element(name) => Regex::Symbol(*name),
        Term::Sequence(parts) => Regex::sequence(parts.iter().map(expression)),
        Term::Choice(parts) => Regex::choice(parts.iter().map(expression)),
    };
    once.repeat(Count { min: u64::from(!particle.optional), max: (!particle.repeats).then_some(1) })
}
