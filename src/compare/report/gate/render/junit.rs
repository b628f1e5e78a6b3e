//! JUnit XML: a suite for each comparison, and a case for each break.

use itertools::Itertools;

use super::entry::{Entry, file_in_checkout};
use super::escape::{markup, visible};
use super::layout::{Layout, Part};
use crate::diagnostic::Location;

/// Lines shown of a longer document.
const MOST_LINES: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Pass,
    Failure,
    /// An accepted or tolerated break.
    Skipped,
    /// A doubt that keeps the gate from passing.
    Error,
}

struct Case<'a> {
    class: String,
    name: String,
    location: Option<&'a Location>,
    outcome: Outcome,
    message: String,
    details: String,
}

pub(super) fn junit(layout: &Layout) -> String {
    let suites = layout.parts.iter().map(|part| (part, cases(part))).collect_vec();
    let all = suites.iter().flat_map(|(_, cases)| cases);
    let mut out =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"hedgerow\"{}>\n", totals(all));
    for (part, cases) in &suites {
        let skipped = cases.iter().filter(|case| case.outcome == Outcome::Skipped).count();
        out += &format!(
            "  <testsuite name=\"{}\"{} skipped=\"{skipped}\">\n",
            attribute(&part.title()),
            totals(cases.iter())
        );
        out.extend(cases.iter().map(case));
        let notes =
            layout.notes().iter().cloned().chain(part.schema_counts()).chain([part.verdict()]).chain(part.advice());
        out +=
            &format!("    <system-out>{}</system-out>\n  </testsuite>\n", notes.map(|note| markup(&note)).join("\n"));
    }
    out + "</testsuites>\n"
}

fn attribute(text: &str) -> String {
    markup(&visible(text))
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case<'a>> + Clone) -> String {
    let [failures, errors] =
        [Outcome::Failure, Outcome::Error].map(|own| cases.clone().filter(|case| case.outcome == own).count());
    format!(" tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\"", cases.count())
}

fn cases<'a>(part: &'a Part) -> Vec<Case<'a>> {
    let plain = |class: &str, name: String, outcome, details| Case {
        class: class.to_owned(),
        message: name.clone(),
        name,
        location: None,
        outcome,
        details,
    };
    let mut cases = part.breaks().map(of_break).collect_vec();
    for change in part.defaults {
        let case = plain("defaults", change.message.clone(), Outcome::Pass, format!("at {}", change.path));
        cases.push(Case { location: change.new.as_ref(), ..case });
    }
    let is_explained = cases.iter().any(|case| case.outcome == Outcome::Failure);
    let outcome = if part.passes == Some(true) { Outcome::Pass } else { Outcome::Error };
    let doubts = part.doubts().iter().join("\n");
    if !is_explained || !doubts.is_empty() {
        let case = plain("hedgerow", format!("{} compatibility", part.requirement), outcome, doubts);
        cases.push(Case { message: part.verdict(), ..case });
    }
    cases
}

fn of_break<'a>(entry: &'a Entry) -> Case<'a> {
    let difference = entry.difference;
    let details = entry.details().into_iter().map(|(label, value)| format!("{label:3}  {}", visible(&value)));
    let document = entry.excerpt(MOST_LINES).0.into_iter().map(|(_, line)| line.to_owned());
    Case {
        class: difference.declaration.as_ref().map_or("hedgerow".to_owned(), ToString::to_string),
        name: format!("{} ({})", difference.message, difference.id),
        location: entry.annotated(),
        outcome: if entry.reason().is_some() { Outcome::Skipped } else { Outcome::Failure },
        message: entry.reason().unwrap_or(&difference.message).to_owned(),
        details: details.chain([String::new()]).chain(document).join("\n"),
    }
}

fn case(case: &Case) -> String {
    let file = case.location.map_or(String::new(), |at| format!(" file=\"{}\"", attribute(&file_in_checkout(at))));
    let start =
        format!("    <testcase classname=\"{}\" name=\"{}\"{file}", attribute(&case.class), attribute(&case.name));
    let (message, details) = (attribute(&case.message), markup(&case.details));
    let inside = match case.outcome {
        Outcome::Pass if details.is_empty() => return start + "/>\n",
        Outcome::Pass => format!("<system-out>{details}</system-out>"),
        Outcome::Failure => format!("<failure message=\"{message}\">{details}</failure>"),
        Outcome::Skipped => format!("<skipped message=\"{message}\"/>"),
        Outcome::Error => format!("<error message=\"{message}\">{details}</error>"),
    };
    format!("{start}>\n      {inside}\n    </testcase>\n")
}
