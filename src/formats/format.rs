//! The schema languages, and telling them apart by content.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::{dtd, rng, tg, xsd};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::xml::{Entities, Input, Opening, ReadContext, Source, is_space};

/// A language in which a schema is read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// W3C XML Schema 1.0.
    Xsd,
    /// A document type definition.
    Dtd,
    /// RELAX NG in XML syntax.
    RelaxNg,
    /// hedgerow's own text form, which holds every result exactly.
    TGrammar,
    /// A picture for Graphviz. Output only.
    Dot,
    /// RELAX NG in compact syntax.
    RelaxNgCompact,
    /// The description of a web service, whose documents are its message bodies. Input only.
    Wsdl,
}

const FORMATS: [(Format, &str, &str); 7] = [
    (Format::Xsd, "xsd", "XSD"),
    (Format::Dtd, "dtd", "DTD"),
    (Format::RelaxNg, "rng", "RELAX NG"),
    (Format::TGrammar, "tg", "T-grammar"),
    (Format::Dot, "dot", "DOT"),
    (Format::RelaxNgCompact, "rnc", "compact RELAX NG"),
    (Format::Wsdl, "wsdl", "WSDL"),
];

impl Format {
    /// The usual extension of its files, without the dot. [`FromStr`] reads it back.
    pub fn extension(self) -> &'static str {
        FORMATS[self as usize].1
    }

    /// The format that the extension of `path` stands for, if any.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Format> {
        path.as_ref().extension()?.to_str()?.parse().ok()
    }

    /// The format in which a schema that was read from this one is written, unless another is asked for.
    pub fn written_as(self) -> Format {
        if self == Format::Wsdl { Format::Xsd } else { self }
    }

    pub(crate) fn relax_ng_syntax(self) -> Option<rng::Syntax> {
        match self {
            Format::RelaxNg => Some(rng::Syntax::Xml),
            Format::RelaxNgCompact => Some(rng::Syntax::Compact),
            _ => None,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(FORMATS[*self as usize].2)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Format> {
        let found = FORMATS.iter().find(|(_, extension, _)| extension.eq_ignore_ascii_case(text));
        let unknown = || {
            Error::new(ErrorKind::Usage, format!("`{text}` is not a format"))
                .note("choose xsd, dtd, rng, rnc, tg or dot")
        };
        found.map(|entry| entry.0).ok_or_else(unknown)
    }
}

/// Reads a schema in whichever language it is. A DTD also gives the entities that documents may use.
pub(crate) fn read(source: &Source, context: &mut ReadContext) -> Result<(Grammar, Format, Option<Entities>)> {
    let result = read_by_content(source, context);
    // Whatever else went wrong may come from a missing file.
    context.check_resolved().and(result)
}

fn read_by_content(source: &Source, context: &mut ReadContext) -> Result<(Grammar, Format, Option<Entities>)> {
    let start = after_comments(&source.text);
    if tg::looks_like_tg(&source.text) {
        Ok((tg::read(source, &context.limits)?, Format::TGrammar, None))
    } else if start.starts_with("<!DOCTYPE") || (start.starts_with('<') && !start.starts_with("<!")) {
        let opening = Opening::of_input(Input::Text { name: &source.path, text: &source.text }, context.limits);
        match opening.as_ref().map_or("", |opening| opening.name.namespace()) {
            namespace if namespace.starts_with("http://relaxng.org/ns/structure/") => {
                Ok((rng::read(source, rng::Syntax::Xml, context)?, Format::RelaxNg, None))
            }
            _ => Ok((xsd::read::read(source, context)?, Format::Xsd, None)),
        }
    } else if start.starts_with(['<', '%']) || (start.is_empty() && source.text.contains("<!--")) {
        dtd::read(source, context).map(|(grammar, entities)| (grammar, Format::Dtd, Some(entities)))
    } else if rng::looks_compact(source) {
        Ok((rng::read(source, rng::Syntax::Compact, context)?, Format::RelaxNgCompact, None))
    } else {
        let what = if start.is_empty() {
            "the file is empty"
        } else {
            "this is not an XSD, a DTD, RELAX NG, a WSDL or a T-grammar"
        };
        let error = Error::schema(what).at(source.location(source.text.len() - start.len()));
        Err(error.note("an XSD has the root xs:schema, a DTD begins with a declaration such as <!ELEMENT, compact RELAX NG with a declaration or a pattern, and a T-grammar with its version line"))
    }
}

/// `text` without the white space, comments and processing instructions at its start.
fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_space);
        let mut ends = [("<!--", "-->"), ("<?", "?>")].into_iter();
        match ends.find_map(|(start, end)| text.strip_prefix(start)?.split_once(end)) {
            Some((_, rest)) => text = rest,
            None => return text,
        }
    }
}
