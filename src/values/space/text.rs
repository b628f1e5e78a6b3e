//! White space, and the syntax of names, URIs and binary data.

use std::borrow::Cow;
use std::sync::LazyLock;

use itertools::Itertools;

use crate::values::pattern::{Pattern, is_name_char, is_name_start};

/// The `whiteSpace` facet. Each mode includes the work of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum WhiteSpace {
    Preserve,
    Replace,
    Collapse,
}

impl WhiteSpace {
    pub fn from_name(name: &str) -> Option<Self> {
        [WhiteSpace::Preserve, WhiteSpace::Replace, WhiteSpace::Collapse].into_iter().find(|mode| mode.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            WhiteSpace::Preserve => "preserve",
            WhiteSpace::Replace => "replace",
            WhiteSpace::Collapse => "collapse",
        }
    }

    #[inline]
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        // No character of XML but white space is at or below the space.
        match self {
            WhiteSpace::Replace if text.bytes().any(|byte| byte < b' ') => text.replace(['\t', '\n', '\r'], " ").into(),
            WhiteSpace::Collapse if text.bytes().any(|byte| byte <= b' ') => {
                let text = text.trim_ascii();
                let is_collapsed = !text.bytes().any(|byte| byte < b' ') && !text.contains("  ");
                if is_collapsed { text.into() } else { text.split_ascii_whitespace().join(" ").into() }
            }
            _ => text.into(),
        }
    }
}

pub(crate) fn is_nmtoken(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_char)
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_char)
}

pub(crate) fn is_ncname(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(|c| c != ':' && is_name_char(c))
}

pub(crate) fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        (1..=8).contains(&part.len())
            && part.bytes().all(|byte| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit()))
    })
}

/// The prefix, which may be empty, and the local part.
pub(crate) fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => {
            (prefix != "xmlns" && is_ncname(prefix) && is_ncname(local)).then_some((prefix, local))
        }
        None => is_ncname(text).then_some(("", text)),
    }
}

pub(crate) fn hex_digits(text: &str) -> Option<Cow<'_, str>> {
    if !text.len().is_multiple_of(2) || !text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    let is_upper = !text.bytes().any(|byte| byte.is_ascii_lowercase());
    Some(if is_upper { text.into() } else { text.to_ascii_uppercase().into() })
}

/// The digits that may stand before one `=` and before two, which leave no bit unused.
pub(crate) const BASE64_ENDINGS: [&str; 2] = ["AEIMQUYcgkosw048", "AQgw"];

pub(crate) fn base64_digits(text: &str) -> Option<Cow<'_, str>> {
    let digits: Cow<str> = if text.contains(' ') { text.replace(' ', "").into() } else { text.into() };
    let data = digits.trim_end_matches('=');
    let ends_well = match digits.len() - data.len() {
        0 => true,
        padding @ (1 | 2) => data.ends_with(|c| BASE64_ENDINGS[padding - 1].contains(c)),
        _ => false,
    };
    let is_data = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'+' || byte == b'/';
    (ends_well && digits.len().is_multiple_of(4) && data.bytes().all(is_data)).then_some(digits)
}

/// URI references by RFC 2396 and RFC 2732, where any character that XLink would escape counts as escaped.
pub(crate) static URI: LazyLock<Pattern> = LazyLock::new(|| {
    let except = |excluded: &str| format!("([^%#{excluded}]|%[0-9A-Fa-f]{{2}})");
    let (any, path) = (except(""), except(r"?\[\]"));
    let (segment, first_segment) = (except(r"?\[\]/"), except(r"?\[\]/:"));
    let (user, opaque) = (except(r"?\[\]/@"), except("/"));
    let group = "[0-9A-Fa-f]{1,4}";
    let octet = "([01]?[0-9]{1,2}|2[0-4][0-9]|25[0-5])";
    let last_two = format!(r"({group}:{group}|{octet}(\.{octet}){{3}})");
    let up_to =
        |count: usize| if count == 0 { String::new() } else { format!("(({group}:){{0,{}}}{group})?", count - 1) };
    let shortened = (0..=5).map(|after| format!("{}::({group}:){{{after}}}{last_two}", up_to(5 - after))).join("|");
    let address = format!("({group}:){{6}}{last_two}|{shortened}|{}::{group}|{}::", up_to(6), up_to(7));
    let port = "0*([0-5]?[0-9]{1,4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5])";
    let fragment = format!("(#{any}*)?");
    let tail = format!(r"(\?{any}*)?{fragment}");
    let host = format!(r"({user}*@)?\[({address})\](:({port})?)?(/{path}*)?");
    let rooted = format!(r"(/({segment}{path}*)?|//({path}+|{host})){tail}|//(\?{any}*{fragment}|#{any}*)");
    let scheme = r"[A-Za-z][A-Za-z0-9+.\-]*:";
    Pattern::own(&format!(
        "({scheme})?({rooted})|{scheme}{opaque}{any}*{fragment}|({first_segment}+(/{path}*)?)?{tail}"
    ))
});

pub(crate) fn is_uri(text: &str) -> bool {
    // Without these characters only the scheme and an empty authority can be wrong.
    let (body, fragment) = text.split_once('#').unwrap_or((text, ""));
    if fragment.contains('#') || text.bytes().any(|byte| matches!(byte, b'%' | b'[' | b']')) {
        return URI.matches(text);
    }
    match body.find([':', '/', '?']).map(|at| body.split_at(at)) {
        Some((scheme, rest)) if rest.starts_with(':') => {
            scheme.starts_with(|c: char| c.is_ascii_alphabetic())
                && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.'))
                && rest != ":"
                && &text[scheme.len()..] != "://"
        }
        _ => text != "//",
    }
}
