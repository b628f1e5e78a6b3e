//! The schema languages, and telling them apart by content.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::{dtd, rng, tg, wsdl, xsd};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::limits::Limits;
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

/// A schema as it was read.
pub(crate) struct Loaded {
    pub grammar: Grammar,
    pub format: Format,
    /// Those of a DTD, which documents may use.
    pub entities: Option<Entities>,
    /// That of a WSDL.
    pub service: Option<wsdl::Service>,
}

/// Reads a schema in whichever language it is.
pub(crate) fn load(source: &Source, context: &mut ReadContext) -> Result<Loaded> {
    let format = detect(source, context.limits)?;
    let (mut entities, mut service) = (None, None);
    let grammar = match (format, format.relax_ng_syntax()) {
        (_, Some(syntax)) => rng::read(source, syntax, context),
        (Format::TGrammar, _) => tg::read(source, &context.limits),
        (Format::Dtd, _) => dtd::read(source, context).map(|(grammar, own)| {
            entities = Some(own);
            grammar
        }),
        (Format::Wsdl, _) => wsdl::read(source, context).map(|(grammar, own)| {
            service = Some(own);
            grammar
        }),
        _ => xsd::read::read(source, context),
    };
    // Whatever else went wrong may come from a missing file.
    context.check_resolved()?;
    if !context.companions.is_empty() && !matches!(format, Format::Xsd | Format::Wsdl) {
        let message = format!("--with adds only to an XSD or a WSDL, so {} is read alone", source.path.display());
        context.warn(Diagnostic::new(message));
    }
    Ok(Loaded { grammar: grammar?, format, entities, service })
}

fn detect(source: &Source, limits: Limits) -> Result<Format> {
    let start = after_comments(&source.text);
    if tg::looks_like_tg(&source.text) {
        Ok(Format::TGrammar)
    } else if start.starts_with("<!DOCTYPE") || (start.starts_with('<') && !start.starts_with("<!")) {
        let opening = Opening::of_input(Input::Text { name: &source.path, text: &source.text }, limits);
        Ok(match opening.as_ref().map_or("", |opening| opening.name.namespace()) {
            namespace if namespace.starts_with("http://relaxng.org/ns/structure/") => Format::RelaxNg,
            namespace if wsdl::is_namespace(namespace) => Format::Wsdl,
            // The XSD reader says what is wrong with any other XML.
            _ => Format::Xsd,
        })
    } else if start.starts_with(['<', '%']) || (start.is_empty() && source.text.contains("<!--")) {
        Ok(Format::Dtd)
    } else if rng::looks_compact(source) {
        Ok(Format::RelaxNgCompact)
    } else {
        let what = match start {
            "" => "the file is empty",
            _ => "this is not an XSD, a DTD, RELAX NG, a WSDL or a T-grammar",
        };
        Err(Error::schema(what).at(source.location(source.text.len() - start.len())).note(
            "an XSD has the root xs:schema, a DTD begins with a declaration such as <!ELEMENT, compact RELAX NG with a \
             declaration or a pattern, and a T-grammar with its version line",
        ))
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
