//! The values that the fields of a key find in a document.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::LazyLock;

use itertools::Itertools;
use smallvec::SmallVec;

use super::machine::{Machine, StateId};
use super::plan::{Plan, PlanId, is_for_validator};
use crate::grammar::ElementId;
use crate::keys::{Sight, Typed, View};
use crate::values::KeyValue;
use crate::xml::{Context, Prefixes, Tag};

/// What a field finds at a node: its [`Sight`], with the value.
#[derive(Clone, PartialEq)]
pub(super) enum FieldValue {
    Value {
        value: KeyValue,
        /// The start of its text, for messages.
        shown: Box<str>,
        is_nillable: bool,
    },
    Nil,
    Untyped,
    Complex,
    /// The node is invalid, or the rules that it may have disagree.
    Unknown,
}

type Written<'a> = Option<(&'a str, &'a dyn Prefixes)>;

impl FieldValue {
    /// `None` if there is no node.
    fn of(sight: Sight, written: Written) -> Option<FieldValue> {
        match sight {
            Sight::Nothing => None,
            Sight::Untyped => Some(FieldValue::Untyped),
            Sight::Complex => Some(FieldValue::Complex),
            Sight::Nil => Some(FieldValue::Nil),
            Sight::Value(typed) => FieldValue::typed(typed, written),
        }
    }

    fn typed(typed: Typed, written: Written) -> Option<FieldValue> {
        let (text, prefixes) = typed.effective(written)?;
        let shown = text.char_indices().nth(64).map_or(text, |(end, _)| &text[..end]).into();
        let known = |value| FieldValue::Value { value, shown, is_nillable: typed.is_nillable };
        Some(typed.key_value(text, prefixes).map_or(FieldValue::Unknown, known))
    }

    /// That of an element which fits each of `candidates`.
    pub fn of_element(
        machine: &Machine<'_>,
        candidates: impl Iterator<Item = (ElementId, PlanId)>,
        text: &str,
        context: &Context<'_>,
    ) -> Option<FieldValue> {
        let value = |(rule, plan): (ElementId, PlanId)| {
            let view = View::new(machine.grammar, rule, machine.plans[plan].ty, machine.plans[plan].is_nil);
            FieldValue::of(view.sight_of_text(), Some((text, context)))
        };
        candidates.map(value).all_equal_value().unwrap_or(Some(FieldValue::Unknown))
    }

    /// Those of the attributes whose names pass `is_selected`, defaults included.
    pub fn of_attributes(
        machine: &Machine<'_>,
        candidates: &[(ElementId, PlanId)],
        state: StateId,
        is_selected: impl Fn(&str, &str) -> bool,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> SmallVec<[FieldValue; 1]> {
        let under = |rule: ElementId, plan: &Plan<'_>| {
            let (view, mut values) = (View::new(machine.grammar, rule, plan.ty, plan.is_nil), SmallVec::new());
            for given in tag.attributes().filter(|given| !is_for_validator(given.name)) {
                if is_selected(given.name.namespace, given.name.local) {
                    let listed =
                        plan.attributes.find(given.name.namespace, given.name.local).map(|test| test.attribute);
                    values.extend(FieldValue::of(view.sight_of_attribute(listed), Some((given.value, context))));
                }
            }
            for attribute in plan.attributes.defaults().map(|test| test.attribute) {
                let (namespace, local) = (attribute.name.namespace(), attribute.name.local());
                if is_selected(namespace, local) && tag.attribute(namespace, local).is_none() {
                    values.extend(FieldValue::of(view.sight_of_attribute(Some(attribute)), None));
                }
            }
            values
        };
        let alive = candidates.iter().filter(|&&(_, plan)| machine.plans_of(state).any(|(own, _)| own == plan));
        let mut each = alive.map(|&(rule, plan)| under(rule, &machine.plans[plan]));
        each.all_equal_value().unwrap_or_else(|_| [FieldValue::Unknown].into())
    }
}

/// The values of all the fields of one element. It keeps its hash, so a table grows without reading the values again.
#[derive(PartialEq, Eq)]
pub(super) struct Row {
    hash: u64,
    values: Box<[KeyValue]>,
}

impl Row {
    pub fn new(values: Vec<KeyValue>) -> Self {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        Row { hash: HASHER.hash_one(&values), values: values.into() }
    }
}

impl Hash for Row {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}
