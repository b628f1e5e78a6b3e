//! What holds of every learner.

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::testing::{sample, symbols};
use super::*;
use crate::regular::Arena;

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    /// Without falling back, so this tests the learners themselves and not the check that follows them.
    #[test]
    fn every_model_is_deterministic_and_accepts_its_words(
        words in prop::collection::vec("(a{1,7}|b|c|d|e|bc){0,5}", 1..6),
        exact_counts: bool,
    ) {
        let used = words.concat().chars().sorted().dedup().collect_vec();
        let letter = |c| (b'a' + used.binary_search(&c).unwrap() as u8) as char;
        let words = words.iter().map(|word| word.chars().map(letter).collect::<String>()).collect_vec();
        let sample = sample(&words.iter().map(|word| format!("-{word}")).join(" "));
        for &method in Method::ALL {
            let settings = Settings { method, exact_counts, tuning: Tuning { ants: 1, ..Tuning::default() }, ..Settings::default() };
            let (model, shortfall) = content_model(&sample, &settings);
            prop_assert!(matches!(shortfall, None | Some(Shortfall::TooLarge)), "{method}: {shortfall:?}");
            prop_assert!(model.fits(Notation::Xsd), "{method}: {model}");
            let mut arena = Arena::default();
            let start = arena.add_plain(&model);
            for word in &words {
                prop_assert!(arena.accepts(start, symbols(word)), "{method}: {model} rejects {word}");
            }
        }
    }
}
