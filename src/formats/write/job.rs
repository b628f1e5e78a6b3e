//! The one interface between the driver and the writers: a [`Job`] goes in, and a [`Written`] comes out.

use std::path::PathBuf;

use crate::compare::Settings;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::{Format, Shape};
use crate::grammar::{Grammar, NamePattern};
use crate::xml::Entities;

/// What is to be written, and all that is known of how it came about.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub grammar: &'a Grammar,
    /// The same documents before they were minimized. Every output is checked against these.
    pub given: &'a Grammar,
    /// The schemas that the user named.
    pub operands: &'a [Part<'a>],
    pub combination: Combination,
    pub format: Format,
    pub shape: Shape,
    pub provenance: bool,
    pub depth: Option<usize>,
    pub settings: Settings,
    /// What the roots were narrowed to. XSD and DTD cannot mark roots, so they are compared under these.
    pub root_patterns: &'a [NamePattern],
    pub is_minimal: bool,
    pub is_inferred: bool,
    pub entities: Option<&'a Entities>,
    pub inputs: &'a [PathBuf],
}

impl Job<'_> {
    /// Whether the user names the roots, so that further global elements do no harm.
    pub fn is_narrowed(&self) -> bool {
        !self.root_patterns.is_empty()
    }

    /// What messages blame for a widening.
    pub fn medium(&self) -> String {
        if self.shape == Shape::Plain { "the plain shape".to_owned() } else { self.format.to_string() }
    }
}

/// An operand, under the name by which messages and annotations know it.
pub(crate) struct Part<'a> {
    pub name: String,
    pub grammar: &'a Grammar,
}

/// How a result comes from its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Combination {
    Union,
    Intersection,
    Difference,
    Other,
}

/// One way to write a job. A format lists its routes, and the first whose text passes the check is taken.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    pub write: fn(&Job) -> Result<Written>,
    /// Completes "this is", for a user who gets it because earlier routes failed.
    pub gives: &'static str,
    /// Whether a later route is to be tried if this one widens.
    pub must_be_exact: bool,
}

impl Route {
    pub fn new(write: fn(&Job) -> Result<Written>, gives: &'static str) -> Route {
        Route { write, gives, must_be_exact: false }
    }
}

/// A text, and what its writer knows of it. Whether it is exact, the check decides.
#[derive(Default)]
pub(crate) struct Written {
    pub main: String,
    /// Each with what follows the stem in its file name.
    pub siblings: Vec<(String, String)>,
    /// The places where it may accept more, with the reasons as notes.
    pub reasons: Vec<Diagnostic>,
    /// The keys and IDs that it does not check.
    pub dropped_keys: Vec<Diagnostic>,
    pub remarks: Vec<Diagnostic>,
    /// The complex types, where reading the text back would count others.
    pub types: Option<usize>,
}

impl Written {
    pub fn with_remark(mut self, remark: Diagnostic) -> Written {
        self.remarks.push(remark);
        self
    }
}
