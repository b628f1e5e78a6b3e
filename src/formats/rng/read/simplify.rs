//! From linked syntax to patterns. Only what the start leads to is expanded, and each definition once.

use index_vec::{IndexVec, index_vec};

use super::link::{Definition, Definitions};
use super::pattern::{Declaration, DeclarationId, Pattern, PatternId, Patterns};
use super::syntax::{DefinitionId, Kind, Node, Operator, Wrapper, title};
use super::{MOST_NESTING, too_deep};
use crate::diagnostic::{Error, Result};
use crate::grammar::NameClass;
use crate::origin::Origin;

/// All patterns, and that of the document.
pub(super) fn simplify(top: &Node, definitions: &Definitions) -> Result<(Patterns, PatternId)> {
    let mut simplifier = Simplifier {
        definitions,
        expansions: index_vec![Expansion::Waiting; definitions.len()],
        patterns: Patterns::new(),
        pending: Vec::new(),
        depth: 0,
    };
    let start = simplifier.pattern(top, None)?;
    while let Some((element, content)) = simplifier.pending.pop() {
        simplifier.patterns.declarations[element].content = simplifier.pattern(content, None)?;
    }
    Ok((simplifier.patterns, start))
}

#[derive(Clone, Copy)]
enum Expansion {
    Waiting,
    Begun,
    Done(PatternId),
}

struct Simplifier<'s> {
    definitions: &'s Definitions,
    expansions: IndexVec<DefinitionId, Expansion>,
    patterns: Patterns,
    /// The elements whose content is still to come. So recursion never passes through an element.
    pending: Vec<(DeclarationId, &'s Node)>,
    depth: usize,
}

impl<'s> Simplifier<'s> {
    /// `owner` is the definition that `node` is the whole of.
    fn pattern(&mut self, node: &'s Node, owner: Option<&Definition>) -> Result<PatternId> {
        self.depth += 1;
        let id = if self.depth > MOST_NESTING { Err(too_deep()) } else { self.expand(node, owner) };
        self.depth -= 1;
        let id = id.and_then(|id| if self.patterns.facts(id).height > MOST_NESTING { Err(too_deep()) } else { Ok(id) });
        id.map_err(|error| error.at(node.origin.location.clone()))
    }

    fn expand(&mut self, node: &'s Node, owner: Option<&Definition>) -> Result<PatternId> {
        Ok(match &node.kind {
            Kind::Empty => PatternId::EMPTY,
            Kind::Text => PatternId::TEXT,
            Kind::NotAllowed => PatternId::NOT_ALLOWED,
            Kind::Element(names, content) => {
                let id = self.patterns.declarations.push(declaration(names, PatternId::EMPTY, node, owner));
                self.pending.push((id, content));
                self.at(node).add(Pattern::Element(id))
            }
            Kind::Attribute { names, value, default } => {
                let attribute = declaration(names, self.pattern(value, None)?, node, owner);
                let id = self.patterns.declarations.push(Declaration { default: default.clone(), ..attribute });
                self.at(node).add(Pattern::Attribute(id))
            }
            Kind::Data(set, except) => {
                let except = except.as_deref().map(|except| self.pattern(except, None)).transpose()?;
                let id = self.patterns.data.push(set.clone());
                self.at(node).add(Pattern::Data(id, except))
            }
            Kind::Joined(operator, parts) => {
                let parts = parts.iter().map(|part| self.pattern(part, None)).collect::<Result<Vec<_>>>()?;
                self.at(node).join(*operator, parts)
            }
            Kind::Wrapped(wrapper, part) => {
                let part = self.pattern(part, None)?;
                wrapped(self.at(node), *wrapper, part)
            }
            Kind::Defined(id) => self.definition(*id)?,
            Kind::Ref { .. } | Kind::Grammar(_) => return Err(Error::schema("a reference was not linked")),
        })
    }

    fn at(&mut self, node: &Node) -> &mut Patterns {
        self.patterns.location.clone_from(&node.origin.location);
        &mut self.patterns
    }

    fn definition(&mut self, id: DefinitionId) -> Result<PatternId> {
        let definition = &self.definitions[id];
        match self.expansions[id] {
            Expansion::Done(pattern) => return Ok(pattern),
            Expansion::Waiting => self.expansions[id] = Expansion::Begun,
            Expansion::Begun => {
                let title = title(definition.name.as_deref());
                let error = Error::schema(format!("{title} refers to itself without an element in between"));
                return Err(error.note("put the reference inside an `element`, or repeat with `oneOrMore` (`+`)"));
            }
        }
        let mut pattern = self.pattern(&definition.body, Some(definition))?;
        if definition.name.is_some() {
            pattern = self.at(&definition.body).add(Pattern::Named(id, pattern));
        }
        self.expansions[id] = Expansion::Done(pattern);
        Ok(pattern)
    }
}

fn declaration(names: &NameClass, content: PatternId, node: &Node, owner: Option<&Definition>) -> Declaration {
    let documentation = node.origin.documentation.clone().or_else(|| owner?.origin.documentation.clone());
    let origin = Origin::new(node.origin.location.clone(), documentation);
    Declaration { names: names.clone(), content, default: None, label: owner.and_then(|it| it.name.clone()), origin }
}

fn wrapped(patterns: &mut Patterns, wrapper: Wrapper, part: PatternId) -> PatternId {
    match wrapper {
        Wrapper::Optional => patterns.optional(part),
        Wrapper::OneOrMore => patterns.add(Pattern::OneOrMore(part)),
        Wrapper::ZeroOrMore => {
            let some = patterns.add(Pattern::OneOrMore(part));
            patterns.optional(some)
        }
        Wrapper::Mixed => patterns.join(Operator::Interleave, [part, PatternId::TEXT]),
        Wrapper::List => patterns.add(Pattern::List(part)),
    }
}
