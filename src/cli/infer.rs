//! `infer`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hedgerow::{ErrorKind, Inference, Method, Options, Progress, Summary, Tuning};
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use super::documents::DocumentFlags;
use super::flags::LimitFlags;
use super::messages::{self, Failure, Outcome, Status};
use super::output::OutputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// Start from the documents that this stored summary stands for; repeatable
    #[arg(long, value_name = "FILE")]
    summary: Vec<PathBuf>,
    /// Store what was seen, for a later --summary
    #[arg(long, value_name = "FILE")]
    save_summary: Option<PathBuf>,
    /// How to learn: the default, or one of the published methods
    #[arg(long, default_value_t, value_parser = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(|name| name.parse::<Method>()))]
    method: Method,
    /// Keep types apart even if they accept the same
    #[arg(long)]
    no_minimize: bool,
    /// Give repeats the counts that were seen, not * and +
    #[arg(long)]
    exact_counts: bool,
    /// Make an enumeration only if each of its values was seen this often; 0 makes none
    #[arg(long, value_name = "N", default_value_t = Inference::ENUMERATION_EVIDENCE)]
    enum_evidence: u64,
    /// Allow attributes and children only where they were seen, even if new uses keep coming
    #[arg(long)]
    no_wildcards: bool,
    /// Warn of documents that are ill-formed or cannot be read, and go on without them
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    documents: DocumentFlags,
    /// An OASIS catalog for the modules of --dtd; repeatable, and XML_CATALOG_FILES counts too
    #[arg(long, value_name = "FILE", requires = "dtd")]
    catalog: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    tuning: TuningFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Published methods")]
struct TuningFlags {
    /// Steps for one content model, after which a method falls back on auto
    #[arg(long, value_name = "N", default_value_t = Inference::BUDGET)]
    budget: u64,
    /// The seed of sk-ant and miner
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Children in a context, a continuation or a suffix, from 1 to 4
    #[arg(long, value_name = "N", default_value_t = Tuning::default().k, hide_short_help = true)]
    k: usize,
    /// From which child of a context on kh-context and miner merge states, from 1 to k
    #[arg(long, value_name = "N", default_value_t = Tuning::default().h, hide_short_help = true)]
    h: usize,
    /// The share of likeliest continuations that sk-strings, sk-ant and miner compare
    #[arg(long, value_name = "X", default_value_t = Tuning::default().share, hide_short_help = true)]
    share: f64,
    /// The significance level of alergia; a lower one merges more
    #[arg(long, value_name = "X", default_value_t = Tuning::default().alpha, hide_short_help = true)]
    alpha: f64,
    /// Let reversible tell states apart by the set of children so far, not by the last k
    #[arg(long, hide_short_help = true)]
    by_set: bool,
    /// Ants in each round of sk-ant and miner
    #[arg(long, value_name = "N", default_value_t = Tuning::default().ants, hide_short_help = true)]
    ants: usize,
    /// What a bit of the expression costs in xtract, if a bit of the data costs 1
    #[arg(long, value_name = "X", default_value_t = Tuning::default().model_weight, hide_short_help = true)]
    model_weight: f64,
    /// What | costs in xtract, if a name costs 1
    #[arg(long, value_name = "X", default_value_t = Tuning::default().choice_weight, hide_short_help = true)]
    choice_weight: f64,
    /// What ? costs in xtract
    #[arg(long, value_name = "X", default_value_t = Tuning::default().option_weight, hide_short_help = true)]
    option_weight: f64,
    /// What * and + cost in xtract
    #[arg(long, value_name = "X", default_value_t = Tuning::default().repeat_weight, hide_short_help = true)]
    repeat_weight: f64,
    /// What a parenthesis costs in xtract
    #[arg(long, value_name = "X", default_value_t = Tuning::default().group_weight, hide_short_help = true)]
    group_weight: f64,
    /// The copies in a row that xtract takes for a repeat [default: it tries 2, 3 and 4]
    #[arg(long, value_name = "N", hide_short_help = true)]
    least_repeats: Option<usize>,
    /// Within what share of a sequence a child must recur for xtract to make a choice [default: it tries 0.1, 0.5 and 1]
    #[arg(long, value_name = "X", hide_short_help = true)]
    choice_distance: Option<f64>,
    /// The sets of candidates that xtract grows and factors
    #[arg(long, value_name = "N", default_value_t = Tuning::default().factor_sets, hide_short_help = true)]
    factor_sets: usize,
    /// The share of common sequences at which two candidates of xtract no longer go into one set
    #[arg(long, value_name = "X", default_value_t = Tuning::default().overlap, hide_short_help = true)]
    overlap: f64,
    /// The tree distance below which miner always gives namesakes one type
    #[arg(long, value_name = "X", default_value_t = Tuning::default().near, hide_short_help = true)]
    near: f64,
    /// The tree distance above which miner never does
    #[arg(long, value_name = "X", default_value_t = Tuning::default().far, hide_short_help = true)]
    far: f64,
    /// Between those, the most that the ranks of two trees among each other's neighbours may add up to
    #[arg(long, value_name = "N", default_value_t = Tuning::default().neighbours, hide_short_help = true)]
    neighbours: usize,
}

impl TuningFlags {
    fn apply(&self, inference: Inference) -> Inference {
        let mut tuning = Tuning::default();
        tuning.k = self.k;
        tuning.h = self.h;
        tuning.share = self.share;
        tuning.alpha = self.alpha;
        tuning.by_set = self.by_set;
        tuning.ants = self.ants;
        tuning.model_weight = self.model_weight;
        tuning.choice_weight = self.choice_weight;
        tuning.option_weight = self.option_weight;
        tuning.repeat_weight = self.repeat_weight;
        tuning.group_weight = self.group_weight;
        tuning.least_repeats = self.least_repeats;
        tuning.choice_distance = self.choice_distance;
        tuning.factor_sets = self.factor_sets;
        tuning.overlap = self.overlap;
        tuning.near = self.near;
        tuning.far = self.far;
        tuning.neighbours = self.neighbours;
        inference.tuning(tuning).budget(self.budget).seed(self.seed)
    }
}

pub fn run(args: Args) -> Outcome {
    // Dropping an inferred wildcard would lose the very documents that it stands for.
    let wildcards = !args.no_wildcards && !args.output.drop_wildcards;
    let inference = args
        .tuning
        .apply(Inference::new())
        .method(args.method)
        .minimize(!args.no_minimize)
        .exact_counts(args.exact_counts)
        .enumeration_evidence(args.enum_evidence)
        .wildcards(wildcards)
        .skip_bad(args.skip_bad)
        .limits(args.limits.limits());
    let summary = summarize(&args, &inference)?;
    let outcome = match args.output.write(&inference.infer_summary(&summary)?) {
        // A DTD cannot hold a wildcard, but can hold the names that were seen.
        Err(Failure::Library(error)) if wildcards && error.kind() == ErrorKind::Undecided => {
            args.output.write_unwarned(&inference.wildcards(false).infer_summary(&summary)?, None)
        }
        outcome => outcome,
    }?;
    // Last, so that a run which failed can be repeated without counting its documents twice.
    args.save_summary.iter().filter(|_| outcome == Status::Yes).try_for_each(|path| summary.write_to(path))?;
    Ok(outcome)
}

fn summarize(args: &Args, inference: &Inference) -> Result<Summary, Failure> {
    let mut summary = Summary::new();
    for path in &args.summary {
        summary.merge(Summary::open(path)?);
    }
    let options = args.catalog.iter().fold(Options::new(), Options::catalog).catalogs_from_environment();
    let options = options.limits(args.limits.limits());
    let documents = match args.summary.is_empty() {
        true => args.documents.load(&options, None)?,
        false => args.documents.load_any(&options, None)?,
    };
    messages::progress::stop();
    // The bar draws itself only if standard error is a terminal.
    let bar = if messages::is_quiet() { ProgressBar::hidden() } else { ProgressBar::no_length() };
    if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} files, {msg}") {
        bar.set_style(style);
    }
    let shown = bar.clone();
    let warnings =
        inference.clone().on_progress(move |progress| show(&shown, progress)).summarize(&documents, &mut summary);
    bar.finish_and_clear();
    warnings?.iter().for_each(messages::warn);
    Ok(summary)
}

fn show(bar: &ProgressBar, progress: Progress) {
    if bar.is_hidden() {
        return;
    }
    bar.set_length(progress.documents as u64);
    bar.set_position(progress.documents_read as u64);
    bar.set_message(format!("{} elements", HumanCount(progress.elements)));
}
