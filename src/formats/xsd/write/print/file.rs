//! The files of an XSD: their names, headers, imports, prefixes and order.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Printer;
use crate::diagnostic::Location;
use crate::formats::export::{MAIN_FILE, STEM};
use crate::formats::naming::{UniqueNames, in_source_order};
use crate::formats::write::Written;
use crate::grammar::SourceFile;
use crate::origin::Markup;
use crate::xml::{Node, Writer, XML_NAMESPACE, XSD_NAMESPACE};

const WIDEST_ROOT: usize = 110;

#[derive(Default)]
pub(super) struct File {
    pub imports: BTreeSet<Arc<str>>,
    /// The namespaces whose prefixes it uses.
    pub prefixed: BTreeSet<Arc<str>>,
    /// The values of `id` so far, which must differ.
    pub ids: FxHashSet<String>,
    pub components: Vec<(String, Option<Location>)>,
}

/// The comments of a file that stand beside no component: around its imports and annotations, and at its end.
fn loose_comments(schema: Node<'_>) -> impl Iterator<Item = &str> {
    let is_link = |child: &Node| matches!(child.name().local, "annotation" | "import" | "include" | "redefine");
    schema.children().filter(is_link).flat_map(Node::comments_before).chain(schema.comments_at_end())
}

impl<'g> Printer<'g> {
    /// The main file imports all others. The texts name each other through [`STEM`] and [`MAIN_FILE`].
    pub(super) fn assemble(mut self) -> Written {
        let entry = self.grammar.sources.first().and_then(|entry| self.files.get_index_of(&entry.namespace));
        match entry {
            Some(position) => self.files.move_index(position, 0),
            None if self.files.is_empty() => _ = self.file(),
            None => {}
        }
        let (mut taken, namespaces) = (UniqueNames::default(), self.files.keys().cloned().collect_vec());
        let endings: IndexMap<Arc<str>, String> =
            namespaces[1..].iter().map(|namespace| (namespace.clone(), self.ending(namespace, &mut taken))).collect();
        self.files[0].imports.extend(endings.keys().cloned());
        let mut texts = namespaces.into_iter().map(|namespace| self.text(namespace, &endings));
        let main = texts.next().unwrap_or_default();
        Written { main, siblings: endings.values().cloned().zip(texts).collect(), ..Written::default() }
    }

    /// What follows the stem in the name of a sibling: the name of its source file, or else its prefix.
    fn ending(&mut self, namespace: &str, taken: &mut UniqueNames) -> String {
        let prefix = if namespace.is_empty() { "local".into() } else { self.prefixes.prefix(namespace).to_lowercase() };
        let operands = self.grammar.sources.chunk_by(|_, next| !next.is_entry);
        let source = operands.filter_map(|files| files.iter().find(|file| *file.namespace == *namespace)).next_back();
        let stem = source.and_then(|file| file.root.tree.file().file_name()?.to_str()?.strip_suffix(".xsd"));
        let is_safe = |stem: &&str| stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
        // A sibling that is converted again does not pile up stems.
        let wanted = stem.filter(is_safe).filter(|stem| !stem.ends_with(&format!("-{prefix}"))).unwrap_or(&prefix);
        // Some file systems do not tell upper case from lower.
        let unique = taken.claim(&wanted.to_lowercase());
        format!("-{}.xsd", if unique == wanted.to_lowercase() { wanted } else { &unique })
    }

    /// The sources whose headers go into the current file. The main file also has those of the files that the user
    /// named.
    fn headers(&self, is_main: bool) -> Vec<&'g SourceFile> {
        let belongs = |file: &&SourceFile| file.namespace == self.namespace || is_main && file.is_entry;
        self.grammar.sources.iter().filter(belongs).collect()
    }

    fn text(&mut self, namespace: Arc<str>, endings: &IndexMap<Arc<str>, String>) -> String {
        let is_main = !endings.contains_key(&namespace);
        self.namespace = namespace;
        let sources = self.headers(is_main);
        let roots = sources.iter().map(|file| file.root.clone()).collect_vec();

        self.xml = Writer::with_declaration();
        if is_main && !self.operands.is_empty() {
            self.xml.verbatim_comment(&self.credits());
        }
        self.comments(roots.iter().flat_map(|root| root.node().comments_before()));
        let prolog = std::mem::take(&mut self.xml).finish();

        let header = self.inside_root(|printer| {
            printer.comments(roots.iter().flat_map(|root| loose_comments(root.node())));
            printer.file_annotation(&roots, is_main);
        });
        let imports: String = self.file().imports.clone().iter().map(|import| self.import(import, endings)).collect();
        let components = std::mem::take(&mut self.file().components);
        let components = in_source_order(components.iter().map(|(text, location)| (text, location.as_ref())));
        let body: String = components.into_iter().flat_map(|component| ["\n", component]).collect();

        self.comments(roots.iter().flat_map(|root| root.node().comments_after_root()));
        let epilog = std::mem::take(&mut self.xml).finish();
        let root = self.root_tag(&sources);
        format!("{prolog}{root}\n{header}{imports}{body}</{}:schema>\n{}", self.xs, epilog.trim_start())
    }

    fn credits(&self) -> String {
        let lines = self.operands.iter().map(|operand| {
            let entry = operand.grammar.sources.first().and_then(|entry| entry.root.node().attribute("version"));
            format!("\n  {}{}", operand.name, entry.map(|version| format!(", version {version}")).unwrap_or_default())
        });
        format!(" Written by hedgerow from:{}\n", lines.collect::<String>())
    }

    fn file_annotation(&mut self, roots: &[Markup], is_main: bool) {
        let without_markup = self.operands.iter().map(|operand| operand.grammar).chain([self.grammar]);
        let plain = without_markup.filter(|grammar| is_main && grammar.sources.is_empty());
        let plain = plain.filter_map(|grammar| grammar.documentation.as_deref()).unique().join("\n\n");
        self.annotation(roots, None, Some(&*plain).filter(|plain| !plain.is_empty()));
    }

    fn import(&self, namespace: &str, endings: &IndexMap<Arc<str>, String>) -> String {
        let file = endings.get(namespace).map_or(MAIN_FILE.to_owned(), |ending| format!("{STEM}{ending}"));
        let named = if namespace.is_empty() { String::new() } else { Writer::spelled("namespace", namespace) + " " };
        format!("  <{}:import {named}schemaLocation=\"{file}\"/>\n", self.xs)
    }

    fn root_tag(&mut self, sources: &[&SourceFile]) -> String {
        let namespace = self.namespace.clone();
        // Each operand speaks through the first of its files for this namespace.
        let operands = self.grammar.sources.chunk_by(|_, next| !next.is_entry);
        let firsts = operands.filter_map(|files| files.iter().find(|file| file.namespace == namespace));
        // The version of only some operands would pass for that of the whole.
        let versions: Option<Vec<&str>> = firsts.map(|file| file.root.node().attribute("version")).collect();
        let versions = versions.unwrap_or_default().into_iter().unique().join(" + ");
        let own =
            sources.iter().filter(|file| file.namespace == namespace).map(|file| file.root.clone()).rev().collect_vec();
        let foreign = self.foreign_attributes(&own);

        let mut attributes = vec![(format!("xmlns:{}", self.xs), XSD_NAMESPACE.to_owned())];
        attributes.extend((!self.default_namespace().is_empty()).then(|| ("xmlns".to_owned(), namespace.to_string())));
        for used in
            self.file().prefixed.clone().iter().filter(|used| !matches!(&***used, XML_NAMESPACE | XSD_NAMESPACE))
        {
            attributes.push((format!("xmlns:{}", self.prefixes.prefix(used)), used.to_string()));
        }
        let settings = [
            ("targetNamespace", &*namespace),
            ("elementFormDefault", if self.is_qualified() && !namespace.is_empty() { "qualified" } else { "" }),
            ("blockDefault", self.shared.blocked.get(&namespace).map_or("", String::as_str)),
            ("version", &versions),
        ];
        let settings = settings.into_iter().filter(|(_, value)| !value.is_empty());
        attributes.extend(settings.map(|(name, value)| (name.to_owned(), value.to_owned())));
        attributes.extend(foreign.into_iter().map(|(name, value)| (name, value.to_owned())));

        let (start, spelled) =
            (format!("<{}:schema ", self.xs), attributes.iter().map(|(name, value)| Writer::spelled(name, value)));
        let is_long = start.len() + spelled.clone().map(|attribute| attribute.len() + 1).sum::<usize>() > WIDEST_ROOT;
        let separator = if is_long { format!("\n{}", " ".repeat(start.len())) } else { " ".to_owned() };
        format!("{start}{}>", spelled.format(&separator))
    }
}
