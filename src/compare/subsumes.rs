//! Does one schema accept every document of another?

use rustc_hash::FxHashSet;

use super::gaps::{self, Gap};
use super::{Confirmer, Operand, Settings, Verdict, Witness};
use crate::automaton::{Automaton, Mode, PairId, Pairing, Reading, Workspace};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::grammar::{ElementId, Grammar};

/// Places at which a witness is sought before the answer is "undecided".
const MOST_PLACES: usize = 40;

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
            if !pairing.is_aligned() || self.wide.grammar.has_keys() {
                pairing = self.pairing(Mode::Aligned)?;
            }
            let mut gaps = gaps::find(&pairing, &mut self.space);
            if !gaps.is_empty() {
                let open = pairing.below(self.roots_that_no_layer_subsumes()?);
                gaps.retain(|gap| open.contains(&gap.pair));
            }
            for gap in gaps.iter().take(MOST_PLACES) {
                if let Some(witness) = self.confirmer.breach(gap, &mut pairing, &mut self.space)? {
                    return Ok(Some(witness));
                }
            }
            if let Some(gap) = gaps.first() {
                return Err(doubt.unwrap_or_else(|| unguaranteed(gap, self.wide.grammar)));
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

    /// In a union, the keys of one operand do not bind the documents of another. So a narrow root is settled if one
    /// layer of the wide roots accepts all its documents, keys and all.
    fn roots_that_no_layer_subsumes(&mut self) -> Result<Vec<ElementId>> {
        let layers = self.wide.grammar.root_layers();
        if layers.len() < 2 {
            return Ok(self.narrow.grammar.roots.clone());
        }
        let (mut wide, mut narrow) = (self.wide.grammar.clone(), self.narrow.grammar.clone());
        for layer in layers {
            wide.roots = layer;
            let walk = pairing(&narrow, &wide, Mode::Failures, self.settings, &mut self.space)?;
            if !walk.doubts.is_empty() {
                continue;
            }
            let fails = |&id: &PairId| walk.pairs[id].failure.is_some();
            let mut open: FxHashSet<ElementId> = walk.roots_above(walk.pairs.indices().filter(fails)).collect();
            let unmatched =
                walk.models[Pairing::START].slots.iter().filter(|slot| walk.pairs[slot.pair].wides.is_empty());
            open.extend(unmatched.map(|slot| slot.symbol));
            let aligned = pairing(&narrow, &wide, Mode::Aligned, self.settings, &mut self.space)?;
            open.extend(aligned.roots_above(gaps::find(&aligned, &mut self.space).iter().map(|gap| gap.pair)));
            narrow.roots.retain(|root| open.contains(root));
        }
        Ok(narrow.roots)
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
