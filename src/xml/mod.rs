//! Bytes to events and back: encodings, namespaces, entities, DTD markup, catalogs and positions.
//!
//! A [`Parser`] streams an [`Input`] to a [`Handler`]. Schemas are small, so their readers load each file whole through
//! a [`ReadContext`], and read it as a [`Tree`] or as DTD markup. A [`Writer`] goes the other way.

mod catalog;
mod chars;
mod context;
mod decode;
mod documents;
pub(crate) mod dtd;
mod encoding;
mod entities;
mod event;
mod input;
mod name;
mod opening;
mod parser;
mod position;
mod prolog;
mod scope;
mod store;
mod tag;
#[cfg(test)]
mod tests;
mod tree;
mod uri;
mod writer;

pub(crate) use catalog::{catalogs_in_environment, system_catalog};
pub(crate) use chars::{
    excerpt, is_blank, is_char, is_name, is_name_char, is_name_start, is_ncname, is_nmtoken, is_space, split_qname,
    trim,
};
pub(crate) use context::{Places, ReadContext, Reference};
pub(crate) use documents::{DocumentFile, Entry, Framing, Part, Selector, find_documents};
pub(crate) use entities::{Entities, Entity, Identifier};
pub(crate) use event::{Aside, Context, Handler, TagName};
pub(crate) use input::{Input, Source};
pub use name::Name;
pub(crate) use name::{NoPrefixes, Prefixes, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};
pub(crate) use opening::Opening;
pub(crate) use parser::Parser;
pub(crate) use position::Position;
pub(crate) use store::{Kind, Store, split_revision};
pub(crate) use tag::{Tag, TagAttribute};
pub(crate) use tree::{Node, NodeId, Tree};
pub(crate) use writer::Writer;
