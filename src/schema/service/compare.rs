//! Do the clients of one version of a service keep working with the next?
//!
//! Operations are [lined up](super::pairs) first. All elements that they share in one direction are then compared at
//! once, so a type that a hundred operations use is compared, and reported, only once.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::pairs::{Alignment, Shared, Version, align};
use super::users::Users;
use crate::automaton::{Mode, Workspace};
use crate::compare::{
    Confirmer, Difference, Direction, Document, Operand, OperationChange, Report, Side, Witness, pairing,
};
use crate::diagnostic::Result;
use crate::formats::in_envelope;
use crate::grammar::{ElementId, Grammar};
use crate::limits::Limits;
use crate::schema::Schema;
use crate::xml::{Input, Name, Opening};

impl Schema {
    /// The differences between two versions of a WSDL: a report on the requests, and one on the responses and faults.
    /// None unless both schemas are services with operations.
    ///
    /// Existing clients keep working if the first report is [backward compatible](Report::is_backward_compatible) and
    /// the second [forward compatible](Report::is_forward_compatible). Each difference names its
    /// [operations](Difference::operations).
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let service = |operation| {
    ///     let interface = format!("<interface name='Shop'><operation name='{operation}'><input element='#none'/></operation></interface>");
    ///     Schema::parse(&format!("<description xmlns='http://www.w3.org/ns/wsdl'>{interface}</description>"))
    /// };
    /// let reports = service("open")?.compare_service(&service("close")?)?.unwrap();
    /// assert_eq!(reports[0].differences()[0].message, "the operation `open` is gone");
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn compare_service(&self, new: &Schema) -> Result<Option<Vec<Report>>> {
        let [Some(old_version), Some(new_version)] = [self, new].map(Schema::version) else { return Ok(None) };
        let Alignment { shared, changes } = align(&[old_version, new_version]);
        let users = [self, new].map(|schema| Users::new(&schema.grammar));
        let report = |direction| {
            let shared = shared.iter().filter(|shared| shared.direction == direction).collect_vec();
            let parts = batches(&shared).into_iter().map(|batch| self.compare_batch(new, &batch, &users));
            Ok(Report::of_direction(direction, parts.collect::<Result<_>>()?))
        };
        let (requests, responses): (Result<Report>, Result<Report>) =
            rayon::join(|| report(Direction::Request), || report(Direction::Response));
        let mut reports = vec![requests?, responses?];
        let mut changes = self.with_witnesses(new, changes)?;
        for report in &mut reports {
            let direction = report.direction();
            report.add_changes(changes.extract_if(.., |(change, _)| Some(change.direction) == direction).collect());
            report.warnings = [self.warnings(), new.warnings()].concat();
        }
        Ok(Some(reports))
    }

    /// Says which operations the differences of a plain comparison are in, if both schemas are services.
    pub(in crate::schema) fn name_operations(&self, new: &Schema, report: &mut Report) {
        let [Some(old_version), Some(new_version)] = [self, new].map(Schema::version) else { return };
        let Alignment { shared, .. } = align(&[old_version, new_version]);
        let (users, shared) = ([self, new].map(|schema| Users::new(&schema.grammar)), shared.iter().collect_vec());
        for difference in report.differences_mut() {
            difference.operations = operations_of(difference, &shared, &users);
        }
    }

    fn version(&self) -> Option<Version<'_>> {
        let service = self.sources.service.as_ref().filter(|service| !service.operations.is_empty())?;
        Some(Version::new(service, &self.grammar))
    }

    fn compare_batch(&self, new: &Schema, batch: &[&Shared], users: &[Users<'_>; 2]) -> Result<Report> {
        let roots = |side: usize| batch.iter().flat_map(move |shared| &shared.elements[side]).copied();
        let mut report = self.rooted_at(roots(0)).compare(&new.rooted_at(roots(1)))?;
        for difference in report.differences_mut() {
            difference.operations = operations_of(difference, batch, users);
            let side = difference.accepted_by as usize;
            if let Some(bodies) = shown_by(difference, batch).first().and_then(|shared| shared.carriers.as_ref()) {
                [self, new][side].put_into_header(&mut difference.witness, &bodies[side])?;
            }
        }
        Ok(report)
    }

    /// A header alone is no document, so its witness becomes a whole message.
    fn put_into_header(&self, witness: &mut Witness, body: &[ElementId]) -> Result<()> {
        let examples = self.rooted_at(body.iter().copied()).examples()?;
        let parts = body.iter().filter_map(|part| examples.get(part)).map(|example| example.document.as_str());
        witness.document = Document(in_envelope(witness.document.as_str(), parts));
        witness.lines = witness.lines.start() + 1..=witness.lines.end() + 1;
        Ok(())
    }

    /// The same grammar with other roots, as a schema that is no service.
    fn rooted_at(&self, roots: impl Iterator<Item = ElementId>) -> Schema {
        let grammar = Arc::new(Grammar { roots: roots.unique().collect(), ..(*self.grammar).clone() });
        Schema { grammar, sources: Arc::default(), ..self.clone() }
    }

    fn with_witnesses(
        &self,
        new: &Schema,
        changes: Vec<(OperationChange, Vec<ElementId>)>,
    ) -> Result<Vec<(OperationChange, Witness)>> {
        let examples = |schema: &Schema, side: Side| {
            let own = changes.iter().filter(|(change, _)| change.accepted_by == side);
            schema.rooted_at(own.flat_map(|(_, body)| body).copied()).examples()
        };
        let examples = [examples(self, Side::Old)?, examples(new, Side::New)?];
        let with_witness = |(change, body): (OperationChange, Vec<ElementId>)| {
            let side = change.accepted_by as usize;
            let parts = body.iter().filter_map(|part| examples[side].get(part)).collect_vec();
            let (text, path) = match parts[..] {
                // The change is certain even if no message of the operation can be built.
                _ if parts.len() < body.len() => (String::new(), "/".to_owned()),
                [only] => (only.document.0.clone(), only.path.clone()),
                _ => (in_envelope("", parts.iter().map(|part| part.document.as_str())), "/Envelope/Body".to_owned()),
            };
            let (lines, reason) = (1..=text.lines().count().max(1), change.message.clone());
            (change, Witness { document: Document(text), path, reason, lines })
        };
        Ok(changes.into_iter().map(with_witness).collect())
    }

    /// The smallest document for each root that has one.
    fn examples(&self) -> Result<FxHashMap<ElementId, Witness>> {
        let (nothing, mut space) = (self.grammar.without_rules(), Workspace::new(self.settings.limits));
        let mut walk = pairing(&self.grammar, &nothing, Mode::Failures, self.settings, &mut space)?;
        let rejecting = Operand::of(&nothing);
        let mut confirmer = Confirmer::new(self.operand(&self.grammar), rejecting, self.settings);
        let mut examples = FxHashMap::default();
        for (_, document) in walk.failing_documents(0, &mut space)? {
            let root = space.trees[document.tree].element;
            examples.extend(confirmer.witness(&document, &mut walk, &mut space).ok().map(|witness| (root, witness)));
        }
        Ok(examples)
    }
}

/// Groups in which a name means one thing in each version. Only wrappers of the rpc style can make that more than one.
fn batches<'a>(shared: &[&'a Shared]) -> Vec<Vec<&'a Shared>> {
    let (mut batches, mut numbers) =
        (Vec::<Vec<&Shared>>::new(), FxHashMap::<&Name, Vec<&[Vec<ElementId>; 2]>>::default());
    for &own in shared {
        let pairs = numbers.entry(&own.name).or_default();
        let number = pairs.iter().position(|pair| **pair == own.elements).unwrap_or(pairs.len());
        if number == pairs.len() {
            pairs.push(&own.elements);
        }
        batches.resize(batches.len().max(number + 1), Vec::new());
        batches[number].push(own);
    }
    batches
}

/// The operations of the witness first, and then the others whose messages can hold the edited declaration.
fn operations_of(difference: &Difference, shared: &[&Shared], users: &[Users<'_>; 2]) -> Vec<String> {
    let side = difference.accepted_by as usize;
    let holders = difference.declaration.as_ref().map(|declaration| users[side].of(declaration)).unwrap_or_default();
    let others = shared.iter().copied().filter(|own| own.elements[side].iter().any(|it| holders.contains(it)));
    shown_by(difference, shared).into_iter().chain(others).map(|own| &own.operation).unique().cloned().collect()
}

/// Those that are the root of its witness.
fn shown_by<'a>(difference: &Difference, shared: &[&'a Shared]) -> Vec<&'a Shared> {
    let document = Input::text("witness.xml", difference.witness.document().as_str());
    let root = Opening::of_input(document, Limits::default()).map(|opening| opening.name);
    shared.iter().copied().filter(|own| Some(&own.name) == root.as_ref()).collect()
}
