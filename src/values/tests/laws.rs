//! The solver against `contains`, on random datatypes and Boolean combinations of them.

use fastrand::Rng;
use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

/// Built-in types that are worth comparing with each other, their facets, values for those, and patterns.
struct Family {
    types: &'static str,
    facets: &'static str,
    values: &'static str,
    patterns: &'static str,
}

const BOUNDS: &str = "minInclusive minExclusive maxInclusive maxExclusive enumeration pattern";
const LENGTHS: &str = "length minLength maxLength enumeration pattern whiteSpace";

#[rustfmt::skip]
const FAMILIES: &[Family] = &[
    Family {
        types: "string normalizedString token NMTOKEN Name NCName language anyURI NMTOKENS",
        facets: LENGTHS,
        values: "a b ab a␣b ␣a a␣␣b 1 12 true a:b é en-US a/b % P1D",
        patterns: r"[a-z]+ a*b? .{2,3} \S+(␣\S+)? \d+ [0-9]{1,2} \s*a\s* [^a]* \i\c* (a|b|␣)* [\w-[b]]+",
    },
    Family {
        types: "decimal decimal integer byte unsignedByte positiveInteger boolean",
        facets: "minInclusive minExclusive maxInclusive maxExclusive enumeration pattern totalDigits fractionDigits",
        values: "0 1 -1 2 9 10 99 100 -10 127 128 0.5 -0.5 0.05 9.99 1.0 +01 -0",
        patterns: r"[0-9]{1,2} -?\d+ \d+\.\d{2} [^+]* 1.* .*0",
    },
    Family {
        types: "float double double decimal",
        facets: BOUNDS,
        values: "0 1 -1 0.1 10 1E1 1e-2 -2.5E2 16777217 1E39 INF -INF NaN",
        patterns: r"[0-9.]+ \dE-?\d [^eE]* -.*",
    },
    Family {
        types: "date date gYear gYearMonth",
        facets: BOUNDS,
        values: "2000-01-01 1999-12-31 2000-01-01Z 2000-01-02+14:00 2000-02-29-05:00 -0001-12-31Z 0001-01-01 2000 2001Z 1999-10:00 2000-01 2000-03+01:00",
        patterns: r"[0-9\-]{4,10} .*Z 2.*",
    },
    Family {
        types: "dateTime time",
        facets: BOUNDS,
        values: "2000-01-01T00:00:00 1999-12-31T24:00:00Z 2000-01-01T14:00:00Z 2000-01-01T09:30:00.5-05:30 12:00:00 00:00:00Z 23:59:59.9 10:00:00+14:00",
        patterns: r".*Z [^.]* [^Z+]{8,19}",
    },
    Family {
        types: "gDay gMonth gMonthDay",
        facets: BOUNDS,
        values: "---01 ---15Z ---31-14:00 --01 --06Z --12+01:00 --02-29 --03-01Z --12-31-10:00",
        patterns: r"[0-9\-]+ .*Z",
    },
    Family {
        types: "duration",
        facets: BOUNDS,
        values: "P0D P1D PT24H P30D P1M P1Y P365D -P1D -P1M PT0.5S -PT1.5S PT90M",
        patterns: r"P\d+D PT\dH P[^T]* -.*",
    },
    Family {
        types: "hexBinary base64Binary QName",
        facets: LENGTHS,
        values: "00 AB ab abcd AAAA QQ== QUI␣= p:ab r:ab xml:a",
        patterns: r"[A-Z]* .{4} p:.*",
    },
];

fn pick(rng: &mut Rng, words: &'static str) -> &'static str {
    rng.choice(words.split(' ').collect_vec()).unwrap()
}

fn random_facet(rng: &mut Rng, family: &Family) -> String {
    let kind = pick(rng, family.facets);
    let values = match kind {
        "pattern" => family.patterns,
        "whiteSpace" => "replace collapse",
        _ if kind.ends_with("ength") || kind.ends_with("Digits") => "0 1 2 3 4",
        _ => family.values,
    };
    let count = if kind == "enumeration" { rng.usize(1..4) } else { 1 };
    (0..count).map(|_| format!(" {kind}={}", pick(rng, values))).collect()
}

pub(super) fn random_datatype(rng: &mut Rng, home: usize, depth: usize) -> String {
    let family = &FAMILIES[if rng.u8(..6) == 0 { rng.usize(..2) } else { home }];
    let mut source = match rng.u8(..10) {
        0 if depth > 0 => format!("list( {} )", random_datatype(rng, home, depth - 1)),
        1 if depth > 0 => {
            format!("union( {} , {} )", random_datatype(rng, home, depth - 1), random_datatype(rng, home, depth - 1))
        }
        _ => pick(rng, family.types).into(),
    };
    if try_datatype(&source).is_err() {
        return random_datatype(rng, home, depth);
    }
    for _ in 0..rng.u8(..5) {
        let family = if source.starts_with("list") && rng.bool() { &FAMILIES[0] } else { family };
        let longer = format!("{source}{}{}", if rng.u8(..4) == 0 { " /" } else { "" }, random_facet(rng, family));
        if try_datatype(&longer).is_ok() {
            source = longer;
        }
    }
    source
}

/// A set, and strings to try on it.
pub(super) fn random_case(seed: u64) -> (String, Vec<String>) {
    let rng = &mut Rng::with_seed(seed);
    let home = rng.usize(..FAMILIES.len() + 3) % FAMILIES.len();
    let mut operands = vec![random_datatype(rng, home, 2)];
    let mut source = operands[0].clone();
    for _ in 0..rng.u8(1..3) {
        operands.push(random_datatype(rng, home, 2));
        let fixed = if rng.u8(..12) == 0 { format!(" == {}", pick(rng, FAMILIES[home].values)) } else { String::new() };
        source += &format!(" {} {}{fixed}", pick(rng, "- - - & |"), operands[operands.len() - 1]);
    }
    let values = FAMILIES[home].values.split(' ').chain(FAMILIES[0].values.split(' '));
    let mut texts = values.map(|word| literal(word).text().to_string()).chain([String::new()]).collect_vec();
    for operand in operands.iter().map(|operand| set(operand)) {
        texts.extend(solver().examples(&operand, 6).unwrap_or_default().iter().map(|member| member.text().to_string()));
    }
    for _ in 0..150 {
        let mut chars = rng.choice(&texts).unwrap().chars().collect_vec();
        let (at, c) = (rng.usize(..=chars.len()), rng.choice("0011234599 \t.-+abZE:".chars().collect_vec()).unwrap());
        match rng.u8(..6) {
            0 | 1 if at < chars.len() => chars[at] = c,
            2 if at < chars.len() => drop(chars.remove(at)),
            3 => chars.extend(pick(rng, "Z +14:00 -14:00 -05:30 +00:00 E1 .0").chars()),
            4 => chars.extend(format!(" {}", rng.choice(&texts).unwrap()).chars()),
            _ => chars.insert(at, c),
        }
        texts.push(chars.into_iter().collect());
    }
    (source, texts)
}

/// Gives whether the set was decided.
pub(super) fn check_solver(source: &str, texts: &[String]) -> bool {
    let set = set(source);
    let member = texts.iter().find(|text| set.contains(text, &Scope));
    let outcomes = [solver().example(&set), Solver::search(&set)];
    for outcome in outcomes.iter().flatten() {
        match outcome {
            Some(example) => assert!(has(&set, example), "{source} lacks {example:?}"),
            None => assert_eq!(member, None, "{source} is called empty"),
        }
    }
    assert!(outcomes.iter().flatten().map(Option::is_some).all_equal(), "{source}: {outcomes:?}");
    // Each string alone tests the translation on both its sides.
    if !set.reads_prefixes() {
        for (text, verdict) in texts.iter().zip(Solver::verdicts(&set, texts)) {
            assert!(verdict.is_none_or(|verdict| verdict == set.contains(text, &Scope)), "{source} on {text:?}");
        }
    }
    outcomes[0].is_ok()
}

/// Gives whether the datatype is exact.
pub(super) fn check_datatype(source: &str, texts: &[String]) -> bool {
    let set = set(source);
    let (datatype, is_exact) = solver().to_datatype(&set);
    assert!(datatype.is_legal(), "{source} gave {}", notation(&datatype));
    for text in texts {
        let (wanted, accepted) = (set.contains(text, &Scope), datatype.contains(text, &Scope));
        assert!(wanted == accepted || (accepted && !is_exact), "{source} gave {} on {text:?}", notation(&datatype));
    }
    is_exact
}

fn config(cases: u32) -> Config {
    Config { cases, failure_persistence: None, rng_seed: RngSeed::Fixed(3), max_shrink_iters: 0, ..Config::default() }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn examples_and_emptiness_agree_with_membership(seed: u64) {
        let (source, texts) = random_case(seed);
        let is_decided = check_solver(&source, &texts);
        prop_assert!(is_decided || source.contains("list(") || source.contains("pattern="), "{source} is undecided");
    }
}

proptest! {
    #![proptest_config(config(20))]

#[test]
fn a_datatype_is_exact_or_wider_as_it_claims(seed: u64) {
        let (source, texts) = random_case(seed);
        check_datatype(&source, &texts);
    }
}
