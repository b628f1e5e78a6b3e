//! Choosing the document elements of a grammar by name.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Element, ElementId, Grammar, NameClass, Naming, Typing};
use crate::diagnostic::{Error, ErrorKind};
use crate::xml::{Name, is_name};

/// A name as the user gives it: `{namespace}local`, `{}local` for no namespace, or `local` for any namespace.
///
/// ```
/// let pattern: hedgerow::NamePattern = "{urn:acme}order".parse()?;
/// assert_eq!(pattern.to_string(), "{urn:acme}order");
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NamePattern {
    namespace: Option<Arc<str>>,
    local: Arc<str>,
}

impl NamePattern {
    /// Whether an element of this namespace and local name is meant. A prefix on either side is not looked at.
    pub(crate) fn matches(&self, namespace: &str, local: &str) -> bool {
        let unprefixed = |name| str::rsplit(name, ':').next();
        unprefixed(&self.local) == unprefixed(local) && self.namespace.as_deref().is_none_or(|own| own == namespace)
    }
}

impl FromStr for NamePattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (namespace, local) = match text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')) {
            Some((namespace, local)) => (Some(namespace.into()), local),
            None => (None, text),
        };
        if !is_name(local) {
            let error = Error::new(ErrorKind::Usage, format!("`{text}` is not an element name"));
            return Err(error.note("write `local` for any namespace, or `{namespace}local`"));
        }
        Ok(NamePattern { namespace, local: local.into() })
    }
}

impl From<Name> for NamePattern {
    fn from(name: Name) -> Self {
        NamePattern { namespace: Some(name.namespace), local: name.local }
    }
}

impl fmt::Display for NamePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.namespace.iter().try_for_each(|namespace| write!(f, "{{{namespace}}}"))?;
        f.write_str(&self.local)
    }
}

impl Grammar {
    /// The names that `patterns` mean here. "Any namespace" is any that the grammar mentions, or none.
    /// A DTD's names are matched without regard to namespace, with or without their prefix.
    pub fn names_matching(&self, patterns: &[NamePattern]) -> NameClass {
        let mentioned = || self.elements.iter().flat_map(|element| element.names.mentioned_names());
        let wildcards = self.elements.iter().flat_map(|element| element.names.mentioned_namespaces()).cloned();
        let namespaces: BTreeSet<Arc<str>> =
            mentioned().map(|name| name.namespace.clone()).chain(wildcards).chain(["".into()]).collect();
        let unprefixed = |name: &str| name.rsplit(':').next().unwrap_or_default().to_owned();
        NameClass::names(patterns.iter().flat_map(|pattern| match (self.naming, &pattern.namespace) {
            (Naming::AsWritten, _) => {
                let prefixed = mentioned().filter(|name| unprefixed(name.local()) == *pattern.local).cloned();
                prefixed.chain([Name::unqualified(pattern.local.clone())]).collect()
            }
            (Naming::Expanded, Some(namespace)) => vec![Name::new(namespace.clone(), unprefixed(&pattern.local))],
            (Naming::Expanded, None) => {
                namespaces.iter().map(|namespace| Name::new(namespace.clone(), unprefixed(&pattern.local))).collect()
            }
        }))
    }

    /// Keeps only the documents whose root has one of these names.
    pub fn narrow_roots(&mut self, patterns: &[NamePattern]) {
        let names = self.names_matching(patterns);
        for root in std::mem::take(&mut self.roots) {
            let kept = self[root].names.intersection(&names);
            if kept == self[root].names {
                self.roots.push(root);
            } else if !kept.is_empty() {
                self.roots.push(self.elements.push(Element { names: kept, ..self[root].clone() }));
            }
        }
    }

    /// The roots in layers, within which no two compete for a name. A union has one for each operand that shares a root
    /// with the others, and a single XSD or DTD has just one.
    pub fn root_layers(&self) -> Vec<Vec<ElementId>> {
        let mut layers: Vec<Layer> = Vec::new();
        for &root in &self.roots {
            let names = &self[root].names;
            let free = layers.iter().position(|layer| !layer.competes_for(names)).unwrap_or(layers.len());
            layers.resize_with(layers.len().max(free + 1), Layer::default);
            layers[free].add(root, names);
        }
        layers.into_iter().map(|layer| layer.roots).collect()
    }

    pub fn root_names(&self) -> Vec<Name> {
        self.declared_roots().filter_map(|root| root.names.as_finite()).flatten().unique().cloned().collect()
    }

    /// The rules for the document element, without XSD's allowance for an undeclared one that has an `xsi:type`.
    pub fn declared_roots(&self) -> impl Iterator<Item = &Element> {
        self.roots.iter().map(|&root| &self[root]).filter(|root| !matches!(root.typing, Typing::Undeclared { .. }))
    }
}

#[derive(Default)]
struct Layer<'g> {
    roots: Vec<ElementId>,
    names: FxHashSet<&'g Name>,
    open_classes: Vec<&'g NameClass>,
}

impl<'g> Layer<'g> {
    fn competes_for(&self, class: &NameClass) -> bool {
        let shares_name = match class.as_finite() {
            Some(names) => names.iter().any(|name| self.names.contains(name)),
            None => self.names.iter().any(|name| class.contains(name)),
        };
        shares_name || self.open_classes.iter().any(|open| open.overlaps(class))
    }

    fn add(&mut self, root: ElementId, class: &'g NameClass) {
        self.roots.push(root);
        match class.as_finite() {
            Some(names) => self.names.extend(names),
            None => self.open_classes.push(class),
        }
    }
}
