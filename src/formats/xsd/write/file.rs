//! The files of an XSD: their imports, prefixes and order.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::diagnostic::Location;
use crate::formats::export::{MAIN_FILE, STEM};
use crate::formats::naming::{PrefixTable, UniqueNames, in_source_order};
use crate::grammar::{Grammar, Methods};
use crate::xml::{Writer, XML_NAMESPACE, XSD_NAMESPACE};

/// The texts name each other through [`STEM`] and [`MAIN_FILE`].
pub(crate) struct Files {
    pub main: String,
    /// Each with what follows the stem in its file name.
    pub siblings: Vec<(String, String)>,
}

#[derive(Default)]
pub(super) struct File {
    pub imports: BTreeSet<Arc<str>>,
    /// The namespaces whose prefixes it uses.
    pub prefixed: BTreeSet<Arc<str>>,
    /// Whether it spells its own names without a prefix.
    pub is_default: bool,
    /// Its `blockDefault`.
    pub blocked: Option<Methods>,
    components: Vec<(String, Option<Location>)>,
}

impl File {
    /// Takes one component, written inside a root of its own.
    pub fn add(&mut self, wrapped: &str, location: Option<Location>) {
        self.components.push((inside(wrapped).to_owned(), location));
    }
}

/// The lines between the root's tags.
fn inside(xml: &str) -> &str {
    let (_, rest) = xml.split_once('\n').unwrap_or_default();
    rest.strip_suffix("</xs:schema>\n").unwrap_or(rest)
}

/// The first file is the main one, and imports all others.
pub(super) fn assemble(
    mut files: IndexMap<Arc<str>, File>,
    mut prefixes: PrefixTable,
    grammar: &Grammar,
    is_qualified: bool,
) -> Files {
    if files.is_empty() {
        files.insert(Arc::default(), File::default());
    }
    let mut taken = UniqueNames::default();
    // Some file systems do not tell upper case from lower.
    let mut ending = |namespace: &str| {
        format!(
            "-{}.xsd",
            taken.claim(&if namespace.is_empty() {
                "local".to_owned()
            } else {
                prefixes.prefix(namespace).to_lowercase()
            })
        )
    };
    let endings: IndexMap<Arc<str>, String> =
        files.keys().skip(1).map(|namespace| (namespace.clone(), ending(namespace))).collect();
    files[0].imports.extend(endings.keys().cloned());
    let mut texts = files.iter().enumerate().map(|(position, (namespace, file))| {
        let mut xml = Writer::default();
        xml.start("xs:schema").attribute("xmlns:xs", XSD_NAMESPACE);
        if file.is_default {
            xml.attribute("xmlns", namespace);
        }
        for used in file.prefixed.iter().filter(|used| !matches!(&***used, XML_NAMESPACE | XSD_NAMESPACE)) {
            xml.attribute(&format!("xmlns:{}", prefixes.prefix(used)), used);
        }
        if !namespace.is_empty() {
            xml.attribute("targetNamespace", namespace);
            if is_qualified {
                xml.attribute("elementFormDefault", "qualified");
            }
        }
        if let Some(methods) = file.blocked {
            xml.attribute("blockDefault", &super::types::spelled(methods));
        }
        super::write_documentation(&mut xml, grammar.documentation.as_deref().filter(|_| position == 0));
        for import in &file.imports {
            let mut line = Writer::default();
            line.start("xs:import");
            if !import.is_empty() {
                line.attribute("namespace", import);
            }
            let file = endings.get(import).map_or(MAIN_FILE.to_owned(), |ending| format!("{STEM}{ending}"));
            xml.markup(&format!("{} schemaLocation=\"{file}\"/>", line.finish().trim_end().trim_end_matches("/>")));
        }
        xml.markup("");
        let head = xml.finish();
        let head = head.trim_end().trim_end_matches("</xs:schema>").trim_end();
        let mut text = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", wrapped_root(head));
        let components =
            in_source_order(file.components.iter().map(|(component, location)| (component, location.as_ref())));
        components.into_iter().for_each(|component| _ = write!(text, "\n{component}"));
        text + "</xs:schema>\n"
    });
    Files { main: texts.next().unwrap_or_default(), siblings: endings.values().cloned().zip(texts).collect() }
}

/// Puts each attribute of a long start tag on its own line. Quotes inside values are escaped, so `" ` ends one.
fn wrapped_root(head: &str) -> String {
    let (root, rest) = head.split_at(head.find('\n').unwrap_or(head.len()));
    if root.len() <= 110 { head.to_owned() } else { root.replace("\" ", "\"\n           ") + rest }
}
