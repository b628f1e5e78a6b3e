//! The XML syntax. Elements and attributes of other namespaces are annotations, and only documentation and default
//! values are kept of them.

use std::path::Path;
use std::rc::Rc;

use super::datatypes::{Parameter, TypeName, check_library};
use super::files::{Files, Link};
use super::syntax::{Component, Kind, Names, Node, Operator, Wrapper, documentation};
use crate::diagnostic::{Error, Result};
use crate::formats::rng::{ANNOTATIONS, RELAX_NG};
use crate::origin::Origin;
use crate::xml::{self, Name, Prefixes, Source, Tree, excerpt, is_blank, is_ncname, split_qname, trim};

pub(super) fn parse(source: &Source, namespace: &str, files: &mut Files) -> Result<Node> {
    let tree = Tree::parse(source, files.context.limits)?;
    let root = tree.root();
    if root.name().namespace != RELAX_NG {
        let error = Error::schema(format!("`{}` is not an element of RELAX NG 1.0", root.name().written));
        return Err(error.at(root.location()).note(format!("its namespace must be \"{RELAX_NG}\"")));
    }
    let outside = Tag { node: root, namespace, library: "", base: Rc::from(&*source.path), after: None };
    let mut parser = Parser { files };
    let root = parser.tag(root, None, &outside)?;
    parser.pattern(&root)
}

/// An element of RELAX NG, with what it inherits.
struct Tag<'t> {
    node: xml::Node<'t>,
    namespace: &'t str,
    library: &'t str,
    base: Rc<Path>,
    /// The element that follows it, which documents a tag that can hold only text.
    after: Option<xml::Node<'t>>,
}

/// The prefixes of a `value`, whose default namespace is its `ns`.
impl Prefixes for Tag<'_> {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        if prefix.is_empty() { Some(self.namespace) } else { self.node.namespace_of(prefix) }
    }
}

impl<'t> Tag<'t> {
    fn name(&self) -> &'t str {
        self.node.name().local
    }

    fn holds_text(&self) -> bool {
        matches!(self.name(), "value" | "param" | "name")
    }

    fn error(&self, problem: &str, remedy: &str) -> Error {
        Error::schema(format!("`{}` {problem}", self.name())).at(self.node.location()).note(remedy)
    }

    fn origin(&self) -> Origin {
        let notes = self.node.children().chain(self.after.filter(|_| self.holds_text()));
        let notes = notes.filter(|note| (note.name().local, note.name().namespace) == ("documentation", ANNOTATIONS));
        Origin::new(Some(self.node.location()), documentation(notes.map(xml::Node::text)))
    }

    fn required(&self, attribute: &str) -> Result<&'t str> {
        self.node
            .attribute(attribute)
            .ok_or_else(|| self.error(&format!("lacks the attribute `{attribute}`"), "add it"))
    }

    fn ncname(&self, attribute: &str) -> Result<&'t str> {
        let name = trim(self.required(attribute)?);
        let problem = || format!("has the {attribute} {}, which is no name without a colon", excerpt(name));
        if is_ncname(name) { Ok(name) } else { Err(self.error(&problem(), "rename it")) }
    }

    fn type_name(&self) -> Result<TypeName<'t>> {
        Ok(TypeName { library: self.library, local: self.ncname("type")? })
    }

    fn link(&self) -> Result<Link<'_>> {
        Ok(Link { href: self.required("href")?, base: &self.base, namespace: self.namespace, at: self.node.location() })
    }

    /// Tests its attributes and its text.
    fn check(&self) -> Result<()> {
        let own: &[&str] = match self.name() {
            "element" | "attribute" | "ref" | "parentRef" | "param" => &["name"],
            "define" => &["name", "combine"],
            "start" => &["combine"],
            "data" | "value" => &["type"],
            "include" | "externalRef" => &["href"],
            _ => &[],
        };
        let is_known = |local| matches!(local, "ns" | "datatypeLibrary") || own.contains(&local);
        let mut names = self.node.attributes().map(|attribute| attribute.name);
        if let Some(name) =
            names.find(|it| it.namespace == RELAX_NG || (it.namespace.is_empty() && !is_known(it.local)))
        {
            let remedy = "correct it, or put it in a namespace of your own to make it an annotation";
            return Err(self.error(&format!("takes no attribute `{}`", name.written), remedy));
        }
        if self.holds_text() && self.node.children().next().is_some() {
            return Err(self.error("can hold only text", "put annotations after it"));
        }
        match self.node.own_text().find(|text| !self.holds_text() && !is_blank(text)) {
            Some(text) => {
                Err(self.error(&format!("cannot hold the text {}", excerpt(trim(text))), "make it a comment"))
            }
            None => Ok(()),
        }
    }
}

struct Parser<'f, 'c> {
    files: &'f mut Files<'c>,
}

impl Parser<'_, '_> {
    fn tag<'t>(&mut self, node: xml::Node<'t>, after: Option<xml::Node<'t>>, outer: &Tag<'t>) -> Result<Tag<'t>> {
        let library = node.attribute("datatypeLibrary");
        library.map(check_library).transpose().map_err(|error| error.at(node.location()))?;
        let base = node.attribute("xml:base").map(|base| self.files.context.rebase(&outer.base, base).into());
        let tag = Tag {
            node,
            namespace: node.attribute("ns").unwrap_or(outer.namespace),
            library: library.unwrap_or(outer.library),
            base: base.unwrap_or_else(|| outer.base.clone()),
            after,
        };
        tag.check().map(|()| tag)
    }

    fn children<'t>(&mut self, outer: &Tag<'t>) -> Result<Vec<Tag<'t>>> {
        let (mut nodes, mut tags) = (outer.node.children().peekable(), Vec::new());
        while let Some(node) = nodes.next() {
            if node.name().namespace == RELAX_NG {
                tags.push(self.tag(node, nodes.peek().copied(), outer)?);
            }
        }
        Ok(tags)
    }

    /// Also gives an error the place of `tag`, unless it has one.
    fn nested<T>(&mut self, tag: &Tag, parse: impl FnOnce(&mut Self, &[Tag]) -> Result<T>) -> Result<T> {
        let inner = self.files.enter().and_then(|()| self.children(tag));
        let result = inner.and_then(|inner| parse(self, &inner));
        self.files.leave();
        result.map_err(|error| error.at(tag.node.location()))
    }

    fn pattern(&mut self, tag: &Tag) -> Result<Node> {
        let origin = tag.origin();
        let kind = self.nested(tag, |parser, inner| parser.kind(tag, inner, &origin))?;
        Ok(Node { kind, origin })
    }

    fn kind(&mut self, tag: &Tag, inner: &[Tag], origin: &Origin) -> Result<Kind> {
        let mut wrapped = |wrapper| Ok(Kind::Wrapped(wrapper, self.joined(Operator::Group, tag, inner)?));
        let leaf = match tag.name() {
            "optional" => return wrapped(Wrapper::Optional),
            "zeroOrMore" => return wrapped(Wrapper::ZeroOrMore),
            "oneOrMore" => return wrapped(Wrapper::OneOrMore),
            "mixed" => return wrapped(Wrapper::Mixed),
            "list" => return wrapped(Wrapper::List),
            "group" => return Ok(Kind::Joined(Operator::Group, self.patterns(tag, inner)?)),
            "interleave" => return Ok(Kind::Joined(Operator::Interleave, self.patterns(tag, inner)?)),
            "choice" => return Ok(Kind::Joined(Operator::Choice, self.patterns(tag, inner)?)),
            "element" => {
                let (names, content) = self.named(tag, inner, tag.namespace)?;
                return Ok(Kind::Element(names.class, self.joined(Operator::Group, tag, content)?));
            }
            "attribute" => return self.attribute(tag, inner),
            "data" => return self.data(tag, inner),
            "grammar" => return self.components(inner, false).map(Kind::Grammar),
            "empty" => Kind::Empty,
            "text" => Kind::Text,
            "notAllowed" => Kind::NotAllowed,
            "ref" | "parentRef" => Kind::Ref { name: tag.ncname("name")?.into(), in_parent: tag.name() == "parentRef" },
            "externalRef" => self.files.external(&tag.link()?)?,
            "value" => {
                let ty = if tag.node.attribute("type").is_some() { tag.type_name()? } else { TypeName::TOKEN };
                Kind::Data(ty.value(tag.node.text(), tag, origin)?, None)
            }
            _ => return Err(tag.error("is no pattern", "expected one such as `element`, `choice`, `ref` or `data`")),
        };
        at_most(0, tag, inner).map(|()| leaf)
    }

    fn patterns(&mut self, outer: &Tag, tags: &[Tag]) -> Result<Vec<Node>> {
        if tags.is_empty() {
            return Err(
                outer.error("has no pattern", "write `<empty/>` for no content, or `<notAllowed/>` for no match")
            );
        }
        tags.iter().map(|tag| self.pattern(tag)).collect()
    }

    fn joined(&mut self, operator: Operator, outer: &Tag, tags: &[Tag]) -> Result<Box<Node>> {
        Ok(Box::new(Node::joined(operator, self.patterns(outer, tags)?, &outer.node.location().into())))
    }

    fn attribute(&mut self, tag: &Tag, inner: &[Tag]) -> Result<Kind> {
        let (names, patterns) = self.named(tag, inner, tag.node.attribute("ns").unwrap_or_default())?;
        at_most(1, tag, patterns)?;
        let value = match patterns.first() {
            Some(only) => self.pattern(only)?,
            None => Node { kind: Kind::Text, origin: Origin::default() },
        };
        let default =
            tag.node.attributes().find(|it| (it.name.local, it.name.namespace) == ("defaultValue", ANNOTATIONS));
        Ok(Kind::Attribute {
            names: names.of_attribute()?,
            value: Box::new(value),
            default: default.map(|it| it.value.into()),
        })
    }

    fn data(&mut self, tag: &Tag, inner: &[Tag]) -> Result<Kind> {
        let (parameters, except) = match inner.split_last() {
            Some((last, before)) if last.name() == "except" => {
                (before, Some(self.nested(last, |parser, inner| parser.joined(Operator::Choice, last, inner))?))
            }
            _ => (inner, None),
        };
        let parameter = |tag: &Tag| match tag.name() {
            "param" => {
                Ok(Parameter { name: tag.ncname("name")?.into(), value: tag.node.text().into(), origin: tag.origin() })
            }
            _ => Err(tag.error("cannot stand here", "`data` holds any number of `param`, and then one `except`")),
        };
        let parameters = parameters.iter().map(parameter).collect::<Result<_>>()?;
        Ok(Kind::Data(tag.type_name()?.data(parameters, &mut self.files.context.warnings)?, except))
    }

    /// The names of an `element` or an `attribute`, and the tags after them.
    fn named<'a, 't>(&mut self, tag: &Tag, inner: &'a [Tag<'t>], default: &str) -> Result<(Names, &'a [Tag<'t>])> {
        match (tag.node.attribute("name"), inner) {
            (Some(name), _) => Ok((self.qualified(tag, name, default)?, inner)),
            (None, [first, rest @ ..]) => Ok((self.names(first)?, rest)),
            (None, []) => Err(tag.error("has no name", "give it the attribute `name`, or a name class")),
        }
    }

    fn qualified(&mut self, tag: &Tag, written: &str, default: &str) -> Result<Names> {
        let Some((prefix, local)) = split_qname(trim(written)) else {
            return Err(
                tag.error(&format!("has {}, which is no name", excerpt(written)), "write `local` or `prefix:local`")
            );
        };
        let Some(namespace) = (if prefix.is_empty() { Some(default) } else { tag.node.namespace_of(prefix) }) else {
            let remedy = format!("add xmlns:{prefix}=\"...\"");
            return Err(tag.error(&format!("uses the prefix `{prefix}`, which is not declared"), &remedy));
        };
        if !prefix.is_empty() {
            self.files.note_prefix(prefix, namespace);
        }
        Ok(Names::name(Name::new(namespace, local)))
    }

    fn names(&mut self, tag: &Tag) -> Result<Names> {
        self.nested(tag, |parser, inner| match tag.name() {
            "name" => parser.qualified(tag, tag.node.text(), tag.namespace),
            "choice" => parser.choice_of_names(tag, inner),
            "anyName" => Names::any_name(parser.excepted_names(tag, inner)?),
            "nsName" => Names::namespace(tag.namespace, parser.excepted_names(tag, inner)?),
            _ => Err(tag.error("is no name class", "expected `name`, `anyName`, `nsName` or `choice`")),
        })
    }

    fn choice_of_names(&mut self, outer: &Tag, tags: &[Tag]) -> Result<Names> {
        if tags.is_empty() {
            return Err(outer.error("has no name class", "add a `name`"));
        }
        Ok(Names::choice(tags.iter().map(|tag| self.names(tag)).collect::<Result<_>>()?))
    }

    fn excepted_names(&mut self, wildcard: &Tag, inner: &[Tag]) -> Result<Names> {
        match inner {
            [] => Ok(Names::default()),
            [only] if only.name() == "except" => self.nested(only, |parser, inner| parser.choice_of_names(only, inner)),
            _ => Err(wildcard.error("can hold only one `except`", "put all that it leaves out into that")),
        }
    }

    fn components(&mut self, tags: &[Tag], are_overrides: bool) -> Result<Vec<Component>> {
        let mut components = Vec::new();
        for tag in tags {
            components.extend(self.nested(tag, |parser, inner| match tag.name() {
                "start" | "define" => parser.component(tag, inner).map(|only| vec![only]),
                "div" => parser.components(inner, are_overrides),
                "include" if !are_overrides => {
                    let overrides = parser.components(inner, true)?;
                    parser.files.include(&tag.link()?, overrides)
                }
                _ => {
                    Err(tag.error("cannot stand here", "expected `start`, `define`, `div`, or in a grammar `include`"))
                }
            })?);
        }
        Ok(components)
    }

    fn component(&mut self, tag: &Tag, inner: &[Tag]) -> Result<Component> {
        let name = match tag.name() {
            "start" => at_most(1, tag, inner).map(|()| None)?,
            _ => Some(tag.ncname("name")?.into()),
        };
        let combine = match tag.node.attribute("combine").map(trim) {
            None => None,
            Some("choice") => Some(Operator::Choice),
            Some("interleave") => Some(Operator::Interleave),
            Some(other) => {
                return Err(
                    tag.error(&format!("cannot combine by {}", excerpt(other)), "write `choice` or `interleave`")
                );
            }
        };
        Ok(Component { name, combine, body: *self.joined(Operator::Group, tag, inner)?, origin: tag.origin() })
    }
}

fn at_most(most: usize, outer: &Tag, inner: &[Tag]) -> Result<()> {
    let remedy = if most == 0 { "remove it" } else { "there is room for one pattern; join them in a `choice`" };
    inner.get(most).map_or(Ok(()), |extra| Err(extra.error(&format!("is too much for `{}`", outer.name()), remedy)))
}
