//! SARIF 2.1.0, for code scanning: a result for each break, changed default and doubt.

use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::entry::{Entry, at, file_in_checkout};
use super::escape::visible;
use super::layout::{Layout, Part};
use crate::diagnostic::Location;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) fn sarif(layout: &Layout) -> Value {
    let results = layout.parts.iter().flat_map(results).collect_vec();
    let rules = results.iter().filter_map(|result| result["ruleId"].as_str()).unique().sorted().map(rule).collect_vec();
    let notes = layout.notes().iter().cloned().chain(layout.parts.iter().map(Part::verdict));
    let notes = notes.map(|note| json!({"level": "note", "message": message(&[note])})).collect_vec();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "hedgerow", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "invocations": [{"executionSuccessful": layout.gate.passes().is_some(), "toolExecutionNotifications": notes}],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}

fn rule(id: &str) -> Value {
    let description = match id {
        "default" => "A default value changed, so that documents mean something else".to_owned(),
        "undecided" => "The versions may differ here".to_owned(),
        kind => format!("Breaking change: {kind}"),
    };
    json!({"id": id, "shortDescription": {"text": description}})
}

fn results(part: &Part) -> Vec<Value> {
    let defaults = part.defaults.iter().map(|change| {
        let lines = [change.message.clone(), format!("at {}", at(&change.path, change.places))];
        result("default", "warning", &lines, change.new.as_ref())
    });
    let doubts = part.doubts().into_iter().map(|doubt| {
        let lines = [doubt.message().to_owned()].into_iter().chain(doubt.notes().iter().cloned()).collect_vec();
        result("undecided", "warning", &lines, doubt.location())
    });
    part.breaks().map(of_break).chain(defaults).chain(doubts).collect()
}

fn of_break(entry: &Entry) -> Value {
    let difference = entry.difference;
    let details = entry.details().into_iter().map(|(label, value)| format!("{label} {value}"));
    let lines = [difference.message.clone()].into_iter().chain(details).collect_vec();
    let level = if entry.reason().is_some() { "note" } else { "error" };
    let mut result = result(&difference.kind.to_string(), level, &lines, entry.annotated());
    result["partialFingerprints"] = json!({"hedgerowId/v1": difference.id});
    if let Some(reason) = entry.reason() {
        result["suppressions"] = json!([{"kind": "external", "status": "accepted", "justification": reason}]);
    }
    result["properties"] = json!({"witness": difference.witness.document().as_str()});
    result
}

fn result(rule: &str, level: &str, lines: &[String], location: Option<&Location>) -> Value {
    json!({"ruleId": rule, "level": level, "message": message(lines), "locations": location.map(physical).into_iter().collect_vec()})
}

/// Viewers read `[text](target)` in a message as a link, so the brackets of a would-be link are escaped.
fn message(lines: &[String]) -> Value {
    let text = lines.iter().map(|line| visible(line)).join("\n");
    let escaped = || text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    json!({"text": if text.contains("](") { escaped() } else { text.clone() }})
}

fn physical(at: &Location) -> Value {
    let file = file_in_checkout(at);
    let uri = format!("{}{}", if file.starts_with('/') { "file://" } else { "" }, utf8_percent_encode(&file, RESERVED));
    let region = json!({"startLine": at.line().unwrap_or(1), "startColumn": at.column().unwrap_or(1)});
    json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}})
}
