//! The plain shape: a merge of the operands' declarations by name, for people and code generators.
//!
//! | Stage | From | To |
//! | --- | --- | --- |
//! | [`operands`], [`datatypes`] | One XSD for each operand | Their declarations lined up by name |
//! | [`build`], [`order`] | Those, and the [`demands`] so far | A grammar, and perhaps more demands |
//! | [`review`] | That grammar | The same with its `xsi:type` choices, and perhaps more demands |
//! | [`finish`] | A grammar that raised no demand | One that is an XSD as it stands |
//!
//! What one type needs of another shows only while they are built: an heir may need its base to take more, and a
//! restriction may turn out illegal. Each such need is recorded and the grammar is built again. Demands only grow, so
//! that ends; published schemas take under twenty rounds. Nothing here proves the result a superset. The check of every
//! output does that.

mod build;
mod datatypes;
mod demands;
mod finish;
mod local;
mod operands;
mod order;
mod review;

use super::as_written::Xsd;
use super::blueprint::Blueprint;
use crate::automaton::{Automaton, Reading, Workspace};
use crate::diagnostic::{Error, Result};
use crate::formats::write::Job;
use crate::formats::write::lineup::repeated_names;
use crate::grammar::{Grammar, TypeKind};
use demands::Demands;
pub(super) use local::with_only_roots_global;
use operands::Operands;

const MOST_ROUNDS: usize = 100;

/// Each of `parts` must be an XSD as it stands, and so is the result.
pub(super) fn merge(parts: Vec<Grammar>, job: &Job) -> Result<Xsd> {
    let mut space = Workspace::new(job.settings.limits);
    let repeated = job.operands.iter().flat_map(|operand| repeated_names(operand.grammar)).cloned().collect();
    let operands = Operands::line_up(parts, repeated, job.settings.xsi_type, &mut space.solver);
    let mut automaton = Automaton::new(&operands.grammar, Reading::Drawn(job.settings.xsi_type));
    let mut demands = Demands::of(&operands);
    for _ in 0..MOST_ROUNDS {
        let mut built = build::build(&operands, &mut demands, &mut automaton, job.settings, &mut space)?;
        if demands.take_change() {
            continue;
        }
        let chosen = review::review(&mut built, &mut demands, &mut space.solver);
        if !demands.take_change() {
            return finish::finish(built, chosen, &operands, job);
        }
    }
    Err(Error::undecided("the derivations of these schemas cannot be lined up"))
}

/// A fitted grammar as if it had been printed and read.
pub(super) fn as_operand(blueprint: Blueprint) -> Grammar {
    let Blueprint { mut grammar, global_attributes, types, .. } = blueprint;
    for (id, ty) in grammar.types.iter_mut_enumerated() {
        ty.name = ty.name.take().filter(|_| ty.kind != TypeKind::Complex || types.contains(&id));
    }
    grammar.global_attributes = global_attributes.into_values().collect();
    grammar
}
