//! Learning a content model from the child sequences of one type. Each learner has a file.
//!
//! A learner need only propose an expression. [`content_model`] makes it deterministic, checks that it accepts all that
//! was seen, and falls back on the default learner if it does not, so no learner's fault can reject an input.

mod alergia;
mod auto;
mod chain;
mod colony;
mod counts;
mod coverage;
mod dtd_miner;
mod fred;
mod graph;
mod kh_context;
mod miner;
mod permutation;
mod positions;
mod prefix_tree;
mod repeats;
mod reversible;
mod sample;
mod single_occurrence;
mod sk_ant;
mod sk_strings;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod unordered;
mod xsdinfer;
mod xtract;

pub(super) use counts::fit_for_recursion;
pub(super) use sample::Sample;

use super::{Method, Settings, Tuning};
use crate::regular::{Notation, Regex};

/// A child's name, numbered within one [`Sample`].
type Symbol = usize;
type Expr = Regex<Symbol>;
/// Pairs of states to merge.
type Merge = smallvec::SmallVec<[(prefix_tree::StateId, prefix_tree::StateId); 2]>;

/// A model of more nodes than this helps no reader, and some validators take minutes to compile it.
const LARGEST_MODEL: usize = 1_000;
const DEEPEST_MODEL: usize = 40;

trait Learner {
    /// An expression that should accept every word of the sample.
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent>;
}

/// A budget of steps, each roughly one comparison of symbols. Counting steps, not time, keeps runs repeatable.
pub(super) struct Work {
    left: Option<u64>,
}

/// The work or the size that a result may take was passed.
#[derive(Debug)]
pub(super) struct Spent;

impl Work {
    pub fn new(budget: u64) -> Self {
        Work { left: Some(budget) }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        self.left = self.left.and_then(|left| left.checked_sub(steps as u64));
        self.left.map(drop).ok_or(Spent)
    }

    /// As `spend`, but a search that has used up the budget may still finish a result that is small.
    fn allow(&mut self, steps: usize) -> Result<(), Spent> {
        if steps <= 10_000 { Ok(()) } else { self.spend(steps) }
    }

    fn is_spent(&self) -> bool {
        self.left.is_none()
    }
}

/// Why a model is not the one that the chosen method would give with no bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shortfall {
    /// The search ended early, and the model is its best so far.
    StoppedEarly,
    /// This and the following ones mean that the default learner gave the model.
    OverBudget,
    TooLarge,
    /// The model might reject a sequence that the summary could not keep.
    Unproven,
}

/// A deterministic model that accepts all that `sample` stands for.
pub(super) fn content_model(sample: &Sample, settings: &Settings) -> (Expr, Option<Shortfall>) {
    let mut work = Work::new(settings.budget);
    let (model, shortfall) = match published(settings).filter(|_| sample.size() > 0) {
        None => (auto::learn(sample), None),
        Some(learner) => match checked(&*learner, sample, &mut work) {
            Ok(model) => (model, work.is_spent().then_some(Shortfall::StoppedEarly)),
            Err(shortfall) => (auto::learn(sample), Some(shortfall)),
        },
    };
    (if settings.exact_counts { counts::exact(model, sample) } else { model }, shortfall)
}

fn published(settings: &Settings) -> Option<Box<dyn Learner>> {
    let Tuning { k, h, share, alpha, by_set, ants, .. } = settings.tuning;
    let (context, strings) = (kh_context::KhContext { k, h }, sk_strings::SkStrings { k, share });
    let colony = colony::Colony { ants, seed: settings.seed };
    Some(match settings.method {
        Method::Auto => return None,
        Method::Xtract => Box::new(xtract::Xtract(settings.tuning)),
        Method::XsdInfer => Box::new(xsdinfer::XsdInfer),
        Method::Miner => Box::new(miner::Miner { context, strings, colony }),
        Method::KhContext => Box::new(context),
        Method::SkStrings => Box::new(strings),
        Method::SkAnt => Box::new(sk_ant::SkAnt { criterion: strings, colony }),
        Method::Alergia => Box::new(alergia::Alergia { alpha }),
        Method::Reversible if by_set => Box::new(reversible::Reversible::Set),
        Method::Reversible => Box::new(reversible::Reversible::Suffix(k)),
        Method::DtdMiner => Box::new(dtd_miner::DtdMiner),
        Method::Fred => Box::new(fred::Fred),
    })
}

fn checked(learner: &dyn Learner, sample: &Sample, work: &mut Work) -> Result<Expr, Shortfall> {
    let readable = |model: &Expr| model.size() <= LARGEST_MODEL && model.depth() <= DEEPEST_MODEL;
    if sample.size() > LARGEST_MODEL {
        return Err(Shortfall::TooLarge);
    }
    let proposed = learner.learn(&sample.with_all_pairs(), work);
    let proposed = proposed.map_err(|_| if work.is_spent() { Shortfall::OverBudget } else { Shortfall::TooLarge })?;
    let model = match proposed {
        model if model.size() > 10 * LARGEST_MODEL => return Err(Shortfall::TooLarge),
        model if model.fits(Notation::Xsd) => model,
        model => model.rewritten_for(Notation::Dtd).regex,
    };
    if !readable(&model) {
        return Err(Shortfall::TooLarge);
    }
    if coverage::covers(&model, sample) { Ok(model) } else { Err(Shortfall::Unproven) }
}

/// log₂ Γ(x) for x > 0, by Stirling's series. Γ(n) is (n − 1)!.
pub(super) fn log2_gamma(mut x: f64) -> f64 {
    let mut product = 1.0;
    while x < 8.0 {
        (product, x) = (product * x, x + 1.0);
    }
    let series = (1.0 / 12.0 - 1.0 / (360.0 * x * x)) / x;
    ((x - 0.5) * x.ln() - x + 0.5 * std::f64::consts::TAU.ln() + series - product.ln()) / std::f64::consts::LN_2
}
