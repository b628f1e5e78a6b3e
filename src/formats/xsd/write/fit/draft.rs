//! The output while it is being fitted: a grammar, and what each of its rules was made from.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::super::labels::Label;
use super::lookup::RulesByName;
use super::pinned::Sources;
use crate::grammar::{Base, ElementId, Grammar, Method, TypeId, Typing};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::regular::Regex;

pub(super) struct Draft {
    pub grammar: Grammar,
    pub any_type: TypeId,
    /// For the complex types.
    pub merged: FxHashMap<TypeId, Merged>,
    /// The types that `xsi:type` must be able to choose at each declared element.
    pub choices: IndexVec<ElementId, Vec<TypeId>>,
}

/// What is known of an output type beyond the type itself.
#[derive(Clone, Default)]
pub(super) struct Merged {
    pub sources: Sources,
    pub is_pinned: bool,
    /// Whether it is not pinned, and yet `xsi:type` chooses from it.
    pub has_choices: bool,
    /// The source rules for each name among its children.
    pub children: RulesByName,
    pub labels: Option<Regex<Label>>,
}

impl Draft {
    pub fn merged_mut(&mut self, ty: TypeId) -> &mut Merged {
        self.merged.entry(ty).or_default()
    }

    /// Does nothing if that would close a circle, or make the forest too deep.
    pub fn set_base(&mut self, ty: TypeId, base: TypeId, method: Method) {
        let is_sound = self.grammar.ancestry(base).take(MAX_SCHEMA_NESTING / 2).all(|ancestor| ancestor != ty)
            && self.grammar.ancestry(base).nth(MAX_SCHEMA_NESTING / 2).is_none();
        if is_sound {
            self.grammar.types[ty].base = Some(Base { ty: base, method });
        }
    }

    pub fn redeclare(&mut self, element: ElementId, ty: TypeId) {
        if let Typing::Declared(declaration) = &mut self.grammar.elements[element].typing {
            declaration.ty = ty;
        }
    }
}
