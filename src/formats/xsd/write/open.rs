//! The last resort: an XSD that knows only the names of the roots and of the types.
//!
//! Some results have no better superset. An element of `xs:anyType` must keep that type for `xsi:type` to choose from,
//! and then checks its children against every global element, those of the other operands too.

use itertools::Itertools;

use super::blueprint::Blueprint;
use super::wildcards::Wildcards;
use crate::grammar::{Declaration, Element, Grammar, NameClass, Process, Type, Typing};

pub(super) fn blueprint(source: &Grammar) -> Blueprint {
    let mut grammar = source.without_rules();
    grammar.adopt_prefixes(source);
    grammar.attribute_groups.clear();
    let mut wildcards = Wildcards::new(&mut grammar);
    for name in source.root_names() {
        let typing = Typing::Declared(Declaration { nillable: true, ..Declaration::new(wildcards.any_type) });
        grammar
            .roots
            .push(grammar.elements.push(Element { global: true, ..Element::new(NameClass::name(name), typing) }));
    }
    let open = wildcards.open_type(&mut grammar, Process::Skip);
    let tags = source.elements.iter().flat_map(Element::cases).filter_map(|case| case.tags.names.as_finite()).flatten();
    let names = source.types.iter().filter_map(|ty| ty.name.as_ref()).chain(tags).unique();
    let types = names.map(|name| Type { name: Some(name.clone()), ..open.clone() }).filter(|ty| !ty.is_builtin());
    let types = types.map(|ty| grammar.types.push(ty)).collect();
    Blueprint { grammar, types, ..Blueprint::default() }
}
