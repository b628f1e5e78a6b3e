//! From the entries of a survey to differences, each with its witness and the declaration that was edited.

use itertools::{EitherOrBoth, Itertools};

use super::Survey;
use crate::automaton::Tree;
use crate::compare::report::entries::{Entry, Site};
use crate::compare::report::finding::{Cause, Example, Finding};
use crate::compare::report::identity::Identity;
use crate::compare::report::one_way::OneWay;
use crate::compare::report::{Declaration, Difference};
use crate::compare::{Confirmer, Witness};
use crate::diagnostic::{Diagnostic, Error, Location, Result};
use crate::grammar::{Grammar, TypeId};

impl<'g> Survey<'_, 'g> {
    pub(super) fn confirm(mut self, confirmer: &mut Confirmer<'g>) -> OneWay {
        for entry in std::mem::take(&mut self.entries).finish() {
            match self.difference(entry, confirmer) {
                Ok(difference) => self.found.differences.push(difference),
                Err(doubt) => self.found.doubts.extend(doubt),
            }
        }
        self.found.doubts.extend(self.doubts.into_iter().map(Diagnostic::from));
        self.found
    }

    /// Fails with what kept the first candidate from getting a witness.
    fn difference(
        &mut self,
        mut entry: Entry,
        confirmer: &mut Confirmer<'g>,
    ) -> Result<Difference, Option<Diagnostic>> {
        let (side, mut obstacle) = (self.inquiry.accepted_by, None);
        for (finding, site) in std::mem::take(&mut entry.candidates) {
            let message = entry.sentence(&finding);
            let witness = match self.witness(&finding, &site, confirmer) {
                Ok(witness) => witness,
                Err(error) => {
                    let doubt = Diagnostic::new(format!("it seems that {message}, but no witness could be built"));
                    let (doubt, cause) = (doubt.at(finding.locations[0].clone()), error.diagnostic());
                    obstacle.get_or_insert(cause.notes().iter().fold(doubt.note(cause.message()), Diagnostic::note));
                    continue;
                }
            };
            let identity =
                Identity { cause: (finding.cause_locations().clone(), finding.message.clone()), ..entry.identity };
            let mut difference = Difference::of(side, finding.kind, message, witness, identity);
            difference.path.extend(finding.attribute.iter().map(|name| format!("/@{}", name.local())));
            difference.is_attribute_extension =
                finding.attribute.as_ref().is_some_and(|name| self.inquiry.additions.is_extension(name));
            difference.declaration = self.edited(&finding, &site);
            difference.places = entry.elements.len();
            [difference.old, difference.new] = side.in_order(finding.locations);
            return Ok(difference);
        }
        Err(obstacle)
    }

    /// Suspects the places of the cause first, then the types around them from the base down, and last the element.
    fn edited(&self, finding: &Finding, site: &Site) -> Option<Declaration> {
        let (narrow, wide) = (&self.pairing.narrow, &self.pairing.wide);
        let pair = &self.pairing.pairs[site.pair];
        let theirs = pair.wides.first().and_then(|&theirs| wide.grammar[theirs].origin.location.as_ref());
        let elements = [narrow.grammar[pair.narrow].origin.location.as_ref(), theirs];
        let gone = match finding.cause {
            Cause::Element(element) => Some(&narrow.grammar[element]).filter(|rule| {
                rule.global && rule.names.as_single().is_some_and(|name| !self.inquiry.wide_outline().has_element(name))
            }),
            _ => None,
        };
        let lineage = |grammar: &'g Grammar, ty: Option<TypeId>| -> Vec<&Location> {
            let ancestry = ty.into_iter().flat_map(|ty| grammar.ancestry(ty)).collect_vec();
            ancestry.into_iter().rev().filter_map(|ty| grammar[ty].origin.location.as_ref()).collect()
        };
        let wide_type = site.case.and_then(|case| Some(wide[pair.cases[case].wides.first()?.content].ty));
        let types = lineage(narrow.grammar, site.ty).into_iter().zip_longest(lineage(wide.grammar, wide_type));
        let types = types.map(EitherOrBoth::left_and_right).map(<[_; 2]>::from);
        let suspects = [
            [gone.and_then(|rule| rule.origin.location.as_ref()), None],
            finding.cause_locations().each_ref().map(Option::as_ref),
        ];
        self.inquiry.edited(suspects.into_iter().chain(types).chain([elements]))
    }

    fn witness(&mut self, finding: &Finding, site: &Site, confirmer: &mut Confirmer<'g>) -> Result<Witness> {
        let missing = || Error::undecided("no document reaches that place");
        let pair = &self.pairing.pairs[site.pair];
        let tree = match site.case.map(|case| &pair.cases[case]) {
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
        let document = self.routes.document(self.pairing, site.pair, tree, self.space)?.ok_or_else(missing)?;
        confirmer.witness(&document, self.pairing, self.space)
    }
}
