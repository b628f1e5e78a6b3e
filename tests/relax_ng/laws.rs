//! Every operation on random RELAX NG, against the reference validator. `PROPTEST_CASES` asks for a longer run.

use fastrand::Rng;
use hedgerow::{Format, Options, Schema, Verdict};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::accepts;
use crate::reference::{Document, Pattern};

fn seeded(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

/// The first pattern from `make` that keeps to section 7. Nothing else may be refused.
fn correct(mut make: impl FnMut() -> Pattern) -> (Pattern, Schema) {
    loop {
        let pattern = make();
        match Schema::parse(&pattern.compact()) {
            Ok(schema) => return (pattern, schema),
            Err(error) => assert!(error.to_string().contains("section 7"), "{error}\n{}", pattern.compact()),
        }
    }
}

/// Two schemas that differ in one place, and documents near both.
fn neighbours(seed: u64) -> ([(Pattern, Schema); 2], Vec<Document>) {
    let rng = &mut Rng::with_seed(seed);
    let first = correct(|| Pattern::random(rng));
    let second = correct(|| first.0.edited(rng));
    let documents = [&first, &second].repeat(20).into_iter().map(|(pattern, _)| pattern.near(rng)).collect();
    ([first, second], documents)
}

fn reread(schema: &Schema, format: Format) -> (Schema, bool) {
    let export = schema.export(format).unwrap();
    (Schema::parse(&export.text()).unwrap_or_else(|error| panic!("{error}\n{}", export.text())), export.is_exact())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn validation_and_inclusion_agree_with_the_reference(seed: u64) {
        let (both, documents) = neighbours(seed);
        for [(wide, wide_schema), (narrow, narrow_schema)] in [[&both[0], &both[1]], [&both[1], &both[0]]] {
            let shown = format!("{}\n{}", wide.compact(), narrow.compact());
            for document in &documents {
                prop_assert_eq!(accepts(wide_schema, &document.xml()), wide.accepts(document), "{}\n{}", shown, document.xml());
            }
            let is_lost = |document: &Document| narrow.accepts(document) && !wide.accepts(document);
            match wide_schema.subsumes(narrow_schema).unwrap() {
                Verdict::Yes => prop_assert!(!documents.iter().any(is_lost), "{}", shown),
                Verdict::No(witness) => prop_assert!(is_lost(&Document::parse(witness.document().as_str())), "{}\n{}", shown, witness),
                Verdict::Undecided(reason) => prop_assert!(false, "{}\n{}", shown, reason),
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn operations_agree_with_the_reference_in_every_format(seed: u64) {
        let ([(a, first), (b, second)], documents) = neighbours(seed);
        type Membership = fn(bool, bool) -> bool;
        let results: [(Schema, Membership); 5] = [
            (first.union(&second).unwrap(), |a, b| a || b),
            (first.intersect(&second).unwrap(), |a, b| a && b),
            (first.difference(&second).unwrap(), |a, b| a && !b),
            (first.complement().unwrap(), |a, _| !a),
            (first.minimize().unwrap(), |a, _| a),
        ];
        for (number, (result, combine)) in results.iter().enumerate() {
            for format in [Format::TGrammar, Format::RelaxNg, Format::RelaxNgCompact] {
                let (written, is_exact) = reread(result, format);
                for document in &documents {
                    let (expected, found) = (combine(a.accepts(document), b.accepts(document)), accepts(&written, &document.xml()));
                    let shown = format!("{number} as {format}\n{}\n{}\n{}", a.compact(), b.compact(), document.xml());
                    prop_assert!(found == expected || (found && !is_exact), "{}", shown);
                }
            }
        }
    }

    #[test]
    fn what_was_read_is_written_exactly(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (pattern, schema) = correct(|| Pattern::random(rng));
        for format in [Format::TGrammar, Format::RelaxNg, Format::RelaxNgCompact] {
            let (written, is_exact) = reread(&schema, format);
            prop_assert!(is_exact && written.equivalent_to(&schema).unwrap().is_yes(), "{}\n{}", format, pattern.compact());
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    /// Pieces of the two samples are dropped, repeated and moved.
    #[test]
    fn damaged_schemas_load_or_get_an_error_with_a_place(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let samples = [("damaged.rnc", include_str!("library.rnc")), ("damaged.rng", include_str!("library.rng"))];
        let (name, text) = samples[rng.usize(..2)];
        let ends: &[char] = if rng.bool() { &['\n'] } else { &[' ', '\n', '"', '>', '{', '\\', ':'] };
        let mut pieces: Vec<&str> = text.split_inclusive(ends).filter(|piece| *piece != " ").collect();
        for _ in 0..rng.usize(1..4) {
            let [from, to] = [(); 2].map(|()| rng.usize(..pieces.len()));
            match rng.u8(..4) {
                0 => _ = pieces.remove(from),
                1 => pieces.insert(to, pieces[from]),
                2 => pieces[to] = pieces[from],
                _ => pieces.swap(from, to),
            }
        }
        match Options::new().parse(name, &pieces.concat()) {
            Ok(schema) => _ = schema.validate_str("<library xmlns='urn:library'><book id='a'/></library>"),
            Err(error) => prop_assert!(error.diagnostic().location().is_some(), "{}\n{}", error, pieces.concat()),
        }
    }
}
