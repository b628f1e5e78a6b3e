//! From a grammar to an [`Export`]: preparing it for a format, writing it, and reading it back.

use std::borrow::Cow;
use std::path::PathBuf;

use super::check::{check, read_back};
use super::{Export, Format, Widening, dot, dtd_output, rng, tg, xsd};
use crate::automaton::{self, Automaton, Merging, Reading, Smallest, Workspace};
use crate::compare::{Operand, Settings, settle_keys};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::grammar::{Element, Grammar, NamePattern, Naming};
use crate::xml::Entities;

pub(crate) struct Request<'a> {
    pub grammar: &'a Grammar,
    pub format: Format,
    pub depth: Option<usize>,
    pub settings: Settings,
    /// What the roots were narrowed to. XSD and DTD cannot mark roots, so they are compared under these.
    pub root_patterns: &'a [NamePattern],
    pub is_minimal: bool,
    pub is_inferred: bool,
    pub has_lost_keys: bool,
    pub entities: Option<&'a Entities>,
    pub inputs: &'a [PathBuf],
    pub notices: Vec<Diagnostic>,
}

pub(crate) fn export(mut request: Request) -> Result<Export> {
    let notices = std::mem::take(&mut request.notices);
    let mut export = Export { notices, is_lossy: request.has_lost_keys, ..Export::blank(request.inputs) };
    match request.format {
        Format::TGrammar | Format::Dot => request.write_automaton(&mut export)?,
        _ => request.write_schema(&mut export)?,
    }
    export
        .remarks
        .extend(request.entities.and_then(|entities| dtd_output::entities_left_out(entities, request.format)));
    Ok(export)
}

impl Request<'_> {
    /// These formats hold any grammar as it is.
    fn write_automaton(&self, export: &mut Export) -> Result<()> {
        let Settings { xsi_type, limits, .. } = self.settings;
        let mut space = Workspace::new(limits);
        let smallest = Smallest::find(&mut Automaton::new(self.grammar, Reading::Kept(xsi_type)), &mut space)?;
        export.is_empty =
            smallest.doubts.is_empty() && self.grammar.roots.iter().all(|&root| smallest.tree(root).is_none());
        let mut grammar = Cow::Borrowed(self.grammar);
        if self.is_minimal {
            let mut minimal = automaton::minimize(self.grammar, xsi_type, &mut space)?;
            let dropped = settle_keys(&mut minimal.grammar, &[self.grammar], self.settings)?;
            export.is_lossy |= !dropped.is_empty();
            export.notices.extend(dropped);
            (grammar, export.states) = (Cow::Owned(minimal.grammar), Some(minimal.states));
        } else if export.is_empty || self.format == Format::Dot {
            grammar = Cow::Owned(automaton::trimmed(self.grammar, xsi_type, &mut space)?);
        } else if !self.root_patterns.is_empty() {
            grammar = Cow::Owned(self.grammar.clone().pruned(|_| true));
        }
        export.types = grammar.complex_type_count();
        if self.format == Format::Dot {
            let picture = dot::write(&grammar, dot::Options { xsi_type, depth: self.depth });
            (export.main, export.remarks) = (picture.text, picture.notices);
            return Ok(());
        }
        export.main = tg::write(&grammar);
        read_back(export, self.format, limits).map(|_| ())
    }

    fn write_schema(&self, export: &mut Export) -> Result<()> {
        let (Settings { xsi_type, limits, .. }, is_narrowed) = (self.settings, !self.root_patterns.is_empty());
        let mut space = Workspace::new(limits);
        let mut grammar = automaton::trimmed(self.grammar, xsi_type, &mut space)?;
        export.is_empty = grammar.roots.is_empty();
        let merging = if self.is_minimal { Merging::All } else { Merging::Copies };
        if self.format == Format::RelaxNg && !self.is_minimal {
            grammar = automaton::merge_equal_types(grammar, merging, xsi_type, &mut space)?;
        }
        export.types = grammar.complex_type_count();
        // What a writer knows of why it is inexact. Whether it is, the check decides.
        let (mut has_extra_roots, mut reasons, mut dropped_keys) = (false, Vec::new(), Vec::new());
        match self.format {
            Format::Xsd => {
                refuse_open_roots(&grammar)?;
                let files;
                (files, has_extra_roots) = xsd::write(&grammar, merging, is_narrowed, self.settings)?;
                (export.main, export.siblings) = (files.main, files.siblings);
            }
            Format::Dtd => {
                let options = dtd_output::Options { xsi_type, every_prefix: self.is_inferred, entities: self.entities };
                let written = dtd_output::write(&grammar, options, &limits)?;
                (export.main, export.remarks) = (written.text, written.notices);
                (reasons, dropped_keys) = (written.widenings, written.dropped_keys);
            }
            _ => {
                let written = rng::write(&grammar, xsi_type, &limits);
                (export.main, reasons, dropped_keys) = (written.text, written.widenings, written.dropped_keys);
            }
        }
        if has_extra_roots && is_narrowed {
            let message = "XSD cannot mark roots, so a validator also accepts the other global elements as roots";
            export.remarks.push(Diagnostic::new(message));
        }
        self.verify(export, reasons, dropped_keys)
    }

    /// Reads the text back, and records how it differs. What the writer knows of the `reasons` explains that.
    fn verify(&self, export: &mut Export, reasons: Vec<Diagnostic>, dropped_keys: Vec<Diagnostic>) -> Result<()> {
        let literal = read_back(export, self.format, self.settings.limits)?;
        if self.format != Format::RelaxNg {
            export.types = literal.complex_type_count();
        }
        let mut output = match (literal.naming, self.grammar.naming) {
            (Naming::AsWritten, Naming::Expanded) => Cow::Owned(literal.with_namespaces(&self.settings.limits)?.0),
            _ => Cow::Borrowed(&literal),
        };
        if !self.root_patterns.is_empty() {
            output.to_mut().narrow_roots(self.root_patterns);
        }
        let output = Operand { grammar: &output, literal: &literal, entities: None };
        let fidelity = check(Operand::of(self.grammar), output, self.format, self.settings)?;
        export.is_lossy |= !(fidelity.losses.is_empty() && fidelity.dropped_keys.is_empty());
        export.notices.extend(fidelity.losses);
        let is_explained = !fidelity.dropped_keys.is_empty() && !dropped_keys.is_empty();
        export.notices.extend(if is_explained { dropped_keys } else { fidelity.dropped_keys });
        export.widenings = fidelity.widenings;
        for Widening { diagnostic, .. } in &mut export.widenings {
            let here =
                reasons.iter().find(|reason| reason.location().is_some() && reason.location() == diagnostic.location());
            *diagnostic = here.into_iter().flat_map(Diagnostic::notes).fold(diagnostic.clone(), Diagnostic::note);
        }
        Ok(())
    }
}

/// XSD must declare each root, and a complement has roots of any name.
fn refuse_open_roots(grammar: &Grammar) -> Result<()> {
    let is_open =
        |root: &&Element| root.names.as_finite().is_none() && root.cases().iter().any(|case| case.tags.absent);
    let Some(root) = grammar.declared_roots().find(is_open) else { return Ok(()) };
    let message =
        format!("the root of this result can have {}, and XSD must declare each, so nothing is written", root.names);
    Err(Error::undecided(message).note("pass --to tg or --to rng, which allow such roots"))
}
