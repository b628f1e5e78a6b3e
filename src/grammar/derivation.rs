//! Which types `xsi:type` may choose.

use super::{Declaration, Grammar, Methods, TypeId};

impl Grammar {
    /// `ty`, its base, the base of that, and so on.
    pub fn ancestry(&self, ty: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(ty), |&ty| self[ty].base.map(|base| base.ty))
    }

    /// The methods by which `derived` comes from `ancestor`, if it does. A type comes from itself by none, and a
    /// member of a union from the union by restriction.
    pub fn derivation(&self, derived: TypeId, ancestor: TypeId) -> Option<Methods> {
        let by_bases = |ancestor: TypeId| {
            let mut methods = Methods::NONE;
            for ty in self.ancestry(derived) {
                if ty == ancestor {
                    return Some(methods);
                }
                methods |= self[ty].base?.method.into();
            }
            None
        };
        let by_members = || self.all_members(ancestor).into_iter().find_map(by_bases);
        by_bases(ancestor).or_else(|| by_members().map(|methods| methods | Methods::RESTRICTION))
    }

    /// The members of a union type, their members, and so on.
    pub fn all_members(&self, union: TypeId) -> Vec<TypeId> {
        if self[union].members.is_empty() {
            return Vec::new();
        }
        let mut members: indexmap::IndexSet<TypeId> = self[union].members.iter().copied().collect();
        let mut next = 0;
        while let Some(&member) = members.get_index(next) {
            members.extend(&self[member].members);
            next += 1;
        }
        members.into_iter().collect()
    }

    /// Whether an element with this declaration may have the type `ty`.
    pub fn may_choose(&self, declaration: &Declaration, ty: TypeId) -> bool {
        let blocked = declaration.blocked | self[declaration.ty].blocked;
        !declaration.is_abstract
            && !self[ty].is_abstract
            && self.derivation(ty, declaration.ty).is_some_and(|methods| !methods.intersects(blocked))
    }
}
