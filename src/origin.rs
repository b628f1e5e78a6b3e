//! Where a declaration comes from.

use std::sync::Arc;

use crate::diagnostic::Location;
use crate::xml::{Node, NodeId, Tree};

/// Where a declaration stands, and what its author wrote about it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub location: Option<Location>,
    /// Plain text.
    pub documentation: Option<Arc<str>>,
    /// The elements of XSDs that declare it: several, if declarations were merged.
    pub markup: Option<Arc<[Markup]>>,
}

/// An element of an XSD. The XSD writer copies from it what the grammar does not hold: annotations, comments and
/// foreign attributes.
#[derive(Clone)]
pub(crate) struct Markup {
    pub tree: Tree,
    id: NodeId,
    /// The one user of a shared type of which its documentation speaks.
    pub about: Option<Arc<str>>,
}

impl Markup {
    pub fn of(node: Node<'_>) -> Self {
        Markup { tree: node.tree(), id: node.id(), about: None }
    }

    pub fn about(self, user: &Arc<str>) -> Self {
        Markup { about: self.about.or_else(|| Some(user.clone())), ..self }
    }

    pub fn node(&self) -> Node<'_> {
        self.tree.node(self.id)
    }
}

impl PartialEq for Markup {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.tree.is_same(&other.tree)
    }
}

impl std::fmt::Debug for Markup {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.node().location())
    }
}

impl Origin {
    pub fn new(location: Option<Location>, documentation: Option<Arc<str>>) -> Self {
        Origin { location, documentation, markup: None }
    }

    pub fn markup(&self) -> &[Markup] {
        self.markup.as_deref().unwrap_or_default()
    }

    /// The place of the first, the markup of all, and the plain text of the last that has any: later versions say more.
    pub fn merged<'a>(origins: impl IntoIterator<Item = &'a Origin>) -> Origin {
        /// A thousand declarations that merge would bury the result in their annotations.
        const MOST_MARKUP: usize = 24;
        let (mut merged, mut markup) = (Origin::default(), Vec::new());
        for own in origins {
            merged.location = merged.location.or_else(|| own.location.clone());
            merged.documentation = own.documentation.clone().or(merged.documentation);
            for part in own.markup() {
                if markup.len() < MOST_MARKUP && !markup.contains(part) {
                    markup.push(part.clone());
                }
            }
        }
        Origin { markup: (!markup.is_empty()).then(|| markup.into()), ..merged }
    }
}

impl From<Location> for Origin {
    fn from(location: Location) -> Self {
        Origin::new(Some(location), None)
    }
}
