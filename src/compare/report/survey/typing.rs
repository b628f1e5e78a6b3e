//! Findings where the wide side has no type for an element: as a root, or for its `xsi:type` and `xsi:nil`.

use super::Survey;
use crate::automaton::{PairCase, PairId, Pairing};
use crate::compare::report::additions::Added;
use crate::compare::report::finding::{Cause, Example, Finding, ITEMS, OWNER, quoted};
use crate::compare::report::{DifferenceKind, extent};
use crate::grammar::{ElementId, NilSet, Typing};
use crate::xml::Name;

impl Survey<'_, '_> {
    pub(super) fn lost_root(&self, id: PairId) -> Option<Finding> {
        let (pair, side) = (&self.pairing.pairs[id], self.inquiry.accepted_by);
        let names = &self.pairing.narrow.grammar[pair.narrow].names;
        if pair.parents.first().is_none_or(|&(model, _)| model != Pairing::START) {
            return None;
        }
        let is_undeclared = pair.wides.first().is_none_or(|&wide| self.is_undeclared(wide));
        let finding = |kind, message| {
            Finding::new(kind, Cause::Element(pair.narrow), message, &extent::names(names), Example::Plainest)
        };
        match self.inquiry.additions.get(names) {
            Some(Added::TypeRoot(name)) => pair.cases.iter().all(|case| case.wides.is_empty()).then(|| {
                let is_kept = self.inquiry.wide_outline().type_namespaces(name.local()).contains(&name.namespace);
                let change = if is_kept {
                    side.says("is now abstract", "is no longer abstract")
                } else {
                    side.says("is gone", "is new")
                };
                finding(DifferenceKind::Declaration, format!("the type {} {change}", self.type_name(name)))
            }),
            Some(_) => is_undeclared.then(|| {
                let component = self.inquiry.additions.component(names).unwrap_or_default();
                finding(DifferenceKind::Declaration, format!("{component} is {}", side.says("gone", "new")))
            }),
            None => is_undeclared.then(|| {
                let now = side.says("no longer", "now");
                let finding = finding(DifferenceKind::Root, format!("{OWNER} is {now} allowed as the root"));
                finding.in_series(self.homonyms.class(names), format!("{ITEMS} are {now} allowed as the root"))
            }),
        }
    }

    /// The wide element has no type for these values of `xsi:type` and `xsi:nil`.
    pub(super) fn without_content(&self, id: PairId, case: &PairCase) -> Option<Finding> {
        let (pair, side) = (&self.pairing.pairs[id], self.inquiry.accepted_by);
        let (grammar, can) = (self.pairing.narrow.grammar, side.says("can no longer", "can now"));
        let has_type = pair.cases.iter().any(|other| other.tags == case.tags && !other.wides.is_empty());
        let names = &grammar[pair.narrow].names;
        let finding = |kind, message, extent: &str| {
            Finding::new(kind, Cause::Element(pair.narrow), message, extent, Example::Plainest)
        };
        if names.as_finite().is_none() {
            let message = format!("a wildcard {can} let in elements that have no declaration");
            return (!has_type).then(|| finding(DifferenceKind::Wildcard, message, "undeclared"));
        }
        if has_type {
            // Of the two cases of a nillable element, the one that says "true" is the plainer proof.
            let is_plainer = |other: &PairCase| other.nil == NilSet::TRUE && other.wides.is_empty();
            let has_plainer = case.nil != NilSet::TRUE && pair.cases.iter().any(is_plainer);
            return (!has_plainer).then(|| finding(DifferenceKind::Nil, format!("{OWNER} {can} be nil"), ""));
        }
        Some(match case.tags.names.as_single() {
            Some(tag) => {
                let (item, ty) = (self.type_name(tag), &grammar[self.pairing.narrow[case.content].ty]);
                let message = format!("{OWNER} {can} have the xsi:type {item}");
                let finding = Finding {
                    cause: Cause::Name(tag.clone()),
                    ..finding(DifferenceKind::XsiType, message, &tag.to_string())
                };
                finding
                    .in_series(item, format!("{OWNER} {can} have the xsi:types {ITEMS}"))
                    .at([ty.origin.location.as_ref(), None])
            }
            None if pair.wides.iter().any(|&wide| self.is_undeclared(wide)) => {
                let finds = side.says("no longer finds", "now finds");
                let finding = finding(
                    DifferenceKind::Wildcard,
                    format!("a strict wildcard {finds} a declaration of {OWNER}"),
                    "declaration",
                );
                finding.in_series(names.to_string(), format!("a strict wildcard {finds} declarations of {ITEMS}"))
            }
            None => finding(DifferenceKind::XsiType, format!("{OWNER} {can} do without an xsi:type"), ""),
        })
    }

    fn is_undeclared(&self, wide: ElementId) -> bool {
        matches!(self.pairing.wide.grammar[wide].typing, Typing::Undeclared { .. })
    }

    /// With its namespace if the wide side has a type of that local name only in another.
    fn type_name(&self, name: &Name) -> String {
        let namespaces = self.inquiry.wide_outline().type_namespaces(name.local());
        quoted(name, !namespaces.is_empty() && !namespaces.contains(&name.namespace))
    }
}
