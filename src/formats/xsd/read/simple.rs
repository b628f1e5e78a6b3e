//! Simple types, and what all types have in common.

use super::index::Space;
use super::item::Item;
use super::syntax::words;
use super::tag::Tag;
use super::{ANY_SIMPLE_TYPE, ANY_TYPE, Reader};
use crate::diagnostic::Result;
use crate::grammar::{Base, Head, Method, Model, Type, TypeId, TypeKind};
use crate::origin::Origin;
use crate::values::{Datatype, Definition, Facet, FacetKind, Literal, ValueSet};
use crate::xml::{self, XSD_NAMESPACE};

pub(super) fn is_builtin_or_derived(values: &ValueSet, local: &str) -> bool {
    let mut ancestors = std::iter::successors(values.as_datatype(), |ty| ty.base());
    ancestors.any(|ty| matches!(ty.definition(), Definition::Builtin(builtin) if *builtin == local))
}

fn simple_type(datatype: Datatype, base: TypeId) -> Type {
    Type {
        name: datatype.name().cloned(),
        kind: TypeKind::Simple,
        base: Some(Base { ty: base, method: Method::Restriction }),
        origin: datatype.origin().clone(),
        ..Type::new(Head::with_text(datatype.into()), Model::EMPTY)
    }
}

impl<'a> Reader<'a> {
    /// Defines the built-in simple types, and keeps a place for every other type.
    pub(super) fn reserve_types(&mut self) {
        let unread = Type::new(Head::with_text(ValueSet::nothing()), Model::EMPTY);
        let types = &mut self.grammar.types;
        types.push(unread.clone());
        for builtin in Datatype::builtins() {
            let base =
                builtin.base().and_then(|base| self.index.find(Space::Type, XSD_NAMESPACE, base.name()?.local()));
            types.push(simple_type(builtin.clone(), base.map_or(ANY_TYPE, TypeId::new)));
        }
        types.extend(self.index.items(Space::Type).map(|_| unread.clone()));
    }

    /// The numbers of the types that a type is made from: its base, item or members, by name and then inline.
    pub(super) fn ingredients(&self, ty: Item<'a>) -> Result<Vec<usize>> {
        let Some(step) = ty.derivation() else { return Ok(Vec::new()) };
        let named = ["base", "itemType", "memberTypes"].into_iter().find_map(|attribute| step.get(attribute));
        let named = words(named.unwrap_or_default()).map(|written| self.index.resolve(Space::Type, step, written));
        let inline = step.children().take_while(|child| child.tag == Tag::SimpleType);
        named.chain(inline.map(|child| Ok(self.index.number_of(child)))).collect()
    }

    /// The type of an element or attribute, if it names or holds one.
    pub(super) fn declared_type(&self, item: Item<'a>) -> Result<Option<TypeId>> {
        let inline = item.children().next().filter(|child| matches!(child.tag, Tag::SimpleType | Tag::ComplexType));
        match (self.index.follow(Space::Type, item, "type")?, inline) {
            (Some(_), Some(_)) => {
                Err(item.error(format!("`{}` has both `type` and a type inside", item.local_name())).note("remove one"))
            }
            (named, inline) => Ok(named.or(inline.map(|inline| self.index.number_of(inline))).map(TypeId::new)),
        }
    }

    /// That of a simple type that has been read.
    pub(super) fn datatype(&self, id: TypeId, user: Item<'a>) -> Result<&Datatype> {
        let ty = &self.grammar[id];
        ty.head.text.as_datatype().filter(|_| ty.kind == TypeKind::Simple).ok_or_else(|| {
            user.error(format!("{} is a complex type, and a simple type is needed here", self.describe_type(id)))
        })
    }

    pub(super) fn describe_type(&self, id: TypeId) -> String {
        match (self.index.item(Space::Type, id.index()).map(Item::local_name), &self.grammar[id].name) {
            (Some(""), _) => "an anonymous type".into(),
            (Some(name), _) => format!("`{name}`"),
            (None, name) => format!("`xs:{}`", name.as_ref().map_or("anyType", |name| name.local())),
        }
    }

    /// Fails if the `final` of `base` forbids `step`. A type inside the step is its own business.
    pub(super) fn check_final(&self, base: TypeId, step: Item<'a>) -> Result<()> {
        let method = step.node.name().local;
        match self.index.item(Space::Type, base.index()) {
            Some(item) if item.get("name").is_some() && item.forbids("final", method) => Err(step
                .error(format!("{} is final, and allows no {method}", self.describe_type(base)))
                .note(format!("see `final` at {}, or its file's `finalDefault`", item.location()))),
            _ => Ok(()),
        }
    }

    /// Gives a type its name, or only a label if a redefinition has taken the name.
    pub(super) fn name_type(&mut self, id: TypeId, item: Item<'a>) {
        let Some(name) = item.get("name") else { return };
        match self.index.owns_name(Space::Type, item) {
            true => self.grammar.types[id].name = Some(item.global_name()),
            false => self.grammar.types[id].label = Some(name.into()),
        }
    }

    /// `types` must be in order of dependence.
    pub(super) fn read_simple_types(&mut self, types: impl Iterator<Item = (TypeId, Item<'a>)>) -> Result<()> {
        // A value is tested against every member of every union, so unions of unions must not double forever.
        let mut sizes = vec![1_usize; self.grammar.types.len()];
        for (id, item) in types {
            let parts: Vec<TypeId> = self.ingredients(item)?.into_iter().map(TypeId::new).collect();
            sizes[id.index()] = parts.iter().fold(1, |size, part| sizes[part.index()].saturating_add(size));
            let checked = self.limits.check_states("this type, with its members spelled out,", sizes[id.index()]);
            checked.and_then(|()| self.read_simple_type(id, item, parts)).map_err(|error| error.at(item.location()))?;
        }
        Ok(())
    }

    fn read_simple_type(&mut self, id: TypeId, item: Item<'a>, parts: Vec<TypeId>) -> Result<()> {
        let step = item.body();
        let datatypes = parts.iter().map(|&part| self.check_final(part, step).and(self.datatype(part, step).cloned()));
        let datatypes = datatypes.collect::<Result<Vec<_>>>()?;
        let (datatype, base, members) = match (step.tag, &parts[..]) {
            (Tag::Union, _) => (Datatype::union(datatypes)?, ANY_SIMPLE_TYPE, parts),
            (Tag::List, [_]) => (Datatype::list(datatypes[0].clone())?, ANY_SIMPLE_TYPE, Vec::new()),
            (Tag::Restriction, &[ANY_SIMPLE_TYPE]) => {
                return Err(step.error("`xs:anySimpleType` cannot be restricted").note("use `xs:string` as the base"));
            }
            (Tag::Restriction, &[base]) => {
                let members = self.grammar[base].members.clone();
                self.charge(members.len())?;
                (datatypes[0].restrict(self.facets(step, base)?)?, base, members)
            }
            (tag, _) => {
                let attribute = if tag == Tag::List { "itemType" } else { "base" };
                let written = step.node.name().written;
                return Err(step.error(format!("`{written}` needs either `{attribute}` or an `xs:simpleType` inside")));
            }
        };
        self.warnings.extend(datatype.warnings().iter().map(|warning| warning.clone().at(step.location())));
        let origin = type_origin(item);
        let datatype = match item.get("name").is_some() && self.index.owns_name(Space::Type, item) {
            true => datatype.named(item.global_name(), origin),
            false => datatype.at(origin),
        };
        self.grammar.types[id] = Type { members, ..simple_type(datatype, base) };
        self.name_type(id, item);
        Ok(())
    }

    /// Those in `restriction`, whose values are of the type `base`.
    pub(super) fn facets(&self, restriction: Item<'a>, base: TypeId) -> Result<Vec<Facet>> {
        let values = &self.grammar[base].head.text;
        let (reads_prefixes, names_notations) = (values.reads_prefixes(), is_builtin_or_derived(values, "NOTATION"));
        let mut facets = Vec::new();
        for item in restriction.children() {
            let Tag::Facet(kind) = item.tag else { continue };
            let text = item.node.attribute("value").unwrap_or_default();
            if kind == FacetKind::Enumeration && names_notations {
                self.index.resolve(Space::Notation, item, xml::trim(text))?;
            }
            let value = if reads_prefixes { Literal::new(text, &item.node) } else { Literal::plain(text) };
            facets.push(Facet { kind, value, fixed: item.flag("fixed") == Some(true), origin: item.origin() });
        }
        Ok(facets)
    }

    /// Fails if a declaration has a `NOTATION` type that lists no notations.
    pub(super) fn check_notation_type(&self, id: TypeId, user: Item<'a>) -> Result<()> {
        let (ty, values) = (&self.grammar[id], &self.grammar[id].head.text);
        let unlisted = || values.as_datatype().is_some_and(|datatype| datatype.flatten().enumeration.is_none());
        if ty.kind == TypeKind::Simple && is_builtin_or_derived(values, "NOTATION") && unlisted() {
            let error = user.error("`xs:NOTATION` cannot be used without an enumeration");
            return Err(error.note("restrict it to the names of declared notations"));
        }
        Ok(())
    }

    pub(super) fn check_notations(&self) -> Result<()> {
        let mut notations = self.index.items(Space::Notation).map(|(_, item)| item);
        match notations.find(|item| item.get("public").or(item.get("system")).is_none()) {
            Some(item) => Err(item.error(format!("the notation `{}` needs `public` or `system`", item.local_name()))),
            None => Ok(()),
        }
    }
}

/// Some authors put a type's documentation on its derivation.
pub(super) fn type_origin(ty: Item<'_>) -> Origin {
    let inner = || ty.derivation().and_then(|step| ty.body().documentation().or_else(|| step.documentation()));
    let own = ty.origin();
    Origin { documentation: own.documentation.or_else(inner), ..own }
}
