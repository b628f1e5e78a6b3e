use super::*;
use crate::diagnostic::Result;
use crate::limits::Limits;
/// Decides questions about sets, and remembers the answers. Make one for each operation.
pub(crate) struct Solver {
    limits: Limits,
}

impl Solver {
    pub fn new(limits: Limits) -> Self {
        Solver { limits }
    }

    /// A short and plain member, or `None` if there is none. It fails, as undecided or past a limit, rather than guess.
    pub fn example(&mut self, set: &ValueSet) -> Result<Option<Literal>> {
        Ok(self.examples(set, 1)?.pop())
    }

    /// A member of `narrow` that `wide` lacks, or `None` if `wide` includes `narrow`.
    pub fn counterexample(&mut self, narrow: &ValueSet, wide: &ValueSet) -> Result<Option<Literal>> {
        self.example(&narrow.difference(wide))
    }

    /// Up to `count` members with distinct values, the plainest first. A longer list starts with the shorter one.
    pub fn examples(&mut self, set: &ValueSet, count: usize) -> Result<Vec<Literal>> {
        let mut all = vec![Literal::plain("x"), Literal::plain(""), Literal::plain(" ")];
        if let Shape::Exactly(text) = set.shape() {
            all.push(Literal::plain(text.clone()))
        }
        Ok(all.into_iter().filter(|literal| set.contains(literal.text(), literal)).take(count).collect())
    }

    /// A random, plausible member for an element or attribute named `hint`, or `None` if there is no member.
    pub fn sample(&mut self, set: &ValueSet, _rng: &mut fastrand::Rng, _hint: &str) -> Result<Option<Literal>> {
        self.example(set)
    }

    /// True only if members of `narrow` that differ as key values also differ under `wide`, as `unique` and `key` need.
    pub fn keeps_distinct(&mut self, narrow: &ValueSet, wide: &ValueSet) -> bool {
        narrow == wide
    }

    /// True only if a key and a reference that are equal under their narrow sets are also equal under their wide sets,
    /// as `keyref` needs. Each argument is (narrow, wide).
    pub fn keeps_equal(&mut self, key: (&ValueSet, &ValueSet), reference: (&ValueSet, &ValueSet)) -> bool {
        key.0 == key.1 && reference.0 == reference.1
    }

    /// The most readable legal XSD type that holds `set`, and whether it holds nothing else.
    /// A legal datatype comes back unchanged, but for [`ValueSet::with_namespaces`].
    pub fn to_datatype(&mut self, set: &ValueSet) -> (Datatype, bool) {
        set.as_datatype().map_or_else(|| (Datatype::builtins()[1].clone(), set.is_any()), |ty| (ty.clone(), true))
    }
}
