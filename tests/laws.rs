//! Laws of the algebra and of export, on small random grammars, against brute-force enumeration of trees.

mod common;
#[path = "common/ranked.rs"]
mod ranked;
#[path = "common/relax_ng.rs"]
mod relax_ng;

use common::{Grammar, Tree, accepts, grammars, seeded, trees};
use hedgerow::{Format, Relation, Schema, Side, Verdict};
use proptest::prelude::*;
use ranked::ranked;
use relax_ng::RelaxNg;

fn has_members(schema: &Schema, is_member: impl Fn(&Tree) -> bool) -> Result<(), TestCaseError> {
    for tree in trees() {
        prop_assert_eq!(
            accepts(schema, &tree),
            is_member(&tree),
            "{} in\n{}",
            tree,
            schema.export(Format::TGrammar).unwrap().text()
        );
    }
    Ok(())
}

/// As a user has it after saving and opening it.
fn stored(schema: hedgerow::Result<Schema>) -> Schema {
    Schema::parse(&schema.unwrap().export(Format::TGrammar).unwrap().text()).unwrap()
}

fn are_equivalent(a: &Schema, b: &Schema) -> bool {
    a.equivalent_to(b).unwrap().is_yes()
}

fn differs(a: &Grammar, b: &Grammar) -> bool {
    trees().iter().any(|tree| a.accepts(tree) && !b.accepts(tree))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn each_operation_has_the_right_members(a in grammars(true), b in grammars(true)) {
        let (x, y) = (a.schema(), b.schema());
        has_members(&stored(x.union(&y)), |tree| a.accepts(tree) || b.accepts(tree))?;
        has_members(&stored(x.intersect(&y)), |tree| a.accepts(tree) && b.accepts(tree))?;
        has_members(&stored(x.difference(&y)), |tree| a.accepts(tree) && !b.accepts(tree))?;
        has_members(&stored(x.complement()), |tree| !a.accepts(tree))?;
        has_members(&stored(x.determinize()), |tree| a.accepts(tree))?;
    }

    #[test]
    fn de_morgan_holds(a in grammars(true), b in grammars(true)) {
        let (a, b) = (a.schema(), b.schema());
        let (not_a, not_b) = (a.complement()?, b.complement()?);
        prop_assert!(are_equivalent(&a.union(&b)?.complement()?, &not_a.intersect(&not_b)?));
        prop_assert!(are_equivalent(&a.intersect(&b)?.complement()?, &not_a.union(&not_b)?));
        prop_assert!(are_equivalent(&not_a.complement()?, &a));
    }

    #[test]
    fn subsumes_agrees_with_the_textbook_route(a in grammars(true), b in grammars(true), c in grammars(true)) {
        // Unrelated grammars seldom subsume each other, so a union and an intersection are tried too.
        let (x, y, z) = (a.schema(), b.schema(), c.schema());
        for (wide, narrow) in [(x.clone(), y.clone()), (x.union(&z)?, y.intersect(&z)?), (x.union(&z)?, y.difference(&x)?)] {
            let by_the_book = narrow.intersect(&wide.determinize()?.complement()?)?.is_empty()?;
            match wide.subsumes(&narrow)? {
                Verdict::Yes => prop_assert!(by_the_book),
                Verdict::No(witness) => prop_assert!(!by_the_book && accepts(&narrow, witness.document()) && !accepts(&wide, witness.document())),
                Verdict::Undecided(reason) => prop_assert!(false, "{}", reason),
            }
        }
        prop_assert!(!(differs(&b, &a) && x.subsumes(&y)?.is_yes()));
    }

    #[test]
    fn subsumes_agrees_with_the_subset_construction_where_many_rules_compete(large in ranked(20, 160), small in ranked(4, 6)) {
        let thinned = large.thinned(7);
        for (wide, narrow, known) in [(&large, &thinned, Some(true)), (&large, &small, None), (&small, &thinned, None)] {
            let expected = known.or_else(|| wide.includes(narrow));
            let (wide, narrow) = (Schema::parse(&wide.text())?, Schema::parse(&narrow.text())?);
            match wide.subsumes(&narrow)? {
                Verdict::Yes => prop_assert_ne!(expected, Some(false)),
                Verdict::No(witness) => prop_assert!(accepts(&narrow, witness.document()) && !accepts(&wide, witness.document())),
                Verdict::Undecided(reason) => prop_assert!(false, "{}", reason),
            }
        }
    }

    #[test]
    fn a_union_of_many_subsumes_just_what_it_should(operands in prop::collection::vec(grammars(false), 6), other in grammars(true)) {
        let schemas = Vec::from_iter(operands.iter().map(Grammar::schema));
        let (union, fewer) = (stored(schemas[0].union_all(&schemas[1..])), stored(schemas[1].union_all(&schemas[2..])));
        prop_assert!(union.subsumes(&union)?.is_yes() && union.subsumes(&fewer)?.is_yes());
        for (wide, members, narrow) in [(&fewer, &operands[1..], &operands[0]), (&union, &operands[..], &other)] {
            let is_refuted = trees().iter().any(|tree| narrow.accepts(tree) && !members.iter().any(|own| own.accepts(tree)));
            let verdict = wide.subsumes(&narrow.schema())?;
            prop_assert!(matches!(verdict, Verdict::No(_)) || (verdict.is_yes() && !is_refuted));
        }
        has_members(&stored(union.minimize()), |tree| operands.iter().any(|own| own.accepts(tree)))?;
    }

    #[test]
    fn minimize_keeps_the_set_and_is_canonical(a in grammars(true), b in grammars(true)) {
        let (x, y) = (a.schema(), b.schema());
        has_members(&x.minimize()?, |tree| a.accepts(tree))?;
        let minimal = stored(x.minimize());
        has_members(&minimal, |tree| a.accepts(tree))?;
        let states = x.minimal_states()?;
        prop_assert_eq!((minimal.minimal_states()?, minimal.minimize()?.export(Format::TGrammar)?.states()), (states, Some(states)));
        prop_assert_eq!(x.intersect(&y)?.union(&x.difference(&y)?)?.minimal_states()?, states);
        prop_assert_eq!(x.minimize()?.minimize()?.type_count(), x.minimize()?.type_count());
    }

    #[test]
    fn concat_replaces_the_leaves(b in grammars(true)) {
        let outer = Schema::parse("tg 1 root element a { (hole, b?)* } element b { hole? } element hole {}")?;
        let is_inner = |tree: &Tree| b.accepts(tree);
        let is_bare = |tree: &Tree, name: &str| tree.name == name && tree.attribute.is_none() && !tree.has_text;
        let is_b = |tree: &Tree| is_bare(tree, "b") && tree.children.len() <= 1 && tree.children.iter().all(is_inner);
        let spells = |trees: &[Tree]| {
            let mut ends = vec![true];
            for (i, tree) in trees.iter().enumerate() {
                ends.push((ends[i] && is_inner(tree)) || (i > 0 && ends[i - 1] && is_inner(&trees[i - 1]) && is_b(tree)));
            }
            ends[trees.len()]
        };
        has_members(&stored(outer.concat(&b.schema(), &"hole".parse()?)), |tree| is_bare(tree, "a") && spells(&tree.children))?;
    }

    #[test]
    fn an_export_is_exact_or_an_admitted_superset(a in grammars(false), b in grammars(false)) {
        let (x, y) = (a.schema(), b.schema());
        for result in [x.clone(), x.union(&y)?.minimize()?, x.difference(&y)?] {
            let roots: Vec<_> = result.roots().iter().map(|root| root.to_string().parse().unwrap()).collect();
            for format in [Format::Xsd, Format::Dtd].into_iter().filter(|_| !roots.is_empty()) {
                let export = result.clone().with_roots(&roots).export(format)?;
                let read = Schema::parse(&export.text())?.with_roots(&roots);
                prop_assert!(format == Format::Dtd || read.warnings().is_empty(), "{}", export.text());
                prop_assert!(read.subsumes(&result)?.is_yes(), "{}", export.text());
                prop_assert_eq!(result.subsumes(&read)?.is_yes(), export.is_exact(), "{}", export.text());
                for widening in export.widenings() {
                    let document = widening.witness().unwrap().document();
                    prop_assert!(accepts(&read, document) && !accepts(&result, document));
                }
            }
        }
    }

    #[test]
    fn relax_ng_has_just_the_members_when_it_is_exact(a in grammars(true), b in grammars(true)) {
        let (x, y) = (a.schema(), b.schema());
        // Each with whether it has a tree that neither, only `a`, only `b` or both accept.
        let results = [
            (x.clone(), [false, true, false, true]),
            (x.union(&y)?.minimize()?, [false, true, true, true]),
            (x.difference(&y)?, [false, true, false, false]),
        ];
        for (result, table) in results {
            let is_member = |tree: &Tree| table[usize::from(a.accepts(tree)) + 2 * usize::from(b.accepts(tree))];
            let export = result.export(Format::RelaxNg)?;
            let read = RelaxNg::parse(&export.text());
            for tree in trees() {
                let is_right = if is_member(&tree) { read.accepts(&tree) } else { !export.is_exact() || !read.accepts(&tree) };
                prop_assert!(is_right, "{} in\n{}", tree, export.text());
            }
        }
    }

    #[test]
    fn a_report_has_the_relation_and_proves_each_entry(a in grammars(false), b in grammars(false)) {
        let as_xsd = |grammar: &Grammar| Schema::parse(&grammar.schema().export(Format::Xsd).unwrap().text()).unwrap();
        for (old, new) in [(a.schema(), b.schema()), (as_xsd(&a), as_xsd(&b))] {
            let report = old.compare(&new)?;
            prop_assert_ne!(report.relation(), Relation::Undecided);
            prop_assert_eq!(report.is_backward_compatible(), Some(new.subsumes(&old)?.is_yes()));
            prop_assert_eq!(report.is_forward_compatible(), Some(old.subsumes(&new)?.is_yes()));
            for difference in report.differences() {
                let verdicts = [&old, &new].map(|schema| accepts(schema, difference.witness.document()));
                prop_assert_eq!(verdicts, [difference.accepted_by == Side::Old, difference.accepted_by == Side::New]);
            }
        }
    }

    #[test]
    fn samples_are_members(a in grammars(true), seed in 0..100u64) {
        let schema = a.schema();
        let drawn: Vec<_> = schema.samples(seed)?.take(3).collect::<Result<_, _>>()?;
        prop_assert_eq!(drawn.is_empty(), schema.is_empty()?);
        prop_assert!(drawn.iter().all(|document| accepts(&schema, document)));
    }
}
