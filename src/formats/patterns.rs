//! Respelling the patterns that XSD allows and some validators refuse. Each keeps its strings.

use std::borrow::Cow;

/// The blocks that hold no character.
const SURROGATES: [&str; 3] = ["{IsHighSurrogates}", "{IsHighPrivateUseSurrogates}", "{IsLowSurrogates}"];

/// XSD lets a hyphen stand for itself at either end of a character class, and Jing does not.
pub(super) fn with_escaped_hyphens(pattern: &str) -> String {
    let (mut out, mut chars, mut classes, mut is_first) = (String::new(), pattern.chars(), 0_usize, false);
    while let Some(c) = chars.next() {
        let is_last = chars.as_str().starts_with(']') || chars.as_str().starts_with("-[");
        out.extend((c == '-' && classes > 0 && (is_first || is_last)).then_some('\\'));
        out.push(c);
        is_first = c == '[';
        match c {
            '\\' => out.extend(chars.next()),
            '[' => {
                classes += 1;
                out.extend(chars.as_str().starts_with('^').then(|| chars.next()).flatten());
            }
            ']' => classes = classes.saturating_sub(1),
            _ => {}
        }
    }
    out
}

/// Neither Jing nor Xerces knows the blocks of surrogates.
pub(super) fn without_surrogates(pattern: &str) -> Cow<'_, str> {
    if !SURROGATES.iter().any(|block| pattern.contains(block)) {
        return pattern.into();
    }
    // For each open class, where its members begin in `out`.
    let (mut out, mut chars, mut classes) = (String::new(), pattern.chars(), Vec::new());
    while let Some(c) = chars.next() {
        let escaped = if c == '\\' { chars.next() } else { None };
        let after_block = SURROGATES.iter().find_map(|block| chars.as_str().strip_prefix(block));
        if let (Some(kind @ ('p' | 'P')), Some(rest)) = (escaped, after_block) {
            chars = rest.chars();
            let is_last = rest.starts_with(']') || rest.starts_with("-[");
            match (kind, classes.last().map(|&start| &out[start..])) {
                ('P', None) => out.push_str(r"[\s\S]"),
                ('P', Some(_)) => out.push_str(r"\s\S"),
                (_, None) => out.push_str(r"[^\s\S]"),
                // A class needs a member, so "none" becomes "not all", and "not none" becomes "all".
                (_, Some("")) if is_last => out.push_str(r"^\s\S"),
                (_, Some("^")) if is_last => out.replace_range(out.len() - 1.., r"\s\S"),
                _ => {}
            }
            continue;
        }
        out.extend([c].into_iter().chain(escaped));
        match c {
            '[' => classes.push(out.len()),
            ']' => _ = classes.pop(),
            _ => {}
        }
    }
    out.into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn blocks_of_surrogates_are_spelled_as_what_they_hold() {
        let cases = [
            (r"a\p{B}?\P{B}", r"a[^\s\S]?[\s\S]"),
            (r"[a\p{B}][\p{B}\[][\P{B}]", r"[a][\[][\s\S]"),
            (r"[\p{B}\p{B}][^\p{B}-[a]]", r"[^\s\S][\s\S-[a]]"),
            (r"\p{IsGreek}\p{B}", r"\p{IsGreek}[^\s\S]"),
        ];
        for (pattern, expected) in cases {
            assert_eq!(super::without_surrogates(&pattern.replace("{B}", "{IsLowSurrogates}")), expected);
        }
    }
}
