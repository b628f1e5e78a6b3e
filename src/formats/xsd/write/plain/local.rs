//! Making every declaration of an XSD local but those of its roots.
//!
//! A merged element may need `xs:anyType` for the sake of `xsi:type`, and then checks all that is inside it against the
//! global declarations. With none but the roots, nothing is found there that its own operand did not check.

use rustc_hash::FxHashSet;

use crate::grammar::{Grammar, Process, Role, Scope};

/// The result has all the documents of `grammar`.
pub(in super::super) fn with_only_roots_global(mut grammar: Grammar) -> Grammar {
    let roots: FxHashSet<_> = grammar.roots.iter().copied().collect();
    for (id, element) in grammar.elements.iter_mut_enumerated() {
        element.global &= roots.contains(&id);
        element.substitutes = None;
    }
    for group in &mut grammar.groups {
        match &mut group.role {
            Role::Wildcard(wildcard) => wildcard.process = wildcard.process.min(Process::Lax),
            Role::Substitution(_) => group.role = Role::Labelled("members".into()),
            Role::Named(_) | Role::Labelled(_) => {}
        }
    }
    grammar.global_attributes.clear();
    let groups = grammar.attribute_groups.iter_mut().map(|(_, head)| head);
    for head in grammar.types.iter_mut().map(|ty| &mut ty.head).chain(groups) {
        head.attributes.retain(|attribute| attribute.scope != Scope::Wildcard);
        head.attributes.iter_mut().for_each(|attribute| attribute.scope = Scope::Local);
        if let Some(wildcard) = &mut head.wildcard {
            wildcard.process = wildcard.process.min(Process::Lax);
            head.others = wildcard.names.clone();
        }
    }
    grammar
}
