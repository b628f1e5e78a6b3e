//! The schemas of a service as a set of XSD files that stands on its own.
//!
//! Each keeps its text, and only its locations change. Validators read one file for a namespace, so a namespace with
//! several schemas gets a file that includes them, and where no schema leads to all others, the main file imports them.

mod markup;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use quick_xml::escape::escape;
use rustc_hash::FxHashSet;

use self::markup::DECLARATION;
pub(super) use self::markup::Markup;
use super::Service;
use super::files::Files;
use crate::formats::Export;
use crate::formats::export::{MAIN_FILE, STEM};
use crate::formats::xsd::read::{BUILT_IN_XML_XSD, Link, Part};
use crate::grammar::Grammar;
use crate::xml::{Input, ReadContext, XSD_NAMESPACE};

/// The texts of an [`Export`].
pub(crate) struct Extracted {
    pub main: String,
    pub siblings: Vec<(String, String)>,
}

impl Service {
    /// Its schemas as they are written, unless they cannot be cut out or lack some of its bodies.
    pub fn extracted(&self, grammar: &Grammar, inputs: &[std::path::PathBuf]) -> Option<Export> {
        let Extracted { main, siblings } = self.extracted.as_ref()?;
        let (main, siblings, types) = (main.clone(), siblings.clone(), grammar.complex_type_count());
        Some(Export { main, siblings, types, ..Export::blank(inputs) })
    }
}

/// A file to write.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum File<'a> {
    /// A schema, by the first of its parts: a chameleon has several.
    Schema(usize),
    /// One that includes all schemas of a namespace.
    Namespace(&'a str),
    /// One that imports all namespaces.
    All,
}

pub(super) fn extract(parts: &[Part], files: &Files, grammar: &Grammar, context: &ReadContext) -> Option<Extracted> {
    let plan = Plan::new(parts);
    let preferred = grammar.declared_roots().find_map(|root| root.names.as_single()).map(|name| name.namespace());
    let candidates = preferred.into_iter().chain(plan.tops.keys().copied().take(8));
    let main = candidates.filter_map(|namespace| plan.head(namespace)).find(|&head| plan.reaches_all(head));
    let written = plan.reached_from(main.unwrap_or(File::All));
    let mut taken = FxHashSet::default();
    let endings: Vec<String> = written.iter().map(|&file| ending(&plan.label(file), &mut taken)).collect();
    let location = |file: File<'_>| match written.get_index_of(&file)? {
        0 => Some(MAIN_FILE.to_owned()),
        number => Some(format!("{STEM}{}", endings[number])),
    };
    let text = |&file: &File<'_>| match file {
        File::Schema(part) => {
            let Part { tree, root, links, .. } = &parts[part];
            let links = links.iter().map(|(node, link)| (tree.node(*node), plan.target(part, link).and_then(location)));
            // An import that nothing supplies stays as it is.
            let links = links.filter(|(node, to)| to.is_some() || is_own_import(*node, &parts[part])).collect_vec();
            match files.markup.get(tree.file()) {
                Some(markup) => markup.cut(tree.node(*root), &links),
                None if tree.root().id() != *root => None,
                None => Markup::of(&whole_text(&parts[part], context)?)?.cut(tree.root(), &links),
            }
        }
        _ => plan.hub(file, location),
    };
    let mut texts = written.iter().map(text).collect::<Option<Vec<_>>>()?.into_iter();
    Some(Extracted { main: texts.next()?, siblings: endings.iter().skip(1).cloned().zip(texts).collect() })
}

fn is_own_import(link: crate::xml::Node<'_>, part: &Part) -> bool {
    link.attribute("namespace").unwrap_or_default() == &*part.target
}

fn whole_text(part: &Part, context: &ReadContext) -> Option<String> {
    if part.tree.file().as_os_str() == BUILT_IN_XML_XSD.0 {
        return Some(BUILT_IN_XML_XSD.1.to_owned());
    }
    Some(context.store.load(Input::Path(part.tree.file()), &mut Vec::new()).ok()?.text.to_string())
}

struct Plan<'a> {
    parts: &'a [Part],
    /// For each part, the first with the same text.
    firsts: Vec<usize>,
    /// By namespace, the parts that together include all of it.
    tops: IndexMap<&'a str, Vec<usize>>,
}

impl<'a> Plan<'a> {
    fn new(parts: &'a [Part]) -> Self {
        let mut first_of = IndexMap::new();
        let firsts =
            parts.iter().enumerate().map(|(n, part)| *first_of.entry((part.tree.file(), part.root)).or_insert(n));
        let mut plan = Plan { parts, firsts: firsts.collect(), tops: IndexMap::new() };
        let mut is_included = vec![false; parts.len()];
        for (top, part) in parts.iter().enumerate().filter(|(_, part)| !part.only_imports) {
            if !is_included[top] {
                plan.tops.entry(&part.target).or_default().push(top);
            }
            let mut pending = vec![top];
            while let Some(next) = pending.pop() {
                if !std::mem::replace(&mut is_included[next], true) {
                    pending.extend(parts[next].links.iter().filter_map(|(_, link)| link.included()));
                }
            }
        }
        plan
    }

    /// The file that an import of `namespace` names.
    fn head(&self, namespace: &str) -> Option<File<'a>> {
        let (namespace, tops) = self.tops.get_key_value(namespace)?;
        Some(if let [only] = tops[..] { File::Schema(self.firsts[only]) } else { File::Namespace(namespace) })
    }

    fn target(&self, from: usize, link: &Link) -> Option<File<'a>> {
        match link {
            Link::Include(part) => Some(File::Schema(self.firsts[*part])),
            Link::Import(namespace) => self.head(namespace).filter(|_| **namespace != *self.parts[from].target),
        }
    }

    fn targets(&self, file: File<'a>) -> Vec<File<'a>> {
        match file {
            File::Schema(part) => {
                self.parts[part].links.iter().filter_map(|(_, link)| self.target(part, link)).collect()
            }
            File::Namespace(namespace) => {
                self.tops[namespace].iter().map(|&top| File::Schema(self.firsts[top])).collect()
            }
            File::All => self.tops.keys().filter_map(|namespace| self.head(namespace)).collect(),
        }
    }

    /// With `main` first.
    fn reached_from(&self, main: File<'a>) -> IndexSet<File<'a>> {
        let (mut reached, mut next) = (IndexSet::from([main]), 0);
        while let Some(&file) = reached.get_index(next) {
            reached.extend(self.targets(file));
            next += 1;
        }
        reached
    }

    fn reaches_all(&self, main: File<'a>) -> bool {
        let reached = self.reached_from(main);
        self.targets(File::All).iter().all(|head| reached.contains(head))
    }

    /// The text of a file that only leads to others.
    fn hub(&self, file: File<'a>, location: impl Fn(File<'a>) -> Option<String>) -> Option<String> {
        let own = if let File::Namespace(namespace) = file { namespace } else { "" };
        let target = if own.is_empty() { String::new() } else { format!(" targetNamespace=\"{}\"", escape(own)) };
        let mut text = format!("{DECLARATION}<xs:schema xmlns:xs=\"{XSD_NAMESPACE}\"{target}>\n");
        for other in self.targets(file) {
            let link = match self.namespace(other) {
                namespace if namespace == own => "include".to_owned(),
                namespace => format!("import namespace=\"{}\"", escape(namespace)),
            };
            text += &format!("  <xs:{link} schemaLocation=\"{}\"/>\n", location(other)?);
        }
        Some(text + "</xs:schema>\n")
    }

    fn namespace(&self, file: File<'a>) -> &'a str {
        match file {
            File::Schema(part) => &self.parts[part].target,
            File::Namespace(namespace) => namespace,
            File::All => "",
        }
    }

    /// What to call a file: as it was called, or by the last word of its namespace.
    fn label(&self, file: File<'a>) -> String {
        if let File::Schema(part) = file
            && let Part { tree, root, .. } = &self.parts[part]
            && tree.root().id() == *root
            && tree.file().as_os_str() != BUILT_IN_XML_XSD.0
        {
            let stem = tree.file().file_stem().unwrap_or_default().to_string_lossy();
            return stem.rsplit(':').next().unwrap_or_default().to_owned();
        }
        let is_word = |word: &&str| word.chars().filter(char::is_ascii_alphabetic).count() > 1 && *word != "wsdl";
        self.namespace(file).rsplit(['/', ':', '#']).find(is_word).unwrap_or("types").to_owned()
    }
}

/// What follows the main file's stem in the name of a sibling: safe in a path and a URI, and new even if case is ignored.
fn ending(label: &str, taken: &mut FxHashSet<String>) -> String {
    let safe = |c: char| if c.is_ascii_alphanumeric() || "._-".contains(c) { c } else { '_' };
    let label: String = label.chars().map(safe).take(60).collect();
    let mut names = (1..).map(|n| if n == 1 { format!("-{label}.xsd") } else { format!("-{label}-{n}.xsd") });
    names.find(|name| taken.insert(name.to_ascii_lowercase())).unwrap_or_default()
}
