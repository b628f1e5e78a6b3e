//! The operations of WSDL 1.1: a port type says which messages they have, and a binding how those go into a body.

use rustc_hash::{FxHashMap, FxHashSet};

use super::components::Components;
use super::files::{Definitions, Files, attribute, children, defined_name, own_name, required};
use super::{Message, Operation, Role, WSDL_1};
use crate::diagnostic::{Diagnostic, Error, Location, Result};
use crate::grammar::ElementId;
use crate::xml::{Name, Node};

const SOAP_BINDINGS: [(&str, &str); 2] =
    [("http://schemas.xmlsoap.org/wsdl/soap/", "1.1"), ("http://schemas.xmlsoap.org/wsdl/soap12/", "1.2")];
const MIME_BINDING: &str = "http://schemas.xmlsoap.org/wsdl/mime/";

/// This comes before the schemas are read, which for such a service would fail in more obscure ways.
pub(super) fn refuse_encoding(files: &Files) -> Result<()> {
    let messages = files.all("binding").flat_map(|binding| children(binding, "operation")).flat_map(Node::children);
    let is_encoded = |node: &Node<'_>| soap_version(*node).is_some() && attribute(*node, "use") == Some("encoded");
    let Some(encoded) = messages.flat_map(extensions).find(is_encoded) else { return Ok(()) };
    Err(Error::schema("the service uses SOAP encoding (use=\"encoded\"), whose messages no schema describes")
        .at(encoded.location())
        .note("hedgerow reads document/literal and rpc/literal; ask for a literal WSDL of the service"))
}

pub(super) fn operations(
    files: &Files,
    components: &mut Components,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Operation>> {
    let port_types = files.definitions("portType")?;
    let mut bindings = FxHashMap::<Name, Vec<Node<'_>>>::default();
    for binding in files.all("binding") {
        bindings.entry(defined_name(port_types.named_by(binding, "type")?)?).or_default().push(binding);
    }
    let (messages, (wrappers, accessors)) = (files.definitions("message")?, Default::default());
    let mut reader = Reader { components, messages, wrappers, accessors };
    let mut operations = Vec::new();
    for port_type in files.all("portType") {
        let name = defined_name(port_type)?;
        let all = bindings.get(&name).map_or(&[][..], Vec::as_slice);
        let mut for_soap = all.iter().filter_map(|&binding| Some((binding, soap(binding, "binding")?))).peekable();
        if all.is_empty() {
            operations.extend(reader.unbound(port_type, warnings)?);
        } else if for_soap.peek().is_none() {
            let message = format!("the port type `{}` is left out, because no binding of it is for SOAP", name.local());
            warnings.push(Diagnostic::new(message).at(port_type.location()));
        }
        for (binding, settings) in for_soap {
            operations.extend(reader.bound(port_type, binding, settings)?);
        }
    }
    Ok(operations)
}

struct Reader<'a, 't> {
    components: &'a mut Components,
    messages: Definitions<'t>,
    /// By name and parts, so that the bindings for SOAP 1.1 and 1.2 share theirs.
    wrappers: FxHashMap<(Name, Vec<Location>), ElementId>,
    /// By part.
    accessors: FxHashMap<Location, ElementId>,
}

impl<'t> Reader<'_, 't> {
    fn bound(&mut self, port_type: Node<'t>, binding: Node<'t>, settings: Node<'t>) -> Result<Vec<Operation>> {
        let mut declared = FxHashMap::<&str, Vec<Node<'t>>>::default();
        for operation in children(port_type, "operation") {
            self.components.charge(operation, 0)?;
            declared.entry(own_name(operation)?).or_default().push(operation);
        }
        let mut operations = Vec::new();
        for bound in children(binding, "operation") {
            let name = own_name(bound)?;
            let Some(overloads) = declared.get(name) else {
                let message = format!("the port type `{}` has no operation `{name}`", required(port_type, "name")?);
                return Err(Error::schema(message).at(bound.location()).note("add it there, or remove it here"));
            };
            self.components.charge(bound, overloads.len())?;
            let input_name = |operation| children(operation, "input").next().and_then(|input| attribute(input, "name"));
            let chosen = overloads.iter().find(|&&overload| input_name(overload) == input_name(bound));
            let own = soap(bound, "operation");
            let style = own.and_then(|own| attribute(own, "style")).or(attribute(settings, "style"));
            if let Some(other) = style.filter(|style| !["rpc", "document"].contains(style)) {
                let error = Error::schema(format!("{other:?} is no value for `style`")).at(bound.location());
                return Err(error.note("write `document` or `rpc`"));
            }
            let mut operation = self.operation(*chosen.unwrap_or(&overloads[0]), Some(bound), style == Some("rpc"))?;
            let action = own.and_then(|own| attribute(own, "soapAction")).unwrap_or_default();
            operation.actions.extend(soap_version(settings).map(|version| (version, action.to_owned())));
            operations.push(operation);
        }
        Ok(operations)
    }

    /// Without a binding, parts that are elements mean the document style, and parts that are types the rpc style.
    fn unbound(&mut self, port_type: Node<'t>, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Operation>> {
        let (mut operations, mut has_rpc) = (Vec::new(), false);
        for operation in children(port_type, "operation") {
            let mut is_rpc = false;
            for mention in children(operation, "input").chain(children(operation, "output")) {
                let mut parts = children(self.messages.named_by(mention, "message")?, "part");
                is_rpc |= parts.any(|part| attribute(part, "element").is_none());
            }
            operations.push(self.operation(operation, None, is_rpc)?);
            has_rpc |= is_rpc;
        }
        if has_rpc {
            let message = "this port type has no binding, so its parts with a `type` are taken for rpc/literal";
            let warning = Diagnostic::new(message).at(port_type.location());
            warnings
                .push(warning.note("their wrappers are put in the target namespace; read the WSDL with the binding"));
        }
        Ok(operations)
    }

    fn operation(&mut self, node: Node<'t>, bound: Option<Node<'t>>, is_rpc: bool) -> Result<Operation> {
        let (name, port_type) = (own_name(node)?, defined_name(node.parent().unwrap_or(node))?);
        let mentions = node.children().filter(|child| child.name().namespace == WSDL_1);
        let mut directions = mentions.clone().map(|mention| mention.name().local).filter(|&it| it != "documentation");
        let fault = if directions.next() == Some("output") { Role::ClientFault } else { Role::Fault };
        let mut messages = Vec::new();
        for mention in mentions {
            let (role, kind, suffix) = match mention.name().local {
                "input" => (Role::Request, "input", ""),
                "output" => (Role::Response, "output", "Response"),
                "fault" => (fault, "fault", ""),
                _ => continue,
            };
            let binding = bound.filter(|_| !role.is_fault()).and_then(|bound| children(bound, kind).next());
            let extensions: Vec<Node<'t>> = binding.into_iter().flat_map(extensions).collect();
            let message = self.messages.named_by(mention, "message")?;
            // Each header and attachment is sought among the parts.
            self.components.charge(mention, (message.children().count() + 1) * (extensions.len() + 1) / 4)?;
            let headers = self.headers(&extensions)?;
            let parts = body_parts(message, &extensions, &headers)?;
            let body = if is_rpc && !role.is_fault() {
                let namespace = soap_among(&extensions, "body").find_map(|body| attribute(body, "namespace"));
                let name = Name::new(namespace.unwrap_or(port_type.namespace()), format!("{name}{suffix}"));
                vec![self.wrapper(name, message, &parts)?]
            } else {
                parts.iter().map(|&part| self.part_element(part, role.is_fault())).collect::<Result<_>>()?
            };
            let headers = headers.into_iter().map(|part| self.part_element(part, true)).collect::<Result<_>>()?;
            messages.push(Message { role, body, headers, location: mention.location() });
        }
        let (interface, name) = (port_type.local().to_owned(), name.to_owned());
        Ok(Operation { interface, name, location: node.location(), actions: Vec::new(), messages })
    }

    /// The parts that go into the header.
    fn headers(&self, extensions: &[Node<'t>]) -> Result<Vec<Node<'t>>> {
        let part = |header| part(self.messages.named_by(header, "message")?, required(header, "part")?, header);
        soap_among(extensions, "header").map(part).collect()
    }

    /// The element that a part stands for outside a wrapper. In a header or a fault, toolkits call one with a `type`
    /// by the part's name.
    fn part_element(&mut self, part: Node<'t>, may_be_typed: bool) -> Result<ElementId> {
        match attribute(part, "element") {
            Some(element) => self.components.element(part, element),
            None if may_be_typed || attribute(part, "type").is_none() => self.accessor(part),
            None => Err(Error::schema("in the document style, a part with a `type` gives the body no element")
                .at(part.location())
                .note("declare an element of that type and name it with `element`, or bind with style=\"rpc\"")),
        }
    }

    /// The element that is called as a part is, and holds its value.
    fn accessor(&mut self, part: Node<'t>) -> Result<ElementId> {
        let name = Name::unqualified(own_name(part)?);
        if let Some(&known) = self.accessors.get(&part.location()) {
            return Ok(known);
        }
        let ty = match (attribute(part, "type"), attribute(part, "element")) {
            (Some(ty), None) => self.components.ty(part, ty)?,
            (None, Some(element)) => {
                let element = self.components.element(part, element)?;
                self.components.sequence_type(&[element], part)
            }
            _ => {
                let error = Error::schema("a part needs either `element` or `type`").at(part.location());
                return Err(error.note("give it one of them"));
            }
        };
        Ok(*self.accessors.entry(part.location()).or_insert(self.components.declare(name, ty, part)))
    }

    /// The element of the rpc style that is called as the operation is, and holds its parts.
    fn wrapper(&mut self, name: Name, message: Node<'t>, parts: &[Node<'t>]) -> Result<ElementId> {
        let key = (name.clone(), parts.iter().map(|part| part.location()).collect());
        if let Some(&known) = self.wrappers.get(&key) {
            return Ok(known);
        }
        let accessors = parts.iter().map(|&part| self.accessor(part)).collect::<Result<Vec<_>>>()?;
        let ty = self.components.sequence_type(&accessors, message);
        let wrapper = self.components.declare(name, ty, message);
        self.components.grammar.elements[wrapper].global = true;
        self.wrappers.insert(key, wrapper);
        Ok(wrapper)
    }
}

/// Those that the binding lists, or else all that are neither a header nor an attachment, in the order of the message.
fn body_parts<'t>(message: Node<'t>, extensions: &[Node<'t>], headers: &[Node<'t>]) -> Result<Vec<Node<'t>>> {
    let parts = children(message, "part");
    if let Some((body, listed)) = soap_among(extensions, "body").find_map(|it| Some((it, it.attribute("parts")?))) {
        let listed: FxHashSet<&str> = listed.split_ascii_whitespace().collect();
        let known: FxHashSet<&str> = parts.clone().filter_map(|part| attribute(part, "name")).collect();
        listed.difference(&known).min().map(|unknown| part(message, unknown, body)).transpose()?;
        return Ok(parts.filter(|&part| attribute(part, "name").is_some_and(|name| listed.contains(name))).collect());
    }
    let attachments = extensions.iter().filter(|node| node.name().namespace == MIME_BINDING);
    let attached: Vec<&str> = attachments.filter_map(|&node| attribute(node, "part")).collect();
    let is_elsewhere = |part: &Node<'t>| {
        headers.iter().any(|header| header.location() == part.location())
            || attribute(*part, "name").is_some_and(|name| attached.contains(&name))
    };
    Ok(parts.filter(|part| !is_elsewhere(part)).collect())
}

fn part<'t>(message: Node<'t>, name: &str, mention: Node<'_>) -> Result<Node<'t>> {
    children(message, "part").find(|&part| attribute(part, "name") == Some(name)).ok_or_else(|| {
        Error::schema(format!("the message `{}` has no part `{name}`", attribute(message, "name").unwrap_or_default()))
            .at(mention.location())
            .note(format!("its parts are at {}", message.location()))
    })
}

/// What a binding says of one message, also inside `mime:multipartRelated` and its parts.
fn extensions(message: Node<'_>) -> Vec<Node<'_>> {
    let is_mime = |node: &Node<'_>| node.name().namespace == MIME_BINDING;
    let in_mime = message.children().filter(is_mime).flat_map(Node::children).flat_map(Node::children);
    message.children().chain(in_mime).collect()
}

fn soap_version(node: Node<'_>) -> Option<&'static str> {
    SOAP_BINDINGS.iter().find(|(namespace, _)| *namespace == node.name().namespace).map(|(_, version)| *version)
}

fn soap<'t>(parent: Node<'t>, local: &str) -> Option<Node<'t>> {
    parent.children().find(|child| child.name().local == local && soap_version(*child).is_some())
}

fn soap_among<'t>(nodes: &[Node<'t>], local: &'static str) -> impl Iterator<Item = Node<'t>> {
    nodes.iter().copied().filter(move |node| node.name().local == local && soap_version(*node).is_some())
}
