//! ID, IDREF and ENTITY: the values that are checked against the rest of the document.
//!
//! Where an element may have several types, a name has a role for certain only if all of them give it that role. Only
//! certain roles make a document invalid. A conflict that involves any other is reported as not checked.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::Checks;
use super::machine::{Machine, StateId};
use super::plan::{AttributeTest, Plan, PlanId};
use super::report::Report;
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::Naming;
use crate::keys::Typed;
use crate::values::{Roles, ValueSet};
use crate::xml::{Context, Name, Position, Prefixes, Tag, excerpt};

#[derive(Clone, Copy)]
struct Mention {
    position: Position,
    is_certain: bool,
}

/// Calls back with each name that has a role under one type.
type Names<'a, 'g> = &'a dyn Fn(&Plan<'g>, &mut dyn FnMut(Roles, &str));

pub(super) struct Ids {
    enforced: Roles,
    checks_defaults: bool,
    ids: HashMap<Box<str>, Mention>,
    /// The references that no certain ID has met yet, each where it first stood.
    references: HashMap<Box<str>, Mention>,
    /// Whether some element was passed over, so that an ID may have gone unseen.
    pub has_gaps: bool,
}

fn roles_in(values: &ValueSet, text: &str, prefixes: &dyn Prefixes, found: &mut dyn FnMut(Roles, &str)) {
    if values.contains(text, prefixes) {
        values.for_each_role(text, prefixes, found);
    }
}

impl Ids {
    pub fn new(checks: Checks, naming: Naming) -> Self {
        let enforced = if checks.keys { Roles::all() } else { Roles::ENTITY };
        Ids {
            enforced,
            checks_defaults: checks.dialect.checks_defaulted_references(naming),
            ids: HashMap::new(),
            references: HashMap::new(),
            has_gaps: false,
        }
    }

    pub fn attributes(
        &mut self,
        machine: &Machine<'_>,
        state: StateId,
        tag: &Tag<'_>,
        report: &mut Report,
        context: &Context<'_>,
    ) -> Result<()> {
        let plans = machine.plans_of(state).map(|(_, plan)| plan);
        let is_present = |name: &Name| tag.attribute(name.namespace(), name.local()).is_some();
        let has_second_id = |plan: &Plan<'_>| plan.attributes.id_sources.forbid(is_present);
        if self.enforced.contains(Roles::ID) && plans.clone().any(has_second_id) {
            let message = format!("a wildcard may not give `{}` a second attribute of type ID", tag.name.written);
            match plans.clone().all(has_second_id) {
                true => report.element(Diagnostic::new(message), context)?,
                false => report.doubt(|| format!("the IDs of `{}`", tag.name.written), context.element_position()),
            }
        }
        let checks_defaults = self.checks_defaults;
        let names: Names<'_, '_> = &|plan, found| {
            for given in tag.attributes() {
                let test = plan.attributes.find(given.name.namespace, given.name.local);
                if let Some(test) = test.filter(|test| !test.roles.is_empty()) {
                    roles_in(&test.attribute.values, given.value, context, found);
                }
            }
            for AttributeTest { attribute, .. } in plan.attributes.defaults().filter(|test| !test.roles.is_empty()) {
                if let Some(filler) =
                    Typed::of(attribute).filler.filter(|_| checks_defaults && !is_present(&attribute.name))
                {
                    roles_in(&attribute.values, filler.text(), filler, found);
                }
            }
        };
        self.record_all(plans, names, report, context)
    }

    pub fn text(
        &mut self,
        machine: &Machine<'_>,
        plans: &[PlanId],
        text: &str,
        report: &mut Report,
        context: &Context<'_>,
    ) -> Result<()> {
        let names: Names<'_, '_> = &|plan, found| {
            if !plan.text_roles.is_empty() {
                let (value, prefixes) = plan.value(text, context);
                roles_in(&machine.grammar[plan.ty].head.text, value, prefixes, found);
            }
        };
        self.record_all(plans.iter().map(|&plan| &machine.plans[plan]), names, report, context)
    }

    fn record_all<'a, 'g: 'a>(
        &mut self,
        plans: impl Iterator<Item = &'a Plan<'g>> + Clone,
        names: Names<'_, 'g>,
        report: &mut Report,
        context: &Context<'_>,
    ) -> Result<()> {
        let (count, mut result) = (plans.clone().count(), Ok(()));
        let mut record = |role, name: &str, is_certain| {
            if result.is_ok() && self.enforced.contains(role) {
                result = self.record(role, name, is_certain, report, context);
            }
        };
        if count == 1 {
            plans.for_each(|plan| names(plan, &mut |role, name| record(role, name, true)));
            return result;
        }
        // For each name and role, how often each type finds it.
        let mut found: IndexMap<(Roles, String), Vec<usize>> = IndexMap::new();
        for (index, plan) in plans.enumerate() {
            names(plan, &mut |role, name| {
                found.entry((role, name.to_owned())).or_insert_with(|| vec![0; count])[index] += 1
            });
        }
        for ((role, name), times) in found {
            let most = times.iter().copied().max().unwrap_or(0);
            (0..most).for_each(|nth| record(role, &name, times.iter().all(|&times| times > nth)));
        }
        result
    }

    fn record(
        &mut self,
        role: Roles,
        name: &str,
        is_certain: bool,
        report: &mut Report,
        context: &Context<'_>,
    ) -> Result<()> {
        let mention = || Mention { position: context.element_position(), is_certain };
        if role == Roles::ID {
            match self.ids.get(name).copied() {
                Some(first) if first.is_certain && is_certain => {
                    let problem = Diagnostic::new(format!("the ID {} is used twice", excerpt(name)));
                    return report
                        .element(problem.note(format!("it is first used on line {}", first.position.line)), context);
                }
                Some(_) => report.doubt(|| format!("the ID {}", excerpt(name)), mention().position),
                None => {}
            }
            if is_certain {
                self.references.remove(name);
                self.ids.insert(name.into(), mention());
            } else {
                self.ids.entry(name.into()).or_insert_with(mention);
            }
        } else if role == Roles::IDREF {
            let is_met = self.ids.get(name).is_some_and(|id| id.is_certain);
            if !is_met && self.references.get(name).is_none_or(|first| is_certain && !first.is_certain) {
                self.references.insert(name.into(), mention());
            }
        } else if !context.is_unparsed_entity(name) {
            if is_certain {
                let problem = Diagnostic::new(format!("{} is not the name of an unparsed entity", excerpt(name)));
                let remedy = format!("declare it in the DOCTYPE: <!ENTITY {name} SYSTEM \"...\" NDATA ...>");
                return report.element(problem.note(remedy), context);
            }
            report.doubt(|| format!("the entity {}", excerpt(name)), mention().position);
        }
        Ok(())
    }

    /// Reports the references that no ID has met.
    pub fn finish(&self, report: &mut Report) -> Result<()> {
        let mut open: Vec<_> = self.references.iter().filter(|_| !self.has_gaps).collect();
        open.sort_unstable_by_key(|&(name, mention)| (mention.position, name));
        for (name, mention) in open {
            if mention.is_certain && !self.ids.contains_key(name) {
                let problem =
                    Diagnostic::new(format!("no element has the ID {}, which this one refers to", excerpt(name)));
                report.add(report.place(problem, mention.position))?;
            } else {
                report.doubt(|| format!("the reference to {}", excerpt(name)), mention.position);
            }
        }
        Ok(())
    }
}
