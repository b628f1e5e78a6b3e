//! The places where an output accepts more than it was written from, each with a cause and a document.

use std::borrow::Cow;
use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Job;
use super::blame::Blame;
use crate::automaton::{Automaton, Child, Mode, PairId, Pairing, Reading, Smallest, Workspace};
use crate::compare::{Confirmer, Operand, Settings, pairing};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::formats::{Widening, WideningCause};
use crate::grammar::{ElementId, Grammar, TypeKind};
use crate::witness::Draft;

/// Further widened places are only counted.
const MOST_WIDENINGS: usize = 2_000;

/// Also gives the questions that stayed open.
pub(in crate::formats) fn find(output: Operand, job: &Job) -> Result<(Vec<Widening>, Vec<Diagnostic>)> {
    let (format, mut space) = (job.format, Workspace::new(job.settings.limits));
    // New roots are one place, so only the first needs a document.
    let new_roots = new_roots(output.grammar, job, &mut space)?;
    let mut grammar = Cow::Borrowed(output.grammar);
    if new_roots.len() > 1 {
        let others: FxHashSet<_> = new_roots[1..].iter().collect();
        grammar.to_mut().roots.retain(|root| !others.contains(root));
    }
    let output = Operand { grammar: &grammar, ..output };

    let mut walk = pairing(output.grammar, job.given, Mode::Failures, job.settings, &mut space)?;
    let unchecked = |doubt: &Error| {
        Diagnostic::from(doubt.clone()).note(format!("so it is not known whether the {format} is exact there"))
    };
    let mut doubts: Vec<Diagnostic> = walk.doubts.iter().map(unchecked).unique().collect();
    let documents = walk.failing_documents(MOST_WIDENINGS, &mut space)?;
    if documents.len() >= MOST_WIDENINGS {
        doubts.push(Diagnostic::new(format!("only the first {MOST_WIDENINGS} widened places are listed")));
    }
    let confirmer = Confirmer::new(output, Operand::of(job.given), Settings { ignore_keys: true, ..job.settings });
    let mut teller = Teller { job, output: output.grammar, new_roots, walk, space, confirmer, blame: Blame::new(job) };
    let mut widenings = documents.iter().map(|(pair, document)| teller.widening(*pair, document)).collect_vec();
    // A product leaves out the values of `xsi:type` that do not count, so its operands have the last word.
    widenings.retain(|widening| !widening.witness.as_ref().is_some_and(|witness| teller.blame.all_accept(witness)));
    if widenings.len() < documents.len() {
        let doubt = format!("it is not known whether the {format} is exact at some places where it allows an xsi:type");
        doubts.push(Diagnostic::new(doubt).note("every operand accepts the documents that were tried there"));
    }
    if teller.new_roots.len() > 1 && widenings.iter().all(|widening| widening.cause != WideningCause::NewRoots) {
        doubts.push(Diagnostic::new(format!(
            "the {format} declares further elements at the top level, which may be roots"
        )));
    }
    Ok((widenings, doubts))
}

/// The roots of `output` that have documents, and whose names the source does not declare.
fn new_roots(output: &Grammar, job: &Job, space: &mut Workspace) -> Result<Vec<ElementId>> {
    let (named, open): (Vec<_>, Vec<_>) =
        job.given.declared_roots().map(|root| &root.names).partition(|names| names.as_finite().is_some());
    let named: FxHashSet<_> = named.into_iter().filter_map(|names| names.as_finite()).flatten().collect();
    let is_new = |&root: &ElementId| {
        output[root]
            .names
            .as_single()
            .is_some_and(|name| !named.contains(name) && !open.iter().any(|names| names.contains(name)))
    };
    let mut roots = output.roots.iter().copied().filter(is_new).collect_vec();
    if !roots.is_empty() {
        let smallest = Smallest::find(&mut Automaton::new(output, Reading::Drawn(job.settings.xsi_type)), space)?;
        roots.retain(|&root| smallest.tree(root).is_some());
    }
    Ok(roots)
}

struct Teller<'a> {
    job: &'a Job<'a>,
    output: &'a Grammar,
    new_roots: Vec<ElementId>,
    walk: Pairing<'a>,
    space: Workspace,
    confirmer: Confirmer<'a>,
    blame: Blame<'a>,
}

impl Teller<'_> {
    fn is_new_root(&self, document: &Child) -> bool {
        self.new_roots.first().is_some_and(|&root| self.output[root].names.contains(&document.name))
    }

    /// `pair` is where `document` fails, unless no rule of the source matches its root.
    fn widening(&mut self, pair: Option<PairId>, document: &Child) -> Widening {
        let (source, format) = (self.job.given, self.job.format);
        let witness = self.confirmer.witness(document, &mut self.walk, &mut self.space).ok();
        let draft = Draft::of(document, &self.space).ok();
        let marked = draft.as_ref().and_then(|draft| draft.marked).unwrap_or(Draft::ROOT);
        let Some(pair) =
            pair.filter(|_| marked != Draft::ROOT || !self.is_new_root(document)).map(|pair| &self.walk.pairs[pair])
        else {
            let (name, more) = (document.name.local(), self.new_roots.len().saturating_sub(1));
            let message = match more {
                0 => format!("`{name}` becomes a root, because {format} must declare it at the top level"),
                _ => format!(
                    "`{name}` and {more} more become roots, because {format} must declare them at the top level"
                ),
            };
            let diagnostic = Diagnostic::new(message).note("name the roots with --root if that does not matter");
            return Widening { cause: WideningCause::NewRoots, diagnostic, witness };
        };
        let (own, location) =
            (&self.output[pair.narrow], pair.wides.iter().find_map(|&rule| source[rule].origin.location.clone()));
        let types: BTreeSet<_> = pair.wides.iter().flat_map(|&rule| source[rule].types()).collect();
        let place = match &draft {
            Some(draft) => format!("`{}` at {}", draft.nodes[marked].name.local(), draft.path(marked)),
            None => own.names.to_string(),
        };
        let tag = draft.as_ref().and_then(|draft| draft.nodes[marked].tag.as_ref());
        let is_chosen_in_source =
            |tag| pair.cases.iter().any(|case| case.tags.contains(Some(tag)) && !case.wides.is_empty());
        let is_open = own.names.as_finite().is_none()
            || own.declared_type().is_some_and(|ty| self.output[ty].kind == TypeKind::Any);

        let strangers = draft.as_ref().and_then(|draft| self.blame.strangers(draft));
        let (cause, message) = match tag.filter(|tag| !is_chosen_in_source(tag)) {
            Some(tag) => (WideningCause::TypeChoice, format!("{place} may now have xsi:type=\"{}\"", tag.local())),
            None if is_open => (WideningCause::Unchecked, format!("{place} is checked less than it should be")),
            None if strangers.is_some() || types.len() > 1 => {
                (WideningCause::MixedParts, format!("{place} can mix parts that do not go together"))
            }
            None => (
                WideningCause::Content,
                format!(
                    "{place} accepts more than it should, because {} cannot say its content exactly",
                    self.job.medium()
                ),
            ),
        };
        let notes = match (strangers, draft.as_ref().zip(witness.as_ref())) {
            (Some(strangers), _) => vec![strangers],
            (None, Some((draft, witness))) => self.blame.objections(draft, witness),
            (None, None) => Vec::new(),
        };
        Widening {
            cause,
            diagnostic: notes.into_iter().fold(Diagnostic::new(message).at(location), Diagnostic::note),
            witness,
        }
    }
}
