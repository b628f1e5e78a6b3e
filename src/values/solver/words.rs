//! The members of a set that are single words, as a pattern. Lists whose items differ in type are built from these.

use itertools::Itertools;

use super::Solver;
use super::formula::Side;
use super::translate::{self, Domain};
use crate::values::automata::Terms;
use crate::values::space::Primitive;
use crate::values::{Shape, ValueSet};
use crate::xml::is_space;

/// Matches every word, and no string that has a space.
const ANY_WORD: &str = r"\S+";

impl Solver {
    /// A pattern that matches the words of `set` and only words, and whether it is known to match no others.
    pub fn word_pattern(&mut self, set: &ValueSet) -> (String, bool) {
        if set.is_any() {
            return (ANY_WORD.to_owned(), true);
        }
        if let Some(words) = listed_words(set) {
            return (words.iter().map(|word| escaped(word)).join("|"), true);
        }
        if let Some(exact) = self.exact_word_pattern(set) {
            return (exact, true);
        }
        // Without its facets a type is mostly regular.
        let syntax =
            |part: &ValueSet| part.as_datatype().map_or(part.clone(), |datatype| datatype.root().clone().into());
        let wider = self.exact_word_pattern(&ValueSet::union_of(set.alternatives().iter().map(syntax)));
        (wider.unwrap_or_else(|| ANY_WORD.to_owned()), false)
    }

    fn exact_word_pattern(&self, set: &ValueSet) -> Option<String> {
        let mut terms = Terms::new(self.limits);
        let formula = translate::formula(set, Domain::Collapsed, &mut terms).ok()?;
        let [subset, superset] = [Side::Subset, Side::Superset].map(|side| formula.approximate(side, &mut terms));
        let words = (subset == superset).then(|| terms.word(superset))?;
        terms.pattern_for(words)
    }
}

/// The words of an enumeration whose values have one spelling each, if it has any.
fn listed_words(set: &ValueSet) -> Option<Vec<String>> {
    let is_textual = |part: &ValueSet| matches!(part.shape(), Shape::Datatype(datatype) if datatype.rules().primitive() == Some(Primitive::String));
    let values = set.enumerated().filter(|_| set.alternatives().iter().all(is_textual))?;
    let words = values.iter().map(|value| value.text()).filter(|text| !text.is_empty() && !text.contains(is_space));
    Some(words.map(str::to_owned).collect_vec()).filter(|words| !words.is_empty())
}

fn escaped(word: &str) -> String {
    word.chars().flat_map(|c| r"\|.?*+(){}[]".contains(c).then_some('\\').into_iter().chain([c])).collect()
}
