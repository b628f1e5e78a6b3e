//! One way to match a pattern, and how ways combine. `None` means that the result is no such form.

use std::hash::Hash;

use itertools::{Either, Itertools};

use crate::diagnostic::Origin;
use crate::formats::xsi::{HINTS, ordinary, xsi};
use crate::grammar::{Attribute, Head, Model, NameClass, NilSet, Tags, Term, Type};
use crate::regular::{Count, Regex};
use crate::values::{Definition, Literal, Shape, ValueSet};
use crate::xml::{self, Name, NoPrefixes, Prefixes};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Form {
    /// Each with its values, and whether it is required.
    attributes: Vec<(Name, ValueSet, bool)>,
    /// Classes of attributes with any value, and how many of each there are.
    others: Vec<(NameClass, Count)>,
    pub content: Content,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Content {
    /// With white space around them, or in place of them.
    Children(Regex<Term>),
    Mixed(Regex<Term>),
    Data(ValueSet),
}

impl Form {
    pub fn of(content: Content) -> Form {
        Form { attributes: Vec::new(), others: Vec::new(), content }
    }

    pub fn children(model: Regex<Term>) -> Form {
        Form::of(Content::Children(model))
    }

    pub fn attribute(names: NameClass, values: ValueSet) -> Option<Form> {
        let mut form = Form::children(Regex::EMPTY);
        match names.as_single() {
            Some(name) => form.attributes.push((name.clone(), values, true)),
            None => form.others.push((Some(names).filter(|_| values.is_any())?, Count::ONCE)),
        }
        Some(form)
    }

    fn has_attributes(&self) -> bool {
        !self.attributes.is_empty() || !self.others.is_empty()
    }

    /// `count` is one of `?`, `*` and `+`.
    pub fn repeated_attribute(&self, count: Count) -> Option<Form> {
        let mut form = Some(self.clone()).filter(|form| form.content == Content::Children(Regex::EMPTY))?;
        match (&mut form.attributes[..], &mut form.others[..]) {
            ([(_, _, required)], []) => *required &= count.min > 0,
            ([], [(_, own)]) => *own = own.times(count),
            _ => return None,
        }
        Some(form)
    }

    fn append(&mut self, next: &Form) -> Option<()> {
        self.attributes.extend(next.attributes.iter().cloned());
        self.others.extend(next.others.iter().cloned());
        let nothing = Content::Children(Regex::EMPTY);
        self.content = match (std::mem::replace(&mut self.content, nothing.clone()), &next.content) {
            (first, second) if *second == nothing => first,
            (first, second) if first == nothing => second.clone(),
            (Content::Children(first), Content::Children(second)) => Content::Children(sequence(first, second)),
            (Content::Mixed(first), Content::Mixed(second)) => Content::Mixed(sequence(first, second)),
            _ => return None,
        };
        Some(())
    }

    /// Takes out `xsi:type`, `xsi:nil` and the location hints. Fails where RELAX NG forbids the attributes.
    pub fn without_xsi(mut self) -> Option<(Tags, NilSet, Form)> {
        let mut names = NameClass::names(self.attributes.iter().map(|(name, ..)| name.clone()));
        if names.mentioned_names().len() < self.attributes.len() {
            return None;
        }
        for (class, count) in &self.others {
            names = Some(names.union(class)).filter(|_| !names.overlaps(class) && count.max.is_none())?;
        }
        for hint in HINTS {
            self.take(&xsi(hint)).filter(|(values, required)| values.is_any() && !required)?;
        }
        let ((tags, needs_tag), (nil, needs_nil)) = (self.take(&xsi("type"))?, self.take(&xsi("nil"))?);
        let examples = [("false", NilSet::FALSE), ("true", NilSet::TRUE), ("?", NilSet::INVALID)];
        let mut nil: NilSet =
            examples.into_iter().filter(|(text, _)| nil.contains(text, &NoPrefixes)).map(|(_, it)| it).collect();
        nil.set(NilSet::ABSENT, !needs_nil);
        // Whether a wildcard holds these names means nothing now. Those of other readers do.
        self.others.iter_mut().for_each(|(class, _)| *class = ordinary(class));
        Some((Tags { absent: !needs_tag, names: type_names(&tags)? }, nil, self))
    }

    /// Removes an attribute, and gives its values and whether it is required.
    fn take(&mut self, name: &Name) -> Option<(ValueSet, bool)> {
        if let Some(position) = self.attributes.iter().position(|(own, ..)| own == name) {
            let (_, values, required) = self.attributes.remove(position);
            return Some((values, required));
        }
        let Some((class, count)) = self.others.iter_mut().find(|(class, _)| class.contains(name)) else {
            return Some((ValueSet::nothing(), false));
        };
        *class = class.difference(&NameClass::name(name.clone()));
        (count.min == 0).then(|| (ValueSet::any(), false))
    }

    pub fn to_type(&self, origin: Origin) -> Type {
        let (text, children) = match &self.content {
            Content::Children(model) => (ValueSet::blank(), model),
            Content::Mixed(model) => (ValueSet::any(), model),
            Content::Data(set) => (set.clone(), &Regex::EMPTY),
        };
        let attributes = self
            .attributes
            .iter()
            .map(|(name, values, required)| Attribute::new(name.clone(), values.clone(), *required));
        let others = self.others.iter().fold(NameClass::none(), |all, (class, _)| all.union(class));
        let head = Head { attributes: attributes.collect(), others, ..Head::with_text(text) };
        let lacking =
            |class: &NameClass| Head { others: class.clone().complement(), ..Head::with_text(ValueSet::any()) };
        let unless = self.others.iter().filter(|(_, count)| count.min > 0).map(|(class, _)| lacking(class)).collect();
        Type { unless, origin, ..Type::new(head, children.substitute(&mut |&term| Model::from(term))) }
    }
}

/// Adds up the counts of neighbours that repeat the same thing, which undoes their unfolding.
pub(super) fn sequence<S: Clone + Eq + Hash>(first: Regex<S>, second: &Regex<S>) -> Regex<S> {
    let mut factors = match first {
        Regex::Sequence(factors) => factors,
        only => vec![only],
    };
    for next in second.as_factors() {
        let (body, count) = next.as_repeat();
        let earlier = factors.pop_if(|last| last.as_repeat().0 == body);
        factors.push(earlier.map_or_else(|| next.clone(), |last| body.clone().repeat(last.as_repeat().1.plus(count))));
    }
    Regex::sequence(factors)
}

pub(super) fn followed_by(mut forms: Vec<Form>, next: &[Form]) -> Option<Vec<Form>> {
    if let [only] = next {
        return forms.iter_mut().try_for_each(|form| form.append(only)).map(|()| forms);
    }
    forms.into_iter().cartesian_product(next).map(|(mut form, next)| form.append(next).map(|()| form)).collect()
}

/// Joins the forms that are nothing but children.
pub(super) fn choice(forms: Vec<Form>) -> Vec<Form> {
    let (models, mut others): (Vec<_>, Vec<_>) = forms.into_iter().partition_map(|form| match &form.content {
        Content::Children(model) if !form.has_attributes() => Either::Left(model.clone()),
        _ => Either::Right(form),
    });
    others.extend((!models.is_empty()).then(|| Form::children(Regex::choice(models))));
    others
}

pub(super) fn only_children(forms: &[Form]) -> Option<Regex<Term>> {
    match forms {
        [] => Some(Regex::NOTHING),
        [form @ Form { content: Content::Children(model), .. }] if !form.has_attributes() => Some(model.clone()),
        _ => None,
    }
}

/// The names that a set of QNames holds.
fn type_names(set: &ValueSet) -> Option<NameClass> {
    let name = |literal: &Literal| {
        let (prefix, local) = xml::split_qname(xml::trim(literal.text()))?;
        Some(Name::new(literal.namespace_of(prefix).unwrap_or_default(), local))
    };
    match set.shape() {
        _ if set.is_any() => Some(NameClass::any()),
        Shape::Nothing => Some(NameClass::none()),
        Shape::Datatype(datatype) => match datatype.definition() {
            Definition::Restriction { base, facets } if *base.definition() == Definition::Builtin("QName") => {
                Some(NameClass::names(facets.iter().map(|facet| name(&facet.value)).collect::<Option<Vec<_>>>()?))
            }
            _ => None,
        },
        Shape::Difference(kept, removed) => Some(type_names(kept)?.difference(&type_names(removed)?)),
        _ => None,
    }
}
