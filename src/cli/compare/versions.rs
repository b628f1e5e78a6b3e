//! From the operands of `compare`, which are schemas or folders, to reports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use hedgerow::{Report, Schema, SchemaState};
use itertools::Itertools;

use super::Args;
use crate::cli::messages::{self, Failure, Status};
use crate::cli::operands::mapping_advice;

pub struct Compared<'a> {
    /// Each with its old version.
    pub reports: Vec<(&'a Path, Report)>,
    pub advice: Vec<String>,
    /// Whether all schemas could be read.
    pub status: Status,
}

pub fn compare(args: &Args) -> Result<Compared<'_>, Failure> {
    let options = args.flags.schemas.options();
    let paths = args.old.iter().chain([&args.new]).map(PathBuf::as_path).collect_vec();
    let are_folders = paths.iter().map(|path| options.is_folder(path)).collect::<Result<Vec<_>, _>>()?;
    let first =
        |is_folder: bool| paths.iter().zip(&are_folders).find(|(_, own)| **own == is_folder).map(|(path, _)| *path);
    match (first(true), first(false)) {
        (None, _) => schemas(args, &paths),
        (Some(_), None) => folders(args),
        (Some(folder), Some(other)) => {
            // If it is not there at all, that is the thing to say.
            options.open(other)?;
            let message = format!("{} is a folder, and {} is not", folder.display(), other.display());
            Err(Failure::usage(message, "compare a folder with a folder, or a schema with a schema"))
        }
    }
}

fn reports(args: &Args, old: &Schema, new: &Schema) -> hedgerow::Result<Vec<Report>> {
    if args.require.is_none()
        && !args.types
        && let Some(reports) = old.compare_service(new)?
    {
        return Ok(reports);
    }
    Ok(vec![if args.types { old.compare_with_types(new)? } else { old.compare(new)? }])
}

fn schemas<'a>(args: &'a Args, paths: &[&Path]) -> Result<Compared<'a>, Failure> {
    let glob_advice = glob_advice(paths);
    glob_advice.iter().for_each(messages::warn);
    let schemas = args.flags.load(paths)?;
    let (olds, new) = (&schemas[..args.old.len()], &schemas[args.old.len()]);
    let assumptions = olds.iter().map(|old| old.assumptions_beside(new)).flatten_ok().collect::<Result<Vec<_>, _>>()?;
    assumptions.iter().unique().for_each(messages::warn);
    let mut compared = Compared { reports: Vec::new(), advice: Vec::new(), status: Status::Yes };
    for (path, old) in args.old.iter().zip(olds) {
        compared.reports.extend(reports(args, old, new)?.into_iter().map(|report| (&**path, report)));
    }
    compared.advice = olds.iter().filter_map(|old| mapping_advice(old, new)).unique().chain(glob_advice).collect();
    // Freeing large grammars takes longer than the rest of the run's end.
    std::mem::forget(schemas);
    Ok(compared)
}

/// `old/*.xsd new/*.xsd` makes every file but the last an OLD.
fn glob_advice(paths: &[&Path]) -> Option<String> {
    let [olds, news] = paths.chunk_by(|a, b| a.parent() == b.parent()).collect_array()?;
    let names: BTreeSet<_> = olds.iter().map(|path| path.file_name()).collect();
    let folder =
        |path: &Path| path.parent().filter(|own| *own != Path::new("")).unwrap_or(Path::new(".")).display().to_string();
    (news.len() > 1 && news.iter().any(|path| names.contains(&path.file_name()))).then(|| {
        format!(
            "{} schemas are each compared with {}; to pair them by name, give the folders: hedgerow compare {} {}",
            paths.len() - 1,
            paths[paths.len() - 1].display(),
            folder(olds[0]),
            folder(news[0]),
        )
    })
}

/// What the threads that compare the schemas of folders leave behind.
#[derive(Default)]
struct Seen {
    advice: BTreeSet<String>,
    choices: BTreeSet<String>,
    /// For each `--root`, a schema that has it.
    with_roots: Vec<Schema>,
}

impl Seen {
    fn note_roots(&mut self, args: &Args, schema: &Schema) {
        let mut missing =
            args.flags.schemas.root.iter().filter(|root| !self.with_roots.iter().any(|own| own.has_root(root)));
        if missing.any(|root| schema.has_root(root)) {
            self.with_roots.push(schema.clone());
        }
    }
}

fn folders(args: &Args) -> Result<Compared<'_>, Failure> {
    let (options, seen) = (args.flags.schemas.options(), Mutex::new(Seen::default()));
    let compare = |old: Schema, new: Schema| {
        let versions = args.flags.prepare([old.clone(), new.clone()])?;
        let advice = mapping_advice(&versions[0], &versions[1]);
        let mut seen = seen.lock().unwrap_or_else(PoisonError::into_inner);
        seen.advice.extend(advice);
        for schema in [&old, &new] {
            seen.choices.extend(schema.notes().iter().map(ToString::to_string));
            seen.note_roots(args, schema);
        }
        drop(seen);
        reports(args, &versions[0], &versions[1])
    };
    let mut reports = Vec::new();
    for old in &args.old {
        reports.extend(options.compare_folders(old, &args.new, compare)?.into_iter().map(|report| (&**old, report)));
    }
    let mut seen = seen.into_inner().unwrap_or_else(PoisonError::into_inner);
    let states = || reports.iter().flat_map(|(_, report)| report.schemas());
    check_roots(args, &mut seen, states().map(|(path, _)| args.new.join(path)))?;
    let warnings = reports.iter().flat_map(|(_, report)| report.warnings()).unique().cloned().collect_vec();
    messages::warn_of(&warnings, "`hedgerow info SCHEMA` lists those of one schema");
    seen.choices.iter().chain(&args.flags.choices()).for_each(messages::note);
    let failed = states().filter(|(_, state)| *state == SchemaState::Failed).count();
    if failed > 0 {
        messages::say(
            messages::RED,
            "error",
            format_args!("{} could not be read; the report says why", messages::counted(failed, "schema")),
        );
    }
    let status = if failed > 0 { Status::Unusable } else { Status::Yes };
    Ok(Compared { reports, advice: seen.advice.into_iter().collect(), status })
}

/// A misspelt `--root` would leave nothing to compare. Schemas that did not change are read only until all are found.
fn check_roots(args: &Args, seen: &mut Seen, files: impl Iterator<Item = PathBuf>) -> Result<(), Failure> {
    let (flags, mut last) = (&args.flags.schemas, None);
    for file in files {
        if flags.check_roots(&seen.with_roots.iter().collect_vec()).is_ok() {
            break;
        }
        last = flags.options().open(file).ok().inspect(|schema| seen.note_roots(args, schema)).or(last);
    }
    flags.check_roots(&seen.with_roots.iter().chain(&last).collect_vec())
}
