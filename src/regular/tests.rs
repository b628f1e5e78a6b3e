use std::collections::BTreeSet;

use proptest::prelude::*;

use super::deterministic::Rewritten;
use super::testing::{matches, parse, regexes, seeded, words};
use super::*;
use crate::limits::Limits;

const FEW_STATES: usize = 3_000;

fn shortest_missing<S: Symbol>(narrow: &Regex<S>, wide: &Regex<S>) -> Option<u64> {
    let mut arena = Arena::default();
    let (narrow, wide) = (arena.add_plain(narrow), arena.add_plain(wide));
    let limits = Limits { states: FEW_STATES, ..Limits::default() };
    arena.counterexample(narrow, wide, &limits).unwrap().map(|word| word.len())
}

#[test]
fn large_counts_are_not_unfolded() {
    for (narrow, wide, missing) in [
        ("a{0,99999999}", "a{0,99999998}", Some(99_999_999)),
        ("a{0,99999999}", "a*", None),
        ("a*, b", "a{0,99999999}, b", Some(100_000_001)),
        ("(a, a){0,5000000}", "a{0,10000000}", None),
        ("(a, a){0,5000000}", "a{0,9999999}", Some(10_000_000)),
        ("a{0,6000000}, a{0,6000000}", "a{0,11999999}", Some(12_000_000)),
        ("(a, b){1000000}, c", "(a | b){1000000,2000000}, c", None),
        ("x, a{0,1000000}, b{0,1000000}", "(x, a{0,1000000}, b{1,1000000}) | (x, a{0,1000000})", None),
        ("(a | b){2000000}", "(a | b){1000000,1999999}", Some(2_000_000)),
    ] {
        assert_eq!(shortest_missing(&parse(narrow), &parse(wide)), missing, "{narrow} in {wide}");
    }
}

#[test]
fn large_unordered_groups_are_not_unfolded() {
    let members = |count: Count| (0..40).map(move |i| Regex::Symbol(i).repeat(count));
    let (optional, required) = (Regex::all(members(Count::OPTIONAL)), Regex::all(members(Count::ONCE)));
    let in_order = Regex::sequence(members(Count::OPTIONAL));
    let not_empty = optional.clone().except(Regex::EMPTY);
    assert_eq!(shortest_missing(&in_order, &optional), None);
    assert_eq!(shortest_missing(&optional, &in_order), Some(2));
    assert_eq!(shortest_missing(&required, &in_order), Some(40));
    assert_eq!(shortest_missing(&required, &not_empty), None);
    assert_eq!(
        shortest_missing(&optional, &Regex::choice(members(Count::ONCE)).repeat(Count { min: 0, max: Some(39) })),
        Some(40)
    );
}

#[test]
fn a_wildcard_beside_large_unordered_groups_is_not_unfolded() {
    let mut arena = Arena::default();
    let wides = [40, 39].map(|members| arena.add_plain(&Regex::all((0..members).map(|i| Regex::Symbol(i).optional()))));
    let letters: Vec<_> = (0..41).map(|i| Letter { narrow: 0, ..Letter::same(i) }).collect();
    let question = Question { narrow: arena.any_of([0]), wides: &wides, letters: &letters, goal: Goal::Every };
    let profiles = arena.profiles(&question, &Limits { states: FEW_STATES, ..Limits::default() }).unwrap();
    let profiles: BTreeSet<Vec<usize>> = profiles.iter().map(|profile| Vec::from_iter(&profile.accepted_by)).collect();
    assert_eq!(profiles, BTreeSet::from([vec![], vec![0], vec![0, 1]]));
}

#[test]
fn ambiguity_is_found() {
    for (text, ambiguous) in [
        ("a?, a", true),
        ("a, a?", false),
        ("a{2}, a", false),
        ("a{2,3}, a", true),
        ("(a, b) | (a, c)", true),
        ("(a, b?)*, b", true),
        ("(a, b)*, b", false),
        ("(a*)*", false),
        ("(a, a?){2}", true),
        ("a & b & a", true),
    ] {
        assert_eq!(parse(text).ambiguity().is_some(), ambiguous, "{text}");
    }
}

#[test]
fn rewritten_expressions_read_well() {
    for (text, notation, expected, exact) in [
        ("a*, a", Notation::Xsd, "a+", true),
        ("(a, b, d) | (a, c, d)", Notation::Xsd, "(a, (b | c), d)", true),
        ("(a?, b?, c?) | (a?, b?, x?, c?)", Notation::Xsd, "(a?, b?, x?, c?)", true),
        (
            "(a?, x?, b?, u?) | (a?, y?, b?, v?)",
            Notation::Xsd,
            "(a?, ((x, b?, u?) | (b, (u | v)?) | (y, b?, v?) | u | v)?)",
            true,
        ),
        ("(a{1,500}, b?) | (a{1,500}, c*)", Notation::Xsd, "(a{1,500}, (b | c*))", true),
        ("(a & b & c & d & e) | (a & b & c & d & e? & f)", Notation::Xsd, "(a & b & c & d & e? & f?)", false),
        ("(a | b)*, a, (a | b)", Notation::Xsd, "(a | b)*", false),
        ("a{2,3}", Notation::Dtd, "(a, a, a?)", true),
        ("a{1,500}", Notation::Dtd, "a+", false),
        ("a & b", Notation::Dtd, "((a, b) | (b, a))", true),
    ] {
        let rewritten = parse(text).rewritten_for(notation);
        assert_eq!((rewritten.regex.to_string().as_str(), rewritten.exact), (expected, exact), "{text}");
    }
}

/// Multiplies every count's upper bound, so that laps get skipped.
fn stretched(regex: &Regex<usize>, by: u64) -> Regex<usize> {
    match regex {
        Regex::Repeat(body, count) if !count.is_plain() && !body.has(&|part| !part.as_repeat().1.is_plain()) => {
            body.clone().repeat(Count { min: count.min * by / 2, max: count.max.map(|max| max * by) })
        }
        _ => regex.with_parts(regex.parts().map(|part| stretched(part, by))),
    }
}

/// An `All` of the symbols below `symbols`, or a repeated choice of them.
fn unordered(symbols: usize) -> impl Strategy<Value = Regex<usize>> {
    let count =
        || prop::sample::select(vec![Count::ONCE, Count::OPTIONAL, Count::STAR, Count::PLUS, Count::exactly(2)]);
    let all = prop::collection::vec(count(), symbols)
        .prop_map(|counts| Regex::all(counts.into_iter().enumerate().map(|(i, count)| Regex::Symbol(i).repeat(count))));
    prop_oneof![3 => all, 1 => count().prop_map(move |count| Regex::choice((0..symbols).map(Regex::Symbol)).repeat(count))]
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn derivatives_agree_with_brute_force(regex in regexes(3, 3, true)) {
        let mut arena = Arena::default();
        let expr = arena.add_plain(&regex);
        for word in words(3, 4) {
            prop_assert_eq!(arena.accepts(expr, word.clone()), matches(&regex, &word));
        }
    }

    #[test]
    fn profiles_are_those_of_the_words(narrow in regexes(3, 3, true), wides in prop::collection::vec(regexes(3, 3, true), 0..3)) {
        let mut arena = Arena::default();
        let exprs: Vec<Expr> = wides.iter().map(|wide| arena.add_plain(wide)).collect();
        let question = Question { narrow: arena.add_plain(&narrow), wides: &exprs, letters: &[0, 1, 2].map(Letter::same), goal: Goal::Every };
        let mut found = BTreeSet::new();
        for profile in arena.profiles(&question, &Limits::default()).unwrap() {
            prop_assert!(arena.accepts(question.narrow, profile.word.letters().copied()));
            let accepting: Vec<usize> = (0..exprs.len()).filter(|&i| arena.accepts(exprs[i], profile.word.letters().copied())).collect();
            prop_assert_eq!(&accepting, &Vec::from_iter(&profile.accepted_by));
            found.insert(accepting);
        }
        for word in words(3, 4).iter().filter(|word| matches(&narrow, word)) {
            prop_assert!(found.contains(&(0..wides.len()).filter(|&i| matches(&wides[i], word)).collect::<Vec<_>>()));
        }
    }

    #[test]
    fn sorting_words_changes_no_profile(
        narrow in unordered(3),
        wides in prop::collection::vec(unordered(3), 1..3),
        readings in prop::collection::btree_set((0..3usize, 0..4usize), 3..6),
    ) {
        let mut arena = Arena::default();
        let exprs: Vec<Expr> = wides.iter().map(|wide| arena.add_plain(wide)).collect();
        let letters: Vec<_> = readings.iter().map(|&(narrow, wide)| Letter { narrow, ..Letter::same(wide) }).collect();
        let question = Question { narrow: arena.add_plain(&narrow), wides: &exprs, letters: &letters, goal: Goal::Every };
        let found = arena.profiles(&question, &Limits::default()).unwrap();
        let mut profile = |word: &[usize]| {
            let accepting = (0..exprs.len()).filter(|&i| arena.accepts(exprs[i], word.iter().map(|&own| letters[own].wide[0])));
            let accepting: Vec<usize> = accepting.collect();
            arena.accepts(question.narrow, word.iter().map(|&own| letters[own].narrow)).then_some(accepting)
        };
        for own in &found {
            prop_assert_eq!(profile(&Vec::from_iter(own.word.letters().copied())), Some(Vec::from_iter(&own.accepted_by)));
        }
        for expected in words(letters.len(), 4).iter().filter(|word| word.is_sorted()).filter_map(|word| profile(word)) {
            prop_assert!(found.iter().any(|own| own.accepted_by.iter().eq(expected.iter().copied())));
        }
    }

    #[test]
    fn skipping_laps_changes_no_answer(narrow in regexes(2, 2, true), wide in regexes(2, 2, true), more in 0..3u64) {
        for (narrow, wide) in [(stretched(&narrow, 14), stretched(&wide, 14 + more)), (stretched(&narrow, 15), stretched(&narrow, 14 + more))] {
            let Ok(missing) = Dfa::of(&narrow.clone().except(wide.clone()), &Limits { states: FEW_STATES, ..Limits::default() }) else { continue };
            let mut arena = Arena::default();
            let (narrow, wide) = (arena.add_plain(&narrow), arena.add_plain(&wide));
            match arena.counterexample(narrow, wide, &Limits::default()).unwrap() {
                None => prop_assert!(missing.states.iter().all(|state| !state.accepting)),
                Some(word) => prop_assert!(arena.accepts(narrow, word.letters().copied()) && !arena.accepts(wide, word.letters().copied())),
            }
        }
    }

    #[test]
    fn rewriting_keeps_the_words(regex in regexes(3, 3, true)) {
        let limits = Limits::default();
        let dfa = Dfa::of(&regex, &limits).unwrap();
        for same in [regex.simplified(), regex.reduced()].into_iter().chain(dfa.to_regex(500)) {
            prop_assert_eq!(&Dfa::of(&same, &limits).unwrap(), &dfa, "{} became {}", regex, same);
        }
        for notation in [Notation::Xsd, Notation::Dtd, Notation::Plain] {
            let Rewritten { regex: written, exact } = regex.rewritten_for(notation);
            prop_assert!(written.fits(notation) && shortest_missing(&regex, &written).is_none(), "{} became {}", regex, written);
            prop_assert!(!exact || shortest_missing(&written, &regex).is_none(), "{} became {}", regex, written);
        }
    }
}
