use super::*;
use crate::limits::Limits;
use crate::xml::{Framing, Input, Parser};

fn summary<'a>(documents: impl IntoIterator<Item = &'a String>) -> Summary {
    let (mut summary, limits) = (Summary::default(), Limits::default());
    for text in documents {
        let input = Input::text("test.xml", text);
        Parser::new(limits).split(input, Framing::default(), &mut |part| summary.read(part, &limits, &|_| {})).unwrap();
    }
    summary
}

fn stored(summary: Summary) -> Summary {
    Summary::from_bytes(&summary.finish().to_bytes(), "test".as_ref()).unwrap()
}

/// Sentences whose phrases nest in every way.
fn treebank(seed: u64, sentences: usize) -> String {
    fn phrase(random: &mut fastrand::Rng, depth: usize) -> String {
        let name = random.char('a'..='h');
        let children: String = (0..random.usize(..=depth.min(4))).map(|_| phrase(random, depth - 1)).collect();
        format!("<{name} n='{}'>{children}</{name}>", random.u8(..20))
    }
    let mut random = fastrand::Rng::with_seed(seed);
    format!("<bank>{}</bank>", (0..sentences).map(|_| phrase(&mut random, 8)).join(""))
}

/// Rows that are nearly all different.
fn table(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut row = || (0..random.usize(..12)).map(|_| format!("<{}/>", random.char('a'..='e'))).join("");
    format!("<table>{}</table>", (0..2_000).map(|_| format!("<row>{}</row>", row())).join(""))
}

#[test]
fn summaries_add_up_in_any_order_even_when_they_coarsen_or_sample() {
    let (banks, tables) = ([0, 1, 2].map(|seed| treebank(seed, 60)), [0, 1, 2, 3].map(table));
    for (documents, coarsens) in [(&banks[..], true), (&tables[..], false)] {
        let whole = summary(documents).finish();
        assert_eq!(whole.level > 0, coarsens);
        assert!(coarsens || whole.facts.iter().any(|facts| !facts.children.is_complete()));
        let apart = documents.iter().rev().map(|document| stored(summary([document])));
        assert!(whole == apart.reduce(Summary::plus).unwrap().finish());
    }
}

#[test]
fn depth_and_length_add_nothing() {
    let nested = |depth| "<a><b>".repeat(depth) + &"</b></a>".repeat(depth);
    assert_eq!(summary([&nested(20)]).facts.len(), summary([&nested(5_000)]).facts.len());
    let long = summary([&format!("<map>{}</map>", "<k/><v/>".repeat(20_000))]);
    assert_eq!(long.facts.iter().map(|facts| facts.children.size()).sum::<usize>(), 0);
}
