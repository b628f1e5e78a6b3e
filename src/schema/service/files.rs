//! A service and files: validating envelopes, and extracting its XSDs.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{Error, ErrorKind, Result};
use crate::formats::{Export, Format};
use crate::schema::{Options, Schema};

impl Schema {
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
        let mut options = Options::new();
        options.settings = self.settings;
        let Ok(read_back) = options.open(path) else { return Ok(None) };
        Ok(read_back.with_roots(&self.root_patterns).equivalent_to(self)?.is_yes().then_some(export))
    }
}
