//! One content model that names each child once and respects the order of every operand.
//!
//! The top-level parts of the models are linked into blocks wherever they share a child. Each model orders the blocks,
//! and the blocks on a cycle of those orders are merged further. What does not fall apart that way is taken apart at
//! its counts or its choices. Only what is left then, whose orders really conflict, becomes a repeated choice.
//!
//! Every step keeps all words of all models, and costs about their size at each level of nesting.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::algo::condensation;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use petgraph::{Incoming, Outgoing};
use rustc_hash::FxHashMap;

use crate::regular::{Count, Regex, Totals};

/// Taking a choice apart multiplies the models.
const MOST_MODELS: usize = 24;

type Model = Regex<usize>;

/// A model with all the words of `models`, in which no symbol occurs twice.
pub(super) fn merge(models: &[Model]) -> Model {
    if let Some(widest) = widest(models).filter(|model| model.symbols().into_iter().all_unique()) {
        return widest.clone();
    }
    let mut models =
        models.iter().map(|model| model.substitute(&mut |&symbol| Regex::Symbol(symbol))).unique().collect_vec();
    let is_optional = models.iter().any(Model::is_empty);
    models.retain(|model| !model.is_empty() && !model.is_nothing());
    let merged = match &models[..] {
        [] => Model::NOTHING,
        [only] if only.symbols().into_iter().all_unique() => only.clone(),
        _ => of_one_symbol(&models)
            .or_else(|| in_any_order(&models))
            .or_else(|| by_order(&models))
            .or_else(|| by_count(&models))
            .or_else(|| by_choice(&models))
            .or_else(|| loosened(&models))
            .unwrap_or_else(|| repeated_choice(&models)),
    };
    if is_optional { merged.optional() } else { merged }
}

/// The last of the largest models, if it has the words of all.
pub(super) fn widest(models: &[Model]) -> Option<&Model> {
    let sizes = models.iter().map(|model| model.symbols().len()).collect_vec();
    let largest =
        models.iter().zip(&sizes).rev().filter(|&(_, size)| Some(size) == sizes.iter().max()).map(|(model, _)| model);
    largest.unique().take(3).find(|&wide| {
        let has = wide.symbols().into_iter().counts();
        let is_within = |model: &Model| {
            model.symbols().iter().all(|symbol| has.contains_key(symbol)) && wide.surely_includes(model)
        };
        models.iter().all(|model| model == wide || is_within(model))
    })
}

fn symbols(models: &[Model]) -> Vec<usize> {
    models.iter().flat_map(Model::symbols).copied().unique().collect()
}

/// How often each symbol occurs in any of `models`.
fn totals(models: &[Model]) -> Totals<usize> {
    Regex::Choice(models.to_vec()).totals()
}

pub(super) fn repeated_choice(models: &[Model]) -> Model {
    let count = if models.iter().any(Model::is_nullable) { Count::STAR } else { Count::PLUS };
    Regex::choice(symbols(models).into_iter().map(Regex::Symbol)).repeat(count)
}

fn of_one_symbol(models: &[Model]) -> Option<Model> {
    let [symbol] = symbols(models)[..] else { return None };
    Some(Regex::Symbol(symbol).repeat(*totals(models).get(&symbol)?))
}

/// An `xs:all` stays one, unless another operand has one of the children twice.
fn in_any_order(models: &[Model]) -> Option<Model> {
    if !models.iter().any(|model| model.has(&|part| matches!(part, Regex::All(_)))) {
        return None;
    }
    let members = totals(models)
        .into_iter()
        .map(|(symbol, count)| Count::OPTIONAL.includes(count).then(|| Regex::Symbol(symbol).repeat(count)));
    Some(members.collect::<Option<Vec<_>>>().map_or_else(|| repeated_choice(models), Regex::all))
}

/// For each part, the number of its block. Parts that share a symbol are in one, and blocks are numbered in order.
fn blocks(parts: &[&Model]) -> Vec<usize> {
    let (mut sets, mut first_with) = (UnionFind::new(parts.len()), FxHashMap::default());
    for (position, part) in parts.iter().enumerate() {
        part.symbols()
            .into_iter()
            .for_each(|symbol| _ = sets.union(position, *first_with.entry(symbol).or_insert(position)));
    }
    let mut numbers = FxHashMap::default();
    let mut number = |set: usize| {
        let next = numbers.len();
        *numbers.entry(set).or_insert(next)
    };
    sets.into_labeling().into_iter().map(&mut number).collect()
}

fn by_order(models: &[Model]) -> Option<Model> {
    let (owners, parts): (Vec<usize>, Vec<&Model>) = models
        .iter()
        .enumerate()
        .flat_map(|(owner, model)| model.as_factors().iter().map(move |part| (owner, part)))
        .unzip();
    let blocks = blocks(&parts);
    let mut graph = DiGraph::<usize, ()>::new();
    (0..=*blocks.iter().max()?).for_each(|block| _ = graph.add_node(block));
    for later in (1..parts.len()).filter(|&later| owners[later - 1] == owners[later]) {
        graph.add_edge(NodeIndex::new(blocks[later - 1]), NodeIndex::new(blocks[later]), ());
    }
    let runs = in_order(&condensation(graph, true));
    if runs.len() < 2 {
        return None;
    }
    let run_of: FxHashMap<usize, usize> =
        runs.iter().enumerate().flat_map(|(run, own)| own.iter().map(move |&block| (block, run))).collect();
    let mut shares = vec![vec![Vec::new(); models.len()]; runs.len()];
    for (position, &part) in parts.iter().enumerate() {
        shares[run_of[&blocks[position]]][owners[position]].push(part.clone());
    }
    Some(Regex::sequence(
        shares.into_iter().map(|run| merge(&run.into_iter().map(Regex::sequence).unique().collect_vec())),
    ))
}

/// The nodes of a graph without cycles, each after its predecessors. Where that leaves a choice, the one with the lowest
/// block comes first.
fn in_order(graph: &DiGraph<Vec<usize>, ()>) -> Vec<Vec<usize>> {
    let mut waiting = graph.node_indices().map(|node| graph.neighbors_directed(node, Incoming).count()).collect_vec();
    let entry = |node: NodeIndex| Reverse((graph[node].iter().min(), node));
    let mut ready: BinaryHeap<_> = graph.externals(Incoming).map(entry).collect();
    let mut ordered = Vec::new();
    while let Some(Reverse((_, node))) = ready.pop() {
        ordered.push(graph[node].clone());
        for next in graph.neighbors_directed(node, Outgoing) {
            waiting[next.index()] -= 1;
            ready.extend((waiting[next.index()] == 0).then(|| entry(next)));
        }
    }
    ordered
}

/// Merges what is inside the counts, under a count around them all.
fn by_count(models: &[Model]) -> Option<Model> {
    let is_group = |model: &&Model| !matches!(model.as_repeat().0, Regex::Symbol(_));
    let outer = models
        .iter()
        .filter(is_group)
        .map(|model| model.as_repeat().1)
        .reduce(Count::hull)
        .filter(|&outer| outer != Count::ONCE)?;
    let is_list = |model: &Model| matches!(model.as_repeat(), (Regex::Choice(parts), Count { max: None, .. }) if parts.iter().all(|part| matches!(part, Regex::Symbol(_))));
    if models.iter().any(is_list) {
        return Some(repeated_choice(models));
    }
    let (bodies, counts): (Vec<Model>, Vec<Count>) = models
        .iter()
        .map(|model| match model.as_repeat() {
            (body, count) if is_group(&model) || outer.max.is_none() || outer.includes(count) => (body.clone(), count),
            _ => (model.clone(), Count::ONCE),
        })
        .unzip();
    Some(merge(&bodies).repeat(counts.into_iter().fold(outer, Count::hull)))
}

/// Merges the alternatives that share a child.
fn by_choice(models: &[Model]) -> Option<Model> {
    if !models.iter().any(|model| matches!(model, Regex::Choice(_))) {
        return None;
    }
    let alternatives = models
        .iter()
        .flat_map(|model| if let Regex::Choice(parts) = model { &parts[..] } else { std::slice::from_ref(model) });
    let alternatives = alternatives.collect_vec();
    let mut related: IndexMap<usize, Vec<Model>> = IndexMap::new();
    for (block, &alternative) in blocks(&alternatives).into_iter().zip(&alternatives) {
        related.entry(block).or_default().push(alternative.clone());
    }
    Some(Regex::choice(related.values().map(|models| merge(models))))
}

/// An optional sequence or a choice ties its children into one block. This takes the first such part apart.
fn loosened(models: &[Model]) -> Option<Model> {
    let is_tied = |part: &Model| matches!(part.as_repeat(), (Regex::Sequence(_) | Regex::Choice(_), count) if Count::OPTIONAL.includes(count));
    let (owner, position) = models
        .iter()
        .enumerate()
        .find_map(|(owner, model)| Some((owner, model.as_factors().iter().position(is_tied)?)))?;
    let parts = models[owner].as_factors();
    let stand_ins = match parts[position].as_repeat() {
        (Regex::Choice(alternatives), Count::ONCE) => alternatives.clone(),
        (Regex::Choice(alternatives), _) => alternatives.iter().cloned().map(Regex::optional).collect(),
        (sequence, _) => vec![Regex::sequence(sequence.as_factors().iter().cloned().map(Regex::optional))],
    };
    let with = |stand_in: Model| {
        Regex::sequence(
            parts[..position].iter().cloned().chain([stand_in]).chain(parts[position + 1..].iter().cloned()),
        )
    };
    let all = models[..owner]
        .iter()
        .cloned()
        .chain(stand_ins.into_iter().map(with))
        .chain(models[owner + 1..].iter().cloned())
        .collect_vec();
    (all.len() <= MOST_MODELS).then(|| merge(&all))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Letters are symbols, and `?`, `*`, `+`, `|` and parentheses mean what they do in a pattern.
    fn parse(text: &mut std::iter::Peekable<std::str::Chars>) -> Model {
        let mut alternatives = vec![Vec::<Model>::new()];
        while let Some(c) = text.next().filter(|&c| c != ')') {
            let last = alternatives.last_mut().unwrap();
            let part = match c {
                '|' => {
                    alternatives.push(Vec::new());
                    continue;
                }
                '(' => parse(text),
                '?' => last.pop().unwrap().repeat(Count::OPTIONAL),
                '*' => last.pop().unwrap().star(),
                '+' => last.pop().unwrap().repeat(Count::PLUS),
                letter => Regex::Symbol(letter as usize),
            };
            last.push(part);
        }
        Regex::choice(alternatives.into_iter().map(Regex::sequence))
    }

    #[test]
    fn orders_merge_and_only_conflicts_repeat() {
        let cases = [
            ("abd acd", "ab?c?d"),
            ("abcd acbd", "a(b|c)+d"),
            ("a(b|c)e a(c|d)e", "a(b|c|d)e"),
            ("a(bc)*e a(bd)+", "a(bc?d?)*e?"),
            ("ab+ a?b", "a?b+"),
            ("(ab)?c a(bc)?", "a?(b?c)?"),
            ("x(a|b)n xanb", "xa?(n|b)+"),
            ("(a|b)*y a+cby", "(a|b|c)*y"),
        ];
        let model = |text: &str| parse(&mut text.chars().peekable());
        for (operands, expected) in cases {
            let operands = operands.split(' ').map(model).collect_vec();
            let merged = merge(&operands);
            assert_eq!(merged, model(expected), "{expected}");
            assert!(operands.iter().all(|operand| merged.surely_includes(operand)));
        }
    }
}
