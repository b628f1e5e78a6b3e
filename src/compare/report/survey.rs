//! Visiting the pairs of an aligned walk for findings, and confirming a witness for each cause.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::entries::{Entries, MOST_CANDIDATES, Site};
use super::finding::{Cause, Example, Finding, ITEMS, OWNER, Series};
use super::heads::Heads;
use super::routes::{Routes, closes_up};
use super::{Difference, DifferenceKind, OneWay, Side, children};
use crate::automaton::{Automaton, ContentId, PairCase, PairId, Pairing, Tree, Workspace};
use crate::compare::{Confirmer, Witness};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
use crate::grammar::{ElementId, Naming, NilSet, TypeId, TypeKind, Typing};

struct Survey<'a, 'g> {
    pairing: &'a mut Pairing<'g>,
    routes: Routes,
    space: &'a mut Workspace,
    accepted_by: Side,
    of_contents: FxHashMap<(ContentId, ContentId), Rc<[Finding]>>,
    entries: Entries,
    doubts: Vec<Error>,
}

/// An entry for each cause. `pairing` must be aligned, and no rules may compete in the wide grammar.
pub(super) fn causes<'g>(
    pairing: &mut Pairing<'g>,
    confirmer: &mut Confirmer<'g>,
    accepted_by: Side,
    space: &mut Workspace,
) -> Result<OneWay> {
    let (routes, doubts) = (Routes::new(pairing, space)?, std::mem::take(&mut pairing.doubts));
    let (of_contents, entries) = Default::default();
    let mut survey = Survey { pairing, routes, space, accepted_by, of_contents, entries, doubts };
    survey.routes.order.clone().into_iter().try_for_each(|pair| survey.visit(pair))?;
    Ok(survey.confirm(confirmer))
}

impl<'g> Survey<'_, 'g> {
    fn visit(&mut self, id: PairId) -> Result<()> {
        let (narrow, wide) = (self.pairing.narrow.grammar, self.pairing.wide.grammar);
        let pair = &self.pairing.pairs[id];
        let (own, theirs) = (&narrow[pair.narrow], pair.wides.first().map(|&theirs| &wide[theirs]));
        let is_root = pair.parents.first().is_some_and(|&(model, _)| model == Pairing::START);
        if is_root && theirs.is_none_or(|theirs| matches!(theirs.typing, Typing::Undeclared { .. })) {
            let now = self.accepted_by.says("no longer", "now");
            let message = format!("{OWNER} is {now} allowed as the root");
            let finding = Finding::new(DifferenceKind::Root, Cause::Element(pair.narrow), message, Example::Plainest);
            let finding = finding.in_series(own.names.to_string(), format!("{ITEMS} are {now} allowed as the root"));
            self.add(finding.at([own.origin.location.as_ref(), None]), id, 0);
            return Ok(());
        }
        for position in 0..pair.cases.len() {
            let case = &self.pairing.pairs[id].cases[position];
            let locations = [own.origin.location.as_ref(), theirs.and_then(|theirs| theirs.origin.location.as_ref())];
            let findings = match case.wides.first().map(|wide| wide.content) {
                None => Vec::from_iter(self.without_content(id, case)),
                Some(content) => self.with_content(id, position, content)?,
            };
            findings.into_iter().for_each(|finding| self.add(finding.at(locations), id, position));
        }
        Ok(())
    }

    /// The wide element has no type for these values of `xsi:type` and `xsi:nil`.
    fn without_content(&self, id: PairId, case: &PairCase) -> Option<Finding> {
        let (pair, can) = (&self.pairing.pairs[id], self.accepted_by.says("can no longer", "can now"));
        let has_type = pair.cases.iter().any(|other| other.tags == case.tags && !other.wides.is_empty());
        let is_undeclared = self.pairing.narrow.grammar[pair.narrow].names.as_finite().is_none();
        let is_looked_up =
            |&wide: &ElementId| matches!(self.pairing.wide.grammar[wide].typing, Typing::Undeclared { .. });
        let mut series = None;
        let (kind, cause, message) = match case.tags.names.as_single() {
            _ if is_undeclared && has_type => return None,
            _ if is_undeclared => (
                DifferenceKind::Wildcard,
                Cause::Element(pair.narrow),
                format!("a wildcard {can} let in elements that have no declaration"),
            ),
            _ if has_type => (DifferenceKind::Nil, Cause::Element(pair.narrow), format!("{OWNER} {can} be nil")),
            Some(tag) => {
                let item = format!("`{}`", tag.local());
                let message = format!("{OWNER} {can} have the xsi:type {item}");
                series = Some(Series { item, message: format!("{OWNER} {can} have the xsi:types {ITEMS}") });
                (DifferenceKind::XsiType, Cause::Name(tag.clone()), message)
            }
            None if pair.wides.iter().any(is_looked_up) => {
                let item = self.pairing.narrow.grammar[pair.narrow].names.to_string();
                let finds = self.accepted_by.says("no longer finds", "now finds");
                series = Some(Series { item, message: format!("a strict wildcard {finds} declarations of {ITEMS}") });
                let message = format!("a strict wildcard {finds} a declaration of {OWNER}");
                (DifferenceKind::Wildcard, Cause::Element(pair.narrow), message)
            }
            None => {
                (DifferenceKind::XsiType, Cause::Element(pair.narrow), format!("{OWNER} {can} do without an xsi:type"))
            }
        };
        // Of the two cases of a nillable element, the one that says "true" is the plainer proof.
        let has_plainer = kind == DifferenceKind::Nil
            && case.nil != NilSet::TRUE
            && pair.cases.iter().any(|other| other.nil == NilSet::TRUE && other.wides.is_empty());
        let ty = &self.pairing.narrow.grammar[self.pairing.narrow[case.content].ty];
        let location = ty.origin.location.as_ref().filter(|_| matches!(cause, Cause::Name(_)));
        (!has_plainer)
            .then(|| Finding { series, ..Finding::new(kind, cause, message, Example::Plainest).at([location, None]) })
    }

    fn with_content(&mut self, id: PairId, position: usize, wide: ContentId) -> Result<Vec<Finding>> {
        let (pairing, accepted_by) = (&*self.pairing, self.accepted_by);
        let (pair, case) = (&pairing.pairs[id], &pairing.pairs[id].cases[position]);
        let Some((_, plainest)) = self.routes.head(pairing, case, self.space) else { return Ok(Vec::new()) };
        let types = [pairing.narrow[case.content].ty, pairing.wide[wide].ty];
        let (narrow_head, wide_head) = (pairing.narrow.head(case.content), pairing.wide.head(wide));
        let locations = [narrow_head.location, wide_head.location];
        let declarations = [
            text_declaration(&pairing.narrow, pair.narrow, case.content),
            text_declaration(&pairing.wide, case.wides[0].owners[0], wide),
        ];
        let are_dtds = pairing.narrow.grammar.naming == Naming::AsWritten;
        let heads = Heads { narrow: narrow_head, wide: wide_head, plainest: &plainest, accepted_by, are_dtds };
        let closes_up = closes_up(pairing, id, case);
        let mut findings = match self.of_contents.get(&(case.content, wide)) {
            Some(known) => known.to_vec(),
            None => {
                let mut findings = heads.attributes(&mut self.space.solver, &mut self.doubts);
                // Any one finding shows that an element no longer takes just anything.
                if findings.is_empty() || !closes_up {
                    let plainest_at = |slot| self.routes.plainest_at(pairing, case.model, slot);
                    match children::findings(pairing, (case.model, types), plainest_at, accepted_by, self.space) {
                        Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => {
                            self.doubts.push(error.at(locations[0].cloned()))
                        }
                        found => findings.extend(found?),
                    }
                }
                let findings: Vec<Finding> = findings.into_iter().map(|finding| finding.at(locations)).collect();
                self.of_contents.insert((case.content, wide), findings.as_slice().into());
                findings
            }
        };
        let children_differ = findings.iter().any(|finding| matches!(finding.example, Example::Children(_)));
        findings.splice(..0, heads.text(declarations, children_differ, &mut self.space.solver, &mut self.doubts));
        if !closes_up {
            return Ok(findings);
        }
        let (cause, message) = match pairing.narrow.grammar[pair.narrow].names.as_finite() {
            Some(_) => (
                Cause::Element(pair.narrow),
                format!("{OWNER} {} arbitrary content", accepted_by.says("no longer accepts", "now accepts")),
            ),
            None => (
                Cause::Declared,
                format!(
                    "a wildcard {} arbitrary content in {OWNER}",
                    accepted_by.says("no longer lets in", "now lets in")
                ),
            ),
        };
        let coarse =
            |finding: Finding| Finding::new(DifferenceKind::Wildcard, cause.clone(), message.clone(), finding.example);
        Ok(findings.into_iter().take(MOST_CANDIDATES).map(coarse).collect())
    }

    fn add(&mut self, finding: Finding, pair: PairId, case: usize) {
        let own = &self.pairing.pairs[pair];
        let names = self.routes.names(self.pairing, pair).unwrap_or(&self.pairing.narrow.grammar[own.narrow].names);
        let tag = own
            .cases
            .get(case)
            .and_then(|case| case.tags.names.as_single())
            .filter(|_| !matches!(finding.kind, DifferenceKind::XsiType | DifferenceKind::Root));
        let owner = match (names.as_single(), tag) {
            (Some(_), Some(tag)) => format!("{names} of type `{}`", tag.local()),
            (Some(_), None) => names.to_string(),
            (None, _) => "an undeclared element".to_owned(),
        };
        let place = if finding.cause == Cause::Declared {
            own.wides.first().copied().unwrap_or(own.narrow)
        } else {
            own.narrow
        };
        let ty = own.cases.get(case).map(|case| self.pairing.narrow[case.content].ty);
        let is_through_wildcard = finding.is_through_wildcard || self.routes.is_through_wildcard(pair);
        self.entries.add(finding, Site { pair, case, owner, place, ty, is_through_wildcard });
    }

    fn confirm(mut self, confirmer: &mut Confirmer<'g>) -> OneWay {
        let mut found = OneWay::default();
        for entry in std::mem::take(&mut self.entries).finish() {
            let mut obstacle = None;
            for (finding, site) in &entry.candidates {
                let message = entry.sentence(finding);
                match self.witness(finding, site.pair, site.case, confirmer) {
                    Ok(witness) => {
                        let attribute = finding.attribute.iter().map(|name| format!("/@{}", name.local()));
                        let [old, new] = self.accepted_by.in_order(finding.locations.clone());
                        found.differences.push(Difference {
                            accepted_by: self.accepted_by,
                            kind: finding.kind,
                            path: std::iter::once(witness.path.clone()).chain(attribute).collect(),
                            message,
                            old,
                            new,
                            places: entry.places.len(),
                            is_through_wildcard: site.is_through_wildcard,
                            witness,
                        });
                        obstacle = None;
                        break;
                    }
                    Err(error) => {
                        let doubt = Diagnostic::new(format!("it seems that {message}, but no witness could be built"));
                        let (doubt, cause) = (doubt.at(finding.locations[0].clone()), error.diagnostic());
                        obstacle
                            .get_or_insert(cause.notes().iter().fold(doubt.note(cause.message()), Diagnostic::note));
                    }
                }
            }
            found.doubts.extend(obstacle);
        }
        found.doubts.extend(self.doubts.into_iter().map(Diagnostic::from));
        found
    }

    fn witness(
        &mut self,
        finding: &Finding,
        id: PairId,
        case: usize,
        confirmer: &mut Confirmer<'g>,
    ) -> Result<Witness> {
        let missing = || Error::undecided("no document reaches that place");
        let pair = &self.pairing.pairs[id];
        let tree = match pair.cases.get(case).filter(|_| finding.kind != DifferenceKind::Root) {
            None => self.space.trees[self.pairing.smallest.tree(pair.narrow).ok_or_else(missing)?].clone(),
            Some(case) => {
                let (_, head) = self.routes.head(self.pairing, case, self.space).ok_or_else(missing)?;
                let (head, children) = match finding.example.clone() {
                    Example::Plainest => (head, self.routes.children(case.model)),
                    Example::Head(head) => (head, self.routes.children(case.model)),
                    Example::Children(children) => (head, Some(children)),
                };
                Tree::new(case.opening(pair.narrow), head, children.ok_or_else(missing)?, &self.space.trees)
            }
        };
        let tree = self.space.trees.push(if tree.leads_to_mark { tree } else { tree.marked() });
        let document = self.routes.document(self.pairing, id, tree, self.space)?.ok_or_else(missing)?;
        confirmer.witness(&document, self.pairing, self.space)
    }
}

/// Where an element gets its text: its own declaration for a simple type, and else the type that introduced it.
fn text_declaration<'g>(automaton: &Automaton<'g>, element: ElementId, content: ContentId) -> Option<&'g Location> {
    let (grammar, ty) = (automaton.grammar, automaton[content].ty);
    let has_same_text = |&ancestor: &TypeId| {
        grammar[ancestor].kind == TypeKind::Complex && grammar[ancestor].head.text == automaton[content].text
    };
    let source = grammar
        .ancestry(ty)
        .take(if automaton[content].text.as_datatype().is_some() { usize::MAX } else { 1 })
        .take_while(has_same_text)
        .last();
    source.and_then(|ty| grammar[ty].origin.location.as_ref()).or(grammar[element].origin.location.as_ref())
}
