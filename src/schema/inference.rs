//! Inferring a schema from documents.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Options, Schema};
use crate::automaton::XsiType;
use crate::diagnostic::Result;
use crate::infer::{self, Inferred, Method, Progress, Settings, Tuning};
use crate::limits::Limits;
use crate::xml::{Input, find_documents};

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
    /// A DTD cannot say so, and the export of such a schema to one fails.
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
        let files = find_documents(paths)?;
        let schema = self.run(&files.iter().map(|file| Input::Path(file)).collect::<Vec<_>>())?;
        Ok(Schema { inputs: files, ..schema })
    }

    /// A schema for documents in memory. Messages call them `document 1`, `document 2` and so on.
    ///
    /// ```
    /// let schema = hedgerow::Inference::new().infer_strs(["<day>2024-03-01</day>", "<day>2024-03-04</day>"])?;
    /// assert!(!schema.validate_str("<day>Monday</day>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn infer_strs(&self, documents: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Schema> {
        let named: Vec<_> =
            documents.into_iter().zip(1..).map(|(text, n)| (PathBuf::from(format!("document {n}")), text)).collect();
        self.run(&named.iter().map(|(name, text)| Input::Text { name, text: text.as_ref() }).collect::<Vec<_>>())
    }

    fn run(&self, inputs: &[Input<'_>]) -> Result<Schema> {
        let Inferred { grammar, warnings, has_builtin_tags } = infer::infer(inputs, &self.settings, &*self.progress)?;
        // By default, operations would drop the types that these documents choose below `xs:anyType`.
        let xsi_type = if has_builtin_tags { XsiType::All } else { XsiType::Derived };
        let options = Options::new().limits(self.settings.limits).xsi_type(xsi_type);
        let mut schema = Schema::inferred(grammar, options.settings);
        if self.minimize {
            // As `.tg` or DOT it stays a grammar. The minimal automaton is hard to read, and can be exponential to build.
            schema = Schema { is_minimal: false, ..schema.minimize()? };
        }
        infer::label_types(Arc::make_mut(&mut schema.grammar));
        Ok(Schema { warnings, ..schema })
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
