//! Conditional inclusion: the `vc:` attributes, by which one file serves both XSD 1.0 and 1.1.

use crate::diagnostic::{Diagnostic, Error, Result};
use crate::formats::xsd::read::syntax::words;
use crate::formats::xsd::read::tag::Tag;
use crate::values::{Datatype, FacetKind};
use crate::xml::{self, NoPrefixes, Node, NodeId, Prefixes, TagAttribute, XSD_NAMESPACE};

const VERSIONING_NAMESPACE: &str = "http://www.w3.org/2007/XMLSchema-versioning";
const OUR_VERSION: f64 = 1.0;
const MOST_LISTED: usize = 8;

/// What is left out of `schema`, and whether that is all of it.
///
/// Editors mark whole files as XSD 1.1 that have nothing of it. So a file is read in spite of that mark if it
/// `is_wanted`: the user asked for it, or the schema does not load without it.
pub(super) fn apply(schema: Node<'_>, is_wanted: bool, warnings: &mut Vec<Diagnostic>) -> Result<(Vec<NodeId>, bool)> {
    if Tag::of(schema) != Tag::Schema || !schema.file_uses(VERSIONING_NAMESPACE) {
        return Ok((Vec::new(), false));
    }
    if let Some(condition) = unmet(schema)? {
        let outcome = if is_wanted { "it is read as XSD 1.0 all the same" } else { "all of it is left out" };
        let message = format!("this file has {condition}, and hedgerow reads XSD 1.0; {outcome}");
        warnings.push(Diagnostic::new(message).at(schema.location()));
        if !is_wanted {
            return Ok((schema.children().map(Node::id).collect(), true));
        }
    }
    let (left_out, warning) = left_out(schema)?;
    warnings.extend(warning);
    Ok((left_out, false))
}

/// The outermost elements inside `schema` that are not for an XSD 1.0 processor, and a warning that lists them.
fn left_out(schema: Node<'_>) -> Result<(Vec<NodeId>, Option<Diagnostic>)> {
    let (mut found, mut pending) = (Vec::new(), Vec::from_iter(schema.children()));
    while let Some(node) = pending.pop() {
        match unmet(node)? {
            Some(condition) => found.push((node, condition)),
            None if matches!(node.name().local, "appinfo" | "documentation") => {}
            None => pending.extend(node.children()),
        }
    }
    found.sort_by_key(|(node, _)| node.id());
    let warning = found.first().map(|(first, condition)| {
        let message = |what: &str| Diagnostic::new(format!("hedgerow reads XSD 1.0, so it leaves out {what}"));
        if found.len() == 1 {
            return message(&format!("{}, which has {condition}", describe(*first))).at(first.location());
        }
        let rows = found.iter().take(MOST_LISTED).map(|(node, condition)| {
            format!("line {}: {}, which has {condition}", node.location().line().unwrap_or(0), describe(*node))
        });
        let rest = (found.len() > MOST_LISTED).then(|| format!("and {} more", found.len() - MOST_LISTED));
        let head = message(&format!("{} parts of this file", found.len())).at(first.location());
        rows.chain(rest).fold(head, Diagnostic::note)
    });
    Ok((found.iter().map(|(node, _)| node.id()).collect(), warning))
}

fn describe(node: Node<'_>) -> String {
    let name = node.attribute("name").or(node.attribute("ref"));
    format!("`{}`{}", node.name().written, name.map(|name| format!(" {name:?}")).unwrap_or_default())
}

/// A condition on `node` that an XSD 1.0 processor does not meet, as it is written.
fn unmet(node: Node<'_>) -> Result<Option<String>> {
    for attribute in node.attributes().filter(|attribute| attribute.name.namespace == VERSIONING_NAMESPACE) {
        let is_type = |local: &str| local == "anyType" || Datatype::builtin(local).is_some();
        let is_facet = |local: &str| FacetKind::from_name(local).is_some();
        let is_met = match attribute.name.local {
            "minVersion" => version(node, &attribute)? <= OUR_VERSION,
            "maxVersion" => version(node, &attribute)? > OUR_VERSION,
            "typeAvailable" => are_all_known(node, &attribute, is_type)?,
            "typeUnavailable" => !are_all_known(node, &attribute, is_type)?,
            "facetAvailable" => are_all_known(node, &attribute, is_facet)?,
            "facetUnavailable" => !are_all_known(node, &attribute, is_facet)?,
            _ => true,
        };
        if !is_met {
            return Ok(Some(format!("{}={:?}", attribute.name.written, attribute.value)));
        }
    }
    Ok(None)
}

fn version(node: Node<'_>, attribute: &TagAttribute<'_>) -> Result<f64> {
    let is_decimal = Datatype::builtin("decimal").is_some_and(|ty| ty.contains(attribute.value, &NoPrefixes));
    let number = xml::trim(attribute.value).parse().ok().filter(|_| is_decimal);
    number.ok_or_else(|| bad_value(node, attribute, "a version, such as 1.1"))
}

fn are_all_known(node: Node<'_>, attribute: &TagAttribute<'_>, is_known: impl Fn(&str) -> bool) -> Result<bool> {
    words(attribute.value).try_fold(true, |all, word| {
        let name =
            xml::split_qname(word).filter(|(prefix, _)| prefix.is_empty() || node.namespace_of(prefix).is_some());
        let (prefix, local) = name.ok_or_else(|| bad_value(node, attribute, "names whose prefixes are declared"))?;
        Ok(all && node.namespace_of(prefix) == Some(XSD_NAMESPACE) && is_known(local))
    })
}

fn bad_value(node: Node<'_>, attribute: &TagAttribute<'_>, expected: &str) -> Error {
    Error::schema(format!("{:?} is no value for `{}`", attribute.value, attribute.name.written))
        .at(node.location())
        .note(format!("write {expected}"))
}
