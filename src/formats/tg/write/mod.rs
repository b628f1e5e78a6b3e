//! Writes a `.tg` file. Nothing is lost, so there are no notices.
//!
//! Each step decides by the structure of the grammar alone, and gives the same answer on the grammar that is read back.
//! That is what makes writing, reading and writing again give the same text.

mod canonical;
mod layout;
mod outline;
mod phrases;
mod rule_names;
mod rules;
mod sections;

use crate::grammar::Grammar;

pub(crate) fn write(grammar: &Grammar) -> String {
    let grammar = canonical::canonical(grammar);
    rules::file(&outline::Outline::of(&grammar))
}
