//! The text in the boxes: names, attributes and models in brief, as Graphviz's HTML-like labels.

use std::fmt::Write;

use index_vec::IndexVec;
use itertools::Itertools;

use crate::formats::naming::{PrefixTable, element_stem};
use crate::grammar::{
    Attribute, ElementId, Grammar, GroupId, Model, NameClass, Process, Role, Scope, Term, Type, TypeId,
};
use crate::regular::{Count, Regex};
use crate::values::ValueSet;
use crate::xml::{self, Name};

/// Characters in a line.
const WIDTH: usize = 44;
const MOST_ATTRIBUTES: usize = 6;
const MOST_MODEL_LINES: usize = 3;
const MOST_NAMES: usize = 3;

/// Also replaces the backslash, with which Graphviz's own escapes begin.
pub(super) fn escaped(text: &str) -> String {
    text.chars().fold(String::new(), |mut out, c| {
        match c {
            '&' | '<' | '>' | '"' | '[' | ']' => _ = write!(out, "&#{};", u32::from(c)),
            '\\' => out.push_str(r"\\"),
            _ if c.is_control() || !xml::is_char(c) => out.push(' '),
            _ => out.push(c),
        }
        out
    })
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(WIDTH + 8) {
        Some(_) => text.chars().take(WIDTH + 7).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

/// A table of one column: a title, and a cell for each case.
pub(super) struct Label {
    title: String,
    colour: &'static str,
    is_root: bool,
    cells: Vec<String>,
    /// Whether children are left out for their depth.
    pub is_cut: bool,
}

impl Label {
    pub fn of_element(name: &str, is_root: bool) -> Self {
        let title = format!("<b>{}</b>", escaped(&shortened(name)));
        Label { title, colour: if is_root { "#bfe3b4" } else { "#dce9f7" }, is_root, cells: Vec::new(), is_cut: false }
    }

    pub fn of_type(name: &str) -> Self {
        let title = format!("<i>{}</i>", escaped(&shortened(name)));
        Label { title, colour: "#eeeeee", is_root: false, cells: vec![String::new()], is_cut: false }
    }

    pub fn begin_case(&mut self, is_named: bool, name: &str) {
        self.cells.push(String::new());
        if is_named {
            self.line(name, "<i>", "</i>");
        }
    }

    fn line(&mut self, text: &str, open: &str, close: &str) {
        if let Some(cell) = self.cells.last_mut().filter(|_| !text.is_empty()) {
            _ = write!(cell, "{open}{}{close}<br/>", escaped(&shortened(text)));
        }
    }

    pub fn lines(&mut self, lines: Vec<String>, most: usize) {
        let shown = if lines.len() > most { most - 1 } else { most };
        lines.iter().take(shown).for_each(|line| self.line(line, "", ""));
        if lines.len() > shown {
            self.line(&format!("… and {} more", lines.len() - shown), "", "");
        }
    }

    pub fn model(&mut self, text: &str) {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ') {
            match lines.last_mut() {
                Some(line) if line.chars().count() + word.chars().count() < WIDTH || word.len() == 1 => {
                    line.extend([" ", word])
                }
                _ => lines.push(word.to_owned()),
            }
        }
        for (number, line) in lines.iter().enumerate().take(MOST_MODEL_LINES) {
            let more = if number + 1 == MOST_MODEL_LINES && lines.len() > MOST_MODEL_LINES { " …" } else { "" };
            self.line(&format!("{line}{more}"), "<font color=\"#1f4e8c\">", "</font>");
        }
    }

    /// A root has a heavy frame, and a box whose children are cut off has a dashed one.
    pub fn attributes(&self) -> String {
        let style = if self.is_cut { " style=\"dashed\"" } else { "" };
        let cells = self.cells.iter().filter(|cell| !cell.is_empty());
        let cells = cells.map(|cell| format!("<tr><td align=\"left\" balign=\"left\">{cell}</td></tr>")).join("<hr/>");
        format!(
            "label=<<table border=\"{}\" cellborder=\"0\" cellspacing=\"0\" cellpadding=\"3\"{style}><tr><td bgcolor=\"{}\">{}{}</td></tr>{cells}</table>>",
            if self.is_root { 2 } else { 1 },
            self.colour,
            self.title,
            if self.is_cut { " …" } else { "" },
        )
    }
}

/// What the picture calls things.
pub(super) struct Names<'g> {
    grammar: &'g Grammar,
    prefixes: PrefixTable,
    elements: IndexVec<ElementId, String>,
}

impl<'g> Names<'g> {
    /// Names in the namespace of the first root have no prefix. Rules of one name that a model could confuse get numbers.
    pub fn new(grammar: &'g Grammar) -> Self {
        let mut prefixes = PrefixTable::new(grammar);
        let home = grammar.roots.iter().find_map(|&root| grammar[root].names.as_single()).map_or("", Name::namespace);
        let mut spell =
            |name: &Name| if name.namespace() == home { name.local().to_owned() } else { prefixes.qualified(name) };
        let plain = grammar.elements.iter().map(|element| match (&element.label, element.names.as_single()) {
            (Some(label), Some(name)) if label.split('~').next() == Some(name.local()) => {
                spell(name) + &label[name.local().len()..]
            }
            _ => class(&element.names, &mut spell),
        });
        let mut elements: IndexVec<ElementId, String> = plain.collect();
        let states =
            grammar.elements.iter_enumerated().filter(|(_, rule)| rule.global || rule.declared_type().is_none());
        let alike = states.map(|(id, _)| (elements[id].clone(), id)).into_group_map();
        for rules in alike.into_values().filter(|rules| rules.len() > 1) {
            rules.into_iter().zip(1..).for_each(|(rule, number)| _ = write!(elements[rule], "~{number}"));
        }
        Names { grammar, prefixes, elements }
    }

    pub fn element(&self, id: ElementId) -> String {
        self.elements[id].clone()
    }

    pub fn ty(&self, id: TypeId) -> String {
        let ty = &self.grammar[id];
        ty.name.as_ref().map(Name::local).or(ty.label.as_deref()).unwrap_or("shared content").to_owned()
    }

    pub fn group(&self, id: GroupId) -> String {
        match &self.grammar[id].role {
            Role::Named(name) => name.local().to_owned(),
            Role::Labelled(label) => label.to_string(),
            Role::Substitution(head) => element_stem(&self.grammar[*head]).to_owned(),
            Role::Wildcard(wildcard) => {
                let process = match wildcard.process {
                    Process::Skip => "skip",
                    Process::Lax => "lax",
                    Process::Strict => "strict",
                };
                format!("{} ({process})", if wildcard.names == NameClass::any() { "any" } else { "other" })
            }
        }
    }

    pub fn model(&self, model: &Model) -> String {
        let words = model.substitute(&mut |particle| {
            Regex::Symbol(match particle.term {
                Term::Element(id) => self.element(id),
                Term::Group(id) if matches!(self.grammar[id].role, Role::Named(_)) => format!("%{}", self.group(id)),
                Term::Group(id) if matches!(self.grammar[id].role, Role::Wildcard(_)) => "#any".to_owned(),
                Term::Group(id) => self.group(id),
            })
        });
        let text = words.to_string();
        let is_bracketed = !matches!(words, Regex::Symbol(_) | Regex::Repeat(..)) && words.parts().next().is_some();
        if is_bracketed { text[1..text.len() - 1].to_owned() } else { text }
    }

    /// A child that has nothing but text of the type `ty`.
    pub fn leaf(&self, id: ElementId, count: Count, ty: TypeId) -> String {
        let values = typed(&self.grammar[ty].head.text);
        format!("{}{count}{}", self.element(id), if values.is_empty() { ": text" } else { &values })
    }

    /// Adds the attributes, the required ones first and without namespace declarations, and the text.
    pub fn head(&mut self, ty: &Type, label: &mut Label) {
        let is_shown = |it: &&Attribute| {
            !it.values.is_nothing() && it.scope != Scope::Wildcard && it.name.local().split(':').next() != Some("xmlns")
        };
        let attributes = ty.head.attributes.iter().filter(is_shown).sorted_by_key(|it| !it.required);
        let attributes = attributes.map(|it| {
            format!(
                "@{}{}{}",
                self.prefixes.qualified(&it.name),
                if it.required { "" } else { "?" },
                typed(&it.allowed())
            )
        });
        label.lines(attributes.collect(), MOST_ATTRIBUTES);
        let is_usual =
            ty.head.text == if ty.children.is_empty() { ValueSet::empty_string() } else { ValueSet::blank() };
        label.line(if ty.head.others.is_empty() && ty.head.wildcard.is_none() { "" } else { "@*" }, "", "");
        label.line(&if is_usual { String::new() } else { format!("#text{}", typed(&ty.head.text)) }, "", "");
        label.line(if ty.unless.is_empty() { "" } else { "(but not in all combinations)" }, "", "");
    }
}

fn class(names: &NameClass, spell: &mut impl FnMut(&Name) -> String) -> String {
    let listed = names.mentioned_names().iter().map(spell).collect_vec();
    let more = if listed.len() > MOST_NAMES { "|…" } else { "" };
    match names.as_finite() {
        Some(_) => listed.iter().take(MOST_NAMES).join("|") + more,
        None if *names == NameClass::any() => "#any".to_owned(),
        None => "#other".to_owned(),
    }
}

/// `: ` and the name of a datatype, its values, or a few words. Nothing for any string.
fn typed(values: &ValueSet) -> String {
    let name = values.as_datatype().and_then(|datatype| datatype.name());
    match (name, values.enumerated()) {
        _ if values.is_any() => String::new(),
        (Some(name), _) => format!(": {}", name.local()),
        (_, Some(listed)) if listed.len() <= 6 => {
            format!(": {}", listed.iter().map(|value| format!("\"{}\"", value.text())).join(" | "))
        }
        _ => format!(": {}", values.describe().replace('`', "").replace("xs:", "")),
    }
}
