//! Does one schema accept every document of another?

use rustc_hash::FxHashSet;

use super::gaps::{self, Gap};
use super::{Confirmer, Operand, Settings, Verdict, Witness};
use crate::automaton::{Automaton, Mode, Pairing, Reading, SlotPlan, Trials, Workspace};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::grammar::Grammar;

/// Places at which a witness is sought before the answer is "undecided".
const MOST_PLACES: usize = 40;

pub(crate) fn subsumes(wide: Operand, narrow: Operand, settings: Settings) -> Result<Verdict> {
    with_second_try(narrow, |narrow| decide(wide, narrow, settings))
}

/// What a search among the documents of the narrow side has found.
pub(super) trait Findings {
    fn has_doubts(&self) -> bool;

    /// Takes in what a search among only some of those documents has found.
    fn amend(&mut self, second: Self);
}

/// The shortest way to a difference may begin at a root of a DTD that cannot declare its namespace, and so give no
/// witness. A search that leaves doubts is then repeated from the roots that can.
pub(super) fn with_second_try<T: Findings>(narrow: Operand, search: impl Fn(Operand) -> Result<T>) -> Result<T> {
    let mut found = search(narrow)?;
    if found.has_doubts()
        && let Some(grammar) = narrow.with_declaring_roots()
    {
        found.amend(search(Operand { grammar: &grammar, ..narrow })?);
    }
    Ok(found)
}

impl Findings for Verdict {
    fn has_doubts(&self) -> bool {
        matches!(self, Verdict::Undecided(_))
    }

    fn amend(&mut self, second: Self) {
        if matches!(second, Verdict::No(_)) {
            *self = second;
        }
    }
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
    let (narrow, wide) = automata(narrow, wide, settings);
    Pairing::new(narrow, wide, mode, space)
}

/// The narrow side is read as its documents are drawn, and the wide one in full.
fn automata<'g>(narrow: &'g Grammar, wide: &'g Grammar, settings: Settings) -> (Automaton<'g>, Automaton<'g>) {
    (Automaton::new(narrow, Reading::Drawn(settings.xsi_type)), Automaton::new(wide, Reading::FULL))
}

struct Search<'g> {
    wide: Operand<'g>,
    narrow: Operand<'g>,
    settings: Settings,
    space: Workspace,
    confirmer: Confirmer<'g>,
}

impl<'g> Search<'g> {
    fn decide(&mut self) -> Result<Option<Witness>> {
        let (narrow, wide) = automata(self.narrow.grammar, self.wide.grammar, self.settings);
        let mut pairing = Pairing::prepare(narrow, wide, Mode::Inclusion, &mut self.space)?;
        let checks_keys = !self.settings.ignore_keys && gaps::has_constraints(self.wide.grammar);
        let mut roots = pairing.root_plans(&mut self.space);
        if roots.iter().any(|(.., wides)| wides.len() > 1) {
            let mut trials = Trials::new(pairing);
            roots = self.without_partner(&mut trials, roots, checks_keys)?;
            pairing = trials.pairing.anew(Mode::Inclusion);
        }
        let mut pairing = pairing.walk(roots.clone(), &mut self.space)?;
        let (mut doubt, mut is_aligned) = (pairing.doubts.first().cloned(), pairing.is_aligned());
        if let Some(document) = pairing.rejected_document().cloned() {
            match self.confirmer.witness(&document, &mut pairing, &mut self.space) {
                Ok(witness) => return Ok(Some(witness)),
                Err(error) => (doubt, is_aligned) = (Some(error), false),
            }
            pairing = pairing.anew(Mode::Failures).walk(roots.clone(), &mut self.space)?;
            if let Some(witness) = self.any_other_witness(&mut pairing)? {
                return Ok(Some(witness));
            }
        }
        if checks_keys {
            if !is_aligned || self.wide.grammar.has_keys() {
                pairing = pairing.anew(Mode::Aligned).walk(roots, &mut self.space)?;
            }
            let gaps = gaps::find(&pairing, &mut self.space);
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
    fn any_other_witness(&mut self, pairing: &mut Pairing<'g>) -> Result<Option<Witness>> {
        let documents = pairing.failing_documents(MOST_PLACES, &mut self.space)?;
        Ok(documents.iter().find_map(|(_, document)| self.confirmer.witness(document, pairing, &mut self.space).ok()))
    }

    /// The roots that no single wide root is found to subsume. In a union, the keys of one operand do not bind the
    /// documents of another, so a root whose partner has a gap tries the next.
    fn without_partner(
        &mut self,
        trials: &mut Trials<'g>,
        roots: Vec<SlotPlan>,
        checks_keys: bool,
    ) -> Result<Vec<SlotPlan>> {
        let mut waiting = Vec::from_iter(roots.into_iter().map(|plan| (plan.2.to_vec(), plan)));
        let mut unsettled = Vec::new();
        while !waiting.is_empty() {
            let mut matched = Vec::new();
            for (mut untried, plan) in std::mem::take(&mut waiting) {
                match trials.partner(plan.0, &mut untried, &mut self.space) {
                    Some(partner) => matched.push((untried, plan, partner)),
                    None => unsettled.push(plan),
                }
            }
            if checks_keys && !matched.is_empty() {
                let couple =
                    |(_, (root, names, _), partner): &(_, SlotPlan, _)| (*root, names.clone(), [*partner][..].into());
                let aligned = trials
                    .pairing
                    .another(Mode::Aligned)
                    .walk(matched.iter().map(couple).collect(), &mut self.space)?;
                let doubtful = aligned.above(gaps::find(&aligned, &mut self.space).iter().map(|gap| gap.pair));
                let doubtful: FxHashSet<_> =
                    doubtful.iter().map(|&id| (aligned.pairs[id].narrow, &aligned.pairs[id].wides[..])).collect();
                matched.retain(|(_, plan, partner)| doubtful.contains(&(plan.0, &[*partner][..])));
                waiting.extend(matched.into_iter().map(|(untried, plan, _)| (untried, plan)));
            }
        }
        Ok(unsettled)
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
