//! One direction of a report: the verdict, the differences in structure, and those in keys.

use itertools::Itertools;

use super::defaults::{self, DefaultChange};
use super::failures::{failures, unexplained};
use super::inquiry::Inquiry;
use super::survey::causes;
use super::ways::Reach;
use super::{Difference, Side, keys};
use crate::automaton::{Class, Mode, Pairing, Workspace, class};
use crate::compare::subsumes::{Findings, with_second_try};
use crate::compare::{Confirmer, Operand, Verdict, pairing, subsumes};
use crate::diagnostic::{Diagnostic, Result};

/// The documents of one side that the other rejects.
#[derive(Default)]
pub(super) struct OneWay {
    pub differences: Vec<Difference>,
    pub doubts: Vec<Diagnostic>,
    /// Where there are more differences than are listed.
    pub unlisted: Vec<Diagnostic>,
    /// Only the direction from old to new looks for these.
    pub defaults: Vec<DefaultChange>,
}

impl Findings for OneWay {
    fn has_doubts(&self) -> bool {
        !self.doubts.is_empty()
    }

    fn amend(&mut self, second: Self) {
        self.differences.retain(|known| second.differences.iter().all(|new| new.message != known.message));
        self.differences.splice(..0, second.differences);
        self.doubts = second.doubts;
    }
}

pub(super) fn one_way(inquiry: Inquiry) -> Result<OneWay> {
    let Inquiry { narrow, wide, settings, .. } = inquiry;
    let verdict = subsumes(wide, narrow, settings)?;
    let seeks_defaults = inquiry.accepted_by == Side::Old && defaults::may_differ(&inquiry);
    if verdict.is_yes() && !seeks_defaults {
        return Ok(OneWay::default());
    }
    let search = |narrow: Operand| walk(&Inquiry { narrow, ..inquiry }, !verdict.is_yes(), seeks_defaults);
    let mut found = with_second_try(narrow, search)?;
    match verdict {
        Verdict::No(witness) if found.differences.is_empty() => {
            found
                .unlisted
                .push(Diagnostic::new(format!("the cause of the difference at {} was not found", witness.path)));
            found.differences.push(unexplained(witness, inquiry.accepted_by));
        }
        Verdict::Undecided(reason) if found.doubts.is_empty() => found.doubts.push(reason),
        _ => {}
    }
    inquiry.additions.name_extra_schemas(&mut found.differences);
    Ok(found)
}

fn walk(inquiry: &Inquiry, seeks_differences: bool, seeks_defaults: bool) -> Result<OneWay> {
    let &Inquiry { narrow, wide, settings, .. } = inquiry;
    let mut space = Workspace::new(settings.limits);
    let has_exceptions =
        |operand: Operand| operand.grammar.types.iter().any(|ty| !ty.unless.is_empty() || ty.children.is_boolean());
    let rules_compete = class(wide.grammar, settings.xsi_type, &mut space) == Class::Regular;
    // Among rules that compete, an element has no one declaration whose default could change.
    let seeks_defaults = seeks_defaults && !rules_compete;
    if !seeks_differences && !seeks_defaults {
        return Ok(OneWay::default());
    }
    let mut pairing = pairing(narrow.grammar, wide.grammar, Mode::Aligned, settings, &mut space)?;
    let reach = Reach::new(&pairing, inquiry.additions);
    let mut found = OneWay::default();
    if seeks_differences {
        let is_plain = !rules_compete && !has_exceptions(narrow) && !has_exceptions(wide);
        found = differences(inquiry, is_plain, &mut pairing, &reach, &mut space)?;
    }
    if seeks_defaults {
        found.defaults = defaults::changes(inquiry, &pairing, &reach);
    }
    Ok(found)
}

fn differences<'g>(
    inquiry: &Inquiry<'g>,
    is_plain: bool,
    pairing: &mut Pairing<'g>,
    reach: &Reach,
    space: &mut Workspace,
) -> Result<OneWay> {
    let mut confirmer = Confirmer::new(inquiry.narrow, inquiry.wide, inquiry.settings);
    let mut found = match is_plain {
        true => causes(inquiry, pairing, reach, &mut confirmer, space)?,
        false => failures(inquiry, &mut confirmer)?,
    };
    if !inquiry.settings.ignore_keys {
        keys::add(inquiry, pairing, reach, &mut confirmer, space, &mut found)?;
    }
    let first_root = |operand: Operand| operand.grammar.declared_roots().find_map(|root| root.origin.location.clone());
    let [old, new] = inquiry.accepted_by.in_order([inquiry.narrow, inquiry.wide].map(first_root));
    for difference in &mut found.differences {
        (difference.old, difference.new) =
            (difference.old.take().or(old.clone()), difference.new.take().or(new.clone()));
    }
    found.doubts = found.doubts.into_iter().unique().collect();
    Ok(found)
}
