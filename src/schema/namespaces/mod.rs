//! Renaming namespaces, so that versions can meet across such a change.

mod successors;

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
        self.map_namespaces(&[(old, new)])
    }

    /// As [`Schema::map_namespace`] for each pair in turn, except that several namespaces may be renamed to one.
    pub fn map_namespaces(&self, pairs: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Schema> {
        let (mut schema, mut introduced) = (self.clone(), Vec::new());
        for (old, new) in pairs.iter().map(|(old, new)| (old.as_ref(), new.as_ref())) {
            if old == new || !schema.uses_namespace(old)? {
                continue;
            }
            if schema.uses_namespace(new)? && !introduced.contains(&new) {
                schema.warn(format!("\"{old}\" is not mapped in a schema that uses \"{new}\" too"));
            } else {
                schema = schema.moved(old, new)?;
                introduced.push(new);
            }
        }
        Ok(schema)
    }

    /// Renames each namespace that `new` no longer has to the one there that declares the same names, if any does.
    /// Several may be renamed to one. Also returns the pairs that it chose.
    ///
    /// ```
    /// use hedgerow::{Relation, Schema};
    ///
    /// let version = |number| Schema::parse(&format!("tg 1 root element \"urn:v{number}\":order {{}}"));
    /// let (mapped, pairs) = version(1)?.map_namespaces_onto(&version(2)?)?;
    /// assert_eq!(pairs, [("urn:v1".to_owned(), "urn:v2".to_owned())]);
    /// assert_eq!(mapped.compare(&version(2)?)?.relation(), Relation::Equivalent);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn map_namespaces_onto(&self, new: &Schema) -> Result<(Schema, Vec<(String, String)>)> {
        let mut pairs = successors::successors(&*self.expanded(&mut Vec::new())?, &*new.expanded(&mut Vec::new())?);
        let mut schema = self.clone();
        for (old, new) in &pairs {
            schema = schema.moved(old, new)?;
        }
        pairs.retain(|(old, _)| schema.uses_namespace(old).is_ok_and(|is_used| !is_used));
        Ok((schema, pairs))
    }

    fn warn(&mut self, message: String) {
        let place = self.grammar.declared_roots().find_map(|root| root.origin.location.clone());
        self.warnings.push(Diagnostic::new(message).at(place));
    }

    /// With the names of `old` in `new`, beside those that are there. If two attributes would clash, it only gets a warning.
    fn moved(mut self, old: &str, new: &str) -> Result<Schema> {
        let mut warnings = self.warnings.clone();
        let mut grammar = self.expanded(&mut warnings)?.into_owned();
        if !grammar.uses_namespace(new) {
            grammar.swap_namespaces(old, new);
        } else if let Some(name) = grammar.clashing_attribute(old, new) {
            self.warn(format!("\"{old}\" is not mapped, because \"{new}\" has an attribute `{name}` too"));
            return Ok(self);
        } else {
            grammar.merge_namespaces(old, new);
        }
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
        Ok(Schema { grammar: Arc::new(grammar), warnings, all_roots: None, ..self })
    }
}
