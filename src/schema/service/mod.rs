//! What a schema can do if it was read from a WSDL.

mod compare;
mod files;
mod pairs;
mod users;
