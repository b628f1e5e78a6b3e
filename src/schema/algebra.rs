//! Operations from schemas to a schema.

use std::borrow::Cow;

use itertools::Itertools;

use super::Schema;
use super::history::Step;
use crate::automaton::{self, Selection};
use crate::compare::{Settings, settle_keys, unchecked_keys};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::formats::Combination;
use crate::grammar::{Grammar, Key, NamePattern};
use crate::xml::Entities;

impl Schema {
    /// The documents of either schema.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let (acme, globex) = (Schema::open("grammars/acme.xsd")?, Schema::open("grammars/globex.dtd")?);
    /// let merged = acme.union(&globex)?;
    /// assert!(merged.subsumes(&acme)?.is_yes() && merged.subsumes(&globex)?.is_yes());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn union(&self, other: &Schema) -> Result<Schema> {
        self.union_all([other])
    }

    /// The documents of this schema or of any of the others, in time linear in their sizes.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let partners = [Schema::open("grammars/acme.xsd")?, Schema::open("grammars/globex.dtd")?];
    /// let all = Schema::open("grammars/ours.xsd")?.union_all(&partners)?;
    /// assert!(all.subsumes(&partners[1])?.is_yes());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn union_all<'a>(&'a self, others: impl IntoIterator<Item = &'a Schema>) -> Result<Schema> {
        let operands: Vec<&Schema> = std::iter::once(self).chain(others).collect();
        self.combine(Combination::Union, &operands, |grammars| {
            let mut union = Grammar { naming: grammars[0].naming, ..Grammar::default() };
            for grammar in grammars {
                let roots = union.append(grammar.into_owned());
                union.roots.extend(roots);
            }
            Ok((union, Vec::new()))
        })
    }

    /// The documents of both schemas. A key that the result cannot keep exactly gets a [warning](Schema::warnings).
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let few = Schema::parse("<!ELEMENT list (item?)> <!ELEMENT item EMPTY>")?;
    /// let some = Schema::parse("<!ELEMENT list (item+)> <!ELEMENT item EMPTY>")?;
    /// let one = Schema::parse("<!ELEMENT list (item)> <!ELEMENT item EMPTY>")?;
    /// assert!(few.intersect(&some)?.equivalent_to(&one)?.is_yes());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn intersect(&self, other: &Schema) -> Result<Schema> {
        self.combine(Combination::Intersection, &[self, other], |mut grammars| {
            let mut second = grammars.remove(1).into_owned();
            second.rename_keys_apart_from(&grammars[0], Key::is_same_as);
            let mut both = self.select(&grammars[0], &second, Selection::Accepted)?;
            let losses = settle_keys(&mut both, &[&grammars[0], &second], self.settings)?;
            Ok((both, losses))
        })
    }

    /// The documents of this schema that `other` rejects. One that `other` rejects only by a key is left out, and a
    /// warning says where that can be.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let any = Schema::parse("<!ELEMENT list (item*)> <!ELEMENT item EMPTY>")?;
    /// let some = Schema::parse("<!ELEMENT list (item+)> <!ELEMENT item EMPTY>")?;
    /// let none = any.difference(&some)?;
    /// assert!(none.validate_str("<list/>")?.is_valid());
    /// assert!(!none.validate_str("<list><item/></list>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn difference(&self, other: &Schema) -> Result<Schema> {
        self.combine(Combination::Difference, &[self, other], |grammars| {
            let mut rest = self.select(&grammars[0], &grammars[1], Selection::Rejected)?;
            let mut losses = settle_keys(&mut rest, &[&grammars[0]], self.settings)?;
            losses.extend(unchecked_keys(Some(&grammars[0]), &grammars[1], self.settings)?);
            Ok((rest, losses))
        })
    }

    /// All documents that this schema rejects, with the same reservation about keys as [`Schema::difference`].
    ///
    /// ```
    /// let others = hedgerow::Schema::parse("<!ELEMENT item EMPTY>")?.complement()?;
    /// assert!(others.validate_str("<item>text</item>")?.is_valid());
    /// assert!(!others.validate_str("<item/>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn complement(&self) -> Result<Schema> {
        let complement = self.derive(&[self], |grammars| {
            let rest = automaton::complement(&grammars[0], self.xsi_type(), &mut self.workspace())?;
            Ok((rest, unchecked_keys(None, &grammars[0], self.settings)?))
        })?;
        Ok(Schema { root_patterns: Vec::new(), ..complement })
    }

    /// The documents of this schema with each leaf named `at` replaced by any document of `inner`.
    ///
    /// ```
    /// use hedgerow::Schema;
    ///
    /// let envelope = Schema::parse("<!ELEMENT envelope (payload)> <!ELEMENT payload EMPTY>")?;
    /// let letter = Schema::parse("<!ELEMENT letter (#PCDATA)>")?;
    /// let mail = envelope.concat(&letter, &"payload".parse()?)?;
    /// assert!(mail.validate_str("<envelope><letter>Hello</letter></envelope>")?.is_valid());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn concat(&self, inner: &Schema, at: &NamePattern) -> Result<Schema> {
        self.derive(&[self, inner], |grammars| {
            let names = grammars[0].names_matching(std::slice::from_ref(at));
            if !grammars[0]
                .elements
                .iter()
                .any(|element| element.names.as_finite().is_some() && element.names.overlaps(&names))
            {
                let error = Error::new(ErrorKind::Usage, format!("the first schema has no element `{at}`"));
                return Err(error.note("give --at the name of the leaves that are to be replaced"));
            }
            let (result, losses) =
                automaton::concat(&grammars[0], &grammars[1], &names, self.xsi_type(), &mut self.workspace())?;
            Ok((result, if self.settings.ignore_keys { Vec::new() } else { losses }))
        })
    }

    /// The same documents as a bottom-up deterministic automaton, by the subset construction.
    ///
    /// ```
    /// let schema = hedgerow::Schema::open("grammars/acme.xsd")?;
    /// assert!(schema.determinize()?.equivalent_to(&schema)?.is_yes());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn determinize(&self) -> Result<Schema> {
        self.derive(&[self], |grammars| {
            let mut result = automaton::determinize(&grammars[0], self.xsi_type(), &mut self.workspace())?.grammar;
            let losses = settle_keys(&mut result, &[&grammars[0]], self.settings)?;
            Ok((result, losses))
        })
    }

    /// The same documents without dead, unreachable and duplicate types.
    ///
    /// [Exported](Schema::export) as a T-grammar or DOT, the result is the minimal deterministic automaton.
    ///
    /// ```
    /// let schema = hedgerow::Schema::open("grammars/acme.xsd")?;
    /// let twice = schema.union(&schema)?;
    /// assert_eq!(twice.minimize()?.type_count(), schema.minimize()?.type_count());
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn minimize(&self) -> Result<Schema> {
        let minimal = self.derive(&[self], |grammars| {
            let mut space = self.workspace();
            let trimmed = automaton::trimmed(&grammars[0], self.xsi_type(), &mut space)?;
            let merged = automaton::merge_equal_types(trimmed, automaton::Merging::All, self.xsi_type(), &mut space)?;
            Ok((merged, Vec::new()))
        })?;
        Ok(Schema { is_minimal: true, ..minimal }.with_history(Step::Minimized(Box::new(self.given().clone()))))
    }

    fn select(&self, first: &Grammar, second: &Grammar, selection: Selection) -> Result<Grammar> {
        automaton::select(first, second, selection, self.xsi_type(), &mut self.workspace())
    }

    /// The result of `operation`, which gets the grammars in one naming and gives a notice of each key that it lost.
    pub(super) fn derive(
        &self,
        operands: &[&Schema],
        operation: impl FnOnce(Vec<Cow<Grammar>>) -> Result<(Grammar, Vec<Diagnostic>)>,
    ) -> Result<Schema> {
        self.combine(Combination::Other, operands, operation)
    }

    fn combine(
        &self,
        combination: Combination,
        operands: &[&Schema],
        operation: impl FnOnce(Vec<Cow<Grammar>>) -> Result<(Grammar, Vec<Diagnostic>)>,
    ) -> Result<Schema> {
        let mut warnings = Vec::new();
        let (grammar, losses) = operation(Schema::alike(operands, &mut warnings)?)?;
        let lost_keys =
            operands.iter().flat_map(|operand| &operand.lost_keys).chain(&losses).unique().cloned().collect();
        warnings.extend(losses);
        let is_narrowed = operands.iter().all(|operand| !operand.root_patterns.is_empty());
        Ok(Schema {
            warnings,
            inputs: operands.iter().flat_map(|operand| &operand.inputs).unique().cloned().collect(),
            root_patterns: operands
                .iter()
                .filter(|_| is_narrowed)
                .flat_map(|operand| &operand.root_patterns)
                .unique()
                .cloned()
                .collect(),
            entities: operands.iter().filter_map(|operand| operand.entities.clone()).reduce(Entities::joined),
            is_inferred: operands.iter().any(|operand| operand.is_inferred),
            lost_keys,
            ..Schema::new(grammar, self.format, Settings { xsi_type: self.xsi_type(), ..self.settings })
        }
        .with_history(Schema::combining(combination, operands)))
    }
}
