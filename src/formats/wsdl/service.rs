//! The operations of a service, in terms that both versions of WSDL share.

use itertools::Itertools;

use super::extract::Extracted;
use crate::diagnostic::Location;
use crate::grammar::{ElementId, Grammar};
use crate::xml::Name;

/// Its ids are those of the grammar that was read with it, which keeps them when roots or namespaces change.
pub(crate) struct Service {
    pub operations: Vec<Operation>,
    pub extracted: Option<Extracted>,
    /// The elements of the bodies, with the names that they were read with.
    pub names: Vec<(ElementId, Option<Name>)>,
}

pub(crate) struct Operation {
    /// The local name of its port type or interface.
    pub interface: String,
    pub name: String,
    pub location: Location,
    /// What its bindings offer: a version of SOAP, such as "1.1", and the action there.
    pub actions: Vec<(&'static str, String)>,
    /// Those of one role are alternatives.
    pub messages: Vec<Message>,
}

#[derive(Clone)]
pub(crate) struct Message {
    pub role: Role,
    /// The children of the SOAP body, or of a fault's detail.
    pub body: Vec<ElementId>,
    pub headers: Vec<ElementId>,
    pub location: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// What a client sends.
    Request,
    Response,
    /// A fault that the service sends.
    Fault,
    /// A fault with which a client answers the service.
    ClientFault,
}

impl Role {
    pub fn is_sent_by_client(self) -> bool {
        matches!(self, Role::Request | Role::ClientFault)
    }

    pub fn is_fault(self) -> bool {
        matches!(self, Role::Fault | Role::ClientFault)
    }
}

impl Service {
    /// Operations of one name in one interface become one, since each binding has its own, and so has each overload.
    pub(super) fn new(read: Vec<Operation>, grammar: &Grammar) -> Self {
        let mut merged = indexmap::IndexMap::<_, Operation>::new();
        for mut operation in read {
            match merged.entry((operation.interface.clone(), operation.name.clone())) {
                indexmap::map::Entry::Vacant(place) => _ = place.insert(operation),
                indexmap::map::Entry::Occupied(mut first) => {
                    first.get_mut().actions.append(&mut operation.actions);
                    first.get_mut().messages.append(&mut operation.messages);
                }
            }
        }
        for Operation { actions, messages, .. } in merged.values_mut() {
            *actions = actions.drain(..).unique().collect();
            *messages = messages.drain(..).unique_by(|it| (it.role, it.body.clone(), it.headers.clone())).collect();
        }
        let mut service = Service { operations: merged.into_values().collect(), extracted: None, names: Vec::new() };
        service.names = service.bodies().into_iter().map(|id| (id, grammar[id].names.as_single().cloned())).collect();
        service
    }

    pub fn messages(&self) -> impl Iterator<Item = &Message> {
        self.operations.iter().flat_map(|operation| &operation.messages)
    }

    /// The elements that stand in some body.
    pub fn bodies(&self) -> Vec<ElementId> {
        self.messages().flat_map(|message| &message.body).copied().unique().collect()
    }

    /// Whether a namespace of its bodies has been mapped in `grammar`.
    pub fn is_renamed_in(&self, grammar: &Grammar) -> bool {
        self.names.iter().any(|(id, name)| grammar[*id].names.as_single() != name.as_ref())
    }
}
