//! Questions about schemas.

use super::Schema;
use crate::automaton::{Automaton, Reading, Smallest};
use crate::compare::{self, Operand, Report, Verdict};
use crate::diagnostic::Result;
use crate::grammar::Grammar;

impl Schema {
    /// Whether this schema accepts every document that `narrow` accepts. A no comes with a document that it rejects.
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
        compare::subsumes(self.operand(&grammars[0]), narrow.operand(&grammars[1]), self.settings)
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
        let grammars = Schema::alike(&[self, new], &mut Vec::new())?;
        compare::compare(self.operand(&grammars[0]), new.operand(&grammars[1]), self.settings)
    }

    /// Whether no document has the structure and values that it asks for. Keys are not considered.
    ///
    /// ```
    /// assert!(hedgerow::Schema::parse("<!ELEMENT loop (loop)>")?.is_empty()?);
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    pub fn is_empty(&self) -> Result<bool> {
        let mut automaton = Automaton::new(&self.grammar, Reading::Drawn(self.settings.xsi_type));
        let smallest = Smallest::find(&mut automaton, &mut self.workspace())?;
        let has_document = self.grammar.roots.iter().any(|&root| smallest.tree(root).is_some());
        Ok(!has_document && smallest.certain().map(|_| true)?)
    }

    /// `grammar` is this schema's own, or that with namespaces.
    pub(super) fn operand<'a>(&'a self, grammar: &'a Grammar) -> Operand<'a> {
        Operand { grammar, literal: &self.grammar, entities: self.entities.as_deref() }
    }
}
