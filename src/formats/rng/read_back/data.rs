//! The patterns that match one string: `data`, `value`, `list`, and choices of them.

use indexmap::IndexMap;
use itertools::Itertools;

use super::form::sequence;
use super::{Reader, children, inherited, tag, unknown};
use crate::diagnostic::Result;
use crate::formats::rng::XSD_DATATYPES;
use crate::regular::{Count, Regex};
use crate::values::{Datatype, Definition, Facet, FacetKind, Literal, Shape, ValueSet};
use crate::xml::{Node, Prefixes};

/// The prefixes of a `value`, whose default namespace is its `ns`.
struct Context<'t>(Node<'t>);

impl Prefixes for Context<'_> {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        if prefix.is_empty() { Some(inherited(self.0, "ns")) } else { self.0.namespace_of(prefix) }
    }
}

fn builtin(node: Node<'_>) -> Result<Datatype> {
    let found = match node.attribute("type") {
        None if tag(node) == "value" => Datatype::builtin("token"),
        Some(name) if name != "anySimpleType" && inherited(node, "datatypeLibrary") == XSD_DATATYPES => {
            Datatype::builtin(name)
        }
        _ => None,
    };
    found.ok_or_else(|| unknown(node))
}

/// `base` with the values of an enumeration, if that is all there is to `set`.
fn as_enumeration(set: &ValueSet) -> Option<(&Datatype, &[Facet])> {
    let Definition::Restriction { base, facets } = set.as_datatype()?.definition() else { return None };
    facets.iter().all(|facet| facet.kind == FacetKind::Enumeration).then_some((base, facets))
}

fn value(node: Node<'_>) -> Result<ValueSet> {
    let base = builtin(node)?;
    let set = ValueSet::from(base.clone());
    let literal =
        if set.reads_prefixes() { Literal::new(node.text(), &Context(node)) } else { Literal::plain(node.text()) };
    match node.attribute("type") {
        Some("boolean") => Ok(set.equal_to(&literal)),
        Some("string") if node.text().is_empty() => Ok(ValueSet::empty_string()),
        _ => Ok(base
            .restrict(vec![Facet::of(FacetKind::Enumeration, literal)])
            .map_err(|error| error.at(node.location()))?
            .into()),
    }
}

/// The values of one type become one enumeration.
fn union(sets: Vec<ValueSet>) -> Result<ValueSet> {
    let (mut enumerations, mut others): (IndexMap<&Datatype, Vec<Facet>>, _) = (IndexMap::new(), Vec::new());
    for set in &sets {
        match as_enumeration(set) {
            Some((base, values)) => enumerations.entry(base).or_default().extend_from_slice(values),
            None => others.push(set.clone()),
        }
    }
    for (base, values) in enumerations {
        others.push(base.restrict(values)?.into());
    }
    Ok(ValueSet::union_of(others))
}

impl<'t> Reader<'t> {
    /// The strings that the pattern of an attribute matches.
    pub fn whole_value(&mut self, node: Node<'t>) -> Result<ValueSet> {
        match tag(node) {
            "text" => Ok(ValueSet::any()),
            "empty" => Ok(ValueSet::blank()),
            _ => self.set(node)?.ok_or_else(|| unknown(node)),
        }
    }

    /// The strings that the pattern matches, unless it is not about a single string.
    pub fn set(&mut self, node: Node<'t>) -> Result<Option<ValueSet>> {
        self.nested(node, |reader| match tag(node) {
            "value" => value(node).map(Some),
            "data" => reader.data(node).map(Some),
            "list" => reader.list(node).map(Some),
            "choice" | "except" => {
                let sets: Option<Vec<_>> = children(node)
                    .map(|child| reader.set(child).transpose())
                    .collect::<Option<Result<_>>>()
                    .transpose()?;
                sets.map(union).transpose()
            }
            "ref" => {
                let definition = reader.definition(node)?;
                if !reader.sets.contains_key(&definition.id()) {
                    let set = children(definition).exactly_one().map_or(Ok(None), |only| reader.set(only))?;
                    reader.sets.insert(definition.id(), set);
                }
                Ok(reader.sets[&definition.id()].clone())
            }
            _ => Ok(None),
        })
    }

    /// Each `pattern` parameter must hold, so each is a step of its own.
    fn data(&mut self, node: Node<'t>) -> Result<ValueSet> {
        let (mut steps, mut removed) = (vec![Vec::new()], ValueSet::nothing());
        for child in children(node) {
            match (tag(child), child.attribute("name").and_then(FacetKind::from_name)) {
                ("except", _) => removed = self.set(child)?.ok_or_else(|| unknown(child))?,
                ("param", Some(FacetKind::Pattern)) => steps.push(vec![Facet::new(FacetKind::Pattern, child.text())]),
                ("param", Some(kind)) if !matches!(kind, FacetKind::Enumeration | FacetKind::WhiteSpace) => {
                    steps[0].push(Facet::new(kind, child.text()));
                }
                _ => return Err(unknown(child)),
            }
        }
        let datatype = steps
            .into_iter()
            .filter(|step| !step.is_empty())
            .try_fold(builtin(node)?, |base, step| base.restrict(step));
        Ok(ValueSet::from(datatype.map_err(|error| error.at(node.location()))?).difference(&removed))
    }

    /// Either some count of one kind of item, or a sequence of values of one type.
    fn list(&mut self, node: Node<'t>) -> Result<ValueSet> {
        let items = self.items(node)?;
        let list = match items.as_repeat() {
            _ if items.is_empty() => return Ok(ValueSet::blank()),
            (Regex::Symbol(item), Count { min, max }) => {
                let bounds = [(FacetKind::MinLength, Some(min).filter(|&min| min > 0)), (FacetKind::MaxLength, max)];
                let bounds = bounds.into_iter().filter_map(|(kind, bound)| Some(Facet::new(kind, &bound?.to_string())));
                Datatype::list(self.as_datatype(item).ok_or_else(|| unknown(node))?)?.restrict(bounds.collect())
            }
            _ => {
                let (item, words) = spelled_out(&items).ok_or_else(|| unknown(node))?;
                let value = Literal::new(&words.join(" "), &children(node).next().map_or(Context(node), Context));
                Datatype::list(item.clone())?.restrict(vec![Facet::of(FacetKind::Enumeration, value)])
            }
        };
        Ok(list.map_err(|error| error.at(node.location()))?.into())
    }

    fn items(&mut self, node: Node<'t>) -> Result<Regex<ValueSet>> {
        let count = match tag(node) {
            "list" | "group" | "define" | "empty" => Count::ONCE,
            "optional" => Count::OPTIONAL,
            "zeroOrMore" => Count::STAR,
            "oneOrMore" => Count::PLUS,
            _ => {
                return match self.set(node)? {
                    Some(item) => Ok(Regex::Symbol(item)),
                    None => self.nested(node, |reader| reader.items(reader.definition(node)?)),
                };
            }
        };
        let mut items = Regex::EMPTY;
        for child in children(node) {
            items = sequence(items, &self.items(child)?);
        }
        Ok(items.repeat(count))
    }

    fn as_datatype(&mut self, set: &ValueSet) -> Option<Datatype> {
        match set.shape() {
            Shape::Datatype(datatype) => Some(datatype.clone()),
            Shape::Union(parts) => {
                Datatype::union(parts.iter().map(|part| self.as_datatype(part)).collect::<Option<_>>()?).ok()
            }
            _ => Some(self.solver.to_datatype(set)).filter(|(_, is_exact)| *is_exact).map(|(datatype, _)| datatype),
        }
    }
}

/// The type and the words of a sequence of single values.
fn spelled_out(items: &Regex<ValueSet>) -> Option<(&Datatype, Vec<&str>)> {
    let (mut types, mut words) = (Vec::new(), Vec::new());
    for factor in items.as_factors() {
        let (Regex::Symbol(item), count) = factor.as_repeat() else { return None };
        let (base, [value]) = as_enumeration(item).filter(|_| count.max == Some(count.min))? else { return None };
        types.push(base);
        words.extend((0..count.min).map(|_| value.value.text()));
    }
    Some((types.into_iter().all_equal_value().ok()?, words))
}
