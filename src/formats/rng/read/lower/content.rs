//! A pattern without attributes, as texts that go with children.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Lowering, model};
use crate::diagnostic::Result;
use crate::formats::rng::read::pattern::{Pattern, PatternId, Traits};
use crate::formats::rng::read::syntax::Operator;
use crate::formats::rng::read::too_deep;
use crate::grammar::{Group, Role, Term};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::origin::Origin;
use crate::regular::{Count, Regex};
use crate::values::ValueSet;

/// How deep the later layers may have to recurse on a model or on a set of values.
pub(super) const MOST_DEPTH: usize = 3 * MAX_SCHEMA_NESTING;

/// A content model that can be compared.
pub(super) type Words = Regex<Term>;

pub(super) struct Content {
    pub text: ValueSet,
    pub children: Words,
    /// Whether there may be no text after the last child.
    pub forbids_last: bool,
}

impl Content {
    fn new(text: ValueSet, children: Words) -> Self {
        Content { text, children, forbids_last: false }
    }
}

/// The measures of a model with its groups expanded.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    size: usize,
    depth: usize,
}

impl Lowering<'_> {
    pub(super) fn contents(&mut self, id: PatternId) -> Result<Rc<[Content]>> {
        if let Some(known) = self.known.contents.get(&id) {
            return Ok(known.clone());
        }
        let contents = if !self.patterns.has(id, Traits::ELEMENT) {
            vec![Content::new(self.values(id)?, Regex::EMPTY)]
        } else if !self.patterns.has(id, Traits::TEXT | Traits::STRING) {
            vec![Content::new(ValueSet::blank(), self.words(id)?)]
        } else {
            self.contents_by_kind(id)?
        };
        Ok(self.known.contents.entry(id).or_insert(contents.into()).clone())
    }

    /// Sorts the alternatives into values, mixed content and the rest.
    fn contents_by_kind(&mut self, id: PatternId) -> Result<Vec<Content>> {
        let is_divided =
            |this: &mut Self, id| this.patterns.has(id, Traits::TEXT | Traits::STRING) && !this.is_mixed(id);
        let (mut strings, mut mixed, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for alternative in self.alternatives(id, is_divided) {
            match self.patterns.has(alternative, Traits::STRING) {
                true => strings.push(alternative),
                false if self.is_mixed(alternative) => mixed.push(alternative),
                false => rest.push(alternative),
            }
        }
        let [strings, mixed, rest] = [strings, mixed, rest].map(|parts| self.patterns.join(Operator::Choice, parts));
        let mut contents = Vec::new();
        if rest != PatternId::NOT_ALLOWED {
            contents.push(Content::new(ValueSet::blank(), self.words(rest)?));
            contents.extend(self.with_placed_text(rest)?);
        }
        if mixed != PatternId::NOT_ALLOWED {
            contents.push(Content::new(ValueSet::any(), self.words(mixed)?));
        }
        if strings != PatternId::NOT_ALLOWED {
            contents.push(Content::new(self.values(strings)?, Regex::EMPTY));
        }
        Ok(contents)
    }

    /// The patterns of which `id` is the choice, each once. It looks into the choices and names that `opens` picks.
    pub(super) fn alternatives(
        &mut self,
        id: PatternId,
        opens: impl Fn(&mut Self, PatternId) -> bool,
    ) -> Vec<PatternId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![id]);
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if matches!(self.patterns[id], Pattern::Joined(Operator::Choice, _) | Pattern::Named(..)) && opens(self, id)
            {
                pending.extend(self.patterns.parts(id).iter().rev());
            } else {
                found.push(id);
            }
        }
        found
    }

    /// The children that a pattern allows, whatever it says of text. Those of a definition become a group, so that the
    /// grammar stays as small as the schema.
    pub(super) fn words(&mut self, id: PatternId) -> Result<Words> {
        if !self.patterns.has(id, Traits::ELEMENT) {
            return Ok(Regex::EMPTY);
        }
        if let Some(known) = self.known.words.get(&id) {
            return Ok(known.clone());
        }
        let parts = self.patterns.parts(id).to_vec();
        let parts = parts.into_iter().map(|part| self.words(part)).collect::<Result<Vec<_>>>()?;
        Ok(match self.patterns[id] {
            Pattern::Element(element) => Regex::Symbol(Term::Element(self.rules[&element])),
            Pattern::Joined(Operator::Choice, _) => Regex::choice(parts),
            Pattern::Joined(Operator::Interleave, _) => Regex::all(parts),
            Pattern::OneOrMore(_) => Regex::sequence(parts).repeat(Count::PLUS),
            Pattern::Named(definition, _) => {
                let (role, origin) =
                    (Role::Named(self.name_of(definition)), self.definitions[definition].origin.clone());
                let words = self.group(role, Regex::sequence(parts), origin)?;
                self.known.words.entry(id).or_insert(words).clone()
            }
            _ => sequence(&parts),
        })
    }

    /// A mention of a new group, unless `words` is no longer than that.
    pub(super) fn group(&mut self, role: Role, words: Words, origin: Origin) -> Result<Words> {
        if matches!(words.as_repeat().0, Regex::Symbol(_)) {
            return Ok(words);
        }
        let extent = self.extent(&words).map_err(|error| error.at(origin.location.clone()))?;
        self.extents.push(extent);
        Ok(Regex::Symbol(Term::Group(self.grammar.groups.push(Group { role, model: model(&words), origin }))))
    }

    /// Fails where the later layers could not bear it.
    pub(super) fn extent(&self, words: &Words) -> Result<Extent> {
        let mut extent = Extent { size: 1, depth: 1 };
        let group = if let Regex::Symbol(Term::Group(group)) = words { Some(Ok(self.extents[*group])) } else { None };
        for part in words.parts().map(|part| self.extent(part)).chain(group) {
            let part = part?;
            extent = Extent { size: extent.size.saturating_add(part.size), depth: extent.depth.max(part.depth + 1) };
        }
        self.limits.check_states("a content model with its references expanded", extent.size)?;
        if extent.depth > MOST_DEPTH { Err(too_deep()) } else { Ok(extent) }
    }
}

/// Adds up the counts of neighbours that repeat the same thing. RELAX NG has no counts, so `a{2,4}` is written out.
pub(super) fn sequence<S: Clone + Eq>(parts: &[Regex<S>]) -> Regex<S> {
    let factors = parts.iter().flat_map(Regex::as_factors).map(Regex::as_repeat);
    let runs = factors.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1.plus(b.1))) } else { Err((a, b)) });
    Regex::sequence(runs.map(|(body, count)| body.clone().repeat(count)))
}
