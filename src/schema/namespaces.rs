//! Renaming namespaces, so that versions can meet across such a change.

use std::sync::Arc;

use super::Schema;
use crate::diagnostic::{Diagnostic, Result};

impl Schema {
    /// Whether some element, attribute or type has a name in `namespace`. A DTD's are those of its `xmlns` defaults.
    pub fn uses_namespace(&self, namespace: &str) -> Result<bool> {
        Ok(self.expanded(&mut Vec::new())?.uses_namespace(namespace))
    }

    /// The same documents with the namespace `old` renamed to `new`, so that versions can meet across that change.
    /// The empty string stands for no namespace. A schema that does not use `old` stays as it is, and so does, with a
    /// warning, one that uses both.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let first = Schema::parse("<!ELEMENT a EMPTY> <!ATTLIST a xmlns CDATA #FIXED 'urn:v1'>")?;
    /// let mapped = first.map_namespace("urn:v1", "urn:v2")?;
    /// assert!(mapped.validate_str("<a xmlns='urn:v2'/>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn map_namespace(&self, old: &str, new: &str) -> Result<Schema> {
        let mut warnings = self.warnings.clone();
        let grammar = self.expanded(&mut warnings)?;
        if !grammar.uses_namespace(old) || old == new {
            return Ok(self.clone());
        }
        if grammar.uses_namespace(new) {
            let message = format!("\"{old}\" is not mapped in a schema that uses \"{new}\" too");
            let place = grammar.declared_roots().find_map(|root| root.origin.location.clone());
            warnings.push(Diagnostic::new(message).at(place));
            return Ok(Schema { warnings, ..self.clone() });
        }
        let mut grammar = grammar.into_owned();
        grammar.swap_namespaces(old, new);
        let values = grammar.types.iter().flat_map(|ty| {
            ty.head.attributes.iter().map(|attribute| attribute.allowed()).chain([ty.head.text.clone()])
        });
        let mut qualified_names =
            values.filter(|values| values.reads_prefixes()).filter_map(|values| values.enumerated()).flatten();
        if qualified_names.any(|name| name.bindings().iter().any(|(_, namespace)| **namespace == *old)) {
            warnings.push(Diagnostic::new(format!(
                "QName values in \"{old}\" keep their namespace; only names are mapped"
            )));
        }
        Ok(Schema { grammar: Arc::new(grammar), warnings, all_roots: None, ..self.clone() })
    }
}
