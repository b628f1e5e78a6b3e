//! Reads a `.tg` file: from text to tokens, to rules that refer to each other by name, to a grammar.

mod datatypes;
mod lexer;
mod parse_rules;
mod parse_values;
mod parser;
mod resolve;
mod sections;
mod syntax;

use super::{VERSION, version_line};
use crate::diagnostic::{Error, Result};
use crate::grammar::{Grammar, Naming};
use crate::limits::{Limits, MAX_SCHEMA_NESTING};
use crate::xml::Source;

/// Above the limit for other schemas, because results of the algebra nest a little deeper than their operands.
const MOST_NESTING: usize = 3 * MAX_SCHEMA_NESTING;

pub(crate) fn read(source: &Source, limits: &Limits) -> Result<Grammar> {
    let Some(digits) = version_line(&source.text) else {
        let error = Error::syntax("a T-grammar must begin with its version").at(source.location(0));
        return Err(error.note("make `tg 1` the first line"));
    };
    let version = &source.text[digits.clone()];
    let Some(version) = version.parse().ok().filter(|version| (1..=VERSION).contains(version)) else {
        let message =
            format!("this file is in version {version} of the `.tg` format, and hedgerow reads up to {VERSION}");
        return Err(Error::schema(message).at(source.location(digits.start)).note("use a newer release of hedgerow"));
    };
    let mut grammar = resolve::grammar(parser::Parser::new(source, digits.end, version)?.file()?, limits)?;
    if grammar.naming == Naming::AsWritten {
        let heads = grammar.types.iter_mut().flat_map(|ty| ty.unless.iter_mut().chain([&mut ty.head]));
        heads.flat_map(|head| &mut head.attributes).for_each(|it| it.values = it.values.with_dtd_tokens());
    }
    Ok(grammar)
}

fn too_deep(what: &str) -> Error {
    Error::schema(format!("{what} nests too deeply")).note(format!("the limit is {MOST_NESTING} levels; flatten it"))
}

/// The numbers below `len`, each after those that it `uses`, or one that lies on a cycle.
fn in_dependency_order<I>(len: usize, mut uses: impl FnMut(usize) -> I) -> Result<Vec<usize>, usize>
where
    I: IntoIterator<Item = usize>,
{
    let mut graph = petgraph::graph::DiGraph::<(), (), usize>::with_capacity(len, 0);
    (0..len).for_each(|_| _ = graph.add_node(()));
    (0..len).for_each(|user| graph.extend_with_edges(uses(user).into_iter().map(|used| (used, user))));
    match petgraph::algo::toposort(&graph, None) {
        Ok(order) => Ok(order.into_iter().map(|node| node.index()).collect()),
        Err(cycle) => Err(cycle.node_id().index()),
    }
}
