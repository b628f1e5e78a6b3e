//! Where a declaration comes from.

use std::sync::Arc;

use super::Location;

/// Where a declaration stands, and what its author wrote about it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub location: Option<Location>,
    /// Plain text.
    pub documentation: Option<Arc<str>>,
}

impl Origin {
    pub fn new(location: Option<Location>, documentation: Option<Arc<str>>) -> Self {
        Origin { location, documentation }
    }
}

impl From<Location> for Origin {
    fn from(location: Location) -> Self {
        Origin::new(Some(location), None)
    }
}
