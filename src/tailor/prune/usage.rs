//! What documents use of a grammar, taken down while they are validated. Its size follows the grammar alone.

use std::collections::BTreeSet;

use bit_set::BitSet;
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::{ElementId, Grammar, TypeId};
use crate::validate::{Pass, is_for_validator};
use crate::xml::{Aside, Context, Handler, Tag};

/// Where several rules fit one element, all count as used.
pub(crate) struct Usage {
    pub(super) roots: BTreeSet<ElementId>,
    /// The types that the elements of each rule had.
    pub(super) rules: IndexVec<ElementId, BTreeSet<TypeId>>,
    pub(super) types: IndexVec<TypeId, TypeUsage>,
}

#[derive(Clone, Default)]
pub(super) struct TypeUsage {
    pub children: BTreeSet<ElementId>,
    /// By their places in the head.
    pub attributes: BitSet,
    pub has_unlisted_attributes: bool,
    /// Whether one had text or a comment, if only white space.
    pub has_filling: bool,
}

impl Usage {
    pub fn new(grammar: &Grammar) -> Self {
        Usage {
            roots: BTreeSet::new(),
            rules: index_vec![BTreeSet::new(); grammar.elements.len()],
            types: index_vec![TypeUsage::default(); grammar.types.len()],
        }
    }

    /// A handler that passes a document on to `pass`, and takes down how that reads it.
    pub fn observe<'a, 'r, 'g>(&'a mut self, grammar: &'a Grammar, pass: &'a mut Pass<'r, 'g>) -> impl Handler {
        Observer { usage: self, grammar, pass, depth: 0 }
    }
}

struct Observer<'a, 'r, 'g> {
    usage: &'a mut Usage,
    grammar: &'a Grammar,
    pass: &'a mut Pass<'r, 'g>,
    depth: usize,
}

impl Observer<'_, '_, '_> {
    fn fill(&mut self) {
        self.pass.readings().for_each(|(_, ty)| self.usage.types[ty].has_filling = true);
    }
}

impl Handler for Observer<'_, '_, '_> {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        self.pass.start(tag, context)?;
        self.depth += 1;
        for name in tag.attributes().map(|attribute| attribute.name).filter(|&name| !is_for_validator(name)) {
            for (_, ty) in self.pass.readings() {
                let mut listed = self.grammar[ty].head.attributes.iter().map(|attribute| &attribute.name);
                match listed.position(|own| own.local() == name.local && own.namespace() == name.namespace) {
                    Some(place) => _ = self.usage.types[ty].attributes.insert(place),
                    None => self.usage.types[ty].has_unlisted_attributes = true,
                }
            }
        }
        Ok(())
    }

    fn text(&mut self, text: &str, context: &Context<'_>) -> Result<()> {
        self.fill();
        self.pass.text(text, context)
    }

    fn aside(&mut self, aside: Aside, context: &Context<'_>) -> Result<()> {
        self.fill();
        self.pass.aside(aside, context)
    }

    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        let own: SmallVec<[_; 2]> = self.pass.readings().collect();
        self.pass.end(context)?;
        self.depth -= 1;
        for (rule, ty) in own {
            self.usage.rules[rule].insert(ty);
            self.usage.roots.extend((self.depth == 0).then_some(rule));
            self.pass.readings().for_each(|(_, parent)| _ = self.usage.types[parent].children.insert(rule));
        }
        Ok(())
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.pass.warning(warning);
    }
}
