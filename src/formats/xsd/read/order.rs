//! Sorts definitions so that each follows those that it is made from. This is where cycles and long chains are refused.

use itertools::Itertools;

use super::index::{Index, Space};
use super::item::Item;
use crate::diagnostic::{Error, Result};
use crate::limits::MAX_SCHEMA_NESTING;

#[derive(Clone, Copy)]
enum State {
    New,
    Open,
    /// With the length of the longest chain that starts there.
    Done(usize),
}

/// The items of `space` with their numbers. `needs` gives the numbers that one is made from. Costs O(items + needs).
pub(super) fn in_dependency_order<'a>(
    index: &Index<'a>,
    space: Space,
    mut needs: impl FnMut(usize, Item<'a>) -> Result<Vec<usize>>,
) -> Result<Vec<(usize, Item<'a>)>> {
    let mut states = vec![State::Done(0); space.first()];
    states.extend(index.items(space).map(|_| State::New));
    let mut sorted = Vec::with_capacity(states.len());
    let mut path: Vec<(usize, Item<'a>, Vec<usize>, usize)> = Vec::new();
    for (start, _) in index.items(space) {
        let mut next = Some(start);
        loop {
            if let Some((number, item)) = next.and_then(|number| Some((number, index.item(space, number)?))) {
                match states[number] {
                    State::Done(_) => {}
                    State::Open => {
                        let cycle = path.iter().skip_while(|step| step.0 != number).map(|step| step.1);
                        return Err(circular(space, item, cycle));
                    }
                    State::New => {
                        states[number] = State::Open;
                        path.push((number, item, needs(number, item)?, 0));
                    }
                }
            }
            let Some((number, item, needed, visited)) = path.last_mut() else { break };
            next = needed.get(*visited).copied();
            *visited += 1;
            if next.is_none() {
                let height = |&number: &usize| if let State::Done(height) = states[number] { height } else { 0 };
                let height = 1 + needed.iter().map(height).max().unwrap_or(0);
                if height > MAX_SCHEMA_NESTING {
                    return Err(too_deep(&format!("this {} is defined through others that", space.noun()), *item));
                }
                states[*number] = State::Done(height);
                sorted.push((*number, *item));
                path.pop();
            }
        }
    }
    Ok(sorted)
}

fn circular<'a>(space: Space, first: Item<'a>, cycle: impl Iterator<Item = Item<'a>>) -> Error {
    let names = cycle.map(Item::local_name).filter(|name| !name.is_empty()).collect_vec();
    let name = names.first().copied().unwrap_or_default();
    let shown = names.iter().take(10).chain((names.len() > 10).then_some(&"...")).chain([&name]).join(" -> ");
    first
        .error(format!("the {} `{name}` is defined in terms of itself", space.noun()))
        .note(format!("break the cycle {shown}"))
}

/// `what` is the subject of "nest".
pub(super) fn too_deep(what: &str, item: Item<'_>) -> Error {
    item.error(format!("{what} nest more than {MAX_SCHEMA_NESTING} levels deep"))
        .note("that limit is fixed: flatten the definition")
}
