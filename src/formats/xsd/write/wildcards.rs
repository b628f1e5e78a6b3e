//! The wildcards of a grammar that is being built, spelled out as the reader would.

use indexmap::IndexMap;

use crate::grammar::{
    Case, Element, Grammar, Group, GroupId, Head, Model, NameClass, Process, Role, Type, TypeId, TypeKind, Typing,
    Wildcard,
};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::ValueSet;
use crate::xml::{Name, XSD_NAMESPACE};

/// A wildcard finds the global elements, so its group stays empty until [`Wildcards::fill`] knows them all.
pub(super) struct Wildcards {
    pub any_type: TypeId,
    groups: IndexMap<Wildcard, GroupId>,
}

impl Wildcards {
    /// Adds `xs:anyType` to `grammar`. Its head lists no global attributes yet.
    pub fn new(grammar: &mut Grammar) -> Self {
        let mut wildcards = Wildcards { any_type: grammar.types.next_idx(), groups: IndexMap::new() };
        let open = wildcards.open_type(grammar, Process::Lax);
        grammar.types.push(Type { name: Some(Name::new(XSD_NAMESPACE, "anyType")), kind: TypeKind::Any, ..open });
        wildcards
    }

    pub fn group(&mut self, grammar: &mut Grammar, wildcard: &Wildcard) -> GroupId {
        let empty =
            || Group { role: Role::Wildcard(wildcard.clone()), model: Regex::NOTHING, origin: Origin::default() };
        *self.groups.entry(wildcard.clone()).or_insert_with(|| grammar.groups.push(empty()))
    }

    /// Any text, attributes and children.
    pub fn open_type(&mut self, grammar: &mut Grammar, process: Process) -> Type {
        let everything = Wildcard { names: NameClass::any(), process };
        let children = Model::from(self.group(grammar, &everything)).star();
        Type::new(
            Head { others: NameClass::any(), wildcard: Some(everything), ..Head::with_text(ValueSet::any()) },
            children,
        )
    }

    /// Gives each group the roots of `grammar` that it finds, and a rule for the other names.
    pub fn fill(mut self, grammar: &mut Grammar) {
        let skips = self.groups.keys().any(|wildcard| wildcard.process == Process::Skip);
        let skipped = skips.then(|| self.open_type(grammar, Process::Skip)).map(|ty| grammar.types.push(ty));
        for (wildcard, group) in self.groups {
            let named = grammar.roots.iter().filter_map(|&root| Some((root, grammar[root].names.as_single()?.clone())));
            let found = named.filter(|(_, name)| wildcard.process != Process::Skip && wildcard.names.contains(name));
            let (mut members, names): (Vec<_>, Vec<_>) = found.unzip();
            let typing = match skipped.filter(|_| wildcard.process == Process::Skip) {
                Some(skipped) => Typing::Cases(vec![Case::always(skipped)]),
                None => Typing::Undeclared { any_type: self.any_type, strict: wildcard.process == Process::Strict },
            };
            members
                .push(grammar.elements.push(Element::new(wildcard.names.difference(&NameClass::names(names)), typing)));
            grammar.groups[group].model = Regex::Choice(members.into_iter().map(Model::from).collect());
        }
    }
}

/// The least class around whole namespaces that XSD can write: a list, all, or all but one and none. For elements a
/// choice of two wildcards can also say "all but one".
pub(super) fn expressible(names: &NameClass, for_elements: bool) -> NameClass {
    let excepted = names.mentioned_namespaces();
    let (none, some): (Vec<_>, Vec<_>) = excepted.iter().cloned().partition(|namespace| namespace.is_empty());
    match (names.is_open(), none.is_empty() && !for_elements) {
        (false, _) => names.clone(),
        (true, true) => NameClass::any(),
        (true, false) => NameClass::namespaces(none.into_iter().chain(some.into_iter().take(1))).complement(),
    }
}
