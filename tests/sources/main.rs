//! End-to-end runs on schemas as people have them: in git, in scattered files, and inside WSDL.
#![cfg(feature = "cli")]

mod clients;
mod conditions;
#[path = "../common/desk.rs"]
mod desk;
mod mutations;
mod revisions;
mod services;
mod sets;

use desk::{Desk, Run};

/// An empty `namespace` stands for none.
fn xsd(namespace: &str, body: &str) -> String {
    let target = if namespace.is_empty() { String::new() } else { format!("targetNamespace='{namespace}'") };
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:a='urn:a' xmlns:b='urn:b' {target}>\n{body}\n</xs:schema>"
    )
}

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}
