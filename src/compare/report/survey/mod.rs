//! Visiting the pairs of an aligned walk for findings, and confirming a witness for each cause.

mod confirm;
mod typing;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::entries::{Entries, MOST_CANDIDATES, Site};
use super::finding::{Cause, Example, Finding, Homonyms, OWNER};
use super::heads::{Heads, TextSource};
use super::identity::Place;
use super::inquiry::Inquiry;
use super::one_way::OneWay;
use super::routes::{Rank, Routes, closes_up};
use super::ways::{Detours, Reach, Ways};
use super::{DifferenceKind, children, extent};
use crate::automaton::{ContentId, PairId, Pairing, Workspace};
use crate::compare::Confirmer;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};

struct Survey<'a, 'g> {
    inquiry: &'a Inquiry<'g>,
    pairing: &'a mut Pairing<'g>,
    reach: &'a Reach<'a>,
    routes: Routes<'a>,
    space: &'a mut Workspace,
    /// Among the roots of both versions.
    homonyms: Homonyms,
    of_contents: FxHashMap<(ContentId, ContentId), Rc<[Finding]>>,
    entries: Entries,
    doubts: Vec<Error>,
    found: OneWay,
}

/// An entry for each cause. `pairing` must be aligned, and no rules may compete in the wide grammar.
pub(super) fn causes<'g>(
    inquiry: &Inquiry<'g>,
    pairing: &mut Pairing<'g>,
    reach: &Reach,
    confirmer: &mut Confirmer<'g>,
    space: &mut Workspace,
) -> Result<OneWay> {
    let routes = Routes::new(pairing, reach, inquiry.additions, space)?;
    let roots = [inquiry.narrow, inquiry.wide].into_iter().flat_map(|operand| operand.grammar.declared_roots());
    let homonyms = Homonyms::among(roots.filter_map(|root| root.names.as_single()));
    let (doubts, (of_contents, entries, found)) = (std::mem::take(&mut pairing.doubts), Default::default());
    let mut survey = Survey { inquiry, pairing, reach, routes, space, homonyms, of_contents, entries, doubts, found };
    survey.routes.order.clone().into_iter().try_for_each(|pair| survey.visit(pair))?;
    Ok(survey.confirm(confirmer))
}

impl Survey<'_, '_> {
    fn visit(&mut self, id: PairId) -> Result<()> {
        let (narrow, wide) = (self.pairing.narrow.grammar, self.pairing.wide.grammar);
        let pair = &self.pairing.pairs[id];
        let (own, theirs) = (&narrow[pair.narrow], pair.wides.first().map(|&theirs| &wide[theirs]));
        if let Some(finding) = self.lost_root(id) {
            self.add(finding.at([own.origin.location.as_ref(), None]), id, None);
            return Ok(());
        }
        for position in 0..pair.cases.len() {
            let case = &self.pairing.pairs[id].cases[position];
            let locations = [own.origin.location.as_ref(), theirs.and_then(|theirs| theirs.origin.location.as_ref())];
            let findings = match case.wides.first().map(|wide| wide.content) {
                None => Vec::from_iter(self.without_content(id, case)),
                Some(content) => self.with_content(id, position, content)?,
            };
            findings.into_iter().for_each(|finding| self.add(finding.at(locations), id, Some(position)));
        }
        Ok(())
    }

    fn with_content(&mut self, id: PairId, position: usize, wide: ContentId) -> Result<Vec<Finding>> {
        let (pairing, inquiry) = (&*self.pairing, self.inquiry);
        let (pair, case) = (&pairing.pairs[id], &pairing.pairs[id].cases[position]);
        let Some((_, plainest)) = self.routes.head(pairing, case, self.space) else { return Ok(Vec::new()) };
        let types = [pairing.narrow[case.content].ty, pairing.wide[wide].ty];
        let (narrow_head, wide_head) = (pairing.narrow.head(case.content), pairing.wide.head(wide));
        let locations = [narrow_head.location, wide_head.location];
        let heads = Heads { narrow: narrow_head, wide: wide_head, plainest: &plainest, inquiry };
        let closes_up = closes_up(pairing, id, case);
        let mut findings = match self.of_contents.get(&(case.content, wide)) {
            Some(known) => known.to_vec(),
            None => {
                let mut findings = heads.attributes(&mut self.space.solver, &mut self.doubts);
                // Any one finding shows that an element no longer takes just anything.
                if findings.is_empty() || !closes_up {
                    let plainest_at = |slot| self.routes.plainest_at(pairing, case.model, slot);
                    match children::findings(pairing, (case.model, types), plainest_at, inquiry, self.space) {
                        Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => {
                            self.doubts.push(error.at(locations[0].cloned()))
                        }
                        found => {
                            let found = found?;
                            if found.is_cut_short && !closes_up {
                                let owner = &pairing.narrow.grammar[pair.narrow].names;
                                let message =
                                    format!("the children of {owner} are rearranged in more ways than are listed");
                                let [old, new] = inquiry.accepted_by.in_order(locations);
                                self.found.unlisted.push(Diagnostic::new(message).at(new.or(old).cloned()));
                            }
                            findings.extend(found.findings);
                        }
                    }
                }
                let findings: Vec<Finding> = findings.into_iter().map(|finding| finding.at(locations)).collect();
                self.of_contents.insert((case.content, wide), findings.as_slice().into());
                findings
            }
        };
        if narrow_head.text != wide_head.text {
            let sources = [
                TextSource::of(&pairing.narrow, pair.narrow, case.content),
                TextSource::of(&pairing.wide, case.wides[0].owners[0], wide),
            ];
            let children_differ = findings.iter().any(|finding| matches!(finding.example, Example::Children(_)));
            findings.splice(..0, heads.text(sources, children_differ, &mut self.space.solver, &mut self.doubts));
        }
        Ok(if closes_up { self.closed_up(id, wide, findings) } else { findings })
    }

    /// The findings at an element that took anything, as examples of that one cause.
    fn closed_up(&self, id: PairId, wide: ContentId, findings: Vec<Finding>) -> Vec<Finding> {
        let (pair, now) = (&self.pairing.pairs[id], self.inquiry.accepted_by.says("no longer", "now"));
        let (cause, message) = match self.pairing.narrow.grammar[pair.narrow].names.as_finite() {
            Some(_) => (Cause::Element(pair.narrow), format!("{OWNER} {now} accepts arbitrary content")),
            None => (Cause::Declared, format!("a wildcard {now} lets in arbitrary content in {OWNER}")),
        };
        let grammar = self.pairing.wide.grammar;
        let names = extent::names(&grammar[pair.wides[0]].names);
        let left = format!("only {names} {}", extent::content(grammar, self.pairing.wide[wide].ty));
        let coarse = |found: Finding| {
            Finding::new(DifferenceKind::Wildcard, cause.clone(), message.clone(), &left, found.example)
        };
        findings.into_iter().take(MOST_CANDIDATES).map(coarse).collect()
    }

    /// Without a case, the finding is about the pair as a root.
    fn add(&mut self, finding: Finding, id: PairId, position: Option<usize>) {
        let (pairing, pair) = (&*self.pairing, &self.pairing.pairs[id]);
        let case = position.map(|position| &pair.cases[position]);
        let mut detours = case.map_or(Detours::empty(), |case| self.reach.case_detours(pairing, id, case));
        let tag = case.and_then(|case| case.tags.names.as_single());
        let tag = tag.filter(|_| !detours.is_empty() && finding.kind != DifferenceKind::XsiType);
        detours.set(Detours::WILDCARD, finding.is_through_wildcard);
        let names = self.routes.names(pairing, id).unwrap_or(&pairing.narrow.grammar[pair.narrow].names);
        let owner = match (self.inquiry.additions.component(names), names.as_single(), tag) {
            (Some(component), ..) => component,
            (None, Some(name), _) if case.is_none() => self.homonyms.quoted(name),
            (None, Some(name), _) if self.inquiry.additions.is_extension(name) => "an element of a partner".to_owned(),
            (None, Some(_), Some(tag)) => format!("{names} of type `{}`", tag.local()),
            (None, Some(_), None) => names.to_string(),
            (None, None, _) => "an undeclared element".to_owned(),
        };
        let ty = case.map(|case| pairing.narrow[case.content].ty);
        let own_location = pairing.narrow.grammar[pair.narrow].origin.location.as_ref();
        let is_of_element = matches!(finding.cause, Cause::Element(own) if own == pair.narrow)
            || own_location.is_some() && finding.cause_locations()[0].as_ref() == own_location;
        let place = match tag.zip(ty).filter(|_| !is_of_element) {
            // The name picks the same two types at every element, so a further element is no larger break.
            Some((tag, ty)) => Place {
                name: format!("xsi:type {tag}").into(),
                location: pairing.narrow.grammar[ty].origin.location.clone(),
            },
            None => self.inquiry.place(pairing, pair),
        };
        let element = pair.wides.first().copied().filter(|_| finding.cause == Cause::Declared).unwrap_or(pair.narrow);
        let (ways, rank) = match case {
            Some(_) => (self.reach.of_pair(id).through(detours), self.routes.rank(id).through(detours)),
            None => (Ways::DIRECT, Rank::default()),
        };
        self.entries.add(finding, Site { pair: id, case: position, owner, element, place, ty, ways, rank });
    }
}
