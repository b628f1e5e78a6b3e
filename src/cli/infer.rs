//! `infer`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hedgerow::{ErrorKind, Inference, Method, Progress, Schema, Tuning};
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use super::flags::LimitFlags;
use super::messages::{self, Failure, Outcome};
use super::output::OutputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// Documents, and folders of them
    #[arg(value_name = "FILE|DIR", required = true)]
    documents: Vec<PathBuf>,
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
    /// Allow only the attributes and children that were seen, even where new names keep coming
    #[arg(long)]
    no_wildcards: bool,
    /// Warn of files that are ill-formed or cannot be read, and go on without them
    #[arg(long)]
    skip_bad: bool,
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
        inference.tuning(tuning).budget(self.budget).seed(self.seed)
    }
}

pub fn run(args: Args) -> Outcome {
    // Dropping an inferred wildcard would lose the very documents that it stands for.
    let wildcards = !args.no_wildcards && !args.output.drop_wildcards;
    let can_retry = wildcards && args.documents.iter().all(|path| path.as_os_str() != "-");
    match args.output.write(&infer(&args, wildcards)?) {
        // A DTD cannot hold a wildcard, but can hold the names that were seen.
        Err(Failure::Library(error)) if can_retry && error.kind() == ErrorKind::Undecided => {
            args.output.write_unwarned(&infer(&args, false)?, None)
        }
        outcome => outcome,
    }
}

fn infer(args: &Args, wildcards: bool) -> hedgerow::Result<Schema> {
    // The bar draws itself only if standard error is a terminal.
    let bar = if messages::is_quiet() { ProgressBar::hidden() } else { ProgressBar::no_length() };
    if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} files, {msg}") {
        bar.set_style(style);
    }
    let shown = bar.clone();
    let inference = Inference::new()
        .method(args.method)
        .minimize(!args.no_minimize)
        .exact_counts(args.exact_counts)
        .enumeration_evidence(args.enum_evidence)
        .wildcards(wildcards)
        .skip_bad(args.skip_bad)
        .limits(args.limits.limits())
        .on_progress(move |progress| show(&shown, progress));
    let schema = args.tuning.apply(inference).infer(&args.documents);
    bar.finish_and_clear();
    schema
}

fn show(bar: &ProgressBar, progress: Progress) {
    if bar.is_hidden() {
        return;
    }
    bar.set_length(progress.documents as u64);
    bar.set_position(progress.documents_read as u64);
    let is_read = progress.documents_read == progress.documents;
    bar.set_message(format!("{} elements{}", HumanCount(progress.elements), if is_read { "; learning" } else { "" }));
    if is_read {
        bar.force_draw();
    }
}
