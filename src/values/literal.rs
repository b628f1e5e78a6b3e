//! A string together with the prefixes that give it meaning as a QName.

use std::fmt;
use std::sync::Arc;

use crate::xml::{NoPrefixes, Prefixes};

/// A string as written, and the prefix bindings that it needs if it is read as QNames.
///
/// It is its own [`Prefixes`], so `set.contains(literal.text(), &literal)` tests it. A prefix that is not listed is
/// unbound. That holds for the empty prefix too: where [`ValueSet::reads_prefixes`](super::ValueSet::reads_prefixes),
/// a literal that does not bind it must be written out of the scope of any default namespace.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal {
    text: Arc<str>,
    bindings: Option<Arc<[Binding]>>,
}

/// A prefix and its namespace. The empty prefix stands for the default namespace.
type Binding = (Arc<str>, Arc<str>);

impl Literal {
    /// Keeps those of `prefixes` that the words of `text` use.
    pub fn new(text: &str, prefixes: &dyn Prefixes) -> Self {
        let used: std::collections::BTreeSet<&str> =
            text.split_ascii_whitespace().map(|word| word.split_once(':').map_or("", |(prefix, _)| prefix)).collect();
        let bindings: Vec<Binding> = used
            .into_iter()
            .filter(|&prefix| prefix != "xml")
            .filter_map(|prefix| Some((prefix, prefixes.namespace_of(prefix).filter(|name| !name.is_empty())?)))
            .map(|(prefix, namespace)| (prefix.into(), namespace.into()))
            .collect();
        Literal { text: text.into(), bindings: (!bindings.is_empty()).then(|| bindings.into()) }
    }

    /// A string without bindings.
    pub fn plain(text: impl Into<Arc<str>>) -> Self {
        Literal { text: text.into(), bindings: None }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// (prefix, namespace), sorted by prefix. `xml` is never listed.
    pub fn bindings(&self) -> &[Binding] {
        self.bindings.as_deref().unwrap_or_default()
    }

    pub fn without_bindings(&self) -> Self {
        Literal::plain(self.text.clone())
    }
}

impl Prefixes for Literal {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        let bindings = self.bindings();
        match bindings.binary_search_by(|(bound, _)| (**bound).cmp(prefix)) {
            Ok(index) => Some(&bindings[index].1),
            Err(_) => NoPrefixes.namespace_of(prefix),
        }
    }
}

impl fmt::Debug for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.text)?;
        self.bindings().iter().try_for_each(|(prefix, namespace)| write!(f, " {prefix}={namespace}"))
    }
}
