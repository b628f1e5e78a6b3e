//! Evaluates the sets of values in a file, each rule once and after those that it uses.

use itertools::Itertools;

use super::resolve::Names;
use super::syntax::{Form, Mention, Values, ValuesRule};
use super::{MOST_NESTING, in_dependency_order, too_deep};
use crate::diagnostic::{Error, Result};
use crate::formats::tg::implied::union;
use crate::limits::Limits;
use crate::origin::Origin;
use crate::values::{Datatype, ValueSet};
use crate::xml::XSD_NAMESPACE;

/// A set, with the depth and the size of its expression once all names are spelled out.
#[derive(Clone)]
struct Measured {
    set: ValueSet,
    depth: usize,
    size: usize,
}

pub(super) struct Datatypes<'a> {
    names: Names<'a, usize>,
    sets: Vec<Measured>,
    limits: &'a Limits,
}

impl<'a> Datatypes<'a> {
    pub fn new(rules: &'a [ValuesRule], limits: &'a Limits) -> Result<Self> {
        let names = Names::new("datatype", rules.iter().enumerate().map(|(number, rule)| (&rule.rule, number)))?;
        let order = in_dependency_order(rules.len(), |user| {
            let (mut pending, mut used) = (vec![&rules[user].values], Vec::new());
            while let Some(values) = pending.pop() {
                pending.extend(&values.parts);
                if let Form::Named(mention) = &values.form {
                    used.extend(names.find(mention));
                }
            }
            used
        });
        let order = order.map_err(|number| rules[number].rule.circular("is defined in terms of itself"))?;
        let unread = Measured { set: ValueSet::nothing(), depth: 0, size: 0 };
        let mut datatypes = Datatypes { names, sets: vec![unread; rules.len()], limits };
        for number in order {
            datatypes.sets[number] = datatypes.define(&rules[number])?;
        }
        Ok(datatypes)
    }

    pub fn of_rule(&self, number: usize) -> &ValueSet {
        &self.sets[number].set
    }

    pub fn has(&self, mention: &Mention) -> bool {
        builtin(mention).is_some() || self.names.find(mention).is_some()
    }

    pub fn evaluate(&self, values: &Values) -> Result<ValueSet> {
        self.measured(values).map(|measured| measured.set)
    }

    fn define(&self, rule: &ValuesRule) -> Result<Measured> {
        let measured = self.measured(&rule.values)?;
        let Some(name) = &rule.name else { return Ok(measured) };
        let mut datatype = datatype(&measured.set, &rule.values)?;
        if datatype.name().is_some() {
            datatype = datatype.restrict(Vec::new()).map_err(|error| error.at(rule.rule.location.clone()))?;
        }
        let documentation = rule.origin.documentation.clone().or_else(|| datatype.origin().documentation.clone());
        let set = datatype.named(name.clone(), Origin { documentation, ..rule.origin.clone() }).into();
        Ok(Measured { set, depth: measured.depth + usize::from(rule.values.parts.is_empty()), ..measured })
    }

    fn measured(&self, values: &Values) -> Result<Measured> {
        if let Form::Named(mention) = &values.form {
            return self.named(mention);
        }
        let (mut sets, mut depth, mut size) = (Vec::new(), 1, 1_usize);
        for part in &values.parts {
            let part = self.measured(part)?;
            (depth, size) = (depth.max(part.depth + 1), size.saturating_add(part.size));
            sets.push(part.set);
        }
        let set = self.check(depth, size).and_then(|()| combined(values, sets));
        Ok(Measured { set: set.map_err(|error| error.at(values.origin.location.clone()))?, depth, size })
    }

    fn named(&self, mention: &Mention) -> Result<Measured> {
        if let Some(builtin) = builtin(mention) {
            return Ok(Measured { set: builtin.into(), depth: 1, size: 1 });
        }
        let measured = self.sets[self.names.get(mention)?].clone();
        self.check(measured.depth, measured.size).map_err(|error| error.at(mention.location.clone()))?;
        Ok(measured)
    }

    fn check(&self, depth: usize, size: usize) -> Result<()> {
        if depth > MOST_NESTING / 2 {
            return Err(too_deep("this set of values, whose every step counts as two levels,"));
        }
        self.limits.check_states("this set of values, with its parts spelled out,", size)
    }
}

fn builtin(mention: &Mention) -> Option<Datatype> {
    let (name, suffix) = &mention.rule;
    (name.namespace() == XSD_NAMESPACE && suffix.is_none()).then(|| Datatype::builtin(name.local())).flatten()
}

/// `sets` are the parts of `values`.
fn combined(values: &Values, sets: Vec<ValueSet>) -> Result<ValueSet> {
    let datatypes = || sets.iter().zip(&values.parts).map(|(set, part)| datatype(set, part));
    let only = || match datatypes().exactly_one() {
        Ok(only) => only,
        Err(_) => Err(Error::schema("a list has one item type").note("use `#union` inside it for several")),
    };
    let datatype = match &values.form {
        Form::Given(set) => return Ok(set.clone()),
        Form::Named(_) | Form::Union => return Ok(union(sets)),
        Form::Intersection => return Ok(ValueSet::intersection_of(sets)),
        Form::Difference => return Ok(sets[0].difference(&union(sets[1..].to_vec()))),
        Form::EqualTo(literal) => return Ok(ValueSet::from(only()?).equal_to(literal)),
        Form::Restriction(facets) => only()?.restrict(facets.clone())?,
        Form::List => Datatype::list(only()?)?,
        Form::Members => Datatype::union(datatypes().collect::<Result<_>>()?)?,
    };
    Ok(datatype.at(values.origin.clone()).into())
}

fn datatype(set: &ValueSet, written: &Values) -> Result<Datatype> {
    set.as_datatype().cloned().ok_or_else(|| {
        Error::schema("a datatype is needed here, and this is another kind of set")
            .at(written.origin.location.clone())
            .note("use a built-in type, facets, `#list` or `#union`; a `values` rule can name any set")
    })
}
