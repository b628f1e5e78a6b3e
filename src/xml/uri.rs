//! From locations as people write them (URLs, escapes, backslashes, plain spaces) to paths.

use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

/// What a location points at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Target {
    File(PathBuf),
    /// Anything with a scheme other than `file`, or on another host.
    Url(String),
}

impl Target {
    /// The base of a reference, which `xml:base` may have made a URL.
    pub fn of_base(base: &Path) -> Target {
        let is_url = |text: &&str| scheme(text).is_some_and(|scheme| text[scheme.len()..].starts_with("://"));
        base.to_str().filter(is_url).map_or_else(|| Target::File(base.to_owned()), |url| Target::Url(url.to_owned()))
    }

    pub fn file(&self) -> Option<&Path> {
        match self {
            Target::File(path) => Some(path),
            Target::Url(_) => None,
        }
    }

    /// Where `location` leads from this file. A path that ends in a slash stands for a file in that folder.
    pub fn join(&self, location: &str, exists: &dyn Fn(&Path) -> bool) -> Target {
        let slashed = location.replace('\\', "/");
        let scheme = scheme(location);
        let path = match scheme {
            Some(scheme) if scheme.eq_ignore_ascii_case("file") => local_part(&slashed[scheme.len() + 1..]),
            Some(_) => None,
            None => Some(slashed.as_str()).filter(|path| !path.starts_with("//")),
        };
        match (self, path) {
            (_, None) => Target::Url(location.to_owned()),
            (Target::Url(base), Some(path)) if scheme.is_none() => {
                Target::Url(format!("{}{path}", &base[..base.rfind('/').map_or(0, |slash| slash + 1)]))
            }
            (Target::Url(_), Some(path)) => Target::File(existing(Path::new(""), path, exists)),
            (Target::File(base), Some("")) => Target::File(base.clone()),
            (Target::File(base), Some(path)) => Target::File(existing(base, path, exists)),
        }
    }
}

/// A single letter is a Windows drive, not a scheme.
fn scheme(location: &str) -> Option<&str> {
    let scheme = location.split_once(':')?.0;
    let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    (is_scheme && scheme.len() > 1).then_some(scheme)
}

/// The path in what follows `file:`, unless it names another host.
fn local_part(url: &str) -> Option<&str> {
    let has_drive = |path: &str| path.as_bytes().get(1) == Some(&b':');
    let path = match url.strip_prefix("//") {
        Some(rest) if has_drive(rest) => rest,
        Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest)).filter(|path| path.starts_with('/'))?,
        None => url,
    };
    let path = path.strip_prefix('/').filter(|path| cfg!(windows) && has_drive(path)).unwrap_or(path);
    // On Windows, two slashes would begin the name of a host again.
    Some(path).filter(|path| !path.starts_with("//"))
}

/// The first reading of `path` that exists: as a URI has it, then with `%`, `#` and `..` left to the file system.
fn existing(base: &Path, path: &str, exists: &dyn Fn(&Path) -> bool) -> PathBuf {
    let folder = if ends_with_slash(base) { base } else { base.parent().unwrap_or(Path::new("")) };
    let decode = |path| percent_decode_str(path).decode_utf8().ok().filter(|path| !path.starts_with("//"));
    let decoded = folder.join(decode(path).as_deref().unwrap_or(path));
    let mut tidied = tidy(&decoded);
    if ["/", "/.", "/.."].iter().any(|end| path.ends_with(end)) || path == "." || path == ".." {
        tidied.push("");
    }
    if exists(&tidied) {
        return tidied;
    }
    let without_fragment = path.split_once('#').and_then(|(path, _)| decode(path)).map(|path| folder.join(&*path));
    [decoded, folder.join(path)].into_iter().chain(without_fragment).find(|path| exists(path)).unwrap_or(tidied)
}

pub(super) fn ends_with_slash(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().last().is_some_and(|&byte| std::path::is_separator(byte.into()))
}

/// Without `.`, and without `..` where a name precedes it.
pub(super) fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match (component, tidy.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = tidy.pop(),
            _ => tidy.push(component),
        }
    }
    tidy
}

/// A spelling in which `a b.xsd` and `a%20b.xsd` are equal, for comparing identifiers.
pub(super) fn comparable(identifier: &str) -> String {
    percent_decode_str(identifier).decode_utf8_lossy().replace('\\', "/")
}
