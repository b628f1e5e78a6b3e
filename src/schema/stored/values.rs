//! Datatypes, as their definitions, and sets of values.

use std::sync::Arc;

use super::codec::{Flaw, MOST_DEPTH, Reader, Stored, TOO_DEEP, Writer, record, variants};
use crate::values::{Datatype, Definition, Facet, FacetKind, Literal, Shape, ValueSet};
use crate::xml::Prefixes;

record!(Facet { kind, value, fixed, origin });
variants!(Shape {
    0 => Any,
    1 => Nothing,
    2 => Blank,
    3 => Exactly(text),
    4 => Datatype(datatype),
    5 => EqualTo(datatype, literal),
    6 => Union(parts),
    7 => Intersection(parts),
    8 => Difference(kept, removed),
});

impl Stored for ValueSet {
    fn write(&self, to: &mut Writer) {
        to.shared(self.shape(), |to| self.shape().write(to));
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.shared(|from| {
            let set = ValueSet::new(from.read()?);
            measure(&set, from).map(|()| set)
        })
    }
}

/// Sets that share their parts can be deep, or double at each level, in a few bytes.
fn measure(set: &ValueSet, from: &mut Reader<'_>) -> Result<(), Flaw> {
    const MOST_PARTS: usize = 10_000_000;
    let parts = match set.shape() {
        Shape::Union(parts) | Shape::Intersection(parts) => parts.iter().collect(),
        Shape::Difference(kept, removed) => vec![kept, removed],
        _ => return Ok(()),
    };
    let address = |set: &ValueSet| std::ptr::from_ref(set.shape()).addr();
    let (mut depth, mut size) = (1, 1_usize);
    for part in parts {
        let (own_depth, own_size) = from.extents.get(&address(part)).copied().unwrap_or((1, 1));
        (depth, size) = (depth.max(own_depth + 1), size.saturating_add(own_size));
    }
    from.extents.insert(address(set), (depth, size));
    if depth > MOST_DEPTH || size > MOST_PARTS { Err(TOO_DEEP) } else { Ok(()) }
}

impl Stored for FacetKind {
    fn write(&self, to: &mut Writer) {
        to.text(&self.name().into());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        FacetKind::from_name(&from.read::<Arc<str>>()?).ok_or("it has a facet of no known kind")
    }
}

struct Bindings(Vec<(Arc<str>, Arc<str>)>);

impl Prefixes for Bindings {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.0.iter().find(|(bound, _)| **bound == *prefix).map(|(_, namespace)| &**namespace)
    }
}

impl Stored for Literal {
    fn write(&self, to: &mut Writer) {
        to.slice(self.text().as_bytes());
        to.list(self.bindings());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        Ok(Literal::new(&from.read::<String>()?, &Bindings(from.read()?)))
    }
}

/// A [`Definition`] that has not been checked.
enum Recipe {
    Builtin(String),
    Dtd(String),
    Restriction(Datatype, Vec<Facet>),
    List(Datatype),
    Union(Vec<Datatype>),
}

variants!(Recipe { 0 => Builtin(name), 1 => Dtd(name), 2 => Restriction(base, facets), 3 => List(item), 4 => Union(members) });

impl Stored for Datatype {
    fn write(&self, to: &mut Writer) {
        // Equality ignores origins, but clones share the field that holds theirs.
        to.shared(self.origin(), |to| {
            let recipe = match self.definition().clone() {
                Definition::Builtin(name) => Recipe::Builtin(name.into()),
                Definition::Dtd(name) => Recipe::Dtd(name.into()),
                Definition::Restriction { base, facets } => Recipe::Restriction(base, facets),
                Definition::List(item) => Recipe::List(item),
                Definition::Union(members) => Recipe::Union(members),
            };
            recipe.write(to);
            to.optional(self.name());
            self.origin().write(to);
        });
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.shared(|from| {
            let defined = match from.read()? {
                Recipe::Builtin(name) => Datatype::builtin(&name),
                Recipe::Dtd(name) => Datatype::dtd(&name),
                Recipe::Restriction(base, facets) => base.restrict(facets).ok(),
                Recipe::List(item) => Datatype::list(item).ok(),
                Recipe::Union(members) => Datatype::union(members).ok(),
            };
            Ok(defined.ok_or("a datatype has no meaning")?.relabeled(from.read()?, from.read()?))
        })
    }
}
