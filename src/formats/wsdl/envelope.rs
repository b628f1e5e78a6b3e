//! SOAP envelopes around the messages of a service, as further roots of its grammar.
//!
//! A body must be that of some message, part for part, or a fault. Headers and the details of a fault are checked where
//! the service declares them, and skipped otherwise, because other layers add their own.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Message, Service};
use crate::grammar::{Case, Element, ElementId, Grammar, Head, Model, NameClass, Type, TypeId, TypeKind, Typing};
use crate::regular::Regex;
use crate::values::ValueSet;
use crate::xml::Name;

const SOAP_1_1: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP_1_2: &str = "http://www.w3.org/2003/05/soap-envelope";

impl Service {
    /// `grammar`, whose roots may have been narrowed, with the envelopes of the messages that are left.
    pub fn with_envelopes(&self, grammar: &Grammar) -> Grammar {
        let roots: FxHashSet<ElementId> = grammar.roots.iter().copied().collect();
        let is_left = |message: &&Message| message.body.iter().all(|part| roots.contains(part));
        let (faults, messages): (Vec<_>, Vec<_>) = self.messages().filter(is_left).partition(|it| it.role.is_fault());
        let mut bodies = messages.iter().map(|message| message.body.clone()).unique().collect_vec();
        if self.operations.is_empty() {
            bodies.extend(grammar.roots.iter().filter(|&&root| grammar[root].global).map(|&root| vec![root]));
        }
        let headers = self.messages().flat_map(|message| &message.headers).copied().unique().collect_vec();
        let details = faults.iter().flat_map(|fault| &fault.body).copied().unique().collect_vec();

        let mut builder = Builder::new(grammar.clone());
        for soap in [SOAP_1_1, SOAP_1_2] {
            let name = Name::new(soap, "Envelope");
            if grammar.declared_roots().all(|root| !root.names.contains(&name)) {
                let (header, body) = (builder.header(soap, &headers), builder.body(soap, &bodies, &details));
                let envelope = builder.holder(name, Regex::sequence([Model::from(header).optional(), body.into()]));
                builder.grammar.roots.insert(0, envelope);
            }
        }
        builder.grammar
    }
}

/// A SOAP 1.1 message whose body has these `parts`. The `header`, unless it is empty, begins on the second line.
pub(crate) fn in_envelope<'a>(header: &str, parts: impl Iterator<Item = &'a str>) -> String {
    let header = if header.is_empty() { String::new() } else { format!("<soap:Header>\n{header}</soap:Header>") };
    let parts: String = parts.collect();
    format!("<soap:Envelope xmlns:soap=\"{SOAP_1_1}\">{header}<soap:Body>\n{parts}</soap:Body></soap:Envelope>\n")
}

struct Builder {
    grammar: Grammar,
    /// The type of what is skipped.
    anything: TypeId,
}

impl Builder {
    fn new(mut grammar: Grammar) -> Self {
        let head = Head { others: NameClass::any(), ..Head::with_text(ValueSet::any()) };
        let anything = grammar.types.push(Type::new(head, Model::EMPTY));
        let mut builder = Builder { grammar, anything };
        builder.grammar.types[anything].children = builder.skipped(NameClass::any()).star();
        builder
    }

    fn skipped(&mut self, names: NameClass) -> Model {
        self.grammar.elements.push(Element::new(names, Typing::Cases(vec![Case::always(self.anything)]))).into()
    }

    /// An element of SOAP's own, with any attributes.
    fn holder(&mut self, name: Name, children: Model) -> ElementId {
        let head = Head { others: NameClass::any(), ..Head::with_text(ValueSet::blank()) };
        let ty = self.grammar.types.push(Type::new(head, children));
        self.grammar.elements.push(Element::declared(name, ty))
    }

    /// Any number of elements, of which those with the name of a `declared` one must fit it.
    fn open_list(&mut self, declared: &[ElementId]) -> Model {
        let names = NameClass::names(declared.iter().filter_map(|&id| self.grammar[id].names.as_single().cloned()));
        let others = self.skipped(names.complement());
        Regex::choice(declared.iter().map(|&id| Model::from(id)).chain([others])).star()
    }

    fn header(&mut self, soap: &str, declared: &[ElementId]) -> ElementId {
        let marked = declared.iter().filter_map(|&id| self.with_attributes_of(soap, id)).collect_vec();
        let children = self.open_list(&[declared, &marked].concat());
        self.holder(Name::new(soap, "Header"), children)
    }

    /// A copy of a header that may have `mustUnderstand` and the like, which its own type seldom declares.
    fn with_attributes_of(&mut self, soap: &str, header: ElementId) -> Option<ElementId> {
        let mut element = self.grammar[header].clone();
        let Typing::Declared(declaration) = &mut element.typing else { return None };
        let mut ty = Type { name: None, kind: TypeKind::Complex, ..self.grammar[declaration.ty].clone() };
        ty.head.others = ty.head.others.union(&NameClass::namespaces([soap.into()]));
        declaration.ty = self.grammar.types.push(ty);
        Some(self.grammar.elements.push(element))
    }

    fn body(&mut self, soap: &str, bodies: &[Vec<ElementId>], details: &[ElementId]) -> ElementId {
        let fault = self.fault(soap, details).into();
        let bodies = bodies.iter().map(|parts| Regex::sequence(parts.iter().map(|&part| Model::from(part))));
        self.holder(Name::new(soap, "Body"), Regex::Choice(bodies.chain([fault]).collect()))
    }

    fn fault(&mut self, soap: &str, details: &[ElementId]) -> ElementId {
        let (namespace, required, optional, detail) = match soap {
            SOAP_1_1 => ("", ["faultcode", "faultstring"], &["faultactor"][..], "detail"),
            _ => (soap, ["Code", "Reason"], &["Node", "Role"][..], "Detail"),
        };
        let mut field = |local: &str| self.skipped(NameClass::name(Name::new(namespace, local)));
        let mut children = required.map(&mut field).to_vec();
        children.extend(optional.iter().map(|local| field(local).optional()));
        let details = self.open_list(details);
        children.push(Model::from(self.holder(Name::new(namespace, detail), details)).optional());
        self.holder(Name::new(soap, "Fault"), Regex::sequence(children))
    }
}
