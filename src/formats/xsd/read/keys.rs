//! `xs:unique`, `xs:key` and `xs:keyref`.

use super::index::Space;
use super::item::Item;
use super::tag::Tag;
use super::{Reader, xpath};
use crate::diagnostic::Result;
use crate::grammar::{Key, KeyKind};

fn fields(key: Item<'_>) -> impl Iterator<Item = Item<'_>> {
    key.children().filter(|child| child.tag == Tag::Field)
}

impl<'a> Reader<'a> {
    pub(super) fn keys(&self, element: Item<'a>) -> Result<Vec<Key>> {
        let keys = element.children().filter(|child| matches!(child.tag, Tag::Unique | Tag::Key | Tag::Keyref));
        keys.map(|item| {
            Ok(Key {
                name: item.global_name(),
                kind: self.key_kind(item)?,
                selector: xpath::parse(item.body())?,
                fields: fields(item).map(xpath::parse).collect::<Result<_>>()?,
                origin: item.origin(),
            })
        })
        .collect()
    }

    fn key_kind(&self, item: Item<'a>) -> Result<KeyKind> {
        let referred = self.index.follow(Space::Key, item, "refer")?;
        let Some(key) = referred.and_then(|number| self.index.item(Space::Key, number)) else {
            return Ok(if item.tag == Tag::Key { KeyKind::Key } else { KeyKind::Unique });
        };
        let (own, name, theirs) = (fields(item).count(), key.local_name(), fields(key).count());
        let message = match key.tag {
            Tag::Keyref => format!("`{name}` is a keyref, and only an `xs:key` or `xs:unique` can be referred to"),
            _ if own != theirs => format!("a keyref needs as many fields as its key: `{name}` has {theirs}, not {own}"),
            _ => return Ok(KeyKind::Reference(key.global_name())),
        };
        Err(item.error(message).note(format!("`{name}` is at {}", key.location())))
    }
}
