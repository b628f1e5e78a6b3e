//! Giving a new element the type that was inferred for it.
//!
//! The inferred rules are copied into the grammar. Where the grammar has a declaration for one of their elements or
//! attributes, the copy refers to that.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Editor;
use crate::grammar::{
    Attribute, Declaration, Element, ElementId, Grammar, Head, Model, Naming, Term, Type, TypeId, TypeKind, Typing,
};
use crate::regular::{Notation, Regex};
use crate::values::ValueSet;
use crate::xml::Name;

/// Types without a name nest no deeper than this, as in an inferred schema.
const DEEPEST_NAMELESS: usize = 2;

/// The types that `xsi:type` named, by element.
type Tagged = IndexMap<Name, TypeId, FxBuildHasher>;

struct Graft<'a> {
    editor: &'a mut Editor,
    inferred: &'a Grammar,
    tagged: &'a Tagged,
    rules: BTreeMap<ElementId, Term>,
    types: BTreeMap<TypeId, TypeId>,
    /// The inferred types whose children are still to be copied.
    pending: Vec<TypeId>,
}

impl Editor {
    pub(super) fn graft(&mut self, rule: ElementId, inferred: Grammar, tagged: &Tagged) {
        let Some(&root) = inferred.roots.first() else { return };
        let is_new = |(prefix, uri): &&_| self.grammar.prefixes.iter().all(|(own, its)| own != prefix && its != uri);
        let prefixes: Vec<_> =
            inferred.prefixes.iter().filter(|binding| !binding.0.is_empty()).filter(is_new).cloned().collect();
        self.grammar.prefixes.extend(prefixes);
        let (rules, types, pending) = ([(root, Term::Element(rule))].into(), BTreeMap::new(), Vec::new());
        let mut graft = Graft { editor: self, inferred: &inferred, tagged, rules, types, pending };
        let typing = graft.typing(root);
        while let Some(ty) = graft.pending.pop() {
            graft.copy_children(ty);
        }
        // Only an XSD has source files, and only there does a type need a name to be used twice.
        if !graft.editor.grammar.sources.is_empty() {
            in_need_of_names(&inferred, root).into_iter().for_each(|(ty, user)| graft.name(ty, user));
        }
        self.grammar.elements[rule].typing = typing;
        self.edits += 1;
    }
}

/// The types below `root` that are shared, recursive or deeply nested, each with an element that has it.
fn in_need_of_names(inferred: &Grammar, root: ElementId) -> BTreeMap<TypeId, ElementId> {
    let (mut met, mut in_need, mut pending) = (BTreeSet::new(), BTreeMap::new(), VecDeque::from([(root, 0)]));
    while let Some((rule, depth)) = pending.pop_front() {
        let Some(ty) = inferred[rule].declared_type() else { continue };
        let is_new = met.insert(ty);
        let needs_name = !is_new || (depth >= DEEPEST_NAMELESS && !inferred[ty].children.is_empty());
        if needs_name {
            in_need.entry(ty).or_insert(rule);
        }
        if is_new {
            let children = inferred.expand(&inferred[ty].children, &mut Regex::Symbol);
            pending
                .extend(children.symbols().into_iter().map(|&child| (child, if needs_name { 0 } else { depth + 1 })));
        }
    }
    in_need
}

impl Graft<'_> {
    fn is_dtd(&self) -> bool {
        self.editor.grammar.naming == Naming::AsWritten
    }

    fn term(&mut self, rule: ElementId) -> Term {
        let names = &self.inferred[rule].names;
        let shared = names.as_single().and_then(|name| self.editor.shared_rule(name));
        if let Some(known) = self.rules.get(&rule).copied().or(shared.map(|shared| self.editor.mention(shared))) {
            return known;
        }
        let element = Element::new(names.clone(), self.typing(rule));
        let copy = self.editor.grammar.elements.push(element);
        self.editor.share_if_all_are(copy);
        *self.rules.entry(rule).or_insert(Term::Element(copy))
    }

    fn typing(&mut self, rule: ElementId) -> Typing {
        let Some(declaration) = self.inferred[rule].declaration() else { return Typing::Cases(Vec::new()) };
        let grammar = &self.editor.grammar;
        // Other documents may name its relatives, so it is declared as the first of its family.
        let tag = self.inferred[rule].names.as_single().and_then(|name| self.tagged.get(name));
        let first = tag.and_then(|&ty| {
            grammar.ancestry(ty).take_while(|&own| own == ty || grammar[own].kind != TypeKind::Any).last()
        });
        let ty = first.unwrap_or_else(|| self.ty(declaration.ty));
        Typing::Declared(Declaration { ty, ..declaration.clone() })
    }

    fn ty(&mut self, id: TypeId) -> TypeId {
        let ty = &self.inferred[id];
        match ty.head.text.as_datatype() {
            Some(datatype) if ty.kind == TypeKind::Simple && !self.is_dtd() => {
                return self.editor.simple_type(datatype);
            }
            _ => {}
        }
        if let Some(&copy) = self.types.get(&id) {
            return copy;
        }
        let text =
            if self.is_dtd() && ty.head.text.as_datatype().is_some() { ValueSet::any() } else { ty.head.text.clone() };
        let attributes = ty.head.attributes.iter().map(|attribute| self.attribute(attribute)).collect();
        let plain = Type::new(Head { attributes, ..Head::with_text(text) }, Model::EMPTY);
        let name = ty.name.clone().filter(|name| self.editor.type_named(name.namespace(), name.local()).is_none());
        let name = name.filter(|_| ty.kind == TypeKind::Complex);
        let copy = Type { name, label: ty.label.clone(), base: self.editor.plain_base(), ..plain };
        let copy = self.editor.grammar.types.push(copy);
        self.types.insert(id, copy);
        self.pending.push(id);
        copy
    }

    /// Names the copy of a type after its label, in the namespace of its element or else in that of the schema.
    fn name(&mut self, ty: TypeId, user: ElementId) {
        let grammar = &self.editor.grammar;
        let Some(&copy) = self.types.get(&ty).filter(|&&copy| grammar[copy].name.is_none()) else { return };
        let of_user = self.inferred[user].names.as_single().map(Name::namespace).filter(|own| !own.is_empty());
        let of_schema = grammar.sources.iter().find(|file| file.is_entry).map(|file| &*file.namespace);
        let (namespace, stem) = (of_user.or(of_schema).unwrap_or(""), grammar[copy].label.as_deref().unwrap_or("Type"));
        let mut locals = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
        let local = locals.find(|local| self.editor.type_named(namespace, local).is_none());
        self.editor.grammar.types[copy].name = local.map(|local| Name::new(namespace, local));
    }

    fn attribute(&self, inferred: &Attribute) -> Attribute {
        let own = self.editor.new_attribute(&inferred.name, inferred.values.clone());
        Attribute { required: inferred.required, ..own }
    }

    fn copy_children(&mut self, ty: TypeId) {
        let mut rules = self.inferred.expand(&self.inferred[ty].children, &mut Regex::Symbol);
        if self.is_dtd() {
            rules = rules.rewritten_for(Notation::Dtd).regex;
        }
        let children = rules.substitute(&mut |&rule| self.term(rule).into());
        self.editor.grammar.types[self.types[&ty]].children = children;
    }
}
