//! Does one schema accept every document of another?

use super::gaps::{self, Gap};
use super::{Confirmer, Operand, Settings, Verdict, Witness, breach};
use crate::automaton::{Automaton, Mode, Pairing, Reading, Tree, Workspace};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::grammar::{ElementId, Grammar};

/// Places at which a witness is sought before the answer is "undecided".
const MOST_PLACES: usize = 40;
/// Random attempts to break one identity constraint.
const ATTEMPTS_AT_A_GAP: u64 = 32;

pub(crate) fn subsumes(wide: Operand, narrow: Operand, settings: Settings) -> Result<Verdict> {
    let verdict = decide(wide, narrow, settings)?;
    if matches!(verdict, Verdict::Undecided(_))
        && let Some(grammar) = narrow.with_declaring_roots()
        && let no @ Verdict::No(_) = decide(wide, Operand { grammar: &grammar, ..narrow }, settings)?
    {
        return Ok(no);
    }
    Ok(verdict)
}

fn decide(wide: Operand, narrow: Operand, settings: Settings) -> Result<Verdict> {
    let mut search = Search {
        wide,
        narrow,
        settings,
        space: Workspace::new(settings.limits),
        confirmer: Confirmer::new(narrow, wide, settings),
    };
    match search.decide() {
        Ok(None) => Ok(Verdict::Yes),
        Ok(Some(witness)) => Ok(Verdict::No(witness)),
        Err(error) if matches!(error.kind(), ErrorKind::Undecided | ErrorKind::Limit(_)) => {
            Ok(Verdict::Undecided(error.into()))
        }
        Err(error) => Err(error),
    }
}

pub(crate) fn pairing<'g>(
    narrow: &'g Grammar,
    wide: &'g Grammar,
    mode: Mode,
    settings: Settings,
    space: &mut Workspace,
) -> Result<Pairing<'g>> {
    Pairing::new(
        Automaton::new(narrow, Reading::Drawn(settings.xsi_type)),
        Automaton::new(wide, Reading::FULL),
        mode,
        space,
    )
}

struct Search<'g> {
    wide: Operand<'g>,
    narrow: Operand<'g>,
    settings: Settings,
    space: Workspace,
    confirmer: Confirmer<'g>,
}

impl<'g> Search<'g> {
    fn pairing(&mut self, mode: Mode) -> Result<Pairing<'g>> {
        pairing(self.narrow.grammar, self.wide.grammar, mode, self.settings, &mut self.space)
    }

    fn decide(&mut self) -> Result<Option<Witness>> {
        let mut pairing = self.pairing(Mode::Inclusion)?;
        if let Some(document) = pairing.rejected_document().cloned() {
            return match self.confirmer.witness(&document, &mut pairing, &mut self.space) {
                Ok(witness) => Ok(Some(witness)),
                Err(error) => self.any_other_witness()?.map(Some).ok_or(error),
            };
        }
        let doubt = pairing.doubts.first().cloned();
        if !self.settings.ignore_keys && gaps::has_constraints(self.wide.grammar) {
            if !pairing.is_aligned() {
                pairing = self.pairing(Mode::Aligned)?;
            }
            let gaps = gaps::find(&pairing, &mut self.space);
            if !gaps.is_empty() && !self.one_operand_suffices()? {
                for gap in gaps.iter().take(MOST_PLACES) {
                    if let Some(witness) = self.confirmer.breach(gap, &mut pairing, &mut self.space)? {
                        return Ok(Some(witness));
                    }
                }
                return Err(doubt.unwrap_or_else(|| unguaranteed(&gaps[0], self.wide.grammar)));
            }
        }
        doubt.map_or(Ok(None), Err)
    }

    /// The first document found may be too large, or have keys that cannot hold. Another place may do.
    fn any_other_witness(&mut self) -> Result<Option<Witness>> {
        let mut pairing = self.pairing(Mode::Failures)?;
        let documents = pairing.failing_documents(MOST_PLACES, &mut self.space)?;
        Ok(documents
            .iter()
            .find_map(|(_, document)| self.confirmer.witness(document, &mut pairing, &mut self.space).ok()))
    }

    /// In a union, the keys of one operand do not bind the documents of another. Whether the narrow roots are subsumed,
    /// keys and all, by single operands.
    fn one_operand_suffices(&mut self) -> Result<bool> {
        let operands = self.wide.grammar.operands();
        if operands.len() < 2 {
            return Ok(false);
        }
        let (mut wide, mut narrow) = (self.wide.grammar.clone(), self.narrow.grammar.clone());
        let mut left: Vec<&[ElementId]> = self.narrow.grammar.operands();
        for operand in operands {
            wide.roots = operand.to_vec();
            for roots in std::mem::take(&mut left) {
                narrow.roots = roots.to_vec();
                let included = pairing(&narrow, &wide, Mode::Inclusion, self.settings, &mut self.space)?;
                let holds = included.rejected_document().is_none() && included.doubts.is_empty() && {
                    let aligned = pairing(&narrow, &wide, Mode::Aligned, self.settings, &mut self.space)?;
                    gaps::find(&aligned, &mut self.space).is_empty()
                };
                left.extend((!holds).then_some(roots));
            }
        }
        Ok(left.is_empty())
    }
}

pub(super) fn unguaranteed(gap: &Gap, wide: &Grammar) -> Error {
    Error::undecided(format!(
        "the accepting schema has {}, which the other is not known to guarantee",
        gap.subject(wide)
    ))
    .at(gap.location.clone())
    .note("no document was found that breaks it; pass --ignore-keys to compare without keys and IDs")
}

impl<'g> Confirmer<'g> {
    /// A document that breaks the constraint of `gap`, if a few random attempts find one.
    pub(super) fn breach(
        &mut self,
        gap: &Gap,
        pairing: &mut Pairing<'g>,
        space: &mut Workspace,
    ) -> Result<Option<Witness>> {
        let pair = &pairing.pairs[gap.pair];
        let Some(case) = pair.cases.get(gap.case) else { return Ok(None) };
        let children = pairing.smallest.children(&pairing.narrow, pairing.models[case.model].narrow, space)?;
        let Some((head, children)) = pairing.smallest.head(case.content).zip(children) else { return Ok(None) };
        let tree = Tree::new(case.opening(pair.narrow), head, children, &space.trees).marked();
        let tree = space.trees.push(tree);
        let Some(document) = pairing.document_around(gap.pair, tree, space)? else { return Ok(None) };
        let attempt =
            |seed| self.attempt(&document, seed, pairing, space, |editor| breach::aim(editor, gap)).ok().flatten();
        Ok((0..ATTEMPTS_AT_A_GAP).filter_map(attempt).take(4).min_by_key(|witness| witness.document.as_str().len()))
    }
}
