//! Facts about one schema.

use super::Schema;
use crate::automaton::{self, Class};
use crate::diagnostic::Result;
use crate::xml::Name;

/// What a schema is made of.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The names that it declares for the document element, in its own order.
    pub roots: Vec<Name>,
    /// Whether a wildcard lets the document element have other names too.
    pub has_other_roots: bool,
    /// Its rules for elements of given names.
    pub elements: usize,
    /// As [`Schema::type_count`].
    pub types: usize,
    /// Its `unique`, `key` and `keyref` constraints.
    pub keys: usize,
    /// How much context tells its rules apart.
    pub class: Class,
    /// As [`Schema::is_empty`].
    pub is_empty: bool,
    /// The operations of a WSDL, each as `PortType.name`.
    pub operations: Vec<String>,
}

impl Schema {
    /// Its roots, sizes and class.
    ///
    /// ```
    /// let info = hedgerow::Schema::parse("<!ELEMENT list (item*)> <!ELEMENT item EMPTY>")?.info()?;
    /// assert_eq!((info.elements, info.class), (2, hedgerow::Class::Local));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn info(&self) -> Result<Info> {
        let (grammar, mut space) = (&self.grammar, self.workspace());
        // Whether some unusual value set has a member is no reason to withhold the rest.
        let trimmed = automaton::trimmed(grammar, self.settings.xsi_type, &mut space).ok();
        let used = trimmed.as_ref().unwrap_or(grammar);
        let operations = self.sources.service.iter().flat_map(|service| &service.operations);
        Ok(Info {
            operations: operations.map(|operation| format!("{}.{}", operation.interface, operation.name)).collect(),
            roots: self.roots(),
            has_other_roots: grammar.declared_roots().any(|root| root.names.as_finite().is_none()),
            elements: grammar.elements.iter().filter(|element| element.names.as_finite().is_some()).count(),
            types: self.type_count(),
            keys: grammar.elements.iter().map(|element| element.keys.len()).sum(),
            class: automaton::class(used, self.settings.xsi_type, &mut space),
            is_empty: if trimmed.is_some() { used.roots.is_empty() } else { self.is_empty()? },
        })
    }

    /// The names that it declares for the document element, in its own order.
    pub fn roots(&self) -> Vec<Name> {
        self.grammar.root_names()
    }

    /// The namespaces to give [`Schema::map_namespace`], if this schema's roots come back in `new` under another one.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let version = |number| Schema::parse(&format!("tg 1 root element \"urn:v{number}\":order {{}}"));
    /// assert_eq!(version(1)?.namespace_change(&version(2)?), Some(("urn:v1".to_owned(), "urn:v2".to_owned())));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn namespace_change(&self, new: &Schema) -> Option<(String, String)> {
        let grammars = Schema::alike(&[self, new], &mut Vec::new()).ok()?;
        let [old, new] = [0, 1].map(|i| grammars[i].root_names());
        let is_gone = |root: &&Name| new.iter().all(|other| other.namespace != root.namespace);
        let moved = |root: &Name| {
            let other = new
                .iter()
                .find(|other| other.local == root.local && old.iter().all(|own| own.namespace != other.namespace))?;
            Some((root.namespace().to_owned(), other.namespace().to_owned()))
        };
        old.first()
            .filter(is_gone)
            .and_then(|first| old.iter().filter(|root| root.namespace == first.namespace).find_map(moved))
    }

    /// Its complex types, named or not. A DTD has one for each element.
    pub fn type_count(&self) -> usize {
        self.grammar.complex_type_count()
    }

    /// The element states of the deterministic automaton over reachable subsets, without the dead state.
    ///
    /// ```
    /// let schema = hedgerow::Schema::parse("<!ELEMENT list (a | b)*> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>")?;
    /// assert_eq!(schema.deterministic_states()?, 3);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn deterministic_states(&self) -> Result<usize> {
        automaton::count_states(&self.grammar, false, self.settings.xsi_type, &mut self.workspace())
    }

    /// The element states of the minimal deterministic automaton, without the dead state. Schemas with the same
    /// documents have the same number.
    ///
    /// ```
    /// let schema = hedgerow::Schema::parse("<!ELEMENT list (a | b)*> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>")?;
    /// assert_eq!(schema.minimal_states()?, 2);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn minimal_states(&self) -> Result<usize> {
        automaton::count_states(&self.grammar, true, self.settings.xsi_type, &mut self.workspace())
    }
}
