//! Says what is wrong with the attributes of an element that fits none of its types.

use std::collections::HashSet;

use itertools::Itertools;

use super::explain::{declared_at, listing, why_not};
use super::machine::{Machine, StateId};
use super::plan::{AttributeTest, Plan};
use super::report::MOST_PROBLEMS;
use crate::diagnostic::Diagnostic;
use crate::grammar::{Attribute, Grammar, TextPlace};
use crate::xml::{Context, Name, Tag, TagName, XML_NAMESPACE, excerpt};

/// The problems under the type that comes closest. There is at least one.
#[cold]
pub(super) fn problems(
    machine: &Machine<'_>,
    state: StateId,
    follows_text: bool,
    tag: &Tag<'_>,
    context: &Context<'_>,
) -> Vec<Diagnostic> {
    let each = machine.plans_of(state).map(|(_, plan)| problems_under(machine.grammar, plan, tag, context));
    let closest = each.filter(|problems| !problems.is_empty()).min_by_key(Vec::len);
    let name = tag.name.written;
    let is_misplaced = |(_, plan): (_, &Plan<'_>)| {
        !plan.attributes.allow_text(TextPlace::Before, follows_text)
            && plan.attributes.accept(tag.attributes(), context)
    };
    let excluded = machine.plans_of(state).find_map(|(_, plan)| combination(machine.grammar, plan, tag, context));
    let mut problems = match (machine.plans_of(state).any(is_misplaced), excluded.map(|it| vec![it]).or(closest)) {
        (true, _) if follows_text => return vec![Diagnostic::new(format!("there may be no text before `{name}`"))],
        (true, _) => return vec![Diagnostic::new(format!("there must be text before `{name}`"))],
        (false, Some(closest)) => closest,
        (false, None) => vec![Diagnostic::new(format!("`{name}` may not have this combination of attributes"))],
    };
    if machine[state].len() > 1 {
        problems[0] = problems[0].clone().note("the other types that it may have here do not fit either");
    }
    problems
}

/// For attributes that the type allows one by one, and not together.
fn combination(grammar: &Grammar, plan: &Plan<'_>, tag: &Tag<'_>, context: &Context<'_>) -> Option<Diagnostic> {
    let exception = plan.unless.iter().find(|exception| exception.accept(tag.attributes(), context))?;
    if !plan.attributes.accept(tag.attributes(), context) {
        return None;
    }
    let (mut given, mut lacking) = (Vec::new(), Vec::new());
    for Attribute { name, values, .. } in exception.tests.iter().map(|test| test.attribute) {
        match tag.attribute(name.namespace(), name.local()) {
            Some(_) if values.is_any() => given.push(shown(name)),
            Some(value) => given.push(format!("{} as {}", shown(name), excerpt(value))),
            None => lacking.push(shown(name)),
        }
    }
    let problem = match (given.join(" together with "), listing(&lacking, None)) {
        (given, lacking) if given.is_empty() && lacking.is_empty() => return None,
        (given, lacking) if lacking.is_empty() => format!("may not have {given}"),
        (given, lacking) if given.is_empty() => format!("needs the attribute {lacking}"),
        (given, lacking) => format!("has {given}, and so needs {lacking}"),
    };
    Some(declared_at(Diagnostic::new(format!("`{}` {problem}", tag.name.written)), &grammar[plan.ty].origin))
}

fn problems_under(grammar: &Grammar, plan: &Plan<'_>, tag: &Tag<'_>, context: &Context<'_>) -> Vec<Diagnostic> {
    let (element, tests) = (tag.name.written, &plan.attributes);
    let mut problems = Vec::new();
    for attribute in tag.attributes().filter(|attribute| !tests.passes_over(attribute.name)) {
        let (name, value) = (attribute.name, attribute.value);
        match tests.find(name.namespace, name.local) {
            Some(test) if test.allows(value, context) => {}
            Some(AttributeTest { attribute, .. }) if !attribute.values.is_nothing() => {
                let why = why_not(&attribute.values, attribute.preset.as_ref(), value, context);
                let subject = if value.is_empty() {
                    "the empty value".to_owned()
                } else {
                    format!("the value {}", excerpt(value))
                };
                let message = format!("{subject} of the attribute `{}` {why}", name.written);
                problems.push(declared_at(Diagnostic::new(message), &attribute.origin));
            }
            None if tests.head.others.contains_parts(name.namespace, name.local) => {}
            _ => problems.push(declared_at(unknown(plan, element, name), &grammar[plan.ty].origin)),
        }
        if problems.len() > MOST_PROBLEMS {
            break;
        }
    }
    let given: HashSet<_> = tag.attributes().map(|given| (given.name.namespace, given.name.local)).collect();
    for attribute in tests.tests.iter().map(|test| test.attribute).filter(|attribute| attribute.required) {
        if !given.contains(&(attribute.name.namespace(), attribute.name.local())) {
            let message = format!("`{element}` lacks the required attribute {}", shown(&attribute.name));
            problems.push(declared_at(Diagnostic::new(message), &attribute.origin));
        }
    }
    problems
}

fn unknown(plan: &Plan<'_>, element: &str, name: TagName<'_>) -> Diagnostic {
    let head = plan.attributes.head;
    let allowed = plan
        .attributes
        .tests
        .iter()
        .map(|test| test.attribute)
        .filter(|attribute| !attribute.values.is_nothing())
        .map(|it| &it.name);
    let mut names = allowed.clone().map(shown).collect_vec();
    names.extend((!head.others.is_empty()).then(|| head.others.to_string()));
    let note = match allowed.clone().find(|allowed| allowed.local() == name.local) {
        Some(meant) if meant.namespace().is_empty() => "it must be written without a prefix".to_owned(),
        Some(meant) => format!("it must have a prefix that stands for \"{}\"", meant.namespace()),
        None if head
            .wildcard
            .as_ref()
            .is_some_and(|wildcard| wildcard.names.contains_parts(name.namespace, name.local)) =>
        {
            "the schema does not declare it, and the wildcard here is strict; --with FILE loads another that does"
                .to_owned()
        }
        None if names.is_empty() => "it takes no attributes".to_owned(),
        None => format!("it takes {}", listing(&names, None)),
    };
    let message = format!("`{element}` may not have the attribute `{}`", name.written);
    Diagnostic::new(message).note(note)
}

fn shown(name: &Name) -> String {
    if name.namespace() == XML_NAMESPACE { format!("`xml:{}`", name.local()) } else { format!("`{name}`") }
}
