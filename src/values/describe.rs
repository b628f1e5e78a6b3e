//! Sets, changes and faults in words, for messages and reports.

use itertools::Itertools;

use super::rules::{Fault, Kind};
use super::space::{Primitive, Value, text::split_qname};
use super::span::Span;
use super::{Datatype, Definition, Facet, FacetKind, Literal, Shape, ValueSet};
use crate::wording::{self, counted};
use crate::xml::Prefixes;

/// The most values or types that a phrase names, and the most characters of one.
const MAX_LISTED: usize = 5;
const MAX_QUOTED: usize = 60;

/// A user's string in backquotes, on one line and of bounded length.
pub(super) fn quote(text: &str) -> String {
    if text.is_empty() {
        return "the empty string".into();
    }
    let visible = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    let shown: String = text.chars().take(MAX_QUOTED).map(visible).collect();
    format!("`{shown}{}`", if text.chars().nth(MAX_QUOTED).is_some() { "…" } else { "" })
}

/// "a, b or c", or "a, b, c, d or 7 more".
fn series(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    wording::series(items, conjunction, MAX_LISTED - 1)
}

fn quoted<'a>(facets: impl IntoIterator<Item = &'a Facet>, conjunction: &str) -> String {
    series(facets.into_iter().map(|facet| quote(facet.value.text())), conjunction)
}

fn bare(facet: &Facet) -> &str {
    facet.value.text().trim_ascii()
}

impl ValueSet {
    /// Why `text` is no member, to follow it in a sentence: "is above the maximum 32767".
    pub fn why_not(&self, text: &str, prefixes: &dyn Prefixes) -> String {
        match self.shape() {
            Shape::Blank => "is not white space".into(),
            Shape::Exactly(only) if only.is_empty() => "is not empty".into(),
            Shape::Exactly(only) => format!("is not {}", quote(only)),
            Shape::EqualTo(datatype, literal) if datatype.contains(text, prefixes) => {
                format!("is not the fixed value {}", quote(literal.text()))
            }
            Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => datatype.why_not(text, prefixes),
            // An element with a default value may also be empty, which is not worth a word.
            Shape::Union(parts) => match parts.iter().filter(|&part| *part != ValueSet::empty_string()).exactly_one() {
                Ok(only) => only.why_not(text, prefixes),
                Err(_) => format!("is not {}", self.describe()),
            },
            Shape::Intersection(parts) => {
                parts.iter().find(|part| !part.contains(text, prefixes)).unwrap_or(&parts[0]).why_not(text, prefixes)
            }
            Shape::Difference(kept, _) if !kept.contains(text, prefixes) => kept.why_not(text, prefixes),
            Shape::Difference(_, removed) => format!("is among the excluded values: {}", removed.describe()),
            Shape::Any | Shape::Nothing => "is not allowed".into(),
        }
    }

    /// A short phrase for reports: "`xs:int`", "`Code` (one of 12 values)", "`xs:string` of at most 35 characters".
    pub fn describe(&self) -> String {
        match self.shape() {
            Shape::Any => "any text".into(),
            Shape::Nothing => "no value".into(),
            Shape::Blank => "white space".into(),
            Shape::Exactly(only) => quote(only),
            Shape::Datatype(datatype) => datatype.describe(),
            Shape::EqualTo(datatype, literal) => format!("{} fixed at {}", datatype.title(), quote(literal.text())),
            Shape::Union(parts) => series(parts.iter().map(ValueSet::describe), "or"),
            Shape::Intersection(parts) => parts.iter().map(ValueSet::describe).join(" that is also "),
            Shape::Difference(kept, removed) => format!("{}, except {}", kept.describe(), removed.describe()),
        }
    }

    /// One spelling of each value, in the source's order, if the set is plainly a finite list of values.
    pub fn enumerated(&self) -> Option<Vec<Literal>> {
        let listed = match self.shape() {
            Shape::Any | Shape::Blank => return None,
            Shape::Nothing => Vec::new(),
            Shape::Exactly(only) => vec![Literal::plain(only.clone())],
            Shape::Datatype(datatype) => datatype.enumerated()?,
            Shape::EqualTo(_, literal) => vec![literal.clone()],
            Shape::Union(parts) => parts.iter().map(ValueSet::enumerated).collect::<Option<Vec<_>>>()?.concat(),
            Shape::Intersection(parts) => parts.iter().find_map(ValueSet::enumerated)?,
            Shape::Difference(kept, _) => kept.enumerated()?,
        };
        let members = listed.into_iter().filter(|literal| self.contains(literal.text(), literal));
        Some(members.unique_by(|literal| self.key_value(literal.text(), literal)).collect())
    }
}

impl Datatype {
    fn enumerated(&self) -> Option<Vec<Literal>> {
        match (&self.rules().enumeration, if self.is_union() { self.rules().parts() } else { &[] }) {
            (Some(values), _) => Some(values.values().map(|facet| facet.value.clone()).collect()),
            (None, []) => None,
            (None, members) => Some(members.iter().map(Datatype::enumerated).collect::<Option<Vec<_>>>()?.concat()),
        }
    }

    /// What to call it: its name, or else that of its nearest base that has one.
    pub(super) fn title(&self) -> String {
        match (self.definition(), self.name()) {
            (Definition::Builtin(name), _) => format!("`xs:{name}`"),
            (Definition::Dtd(name), _) => format!("`{name}`"),
            (_, Some(name)) => quote(name.local()),
            (Definition::Restriction { base, .. }, None) => base.title(),
            (Definition::List(item), None) => format!("a list of {}", item.title()),
            (Definition::Union(members), None) => series(members.iter().map(Datatype::title).unique(), "or"),
        }
    }

    fn describe(&self) -> String {
        let is_plain = |step: &&Datatype| step.name().is_none() && step.keyword().is_none() && step.facets().is_empty();
        let outermost = self.steps().find(|step| !is_plain(step)).unwrap_or(self.root());
        match outermost.name() {
            Some(_) if outermost.keyword().is_none() => {
                format!("{} ({})", outermost.title(), self.describe_definition())
            }
            _ => self.describe_definition(),
        }
    }

    fn describe_definition(&self) -> String {
        let flat = self.flatten();
        match flat.enumeration.as_deref() {
            Some([]) => return "no value".into(),
            Some(values) if values.len() <= MAX_LISTED => return quoted(values, "or"),
            Some(values) => return format!("one of {} values", values.len()),
            None => {}
        }
        let mut words = vec![match self.root().definition() {
            Definition::List(item) => format!("a list of {}", item.describe()),
            Definition::Union(members) => series(members.iter().map(Datatype::describe), "or"),
            _ => self.root().title(),
        }];
        if flat.facets.iter().any(|facet| facet.kind.is_length()) {
            words.push(format!("of {}", self.describe_length(self.rules().length)));
        }
        let mut digits = Vec::new();
        let has = |kind| flat.facets.iter().any(|facet| facet.kind == kind);
        for facet in &flat.facets {
            let value = bare(facet);
            match facet.kind {
                FacetKind::MinInclusive => words.push(format!("from {value}")),
                FacetKind::MinExclusive => words.push(format!("above {value}")),
                FacetKind::MaxInclusive if has(FacetKind::MinInclusive) => words.push(format!("to {value}")),
                FacetKind::MaxInclusive => words.push(format!("up to {value}")),
                FacetKind::MaxExclusive => words.push(format!("below {value}")),
                FacetKind::TotalDigits => digits.push(format!("{value} digits")),
                FacetKind::FractionDigits => digits.push(format!("{value} decimals")),
                _ => {}
            }
        }
        words.extend((!digits.is_empty()).then(|| format!("with at most {}", digits.join(" and "))));
        let patterns = flat.patterns.iter().map(|step| quoted(step, "or"));
        words.extend((!flat.patterns.is_empty()).then(|| format!("matching {}", series(patterns, "and"))));
        words.join(" ")
    }

    fn length_unit(&self) -> &'static str {
        match self.rules().kind {
            Kind::List(_) => "item",
            Kind::Atomic(Primitive::HexBinary | Primitive::Base64Binary, _) => "byte",
            _ => "character",
        }
    }

    fn describe_length(&self, Span { min, max }: Span) -> String {
        let unit = self.length_unit();
        match (min, max) {
            _ if min == max => counted(max, unit),
            (_, Span::ENDLESS) => format!("at least {}", counted(min, unit)),
            (0, _) => format!("at most {}", counted(max, unit)),
            _ => format!("{min} to {}", counted(max, unit)),
        }
    }

    pub(super) fn why_not(&self, text: &str, prefixes: &dyn Prefixes) -> String {
        let rules = self.rules();
        let Err(fault) = rules.check(text, prefixes) else { return "is not allowed".into() };
        match fault {
            Fault::Syntax => match (&rules.kind, split_qname(text.trim_ascii())) {
                (Kind::Union(_), _) => format!("is not {}", self.root().describe_definition()),
                (_, Some((prefix, _))) if rules.reads_prefixes => {
                    format!("has the undeclared prefix {}", quote(prefix))
                }
                _ => format!("is not a valid {}", self.root().title()),
            },
            Fault::Item(index) => {
                let word = text.split_ascii_whitespace().nth(index).unwrap_or_default();
                format!("has the item {}, which {}", quote(word), rules.parts()[0].why_not(word, prefixes))
            }
            Fault::Length(length) => {
                let (has, Span { min, max }) = (counted(length, self.length_unit()), rules.length);
                match length < min {
                    _ if min == max => format!("has {has} instead of {min}"),
                    true => format!("has {has}, fewer than the minimum {min}"),
                    false => format!("has {has}, more than the maximum {max}"),
                }
            }
            Fault::Bound(bound) => {
                let limit = bare(&bound.facet);
                let is_comparable =
                    rules.value(text, prefixes).is_some_and(|value| value.compare(&bound.value).is_some());
                match bound.facet.kind {
                    kind if !is_comparable => format!("cannot be compared with {kind} {limit}"),
                    FacetKind::MinInclusive => format!("is below the minimum {limit}"),
                    FacetKind::MaxInclusive => format!("is above the maximum {limit}"),
                    FacetKind::MinExclusive => format!("is not above {limit}"),
                    _ => format!("is not below {limit}"),
                }
            }
            Fault::TotalDigits(most) => format!("has more than {}", counted(most, "digit")),
            Fault::FractionDigits(0) => "is not a whole number".into(),
            Fault::FractionDigits(most) => format!("has more than {} after the point", counted(most, "digit")),
            Fault::Pattern(step) => format!("does not match the pattern {}", quoted(&step.facets, "or")),
            Fault::Enumeration => match self.flatten().enumeration.unwrap_or_default() {
                values if values.is_empty() => "is not allowed, since the type has no value".into(),
                values => format!("is not {}", quoted(&values, "or")),
            },
        }
    }

    /// The differences between two restrictions of one type, or between two lists or unions of one shape.
    fn changes_to(&self, new: &Datatype) -> Option<Vec<String>> {
        let mut changes = match (self.root().definition(), new.root().definition()) {
            (Definition::List(old), Definition::List(new)) => {
                old.changes_or_replacement(new).into_iter().map(|change| format!("for each item, {change}")).collect()
            }
            (Definition::Union(old), Definition::Union(new)) => member_changes(old, new),
            (old, new) if old == new => Vec::new(),
            _ if self.keyword().is_none()
                && self.root().keyword().and(new.root().keyword()).is_some()
                && self.describe() == new.describe() =>
            {
                vec![format!("{} became {}", self.root().title(), new.root().title())]
            }
            _ => return None,
        };
        let (before, after) = (self.flatten(), new.flatten());
        for kind in FacetKind::ALL {
            let [old, new] =
                [&before, &after].map(|flat| flat.facets.iter().rfind(|facet| facet.kind == kind).map(bare));
            changes.extend(change(kind, old.map(String::from), new.map(String::from)));
        }
        let [old_patterns, new_patterns] = [(&before, &after), (&after, &before)].map(|(own, other)| {
            let steps = own.patterns.iter().filter(|step| !other.patterns.contains(step));
            Some(series(steps.map(|step| quoted(step, "or")), "and")).filter(|text| !text.is_empty())
        });
        match (old_patterns, new_patterns) {
            // They differ beyond what is quoted.
            (Some(old), Some(new)) if old == new => changes.push(format!("pattern {old} was changed")),
            (old, new) => changes.extend(change(FacetKind::Pattern, old, new)),
        }
        match (self.live_values(), new.live_values()) {
            (Some(old), Some(new)) => {
                changes.extend([only_in(&old, &new, "removed"), only_in(&new, &old, "added")].into_iter().flatten())
            }
            (None, None) => {}
            _ => return None,
        }
        Some(changes)
    }

    fn live_values(&self) -> Option<indexmap::IndexMap<&Value<'static>, &Facet>> {
        Some(self.rules().live_enumeration()?.collect())
    }

    fn changes_or_replacement(&self, new: &Datatype) -> Vec<String> {
        self.changes_to(new).unwrap_or_else(|| vec![format!("{} became {}", self.describe(), new.describe())])
    }
}

fn change(kind: FacetKind, old: Option<String>, new: Option<String>) -> Option<String> {
    match (old, new) {
        (Some(old), Some(new)) if old != new => Some(format!("{kind} {old} became {new}")),
        (Some(old), None) => Some(format!("{kind} {old} was removed")),
        (None, Some(new)) => Some(format!("{kind} {new} was added")),
        _ => None,
    }
}

type Values<'a> = indexmap::IndexMap<&'a Value<'static>, &'a Facet>;

fn only_in(own: &Values<'_>, other: &Values<'_>, participle: &str) -> Option<String> {
    let facets: Vec<&Facet> =
        own.iter().filter(|(value, _)| !other.contains_key(*value)).map(|(_, facet)| *facet).collect();
    let (noun, verb) = if facets.len() == 1 { ("value", "was") } else { ("values", "were") };
    (!facets.is_empty()).then(|| format!("the {noun} {} {verb} {participle}", quoted(facets, "and")))
}

fn member_changes(old: &[Datatype], new: &[Datatype]) -> Vec<String> {
    let [removed, added] = [(old, new), (new, old)].map(|(own, other)| {
        let is_kept = |member: &Datatype| other.iter().any(|kept| member.same_rules(kept));
        own.iter().filter(|member| !is_kept(member)).collect_vec()
    });
    if removed.len() == added.len() {
        return removed.iter().zip(added).flat_map(|(old, new)| old.changes_or_replacement(new)).collect();
    }
    let removed = removed.iter().map(|member| format!("the member type {} was removed", member.describe()));
    removed.chain(added.iter().map(|member| format!("the member type {} was added", member.describe()))).collect()
}

/// What changed, in a maintainer's terms: "`xs:int` became `xs:short`", "maxLength 35 became 34".
pub(crate) fn describe_change(old: &ValueSet, new: &ValueSet) -> String {
    let changes = match (old.shape(), new.shape()) {
        (Shape::Datatype(old), Shape::Datatype(new)) => old.changes_to(new).unwrap_or_default(),
        (Shape::EqualTo(_, old), Shape::EqualTo(_, new)) if old.text() != new.text() => {
            vec![format!("the fixed value {} became {}", quote(old.text()), quote(new.text()))]
        }
        (Shape::EqualTo(old, value), Shape::Datatype(new)) if old.same_rules(new) => {
            vec![format!("the fixed value {} was removed", quote(value.text()))]
        }
        (Shape::Datatype(old), Shape::EqualTo(new, value)) if old.same_rules(new) => {
            vec![format!("the value was fixed at {}", quote(value.text()))]
        }
        (Shape::Union(before), Shape::Union(after)) if before.len() == after.len() => before
            .iter()
            .zip(after)
            .filter(|(old, new)| old != new)
            .map(|(old, new)| describe_change(old, new))
            .collect(),
        _ => Vec::new(),
    };
    if changes.is_empty() { format!("{} became {}", old.describe(), new.describe()) } else { series(changes, "and") }
}
