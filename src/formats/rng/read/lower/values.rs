//! The patterns that match one string, as sets of values.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Lowering;
use super::content::MOST_DEPTH;
use crate::diagnostic::Result;
use crate::formats::rng::read::pattern::{Pattern, PatternId, Traits};
use crate::formats::rng::read::too_deep;
use crate::values::{Datatype, Definition, Facet, FacetKind, ValueSet};

impl Lowering<'_> {
    /// The strings that a pattern without attributes and elements matches. `empty` matches white space.
    pub(super) fn values(&mut self, id: PatternId) -> Result<ValueSet> {
        if self.patterns.has(id, Traits::TEXT) {
            return Ok(ValueSet::any());
        }
        if let Some(known) = self.known.values.get(&id) {
            return Ok(known.clone());
        }
        let set = self.new_values(id).map_err(|error| error.at(self.patterns.facts(id).location.clone()))?;
        Ok(self.known.values.entry(id).or_insert(set).clone())
    }

    fn new_values(&mut self, id: PatternId) -> Result<ValueSet> {
        self.limits.check_states("a value with its references expanded", self.patterns.facts(id).size)?;
        if self.patterns.facts(id).height > MOST_DEPTH {
            return Err(too_deep());
        }
        Ok(match self.patterns[id] {
            _ if !self.patterns.has(id, Traits::STRING) => ValueSet::blank(),
            Pattern::Data(data, None) => self.patterns.data[data].clone(),
            Pattern::Data(data, Some(except)) => self.patterns.data[data].clone().difference(&self.values(except)?),
            Pattern::List(items) => self.list(items)?,
            Pattern::Named(definition, inner) => {
                let set = self.values(inner)?;
                let unnamed = set.as_datatype().filter(|it| it.name().is_none() || Datatype::builtins().contains(it));
                let origin = self.definitions[definition].origin.clone();
                unnamed.map(|datatype| datatype.named(self.name_of(definition), origin).into()).unwrap_or(set)
            }
            // Section 7.2 leaves only a choice.
            _ => {
                let parts = self.patterns.parts(id).to_vec();
                union(parts.into_iter().map(|part| self.values(part)).collect::<Result<_>>()?)?
            }
        })
    }
}

/// The type and the values of an enumeration that has no name, if that is all there is to `set`.
pub(super) fn as_enumeration(set: &ValueSet) -> Option<(&Datatype, &[Facet])> {
    let datatype = set.as_datatype().filter(|datatype| datatype.name().is_none())?;
    let Definition::Restriction { base, facets } = datatype.definition() else { return None };
    (!facets.is_empty() && facets.iter().all(|facet| facet.kind == FacetKind::Enumeration)).then_some((base, facets))
}

/// The values of one type become one enumeration.
pub(super) fn union(mut sets: Vec<ValueSet>) -> Result<ValueSet> {
    if sets.len() == 1 {
        return Ok(sets.swap_remove(0));
    }
    let mut enumerations: IndexMap<&Datatype, Vec<Facet>, FxBuildHasher> = IndexMap::default();
    let mut others = Vec::new();
    for set in &sets {
        match as_enumeration(set) {
            Some((base, values)) => enumerations.entry(base).or_default().extend_from_slice(values),
            None => others.push(set.clone()),
        }
    }
    let merged = enumerations.into_iter().map(|(base, values)| base.restrict(values).map(ValueSet::from));
    Ok(ValueSet::union_of(merged.collect::<Result<Vec<_>>>()?.into_iter().chain(others)))
}
