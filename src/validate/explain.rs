//! Says why an element does not fit, in the names that the document and the schema use.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::machine::{Edge, Machine, StateId};
use super::plan::{Plan, TextMode};
use crate::diagnostic::Diagnostic;
use crate::grammar::{Declaration, Element, ElementId, Grammar, NilSet, Preset, Typing};
use crate::origin::Origin;
use crate::values::ValueSet;
use crate::xml::{Context, Name, Position, Prefixes, Tag, XSI_NAMESPACE, excerpt, is_space, trim};

/// The namespace given to an `xsi:type` that is no QName. No schema can mention it.
pub(super) const NO_QNAME: &str = "\0";

/// "a, b or c", cut short if there are many.
pub(super) fn listing(items: &[String], last: Option<String>) -> String {
    const MOST: usize = 12;
    let (items, last) = match (last, items.split_last()) {
        (Some(last), _) => (items, last),
        (None, Some((last, others))) => (others, last.clone()),
        (None, None) => return String::new(),
    };
    match items.len() {
        0 => last,
        count if count < MOST => format!("{} or {last}", items.join(", ")),
        count => format!("{}, {last} or {} others", items[..MOST - 2].join(", "), count - (MOST - 2)),
    }
}

pub(super) fn declared_at(problem: Diagnostic, origin: &Origin) -> Diagnostic {
    match &origin.location {
        Some(location) => problem.note(format!("see {location}")),
        None => problem,
    }
}

/// The end of a sentence that begins with the value `text`.
pub(super) fn why_not(values: &ValueSet, preset: Option<&Preset>, text: &str, prefixes: &dyn Prefixes) -> String {
    match preset {
        Some(Preset { value, fixed: true }) => format!("is not the fixed value {}", excerpt(value.text())),
        _ if values.contains(text, prefixes) => "is not allowed here".to_owned(),
        _ => values.why_not(text, prefixes),
    }
}

fn innermost<'a>(context: &'a Context<'_>) -> &'a str {
    context.path().next_back().unwrap_or_default()
}

/// Whether an element can be written for the rule without `xsi:type` being all that it has.
fn is_worth_naming(element: &Element) -> bool {
    !matches!(
        element.typing,
        Typing::Undeclared { strict: true, .. } | Typing::Declared(Declaration { is_abstract: true, .. })
    )
}

/// The rules that may come next in one state. Thousands of witnesses can fail at one place that expects thousands.
pub(super) struct Expected {
    /// Sorted.
    rules: Vec<ElementId>,
    options: Vec<String>,
    by_local_name: FxHashMap<Arc<str>, Vec<Name>>,
}

impl Expected {
    pub fn new(grammar: &Grammar, rules: Vec<ElementId>) -> Self {
        let mut by_local_name = FxHashMap::<_, Vec<_>>::default();
        for name in rules.iter().flat_map(|&rule| grammar[rule].names.as_finite().unwrap_or_default()) {
            by_local_name.entry(name.local.clone()).or_default().push(name.clone());
        }
        Expected { options: names(grammar, &rules), rules, by_local_name }
    }

    /// In the units of [`Arena::weight`](crate::regular::Arena::weight).
    pub fn weight(&self) -> usize {
        16 * self.rules.len()
    }
}

fn names(grammar: &Grammar, rules: &[ElementId]) -> Vec<String> {
    let elements = || rules.iter().map(|&rule| &grammar[rule]).filter(|element| is_worth_naming(element));
    let open: Vec<&Element> = elements().filter(|element| element.names.as_finite().is_none()).collect();
    // A lax wildcard brings all global elements along, which need no mention.
    let is_covered = |name: &Name| open.iter().any(|element| element.names.contains_rest_of(name.namespace()));
    let listed = elements().flat_map(|element| element.names.as_finite().unwrap_or_default());
    let listed = listed.filter(|name| !is_covered(name)).map(|name| format!("`{}`", name.local()));
    listed.chain(open.iter().map(|element| element.names.to_string())).unique().collect()
}

fn in_type(problem: Diagnostic, machine: &Machine<'_>, state: StateId) -> Diagnostic {
    machine
        .plans_of(state)
        .take(1)
        .fold(problem, |problem, (_, plan)| declared_at(problem, &machine.grammar[plan.ty].origin))
}

/// A place among the children of an element.
pub(super) struct Place<'a> {
    pub state: StateId,
    pub expected: &'a Expected,
    /// Whether the same children are expected everywhere in the element.
    pub is_unordered: bool,
}

/// For a child that no rule takes at this place.
pub(super) fn misplaced(
    machine: &Machine<'_>,
    Place { state, expected, is_unordered }: Place<'_>,
    edge: &Edge,
    tag: &Tag<'_>,
    context: &Context<'_>,
) -> Diagnostic {
    let (grammar, name, parent) = (machine.grammar, tag.name.written, context.path().nth_back(1));
    let named =
        machine.by_name.matching(&edge.name).into_iter().find(|rule| expected.rules.binary_search(rule).is_ok());
    let named = named.map(|rule| &grammar[rule]);
    if let Some(element) = named.filter(|element| parent.is_some() || is_worth_naming(element) || edge.tag.is_some()) {
        return declared_at(untyped(grammar, element, edge, tag), &element.origin);
    }
    let options = &expected.options;
    let meant = expected.by_local_name.get(edge.name.local()).into_iter().flatten().find(|meant| **meant != edge.name);
    let problem = match parent {
        None if options.is_empty() => Diagnostic::new("the schema accepts no document"),
        None => {
            Diagnostic::new(format!("`{name}` may not be the document element; expected {}", listing(options, None)))
        }
        Some(parent) if machine.plans_of(state).all(|(_, plan)| plan.is_nil) => {
            Diagnostic::new(format!("`{name}` is not allowed in `{parent}`, which has xsi:nil=\"true\""))
        }
        Some(parent) if machine.plans_of(state).all(|(_, plan)| machine.grammar[plan.ty].children.is_empty()) => {
            Diagnostic::new(format!("`{name}` is not allowed in `{parent}`, which takes no elements"))
        }
        Some(parent) if is_unordered && !options.is_empty() => {
            Diagnostic::new(format!("`{name}` is not allowed in `{parent}`, which takes {}", listing(options, None)))
        }
        Some(parent) => {
            let end = machine[state].iter().any(|thread| thread.may_end).then(|| format!("the end of `{parent}`"));
            match options.is_empty() && end.is_none() {
                true => Diagnostic::new(format!("`{name}` is not allowed here, nor is anything else")),
                false => Diagnostic::new(format!("`{name}` is not allowed here; expected {}", listing(options, end))),
            }
        }
    };
    let problem = match meant {
        Some(meant) if parent.is_some() => problem.note(format!("it {}", wrong_namespace(&edge.name, meant))),
        Some(meant) => Diagnostic::new(format!("the document element `{name}` {}", wrong_namespace(&edge.name, meant))),
        None => problem,
    };
    in_type(problem, machine, state)
}

fn wrong_namespace(found: &Name, meant: &Name) -> String {
    format!("is in {}, but must be in {}", namespace(found), namespace(meant))
}

fn namespace(name: &Name) -> String {
    if name.namespace().is_empty() {
        "no namespace".to_owned()
    } else {
        format!("the namespace \"{}\"", name.namespace())
    }
}

/// For an element that has the name of the rule, but gets no type from it.
fn untyped(grammar: &Grammar, element: &Element, edge: &Edge, tag: &Tag<'_>) -> Diagnostic {
    let name = tag.name.written;
    let written = |attribute| excerpt(tag.attribute(XSI_NAMESPACE, attribute).unwrap_or_default());
    let chosen = grammar.types.iter().find(|ty| ty.name.is_some() && ty.name == edge.tag);
    let has_xsd_rules = element.types().all(|ty| grammar[ty].xsi_attributes.is_none());
    Diagnostic::new(match (&element.typing, &edge.tag) {
        (_, Some(_)) if !has_xsd_rules => format!("`{name}` may not have the attribute `xsi:type` with this value"),
        _ if !has_xsd_rules && edge.nil != NilSet::ABSENT => {
            format!("`{name}` may not have the attribute `xsi:nil` with this value")
        }
        _ if edge.nil == NilSet::INVALID => format!("the value {} of `xsi:nil` is not a boolean", written("nil")),
        (_, Some(tag)) if tag.namespace() == NO_QNAME => {
            format!("the value {} of `xsi:type` is not a name with a declared prefix", written("type"))
        }
        (Typing::Cases(_), _) => {
            format!("`{name}` may not have these values of `xsi:type` and `xsi:nil`, or lack them")
        }
        (Typing::Declared(it), _) if it.is_abstract => {
            format!("`{name}` is abstract; use an element of its substitution group")
        }
        (Typing::Declared(it), _) if edge.nil != NilSet::ABSENT && !it.nillable => {
            format!("`{name}` may not have `xsi:nil`, because it is not nillable")
        }
        (Typing::Declared(Declaration { preset: Some(Preset { fixed: true, .. }), .. }), _)
            if edge.nil == NilSet::TRUE =>
        {
            format!("`{name}` may not be nil, because it has a fixed value")
        }
        (Typing::Declared(_), None) => {
            format!("the type of `{name}` is abstract; choose a derived one with `xsi:type`")
        }
        (Typing::Undeclared { .. }, None) => {
            let namespace = namespace(&edge.name);
            return Diagnostic::new(format!(
                "`{name}` in {namespace} is not declared, and the wildcard here is strict"
            ))
            .note("if another schema declares it, load that one too with --with FILE");
        }
        (_, Some(tag)) => match chosen {
            None => {
                format!("`xsi:type` names `{}` in {}, which is not a type of the schema", tag.local(), namespace(tag))
            }
            Some(ty) if ty.is_abstract => format!("`xsi:type` names {}, which is abstract", written("type")),
            Some(_) => format!(
                "`xsi:type` names {}, which does not derive from the type of `{name}`, or is blocked",
                written("type")
            ),
        },
    })
}

pub(super) fn text_at_end(context: &Context<'_>) -> Diagnostic {
    Diagnostic::new(format!("there may be no text at the end of `{}`", innermost(context)))
}

/// For an element that ends in `state`, where `expected` must still come.
pub(super) fn incomplete(
    machine: &Machine<'_>,
    state: StateId,
    expected: &Expected,
    context: &Context<'_>,
) -> Diagnostic {
    let (name, options) = (innermost(context), &expected.options);
    let message = match options.is_empty() {
        true => format!("`{name}` cannot be completed: it requires an element that the schema does not declare"),
        false => format!("`{name}` ends too early; expected {}", listing(options, None)),
    };
    in_type(Diagnostic::new(message), machine, state)
}

/// For an element whose text fits none of `plans`, which is not empty. `text` is `None` if it was not kept.
pub(super) fn wrong_value(
    grammar: &Grammar,
    plans: &[&Plan<'_>],
    text: Option<&str>,
    context: &Context<'_>,
) -> Diagnostic {
    let (name, plan) = (innermost(context), plans[0]);
    let problem = match text {
        None if plans.iter().all(|plan| plan.mode == TextMode::Blank) => {
            Diagnostic::new(format!("`{name}` may not have text in this place among its children"))
        }
        None => Diagnostic::new(format!("the text of `{name}` does not go with its attributes and children")),
        Some(text) if matches!(plan.mode, TextMode::Blank | TextMode::Empty) => {
            return stray(grammar, &format!("the text {}", excerpt(text)), Some(plan), context);
        }
        Some("") if plan.preset.is_none() => {
            Diagnostic::new(format!("`{name}` is empty; expected {}", grammar[plan.ty].head.text.describe()))
        }
        Some(text) => {
            let (value, prefixes) = plan.value(text, context);
            let why = why_not(&grammar[plan.ty].head.text, plan.preset.filter(|_| !text.is_empty()), value, prefixes);
            Diagnostic::new(format!("the value {} of `{name}` {why}", excerpt(value)))
        }
    };
    let problem =
        if plans.len() > 1 { problem.note("the other types that it may have here do not fit either") } else { problem };
    declared_at(problem, &grammar[plan.ty].origin)
}

/// What to call a piece of text that may not be there, and where it begins.
pub(super) fn text_at(text: &str, context: &Context<'_>) -> (String, Position) {
    match text.find(|c| !is_space(c)) {
        None => ("white space".to_owned(), context.position()),
        Some(at) => (format!("the text {}", excerpt(trim(text))), context.position().after(&text.as_bytes()[..at])),
    }
}

/// For `what`, which stands in an element that takes no text.
pub(super) fn stray(grammar: &Grammar, what: &str, plan: Option<&Plan<'_>>, context: &Context<'_>) -> Diagnostic {
    let why = match plan {
        Some(plan) if plan.is_nil => "has xsi:nil=\"true\"",
        Some(plan) if plan.mode == TextMode::Blank => "takes only elements",
        _ => "must be empty",
    };
    let problem = Diagnostic::new(format!("{what} is not allowed in `{}`, which {why}", innermost(context)));
    plan.into_iter().fold(problem, |problem, plan| declared_at(problem, &grammar[plan.ty].origin))
}
