//! Whether a complex type is a legal restriction or extension of another.

use super::attributes::{extends_attributes, restricts_attributes, restricts_values};
use super::shape::{Compositor, Part, Shape};
use super::{Check, Rules};
use crate::grammar::{ElementId, Grammar, Model, Type, TypeKind};
use crate::regular::Regex;
use crate::values;

/// XSD's four content types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats::xsd) enum Content {
    Empty,
    Simple,
    Elements,
    Mixed,
}

impl Content {
    pub fn of(ty: &Type) -> Self {
        match ty.head.text.shape() {
            values::Shape::Any if ty.kind != TypeKind::Simple => Content::Mixed,
            values::Shape::Blank => Content::Elements,
            values::Shape::Exactly(text) if text.is_empty() && ty.children.is_empty() => Content::Empty,
            _ => Content::Simple,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Content::Empty => "empty content",
            Content::Simple => "simple content",
            Content::Elements => "element-only content",
            Content::Mixed => "mixed content",
        }
    }
}

impl Rules<'_> {
    /// Whether `derived` may be written as a restriction of `base`. Its own `base` link is not looked at.
    ///
    /// Texts and attribute values must be datatypes that derive from the base's, and the types of child elements must
    /// be linked to those in the base by restriction. Anonymous datatypes with equal definitions count as one type.
    pub fn restriction(&self, derived: &Type, base: &Type) -> Check {
        match base.kind {
            TypeKind::Any => return Ok(()),
            TypeKind::Simple => return Err("a complex type cannot restrict a simple type".into()),
            TypeKind::Complex => {}
        }
        self.spend(derived.head.attributes.len() + base.head.attributes.len());
        restricts_attributes(&derived.head, &base.head)?;
        let emptiable = || Part::of(self.grammar, &base.children).is_emptiable(self);
        match (Content::of(derived), Content::of(base)) {
            (Content::Simple, Content::Simple) if restricts_values(&derived.head.text, &base.head.text) => Ok(()),
            (Content::Simple, Content::Simple) => Err("the type of its text does not derive from the base's".into()),
            (Content::Empty, Content::Empty) => Ok(()),
            (Content::Simple, Content::Mixed) | (Content::Empty, Content::Elements | Content::Mixed) => {
                if emptiable() {
                    Ok(())
                } else {
                    Err("the base requires child elements".into())
                }
            }
            (Content::Elements, Content::Elements | Content::Mixed) | (Content::Mixed, Content::Mixed) => {
                self.model_restriction(&derived.children, &base.children)
            }
            (own, base) => Err(mismatch(own, base)),
        }
    }

    /// Whether `derived` may be written as an extension of `base`: its model is the base's, or a sequence of the base's
    /// and one more, unless the base has none. Its own `base` link is not looked at.
    pub fn extension(&self, derived: &Type, base: &Type) -> Check {
        extends_attributes(&derived.head, &base.head)?;
        match (Content::of(derived), Content::of(base)) {
            (Content::Simple, Content::Simple) if derived.head.text == base.head.text => Ok(()),
            (Content::Simple, Content::Simple) => Err("the type of its text is not the base's".into()),
            (Content::Empty | Content::Elements | Content::Mixed, Content::Empty) => Ok(()),
            (own, base) if own != base => Err(mismatch(own, base)),
            _ if same_model(&derived.children, &base.children) => Ok(()),
            _ => {
                let added = match &derived.children {
                    Regex::Sequence(parts) if parts.len() == 2 && same_model(&parts[0], &base.children) => &parts[1],
                    added if base.children.is_empty() => added,
                    _ => return Err("its content model does not begin with the base's".into()),
                };
                if self.is_all(added) || self.is_all(&base.children) {
                    return Err("`xs:all` cannot be part of a longer content model".into());
                }
                Ok(())
            }
        }
    }

    /// Whether a model is an `xs:all`, perhaps optional or through a group.
    pub fn is_all(&self, model: &Model) -> bool {
        matches!(Part::of(self.grammar, model).shape, Shape::Group(Compositor::All, _))
    }
}

fn mismatch(own: Content, base: Content) -> String {
    format!("it has {}, and the base has {}", own.describe(), base.describe())
}

fn same_model(a: &Model, b: &Model) -> bool {
    a.map(&mut |particle| particle.term) == b.map(&mut |particle| particle.term)
}

/// Whether the type of `member` derives from that of `head` in a way that neither `head` nor a type on the way blocks.
pub(in crate::formats::xsd) fn may_substitute(grammar: &Grammar, member: ElementId, head: ElementId) -> bool {
    let Some((member, head)) = grammar[member].declaration().zip(grammar[head].declaration()) else { return false };
    let below_head = grammar.ancestry(member.ty).take_while(|&ty| ty != head.ty);
    let bases = below_head.filter_map(|ty| grammar[ty].base);
    let blocked = bases.fold(head.blocked, |blocked, base| blocked | grammar[base.ty].blocked);
    grammar.derivation(member.ty, head.ty).is_some_and(|methods| !methods.intersects(blocked))
}
