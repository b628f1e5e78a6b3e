//! Writing a set of characters in XSD's dialect.

use std::sync::LazyLock;

use regex_syntax::hir::ClassUnicode;

use super::{Expression, xml_chars};

/// The escapes that make a large class short, with their characters.
static ESCAPES: LazyLock<Vec<(&str, ClassUnicode)>> = LazyLock::new(|| {
    let sources = [
        r"\s", r"\d", r"\i", r"\c", r"\w", r"\S", r"\D", r"\I", r"\C", r"\W", r"\p{L}", r"\p{Lu}", r"\p{Ll}", r"\p{N}",
        r"\p{P}",
    ];
    let chars = |source| match Expression::own(source) {
        Expression::Class(class) => class.chars(),
        _ => unreachable!("an escape is a class"),
    };
    sources.into_iter().map(|source| (source, chars(source))).collect()
});

/// The shortest spelling that we know for `chars`, which is not empty, as one atom of a pattern.
pub(crate) fn print_class(chars: &ClassUnicode) -> String {
    let others = minus(&xml_chars(), chars);
    match chars.ranges() {
        [only] if only.len() == 1 => return escape(only.start(), r"\|.?*+(){}[]"),
        _ if others.ranges().is_empty() => return r"[\s\S]".into(),
        _ if ranges(&others) == r"\n\r" => return ".".into(),
        _ => {}
    }
    let mut spellings = vec![format!("[{}]", ranges(chars)), format!("[^{}]", ranges(&others))];
    for (name, named) in ESCAPES.iter() {
        let (extra, missing) = (ranges(&minus(chars, named)), ranges(&minus(named, chars)));
        spellings.push(match (extra.is_empty(), missing.is_empty()) {
            (true, true) => name.to_string(),
            (_, true) => format!("[{name}{extra}]"),
            _ => format!("[{name}{extra}-[{missing}]]"),
        });
        // A double negation is hard to read.
        if !name.ends_with(char::is_uppercase) && minus(named, &others).ranges().is_empty() {
            spellings.push(format!("[^{name}{}]", ranges(&minus(&others, named))));
        }
    }
    spellings.into_iter().min_by_key(String::len).unwrap_or_default()
}

fn minus(kept: &ClassUnicode, removed: &ClassUnicode) -> ClassUnicode {
    let mut rest = kept.clone();
    rest.difference(removed);
    rest
}

fn ranges(chars: &ClassUnicode) -> String {
    const SPECIAL: &str = r"\[]-^";
    let mut text = String::new();
    for range in chars.ranges() {
        let mut members = range.start()..=range.end();
        // libxml2 misreads a range that starts with an escape.
        while let Some(first) = members.next() {
            let spelling = escape(first, SPECIAL);
            text += &spelling;
            if !spelling.starts_with('\\') && members.clone().nth(1).is_some() {
                text += &format!("-{}", escape(range.end(), SPECIAL));
                break;
            }
        }
    }
    text
}

fn escape(c: char, special: &str) -> String {
    match c {
        '\n' => r"\n".into(),
        '\r' => r"\r".into(),
        '\t' => r"\t".into(),
        _ if special.contains(c) => format!(r"\{c}"),
        _ => c.into(),
    }
}
