//! The attribute list that holds the attributes of all rules of a name.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::declarations::Declarations;
use crate::diagnostic::Diagnostic;
use crate::formats::xsi::is_for_validator;
use crate::grammar::{Attribute, NameClass, NilSet, Preset};
use crate::values::{Datatype, Facet, FacetKind, Literal, Roles, ValueSet, Variety};
use crate::xml::{self, Name};

const BOOLEANS: [(&str, NilSet); 4] =
    [("true", NilSet::TRUE), ("false", NilSet::FALSE), ("1", NilSet::TRUE), ("0", NilSet::FALSE)];

/// One attribute of an `ATTLIST`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Definition {
    pub name: String,
    /// A keyword, or an enumeration in parentheses.
    pub ty: String,
    pub presence: Presence,
    pub documentation: Option<Arc<str>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Presence {
    Required,
    Implied,
    Default(Arc<str>),
    Fixed(Arc<str>),
}

/// A type as it is written, and the strings that it holds.
#[derive(Clone)]
pub(super) struct AttributeType(String, ValueSet);

impl AttributeType {
    fn keyword(keyword: &str) -> Self {
        AttributeType(keyword.to_owned(), Datatype::dtd(keyword).map_or_else(ValueSet::any, ValueSet::from))
    }

    fn enumeration<'a>(values: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let values = values.into_iter().map(xml::trim).unique().collect_vec();
        let facets =
            values.iter().map(|value| xml::is_nmtoken(value).then(|| Facet::new(FacetKind::Enumeration, value)));
        let datatype = Datatype::dtd("NMTOKEN")?.restrict(facets.collect::<Option<_>>()?).ok()?;
        (!values.is_empty()).then(|| AttributeType(format!("({})", values.join(" | ")), datatype.into()))
    }

    fn is_cdata(&self) -> bool {
        self.0 == "CDATA"
    }
}

/// What all rules of an element say about one attribute.
struct Merged {
    /// One for each type of the element.
    uses: Vec<Attribute>,
    allowed: ValueSet,
    /// `ID` or the like, if every use has that type.
    role: Option<&'static str>,
}

impl Merged {
    fn new(uses: Vec<Attribute>) -> Self {
        let allowed = uses.iter().map(Attribute::allowed).unique().collect_vec();
        let present = uses.iter().filter(|it| !it.values.is_nothing());
        let role = present.map(|it| role_of(&it.values)).all_equal_value().ok().flatten();
        Merged { uses, allowed: ValueSet::union_of(allowed), role }
    }

    fn has_role(&self, roles: Roles) -> bool {
        self.uses.iter().any(|it| it.values.roles().intersects(roles))
    }
}

fn role_of(values: &ValueSet) -> Option<&'static str> {
    let flat = values.as_datatype().filter(|_| !values.roles().is_empty())?.flatten();
    if let Variety::Builtin(builtin) = flat.variety { Some(builtin) } else { None }
}

impl Declarations<'_> {
    /// Adds to `dropped` the IDs and references that are no longer checked.
    pub fn attribute_lists(&mut self, dropped: &mut Vec<Diagnostic>) -> Vec<Vec<Definition>> {
        let mut merged = (0..self.list.len()).map(|number| self.merged(number)).collect_vec();
        self.settle_ids(&mut merged, dropped);
        let lists = merged.iter().enumerate().map(|(number, attributes)| {
            let mut list =
                attributes.iter().flat_map(|(name, merged)| self.definitions(number, name, merged)).collect_vec();
            list.extend(self.speller.has_namespaces().then(|| self.xsi_attributes(number)).into_iter().flatten());
            list.into_iter().unique_by(|definition| definition.name.clone()).collect_vec()
        });
        let mut lists = lists.collect_vec();
        if self.speller.has_namespaces() {
            lists
                .iter_mut()
                .enumerate()
                .for_each(|(number, list)| list.extend(self.namespace_declarations(number, list)));
        }
        lists
    }

    fn merged(&mut self, number: usize) -> IndexMap<Name, Merged> {
        let types = self.list[number].branches.iter().map(|branch| self.automaton[branch.content].ty).unique();
        let types = types.map(|ty| &self.grammar[ty]).collect_vec();
        let names = types.iter().flat_map(|ty| {
            let listed = ty.head.attributes.iter().map(|attribute| &attribute.name);
            listed.chain(ty.head.others.as_finite().unwrap_or_default())
        });
        let merged = names
            .filter(|name| !is_for_validator(name))
            .unique()
            .map(|name| (name.clone(), Merged::new(types.iter().map(|ty| ty.head.use_of(name)).collect())));
        if types.iter().any(|ty| !ty.unless.is_empty()) {
            self.list[number].losses.push("it may now have attributes and text that excluded each other".to_owned());
        }
        merged.filter(|(_, merged)| !merged.allowed.is_nothing()).collect()
    }

    /// An element has at most one ID, and references are checked only if every ID that they could find is one still.
    fn settle_ids(&self, lists: &mut [IndexMap<Name, Merged>], dropped: &mut Vec<Diagnostic>) {
        let mut keeps_all_ids = true;
        for (list, (element, declaration)) in lists.iter_mut().zip(&self.list) {
            list.values_mut().filter(|merged| merged.role == Some("ID")).skip(1).for_each(|merged| merged.role = None);
            let text: Roles =
                declaration.branches.iter().map(|branch| self.automaton[branch.content].text.roles()).collect();
            let lost =
                list.iter().filter(|(_, merged)| merged.role.is_none() && merged.has_role(Roles::ID | Roles::IDREF));
            let lost = lost.map(|(name, merged)| (format!("`{}`", name.local()), merged.has_role(Roles::ID)));
            let in_text =
                text.intersects(Roles::ID | Roles::IDREF).then(|| ("the text".to_owned(), text.contains(Roles::ID)));
            for (place, is_id) in lost.chain(in_text) {
                keeps_all_ids &= !is_id;
                let message =
                    format!("{place} of `{element}` is no longer checked as an {}", if is_id { "ID" } else { "IDREF" });
                let why =
                    "in a DTD only an attribute can be one, in all places alike, and an element has one ID at most";
                dropped.push(Diagnostic::new(message).at(declaration.origin.location.clone()).note(why));
            }
        }
        let references = lists
            .iter_mut()
            .flat_map(IndexMap::values_mut)
            .filter(|merged| matches!(merged.role, Some("IDREF" | "IDREFS")));
        if !keeps_all_ids && references.map(|merged| merged.role = None).count() > 0 {
            dropped.push(Diagnostic::new("no IDREF is checked any longer, because some IDs are now plain names"));
        }
    }

    /// One for each spelling of the name.
    fn definitions(&mut self, number: usize, name: &Name, merged: &Merged) -> Vec<Definition> {
        let spellings = self.speller.attribute(name);
        let is_required = spellings.len() == 1 && merged.uses.iter().all(|it| it.required);
        let tightest = merged.role.map_or_else(|| self.attribute_type(&merged.allowed), AttributeType::keyword);
        let may_have_default = spellings.len() == 1 && merged.role != Some("ID") && !merged.allowed.reads_prefixes();
        let (AttributeType(ty, holds), presence) = match is_required {
            true => (tightest, Presence::Required),
            false if may_have_default => self.with_default(tightest, merged),
            false => (tightest, Presence::Implied),
        };
        let holds =
            if let Presence::Fixed(value) = &presence { holds.equal_to(&Literal::plain(value.clone())) } else { holds };
        let holds = if self.speller.has_namespaces() { holds.with_namespaces() } else { holds };
        if !self.includes(&merged.allowed, &holds) {
            let loss = format!("`{}` is no longer checked to be {}", name.local(), merged.allowed.describe());
            self.list[number].losses.push(loss);
        }
        let documentation = merged.uses.iter().find_map(|it| it.origin.documentation.clone());
        let definition = |name| Definition {
            name,
            ty: ty.clone(),
            presence: presence.clone(),
            documentation: documentation.clone(),
        };
        spellings.into_iter().map(definition).collect()
    }

    /// `#FIXED` compares strings, so it is used only where the value has no other spelling.
    fn with_default(&mut self, tightest: AttributeType, merged: &Merged) -> (AttributeType, Presence) {
        let shared = merged.uses.iter().map(|it| it.preset.as_ref()).all_equal_value().ok().flatten().cloned();
        let only_value = || merged.allowed.enumerated().filter(|_| tightest.is_cdata())?.into_iter().exactly_one().ok();
        let Some(Preset { value, fixed }) =
            shared.clone().or_else(|| Some(Preset { value: only_value()?, fixed: true }))
        else {
            return (tightest, Presence::Implied);
        };
        let written = |ty: &AttributeType| match ty.is_cdata() {
            true => Arc::from(value.text()),
            false => value.text().split_ascii_whitespace().join(" ").into(),
        };
        if fixed {
            let declared = ValueSet::union_of(merged.uses.iter().map(|it| it.values.clone()));
            let declared = merged.role.map_or_else(|| self.attribute_type(&declared), AttributeType::keyword);
            for ty in [declared, tightest.clone()] {
                if self.includes(&ty.1.equal_to(&value), &merged.allowed) {
                    return (ty.clone(), Presence::Fixed(written(&ty)));
                }
            }
        }
        let is_usable = shared.is_some() && tightest.1.contains(value.text(), &value);
        let presence = if is_usable { Presence::Default(written(&tightest)) } else { Presence::Implied };
        (tightest, presence)
    }

    /// The tightest type that holds `values`.
    fn attribute_type(&mut self, values: &ValueSet) -> AttributeType {
        if values.is_any() {
            return AttributeType::keyword("CDATA");
        }
        if let Some(known) = self.attribute_types.get(values) {
            return known.clone();
        }
        let listed = values.enumerated().filter(|_| !values.reads_prefixes()).unwrap_or_default();
        let booleans =
            BOOLEANS.map(|(text, _)| text).into_iter().filter(|text| values.contains(text, &xml::NoPrefixes));
        let enumerations =
            [AttributeType::enumeration(listed.iter().map(Literal::text)), AttributeType::enumeration(booleans)];
        // Beside namespaces a token has only the letters that XSD allows.
        let tokens = ["NMTOKEN", "NMTOKENS"].map(AttributeType::keyword).map(|AttributeType(keyword, holds)| {
            AttributeType(keyword, if self.speller.has_namespaces() { holds.with_namespaces() } else { holds })
        });
        let mut candidates = enumerations.into_iter().flatten().chain(tokens);
        let found =
            candidates.find(|ty| self.includes(&ty.1, values)).unwrap_or_else(|| AttributeType::keyword("CDATA"));
        self.attribute_types.entry(values.clone()).or_insert(found).clone()
    }

    /// `xsi:type` and `xsi:nil` where they can occur, and the location hints on a document element.
    fn xsi_attributes(&mut self, number: usize) -> Vec<Definition> {
        let (grammar, declaration) = (self.grammar, &self.list[number]);
        let branches = &declaration.branches;
        let mut found = Vec::new();
        let tags =
            branches.iter().map(|branch| branch.tags.names.clone()).tree_reduce(|a, b| a.union(&b)).unwrap_or_default();
        if !tags.is_empty() {
            // Where documents choose among types, they often name the declared one too.
            let declared = declaration.rules.iter().filter_map(|&rule| Some(&grammar[grammar[rule].declared_type()?]));
            let tags =
                tags.union(&NameClass::names(declared.filter(|ty| !ty.is_abstract).filter_map(|ty| ty.name.clone())));
            let spellings =
                tags.as_finite().and_then(|names| names.iter().map(|name| self.speller.type_name(name)).collect());
            let spellings: Vec<Vec<String>> = spellings.unwrap_or_default();
            let ty = AttributeType::enumeration(spellings.iter().flatten().map(String::as_str));
            found.push(("type", ty, branches.iter().all(|branch| !branch.tags.absent)));
        }
        let nil: NilSet = branches.iter().map(|branch| branch.nil).collect();
        if nil != NilSet::ABSENT {
            let values = BOOLEANS.into_iter().filter(|(_, value)| nil.contains(*value)).map(|(text, _)| text);
            let ty = AttributeType::enumeration(values).filter(|_| !nil.contains(NilSet::INVALID));
            found.push(("nil", ty, !nil.contains(NilSet::ABSENT)));
        }
        let unchecked = found.iter().filter(|(_, ty, _)| ty.is_none());
        let losses = unchecked.map(|(local, ..)| format!("`xsi:{local}` may have any value")).collect_vec();
        // Documents that never declared `xsi` need no hints in the DTD that is inferred from them.
        let knows_xsi = grammar.prefixes.iter().any(|(_, namespace)| &**namespace == crate::xml::XSI_NAMESPACE);
        if declaration.is_root && (knows_xsi || !self.speller.every_prefix) {
            found.extend(["schemaLocation", "noNamespaceSchemaLocation"].map(|hint| (hint, None, false)));
        }
        self.list[number].losses.extend(losses);
        let definitions = found.into_iter().flat_map(|(local, ty, is_required)| {
            let (spellings, ty) = (self.speller.xsi(local), ty.map_or("CDATA".to_owned(), |ty| ty.0));
            let presence = if is_required && spellings.len() == 1 { Presence::Required } else { Presence::Implied };
            spellings.into_iter().map(move |name| Definition {
                name,
                ty: ty.clone(),
                presence: presence.clone(),
                documentation: None,
            })
        });
        definitions.collect()
    }

    /// A document element may declare every prefix, and another element those that it uses, or all if all are spelled.
    fn namespace_declarations(&self, number: usize, list: &[Definition]) -> Vec<Definition> {
        let Some((spelling, declaration)) = self.list.get_index(number) else { return Vec::new() };
        let prefix_of = |name: &str| name.split_once(':').map(|(prefix, _)| prefix.to_owned());
        let tags = list.iter().filter(|it| it.name.ends_with(":type")).flat_map(|it| it.ty.split(['(', ' ', ')']));
        let used = list.iter().map(|definition| definition.name.as_str()).chain(tags).filter_map(prefix_of);
        let all =
            if declaration.is_root || self.speller.every_prefix { self.speller.all_prefixes() } else { Vec::new() };
        let prefixes = std::iter::once(prefix_of(spelling).unwrap_or_default()).chain(all).chain(used).unique();
        let definitions = prefixes.filter_map(|prefix| {
            let (namespace, is_only) = self.speller.binding(&prefix, spelling, declaration.name)?;
            Some(Definition {
                name: if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") },
                ty: "CDATA".to_owned(),
                presence: if is_only { Presence::Fixed(namespace) } else { Presence::Default(namespace) },
                documentation: None,
            })
        });
        definitions.filter(|definition| list.iter().all(|own| own.name != definition.name)).collect()
    }
}
