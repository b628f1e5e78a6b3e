//! Gives namespaces to a grammar whose names are as written, so that a DTD can stand beside an XSD.
//!
//! The document is taken to declare each prefix as the defaults of the `xmlns` attributes do. [`bindings`] works out what
//! that gives at each rule; this module renames the rules, and copies one that is reached under different bindings.

mod bindings;
mod heads;

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{
    Case, Declaration, Element, ElementId, Grammar, Group, GroupId, Key, KeyPath, Model, NameClass, Naming, NilSet,
    Particle, Role, Tags, Term, TypeId, Typing,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::Solver;
use crate::xml::{Name, split_qname};
pub(crate) use bindings::declared_prefix;
use bindings::{Bindings, Rule, Scope};

/// The label of the group that stands for a DTD's `ANY`.
const ANY_GROUP: &str = "ANY";

impl Grammar {
    /// The same documents under [`Naming::Expanded`], and warnings of what had to be assumed.
    ///
    /// Elements take their namespaces from those that can contain them, so call this before narrowing the roots.
    pub fn with_namespaces(&self, limits: &Limits) -> Result<(Grammar, Vec<Diagnostic>)> {
        if self.naming == Naming::Expanded {
            return Ok((self.clone(), Vec::new()));
        }
        let mut warnings = Vec::new();
        let bindings = Bindings::of(self, limits, &mut warnings)?;
        let mut converter = Converter {
            source: self,
            bindings: &bindings,
            target: Grammar { documentation: self.documentation.clone(), ..Grammar::default() },
            elements: FxHashMap::default(),
            assumed: IndexMap::new(),
            solver: Solver::new(*limits),
            warnings,
        };
        converter.convert()?;
        let assumed = converter.assumed.into_iter().filter_map(|(prefix, namespace)| Some((prefix, namespace?)));
        converter.target.prefixes = bindings.declared().chain(assumed).collect();
        Ok((converter.target, converter.warnings))
    }

    /// The types that an element may have where `xsi:type` and `xsi:nil` are ordinary attributes.
    fn types_as_written(&self, element: ElementId) -> SmallVec<[TypeId; 1]> {
        match &self[element].typing {
            Typing::Declared(declaration) if self.may_choose(declaration, declaration.ty) => [declaration.ty].into(),
            &Typing::Undeclared { any_type, strict: false } => [any_type].into(),
            Typing::Cases(cases) => {
                let plain = cases.iter().filter(|case| case.tags.absent && case.nil.contains(NilSet::ABSENT));
                plain.map(|case| case.ty).collect()
            }
            _ => SmallVec::new(),
        }
    }
}

struct Converter<'a> {
    source: &'a Grammar,
    bindings: &'a Bindings<'a>,
    target: Grammar,
    /// The rules that each copy of an element became: none if its name is meaningless, several if its types disagree.
    elements: FxHashMap<usize, SmallVec<[ElementId; 1]>>,
    /// The prefixes that have no default, and the namespace that each was given.
    assumed: IndexMap<Arc<str>, Option<Arc<str>>>,
    solver: Solver,
    warnings: Vec<Diagnostic>,
}

impl Converter<'_> {
    /// Groups, and the lists of cases that types become, are numbered as their copies are.
    fn convert(&mut self) -> Result<()> {
        let (source, bindings) = (self.source, self.bindings);
        let mut cases: Vec<Vec<Case>> = Vec::new();
        for id in source.types.indices() {
            for (_, outer) in bindings.copies(Rule::Type(id)) {
                let types = self.attributes(&source[id], &bindings.inside(id, outer))?.into_iter();
                cases.push(types.map(|(ty, tags, nil)| Case { tags, nil, ty: self.target.types.push(ty) }).collect());
            }
        }
        for id in source.elements.indices() {
            for (copy, scope) in bindings.copies(Rule::Element(id)) {
                let rules = self.element(id, scope, &cases);
                self.elements.insert(copy, rules);
            }
        }
        for id in source.types.indices() {
            for (copy, outer) in bindings.copies(Rule::Type(id)) {
                for &Case { ty, .. } in &cases[copy] {
                    // A type whose attributes cannot be written is dead already.
                    if !self.target[ty].children.is_nothing() {
                        self.target.types[ty].children =
                            self.model(&source[id].children, Some(&bindings.inside(id, outer)));
                    }
                }
            }
        }
        for (id, group) in source.groups.iter_enumerated() {
            for (_, scope) in bindings.copies(Rule::Group(id)) {
                let model = self.model(&group.model, Some(scope).filter(|_| !bindings::is_any(group)));
                let role = match &group.role {
                    role @ (Role::Named(_) | Role::Labelled(_)) => role.clone(),
                    _ => Role::Labelled("choice".into()),
                };
                self.target.groups.push(Group { role, model, origin: group.origin.clone() });
            }
        }
        self.target.roots = source.roots.iter().flat_map(|&root| self.rules(root, None)).collect();
        Ok(())
    }

    fn element(&mut self, id: ElementId, scope: &Scope, cases: &[Vec<Case>]) -> SmallVec<[ElementId; 1]> {
        let element = &self.source[id];
        let mut by_names: IndexMap<NameClass, Vec<Case>> = IndexMap::new();
        for ty in self.source.types_as_written(id) {
            let names = self.names(&element.names, Some(&self.bindings.inside(ty, scope)), scope, &element.origin);
            by_names.entry(names).or_default().extend_from_slice(&cases[self.bindings.copy(Rule::Type(ty), scope)]);
        }
        let mut rules = SmallVec::new();
        for (names, cases) in by_names.into_iter().filter(|(names, _)| !names.is_empty()) {
            let typing = Self::typing(element, cases);
            let keys = element.keys.iter().map(|key| self.key(key, scope)).collect();
            let (global, label, origin) = (element.global, element.label.clone(), element.origin.clone());
            rules.push(self.target.elements.push(Element {
                keys,
                global,
                label,
                origin,
                ..Element::new(names, typing)
            }));
        }
        rules
    }

    fn typing(element: &Element, cases: Vec<Case>) -> Typing {
        match (element.declaration(), &cases[..]) {
            (Some(Declaration { preset, .. }), [only])
                if preset.is_some() || (&only.tags, only.nil) == (&Tags::absent(), NilSet::ABSENT) =>
            {
                Typing::Declared(Declaration { preset: preset.clone(), ..Declaration::new(only.ty) })
            }
            _ => Typing::Cases(cases),
        }
    }

    fn key(&mut self, key: &Key, scope: &Scope) -> Key {
        let mut paths = |paths: &Vec<KeyPath>| {
            let path = |path: &KeyPath| KeyPath {
                descendants: path.descendants,
                steps: path.steps.iter().map(|step| self.names(step, Some(scope), scope, &key.origin)).collect(),
                attribute: path.attribute.as_ref().map(|step| self.names(step, None, scope, &key.origin)),
            };
            paths.iter().map(path).collect()
        };
        Key { selector: paths(&key.selector), fields: key.fields.iter().map(paths).collect(), ..key.clone() }
    }

    /// Without a scope, each element is mentioned in all the namespaces that it has elsewhere.
    fn model(&self, model: &Model, scope: Option<&Scope>) -> Model {
        model.substitute(&mut |particle| {
            let mention = |term| Regex::Symbol(Particle { term, origin: particle.origin.clone() });
            match particle.term {
                Term::Element(id) => match &self.rules(id, scope)[..] {
                    &[only] => mention(Term::Element(only)),
                    rules => Regex::choice(rules.iter().map(|&rule| mention(Term::Element(rule)))),
                },
                Term::Group(id) => {
                    let copy = self.bindings.copy(Rule::Group(id), scope.unwrap_or(self.bindings.outermost()));
                    mention(Term::Group(GroupId::new(copy)))
                }
            }
        })
    }

    fn rules(&self, element: ElementId, scope: Option<&Scope>) -> SmallVec<[ElementId; 1]> {
        let rule = Rule::Element(element);
        match scope {
            Some(scope) => self.elements[&self.bindings.copy(rule, scope)].clone(),
            None => self.bindings.copies(rule).flat_map(|(copy, _)| self.elements[&copy].clone()).collect(),
        }
    }

    /// For elements, `own` is the scope with their own declarations. Attributes have none, and no default namespace.
    fn names(&mut self, names: &NameClass, own: Option<&Scope>, scope: &Scope, origin: &Origin) -> NameClass {
        let is_open = names.contains_rest_of("");
        let listed = names.mentioned_names().iter().filter(|name| name.namespace().is_empty());
        let listed = listed.filter(|name| own.is_some() || declared_prefix(name).is_none()).collect_vec();
        let expand = |name: &&Name| self.name(name.local(), own.is_some(), own.unwrap_or(scope), origin);
        let listed = NameClass::names(listed.iter().filter_map(expand));
        if is_open { listed.complement() } else { listed }
    }

    fn name(&mut self, written: &str, takes_default: bool, scope: &Scope, origin: &Origin) -> Option<Name> {
        let Some((prefix, local)) = split_qname(written) else {
            let message =
                format!("`{written}` matches nothing beside namespaces: it is not of the form `prefix:local`");
            self.warn(Diagnostic::new(message).at(origin.location.clone()).note("rename it"));
            return None;
        };
        if prefix.is_empty() && !takes_default {
            return Some(Name::unqualified(local));
        }
        let namespace = self.bindings.namespace(prefix, scope).or_else(|| self.assume(prefix, origin))?;
        Some(Name::new(namespace, local))
    }

    fn assume(&mut self, prefix: &str, origin: &Origin) -> Option<Arc<str>> {
        if let Some(assumed) = self.assumed.get(prefix) {
            return assumed.clone();
        }
        let namespace = bindings::well_known(prefix);
        let outcome = match namespace {
            Some(namespace) => format!("it is taken to mean \"{namespace}\""),
            None => "names with it match nothing".to_owned(),
        };
        let declaration = format!("xmlns:{prefix} CDATA #FIXED \"{}\"", namespace.unwrap_or("..."));
        self.warn(
            Diagnostic::new(format!("the DTD gives the prefix `{prefix}` no namespace, so {outcome}"))
                .at(origin.location.clone())
                .note(format!("add to the ATTLIST of the document element: {declaration}")),
        );
        self.assumed.entry(prefix.into()).or_insert(namespace.map(Arc::from)).clone()
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
