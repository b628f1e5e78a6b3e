//! Breaks rules into lines: a list stays on one line if it fits, and is otherwise indented between its brackets.

use std::sync::Arc;

use crate::xml;

const WIDTH: usize = 100;
/// Deeper lists are indented no further, so that the size of the output stays linear.
const MOST_INDENTED: usize = 60;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Phrase {
    Text(String),
    Row(Vec<Phrase>),
    List(Box<List>),
    /// With `///` lines before it.
    Documented(Arc<str>, Box<Phrase>),
    /// One that is settled only when all rules are known, by its number.
    Shared(usize),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct List {
    /// Both are empty, or neither.
    pub brackets: [&'static str; 2],
    /// The `//!` lines at its start.
    pub documentation: Option<Arc<str>>,
    pub items: Vec<Phrase>,
    /// A space or a new line follows it.
    pub separator: &'static str,
    /// Whether each item gets a line of its own once they do not fit on one.
    pub is_tall: bool,
}

impl<T: Into<String>> From<T> for Phrase {
    fn from(text: T) -> Self {
        Phrase::Text(text.into())
    }
}

impl List {
    pub fn new(brackets: [&'static str; 2], separator: &'static str, items: Vec<Phrase>) -> Self {
        List { brackets, separator, items, ..List::default() }
    }

    pub fn phrase(self) -> Phrase {
        Phrase::List(Box::new(self))
    }

    fn padding(&self) -> &'static str {
        if self.brackets[0] == "{" && !self.items.is_empty() { " " } else { "" }
    }
}

impl Phrase {
    pub fn documented(self, documentation: &Option<Arc<str>>) -> Phrase {
        match documentation {
            Some(text) => Phrase::Documented(text.clone(), Box::new(self)),
            None => self,
        }
    }

    /// What is left of `room` after this, if it fits on one line.
    pub fn fit(&self, room: usize, shared: &[Phrase]) -> Option<usize> {
        match self {
            Phrase::Text(text) => room.checked_sub(text.chars().count()),
            Phrase::Row(parts) => parts.iter().try_fold(room, |room, part| part.fit(room, shared)),
            Phrase::List(list) if list.documentation.is_none() => {
                let frame = 2 * (list.brackets[0].len() + list.padding().len());
                let room = room.checked_sub(frame + list.items.len().saturating_sub(1) * (list.separator.len() + 1))?;
                list.items.iter().try_fold(room, |room, item| item.fit(room, shared))
            }
            Phrase::List(_) | Phrase::Documented(..) => None,
            Phrase::Shared(number) => shared[*number].fit(room, shared),
        }
    }
}

pub(super) struct Page<'a> {
    pub text: String,
    shared: &'a [Phrase],
    column: usize,
    /// Whether the line has nothing but its indentation.
    is_fresh: bool,
    /// Whether the latest rule wants an empty line after it.
    wants_space: bool,
}

impl<'a> Page<'a> {
    pub fn new(shared: &'a [Phrase]) -> Self {
        Page { text: String::new(), shared, column: 0, is_fresh: true, wants_space: false }
    }

    /// Rules of one line stand together, and longer ones apart.
    pub fn rule(&mut self, rule: &Phrase) {
        let is_long = rule.fit(WIDTH, self.shared).is_none();
        if (std::mem::replace(&mut self.wants_space, is_long) || is_long) && !self.text.is_empty() {
            self.text.push('\n');
        }
        self.put(rule, 0);
        self.new_line(0);
    }

    pub fn paragraph(&mut self) {
        self.wants_space = true;
    }

    /// The `//!` lines of the whole file.
    pub fn preamble(&mut self, documentation: &str) {
        self.new_line(0);
        self.comment("//!", documentation, 0);
    }

    fn put(&mut self, phrase: &Phrase, indent: usize) {
        match phrase {
            Phrase::Text(text) => self.push(text),
            Phrase::Row(parts) => parts.iter().for_each(|part| self.put(part, indent)),
            Phrase::List(list) => self.list(list, self.fits(phrase), indent),
            Phrase::Documented(documentation, phrase) => {
                self.comment("///", documentation, indent);
                self.put(phrase, indent);
            }
            Phrase::Shared(number) => self.put(&self.shared[*number], indent),
        }
    }

    fn fits(&self, phrase: &Phrase) -> bool {
        phrase.fit(WIDTH.saturating_sub(self.column), self.shared).is_some()
    }

    fn list(&mut self, list: &List, fits: bool, indent: usize) {
        let [open, close] = list.brackets;
        let is_framed = !fits && !open.is_empty() && (!list.items.is_empty() || list.documentation.is_some());
        let inner = if open.is_empty() && self.is_fresh { indent } else { indent + 2 };
        self.push(open);
        if is_framed {
            self.new_line(inner)
        } else {
            self.push(list.padding())
        }
        list.documentation.iter().for_each(|documentation| self.comment("//!", documentation, inner));
        let mut follows_long = false;
        for (number, item) in list.items.iter().enumerate() {
            if number > 0 {
                self.push(list.separator);
                self.push(" ");
                if !fits && (list.is_tall || follows_long || !self.fits(item)) {
                    self.new_line(inner);
                }
            }
            follows_long = !fits && !self.fits(item);
            self.put(item, inner);
        }
        if is_framed {
            self.restart_line(indent);
        } else {
            self.push(list.padding());
        }
        self.push(close);
    }

    fn comment(&mut self, marker: &str, text: &str, indent: usize) {
        self.restart_line(indent);
        for line in text.replace("\r\n", "\n").split(['\n', '\r']) {
            self.push(marker);
            self.push(if line.is_empty() { "" } else { " " });
            self.push(&line.replace(|c| !xml::is_char(c), "\u{FFFD}"));
            self.text.push('\n');
            self.indent(indent);
        }
    }

    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.chars().count();
        self.is_fresh &= text.is_empty();
    }

    /// Goes to the start of a line, a new one unless this one is empty.
    fn restart_line(&mut self, indent: usize) {
        if self.is_fresh {
            self.text.truncate(self.text.len() - self.column);
            self.indent(indent);
        } else {
            self.new_line(indent);
        }
    }

    fn new_line(&mut self, indent: usize) {
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
        self.indent(indent);
    }

    fn indent(&mut self, indent: usize) {
        (self.column, self.is_fresh) = (indent.min(MOST_INDENTED), true);
        self.text.extend(std::iter::repeat_n(' ', self.column));
    }
}
