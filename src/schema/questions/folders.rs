//! Comparing two folders of schemas.

use std::path::Path;

use itertools::{EitherOrBoth, Itertools};
use rayon::prelude::*;

use crate::compare::{Report, SchemaOutcome, Side, Verdict, Witness, join_reports};
use crate::diagnostic::Result;
use crate::schema::options::FolderSchema;
use crate::schema::{Options, Schema};

impl Options {
    /// Compares each entry schema of the folder `old` with the one of the same path in `new`. Either may be `REV:PATH`.
    ///
    /// An entry schema is one that no other file there includes or imports. `compare` is called in parallel with the two
    /// versions of each, unless all the files that they read have the same text. A cause in a shared file is listed once,
    /// and a schema that only one folder has is a difference. One that cannot be read does not end the run.
    ///
    /// The result is one report, and then one for each [`Direction`](crate::Direction) that `compare` returned.
    ///
    /// ```
    /// use hedgerow::{Options, Relation};
    ///
    /// let reports = Options::new().compare_folders("grammars", "grammars", |old, new| Ok(vec![old.compare(&new)?]))?;
    /// assert_eq!(reports[0].relation(), Relation::Equivalent);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn compare_folders(
        &self,
        old: impl AsRef<Path>,
        new: impl AsRef<Path>,
        compare: impl Fn(Schema, Schema) -> Result<Vec<Report>> + Sync,
    ) -> Result<Vec<Report>> {
        let (options, old, new) = (self.snapshot(), old.as_ref(), new.as_ref());
        let (olds, news) = rayon::join(|| options.schemas_in(old), || options.schemas_in(new));
        let (olds, news) = (olds?, news?);
        let pairs = olds.iter().merge_join_by(&news, |old, new| old.relative.cmp(&new.relative));
        // A file that is an entry on one side only is still there, so it is compared.
        let entries =
            pairs.filter(|pair| pair.as_ref().map_any(|old| old.is_entry, |new| new.is_entry).reduce(|a, b| a || b));
        let outcome = |pair: EitherOrBoth<&FolderSchema>| {
            let path = pair.into_left().relative.clone();
            (path, options.outcome(pair, &compare).unwrap_or_else(SchemaOutcome::Failed))
        };
        let outcomes = entries.collect_vec().into_par_iter().map(outcome).collect();
        Ok(join_reports(outcomes, &olds.iter().chain(&news).map(|schema| &*schema.relative).collect()))
    }

    fn outcome(
        &self,
        pair: EitherOrBoth<&FolderSchema>,
        compare: &(impl Fn(Schema, Schema) -> Result<Vec<Report>> + Sync),
    ) -> Result<SchemaOutcome> {
        Ok(match pair {
            EitherOrBoth::Both(old, new) if old.digest.is_some() && old.digest == new.digest => {
                SchemaOutcome::Unchanged
            }
            EitherOrBoth::Both(old, new) => {
                let (old, new) = rayon::join(|| self.open(&old.path), || self.open(&new.path));
                SchemaOutcome::Compared(compare(old?, new?)?)
            }
            // A schema that is gone is a break even if it could not be read.
            EitherOrBoth::Left(old) => SchemaOutcome::OneSided(
                Side::Old,
                old.path.clone(),
                self.open(&old.path).ok().and_then(|own| own.any_document()),
            ),
            EitherOrBoth::Right(new) => {
                SchemaOutcome::OneSided(Side::New, new.path.clone(), self.open(&new.path)?.any_document())
            }
        })
    }
}

impl Schema {
    /// As a witness against a schema that accepts nothing.
    fn any_document(&self) -> Option<Witness> {
        let nothing = Schema::new(self.grammar.without_rules(), self.format, self.settings);
        if let Ok(Verdict::No(witness)) = nothing.subsumes(self) { Some(witness) } else { None }
    }
}
