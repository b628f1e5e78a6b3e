//! The namespace declarations in scope while a document streams by.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::chars::excerpt;
use super::name::XML_NAMESPACE;
use crate::diagnostic::{Error, Result};

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// An index into the stack of bindings.
pub(super) type BindingId = usize;

struct Binding {
    prefix: Range<usize>,
    /// The prefix as a number, if it is short.
    packed: Option<u64>,
    namespace: Range<usize>,
    /// The binding of the same prefix that this one hides.
    hidden: Option<BindingId>,
}

/// A stack of bindings. Looking up a prefix costs the same however many there are.
pub(super) struct Scope {
    text: String,
    bindings: Vec<Binding>,
    default: BindingId,
    /// Keeps prefixes that went out of scope for a while, so that declaring one again does not allocate.
    innermost: FxHashMap<Box<str>, Option<BindingId>>,
}

impl Scope {
    /// The binding of names in no namespace.
    pub const NONE: BindingId = 0;

    pub fn new() -> Self {
        let none = Binding { prefix: 0..0, packed: None, namespace: 0..0, hidden: None };
        let mut scope =
            Scope { text: String::new(), bindings: vec![none], default: Scope::NONE, innermost: FxHashMap::default() };
        scope.push("xml", XML_NAMESPACE);
        scope
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.bindings.len()
    }

    /// The empty prefix is the default namespace.
    pub fn declare(&mut self, prefix: &str, namespace: &str) -> Result<()> {
        if prefix == "xmlns" || prefix == "xml" && namespace != XML_NAMESPACE {
            return Err(Error::syntax(format!("the prefix `{prefix}` is reserved, and cannot be given a namespace")));
        }
        if namespace == XMLNS_NAMESPACE || namespace == XML_NAMESPACE && prefix != "xml" {
            return Err(Error::syntax(format!("the namespace \"{namespace}\" is reserved, and cannot be declared")));
        }
        if namespace.is_empty() && !prefix.is_empty() {
            return Err(Error::syntax(format!("the prefix {} is given an empty namespace", excerpt(prefix)))
                .note("only the default namespace can be undeclared, with xmlns=\"\""));
        }
        self.push(prefix, namespace);
        Ok(())
    }

    fn push(&mut self, prefix: &str, namespace: &str) {
        let id = self.bindings.len();
        let hidden = match self.innermost.get_mut(prefix) {
            _ if prefix.is_empty() => Some(std::mem::replace(&mut self.default, id)),
            Some(innermost) => innermost.replace(id),
            None => {
                if self.innermost.len() > 2 * id + 1000 {
                    self.innermost.retain(|_, binding| binding.is_some());
                }
                self.innermost.insert(prefix.into(), Some(id)).flatten()
            }
        };
        let start = self.text.len();
        self.text.extend([prefix, namespace]);
        let middle = start + prefix.len();
        self.bindings.push(Binding {
            prefix: start..middle,
            packed: pack(prefix),
            namespace: middle..self.text.len(),
            hidden,
        });
    }

    /// Ends all but the first `len` bindings.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        if self.bindings.len() > len {
            self.pop_to(len);
        }
    }

    fn pop_to(&mut self, len: usize) {
        while self.bindings.len() > len
            && let Some(Binding { prefix, hidden, .. }) = self.bindings.pop()
        {
            match self.innermost.get_mut(&self.text[prefix.clone()]) {
                Some(innermost) => *innermost = hidden,
                None => self.default = hidden.unwrap_or(Scope::NONE),
            }
            self.text.truncate(prefix.start);
        }
    }

    #[inline]
    pub fn find(&self, prefix: &str) -> Option<BindingId> {
        const SEARCHED: usize = 8;
        if prefix.is_empty() {
            return Some(self.default);
        }
        if let packed @ Some(_) = pack(prefix)
            && let Some(back) = self.bindings.iter().rev().take(SEARCHED).position(|binding| binding.packed == packed)
        {
            return Some(self.bindings.len() - 1 - back);
        }
        *self.innermost.get(prefix)?
    }

    #[inline]
    pub fn namespace(&self, binding: BindingId) -> &str {
        &self.text[self.bindings[binding].namespace.clone()]
    }

    /// The prefixes and namespaces from `first` on.
    pub fn since(&self, first: BindingId) -> impl Iterator<Item = (&str, &str)> {
        let text = |range: &Range<usize>| &self.text[range.clone()];
        self.bindings[first..].iter().map(move |binding| (text(&binding.prefix), text(&binding.namespace)))
    }
}

/// Comparing a few numbers is quicker than hashing a string.
#[inline]
fn pack(prefix: &str) -> Option<u64> {
    (prefix.len() <= 8).then(|| prefix.bytes().fold(0, |packed, byte| packed << 8 | u64::from(byte)))
}
