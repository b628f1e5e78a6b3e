//! Which operands have each element, attribute and enumerated value of an output.
//!
//! The output is walked beside each operand, from the global elements and named types down, by the names of children.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Location;
use crate::formats::write::Part;
use crate::formats::write::lineup::{Offers, mentions};
use crate::grammar::{ElementId, Grammar, Scope, TypeId};
use crate::origin::Origin;
use crate::values::{Definition, FacetKind, ValueSet};
use crate::wording::listed;

/// A part is known by its place in the sources and by its name or value.
pub(super) struct Provenance {
    names: Vec<String>,
    owners: FxHashMap<(Option<Location>, Arc<str>), BTreeSet<usize>>,
}

impl Provenance {
    pub fn of(output: &Grammar, operands: &[Part]) -> Self {
        let names = operands.iter().map(|operand| operand.name.clone()).collect();
        let mut provenance = Provenance { names, owners: FxHashMap::default() };
        for (number, operand) in operands.iter().enumerate() {
            let (pending, seen) = Default::default();
            Walk { output, operand: operand.grammar, number, provenance: &mut provenance, pending, seen }.run();
        }
        provenance
    }

    /// What to say of a part that only some operands have.
    pub fn remark(&self, origin: &Origin, subject: &str) -> Option<String> {
        let owners = self.owners.get(&(origin.location.clone(), subject.into()))?;
        let names: Vec<&str> = owners.iter().map(|&owner| &*self.names[owner]).collect();
        (names.len() < self.names.len()).then(|| format!("Only in {}.", listed(&names, usize::MAX)))
    }
}

struct Walk<'a> {
    output: &'a Grammar,
    operand: &'a Grammar,
    number: usize,
    provenance: &'a mut Provenance,
    /// A type of the output, and one of the operand that it stands for.
    pending: Vec<(TypeId, TypeId)>,
    seen: FxHashSet<(TypeId, TypeId)>,
}

impl Walk<'_> {
    fn run(mut self) {
        let (output, operand, mut offers) = (self.output, self.operand, Offers::new(self.operand));
        let globals = operand.elements.indices().filter(|&id| operand[id].global).chain(operand.roots.iter().copied());
        let globals: FxHashMap<_, _> = globals.map(|id| (&operand[id].names, id)).collect();
        for &root in &output.roots {
            globals
                .get(&output[root].names)
                .into_iter()
                .for_each(|&theirs| self.element(root, &output[root].origin, theirs));
        }
        let named: FxHashMap<_, _> =
            operand.types.iter_enumerated().filter_map(|(id, ty)| Some((ty.name.as_ref()?, id))).collect();
        let namesakes =
            output.types.iter_enumerated().filter_map(|(id, ty)| Some((id, *named.get(ty.name.as_ref()?)?)));
        self.pending.extend(namesakes);
        while let Some((own, theirs)) = self.pending.pop() {
            if !self.seen.insert((own, theirs)) {
                continue;
            }
            self.heads(own, theirs);
            let children = offers.of(theirs);
            for (child, mention) in mentions(output, &output[own].children) {
                let namesakes = output[child].names.as_single().and_then(|name| children.get(name));
                namesakes.into_iter().flatten().for_each(|&theirs| self.element(child, mention, theirs));
            }
        }
    }

    fn has(&mut self, origin: &Origin, subject: &str) {
        self.provenance.owners.entry((origin.location.clone(), subject.into())).or_default().insert(self.number);
    }

    fn element(&mut self, own: ElementId, mention: &Origin, theirs: ElementId) {
        let element = &self.output[own];
        if let Some(name) = element.names.as_single() {
            self.has(mention, name.local());
            self.has(&element.origin, name.local());
        }
        for own in element.types() {
            self.pending.extend(self.operand[theirs].types().map(|theirs| (own, theirs)));
        }
    }

    fn heads(&mut self, own: TypeId, theirs: TypeId) {
        let (own, theirs) = (&self.output[own].head, &self.operand[theirs].head);
        self.values(&own.text, &theirs.text);
        for attribute in &own.attributes {
            let namesake = theirs.attribute(&attribute.name);
            if let Some(namesake) = namesake.filter(|own| own.scope != Scope::Wildcard && !own.values.is_nothing()) {
                self.has(&attribute.origin, attribute.name.local());
                self.values(&attribute.values, &namesake.allowed());
            }
        }
    }

    fn values(&mut self, own: &ValueSet, theirs: &ValueSet) {
        let mut datatypes = Vec::from_iter(own.as_datatype());
        while let Some(datatype) = datatypes.pop() {
            match datatype.definition() {
                Definition::Restriction { base, facets } => {
                    let values = facets.iter().filter(|facet| facet.kind == FacetKind::Enumeration);
                    for facet in values.filter(|facet| theirs.contains(facet.value.text(), &facet.value)) {
                        self.has(&facet.origin, facet.value.text());
                    }
                    datatypes.push(base);
                }
                Definition::List(item) => datatypes.push(item),
                Definition::Union(members) => datatypes.extend(members),
                Definition::Builtin(_) | Definition::Dtd(_) => {}
            }
        }
    }
}
