//! One list of attributes, one wildcard and one kind of text for several source heads.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::wildcards::expressible;
use crate::automaton::includes;
use crate::formats::xsi::ordinary;
use crate::grammar::{Attribute, Head, NameClass, Preset, Process, Scope, Wildcard};
use crate::origin::Origin;
use crate::values::{Datatype, Roles, Shape, Solver, ValueSet};
use crate::xml::{Name, XSD_NAMESPACE, XSI_NAMESPACE};

pub(super) struct HeadMerger<'a> {
    pub solver: &'a mut Solver,
    /// The output's top-level attribute declarations.
    pub global_attributes: &'a IndexMap<Name, Attribute>,
    /// Whether a datatype that the merge has changed is called as one of its sources was.
    pub keeps_names: bool,
}

impl HeadMerger<'_> {
    /// A datatype for the union of some sets. A role such as ID stays only if all of them have it.
    pub fn datatype(&mut self, sets: Vec<ValueSet>) -> Datatype {
        let sets = sets.into_iter().filter(|set| !set.is_nothing()).unique().collect_vec();
        let common = sets.iter().fold(Roles::all(), |common, set| common & set.roles());
        let is_own = |source: &&Datatype| source.name().is_some_and(|name| name.namespace() != XSD_NAMESPACE);
        let mut named =
            sets.iter().rev().filter(|set| set.roles() == common && set.as_datatype().as_ref().is_some_and(is_own));
        if let Some(widest) = named.find(|wide| sets.iter().all(|set| includes(wide, set, self.solver))) {
            return self.solver.to_datatype(widest).0;
        }
        let union = ValueSet::union_of(
            sets.iter().map(|set| if set.roles() == common { set.clone() } else { set.without_roles(!common) }),
        );
        let (datatype, _) = self.solver.to_datatype(&union);
        // A type that the merge has changed is still best known by the name that a source gave it.
        match sets
            .iter()
            .filter_map(ValueSet::as_datatype)
            .rfind(is_own)
            .filter(|_| self.keeps_names && datatype.name().is_none())
        {
            Some(source) => {
                source.name().map_or(datatype.clone(), |name| datatype.named(name.clone(), source.origin().clone()))
            }
            None => datatype,
        }
    }

    /// Any text, and the attributes that `wildcard` allows.
    pub fn open_head(&mut self, wildcard: Wildcard) -> Head {
        let globals = self.global_attributes.values().cloned().collect_vec();
        let attributes = globals
            .into_iter()
            .map(|global| Attribute {
                scope: Scope::Wildcard,
                values: self.datatype(vec![global.values.clone()]).into(),
                ..global
            })
            .collect();
        Head { attributes, others: wildcard.names.clone(), wildcard: Some(wildcard), text: ValueSet::any() }
    }

    /// `texts` are the sets that the text must include, which need not be those of `heads`.
    pub fn head(&mut self, heads: &[&Head], texts: Vec<ValueSet>, has_children: bool) -> Head {
        let wildcard = merged_wildcard(heads);
        let checks =
            |name: &Name| wildcard.as_ref().is_some_and(|own| own.process != Process::Skip && own.names.contains(name));
        let listed = heads.iter().flat_map(|head| &head.attributes).map(|attribute| &attribute.name);
        let names: IndexSet<Name> =
            listed.chain(self.global_attributes.keys().filter(|name| checks(name))).cloned().collect();
        let mut attributes: Vec<Attribute> = Vec::new();
        for name in names.iter().filter(|name| name.namespace() != XSI_NAMESPACE) {
            let uses = heads.iter().map(|head| head.use_of(name)).collect_vec();
            let Some(mut attribute) = self.attribute(&uses, checks(name)) else { continue };
            // XSD allows a type one ID, and an ID no preset.
            let has_id = |attribute: &Attribute| {
                attribute.scope != Scope::Wildcard && attribute.values.roles().contains(Roles::ID)
            };
            if has_id(&attribute) && (attribute.preset.is_some() || attributes.iter().any(has_id)) {
                (attribute.values, attribute.scope) = (attribute.values.without_roles(Roles::ID), Scope::Local);
            }
            attributes.push(attribute);
        }
        let mut all_within = |set: ValueSet| texts.iter().all(|text| includes(&set, text, self.solver));
        let is_value = !has_children && texts.iter().any(|text| text.as_datatype().is_some());
        let text = if !is_value && !has_children && all_within(ValueSet::empty_string()) {
            ValueSet::empty_string()
        } else if !is_value && all_within(ValueSet::blank()) {
            ValueSet::blank()
        } else if has_children || texts.iter().any(|text| matches!(text.shape(), Shape::Any)) {
            ValueSet::any()
        } else {
            self.datatype(texts).into()
        };
        let others = wildcard
            .as_ref()
            .filter(|own| own.process != Process::Strict)
            .map_or_else(NameClass::none, |own| own.names.clone());
        Head { attributes, others, wildcard, text }
    }

    /// The preset, or the lack of one, that all have. A fixed value is one only among types that compare it alike.
    pub fn common_preset<'p>(
        &mut self,
        uses: impl Iterator<Item = (Option<&'p Preset>, &'p ValueSet)> + Clone,
    ) -> Option<Option<&'p Preset>> {
        let preset = uses.clone().map(|(preset, _)| preset).all_equal_value().ok()?;
        let solver = &mut *self.solver;
        let mut neighbours = uses.map(|(_, values)| values).tuple_windows();
        let are_alike = |(a, b)| solver.keeps_distinct(a, b) && solver.keeps_distinct(b, a);
        (preset.is_none_or(|preset| !preset.fixed) || neighbours.all(are_alike)).then_some(preset)
    }

    /// `uses` has one entry for each source. `is_checked` tells whether the wildcard would look the name up.
    fn attribute(&mut self, uses: &[Attribute], is_checked: bool) -> Option<Attribute> {
        let possible = uses.iter().filter(|own| !own.values.is_nothing()).collect_vec();
        let global = self.global_attributes.get(&uses.first()?.name).cloned();
        let Some(&first) = possible.first() else {
            // It cannot be forbidden, and the wildcard lets the global declaration in.
            let global = global.filter(|_| is_checked)?;
            return Some(Attribute {
                scope: Scope::Wildcard,
                values: self.datatype(vec![global.values.clone()]).into(),
                ..global
            });
        };
        let required = uses.iter().all(|own| own.required);
        let preset = self.common_preset(possible.iter().map(|own| (own.preset.as_ref(), &own.values)));
        let sets =
            possible.iter().map(|own| if preset.is_some() { own.values.clone() } else { own.allowed() }).collect();
        let values: ValueSet = self.datatype(sets).into();
        let preset = preset.flatten().filter(|preset| preset.fixed || !required).cloned();
        let is_global = global.is_some_and(|global| {
            ValueSet::from(self.datatype(vec![global.values.clone()])) == values
                && (global.preset.is_none() || global.preset == preset)
        });
        let only_let_in = is_checked && !required && possible.iter().all(|own| own.scope == Scope::Wildcard);
        let scope = match is_global && possible.iter().any(|own| own.scope != Scope::Local) {
            true if only_let_in => Scope::Wildcard,
            true => Scope::Global,
            false => Scope::Local,
        };
        Some(Attribute {
            name: first.name.clone(),
            values,
            required,
            preset,
            scope,
            group: possible.iter().rev().find_map(|own| own.group.clone()),
            origin: Origin::merged(possible.iter().map(|own| &own.origin)),
        })
    }
}

fn merged_wildcard(heads: &[&Head]) -> Option<Wildcard> {
    let own = |head: &&Head| match (&head.wildcard, ordinary(&head.others)) {
        (Some(wildcard), others) if wildcard.names.includes(&others) => Some(wildcard.clone()),
        (_, others) => {
            (!others.is_empty()).then(|| Wildcard { names: others.covering_namespaces(), process: Process::Skip })
        }
    };
    let merged = heads.iter().filter_map(own).reduce(|a, b| a.joined(&b))?;
    Some(Wildcard { names: expressible(&merged.names, false), ..merged })
}
