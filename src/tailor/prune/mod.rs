//! The part of a grammar that some documents use.
//!
//! Only whole particles, attributes and rules go; counts and datatypes stay. What types share in the source (a base, a
//! group) stays shared, and keeps what any of them uses. Each step takes documents away and adds none, except that a
//! lax wildcard would let a dropped declaration's name pass unchecked, which [`wildcards`] prevents.

mod attributes;
mod models;
mod usage;
mod wildcards;

use std::collections::BTreeSet;

pub(crate) use usage::Usage;

use crate::diagnostic::Diagnostic;
use crate::grammar::{ElementId, Grammar, KeyKind, TypeId, Typing};
use models::Kept;

/// The grammar, and what its user should know of the wildcards.
pub(crate) fn prune(source: &Grammar, mut usage: Usage) -> (Grammar, Vec<Diagnostic>) {
    let mut grammar = source.clone();
    wildcards::spell_out_any_type(&mut grammar, &mut usage);
    let kept = models::cut(&mut grammar, &usage);
    attributes::cut(&mut grammar, &usage, &kept.types);
    let notices = wildcards::settle(&mut grammar, &usage, &kept);
    cut_rules(&mut grammar, &usage, &kept);
    let is_root = |root: &ElementId| usage.roots.contains(root) || grammar[*root].global && kept.rules.contains(root);
    grammar.roots = grammar.roots.iter().copied().filter(is_root).collect();
    let chosen: BTreeSet<TypeId> = usage.rules.iter().flatten().copied().collect();
    let mut grammar = grammar.pruned(|ty| chosen.contains(&ty));
    drop_orphaned_references(&mut grammar);
    (grammar, notices)
}

fn cut_rules(grammar: &mut Grammar, usage: &Usage, kept: &Kept) {
    for (id, element) in grammar.elements.iter_mut_enumerated() {
        match &mut element.typing {
            Typing::Cases(cases) if !usage.rules[id].is_empty() => {
                cases.retain(|case| usage.rules[id].contains(&case.ty))
            }
            // Nothing else takes the head out of a substitution group whose members stay.
            Typing::Declared(declaration) if !kept.rules.contains(&id) => declaration.is_abstract = true,
            _ => {}
        }
    }
}

/// A keyref cannot be written without its key.
fn drop_orphaned_references(grammar: &mut Grammar) {
    let keys = grammar.elements.iter().flat_map(|element| &element.keys);
    let names: BTreeSet<_> = keys.map(|key| key.name.clone()).collect();
    for element in &mut grammar.elements {
        element.keys.retain(|key| !matches!(&key.kind, KeyKind::Reference(target) if !names.contains(target)));
    }
}
