//! Content models as patterns, within what RELAX NG allows of counts, `interleave` and text.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Builder;
use super::pattern::{Kind, LARGEST_COUNT, Pattern, Tag, Title, affordable};
use crate::formats::naming::element_stem;
use crate::grammar::{ElementId, GroupId, Model, NameClass, Particle, Process, Role, Term};
use crate::limits::Limits;
use crate::regular::{Count, Dfa, Notation, Regex};
use crate::values::ValueSet;

/// The mentions that a count may unfold to. Validators walk them all.
const MOST_UNFOLDED: u64 = 50_000;
/// Bounds on spelling out an interleaving through its automaton.
const MOST_STATES: usize = 2_000;
const MOST_NODES: usize = 3_000;

/// A pattern, and the number of mentions in it once references are followed.
pub(super) type Weighed = (Pattern, u64);

impl Builder<'_> {
    /// An element's text and children together. RELAX NG can check text only where there are no children.
    pub fn content(&mut self, text: &ValueSet, allows_last: bool, model: &Model, children: Pattern) -> Pattern {
        let (owner, blank) = (self.owner.clone(), ValueSet::blank());
        let is_placed = self.places_text && (!allows_last || self.has_children(model, true));
        if is_placed && self.includes(text, &ValueSet::any()) {
            return self.with_placed_text(model, allows_last);
        }
        if is_placed && !self.includes(&blank, text) {
            self.widened(format!("RELAX NG cannot check both what the text of `{owner}` is and where it stands"));
        }
        if matches!(children, Pattern::Empty) {
            return self.values(text, &owner);
        }
        if text.is_any() || (*text != blank && self.includes(text, &ValueSet::any())) {
            return children.inside(Tag::Mixed);
        }
        let is_blank = self.includes(&blank, text);
        if is_blank && self.includes(text, &blank) {
            return children;
        }
        let words = self.grammar.expand(model, &mut Regex::Symbol);
        let (childless, children) = match words.is_nullable() {
            true => (self.values(text, &owner), self.rewritten(&words.except(Regex::EMPTY), Notation::Plain).0),
            false => (Pattern::NotAllowed, children),
        };
        if children != Pattern::NotAllowed {
            self.widened(format!("RELAX NG cannot check the text of `{owner}` where it has children"));
        }
        Pattern::choice([childless, if is_blank { children } else { children.inside(Tag::Mixed) }])
    }

    pub fn model(&mut self, model: &Model) -> Weighed {
        match model {
            Regex::Symbol(particle) => self.particle(particle),
            Regex::Sequence(parts) => self.joined(parts, Pattern::group),
            Regex::Choice(parts) => self.joined(parts, Pattern::choice),
            Regex::All(parts) if self.have_distinct_names(parts) => self.joined(parts, Pattern::interleave),
            Regex::All(_) => self.without_interleaving(model),
            Regex::Repeat(body, count) => {
                let body = self.model(body);
                self.repeated(body, *count)
            }
            Regex::Both(..) | Regex::Except(..) => {
                self.rewritten(&self.grammar.expand(model, &mut Regex::Symbol), Notation::Plain)
            }
        }
    }

    pub fn repeated(&mut self, (body, weight): Weighed, count: Count) -> Weighed {
        let written = affordable(count, (MOST_UNFOLDED / weight.max(1)).clamp(1, LARGEST_COUNT));
        if written != count && weight > 0 {
            let (stem, owner) = (self.definitions.stem(&body), &self.owner);
            self.widened(format!("the count {count} of `{stem}` in `{owner}` is too large for RELAX NG"));
        }
        (self.definitions.repeat(body, written), weight * written.max.unwrap_or(written.min).max(1))
    }

    fn joined(&mut self, parts: &[Model], join: fn(Vec<Pattern>) -> Pattern) -> Weighed {
        let (mut patterns, mut weight) = (Vec::new(), 0_u64);
        for part in parts {
            let (pattern, own) = self.model(part);
            patterns.push(pattern);
            weight = weight.saturating_add(own);
        }
        (join(patterns), weight)
    }

    fn particle(&mut self, particle: &Particle) -> Weighed {
        let ((pattern, weight), origin) = match particle.term {
            Term::Element(id) => ((self.element_reference(id), 1), &self.grammar[id].origin),
            Term::Group(id) => (self.group(id), &self.grammar[id].origin),
        };
        let documentation = &particle.origin.documentation;
        (if *documentation == origin.documentation { pattern } else { pattern.documented(documentation) }, weight)
    }

    fn group(&mut self, id: GroupId) -> Weighed {
        if let Some(known) = &self.groups[id] {
            return known.clone();
        }
        let (grammar, group) = (self.grammar, &self.grammar[id]);
        let (pattern, weight) = self.model(&group.model);
        let mut origin = group.origin.clone();
        let title = match &group.role {
            Role::Named(name) => {
                Title { stem: name.local().to_owned(), namespace: name.namespace.clone(), kind: Kind::Group }
            }
            Role::Labelled(label) => Title { kind: Kind::Group, ..Title::part(&**label) },
            Role::Substitution(head) => {
                origin.documentation = None;
                Title::part(format!("{}.class", element_stem(&grammar[*head])))
            }
            Role::Wildcard(wildcard) => Title::part(match wildcard.process {
                Process::Skip => "any-element",
                Process::Lax => "any-lax",
                Process::Strict => "any-strict",
            }),
        };
        let is_kept = !matches!(pattern, Pattern::Ref(_)) || matches!(group.role, Role::Named(_));
        self.groups[id].insert((self.definitions.define(title, &origin, is_kept, pattern), weight)).clone()
    }

    /// Whether no name can occur in two of the `parts`, as `interleave` requires.
    fn have_distinct_names(&self, parts: &[Model]) -> bool {
        let (mut finite, mut infinite) = (FxHashSet::default(), Vec::<&NameClass>::new());
        parts.iter().all(|part| {
            let words = self.grammar.expand(part, &mut Regex::Symbol);
            let classes = words.symbols().into_iter().unique().map(|&id| &self.grammar[id].names).collect_vec();
            let is_new = |class: &&NameClass| {
                !infinite.iter().any(|earlier| earlier.overlaps(class))
                    && match class.as_finite() {
                        Some(names) => !names.iter().any(|name| finite.contains(name)),
                        None => !finite.iter().any(|&name| class.contains(name)),
                    }
            };
            let is_distinct = classes.iter().all(is_new);
            finite.extend(classes.iter().filter_map(|class| class.as_finite()).flatten());
            infinite.extend(classes.iter().filter(|class| class.as_finite().is_none()));
            is_distinct
        })
    }

    fn without_interleaving(&mut self, model: &Model) -> Weighed {
        match self.spelled_out(model) {
            Some(orders) => self.model(&orders),
            None => self.rewritten(&self.grammar.expand(model, &mut Regex::Symbol), Notation::Dtd),
        }
    }

    /// The same children by sequence, choice and repetition alone, if that is of moderate size.
    pub fn spelled_out(&self, model: &Model) -> Option<Model> {
        let words = self.grammar.expand(model, &mut Regex::Symbol);
        let automaton = Dfa::of(&words, &Limits { states: MOST_STATES, ..self.space.limits }).ok()?;
        Some(automaton.to_regex(MOST_NODES)?.substitute(&mut |&id| id.into()))
    }

    fn rewritten(&mut self, words: &Regex<ElementId>, notation: Notation) -> Weighed {
        let ((pattern, weight), is_exact) = self.rewritings.get(words).cloned().unwrap_or_else(|| {
            let rewritten = words.rewritten_for(notation);
            let (pattern, weight) = self.model(&rewritten.regex.substitute(&mut |&id| id.into()));
            ((self.definitions.share(&format!("{}.children", self.owner), pattern), weight), rewritten.exact)
        });
        self.rewritings.insert(words.clone(), ((pattern.clone(), weight), is_exact));
        if !is_exact {
            self.widened(format!("the children of `{}` have no expression of moderate size in RELAX NG", self.owner));
        }
        (pattern, weight)
    }
}
