//! Attributes as patterns: those of a head, the choices that `unless` leaves, and the `xsi:` attributes.

use itertools::Itertools;

use super::Builder;
use super::choices::is_choice;
use super::data::{data, except};
use super::pattern::{Kind, Pattern, Tag, Title};
use super::text::is_mark;
use crate::formats::naming::is_portable;
use crate::formats::xsi::{HINTS, is_for_validator, ordinary, xsi};
use crate::grammar::{Attribute, Grammar, Head, NameClass, NilSet, Tags, TextPlace, Type};
use crate::values::{Literal, Roles, ValueSet};
use crate::xml::{Name, NoPrefixes, Prefixes};

/// The attributes that the choices for the `unless` heads of one type may add up to.
const MOST_SPELLED_OUT: usize = 20_000;

/// A head, but one that may require some attribute of a class of names.
#[derive(Clone)]
pub(super) struct Variant {
    pub attributes: Vec<Attribute>,
    /// Disjoint classes of names that are not listed, each with whether an attribute of it is required.
    others: Vec<(NameClass, bool)>,
    pub text: ValueSet,
}

impl Variant {
    /// It lists the `names` too, and no mark.
    pub fn new<'a>(head: &'a Head, text: &ValueSet, names: impl Iterator<Item = &'a Name>) -> Self {
        let listed = head.attributes.iter().filter(|attribute| !is_mark(attribute)).collect_vec();
        let names = names.filter(|name| TextPlace::of(name).is_none());
        let names = listed.iter().map(|attribute| &attribute.name).chain(names).unique().collect_vec();
        let reserved = ["type", "nil"].map(xsi);
        let others =
            ordinary(&head.others).difference(&NameClass::names(names.iter().copied().cloned().chain(reserved)));
        let added = names[listed.len()..].iter().map(|name| head.use_of(name));
        let attributes = listed.iter().copied().cloned().chain(added).collect();
        Variant { attributes, others: vec![(others, false)], text: text.clone() }
    }
}

fn attribute(names: NameClass, values: Pattern) -> Pattern {
    values.inside(Tag::Attribute(names, None))
}

fn optional_unless(is_required: bool, pattern: Pattern) -> Pattern {
    if is_required { pattern } else { pattern.inside(Tag::Optional) }
}

/// Whether some source of the grammar allows the location hints. One in RELAX NG does only if it says so.
pub(super) fn allows_hints(grammar: &Grammar) -> bool {
    let is_declared = |own: &Attribute| HINTS.contains(&own.name.local()) && own.origin.location.is_some();
    grammar.types.iter().any(|ty| ty.xsi_attributes.as_ref().is_none_or(|own| own.iter().any(is_declared)))
}

fn hint_names() -> NameClass {
    NameClass::names(HINTS.map(xsi))
}

/// Binds one prefix.
struct Binding<'a>(&'a str, &'a str);

impl Prefixes for Binding<'_> {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        if prefix == self.0 { Some(self.1) } else { NoPrefixes.namespace_of(prefix) }
    }
}

impl Builder<'_> {
    /// The ways to fit the head of `ty`, with this text, and none of its `unless` heads that are more than a choice among attributes.
    pub fn variants(&mut self, ty: &Type, text: &ValueSet) -> Vec<Variant> {
        let names = ty.unless.iter().flat_map(|head| &head.attributes).map(|attribute| &attribute.name);
        let mut variants = vec![Variant::new(&ty.head, text, names)];
        for excepted in ty.unless.iter().filter(|head| !is_choice(head) && !head.places_text()) {
            let width = variants.first().map_or(0, |variant| variant.attributes.len() + 1);
            let mut next = Vec::new();
            let fits = variants.iter().all(|variant| {
                next.extend(self.escapes(variant, excepted));
                next.len() * width <= MOST_SPELLED_OUT
            });
            if fits {
                variants = next;
            } else {
                self.widened(format!(
                    "the attributes that `{}` may not have together are too many to list",
                    self.owner
                ));
            }
        }
        variants
    }

    /// One for each way in which `variant` can fail to fit `excepted`.
    fn escapes(&mut self, variant: &Variant, excepted: &Head) -> Vec<Variant> {
        let mut escapes = Vec::new();
        for (position, own) in variant.attributes.iter().enumerate() {
            let other = excepted.use_of(&own.name);
            let (allowed, required) = (own.allowed(), own.required || !other.required);
            let values = self.rest(&allowed, &other.allowed());
            if required && values.is_nothing() {
                continue;
            }
            if values == allowed && required == own.required {
                return vec![variant.clone()];
            }
            let mut escape = variant.clone();
            escape.attributes[position] = Attribute { values, required, preset: None, ..own.clone() };
            escapes.push(escape);
        }
        for (position, (names, _)) in variant.others.iter().enumerate() {
            let outside = names.difference(&excepted.others).difference(&hint_names());
            if !outside.is_empty() {
                let mut escape = variant.clone();
                escape.others[position] = (names.difference(&outside), false);
                escape.others.push((outside, true));
                escapes.push(escape);
            }
        }
        match self.rest(&variant.text, &excepted.text) {
            text if text.is_nothing() => {}
            text if text == variant.text => return vec![variant.clone()],
            text => escapes.push(Variant { text, ..variant.clone() }),
        }
        escapes
    }

    /// The difference, which is plainly nothing or plainly `kept` where the solver finds it so.
    pub fn rest(&mut self, kept: &ValueSet, removed: &ValueSet) -> ValueSet {
        if self.includes(removed, kept) {
            ValueSet::nothing()
        } else if self.includes(&ValueSet::nothing(), &kept.intersection(removed)) {
            kept.clone()
        } else {
            kept.difference(&removed.without_roles(Roles::all()))
        }
    }

    /// The location hints, the listed attributes within the choices of `ty`, and the others.
    pub fn attributes(&mut self, variant: &Variant, ty: &Type) -> Vec<Pattern> {
        let covers_hints = variant.others.iter().any(|(names, _)| names.includes(&hint_names()));
        let mut patterns = Vec::from_iter((self.allows_hints && !covers_hints).then(|| self.hints()));
        let choices = ty.unless.iter().filter(|head| is_choice(head) && !head.places_text()).collect_vec();
        patterns.extend(self.attributes_unless(&variant.attributes, &choices));
        for (names, is_required) in &variant.others {
            let names = if covers_hints { names.clone() } else { names.difference(&hint_names()) };
            if !names.is_empty() {
                let repeated = if *is_required { Tag::OneOrMore } else { Tag::ZeroOrMore };
                patterns
                    .push(self.definitions.share("other-attributes", attribute(names, Pattern::Text).inside(repeated)));
            }
        }
        patterns
    }

    /// Attributes in a row. Those of one group of the source get its name.
    pub fn attribute_run(&mut self, listed: &[&Attribute]) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        for run in listed.chunk_by(|a, b| a.group.as_ref().map(|it| &it.name) == b.group.as_ref().map(|it| &it.name)) {
            let each = run.iter().map(|listed| self.attribute(listed)).collect_vec();
            match run[0].group.as_ref().filter(|_| run.len() > 1) {
                Some(group) => {
                    let title = Title {
                        stem: group.name.local().to_owned(),
                        namespace: group.name.namespace.clone(),
                        kind: Kind::Group,
                    };
                    patterns.push(self.definitions.share_as(title, &group.origin, Pattern::group(each)));
                }
                None => patterns.extend(each),
            }
        }
        patterns
    }

    pub fn attribute(&mut self, listed: &Attribute) -> Pattern {
        // No document has these among its ordinary attributes.
        if listed.name == Name::unqualified("xmlns") || is_for_validator(&listed.name) {
            return optional_unless(listed.required, Pattern::NotAllowed);
        }
        let default = listed.preset.as_ref().filter(|_| !listed.required).map(|preset| preset.value.text().into());
        let values = self.values(&listed.allowed(), listed.name.local());
        let pattern = values.inside(Tag::Attribute(NameClass::name(listed.name.clone()), default));
        optional_unless(listed.required, pattern.documented(&listed.origin.documentation))
    }

    fn hints(&mut self) -> Pattern {
        let hint = |local| attribute(NameClass::name(xsi(local)), Pattern::Text).inside(Tag::Optional);
        let explanation = "Any element may say where its XML Schema is.";
        self.definitions.explained("xsi-hints", explanation, Pattern::group(HINTS.map(hint)))
    }

    pub fn xsi_type(&mut self, tags: &Tags) -> Pattern {
        let unspellable = tags.names.mentioned_names().iter().filter(|name| !is_portable(name.local())).collect_vec();
        let mut names = tags.names.clone();
        for name in unspellable {
            self.widened(format!(
                "the `xsi:type` of `{}` cannot be compared with `{}`, which is no xs:QName",
                self.owner,
                name.local()
            ));
            names = match names.contains_rest_of(name.namespace()) {
                true => names.union(&NameClass::name(name.clone())),
                false => NameClass::any(),
            };
        }
        // No pattern tests the namespace of a QName alone.
        let is_open = names.as_finite().is_none();
        if !names.mentioned_namespaces().is_empty() {
            self.widened(format!("RELAX NG cannot limit the `xsi:type` of `{}` to a namespace", self.owner));
        }
        let listed = names.mentioned_names().iter().filter(|name| names.contains(name) != is_open);
        let listed = Pattern::choice(listed.map(|name| {
            let written = self.prefixes.qualified(name);
            let prefix = written.split_once(':').map_or("", |(prefix, _)| prefix);
            Pattern::Value(Some("QName"), Literal::new(&written, &Binding(prefix, name.namespace())))
        }));
        let values = match listed {
            Pattern::NotAllowed if is_open => Pattern::Text,
            listed if is_open => except(data("string"), listed),
            listed => listed,
        };
        optional_unless(!tags.absent, attribute(NameClass::name(xsi("type")), values))
    }

    pub fn xsi_nil(&mut self, nil: NilSet) -> Pattern {
        let truths = |present: bool| match [NilSet::FALSE, NilSet::TRUE].map(|value| nil.contains(value) == present) {
            [true, true] => data("boolean"),
            [false, false] => Pattern::NotAllowed,
            [_, truth] => Pattern::Value(Some("boolean"), Literal::plain(truth.to_string())),
        };
        let values = match nil.contains(NilSet::INVALID) {
            true if truths(false) == Pattern::NotAllowed => Pattern::Text,
            true => except(data("string"), truths(false)),
            false => truths(true),
        };
        let stem = match nil {
            NilSet::TRUE => "is-nil",
            _ if nil.contains(NilSet::TRUE) => "xsi-nil",
            _ => "is-not-nil",
        };
        let pattern = attribute(NameClass::name(xsi("nil")), values);
        self.definitions.share(stem, optional_unless(!nil.contains(NilSet::ABSENT), pattern))
    }
}
