//! Reads WSDL 1.1 and 2.0. The documents of a service are the bodies of its messages.
//!
//! [`files`] finds the descriptions, whose schemas the XSD reader turns into a grammar. [`version_1`] or [`version_2`]
//! then reads the operations as a [`Service`] over the elements of that grammar. [`envelope`] wraps its messages for
//! validation, and [`extract`] cuts the schemas out as files of their own.

mod components;
mod envelope;
mod extract;
mod files;
mod service;
mod version_1;
mod version_2;

pub(crate) use envelope::in_envelope;
pub(crate) use extract::Extracted;
pub(crate) use service::{Message, Operation, Role, Service};

use self::components::Components;
use self::files::Files;
use super::xsd;
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::Grammar;
use crate::xml::{ReadContext, Source};

const WSDL_1: &str = "http://schemas.xmlsoap.org/wsdl/";
const WSDL_2: &str = "http://www.w3.org/ns/wsdl";

pub(super) fn is_namespace(namespace: &str) -> bool {
    [WSDL_1, WSDL_2].contains(&namespace)
}

pub(super) fn read(source: &Source, context: &mut ReadContext) -> Result<(Grammar, Service)> {
    let files = Files::load(source, context)?;
    version_1::refuse_encoding(&files)?;
    let (grammar, parts) = xsd::read::read_embedded(&files.schemas, &files.named_elements(), context)?;
    let mut components = Components::new(grammar, context.limits);
    let operations = match files.namespace() {
        WSDL_1 => version_1::operations(&files, &mut components, &mut context.warnings)?,
        _ => version_2::operations(&files, &mut components)?,
    };
    let mut service = Service::new(operations, &components.grammar);
    let mut grammar = components.grammar;
    if service.operations.is_empty() {
        let message = "the WSDL has no operation, so its documents are those of the schemas in it";
        context.warn(Diagnostic::new(message).at(files.descriptions[0].root().location()));
    } else {
        grammar.roots = service.bodies();
    }
    // The wrappers of the rpc style are in none of the schemas.
    if !components.has_wrappers {
        service.extracted = extract::extract(&parts, &files, &grammar, context);
    }
    Ok((grammar, service))
}
