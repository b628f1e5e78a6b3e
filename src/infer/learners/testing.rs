//! Samples and expressions over the letters `a` to `z`.

use std::iter::Peekable;
use std::str::Chars;

use itertools::Itertools;

use super::{Expr, Learner, Sample, Symbol, Work};
use crate::infer::summary::{LONG_RUN, NameId, Names, Seen, Sequences};
use crate::limits::Limits;
use crate::regular::{Count, Dfa};

pub(super) fn symbols(word: &str) -> Vec<Symbol> {
    word.bytes().filter(u8::is_ascii_lowercase).map(|letter| usize::from(letter - b'a')).collect()
}

/// Words are separated by spaces, and `-` is the empty one. Each is from a document of its own.
pub(super) fn sample(words: &str) -> Sample {
    let mut sequences = Sequences::default();
    for (document, word) in words.split_whitespace().enumerate() {
        let mut cut = Vec::new();
        for (length, name) in symbols(word).into_iter().map(NameId::new).dedup_with_count() {
            cut.extend(std::iter::repeat_n(name, length.min(LONG_RUN)));
            if length >= LONG_RUN {
                sequences.add_long_run(name, Count::exactly(length as u64));
            }
        }
        sequences.add(&cut, Seen::once_in(document), &Names::default());
    }
    let size = symbols(words).into_iter().max().map_or(0, |last| last + 1);
    Sample::over(&sequences, &(0..size).map(NameId::new).collect_vec())
}

pub(super) fn learned(learner: &dyn Learner, words: &str) -> Expr {
    learner.learn(&sample(words), &mut Work::new(100_000_000)).unwrap()
}

#[track_caller]
pub(super) fn assert_learns(learner: &dyn Learner, words: &str, expected: &str) {
    assert_same_words(&learned(learner, words), expected);
}

#[track_caller]
pub(super) fn assert_same_words(found: &Expr, expected: &str) {
    let automaton = |expr| Dfa::of(expr, &Limits::default()).unwrap();
    assert!(automaton(found) == automaton(&parse(expected)), "found {}, not {expected}", text(found));
}

/// As the papers print it: without commas or outer parentheses.
pub(super) fn text(expr: &Expr) -> String {
    fn print(expr: &Expr, bare: bool) -> String {
        let joined = |separator, bare| {
            expr.parts().map(|part| print(part, bare && matches!(part, Expr::Sequence(_)))).join(separator)
        };
        let inner = match expr {
            Expr::Symbol(symbol) => return char::from(b'a' + *symbol as u8).to_string(),
            Expr::Repeat(body, count) if matches!(**body, Expr::Repeat(..)) => {
                return format!("({}){count}", print(body, true));
            }
            Expr::Repeat(body, count) => return format!("{}{count}", print(body, false)),
            Expr::Choice(_) => joined("|", true),
            Expr::All(_) => joined("&", false),
            _ => joined("", false),
        };
        if bare { inner } else { format!("({inner})") }
    }
    print(expr, true)
}

pub(super) fn parse(text: &str) -> Expr {
    fn choice(rest: &mut Peekable<Chars<'_>>) -> Expr {
        let (mut alternatives, mut items) = (Vec::new(), Vec::<Expr>::new());
        while let Some(next) = rest.next().filter(|&next| next != ')') {
            let item = match next {
                '|' => {
                    alternatives.push(Expr::sequence(std::mem::take(&mut items)));
                    continue;
                }
                '(' => choice(rest),
                '?' => items.pop().unwrap().repeat(Count::OPTIONAL),
                '*' => items.pop().unwrap().repeat(Count::STAR),
                '+' => items.pop().unwrap().repeat(Count::PLUS),
                letter => Expr::Symbol(letter as usize - 'a' as usize),
            };
            items.push(item);
        }
        Expr::choice(alternatives.into_iter().chain([Expr::sequence(items)]))
    }
    choice(&mut text.chars().peekable())
}

/// The content models on which the authors of DTDXtract compare it with other systems, each with some of its words.
pub(super) fn five_models() -> impl Iterator<Item = (&'static str, String)> {
    ["a|b|c|d|e", "(a|b|c|d|e)*", "a*b?c?d?", "(a(bc)+d)*", "(ab?c*d?)*"].into_iter().map(|model| {
        let mut arena = crate::regular::Arena::default();
        let (start, mut random) = (arena.add_plain(&parse(model)), fastrand::Rng::with_seed(1));
        let mut word = |length| {
            let (mut state, mut word) = (start, String::from("-"));
            while word.len() <= length || !arena.is_nullable(state) {
                let Some(&(symbol, next)) = random.choice(&*arena.steps(state)) else { break };
                word += &text(&Expr::Symbol(symbol));
                state = next;
            }
            word
        };
        let long = (0..40).map(|i| word(5 + i % 10)).collect_vec();
        let short = (0..=5).flat_map(|length| std::iter::repeat_n('a'..='e', length).multi_cartesian_product());
        let short = short.map(String::from_iter).filter(|word| arena.accepts(start, symbols(word)));
        (model, short.take(60).map(|word| format!("-{word}")).chain(long).join(" "))
    })
}
