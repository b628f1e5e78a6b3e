//! The operations of WSDL 2.0, whose interfaces name the elements of their messages directly.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::components::Components;
use super::files::{Definitions, Files, attribute, children, defined_name, expand, not_found, own_name, required};
use super::{Message, Operation, Role, WSDL_2};
use crate::diagnostic::{Error, Result};
use crate::grammar::ElementId;
use crate::xml::{Name, Node};

pub(super) fn operations(files: &Files, components: &mut Components) -> Result<Vec<Operation>> {
    let interfaces = files.definitions("interface")?;
    let mut operations = Vec::new();
    for interface in files.all("interface") {
        let lineage = lineage(interface, &interfaces, components)?;
        let mut faults = FxHashMap::default();
        for (name, &member) in &lineage {
            for fault in children(member, "fault") {
                faults.entry(Name::new(name.namespace(), own_name(fault)?)).or_insert(fault);
            }
        }
        for operation in lineage.values().flat_map(|&member| children(member, "operation")) {
            operations.push(Operation {
                interface: own_name(interface)?.to_owned(),
                name: own_name(operation)?.to_owned(),
                location: operation.location(),
                actions: Vec::new(),
                messages: messages(operation, &faults, components)?,
            });
        }
    }
    Ok(operations)
}

/// An interface and all that it extends.
fn lineage<'t>(
    interface: Node<'t>,
    interfaces: &Definitions<'t>,
    components: &mut Components,
) -> Result<IndexMap<Name, Node<'t>>> {
    let (mut lineage, mut next) = (IndexMap::from([(defined_name(interface)?, interface)]), 0);
    while let Some((_, &member)) = lineage.get_index(next) {
        components.charge(member, member.children().count())?;
        for written in attribute(member, "extends").unwrap_or_default().split_ascii_whitespace() {
            components.charge(member, 0)?;
            let base = interfaces.get(member, written)?;
            lineage.insert(defined_name(base)?, base);
        }
        next += 1;
    }
    Ok(lineage)
}

fn messages(
    operation: Node<'_>,
    faults: &FxHashMap<Name, Node<'_>>,
    components: &mut Components,
) -> Result<Vec<Message>> {
    let mut messages = Vec::new();
    for mention in operation.children().filter(|child| child.name().namespace == WSDL_2) {
        let role = match mention.name().local {
            "input" => Role::Request,
            "output" => Role::Response,
            "outfault" => Role::Fault,
            "infault" => Role::ClientFault,
            _ => continue,
        };
        let declaration = if role.is_fault() {
            let written = required(mention, "ref")?;
            let name = expand(mention, written)?;
            *faults.get(&name).ok_or_else(|| not_found(mention, "fault", written, &name, faults.keys()))?
        } else {
            mention
        };
        let bodies = bodies(declaration, components)?;
        components.charge(mention, bodies.len())?;
        let message = |body| Message { role, body, headers: Vec::new(), location: mention.location() };
        messages.extend(bodies.into_iter().map(message));
    }
    Ok(messages)
}

/// What the body may be. Of `#any`, hedgerow knows the elements that the schemas declare.
fn bodies(declaration: Node<'_>, components: &Components) -> Result<Vec<Vec<ElementId>>> {
    match attribute(declaration, "element") {
        Some("#any") => Ok(components.globals.iter().map(|&element| vec![element]).collect()),
        Some("#none") => Ok(vec![Vec::new()]),
        None if declaration.name().local == "fault" => Ok(vec![Vec::new()]),
        Some("#other") | None => Err(Error::schema("the content of this message is `#other`, which no XSD describes")
            .at(declaration.location())
            .note("name its `element`, or write `#none`")),
        Some(written) => Ok(vec![vec![components.element(declaration, written)?]]),
    }
}
