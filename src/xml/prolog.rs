//! The markup that documents and DTDs share and that carries no content: declaration, comments and instructions.

use super::chars::{excerpt, found, is_space, name_len};
use crate::diagnostic::{Error, Result};

/// Checks the XML declaration that `text` may begin with, and gives its length. That of a DTD may lack the version.
pub(super) fn declaration_len(text: &str, in_dtd: bool) -> Result<usize> {
    let Some(mut rest) = text.strip_prefix("<?xml").filter(|rest| rest.starts_with(|c| is_space(c) || c == '?')) else {
        return Ok(0);
    };
    let is_version = |value: &str| {
        value.strip_prefix("1.").is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
    };
    let is_encoding = |value: &str| {
        value.starts_with(|c: char| c.is_ascii_alphabetic())
            && value.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    };
    let is_well_formed = pseudo_attribute(&mut rest, "version").map_or(in_dtd, is_version)
        && pseudo_attribute(&mut rest, "encoding").is_none_or(is_encoding)
        && pseudo_attribute(&mut rest, "standalone").is_none_or(|value| matches!(value, "yes" | "no"));
    match rest.trim_start_matches(is_space).strip_prefix("?>") {
        Some(rest) if is_well_formed => Ok(text.len() - rest.len()),
        _ => Err(Error::syntax("the XML declaration is malformed")
            .note("write it as <?xml version=\"1.0\" encoding=\"UTF-8\"?>, with the file's own encoding")),
    }
}

/// The encoding that an XML declaration names.
pub(super) fn declared_encoding(declaration: &str) -> Option<&str> {
    let mut rest = declaration.strip_prefix("<?xml")?;
    pseudo_attribute(&mut rest, "version");
    pseudo_attribute(&mut rest, "encoding")
}

fn pseudo_attribute<'a>(text: &mut &'a str, name: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(is_space)?.trim_start_matches(is_space).strip_prefix(name)?;
    let rest = rest.trim_start_matches(is_space).strip_prefix('=')?.trim_start_matches(is_space);
    let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    let (value, rest) = rest[1..].split_once(quote)?;
    *text = rest;
    Some(value)
}

/// `body` is what stands between `<!--` and `-->`.
pub(super) fn check_comment(body: &str) -> Result<()> {
    if body.contains("--") || body.ends_with('-') {
        return Err(Error::syntax("a comment may not contain `--`").note("put a space between the hyphens"));
    }
    Ok(())
}

/// `body` is what stands between `<?` and `?>`. Gives the target.
pub(super) fn check_instruction(body: &str) -> Result<&str> {
    let (target, rest) = body.split_at(name_len(body));
    if target.is_empty() || !(rest.is_empty() || rest.starts_with(is_space)) {
        let message = format!("expected the name of a processing instruction and a space, found {}", found(rest));
        Err(Error::syntax(message))
    } else if target == "xml" {
        Err(Error::syntax("the XML declaration is not at the very start of the file")
            .note("remove what comes before it, even blank lines"))
    } else if target.eq_ignore_ascii_case("xml") {
        Err(Error::syntax(format!("a processing instruction may not be called {}", excerpt(target)))
            .note("the XML declaration is written in lower case"))
    } else {
        Ok(target)
    }
}
