//! What a caller may choose about inference.

use std::fmt;
use std::str::FromStr;

use crate::diagnostic::{Error, ErrorKind, Result};
use crate::limits::Limits;

/// A way to learn a schema. Whichever is chosen, the schema accepts the documents that it was learned from.
///
/// It prints and parses as the command's `--method` spells it.
///
/// ```
/// assert_eq!("sk-ant".parse::<hedgerow::Method>()?, hedgerow::Method::SkAnt);
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Types by context where the evidence differs, and the content model with the shortest description.
    #[default]
    Auto,
    /// DTDXtract (Leonov and Khusnutdinov): generalizes, factors, and chooses by description length.
    Xtract,
    /// XSDInfer: types by path, content-model graphs and numeric occurrences.
    XsdInfer,
    /// Schema Miner (Vošta): clusters elements by tree distance, and searches with an ant colony.
    Miner,
    /// Merges the states that the same `k` children lead to.
    KhContext,
    /// Merges the states whose likeliest continuations agree.
    SkStrings,
    /// An ant colony over the merges of [`Method::SkStrings`], scored by message length.
    SkAnt,
    /// Merges the states whose frequencies do not differ significantly.
    Alergia,
    /// The smallest function-distinguishable language that holds the sequences.
    Reversible,
    /// DTD-Miner: aligns all sequences into one, without choices.
    DtdMiner,
    /// Fred: a choice of the sequences, with repeats folded and near-equal ones joined.
    Fred,
}

impl Method {
    /// Every method, the default first.
    pub const ALL: &[Method] = &[
        Method::Auto,
        Method::Xtract,
        Method::XsdInfer,
        Method::Miner,
        Method::KhContext,
        Method::SkStrings,
        Method::SkAnt,
        Method::Alergia,
        Method::Reversible,
        Method::DtdMiner,
        Method::Fred,
    ];

    /// What the command calls it.
    pub fn name(self) -> &'static str {
        match self {
            Method::Auto => "auto",
            Method::Xtract => "xtract",
            Method::XsdInfer => "xsdinfer",
            Method::Miner => "miner",
            Method::KhContext => "kh-context",
            Method::SkStrings => "sk-strings",
            Method::SkAnt => "sk-ant",
            Method::Alergia => "alergia",
            Method::Reversible => "reversible",
            Method::DtdMiner => "dtd-miner",
            Method::Fred => "fred",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Method::ALL.iter().copied().find(|method| method.name() == name).ok_or_else(|| {
            Error::new(ErrorKind::Usage, format!("there is no inference method `{name}`"))
                .note(format!("choose one of {}", itertools::join(Method::ALL, ", ")))
        })
    }
}

/// The parameters of the published methods. [`Method::Auto`] uses none of them.
///
/// ```
/// use hedgerow::{Inference, Method, Tuning};
///
/// let mut tuning = Tuning::default();
/// tuning.k = 1; // what may follow `b` no longer depends on what came before it
/// let inference = Inference::new().method(Method::KhContext).tuning(tuning);
/// let schema = inference.infer_strs(["<r><a/><b/><c/></r>", "<r><d/><b/><e/></r>"])?;
/// assert!(schema.validate_str("<r><a/><b/><e/></r>")?.is_valid());
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// How many children make a context or a continuation, from 1 to 4: the `k` of `kh-context`, `sk-strings`,
    /// `sk-ant` and `miner`, and the length of the suffix that `reversible` looks at.
    pub k: usize,
    /// From which child of a context on `kh-context` and `miner` merge states, from 1 to `k`.
    pub h: usize,
    /// The share of likeliest continuations that `sk-strings`, `sk-ant` and `miner` compare, above 0 and up to 1.
    pub share: f64,
    /// The significance level of `alergia`, between 0 and 1. A lower one merges more.
    pub alpha: f64,
    /// Whether `reversible` tells states apart by the set of children so far, rather than by the last `k`.
    pub by_set: bool,
    /// The ants in each round of `sk-ant` and `miner`.
    pub ants: usize,
    /// What a bit of the expression costs in `xtract`, if a bit of the data costs 1.
    pub model_weight: f64,
    /// What `|` costs in `xtract`, if a name costs 1.
    pub choice_weight: f64,
    /// What `?` costs in `xtract`.
    pub option_weight: f64,
    /// What `*` and `+` cost in `xtract`.
    pub repeat_weight: f64,
    /// What a parenthesis costs in `xtract`.
    pub group_weight: f64,
    /// The copies in a row that `xtract` takes for a repeat, at least 2. By default it tries 2, 3 and 4.
    pub least_repeats: Option<usize>,
    /// Within what share of a sequence a child must come again for `xtract` to make a repeated choice, from 0 to 1.
    /// By default it tries 0.1, 0.5 and 1.
    pub choice_distance: Option<f64>,
    /// How many sets of candidates `xtract` grows from a seed, and then factors.
    pub factor_sets: usize,
    /// The share of their sequences, above 0 and up to 1, at which two candidates of `xtract` no longer go into one set.
    pub overlap: f64,
    /// The tree distance, from 0 to 1, below which `miner` always gives two elements of one name one type.
    pub near: f64,
    /// The distance above which it never does, from `near` to 1.
    pub far: f64,
    /// Between those, the most that the ranks of two trees among each other's neighbours may add up to.
    pub neighbours: usize,
}

impl Default for Tuning {
    /// The weights are those that the authors of DTDXtract recommend. Schema Miner's thesis gives no distances, but
    /// says that groups join when they share about half of their children, which is 0.4 for four children each.
    fn default() -> Self {
        Tuning {
            k: 2,
            h: 1,
            share: 0.5,
            alpha: 0.05,
            by_set: false,
            ants: 5,
            model_weight: 2.0,
            choice_weight: 2.0,
            option_weight: 0.5,
            repeat_weight: 1.0,
            group_weight: 1.0,
            least_repeats: None,
            choice_distance: None,
            factor_sets: 3,
            overlap: 0.1,
            near: 0.2,
            far: 0.45,
            neighbours: 4,
        }
    }
}

impl Tuning {
    pub(crate) fn check(&self) -> Result<()> {
        let weights =
            [self.model_weight, self.choice_weight, self.option_weight, self.repeat_weight, self.group_weight];
        let rules = [
            ((1..=4).contains(&self.k), "k must be from 1 to 4"),
            ((1..=self.k).contains(&self.h), "h must be from 1 to k"),
            (self.share > 0.0 && self.share <= 1.0, "the share must be above 0 and at most 1"),
            (self.alpha > 0.0 && self.alpha < 1.0, "alpha must be between 0 and 1"),
            (self.ants > 0, "there must be at least one ant"),
            (weights.iter().all(|weight| (0.0..=1e6).contains(weight)), "a weight must be from 0 to 1000000"),
            (self.least_repeats.is_none_or(|copies| copies >= 2), "a repeat has at least 2 copies"),
            (
                self.choice_distance.is_none_or(|share| (0.0..=1.0).contains(&share)),
                "the choice distance must be from 0 to 1",
            ),
            (self.overlap > 0.0 && self.overlap <= 1.0, "the overlap must be above 0 and at most 1"),
            (
                self.near >= 0.0 && self.near <= self.far && self.far <= 1.0,
                "near and far must be from 0 to 1, and near at most far",
            ),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, rule)| Err(Error::new(ErrorKind::Usage, *rule)))
    }
}

/// The choices of an [`Inference`](crate::Inference), which documents them.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub method: Method,
    pub exact_counts: bool,
    pub enumeration_evidence: u64,
    pub wildcards: bool,
    pub skip_bad: bool,
    pub seed: u64,
    pub budget: u64,
    pub tuning: Tuning,
    pub limits: Limits,
}

impl Settings {
    pub const ENUMERATION_EVIDENCE: u64 = 20;
    pub const BUDGET: u64 = 20_000_000;

    /// Whether attributes and children may be allowed where they were not seen. The published methods never do so.
    pub fn makes_room(&self) -> bool {
        self.wildcards && self.method == Method::Auto
    }
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            method: Method::Auto,
            exact_counts: false,
            enumeration_evidence: Settings::ENUMERATION_EVIDENCE,
            wildcards: true,
            skip_bad: false,
            seed: 0,
            budget: Settings::BUDGET,
            tuning: Tuning::default(),
            limits: Limits::default(),
        }
    }
}
