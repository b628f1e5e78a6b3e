//! Spells the rules of an outline, and puts the file together.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::layout::{List, Page, Phrase};
use super::outline::{Outline, Rule};
use super::phrases::{Printer, binding, preset, quoted, row};
use super::rule_names::RuleNames;
use super::sections::has_standard_wildcard;
use crate::formats::naming::{PrefixTable, element_stem};
use crate::formats::tg::WITH_TEXT_PLACES;
use crate::formats::tg::implied::{Space, default_text, listed_attributes};
use crate::grammar::{
    Attribute, Base, Case, ElementId, GroupId, Head, Method, Methods, Model, NameClass, Naming, NilSet, Particle, Role,
    Scope, Tags, Term, TextPlace, Type, TypeId, TypeKind, Typing,
};
use crate::regular::{Count, Regex};
use crate::values::{Datatype, ValueSet};
use crate::xml::{self, XSD_NAMESPACE};

pub(super) fn file(outline: &Outline) -> String {
    let (grammar, names) = (outline.grammar, RuleNames::of(outline));
    let mut printer =
        Printer { outline, names, prefixes: PrefixTable::new(grammar), section: 0, long_values: Default::default() };
    let roots: FxHashSet<ElementId> = grammar.roots.iter().copied().collect();
    let mut paragraphs = (0..outline.rules.len()).flat_map(|section| printer.section(section, &roots)).collect_vec();
    let (mut shared, mut values_rules) = (Vec::new(), Vec::new());
    for (values, (stem, is_repeated)) in std::mem::take(&mut printer.long_values) {
        if is_repeated {
            let name = printer.names.for_values(&stem);
            let name = printer.rule_name(&name, Space::Other);
            values_rules.push(row([format!("values {name} = ").into(), values]));
            shared.push(name.into());
        } else {
            shared.push(values);
        }
    }
    paragraphs.insert(0, printer.header());
    paragraphs.push(values_rules);
    let mut page = Page::new(&shared);
    page.rule(&format!("tg {}", if grammar.places_text() { WITH_TEXT_PLACES } else { 1 }).into());
    grammar.documentation.iter().for_each(|documentation| page.preamble(documentation));
    for paragraph in paragraphs {
        page.paragraph();
        paragraph.iter().for_each(|rule| page.rule(rule));
    }
    page.text
}

fn word(is_said: bool, word: &str) -> Phrase {
    if is_said { word.into() } else { "".into() }
}

fn blocks(methods: Methods) -> String {
    let names = [(Methods::EXTENSION, " extension"), (Methods::RESTRICTION, " restriction")];
    let listed: String =
        names.into_iter().filter(|(method, _)| methods.contains(*method)).map(|(_, name)| name).collect();
    if listed.is_empty() { listed } else { format!(" blocks{listed}") }
}

fn kind(ty: &Type) -> &'static str {
    match ty.kind {
        TypeKind::Simple => "simple ",
        TypeKind::Complex => "",
        TypeKind::Any => "any ",
    }
}

impl<'g> Printer<'_, 'g> {
    /// Comes last, when it is known which prefixes had to be invented.
    fn header(&self) -> Vec<Phrase> {
        let (grammar, default) = (self.outline.grammar, &self.names.default_namespace);
        let mut lines = Vec::from_iter((grammar.naming == Naming::AsWritten).then(|| "names as written".to_owned()));
        lines.extend((!default.is_empty()).then(|| format!("namespace {}", quoted(default))));
        let mut bound: FxHashSet<&str> = ["xml", "xmlns"].into_iter().collect();
        for (prefix, namespace) in
            grammar.prefixes.iter().filter(|(prefix, _)| prefix.is_empty() || xml::is_ncname(prefix))
        {
            let is_spare = !prefix.is_empty() && (namespace.is_empty() || !bound.insert(prefix));
            lines.push(format!("{}prefix {}", if is_spare { "spare " } else { "" }, binding(prefix, namespace)));
        }
        let invented = self.prefixes.used().filter(|&(prefix, namespace)| {
            !bound.contains(&**prefix) && (&**prefix, &**namespace) != ("xs", XSD_NAMESPACE)
        });
        lines.extend(invented.map(|(prefix, namespace)| format!("prefix {}", binding(prefix, namespace))));
        lines.into_iter().map(Phrase::from).collect()
    }

    /// The `schema` line, the rules, and the global attributes.
    fn section(&mut self, number: usize, roots: &FxHashSet<ElementId>) -> [Vec<Phrase>; 3] {
        let outline = self.outline;
        self.section = number;
        let mut start = Vec::from_iter((number > 0).then(|| self.schema_line()));
        start.extend(outline.sections.with_undeclared_root.contains(&number).then(|| "root undeclared".into()));
        let rules = outline.rules[number].iter().map(|&rule| match rule {
            Rule::Element(id) => self.element_rule(id, roots.contains(&id)),
            Rule::Type(id) => self.type_rule(id),
            Rule::Group(id) => self.group_rule(id),
            Rule::Datatype(datatype) => {
                row([format!("datatype {} = ", self.rule(rule)).into(), self.definition(datatype)])
                    .documented(&datatype.origin().documentation)
            }
        });
        let rules = rules.collect();
        let attributes = outline.sections.list[number].attributes.iter().map(|global| {
            row(["attribute ".into(), self.attribute(global, "")]).documented(&global.origin.documentation)
        });
        [start, rules, attributes.collect()]
    }

    fn schema_line(&mut self) -> Phrase {
        let (outline, mut line) = (self.outline, vec!["schema".into()]);
        let section = &outline.sections.list[self.section];
        let kept =
            Datatype::builtins().iter().filter(|builtin| section.simple_types.contains_key(builtin)).collect_vec();
        if kept.len() < Datatype::builtins().len() {
            let leaves = kept.iter().filter(|&&builtin| !kept.iter().any(|other| other.base() == Some(builtin)));
            let names = leaves.filter_map(|leaf| leaf.name()).map(|name| self.name(name, Space::Other).into());
            line.extend([" only ".into(), List::new(["(", ")"], ",", names.collect()).phrase()]);
        }
        let declares = |rule: &Rule| match *rule {
            Rule::Element(id) if outline.grammar[id].global && outline.grammar[id].declaration().is_some() => {
                outline.grammar[id].names.as_single().cloned()
            }
            _ => None,
        };
        let reserved =
            section.declared.difference(&NameClass::names(outline.rules[self.section].iter().filter_map(declares)));
        if !reserved.is_empty() {
            line.extend([" reserves ".into(), self.names(&reserved, Space::Element)]);
        }
        Phrase::Row(line)
    }

    fn element_rule(&mut self, id: ElementId, is_root: bool) -> Phrase {
        let (element, rule) = (&self.outline.grammar[id], Rule::Element(id));
        let is_global_unless_said = is_root && element.names.as_single().is_some();
        let mut line = vec![
            word(is_root, "root "),
            word(element.global != is_global_unless_said, if element.global { "global " } else { "local " }),
            word(element.declaration().is_some_and(|declaration| declaration.is_abstract), "abstract "),
            format!("element {}", self.rule(rule)).into(),
        ];
        if element.names.as_single() != Some(&self.names[rule].0) {
            line.extend([" ".into(), self.names(&element.names, Space::Element)]);
        }
        line.push(self.element(id));
        Phrase::Row(line).documented(&element.origin.documentation)
    }

    /// All that follows the names of an element.
    fn element(&mut self, id: ElementId) -> Phrase {
        let (element, mut clauses) = (&self.outline.grammar[id], Vec::new());
        let stem = element_stem(element);
        let mut start = match &element.typing {
            Typing::Declared(declaration) => vec![
                self.type_use(declaration.ty, stem),
                word(declaration.nillable, " nillable"),
                (blocks(declaration.blocked) + &preset(&declaration.preset)).into(),
            ],
            Typing::Undeclared { any_type, strict } => {
                vec![" undeclared".into(), word(*strict, " strict"), self.type_use(*any_type, stem)]
            }
            Typing::Cases(cases) => {
                clauses.extend(cases.iter().map(|case| self.case(case, stem)));
                vec![word(cases.is_empty(), " never")]
            }
        };
        if let Some(head) = element.substitutes {
            let clause = format!("substitutes {}", self.rule(Rule::Element(head)));
            if clauses.is_empty() { start.push(format!(" {clause}").into()) } else { clauses.push(clause.into()) }
        }
        clauses.extend(element.keys.iter().map(|key| self.key(key)));
        if !clauses.is_empty() {
            clauses.insert(0, "".into());
            start.push(List { is_tall: true, ..List::new([""; 2], "", clauses) }.phrase());
        }
        Phrase::Row(start)
    }

    fn case(&mut self, case: &Case, stem: &str) -> Phrase {
        let mut line = vec!["case".into()];
        if case.tags != Tags::absent() {
            line.extend([
                " type".into(),
                word(case.tags.absent, "?"),
                " ".into(),
                self.names(&case.tags.names, Space::Other),
            ]);
        }
        if case.nil != NilSet::ABSENT {
            line.push(
                format!(" nil ({})", case.nil.iter_names().map(|(name, _)| name.to_lowercase()).join(", ")).into(),
            );
        }
        line.push(self.type_use(case.ty, stem));
        Phrase::Row(line)
    }

    fn type_use(&mut self, id: TypeId, stem: &str) -> Phrase {
        let (outline, ty) = (self.outline, &self.outline.grammar[id]);
        if !outline.inline_types[id] {
            return format!(": {}", self.type_name(id)).into();
        }
        if outline.is_just_values(id) {
            return row([": ".into(), self.shared_values(&ty.head.text, stem)]);
        }
        let links = self.links(id, outline.sections.list[self.section].default_base(), &[]);
        let body = List { documentation: ty.origin.documentation.clone(), ..self.body(id, stem) };
        row([format!(" {}", kind(ty)).trim_end().into(), links, " ".into(), body.phrase()])
    }

    fn type_name(&mut self, id: TypeId) -> String {
        let sections = &self.outline.sections;
        match &self.outline.grammar[id].name {
            Some(builtin) if sections.implied_types.contains(&id) => {
                let suffix = (sections.of_type[id] != self.section).then(|| sections.of_type[id].to_string().into());
                self.rule_name(&(builtin.clone(), suffix), Space::Other)
            }
            _ => self.rule(Rule::Type(id)),
        }
    }

    fn type_rule(&mut self, id: TypeId) -> Phrase {
        let (outline, ty, rule) = (self.outline, &self.outline.grammar[id], Rule::Type(id));
        let (section, keyword) =
            (&outline.sections.list[self.section], if ty.name.is_some() { "type" } else { "content" });
        let mut line =
            vec![word(ty.is_abstract, "abstract "), format!("{}{keyword} {}", kind(ty), self.rule(rule)).into()];
        let (called, mut documentation) = (self.names[rule].0.clone(), &ty.origin.documentation);
        line.extend(
            ty.name
                .iter()
                .filter(|&name| *name != called)
                .map(|name| format!(" <{}>", self.name(name, Space::Other)).into()),
        );
        if let Some(datatype) = outline.sections.datatype_of(id) {
            let implied = section.simple_type(ty.head.text.clone());
            line.extend([self.links(id, implied.base, &implied.members), " = ".into(), self.definition(datatype)]);
            documentation = if documentation.is_some() { documentation } else { &datatype.origin().documentation };
        } else {
            line.extend([
                self.links(id, section.default_base(), &[]),
                " ".into(),
                self.body(id, called.local()).phrase(),
            ]);
        }
        Phrase::Row(line).documented(documentation)
    }

    /// Says the base and the members where they are not the implied ones.
    fn links(&mut self, id: TypeId, base: Option<Base>, members: &[TypeId]) -> Phrase {
        let ty = &self.outline.grammar[id];
        let mut line = vec![Phrase::from(match ty.base {
            own if own == base => String::new(),
            None => " restricts #none".to_owned(),
            Some(Base { ty, method: Method::Restriction }) => format!(" restricts {}", self.type_name(ty)),
            Some(Base { ty, .. }) if self.outline.added[id].is_some() => format!(" extends {}", self.type_name(ty)),
            Some(Base { ty, .. }) => format!(" extends {} restated", self.type_name(ty)),
        })];
        if ty.members != members {
            let names = ty.members.iter().map(|&member| self.type_name(member).into());
            line.extend([" members ".into(), List::new(["(", ")"], ",", names.collect()).phrase()]);
        }
        line.push(blocks(ty.blocked).into());
        Phrase::Row(line)
    }

    fn body(&mut self, id: TypeId, stem: &str) -> List {
        let (outline, ty) = (self.outline, &self.outline.grammar[id]);
        let extended = ty.base.filter(|_| outline.added[id].is_some()).map(|base| &outline.grammar[base.ty]);
        let mut items =
            self.head(&ty.head, extended.map(|base| &base.head), default_text(extended, &ty.children), stem);
        for head in &ty.unless {
            let head = List::new(["{", "}"], ",", self.head(head, None, ValueSet::empty_string(), stem));
            items.push(row(["#unless ".into(), List { is_tall: true, ..head }.phrase()]));
        }
        items.extend(self.whole_model(outline.own_children(id)));
        List { is_tall: true, ..List::new(["{", "}"], ",", items) }
    }

    /// Says what differs from the `inherited` head, and from the implied `text`.
    fn head(&mut self, head: &Head, inherited: Option<&Head>, text: ValueSet, stem: &str) -> Vec<Phrase> {
        let is_standard = has_standard_wildcard(head, &self.outline.sections.list[self.section]);
        let own = head.attributes.iter().skip(inherited.map_or(0, |base| listed_attributes(base).count()));
        let mut items = Vec::new();
        for attribute in own.filter(|attribute| !is_standard || attribute.scope != Scope::Wildcard) {
            let scope = match attribute.scope {
                Scope::Local => "",
                Scope::Global => " global",
                Scope::Wildcard => " wildcard",
            };
            let phrase = self.attribute(attribute, if attribute.required { "" } else { "?" });
            items.push(row(["@".into(), phrase, scope.into()]).documented(&attribute.origin.documentation));
        }
        let (others, wildcard) =
            inherited.map_or((NameClass::none(), None), |base| (base.others.clone(), base.wildcard.as_ref()));
        match &head.wildcard {
            Some(own) if is_standard && Some(own) == wildcard => {}
            Some(own) if is_standard => items.push(row(["#attributes ".into(), self.wildcard(own)])),
            Some(own) => {
                items.push(row([
                    "@".into(),
                    self.names(&head.others, Space::Attribute),
                    " from ".into(),
                    self.wildcard(own),
                ]));
            }
            None if wildcard.is_none() && head.others == others => {}
            None => items.push(row(["@".into(), self.names(&head.others, Space::Attribute)])),
        }
        if head.text != text {
            items.push(row(["#text".into(), self.constraint(&head.text, stem)]));
        }
        items
    }

    fn attribute(&mut self, attribute: &Attribute, mark: &str) -> Phrase {
        if let Some(place) = TextPlace::of(&attribute.name) {
            return row([format!("{}{mark}", place.keyword()).into(), word(attribute.values.is_nothing(), ": #none")]);
        }
        let name = self.name(&attribute.name, Space::Attribute) + mark;
        row([name.into(), self.constraint(&attribute.values, attribute.name.local()), preset(&attribute.preset).into()])
    }

    fn constraint(&mut self, values: &ValueSet, stem: &str) -> Phrase {
        if *values == ValueSet::any() { "".into() } else { row([": ".into(), self.shared_values(values, stem)]) }
    }

    fn group_rule(&mut self, id: GroupId) -> Phrase {
        let (group, rule) = (&self.outline.grammar[id], Rule::Group(id));
        let (keyword, rest) = match &group.role {
            Role::Named(_) => ("group", "".into()),
            Role::Labelled(_) => ("model", "".into()),
            Role::Wildcard(wildcard) => ("wildcard", row([" ".into(), self.wildcard(wildcard)])),
            Role::Substitution(head) if self.names[Rule::Element(*head)] == self.names[rule] => {
                ("substitution", "".into())
            }
            Role::Substitution(head) => ("substitution", format!(" for {}", self.rule(Rule::Element(*head))).into()),
        };
        // That of a substitution group is its head's.
        let documentation = group.origin.documentation.clone().filter(|_| keyword != "substitution");
        let start = format!("{keyword} {}", self.rule(rule));
        let model = List::new(["{", "}"], "", Vec::from_iter(self.whole_model(&group.model)));
        row([start.into(), rest, " ".into(), model.phrase()]).documented(&documentation)
    }

    /// A model between braces, where it needs no parentheses.
    fn whole_model(&mut self, model: &Model) -> Option<Phrase> {
        (!model.is_empty()).then(|| self.model(model, [""; 2]))
    }

    fn model(&mut self, model: &Model, brackets: [&'static str; 2]) -> Phrase {
        let separator = match model {
            Regex::Symbol(particle) => return self.particle(particle, Count::ONCE),
            Regex::Repeat(body, count) => return self.repeated(body, *count),
            Regex::Choice(parts) if parts.is_empty() => return "#none".into(),
            Regex::Sequence(_) => ",",
            Regex::Choice(_) => " |",
            Regex::All(_) => " &",
            Regex::Both(..) => " and",
            Regex::Except(..) => " except",
        };
        let mut list = List::new(brackets, separator, Vec::new());
        for part in model.parts() {
            let body = if let Regex::Repeat(body, _) = part { body } else { part };
            list.is_tall |= matches!(body, Regex::Symbol(particle) if self.inline_element(particle).is_some());
            list.items.push(self.model(part, ["(", ")"]));
        }
        list.phrase()
    }

    fn repeated(&mut self, body: &Model, count: Count) -> Phrase {
        let body = match body {
            Regex::Symbol(particle) => return self.particle(particle, count),
            Regex::Repeat(..) => List::new(["(", ")"], "", vec![self.model(body, [""; 2])]).phrase(),
            _ => self.model(body, ["(", ")"]),
        };
        row([body, count.to_string().into()])
    }

    fn inline_element(&self, particle: &Particle) -> Option<ElementId> {
        match particle.term {
            Term::Element(id) if self.outline.inline_elements[id] => Some(id),
            _ => None,
        }
    }

    fn particle(&mut self, particle: &Particle, count: Count) -> Phrase {
        let outline = self.outline;
        if let Some(id) = self.inline_element(particle) {
            let element = &outline.grammar[id];
            let phrase = row([self.names(&element.names, Space::Element), count.to_string().into(), self.element(id)]);
            return phrase.documented(&element.origin.documentation);
        }
        let phrase = match particle.term {
            Term::Element(id) => format!("{}{count}", self.rule(Rule::Element(id))).into(),
            Term::Group(id) => match outline.sections.wildcards.get(&id) {
                None => format!("%{}{count}", self.rule(Rule::Group(id))).into(),
                Some(any) => {
                    let is_foreign = any.section > 0 && any.section != self.section;
                    let start = if is_foreign { format!("#any~{} ", any.section) } else { "#any ".to_owned() };
                    row([
                        start.into(),
                        self.wildcard(&any.wildcard),
                        word(any.declared_only, " declared"),
                        count.to_string().into(),
                    ])
                }
            },
        };
        phrase.documented(&particle.origin.documentation)
    }
}
