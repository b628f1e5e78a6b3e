//! The content specification that holds the text and the children of all rules of a name.

use itertools::Itertools;

use super::declarations::Declarations;
use crate::automaton::ContentId;
use crate::grammar::{ElementId, Term};
use crate::regular::{Expr, Notation, Regex};
use crate::values::ValueSet;

/// Symbols are the numbers of declarations.
pub(super) enum Content {
    Empty,
    Any,
    Mixed(Vec<usize>),
    Children(Regex<usize>),
}

impl Declarations<'_> {
    pub fn content(&mut self, number: usize) -> Content {
        let contents = self.list[number].contents();
        let mut losses = Vec::new();
        let models = contents.iter().map(|&content| self.model(content, &mut losses)).unique().collect_vec();
        let texts = contents.iter().map(|&content| self.automaton[content].text.clone()).unique().collect_vec();
        let types = contents.iter().map(|&content| &self.grammar[self.automaton[content].ty]).collect_vec();
        if contents.len() > 1 {
            losses.push(format!("its {} kinds of content share one declaration", contents.len()));
        }
        let is_childless = models.iter().all(Regex::is_empty);
        let (content, text) = if is_childless && texts.iter().all(|text| self.includes(&ValueSet::empty_string(), text))
        {
            (Content::Empty, ValueSet::empty_string())
        } else if texts.iter().all(|text| !text.is_any() && self.includes(&ValueSet::blank(), text)) {
            let rewritten = Regex::choice(models).rewritten_for(Notation::Dtd);
            let loss = "its children would need counts, `xs:all` or looking ahead, which a DTD does not have";
            losses.extend((!rewritten.exact).then(|| loss.to_owned()));
            (Content::Children(rewritten.regex.substitute(&mut |&name| Regex::Symbol(name))), ValueSet::blank())
        } else {
            let names = models.iter().flat_map(Regex::symbols).copied().unique().collect_vec();
            let in_any_order = Regex::choice(names.iter().copied().map(Regex::Symbol)).star();
            if !models.iter().any(|model| *model == in_any_order || model.surely_includes(&in_any_order)) {
                losses.push("beside text, its children may come in any order and number".to_owned());
            }
            let mut particles = types.iter().flat_map(|ty| ty.children.symbols());
            let is_any =
                names.len() == self.list.len() && particles.any(|particle| matches!(particle.term, Term::Group(_)));
            (if is_any { Content::Any } else { Content::Mixed(names) }, ValueSet::any())
        };
        if !texts.iter().any(|own| self.includes(own, &text)) {
            losses.push(format!("its text is no longer checked to be {}", ValueSet::union_of(texts).describe()));
        }
        self.list[number].losses.extend(losses.into_iter().unique());
        content
    }

    /// The children of one content, in the shape that their author gave them.
    fn model(&mut self, id: ContentId, losses: &mut Vec<String>) -> Regex<usize> {
        let (children, ty) = (self.automaton[id].children, self.automaton[id].ty);
        let plain = self.automaton.plain_content(&mut self.space.arena, ty);
        if children == Expr::EMPTY || children != self.automaton[plain].children {
            return if self.space.arena.is_nullable(children) { Regex::EMPTY } else { Regex::NOTHING };
        }
        // Several rules may become one name, so differences between rules are worked out first.
        let rules = self.grammar.expand(&self.grammar[ty].children, &mut Regex::Symbol).rewritten_for(Notation::Plain);
        losses.extend((!rules.exact).then(|| "its children have no expression of moderate size".to_owned()));
        rules.regex.substitute(&mut |&rule| Regex::choice(self.declarations_of(rule).into_iter().map(Regex::Symbol)))
    }

    fn declarations_of(&self, rule: ElementId) -> Vec<usize> {
        let names = self.grammar[rule].names.as_finite().filter(|_| self.rules.contains(&rule)).unwrap_or_default();
        names.iter().filter_map(|name| self.numbers.get(name)).flatten().copied().unique().collect()
    }
}
