//! What only a schema that was read from files has: the files that were chosen for it, and the service of a WSDL.

use std::borrow::Cow;
use std::path::Path;
use std::sync::{Arc, Weak};

use super::Options;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::formats::{Export, Format, Service};
use crate::grammar::Grammar;
use crate::schema::Schema;

/// A computed schema has the default.
#[derive(Default)]
pub(in crate::schema) struct Sources {
    pub choices: Vec<Diagnostic>,
    pub service: Option<Service>,
    /// The schema's grammar, for as long as nothing changes it.
    pub grammar: Weak<Grammar>,
}

impl Schema {
    /// The files that were found for it by [`Options::search`] or through the system's catalog.
    pub fn choices(&self) -> &[Diagnostic] {
        &self.sources.choices
    }

    /// The schema that given documents are validated against: for a WSDL, one that also takes SOAP envelopes.
    pub(in crate::schema) fn with_envelopes(&self) -> Cow<'_, Schema> {
        let Some(service) = &self.sources.service else { return Cow::Borrowed(self) };
        let grammar = Arc::new(service.with_envelopes(&self.grammar));
        Cow::Owned(Schema { grammar, sources: Arc::default(), ..self.clone() })
    }

    /// The XSDs of an unchanged WSDL as they are written. None leaves the export to the writers.
    pub(in crate::schema) fn extracted(&self, format: Format) -> Result<Option<Export>> {
        if format == Format::Wsdl {
            let error = Error::new(ErrorKind::Usage, "hedgerow reads WSDL, but does not write it");
            return Err(error.note("write the types of a service as XSD"));
        }
        let is_unchanged = !self.is_minimal && self.sources.grammar.as_ptr() == Arc::as_ptr(&self.grammar);
        let service = self.sources.service.as_ref().filter(|_| format == Format::Xsd && is_unchanged);
        let Some(export) = service.and_then(|it| it.extracted(&self.grammar, &self.inputs)) else { return Ok(None) };
        let folder =
            tempfile::tempdir().map_err(|cause| Error::io("create", Path::new("a temporary folder"), &cause))?;
        let path = folder.path().join("output.xsd");
        export.write_to(&path)?;
        let options = Options { settings: self.settings, ..Options::new() };
        let Ok(read_back) = options.open(path) else { return Ok(None) };
        Ok(read_back.with_roots(&self.root_patterns).equivalent_to(self)?.is_yes().then_some(export))
    }
}
