//! Intersection and difference of heads, kept close to how their authors wrote them.

use indexmap::{IndexMap, IndexSet};

use crate::grammar::{Attribute, Head, NameClass, Scope, TextPlace};
use crate::values::{Roles, Solver, ValueSet};
use crate::xml::Name;

/// False where it cannot be decided.
pub(crate) fn includes(wide: &ValueSet, narrow: &ValueSet, solver: &mut Solver) -> bool {
    wide == narrow || matches!(solver.counterexample(narrow, wide), Ok(None))
}

fn names_of<'a>(a: &'a Head, b: &'a Head) -> IndexSet<&'a Name> {
    a.attributes.iter().chain(&b.attributes).map(|attribute| &attribute.name).collect()
}

/// The assignments of both heads. A set that lies within the other is kept as its author wrote it.
pub(super) fn meet(a: &Head, b: &Head, keeps_roles: bool, solver: &mut Solver) -> Head {
    let mut narrower = |x: &ValueSet, y: &ValueSet| {
        let y_matters = keeps_roles && !x.roles().contains(y.roles());
        let y = if keeps_roles { y.clone() } else { y.without_roles(Roles::all()) };
        match (includes(&y, x, solver) && !y_matters, includes(x, &y, solver) && y.roles().contains(x.roles())) {
            (true, _) => x.clone(),
            (_, true) => y,
            _ => x.intersection(&y),
        }
    };
    let others = a.others.intersection(&b.others);
    let mut attributes = Vec::new();
    for name in names_of(a, b) {
        let (x, y) = (a.use_of(name), b.use_of(name));
        let (values, required) = (narrower(&x.allowed(), &y.allowed()), x.required || y.required);
        let scope = if x.scope == y.scope && x.values == y.values { x.scope } else { Scope::Local };
        let attribute = match [&x, &y].into_iter().find(|source| source.allowed() == values) {
            Some(source) => Attribute { required, scope, ..source.clone() },
            None => Attribute { origin: x.origin.clone(), ..Attribute::new(name.clone(), values, required) },
        };
        if attribute.required
            || !attribute.values.is_nothing()
            || others.contains(name)
            || TextPlace::of(name).is_some()
        {
            attributes.push(attribute);
        }
    }
    let wildcard =
        [a, b].into_iter().filter_map(|head| head.wildcard.clone()).find(|wildcard| wildcard.names == others);
    Head { attributes, others, wildcard, text: narrower(&a.text, &b.text) }
}

/// Takes `excepted` out of `head` if they differ in one coordinate only. Otherwise returns it, cut down to where they differ.
pub(super) fn subtract(head: &mut Head, excepted: Head, solver: &mut Solver) -> Option<Head> {
    let mut differing: IndexMap<Name, (Attribute, Attribute)> = IndexMap::new();
    for name in names_of(head, &excepted) {
        let (own, other) = (head.use_of(name), excepted.use_of(name));
        if (other.required && !own.required) || !includes(&other.allowed(), &own.allowed(), solver) {
            differing.insert(name.clone(), (own, other));
        }
    }
    let listed =
        NameClass::names(names_of(head, &excepted).into_iter().filter(|name| TextPlace::of(name).is_none()).cloned());
    let others_differ = !excepted.others.union(&listed).includes(&head.others);
    let text_differs = !includes(&excepted.text, &head.text, solver);
    match (differing.len(), others_differ, text_differs) {
        (0, false, _) => head.text = head.text.difference(&excepted.text),
        (1, false, false) => {
            let (name, (own, other)) = differing.pop()?;
            let rest = match includes(&other.allowed(), &own.allowed(), solver) {
                true => ValueSet::nothing(),
                false => own.allowed().difference(&other.allowed()),
            };
            let rest =
                Attribute { origin: own.origin, ..Attribute::new(name.clone(), rest, own.required || !other.required) };
            match head.attributes.iter_mut().find(|attribute| attribute.name == name) {
                Some(attribute) => *attribute = rest,
                None => head.attributes.push(rest),
            }
        }
        _ => {
            let same = listed.difference(&NameClass::names(differing.keys().cloned()));
            return Some(Head {
                attributes: differing.into_values().map(|(_, other)| other).collect(),
                others: if others_differ { excepted.others.union(&same) } else { NameClass::any() },
                wildcard: None,
                text: if text_differs { excepted.text } else { ValueSet::any() },
            });
        }
    }
    None
}
