//! Lining up two versions of a service: which operations and elements meet, and what has no counterpart.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compare::{Direction, OperationChange, Side};
use crate::diagnostic::Location;
use crate::formats::{Message, Operation, Role, Service};
use crate::grammar::{ElementId, Grammar};
use crate::xml::Name;

/// One version of a service.
pub(super) struct Version<'a> {
    service: &'a Service,
    grammar: &'a Grammar,
    /// The roots, if they were narrowed to fewer than the bodies.
    roots: Option<FxHashSet<ElementId>>,
}

impl<'a> Version<'a> {
    pub fn new(service: &'a Service, grammar: &'a Grammar) -> Self {
        let is_narrowed = grammar.roots.len() < service.bodies().len();
        Version { service, grammar, roots: is_narrowed.then(|| grammar.roots.iter().copied().collect()) }
    }

    /// The messages of `operation` that the roots leave.
    fn messages(&self, operation: &'a Operation) -> impl Iterator<Item = &'a Message> {
        let has_root = |message: &Message, roots: &FxHashSet<_>| message.body.iter().any(|part| roots.contains(part));
        operation
            .messages
            .iter()
            .filter(move |message| self.roots.as_ref().is_none_or(|roots| has_root(message, roots)))
    }

    fn name(&self, element: ElementId) -> Option<&'a Name> {
        self.grammar[element].names.as_single()
    }

    fn names(&self, message: &Message) -> Vec<&'a Name> {
        message.body.iter().filter_map(|&part| self.name(part)).collect()
    }

    fn elements_by_name(&self, messages: &[&Message]) -> IndexMap<&'a Name, Namesakes> {
        let parts = messages.iter().flat_map(|message| message.body.iter().map(|&part| (part, None)));
        let headers = messages.iter().flat_map(|it| it.headers.iter().map(|&header| (header, Some(&it.body))));
        let mut by_name = IndexMap::new();
        for (element, carrier) in parts.chain(headers).unique_by(|(element, _)| *element) {
            let Some(name) = self.name(element) else { continue };
            let first = || Namesakes { elements: Vec::new(), carrier: carrier.cloned() };
            by_name.entry(name).or_insert_with(first).elements.push(element);
        }
        by_name
    }
}

struct Namesakes {
    elements: Vec<ElementId>,
    /// For a header, the body that it comes with.
    carrier: Option<Vec<ElementId>>,
}

/// A name that an operation has in the same direction in both versions.
pub(super) struct Shared {
    pub operation: String,
    pub direction: Direction,
    pub name: Name,
    /// In the old version and in the new. There are several if bindings or overloads give it different parts.
    pub elements: [Vec<ElementId>; 2],
    /// For a header, the body that it comes with in each version.
    pub carriers: Option<[Vec<ElementId>; 2]>,
}

#[derive(Default)]
pub(super) struct Alignment {
    pub shared: Vec<Shared>,
    /// Each with the body of a message that shows it, in the version that accepts that.
    pub changes: Vec<(OperationChange, Vec<ElementId>)>,
}

pub(super) fn align(versions: &[Version<'_>; 2]) -> Alignment {
    let all = || versions.iter().flat_map(|version| &version.service.operations);
    let interfaces = all().map(|operation| (&operation.name, &operation.interface)).unique().into_group_map();
    let compares_bindings =
        versions.iter().all(|version| version.service.operations.iter().any(|operation| !operation.actions.is_empty()));
    let compares_actions = versions.iter().all(|version| !version.service.is_renamed_in(version.grammar));
    let mut alignment = Alignment::default();
    for operations in counterparts(versions) {
        let Some(any) = operations[1].or(operations[0]) else { continue };
        let is_ambiguous =
            interfaces[&any.name].len() > 1 && operations.iter().flatten().all(|it| it.interface == any.interface);
        let label = if is_ambiguous { format!("{}.{}", any.interface, any.name) } else { any.name.clone() };
        let mut pair = Pair { versions, operations, label, alignment: &mut alignment };
        match operations {
            [Some(old), Some(new)] => {
                pair.compare_messages([old, new]);
                if compares_bindings {
                    pair.compare_bindings(old, new, compares_actions);
                }
            }
            [Some(_), None] => pair.change_of_call(Side::Old, "is gone", ""),
            [None, _] => pair.change_of_call(Side::New, "is new", ""),
        }
    }
    alignment
}

/// Operations meet by interface and name. One whose interface is gone meets the only namesake in a new interface.
fn counterparts<'a>(versions: &[Version<'a>; 2]) -> Vec<[Option<&'a Operation>; 2]> {
    let [old, new] = versions.each_ref().map(|version| &version.service.operations);
    let [old_interfaces, new_interfaces] =
        [old, new].map(|operations| operations.iter().map(|it| &it.interface).collect::<FxHashSet<_>>());
    let exact: FxHashMap<_, _> = new.iter().enumerate().map(|(n, it)| ((&it.interface, &it.name), n)).collect();
    let moved = new.iter().enumerate().filter(|(_, it)| !old_interfaces.contains(&it.interface));
    let moved = moved.map(|(n, it)| (&it.name, n)).into_group_map();
    let mut is_met = vec![false; new.len()];
    let mut pairs = Vec::new();
    for operation in old {
        let met = match new_interfaces.contains(&operation.interface) {
            true => exact.get(&(&operation.interface, &operation.name)).copied(),
            false => moved.get(&operation.name).and_then(|found| found.iter().copied().exactly_one().ok()),
        };
        met.into_iter().for_each(|n| is_met[n] = true);
        pairs.push([Some(operation), met.map(|n| &new[n])]);
    }
    pairs.extend(new.iter().zip(is_met).filter(|(_, is_met)| !is_met).map(|(operation, _)| [None, Some(operation)]));
    pairs
}

/// One operation in both versions.
struct Pair<'p, 'a> {
    versions: &'p [Version<'a>; 2],
    operations: [Option<&'a Operation>; 2],
    label: String,
    alignment: &'p mut Alignment,
}

impl<'a> Pair<'_, 'a> {
    fn compare_messages(&mut self, operations: [&'a Operation; 2]) {
        let versions = self.versions;
        for role in [Role::Request, Role::Response, Role::Fault, Role::ClientFault] {
            let messages =
                [0, 1].map(|i| versions[i].messages(operations[i]).filter(|it| it.role == role).collect_vec());
            self.share(role, &messages);
            if role == Role::Response && operations[1].messages.iter().all(|message| message.role != role) {
                if !messages[0].is_empty() {
                    self.change_of_call(Side::Old, "no longer answers", "no answer");
                }
                continue;
            }
            for (side, own, other) in [(Side::Old, 0, 1), (Side::New, 1, 0)] {
                let mut known: FxHashSet<_> = messages[other].iter().map(|it| versions[other].names(it)).collect();
                for message in messages[own].iter().filter(|message| known.insert(versions[own].names(message))) {
                    self.change_of_body(side, message, messages[other].first().copied());
                }
            }
        }
    }

    fn share(&mut self, role: Role, messages: &[Vec<&Message>; 2]) {
        let [old, mut new] = [0, 1].map(|i| self.versions[i].elements_by_name(&messages[i]));
        for (name, old) in old {
            let Some(new) = new.swap_remove(name) else { continue };
            self.alignment.shared.push(Shared {
                operation: self.label.clone(),
                direction: direction_of(role),
                name: name.clone(),
                elements: [old.elements, new.elements],
                carriers: old.carrier.zip(new.carrier).map(Into::into),
            });
        }
    }

    fn compare_bindings(&mut self, old: &Operation, new: &Operation, compares_actions: bool) {
        for (soap, action) in &old.actions {
            match new.actions.iter().find(|(version, _)| version == soap) {
                None => self.change_of_call(Side::Old, &format!("is no longer bound to SOAP {soap}"), soap),
                Some((_, other)) if compares_actions && !new.actions.contains(&(*soap, action.clone())) => {
                    let what = format!("now has the SOAP {soap} action {other:?}, not {action:?}");
                    self.change_of_call(Side::Old, &what, &format!("{soap} {action} {other}"));
                }
                Some(_) => {}
            }
        }
    }

    /// A change to whether and how a client can call it, shown by a request.
    fn change_of_call(&mut self, side: Side, what: &str, extent: &str) {
        let Some(operation) = self.operations[side as usize] else { return };
        let messages = self.versions[side as usize].messages(operation);
        let Some(shown) = messages.min_by_key(|message| message.role != Role::Request) else { return };
        let locations = self.operations.map(|operation| operation.map(|it| it.location.clone()));
        self.push(Direction::Request, side, what, extent, locations, shown);
    }

    /// A body that only `side` has. The other side may have a `rival` in its place.
    fn change_of_body(&mut self, side: Side, message: &Message, rival: Option<&Message>) {
        let names = self.versions[side as usize].names(message);
        let rivals = rival.map(|rival| self.versions[1 - side as usize].names(rival)).unwrap_or_default();
        let shown = |name: &&Name| match rivals.iter().any(|other| other.local() == name.local() && other != name) {
            true => format!("`{name}`"),
            false => format!("`{}`", name.local()),
        };
        let body = if names.is_empty() { "an empty body".to_owned() } else { names.iter().map(shown).join(" and ") };
        let what = match (message.role, side) {
            (Role::Request, Side::Old) => format!("no longer takes {body}"),
            (Role::Request, Side::New) => format!("now takes {body}"),
            (Role::Response, Side::Old) => format!("no longer answers with {body}"),
            (Role::Response, Side::New) => format!("now answers with {body}"),
            (_, Side::Old) => format!("no longer has the fault {body}"),
            (_, Side::New) => format!("now has the fault {body}"),
        };
        let mut locations = self.operations.map(|operation| operation.map(|it| it.location.clone()));
        locations[side as usize] = Some(message.location.clone());
        let extent = format!(
            "{} {}",
            ["request", "response", "fault", "client fault"][message.role as usize],
            names.iter().join(" ")
        );
        self.push(direction_of(message.role), side, &what, &extent, locations, message);
    }

    fn push(
        &mut self,
        direction: Direction,
        accepted_by: Side,
        what: &str,
        extent: &str,
        locations: [Option<Location>; 2],
        shown: &Message,
    ) {
        let (operation, message) = (self.label.clone(), format!("the operation `{}` {what}", self.label));
        let change =
            OperationChange { direction, accepted_by, operation, message, extent: extent.to_owned(), locations };
        self.alignment.changes.push((change, shown.body.clone()));
    }
}

fn direction_of(role: Role) -> Direction {
    if role.is_sent_by_client() { Direction::Request } else { Direction::Response }
}
