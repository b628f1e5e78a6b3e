//! From an example tree to a witness: repair its keys, write it, and have the validator confirm both verdicts.

use super::{Document, Settings, Witness};
use crate::automaton::{Child, Pairing, Workspace};
use crate::diagnostic::{Error, Result};
use crate::grammar::{Element, Grammar, NamePattern, Naming, declared_prefix};
use crate::keys::Dialect;
use crate::validate::{Validation, Validator};
use crate::witness::{Draft, Editor, Spelling, Written};
use crate::xml::{Entities, Input};

/// Repairs choose at random, so a failed one is tried again this often.
const ATTEMPTS: u64 = 6;

/// One side of a question.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'g> {
    /// In the naming that both sides share.
    pub grammar: &'g Grammar,
    /// As a validator reads it. It differs only for a DTD beside a schema with namespaces.
    pub literal: &'g Grammar,
    pub entities: Option<&'g Entities>,
}

impl<'g> Operand<'g> {
    pub fn of(grammar: &'g Grammar) -> Self {
        Operand { grammar, literal: grammar, entities: None }
    }

    pub fn validator(&self, settings: Settings) -> Validator<'g> {
        Validator::new(self.literal, settings.limits).entities(self.entities)
    }

    /// For a DTD beside namespaces: its grammar with only the roots that can declare one, if some cannot. No valid
    /// document begins with the others, although they are often the shortest way to a difference.
    pub fn with_declaring_roots(&self) -> Option<Grammar> {
        if self.literal.naming == self.grammar.naming {
            return None;
        }
        let declares = |root: &&Element| {
            let mut attributes = root.types().flat_map(|ty| &self.literal[ty].head.attributes);
            attributes.any(|attribute| declared_prefix(&attribute.name).is_some())
        };
        let names = self.literal.declared_roots().filter(declares).filter_map(|root| root.names.as_single());
        let patterns: Vec<NamePattern> = names.filter_map(|name| name.local().parse().ok()).collect();
        let mut grammar = self.grammar.clone();
        grammar.narrow_roots(&patterns);
        (1..self.grammar.roots.len()).contains(&grammar.roots.len()).then_some(grammar)
    }

    /// The ways to write a draft so that this side can accept it, the best first.
    pub fn spellings(&self, editor: &mut Editor, beside: Option<Operand>) -> Vec<Written> {
        let free = Spelling { prefixes: &self.grammar.prefixes, fixed: false, on_root: true };
        if self.grammar.naming == Naming::AsWritten {
            let bare = editor.write(free);
            let is_declared = editor.declare_namespaces();
            let declared = Some(editor.write(free)).filter(|declared| is_declared && declared.xml != bare.xml);
            return declared.into_iter().chain([bare]).collect();
        }
        let dtd =
            [Some(*self), beside].into_iter().flatten().find(|operand| operand.literal.naming == Naming::AsWritten);
        let fixed = dtd.into_iter().flat_map(|dtd| {
            [true, false].map(|on_root| Spelling { prefixes: &dtd.grammar.prefixes, fixed: true, on_root })
        });
        fixed.chain([free]).map(|spelling| editor.write(spelling)).collect()
    }
}

/// Makes documents that one schema accepts and another rejects.
pub(crate) struct Confirmer<'g> {
    accepting: Operand<'g>,
    rejecting: Operand<'g>,
    settings: Settings,
    must_accept: Validator<'g>,
    must_reject: Validator<'g>,
    /// Why the latest attempt was no witness, unless it was valid under both.
    obstacle: Option<String>,
    /// The rejecting side without its keys, once it is needed.
    structure: Option<Validator<'g>>,
    /// How many attempts were no witness for that reason.
    pub(super) accepted_by_both: usize,
    pub(super) failed_breaches: usize,
}

impl<'g> Confirmer<'g> {
    pub fn new(accepting: Operand<'g>, rejecting: Operand<'g>, settings: Settings) -> Self {
        let must_reject = rejecting.validator(settings).ignore_keys(settings.ignore_keys);
        Confirmer {
            accepting,
            rejecting,
            settings,
            must_accept: accepting.validator(settings),
            must_reject,
            obstacle: None,
            structure: None,
            accepted_by_both: 0,
            failed_breaches: 0,
        }
    }

    /// `document` is a tree of the pairing's narrow automaton that the wide one rejects.
    pub fn witness(&mut self, document: &Child, pairing: &mut Pairing<'g>, space: &mut Workspace) -> Result<Witness> {
        for seed in 0..ATTEMPTS {
            if let Some(witness) = self.attempt(document, seed, pairing, space, |_| Ok(true))? {
                return Ok(witness);
            }
        }
        if self.settings.ignore_keys {
            let strict =
                std::mem::replace(&mut self.must_accept, self.accepting.validator(self.settings).ignore_keys(true));
            let witness = self.attempt(document, 0, pairing, space, |_| Ok(true));
            self.must_accept = strict;
            if let Some(witness) = witness? {
                return Ok(witness);
            }
        }
        let draft = Draft::of(document, space)?;
        let place = draft.marked.unwrap_or(Draft::ROOT);
        let error = Error::undecided(format!(
            "the schemas differ at {}, but no valid document was found that shows it",
            draft.path(place)
        ));
        let obstacle = self.obstacle.take().map_or("the attempts were valid under both".to_owned(), |obstacle| {
            format!("in the last attempt, {obstacle}")
        });
        Err(error.at(self.accepting.grammar[draft.nodes[place].element].origin.location.clone()).note(obstacle))
    }

    /// Whether the rejecting side finds more faults in a witness with its keys and IDs than without.
    pub(super) fn breaks_a_constraint(&mut self, witness: &Witness) -> Result<bool> {
        let input = Input::text("witness.xml", witness.document.as_str());
        let structure = self.structure.get_or_insert_with(|| self.rejecting.validator(self.settings).ignore_keys(true));
        let faults = structure.validate(input)?.problems().len();
        Ok(faults == 0 || self.must_reject.validate_as(Dialect::Xerces, input)?.problems().len() > faults)
    }

    /// One try, with `edit` changing the draft before its keys are repaired.
    pub fn attempt(
        &mut self,
        document: &Child,
        seed: u64,
        pairing: &mut Pairing<'g>,
        space: &mut Workspace,
        edit: impl FnOnce(&mut Editor) -> Result<bool>,
    ) -> Result<Option<Witness>> {
        let mut draft = Draft::of(document, space)?;
        for node in &mut draft.nodes {
            for value in node.attributes.iter_mut().map(|(_, value)| value).chain([&mut node.text]) {
                value.literal = space.solver.undisputed(&value.cell, &value.literal)?;
            }
        }
        let mut editor = Editor::new(draft, &mut pairing.narrow, &pairing.smallest, space, seed);
        if !edit(&mut editor)? {
            return Ok(None);
        }
        editor.repair()?;
        let mut best: Option<(usize, Witness)> = None;
        for Written { xml, marked_lines } in self.accepting.spellings(&mut editor, Some(self.rejecting)) {
            let Some(rejection) = self.rejection(Input::text("witness.xml", &xml))? else { continue };
            let problems = rejection.problems();
            if let Some(first) =
                problems.first().filter(|_| best.as_ref().is_none_or(|(fewest, _)| problems.len() < *fewest))
            {
                let path = editor.draft.path(editor.draft.marked.unwrap_or(Draft::ROOT));
                // One of several problems may lie elsewhere than the path says.
                let says_more = |place: &str| problems.len() > 1 && place != path;
                let details = first.notes().iter().filter(|note| note.strip_prefix("at ").is_none_or(says_more));
                let reason = details.fold(first.message().to_owned(), |reason, note| format!("{reason}; {note}"));
                best = Some((problems.len(), Witness { document: Document(xml), path, reason, lines: marked_lines }));
            }
            if problems.len() == 1 {
                break;
            }
        }
        Ok(best.map(|(_, witness)| witness))
    }

    /// What the rejecting side finds wrong with a document, if it is a witness here and for the outside validators.
    fn rejection(&mut self, input: Input<'_>) -> Result<Option<Validation>> {
        if self.rejection_in(Dialect::Own, input)?.is_none() {
            return Ok(None);
        }
        let mut rejection = None;
        for dialect in Dialect::OUTSIDE {
            match self.rejection_in(dialect, input)? {
                None if !self.settings.allows_disputed => return Ok(None),
                found => rejection = found.or(rejection),
            }
        }
        Ok(rejection)
    }

    fn rejection_in(&mut self, dialect: Dialect, input: Input<'_>) -> Result<Option<Validation>> {
        let is_own = dialect == Dialect::Own;
        let disputed = |what: &str| format!("validators disagree: for {}, {what}", dialect.name());
        if let Some(problem) = self.must_accept.validate_as(dialect, input)?.problems().first() {
            self.obstacle = Some(if is_own { problem.message().to_owned() } else { disputed(problem.message()) });
            return Ok(None);
        }
        let validation = self.must_reject.validate_as(dialect, input)?;
        match (validation.is_valid(), is_own) {
            (false, _) => return Ok(Some(validation)),
            (true, true) => self.accepted_by_both += 1,
            (true, false) => self.obstacle = Some(disputed("it is valid under both")),
        }
        Ok(None)
    }
}
