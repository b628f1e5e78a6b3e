//! Reads a document as a validator would, but goes on after each fault, and takes down what would have made it fit.
//!
//! Where several rules have an element's name, as in a union or in RELAX NG, each is a *reading* with its own faults.
//! When the element ends, its parent takes over those of the reading that has the fewest.

use itertools::Itertools;
use smallvec::SmallVec;

use super::Editor;
use super::needs::{Lack, Misfits, Needs, Site};
use super::reading::{Reading, SERIOUS};
use crate::automaton::{self, Automaton};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Grammar, NameIndex, Naming, Typing};
use crate::infer::Sketch;
use crate::limits::Limit;
use crate::regular::Arena;
use crate::validate::label;
use crate::xml::{Aside, Context, Handler, Name, Part, Tag, is_blank};

type Rules = SmallVec<[ElementId; 2]>;

/// Collects the [`Needs`] of any number of documents.
pub(crate) struct Walker<'g> {
    editor: &'g Editor,
    grammar: &'g Grammar,
    automaton: Automaton<'g>,
    arena: Arena<ElementId>,
    by_name: NameIndex<'g, ElementId>,
    needs: Needs,
    frames: Vec<Frame>,
    passing: Option<Passing>,
    /// Whether the current document has needed anything.
    has_needs: bool,
}

struct Frame {
    name: Name,
    /// The rules that each reading of the parent has for it.
    offers: SmallVec<[Rules; 1]>,
    readings: SmallVec<[Reading; 1]>,
    text: String,
    /// Whether the text is wanted, and not only whether it is empty or blank.
    keeps_text: bool,
}

/// Within an element that has no type yet, and so is not read against one.
struct Passing {
    depth: usize,
    /// The rule whose sketch gets the events.
    sketch: Option<ElementId>,
    /// The depth of a declared element in it, whose content the sketch does not need.
    declared_at: Option<usize>,
}

impl<'g> Walker<'g> {
    pub(super) fn new(editor: &'g Editor) -> Self {
        let grammar = &editor.grammar;
        Walker {
            editor,
            grammar,
            automaton: Automaton::new(grammar, automaton::Reading::FULL),
            arena: Arena::default(),
            by_name: NameIndex::new(grammar.elements.iter_enumerated().map(|(id, rule)| (&rule.names, id))),
            needs: Needs::default(),
            frames: Vec::new(),
            passing: None,
            has_needs: false,
        }
    }

    /// Tells whether the document needs anything.
    pub fn read(&mut self, document: Part<'_>) -> Result<bool> {
        (self.frames, self.passing, self.has_needs) = Default::default();
        document.parse(self).map(|()| self.has_needs)
    }

    pub fn finish(self) -> Needs {
        self.needs
    }

    /// For each reading of the parent, the rules that may come next, or else those that it has elsewhere.
    fn offers(&mut self, name: &Name) -> SmallVec<[Rules; 1]> {
        let (named, grammar) = (self.by_name.matching(name), self.grammar);
        let Some(parent) = self.frames.last() else {
            return [named.into_iter().filter(|rule| grammar.roots.contains(rule)).collect()].into();
        };
        parent.readings.iter().map(|reading| reading.offer(&named, grammar, &mut self.arena)).collect()
    }

    fn readings(
        &mut self,
        rules: &[ElementId],
        name: &Name,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> SmallVec<[Reading; 1]> {
        let (label, grammar) = (label(tag, context), self.grammar);
        let type_name = label.tag.map(|(namespace, local)| Name::new(namespace, local));
        let mut readings = SmallVec::new();
        for &rule in rules {
            let contents = self.automaton.contents(&mut self.arena, rule, type_name.as_ref(), label.nil);
            for content in contents.iter().map(|&content| &self.automaton[content]) {
                let mut reading = Reading::new(Site { rule, ty: content.ty }, content.clone());
                reading.test_attributes(grammar, tag, context);
                readings.push(reading);
            }
            let is_undeclared = matches!(grammar[rule].typing, Typing::Undeclared { .. });
            if contents.is_empty() && !(is_undeclared && self.frames.is_empty()) {
                let lack = Lack::Type { rule, tag: type_name.clone(), nil: label.nil };
                readings.push(Reading::untyped(rule, lack, context.location()));
            }
        }
        if readings.is_empty() && self.frames.is_empty() {
            self.needs.misfits.lacks.entry(Lack::Root(name.clone())).or_insert_with(|| context.location());
            self.has_needs = true;
        }
        readings
    }

    /// Gives an event to the sketch that is being drawn, if it is for that.
    fn sketch(&mut self, event: impl FnOnce(&mut Sketch) -> Result<()>) -> Result<()> {
        let Some(Passing { sketch: Some(rule), declared_at: None, .. }) = self.passing else { return Ok(()) };
        event(self.needs.sketches.entry(rule).or_insert_with(|| Sketch::new(self.editor.limits)))
    }

    fn pass_start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        self.sketch(|sketch| sketch.start(tag, context))?;
        let Some(passing) = &mut self.passing else { return Ok(()) };
        passing.depth += 1;
        if passing.sketch.is_some() && passing.declared_at.is_none() {
            let name = Name::new(tag.name.namespace, tag.name.local);
            let tagged =
                label(tag, context).tag.and_then(|(namespace, local)| self.editor.type_named(namespace, local));
            let is_declared = passing.depth > 1 && self.editor.shared_rule(&name).is_some();
            passing.declared_at = (is_declared || tagged.is_some()).then_some(passing.depth);
            self.needs.tagged.extend(tagged.map(|ty| (name, ty)));
        }
        Ok(())
    }

    /// Tells whether the element that was passed over has ended.
    fn pass_end(&mut self, context: &Context<'_>) -> Result<bool> {
        let Some(passing) = &mut self.passing else { return Ok(true) };
        passing.declared_at.take_if(|depth| *depth == passing.depth);
        passing.depth -= 1;
        self.sketch(|sketch| sketch.end(context))?;
        Ok(self.passing.take_if(|passing| passing.depth == 0).is_some())
    }

    /// Moves each reading of the parent past the child that has ended.
    fn hand_over(&mut self, child: &Frame) {
        let Some(parent) = self.frames.last_mut() else {
            let best = child.readings.iter().min_by_key(|reading| reading.rank());
            let misfits: &Misfits = match best {
                Some(best) if !best.misfits.is_empty() => &best.misfits,
                _ => return,
            };
            self.has_needs = true;
            return self.needs.misfits.absorb(misfits);
        };
        for (reading, offered) in parent.readings.iter_mut().zip(&child.offers) {
            let best = child.readings.iter().filter(|own| offered.contains(&own.rule)).min_set_by_key(|own| own.rank());
            let fitting: Rules = best.iter().map(|own| own.rule).sorted().dedup().collect();
            reading.add_child(&child.name, if best.is_empty() { offered } else { &fitting }, &mut self.arena);
            reading.cost = reading
                .cost
                .saturating_add(best.first().map_or(SERIOUS * u64::from(offered.is_empty()), |own| own.cost));
            best.first().into_iter().for_each(|own| reading.misfits.absorb(&own.misfits));
        }
    }
}

impl Handler for Walker<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        if self.passing.is_some() {
            return self.pass_start(tag, context);
        }
        let name = Name::new(tag.name.namespace, tag.name.local);
        let offers = self.offers(&name);
        let rules: Rules = offers.iter().flatten().copied().sorted().dedup().collect();
        let sketch = rules.iter().copied().find(|rule| self.editor.untyped.contains(rule));
        let readings = if sketch.is_some() { SmallVec::new() } else { self.readings(&rules, &name, tag, context) };
        let is_passed = readings.iter().all(|reading| reading.typed.is_none());
        let keeps_text = readings.iter().any(|reading| reading.wants_text(self.grammar));
        self.frames.push(Frame { name, offers, readings, text: String::new(), keeps_text });
        self.has_needs |= sketch.is_some();
        self.passing = is_passed.then_some(Passing { depth: 0, sketch, declared_at: None });
        self.pass_start(tag, context)
    }

    fn text(&mut self, text: &str, context: &Context<'_>) -> Result<()> {
        let (None, Some(frame)) = (&self.passing, self.frames.last_mut()) else {
            return self.sketch(|sketch| sketch.text(text, context));
        };
        match (frame.keeps_text, is_blank(text)) {
            (true, _) => frame.text.push_str(text),
            (false, false) => frame.text.replace_range(.., "text"),
            (false, true) if frame.text.is_empty() => frame.text.push(' '),
            (false, true) => {}
        }
        let most = self.editor.limits.token_size;
        if frame.text.len() > most { Err(Limit::TokenSize.passed("the text of an element", most)) } else { Ok(()) }
    }

    /// To a DTD, a comment is content, and a CDATA section is text even if it is blank.
    fn aside(&mut self, aside: Aside, context: &Context<'_>) -> Result<()> {
        match aside {
            _ if self.passing.is_some() => self.sketch(|sketch| sketch.aside(aside, context)),
            _ if self.grammar.naming != Naming::AsWritten => Ok(()),
            Aside::CharacterReference => Ok(()),
            Aside::CData => self.text("text", context),
            _ => self.text(" ", context),
        }
    }

    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        if !self.pass_end(context)? {
            return Ok(());
        }
        let Some(mut frame) = self.frames.pop() else { return Ok(()) };
        for reading in &mut frame.readings {
            reading.test_content(self.grammar, &frame.text, &self.arena, context);
        }
        self.hand_over(&frame);
        Ok(())
    }
}
