//! `list`, which is any regular expression over words. XSD's lists have one type of item, a length and an enumeration.
//! Any other becomes a pattern.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::content::sequence;
use super::values::as_enumeration;
use super::{Lowering, unsupported};
use crate::diagnostic::{Error, Result};
use crate::formats::rng::read::pattern::{Pattern, PatternId, Traits};
use crate::formats::rng::read::syntax::Operator;
use crate::regular::{Count, Regex};
use crate::values::{Datatype, Facet, FacetKind, Literal, Shape, ValueSet};
use crate::xml::{Prefixes, is_space};

/// The most characters of a generated pattern.
const LONGEST_PATTERN: usize = 100_000;

type Items = Regex<ValueSet>;

impl Lowering<'_> {
    pub(super) fn list(&mut self, id: PatternId) -> Result<ValueSet> {
        let items = self.items(id)?;
        if items.is_empty() {
            return Ok(ValueSet::blank());
        }
        let list = self.uniform(&items).or_else(|| spelled_out(&items));
        list.map_or_else(|| self.patterned(&items), Ok).map(ValueSet::from)
    }

    fn items(&mut self, id: PatternId) -> Result<Items> {
        if !self.patterns.has(id, Traits::EMPTY | Traits::GROUP | Traits::REPETITION) {
            return self.values(id).map(Regex::Symbol);
        }
        let parts = self.patterns.parts(id).to_vec();
        let parts = parts.into_iter().map(|part| self.items(part)).collect::<Result<Vec<_>>>()?;
        Ok(match self.patterns[id] {
            Pattern::Joined(Operator::Choice, _) => Regex::choice(parts),
            Pattern::OneOrMore(_) => Regex::sequence(parts).repeat(Count::PLUS),
            _ => sequence(&parts),
        })
    }

    /// Some count of one kind of item.
    fn uniform(&mut self, items: &Items) -> Option<Datatype> {
        let (Regex::Symbol(item), Count { min, max }) = items.as_repeat() else { return None };
        let bounds = [(FacetKind::MinLength, Some(min).filter(|&min| min > 0)), (FacetKind::MaxLength, max)];
        let bounds =
            bounds.into_iter().filter_map(|(kind, bound)| Some(Facet::new(kind, &bound?.to_string()))).collect_vec();
        let list = Datatype::list(self.as_datatype(item)?).ok()?;
        if bounds.is_empty() { Some(list) } else { list.restrict(bounds).ok() }
    }

    fn as_datatype(&mut self, set: &ValueSet) -> Option<Datatype> {
        match set.shape() {
            Shape::Datatype(datatype) => Some(datatype.clone()),
            Shape::Union(parts) => {
                Datatype::union(parts.iter().map(|part| self.as_datatype(part)).collect::<Option<_>>()?).ok()
            }
            _ => Some(self.solver.to_datatype(set)).filter(|(_, is_exact)| *is_exact).map(|(datatype, _)| datatype),
        }
    }

    /// A token whose pattern puts each item in its place. Where no pattern is exact for an item, as for a range of
    /// `double`, it is a list of all kinds of item instead, and the pattern need only tell the kinds apart.
    fn patterned(&mut self, items: &Items) -> Result<Datatype> {
        let kinds = items.symbols().into_iter().unique().collect_vec();
        let patterns: FxHashMap<_, _> = kinds.iter().map(|&kind| (kind, self.solver.word_pattern(kind))).collect();
        let mut base = Datatype::builtin("token").ok_or_else(refusal)?;
        if !kinds.iter().all(|kind| patterns[kind].1 && kind.roles().is_empty()) {
            let all = ValueSet::union_of(kinds.iter().map(|&kind| kind.clone()));
            for (&kind, (pattern, is_exact)) in kinds.iter().map(|kind| (kind, &patterns[kind])) {
                let matched = all.intersection(&base.restrict(vec![Facet::new(FacetKind::Pattern, pattern)])?.into());
                let is_told_apart = *is_exact || matches!(self.solver.counterexample(&matched, kind), Ok(None));
                (is_told_apart && kind.roles() == all.roles()).then_some(()).ok_or_else(refusal)?;
            }
            base = self.as_datatype(&all).and_then(|item| Datatype::list(item).ok()).ok_or_else(refusal)?;
        }
        let pattern = spaced(&items.map(&mut |kind| patterns[kind].0.as_str()), false).ok_or_else(refusal)?;
        let pattern = if items.is_nullable() { format!("({pattern})?") } else { pattern };
        base.restrict(vec![Facet::new(FacetKind::Pattern, &pattern)])
    }
}

fn refusal() -> Error {
    unsupported("this list, whose items no pattern tells apart", "give its items one type, or simpler ones")
}

/// The prefixes of all the words of a list.
struct Joint<'a>(&'a [&'a Literal]);

impl Prefixes for Joint<'_> {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.0.iter().find_map(|word| word.namespace_of(prefix))
    }
}

/// A sequence of single values of one type, as an enumeration.
fn spelled_out(items: &Items) -> Option<Datatype> {
    let (mut types, mut words) = (Vec::new(), Vec::new());
    for factor in items.as_factors() {
        let (Regex::Symbol(item), count) = factor.as_repeat() else { return None };
        let (base, [value]) = as_enumeration(item).filter(|_| count.max == Some(count.min))? else { return None };
        types.push(base);
        words.extend((0..count.min).map(|_| &value.value));
    }
    let (item, joint) = (types.into_iter().all_equal_value().ok()?, Joint(&words));
    let reads_prefixes = ValueSet::from(item.clone()).reads_prefixes();
    let keeps_meaning = |word: &&Literal| {
        let text = word.text();
        !text.is_empty() && !text.contains(is_space) && (!reads_prefixes || Literal::new(text, &joint) == **word)
    };
    words.iter().all(keeps_meaning).then_some(())?;
    let value = Literal::new(&words.iter().map(|word| word.text()).join(" "), &joint);
    Datatype::list(item.clone()).ok()?.restrict(vec![Facet::of(FacetKind::Enumeration, value)]).ok()
}

/// A pattern for the lists of `words`. If they `follow` others, each word has a space before it. If not, the first has
/// none, and the empty list is left out.
fn spaced(words: &Regex<&str>, follow: bool) -> Option<String> {
    let each =
        |parts: &[Regex<&str>], follow| parts.iter().map(|part| spaced(part, follow)).collect::<Option<Vec<_>>>();
    let pattern = match words {
        Regex::Symbol(word) => format!("{}({word})", if follow { " " } else { "" }),
        Regex::Choice(parts) => format!("({})", each(parts, follow)?.join("|")),
        Regex::Repeat(body, count) if follow => format!("({}){count}", spaced(body, true)?),
        Regex::Repeat(body, count) if count.max == Some(1) => spaced(body, false)?,
        Regex::Repeat(body, count) => format!("{}({}){}", spaced(body, false)?, spaced(body, true)?, count.after(1)),
        _ if follow => each(words.as_factors(), true)?.concat(),
        _ => {
            let parts = words.as_factors();
            let firsts = parts.iter().take_while_inclusive(|part| part.is_nullable()).enumerate();
            let ways = firsts.map(|(i, first)| Some(spaced(first, false)? + &each(&parts[i + 1..], true)?.concat()));
            match &ways.collect::<Option<Vec<_>>>()?[..] {
                [only] => only.clone(),
                ways => format!("({})", ways.join("|")),
            }
        }
    };
    (pattern.len() <= LONGEST_PATTERN).then_some(pattern)
}
