//! The attributes, text and children of each class, before they are tied into a grammar.

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::attributes::Attributes;
use super::contexts::{ClassId, Classes};
use super::learners::{self, Sample, Shortfall};
use super::summary::{DOCUMENT, Facts, NameId, Summary};
use super::{Settings, datatypes, maps};
use crate::diagnostic::Result;
use crate::grammar::Head;
use crate::regular::Regex;
use crate::values::ValueSet;

pub(super) struct Learned {
    pub head: Head,
    pub children: Regex<NameId>,
    /// Whether any children may come, and not only those in `children`.
    pub is_map: bool,
    pub nillable: bool,
    pub shortfall: Option<Shortfall>,
}

impl Learned {
    /// Whether a simple type can hold it.
    pub fn is_bare_text(&self) -> bool {
        self.children.is_empty() && self.head.attributes.is_empty() && self.head.text != ValueSet::empty_string()
    }
}

/// Learns all classes, in parallel.
pub(super) fn learn(
    summary: &Summary,
    classes: &Classes<'_>,
    settings: &Settings,
) -> Result<BTreeMap<ClassId, Learned>> {
    let mut facts = classes.facts();
    facts.remove(&DOCUMENT);
    let attributes = Attributes::new(&summary.names, classes, &facts, settings);
    let recursive = classes.recursive();
    let learn = |class: ClassId, facts: &Facts| {
        let names = classes.steps(class).map(|(step, _)| step.name).dedup().collect_vec();
        // A wildcard in a recursive type would stand for most of the schema.
        let is_map = settings.makes_room() && !recursive.contains(&class) && maps::is_map(facts);
        let (children, shortfall) = match names[..] {
            [] => (Regex::EMPTY, None),
            _ if facts.mixed || is_map || classes.is_unordered(class) => {
                (Regex::choice(names.iter().copied().map(Regex::Symbol)).star(), None)
            }
            _ => {
                let (sample, names) = Sample::new(&facts.children);
                let (model, shortfall) = learners::content_model(&sample, settings);
                let model = if recursive.contains(&class) { learners::fit_for_recursion(model) } else { model };
                (model.map(&mut |&symbol| names[symbol]), shortfall)
            }
        };
        let text = match names[..] {
            [] if facts.is_always_empty() => ValueSet::empty_string(),
            [] => datatypes::datatype(&facts.text, settings.enumeration_evidence)?,
            _ if facts.has_text() => ValueSet::any(),
            _ => ValueSet::blank(),
        };
        Ok(Learned {
            head: attributes.head(class, facts, text)?,
            children,
            is_map,
            nillable: facts.nillable,
            shortfall,
        })
    };
    facts.par_iter().map(|(&class, facts)| Ok((class, learn(class, facts)?))).collect()
}
