//! One pass over a document, which feeds the run of the whole grammar and, for a union, one run for each operand.
//!
//! The operands of a union may disagree on what is an ID or a key, and in one run the key of one would see the types and
//! tables of another. So the whole checks only the structure, for which it knows best what was expected, and the
//! document is valid if it is for one operand.

use super::report::Validation;
use super::run::Run;
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::{ElementId, TypeId};
use crate::xml::{Aside, Context, Handler, Tag};

pub(crate) struct Pass<'a, 'g> {
    whole: Run<'a, 'g>,
    /// Each with the error that has ended it, if any.
    operands: Vec<(Run<'a, 'g>, Result<()>)>,
}

impl<'a, 'g> Pass<'a, 'g> {
    pub(super) fn new(whole: Run<'a, 'g>, operands: impl IntoIterator<Item = Run<'a, 'g>>) -> Self {
        Pass { whole, operands: operands.into_iter().map(|run| (run, Ok(()))).collect() }
    }

    /// The rules and types that the innermost open element may still have.
    pub fn readings(&self) -> impl Iterator<Item = (ElementId, TypeId)> {
        self.whole.readings()
    }

    /// `parsed` is how the parse ended.
    pub(super) fn finish(self, parsed: Result<()>) -> Result<Validation> {
        let is_read = parsed.is_ok();
        let whole = self.whole.finish(parsed);
        if !is_read || whole.as_ref().is_ok_and(|validation| !validation.is_valid()) {
            return whole;
        }
        // A valid one settles it, a doubt outweighs a fault, and of the faulty the nearest miss says most.
        let rank = |verdict: &Result<Validation>| verdict.as_ref().map_or(1, |it| 2 * it.problems().len());
        self.operands.into_iter().map(|(run, ended)| run.finish(ended)).min_by_key(rank).unwrap_or(whole)
    }

    #[inline(always)]
    fn tell_operands(&mut self, event: impl Fn(&mut dyn Handler) -> Result<()>) {
        if !self.operands.is_empty() {
            self.tell_each(&event);
        }
    }

    /// Out of line, so that a plain schema pays nothing for it.
    #[cold]
    fn tell_each(&mut self, event: &dyn Fn(&mut dyn Handler) -> Result<()>) {
        for (run, ended) in self.operands.iter_mut().filter(|(_, ended)| ended.is_ok()) {
            *ended = event(run);
        }
    }
}

impl Handler for Pass<'_, '_> {
    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        self.tell_operands(|run| run.start(tag, context));
        self.whole.start(tag, context)
    }

    #[inline(always)]
    fn text(&mut self, text: &str, context: &Context<'_>) -> Result<()> {
        self.tell_operands(|run| run.text(text, context));
        self.whole.text(text, context)
    }

    #[inline(always)]
    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        self.tell_operands(|run| run.end(context));
        self.whole.end(context)
    }

    fn aside(&mut self, aside: Aside, context: &Context<'_>) -> Result<()> {
        self.tell_operands(|run| run.aside(aside, context));
        self.whole.aside(aside, context)
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.operands.iter_mut().for_each(|(run, _)| run.warning(warning.clone()));
        self.whole.warning(warning);
    }
}
