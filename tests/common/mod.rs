//! Small random grammars, and a brute-force reference for them that shares no code with the engine.

use std::fmt::{self, Display};

use hedgerow::Schema;
use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    // `PROPTEST_CASES` asks for a longer run.
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(cases);
    Config { cases, failure_persistence: None, rng_seed: RngSeed::Fixed(1), max_shrink_iters: 200, ..Config::default() }
}

const RULES: usize = 4;
const NAMES: [&str; 2] = ["a", "b"];

#[derive(Clone, Debug)]
pub enum Model {
    Empty,
    Rule(usize),
    Then(Box<Model>, Box<Model>),
    Or(Box<Model>, Box<Model>),
    AnyOrder(usize, usize),
    Repeat(Box<Model>, usize, Option<usize>),
}

/// Sets of the two values that the trees use, "1" and "x".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Values {
    Numbers,
    Strings,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// `None` matches any name.
    name: Option<&'static str>,
    /// The values of `k`, and whether it is required.
    attribute: Option<(Values, bool)>,
    is_mixed: bool,
    model: Model,
}

/// Any number of its rules may match one element.
#[derive(Clone)]
pub struct Grammar {
    rules: Vec<Rule>,
    roots: usize,
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub name: &'static str,
    pub attribute: Option<&'static str>,
    pub has_text: bool,
    pub children: Vec<Tree>,
}

pub fn grammars(with_wildcards: bool) -> impl Strategy<Value = Grammar> {
    let counts =
        || prop::sample::select(vec![(0, Some(1)), (0, Some(1)), (0, None), (1, None), (0, Some(2)), (2, Some(2))]);
    let leaf = prop_oneof![8 => (0..RULES).prop_map(Model::Rule), 1 => (0..RULES, 0..RULES).prop_map(|(a, b)| Model::AnyOrder(a, b))];
    let model = leaf.prop_recursive(2, 4, 2, move |part| {
        let pair = || (part.clone().prop_map(Box::new), part.clone().prop_map(Box::new));
        prop_oneof![
            1 => pair().prop_map(|(a, b)| Model::Then(a, b)),
            1 => pair().prop_map(|(a, b)| Model::Or(a, b)),
            2 => (part.clone(), counts()).prop_map(|(body, (min, max))| Model::Repeat(Box::new(body), min, max)),
        ]
    });
    let optional = model.clone().prop_map(|model| Model::Repeat(Box::new(model), 0, Some(1)));
    let model = prop_oneof![2 => model, 2 => optional, 1 => Just(Model::Empty)];
    let name = prop::option::weighted(0.9, prop::sample::select(&NAMES[..]))
        .prop_map(move |name| name.or((!with_wildcards).then_some("a")));
    let attribute = prop::option::weighted(
        0.35,
        (prop::sample::select(&[Values::Numbers, Values::Strings][..]), prop::bool::weighted(0.3)),
    );
    let rule = (name, attribute, prop::bool::weighted(0.2), model)
        .prop_map(|(name, attribute, is_mixed, model)| Rule { name, attribute, is_mixed, model });
    (prop::collection::vec(rule, RULES), 1..3usize).prop_map(|(rules, roots)| Grammar { rules, roots })
}

/// All bare trees of up to four elements, and each of up to two elements with an attribute, text or a third name.
pub fn trees() -> Vec<Tree> {
    fn forests(size: usize) -> Vec<Vec<Tree>> {
        let with_first = |first: usize| {
            of_size(first)
                .into_iter()
                .cartesian_product(forests(size - first))
                .map(|(tree, rest)| [vec![tree], rest].concat())
        };
        if size == 0 { vec![Vec::new()] } else { (1..=size).flat_map(with_first).collect() }
    }
    fn of_size(size: usize) -> Vec<Tree> {
        NAMES
            .into_iter()
            .cartesian_product(forests(size - 1))
            .map(|(name, children)| Tree { name, attribute: None, has_text: false, children })
            .collect()
    }
    fn varied(tree: &Tree) -> Vec<Tree> {
        let own = [
            Tree { attribute: Some("1"), ..tree.clone() },
            Tree { attribute: Some("x"), ..tree.clone() },
            Tree { has_text: true, ..tree.clone() },
            Tree { name: "c", ..tree.clone() },
        ];
        own.into_iter()
            .chain(tree.children.iter().flat_map(varied).map(|child| Tree { children: vec![child], ..tree.clone() }))
            .collect()
    }
    (1..=4).flat_map(of_size).chain((1..=2).flat_map(of_size).flat_map(|tree| varied(&tree))).collect()
}

impl Grammar {
    pub fn schema(&self) -> Schema {
        Schema::parse(&self.to_string()).unwrap()
    }

    pub fn accepts(&self, tree: &Tree) -> bool {
        (0..self.roots).any(|root| self.fits(root, tree))
    }

    fn fits(&self, rule: usize, tree: &Tree) -> bool {
        let rule = &self.rules[rule];
        let attribute_fits = match (rule.attribute, tree.attribute) {
            (Some((values, _)), Some(value)) => values == Values::Strings || value == "1",
            (Some((_, required)), None) => !required,
            (None, value) => value.is_none(),
        };
        rule.name.is_none_or(|name| name == tree.name)
            && attribute_fits
            && (rule.is_mixed || !tree.has_text)
            && self.spells(&rule.model, &tree.children)
    }

    fn spells(&self, model: &Model, trees: &[Tree]) -> bool {
        match model {
            Model::Empty => trees.is_empty(),
            Model::Rule(rule) => matches!(trees, [only] if self.fits(*rule, only)),
            Model::Then(a, b) => {
                (0..=trees.len()).any(|cut| self.spells(a, &trees[..cut]) && self.spells(b, &trees[cut..]))
            }
            Model::Or(a, b) => self.spells(a, trees) || self.spells(b, trees),
            Model::AnyOrder(a, b) => {
                matches!(trees, [x, y] if [(x, y), (y, x)].iter().any(|(x, y)| self.fits(*a, x) && self.fits(*b, y)))
            }
            Model::Repeat(body, min, _) if trees.is_empty() => *min == 0 || self.spells(body, trees),
            Model::Repeat(_, _, Some(0)) => false,
            Model::Repeat(body, min, max) => {
                let rest = Model::Repeat(body.clone(), min.saturating_sub(1), max.map(|max| max - 1));
                (1..=trees.len()).any(|cut| self.spells(body, &trees[..cut]) && self.spells(&rest, &trees[cut..]))
            }
        }
    }
}

impl Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Model::Empty => write!(f, "()"),
            Model::Rule(rule) => write!(f, "r{rule}"),
            Model::Then(a, b) => write!(f, "({a}, {b})"),
            Model::Or(a, b) => write!(f, "({a} | {b})"),
            Model::AnyOrder(a, b) => write!(f, "(r{a} & r{b})"),
            Model::Repeat(body, min, max) => {
                write!(f, "(({body}){{{min},{}}})", max.map(|max| max.to_string()).unwrap_or_default())
            }
        }
    }
}

impl Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "tg 1")?;
        for (number, rule) in self.rules.iter().enumerate() {
            let attribute = rule.attribute.map(|(values, required)| {
                format!(
                    "@k{}: xs:{}, ",
                    if required { "" } else { "?" },
                    if values == Values::Numbers { "byte" } else { "string" }
                )
            });
            let (root, text) =
                (if number < self.roots { "root " } else { "" }, if rule.is_mixed { "#text" } else { "#text: #blank" });
            writeln!(
                f,
                "{root}element r{number} <{}> {{ {}{text}, {} }}",
                rule.name.unwrap_or("*"),
                attribute.unwrap_or_default(),
                rule.model
            )?;
        }
        Ok(())
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let attribute = self.attribute.map(|value| format!(" k=\"{value}\"")).unwrap_or_default();
        write!(
            f,
            "<{0}{attribute}>{1}{2}</{0}>",
            self.name,
            if self.has_text { "t" } else { "" },
            self.children.iter().join("")
        )
    }
}

pub fn accepts(schema: &Schema, xml: impl Display) -> bool {
    schema.validate_str(&xml.to_string()).unwrap().is_valid()
}
