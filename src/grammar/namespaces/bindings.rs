//! Which namespace each prefix has at each rule of a grammar whose names are as written.
//!
//! A prefix that all defaults agree on has that namespace everywhere. The others are *contested*: their bindings flow
//! from each element to those that it can contain, and a rule gets one copy for each way in which the contested
//! prefixes that matter below it can be bound. Most DTDs contest nothing, and then each rule has one copy.

use std::sync::Arc;

use bit_set::BitSet;
use indexmap::{IndexMap, IndexSet};
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};
use smallvec::SmallVec;

use super::ANY_GROUP;
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::{Attribute, ElementId, Grammar, Group, GroupId, Model, Role, Term, TypeId};
use crate::limits::Limits;
use crate::values::{Shape, ValueSet};
use crate::xml::{Name, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};

#[derive(Clone, Copy)]
pub(super) enum Rule {
    Element(ElementId),
    Type(TypeId),
    Group(GroupId),
}

/// For each contested prefix, the index of its namespace. Where it does not matter, that is 0.
pub(super) type Scope = SmallVec<[usize; 2]>;

pub(super) struct Bindings<'g> {
    grammar: &'g Grammar,
    /// The namespaces that each prefix is given anywhere. The first holds where no element has declared it.
    namespaces: IndexMap<&'g str, IndexSet<Arc<str>>>,
    /// The contested prefixes, with the rules at which each matters.
    contested: IndexMap<&'g str, BitSet>,
    /// What each type declares.
    declarations: Vec<Vec<(&'g str, Arc<str>)>>,
    /// For each rule, the scopes of its copies, and the number of the first among the copies of its kind.
    copies: Vec<(usize, IndexSet<Scope>)>,
    outermost: Scope,
}

impl<'g> Bindings<'g> {
    pub fn of(grammar: &'g Grammar, limits: &Limits, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let declarations = grammar.types.iter().map(|ty| {
            let declare =
                |attribute: &'g Attribute| Some((declared_prefix(&attribute.name)?, default(attribute, warnings)?));
            ty.head
                .attributes
                .iter()
                .filter_map(declare)
                .filter(|(prefix, uri)| prefix.is_empty() || !uri.is_empty())
                .collect()
        });
        let mut bindings = Bindings {
            grammar,
            namespaces: IndexMap::new(),
            contested: IndexMap::new(),
            declarations: declarations.collect(),
            copies: Vec::new(),
            outermost: Scope::new(),
        };
        let graph = bindings.containment();
        let tops = bindings.tops(&graph);
        bindings.find_contested(&graph, &tops);
        bindings.flow(&graph, tops, limits)?;
        let mut attributes = grammar.types.iter().flat_map(|ty| &ty.head.attributes);
        if !bindings.namespaces.contains_key("")
            && let Some(open) = attributes.find(|it| it.name.local() == "xmlns" && !it.values.is_nothing())
        {
            warnings.push(
                Diagnostic::new("`xmlns` has no default, so the DTD's elements are taken to be in no namespace")
                    .at(open.origin.location.clone())
                    .note("to give them one, declare it as: xmlns CDATA #FIXED \"...\""),
            );
        }
        Ok(bindings)
    }

    /// The (prefix, namespace) pairs that the defaults give.
    pub fn declared(&self) -> impl Iterator<Item = (Arc<str>, Arc<str>)> {
        let pairs = self.namespaces.iter().flat_map(|(&prefix, all)| all.iter().map(move |one| (prefix, one)));
        pairs
            .filter(|(_, namespace)| !namespace.is_empty())
            .map(|(prefix, namespace)| (prefix.into(), namespace.clone()))
    }

    pub fn namespace(&self, prefix: &str, scope: &Scope) -> Option<Arc<str>> {
        match self.namespaces.get(prefix) {
            _ if prefix == "xml" => Some(XML_NAMESPACE.into()),
            Some(all) => Some(all[self.contested.get_index_of(prefix).map_or(0, |index| scope[index])].clone()),
            None => prefix.is_empty().then(Arc::default),
        }
    }

    /// The scope around the document element.
    pub fn outermost(&self) -> &Scope {
        &self.outermost
    }

    /// The scope at and below an element of the type `ty`.
    pub fn inside(&self, ty: TypeId, outer: &Scope) -> Scope {
        let mut scope = outer.clone();
        for (prefix, namespace) in &self.declarations[ty.index()] {
            if let Some(index) = self.contested.get_index_of(prefix) {
                scope[index] = self.namespaces[prefix].get_index_of(namespace).unwrap_or(0);
            }
        }
        scope
    }

    /// The numbers and the scopes of a rule's copies.
    pub fn copies(&self, rule: Rule) -> impl Iterator<Item = (usize, &Scope)> {
        let (first, scopes) = &self.copies[self.node(rule).index()];
        (*first..).zip(scopes)
    }

    /// The number of the copy that a mention in `scope` means.
    pub fn copy(&self, rule: Rule, scope: &Scope) -> usize {
        let node = self.node(rule);
        let (first, scopes) = &self.copies[node.index()];
        first + if scopes.len() > 1 { scopes.get_index_of(&self.relevant(node, scope)).unwrap_or(0) } else { 0 }
    }

    fn node(&self, rule: Rule) -> NodeIndex {
        let (elements, types) = (self.grammar.elements.len(), self.grammar.types.len());
        NodeIndex::new(match rule {
            Rule::Element(id) => id.index(),
            Rule::Type(id) => elements + id.index(),
            Rule::Group(id) => elements + types + id.index(),
        })
    }

    /// From each rule to those that it mentions. `ANY` says nothing about where an element belongs, and has no edges.
    fn containment(&self) -> DiGraph<Rule, ()> {
        let (grammar, mut graph) = (self.grammar, DiGraph::new());
        let rules = (grammar.elements.indices().map(Rule::Element))
            .chain(grammar.types.indices().map(Rule::Type))
            .chain(grammar.groups.indices().map(Rule::Group));
        rules.for_each(|rule| _ = graph.add_node(rule));
        let mentions = |model: &Model| -> Vec<Rule> {
            let rule = |term| match term {
                Term::Element(id) => Rule::Element(id),
                Term::Group(id) => Rule::Group(id),
            };
            model.symbols().into_iter().map(|particle| rule(particle.term)).collect()
        };
        if self.declarations.iter().all(Vec::is_empty) {
            return graph;
        }
        for node in graph.node_indices() {
            let mentioned = match graph[node] {
                Rule::Element(id) => grammar.types_as_written(id).into_iter().map(Rule::Type).collect(),
                Rule::Type(id) => mentions(&grammar[id].children),
                Rule::Group(id) if is_any(&grammar[id]) => Vec::new(),
                Rule::Group(id) => mentions(&grammar[id].model),
            };
            mentioned.into_iter().for_each(|rule| _ = graph.add_edge(node, self.node(rule), ()));
        }
        graph
    }

    fn declares(&self, rule: Rule, prefix: &str) -> bool {
        match rule {
            Rule::Type(id) => self.declarations[id.index()].iter().any(|&(declared, _)| declared == prefix),
            Rule::Element(id) => {
                self.grammar.types_as_written(id).into_iter().all(|ty| self.declares(Rule::Type(ty), prefix))
            }
            Rule::Group(_) => false,
        }
    }

    /// The rules that nothing else contains. Of several that contain each other, those with a default namespace.
    fn tops(&self, graph: &DiGraph<Rule, ()>) -> Vec<NodeIndex> {
        let components = kosaraju_scc(graph);
        let mut component_of = vec![0; graph.node_count()];
        for (index, component) in components.iter().enumerate() {
            component.iter().for_each(|node| component_of[node.index()] = index);
        }
        let mut tops = Vec::new();
        for (index, component) in components.iter().enumerate() {
            let mut containers = component.iter().flat_map(|&node| graph.neighbors_directed(node, Incoming));
            if containers.all(|container| component_of[container.index()] == index) {
                let is_element = |node: &&NodeIndex| matches!(graph[**node], Rule::Element(_));
                let is_declaring = |node: &&NodeIndex| is_element(node) && self.declares(graph[**node], "");
                let declaring: Vec<NodeIndex> = component.iter().filter(is_declaring).copied().collect();
                tops.extend(if declaring.is_empty() { component } else { &declaring });
            }
        }
        tops
    }

    fn find_contested(&mut self, graph: &DiGraph<Rule, ()>, tops: &[NodeIndex]) {
        // A top element without a default namespace is in none if it holds elements that have one, as a report may
        // hold SVG. If it does not, it is a stray member of the one vocabulary.
        let mut hosts = Dfs::empty(Reversed(graph));
        hosts.stack.extend(
            graph.node_indices().filter(|&node| matches!(graph[node], Rule::Type(_)) && self.declares(graph[node], "")),
        );
        while hosts.next(Reversed(graph)).is_some() {}
        let defaults = self.declarations.iter().flatten().filter(|(prefix, _)| prefix.is_empty());
        let is_host = |&top: &NodeIndex| {
            matches!(graph[top], Rule::Element(_)) && hosts.discovered[top.index()] && !self.declares(graph[top], "")
        };
        if tops.iter().any(is_host) || defaults.collect::<IndexSet<_>>().len() > 1 {
            self.namespaces.entry("").or_default().insert(Arc::default());
        }
        for (prefix, namespace) in self.declarations.iter().flatten() {
            self.namespaces.entry(prefix).or_default().insert(namespace.clone());
        }
        let contested = self.namespaces.iter().filter(|(_, all)| all.len() > 1);
        self.contested = contested.map(|(&prefix, _)| (prefix, self.where_it_matters(prefix, graph))).collect();
        self.outermost = SmallVec::from_elem(0, self.contested.len());
    }

    /// The rules at or below which `prefix` is used before it is declared again.
    fn where_it_matters(&self, prefix: &str, graph: &DiGraph<Rule, ()>) -> BitSet {
        let prefix_of = |name: &'g Name| name.local().split_once(':').map(|(prefix, _)| prefix);
        let uses = |node: &NodeIndex| match graph[*node] {
            Rule::Element(id) => {
                self.grammar[id].names.mentioned_names().iter().any(|name| prefix_of(name).unwrap_or("") == prefix)
            }
            Rule::Type(id) => {
                // The values of `xsi:type` may use any prefix.
                let is_tag = |name: &Name| name.local() == "xsi:type";
                let mut names = self.grammar[id].head.attributes.iter().map(|attribute| &attribute.name);
                names.any(|name| prefix_of(name) == Some(prefix) || is_tag(name))
            }
            Rule::Group(_) => false,
        };
        let (mut matters, mut pending) = (BitSet::new(), graph.node_indices().filter(uses).collect::<Vec<_>>());
        while let Some(node) = pending.pop() {
            if !self.declares(graph[node], prefix) && matters.insert(node.index()) {
                pending.extend(graph.neighbors_directed(node, Incoming));
            }
        }
        matters
    }

    fn relevant(&self, node: NodeIndex, scope: &Scope) -> Scope {
        let matters = self.contested.values().map(|rules| rules.contains(node.index()));
        matters.zip(scope).map(|(matters, &namespace)| if matters { namespace } else { 0 }).collect()
    }

    fn flow(&mut self, graph: &DiGraph<Rule, ()>, tops: Vec<NodeIndex>, limits: &Limits) -> Result<()> {
        self.copies = vec![Default::default(); graph.node_count()];
        let mut pending: Vec<(NodeIndex, Scope)> = tops.into_iter().map(|top| (top, self.outermost.clone())).collect();
        let mut work = 0;
        while let Some((node, scope)) = pending.pop() {
            let scope = self.relevant(node, &scope);
            if !self.copies[node.index()].1.insert(scope.clone()) {
                continue;
            }
            let inner = if let Rule::Type(ty) = graph[node] { self.inside(ty, &scope) } else { scope };
            pending.extend(graph.neighbors(node).map(|next| (next, inner.clone())));
            if self.copies[node.index()].1.len() > 1 {
                work += (1 + graph.neighbors(node).count()) * inner.len();
                limits.check_states("giving namespaces to the DTD", work)?;
            }
        }
        let mut counts = [0; 3];
        for (rule, (first, scopes)) in graph.node_weights().zip(&mut self.copies) {
            let count = match rule {
                Rule::Element(_) => &mut counts[0],
                Rule::Type(_) => &mut counts[1],
                Rule::Group(_) => &mut counts[2],
            };
            scopes.sort();
            *first = std::mem::replace(count, *count + scopes.len());
        }
        Ok(())
    }
}

pub(super) fn is_any(group: &Group) -> bool {
    matches!(&group.role, Role::Labelled(label) if &**label == ANY_GROUP)
}

/// The prefix that an attribute of this name declares.
pub(crate) fn declared_prefix(name: &Name) -> Option<&str> {
    let rest = name.local().strip_prefix("xmlns")?;
    if rest.is_empty() { Some("") } else { rest.strip_prefix(':') }
}

/// The namespace that a declaration has unless the document says otherwise.
fn default(attribute: &Attribute, warnings: &mut Vec<Diagnostic>) -> Option<Arc<str>> {
    let values = listed(&attribute.allowed()).unwrap_or_default();
    let used = attribute.preset.as_ref().map(|preset| preset.value.text().into()).or(values.first().cloned())?;
    if values.len() != 1 {
        let message = format!("`{}` allows several namespaces, and only \"{used}\" is used", attribute.name);
        let warning =
            Diagnostic::new(message).at(attribute.origin.location.clone()).note("make the one you mean #FIXED");
        warnings.extend((!warnings.contains(&warning)).then_some(warning));
    }
    Some(used)
}

/// The members of a set that plainly lists them. The algebra turns fixed values into such sets.
pub(super) fn listed(values: &ValueSet) -> Option<Vec<Arc<str>>> {
    match values.shape() {
        Shape::Nothing => Some(Vec::new()),
        Shape::Exactly(text) => Some(vec![text.clone()]),
        Shape::EqualTo(_, literal) => Some(vec![literal.text().into()]),
        Shape::Union(parts) => parts.iter().map(listed).collect::<Option<Vec<_>>>().map(|all| all.concat()),
        _ => Some(values.enumerated()?.iter().map(|literal| literal.text().into()).collect()),
    }
}

/// The namespace that nearly everyone means by `prefix`.
pub(super) fn well_known(prefix: &str) -> Option<&'static str> {
    Some(match prefix {
        "xsi" => XSI_NAMESPACE,
        "xs" | "xsd" => XSD_NAMESPACE,
        "xlink" => "http://www.w3.org/1999/xlink",
        "xi" => "http://www.w3.org/2001/XInclude",
        "xsl" => "http://www.w3.org/1999/XSL/Transform",
        "mml" => "http://www.w3.org/1998/Math/MathML",
        "svg" => "http://www.w3.org/2000/svg",
        "html" | "xhtml" => "http://www.w3.org/1999/xhtml",
        "rdf" => "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
        "dc" => "http://purl.org/dc/elements/1.1/",
        "dcterms" => "http://purl.org/dc/terms/",
        "ali" => "http://www.niso.org/schemas/ali/1.0/",
        _ => return None,
    })
}
