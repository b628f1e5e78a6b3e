//! The schemas of a folder, and which of them are the same as in another.
//!
//! Each file is read once, for its text and its references. Digests then flow up the graph of references, a cycle at a
//! time, so the cost is linear in the files and their references however many schemas share them.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rayon::prelude::*;
use sha2::{Digest as _, Sha256};

use super::Options;
use crate::diagnostic::Result;
use crate::formats::{Links, is_schema};
use crate::xml::{Input, Kind, ReadContext};

type Digest = [u8; 32];

/// A schema file below a folder.
#[derive(Clone, Debug)]
pub(crate) struct FolderSchema {
    /// From the folder.
    pub relative: PathBuf,
    /// What [`Options::open`] takes.
    pub path: PathBuf,
    /// Whether no other file there refers to it. Of a cycle that nothing else reaches, the first file is the entry.
    pub is_entry: bool,
    /// Of the text of all files that it reads. Equal digests mean equal schemas. None if a file or a reference is faulty.
    pub digest: Option<Digest>,
}

impl Options {
    /// Whether `path` is a folder, on disk or as `REV:PATH`. It is an error if it names a revision that there is not.
    ///
    /// ```
    /// assert!(hedgerow::Options::new().is_folder("grammars")?);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn is_folder(&self, path: impl AsRef<Path>) -> Result<bool> {
        let store = self.store();
        Ok(store.kind(&store.name(path.as_ref(), &mut Vec::new())?)? == Some(Kind::Folder))
    }

    /// Every schema file below `folder`, sorted by path.
    pub(crate) fn schemas_in(&self, folder: &Path) -> Result<Vec<FolderSchema>> {
        let store = self.store();
        let folder = store.name(folder, &mut Vec::new())?;
        let context = ReadContext::around(&folder, &self.places, store.clone(), self.settings.limits)?;
        let files = store.files_below(&folder, usize::MAX)?;
        let files: Vec<_> = files.into_par_iter().filter(|(_, path)| is_schema(path, &store)).collect();

        let mut graph = Graph::default();
        let numbers = files.iter().map(|(_, path)| graph.number(path, &context)).collect_vec();
        let companions = context.companions.iter().map(|path| graph.number(path, &context)).collect_vec();
        graph.scan(&context);
        let cycles = graph.cycles();
        let (digests, is_entry) = (graph.digests(&cycles), graph.entries(&cycles, &numbers));
        let schemas = files.into_iter().zip(numbers).map(|((relative, path), number)| {
            let parts: Option<Vec<_>> = [number].iter().chain(&companions).map(|&part| digests[part]).collect();
            FolderSchema { relative, path, is_entry: is_entry[number], digest: parts.map(digest_of) }
        });
        Ok(schemas.collect())
    }
}

/// Files and their references. A file's number is its place in both lists.
#[derive(Default)]
struct Graph {
    /// The path at which each was first met, by its identity.
    paths: IndexMap<PathBuf, PathBuf>,
    files: Vec<File>,
}

struct File {
    /// Of its own text, and of that of the files which are only parts of it, such as a DTD's modules.
    digest: Option<Digest>,
    /// The files whose digests go into its own.
    links: Vec<usize>,
    /// The identities of its parts.
    parts: Vec<PathBuf>,
}

impl Graph {
    fn number(&mut self, path: &Path, context: &ReadContext) -> usize {
        let entry = self.paths.entry(context.identity(path));
        let number = entry.index();
        entry.or_insert_with(|| path.to_owned());
        number
    }

    /// Reads all files that have a number, and those that they lead to.
    fn scan(&mut self, context: &ReadContext) {
        while self.files.len() < self.paths.len() {
            let unread = self.paths.values().skip(self.files.len()).collect_vec();
            let scanned: Vec<_> = unread.par_iter().map(|path| scan_file(path, context)).collect();
            for (digest, Links { files, is_closed, .. }) in scanned {
                let (parts, links) = if is_closed { (files, Vec::new()) } else { (Vec::new(), files) };
                let links = links.iter().map(|path| self.number(path, context)).collect();
                let parts = parts.iter().map(|path| context.identity(path)).collect();
                self.files.push(File { digest, links, parts });
            }
        }
    }

    fn references(&self, file: usize) -> impl Iterator<Item = usize> {
        let File { links, parts, .. } = &self.files[file];
        links.iter().copied().chain(parts.iter().filter_map(|part| self.paths.get_index_of(part)))
    }

    /// The strongly connected components, each after those that it refers to.
    fn cycles(&self) -> Vec<Vec<usize>> {
        let mut graph = DiGraphMap::<usize, ()>::new();
        for file in 0..self.files.len() {
            graph.add_node(file);
            graph.extend(self.references(file).map(|other| (file, other)));
        }
        kosaraju_scc(&graph)
    }

    fn digests(&self, cycles: &[Vec<usize>]) -> Vec<Option<Digest>> {
        // Until its cycle is done, a file stands for its own text alone.
        let mut digests = self.files.iter().map(|file| file.digest).collect_vec();
        for cycle in cycles {
            let with_links = |&file: &usize| {
                let parts = [file].into_iter().chain(self.files[file].links.iter().copied());
                parts.map(|part| digests[part]).collect::<Option<Vec<_>>>().map(digest_of)
            };
            let members: Option<Vec<Digest>> = cycle.iter().map(with_links).collect();
            let whole = members.as_ref().map(|members| digest_of(members.iter().sorted()));
            for (position, &file) in cycle.iter().enumerate() {
                digests[file] =
                    members.as_ref().zip(whole).map(|(members, whole)| digest_of([members[position], whole]));
            }
        }
        digests
    }

    /// For each file, whether it is one of `listed` that no other of them leads to.
    fn entries(&self, cycles: &[Vec<usize>], listed: &[usize]) -> Vec<bool> {
        // The listed files got the first numbers.
        let count = listed.iter().max().map_or(0, |last| last + 1);
        let (mut is_entry, mut is_reached) = (vec![false; self.files.len()], vec![false; self.files.len()]);
        for cycle in cycles.iter().rev() {
            if cycle.iter().all(|&file| !is_reached[file]) {
                let Some(&first) = cycle.iter().min().filter(|&&first| first < count) else { continue };
                is_entry[first] = true;
            }
            cycle.iter().flat_map(|&file| self.references(file)).for_each(|other| is_reached[other] = true);
        }
        is_entry
    }
}

fn scan_file(path: &Path, context: &ReadContext) -> (Option<Digest>, Links) {
    let load = |path| context.store.load(Input::Path(path), &mut Vec::new()).ok();
    let Some(source) = load(path) else { return (None, Links::default()) };
    let links = Links::of(&source, context.clone());
    let parts = links.files.iter().filter(|_| links.is_closed).map(|part| Some(digest_of([&*load(part)?.text])));
    let texts: Option<Vec<Digest>> = [Some(digest_of([&*source.text]))].into_iter().chain(parts).collect();
    (texts.filter(|_| !links.is_doubtful).map(digest_of), links)
}

fn digest_of(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Digest {
    parts.into_iter().fold(Sha256::new(), Sha256::chain_update).finalize().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The schemas of a folder of XSDs, each given with the files that it includes.
    fn scan(files: &[(&str, &[&str])], edited: &str) -> Vec<FolderSchema> {
        let folder = tempfile::tempdir().unwrap();
        for (name, includes) in files {
            let links = includes.iter().map(|file| format!("<include schemaLocation='{file}.xsd'/>")).join("");
            let id = if *name == edited { "edited" } else { name };
            let text = format!("<schema xmlns='http://www.w3.org/2001/XMLSchema' id='{id}'>{links}</schema>");
            std::fs::write(folder.path().join(format!("{name}.xsd")), text).unwrap();
        }
        Options::new().schemas_in(folder.path()).unwrap()
    }

    #[test]
    fn an_edit_changes_the_digests_of_just_the_files_that_lead_to_it() {
        let files: [(&str, &[&str]); 7] =
            [("a", &["c"]), ("b", &[]), ("c", &["d"]), ("d", &["c"]), ("e", &["f"]), ("f", &["e"]), ("g", &["gone"])];
        let before = scan(&files, "");
        let names = |keep: &dyn Fn(usize) -> bool| (0..files.len()).filter(|&i| keep(i)).map(|i| files[i].0).join("");
        assert_eq!(names(&|i| before[i].is_entry), "abeg");
        assert_eq!(names(&|i| before[i].digest.is_none()), "g");
        for (edited, changed) in [("", ""), ("a", "a"), ("d", "acd"), ("f", "ef")] {
            let after = scan(&files, edited);
            assert_eq!(names(&|i| before[i].digest != after[i].digest), changed);
        }
    }
}
