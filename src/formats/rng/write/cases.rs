//! The cases of an element as one pattern, with the attributes that they all have said once.

use itertools::Itertools;

use super::Builder;
use super::pattern::{Pattern, Tag};
use crate::automaton::Branch;

/// A case taken apart. The order of its attributes does not matter.
struct Case {
    attributes: Vec<Pattern>,
    content: Pattern,
}

impl Builder<'_> {
    /// The choice of the `cases`, which are those of the `branches`.
    pub fn choice_of_cases(&self, branches: &[Branch], cases: Vec<Pattern>) -> Pattern {
        let apart = branches.iter().zip(&cases).map(|(branch, case)| self.taken_apart(branch, case));
        let Some(mut apart) = apart.collect::<Option<Vec<_>>>().filter(|cases| cases.len() > 1) else {
            return Pattern::choice(cases);
        };
        // Text at fixed positions comes with a case for white space alone, which RELAX NG does not need.
        let plainer =
            apart.iter().map(|case| (case.attributes.clone(), without_text(&case.content), case.content.clone()));
        let implied = plainer.filter(|(_, plain, content)| plain != content).collect_vec();
        apart.retain(|case| {
            !implied.iter().any(|(attributes, plain, _)| (attributes, plain) == (&case.attributes, &case.content))
        });

        let mut common = apart[0].attributes.clone();
        common.retain(|part| apart.iter().all(|case| case.attributes.contains(part)));
        let own = apart.into_iter().map(|Case { attributes, content }| {
            Pattern::group(attributes.into_iter().filter(|part| !common.contains(part)).chain([content]))
        });
        let own = Pattern::choice(own.collect_vec());
        Pattern::group(common.into_iter().chain([own]))
    }

    /// `None` if it tests `xsi:` attributes, or has a name to keep.
    fn taken_apart(&self, branch: &Branch, case: &Pattern) -> Option<Case> {
        let nameless = |pattern: &Pattern| match *pattern {
            Pattern::Ref(id) => Some(&self.definitions.list[id]).filter(|it| !it.is_kept).map(|it| it.pattern.clone()),
            _ => Some(pattern.clone()),
        };
        let factors = |pattern| match pattern {
            Pattern::Empty => Vec::new(),
            Pattern::Tag(Tag::Group, parts) => parts,
            only => vec![only],
        };
        let ty = self.automaton[branch.content].ty;
        let list = self.attribute_lists[ty].as_ref().filter(|_| self.types[ty].as_ref() == Some(case))?;
        // A type that is one child is the reference to that, whose definition may be still to come.
        let is_whole = |body: &Pattern| matches!(body, Pattern::Tag(Tag::Group | Tag::Mixed, _));
        let parts = factors(Some(nameless(case)?).filter(is_whole).unwrap_or_else(|| case.clone()));
        let content =
            if *list == Pattern::Empty { &parts[..] } else { parts.strip_prefix(std::slice::from_ref(list))? };
        Some(Case { attributes: factors(nameless(list)?), content: Pattern::group(content.iter().cloned()) })
    }
}

/// The same children with no text among them.
fn without_text(pattern: &Pattern) -> Pattern {
    match pattern {
        Pattern::Text => Pattern::Empty,
        Pattern::Tag(Tag::Group | Tag::Mixed, parts) => Pattern::group(parts.iter().map(without_text)),
        _ => pattern.clone(),
    }
}
