//! `compare` as a release gate: folders, accepted breaks, libraries of types, and the formats for CI.
#![cfg(feature = "cli")]

mod accepting;
#[path = "../common/desk.rs"]
mod desk;
mod folders;
mod formats;
mod ids;
mod namespaces;
mod reports;

use desk::Desk;
use hedgerow::{Report, Schema};

impl Desk {
    /// With the two versions as `old.xsd` and `new.xsd`.
    fn with_versions(old: &str, new: &str) -> Desk {
        Desk::new(&[("old.xsd", &xsd(old)), ("new.xsd", &xsd(new))])
    }

    /// One field of each break.
    #[track_caller]
    fn breaks(&self, words: &str, field: &str) -> Vec<String> {
        let report = self.json(&format!("{words} --breaking-only"), 1);
        report["differences"].as_array().unwrap().iter().map(|own| own[field].as_str().unwrap().to_owned()).collect()
    }
}

/// The tags of `body` are written without their prefix. One that begins with a group is the content of a root `r`.
fn xsd(body: &str) -> String {
    xsd_in("", body)
}

fn xsd_in(namespace: &str, body: &str) -> String {
    let is_content =
        ["<sequence", "<choice", "<attribute ", "<anyAttribute"].iter().any(|start| body.starts_with(start));
    let body = if is_content { root(body) } else { body.to_owned() };
    let target = match namespace {
        "" => String::new(),
        _ => format!(" targetNamespace='{namespace}' xmlns='{namespace}' elementFormDefault='qualified'"),
    };
    let body = body.replace('<', "<xs:").replace("<xs:/", "</xs:").replace("><", ">\n<");
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:p='urn:p'{target}>\n{body}\n</xs:schema>\n")
}

fn root(content: &str) -> String {
    format!("<element name='r'><complexType>{content}</complexType></element>")
}

/// A simple type with these values.
fn codes(name: &str, values: &str) -> String {
    let values: String = values.split(' ').map(|value| format!("<enumeration value='{value}'/>")).collect();
    format!("<simpleType name='{name}'><restriction base='xs:token'>{values}</restriction></simpleType>")
}

/// Optional children of these names.
fn optional(names: &str) -> String {
    names.split(' ').map(|name| format!("<element name='{name}' type='xs:int' minOccurs='0'/>")).collect()
}

fn compare(old: &str, new: &str) -> Report {
    let [old, new] = [old, new].map(|body| Schema::parse(&xsd(body)).unwrap());
    old.compare(&new).unwrap()
}
