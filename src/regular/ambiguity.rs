//! The test for deterministic expressions, which XSD calls Unique Particle Attribution.
//!
//! An expression is ambiguous if, after some word, two different occurrences could match the next symbol. One walk
//! from right to left keeps the occurrences that may follow on a stack, so the cost is size times depth.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::Regex;

impl<S> Regex<S> {
    /// Two occurrences of one symbol that compete, if there are any.
    pub fn ambiguity(&self) -> Option<(&S, &S)>
    where
        S: Eq + Hash,
    {
        self.ambiguity_by(Some, |_, _| false)
    }

    /// The same where symbols stand for sets. Symbols with a `key` compete if their keys are equal; a symbol without
    /// one, such as a wildcard, competes with any that it `overlaps`. `Both` and `Except` count as choices.
    pub fn ambiguity_by<'a, K: Eq + Hash>(
        &'a self,
        key: impl Fn(&'a S) -> Option<K>,
        overlaps: impl Fn(&S, &S) -> bool,
    ) -> Option<(&'a S, &'a S)> {
        let mut followers = Followers { key, overlaps, stack: Vec::new(), by_key: FxHashMap::default(), floor: 0 };
        followers.check(self).err()
    }

    /// The occurrences that can begin a word.
    fn collect_first<'a>(&'a self, first: &mut Vec<&'a S>) {
        if let Regex::Symbol(symbol) = self {
            return first.push(symbol);
        }
        for part in self.parts() {
            part.collect_first(first);
            if matches!(self, Regex::Sequence(_)) && !part.is_nullable() {
                break;
            }
        }
    }
}

struct Followers<'a, S, K, F, G> {
    key: F,
    overlaps: G,
    stack: Vec<&'a S>,
    /// Positions on the stack, ascending.
    by_key: FxHashMap<Option<K>, Vec<usize>>,
    /// Only the stack from here up can follow.
    floor: usize,
}

type Checked<'a, S> = Result<(), (&'a S, &'a S)>;

impl<'a, S, K: Eq + Hash, F: Fn(&'a S) -> Option<K>, G: Fn(&S, &S) -> bool> Followers<'a, S, K, F, G> {
    fn check(&mut self, regex: &'a Regex<S>) -> Checked<'a, S> {
        let (height, floor) = (self.stack.len(), self.floor);
        match regex {
            Regex::Symbol(_) => {}
            Regex::Sequence(parts) => {
                for part in parts.iter().rev() {
                    self.check(part)?;
                    if !part.is_nullable() {
                        self.floor = self.stack.len();
                    }
                    self.push_first(part, false)?;
                }
            }
            Regex::Repeat(body, count) => {
                let may_stop_or_go_on = count.max != Some(count.min) || body.is_nullable();
                self.push_first(body, may_stop_or_go_on)?;
                if count.max.is_some_and(|max| max <= 1) {
                    self.truncate(height);
                }
                self.check(body)?;
            }
            Regex::All(parts) => {
                self.push_first(regex, true)?;
                parts.iter().try_for_each(|part| self.check(part))?;
            }
            Regex::Choice(_) | Regex::Both(..) | Regex::Except(..) => {
                regex.parts().try_for_each(|part| self.check(part))?;
                if !regex.is_nullable() {
                    self.floor = self.stack.len();
                }
                self.push_first(regex, true)?;
            }
        }
        self.truncate(height);
        self.floor = floor;
        Ok(())
    }

    fn push_first(&mut self, regex: &'a Regex<S>, competing: bool) -> Checked<'a, S> {
        let mut first = Vec::new();
        regex.collect_first(&mut first);
        for symbol in first {
            if let Some(rival) = competing.then(|| self.rival(symbol)).flatten() {
                return Err((symbol, rival));
            }
            self.by_key.entry((self.key)(symbol)).or_default().push(self.stack.len());
            self.stack.push(symbol);
        }
        Ok(())
    }

    fn rival(&self, symbol: &'a S) -> Option<&'a S> {
        let is_other = |other: &&S| !std::ptr::eq(*other, symbol);
        let with_key = |key: Option<K>| {
            let positions = self.by_key.get(&key).into_iter().flatten().rev();
            positions
                .take_while(|&&position| position >= self.floor)
                .map(|&position| self.stack[position])
                .filter(is_other)
        };
        match (self.key)(symbol) {
            None => {
                self.stack[self.floor..].iter().copied().filter(is_other).find(|other| (self.overlaps)(symbol, other))
            }
            key => with_key(key).next().or_else(|| with_key(None).find(|other| (self.overlaps)(symbol, other))),
        }
    }

    fn truncate(&mut self, height: usize) {
        for symbol in self.stack.drain(height..) {
            self.by_key.get_mut(&(self.key)(symbol)).and_then(Vec::pop);
        }
    }
}
