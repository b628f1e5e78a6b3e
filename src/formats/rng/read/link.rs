//! From nested grammars to one table of definitions: `combine`, `ref` and `parentRef`.

use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::syntax::{Component, DefinitionId, Kind, Node, Operator, title};
use crate::diagnostic::{Error, Result};
use crate::origin::Origin;

/// All components of one name in one grammar, combined.
pub(super) struct Definition {
    /// A `start` has none.
    pub name: Option<Arc<str>>,
    pub body: Node,
    pub origin: Origin,
}

pub(super) type Definitions = IndexVec<DefinitionId, Definition>;

/// Turns each grammar and each reference in `top` into a [`Kind::Defined`].
pub(super) fn link(top: &mut Node) -> Result<Definitions> {
    let mut linker = Linker::default();
    linker.link(top)?;
    Ok(linker.definitions)
}

#[derive(Default)]
struct Linker {
    definitions: Definitions,
    /// The names of the grammars around the pattern at hand, the innermost last.
    scopes: Vec<FxHashMap<Arc<str>, DefinitionId>>,
}

impl Linker {
    fn link(&mut self, node: &mut Node) -> Result<()> {
        let id = match &mut node.kind {
            Kind::Grammar(components) => self.grammar(std::mem::take(components)),
            Kind::Ref { name, in_parent } => self.look_up(name, *in_parent),
            _ => return node.parts_mut().iter_mut().try_for_each(|part| self.link(part)),
        };
        node.kind = Kind::Defined(id.map_err(|error| error.at(node.origin.location.clone()))?);
        Ok(())
    }

    fn look_up(&self, name: &str, in_parent: bool) -> Result<DefinitionId> {
        let scope = self.scopes.iter().rev().nth(usize::from(in_parent));
        if let Some(&id) = scope.and_then(|scope| scope.get(name)) {
            return Ok(id);
        }
        let (place, remedy) = match (scope, in_parent) {
            (None, true) => ("", "a reference to the parent belongs in a grammar inside a grammar"),
            (Some(_), true) => (" in the parent grammar", "define it there"),
            (_, false) => ("", "define it, or if this file is a module, name the schema that includes it"),
        };
        Err(Error::schema(format!("`{name}` is not defined{place}")).note(remedy))
    }

    /// Gives its start.
    fn grammar(&mut self, components: Vec<Component>) -> Result<DefinitionId> {
        let mut by_name: IndexMap<_, Vec<Component>, FxBuildHasher> = IndexMap::default();
        components.into_iter().for_each(|component| by_name.entry(component.name.clone()).or_default().push(component));
        let first = self.definitions.next_idx();
        let Some(start) = by_name.get_index_of(&None) else {
            let error = Error::schema("the grammar has no `start`");
            return Err(error.note("add one, or if this file is a module, name the schema that includes it"));
        };
        let names = by_name.keys().enumerate().filter_map(|(i, name)| Some((name.clone()?, first + i)));
        self.scopes.push(names.collect());
        for (name, namesakes) in by_name {
            self.definitions.push(combined(name, namesakes)?);
        }
        for id in (first.index()..self.definitions.len()).map(DefinitionId::from_usize) {
            let placeholder = Node { kind: Kind::Empty, origin: Origin::default() };
            let mut body = std::mem::replace(&mut self.definitions[id].body, placeholder);
            self.link(&mut body)?;
            self.definitions[id].body = body;
        }
        self.scopes.pop();
        Ok(first + start)
    }
}

fn combined(name: Option<Arc<str>>, components: Vec<Component>) -> Result<Definition> {
    let conflict = |problem: &str, [first, second]: [&Component; 2]| {
        let error = Error::schema(format!("{} {problem}", title(name.as_deref()))).at(second.origin.location.clone());
        first.origin.location.iter().fold(error, |error, first| error.note(format!("the other is at {first}")))
    };
    let (plain, combining): (Vec<_>, Vec<_>) = components.iter().partition(|component| component.combine.is_none());
    if let [first, second, ..] = plain[..] {
        let remedy = "give one of them `combine` (`|=` or `&=`), or override it inside the `include`";
        return Err(conflict("is defined twice", [first, second]).note(remedy));
    }
    if let Some((first, second)) = combining.iter().tuple_windows().find(|(a, b)| a.combine != b.combine) {
        return Err(conflict("is combined both by choice and by interleave", [first, second]).note("use one of them"));
    }
    let operator = combining.first().and_then(|component| component.combine).unwrap_or(Operator::Choice);
    let origin = plain.into_iter().chain(combining).next().map(|main| main.origin.clone()).unwrap_or_default();
    let body = Node::joined(operator, components.into_iter().map(|component| component.body).collect(), &origin);
    Ok(Definition { name, body, origin })
}
