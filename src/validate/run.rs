//! The run of one document: a stack with a frame for each open element, moved by the parser's events.

use std::path::Path;
use std::sync::Arc;

use smallvec::SmallVec;

use super::explain::Place;
use super::field::FieldValue;
use super::ids::Ids;
use super::keys::Keys;
use super::machine::{Edge, EdgeId, Label, Machine, Rules, StateId, Thread};
use super::plan::{AttributeTests, Plan, PlanId, TextMode};
use super::report::{Report, Validation};
use super::{Checks, attributes, explain};
use crate::diagnostic::{Diagnostic, Result};
use crate::grammar::{ElementId, Head, Naming, NilSet, TextPlace, TypeId};
use crate::limits::Limit;
use crate::xml::{Aside, Context, Handler, Position, Prefixes, Tag, XSI_NAMESPACE, is_blank, split_qname, trim};

/// Types that an element may still have.
pub(super) type Plans = SmallVec<[PlanId; 4]>;

struct Frame {
    /// The edge that led into the element.
    edge: EdgeId,
    state: StateId,
    mode: TextMode,
    /// Where its text begins in [`Run::text`].
    text: usize,
    /// Where its exceptions begin in [`Run::exceptions`].
    exceptions: usize,
}

pub(super) struct Run<'a, 'g> {
    machine: &'a mut Machine<'g>,
    report: Report,
    /// The state around the document element.
    document: StateId,
    frames: Vec<Frame>,
    /// How deep the parser is in an element that no rule fits.
    skipping: usize,
    /// What has been kept of the open elements' text, joined.
    text: String,
    /// The heads whose text would rule out a type of an open element, given the attributes that it has.
    exceptions: Vec<(PlanId, &'g Head)>,
    /// Whether there is text since the latest tag, and whether there was before it. Kept only if the grammar asks.
    has_text: bool,
    had_text: bool,
    ids: Ids,
    keys: Keys<'g>,
    checks_keys: bool,
}

impl<'a, 'g> Run<'a, 'g> {
    /// Without `roots`, it takes all of the grammar's.
    pub fn new(machine: &'a mut Machine<'g>, roots: Option<&[ElementId]>, file: Arc<Path>, checks: Checks) -> Self {
        Run {
            document: machine.start(roots),
            keys: Keys::new(machine.limits, checks.dialect),
            ids: Ids::new(checks, machine.grammar.naming),
            machine,
            report: Report::new(file),
            frames: Vec::new(),
            skipping: 0,
            text: String::new(),
            exceptions: Vec::new(),
            has_text: false,
            had_text: false,
            checks_keys: checks.keys,
        }
    }

    /// The rules and types that the innermost open element may still have.
    pub fn readings(&self) -> impl Iterator<Item = (ElementId, TypeId)> {
        self.frames.last().filter(|_| self.skipping == 0).into_iter().flat_map(|frame| {
            let is_alive = |plan: PlanId| self.machine[frame.state].iter().any(|thread| thread.plan == Some(plan));
            let candidates = self.machine[frame.edge].candidates.iter().filter(move |&&(_, plan)| is_alive(plan));
            candidates.map(|&(rule, plan)| (rule, self.machine.plans[plan].ty))
        })
    }

    pub fn finish(mut self, parsed: Result<()>) -> Result<Validation> {
        let checked = parsed.and_then(|()| self.ids.finish(&mut self.report));
        self.report.finish(checked)
    }

    /// That of the innermost open element, or of the document.
    #[inline]
    fn state(&mut self) -> &mut StateId {
        self.frames.last_mut().map_or(&mut self.document, |frame| &mut frame.state)
    }

    #[inline(always)]
    fn edge(&mut self, label: &Label<'_>) -> Result<EdgeId> {
        let from = *self.state();
        self.machine.find_edge(from, label).map_or_else(|| self.new_edge(label), Ok)
    }

    #[cold]
    fn new_edge(&mut self, label: &Label<'_>) -> Result<EdgeId> {
        if self.machine.is_full() {
            let frames = self.frames.iter_mut().map(|frame| (&mut frame.state, Some(&mut frame.edge)));
            self.machine.collect(frames.chain([(&mut self.document, None)]))?;
        }
        let from = *self.state();
        Ok(self.machine.add_edge(from, label))
    }

    /// Starts an element that is not plain, or that has a fault.
    #[inline(never)]
    fn start_in_full(
        &mut self,
        mut edge: EdgeId,
        label: &Label<'_>,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Result<()> {
        if self.machine[edge].candidates.is_empty() {
            let Some(lenient) = self.recover(edge, label, tag, context)? else { return Ok(()) };
            edge = lenient;
        }
        let exceptions = self.exceptions.len();
        let state = self.attributes(self.machine[edge].inside, tag, context)?;
        if self.machine.plans_of(state).any(|(_, plan)| !plan.attributes.roles.is_empty()) {
            self.ids.attributes(self.machine, state, tag, &mut self.report, context)?;
        }
        let mut mode = self.machine[edge].mode;
        if self.keys.is_active() || (self.machine[edge].has_keys && self.checks_keys) {
            self.keys.open(self.machine.constraints(edge));
            if self.keys.start(self.machine, &self.machine[edge], state, tag, &self.report, context)? {
                mode = TextMode::Collect;
            }
        }
        self.frames.push(Frame { edge, state, mode, text: self.text.len(), exceptions });
        Ok(())
    }

    /// Ends such an element, and gives its parent's next state.
    #[inline(never)]
    fn end_in_full(&mut self, frame: &Frame, context: &Context<'_>) -> Result<StateId> {
        let plans = self.content(frame, context)?;
        if frame.mode == TextMode::Collect && plans.iter().any(|&id| !self.machine.plans[id].text_roles.is_empty()) {
            self.ids.text(self.machine, &plans, &self.text[frame.text..], &mut self.report, context)?;
        }
        let edge = &self.machine[frame.edge];
        let mut next = edge.next;
        if edge.candidates.len() > 1 || self.keys.is_active() {
            let fitting = edge.candidates.iter().filter(|(_, plan)| plans.contains(plan));
            let mut rules: Rules = fitting.map(|&(rule, _)| rule).collect();
            rules.dedup();
            if self.keys.is_active() {
                rules = self.end_keys(frame, &plans, rules, context)?;
            }
            if rules.len() < self.machine[frame.edge].candidates.len() {
                let from = *self.state();
                next = self.machine.step(from, &rules);
            }
        }
        Ok(next)
    }

    /// Reports an element that no rule takes here, and gives the edge to go on with, if its parent knows it at all.
    #[cold]
    fn recover(
        &mut self,
        edge: EdgeId,
        label: &Label<'_>,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Result<Option<EdgeId>> {
        let state = *self.state();
        let (expected, lenient) = (self.machine.expected(state), self.machine.lenient(state));
        let place = Place { state, expected: &expected, is_unordered: lenient == state };
        self.report.element(explain::misplaced(self.machine, place, &self.machine[edge], tag, context), context)?;
        // Neither its absence nor the text around it deserves a second complaint.
        *self.state() = lenient;
        if let Some(parent) = self.frames.last_mut().filter(|parent| parent.mode != TextMode::Blank) {
            parent.mode = TextMode::Ignore;
        }
        let edge = self.edge(label)?;
        if self.machine[edge].candidates.is_empty() {
            self.skipping = 1;
            self.ids.has_gaps = true;
            self.keys.has_gaps = true;
            return Ok(None);
        }
        Ok(Some(edge))
    }

    /// Tests the attributes, and gives the state with only the types that they fit.
    fn attributes(&mut self, state: StateId, tag: &Tag<'_>, context: &Context<'_>) -> Result<StateId> {
        let mut fitting = Plans::new();
        let accepts = |tests: &AttributeTests<'_>| {
            tests.accept(tag.attributes(), context) && tests.allow_text(TextPlace::Before, self.had_text)
        };
        for (id, plan) in self.machine.plans_of(state).filter(|(_, plan)| accepts(&plan.attributes)) {
            let before = self.exceptions.len();
            self.exceptions.extend(plan.unless.iter().filter(|tests| accepts(tests)).map(|tests| (id, tests.head)));
            if self.exceptions[before..].iter().any(|(_, head)| head.text.is_any() && !head.places_text()) {
                self.exceptions.truncate(before);
            } else {
                fitting.push(id);
            }
        }
        if fitting.is_empty() {
            let problems = attributes::problems(self.machine, state, self.had_text, tag, context);
            problems.into_iter().try_for_each(|problem| self.report.element(problem, context))?;
            return Ok(state);
        }
        Ok(if fitting.len() == self.machine[state].len() { state } else { self.machine.narrow(state, &fitting) })
    }

    /// The types that the element fits, now that it has ended. If there is none, that is reported, and all are given.
    fn content(&mut self, frame: &Frame, context: &Context<'_>) -> Result<Plans> {
        let (text, exceptions) = (&self.text[frame.text..], &self.exceptions[frame.exceptions..]);
        let excepts =
            |head: &Head| head.text.contains(text, context) && head.allows_text(TextPlace::Last, self.had_text);
        let fits = |&id: &PlanId| {
            let plan = &self.machine.plans[id];
            plan.attributes.allow_text(TextPlace::Last, self.had_text)
                && (frame.mode < TextMode::Digest
                    || plan.text.contains(text, context)
                        && !exceptions.iter().any(|&(of, head)| of == id && excepts(head)))
        };
        let ended = self.machine[frame.state].iter().filter(|thread| thread.may_end).filter_map(|thread| thread.plan);
        let fitting: Plans = ended.filter(fits).collect();
        if fitting.is_empty() { self.unfit(frame, context) } else { Ok(fitting) }
    }

    #[cold]
    fn unfit(&mut self, frame: &Frame, context: &Context<'_>) -> Result<Plans> {
        let ended = self.machine[frame.state].iter().filter(|thread| thread.may_end).filter_map(|thread| thread.plan);
        let ended: Vec<&Plan<'_>> = ended.map(|plan| &self.machine.plans[plan]).collect();
        if ended.is_empty() {
            let expected = self.machine.expected(frame.state);
            self.report.here(explain::incomplete(self.machine, frame.state, &expected, context), context)?;
        } else if self.had_text && !ended.iter().any(|plan| plan.attributes.allow_text(TextPlace::Last, true)) {
            self.report.here(explain::text_at_end(context), context)?;
        } else {
            let text = Some(&self.text[frame.text..]).filter(|_| frame.mode == TextMode::Collect);
            self.report.element(explain::wrong_value(self.machine.grammar, &ended, text, context), context)?;
        }
        Ok(self.machine.plans_of(frame.state).map(|(id, _)| id).collect())
    }

    /// Gives the rules that remain once the element's own keys are checked.
    fn end_keys(&mut self, frame: &Frame, plans: &Plans, rules: Rules, context: &Context<'_>) -> Result<Rules> {
        let (machine, text) = (&*self.machine, &self.text[frame.text..]);
        let fitting = || machine[frame.edge].candidates.iter().copied().filter(|(_, plan)| plans.contains(plan));
        let value = || match frame.mode {
            TextMode::Collect => FieldValue::of_element(machine, fitting(), text, context),
            _ => Some(FieldValue::Unknown),
        };
        self.keys.fill(value, &self.report, context);
        self.keys.end(rules, &mut self.report, context)
    }

    /// Reports what may not stand in the open element, and lets the rest of its text pass.
    #[cold]
    fn reject(&mut self, what: &str, position: Position, context: &Context<'_>) -> Result<()> {
        let Some(frame) = self.frames.last_mut() else { return Ok(()) };
        frame.mode = TextMode::Ignore;
        let plan = self.machine.plans_of(frame.state).next().map(|(_, plan)| plan);
        let problem = explain::stray(self.machine.grammar, what, plan, context);
        self.report.add(self.report.place_in(problem, position, context))
    }
}

#[inline]
pub(crate) fn label<'a>(tag: &Tag<'a>, context: &'a Context<'_>) -> Label<'a> {
    let mut label = Label { namespace: tag.name.namespace, local: tag.name.local, tag: None, nil: NilSet::ABSENT };
    if !tag.may_have_prefixed_attributes() {
        return label;
    }
    for attribute in tag.attributes().filter(|attribute| attribute.name.namespace == XSI_NAMESPACE) {
        match (attribute.name.local, trim(attribute.value)) {
            ("type", value) => label.tag = Some(resolve(value, context).unwrap_or((explain::NO_QNAME, value))),
            ("nil", "true" | "1") => label.nil = NilSet::TRUE,
            ("nil", "false" | "0") => label.nil = NilSet::FALSE,
            ("nil", _) => label.nil = NilSet::INVALID,
            _ => {}
        }
    }
    label
}

fn resolve<'a>(qname: &'a str, prefixes: &'a dyn Prefixes) -> Option<(&'a str, &'a str)> {
    let (prefix, local) = split_qname(qname)?;
    Some((prefixes.namespace_of(prefix).or(prefix.is_empty().then_some(""))?, local))
}

impl Handler for Run<'_, '_> {
    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        if self.skipping > 0 {
            self.skipping += 1;
            return Ok(());
        }
        self.had_text = std::mem::take(&mut self.has_text);
        let label = label(tag, context);
        let edge = self.edge(&label)?;
        let Edge { inside: state, mode, plain, .. } = self.machine[edge];
        if !self.keys.is_active()
            && plain.is_some_and(|plan| self.machine.plans[plan].attributes.accept(tag.attributes(), context))
        {
            self.frames.push(Frame { edge, state, mode, text: self.text.len(), exceptions: self.exceptions.len() });
            return Ok(());
        }
        self.start_in_full(edge, &label, tag, context)
    }

    #[inline(always)]
    fn text(&mut self, text: &str, context: &Context<'_>) -> Result<()> {
        let Some(frame) = self.frames.last().filter(|_| self.skipping == 0) else { return Ok(()) };
        self.has_text = self.has_text || (self.machine.places_text && !is_blank(text));
        match frame.mode {
            TextMode::Ignore => {}
            TextMode::Blank if is_blank(text) => {}
            TextMode::Blank | TextMode::Empty => {
                let (what, position) = explain::text_at(text, context);
                self.reject(&what, position, context)?;
            }
            TextMode::Digest if !is_blank(text) => self.text.replace_range(frame.text.., "x"),
            TextMode::Digest if self.text.len() == frame.text => self.text.push(' '),
            TextMode::Digest => {}
            TextMode::Collect => {
                self.text.push_str(text);
                if self.text.len() > self.machine.limits.token_size {
                    return Err(Limit::TokenSize.passed("the text of an element", self.machine.limits.token_size));
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        if self.skipping > 0 {
            self.skipping -= 1;
            return Ok(());
        }
        let Some(frame) = self.frames.pop() else { return Ok(()) };
        self.had_text = std::mem::take(&mut self.has_text);
        let Edge { next, plain, .. } = self.machine[frame.edge];
        let fits = |plan: PlanId| {
            matches!(self.machine[frame.state], [Thread { may_end: true, .. }])
                && (frame.mode < TextMode::Digest
                    || self.machine.plans[plan].text.contains(&self.text[frame.text..], context))
        };
        let next =
            if !self.keys.is_active() && plain.is_some_and(fits) { next } else { self.end_in_full(&frame, context)? };
        *self.state() = next;
        self.text.truncate(frame.text);
        self.exceptions.truncate(frame.exceptions);
        Ok(())
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.report.warnings.push(warning);
    }

    /// A DTD's `EMPTY` means no markup either, and element content has no CDATA section, even a blank one.
    fn aside(&mut self, aside: Aside, context: &Context<'_>) -> Result<()> {
        let is_dtd = self.machine.grammar.naming == Naming::AsWritten;
        let Some(frame) = self.frames.last().filter(|_| is_dtd && self.skipping == 0) else { return Ok(()) };
        let what = match aside {
            Aside::Comment => "a comment",
            Aside::Instruction => "a processing instruction",
            Aside::EntityReference => "an entity reference",
            Aside::CData => "a CDATA section",
            Aside::CharacterReference => return Ok(()),
        };
        match frame.mode {
            TextMode::Empty => self.reject(what, context.position(), context),
            TextMode::Blank if aside == Aside::CData => self.reject(what, context.position(), context),
            _ => Ok(()),
        }
    }
}
