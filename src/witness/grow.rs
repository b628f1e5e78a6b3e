//! Adding elements and values to a draft so that its structure stays valid.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Draft, NodeId, Place};
use crate::automaton::{Automaton, Branch, Child, ContentId, Opening, Smallest, Tree, Value, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, KeyPath, NameClass, Preset};
use crate::keys::{Sight, Typed, View};
use crate::regular::{Expr, Goal, Letter, Question, Word};
use crate::values::{Literal, ValueSet};
use crate::xml::Name;

/// Inserting among more children than this costs too much.
const MOST_SIBLINGS: usize = 200;
const MOST_STEPS_AFTER_A_WAY: usize = 300;

/// A draft with the automaton that it must stay valid for.
pub(crate) struct Editor<'a, 'g> {
    pub draft: Draft,
    pub automaton: &'a mut Automaton<'g>,
    pub smallest: &'a Smallest,
    pub space: &'a mut Workspace,
    /// Decides between edits that would all do, so that another attempt can take another way.
    pub rng: fastrand::Rng,
    /// The members of each cell that were handed out as fresh, and how many of them are used up.
    fresh: FxHashMap<ValueSet, (Vec<Literal>, usize)>,
    /// The elements that the document is about or that an edit has used. The others may give way to a new sibling.
    needed: FxHashSet<NodeId>,
}

/// One level of a way down from an element.
#[derive(Clone)]
pub(crate) struct Step {
    pub name: Name,
    pub element: ElementId,
    pub branch: Branch,
}

impl<'a, 'g> Editor<'a, 'g> {
    pub fn new(
        draft: Draft,
        automaton: &'a mut Automaton<'g>,
        smallest: &'a Smallest,
        space: &'a mut Workspace,
        seed: u64,
    ) -> Self {
        let marked = draft.marked.unwrap_or(Draft::ROOT);
        let needed = draft.ancestry(marked).chain(draft.subtree(marked)).collect();
        let (rng, fresh) = (fastrand::Rng::with_seed(seed), FxHashMap::default());
        Editor { draft, automaton, smallest, space, rng, fresh, needed }
    }

    /// Lets edits replace what is inside an element.
    pub fn release_below(&mut self, node: NodeId) {
        self.draft.subtree(node).iter().skip(1).for_each(|below| _ = self.needed.remove(below));
    }

    fn need(&mut self, node: NodeId) {
        self.draft.ancestry(node).take_while(|&node| self.needed.insert(node)).for_each(drop);
    }

    /// What keys and IDs see of an element.
    pub fn view(&self, node: NodeId) -> View<'g> {
        self.automaton.view(self.draft.nodes[node].element, self.draft.nodes[node].content)
    }

    /// How a place is read, if it has a datatype.
    pub fn typed(&self, place: &Place) -> Option<Typed<'g>> {
        let view = self.view(place.node);
        place.attribute.as_ref().map_or_else(|| view.text(), |name| view.attribute(name))
    }

    /// Gives an element another of its types, one whose content is a value. What it had inside is lost.
    pub fn make_simple(&mut self, node: NodeId) -> bool {
        let element = self.draft.nodes[node].element;
        let branches = self.automaton.branches(&mut self.space.arena, element);
        let is_simple =
            |own: &&Branch| matches!(self.automaton.view(element, own.content).sight_of_text(), Sight::Value(_));
        let mut simple =
            branches.iter().filter(is_simple).filter_map(|own| Some((own, self.smallest.head(own.content)?)));
        let Some((Branch { tags, nil, content }, head)) = simple.next() else { return false };
        let opening = Opening { element, content: *content, tags, nil: *nil };
        let tree = Tree::new(opening, head, Word::default(), &self.space.trees);
        let own = &mut self.draft.nodes[node];
        (own.content, own.tag, own.nil, own.children) = (tree.content, tree.tag, tree.nil, Vec::new());
        (own.attributes, own.text) = (tree.head.attributes.clone(), tree.head.text.clone());
        true
    }

    /// The places of an element that a validator reads, written or filled in.
    pub fn seen_places(&self, node: NodeId) -> impl Iterator<Item = Place> {
        let filled = self.view(node).head().attributes.iter().filter(|own| Typed::of(own).filler.is_some());
        let filled = filled.map(move |own| Place { node, attribute: Some(own.name.clone()) });
        self.draft.places(node).chain(filled.filter(|place| self.draft.value(place).is_none()))
    }

    /// The declared type of a place, and its preset.
    pub fn declared(&self, place: &Place) -> Option<(ValueSet, Option<&'g Preset>)> {
        let (node, grammar) = (&self.draft.nodes[place.node], self.automaton.grammar);
        let content = &self.automaton[node.content];
        let head = &grammar[content.ty].head;
        match &place.attribute {
            None if content.is_nil => None,
            None => Some((
                head.text.clone(),
                grammar[node.element].declaration().and_then(|declaration| declaration.preset.as_ref()),
            )),
            Some(name) => match head.attribute(name) {
                Some(attribute) => Some((attribute.values.clone(), attribute.preset.as_ref())),
                None => head.others.contains(name).then(|| (ValueSet::any(), None)),
            },
        }
    }

    /// The value that a validator sees at a place, presets applied.
    pub fn effective(&self, place: &Place) -> Option<Literal> {
        let written = self.draft.value(place).map(|value| &value.literal);
        let Some(typed) = self.typed(place) else { return written.filter(|_| place.attribute.is_some()).cloned() };
        let (text, prefixes) = typed.effective(written.map(|literal| (literal.text(), literal as _)))?;
        Some(written.filter(|literal| literal.text() == text).cloned().unwrap_or_else(|| Literal::new(text, prefixes)))
    }

    /// The strings that may be put at a place: those of its cell, or all that an absent attribute allows.
    pub fn cell(&self, place: &Place) -> ValueSet {
        let head = &self.automaton.grammar[self.automaton[self.draft.nodes[place.node].content].ty].head;
        match (self.draft.value(place), place.attribute.as_ref().and_then(|name| head.attribute(name))) {
            (Some(value), _) => value.cell.clone(),
            (None, Some(attribute)) => attribute.allowed(),
            (None, None) => self.declared(place).map_or_else(ValueSet::nothing, |(values, _)| values),
        }
    }

    /// Puts `literal` at a place if its cell allows that.
    pub fn put(&mut self, place: &Place, literal: &Literal) -> bool {
        let cell = self.cell(place);
        let fits = cell.contains(literal.text(), literal);
        if fits {
            self.draft.set(place, Value { literal: literal.clone(), cell });
            self.need(place.node);
        }
        fits
    }

    /// Puts a value there that no earlier call took from the same cell.
    pub fn put_fresh(&mut self, place: &Place) -> Result<bool> {
        let cell = self.cell(place);
        let (members, used) = self.fresh.entry(cell.clone()).or_default();
        if *used == members.len() {
            *members = self.space.solver.examples(&cell, 4 + 2 * members.len())?;
        }
        let Some(literal) = members.get(*used).cloned() else { return Ok(false) };
        *used += 1;
        Ok(self.put(place, &literal))
    }

    /// Takes an optional attribute away, unless the document is about its element.
    pub fn remove(&mut self, place: &Place) -> bool {
        let node = &mut self.draft.nodes[place.node];
        let head = &self.automaton.grammar[self.automaton[node.content].ty].head;
        let Some(name) = place.attribute.as_ref().filter(|_| self.draft.marked != Some(place.node)) else {
            return false;
        };
        let before = node.attributes.len();
        node.attributes
            .retain(|(own, _)| own != name || head.attribute(name).is_some_and(|attribute| attribute.required));
        node.attributes.len() < before
    }

    /// A short way down from `from` along the element steps of `path`, to a content for which `wanted` holds.
    pub fn route(
        &mut self,
        from: NodeId,
        path: &KeyPath,
        wanted: impl Fn(&Automaton, ContentId) -> bool,
    ) -> Result<Option<Vec<Step>>> {
        Ok(self.routes(from, path, 1, wanted)?.pop())
    }

    /// The shortest `most` such ways that end at different rules or contents.
    pub fn routes(
        &mut self,
        from: NodeId,
        path: &KeyPath,
        most: usize,
        wanted: impl Fn(&Automaton, ContentId) -> bool,
    ) -> Result<Vec<Vec<Step>>> {
        let start = (self.draft.nodes[from].content, 0);
        let (mut steps, mut ways) = (Vec::<(Option<usize>, Step)>::new(), Vec::new());
        let mut pending = VecDeque::from([(start, None)]);
        let (mut seen, mut opened, mut passed) = (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        let mut patience = usize::MAX;
        while let Some(((content, done), last)) = pending.pop_front().filter(|_| ways.len() < most) {
            if done == path.steps.len() && wanted(self.automaton, content) {
                let way: Vec<usize> = std::iter::successors(last, |&step: &usize| steps[step].0).collect();
                ways.push(way.into_iter().rev().map(|step| steps[step].1.clone()).collect());
            }
            // Further ways are worth a look nearby, and no search of a whole large grammar.
            patience = if ways.is_empty() { steps.len() + MOST_STEPS_AFTER_A_WAY } else { patience };
            if ways.len() == most || steps.len() > patience || !opened.insert((self.automaton[content].children, done))
            {
                continue;
            }
            let model = self.smallest.trim(self.automaton[content].children, self.space);
            let mut symbols = self.space.arena.symbols(model).to_vec();
            self.rng.shuffle(&mut symbols);
            for element in symbols {
                let names = &self.automaton.grammar[element].names;
                let stepping = path.steps.get(done).filter(|step| names.overlaps(step));
                let stepping = stepping.map(|step| (names.intersection(step).example("other"), done + 1));
                let is_new = path.descendants && done == 0 && passed.insert(self.automaton.peer(element));
                let skipping = is_new.then(|| (names.example("other"), 0));
                for (name, done) in stepping.into_iter().chain(skipping).filter_map(|(name, done)| Some((name?, done)))
                {
                    for branch in self.automaton.branches(&mut self.space.arena, element).iter() {
                        let next = (branch.content, done);
                        if seen.insert((next, (done == path.steps.len()).then_some(element)))
                            && self.smallest.is_inhabited(self.automaton, branch.content, self.space)?
                        {
                            steps.push((last, Step { name: name.clone(), element, branch: branch.clone() }));
                            pending.push_back((next, Some(steps.len() - 1)));
                        }
                    }
                }
            }
        }
        Ok(ways)
    }

    /// One way down to any depth, `from` itself included.
    pub fn route_anywhere(
        &mut self,
        from: NodeId,
        wanted: impl Fn(&Automaton, ContentId) -> bool,
    ) -> Result<Option<Vec<Step>>> {
        self.route(from, &KeyPath::ANYWHERE, wanted)
    }

    /// The way from the root down to an element that is there already.
    pub fn way_to(&self, node: NodeId) -> Vec<Step> {
        let step = |node: NodeId| {
            let node = &self.draft.nodes[node];
            let tags = node.tag.clone().map_or_else(crate::grammar::Tags::absent, crate::grammar::Tags::name);
            Step {
                name: node.name.clone(),
                element: node.element,
                branch: Branch { tags, nil: node.nil, content: node.content },
            }
        };
        let mut way: Vec<Step> = self.draft.ancestry(node).filter(|&node| node != Draft::ROOT).map(step).collect();
        way.reverse();
        way
    }

    /// Follows `way` down from `from` and returns its end. It goes through children that are there, but adds a new one at
    /// the level `fork`, or wherever there is none.
    pub fn follow(&mut self, from: NodeId, way: &[Step], fork: Option<usize>) -> Result<Option<NodeId>> {
        let mut node = from;
        for (level, step) in way.iter().enumerate() {
            let fits = |&&child: &&NodeId| {
                let child = &self.draft.nodes[child];
                child.element == step.element && child.content == step.branch.content && child.name == step.name
            };
            let present = self.draft.nodes[node].children.iter().find(fits).copied().filter(|_| fork != Some(level));
            let Some(next) = present.map_or_else(|| self.graft(node, step), |child| Ok(Some(child)))? else {
                return Ok(None);
            };
            node = next;
            self.need(node);
        }
        Ok(Some(node))
    }

    /// Follows `way` to an element that was not there before, forking at any level that allows it.
    pub fn follow_anew(&mut self, from: NodeId, way: &[Step]) -> Result<Option<NodeId>> {
        let mut levels: Vec<usize> = (0..way.len()).collect();
        self.rng.shuffle(&mut levels);
        for level in levels {
            let before = (self.draft.clone(), self.needed.clone());
            match self.follow(from, way, Some(level))? {
                Some(node) => return Ok(Some(node)),
                None => (self.draft, self.needed) = before,
            }
        }
        Ok(None)
    }

    /// Adds the smallest such child to `parent`. If it cannot stand beside all the children there, as in a choice, those
    /// that nothing needs give way.
    fn graft(&mut self, parent: NodeId, step: &Step) -> Result<Option<NodeId>> {
        let present = self.draft.nodes[parent].children.clone();
        let needed: Vec<NodeId> = present.iter().copied().filter(|child| self.needed.contains(child)).collect();
        match self.graft_beside(parent, &present, step)? {
            None if needed.len() < present.len() => self.graft_beside(parent, &needed, step),
            added => Ok(added),
        }
    }

    /// Gives `parent` the children `present` in their order, the new one, and the siblings that they all need.
    fn graft_beside(&mut self, parent: NodeId, present: &[NodeId], step: &Step) -> Result<Option<NodeId>> {
        let model = self.automaton[self.draft.nodes[parent].content].children;
        let children =
            self.smallest.children(self.automaton, self.automaton[step.branch.content].children, self.space)?;
        let (Some(children), Some(head), true) =
            (children, self.smallest.head(step.branch.content), present.len() <= MOST_SIBLINGS)
        else {
            return Ok(None);
        };
        let opening = Opening {
            element: step.element,
            content: step.branch.content,
            tags: &step.branch.tags,
            nil: step.branch.nil,
        };
        let tree = self.space.trees.push(Tree::new(opening, head, children, &self.space.trees));

        // Two more expressions, over marks, ask for each child that is there in its order and for the new one once.
        let (filler, new, old) =
            (ElementId::from_raw(0), ElementId::from_raw(1), |i: usize| ElementId::from_usize(i + 2));
        let letter = |narrow, mark: ElementId, cost| Letter { narrow, wide: [mark][..].into(), cost };
        let mut letters = vec![letter(step.element, new, 1)];
        letters
            .extend(present.iter().enumerate().map(|(i, &child)| letter(self.draft.nodes[child].element, old(i), 1)));
        let symbols = self.space.arena.symbols(model);
        letters.extend(
            symbols
                .iter()
                .filter_map(|&symbol| Some(letter(symbol, filler, self.space.trees[self.smallest.tree(symbol)?].cost))),
        );
        letters.sort_by_key(|letter| letter.narrow);
        let olds: Vec<ElementId> = (0..present.len()).map(old).collect();
        let wides = [self.in_order(&olds, &[filler, new]), self.in_order(&[new], &[&[filler], &olds[..]].concat())];
        let question = Question { narrow: model, wides: &wides, letters: &letters, goal: Goal::Full };
        let Some(found) = self.space.arena.profiles(&question, &self.space.limits)?.pop() else { return Ok(None) };

        let (mut children, mut added) = (Vec::new(), None);
        for letter in found.word.letters().map(|&i| &letters[i]) {
            let child = match (letter.wide[0], self.smallest.tree(letter.narrow)) {
                (mark, _) if mark == new => *added.insert(self.draft.spell(
                    &Child { name: step.name.clone(), tree },
                    Some(parent),
                    self.space,
                )?),
                (mark, Some(tree)) if mark == filler => self.draft.spell(
                    &Child::of(&self.automaton.grammar[letter.narrow].names, tree),
                    Some(parent),
                    self.space,
                )?,
                (mark, _) => present[mark.index() - 2],
            };
            children.push(child);
        }
        self.draft.nodes[parent].children = children;
        Ok(added)
    }

    /// The words that have `required` in this order, and any of `free` around them.
    fn in_order(&mut self, required: &[ElementId], free: &[ElementId]) -> Expr {
        let arena = &mut self.space.arena;
        let gap = arena.any_of(free.iter().copied());
        let parts: Vec<Expr> = required.iter().flat_map(|&symbol| [arena.symbol(symbol), gap]).collect();
        arena.sequence(&[&[gap], &parts[..]].concat())
    }

    /// The attributes among `names` that the element may have: those that its type lists, and one other.
    pub fn attributes_among<'b>(
        automaton: &'b Automaton,
        content: ContentId,
        names: &'b NameClass,
    ) -> impl Iterator<Item = Name> + use<'b> {
        let head = automaton.head(content).head;
        let listed = head.attributes.iter().filter(|own| names.contains(&own.name) && !own.values.is_nothing());
        let other = std::iter::once_with(|| head.others.intersection(names).example("other")).flatten();
        listed.map(|own| own.name.clone()).chain(other.filter(|name| head.attribute(name).is_none()))
    }

    pub fn attribute_among(automaton: &Automaton, content: ContentId, names: &NameClass) -> Option<Name> {
        Self::attributes_among(automaton, content, names).next()
    }
}
