//! The T-grammar, rule by rule.

use std::hash::Hash;

use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use super::codec::{Flaw, MOST_DEPTH, Reader, Sizes, Stored, TOO_DEEP, Writer, record, variants};
use crate::grammar::{
    Attribute, AttributeGroup, Base, Case, Declaration, Element, ElementId, Grammar, Group, GroupId, Head, Key,
    KeyKind, KeyPath, Method, Methods, Model, Naming, NilSet, Particle, Preset, Process, Role, Scope, SourceFile, Tags,
    Term, Type, TypeId, TypeKind, Typing, Wildcard,
};
use crate::regular::Count;

record!(Element { names, typing, keys, global, substitutes, label, origin });
variants!(Typing { 0 => Declared(declaration), 1 => Undeclared { any_type, strict }, 2 => Cases(cases) });
record!(Declaration { ty, nillable, is_abstract, blocked, preset });
record!(Case { tags, nil, ty });
record!(Tags { absent, names });
record!(Preset { value, fixed });

record!(Key { name, kind, selector, fields, origin });
variants!(KeyKind { 0 => Unique, 1 => Key, 2 => Reference(key) });
record!(KeyPath { descendants, steps, attribute });

record!(Type {
    name,
    kind,
    head,
    unless,
    children,
    base,
    members,
    is_abstract,
    blocked,
    label,
    xsi_attributes,
    origin
});
variants!(TypeKind { 0 => Simple, 1 => Complex, 2 => Any });
record!(Base { ty, method });
variants!(Method { 0 => Extension, 1 => Restriction });
record!(Head { attributes, others, wildcard, text });
record!(Attribute { name, values, required, preset, scope, group, origin });
variants!(Scope { 0 => Local, 1 => Global, 2 => Wildcard });
record!(AttributeGroup { name, origin });

variants!(Model {
    0 => Symbol(particle),
    1 => Sequence(parts),
    2 => Choice(parts),
    3 => All(parts),
    4 => Repeat(body, count),
    5 => Both(first, second),
    6 => Except(kept, removed),
});
record!(Particle { term, origin });
variants!(Term { 0 => Element(id), 1 => Group(id) });
record!(Group { role, model, origin });
variants!(Role { 0 => Named(name), 1 => Substitution(head), 2 => Wildcard(wildcard), 3 => Labelled(label) });
record!(Wildcard { names, process });
variants!(Process { 0 => Skip, 1 => Lax, 2 => Strict });

variants!(Naming { 0 => Expanded, 1 => AsWritten });
record!(SourceFile { root, read_into, namespace, is_entry });

macro_rules! ids {
    ($($type:ident in $size:ident),*) => {$(
        impl Stored for $type {
            fn write(&self, to: &mut Writer) {
                self.raw().write(to);
            }

            fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
                let id = $type::from_raw_unchecked(from.read()?);
                if id.index() < from.sizes.$size { Ok(id) } else { Err("it refers to a rule that it lacks") }
            }
        }
    )*};
}

ids!(ElementId in elements, TypeId in types, GroupId in groups);

macro_rules! flags {
    ($($type:ident),*) => {$(
        impl Stored for $type {
            fn write(&self, to: &mut Writer) {
                to.number(self.bits().into());
            }

            fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
                from.number()?.try_into().ok().and_then($type::from_bits).ok_or("it has a flag of no known kind")
            }
        }
    )*};
}

flags!(Methods, NilSet);

impl Stored for Count {
    fn write(&self, to: &mut Writer) {
        (self.min, self.max).write(to);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        let (min, max): (u64, Option<u64>) = from.read()?;
        if max.is_some_and(|max| max < min) { Err("a count is upside down") } else { Ok(Count { min, max }) }
    }
}

pub(super) fn sizes_of(grammar: &Grammar) -> Sizes {
    Sizes { elements: grammar.elements.len(), types: grammar.types.len(), groups: grammar.groups.len() }
}

/// Its sizes come first, so that each id is checked as it is read.
impl Stored for Grammar {
    fn write(&self, to: &mut Writer) {
        let Grammar {
            naming,
            roots,
            elements,
            types,
            groups,
            prefixes,
            documentation,
            sources,
            attribute_groups,
            global_attributes,
        } = self;
        sizes_of(self).write(to);
        naming.write(to);
        roots.write(to);
        elements.write(to);
        types.write(to);
        groups.write(to);
        prefixes.write(to);
        documentation.write(to);
        sources.write(to);
        attribute_groups.write(to);
        global_attributes.write(to);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.sizes = from.read()?;
        let grammar = Grammar {
            naming: from.read()?,
            roots: from.read()?,
            elements: from.read()?,
            types: from.read()?,
            groups: from.read()?,
            prefixes: from.read()?,
            documentation: from.read()?,
            sources: from.read()?,
            attribute_groups: from.read()?,
            global_attributes: from.read()?,
        };
        if sizes_of(&grammar) != from.sizes {
            return Err("its rules are not as many as it says");
        }
        check_nesting(&grammar).map(|()| grammar)
    }
}

/// Later layers recurse on groups, bases and the heads of substitution groups.
fn check_nesting(grammar: &Grammar) -> Result<(), Flaw> {
    let mut mentions = Vec::new();
    for (id, group) in grammar.groups.iter_enumerated() {
        let depth = group.model.depth();
        mentions.extend(group.model.symbols().into_iter().map(|particle| (Term::Group(id), particle.term, depth)));
    }
    check_chains(mentions)?;
    check_chains(grammar.elements.iter_enumerated().filter_map(|(id, element)| Some((id, element.substitutes?, 1))))?;
    check_chains(grammar.types.iter_enumerated().filter_map(|(id, ty)| Some((id, ty.base?.ty, 1))))
}

/// Each link leads from a rule to one that it uses, over so many levels.
fn check_chains<N: Copy + Ord + Hash>(links: impl IntoIterator<Item = (N, N, usize)>) -> Result<(), Flaw> {
    let graph = DiGraphMap::<N, usize>::from_edges(links);
    let mut depths = FxHashMap::default();
    for rule in toposort(&graph, None).or(Err("its rules form a cycle"))?.into_iter().rev() {
        let depth = graph.edges(rule).map(|(_, used, levels)| levels + depths[&used]).max().unwrap_or(0);
        if depth > MOST_DEPTH {
            return Err(TOO_DEEP);
        }
        depths.insert(rule, depth);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cycles_and_long_chains_are_refused() {
        let chain = |length| (0..length).map(|rule| (rule, rule + 1, 2));
        assert_eq!(check_chains(chain(MOST_DEPTH / 2)), Ok(()));
        assert_eq!(check_chains(chain(100 * MOST_DEPTH)), Err(TOO_DEEP));
        assert!(check_chains(chain(3).chain([(3, 0, 1)])).is_err() && check_chains([(0, 0, 1)]).is_err());
    }
}
