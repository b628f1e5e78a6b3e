//! Many members with distinct values, as IDs and keys need. Most come from changing one character of an earlier one;
//! when that yields no more, the solver is asked for a member that differs from all so far.

use rustc_hash::FxHashSet;

use super::Solver;
use super::plain::Taste;
use crate::diagnostic::Result;
use crate::values::{KeyValue, Literal, ValueSet};

/// How many characters at the end of a member are varied.
const VARIED: usize = 24;
const ALPHABETS: [&str; 3] = ["1234567890", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"];

/// The members of one set that have been found so far.
#[derive(Default)]
pub(super) struct Series {
    members: Vec<Literal>,
    values: FxHashSet<KeyValue>,
    /// How many of the members have been varied.
    varied: usize,
}

impl Series {
    fn offer(&mut self, set: &ValueSet, member: Literal) -> bool {
        let is_new = self.values.insert(set.key_value(member.text(), &member));
        self.members.extend(is_new.then_some(member));
        is_new
    }

    fn vary_next(&mut self, set: &ValueSet, taste: &Taste) {
        let parent = self.members[self.varied].clone();
        self.varied += 1;
        let (text, blemish) = (parent.text(), taste.blemish(&parent));
        let replaced = text.char_indices().rev().take(VARIED).flat_map(|(at, own)| {
            let alphabet = ALPHABETS.into_iter().find(|alphabet| alphabet.contains(own)).unwrap_or_default();
            let next = char::from_u32(u32::from(own) + 1).filter(|next| alphabet.is_empty() && next.is_alphanumeric());
            alphabet.chars().chain(next).map(move |c| format!("{}{c}{}", &text[..at], &text[at + own.len_utf8()..]))
        });
        let (stem, unit) = text.split_at(text.rfind(|c: char| c.is_ascii_digit()).map_or(text.len(), |at| at + 1));
        let longer = ["0", "1", "a", "A", "00", "AAAA"].map(|more| format!("{stem}{more}{unit}"));
        for text in replaced.chain(longer) {
            let child = if parent.bindings().is_empty() { Literal::plain(text) } else { Literal::new(&text, &parent) };
            if set.contains(child.text(), &child) && taste.blemish(&child) <= blemish {
                self.offer(set, child);
            }
        }
    }

    /// The strings that have the value of some member.
    fn taken(&self, set: &ValueSet) -> ValueSet {
        ValueSet::union_of(self.members.iter().map(|member| match set.datatype_for(member.text(), member) {
            Some(datatype) => ValueSet::from(datatype.clone()).equal_to(member),
            None => ValueSet::exactly(member.text()),
        }))
    }
}

impl Solver {
    /// `count` members with distinct values, or all that there are. The plainest come first, and a longer list starts
    /// with the shorter one.
    pub fn examples(&mut self, set: &ValueSet, count: usize) -> Result<Vec<Literal>> {
        let mut series = self.series.remove(set).unwrap_or_default();
        let outcome = if series.members.len() < count { self.extend(&mut series, set, count) } else { Ok(()) };
        let members = series.members.iter().take(count).cloned().collect();
        self.series.insert(set.clone(), series);
        outcome.map(|()| members)
    }

    fn extend(&mut self, series: &mut Series, set: &ValueSet, count: usize) -> Result<()> {
        let taste = Taste::for_set(set);
        if series.members.is_empty() {
            let Some(first) = self.example(set)? else { return Ok(()) };
            let mut listed = set.enumerated().unwrap_or_default();
            listed.sort_by_cached_key(|member| taste.blemish(member));
            for member in [first].into_iter().chain(listed) {
                series.offer(set, member);
            }
        }
        while series.members.len() < count {
            if series.varied < series.members.len() {
                series.vary_next(set, &taste);
                continue;
            }
            // Where the parts of a union read strings differently, a value may come again in another spelling.
            if !self.example(&set.difference(&series.taken(set)))?.is_some_and(|member| series.offer(set, member)) {
                break;
            }
        }
        Ok(())
    }
}
