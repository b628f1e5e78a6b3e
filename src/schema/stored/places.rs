//! Names, places in files, messages, and the files themselves.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::codec::{Flaw, Reader, Stored, Writer, record, variants};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Location};
use crate::grammar::{NameClass, NamePattern};
use crate::limits::{Limit, Limits};
use crate::origin::{Markup, Origin};
use crate::xml::{Name, NodeId, Source, Tree};

/// As large as a schema's file may be.
const ANY_EXPANSION: usize = 1 << 30;

record!(Name { namespace, local });
record!(Origin { location, documentation, markup });
record!(Limits { entity_expansion, depth, token_size, states, witness_size, decompressed });
variants!(Limit { 0 => EntityExpansion, 1 => Depth, 2 => TokenSize, 3 => States, 4 => WitnessSize, 5 => Decompressed });

impl Stored for NameClass {
    fn write(&self, to: &mut Writer) {
        self.is_open().write(to);
        to.list(self.mentioned_namespaces());
        to.list(self.mentioned_names());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        let is_open: bool = from.read()?;
        let listed = NameClass::namespaces(from.read::<Vec<_>>()?);
        let whole = if is_open { listed.complement() } else { listed };
        let exceptions = NameClass::names(from.read::<Vec<_>>()?);
        Ok(if whole.is_empty() {
            exceptions
        } else {
            whole.difference(&exceptions).union(&exceptions.difference(&whole))
        })
    }
}

impl Stored for NamePattern {
    fn write(&self, to: &mut Writer) {
        self.to_string().write(to);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        let text: String = from.read()?;
        // A root of a T-grammar may have a name that a user could not give.
        match text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')) {
            Some((namespace, local)) => Ok(Name::new(namespace, local).into()),
            None => text.parse().or(Err("a root has no name")),
        }
    }
}

fn write_file(file: &Path, to: &mut Writer) {
    to.shared(file, |to| file.to_owned().write(to));
}

fn read_file(from: &mut Reader<'_>) -> Result<Arc<Path>, Flaw> {
    from.shared(|from| from.read::<PathBuf>().map(Arc::from))
}

impl Stored for Location {
    fn write(&self, to: &mut Writer) {
        write_file(self.file(), to);
        (self.line().unwrap_or(0), self.column().unwrap_or(0)).write(to);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        Ok(Location::new(read_file(from)?, from.read()?, from.read()?))
    }
}

impl Stored for Diagnostic {
    fn write(&self, to: &mut Writer) {
        self.message().to_owned().write(to);
        self.limit().write(to);
        to.optional(self.location());
        to.list(self.notes());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        let message: String = from.read()?;
        let bare = match from.read()? {
            Some(limit) => Error::new(ErrorKind::Limit(limit), message).into(),
            None => Diagnostic::new(message),
        };
        let placed = bare.at(from.read::<Option<Location>>()?);
        Ok(from.read::<Vec<String>>()?.into_iter().fold(placed, Diagnostic::note))
    }
}

/// As its text, which is parsed again. An element is known by its place in document order.
impl Stored for Tree {
    fn write(&self, to: &mut Writer) {
        // Clones of a tree share the field that holds its file.
        to.shared::<Arc<Path>>(self.file(), |to| {
            write_file(self.file(), to);
            to.slice(self.source().as_bytes());
            self.removed().into_iter().map(NodeId::index).collect::<Vec<_>>().write(to);
        });
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        from.shared(|from| {
            let source = Source { path: read_file(from)?, text: from.read::<String>()?.into() };
            // It passed the limits under which it was first read, whatever those were.
            let limits = Limits {
                entity_expansion: ANY_EXPANSION,
                depth: usize::MAX,
                token_size: usize::MAX,
                ..Limits::default()
            };
            let tree = Tree::parse(&source, limits).or(Err("a source file is not well-formed"))?;
            let removed = from.read::<Vec<usize>>()?.into_iter().map(|place| node_of(&tree, place));
            let removed = removed.collect::<Result<Vec<_>, _>>()?;
            Ok(tree.without(&removed))
        })
    }
}

fn node_of(tree: &Tree, place: usize) -> Result<NodeId, Flaw> {
    let id = u32::try_from(place).map(NodeId::from_raw_unchecked);
    id.ok().filter(|&id| tree.has(id)).ok_or("a declaration is not in its file")
}

impl Stored for Markup {
    fn write(&self, to: &mut Writer) {
        self.tree.write(to);
        self.node().id().index().write(to);
        self.about.write(to);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self, Flaw> {
        let tree: Tree = from.read()?;
        let mut markup = Markup::of(tree.node(node_of(&tree, from.read()?)?));
        markup.about = from.read()?;
        Ok(markup)
    }
}
