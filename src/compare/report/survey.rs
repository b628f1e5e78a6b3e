//! One direction of a report: visiting the pairs, gathering findings by cause, and confirming a witness for each.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::finding::{Cause, Example, Finding, OWNER, listed};
use super::heads::Heads;
use super::routes::{Routes, closes_up};
use super::{Difference, DifferenceKind, OneWay, Side, children};
use crate::automaton::{Automaton, Class, ContentId, Mode, PairCase, PairId, Pairing, Tree, Workspace, class};
use crate::compare::gaps::{self, GapKind};
use crate::compare::subsumes::unguaranteed;
use crate::compare::{Confirmer, Operand, Settings, Witness, pairing};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
use crate::grammar::{ElementId, NilSet, TypeId, TypeKind, Typing};

/// Places at which a witness for one cause is sought.
const MOST_CANDIDATES: usize = 4;
const MOST_UNEXPLAINED: usize = 2_000;

/// The findings of one cause.
struct Entry {
    /// The first few, each with its pair and case.
    candidates: Vec<(Finding, PairId, usize)>,
    owners: IndexSet<String, FxBuildHasher>,
    places: IndexSet<ElementId, FxBuildHasher>,
}

struct Survey<'g> {
    pairing: Pairing<'g>,
    routes: Routes,
    space: Workspace,
    accepted_by: Side,
    of_contents: FxHashMap<(ContentId, ContentId), Rc<[Finding]>>,
    entries: IndexMap<(DifferenceKind, Cause), Entry, FxBuildHasher>,
    doubts: Vec<Error>,
}

pub(super) fn survey(narrow: Operand, wide: Operand, accepted_by: Side, settings: Settings) -> Result<OneWay> {
    let mut space = Workspace::new(settings.limits);
    let mut confirmer = Confirmer::new(narrow, wide, settings);
    let has_exceptions =
        |operand: Operand| operand.grammar.types.iter().any(|ty| !ty.unless.is_empty() || ty.children.is_boolean());
    let is_plain = !has_exceptions(narrow)
        && !has_exceptions(wide)
        && class(wide.grammar, settings.xsi_type, &mut space) != Class::Regular;
    let mut found =
        if is_plain { OneWay::default() } else { failures(narrow, wide, accepted_by, settings, &mut confirmer)? };
    let mut pairing = pairing(narrow.grammar, wide.grammar, Mode::Aligned, settings, &mut space)?;
    if is_plain {
        let routes = Routes::new(&pairing, &mut space)?;
        let doubts = std::mem::take(&mut pairing.doubts);
        let mut survey = Survey {
            pairing,
            routes,
            space,
            accepted_by,
            of_contents: FxHashMap::default(),
            entries: IndexMap::default(),
            doubts,
        };
        survey.routes.order.clone().into_iter().try_for_each(|pair| survey.visit(pair))?;
        found = survey.confirm(&mut confirmer)?;
        (pairing, space) = (survey.pairing, survey.space);
    }
    if !settings.ignore_keys {
        keys(&mut pairing, &mut confirmer, accepted_by, &mut space, &mut found)?;
    }
    let roots =
        [narrow, wide].map(|operand| operand.grammar.declared_roots().find_map(|root| root.origin.location.clone()));
    let [old, new] = accepted_by.in_order(roots);
    for difference in &mut found.differences {
        (difference.old, difference.new) =
            (difference.old.take().or(old.clone()), difference.new.take().or(new.clone()));
    }
    found.doubts = found.doubts.into_iter().unique().collect();
    Ok(found)
}

/// An entry in the validator's words. `locations` are on the narrow side and on the wide.
pub(super) fn unexplained(witness: Witness, locations: [Option<Location>; 2], accepted_by: Side) -> Difference {
    let message = format!(
        "{}: {}",
        accepted_by.says("this is no longer accepted", "this was not accepted before"),
        witness.reason
    );
    let ([old, new], path) = (accepted_by.in_order(locations), witness.path.clone());
    Difference {
        accepted_by,
        kind: DifferenceKind::Content,
        path,
        message,
        old,
        new,
        places: 1,
        is_through_wildcard: false,
        witness,
    }
}

/// Where several rules compete, a difference is a place at which all of them fail together, and has no one cause.
fn failures<'g>(
    narrow: Operand<'g>,
    wide: Operand<'g>,
    accepted_by: Side,
    settings: Settings,
    confirmer: &mut Confirmer<'g>,
) -> Result<OneWay> {
    let mut space = Workspace::new(settings.limits);
    let mut walk = pairing(narrow.grammar, wide.grammar, Mode::Failures, settings, &mut space)?;
    let mut found =
        OneWay { differences: Vec::new(), doubts: walk.doubts.iter().cloned().map(Diagnostic::from).collect() };
    for (pair, document) in walk.failing_documents(MOST_UNEXPLAINED, &mut space)? {
        let own = narrow.grammar[space.trees[document.tree].element].origin.location.clone();
        let locations = pair.map(|pair| &walk.pairs[pair]).map_or([own, None], |pair| {
            [
                narrow.grammar[pair.narrow].origin.location.clone(),
                pair.wides.iter().find_map(|&rule| wide.grammar[rule].origin.location.clone()),
            ]
        });
        match confirmer.witness(&document, &mut walk, &mut space) {
            Ok(witness) => found.differences.push(unexplained(witness, locations, accepted_by)),
            Err(error) => found.doubts.push(error.into()),
        }
    }
    Ok(found)
}

fn keys<'g>(
    pairing: &mut Pairing<'g>,
    confirmer: &mut Confirmer<'g>,
    accepted_by: Side,
    space: &mut Workspace,
    found: &mut OneWay,
) -> Result<()> {
    let (narrow, wide) = (pairing.narrow.grammar, pairing.wide.grammar);
    let all = if gaps::has_constraints(wide) { gaps::find(pairing, space) } else { Vec::new() };
    for group in gaps::by_cause(&all) {
        let mut attempts = group
            .iter()
            .take(MOST_CANDIDATES)
            .map(|&gap| Ok(confirmer.breach(gap, pairing, space)?.map(|witness| (gap, witness))));
        let Some((gap, witness)) = attempts.find_map(Result::transpose).transpose()? else {
            // Where a value or a wildcard differs anyway, a doubt about its role adds nothing.
            let is_listed = |difference: &Difference| {
                difference.is_through_wildcard
                    || matches!(difference.kind, DifferenceKind::Value | DifferenceKind::Wildcard)
            };
            if matches!(group[0].kind, GapKind::Key(_)) || !found.differences.iter().any(is_listed) {
                found.doubts.push(unguaranteed(group[0], wide).into());
            }
            continue;
        };
        let (place, now) = (gap.place(wide), accepted_by.says("now", "no longer"));
        let message = match &gap.kind {
            GapKind::Key(_) => {
                format!("{} {now} rejects documents that the {} version accepts", gap.subject(wide), accepted_by)
            }
            GapKind::Role(role, ..) => format!("{place} is {now} an {}", gaps::role_name(*role)),
            GapKind::LostId(_) => {
                format!("{place} is {} an ID that references can point to", accepted_by.says("no longer", "now"))
            }
        };
        let own = narrow[pairing.pairs[gap.pair].narrow].origin.location.clone();
        let is_through_wildcard = [&narrow[pairing.pairs[gap.pair].narrow], &wide[gap.element]]
            .iter()
            .any(|element| element.names.as_finite().is_none());
        let places = group.iter().map(|gap| gap.element).unique().count();
        let entry = unexplained(witness, [own, gap.location.clone()], accepted_by);
        found.differences.push(Difference { kind: DifferenceKind::Key, message, places, is_through_wildcard, ..entry });
    }
    Ok(())
}

impl<'g> Survey<'g> {
    fn visit(&mut self, id: PairId) -> Result<()> {
        let (narrow, wide) = (self.pairing.narrow.grammar, self.pairing.wide.grammar);
        let pair = &self.pairing.pairs[id];
        let (own, theirs) = (&narrow[pair.narrow], pair.wides.first().map(|&theirs| &wide[theirs]));
        let is_root = pair.parents.first().is_some_and(|&(model, _)| model == Pairing::START);
        if is_root && theirs.is_none_or(|theirs| matches!(theirs.typing, Typing::Undeclared { .. })) {
            let message = format!("{OWNER} is {} allowed as the root", self.accepted_by.says("no longer", "now"));
            let finding = Finding::new(DifferenceKind::Root, Cause::Element(pair.narrow), message, Example::Plainest);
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
        let (kind, cause, message) = match case.tags.names.as_single() {
            _ if is_undeclared && has_type => return None,
            _ if is_undeclared => (
                DifferenceKind::Wildcard,
                Cause::Element(pair.narrow),
                format!("a wildcard {can} let in elements that have no declaration"),
            ),
            _ if has_type => (DifferenceKind::Nil, Cause::Element(pair.narrow), format!("{OWNER} {can} be nil")),
            Some(tag) => (
                DifferenceKind::XsiType,
                Cause::Name(tag.clone()),
                format!("{OWNER} {can} have the xsi:type `{}`", tag.local()),
            ),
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
        (!has_plainer).then(|| Finding::new(kind, cause, message, Example::Plainest).at([location, None]))
    }

    fn with_content(&mut self, id: PairId, position: usize, wide: ContentId) -> Result<Vec<Finding>> {
        let (pairing, accepted_by) = (&self.pairing, self.accepted_by);
        let (pair, case) = (&pairing.pairs[id], &pairing.pairs[id].cases[position]);
        let Some((_, plainest)) = self.routes.head(pairing, case, &mut self.space) else { return Ok(Vec::new()) };
        let types = [pairing.narrow[case.content].ty, pairing.wide[wide].ty];
        let (narrow_head, wide_head) = (pairing.narrow.head(case.content), pairing.wide.head(wide));
        let locations = [narrow_head.location, wide_head.location];
        let declarations = [
            text_declaration(&pairing.narrow, pair.narrow, case.content),
            text_declaration(&pairing.wide, case.wides[0].owners[0], wide),
        ];
        let heads = Heads { narrow: narrow_head, wide: wide_head, plainest: &plainest, accepted_by };
        let closes_up = closes_up(pairing, id, case);
        let mut findings = match self.of_contents.get(&(case.content, wide)) {
            Some(known) => known.to_vec(),
            None => {
                let mut findings = heads.attributes(&mut self.space.solver, &mut self.doubts);
                // Any one finding shows that an element no longer takes just anything.
                if findings.is_empty() || !closes_up {
                    let plainest_at = |slot| self.routes.plainest_at(pairing, case.model, slot);
                    match children::findings(pairing, (case.model, types), plainest_at, accepted_by, &mut self.space) {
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
                format!("{OWNER} {} any content", accepted_by.says("no longer accepts", "now accepts")),
            ),
            None => (
                Cause::Declared,
                format!("a wildcard {} any content in {OWNER}", accepted_by.says("no longer lets in", "now lets in")),
            ),
        };
        let coarse =
            |finding: Finding| Finding::new(DifferenceKind::Wildcard, cause.clone(), message.clone(), finding.example);
        Ok(findings.into_iter().take(MOST_CANDIDATES).map(coarse).collect())
    }

    fn add(&mut self, finding: Finding, pair: PairId, case: usize) {
        let own = &self.pairing.pairs[pair];
        let names = self.routes.names(&self.pairing, pair).unwrap_or(&self.pairing.narrow.grammar[own.narrow].names);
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
        let new = || Entry { candidates: Vec::new(), owners: IndexSet::default(), places: IndexSet::default() };
        let entry = self.entries.entry((finding.kind, finding.cause.clone())).or_insert_with(new);
        if entry.candidates.first().is_none_or(|(first, ..)| first.message == finding.message) {
            entry.owners.insert(owner);
        }
        entry.places.insert(place);
        if entry.candidates.len() < MOST_CANDIDATES {
            entry.candidates.push((finding, pair, case));
        }
    }

    fn confirm(&mut self, confirmer: &mut Confirmer<'g>) -> Result<OneWay> {
        let mut found = OneWay::default();
        let entries = std::mem::take(&mut self.entries);
        // An element that is gone altogether is one cause, not also a lost root.
        let is_repeat = |(kind, cause): &(DifferenceKind, Cause)| {
            *kind == DifferenceKind::Root && entries.contains_key(&(DifferenceKind::Element, cause.clone()))
        };
        for (_, entry) in entries.iter().filter(|(key, _)| !is_repeat(key)) {
            let mut obstacle = None;
            for (finding, pair, case) in &entry.candidates {
                let message = sentence(&finding.message, &entry.owners);
                match self.witness(finding, *pair, *case, confirmer) {
                    Ok(witness) => {
                        let path = finding
                            .attribute
                            .iter()
                            .fold(witness.path.clone(), |path, name| format!("{path}/@{}", name.local()));
                        let [old, new] = self.accepted_by.in_order(finding.locations.clone());
                        let is_through_wildcard = finding.is_through_wildcard || self.routes.is_through_wildcard(*pair);
                        let (accepted_by, kind, places) = (self.accepted_by, finding.kind, entry.places.len());
                        found.differences.push(Difference {
                            accepted_by,
                            kind,
                            path,
                            message,
                            old,
                            new,
                            places,
                            is_through_wildcard,
                            witness,
                        });
                        obstacle = None;
                        break;
                    }
                    Err(error) => {
                        let doubt = Diagnostic::new(format!("it seems that {message}, but no witness could be built"))
                            .at(finding.locations[0].clone());
                        let cause = error.diagnostic();
                        obstacle = obstacle.or(Some(
                            cause.notes().iter().fold(doubt.note(cause.message()), |doubt, note| doubt.note(note)),
                        ));
                    }
                }
            }
            found.doubts.extend(obstacle);
        }
        found.doubts.extend(self.doubts.drain(..).map(Diagnostic::from));
        Ok(found)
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
                let (_, head) = self.routes.head(&self.pairing, case, &mut self.space).ok_or_else(missing)?;
                let (head, children) = match finding.example.clone() {
                    Example::Plainest => (head, self.routes.children(case.model)),
                    Example::Head(head) => (head, self.routes.children(case.model)),
                    Example::Children(children) => (head, Some(children)),
                };
                Tree::new(case.opening(pair.narrow), head, children.ok_or_else(missing)?, &self.space.trees)
            }
        };
        let tree = self.space.trees.push(if tree.leads_to_mark { tree } else { tree.marked() });
        let document = self.routes.document(&self.pairing, id, tree, &mut self.space)?.ok_or_else(missing)?;
        confirmer.witness(&document, &mut self.pairing, &mut self.space)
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

/// A subject stays singular, and the other elements concerned follow in parentheses.
fn sentence(message: &str, owners: &IndexSet<String, FxBuildHasher>) -> String {
    let owners = owners.iter().cloned().collect_vec();
    match (&owners[..], message.starts_with(OWNER)) {
        ([first, others @ ..], true) if !others.is_empty() => {
            format!("{} (likewise {})", message.replace(OWNER, first), listed(others, 2))
        }
        _ => message.replace(OWNER, &listed(&owners, 3)),
    }
}
