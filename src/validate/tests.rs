//! The validator against the definition of membership, on random grammars that are mostly nondeterministic.
//!
//! In tests the machine's tables are tiny, so these runs also pass through many collections.

use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::grammar::{Attribute, Element, ElementId, Head, Model, NameClass, Term, Type, TypeId};
use crate::regular::{Count, Regex};
use crate::values::ValueSet;
use crate::xml::{Name, NoPrefixes};

const RULES: usize = 4;

struct Node {
    name: &'static str,
    attribute: Option<&'static str>,
    text: &'static str,
    children: Vec<Node>,
}

impl Node {
    fn random(rng: &mut Rng, depth: usize) -> Node {
        Node {
            name: ["a", "b"][rng.usize(..2)],
            attribute: [None, None, None, Some("x"), Some("y")][rng.usize(..5)],
            text: ["", "", "", " ", "x"][rng.usize(..5)],
            children: (0..rng.usize(..=depth)).map(|_| Node::random(rng, depth - 1)).collect(),
        }
    }

    fn xml(&self) -> String {
        let attribute = self.attribute.map(|value| format!(" k='{value}'")).unwrap_or_default();
        format!(
            "<{0}{attribute}>{1}{2}</{0}>",
            self.name,
            self.children.iter().map(Node::xml).collect::<String>(),
            self.text
        )
    }

    fn fits_head(&self, head: &Head) -> bool {
        let fits_attribute = match (self.attribute, head.attributes.first()) {
            (None, attribute) => attribute.is_none_or(|attribute| !attribute.required),
            (Some(value), Some(attribute)) => attribute.values.contains(value, &NoPrefixes),
            (Some(_), None) => !head.others.is_empty(),
        };
        fits_attribute && head.text.contains(self.text, &NoPrefixes)
    }

    fn fits(&self, grammar: &Grammar, rule: ElementId) -> bool {
        let ty = &grammar[TypeId::new(rule.index())];
        grammar[rule].names.contains(&Name::unqualified(self.name))
            && self.fits_head(&ty.head)
            && !ty.unless.iter().any(|head| self.fits_head(head))
            && spell(grammar, &ty.children, &self.children.iter().collect::<Vec<_>>())
    }
}

fn spell(grammar: &Grammar, model: &Model, nodes: &[&Node]) -> bool {
    let splits = |first: &Model, rest: &Model, least: usize| {
        (least..=nodes.len()).any(|at| spell(grammar, first, &nodes[..at]) && spell(grammar, rest, &nodes[at..]))
    };
    match model {
        Regex::Symbol(particle) => {
            matches!((particle.term, nodes), (Term::Element(rule), [only]) if only.fits(grammar, rule))
        }
        Regex::Choice(parts) => parts.iter().any(|part| spell(grammar, part, nodes)),
        Regex::Sequence(parts) if parts.is_empty() => nodes.is_empty(),
        Regex::Sequence(parts) => splits(&parts[0], &Regex::Sequence(parts[1..].to_vec()), 0),
        Regex::Repeat(..) if nodes.is_empty() => model.is_nullable(),
        Regex::Repeat(body, count) => {
            count.max != Some(0) && splits(body, &Regex::Repeat(body.clone(), count.after(1)), 1)
        }
        _ => unreachable!("not generated"),
    }
}

fn random_model(rng: &mut Rng, depth: usize) -> Model {
    match rng.usize(..if depth == 0 { 1 } else { 5 }) {
        0 => ElementId::new(rng.usize(..RULES)).into(),
        1 => Regex::Sequence(vec![random_model(rng, depth - 1), random_model(rng, depth - 1)]),
        2 => Regex::Choice(vec![random_model(rng, depth - 1), random_model(rng, depth - 1)]),
        _ => random_model(rng, depth - 1)
            .repeat([Count::STAR, Count::OPTIONAL, Count { min: 0, max: Some(2) }][rng.usize(..3)]),
    }
}

fn random_head(rng: &mut Rng) -> Head {
    let sets = [ValueSet::any(), ValueSet::any(), ValueSet::blank(), ValueSet::empty_string(), ValueSet::exactly("x")];
    let mut head = Head::with_text(sets[rng.usize(..5)].clone());
    match rng.usize(..4) {
        0 => {}
        1 => head.others = NameClass::any(),
        _ => head.attributes.push(Attribute::new(
            Name::unqualified("k"),
            sets[rng.usize(..5)].clone(),
            rng.usize(..4) == 0,
        )),
    }
    head
}

fn random_grammar(rng: &mut Rng) -> Grammar {
    let mut grammar = Grammar::default();
    for _ in 0..RULES {
        let unless = (rng.usize(..4) == 0).then(|| random_head(rng)).into_iter().collect();
        let ty = grammar.types.push(Type { unless, ..Type::new(random_head(rng), random_model(rng, 3).optional()) });
        let mut element = Element::declared(Name::unqualified(["a", "b"][rng.usize(..2)]), ty);
        if rng.bool() {
            element.names = NameClass::any();
        }
        grammar.roots.push(grammar.elements.push(element));
    }
    grammar
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn agrees_with_the_definition(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let grammar = random_grammar(rng);
        let mut validator = Validator::new(&grammar, Limits::default());
        for depth in (0..40).map(|n| n % 4) {
            let node = Node::random(rng, depth);
            let validation = validator.validate(Input::text("random.xml", &node.xml())).unwrap();
            let expected = grammar.roots.iter().any(|&root| node.fits(&grammar, root));
            prop_assert_eq!(validation.is_valid(), expected, "{} {:?}", node.xml(), validation);
        }
    }
}

#[test]
fn a_count_survives_the_collection_of_its_states() {
    let mut grammar = Grammar::default();
    let children = Model::from(ElementId::new(1)).repeat(Count { min: 2000, max: Some(2001) });
    for (name, children) in [("a", children), ("b", Model::from(ElementId::new(1)).optional())] {
        let ty = grammar.types.push(Type::new(Head::with_text(ValueSet::blank()), children));
        grammar.roots.push(grammar.elements.push(Element::declared(Name::unqualified(name), ty)));
    }
    let mut validator = Validator::new(&grammar, Limits::default());
    for (count, expected) in [(1999, false), (2000, true), (2001, true), (2002, false)] {
        let document = format!("<a>{}</a>", "<b><b/></b>".repeat(count));
        assert_eq!(validator.validate(Input::text("long.xml", &document)).unwrap().is_valid(), expected, "{count}");
    }
}
