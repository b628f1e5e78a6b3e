//! Attributes: global declarations, attribute groups, and what a type inherits and lets in by a wildcard.

use std::sync::Arc;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::index::Space;
use super::item::Item;
use super::order::in_dependency_order;
use super::simple::is_builtin_or_derived;
use super::tag::Tag;
use super::wildcards::wildcard;
use super::{ANY_SIMPLE_TYPE, Reader};
use crate::diagnostic::{Error, Result};
use crate::formats::xsd::rules::same_value;
use crate::grammar::{Attribute, AttributeGroup, Head, Method, NameClass, Process, Scope, Wildcard};
use crate::origin::Origin;
use crate::values::ValueSet;
use crate::xml::{Name, XSI_NAMESPACE};

/// What a type or an attribute group says about attributes.
#[derive(Clone, Default)]
pub(super) struct Uses {
    attributes: IndexMap<Name, Attribute, FxBuildHasher>,
    /// Only a restriction heeds these.
    prohibited: FxHashSet<Name>,
    wildcard: Option<Wildcard>,
}

impl Uses {
    pub fn of_wildcard(wildcard: Wildcard) -> Self {
        Uses { wildcard: Some(wildcard), ..Uses::default() }
    }

    /// One use may arrive twice, through two groups.
    fn add(&mut self, attribute: Attribute) -> Result<()> {
        match self.attributes.entry(attribute.name.clone()) {
            Entry::Vacant(entry) => drop(entry.insert(attribute)),
            Entry::Occupied(entry) => {
                let earlier = entry.get();
                if earlier.origin.location != attribute.origin.location || earlier.values != attribute.values {
                    let error = Error::schema(format!("the attribute `{}` is declared twice", attribute.name.local()));
                    let other = earlier.origin.location.iter().map(|location| format!("the other is at {location}"));
                    return Err(other.fold(error.at(attribute.origin.location), Error::note).note("remove one"));
                }
            }
        }
        Ok(())
    }

    /// Those of a type that derives from `base` and says `self`. The base's come first.
    pub fn derived_from(self, base: &Head, method: Method, step: Item<'_>) -> Result<Uses> {
        let inherited = base.attributes.iter().filter(|attribute| attribute.scope != Scope::Wildcard);
        let inherited = inherited.filter(|base| method == Method::Extension || !self.prohibited.contains(&base.name));
        let attributes = inherited.map(|attribute| (attribute.name.clone(), attribute.clone())).collect();
        let mut all = Uses { attributes, prohibited: FxHashSet::default(), wildcard: self.wildcard };
        if method == Method::Restriction {
            all.attributes.extend(self.attributes);
            return Ok(all);
        }
        self.attributes.into_values().try_for_each(|attribute| all.add(attribute))?;
        all.wildcard = match (all.wildcard, &base.wildcard) {
            (Some(own), Some(base)) => Some(expressible(own.names.union(&base.names), own.process, step)?),
            (own, base) => own.or(base.clone()),
        };
        Ok(all)
    }

    /// Without what the wildcard lets in.
    pub fn into_head(self, text: ValueSet) -> Head {
        Head { attributes: self.attributes.into_values().collect(), wildcard: self.wildcard, ..Head::with_text(text) }
    }

    fn check_ids(&self, owner: Item<'_>) -> Result<()> {
        let mut ids = self.attributes.values().filter(|attribute| is_builtin_or_derived(&attribute.values, "ID"));
        match (ids.next(), ids.next()) {
            (Some(a), Some(b)) => Err(owner
                .error(format!("the attributes `{}` and `{}` are both of type `xs:ID`", a.name.local(), b.name.local()))
                .note("XSD 1.0 allows an element one: use `xs:unique` for the other")),
            _ => Ok(()),
        }
    }
}

/// XSD 1.0 can leave out only no namespace, alone or with one other.
fn expressible(names: NameClass, process: Process, owner: Item<'_>) -> Result<Wildcard> {
    let excluded = names.mentioned_namespaces();
    if names.is_open() && (excluded.len() > 2 || excluded.first().is_some_and(|first| !first.is_empty())) {
        let error = owner.error(format!("the attribute wildcards combine to {names}, which XSD 1.0 cannot express"));
        return Err(error.note("list the namespaces in place of `##other`"));
    }
    Ok(Wildcard { names, process })
}

impl<'a> Reader<'a> {
    /// Reads the global attributes and the attribute groups.
    pub(super) fn read_attributes(&mut self) -> Result<()> {
        let index = self.index;
        let globals = index.items(Space::Attribute).map(|(_, item)| self.declaration(item, item.global_name()));
        self.attributes = globals.collect::<Result<_>>()?;
        self.grammar.global_attributes = self.attributes.clone();
        let groups = in_dependency_order(index, Space::AttributeGroup, |_, group| {
            let references = group.children().filter(|child| child.tag == Tag::AttributeGroup);
            references.filter_map(|child| index.follow(Space::AttributeGroup, child, "ref").transpose()).collect()
        })?;
        self.attribute_groups = vec![Uses::default(); groups.len()];
        for (number, group) in groups {
            let mut uses = self.uses(group)?;
            uses.check_ids(group)?;
            let own = Arc::new(AttributeGroup { name: group.global_name(), origin: group.origin() });
            uses.attributes.values_mut().for_each(|attribute| _ = attribute.group.get_or_insert_with(|| own.clone()));
            if index.owns_name(Space::AttributeGroup, group) {
                let head = self.head(uses.clone(), ValueSet::empty_string(), None)?;
                self.grammar.attribute_groups.push((own, head));
            }
            self.attribute_groups[number] = uses;
        }
        Ok(())
    }

    fn declaration(&self, item: Item<'a>, name: Name) -> Result<Attribute> {
        if name.local() == "xmlns" || name.namespace() == XSI_NAMESPACE {
            let error = item.error(format!("the attribute `{name}` cannot be declared"));
            return Err(error.note("remove it: `xmlns` and the `xsi:` attributes are allowed everywhere"));
        }
        let ty = self.declared_type(item)?.unwrap_or(ANY_SIMPLE_TYPE);
        self.datatype(ty, item)?;
        self.check_notation_type(ty, item)?;
        let values = self.grammar[ty].head.text.clone();
        Ok(Attribute { preset: item.preset(&values)?, origin: item.origin(), ..Attribute::new(name, values, false) })
    }

    fn reference(&self, item: Item<'a>, global: &Attribute) -> Result<Attribute> {
        let own = item.preset(&global.values)?;
        if let Some((own, fixed)) = own.as_ref().zip(global.preset.as_ref().filter(|preset| preset.fixed))
            && !(own.fixed && same_value(&global.values, fixed, own))
        {
            let (name, value) = (global.name.local(), fixed.value.text());
            return Err(item
                .error(format!("`{name}` is fixed to {value:?} where it is declared"))
                .note("remove this value"));
        }
        let documentation = item.documentation().or_else(|| global.origin.documentation.clone());
        Ok(Attribute {
            preset: own.or_else(|| global.preset.clone()),
            scope: Scope::Global,
            origin: Origin { documentation, ..item.origin() },
            ..Attribute::new(global.name.clone(), global.values.clone(), false)
        })
    }

    /// What the children of `owner` say.
    pub(super) fn uses(&mut self, owner: Item<'a>) -> Result<Uses> {
        let mut uses = Uses::default();
        for item in owner.children() {
            match item.tag {
                Tag::Attribute => self.add_use(item, &mut uses)?,
                Tag::AttributeGroup => {
                    let number =
                        self.index.resolve(Space::AttributeGroup, item, item.get("ref").unwrap_or_default())?;
                    let group = &self.attribute_groups[number];
                    group.attributes.values().try_for_each(|attribute| uses.add(attribute.clone()))?;
                    uses.prohibited.extend(group.prohibited.iter().cloned());
                    uses.wildcard = intersection(uses.wildcard, group.wildcard.clone(), item)?;
                    self.charge(group.attributes.len() + group.prohibited.len())
                        .map_err(|error| error.at(item.location()))?;
                }
                Tag::AnyAttribute => uses.wildcard = intersection(Some(wildcard(item)), uses.wildcard, item)?,
                _ => {}
            }
        }
        Ok(uses)
    }

    fn add_use(&self, item: Item<'a>, uses: &mut Uses) -> Result<()> {
        let attribute = match self.index.follow(Space::Attribute, item, "ref")? {
            Some(number) => self.reference(item, &self.attributes[number])?,
            None => self.declaration(item, item.formed_name())?,
        };
        match item.get("use").unwrap_or("optional") {
            usage @ ("required" | "prohibited") if item.get("default").is_some() => {
                Err(item.error(format!("a {usage} attribute cannot have a default")).note("remove `use` or `default`"))
            }
            "prohibited" => {
                uses.prohibited.insert(attribute.name);
                Ok(())
            }
            usage => uses.add(Attribute { required: usage == "required", ..attribute }),
        }
    }

    /// Spells out what the wildcard lets in.
    pub(super) fn head(&mut self, uses: Uses, text: ValueSet, owner: Option<Item<'a>>) -> Result<Head> {
        owner.map_or(Ok(()), |owner| uses.check_ids(owner))?;
        let Some(Wildcard { names, process }) = uses.wildcard.clone() else { return Ok(uses.into_head(text)) };
        let checked = if process == Process::Skip { &[] } else { &self.attributes[..] };
        let admitted = checked.iter().filter(|global| names.contains(&global.name));
        let admitted = admitted.filter(|global| !uses.attributes.contains_key(&global.name)).map(|global| {
            // A default is supplied only for an attribute that the type lists.
            let preset = global.preset.clone().filter(|preset| preset.fixed);
            Attribute { scope: Scope::Wildcard, preset, ..global.clone() }
        });
        let admitted: Vec<Attribute> = admitted.collect();
        self.charge(admitted.len().max(checked.len() / 64))?;
        let mut head = uses.into_head(text);
        head.attributes.extend(admitted);
        head.others = if process == Process::Strict { NameClass::none() } else { names };
        Ok(head)
    }
}

/// `processContents` is that of the first.
fn intersection(first: Option<Wildcard>, second: Option<Wildcard>, owner: Item<'_>) -> Result<Option<Wildcard>> {
    match (first, second) {
        (Some(a), Some(b)) => expressible(a.names.intersection(&b.names), a.process, owner).map(Some),
        (a, b) => Ok(a.or(b)),
    }
}
