//! Sparing code generators the errors that no operand gave them.

use rustc_hash::FxHashSet;

use super::super::demands::Piece;
use crate::formats::write::lineup::mentions;
use crate::formats::xsd::write::wildcards::expressible;
use crate::grammar::{Grammar, Head, NameClass, Process, Scope, Wildcard};
use crate::xml::Name;

/// An attribute `value` from one operand and a child `value` from another would be one property twice, which JAXB
/// refuses. The child stays, and a wildcard takes the attribute's place.
pub(super) fn undeclare_namesakes(
    head: &mut Head,
    children: &FxHashSet<&Name>,
    inherited: Option<&Head>,
    pieces: &[Piece],
    source: &Grammar,
) {
    let is_namesake = |child: &Name, attribute: &Name| child.local().eq_ignore_ascii_case(attribute.local());
    let has_both = |piece: &Piece, name: &Name| {
        let ty = &source[piece.ty()];
        let mut own =
            mentions(source, &ty.children).into_iter().filter_map(|(child, _)| source[child].names.as_single());
        ty.head.attribute(name).is_some() && own.any(|child| is_namesake(child, name))
    };
    let count = head.attributes.len();
    head.attributes.retain(|attribute| {
        let name = &attribute.name;
        !name.namespace().is_empty()
            || !children.iter().any(|child| is_namesake(child, name))
            || inherited.is_some_and(|base| base.attribute(name).is_some())
            || pieces.iter().any(|piece| has_both(piece, name))
    });
    if head.attributes.len() < count {
        let local = Wildcard { names: NameClass::namespaces(["".into()]), process: Process::Skip };
        let names = expressible(&head.wildcard.iter().fold(local, |local, own| local.joined(own)).names, false);
        head.attributes.retain(|attribute| attribute.scope != Scope::Wildcard);
        (head.others, head.wildcard) = (names.clone(), Some(Wildcard { names, process: Process::Skip }));
    }
}
