//! Lists and numbers in the sentences of messages.

use std::fmt::Display;

use itertools::Itertools;

/// "a", "a and b", "a, b and c", and past `most` items "a, b and 7 more".
pub(crate) fn listed(items: impl IntoIterator<Item = impl Display>, most: usize) -> String {
    series(items, "and", most)
}

/// The same with any conjunction. One item too many is shown, since "1 more" would take its room.
pub(crate) fn series(items: impl IntoIterator<Item = impl Display>, conjunction: &str, most: usize) -> String {
    let mut items = items.into_iter().fuse();
    let mut shown = items.by_ref().take(most).map(|item| item.to_string()).collect_vec();
    shown.extend(items.next().map(|next| match items.count() {
        0 => next.to_string(),
        others => format!("{} more", others + 1),
    }));
    match shown.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// "1 digit" or "2 digits".
pub(crate) fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_cut_only_where_that_shortens_it() {
        let lists = [0, 1, 2, 3, 4].map(|length| listed(1..=length, 2));
        assert_eq!(lists, ["", "1", "1 and 2", "1, 2 and 3", "1, 2 and 2 more"]);
    }
}
