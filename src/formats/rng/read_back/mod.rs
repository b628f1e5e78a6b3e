//! Reads RELAX NG by its own rules, as far as the writer uses them, and refuses the rest.
//!
//! It shares no code with the writer, so comparing what it reads with what was written checks both. A pattern becomes
//! a list of [`Form`]s, each of which tests attributes, text and children independently, as a type does.

mod data;
mod form;

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::form::{Content, Form};
use super::RELAX_NG;
use crate::diagnostic::{Error, ErrorKind, Origin, Result};
use crate::grammar::{Case, Element, ElementId, Grammar, Group, Model, NameClass, Role, Term, TypeId, Typing};
use crate::limits::{Limits, MAX_SCHEMA_NESTING};
use crate::regular::{Count, Regex};
use crate::values::{Solver, ValueSet};
use crate::xml::{self, Input, Name, Node, NodeId, Prefixes, Source, Tree};

/// One level of a schema can take a reference, a repetition and a group.
const MOST_NESTING: usize = 8 * MAX_SCHEMA_NESTING;
/// A level takes several frames, more than the caller's stack may have room for.
const STACK: usize = MOST_NESTING * 16 * 1024;

/// The documents that `text` accepts. It must allow the location hints on every element, since they are no part of one.
pub(crate) fn read_back(text: &str, limits: &Limits) -> Result<Grammar> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || read(text, limits));
        let thread = thread.map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start a thread: {cause}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn read(text: &str, limits: &Limits) -> Result<Grammar> {
    let tree = Tree::parse(&Source::read(Input::text("<RELAX NG output>", text))?, *limits)?;
    let mut reader = Reader {
        definitions: FxHashMap::default(),
        forms: FxHashMap::default(),
        sets: FxHashMap::default(),
        elements: IndexMap::default(),
        types: FxHashMap::default(),
        grammar: Grammar::default(),
        solver: Solver::new(*limits),
        limits: *limits,
        depth: 0,
    };
    let mut starts = Vec::new();
    for node in children(tree.root()) {
        match (tag(node), node.attribute("name")) {
            ("start", None) => starts.push(node),
            ("define", Some(name)) if reader.definitions.insert(name, node).is_none() => {}
            _ => return Err(unknown(node)),
        }
    }
    let (&[start], "grammar") = (&starts[..], tag(tree.root())) else { return Err(unknown(tree.root())) };
    reader.grammar.roots = reader.roots(start)?;
    for number in 0.. {
        let Some((&node, &id)) = reader.elements.get_index(number) else { break };
        reader.define_element(tree.node(node), id)?;
    }
    Ok(reader.grammar)
}

fn unknown(node: Node<'_>) -> Error {
    Error::schema(format!("this use of `{}` is beyond the RELAX NG that hedgerow reads", node.name().written))
        .at(node.location())
}

fn tag(node: Node<'_>) -> &str {
    if node.name().namespace == RELAX_NG { node.name().local } else { "" }
}

/// Without the annotations.
fn children(node: Node<'_>) -> impl Iterator<Item = Node<'_>> + Clone {
    node.children().filter(|child| child.name().namespace == RELAX_NG)
}

/// The value of the nearest attribute of this name, as `ns` and `datatypeLibrary` are inherited.
fn inherited<'t>(node: Node<'t>, name: &str) -> &'t str {
    std::iter::successors(Some(node), |node| node.parent()).find_map(|node| node.attribute(name)).unwrap_or_default()
}

fn qualified(node: Node<'_>, written: &str, default: &str) -> Result<NameClass> {
    let (prefix, local) = xml::split_qname(xml::trim(written)).ok_or_else(|| unknown(node))?;
    let namespace = if prefix.is_empty() { Some(default) } else { node.namespace_of(prefix) };
    Ok(NameClass::name(Name::new(namespace.ok_or_else(|| unknown(node))?, local)))
}

fn name_class(node: Node<'_>) -> Result<NameClass> {
    let inner = || {
        children(node)
            .map(name_class)
            .process_results(|parts| parts.tree_reduce(|a, b| a.union(&b)).unwrap_or_default())
    };
    match tag(node) {
        "name" => qualified(node, node.text(), inherited(node, "ns")),
        "anyName" => Ok(inner()?.complement()),
        "nsName" => Ok(NameClass::namespaces([inherited(node, "ns").into()]).difference(&inner()?)),
        "choice" | "except" => inner(),
        _ => Err(unknown(node)),
    }
}

/// The names of an `element` or an `attribute`, and its patterns.
fn named(node: Node<'_>) -> Result<(NameClass, Vec<Node<'_>>)> {
    let mut inner = children(node);
    let names = match (node.attribute("name"), tag(node)) {
        (Some(name), "element") => qualified(node, name, inherited(node, "ns"))?,
        (Some(name), _) => qualified(node, name, node.attribute("ns").unwrap_or_default())?,
        (None, _) => name_class(inner.next().ok_or_else(|| unknown(node))?)?,
    };
    Ok((names, inner.collect()))
}

struct Reader<'t> {
    definitions: FxHashMap<&'t str, Node<'t>>,
    /// What each definition has been found to mean, as content or as a set of values.
    forms: FxHashMap<NodeId, Rc<[Form]>>,
    sets: FxHashMap<NodeId, Option<ValueSet>>,
    /// In the order in which they were met, which is that in which they are defined.
    elements: IndexMap<NodeId, ElementId, FxBuildHasher>,
    types: FxHashMap<Form, TypeId>,
    grammar: Grammar,
    solver: Solver,
    limits: Limits,
    depth: usize,
}

impl<'t> Reader<'t> {
    fn definition(&self, reference: Node<'t>) -> Result<Node<'t>> {
        reference
            .attribute("name")
            .and_then(|name| self.definitions.get(name).copied())
            .ok_or_else(|| unknown(reference))
    }

    /// Also ends a circle of references that passes through no element.
    fn nested<T>(&mut self, node: Node<'t>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= MOST_NESTING {
            return Err(Error::schema("the patterns nest too deeply").at(node.location()));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn roots(&mut self, node: Node<'t>) -> Result<Vec<ElementId>> {
        match tag(node) {
            "element" => Ok(vec![self.element(node)]),
            "notAllowed" => Ok(Vec::new()),
            "ref" => self.nested(node, |reader| reader.roots(reader.definition(node)?)),
            "start" | "define" if children(node).count() != 1 => Err(unknown(node)),
            "start" | "define" | "choice" => children(node).map(|child| self.roots(child)).flatten_ok().collect(),
            _ => Err(unknown(node)),
        }
    }

    fn element(&mut self, node: Node<'t>) -> ElementId {
        *self.elements.entry(node.id()).or_insert_with(|| {
            let element = Element::new(NameClass::none(), Typing::Cases(Vec::new()));
            self.grammar.elements.push(Element { origin: node.location().into(), ..element })
        })
    }

    fn define_element(&mut self, node: Node<'t>, id: ElementId) -> Result<()> {
        let (names, patterns) = named(node)?;
        let mut cases = Vec::new();
        for form in self.group(node, patterns)? {
            let (tags, nil, form) = form.without_xsi().ok_or_else(|| unknown(node))?;
            let types = &mut self.grammar.types;
            let ty =
                *self.types.entry(form).or_insert_with_key(|form| types.push(form.to_type(node.location().into())));
            cases.push(Case { tags, nil, ty });
        }
        let element = &mut self.grammar.elements[id];
        (element.names, element.typing) = (names, Typing::Cases(cases));
        Ok(())
    }

    fn pattern(&mut self, node: Node<'t>) -> Result<Vec<Form>> {
        if let Some(set) = self.set(node)? {
            return Ok(vec![Form::of(Content::Data(set))]);
        }
        let inner = children(node).collect_vec();
        self.nested(node, |reader| match tag(node) {
            "empty" => Ok(vec![Form::children(Regex::EMPTY)]),
            "notAllowed" => Ok(Vec::new()),
            "text" => Ok(vec![Form::of(Content::Mixed(Regex::EMPTY))]),
            "element" => Ok(vec![Form::children(Regex::Symbol(Term::Element(reader.element(node))))]),
            "attribute" => reader.attribute(node),
            "ref" => reader.reference(node),
            "group" => reader.group(node, inner),
            "choice" | "interleave" => reader.unordered(node, inner),
            _ => reader.group(node, inner).and_then(|forms| wrapped(node, forms)),
        })
    }

    fn attribute(&mut self, node: Node<'t>) -> Result<Vec<Form>> {
        let (names, patterns) = named(node)?;
        let values = match patterns[..] {
            [] => ValueSet::any(),
            [only] => self.whole_value(only)?,
            _ => return Err(unknown(node)),
        };
        Ok(vec![Form::attribute(names, values).ok_or_else(|| unknown(node))?])
    }

    /// Children that a definition stands for become a group, so that the grammar stays as small as the text.
    fn reference(&mut self, node: Node<'t>) -> Result<Vec<Form>> {
        let definition = self.definition(node)?;
        if !self.forms.contains_key(&definition.id()) {
            let mut forms = self.group(definition, children(definition).collect())?;
            for form in &mut forms {
                if let Content::Children(model) | Content::Mixed(model) = &mut form.content
                    && !model.is_empty()
                    && !matches!(model.as_repeat().0, Regex::Symbol(_))
                {
                    let (role, origin) =
                        (Role::Labelled(definition.attribute("name").unwrap_or_default().into()), Origin::default());
                    let group = Group { role, model: model.substitute(&mut |&term| Model::from(term)), origin };
                    *model = Regex::Symbol(Term::Group(self.grammar.groups.push(group)));
                }
            }
            self.forms.insert(definition.id(), forms.into());
        }
        Ok(self.forms[&definition.id()].to_vec())
    }

    fn group(&mut self, node: Node<'t>, patterns: Vec<Node<'t>>) -> Result<Vec<Form>> {
        let mut forms = vec![Form::children(Regex::EMPTY)];
        for pattern in patterns {
            let next = self.pattern(pattern)?;
            self.limits.check_states("the choices of attributes in this pattern", forms.len() * next.len())?;
            forms = form::followed_by(forms, &next).ok_or_else(|| unknown(node))?;
        }
        Ok(forms)
    }

    fn unordered(&mut self, node: Node<'t>, patterns: Vec<Node<'t>>) -> Result<Vec<Form>> {
        let mut parts = Vec::new();
        for pattern in patterns {
            parts.push(self.pattern(pattern)?);
        }
        if tag(node) == "choice" {
            return Ok(form::choice(parts.concat()));
        }
        let models: Option<Vec<_>> = parts.iter().map(|forms| form::only_children(forms)).collect();
        Ok(vec![Form::children(Regex::all(models.ok_or_else(|| unknown(node))?))])
    }
}

/// The forms of a tag that repeats its content, makes it optional or mixes it with text.
fn wrapped(node: Node<'_>, forms: Vec<Form>) -> Result<Vec<Form>> {
    let repeated = |count| match (form::only_children(&forms), &forms[..]) {
        (Some(model), _) => Some(vec![Form::children(model.repeat(count))]),
        (None, [only]) => only.repeated_attribute(count).map(|form| vec![form]),
        _ => None,
    };
    let found = match tag(node) {
        "optional" => repeated(Count::OPTIONAL)
            .or_else(|| Some(form::choice([&forms[..], &[Form::children(Regex::EMPTY)]].concat()))),
        "zeroOrMore" => repeated(Count::STAR),
        "oneOrMore" => repeated(Count::PLUS),
        "mixed" => form::only_children(&forms).map(|model| vec![Form::of(Content::Mixed(model))]),
        _ => None,
    };
    found.ok_or_else(|| unknown(node))
}
