//! Writes a grammar as RELAX NG.
//!
//! Each element rule becomes an `element` pattern with a choice of its branches, so `xsi:type` and `xsi:nil` turn into
//! ordinary attributes. Every rule first gets a definition; [`arrange`] then puts in place those that are used
//! once and that the source has no name for.

mod arrange;
mod attributes;
mod cases;
mod choices;
mod compact;
mod data;
mod ids;
mod models;
mod pattern;
mod text;
mod xml;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::arrange::Layout;
use self::attributes::Variant;
use self::data::Data;
use self::models::Weighed;
use self::pattern::{Definition, DefinitionId, Definitions, Kind, Pattern, Tag, Title};
use super::{ANNOTATIONS, Syntax};
use crate::automaton::{Automaton, Branch, ContentId, Reading, Workspace, XsiType};
use crate::diagnostic::{Diagnostic, Location};
use crate::formats::naming::{PrefixTable, dropped_keys, element_stem};
use crate::grammar::{
    Attribute, Element, ElementId, Grammar, GroupId, Method, Model, NameClass, TextPlace, Type, TypeId, TypeKind,
};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::regular::{Expr, Regex};
use crate::values::{Datatype, ValueSet};

pub(crate) struct Written {
    pub text: String,
    /// The places where it may accept more than the grammar. It never accepts less.
    pub widenings: Vec<Diagnostic>,
    /// The keys and IDs that it does not check.
    pub dropped_keys: Vec<Diagnostic>,
}

/// `grammar` must have expanded names. The output has the uses of `xsi:type` that `xsi_type` draws.
pub(crate) fn write_in(syntax: Syntax, grammar: &Grammar, xsi_type: XsiType, limits: &Limits) -> Written {
    let (mut automaton, mut space) = (Automaton::new(grammar, Reading::Kept(xsi_type)), Workspace::new(*limits));
    let obstacle = ids::obstacle_to_ids(&mut automaton, &mut space);
    let mut builder = Builder {
        grammar,
        automaton,
        space,
        prefixes: PrefixTable::new(grammar),
        definitions: Definitions::default(),
        keeps_ids: obstacle.is_none(),
        allows_hints: attributes::allows_hints(grammar),
        places_text: grammar.places_text(),
        quiet: text::quiet_rules(grammar),
        quiet_groups: FxHashMap::default(),
        elements: index_vec![None; grammar.elements.len()],
        pending: Vec::new(),
        types: index_vec![None; grammar.types.len()],
        attribute_lists: index_vec![None; grammar.types.len()],
        groups: index_vec![None; grammar.groups.len()],
        datatypes: FxHashMap::default(),
        rewritings: FxHashMap::default(),
        owner: String::new(),
        location: None,
        widenings: IndexSet::new(),
    };
    let start = Pattern::choice(grammar.roots.iter().map(|&root| builder.element_reference(root)).collect_vec());
    let mut done = 0;
    while let Some(&(element, definition)) = builder.pending.get(done) {
        builder.definitions.list[definition].pattern = builder.element(element);
        done += 1;
    }
    let mut dropped_keys = dropped_keys(builder.pending.iter().map(|&(id, _)| &grammar[id]), "RELAX NG");
    dropped_keys.extend(obstacle);
    builder.prefixes.suggest("a", ANNOTATIONS);
    let layout = Layout::new(grammar.documentation.clone(), start, builder.definitions, &mut builder.prefixes);
    let text = match syntax {
        Syntax::Xml => xml::document(&layout, builder.prefixes),
        Syntax::Compact => compact::document(&layout, builder.prefixes),
    };
    Written { text, widenings: builder.widenings.into_iter().collect(), dropped_keys }
}

struct Builder<'g> {
    grammar: &'g Grammar,
    automaton: Automaton<'g>,
    space: Workspace,
    prefixes: PrefixTable,
    definitions: Definitions,
    keeps_ids: bool,
    allows_hints: bool,
    places_text: bool,
    /// See [`text::quiet_rules`].
    quiet: IndexVec<ElementId, Option<ElementId>>,
    /// Whether a group has a child that is quiet, and one that is not.
    quiet_groups: FxHashMap<(GroupId, bool), bool>,
    elements: IndexVec<ElementId, Option<Pattern>>,
    /// The elements that have been referred to. Each is defined in its turn, so recursion never passes through one.
    pending: Vec<(ElementId, DefinitionId)>,
    types: IndexVec<TypeId, Option<Pattern>>,
    attribute_lists: IndexVec<TypeId, Option<Pattern>>,
    groups: IndexVec<GroupId, Option<Weighed>>,
    datatypes: FxHashMap<Datatype, Data>,
    /// The models that had to be rewritten, with whether that was exact.
    rewritings: FxHashMap<Regex<ElementId>, (Weighed, bool)>,
    /// The element that is being defined, for names and notices.
    owner: String,
    location: Option<Location>,
    widenings: IndexSet<Diagnostic>,
}

impl Builder<'_> {
    fn widened(&mut self, message: String) {
        self.widenings.insert(Diagnostic::new(message).at(self.location.clone()));
    }

    fn element_reference(&mut self, id: ElementId) -> Pattern {
        let id = self.quiet[id].unwrap_or(id);
        if let Some(known) = &self.elements[id] {
            return known.clone();
        }
        let element = &self.grammar[id];
        if element.names.is_empty() || self.automaton.branches(&mut self.space.arena, id).is_empty() {
            return Pattern::NotAllowed;
        }
        let is_kept = element.global || element.label.is_some();
        let title = Title {
            stem: element.label.as_deref().unwrap_or(element_stem(element)).to_owned(),
            namespace: element.names.as_single().map(|name| name.namespace.clone()).unwrap_or_default(),
            kind: if is_kept { Kind::Element } else { Kind::Part },
        };
        let origin = Origin { documentation: None, ..element.origin.clone() };
        let definition = self.definitions.list.push(Definition { title, origin, pattern: Pattern::Empty, is_kept });
        self.pending.push((id, definition));
        self.elements[id].insert(Pattern::Ref(definition)).clone()
    }

    fn element(&mut self, id: ElementId) -> Pattern {
        let element = &self.grammar[id];
        (self.owner, self.location) = (element_stem(element).to_owned(), element.origin.location.clone());
        self.check_quiet(id);
        let mut branches = self.automaton.branches(&mut self.space.arena, id).to_vec();
        let declared = self.with_own_name(element, &mut branches);
        let cases = branches.iter().map(|branch| {
            Pattern::group([self.xsi_type(&branch.tags), self.xsi_nil(branch.nil), self.case(branch.content)])
        });
        let cases = cases.collect_vec();
        let mut content = self.choice_of_cases(&branches, cases);
        if let Some(declared) = declared {
            content = self.definitions.share(&format!("{declared}.or-derived"), content);
        }
        content.inside(Tag::Element(element.names.clone())).documented(&element.origin.documentation)
    }

    /// Where documents choose among types, they often name the declared one too. Lets them, and returns that name.
    fn with_own_name(&self, element: &Element, branches: &mut [Branch]) -> Option<String> {
        let name = self.grammar[element.declared_type()?].name.as_ref()?;
        if branches.iter().all(|branch| branch.tags.absent) {
            return None;
        }
        if !branches.iter().any(|branch| branch.tags.names.contains(name)) {
            let untagged = branches.iter_mut().filter(|branch| branch.tags.absent);
            untagged.for_each(|branch| branch.tags.names = NameClass::name(name.clone()));
        }
        Some(name.local().to_owned())
    }

    /// A type as it stands, or as `xsi:nil` or a preset has changed it.
    fn case(&mut self, id: ContentId) -> Pattern {
        let content = self.automaton[id].clone();
        let plain = self.automaton.plain_content(&mut self.space.arena, content.ty);
        let keeps_children = content.children == self.automaton[plain].children;
        if keeps_children && content.text == self.automaton[plain].text {
            return self.ty(content.ty);
        }
        let model = match self.space.arena.is_nullable(content.children) {
            _ if keeps_children => &self.grammar[content.ty].children,
            true => &Model::EMPTY,
            false => &Model::NOTHING,
        };
        self.body(content.ty, &content.text, model)
    }

    fn ty(&mut self, id: TypeId) -> Pattern {
        if let Some(known) = &self.types[id] {
            return known.clone();
        }
        let ty = &self.grammar[id];
        let mut pattern = self.extension(ty).unwrap_or_else(|| self.body(id, &ty.head.text, &ty.children));
        // The definition of a simple type is that of its datatype.
        if ty.kind != TypeKind::Simple {
            pattern = self.definitions.define(self.title(ty), &ty.origin, ty.name.is_some(), pattern);
        }
        self.types[id].insert(pattern).clone()
    }

    fn title(&self, ty: &Type) -> Title {
        match (&ty.name, &ty.label) {
            (Some(name), _) => {
                Title { stem: name.local().to_owned(), namespace: name.namespace.clone(), kind: Kind::Type }
            }
            (None, Some(label)) => Title { kind: Kind::Type, ..Title::part(&**label) },
            (None, None) => Title::part(format!("{}.content", self.owner)),
        }
    }

    /// The base and what the type adds to it, if that is all there is to say.
    fn extension(&mut self, ty: &Type) -> Option<Pattern> {
        let id = ty.base.filter(|base| base.method == Method::Extension)?.ty;
        let base = &self.grammar[id];
        let (inherited, added) = ty.head.attributes.split_at_checked(base.head.attributes.len())?;
        let key = |attribute: &Attribute| (attribute.name.clone(), attribute.required, attribute.allowed());
        let terms = |model: &Model| model.map(&mut |particle| particle.term);
        let children = match &ty.children {
            children if terms(children) == terms(&base.children) => &Model::EMPTY,
            children if base.children.is_empty() => children,
            Regex::Sequence(parts) if parts.len() == 2 && terms(&parts[0]) == terms(&base.children) => &parts[1],
            _ => return None,
        };
        let is_mixed = ty.head.text == ValueSet::any();
        let adds_only = base.kind == TypeKind::Complex
            && (base.unless.is_empty() && ty.unless.is_empty() && !self.places_text)
            && inherited.iter().map(key).eq(base.head.attributes.iter().map(key))
            && (&ty.head.text, &ty.head.others) == (&base.head.text, &base.head.others)
            && !added.iter().any(|attribute| base.head.others.contains(&attribute.name))
            && (children.is_empty() || is_mixed || ty.head.text == ValueSet::blank());
        adds_only.then(|| {
            let mut parts = vec![self.ty(id)];
            parts.extend(added.iter().map(|attribute| self.attribute(attribute)));
            let children = self.model(children).0;
            parts.push(if is_mixed && children != Pattern::Empty { children.inside(Tag::Mixed) } else { children });
            Pattern::group(parts)
        })
    }

    /// The attributes of a type, with this text and these children.
    fn body(&mut self, id: TypeId, text: &ValueSet, model: &Model) -> Pattern {
        let ty = &self.grammar[id];
        let is_childless = self.automaton.model(&mut self.space.arena, model) == Expr::EMPTY;
        let children = if is_childless { Pattern::Empty } else { self.model(model).0 };
        self.check_marks(ty);
        let allows_last = ty.head.allows_text(TextPlace::Last, true);
        if ty.unless.iter().all(choices::is_choice) {
            return Pattern::group([self.attribute_list(id), self.content(text, allows_last, model, children)]);
        }
        let children = self.definitions.share(&format!("{}.children", self.owner), children);
        let variants = self.variants(ty, text).into_iter().map(|variant| {
            let mut parts = self.attributes(&variant, ty);
            parts.push(self.content(&variant.text, allows_last, model, children.clone()));
            parts
        });
        factored(variants.collect())
    }

    fn attribute_list(&mut self, id: TypeId) -> Pattern {
        if let Some(known) = &self.attribute_lists[id] {
            return known.clone();
        }
        let ty = &self.grammar[id];
        let tested = ty.unless.iter().flat_map(|head| &head.attributes).map(|attribute| &attribute.name);
        let attributes = Pattern::group(self.attributes(&Variant::new(&ty.head, &ty.head.text, tested), ty));
        let title = Title::part(format!("{}.attributes", ty.name.as_ref().map_or(&*self.owner, |name| name.local())));
        let origin = Origin { documentation: None, ..ty.origin.clone() };
        let pattern = self.definitions.define(title, &origin, false, attributes);
        self.attribute_lists[id].insert(pattern).clone()
    }
}

/// A choice of groups whose order does not matter, with the parts that all have taken out.
fn factored(mut variants: Vec<Vec<Pattern>>) -> Pattern {
    let mut common = variants.first().cloned().unwrap_or_default();
    common.retain(|part| variants.iter().all(|variant| variant.contains(part)));
    variants.iter_mut().for_each(|variant| variant.retain(|part| !common.contains(part)));
    Pattern::group(common.into_iter().chain([Pattern::choice(variants.into_iter().map(Pattern::group))]))
}
