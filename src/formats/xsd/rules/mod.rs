//! The constraints of XSD 1.0 that a schema can break and still have a clear meaning.
//!
//! The reader warns about them, and the writer asks whether a validator with full checking will load its output. Where
//! Xerces departs from the standard, these follow Xerces. Each check needs only a grammar, and gives its reason as a
//! sentence without a full stop.

mod ambiguity;
mod attributes;
mod consistency;
mod derivation;
mod particles;
mod shape;

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use self::shape::Shape;
use crate::grammar::{ElementId, Grammar, GroupId, Term};

pub(super) use attributes::{restricts_attributes, same_value};
pub(super) use derivation::{Content, may_substitute};

/// `Err` says why a constraint is broken.
pub(crate) type Check = Result<(), String>;

/// The particles that one check may look at: about a second's work. Published schemas need some thousands.
pub(super) const MOST_STEPS: usize = 5_000_000;

/// The reason that a check gives when it passes [`MOST_STEPS`].
pub(super) const TOO_LARGE: &str = "the content model is too large to check";

/// Begins a note on each warning of a broken constraint.
pub(super) const MAY_BE_REFUSED: &str = "validators may refuse the schema";

/// The checks, for one grammar. It is free to make, and worth keeping for many checks.
pub(crate) struct Rules<'g> {
    grammar: &'g Grammar,
    /// The elements with `block="substitution"`, which a grammar does not record.
    sealed: Option<&'g FxHashSet<ElementId>>,
    /// By head. They match nothing, so its group leaves them out, but the constraints count them.
    abstract_members: OnceCell<FxHashMap<ElementId, Vec<ElementId>>>,
    steps: Cell<usize>,
    /// Where the current check must give up.
    last_step: Cell<usize>,
}

impl<'g> Rules<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        Rules {
            grammar,
            sealed: None,
            abstract_members: OnceCell::new(),
            steps: Cell::new(0),
            last_step: Cell::new(usize::MAX),
        }
    }

    pub(super) fn with_sealed(grammar: &'g Grammar, sealed: &'g FxHashSet<ElementId>) -> Self {
        Rules { sealed: Some(sealed), ..Rules::new(grammar) }
    }

    /// The work of all checks so far, in particles looked at.
    pub(super) fn steps(&self) -> usize {
        self.steps.get()
    }

    fn spend(&self, steps: usize) {
        self.steps.set(self.steps.get().saturating_add(steps));
    }

    fn is_exhausted(&self) -> bool {
        self.steps() > self.last_step.get()
    }

    /// Runs a check that may stop with any outcome once it [`is_exhausted`](Rules::is_exhausted).
    fn bounded(&self, check: impl FnOnce() -> Check) -> Check {
        self.last_step.set(self.steps().saturating_add(MOST_STEPS));
        let outcome = check();
        if self.is_exhausted() { Err(TOO_LARGE.into()) } else { outcome }
    }

    fn is_sealed(&self, element: ElementId) -> bool {
        self.sealed.is_some_and(|sealed| sealed.contains(&element))
    }

    /// The declarations that a particle mentions.
    fn elements(&self, leaf: Shape<'_>) -> SmallVec<[ElementId; 1]> {
        self.spend(1);
        match leaf {
            Shape::Element(element) => smallvec![element],
            Shape::Head(head, group) if !self.is_exhausted() => self.family(head, group).into(),
            _ => SmallVec::new(),
        }
    }

    /// A head and its substitution group, the abstract ones included.
    fn family(&self, head: ElementId, group: GroupId) -> Vec<ElementId> {
        let listed = self.grammar[group].model.symbols().into_iter().filter_map(|particle| match particle.term {
            Term::Element(member) if member != head => Some(member),
            _ => None,
        });
        let unlisted = self.abstract_members.get_or_init(|| self.find_abstract_members()).get(&head);
        let family: Vec<_> = [head].into_iter().chain(listed).chain(unlisted.into_iter().flatten().copied()).collect();
        self.spend(family.len());
        family
    }

    fn find_abstract_members(&self) -> FxHashMap<ElementId, Vec<ElementId>> {
        let grammar = self.grammar;
        let mut members = FxHashMap::<_, Vec<_>>::default();
        for (member, element) in grammar.elements.iter_enumerated() {
            if element.declaration().is_some_and(|declaration| declaration.is_abstract) {
                let heads = std::iter::successors(element.substitutes, |&head| grammar[head].substitutes);
                for head in heads.filter(|&head| !self.is_sealed(head) && may_substitute(grammar, member, head)) {
                    members.entry(head).or_default().push(member);
                }
            }
        }
        members
    }
}
