//! The datatype libraries: RELAX NG's own, that of XSD, and that for compatibility with DTDs.

use crate::diagnostic::{Diagnostic, Error, Result};
use crate::formats::rng::XSD_DATATYPES;
use crate::origin::Origin;
use crate::values::{Datatype, Facet, FacetKind, Literal, ValueSet};
use crate::xml::{Prefixes, excerpt};

const DTD_DATATYPES: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

#[derive(Clone, Copy)]
pub(super) struct TypeName<'a> {
    pub library: &'a str,
    pub local: &'a str,
}

pub(super) struct Parameter {
    pub name: String,
    pub value: String,
    pub origin: Origin,
}

impl TypeName<'_> {
    /// That of a `value` that names none.
    pub const TOKEN: TypeName<'static> = TypeName { library: "", local: "token" };

    fn datatype(self) -> Result<Datatype> {
        let (is_known, remedy) = match self.library {
            "" => (
                matches!(self.local, "string" | "token"),
                format!("RELAX NG has only `string` and `token`; the types of XSD are in the library {XSD_DATATYPES}"),
            ),
            XSD_DATATYPES => (self.local != "anySimpleType", "use a built-in type of XSD 1.0".to_owned()),
            DTD_DATATYPES => {
                (matches!(self.local, "ID" | "IDREF" | "IDREFS"), "that library has ID, IDREF and IDREFS".to_owned())
            }
            library => {
                let error = Error::schema(format!("hedgerow does not know the datatype library {}", excerpt(library)));
                return Err(error.note(format!("it knows {XSD_DATATYPES} and {DTD_DATATYPES}")));
            }
        };
        let unknown = || Error::schema(format!("there is no datatype {}", excerpt(self.local))).note(remedy);
        Datatype::builtin(self.local).filter(|_| is_known).ok_or_else(unknown)
    }

    /// The strings of a `value`. The default namespace of `prefixes` is its `ns`.
    pub fn value(self, text: &str, prefixes: &dyn Prefixes, origin: &Origin) -> Result<ValueSet> {
        let base = self.datatype()?;
        let all = ValueSet::from(base.clone());
        let literal = if all.reads_prefixes() { Literal::new(text, prefixes) } else { Literal::plain(text) };
        if !all.contains(text, &literal) {
            let error = Error::schema(format!("the value {} {}", excerpt(text), all.why_not(text, &literal)));
            return Err(error.note("correct the value or its type"));
        }
        Ok(match self.local {
            "boolean" => all.equal_to(&literal),
            "string" if text.is_empty() => ValueSet::empty_string(),
            _ => base
                .restrict(vec![Facet { origin: origin.clone(), ..Facet::of(FacetKind::Enumeration, literal) }])?
                .into(),
        })
    }

    /// The strings of a `data`. All of its parameters must hold, so one that is repeated begins a further restriction.
    pub fn data(self, parameters: Vec<Parameter>, warnings: &mut Vec<Diagnostic>) -> Result<ValueSet> {
        let mut datatype = self.datatype()?;
        let mut steps: Vec<Vec<Facet>> = Vec::new();
        for parameter in parameters {
            let facet = self.facet(parameter)?;
            match steps.last_mut().filter(|step| !step.iter().any(|earlier| say_the_same(earlier.kind, facet.kind))) {
                Some(step) => step.push(facet),
                None => steps.push(vec![facet]),
            }
        }
        for step in steps {
            datatype = datatype.restrict(step)?;
            warnings.extend_from_slice(datatype.warnings());
        }
        Ok(datatype.into())
    }

    fn facet(self, Parameter { name, value, origin }: Parameter) -> Result<Facet> {
        let remedy = match FacetKind::from_name(&name) {
            _ if self.library != XSD_DATATYPES => "only the types of XSD take parameters",
            Some(FacetKind::Enumeration) => "write a choice of values",
            Some(FacetKind::WhiteSpace) => "use the type `string`, `normalizedString` or `token`",
            None => "the parameters are the facets of XSD 1.0, such as `pattern` and `maxLength`",
            Some(kind) => return Ok(Facet { origin, ..Facet::new(kind, &value) }),
        };
        let error = Error::schema(format!("`{}` takes no parameter {}", self.local, excerpt(&name)));
        Err(error.at(origin.location).note(remedy))
    }
}

/// Whether XSD allows only one of the two in a restriction.
fn say_the_same(a: FacetKind, b: FacetKind) -> bool {
    use FacetKind::*;
    a == b || matches!((a.min(b), a.max(b)), (MinInclusive, MinExclusive) | (MaxInclusive, MaxExclusive))
}

/// A library is named by an absolute URI without a fragment, or by the empty string.
pub(super) fn check_library(uri: &str) -> Result<()> {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    let is_absolute = uri.split_once(':').is_some_and(|(scheme, rest)| is_scheme(scheme) && !rest.is_empty());
    let is_escape = |rest: &str| rest.as_bytes().get(..2).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit));
    if uri.is_empty() || (is_absolute && !uri.contains('#') && uri.split('%').skip(1).all(is_escape)) {
        return Ok(());
    }
    let error = Error::schema(format!("the datatype library {} is no absolute URI without a fragment", excerpt(uri)));
    Err(error.note(format!("that of XSD is {XSD_DATATYPES}")))
}
