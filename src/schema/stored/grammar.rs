//! The T-grammar, rule by rule.

use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;

use super::codec::{Flaw, Reader, Sizes, Stored, Writer, record, variants};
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
        match sizes_of(&grammar) == from.sizes && has_no_cycle(&grammar) {
            true => Ok(grammar),
            false => Err("its rules do not fit together"),
        }
    }
}

fn has_no_cycle(grammar: &Grammar) -> bool {
    let mut mentions = Vec::new();
    for (id, group) in grammar.groups.iter_enumerated() {
        group.model.map(&mut |particle| mentions.push((Term::Group(id), particle.term)));
    }
    let heads = grammar.elements.iter_enumerated().filter_map(|(id, element)| Some((id, element.substitutes?)));
    let bases = grammar.types.iter_enumerated().filter_map(|(id, ty)| Some((id, ty.base?.ty)));
    is_acyclic(mentions) && is_acyclic(heads) && is_acyclic(bases)
}

fn is_acyclic<N: Copy + Ord + std::hash::Hash>(edges: impl IntoIterator<Item = (N, N)>) -> bool {
    toposort(&DiGraphMap::<N, ()>::from_edges(edges), None).is_ok()
}
