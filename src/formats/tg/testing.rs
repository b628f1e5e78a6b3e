//! For testing the writers: grammars from text, and small random grammars and documents over a few names.

use fastrand::Rng;

use crate::automaton::XsiType;
use crate::compare::{self, Operand, Settings, Verdict};
use crate::grammar::{
    Attribute, Base, Case, Declaration, Element, ElementId, Grammar, Group, GroupId, Head, Method, Methods, Model,
    NameClass, NilSet, Preset, Role, Scope, Tags, Type, TypeId, TypeKind, Typing,
};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::regular::{Count, Regex};
use crate::values::{Datatype, Facet, FacetKind, Literal, ValueSet};
use crate::xml::{Input, Name, Source, XSI_NAMESPACE};

const TEXTS: [&str; 8] = ["", " ", "1", " 01 ", "300", "a", "b", "a b"];
const ELEMENTS: usize = 5;
const TYPES: usize = 5;

/// `rules` has no version line.
pub(crate) fn parse(rules: &str) -> Grammar {
    let source = Source::read(Input::text("test.tg", &format!("tg 2\n{rules}"))).unwrap();
    super::read(&source, &Limits::default()).unwrap()
}

/// Without keys.
pub(crate) fn subsumes(wide: &Grammar, narrow: &Grammar, xsi_type: XsiType) -> Verdict {
    let settings = Settings { xsi_type, ignore_keys: true, ..Settings::default() };
    compare::subsumes(Operand::of(wide), Operand::of(narrow), settings).unwrap()
}

/// With `wildcards`, name classes may be infinite.
pub(crate) fn random_grammar(seed: u64, wildcards: bool) -> Grammar {
    let mut maker = Maker { rng: Rng::with_seed(seed), wildcards, grammar: Grammar::default() };
    if maker.one_in(2) {
        maker.grammar.prefixes = vec![("n".into(), "urn:n".into()), ("n".into(), "urn:other".into())];
    }
    for _ in 0..2 {
        let role = if maker.one_in(2) { Role::Named(maker.name(&["g", "a"])) } else { Role::Labelled("q".into()) };
        let group = Group { role, model: maker.model(1), origin: maker.origin() };
        maker.grammar.groups.push(group);
    }
    for _ in 0..TYPES {
        let ty = maker.ty();
        maker.grammar.types.push(ty);
    }
    for number in 0..ELEMENTS {
        let element = maker.element();
        let id = maker.grammar.elements.push(element);
        let is_root = number == 0 || maker.one_in(2);
        maker.grammar.roots.extend(is_root.then_some(id));
    }
    maker.grammar
}

/// A document over the names and texts of [`random_grammar`].
pub(crate) fn random_document(rng: &mut Rng, depth: usize) -> String {
    let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
    let name = pick(&["a", "a", "b", "b", "n:a", "c"]);
    let mut xml = format!("<{name} xmlns:n='urn:n' xmlns:xsi='{XSI_NAMESPACE}'");
    let special = [("xsi:type", pick(&["T1", "T2", "T3", "T4"])), ("xsi:nil", pick(&["true", "0"]))];
    for (name, value) in [("x", pick(&TEXTS)), ("y", pick(&TEXTS)), ("n:x", pick(&TEXTS))].into_iter().chain(special) {
        if rng.usize(..if name == "x" { 3 } else { 8 }) == 0 {
            xml += &format!(" {name}='{value}'");
        }
    }
    xml += &format!(">{}", if rng.bool() { "" } else { TEXTS[rng.usize(..TEXTS.len())] });
    xml.extend((0..rng.usize(..=depth)).map(|_| random_document(rng, depth - 1)));
    xml + &format!("</{name}>")
}

struct Maker {
    rng: Rng,
    wildcards: bool,
    grammar: Grammar,
}

impl Maker {
    fn one_in(&mut self, n: usize) -> bool {
        self.rng.usize(..n) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn origin(&mut self) -> Origin {
        let text = self.pick(&["One line.", "Two -- \"lines\" <&>,\n\n  indented. ", "", "/ %x; \\x{41}-"]);
        Origin::new(None, self.one_in(6).then(|| text.into()))
    }

    fn name(&mut self, locals: &[&str]) -> Name {
        if self.one_in(5) { Name::new("urn:n", locals[0]) } else { Name::unqualified(self.pick(locals)) }
    }

    fn names(&mut self, locals: &[&str]) -> NameClass {
        let (one, other) = (NameClass::name(self.name(locals)), NameClass::name(self.name(locals)));
        let namespace = NameClass::namespaces([self.pick(&["", "urn:n"]).into()]);
        match self.rng.usize(..if self.wildcards { 5 } else { 1 }) {
            0 => one.union(&other),
            1 => one.complement(),
            2 => namespace.difference(&one).union(&other),
            3 => namespace.complement().union(&one).difference(&other),
            _ => NameClass::any(),
        }
    }

    fn datatype(&mut self, depth: usize) -> Datatype {
        let builtin = |local| Datatype::builtin(local).unwrap();
        let restricted = |base, kind, values: &[&str]| {
            builtin(base).restrict(values.iter().map(|value| Facet::new(kind, value)).collect()).unwrap()
        };
        let datatype = match self.rng.usize(..if depth == 0 { 8 } else { 9 }) {
            0..3 => return builtin(self.pick(&["string", "int", "byte", "NMTOKEN", "NMTOKENS", "boolean"])),
            3 => restricted(self.pick(&["token", "string"]), FacetKind::Enumeration, &["a", "1"]),
            4 => restricted("int", FacetKind::MaxInclusive, &["5"]),
            5 => restricted(self.pick(&["token", "string"]), FacetKind::Pattern, &["[ab ]+", r"\d"]),
            6 => restricted("string", FacetKind::MaxLength, &["1"]),
            7 => Datatype::list(builtin("int")).unwrap(),
            _ => Datatype::union(vec![self.datatype(0), self.datatype(0)]).unwrap(),
        };
        if self.one_in(2) { datatype.named(self.name(&["D", "T1"]), self.origin()) } else { datatype }
    }

    fn values(&mut self, depth: usize) -> ValueSet {
        match self.rng.usize(..if depth == 0 { 7 } else { 10 }) {
            0 => self.pick(&[ValueSet::any(), ValueSet::blank()]),
            1 => ValueSet::exactly(self.pick(&TEXTS)),
            2 => ValueSet::from(self.datatype(1)).equal_to(&Literal::plain("1")),
            3..7 => self.datatype(1).into(),
            7 => self.values(depth - 1).union(&self.values(depth - 1)),
            8 => self.values(depth - 1).intersection(&self.values(depth - 1)),
            _ => self.values(depth - 1).difference(&self.values(depth - 1)),
        }
    }

    fn preset(&mut self, values: &ValueSet) -> Option<Preset> {
        let preset = Preset { value: Literal::plain(self.pick(&["1", "a"])), fixed: self.one_in(2) };
        (self.one_in(5) && values.contains(preset.value.text(), &preset.value)).then_some(preset)
    }

    fn head(&mut self, text: ValueSet) -> Head {
        let mut head = Head::with_text(text);
        for _ in 0..self.pick(&[0, 0, 1, 1, 2]) {
            let attribute = Attribute::new(self.name(&["x", "x", "y"]), self.values(2), self.one_in(4));
            let (preset, origin) = (self.preset(&attribute.values), self.origin());
            let scope = self.pick(&[Scope::Local, Scope::Local, Scope::Global]);
            if head.attribute(&attribute.name).is_none() {
                head.attributes.push(Attribute { preset, origin, scope, ..attribute });
            }
        }
        if self.one_in(5) {
            head.others = self.names(&["x", "y"]);
        }
        head
    }

    fn model(&mut self, depth: usize) -> Model {
        let counts = [Count::OPTIONAL, Count::STAR, Count::STAR, Count::PLUS, Count { min: 0, max: Some(2) }];
        let parts = |maker: &mut Self| (0..maker.pick(&[1, 2, 2, 2, 3])).map(|_| maker.model(depth - 1)).collect();
        match self.rng.usize(..if depth == 0 { 3 } else { 14 }) {
            0 if !self.grammar.groups.is_empty() => GroupId::new(self.rng.usize(..self.grammar.groups.len())).into(),
            0..3 => ElementId::new(self.rng.usize(..ELEMENTS)).into(),
            3..5 => Regex::Sequence(parts(self)),
            5..7 => Regex::Choice(parts(self)),
            7 => Regex::All(parts(self)),
            8 => self.model(depth - 1).star().both(self.model(depth - 1)),
            9 => self.model(depth - 1).star().except(self.model(depth - 1)),
            _ => Regex::Repeat(Box::new(self.model(depth - 1)), self.pick(&counts)),
        }
    }

    fn ty(&mut self) -> Type {
        let number = self.grammar.types.len();
        let mut ty = match self.rng.usize(..6) {
            0 => Type { kind: TypeKind::Simple, ..Type::new(Head::with_text(self.values(2)), Model::EMPTY) },
            1 => Type::new(self.head(ValueSet::empty_string()), Model::EMPTY),
            2 => {
                let text = self.values(2);
                Type::new(self.head(text), if self.one_in(4) { self.model(1) } else { Model::EMPTY })
            }
            3 => Type::new(self.head(ValueSet::any()), self.model(2)),
            _ => Type::new(self.head(ValueSet::blank()), self.model(2).optional()),
        };
        if ty.kind == TypeKind::Complex && self.one_in(6) {
            let text = if self.one_in(2) { ValueSet::any() } else { self.values(1) };
            ty.unless.push(self.head(text));
        }
        if number > 0 && self.one_in(2) {
            ty.name = Some(Name::unqualified(format!("T{number}")));
            let method = self.pick(&[Method::Extension, Method::Restriction]);
            ty.base = Some(Base { ty: TypeId::new(self.rng.usize(..number)), method });
            ty.is_abstract = self.one_in(8);
        }
        let label = self.pick(&["a", "T1", "x y~2"]);
        Type { label: self.one_in(4).then(|| label.into()), origin: self.origin(), ..ty }
    }

    fn element(&mut self) -> Element {
        let names = if self.one_in(5) { self.names(&["a", "b", "c"]) } else { NameClass::name(self.name(&["a", "b"])) };
        let ty = TypeId::new(self.rng.usize(..TYPES));
        let typing = match self.rng.usize(..6) {
            0 => Typing::Cases(vec![Case::plain(ty)]),
            1 => {
                let tags = Tags { absent: self.one_in(2), names: self.names(&["T1", "T2"]) };
                let other = Case { tags, nil: NilSet::from_bits_truncate(self.rng.u8(1..16)), ty };
                Typing::Cases(vec![Case::plain(TypeId::new(self.rng.usize(..TYPES))), other])
            }
            _ => {
                let text = self.grammar[ty].head.text.clone();
                let preset = self.preset(&text).filter(|_| self.grammar[ty].children.is_empty());
                let blocked = if self.one_in(6) { Methods::EXTENSION } else { Methods::NONE };
                Typing::Declared(Declaration { nillable: self.one_in(5), preset, blocked, ..Declaration::new(ty) })
            }
        };
        let label = self.pick(&["a", "b~1", "odd`name"]);
        let label = self.one_in(4).then(|| label.into());
        Element { global: self.one_in(3), label, origin: self.origin(), ..Element::new(names, typing) }
    }
}
