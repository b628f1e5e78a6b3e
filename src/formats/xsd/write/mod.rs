//! Writing XSD. Several routes lead from a grammar to a [`Blueprint`], which [`print`] turns into files.
//!
//! | Route | For | Loses |
//! | --- | --- | --- |
//! | [`as_written`] | One XSD, perhaps made [`minimal`] | Nothing |
//! | [`fit`] | Any grammar, in the tight shape | The least that XSD allows |
//! | [`plain`] | Operands that are lined up by name | Which parts go together |
//! | [`open`] | What no other route can hold | All but the names |

mod as_written;
mod blueprint;
mod fit;
mod heads;
mod keys;
mod labels;
mod minimal;
mod open;
mod plain;
mod print;
mod provenance;
mod reach;
mod shared_types;
mod simple_types;
mod wildcards;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use as_written::{Unused, Xsd, is_one_xsd};
use blueprint::{Blueprint, Sharing};
use provenance::Provenance;

use crate::automaton::{Merging, XsiType};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::formats::Shape;
use crate::formats::write::lineup::repeated_names;
use crate::formats::write::{Combination, Job, Route, Written};
use crate::grammar::{Element, Grammar};
use crate::wording::listed;

/// The best first.
pub(crate) fn routes(job: &Job) -> Result<Vec<Route>> {
    refuse_open_roots(job.given)?;
    let mut routes = Vec::new();
    if job.operands.len() <= 1 && is_one_xsd(job.given) {
        routes.push(Route { must_be_exact: true, ..Route::new(unchanged, "the source as it was written") });
    }
    routes.extend((job.shape == Shape::Tight).then(|| Route::new(tight, "the tight shape")));
    routes.push(Route::new(plain, "the plain shape"));
    routes.push(Route::new(plain_and_local, "the plain shape, with only the roots declared globally"));
    if matches!(job.combination, Combination::Intersection | Combination::Difference) {
        routes.push(Route::new(first_operand, "the XSD of the first operand"));
    }
    routes.push(Route::new(only_names, "an XSD that checks nothing but the name of the root"));
    Ok(routes)
}

/// XSD must declare each root, and a complement has roots of any name.
fn refuse_open_roots(grammar: &Grammar) -> Result<()> {
    let is_open =
        |root: &&Element| root.names.as_finite().is_none() && root.cases().iter().any(|case| case.tags.absent);
    let Some(root) = grammar.declared_roots().find(is_open) else { return Ok(()) };
    let message =
        format!("the root of this result can have {}, and XSD must declare each, so nothing is written", root.names);
    Err(Error::undecided(message).note("pass --to tg or --to rng, which allow such roots"))
}

fn unchanged(job: &Job) -> Result<Written> {
    Ok(printed(job, Blueprint { is_one_source: true, ..as_it_stands(job, job.given.into()) }))
}

fn tight(job: &Job) -> Result<Written> {
    let blueprint = fitted(job, job.given)?;
    let of_operands: FxHashSet<_> = job.operands.iter().flat_map(|operand| repeated_names(operand.grammar)).collect();
    let repeated = repeated_names(&blueprint.grammar)
        .into_iter()
        .filter(|name| !of_operands.contains(name) && !job.operands.is_empty());
    let repeated = repeated.map(|name| format!("`{}`", name.local())).sorted().dedup().collect_vec();
    let message = format!(
        "a content model repeats {}, which code generators turn into one list; --shape plain names each child once",
        listed(&repeated, 3)
    );
    let written = printed(job, blueprint);
    Ok(if repeated.is_empty() { written } else { written.with_remark(Diagnostic::new(message)) })
}

fn plain(job: &Job) -> Result<Written> {
    Ok(printed(job, as_it_stands(job, plain::merge(operands_as_xsds(job)?, job)?)))
}

fn plain_and_local(job: &Job) -> Result<Written> {
    let operands = operands_as_xsds(job)?.into_iter().map(plain::with_only_roots_global).collect();
    Ok(printed(job, as_it_stands(job, plain::merge(operands, job)?)))
}

/// Only a union is a merge of its operands. Any other result is its own one operand.
fn operands_as_xsds(job: &Job) -> Result<Vec<Grammar>> {
    let sources = match job.combination {
        Combination::Union => job.operands.iter().map(|operand| operand.grammar).collect(),
        _ => vec![job.given],
    };
    let as_xsd = |source: &Grammar| match is_one_xsd(source) {
        true => Ok(source.clone()),
        false => fitted(job, source).map(plain::as_operand),
    };
    sources.into_iter().map(as_xsd).collect()
}

/// An intersection or a difference has no document that its first operand lacks.
fn first_operand(job: &Job) -> Result<Written> {
    let first = job.operands.first().filter(|first| is_one_xsd(first.grammar));
    let first = first.ok_or_else(|| Error::undecided("the first operand is no XSD"))?;
    Ok(printed(job, Blueprint { is_one_source: true, ..as_it_stands(job, first.grammar.into()) }))
}

fn only_names(job: &Job) -> Result<Written> {
    let advice = (!job.is_narrowed()).then(|| Diagnostic::new("naming the roots with --root may allow a closer XSD"));
    Ok(advice.into_iter().fold(printed(job, open::blueprint(job.given)), Written::with_remark))
}

fn fitted(job: &Job, source: &Grammar) -> Result<Blueprint> {
    let merging = if job.is_minimal { Merging::All } else { Merging::Copies };
    fit::fit(source, job, merging)
}

/// For a grammar that is an XSD already.
fn as_it_stands(job: &Job, mut xsd: Xsd) -> Blueprint {
    let xsi_type = job.settings.xsi_type;
    if !job.is_minimal {
        return as_written::blueprint(xsd, if job.is_narrowed() { Unused::Drop } else { Unused::Keep }, xsi_type);
    }
    minimal::merge_equal_types(&mut xsd, job.settings);
    let sharing = if xsi_type == XsiType::All { Sharing::Groups } else { Sharing::GroupsAndDatatypes };
    Blueprint { sharing, ..as_written::blueprint(xsd, Unused::Drop, xsi_type) }
}

fn printed(job: &Job, blueprint: Blueprint) -> Written {
    let provenance = job.provenance.then(|| Provenance::of(&blueprint.grammar, job.operands));
    let written = print::print(&blueprint, job.operands, provenance.as_ref());
    let roots: FxHashSet<_> = job.given.root_names().into_iter().collect();
    let is_extra = |root: &Element| {
        root.declaration().is_some_and(|own| !own.is_abstract)
            && root.names.as_single().is_some_and(|name| !roots.contains(name))
    };
    match job.is_narrowed() && blueprint.grammar.declared_roots().any(is_extra) {
        true => written.with_remark(Diagnostic::new(
            "XSD cannot mark roots, so a validator also accepts the other global elements as roots",
        )),
        false => written,
    }
}
