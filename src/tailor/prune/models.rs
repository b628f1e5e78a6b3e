//! Taking the particles that no document uses out of content models.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;
use itertools::Itertools;

use super::Usage;
use crate::grammar::{ElementId, Grammar, GroupId, Method, Model, Naming, Role, Term, TypeId, TypeKind, Typing};
use crate::regular::Regex;
use crate::tailor::lineage::{self, Owner, Written, complex_ancestry, complex_base, is_implied};
use crate::values::ValueSet;

type Rules = BTreeSet<ElementId>;

/// What the result needs.
pub(super) struct Kept {
    /// Those that can still match an element.
    pub rules: Rules,
    pub types: BTreeSet<TypeId>,
}

pub(super) fn cut(grammar: &mut Grammar, usage: &Usage) -> Kept {
    let mut models: IndexVec<TypeId, Written> =
        grammar.types.indices().map(|ty| lineage::written(grammar, ty)).collect();
    let mut cutter = Cutter::new(grammar, &models, usage);
    let types = cutter.complete(usage);
    let groups: Vec<Model> = grammar.groups.indices().map(|group| cutter.group(group)).collect();
    let own: Vec<Model> = grammar.types.indices().map(|ty| cutter.own(ty)).collect();
    let rules = cutter.rules;
    grammar.groups.iter_mut().zip(groups).for_each(|(group, model)| group.model = model);
    models.iter_mut().zip(own).for_each(|(written, own)| written.own = own);
    lineage::spell_out(grammar, models.into_iter_enumerated());
    if grammar.naming == Naming::AsWritten {
        let emptied = grammar.types.iter_mut().filter(|ty| ty.children.is_empty() && is_blank(&ty.head.text));
        emptied.for_each(|ty| ty.head.text = ValueSet::empty_string());
    }
    Kept { rules, types }
}

fn is_blank(text: &ValueSet) -> bool {
    *text == ValueSet::blank()
}

struct Cutter<'a> {
    grammar: &'a Grammar,
    models: &'a IndexVec<TypeId, Written>,
    /// The children of all types that have an owner's particles.
    used: BTreeMap<Owner, Rules>,
    rules: Rules,
    /// The rules that each group mentions, at any depth.
    members: IndexVec<GroupId, Rules>,
}

impl<'a> Cutter<'a> {
    fn new(grammar: &'a Grammar, models: &'a IndexVec<TypeId, Written>, usage: &Usage) -> Self {
        let members = grammar.groups.iter().map(|group| mentioned(grammar, &group.model)).collect();
        let mut cutter = Cutter { grammar, models, used: BTreeMap::new(), rules: usage.roots.clone(), members };
        for (ty, own) in usage.types.iter_enumerated().filter(|(_, own)| !own.children.is_empty()) {
            cutter.mark(ty, own.children.clone());
        }
        cutter
    }

    /// Keeps these children in `ty`, in what it inherits, and in the types that it restricts.
    fn mark(&mut self, ty: TypeId, mut children: Rules) {
        let grammar = self.grammar;
        for ty in complex_ancestry(grammar, ty) {
            self.rules.extend(&children);
            self.used.entry(Owner::Type(ty)).or_default().extend(&children);
            let mut pending = vec![&self.models[ty].own];
            while let Some(model) = pending.pop() {
                for group in model.symbols().into_iter().filter_map(|particle| written_group(grammar, particle.term)) {
                    self.used.entry(Owner::Group(group)).or_default().extend(&children);
                    pending.push(&grammar[group].model);
                }
            }
            // A restriction declares its children anew, so those of its base are found by name.
            if let Some(base) = complex_base(grammar, ty, Method::Restriction) {
                let is_namesake =
                    |own: &ElementId| children.iter().any(|&child| grammar[child].names.overlaps(&grammar[*own].names));
                children = mentioned(grammar, &grammar[base].children).into_iter().filter(is_namesake).collect();
            }
        }
    }

    /// The types that the kept rules need. Some no document has, such as that of a child of a restricted base, and
    /// those keep the children that they require, which may need further types.
    fn complete(&mut self, usage: &Usage) -> BTreeSet<TypeId> {
        let (grammar, mut types) = (self.grammar, BTreeSet::new());
        loop {
            let heads = |&rule: &ElementId| std::iter::successors(Some(rule), |&rule| grammar[rule].substitutes);
            let types_of = |rule: ElementId| match (&grammar[rule].typing, &usage.rules[rule]) {
                (Typing::Cases(_), had) if !had.is_empty() => had.iter().copied().collect_vec(),
                (_, had) => grammar[rule].types().chain(had.iter().copied()).collect(),
            };
            let needed = self.rules.iter().flat_map(heads).flat_map(types_of).flat_map(|ty| grammar.ancestry(ty));
            let new = needed.filter(|&ty| types.insert(ty)).collect_vec();
            if new.is_empty() {
                return types;
            }
            for ty in new {
                let (own, whole) = (self.own(ty), &self.models[ty].own);
                if own.is_nothing() {
                    self.mark(ty, required(grammar, whole));
                } else if grammar.naming == Naming::AsWritten
                    && own.is_empty()
                    && is_blank(&grammar[ty].head.text)
                    && usage.types[ty].has_filling
                {
                    // A DTD has no content model for white space alone.
                    self.mark(ty, shortest(grammar, whole));
                }
            }
        }
    }

    fn own(&self, ty: TypeId) -> Model {
        let (own, is_open) = (&self.models[ty].own, self.grammar[ty].kind == TypeKind::Any);
        if is_open { own.clone() } else { self.cut(own, self.used_in(Owner::Type(ty))) }
    }

    /// A wildcard or a substitution group lets in every declaration that stays, wherever that is used.
    fn group(&self, group: GroupId) -> Model {
        let model = &self.grammar[group].model;
        if written_group(self.grammar, Term::Group(group)).is_some() {
            return self.cut(model, self.used_in(Owner::Group(group)));
        }
        let stays = |rule: &ElementId| self.rules.contains(rule) || self.grammar[*rule].names.as_finite().is_none();
        let particles = model.symbols().into_iter().filter(|it| it.term.as_element().is_none_or(|rule| stays(&rule)));
        Regex::Choice(particles.cloned().map(Regex::Symbol).collect())
    }

    fn used_in(&self, owner: Owner) -> &Rules {
        static NONE: Rules = Rules::new();
        self.used.get(&owner).unwrap_or(&NONE)
    }

    /// The words of `model` that have only `used` children, in the shape that it has.
    fn cut(&self, model: &Model, used: &Rules) -> Model {
        let Regex::Symbol(particle) = model else {
            return with_remaining(model, model.parts().map(|part| self.cut(part, used)).collect());
        };
        match particle.term {
            Term::Element(rule) if used.contains(&rule) => model.clone(),
            Term::Element(_) => Model::NOTHING,
            Term::Group(group) if self.members[group].is_disjoint(used) => {
                let is_nullable = self.grammar.expand(model, &mut Regex::Symbol).is_nullable();
                if is_nullable { Model::EMPTY } else { Model::NOTHING }
            }
            Term::Group(group) => match self.group(group) {
                left if left.is_empty() || left.is_nothing() => left,
                _ => model.clone(),
            },
        }
    }
}

/// A node like `model` over `parts`, less those that became neutral. Groups are neither flattened nor unwrapped.
fn with_remaining(model: &Model, mut parts: Vec<Model>) -> Model {
    let is_gone = |part: &Model| part.is_empty() || part.is_nothing();
    match model {
        Regex::Sequence(_) | Regex::All(_) if parts.iter().any(Model::is_nothing) => Model::NOTHING,
        Regex::Sequence(_) | Regex::All(_) | Regex::Choice(_) if !parts.iter().all(is_gone) => {
            let is_optional = matches!(model, Regex::Choice(_)) && parts.iter().any(Model::is_empty);
            parts.retain(|part| !is_gone(part));
            let rest = if let (Regex::Choice(_), [_]) = (model, &parts[..]) {
                Regex::Sequence(parts)
            } else {
                model.with_same_shape(parts)
            };
            if is_optional { rest.optional() } else { rest }
        }
        _ => model.with_parts(parts.into_iter()),
    }
}

/// The group, if its particles are written out in the source, and do not follow from the global declarations.
fn written_group(grammar: &Grammar, term: Term) -> Option<GroupId> {
    let Term::Group(group) = term else { return None };
    (!is_implied(grammar, &grammar[group].role)).then_some(group)
}

fn mentioned(grammar: &Grammar, model: &Model) -> Rules {
    grammar.expand(model, &mut Regex::Symbol).symbols().into_iter().copied().collect()
}

/// The children outside all optional parts. Every alternative stays, because any one of them might have no end.
fn required(grammar: &Grammar, model: &Model) -> Rules {
    match model {
        Regex::Symbol(particle) => match particle.term {
            Term::Element(rule) => [rule].into(),
            // A wildcard stays with its last rule, which is that for the undeclared names if it has one.
            Term::Group(group) if matches!(grammar[group].role, Role::Wildcard(_)) => {
                mentioned(grammar, model).pop_last().into_iter().collect()
            }
            Term::Group(group) => required(grammar, &grammar[group].model),
        },
        _ if model.is_nullable() => Rules::new(),
        _ => model.parts().flat_map(|part| required(grammar, part)).collect(),
    }
}

/// The children of a short word that is not empty.
fn shortest(grammar: &Grammar, model: &Model) -> Rules {
    match required(grammar, model) {
        none if none.is_empty() => model.parts().next().map_or(none, |first| shortest(grammar, first)),
        some => some,
    }
}
