//! What a schema can do if it was read from a WSDL.

mod files;
