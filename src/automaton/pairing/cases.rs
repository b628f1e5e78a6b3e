//! Building the graph from the roots down: the cases of a pair, which lead to models.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::automaton::heads::{HeadProfile, head_profiles};
use crate::automaton::{Branch, ContentId, HeadView, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches, NameClass, NameIndex, NilSet, Tags};
use crate::regular::{CROWD, Expr};
use crate::xml::Name;

use super::{Mode, PairCase, PairId, Pairing, WideContent};

/// Up to here it is no gain to look for branches that can be left out.
const FEW_BRANCHES: usize = 8;

/// Wide states, and the `xsi:type` and `xsi:nil` of an element.
pub(super) type Request = (Matches<ElementId>, Option<Name>, NilSet);
/// The contents that they have for it, and the distinct models of those.
pub(super) type Offer = (Rc<[WideContent]>, Rc<[Expr]>);

impl Pairing<'_> {
    pub(super) fn open_pair(&mut self, id: PairId, space: &mut Workspace) -> Result<()> {
        let (element, wides) = (self.pairs[id].narrow, self.pairs[id].wides.clone());
        if self.failed_wildcards.contains(&element) {
            return Ok(());
        }
        for branch in self.telling_branches(element, &wides, space).iter() {
            if !self.smallest.is_inhabited(&self.narrow, branch.content, space)? {
                continue;
            }
            for (tags, tag) in self.tag_classes(&branch.tags, &wides, space) {
                let mut by_contents: IndexMap<Offer, NilSet, FxBuildHasher> = IndexMap::default();
                for nil in branch.nil.iter() {
                    let (contents, models) = self.wide_contents(&wides, tag.as_ref(), nil, space);
                    let alone = |wide: &WideContent| {
                        ([WideContent { model: 0, ..wide.clone() }].into(), [models[wide.model]].into())
                    };
                    let offers = match self.mode == Mode::Aligned && contents.len() > 1 {
                        true => contents.iter().map(alone).collect(),
                        false => vec![(contents, models)],
                    };
                    offers.into_iter().for_each(|offer| *by_contents.entry(offer).or_insert(nil) |= nil);
                }
                for ((contents, models), nil) in by_contents {
                    self.weight += 16 + 2 * contents.len().min(CROWD);
                    self.most_rivals = self.most_rivals.max(contents.len());
                    let heads = match self.mode {
                        Mode::Aligned => Rc::default(),
                        _ => self.head_profiles(branch.content, &contents, space),
                    };
                    if self.mode == Mode::Failures
                        && self.narrow.grammar[element].names.as_finite().is_none()
                        && heads.iter().any(|head| head.accepted_by.is_empty())
                    {
                        self.failed_wildcards.insert(element);
                    }
                    let model = self.model(self.narrow[branch.content].children, models, space);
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
                    self.combine(id, case, 0, space);
                }
            }
        }
        Ok(())
    }

    /// The branches of `element`, without the choices of `xsi:type` that can show no difference. This is worked out once
    /// for all [peers](crate::automaton::Automaton::peer), so the cost is not elements times types.
    fn telling_branches(&mut self, element: ElementId, wides: &[ElementId], space: &mut Workspace) -> Arc<[Branch]> {
        let all = self.narrow.branches(&mut space.arena, element);
        if all.len() <= FEW_BRANCHES || self.needs_every_case {
            return all;
        }
        let key = (self.narrow.peer(element), wides.iter().map(|&wide| self.wide.peer(wide)).collect());
        if let Some(known) = self.telling.get(&key) {
            return known.clone();
        }
        let mut telling = Vec::new();
        for same_tags in all.chunk_by(|a, b| a.tags == b.tags) {
            if telling.is_empty() || !same_tags.iter().all(|branch| self.is_accepted_leaf(branch, wides, space)) {
                telling.extend_from_slice(same_tags);
            }
        }
        self.telling.entry(key).or_insert(telling.into()).clone()
    }

    /// Whether the branch has an `xsi:type`, no children and no IDs, and each of `wides` accepts all that it allows.
    fn is_accepted_leaf(&mut self, branch: &Branch, wides: &[ElementId], space: &mut Workspace) -> bool {
        let has_roles = |view: HeadView| {
            let values = view.head.attributes.iter().map(|attribute| &attribute.values);
            values.chain([view.text]).any(|values| !values.roles().is_empty())
        };
        let tag = branch.tags.names.as_single().filter(|_| !branch.tags.absent);
        if tag.is_none()
            || self.narrow[branch.content].children != Expr::EMPTY
            || has_roles(self.narrow.head(branch.content))
        {
            return false;
        }
        branch.nil.iter().all(|nil| {
            let (contents, models) = self.wide_contents(wides, tag, nil, space);
            let is_offered = |wide: &ElementId| contents.iter().any(|content| content.owners.contains(wide));
            wides.iter().all(is_offered)
                && models.iter().all(|&model| space.arena.is_nullable(model))
                && !contents.iter().any(|wide| has_roles(self.wide.head(wide.content)))
                && (self.head_profiles(branch.content, &contents, space).iter())
                    .all(|head| head.accepted_by.count() == contents.len())
        })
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

    fn wide_contents(&mut self, wides: &[ElementId], tag: Option<&Name>, nil: NilSet, space: &mut Workspace) -> Offer {
        if wides.len() <= CROWD {
            return self.offer(wides, tag, nil, space);
        }
        let request = (wides.into(), tag.cloned(), nil);
        if let Some(known) = self.offers.get(&request) {
            return known.clone();
        }
        let offer = self.offer(wides, tag, nil, space);
        self.offers.entry(request).or_insert(offer).clone()
    }

    fn offer(&mut self, wides: &[ElementId], tag: Option<&Name>, nil: NilSet, space: &mut Workspace) -> Offer {
        self.work += 4 * wides.len();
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
        (contents.collect(), models.into())
    }

    fn head_profiles(&mut self, content: ContentId, wides: &[WideContent], space: &mut Workspace) -> Rc<[HeadProfile]> {
        let goal = self.goal();
        let profiles =
            self.heads.entry((content, wides.iter().map(|wide| wide.content).collect())).or_insert_with(|| {
                self.work += 4 * (1 + wides.len()) * (1 + self.narrow.head(content).head.attributes.len());
                let views: Vec<_> = wides.iter().map(|wide| self.wide.head(wide.content)).collect();
                head_profiles(self.narrow.head(content), &views, goal, &mut space.solver, &mut self.doubts).into()
            });
        profiles.clone()
    }
}
