//! Questions about schemas.

mod folders;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Schema;
use crate::compare::{self, Components, Coverage, Operand, Report, Verdict};
use crate::diagnostic::Result;
use crate::formats::Format;
use crate::grammar::{Grammar, Type};

impl Schema {
    /// Whether this schema accepts every document that `narrow` accepts. A no comes with a document that it rejects.
    ///
    /// An XSD with named types and no global element stands for the documents that name one in `xsi:type` on their root.
    ///
    /// ```
    /// use hedgerow::{Schema, Verdict};
    ///
    /// let some = Schema::parse("<!ELEMENT list (item+)> <!ELEMENT item EMPTY>")?;
    /// let any = Schema::parse("<!ELEMENT list (item*)> <!ELEMENT item EMPTY>")?;
    /// let Verdict::No(witness) = some.subsumes(&any)? else { unreachable!() };
    /// assert_eq!(witness.document().as_str(), "<list/>\n");
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn subsumes(&self, narrow: &Schema) -> Result<Verdict> {
        let grammars = Schema::alike(&[self, narrow], &mut Vec::new())?;
        let components = Components::of_library(narrow.library_namespaces(), Components::Types);
        let coverage = Coverage { components, extension_points: false };
        compare::subsumes_covering(self.operand(&grammars[0]), narrow.operand(&grammars[1]), &coverage, self.settings)
    }

    /// Whether both accept the same documents. A no comes with a document that only one accepts.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let short = Schema::parse("<!ELEMENT list (item+)> <!ELEMENT item EMPTY>")?;
    /// let long = Schema::parse("<!ELEMENT list (item, item*)> <!ELEMENT item EMPTY>")?;
    /// assert!(short.equivalent_to(&long)?.is_yes());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn equivalent_to(&self, other: &Schema) -> Result<Verdict> {
        let other = Schema { settings: self.settings, ..other.clone() };
        Ok(match self.subsumes(&other)? {
            no @ Verdict::No(_) => no,
            first => match other.subsumes(self)? {
                Verdict::Yes => first,
                second => second,
            },
        })
    }

    /// Every difference between this version and `new`, each with a document that shows it.
    ///
    /// An XSD without global elements stands for its named types, or if it has none for its groups and attributes.
    ///
    /// ```
    /// use hedgerow::{Relation, Schema};
    ///
    /// let old = Schema::parse("<!ELEMENT list (item*)> <!ELEMENT item EMPTY>")?;
    /// let report = old.compare(&Schema::parse("<!ELEMENT list (item+)> <!ELEMENT item EMPTY>")?)?;
    /// assert_eq!(report.relation(), Relation::Narrower);
    /// assert_eq!(report.differences()[0].message, "`item` is now required in `list`");
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn compare(&self, new: &Schema) -> Result<Report> {
        let namespaces = &self.library_namespaces() | &new.library_namespaces();
        let is_rootless =
            |schema: &Schema| schema.root_patterns.is_empty() && schema.grammar.declared_roots().next().is_none();
        match Components::of_library(namespaces, Components::TypesAndBases) {
            Components::None if is_rootless(self) && is_rootless(new) => self.compare_with_types(new),
            components => self.compare_covering(new, components),
        }
    }

    /// As [`Schema::compare`], but every named type, group, attribute group and global attribute counts too, whether
    /// or not a root leads to it. Other schemas may build on those.
    ///
    /// ```
    /// use hedgerow::{Relation, Schema};
    ///
    /// let version = |base| {
    ///     let unused = format!("<simpleType name='Count'><restriction base='{base}'/></simpleType>");
    ///     Schema::parse(&format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='r' type='date'/>{unused}</schema>"))
    /// };
    /// assert_eq!(version("int")?.compare(&version("short")?)?.relation(), Relation::Equivalent);
    /// assert_eq!(version("int")?.compare_with_types(&version("short")?)?.relation(), Relation::Narrower);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn compare_with_types(&self, new: &Schema) -> Result<Report> {
        self.compare_covering(new, Components::All)
    }

    fn compare_covering(&self, new: &Schema, components: Components) -> Result<Report> {
        let mut warnings = [self.warnings(), new.warnings()].concat();
        let grammars = Schema::alike(&[self, new], &mut warnings)?;
        // A stored or computed grammar stands for the documents that were drawn, and a partner's are not among them.
        let is_string = |ty: &Type| ty.is_builtin() && ty.name.as_ref().is_some_and(|name| name.local() == "string");
        let is_whole_xsd =
            |schema: &Schema| schema.format != Format::TGrammar && schema.grammar.types.iter().any(is_string);
        let coverage = Coverage { components, extension_points: is_whole_xsd(self) && is_whole_xsd(new) };
        let mut report =
            compare::compare(self.operand(&grammars[0]), new.operand(&grammars[1]), &coverage, self.settings)?;
        report.warnings = warnings;
        self.name_operations(new, &mut report);
        Ok(report)
    }

    /// Whether it is an XSD that stands for its named types, because it declares no global element beside them.
    pub fn is_type_library(&self) -> bool {
        !self.library_namespaces().is_empty()
    }

    /// The namespaces of the types that it stands for, if it is a library of types.
    fn library_namespaces(&self) -> BTreeSet<Arc<str>> {
        if self.format == Format::Xsd { compare::library_namespaces(&self.grammar) } else { BTreeSet::new() }
    }

    /// Whether no document has the structure and values that it asks for. Keys are not considered.
    ///
    /// ```
    /// assert!(hedgerow::Schema::parse("<!ELEMENT loop (loop)>")?.is_empty()?);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn is_empty(&self) -> Result<bool> {
        compare::is_empty(&self.grammar, self.settings)
    }

    /// `grammar` is this schema's own, or that with namespaces.
    pub(super) fn operand<'a>(&'a self, grammar: &'a Grammar) -> Operand<'a> {
        Operand { grammar, literal: &self.grammar, entities: self.entities.as_deref() }
    }
}
