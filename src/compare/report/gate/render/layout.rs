//! What a report says and in which order, whatever its format.

use std::cmp::Reverse;
use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;

use super::entry::Entry;
use crate::compare::report::gate::{Check, Gate, Requirement, Standing};
use crate::compare::report::ways::Detours;
use crate::compare::report::{
    Declaration, DefaultChange, Difference, DifferenceKind, Direction, Relation, Report, SchemaState, Side,
};
use crate::diagnostic::{Diagnostic, Location};
use crate::wording::counted;

pub(super) struct Layout<'a> {
    pub gate: &'a Gate,
    pub parts: Vec<Part<'a>>,
}

/// One old version against the new.
pub(super) struct Part<'a> {
    pub old: &'a Path,
    pub new: &'a Path,
    pub report: &'a Report,
    pub requirement: Requirement,
    pub passes: Option<bool>,
    pub sections: Vec<Section<'a>>,
    pub defaults: &'a [DefaultChange],
}

/// The differences of one side and one standing.
pub(super) struct Section<'a> {
    pub title: String,
    pub tone: Tone,
    pub groups: Vec<Group<'a>>,
}

/// Those in one declaration.
pub(super) struct Group<'a> {
    pub heading: String,
    pub location: Option<&'a Location>,
    pub entries: Vec<Entry<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Tone {
    Bad,
    /// A break that passes, or a doubt.
    Open,
    Good,
}

impl Tone {
    pub fn of(passes: Option<bool>) -> Tone {
        passes.map_or(Tone::Open, |passes| if passes { Tone::Good } else { Tone::Bad })
    }
}

/// What the differences of a section have in common, in the order of the sections.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    is_indirect: bool,
    tone: Tone,
    is_tolerated: bool,
    accepted_by: Side,
}

impl Class {
    fn of(difference: &Difference, standing: Standing) -> Class {
        let tone = match standing {
            Standing::Failing => Tone::Bad,
            Standing::Accepted(_) | Standing::Tolerated => Tone::Open,
            Standing::Compatible => Tone::Good,
        };
        let is_tolerated = standing == Standing::Tolerated;
        Class { is_indirect: difference.is_indirect(), tone, is_tolerated, accepted_by: difference.accepted_by }
    }

    fn title(self, entries: &[Entry]) -> String {
        let standing = match self.tone {
            Tone::Bad => Some("breaking"),
            Tone::Open => Some(if self.is_tolerated { "breaking but tolerated" } else { "breaking but accepted" }),
            Tone::Good => None,
        };
        let way = match needed(entries.iter()) {
            _ if !self.is_indirect => None,
            Detours::WILDCARD => Some("only through a wildcard"),
            Detours::XSI_TYPE => Some("only with xsi:type"),
            _ => Some("only through a wildcard or with xsi:type"),
        };
        [Some(self.accepted_by.says("No longer accepted", "Newly accepted")), standing, way].iter().flatten().join(", ")
    }
}

/// The fewest detours such that every way to each of the entries uses one. Empty if some has a direct way.
fn needed<'a>(entries: impl Iterator<Item = &'a Entry<'a>> + Clone) -> Detours {
    let suffice = |&detours: &Detours| entries.clone().all(|entry| entry.difference.identity.ways.needs(detours));
    [Detours::WILDCARD, Detours::XSI_TYPE, Detours::all()].into_iter().find(suffice).unwrap_or_default()
}

/// The positions of the differences to be listed: by section, and within one by declaration.
pub fn listed(gate: &Gate, report: &Report) -> Vec<usize> {
    let mut declarations: IndexMap<Option<&Declaration>, ()> = IndexMap::new();
    let keyed = report.differences.iter().enumerate().map(|(position, difference)| {
        let class = Class::of(difference, gate.standing(report, difference));
        (class, declarations.insert_full(difference.declaration.as_ref(), ()).0, position)
    });
    let keyed = keyed.filter(|(class, ..)| class.tone != Tone::Good || !gate.is_breaking_only);
    keyed.sorted().map(|(.., position)| position).collect()
}

impl<'a> Layout<'a> {
    pub fn of(gate: &'a Gate) -> Self {
        Layout { gate, parts: gate.checks.iter().map(|check| Part::of(gate, check)).collect() }
    }

    pub fn notes(&self) -> &[String] {
        &self.gate.notes
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry<'a>> {
        self.parts.iter().flat_map(Part::entries)
    }
}

impl<'a> Part<'a> {
    fn of(gate: &'a Gate, Check { old, new, report, witness_files }: &'a Check) -> Self {
        let entries = listed(gate, report).into_iter().map(|position| {
            let difference = &report.differences[position];
            let (standing, file) = (gate.standing(report, difference), witness_files[position].as_deref());
            Entry { difference, standing, direction: report.direction, file }
        });
        let declarations = report.differences.iter().filter_map(|own| own.declaration.as_ref());
        let homonyms =
            declarations.map(|own| (own.kind, &own.name)).unique().counts_by(|(kind, name)| (kind, name.local()));
        let heading = |declaration: Option<&Declaration>| match declaration {
            Some(own) if homonyms[&(own.kind, own.name.local())] > 1 => format!("{} {}", own.kind, own.name),
            Some(own) => own.to_string(),
            None => "elsewhere".to_owned(),
        };
        let section = |class: Class, entries: Vec<Entry<'a>>| {
            let title = class.title(&entries);
            let runs = entries.into_iter().chunk_by(|entry| entry.difference.declaration.as_ref());
            let groups = runs.into_iter().map(|(declaration, entries)| Group {
                heading: heading(declaration),
                location: declaration.and_then(|own| own.location.as_ref()),
                entries: entries.collect(),
            });
            Section { title, tone: class.tone, groups: groups.collect() }
        };
        let runs = entries.chunk_by(|entry| Class::of(entry.difference, entry.standing));
        let sections = runs.into_iter().map(|(class, entries)| section(class, entries.collect())).collect();
        let (requirement, passes) = (gate.requirement_of(report), gate.lets_pass(report));
        Part { old, new, report, requirement, passes, sections, defaults: &report.defaults }
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry<'a>> + Clone {
        self.sections.iter().flat_map(Section::entries)
    }

    pub fn breaks(&self) -> impl Iterator<Item = &Entry<'a>> + Clone {
        self.entries().filter(|entry| entry.standing != Standing::Compatible)
    }

    /// As in "order-1.xsd -> order-2.xsd".
    pub fn title(&self) -> String {
        let messages = match self.report.direction {
            Some(Direction::Request) => ", requests",
            Some(Direction::Response) => ", responses and faults",
            None => "",
        };
        format!("{} -> {}{messages}", self.old.display(), self.new.display())
    }

    /// The relation, unless there was nothing to compare.
    pub fn relation(&self) -> String {
        if self.report.is_vacuous { "nothing to compare".to_owned() } else { self.report.relation().to_string() }
    }

    pub fn meaning(&self) -> &'static str {
        match (self.report.relation(), self.report.is_backward_compatible()) {
            _ if self.report.is_vacuous && self.report.schemas.is_empty() => {
                "neither version has a document, a named type or a group"
            }
            _ if self.report.is_vacuous => "no schema there has a document, a named type or a group",
            (Relation::Equivalent, _) => "both accept the same documents",
            (Relation::Wider, _) => "the new version accepts every old document, and more",
            (Relation::Narrower, _) => "the new version accepts only some of the old documents, and no others",
            (Relation::Incomparable, _) => "each version accepts documents that the other rejects",
            (_, Some(true)) => "the new version accepts every old document; whether it accepts more is not known",
            (_, Some(false)) => "the new version rejects some old documents; whether it accepts new ones is not known",
            (_, None) => "whether the new version accepts every old document is not known",
        }
    }

    pub fn verdict(&self) -> String {
        let (name, failing) =
            (self.requirement, self.breaks().filter(|entry| entry.standing == Standing::Failing).count());
        let tolerated = self.breaks().filter(|entry| entry.standing == Standing::Tolerated).count();
        let passing = [(self.breaks().count() - failing - tolerated, "accepted break"), (tolerated, "tolerated break")];
        let passing =
            passing.iter().filter(|(count, _)| *count > 0).map(|&(count, noun)| counted(count, noun)).join(" and ");
        let verdict = match self.passes {
            Some(true) => "holds".to_owned(),
            Some(false) if failing == 0 => "is broken by more differences than are listed".to_owned(),
            Some(false) => format!("is broken by {}", counted(failing, "difference")),
            None if self.report.is_vacuous => "is undecided, because there was nothing to compare".to_owned(),
            None => "is undecided".to_owned(),
        };
        let rest = if passing.is_empty() { passing } else { format!(", apart from {passing}") };
        match self.report.direction {
            Some(direction) => format!("compatibility of the {direction}s with existing clients {verdict}{rest}"),
            None => format!("{name} compatibility {verdict}{rest}"),
        }
    }

    /// What to do about a gate that fails, or why it could not have failed.
    pub fn advice(&self) -> Option<String> {
        let is_empty = |&side: &Side| self.requirement.protects(side) && self.report.is_empty[side as usize];
        if let Some(side) = [Side::Old, Side::New].into_iter().find(is_empty).filter(|_| self.passes == Some(true)) {
            return Some(format!("the {side} version has no documents, so there was nothing to check"));
        }
        let failing = self.breaks().filter(|entry| entry.standing == Standing::Failing);
        failing.clone().next()?;
        let (feature, flag) = match needed(failing) {
            Detours::WILDCARD => ("a wildcard", "wildcard"),
            Detours::XSI_TYPE => ("xsi:type", "xsi-type"),
            both if both.is_all() => ("a wildcard or xsi:type", "wildcard,xsi-type"),
            _ => return None,
        };
        Some(format!("every break needs {feature}; if your documents do without, add --tolerate {flag}"))
    }

    /// For each kind, the most frequent first: how many break the requirement, and how many do not.
    pub fn counts(&self) -> Vec<(DifferenceKind, [usize; 2])> {
        let mut counts: IndexMap<DifferenceKind, [usize; 2]> = IndexMap::new();
        for entry in self.entries() {
            counts.entry(entry.difference.kind).or_default()[usize::from(entry.standing == Standing::Compatible)] += 1;
        }
        counts.into_iter().sorted_by_key(|&(_, counts)| Reverse(counts)).collect()
    }

    /// For a folder, as in "5 schemas: 1 narrower, 4 unchanged".
    pub fn schema_counts(&self) -> Option<String> {
        let mut counts: IndexMap<String, usize> = IndexMap::new();
        self.report.schemas.iter().for_each(|&(_, state)| *counts.entry(state.to_string()).or_default() += 1);
        let states = counts.iter().sorted().map(|(state, count)| format!("{count} {state}")).join(", ");
        (!counts.is_empty()).then(|| format!("{}: {states}", counted(self.report.schemas.len(), "schema")))
    }

    /// The schemas of a folder that are worth a line.
    pub fn changed_schemas(&self) -> impl Iterator<Item = (&'a Path, String)> {
        let is_quiet = |state| matches!(state, SchemaState::Unchanged | SchemaState::Compared(Relation::Equivalent));
        self.report
            .schemas
            .iter()
            .filter(move |(_, state)| !is_quiet(*state))
            .map(|(path, state)| (&**path, state.to_string()))
    }

    /// The doubts, and the places where the list was cut short so that the gate cannot pass.
    pub fn doubts(&self) -> Vec<Diagnostic> {
        let unlisted = self.report.unlisted.iter().map(|(side, place)| match self.requirement.protects(*side) {
            true => place.clone().note("breaks that are not listed cannot be accepted, so the gate fails"),
            false => place.clone(),
        });
        self.report
            .undecided
            .iter()
            .cloned()
            .chain(unlisted)
            .unique_by(|own| (own.message().to_owned(), own.location().cloned()))
            .collect()
    }
}

impl<'a> Section<'a> {
    pub fn entries(&self) -> impl Iterator<Item = &Entry<'a>> + Clone {
        self.groups.iter().flat_map(|group| &group.entries)
    }
}
