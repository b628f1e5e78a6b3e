//! Building the graph from the roots down: the slots of a model, and the cases of a pair.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::automaton::heads::{HeadProfile, head_profiles};
use crate::automaton::{Child, ContentId, Filler, Workspace, word_through};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches, NameClass, NameIndex, NilSet, Tags};
use crate::regular::{Expr, Letter};
use crate::xml::Name;

use super::{Mode, ModelId, ModelPair, Node, Outcome, Pair, PairCase, PairId, Pairing, Slot, WideContent};

/// More than a model has that names its children.
pub(super) const MANY_SLOTS: usize = 300;

/// A slot before its pair is made: the narrow symbol, its names, and the wide states.
type SlotPlan = (ElementId, NameClass, Matches<ElementId>);

impl Pairing<'_> {
    pub(super) fn model(&mut self, narrow: Expr, wides: Rc<[Expr]>, space: &mut Workspace) -> ModelId {
        if let Some(&id) = self.model_ids.get(&(narrow, wides.clone())) {
            return id;
        }
        let id = self.models.next_idx();
        self.model_ids.insert((narrow, wides.clone()), id);
        let narrow = self.smallest.trim(narrow, space);
        let (slots, profiles, users) = Default::default();
        self.models.push(ModelPair { narrow, wides, slots, profiles, users, is_queued: false });
        self.discover(Node::Model(id));
        id
    }

    pub(super) fn open_model(&mut self, id: ModelId, space: &mut Workspace) -> Result<()> {
        let (narrow, wide) = (self.narrow.grammar, self.wide.grammar);
        let key = self.everywhere.is_none().then(|| self.models[id].wides.clone());
        let index = self.everywhere.clone().or_else(|| self.large_indexes.get(&key).cloned()).unwrap_or_else(|| {
            let symbols: Vec<ElementId> =
                self.models[id].wides.iter().flat_map(|&model| space.arena.symbols(model).to_vec()).collect();
            let index = Rc::new(NameIndex::new(symbols.iter().map(|&symbol| (&wide[symbol].names, symbol))));
            self.large_indexes.extend((symbols.len() > MANY_SLOTS).then(|| (key.clone(), index.clone())));
            index
        });
        let (mut slots, is_large) = (Vec::new(), self.large_indexes.contains_key(&key));
        for &symbol in space.arena.symbols(self.models[id].narrow).iter() {
            let parts = match &narrow[symbol].names {
                names if names.as_finite().is_some() && key.is_some() && !is_large => index.split(names),
                names => {
                    self.wildcard_splits.entry((symbol, key.clone())).or_insert_with(|| index.split(names)).clone()
                }
            };
            slots.extend(parts.into_iter().map(|(names, wides)| (symbol, names, wides)));
        }
        if self.mode == Mode::Aligned && slots.iter().any(|(.., wides)| wides.len() > 1) {
            slots = self.one_wide_each(id, slots, space)?;
        }
        for (symbol, names, wides) in slots {
            let pair = self.pair(symbol, wides);
            self.pairs[pair].parents.push((id, self.models[id].slots.len()));
            self.models[id].slots.push(Slot { symbol, names, pair });
        }
        Ok(())
    }

    /// Splits slots by wide state. Where a few compete, as a declaration does with a later wildcard, a slot keeps only
    /// those that can stand at its place in a word of both models.
    fn one_wide_each(&self, id: ModelId, slots: Vec<SlotPlan>, space: &mut Workspace) -> Result<Vec<SlotPlan>> {
        const MOST_COMPETING: usize = 4;
        let filler = |(symbol, names, wides): &SlotPlan| {
            let child = Child::of(names, self.smallest.tree(*symbol)?);
            Some(Filler { letter: Letter { narrow: *symbol, wide: wides.clone(), cost: 1 }, child })
        };
        let fillers: Vec<Filler> = slots.iter().filter_map(filler).collect();
        let (model, mut split) = (&self.models[id], Vec::new());
        let is_worth_testing =
            slots.len() <= MANY_SLOTS && !model.wides.iter().any(|&wide| space.arena.is_boolean(wide));
        for (symbol, names, wides) in slots {
            let mut plans: Vec<SlotPlan> =
                wides.iter().map(|&wide| (symbol, names.clone(), [wide][..].into())).collect();
            if (2..=MOST_COMPETING).contains(&plans.len()) && id != Self::START && is_worth_testing {
                let mut fitting = Vec::new();
                for (plan, wanted) in plans.iter().filter_map(|plan| Some((plan, filler(plan)?))) {
                    fitting.extend(
                        word_through(model.narrow, &model.wides, &wanted, &fillers, space)?.map(|_| plan.clone()),
                    );
                }
                plans = if fitting.is_empty() { plans } else { fitting };
            }
            split.extend(plans.is_empty().then_some((symbol, names, wides)).into_iter().chain(plans));
        }
        Ok(split)
    }

    fn pair(&mut self, narrow: ElementId, wides: Matches<ElementId>) -> PairId {
        let key = (narrow, wides);
        if let Some(&id) = self.pair_ids.get(&key) {
            return id;
        }
        let bound = self.smallest.tree(narrow).filter(|_| self.mode != Mode::Exact);
        let outcomes = Vec::from_iter(bound.map(|tree| Outcome { accepted_by: key.1.clone(), tree }));
        let id = self.pairs.push(Pair {
            narrow,
            wides: key.1.clone(),
            cases: Vec::new(),
            outcomes,
            failure: None,
            parents: Vec::new(),
        });
        if !key.1.is_empty() || self.mode == Mode::Exact {
            self.discover(Node::Pair(id));
        }
        self.pair_ids.insert(key, id);
        id
    }

    pub(super) fn open_pair(&mut self, id: PairId, space: &mut Workspace) -> Result<()> {
        let (element, wides) = (self.pairs[id].narrow, self.pairs[id].wides.clone());
        if self.failed_wildcards.contains(&element) {
            return Ok(());
        }
        for branch in self.narrow.branches(&mut space.arena, element).iter() {
            if !self.smallest.is_inhabited(&self.narrow, branch.content, space)? {
                continue;
            }
            for (tags, tag) in self.tag_classes(&branch.tags, &wides, space) {
                let mut by_contents: IndexMap<_, NilSet, FxBuildHasher> = IndexMap::default();
                for nil in branch.nil.iter() {
                    let (contents, models) = self.wide_contents(&wides, tag.as_ref(), nil, space);
                    let alone =
                        |wide: &WideContent| (vec![WideContent { model: 0, ..wide.clone() }], vec![models[wide.model]]);
                    let offers = match self.mode == Mode::Aligned && contents.len() > 1 {
                        true => contents.iter().map(alone).collect(),
                        false => vec![(contents, models)],
                    };
                    offers.into_iter().for_each(|offer| *by_contents.entry(offer).or_insert(nil) |= nil);
                }
                for ((contents, models), nil) in by_contents {
                    let heads = self.head_profiles(branch.content, &contents, space);
                    if self.mode == Mode::Failures
                        && self.narrow.grammar[element].names.as_finite().is_none()
                        && heads.iter().any(|head| head.accepted_by.is_empty())
                    {
                        self.failed_wildcards.insert(element);
                    }
                    let model = self.model(self.narrow[branch.content].children, models.into(), space);
                    let case = self.pairs[id].cases.len();
                    self.pairs[id].cases.push(PairCase {
                        tags: tags.clone(),
                        nil,
                        content: branch.content,
                        wides: contents,
                        heads,
                        model,
                    });
                    self.models[model].users.push((id, case));
                    self.combine(id, case, space);
                }
            }
        }
        Ok(())
    }

    /// The parts of `tags` that the wide states cannot tell apart, each with a member.
    fn tag_classes(&mut self, tags: &Tags, wides: &[ElementId], space: &mut Workspace) -> Vec<(Tags, Option<Name>)> {
        let mut classes = Vec::from_iter(tags.absent.then(|| (Tags::absent(), None)));
        let parts = match tags.names.as_finite() {
            Some(names) => names.iter().cloned().map(NameClass::name).collect(),
            None => {
                let branches: Vec<_> = wides.iter().map(|&wide| self.wide.branches(&mut space.arena, wide)).collect();
                let index = NameIndex::new(
                    branches.iter().flat_map(|all| all.iter()).map(|branch| &branch.tags.names).zip(0usize..),
                );
                index.split(&tags.names).into_iter().map(|(names, _)| names).collect::<Vec<_>>()
            }
        };
        for names in parts {
            let member = names.example("Other");
            classes.push((Tags { absent: false, names }, member));
        }
        classes
    }

    fn wide_contents(
        &mut self,
        wides: &[ElementId],
        tag: Option<&Name>,
        nil: NilSet,
        space: &mut Workspace,
    ) -> (Vec<WideContent>, Vec<Expr>) {
        let mut offers: SmallVec<[(ContentId, ElementId); 2]> = SmallVec::new();
        for &wide in wides {
            offers.extend(
                self.wide.contents(&mut space.arena, wide, tag, nil).into_iter().map(|content| (content, wide)),
            );
        }
        offers.sort_unstable();
        let mut models: Vec<Expr> = offers.iter().map(|&(content, _)| self.wide[content].children).collect();
        models.sort_unstable();
        models.dedup();
        let contents = offers.chunk_by(|a, b| a.0 == b.0).map(|same| WideContent {
            content: same[0].0,
            owners: same.iter().map(|&(_, owner)| owner).collect(),
            model: models.partition_point(|&model| model < self.wide[same[0].0].children),
        });
        (contents.collect(), models)
    }

    fn head_profiles(&mut self, content: ContentId, wides: &[WideContent], space: &mut Workspace) -> Rc<[HeadProfile]> {
        if self.mode == Mode::Aligned {
            return Rc::default();
        }
        let goal = self.goal();
        let profiles =
            self.heads.entry((content, wides.iter().map(|wide| wide.content).collect())).or_insert_with(|| {
                let views: Vec<_> = wides.iter().map(|wide| self.wide.head(wide.content)).collect();
                head_profiles(self.narrow.head(content), &views, goal, &mut space.solver, &mut self.doubts).into()
            });
        profiles.clone()
    }
}
