//! One complex type for a family: its base, and what it adds to that.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::super::demands::{Concession, Family, Piece};
use super::{Builder, generators};
use crate::automaton::includes;
use crate::formats::write::lineup::mentions;
use crate::formats::xsd::write::labels::factors;
use crate::formats::xsd::write::wildcards::expressible;
use crate::grammar::{Attribute, Base, Grammar, Head, Method, Methods, Model, Process, Scope, Type, TypeId, Wildcard};
use crate::limits::MAX_SCHEMA_NESTING;
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::{Roles, ValueSet};
use crate::xml::Name;

fn child_names<'g>(grammar: &'g Grammar, model: &'g Model) -> impl Iterator<Item = &'g Name> {
    mentions(grammar, model).into_iter().filter_map(|(child, _)| grammar[child].names.as_single())
}

fn is_declared(attribute: &&Attribute) -> bool {
    attribute.scope != Scope::Wildcard
}

impl<'g> Builder<'_, 'g> {
    pub(super) fn complex_type(&mut self, family: Family) -> TypeId {
        if let Some(&id) = self.built.families.get(&family) {
            return id;
        }
        let source = &self.operands.grammar;
        let (name, members) = match &family {
            Family::Named(name) => (Some(name.clone()), self.operands.types[name].clone()),
            Family::Mixed(types) => (None, types.iter().copied().collect()),
        };
        let demanded = name.iter().flat_map(|name| self.demands.pieces(name));
        let pieces = members.iter().copied().map(Piece::Whole).chain(demanded).collect_vec();

        let depth = self.known.unfinished.len();
        self.known.unfinished.extend(name.clone());
        let base = self
            .base_of(&family, &members)
            .map(|(base, method)| (base, Base { ty: self.complex_type(Family::Named(base.clone())), method }));
        self.known.unfinished.truncate(depth);

        let (mut head, children) = match base {
            Some((name, Base { ty, method: Method::Extension })) => self.extension(&family, &pieces, name, ty),
            _ => {
                let models = pieces.iter().map(|&piece| self.model_of(piece)).collect_vec();
                let children = self.model(&models, self.demands.concedes(&family, Concession::Order));
                (self.head(&pieces, !children.is_empty()), children)
            }
        };
        let inherited = base.map(|(_, base)| &self.built.grammar[base.ty].head);
        let children_names = child_names(&self.built.grammar, &children).collect();
        generators::undeclare_namesakes(&mut head, &children_names, inherited, &pieces, source);
        let base = base.map_or_else(|| self.implied_base(&head), |(_, base)| base);
        let whole = || pieces.iter().filter(|piece| matches!(piece, Piece::Whole(_))).map(|piece| &source[piece.ty()]);
        let id = self.built.grammar.types.push(Type {
            name,
            base: Some(base),
            is_abstract: whole().all(|ty| ty.is_abstract),
            blocked: whole().fold(Methods::all(), |all, ty| all & ty.blocked),
            origin: Origin::merged(members.iter().map(|&ty| &source[ty].origin)),
            ..Type::new(head, children)
        });
        self.built.families.insert(family, id);
        id
    }

    fn implied_base(&mut self, head: &Head) -> Base {
        match head.text.as_datatype() {
            Some(datatype) => {
                Base { ty: self.known.simple_types.of(&mut self.built.grammar, datatype), method: Method::Extension }
            }
            None => Base { ty: self.built.any_type, method: Method::Restriction },
        }
    }

    /// Namesakes get the most derived of their bases, which has the others as ancestors if any does. Types of different
    /// names get the nearest ancestor that they share.
    fn base_of(&self, family: &Family, members: &[TypeId]) -> Option<(&'g Name, Method)> {
        let (operands, source) = (self.operands, &self.operands.grammar);
        if self.demands.concedes(family, Concession::Base) || self.known.unfinished.len() > MAX_SCHEMA_NESTING / 2 {
            return None;
        }
        let has_text = |types: &[TypeId]| types.iter().any(|&ty| source[ty].head.text.as_datatype().is_some());
        let has_children = |types: &[TypeId]| types.iter().any(|&ty| !source[ty].children.is_empty());
        let is_possible = |base: &&Name| {
            let theirs = &operands.types[*base];
            let clashes = has_children(members) && has_text(theirs) && !has_children(theirs);
            !clashes && !self.known.unfinished.contains(base)
        };
        let base = if members.iter().map(|&ty| &source[ty].name).all_equal() {
            let bases = members.iter().filter_map(|&ty| operands.forebears(ty).next()).filter(is_possible);
            bases.reduce(|best, next| if operands.descends(best, next) { best } else { next })?
        } else {
            let lineage = |ty: TypeId| operands.family(ty).into_iter().chain(operands.forebears(ty));
            let is_shared = |base: &&Name| members.iter().all(|&ty| operands.forebears(ty).contains(base));
            lineage(*members.first()?).filter(is_shared).find(is_possible)?
        };
        let restricts = |&ty: &TypeId| {
            source[ty]
                .base
                .is_some_and(|link| link.method == Method::Restriction && operands.family(link.ty) == Some(base))
        };
        let is_restriction = members.iter().any(restricts) && !self.demands.concedes(family, Concession::Restriction);
        Some((base, if is_restriction { Method::Restriction } else { Method::Extension }))
    }

    fn model_of(&self, piece: Piece) -> Model {
        let model = &self.operands.grammar[piece.ty()].children;
        match piece {
            Piece::Whole(_) => model.clone(),
            Piece::Beginning { factors: count, .. } => sequence_of(&factors(model)[..count]),
        }
    }

    /// What a piece says of attributes and text. A beginning speaks only of the attributes that the whole pieces have.
    fn head_of(&self, piece: Piece, pieces: &[Piece]) -> Head {
        let source = &self.operands.grammar;
        let Piece::Beginning { ty, with_text, .. } = piece else { return source[piece.ty()].head.clone() };
        let whole = pieces.iter().filter(|piece| matches!(piece, Piece::Whole(_)));
        let inherited =
            whole.flat_map(|piece| source.ancestry(piece.ty())).filter_map(|ty| self.operands.family(ty)).unique();
        let namesakes = inherited.flat_map(|name| &self.operands.types[name]).copied();
        let all = namesakes.flat_map(|ty| source[ty].head.attributes.iter().filter(is_declared)).map(|own| &own.name);
        let attributes = all.unique().map(|name| source[ty].head.use_of(name)).collect();
        Head {
            attributes,
            ..Head::with_text(if with_text { source[ty].head.text.clone() } else { ValueSet::nothing() })
        }
    }

    fn head(&mut self, pieces: &[Piece], has_children: bool) -> Head {
        let heads = pieces.iter().map(|&piece| self.head_of(piece, pieces)).collect_vec();
        let texts = heads.iter().map(|head| head.text.clone()).filter(|text| !text.is_nothing()).collect();
        self.heads().head(&heads.iter().collect_vec(), texts, has_children)
    }

    fn extension(&mut self, family: &Family, pieces: &[Piece], base_name: &Name, base: TypeId) -> (Head, Model) {
        let rests = pieces.iter().map(|&piece| self.beyond_base(piece, base_name, base)).collect_vec();
        let own = self.model(&rests, self.demands.concedes(family, Concession::Order));
        let inherited = self.built.grammar[base].clone();
        let head = self.head(pieces, !own.is_empty() || !inherited.children.is_empty());
        let children = match (inherited.children.is_empty(), own.is_empty()) {
            (true, _) => own,
            (false, true) => inherited.children,
            (false, false) => Regex::Sequence(vec![inherited.children, own]),
        };
        (self.on_top_of(head, inherited.head), children)
    }

    /// The part of a piece's model that the heir says itself. The base is asked to take the rest, unless it surely does.
    fn beyond_base(&mut self, piece: Piece, base_name: &Name, base: TypeId) -> Model {
        let (operands, source, ty) = (self.operands, &self.operands.grammar, piece.ty());
        let all = factors(&source[ty].children);
        let parts = if let Piece::Beginning { factors, .. } = piece { &all[..factors] } else { &all[..] };
        let forebear = source.ancestry(ty).find(|&own| operands.family(own) == Some(base_name));
        let inherited = forebear.and_then(|forebear| match source.derivation(ty, forebear)? {
            methods if !methods.contains(Methods::RESTRICTION) => Some(factors(&source[forebear].children).len()),
            methods => (methods == Methods::RESTRICTION).then_some(all.len()),
        });
        let inherited = inherited.filter(|&count| count <= parts.len());

        // A child that another operand has moved into the base must go there too, and so must all before it.
        let start = inherited.unwrap_or(0);
        let before: FxHashSet<&Name> = parts[..start].iter().flat_map(|part| child_names(source, part)).collect();
        let out = &self.built.grammar;
        let of_base: FxHashSet<&Name> =
            child_names(out, &out[base].children).filter(|name| !before.contains(name)).collect();
        let has_moved = |part: &&Model| child_names(source, part).any(|name| of_base.contains(name));
        let cut = parts[start..].iter().rposition(has_moved).map_or(start, |last| start + last + 1);

        let wants_text = !matches!(piece, Piece::Beginning { with_text: false, .. });
        let with_text = wants_text && !self.has_room_for_text(ty, base, cut < parts.len());
        if inherited != Some(cut) || with_text || !self.has_attributes_of(ty, base) {
            self.demands.add_piece(
                base_name,
                Piece::Beginning { ty, factors: cut, with_text: with_text || (cut > 0 && wants_text) },
            );
        }
        let is_direct =
            source[ty].base.is_some_and(|link| Some(link.ty) == forebear && link.method == Method::Extension);
        match piece {
            Piece::Whole(_) if is_direct && inherited == Some(cut) => {
                source.own_model(ty).cloned().unwrap_or(Model::EMPTY)
            }
            Piece::Whole(_) if cut == 0 => source[ty].children.clone(),
            _ => sequence_of(&parts[cut..]),
        }
    }

    /// Whether an extension of `base` can have the text of the source type `ty`.
    fn has_room_for_text(&mut self, ty: TypeId, base: TypeId, adds_children: bool) -> bool {
        let (own, inherited) = (&self.operands.grammar[ty].head.text, &self.built.grammar[base].head.text);
        if *inherited == ValueSet::empty_string() {
            return own.as_datatype().is_none();
        }
        !(adds_children && inherited.as_datatype().is_some()) && includes(inherited, own, &mut self.space.solver)
    }

    /// Whether the attributes that `base` declares take all that the source type `ty` has under their names.
    fn has_attributes_of(&mut self, ty: TypeId, base: TypeId) -> bool {
        self.built.grammar[base].head.attributes.iter().filter(is_declared).all(|theirs| {
            let own = self.operands.grammar[ty].head.use_of(&theirs.name);
            (own.required || !theirs.required)
                && (own.values.is_nothing() || own.values.roles().contains(theirs.values.roles()))
                && includes(&theirs.allowed(), &own.allowed(), &mut self.space.solver)
        })
    }

    /// `own` as an extension of a type with the head `inherited` has it.
    fn on_top_of(&self, own: Head, inherited: Head) -> Head {
        let wildcard = match (own.wildcard, inherited.wildcard) {
            (Some(own), Some(theirs)) => {
                Some(Wildcard { names: expressible(&own.names.union(&theirs.names), false), ..own })
            }
            (own, theirs) => own.or(theirs),
        };
        let declared = inherited.attributes.iter().chain(&own.attributes).filter(is_declared);
        let mut attributes = declared.unique_by(|own| &own.name).cloned().collect_vec();
        // XSD allows a type one ID.
        for later in attributes.iter_mut().filter(|own| own.values.roles().contains(Roles::ID)).skip(1) {
            (later.values, later.scope) = (later.values.without_roles(Roles::ID), Scope::Local);
        }
        let checks =
            |name: &Name| wildcard.as_ref().is_some_and(|own| own.process != Process::Skip && own.names.contains(name));
        let let_in = self
            .operands
            .attributes
            .values()
            .filter(|global| checks(&global.name) && attributes.iter().all(|own| own.name != global.name));
        let let_in = let_in.map(|global| Attribute {
            scope: Scope::Wildcard,
            preset: global.preset.clone().filter(|own| own.fixed),
            ..global.clone()
        });
        attributes.extend(let_in.collect_vec());
        let others = wildcard
            .as_ref()
            .filter(|own| own.process != Process::Strict)
            .map(|own| own.names.clone())
            .unwrap_or_default();
        let text = if inherited.text == ValueSet::empty_string() { own.text } else { inherited.text };
        Head { attributes, others, wildcard, text }
    }
}

/// One part that is a group stays alone, for it may be an `xs:all`.
fn sequence_of(parts: &[&Model]) -> Model {
    match parts {
        [only] if !matches!(only.as_repeat().0, Regex::Symbol(_)) => (*only).clone(),
        _ => Regex::Sequence(parts.iter().map(|&part| part.clone()).collect()),
    }
}
