//! Types for the elements of one [`PairCase`] whose profile is among those wanted.
//!
//! The wanted profiles are a Boolean function of which wide heads and models accept. Profiles that no element has are
//! "don't care", so a short formula usually exists; it is written with `unless`, `Both` and `Except`, and nothing is
//! unfolded.

use bit_set::BitSet;
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::head_algebra::{meet, subtract};
use super::{ContentId, HeadView, ModelId, PairCase, PairId, Pairing, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{
    Case, Declaration, ElementId, Group, GroupId, Head, Model, Particle, Role, Term, Type, TypeId, TypeKind, Typing,
};

use crate::regular::{Expr, Regex};
use crate::values::Solver;

const LARGEST_REDUCED: usize = 1_500;
const LARGEST_INLINE_CHOICE: usize = 40;

/// The rules of the result that stand for a symbol of a source model.
pub(super) trait Images {
    fn of_narrow(&self, model: ModelId, symbol: ElementId) -> &[Term];
    fn of_wide(&self, model: ModelId, symbol: ElementId) -> &[Term];
}

/// A conjunction of "these accept" and "those do not".
#[derive(Clone, PartialEq, Eq)]
struct Cube {
    accepting: BitSet,
    rejecting: BitSet,
}

impl Cube {
    fn holds(&self, profile: &BitSet) -> bool {
        self.accepting.is_subset(profile) && self.rejecting.is_disjoint(profile)
    }
}

/// Cubes that together hold of the profiles at the positions `wanted`, and of no other. Greedy, not minimal.
fn cover(profiles: &[&BitSet], wanted: &BitSet) -> Vec<Cube> {
    let unwanted: Vec<&BitSet> = (0..profiles.len()).filter(|&i| !wanted.contains(i)).map(|i| profiles[i]).collect();
    let mut cubes: Vec<Cube> = Vec::new();
    for profile in wanted.iter().map(|i| profiles[i]) {
        if cubes.iter().any(|cube| cube.holds(profile)) {
            continue;
        }
        let mut cube = Cube { accepting: BitSet::new(), rejecting: BitSet::new() };
        let mut left = unwanted.clone();
        while let Some(other) = left.first() {
            let differing = profile.difference(other).chain(other.difference(profile));
            let excluded = |&i: &usize| {
                (left.iter().filter(|other| other.contains(i) != profile.contains(i)).count(), profile.contains(i))
            };
            let Some(best) = differing.max_by_key(excluded) else { break };
            if profile.contains(best) { &mut cube.accepting } else { &mut cube.rejecting }.insert(best);
            left.retain(|other| cube.holds(other));
        }
        cubes.push(cube);
    }
    cubes
}

/// The words of both models. Versions of a schema mostly differ one way, and then that is one of them, untouched.
fn common(narrow: Regex<Term>, wide: Regex<Term>) -> Regex<Term> {
    if narrow.size() + wide.size() > LARGEST_REDUCED && narrow.surely_includes(&wide) {
        wide
    } else {
        narrow.both(wide)
    }
}

pub(super) struct Regions<'a, 'g, I> {
    pairing: &'a Pairing<'g>,
    images: &'a I,
    /// Whether values keep the ID roles of the wide heads that accept them.
    inherits_roles: bool,
    models: FxHashMap<(ModelId, BitSet), Regex<Term>>,
    known: FxHashMap<(ContentId, Vec<ContentId>, Vec<BitSet>), Vec<TypeId>>,
    /// All that were made so far.
    pub types: IndexVec<TypeId, Type>,
    pub groups: IndexVec<GroupId, Group>,
    choices: FxHashMap<Regex<Term>, GroupId>,
    /// The steps taken and the words held so far.
    work: usize,
    weight: usize,
}

impl<'a, 'g, I: Images> Regions<'a, 'g, I> {
    pub fn new(pairing: &'a Pairing<'g>, images: &'a I, inherits_roles: bool) -> Self {
        Regions {
            pairing,
            images,
            inherits_roles,
            models: FxHashMap::default(),
            known: FxHashMap::default(),
            types: IndexVec::new(),
            groups: IndexVec::new(),
            choices: FxHashMap::default(),
            work: 0,
            weight: 0,
        }
    }

    /// Cases that together hold exactly those elements of `pairs` for whose profile `wanted` holds.
    pub fn typing(
        &mut self,
        pairs: &[PairId],
        wanted: impl Fn(&[ElementId]) -> bool,
        space: &mut Workspace,
    ) -> Result<Typing> {
        let mut cases: Vec<Case> = Vec::new();
        for case in pairs.iter().flat_map(|&pair| &self.pairing.pairs[pair].cases) {
            for ty in self.types_of(case, &wanted, space)? {
                match cases
                    .iter_mut()
                    .find(|known| known.ty == ty && (known.nil == case.nil || known.tags == case.tags))
                {
                    Some(known) => {
                        known.tags.absent |= case.tags.absent;
                        known.tags.names = known.tags.names.union(&case.tags.names);
                        known.nil |= case.nil;
                    }
                    None => cases.push(Case { tags: case.tags.clone(), nil: case.nil, ty }),
                }
            }
        }
        Ok(match &cases[..] {
            // `xsi:type` cannot name an anonymous type, so this means the same, and reads better.
            [only] if *only == Case::plain(only.ty) && self.types[only.ty].name.is_none() => {
                Typing::Declared(Declaration::new(only.ty))
            }
            _ => Typing::Cases(cases),
        })
    }

    fn types_of(
        &mut self,
        case: &PairCase,
        wanted: impl Fn(&[ElementId]) -> bool,
        space: &mut Workspace,
    ) -> Result<Vec<TypeId>> {
        let pairing = self.pairing;
        let children = &pairing.models[case.model].profiles;
        let heads: Vec<&BitSet> = case.heads.iter().map(|head| &head.accepted_by).collect();
        self.work += 8 * heads.len() * children.len();
        space.limits.check_effort("writing the rules of the result", self.work, self.weight)?;
        let wanted_with =
            |head: &&BitSet| (0..children.len()).filter(|&i| wanted(&case.outcome(head, &children[i].0))).collect();
        let rows: Vec<BitSet> = heads.iter().map(wanted_with).collect();

        let key = (case.content, case.wides.iter().map(|wide| wide.content).collect(), rows.clone());
        if let Some(types) = self.known.get(&key) {
            return Ok(types.clone());
        }
        let source = &pairing.narrow.grammar[pairing.narrow[case.content].ty];
        let mut types = Vec::new();
        for row in rows.iter().filter(|row| !row.is_empty()).collect::<IndexSet<_>>() {
            let model = self.model(case, row, space)?;
            self.weight += 10 * model.size();
            let fitting: BitSet = (0..heads.len()).filter(|&i| row.is_subset(&rows[i])).collect();
            for mut cube in cover(&heads, &fitting) {
                if self.inherits_roles {
                    let covered = || heads.iter().filter(|head| cube.holds(head));
                    cube.accepting =
                        (0..case.wides.len()).filter(|&i| covered().all(|head| head.contains(i))).collect();
                }
                for (head, unless) in self.heads(case, &cube, &mut space.solver) {
                    let is_simple = source.kind == TypeKind::Simple;
                    types.push(self.types.push(Type {
                        name: source.name.clone().filter(|_| !is_simple),
                        kind: if is_simple && !unless.is_empty() { TypeKind::Complex } else { source.kind },
                        unless,
                        label: source.label.clone(),
                        origin: source.origin.clone(),
                        ..Type::new(head, model.clone())
                    }));
                }
            }
        }
        self.known.insert(key, types.clone());
        Ok(types)
    }

    fn model(&mut self, case: &PairCase, wanted: &BitSet, space: &mut Workspace) -> Result<Model> {
        let key = (case.model, wanted.clone());
        if !self.models.contains_key(&key) {
            let profiles: Vec<&BitSet> =
                self.pairing.models[case.model].profiles.iter().map(|(profile, _)| profile).collect();
            let narrow = self.image(case, None, space)?;
            let mut alternatives = Vec::new();
            for cube in cover(&profiles, wanted) {
                let wide = |i: usize| self.image(case, Some(i), space);
                let kept =
                    cube.accepting.iter().try_fold(narrow.clone(), |kept, i| wide(i).map(|wide| common(kept, wide)))?;
                let removed = cube.rejecting.iter().map(wide).collect::<Result<Vec<_>>>()?;
                alternatives.push(kept.except(Regex::choice(removed)));
            }
            let model = Regex::choice(alternatives);
            self.work += 20 * model.size() + wanted.count() * profiles.len();
            let model = if model.is_boolean() && model.size() <= LARGEST_REDUCED { model.reduced() } else { model };
            let model = self.with_large_choices_shared(&model);
            self.models.insert(key.clone(), model);
        }
        Ok(self.models[&key].map(&mut |&term| Particle { term, origin: Default::default() }))
    }

    /// A lax wildcard is a choice of every global element, and would be repeated in many rules.
    fn with_large_choices_shared(&mut self, model: &Regex<Term>) -> Regex<Term> {
        if !matches!(model, Regex::Choice(parts) if parts.len() > LARGEST_INLINE_CHOICE && parts.iter().all(|part| matches!(part, Regex::Symbol(_))))
        {
            let parts: Vec<_> = model.parts().map(|part| self.with_large_choices_shared(part)).collect();
            return model.with_same_shape(parts);
        }
        let new = || {
            self.groups.push(Group {
                role: Role::Labelled("choice".into()),
                model: model.substitute(&mut |&term| term.into()),
                origin: Default::default(),
            })
        };
        Regex::Symbol(Term::Group(*self.choices.entry(model.clone()).or_insert_with(new)))
    }

    /// The narrow model, or the wide one at this position, over the rules of the result.
    fn image(&self, case: &PairCase, wide: Option<usize>, space: &Workspace) -> Result<Regex<Term>> {
        let (automaton, content) = match wide.and_then(|i| case.wides.iter().find(|wide| wide.model == i)) {
            Some(wide) => (&self.pairing.wide, &self.pairing.wide[wide.content]),
            None => (&self.pairing.narrow, &self.pairing.narrow[case.content]),
        };
        let image = |symbol: ElementId| match wide {
            Some(_) => self.images.of_wide(case.model, symbol),
            None => self.images.of_narrow(case.model, symbol),
        };
        let ty = &automaton.grammar[content.ty];
        let mut source = match content.children {
            Expr::EMPTY => Regex::EMPTY,
            Expr::NOTHING => Regex::NOTHING,
            _ if content.needs_child => space.arena.to_regex(content.children),
            _ => automaton.grammar.expand(&ty.children, &mut Regex::Symbol),
        };
        // Substitution distributes over `Both` and `Except` only if no two symbols share an image.
        let symbols: IndexSet<ElementId> = source.symbols().into_iter().copied().collect();
        if source.is_boolean()
            && !itertools::Itertools::all_unique(&mut symbols.iter().flat_map(|&symbol| image(symbol)))
        {
            source = source.without_boolean(&space.limits).map_err(|error| error.at(ty.origin.location.clone()))?;
        }
        Ok(source.substitute(&mut |&symbol| Regex::choice(image(symbol).iter().copied().map(Regex::Symbol))))
    }

    /// Heads, each with its `unless`, that together hold the narrow assignments of which `cube` holds.
    fn heads(&self, case: &PairCase, cube: &Cube, solver: &mut Solver) -> Vec<(Head, Vec<Head>)> {
        let owned = |view: HeadView| Head { text: view.text.clone(), ..view.head.clone() };
        let view = |i: usize| self.pairing.wide.head(case.wides[i].content);
        let narrow = self.pairing.narrow.head(case.content);
        let (mut head, mut unless) = (owned(narrow), narrow.unless.to_vec());
        for wide in cube.accepting.iter().map(view) {
            head = meet(&head, &owned(wide), self.inherits_roles, solver);
            unless.extend_from_slice(wide.unless);
        }
        let mut heads = vec![(head, unless)];
        // A wide type rejects what its head does not allow, and what one of its exceptions does.
        for wide in cube.rejecting.iter().map(view) {
            for (head, mut unless) in std::mem::take(&mut heads) {
                heads.extend(
                    wide.unless.iter().map(|exception| (meet(&head, exception, false, solver), unless.clone())),
                );
                unless.push(owned(wide));
                heads.push((head, unless));
            }
        }
        for (head, unless) in &mut heads {
            *unless =
                std::mem::take(unless).into_iter().filter_map(|excepted| subtract(head, excepted, solver)).collect();
        }
        heads
    }
}
