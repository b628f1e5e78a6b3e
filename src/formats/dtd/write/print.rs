//! Declarations as text, with parameter entities for what would otherwise be repeated at length.

use std::fmt::Write;

use itertools::{Either, Itertools};

use super::attributes::{Definition, Presence};
use super::content::Content;
use super::declarations::ByName;
use crate::formats::naming::{Bundles, UniqueNames};
use crate::grammar::Grammar;
use crate::regular::Regex;
use crate::xml::{Entities, Writer};

const WIDTH: usize = 100;
/// A parameter entity must save this many bytes.
const LEAST_SAVING: usize = 1000;
/// The document elements are named in a comment if there are no more than this.
const MOST_ROOTS: usize = 12;

struct Printer<'a> {
    names: Vec<&'a str>,
    choices: Bundles<usize>,
    choice_entities: Vec<String>,
    attributes: Bundles<Definition>,
    attribute_entities: Vec<String>,
    /// A name that is not declared, for what has white space but no children.
    undeclared: String,
    out: String,
}

pub(super) fn dtd(
    grammar: &Grammar,
    declarations: &ByName,
    contents: &[Content],
    lists: &[Vec<Definition>],
    general: Option<&Entities>,
) -> String {
    let names = declarations.keys().map(String::as_str).collect_vec();
    let mut choices = Vec::new();
    for content in contents {
        match content {
            Content::Mixed(names) => choices.push(names.clone()),
            Content::Children(model) => collect_choices(model, &mut choices),
            Content::Empty | Content::Any => {}
        }
    }
    let is_worth = |bytes: usize, uses: usize| bytes.saturating_sub(20) * (uses - 1) >= LEAST_SAVING;
    let choices = Bundles::find(choices.iter().map(Vec::as_slice), |items, uses| {
        items.len() > 1 && is_worth(items.iter().map(|&name| names[name].len() + 3).sum(), uses)
    });
    let attributes = Bundles::find(lists.iter().map(Vec::as_slice), |items, uses| {
        let bytes =
            items.iter().map(|item| line(item).len() + item.documentation.as_ref().map_or(0, |it| it.len())).sum();
        (items.len() > 1 || bytes > WIDTH) && is_worth(bytes, uses)
    });
    let (mut entities, mut elements) = (UniqueNames::default(), UniqueNames::default());
    names.iter().for_each(|name| _ = elements.claim(name));
    let mut printer = Printer {
        choice_entities: choices
            .bundles
            .iter()
            .map(|items| entities.claim(&format!("{}.class", names[items[0]])))
            .collect(),
        attribute_entities: attributes
            .bundles
            .iter()
            .map(|items| entities.claim(&format!("{}.attributes", items[0].name)))
            .collect(),
        undeclared: elements.claim("no-element"),
        out: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned(),
        names,
        choices,
        attributes,
    };
    printer.preamble(grammar, declarations);
    for (number, declaration) in declarations.values().enumerate() {
        printer.out.push('\n');
        printer.comment(declaration.origin.documentation.as_deref());
        printer.element(number, &contents[number]);
        printer.attribute_list(number, &lists[number]);
    }
    // They come last, since a DTD may have thousands, and no declaration above refers to them.
    if let Some(lines) = general.map(super::entities::declarations).filter(|lines| !lines.is_empty()) {
        printer.out.extend(["\n", &lines]);
    }
    printer.out
}

fn collect_choices(model: &Regex<usize>, choices: &mut Vec<Vec<usize>>) {
    if let Regex::Choice(parts) = model {
        choices.push(single_names(parts));
    }
    model.parts().for_each(|part| collect_choices(part, choices));
}

fn single_names(alternatives: &[Regex<usize>]) -> Vec<usize> {
    alternatives.iter().filter_map(|part| if let Regex::Symbol(name) = part { Some(*name) } else { None }).collect()
}

/// Breaks `text` at its spaces.
fn wrapped(start: &str, text: &str, indent: &str) -> String {
    let (mut out, mut column) = (start.to_owned(), start.chars().count());
    for (number, word) in text.split(' ').enumerate() {
        let width = word.chars().count();
        if number > 0 && column + width >= WIDTH && word != "|" {
            out.extend(["\n", indent]);
            column = indent.len();
        } else if number > 0 {
            out.push(' ');
            column += 1;
        }
        out.push_str(word);
        column += width;
    }
    out
}

/// Puts references in place of the `special` characters.
fn escaped(text: &str, special: &[char]) -> String {
    text.chars().fold(String::new(), |mut out, c| {
        if special.contains(&c) {
            _ = write!(out, "&#{};", u32::from(c))
        } else {
            out.push(c)
        }
        out
    })
}

fn line(definition: &Definition) -> String {
    let quoted =
        |value: &str| format!("\"{}\"", escaped(value, &['"', '&', '<', '\t', '\n', '\r', '\u{85}', '\u{2028}']));
    let presence = match &definition.presence {
        Presence::Required => "#REQUIRED".to_owned(),
        Presence::Implied => "#IMPLIED".to_owned(),
        Presence::Default(value) => quoted(value),
        Presence::Fixed(value) => format!("#FIXED {}", quoted(value)),
    };
    format!("{} {presence}", wrapped(&format!("  {} ", definition.name), &definition.ty, "    "))
}

impl Printer<'_> {
    fn preamble(&mut self, grammar: &Grammar, declarations: &ByName) {
        self.comment(grammar.documentation.as_deref());
        let roots =
            declarations.iter().filter(|(_, declaration)| declaration.is_root).map(|(name, _)| name).collect_vec();
        if roots.is_empty() {
            self.comment(Some("No document is valid."));
        } else if roots.len() < declarations.len() && roots.len() <= MOST_ROOTS {
            self.comment(Some(&format!("The document element is {}.", roots.iter().join(" or "))));
        }
        for (entity, items) in self.choice_entities.iter().zip(&self.choices.bundles) {
            let names = items.iter().map(|&name| self.names[name]).join(" | ");
            _ = writeln!(self.out, "\n{}\">", wrapped(&format!("<!ENTITY % {entity} \""), &names, "  "));
        }
        for (entity, items) in self.attribute_entities.clone().iter().zip(self.attributes.bundles.clone()) {
            self.out.push('\n');
            self.attribute_comment(items.iter());
            let lines = escaped(&items.iter().map(line).join("\n"), &['\'', '&', '%']);
            _ = writeln!(self.out, "<!ENTITY % {entity} '\n{lines}'>");
        }
    }

    fn comment(&mut self, text: Option<&str>) {
        if let Some(text) = text.filter(|text| !text.is_empty()) {
            let mut writer = Writer::default();
            writer.comment(text);
            self.out.push_str(&writer.finish());
        }
    }

    /// No comment can stand inside a declaration, so one before it speaks for all its attributes.
    fn attribute_comment<'d>(&mut self, definitions: impl Iterator<Item = &'d Definition>) {
        let documented = definitions.filter_map(|it| Some((&it.name, it.documentation.as_ref()?)));
        let runs = documented.chunk_by(|&(_, text)| text);
        let text = runs
            .into_iter()
            .map(|(text, run)| format!("{}: {text}", run.map(|(name, _)| name).join(", ")))
            .join("\n     ");
        self.comment(Some(&text));
    }

    fn element(&mut self, number: usize, content: &Content) {
        let specification = match content {
            Content::Empty => "EMPTY".to_owned(),
            Content::Any => "ANY".to_owned(),
            Content::Mixed(names) if names.is_empty() => "(#PCDATA)".to_owned(),
            Content::Mixed(names) => format!("(#PCDATA | {})*", self.alternatives(names).join(" | ")),
            Content::Children(model) if model.is_empty() || model.is_nothing() => {
                self.comment(Some(&format!("It has no children, since {} is not declared.", self.undeclared)));
                format!("({}){}", self.undeclared, if model.is_empty() { "?" } else { "" })
            }
            Content::Children(model) => match model.as_repeat() {
                (Regex::Symbol(_), _) => format!("({})", self.model(model)),
                _ => self.model(model),
            },
        };
        _ = writeln!(self.out, "{}>", wrapped(&format!("<!ELEMENT {} ", self.names[number]), &specification, "  "));
    }

    fn alternatives(&self, names: &[usize]) -> Vec<String> {
        let spell = |part: Either<&usize, usize>| {
            part.either(|&name| self.names[name].to_owned(), |n| format!("%{};", self.choice_entities[n]))
        };
        self.choices.abridge(names).into_iter().map(spell).collect()
    }

    fn model(&self, model: &Regex<usize>) -> String {
        match model {
            Regex::Symbol(name) => self.names[*name].to_owned(),
            Regex::Repeat(body, count) if matches!(**body, Regex::Repeat(..)) => {
                format!("({}){count}", self.model(body))
            }
            Regex::Repeat(body, count) => format!("{}{count}", self.model(body)),
            Regex::Choice(parts) => {
                let names = single_names(parts);
                let abridged = self.alternatives(&names);
                let is_kept = |part: &&Regex<usize>| abridged.len() == names.len() || !matches!(part, Regex::Symbol(_));
                let kept = parts.iter().filter(is_kept).map(|part| self.model(part));
                format!(
                    "({})",
                    abridged.iter().filter(|_| abridged.len() < names.len()).cloned().chain(kept).join(" | ")
                )
            }
            _ => format!("({})", model.parts().map(|part| self.model(part)).join(", ")),
        }
    }

    fn attribute_list(&mut self, number: usize, list: &[Definition]) {
        let parts = self.attributes.abridge(list);
        self.attribute_comment(parts.iter().filter_map(|part| part.left()));
        let lines =
            parts.iter().map(|part| part.either(line, |n| format!("  %{};", self.attribute_entities[n]))).collect_vec();
        _ = match &lines[..] {
            [] => Ok(()),
            [only] => writeln!(self.out, "<!ATTLIST {} {}>", self.names[number], only.trim_start()),
            _ => writeln!(self.out, "<!ATTLIST {}\n{}>", self.names[number], lines.join("\n")),
        };
    }
}
