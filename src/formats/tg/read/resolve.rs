//! From rules that refer to each other by name to a grammar that keeps its invariants.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::datatypes::Datatypes;
use super::syntax::{
    AttributeSyntax, Body, ElementRule, File, Form, HeadSyntax, Mention, ModelSyntax, Others, RoleSyntax, Target,
    TypeDefinition, TypeRule, TypeUse, TypingSyntax,
};
use super::{MOST_NESTING, in_dependency_order, too_deep};
use crate::diagnostic::{Error, Location, Result};
use crate::formats::tg::implied::{self, AnyChild, RuleName, Section};
use crate::formats::xsi::ordinary;
use crate::grammar::{
    Attribute, Base, Case, Declaration, Element, ElementId, Grammar, Group, GroupId, Head, Model, NameClass, Particle,
    Role, Term, Type, TypeId, TypeKind, Typing,
};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::ValueSet;

/// A state of an automaton takes about as much memory as this many particles or attributes.
const COPIES_PER_STATE: usize = 8;

/// The rules of one symbol space.
pub(super) struct Names<'a, T> {
    what: &'static str,
    rules: FxHashMap<&'a RuleName, (T, &'a Mention)>,
}

impl<'a, T: Copy> Names<'a, T> {
    pub fn new(what: &'static str, rules: impl Iterator<Item = (&'a Mention, T)>) -> Result<Self> {
        let mut names = Names { what, rules: FxHashMap::default() };
        for (mention, id) in rules {
            if let Some((_, first)) = names.rules.insert(&mention.rule, (id, mention)) {
                let (label, stem) = (mention.label(), mention.rule.0.local());
                return Err(Error::schema(format!("the rule name `{label}` is given twice"))
                    .at(mention.location.clone())
                    .note(format!("the other is at {}", first.location))
                    .note(format!(
                        "several rules may be for one name if a suffix tells them apart, as in `{stem}~2`"
                    )));
            }
        }
        Ok(names)
    }

    pub fn find(&self, mention: &Mention) -> Option<T> {
        self.rules.get(&mention.rule).map(|&(id, _)| id)
    }

    pub fn get(&self, mention: &Mention) -> Result<T> {
        self.find(mention).ok_or_else(|| {
            let error = Error::schema(format!("there is no {} `{}`", self.what, mention.label()));
            let is_alike = |other: &&Mention| other.rule.0.local().eq_ignore_ascii_case(mention.rule.0.local());
            let alike =
                self.rules.values().map(|&(_, other)| other).filter(is_alike).min_by_key(|other| &other.location);
            error.at(mention.location.clone()).note(match alike {
                Some(other) => format!("write it as at {}, with the same prefix and suffix", other.location),
                None => "correct the name, or add a rule for it".to_owned(),
            })
        })
    }
}

impl Mention {
    pub fn circular(&self, fault: &str) -> Error {
        Error::schema(format!("`{}` {fault}", self.label()))
            .at(self.location.clone())
            .note("only the children of an element may lead back to where they began")
    }
}

pub(super) struct Resolver<'a> {
    pub file: &'a File,
    pub grammar: Grammar,
    pub datatypes: Datatypes<'a>,
    pub sections: Vec<Section>,
    pub wildcards: FxHashMap<AnyChild, GroupId>,
    /// The type of all that a skip wildcard matches.
    pub skipped: Option<TypeId>,
    elements: Names<'a, ElementId>,
    types: Names<'a, TypeId>,
    groups: Names<'a, GroupId>,
    limits: &'a Limits,
    /// The particles and attributes that abbreviations have stood for so far.
    copies: usize,
}

pub(super) fn grammar(mut file: File, limits: &Limits) -> Result<Grammar> {
    let grammar = std::mem::take(&mut file.header);
    let elements = file.elements.iter_enumerated().filter_map(|(id, rule)| Some((rule.rule.as_ref()?, id)));
    let types = || file.types.iter_enumerated().filter_map(|(id, rule)| Some((rule.rule.as_ref()?, id)));
    let datatypes = file.values.iter().filter(|rule| rule.ty.is_none()).map(|rule| &rule.rule);
    check_type_names(types().map(|(rule, _)| rule).merge_by(datatypes, |a, b| a.location < b.location).collect())?;
    let mut resolver = Resolver {
        file: &file,
        grammar,
        datatypes: Datatypes::new(&file.values, limits)?,
        sections: Vec::new(),
        wildcards: FxHashMap::default(),
        skipped: None,
        elements: Names::new("element rule", elements)?,
        types: Names::new("type", types())?,
        groups: Names::new("group", file.groups.iter_enumerated().map(|(id, rule)| (&rule.rule, id)))?,
        limits,
        copies: 0,
    };
    resolver.run()?;
    Ok(resolver.grammar)
}

/// Types and datatypes share a symbol space, in which the built-in types are given.
fn check_type_names(rules: Vec<&Mention>) -> Result<()> {
    if let Some(rule) = rules.iter().find(|rule| implied::is_given(&rule.rule)) {
        let error = Error::schema(format!("`xs:{}` is built in", rule.label())).at(rule.location.clone());
        return Err(error.note("choose another name"));
    }
    Names::new("type", rules.into_iter().map(|rule| (rule, ()))).map(drop)
}

impl Resolver<'_> {
    fn run(&mut self) -> Result<()> {
        let file = self.file;
        self.grammar.elements =
            index_vec![Element::new(NameClass::none(), Typing::Cases(Vec::new())); file.elements.len()];
        file.types.iter().for_each(|_| _ = self.reserve_type());
        for rule in &file.groups {
            let role = match &rule.role {
                RoleSyntax::Named(name) => Role::Named(name.clone()),
                RoleSyntax::Labelled => Role::Labelled(rule.rule.label()),
                RoleSyntax::Substitution(head) => Role::Substitution(self.elements.get(head)?),
                RoleSyntax::Wildcard(wildcard) => Role::Wildcard(wildcard.clone()),
            };
            self.grammar.groups.push(Group { role, model: Model::EMPTY, origin: rule.origin.clone() });
        }
        self.declare_sections()?;
        for (id, rule) in file.elements.iter_enumerated() {
            self.grammar.elements[id] = self.element(rule)?;
            self.grammar.roots.extend(rule.is_root.then_some(id));
        }
        self.finish_sections()?;
        for (id, rule) in file.groups.iter_enumerated() {
            self.grammar.groups[id].model = self.model(&rule.model)?;
        }
        self.define_types()?;
        self.check_substitutions()?;
        self.check_models()
    }

    pub fn reserve_type(&mut self) -> TypeId {
        self.grammar.types.push(Type::new(Head::with_text(ValueSet::nothing()), Model::EMPTY))
    }

    /// Abbreviations let a small file ask for many copies.
    pub fn charge(&mut self, copies: usize, location: &Option<Location>) -> Result<()> {
        self.copies = self.copies.saturating_add(copies);
        let what = "the grammar, with its extensions and wildcards spelled out,";
        self.limits.check_states(what, self.copies / COPIES_PER_STATE).map_err(|error| error.at(location.clone()))
    }

    fn element(&mut self, rule: &ElementRule) -> Result<Element> {
        let typing = match &rule.typing {
            &TypingSyntax::Declared { ref ty, nillable, is_abstract, blocked, ref preset } => {
                let ty = self.used_type(ty, rule.section)?;
                Typing::Declared(Declaration { ty, nillable, is_abstract, blocked, preset: preset.clone() })
            }
            TypingSyntax::Undeclared { ty, strict } => {
                Typing::Undeclared { any_type: self.used_type(ty, rule.section)?, strict: *strict }
            }
            TypingSyntax::Cases(cases) => {
                let cases = cases.iter().map(|(tags, nil, ty)| {
                    Ok(Case { tags: tags.clone(), nil: *nil, ty: self.used_type(ty, rule.section)? })
                });
                Typing::Cases(cases.collect::<Result<_>>()?)
            }
        };
        Ok(Element {
            keys: rule.keys.clone(),
            global: rule.global,
            substitutes: rule.substitutes.as_ref().map(|head| self.elements.get(head)).transpose()?,
            label: rule.rule.as_ref().map(Mention::label),
            origin: rule.origin.clone(),
            ..Element::new(rule.names.clone(), typing)
        })
    }

    fn find_type(&self, mention: &Mention, section: usize) -> Result<Option<TypeId>> {
        self.types.find(mention).map_or_else(|| self.builtin_type(mention, section), |ty| Ok(Some(ty)))
    }

    fn named_type(&self, mention: &Mention, section: usize) -> Result<TypeId> {
        self.find_type(mention, section)?.map_or_else(|| self.types.get(mention), Ok).map_err(|error| {
            if section == 0 { error.note("only a `schema` section has built-in types to derive from") } else { error }
        })
    }

    fn used_type(&mut self, ty: &TypeUse, section: usize) -> Result<TypeId> {
        let values = match ty {
            TypeUse::Inline(id) => return Ok(*id),
            TypeUse::Values(values) => values,
        };
        if let Form::Named(mention) = &values.form {
            match self.find_type(mention, section)? {
                Some(ty) => return Ok(ty),
                None if !self.datatypes.has(mention) => return self.types.get(mention),
                None => {}
            }
        }
        let set = self.datatypes.evaluate(values)?;
        let anonymous = set.as_datatype().filter(|datatype| datatype.name().is_none());
        let documentation = anonymous.and_then(|datatype| datatype.origin().documentation.clone());
        let origin = Origin { documentation, ..values.origin.clone() };
        let ty = Type { origin, ..self.sections[section].simple_type(set) };
        self.charge(ty.members.len(), &values.origin.location)?;
        Ok(self.grammar.types.push(ty))
    }

    /// First the bases, and then the bodies, each after that of its base.
    fn define_types(&mut self) -> Result<()> {
        let rules = &self.file.types;
        for (id, rule) in rules.iter_enumerated() {
            self.grammar.types[id] = self.bodiless_type(rule)?;
            self.charge(self.grammar[id].members.len(), &rule.origin.location)?;
        }
        let base_of = |ty: &Type| ty.base.map(|base| base.ty).filter(|base| base.index() < rules.len());
        let order = in_dependency_order(rules.len(), |n| base_of(&self.grammar.types[n]).map(TypeId::index));
        let circular = |n: usize| match &rules[n].rule {
            Some(rule) => rule.circular("derives from itself"),
            None => Error::schema("this type derives from itself").at(rules[n].origin.location.clone()),
        };
        let mut depths: IndexVec<TypeId, usize> = index_vec![0; rules.len()];
        for id in order.map_err(circular)?.into_iter().map(TypeId::new) {
            depths[id] = base_of(&self.grammar[id]).map_or(0, |base| depths[base] + 1);
            if depths[id] > MOST_NESTING {
                return Err(too_deep("the derivation of this type").at(rules[id].origin.location.clone()));
            }
            if let TypeDefinition::Body(_, body) = &rules[id].definition {
                self.fill_type(id, &rules[id], body).map_err(|error| error.at(rules[id].origin.location.clone()))?;
            }
        }
        Ok(())
    }

    fn bodiless_type(&self, rule: &TypeRule) -> Result<Type> {
        let (section, mut origin) = (&self.sections[rule.section], rule.origin.clone());
        let mut ty = match rule.definition {
            TypeDefinition::Datatype(number) => {
                let values = self.datatypes.of_rule(number);
                origin = values.as_datatype().map_or(origin, |datatype| datatype.origin().clone());
                section.simple_type(values.clone())
            }
            TypeDefinition::Body(kind, _) => Type {
                kind,
                base: section.default_base(),
                ..Type::new(Head::with_text(ValueSet::nothing()), Model::EMPTY)
            },
        };
        if let Some(base) = &rule.links.base {
            let base =
                base.as_ref().map(|(ty, method)| Ok(Base { ty: self.named_type(ty, rule.section)?, method: *method }));
            ty.base = base.transpose()?;
        }
        if let Some(members) = &rule.links.members {
            ty.members = members.iter().map(|member| self.named_type(member, rule.section)).collect::<Result<_>>()?;
        }
        let (name, label) = (rule.name.clone(), rule.rule.as_ref().map(Mention::label));
        Ok(Type { name, label, origin, is_abstract: rule.is_abstract, blocked: rule.links.blocked, ..ty })
    }

    fn fill_type(&mut self, id: TypeId, rule: &TypeRule, body: &Body) -> Result<()> {
        let own = self.model(&body.children)?;
        let extended = self.grammar[id].base.filter(|_| rule.links.inherits).map(|base| &self.grammar[base.ty]);
        if extended.is_some_and(|base| !base.unless.is_empty()) {
            let error = Error::schema("a type cannot add to a base that has `#unless`");
            return Err(error.note("write `restated` after the base, and give the whole body"));
        }
        let children = implied::extended_model(extended.map_or(&Model::EMPTY, |base| &base.children), own);
        if children.depth() > MOST_NESTING {
            return Err(too_deep("this content model"));
        }
        let head = self.head(&body.head, rule.section, extended, implied::default_text(extended, &children))?;
        let unless = body.unless.iter().map(|head| self.head(head, rule.section, None, ValueSet::empty_string()));
        let unless: Vec<Head> = unless.collect::<Result<_>>()?;
        let is_text_only = head.attributes.is_empty() && head.others.is_empty() && children.is_empty();
        if self.grammar[id].kind == TypeKind::Simple && !is_text_only {
            return Err(Error::schema("a simple type has neither attributes nor children").note("remove `simple`"));
        }
        let attributes: usize = unless.iter().chain([&head]).map(|head| head.attributes.len()).sum();
        let copies = attributes.saturating_sub(body.head.attributes.len());
        self.charge(copies + extended.map_or(0, |base| base.children.size()), &None)?;
        let ty = &mut self.grammar.types[id];
        (ty.head, ty.unless, ty.children) = (head, unless, children);
        Ok(())
    }

    fn head(&self, syntax: &HeadSyntax, section: usize, extended: Option<&Type>, text: ValueSet) -> Result<Head> {
        let mut head = Head::with_text(syntax.text.as_ref().map_or(Ok(text), |text| self.datatypes.evaluate(text))?);
        let inherited = extended.into_iter().flat_map(|base| implied::listed_attributes(&base.head)).cloned();
        head.attributes = self.attributes(inherited.collect(), &syntax.attributes)?;
        match (&syntax.others, extended.map(|base| &base.head)) {
            (Some(Others::Spelled(names, wildcard)), _) => {
                (head.others, head.wildcard) = (ordinary(names), wildcard.clone())
            }
            (Some(Others::Wildcard(wildcard)), _) | (None, Some(Head { wildcard: Some(wildcard), .. })) => {
                self.sections[section].open(&mut head, wildcard.clone());
            }
            (None, Some(base)) => head.others = base.others.clone(),
            (None, None) => {}
        }
        Ok(head)
    }

    /// Adds the `written` attributes to the inherited ones.
    pub fn attributes(&self, mut attributes: Vec<Attribute>, written: &[AttributeSyntax]) -> Result<Vec<Attribute>> {
        for (attribute, values) in written {
            let values = values.as_ref().map_or(Ok(ValueSet::any()), |values| self.datatypes.evaluate(values))?;
            attributes.push(Attribute { values, ..attribute.clone() });
        }
        if let Some(second) = attributes.iter().duplicates_by(|attribute| &attribute.name).next() {
            let error = Error::schema(format!("the attribute `{}` is given twice", second.name.local()));
            return Err(error
                .at(second.origin.location.clone())
                .note("remove one; an extension has those of its base"));
        }
        Ok(attributes)
    }

    fn model(&mut self, syntax: &ModelSyntax) -> Result<Model> {
        let mut fault = None;
        let model = syntax.map(&mut |(target, origin)| {
            let term = match target {
                Target::Inline(id) => Ok(Term::Element(*id)),
                Target::Element(mention) => self.elements.get(mention).map(Term::Element).map_err(|error| {
                    if self.groups.find(mention).is_some() {
                        error.note("a group is mentioned with `%`")
                    } else {
                        error
                    }
                }),
                Target::Group(mention) => self.groups.get(mention).map(Term::Group),
                Target::Wildcard(any) => self.wildcard_group(any, origin).map(Term::Group),
            };
            let term = term.map_err(|error| _ = fault.get_or_insert(error)).unwrap_or(Term::Element(ElementId::new(0)));
            Particle { term, origin: origin.clone() }
        });
        fault.map_or(Ok(model), Err)
    }

    fn check_substitutions(&self) -> Result<()> {
        let rules = &self.file.elements;
        let order = in_dependency_order(rules.len(), |n| self.grammar.elements[n].substitutes.map(ElementId::index));
        order.map(drop).map_err(|n| {
            let error = Error::schema("this element substitutes itself").at(rules[n].origin.location.clone());
            error.note("remove one `substitutes` from the circle")
        })
    }

    /// Later layers expand groups, and recurse on the result.
    fn check_models(&self) -> Result<()> {
        let groups = &self.grammar.groups;
        let order = in_dependency_order(groups.len(), |n| {
            groups[n].model.symbols().into_iter().filter_map(|particle| match particle.term {
                Term::Group(group) => Some(group.index()),
                Term::Element(_) => None,
            })
        });
        let mut extents = index_vec![(0, 0); groups.len()];
        for n in order.map_err(|n| self.file.groups[n].rule.circular("contains itself"))? {
            extents[n] = self.checked_extent(&groups[n].model, &extents, &groups[n].origin)?;
        }
        self.grammar.types.iter().try_for_each(|ty| self.checked_extent(&ty.children, &extents, &ty.origin).map(drop))
    }

    fn checked_extent(&self, model: &Model, groups: &Extents, origin: &Origin) -> Result<(usize, usize)> {
        let (depth, size) = extent(model, groups);
        let what = "this content model, with its groups expanded,";
        let checked = if depth > MOST_NESTING {
            Err(too_deep(what))
        } else {
            self.limits.check_states(what, size / COPIES_PER_STATE)
        };
        checked.map(|()| (depth, size)).map_err(|error| error.at(origin.location.clone()))
    }
}

/// The depth and the size of each group, with the groups inside it expanded.
type Extents = IndexVec<GroupId, (usize, usize)>;

fn extent(model: &Model, groups: &Extents) -> (usize, usize) {
    if let Regex::Symbol(Particle { term: Term::Group(group), .. }) = model {
        return (groups[*group].0 + 1, groups[*group].1);
    }
    let (mut depth, mut size) = (1, 1_usize);
    for part in model.parts() {
        let part = extent(part, groups);
        (depth, size) = (depth.max(part.0 + 1), size.saturating_add(part.1));
    }
    (depth, size)
}
