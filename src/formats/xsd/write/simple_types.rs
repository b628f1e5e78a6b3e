//! The simple types of a grammar that is being built: one for each datatype, linked as its definition says.

use rustc_hash::FxHashMap;

use crate::grammar::{Base, Grammar, Head, Method, Type, TypeId, TypeKind};
use crate::regular::Regex;
use crate::values::Datatype;

pub(super) struct SimpleTypes {
    any_type: TypeId,
    known: FxHashMap<Datatype, TypeId>,
}

impl SimpleTypes {
    pub fn below(any_type: TypeId) -> Self {
        SimpleTypes { any_type, known: FxHashMap::default() }
    }

    pub fn of(&mut self, grammar: &mut Grammar, datatype: &Datatype) -> TypeId {
        if let Some(&id) = self.known.get(datatype) {
            return id;
        }
        let base = datatype.base().map_or(self.any_type, |base| self.of(grammar, base));
        let members = datatype.members().iter().map(|member| self.of(grammar, member)).collect();
        let id = grammar.types.push(Type {
            name: datatype.name().map(|name| grammar.mapped_name(name)),
            kind: TypeKind::Simple,
            base: Some(Base { ty: base, method: Method::Restriction }),
            members,
            ..Type::new(Head::with_text(datatype.clone().into()), Regex::EMPTY)
        });
        self.known.insert(datatype.clone(), id);
        id
    }
}
