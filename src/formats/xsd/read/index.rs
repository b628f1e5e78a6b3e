//! Numbers every definition and declaration of a schema, and resolves references to those numbers.
//!
//! With all numbers known beforehand, a reference never has to read what it refers to. So each later pass is a flat
//! loop, however long the chains of elements and types are.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::documents::{Documents, describe};
use super::item::{Item, ItemKey};
use super::syntax::of_version_1_1;
use super::tag::Tag;
use crate::diagnostic::{Error, Result};
use crate::regular::Count;
use crate::values::Datatype;
use crate::xml::XSD_NAMESPACE;

const TYPES_OF_1_1: [&str; 5] = ["anyAtomicType", "dateTimeStamp", "dayTimeDuration", "error", "yearMonthDuration"];

/// XSD's symbol spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Key,
    Notation,
}

impl Space {
    const ALL: [Space; 7] = [
        Space::Type,
        Space::Element,
        Space::Attribute,
        Space::Group,
        Space::AttributeGroup,
        Space::Key,
        Space::Notation,
    ];

    fn of(tag: Tag) -> Option<Space> {
        Some(match tag {
            Tag::SimpleType | Tag::ComplexType => Space::Type,
            Tag::Element => Space::Element,
            Tag::Attribute => Space::Attribute,
            Tag::Group => Space::Group,
            Tag::AttributeGroup => Space::AttributeGroup,
            Tag::Key | Tag::Keyref | Tag::Unique => Space::Key,
            Tag::Notation => Space::Notation,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        match self {
            Space::Type => "type",
            Space::Element => "element",
            Space::Attribute => "attribute",
            Space::Group => "group",
            Space::AttributeGroup => "attribute group",
            Space::Key => "key",
            Space::Notation => "notation",
        }
    }

    /// The number of the first that a schema defines. `xs:anyType` and the built-in simple types come before.
    pub fn first(self) -> usize {
        if self == Space::Type { 1 + Datatype::builtins().len() } else { 0 }
    }
}

/// A group or attribute group that `xs:redefine` replaces by one that does not mention it, and so must restrict it.
pub(super) struct Narrowing {
    pub space: Space,
    pub new: usize,
    pub old: usize,
}

pub(super) struct Index<'a> {
    pub documents: &'a Documents,
    /// By space: the top-level items in document order, then the local ones.
    items: [Vec<Item<'a>>; 7],
    global_elements: usize,
    names: FxHashMap<(Space, &'a str, &'a str), usize>,
    numbers: FxHashMap<ItemKey, usize>,
    /// The references by which a redefinition means what it replaces.
    originals: FxHashMap<ItemKey, usize>,
    pub narrowings: Vec<Narrowing>,
    /// Set when a reference fails that a skipped import might have met.
    needs_later_imports: &'a Cell<bool>,
}

impl<'a> Index<'a> {
    pub fn new(documents: &'a Documents, needs_later_imports: &'a Cell<bool>) -> Result<Self> {
        let mut index = Index {
            documents,
            items: Default::default(),
            global_elements: 0,
            names: FxHashMap::default(),
            numbers: FxHashMap::default(),
            originals: FxHashMap::default(),
            narrowings: Vec::new(),
            needs_later_imports,
        };
        let builtins = Datatype::builtins().iter().filter_map(|builtin| Some(builtin.name()?.local()));
        let builtins = ["anyType"].into_iter().chain(builtins).enumerate();
        index.names.extend(builtins.map(|(number, local)| ((Space::Type, XSD_NAMESPACE, local), number)));

        let mut globals = Vec::new();
        for item in documents.list.iter().flat_map(|document| Item::root(document).children()) {
            if item.tag == Tag::Redefine {
                globals.extend(item.children().filter(|&new| index.number(new).is_some()));
            } else if !index.is_builtin(item) {
                index.define(item)?;
                globals.push(item);
            }
        }
        index.global_elements = index.items[Space::Element as usize].len();
        for item in globals.into_iter().flat_map(Item::descendants) {
            match item.tag {
                Tag::Key | Tag::Keyref | Tag::Unique => index.define(item)?,
                Tag::Element if item.get("ref").is_some() => {}
                Tag::Element | Tag::SimpleType | Tag::ComplexType => _ = index.number(item),
                _ => {}
            }
        }
        index.apply_redefinitions()?;
        Ok(index)
    }

    /// The schema for schemas declares the built-in types, whose meaning it cannot give.
    fn is_builtin(&self, item: Item<'a>) -> bool {
        Space::of(item.tag) == Some(Space::Type)
            && self.find(Space::Type, &item.document.target, item.local_name()).is_some_and(|n| n < Space::Type.first())
    }

    fn number(&mut self, item: Item<'a>) -> Option<(Space, usize)> {
        let space = Space::of(item.tag)?;
        let items = &mut self.items[space as usize];
        let number = space.first() + items.len();
        items.push(item);
        self.numbers.insert(item.key(), number);
        Some((space, number))
    }

    fn define(&mut self, item: Item<'a>) -> Result<()> {
        let Some((space, number)) = self.number(item) else { return Ok(()) };
        let earlier = self.names.insert((space, &item.document.target, item.local_name()), number);
        match earlier.and_then(|earlier| self.item(space, earlier)) {
            None => Ok(()),
            Some(earlier) => Err(item
                .error(format!("the {} `{}` is defined twice", space.noun(), item.local_name()))
                .note(format!("the other is at {}", earlier.location()))
                .note("remove or rename one")),
        }
    }

    fn apply_redefinitions(&mut self) -> Result<()> {
        let documents = self.documents;
        for document in documents.innermost_first.iter().map(|&id| &documents.list[id]) {
            for &(link, redefined) in &document.parts {
                // Most redefinitions of one link are of one document, so the search for it is seldom repeated.
                let mut verified = redefined;
                for new in Item::at(document, document.tree.node(link)).children() {
                    let Some(space) = Space::of(new.tag) else { continue };
                    let old = self.names.insert((space, &document.target, new.local_name()), self.number_of(new));
                    let what = format!("the {} `{}`", space.noun(), new.local_name());
                    let file = documents.list[redefined].tree.file().display();
                    let missing =
                        || new.error(format!("{what} cannot be redefined, because {file} does not define it"));
                    let old = old.and_then(|old| self.item(space, old)).ok_or_else(missing)?;
                    if old.document.id == document.id
                        || old.document.id != verified && !documents.is_part_of(old.document.id, redefined)
                    {
                        let error = new.error(format!("{what} is defined twice, and neither replaces the other"));
                        return Err(error.note(format!("the other is at {}", old.location())));
                    }
                    verified = old.document.id;
                    self.link_to_original(space, new, old)?;
                }
            }
        }
        Ok(())
    }

    fn link_to_original(&mut self, space: Space, new: Item<'a>, old: Item<'a>) -> Result<()> {
        let (noun, name) = (space.noun(), new.local_name());
        let mentions_itself = |item: Item<'a>, attribute| {
            item.get(attribute).is_some_and(|written| item.expand(written).ok() == Some((&new.document.target, name)))
        };
        let mentions: Vec<Item<'a>> = match space {
            Space::Type => new.derivation().into_iter().filter(|&step| mentions_itself(step, "base")).collect(),
            _ => new.descendants().filter(|&inner| inner.tag == new.tag && mentions_itself(inner, "ref")).collect(),
        };
        let old = self.number_of(old);
        match mentions[..] {
            [] if space == Space::Type => {
                let error = new.error(format!("the redefinition of the type `{name}` does not derive from it"));
                return Err(error.note(format!("give it the base `{name}`")));
            }
            [] => self.narrowings.push(Narrowing { space, new: self.number_of(new), old }),
            [only] if only.count()? == Count::ONCE => _ = self.originals.insert(only.key(), old),
            [.., last] => {
                return Err(last.error(format!("the redefinition of the {noun} `{name}` may use it only exactly once")));
            }
        }
        Ok(())
    }

    /// With their numbers.
    pub fn items(&self, space: Space) -> impl Iterator<Item = (usize, Item<'a>)> {
        (space.first()..).zip(self.items[space as usize].iter().copied())
    }

    /// A built-in type has none.
    pub fn item(&self, space: Space, number: usize) -> Option<Item<'a>> {
        self.items[space as usize].get(number.checked_sub(space.first())?).copied()
    }

    /// The elements with lower numbers are the global ones.
    pub fn global_elements(&self) -> usize {
        self.global_elements
    }

    /// For any type and any declaration of an element, and for what stands at the top level.
    pub fn number_of(&self, item: Item<'a>) -> usize {
        self.numbers[&item.key()]
    }

    pub fn find(&self, space: Space, namespace: &str, local: &str) -> Option<usize> {
        self.names.get(&(space, namespace, local)).copied()
    }

    /// Whether references by its name mean `item`, which they do unless it is local or has been redefined.
    pub fn owns_name(&self, space: Space, item: Item<'a>) -> bool {
        self.find(space, &item.document.target, item.local_name()) == Some(self.number_of(item))
    }

    /// What the name in an attribute of `item` refers to, if it has that attribute.
    pub fn follow(&self, space: Space, item: Item<'a>, attribute: &str) -> Result<Option<usize>> {
        item.get(attribute).map(|written| self.resolve(space, item, written)).transpose()
    }

    pub fn resolve(&self, space: Space, item: Item<'a>, written: &'a str) -> Result<usize> {
        if let Some(&original) = self.originals.get(&item.key()) {
            return Ok(original);
        }
        let (namespace, local) = item.expand(written)?;
        let document = item.document;
        let visible =
            *namespace == *document.target || namespace == XSD_NAMESPACE || document.imports.contains(namespace);
        let found = self.find(space, namespace, local).filter(|_| visible);
        found.ok_or_else(|| self.unresolved(space, written, (namespace, local), visible).at(item.location()))
    }

    fn unresolved(&self, space: Space, written: &str, (namespace, local): (&str, &str), visible: bool) -> Error {
        if space == Space::Type && namespace == XSD_NAMESPACE && TYPES_OF_1_1.contains(&local) {
            return of_version_1_1(&format!("the type `xs:{local}`"));
        }
        if visible && self.documents.later_imports.iter().any(|import| import.namespace == namespace) {
            self.needs_later_imports.set(true);
        }
        let (noun, place) = (space.noun(), describe(namespace));
        let error = Error::schema(format!("cannot find the {noun} `{written}`, which is `{local}` in {place}"));
        let is_loaded = self.documents.list.iter().any(|document| *document.target == *namespace);
        let elsewhere = self.names.keys().filter(|key| key.0 == space && key.2 == local && key.1 != namespace);
        let elsewhere = elsewhere.map(|key| key.1).min();
        let other_kind = Space::ALL.into_iter().find(|&other| self.find(other, namespace, local).is_some());
        error.note(match (elsewhere, other_kind) {
            (Some(other), _) if visible && is_loaded || namespace.is_empty() || namespace == XSD_NAMESPACE => {
                format!("there is one in {}: check the prefix and the default namespace", describe(other))
            }
            _ if !visible && namespace.is_empty() => "give the name a prefix, or add `<xs:import/>`".into(),
            _ if !visible => format!("this file must import it: add `<xs:import namespace=\"{namespace}\"/>`"),
            _ if !is_loaded && namespace != XSD_NAMESPACE => {
                let entry = format!("<uri name=\"{}\" uri=\"FILE\"/>", quick_xml::escape::escape(namespace));
                let flags = "name its file with --with, its folder with --search, or pass --catalog with";
                format!("its import has no `schemaLocation`: add one, {flags}: {entry}")
            }
            (_, Some(other)) => format!("only the {} of that name is defined", other.noun()),
            _ => "define it, or include the file that does".into(),
        })
    }
}
