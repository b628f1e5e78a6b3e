//! Documents that aim at a gap: valid in the narrow schema, but against one identity constraint of the wide one.
//!
//! A breach needs only a few elements: one or two that a constraint selects, their fields, and values that are equal,
//! spelled differently, or absent. One builder for each kind of gap makes those decisions through [`Choices`], and the
//! search goes through all of their combinations, those with the fewest unusual ones first.

mod aim;
mod choices;
mod keys;
mod roles;

use super::gaps::{Gap, GapKind};
use super::{Confirmer, Witness};
use crate::automaton::{Child, Pairing, Tree, Workspace};
use crate::diagnostic::Result;
use crate::witness::Editor;
use aim::Aim;
use choices::{Choices, Combinations};

/// An attempt costs more in a large grammar, so the attempts at one gap are this many divided by its rules.
const WORK_AT_A_GAP: usize = 400_000;
const FEWEST_ATTEMPTS: usize = 40;
const MOST_ATTEMPTS: usize = 500;
/// After this many gaps without a document, each further one gets only the fewest attempts.
const MOST_THOROUGH_FAILURES: usize = 8;

impl<'g> Confirmer<'g> {
    /// A document that breaks the constraint of `gap`. Where the wide schema rejects each attempt for its structure
    /// already, it is the first of those.
    pub(super) fn breach(
        &mut self,
        gap: &Gap,
        pairing: &mut Pairing<'g>,
        space: &mut Workspace,
    ) -> Result<Option<Witness>> {
        let Some(document) = document_at(gap, pairing, space)? else { return Ok(None) };
        let thorough = WORK_AT_A_GAP / (1 + pairing.narrow.grammar.elements.len());
        let most = if self.failed_breaches < MOST_THOROUGH_FAILURES { thorough } else { 0 };
        let (mut aim, mut combinations) = (Aim::new(gap, pairing), Combinations::default());
        let (mut rejected_anyway, accepted_before) = (None, self.accepted_by_both);
        for attempt in 0..most.clamp(FEWEST_ATTEMPTS, MOST_ATTEMPTS) {
            let is_masked = rejected_anyway.is_some() && self.accepted_by_both == accepted_before;
            let Some(mut choices) = combinations.next().filter(|_| !is_masked || attempt < FEWEST_ATTEMPTS) else {
                break;
            };
            let edit = |editor: &mut Editor| build(editor, gap, &mut aim, &mut choices);
            match self.attempt(&document, attempt as u64, pairing, space, edit) {
                Ok(Some(witness)) if self.breaks_a_constraint(&witness)? => return Ok(Some(witness)),
                Ok(witness) => rejected_anyway = rejected_anyway.or(witness),
                // Another combination may stay within the limits.
                Err(_) => {}
            }
            combinations.vary(choices);
        }
        let witness = rejected_anyway.filter(|_| self.accepted_by_both == accepted_before);
        self.failed_breaches += usize::from(witness.is_none());
        Ok(witness)
    }
}

/// The smallest document that has the element of the gap, which is marked.
fn document_at(gap: &Gap, pairing: &mut Pairing, space: &mut Workspace) -> Result<Option<Child>> {
    let pair = &pairing.pairs[gap.pair];
    let Some(case) = pair.cases.get(gap.case) else { return Ok(None) };
    let children = pairing.smallest.children(&pairing.narrow, pairing.models[case.model].narrow, space)?;
    let Some((head, children)) = pairing.smallest.head(case.content).zip(children) else { return Ok(None) };
    let tree = Tree::new(case.opening(pair.narrow), head, children, &space.trees).marked();
    let tree = space.trees.push(tree);
    pairing.document_around(gap.pair, tree, space)
}

/// Returns false if these choices lead nowhere.
fn build(editor: &mut Editor, gap: &Gap, aim: &mut Aim, choices: &mut Choices) -> Result<bool> {
    let Some(node) = editor.draft.marked else { return Ok(false) };
    editor.release_below(node);
    match &gap.kind {
        GapKind::Key(key) => keys::break_key(editor, node, key, aim, choices),
        GapKind::Role(role, _, attribute) => roles::break_role(editor, (node, attribute), Some(*role), aim, choices),
        GapKind::LostId(attribute) => roles::break_role(editor, (node, attribute), None, aim, choices),
    }
}
