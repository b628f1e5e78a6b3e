//! Expanded names.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XSD_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
pub(crate) const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A local name in a namespace. It prints as `{namespace}local`, or as `local` in no namespace.
#[derive(Clone, Eq)]
pub struct Name {
    pub(crate) namespace: Arc<str>,
    pub(crate) local: Arc<str>,
}

impl Name {
    /// An empty `namespace` stands for no namespace.
    pub(crate) fn new(namespace: impl Into<Arc<str>>, local: impl Into<Arc<str>>) -> Self {
        Name { namespace: namespace.into(), local: local.into() }
    }

    pub(crate) fn unqualified(local: impl Into<Arc<str>>) -> Self {
        Name { namespace: Arc::default(), local: local.into() }
    }

    /// The namespace, or the empty string if there is none.
    pub fn namespace(&self) -> &str {
        &self.namespace
    }

    /// The local part. Names of a DTD are kept as written, so this may hold a prefix.
    pub fn local(&self) -> &str {
        &self.local
    }
}

// Namespaces are long and few, and names of one schema share them, so these read a namespace last or not at all.
impl PartialEq for Name {
    fn eq(&self, other: &Name) -> bool {
        let same = |a: &Arc<str>, b: &Arc<str>| Arc::ptr_eq(a, b) || a == b;
        same(&self.local, &other.local) && same(&self.namespace, &other.namespace)
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.local.hash(state);
        self.namespace.len().hash(state);
        self.namespace.as_bytes().last_chunk::<8>().map(|end| u64::from_le_bytes(*end)).hash(state);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> Ordering {
        let is_shared = Arc::ptr_eq(&self.namespace, &other.namespace);
        let by_namespace = if is_shared { Ordering::Equal } else { self.namespace.cmp(&other.namespace) };
        by_namespace.then_with(|| self.local.cmp(&other.local))
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.namespace() {
            "" => f.write_str(&self.local),
            namespace => write!(f, "{{{namespace}}}{}", self.local),
        }
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The namespace declarations in scope, which give `xs:QName` values their meaning.
pub(crate) trait Prefixes {
    /// The namespace that `prefix` is bound to. The empty prefix gives the default namespace, if one is declared.
    fn namespace_of(&self, prefix: &str) -> Option<&str>;
}

/// A scope in which only `xml` is bound.
pub(crate) struct NoPrefixes;

impl Prefixes for NoPrefixes {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        (prefix == "xml").then_some(XML_NAMESPACE)
    }
}
