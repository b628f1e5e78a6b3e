//! Damaged WSDL gets an error with a place, and whatever still loads can be used.

use hedgerow::{Format, Schema};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::services::{CALCULATOR, LIBRARY, VERSION_2};

const SAMPLES: [&str; 3] = [LIBRARY, CALCULATOR, VERSION_2];

/// Most edits keep the file well-formed, so that they reach the reader: they move attribute values, attributes and lines.
fn mutated(sample: &str, edits: &[(u8, Index, Index)]) -> String {
    edits.iter().fold(sample.to_owned(), |text, (kind, first, second)| {
        let separator = ["\"", "\"", "\"", " ", "\n", "\n", "\n", "<"][usize::from(kind % 8)];
        let mut pieces: Vec<&str> = text.split(separator).collect();
        let is_value = separator == "\"";
        let place = |index: &Index| (index.index(pieces.len()) | usize::from(is_value)).min(pieces.len() - 1);
        let (from, to) = (place(first), place(second));
        match kind / 8 {
            0 => pieces[to] = "",
            1 if !is_value => pieces.insert(to, pieces[from]),
            2 => pieces.swap(from, to),
            _ => pieces[to] = pieces[from],
        }
        pieces.join(separator)
    })
}

proptest! {
    // PROPTEST_CASES asks for a longer run.
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_service_is_refused_or_works(
        sample in prop::sample::select(&SAMPLES[..]),
        edits in prop::collection::vec((0..32_u8, any::<Index>(), any::<Index>()), 1..4),
    ) {
        let text = mutated(sample, &edits);
        match Schema::parse(&text) {
            Err(error) => prop_assert!(error.diagnostic().location().is_some(), "{error}\n{text}"),
            Ok(service) => {
                let unchanged = service.compare_service(&service).unwrap().unwrap_or_default();
                prop_assert!(unchanged.iter().all(|report| report.differences().is_empty()), "{text}");
                prop_assert!(Schema::parse(sample).unwrap().compare_service(&service).is_ok(), "{text}");
                for document in service.samples(1).unwrap().take(2) {
                    prop_assert!(service.validate_str(document.unwrap().as_str()).unwrap().is_valid(), "{text}");
                }
                prop_assert!(service.export(Format::Xsd).is_ok(), "{text}");
            }
        }
    }
}
