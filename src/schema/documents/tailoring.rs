//! Editing a schema by documents.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use super::validators::Validators;
use super::{Documents, Reading};
use crate::automaton::XsiType;
use crate::compare::Verdict;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
use crate::formats::Format;
use crate::grammar::Grammar;
use crate::schema::Schema;
use crate::tailor::{self, Editor, Loosening, Style, Usage};
use crate::xml::{DocumentFile, Entry, Part};

/// Documents settle in a few rounds. This many mean that the edits go round in a circle.
const MOST_ROUNDS: usize = 200;

/// The result of [`Schema::extend`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Extended {
    /// It accepts the documents, and all that its source does.
    pub schema: Schema,
    /// What changed, in the order of the documents. There is none if all were valid.
    pub loosenings: Vec<Loosening>,
}

impl Schema {
    /// The part of this schema that the documents use: the same names, datatypes and counts, without the optional
    /// elements, attributes and alternatives that none of them has. It is an error if a document is invalid.
    ///
    /// The result is checked to accept the documents, and nothing that this schema rejects.
    ///
    /// ```
    /// use hedgerow::{Documents, Schema};
    ///
    /// let schema = Schema::parse("<!ELEMENT list (title?, item+)> <!ELEMENT title EMPTY> <!ELEMENT item EMPTY>")?;
    /// let part = schema.prune(&Documents::new().text("a.xml", "<list><item/></list>"))?;
    /// assert!(part.validate_str("<list><item/><item/></list>")?.is_valid());
    /// assert!(!part.validate_str("<list><title/><item/></list>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn prune(&self, documents: &Documents) -> Result<Schema> {
        let (files, reading) = (repeatable(documents)?, documents.reading(Some(self)));
        let refuse = |problem: Diagnostic| {
            let error = Error::new(ErrorKind::Usage, format!("a document is invalid: {}", problem.message()));
            let error = problem.notes().iter().fold(error.at(problem.location().cloned()), Error::note);
            error.note("only valid documents can prune a schema; `hedgerow extend` loosens it so that they are")
        };
        let invalid = || self.first_problem(&files, &reading)?.map_or(Ok(()), |problem| Err(refuse(problem)));
        let (grammar, notices) = tailor::prune(&self.grammar, self.usage(&files, &reading, refuse)?);
        let mut pruned = self.edited(grammar, documents)?;
        if let Some(problem) = pruned.first_problem(&files, &reading)? {
            // Keys were left out above, so it may be the source that it breaks.
            invalid()?;
            return Err(not_done("the pruned schema would reject a document", &problem));
        }
        pruned.warnings.extend(notices);
        pruned.warnings.extend(self.confirm_subsumes(&pruned, "the pruned schema would accept more than its source")?);
        Ok(pruned)
    }

    /// This schema, loosened only where a document breaks it: by one more code, an optional attribute, a higher count,
    /// a child in its place.
    ///
    /// The result is checked to accept the documents, and all that this schema accepts.
    ///
    /// ```
    /// use hedgerow::{Documents, Schema};
    ///
    /// let schema = Schema::parse("<!ELEMENT door EMPTY> <!ATTLIST door state (open | shut) #REQUIRED>")?;
    /// let extended = schema.extend(&Documents::new().text("a.xml", "<door state='ajar'/>"))?;
    /// assert_eq!(extended.loosenings[0].message, "the attribute `state` of `door` may be `ajar`");
    /// assert!(!extended.schema.validate_str("<door state='gone'/>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn extend(&self, documents: &Documents) -> Result<Extended> {
        let (files, reading) = (repeatable(documents)?, documents.reading(Some(self)));
        let has_counts = matches!(self.format, Format::Xsd | Format::TGrammar) || !self.grammar.sources.is_empty();
        let style = Style { has_counts, shares_elements: self.grammar.elements.iter().all(|rule| !rule.global) };
        let mut editor = Editor::new(Grammar::clone(&self.grammar), style, self.settings.limits);
        let invalid = self.invalid_files(&files, &reading)?;
        self.make_room(&mut editor, invalid.iter().flatten().collect(), &reading)?;
        let problem_under =
            |grammar: &Grammar| self.edited(grammar.clone(), documents)?.first_problem(&invalid, &reading);
        if problem_under(editor.grammar())?.is_some() {
            editor.give_up_constraints(&mut |grammar| Ok(problem_under(grammar)?.map(|problem| place_of(&problem))))?;
        }
        let twinned = if self.settings.xsi_type == XsiType::None { Vec::new() } else { editor.keep_choices_of_type() };
        let (grammar, mut loosenings) = editor.finish();
        let mut schema = self.edited(grammar, documents)?;
        if !invalid.is_empty()
            && let Some(problem) = schema.first_problem(&files, &reading)?
        {
            return Err(not_done("no change to the schema was found that lets a document in", &problem));
        }
        schema.warnings.extend((!twinned.is_empty()).then(|| twin_warning(&twinned)));
        let doubt = schema.confirm_subsumes(self, "the extended schema would lose a document of its source")?;
        schema.warnings.extend(doubt);
        let order: HashMap<&Path, usize> = files.iter().flatten().map(|file| file.input().name()).zip(0..).collect();
        loosenings.sort_by_key(|it| (order.get(it.document.file()).copied(), it.document.line(), it.document.column()));
        Ok(Extended { schema, loosenings })
    }

    fn usage(&self, files: &[Entry], reading: &Reading<'_>, refuse: impl Fn(Diagnostic) -> Error) -> Result<Usage> {
        let mut usage = Usage::new(&self.grammar);
        let mut validator = self.validator().entities(reading.entities()).ignore_keys(true);
        for input in files.iter().flatten().map(DocumentFile::input) {
            let name = Arc::<Path>::from(input.name());
            validator.parser().split(input, reading.framing(), &mut |part: Part<'_>| {
                let validation = validator
                    .validate_events(name.clone(), |run| part.parse(&mut usage.observe(&self.grammar, run)))?;
                validation.problems().first().map_or(Ok(()), |problem| Err(refuse(problem.clone())))
            })?;
        }
        Ok(usage)
    }

    /// Edits in rounds. A file that needed nothing in one is not read again.
    fn make_room(&self, editor: &mut Editor, mut files: Vec<&DocumentFile>, reading: &Reading<'_>) -> Result<()> {
        let parser = self.validator().entities(reading.entities()).parser();
        for _ in 0..MOST_ROUNDS {
            let (mut walker, mut needy) = (editor.walker(), Vec::new());
            for file in files {
                let mut has_needs = false;
                parser.split(file.input(), reading.framing(), &mut |part| {
                    walker.read(part).map(|own| has_needs |= own)
                })?;
                needy.extend(has_needs.then_some(file));
            }
            let needs = walker.finish();
            if !editor.apply(needs)? {
                break;
            }
            files = needy;
        }
        Ok(())
    }

    /// Fails if a file has no verdict, or if none has a document.
    fn verdicts(&self, files: &[Entry], reading: &Reading<'_>) -> Result<Vec<Option<Diagnostic>>> {
        let verdicts = Validators::new(self, reading.entities.clone()).validate_files(files, reading);
        if !files.is_empty() && verdicts.iter().all(|verdict| verdict.documents == 0) {
            return Err(reading.none_in(None));
        }
        let first_problem = |verdict: super::FileValidation| match verdict.error {
            Some(error) if verdict.invalid == 0 => Err(error),
            _ => Ok(verdict.problems.into_iter().next().filter(|_| verdict.invalid > 0)),
        };
        verdicts.into_iter().map(first_problem).collect()
    }

    fn first_problem(&self, files: &[Entry], reading: &Reading<'_>) -> Result<Option<Diagnostic>> {
        Ok(self.verdicts(files, reading)?.into_iter().flatten().next())
    }

    fn invalid_files(&self, files: &[Entry], reading: &Reading<'_>) -> Result<Vec<Entry>> {
        let verdicts = files.iter().zip(self.verdicts(files, reading)?);
        Ok(verdicts.filter(|(_, problem)| problem.is_some()).map(|(file, _)| file.clone()).collect())
    }

    fn edited(&self, grammar: Grammar, documents: &Documents) -> Result<Schema> {
        let mut schema = self.derive(&[self], |_| Ok((grammar, Vec::new())))?;
        schema.inputs.extend(documents.inputs());
        // A root that the documents added is one of the result, even where --root narrowed the source.
        let added = schema.grammar.root_names().into_iter().map_into().filter(|root| !self.has_root(root));
        let added = added.filter(|_| !self.root_patterns.is_empty()).collect_vec();
        schema.root_patterns.extend(added);
        Ok(schema)
    }

    /// Fails with `fault` if this schema rejects a document of `narrow`, and gives a warning if that is undecided.
    fn confirm_subsumes(&self, narrow: &Schema, fault: &str) -> Result<Option<Diagnostic>> {
        let mut wide = self.clone();
        // Under `All`, any dropped or replaced type is a difference, because a document could name it.
        if wide.settings.xsi_type == XsiType::All {
            wide.settings.xsi_type = XsiType::Derived;
        }
        match wide.subsumes(narrow)? {
            Verdict::Yes => Ok(None),
            Verdict::No(witness) => {
                Err(Error::undecided(format!("{fault}, so nothing is written")).note(witness.to_string()))
            }
            Verdict::Undecided(reason) => {
                Ok(Some(Diagnostic::new(format!("it is undecided whether {fault}")).note(reason.to_string())))
            }
        }
    }
}

/// The files, each of which can be read again and again.
fn repeatable(documents: &Documents) -> Result<Vec<Entry>> {
    documents.check_found()?;
    if documents.is_empty() {
        return Err(Error::new(ErrorKind::Usage, "there are no documents to edit the schema by"));
    }
    let mut files = documents.files.clone();
    files.iter_mut().flatten().try_for_each(DocumentFile::make_repeatable)?;
    Ok(files)
}

fn place_of(problem: &Diagnostic) -> Location {
    problem.location().cloned().unwrap_or_else(|| super::whole_file(Path::new("a document")))
}

fn not_done(what: &str, problem: &Diagnostic) -> Error {
    Error::undecided(format!("{what}, so nothing is written")).at(problem.location().cloned()).note(problem.message())
}

fn twin_warning(elements: &[String]) -> Diagnostic {
    let message = format!("{} had a simple type, and keeps the choices that `xsi:type` had there", elements.join(", "));
    Diagnostic::new(message)
        .note("XSD needs further types for that; if no document makes such a choice, pass --xsi-type none")
}
