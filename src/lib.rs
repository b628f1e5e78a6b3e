//! Set algebra on XML schemas.
//!
//! A [`Schema`] is the set of documents that an XSD, a DTD, a RELAX NG schema, a WSDL or a T-grammar accepts. Schemas can be united, intersected,
//! subtracted, compared, minimized and written out again. Every answer is exact or says that it is not, and every no
//! comes with a document that shows it.
//!
//! ```
//! use hedgerow::{Format, Schema, Verdict};
//!
//! let merged = Schema::open("grammars/acme.xsd")?.union(&Schema::open("grammars/globex.dtd")?)?.minimize()?;
//! match merged.subsumes(&Schema::open("grammars/ours.xsd")?)? {
//!     Verdict::Yes => print!("{}", merged.export(Format::Xsd)?.text()),
//!     Verdict::No(witness) => println!("{witness}"),
//!     Verdict::Undecided(reason) => eprintln!("{reason}"),
//! }
//! # Ok::<(), hedgerow::Error>(())
//! ```

mod automaton;
mod compare;
mod diagnostic;
mod files;
mod formats;
mod grammar;
mod infer;
mod keys;
mod limits;
mod origin;
mod regular;
mod schema;
mod tailor;
mod validate;
mod values;
mod witness;
mod wording;
mod xml;

pub use automaton::{Class, XsiType};
pub use compare::{
    AcceptFile, Declaration, DeclarationKind, DefaultChange, Difference, DifferenceKind, Direction, Document, Emphasis,
    Gate, Relation, Report, ReportFormat, Requirement, SchemaState, Side, Standing, Tolerance, Verdict, Witness,
};
pub use diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
pub use formats::{Export, Format, Shape, Widening, WideningCause};
pub use grammar::NamePattern;
pub use infer::{Method, Progress, Tuning};
pub use limits::{Limit, Limits};
pub use schema::{
    Documents, ExportOptions, Extended, FileValidation, Inference, Info, Options, Samples, Schema, Summary,
};
pub use tailor::Loosening;
pub use validate::Validation;
pub use witness::Fill;
pub use xml::Name;
