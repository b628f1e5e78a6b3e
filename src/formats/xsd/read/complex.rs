//! Complex types, with all that they inherit spelled out.

use super::index::Space;
use super::item::Item;
use super::simple::type_origin;
use super::tag::Tag;
use super::{ANY_TYPE, Reader};
use crate::diagnostic::Result;
use crate::formats::xsd::rules::{Content, Rules};
use crate::grammar::{Base, Method, Model, Type, TypeId, TypeKind};
use crate::regular::Regex;
use crate::values::ValueSet;

impl<'a> Reader<'a> {
    /// Its base must have been read.
    pub(super) fn read_complex_type(&mut self, id: TypeId, item: Item<'a>) -> Result<()> {
        self.grammar.types[id] = self.complex_type(id, item).map_err(|error| error.at(item.location()))?;
        self.name_type(id, item);
        Ok(())
    }

    fn complex_type(&mut self, id: TypeId, item: Item<'a>) -> Result<Type> {
        // Without a derivation, the type itself is a restriction of `xs:anyType`.
        let step = item.derivation().unwrap_or(item);
        let method = if step.tag == Tag::Extension { Method::Extension } else { Method::Restriction };
        let base = Base { ty: self.index.follow(Space::Type, step, "base")?.map_or(ANY_TYPE, TypeId::new), method };
        self.check_final(base.ty, step)?;
        let (text, children) = match item.body().tag {
            Tag::SimpleContent => (self.simple_content(step, base)?, Model::EMPTY),
            _ => self.complex_content(item, step, base)?,
        };
        if !self.checked_extent(&children, item)?.emptiable {
            self.needs_children.insert(id);
        }
        if base.ty != ANY_TYPE {
            self.charge(self.grammar[base.ty].head.attributes.len())?;
        }
        let mut uses = self.uses(step)?;
        if base != (Base { ty: ANY_TYPE, method: Method::Restriction }) {
            uses = uses.derived_from(&self.grammar[base.ty].head, method, step)?;
        }
        Ok(Type {
            base: Some(base),
            is_abstract: item.flag("abstract") == Some(true),
            blocked: item.methods("block"),
            origin: type_origin(item),
            ..Type::new(self.head(uses, text, Some(item))?, children)
        })
    }

    fn simple_content(&mut self, step: Item<'a>, base: Base) -> Result<ValueSet> {
        let (ty, name) = (&self.grammar[base.ty], || self.describe_type(base.ty));
        let inline = step.child(Tag::SimpleType).map(|inline| TypeId::new(self.index.number_of(inline)));
        let restricted = match (base.method, Content::of(ty)) {
            (Method::Extension, Content::Simple) => return Ok(ty.head.text.clone()),
            (Method::Restriction, _) if ty.kind == TypeKind::Simple => {
                let error = step.error(format!("a complex type cannot restrict the simple type {}", name()));
                return Err(error.note("restrict it in an `xs:simpleType`, and extend that"));
            }
            (Method::Restriction, Content::Simple) => inline.unwrap_or(base.ty),
            (Method::Restriction, Content::Mixed) if !self.needs_children.contains(&base.ty) => inline
                .ok_or_else(|| step.error(format!("{} is mixed, so this needs an `xs:simpleType` inside", name())))?,
            (_, content) => {
                let error = step.error(format!(
                    "simple content cannot derive from {}, which has {}",
                    name(),
                    content.describe()
                ));
                return Err(error.note("use `xs:complexContent`"));
            }
        };
        let (values, facets) = (&self.grammar[restricted].head.text, self.facets(step, restricted)?);
        let Some(datatype) = values.as_datatype().filter(|_| !facets.is_empty()) else { return Ok(values.clone()) };
        let datatype = datatype.restrict(facets)?;
        self.warnings.extend(datatype.warnings().iter().map(|warning| warning.clone().at(step.location())));
        Ok(datatype.at(step.location().into()).into())
    }

    fn complex_content(&mut self, item: Item<'a>, step: Item<'a>, base: Base) -> Result<(ValueSet, Model)> {
        if self.grammar[base.ty].kind == TypeKind::Simple {
            let error = step
                .error(format!("complex content cannot derive from the simple type {}", self.describe_type(base.ty)));
            return Err(error.note("use `xs:simpleContent`"));
        }
        let mixed = item.child(Tag::ComplexContent).and_then(|content| content.flag("mixed")).or(item.flag("mixed"));
        let model = self.own_model(step)?;
        let (content, text) = match (mixed, &model) {
            (Some(true), _) => (Content::Mixed, ValueSet::any()),
            (_, Some(_)) => (Content::Elements, ValueSet::blank()),
            (_, None) => (Content::Empty, ValueSet::empty_string()),
        };
        let (model, inherited) = (model.unwrap_or(Model::EMPTY), Content::of(&self.grammar[base.ty]));
        if base.method == Method::Restriction || inherited == Content::Empty {
            return Ok((text, model));
        }
        if content != Content::Empty && content != inherited {
            let (own, name, inherited) = (content.describe(), self.describe_type(base.ty), inherited.describe());
            let error = step.error(format!("{own} cannot extend {name}, which has {inherited}"));
            return Err(error.note("a type and its extension must be both mixed, or both element-only"));
        }
        self.charge(self.grammar[base.ty].children.size())?;
        let Type { head, children: first, .. } = &self.grammar[base.ty];
        let rules = Rules::new(&self.grammar);
        let children = match model {
            model if model.is_empty() => first.clone(),
            model if first.is_empty() => model,
            model if rules.is_all(first) || rules.is_all(&model) => {
                let error = step.error("this extension would put an `xs:all` into a sequence");
                return Err(error.note("in XSD 1.0 an `xs:all` must be the whole content of a type"));
            }
            model => Regex::Sequence(vec![first.clone(), model]),
        };
        Ok((head.text.clone(), children))
    }

    /// `None` where the standard says that the content is empty, which then excludes even white space.
    fn own_model(&mut self, step: Item<'a>) -> Result<Option<Model>> {
        let Some(item) = step.children().next().filter(|first| first.tag.is_particle()) else { return Ok(None) };
        let model = self.particle(item, 0)?;
        let can_be_empty =
            matches!(item.tag, Tag::Sequence | Tag::All) || item.tag == Tag::Choice && item.count()?.min == 0;
        Ok(model.filter(|_| !can_be_empty || item.children().next().is_some()))
    }
}
