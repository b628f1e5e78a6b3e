//! The `unless` heads in a fold. They follow the wide heads, and have a bit each in the profiles.
//!
//! Most look at two or three attributes. Their bits are cleared as soon as those are folded, so forty independent
//! choices among attributes cost forty steps, where keeping the bits to the end would cost 3^40 profiles.

use std::cmp::Reverse;

use bit_set::BitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{HeadView, agrees};
use crate::grammar::{Attribute, Head, NameClass};
use crate::xml::Name;

pub(super) struct Exceptions<'a> {
    /// The bit of the first.
    first: usize,
    /// Each with the position of the wide head that it restricts, or none for the narrow one.
    list: Vec<(Option<usize>, &'a Head)>,
}

impl<'a> Exceptions<'a> {
    /// Leaves out those of a wide head that the narrow one has too, since no assignment fits them, and those of the
    /// narrow head that the fold will not come near.
    pub fn of(narrow: HeadView<'a>, wides: &[HeadView<'a>]) -> Self {
        let mut list = Vec::new();
        for (owner, wide) in wides.iter().enumerate() {
            // Versions of a schema mostly have them in one order.
            let is_shared =
                |at, head| narrow.unless.get(at).into_iter().chain(narrow.unless).any(|own| are_alike(own, head));
            let theirs = wide.unless.iter().enumerate().filter(|&(at, head)| !is_shared(at, head));
            list.extend(theirs.map(|(_, head)| (Some(owner), head)));
        }
        // The fold leaves out an attribute on which all heads agree, so an exception that requires one is idle.
        let mut idle = narrow.unless.iter().collect_vec();
        let required = idle.iter().flat_map(|head| &head.attributes).filter(|test| test.required);
        let mut absent =
            required.map(|test| &test.name).unique().filter_map(|name| narrow.head.attribute(name)).collect_vec();
        let mut joining = wides.iter().map(|wide| wide.head).chain(list.iter().map(|&(_, head)| head)).collect_vec();
        loop {
            absent
                .retain(|own| !own.required && joining.iter().all(|head| agrees(own, head.attribute(&own.name), head)));
            let is_absent = |test: &Attribute| test.required && absent.iter().any(|own| own.name == test.name);
            joining = idle.extract_if(.., |head| !head.attributes.iter().any(is_absent)).collect();
            if joining.is_empty() {
                return Exceptions { first: wides.len(), list };
            }
            list.extend(joining.iter().map(|&head| (None, head)));
        }
    }

    pub fn heads(&self) -> impl Iterator<Item = &'a Head> {
        self.list.iter().map(|&(_, head)| head)
    }

    /// Moves the names that exceptions tie together next to each other, the most tested first: after those, each
    /// further name settles its own exceptions. Gives, for each name, the bits of the exceptions that look at nothing
    /// after it. All names that they list must be there.
    pub fn arrange<T>(&self, named: &mut IndexMap<&Name, T, FxBuildHasher>) -> Vec<Vec<usize>> {
        let any = NameClass::any();
        let local = (self.first..).zip(self.heads()).filter(|(_, head)| head.others == any && head.text.is_any());
        let local = local.collect_vec();
        if local.is_empty() {
            return Vec::new();
        }
        let (mut tied, mut mentions) = (UnionFind::new(named.len()), vec![0_usize; named.len()]);
        for (_, head) in &local {
            let positions = head.attributes.iter().filter_map(|attribute| named.get_index_of(&attribute.name));
            positions.inspect(|&at| mentions[at] += 1).tuple_windows().for_each(|(a, b)| _ = tied.union(a, b));
        }
        let mut firsts = vec![None; named.len()];
        let mut rank = |at: usize| (*firsts[tied.find_mut(at)].get_or_insert(at), Reverse(mentions[at]));
        let ranks: FxHashMap<&Name, _> = named.keys().enumerate().map(|(at, &name)| (name, rank(at))).collect();
        named.sort_by_cached_key(|name, _| ranks[name]);

        let mut due = vec![Vec::new(); named.len()];
        for (bit, head) in local {
            let last = head.attributes.iter().filter_map(|attribute| named.get_index_of(&attribute.name)).max();
            last.into_iter().for_each(|last| due[last].push(bit));
        }
        due
    }

    /// A profile once the `due` exceptions have seen all that they look at: without them, and without the wide heads
    /// that they rule out. `None` if one rules out the assignment itself.
    pub fn settle(&self, mut accepted_by: BitSet, due: &[usize]) -> Option<BitSet> {
        for &bit in due {
            if accepted_by.remove(bit) {
                accepted_by.remove(self.list[bit - self.first].0?);
            }
        }
        for (bit, (owner, _)) in (self.first..).zip(&self.list) {
            if owner.is_some_and(|owner| !accepted_by.contains(owner)) {
                accepted_by.remove(bit);
            }
        }
        Some(accepted_by)
    }
}

fn are_alike(a: &Head, b: &Head) -> bool {
    let same = |(a, b): (&Attribute, &Attribute)| {
        (a.required, &a.values, &a.name, &a.preset) == (b.required, &b.values, &b.name, &b.preset)
    };
    a.attributes.len() == b.attributes.len()
        && a.attributes.iter().zip(&b.attributes).all(same)
        && (&a.others, &a.text) == (&b.others, &b.text)
}
