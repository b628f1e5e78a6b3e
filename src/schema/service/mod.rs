//! What a schema can do if it was read from a WSDL.

use std::fmt;

/// Which way the messages of a service go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// From a client to the service. Clients keep working if the new version accepts all old ones.
    Request,
    /// From the service to a client, faults included. Clients keep working if the old version accepts all new ones.
    Response,
}

/// Prints as in JSON.
impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Direction::Request { "request" } else { "response" })
    }
}
