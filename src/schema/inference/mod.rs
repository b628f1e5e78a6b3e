//! Inferring a schema from documents.

mod summary;

use std::path::Path;
use std::sync::Arc;

pub use summary::Summary;

use super::{Documents, Options, Schema};
use crate::automaton::XsiType;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::infer::{self, Corpus, FileReading, Inferred, Method, Progress, Settings, Tuning};
use crate::limits::Limits;
use crate::xml::Parser;

impl Schema {
    /// A schema for these documents and folders of documents, with the defaults of [`Inference`]. It accepts them all.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let orders = folder.path();
    /// std::fs::write(orders.join("1.xml"), "<order><qty>2</qty><qty>5</qty></order>")?;
    /// let schema = hedgerow::Schema::infer([orders])?;
    /// assert!(schema.validate_str("<order><qty>700</qty></order>")?.is_valid());
    /// assert!(!schema.validate_str("<order><qty>many</qty></order>")?.is_valid());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn infer(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Schema> {
        Inference::new().infer(paths)
    }
}

/// How to infer a schema. Skipped files, and places where a method fell back, are in [`Schema::warnings`].
///
/// ```
/// use hedgerow::{Inference, Method};
///
/// let documents = ["<map><key/><value/></map>", "<map><key/><value/><key/><value/></map>"];
/// let schema = Inference::new().method(Method::KhContext).infer_strs(documents)?;
/// assert!(!schema.validate_str("<map><value/><key/></map>")?.is_valid());
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Inference {
    settings: Settings,
    minimize: bool,
    progress: Arc<dyn Fn(Progress) + Send + Sync>,
}

impl Default for Inference {
    fn default() -> Self {
        Inference { settings: Settings::default(), minimize: true, progress: Arc::new(|_| {}) }
    }
}

impl Inference {
    /// The default of [`Inference::enumeration_evidence`].
    pub const ENUMERATION_EVIDENCE: u64 = Settings::ENUMERATION_EVIDENCE;
    /// The default of [`Inference::budget`].
    pub const BUDGET: u64 = Settings::BUDGET;

    /// The defaults, which suit most documents.
    pub fn new() -> Self {
        Inference::default()
    }

    /// The way to learn. The default is [`Method::Auto`].
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// Whether types that accept the same are merged, as they are by default.
    pub fn minimize(mut self, minimize: bool) -> Self {
        self.minimize = minimize;
        self
    }

    /// Whether a repeat gets the least and the greatest count that were seen, in place of `*` or `+`.
    pub fn exact_counts(mut self, exact: bool) -> Self {
        self.settings.exact_counts = exact;
        self
    }

    /// How often each value must be seen before a few words become an enumeration. 0 makes none.
    pub fn enumeration_evidence(mut self, times: u64) -> Self {
        self.settings.enumeration_evidence = times;
        self
    }

    /// Whether an element whose attributes or children keep getting new names may have any, as it may by default.
    /// Without that, attributes and children are allowed only where they were seen. A DTD cannot hold a wildcard, and the export of such a schema to one fails.
    pub fn wildcards(mut self, allow: bool) -> Self {
        self.settings.wildcards = allow;
        self
    }

    /// Whether a document that cannot be read, or is not well-formed, gives a warning and not an error.
    pub fn skip_bad(mut self, skip: bool) -> Self {
        self.settings.skip_bad = skip;
        self
    }

    /// The seed of the methods that search at random. The same seed gives the same schema.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The steps that a published method may spend on one content model, before it falls back on [`Method::Auto`].
    pub fn budget(mut self, steps: u64) -> Self {
        self.settings.budget = steps;
        self
    }

    /// The parameters of the published methods. One that is out of its range makes inference fail.
    pub fn tuning(mut self, tuning: Tuning) -> Self {
        self.settings.tuning = tuning;
        self
    }

    /// The limits for reading the documents, which the schema then keeps.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Has `report` called as documents are read, from any thread but never from two at once.
    ///
    /// ```
    /// let (sender, reports) = std::sync::mpsc::channel();
    /// let inference = hedgerow::Inference::new().on_progress(move |progress| _ = sender.send(progress));
    /// inference.infer_strs(["<a/>", "<b/>"])?;
    /// assert_eq!(reports.try_iter().last().map(|progress| progress.documents_read), Some(2));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn on_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Arc::new(report);
        self
    }

    /// A schema for these documents and folders of documents, which are read in parallel. `-` is standard input.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let orders = folder.path();
    /// std::fs::write(orders.join("good.xml"), "<order/>")?;
    /// std::fs::write(orders.join("cut.xml"), "<order>")?;
    /// let schema = hedgerow::Inference::new().skip_bad(true).infer([orders])?;
    /// assert_eq!(schema.warnings().len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn infer(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Schema> {
        self.infer_documents(&Documents::new().paths(paths))
    }

    /// A schema for documents in memory. Messages call them `document 1`, `document 2` and so on.
    ///
    /// ```
    /// let schema = hedgerow::Inference::new().infer_strs(["<day>2024-03-01</day>", "<day>2024-03-04</day>"])?;
    /// assert!(!schema.validate_str("<day>Monday</day>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn infer_strs(&self, documents: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Schema> {
        let add = |all: Documents, (text, n): (_, u64)| all.text(format!("document {n}"), text);
        self.infer_documents(&documents.into_iter().zip(1..).fold(Documents::new(), add))
    }

    /// A schema for documents as they arrive: many to a file, or within envelopes.
    ///
    /// ```
    /// let feed = hedgerow::Documents::new().text("feed", "<feed><qty>2</qty><qty>5</qty></feed>").at("qty".parse()?);
    /// let schema = hedgerow::Inference::new().infer_documents(&feed)?;
    /// assert!(schema.validate_str("<qty>7</qty>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn infer_documents(&self, documents: &Documents) -> Result<Schema> {
        self.settings.tuning.check()?;
        let mut summary = Summary::new();
        let mut warnings = self.summarize(documents, &mut summary)?;
        let mut schema = self.infer_summary(&summary)?;
        warnings.append(&mut schema.warnings);
        Ok(Schema { warnings, ..schema })
    }

    /// Adds documents to `summary`, and gives a warning for each that was [skipped](Inference::skip_bad). After an error
    /// the summary is as it was. It is an error if there are files and no document could be read from them.
    ///
    /// Only the limits, `skip_bad` and the progress matter here, so one summary serves every method and option.
    pub fn summarize(&self, documents: &Documents, summary: &mut Summary) -> Result<Vec<Diagnostic>> {
        let (reading, files) = (documents.reading(None), documents.files());
        let Settings { limits, skip_bad, .. } = self.settings;
        let parser = Parser::new(limits).entities(reading.entities());
        let corpus = Corpus { files, parser, framing: reading.framing(), limits, skip_bad };
        let has_others = files.len() > 1 || reading.splits_files();
        let with_remedy = |error: Error| {
            if has_others { error.note("to go on without such documents, pass --skip-bad") } else { error }
        };
        documents.check_named()?;
        let (read, outcomes) = corpus.read(&*self.progress).map_err(with_remedy)?;
        if read.documents() == 0 && !files.is_empty() {
            let first = outcomes.into_iter().flat_map(|outcome| outcome.errors).next();
            return Err(first.map_or_else(|| reading.none_in(None), |error| error.note("no document could be read")));
        }
        summary.add_read(read, documents.inputs());
        let without_any = files.iter().flatten().zip(&outcomes).filter(|(_, outcome)| outcome.documents == 0);
        let mut warnings: Vec<Diagnostic> =
            without_any.map(|(file, _)| reading.none_in(Some(file.input().name())).into()).collect();
        warnings.extend(outcomes.into_iter().flat_map(FileReading::into_warnings));
        Ok(warnings)
    }

    /// The schema for the documents of a summary: the same as if they had been read in one pass.
    pub fn infer_summary(&self, summary: &Summary) -> Result<Schema> {
        if summary.documents() == 0 {
            return Err(Error::new(ErrorKind::Usage, "there are no documents to infer a schema from"));
        }
        let Inferred { grammar, warnings, has_builtin_tags } = infer::infer(&summary.finished(), &self.settings)?;
        // By default, operations would drop the types that these documents choose below `xs:anyType`.
        let xsi_type = if has_builtin_tags { XsiType::All } else { XsiType::Derived };
        let options = Options::new().limits(self.settings.limits).xsi_type(xsi_type);
        let mut schema = Schema::inferred(grammar, options.settings);
        if self.minimize {
            // As `.tg` or DOT it stays a grammar. The minimal automaton is hard to read, and can be exponential to build.
            schema = Schema { is_minimal: false, ..schema.minimize()? };
        }
        infer::label_types(Arc::make_mut(&mut schema.grammar));
        Ok(Schema { warnings, inputs: summary.inputs.clone(), ..schema })
    }
}

impl std::fmt::Debug for Inference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inference")
            .field("settings", &self.settings)
            .field("minimize", &self.minimize)
            .finish_non_exhaustive()
    }
}
