//! The nodes that the paths of a key select, and their typed values.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::LazyLock;

use itertools::Itertools;
use smallvec::SmallVec;

use super::machine::{Machine, StateId};
use super::plan::{Plan, PlanId};
use crate::grammar::{ElementId, FieldKind, KeyPath};
use crate::values::{KeyValue, ValueSet};
use crate::xml::{Context, Name, Prefixes, Tag};

/// Whether the child steps of `path` lead along `names`, the elements below its starting point.
pub(super) fn leads_along(path: &KeyPath, names: &[Name]) -> bool {
    let fits = if path.descendants { names.len() >= path.steps.len() } else { names.len() == path.steps.len() };
    fits && path.steps.iter().rev().zip(names.iter().rev()).all(|(step, name)| step.contains(name))
}

/// What a field finds at a node.
#[derive(Clone, PartialEq)]
pub(super) enum FieldValue {
    Value {
        value: KeyValue,
        /// The start of its text, for messages.
        shown: Box<str>,
        is_nillable: bool,
    },
    Nil,
    /// An attribute that only a wildcard lets in. It is there, but has no type and so no value.
    Undeclared,
    /// An element whose content is no value.
    Complex,
    /// The node is invalid, or the types that it may have disagree.
    Unknown,
}

impl FieldValue {
    fn of(values: &ValueSet, text: &str, prefixes: &dyn Prefixes, is_nillable: bool) -> FieldValue {
        if !values.contains(text, prefixes) {
            return FieldValue::Unknown;
        }
        let shown = text.char_indices().nth(64).map_or(text, |(end, _)| &text[..end]).into();
        FieldValue::Value { value: values.key_value(text, prefixes), shown, is_nillable }
    }

    pub fn of_element(
        machine: &Machine<'_>,
        plans: &[PlanId],
        rules: &[ElementId],
        text: &str,
        context: &Context<'_>,
    ) -> FieldValue {
        let is_nillable = rules.iter().all(|&rule| machine.grammar[rule].declaration().is_some_and(|it| it.nillable));
        let Some(&rule) = rules.first() else { return FieldValue::Unknown };
        let value = |plan: &Plan<'_>| match machine.grammar.field_kind(rule, plan.type_id, plan.is_nil) {
            FieldKind::Complex => FieldValue::Complex,
            FieldKind::Nil => FieldValue::Nil,
            FieldKind::Value => {
                let (text, prefixes) = plan.value(text, context);
                FieldValue::of(&plan.ty.head.text, text, prefixes, is_nillable)
            }
        };
        plans.iter().map(|&plan| value(&machine.plans[plan])).all_equal_value().unwrap_or(FieldValue::Unknown)
    }

    /// The values of the attributes whose names pass `is_selected`, defaults included.
    pub fn of_attributes(
        machine: &Machine<'_>,
        state: StateId,
        is_selected: impl Fn(&str, &str) -> bool,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> SmallVec<[FieldValue; 1]> {
        let under = |(_, plan): (PlanId, &Plan<'_>)| {
            let mut values = SmallVec::new();
            for given in tag.attributes().filter(|given| is_selected(given.name.namespace, given.name.local)) {
                let test = plan.attributes.find(given.name.namespace, given.name.local);
                let value = test.map(|test| FieldValue::of(&test.attribute.values, given.value, context, false));
                values.push(value.unwrap_or(FieldValue::Undeclared));
            }
            for attribute in plan.attributes.defaults().map(|test| test.attribute) {
                let (namespace, local) = (attribute.name.namespace(), attribute.name.local());
                if let Some(preset) = &attribute.preset
                    && is_selected(namespace, local)
                    && tag.attribute(namespace, local).is_none()
                {
                    values.push(FieldValue::of(&attribute.values, preset.value.text(), &preset.value, false));
                }
            }
            values
        };
        machine.plans_of(state).map(under).all_equal_value().unwrap_or_else(|_| [FieldValue::Unknown].into())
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
