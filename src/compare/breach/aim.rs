//! What all attempts at one gap share: the ways to the nodes in question, and values worth trying.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::choices::Choices;
use crate::automaton::{Automaton, Branch, ContentId, PairId, Pairing};
use crate::compare::gaps::Gap;
use crate::diagnostic::Result;
use crate::grammar::KeyPath;
use crate::keys::{Lead, Waypoint};
use crate::values::{Literal, ValueSet};
use crate::witness::{Editor, NodeId, Place, Step};
use crate::xml::Name;

const MOST_WAYS: usize = 12;
const MOST_PRESETS: usize = 4;

pub(super) type Way = Vec<Step>;

/// A [`Lead`] in the editor's terms.
pub(super) struct Hint {
    pub is_referred_to: bool,
    pub selected: Way,
    pub field: Option<(usize, Way, Option<Name>)>,
}

pub(super) struct Aim {
    pub hints: Rc<[Hint]>,
    /// Some defaults of either schema, which a written value may have to equal.
    presets: Vec<Literal>,
    ways: FxHashMap<(ContentId, KeyPath), Rc<[Way]>>,
    likely_ways: Option<Rc<[Way]>>,
}

impl Aim {
    pub fn new(gap: &Gap, pairing: &Pairing) -> Self {
        let step = |Waypoint { name, place, case }: &Waypoint<PairId>| {
            let (pair, name) = (&pairing.pairs[*place], name.clone());
            let case = pair.cases.get(*case)?;
            let branch = Branch { tags: case.tags.clone(), nil: case.nil, content: case.content };
            Some(Step { name, element: pair.narrow, branch })
        };
        let way = |waypoints: &[Waypoint<PairId>]| waypoints.iter().map_while(step).collect();
        let hint = |lead: &Lead<PairId>| Hint {
            is_referred_to: lead.is_referred_to,
            selected: way(&lead.selected),
            field: lead.field.as_ref().map(|(field, waypoints, name)| (*field, way(waypoints), name.clone())),
        };
        let presets = [pairing.wide.grammar, pairing.narrow.grammar].into_iter().flat_map(|grammar| {
            let of_elements = grammar.elements.iter().filter_map(|rule| rule.declaration()?.preset.as_ref());
            of_elements.chain(grammar.types.iter().flat_map(|ty| &ty.head.attributes).flat_map(|own| &own.preset))
        });
        let presets = presets.map(|preset| &preset.value).unique().take(MOST_PRESETS).cloned().collect();
        Aim { hints: gap.leads.iter().map(hint).collect(), presets, ways: FxHashMap::default(), likely_ways: None }
    }

    /// The shortest ways along `path` that end at different rules or contents, and can have the path's attribute.
    pub fn ways(&mut self, editor: &mut Editor, from: NodeId, path: &KeyPath) -> Result<Rc<[Way]>> {
        let key = (editor.draft.nodes[from].content, path.clone());
        if let Some(known) = self.ways.get(&key) {
            return Ok(known.clone());
        }
        let ways = editor.routes(from, path, MOST_WAYS, |automaton, content| {
            path.attribute.as_ref().is_none_or(|names| Editor::attribute_among(automaton, content, names).is_some())
        })?;
        Ok(self.ways.entry(key).or_insert(ways.into()).clone())
    }

    /// The same down to any depth, for the one test that a gap has.
    pub fn ways_where(
        &mut self,
        editor: &mut Editor,
        from: NodeId,
        wanted: impl Fn(&Automaton, ContentId) -> bool,
    ) -> Result<Rc<[Way]>> {
        let ways = match self.likely_ways.take() {
            Some(known) => known,
            None => editor.routes(from, &KeyPath::ANYWHERE, MOST_WAYS, wanted)?.into(),
        };
        Ok(self.likely_ways.insert(ways).clone())
    }

    /// Gives `first` a value, and `second` the same, or another spelling of it, or another. The `nth` call in a document
    /// takes another value than those before it.
    pub fn fill(
        &self,
        editor: &mut Editor,
        [first, second]: [Option<&Place>; 2],
        nth: usize,
        choices: &mut Choices,
    ) -> Result<()> {
        let cells = [first, second].map(|place| place.map(|place| editor.cell(place)));
        let shared = ValueSet::intersection_of(cells.iter().flatten().cloned());
        let mut earlier = None;
        for (place, cell) in [first, second].into_iter().zip(cells).filter_map(|(place, cell)| place.zip(cell)) {
            let mut examples = editor.space.solver.examples(&shared, 2 + nth)?;
            let unused = nth % examples.len().max(1);
            examples.rotate_left(unused);
            examples.extend(editor.space.solver.examples(&cell, 3)?);
            let (likeliest, others) = examples.split_at(examples.len().min(1));
            let spelled = earlier.as_ref().map_or_else(|| likeliest.to_vec(), spellings);
            let plain = ["1", "", "true"].map(Literal::plain);
            let options = spelled.iter().chain(&self.presets).chain(&plain).chain(likeliest).chain(others).unique();
            let options = options.filter(|option| cell.contains(option.text(), *option)).collect_vec();
            earlier = choices.among(&options).map(|&value| value.clone());
            earlier.iter().for_each(|value| _ = editor.put(place, value));
        }
        Ok(())
    }
}

/// The value, and strings that some types take for the same and others do not.
fn spellings(value: &Literal) -> Vec<Literal> {
    let text = value.text();
    let twin = match text {
        "true" => "1".to_owned(),
        "1" => "true".to_owned(),
        _ => text.to_lowercase(),
    };
    let all = [text.to_owned(), format!("0{text}"), format!(" {text}"), format!("+{text}"), format!("{text}.0"), twin];
    all.iter().map(|text| Literal::new(text, value)).collect()
}
