//! Summaries that are stored and merged.

use std::io::Read;

use hedgerow::{ErrorKind, Format, Inference, Summary};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{Desk, gzip};

/// Documents with rare children, words and attributes, of which many are copies.
fn corpus(count: usize, seed: u64) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(seed);
    let line = |random: &mut fastrand::Rng| {
        let kind = ["buy", "sell", "sell", "void"][random.usize(..4).min(random.usize(..9))];
        let note = if random.u8(..30) == 0 { format!("<note n{}='x'/>", random.u8(..9)) } else { String::new() };
        format!("<line kind='{kind}'><qty>{}</qty>{note}</line>", random.u8(..3))
    };
    let document =
        |_| format!("<order>{}</order>", (0..random.u8(1..4)).map(|_| line(&mut random)).collect::<String>());
    (0..count).map(document).collect()
}

fn summary_of<'a>(documents: impl IntoIterator<Item = &'a String>) -> Summary {
    let mut summary = Summary::new();
    documents.into_iter().for_each(|document| summary.add_text("document", document).unwrap());
    summary
}

proptest! {
    #![proptest_config(Config { cases: 16, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_split_merged_in_any_order_gives_the_summary_of_one_pass(count in 1..400_usize, parts in 1..7_usize, seed: u64) {
        let (documents, mut random) = (corpus(count, seed), fastrand::Rng::with_seed(seed));
        let mut shares = vec![Vec::new(); parts];
        documents.iter().rev().for_each(|document| shares[random.usize(..parts)].push(document));
        let mut pending: Vec<Vec<u8>> = shares.into_iter().map(|share| summary_of(share).to_bytes()).collect();
        while pending.len() > 1 {
            let [mut a, b] = [(); 2].map(|()| Summary::from_bytes(&pending.remove(random.usize(..pending.len()))).unwrap());
            a.merge(b);
            pending.push(a.to_bytes());
        }
        let mut whole = Summary::new();
        let records = hedgerow::Documents::new().text("all", documents.join("\n")).records(true);
        Inference::new().summarize(&records, &mut whole).unwrap();
        prop_assert!(pending[0] == whole.to_bytes());

        let merged = Summary::from_bytes(&pending[0]).unwrap();
        prop_assert_eq!(merged.documents(), count as u64);
        let [merged, direct] = [merged.infer(), Inference::new().infer_strs(&documents)].map(Result::unwrap);
        prop_assert_eq!(merged.export(Format::Xsd).unwrap().text(), direct.export(Format::Xsd).unwrap().text());
    }
}

#[test]
fn a_bad_document_leaves_no_trace() {
    let mut summary = Summary::new();
    summary.add_bytes("latin", b"<?xml version='1.0' encoding='ISO-8859-1'?><r>\xE9</r>").unwrap();
    summary.add_bytes("packed", &gzip("<r/>")).unwrap();
    let before = summary.to_bytes();
    let error = summary.add_text("row 7", "<r><new/><cut></r>").unwrap_err();
    assert!(error.kind() == ErrorKind::Syntax && error.to_string().contains("row 7:1"), "{error}");
    assert!(summary.to_bytes() == before && summary.documents() == 2);
    assert_eq!(Summary::from_bytes(&Summary::new().to_bytes()).unwrap().infer().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn damage_is_refused() {
    let bytes = summary_of(&corpus(20, 1)).to_bytes();
    for length in 0..bytes.len() {
        assert!(Summary::from_bytes(&bytes[..length]).is_err(), "cut at {length}");
        let mut changed = bytes.clone();
        changed[length] ^= 0x10;
        // A few bits of gzip, such as its time stamp, say nothing.
        assert!(Summary::from_bytes(&changed).map_or(true, |read| read.to_bytes() == bytes), "changed at {length}");
    }
    assert!(Summary::from_bytes(&[&bytes[..], b"x"].concat()).is_err());
    assert!(Summary::from_bytes(b"hedgerow summary 2\n").unwrap_err().to_string().contains("version 2"));
}

#[test]
fn no_edit_under_a_right_checksum_makes_inference_panic() {
    const OPENING: &[u8] = b"hedgerow summary 1\n";
    let long = format!("<order>{}</order>", "<a/><b/>".repeat(600));
    let (bytes, mut json) = (summary_of(corpus(2, 1).iter().chain([&long])).to_bytes(), Vec::new());
    flate2::read::GzDecoder::new(&bytes[OPENING.len()..]).read_to_end(&mut json).unwrap();
    let mut refused = 0;
    for place in (0..json.len()).filter(|&place| json[place].is_ascii_digit()) {
        let mut edited = json.clone();
        edited[place] = if json[place] == b'0' { b'1' } else { b'0' };
        match Summary::from_bytes(&[OPENING, &gzip(edited)].concat()) {
            Ok(summary) => _ = Inference::new().minimize(false).infer_summary(&summary).unwrap(),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 50, "{refused}");
}

/// Later releases must open it, and still merge it as if its documents were at hand.
#[test]
fn version_1_stays_readable() {
    let fixture = |name: &str| format!("{}/tests/documents/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
    let mut fresh = Summary::new();
    let documents = hedgerow::Documents::new().paths([fixture("version-1.xml")]).records(true);
    Inference::new().summarize(&documents, &mut fresh).unwrap();
    assert!(Summary::open(fixture("version-1.summary")).unwrap().to_bytes() == fresh.to_bytes());
}

#[test]
fn the_command_keeps_a_running_summary() {
    let desk = Desk::new(&[("may/a.xml", "<r><a>1</a></r>"), ("june/b.xml", "<r><b/><a>2.5</a></r>")]);
    let whole = desk.run("infer may june", 0).out;
    desk.run("infer may --save-summary all.summary", 0);
    desk.run("infer june --summary all.summary --save-summary all.summary -o none/s.xsd", 2);
    assert_eq!(desk.run("infer june --summary all.summary --save-summary all.summary", 0).out, whole);
    assert_eq!(desk.run("infer --summary all.summary", 0).out, whole);
    assert_eq!(Summary::open(desk.path("all.summary")).unwrap().documents(), 2);
    desk.expect("infer --summary may/a.xml", 2, &["is not a summary"]);
}
