//! Documents that a comparison adds to those of the schemas, to see what their roots do not show.
//!
//! A library of types has no root at all, and a strict wildcard matches nothing until a partner's schema is loaded.
//! [`components`] gives each named type and group a root, and [`partner`] gives each strict wildcard something to match.
//! Where it can, such a document uses `xsi:type`, so that validators accept it without a further schema.

mod components;
mod partner;

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{DeclarationKind, Difference};
use crate::automaton::XsiType;
use crate::compare::{Operand, Settings};
use crate::grammar::{Grammar, Methods, NameClass, Typing};
use crate::xml::Name;
pub(crate) use components::{Components, library_namespaces};

/// What a comparison covers besides the documents of the roots.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    pub components: Components,
    /// Whether strict wildcards count as places where partners extend the schema.
    pub extension_points: bool,
}

/// What an added element or attribute is there for.
#[derive(Clone)]
pub(super) enum Added {
    /// An undeclared root that names this type in `xsi:type`.
    TypeRoot(Name),
    /// A root that holds only this group, attribute or abstract type, and the schema that would declare it.
    Wrapper(DeclarationKind, Name, String),
    /// An element or attribute of a partner's schema.
    Extension,
}

/// The names that were added to both versions. No global element of either has one of their local names.
#[derive(Default)]
pub(super) struct Additions {
    added: IndexMap<Name, Added, FxBuildHasher>,
    taken: FxHashSet<String>,
}

/// One version with the additions.
pub(super) struct Extended<'g> {
    original: Operand<'g>,
    /// As a validator reads it that has loaded the further schemas.
    accepting: Cow<'g, Grammar>,
    /// With the added documents among those that are drawn, if there are any.
    drawn: Option<Grammar>,
}

impl Additions {
    /// Also returns the settings under which the extended versions are to be compared.
    pub fn to<'g>(
        operands: [Operand<'g>; 2],
        coverage: &Coverage,
        settings: Settings,
    ) -> (Additions, [Extended<'g>; 2], Settings) {
        let grammars = operands.map(|operand| operand.grammar);
        let mut additions = Additions::default();
        let has_partner = coverage.extension_points && grammars.iter().any(|own| partner::has_strict_wildcard(own));
        if has_partner || coverage.components != Components::None {
            let globals = grammars.iter().flat_map(|own| &own.elements).filter(|rule| rule.global);
            additions.taken = globals.filter_map(|rule| Some(rule.names.as_single()?.local().to_owned())).collect();
            additions.name_components(grammars, &coverage.components);
        }
        if has_partner {
            additions.name_extensions(grammars);
        }
        let extended = operands.map(|operand| additions.extend(operand, settings.xsi_type));
        let needs_tags = settings.xsi_type == XsiType::None && !additions.added.is_empty();
        (additions, extended, if needs_tags { Settings { xsi_type: XsiType::Derived, ..settings } } else { settings })
    }

    fn extend<'g>(&self, original: Operand<'g>, xsi_type: XsiType) -> Extended<'g> {
        let mut accepting = Cow::Borrowed(original.grammar);
        if self.added.is_empty() {
            return Extended { original, accepting, drawn: None };
        }
        self.accept_components(&mut accepting);
        self.accept_extensions(&mut accepting);
        let mut drawn = accepting.clone();
        if xsi_type == XsiType::None {
            forbid_xsi_type(drawn.to_mut());
        }
        self.draw_types(&mut drawn);
        if xsi_type != XsiType::All {
            self.draw_extensions(&mut drawn);
        }
        let drawn = if let Cow::Owned(grammar) = drawn { Some(grammar) } else { None };
        Extended { original, accepting, drawn }
    }

    /// Adds a name that is `stem`, numbered if need be.
    fn add(&mut self, namespace: &str, stem: &str, added: impl FnOnce(&str) -> Added) {
        let numbered = (1..).map(|n| if n == 1 { stem.to_owned() } else { format!("{stem}-{n}") });
        let local = numbered.into_iter().find(|local| !self.taken.contains(local)).unwrap_or_default();
        self.added.insert(Name::new(namespace, &*local), added(&local));
        self.taken.insert(local);
    }

    pub fn get(&self, names: &NameClass) -> Option<&Added> {
        self.added.get(names.as_single()?)
    }

    pub fn has(&self, names: &NameClass) -> bool {
        self.get(names).is_some()
    }

    pub fn is_extension(&self, name: &Name) -> bool {
        matches!(self.added.get(name), Some(Added::Extension))
    }

    /// The type or group that an added root stands for, as in "the type `Money`".
    pub fn component(&self, names: &NameClass) -> Option<String> {
        let (noun, name) = match self.get(names)? {
            Added::TypeRoot(name) => ("type", name),
            Added::Wrapper(DeclarationKind::Group, name, _) => ("group", name),
            Added::Wrapper(DeclarationKind::AttributeGroup, name, _) => ("attribute group", name),
            Added::Wrapper(DeclarationKind::Attribute, name, _) => ("global attribute", name),
            Added::Wrapper(_, name, _) => ("abstract type", name),
            Added::Extension => return None,
        };
        Some(format!("the {noun} `{}`", name.local()))
    }

    /// Gives each witness that needs a further schema that schema, also in a comment at its end.
    pub fn name_extra_schemas(&self, differences: &mut [Difference]) {
        let wrappers: IndexMap<&str, &String, FxBuildHasher> = (self.added.iter())
            .filter_map(
                |(name, added)| {
                    if let Added::Wrapper(.., schema) = added { Some((name.local(), schema)) } else { None }
                },
            )
            .collect();
        for difference in differences {
            let wrapper = difference.witness.path.split('/').nth(1).and_then(|root| wrappers.get(root));
            let text = &mut difference.witness.document.0;
            difference.extra_schemas =
                wrapper.map(|&schema| schema.clone()).into_iter().chain(self.partners_in(text)).collect();
            for schema in &difference.extra_schemas {
                text.push_str(&format!(
                    "<!-- Validate with this schema loaded as well:\n{}-->\n",
                    schema.replace("--", "-&#45;")
                ));
            }
        }
    }
}

impl Extended<'_> {
    /// As the side whose documents are drawn.
    pub fn narrow(&self) -> Operand<'_> {
        let wide = self.wide();
        Operand { grammar: self.drawn.as_ref().unwrap_or(wide.grammar), ..wide }
    }

    /// As the side that must accept them.
    pub fn wide(&self) -> Operand<'_> {
        match &self.accepting {
            Cow::Borrowed(_) => self.original,
            Cow::Owned(grammar) => Operand { grammar, literal: grammar, ..self.original },
        }
    }
}

/// Leaves the grammar only the documents that [`XsiType::None`] draws, so that the added ones can use `xsi:type`.
fn forbid_xsi_type(grammar: &mut Grammar) {
    for element in &mut grammar.elements {
        match &mut element.typing {
            Typing::Declared(declaration) => declaration.blocked = Methods::all(),
            Typing::Cases(cases) => cases.iter_mut().for_each(|case| case.tags.names = NameClass::none()),
            Typing::Undeclared { .. } => {}
        }
    }
}

/// A schema for `namespace` with these lines inside.
fn schema_text(namespace: &str, attributes: &str, lines: &[String]) -> String {
    let target = match namespace {
        "" => String::new(),
        _ => format!(" targetNamespace=\"{}\"", quick_xml::escape::escape(namespace)),
    };
    let lines: String = lines.iter().map(|line| format!("  {line}\n")).collect();
    format!("<xs:schema xmlns:xs=\"{}\"{target}{attributes}>\n{lines}</xs:schema>\n", crate::xml::XSD_NAMESPACE)
}
