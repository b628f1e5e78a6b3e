//! How far a difference goes, as text that ids are computed from.
//!
//! The text says all that would make a break larger, and as little else as it can. Accept files store ids, so it is a
//! stored format: no wording of a message may go into it, and it must not change.

use itertools::Itertools;
use sha2::{Digest, Sha256};

use crate::grammar::{ElementId, Grammar, Head, Key, KeyKind, KeyPath, NameClass, Role, Scope, Term, TypeId};
use crate::regular::{Count, Regex};
use crate::values::{Datatype, Facet, Literal, Shape, ValueSet, Variety};

/// A digest of such a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Extent(pub [u8; 16]);

impl Extent {
    pub fn of(text: &str) -> Extent {
        let digest = Sha256::digest(text);
        Extent(std::array::from_fn(|i| digest[i]))
    }
}

/// No XML text holds the separator, so different lists give different texts.
fn list(tag: &str, parts: impl IntoIterator<Item = String>) -> String {
    format!("{tag}({})", parts.into_iter().join("\0"))
}

fn set(tag: &str, parts: impl IntoIterator<Item = String>) -> String {
    list(tag, parts.into_iter().sorted().dedup())
}

/// Without the names that are left out of a namespace, which every new global declaration adds to.
pub(super) fn names(class: &NameClass) -> String {
    let namespaces = class.mentioned_namespaces().iter().map(|namespace| format!("{{{namespace}}}*"));
    set(if class.is_open() { "open" } else { "" }, class.listed_members().map(ToString::to_string).chain(namespaces))
}

pub(super) fn count(count: Count) -> String {
    format!("{}..{}", count.min, count.max.map_or(String::new(), |max| max.to_string()))
}

pub(super) fn model<S>(regex: &Regex<S>, symbol: &impl Fn(&S) -> String) -> String {
    let parts = regex.parts().map(|part| model(part, symbol));
    match regex {
        Regex::Symbol(own) => symbol(own),
        Regex::Sequence(_) => list("sequence", parts),
        Regex::Choice(_) => set("choice", parts),
        Regex::All(_) => list("all", parts.sorted()),
        Regex::Repeat(_, laps) => list(&count(*laps), parts),
        Regex::Both(..) => set("both", parts),
        Regex::Except(..) => list("except", parts),
    }
}

/// The values of `narrow` that `wide` lacks. Enumerated values that have no bearing on those are left out.
pub(super) fn lost_values([narrow, wide]: &[ValueSet; 2]) -> String {
    let has = |set: &ValueSet, literal: &Literal| set.contains(literal.text(), literal);
    let is_enumerated = narrow.enumerated().is_some();
    let lost = values(narrow, &|literal| !has(wide, literal));
    list("lost", [lost, values(wide, &|literal| !is_enumerated && has(narrow, literal))])
}

fn values(own: &ValueSet, keeps: &dyn Fn(&Literal) -> bool) -> String {
    let whole = |part: &ValueSet| values(part, &|_| true);
    match own.shape() {
        Shape::Any => "any".to_owned(),
        Shape::Nothing => "nothing".to_owned(),
        Shape::Blank => "blank".to_owned(),
        Shape::Exactly(text) => list("exactly", [text.to_string()]),
        Shape::Datatype(own) => datatype(own, keeps),
        Shape::EqualTo(own, literal) => list("fixed", [datatype(own, keeps), literal.text().to_owned()]),
        Shape::Union(parts) => set("union", parts.iter().map(|part| values(part, keeps))),
        Shape::Intersection(parts) => set("intersection", parts.iter().map(whole)),
        Shape::Difference(kept, removed) => list("difference", [values(kept, keeps), whole(removed)]),
    }
}

/// Without the names and the steps of its derivation.
fn datatype(own: &Datatype, keeps: &dyn Fn(&Literal) -> bool) -> String {
    let (flat, text) = (own.flatten(), |facet: &Facet| facet.value.text().to_owned());
    let variety = match &flat.variety {
        Variety::Builtin(name) => (*name).to_owned(),
        Variety::List(item) => list("list", [datatype(item, &|_| true)]),
        Variety::Union(members) => set("union", members.iter().map(|member| datatype(member, keeps))),
    };
    let facets = flat.facets.iter().map(|facet| list(facet.kind.name(), [text(facet)]));
    let patterns = flat.patterns.iter().map(|step| set("pattern", step.iter().map(text)));
    let enumeration =
        flat.enumeration.iter().map(|all| set("enumeration", all.iter().filter(|own| keeps(&own.value)).map(text)));
    set(&variety, facets.chain(patterns).chain(enumeration))
}

/// All that a type asks of an element itself. Its children count by their names only.
pub(super) fn content(grammar: &Grammar, ty: TypeId) -> String {
    let own = &grammar[ty];
    list("type", [&own.head].into_iter().chain(&own.unless).map(head).chain([children(grammar, &own.children)]))
}

fn head(head: &Head) -> String {
    let declared = head.attributes.iter().filter(|attribute| attribute.scope != Scope::Wildcard);
    let attributes = declared.map(|own| {
        list(
            if own.required { "required" } else { "optional" },
            [own.name.to_string(), values(&own.allowed(), &|_| true)],
        )
    });
    list("head", [set("", attributes), names(&head.others), values(&head.text, &|_| true)])
}

fn children(grammar: &Grammar, own: &crate::grammar::Model) -> String {
    model(own, &|particle| match particle.term {
        Term::Element(element) => names(&grammar[element].names),
        Term::Group(group) => match &grammar[group].role {
            Role::Wildcard(wildcard) => list("any", [names(&wildcard.names), (wildcard.process as u8).to_string()]),
            _ => children(grammar, &grammar[group].model),
        },
    })
}

/// All that the types of a rule ask of an element itself.
pub(super) fn rule(grammar: &Grammar, element: ElementId) -> String {
    set(&names(&grammar[element].names), grammar[element].types().map(|ty| content(grammar, ty)))
}

/// Without its name.
pub(super) fn key(key: &Key) -> String {
    let path = |path: &KeyPath| {
        let steps = path.steps.iter().map(names).chain(path.attribute.iter().map(|own| format!("@{}", names(own))));
        list(if path.descendants { "descendants" } else { "" }, steps)
    };
    let kind = match &key.kind {
        KeyKind::Unique => "unique".to_owned(),
        KeyKind::Key => "key".to_owned(),
        KeyKind::Reference(target) => format!("keyref {target}"),
    };
    list(&kind, [&key.selector].into_iter().chain(&key.fields).map(|paths| set("", paths.iter().map(path))))
}
