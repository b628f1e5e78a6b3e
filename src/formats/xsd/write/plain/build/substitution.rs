//! One head for each global element, where the operands may give it several.

use rustc_hash::FxHashMap;

use super::super::demands::Demands;
use super::super::operands::Operands;
use crate::xml::Name;

pub(super) struct Substitutions<'g> {
    heads: FxHashMap<&'g Name, &'g Name>,
    members: FxHashMap<&'g Name, Vec<&'g Name>>,
}

impl<'g> Substitutions<'g> {
    /// The last operand that names a head decides. Models list the members that a group loses by that.
    pub fn of(operands: &'g Operands, demands: &Demands) -> Self {
        let source = &operands.grammar;
        let mut found = Substitutions { heads: FxHashMap::default(), members: FxHashMap::default() };
        for (name, rules) in operands.elements.iter().filter(|(name, _)| !demands.is_expelled(name)) {
            let mut heads = rules.iter().rev().filter_map(|&rule| source[source[rule].substitutes?].names.as_single());
            if let Some(head) = heads.find(|head| !found.stands_for(head, name)) {
                found.heads.insert(name, head);
                found.members.entry(head).or_default().push(name);
            }
        }
        found
    }

    pub fn head(&self, member: &Name) -> Option<&'g Name> {
        self.heads.get(member).copied()
    }

    pub fn is_head(&self, name: &Name) -> bool {
        self.members.contains_key(name)
    }

    /// Whether `member` is `head`, or is below it at any depth.
    pub fn stands_for(&self, member: &Name, head: &Name) -> bool {
        std::iter::successors(Some(member), |own| self.head(own)).any(|own| own == head)
    }

    /// All that are below `head`.
    pub fn members(&self, head: &Name) -> Vec<&'g Name> {
        let (mut all, mut next) = (self.members.get(head).cloned().unwrap_or_default(), 0);
        while let Some(&member) = all.get(next) {
            all.extend(self.members.get(member).into_iter().flatten());
            next += 1;
        }
        all
    }
}
